"""The rates of an infinite birth-death chain that is an M/M/1 queue from some state on."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class OneDrainRates:
    """The buffer drains at rate `drain` in state 0 and fills at rate `fill` in all others.

    `births` is λ0, λ1, … and `deaths` is μ1, μ2, …; the last entry of each repeats for ever.
    """

    births: tuple[Fraction, ...]
    deaths: tuple[Fraction, ...]
    drain: Fraction
    fill: Fraction

    @property
    def last_irregular(self) -> int:
        """From this state up, every birth has the last rate, and so has every death above it."""
        return max(len(self.births), len(self.deaths)) - 1

    def birth(self, j: int) -> Fraction:
        return self.births[min(j, len(self.births) - 1)]

    def death(self, j: int) -> Fraction:
        return self.deaths[min(j, len(self.deaths)) - 1] if j else Fraction(0)

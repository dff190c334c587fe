"""A finite birth-death chain whose filling states lie together at one end."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import prod

from flint import fmpq

from symfluid.core.exact import to_fmpq


@dataclass(frozen=True)
class SpectralChain:
    """`birth[j]` and `death[j]` join the states j and j + 1. The filling states come last."""

    birth: list[fmpq]
    death: list[fmpq]
    rates: list[fmpq]
    filling: int
    # Whether the model numbers the states from the other end.
    is_reversed: bool

    def place(self, state: int) -> int:
        return len(self.birth) - state if self.is_reversed else state

    def probability(self, j: int) -> fmpq:
        return prod(self.ratios[:j], start=fmpq(1)) / self._mass

    @cached_property
    def drift(self) -> fmpq:
        return self._weighted(self.rates) / self._mass

    @cached_property
    def ratios(self) -> list[fmpq]:
        return [up / down for up, down in zip(self.birth, self.death, strict=True)]

    @cached_property
    def _mass(self) -> fmpq:
        return self._weighted([fmpq(1)] * len(self.rates))

    def _weighted(self, values: list[fmpq]) -> fmpq:
        """By Horner's rule, in which one operand of every step is short."""
        total = values[-1]
        for value, ratio in zip(values[-2::-1], self.ratios[::-1], strict=True):
            total = value + ratio * total
        return total


def spectral_chain(
    birth: Sequence[Fraction], death: Sequence[Fraction], rates: Sequence[Fraction]
) -> SpectralChain | None:
    """None unless the chain is irreducible, and some states fill, and those lie at one end."""
    is_reversed = rates[0] > 0
    if is_reversed:
        birth, death, rates = death[::-1], birth[::-1], rates[::-1]
    filling = sum(rate > 0 for rate in rates)
    if not (filling and min(rates[-filling:]) > 0 and all(birth) and all(death)):
        return None
    up, down, net = (list(map(to_fmpq, part)) for part in (birth, death, rates))
    return SpectralChain(up, down, net, filling, is_reversed)

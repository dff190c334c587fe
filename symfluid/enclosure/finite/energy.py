"""The measures of the energy model, from the law of its whole chain."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import fmpq

from symfluid.core.balls import Enclosure
from symfluid.core.exact import to_fraction
from symfluid.enclosure.finite.law import FiniteLaw, Flows
from symfluid.enclosure.finite.matrices import Number, enclosure
from symfluid.enclosure.finite.system import System


class EnergyStates(NamedTuple):
    """What the states of the whole chain stand for, and what flow balance gives exactly."""

    # (inflow phase, customers, vacation phase or None)
    states: Sequence[tuple[int, int, int | None]]
    phase_law: Sequence[fmpq]
    room: int
    blocking: Fraction
    serving: Fraction
    mean_vacation: Fraction


class EnergyLaw(FiniteLaw):
    def __init__(self, system: System, flows: Flows, layout: EnergyStates, bits: int) -> None:
        super().__init__(system, flows, bits)
        self.layout = layout

    def queue_length(self, n: int) -> Enclosure:
        if n >= self.layout.room:
            return self.layout.blocking if n == self.layout.room else Fraction(0)
        if self.layout.room == 1:
            return 1 - self.layout.blocking
        return self._share(lambda customers, _: customers == n)

    def vacation(self) -> Enclosure:
        if self.layout.room == 1:  # the one customer is either served or kept waiting
            return self.layout.blocking - self.layout.serving
        return self._share(lambda _, stage: stage is not None)

    def cycle_time(self) -> Enclosure:
        if self.layout.room == 1:
            return self.layout.mean_vacation / (self.layout.blocking - self.layout.serving)
        return enclosure(1 / self._restart_rate())

    def start(self, j: int, n: int) -> Enclosure:
        """The share of the vacations that start in phase j with n customers."""
        state = self.layout.states.index((j, n, None))
        return enclosure(self.profile.restarts[0, state] / self._restart_rate())

    def _restart_rate(self) -> Number:
        return sum(self.profile.restarts.entries(), fmpq())

    def _share(self, counts: Callable[[int, int | None], bool]) -> Enclosure:
        masses = zip(self._occupancy.entries(), self.layout.states, strict=True)
        return enclosure(sum((mass for mass, (_, n, stage) in masses if counts(n, stage)), fmpq()))

    def _marginal(self, j: int) -> Enclosure:
        return to_fraction(self.layout.phase_law[j])

    def _states_of(self, j: int) -> Sequence[int]:
        return [i for i, (phase, _, _) in enumerate(self.layout.states) if phase == j]

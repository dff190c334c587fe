"""Where a finite chain and its buffer can go, which decides the exact zeros and ones."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import TypeAlias

Vector: TypeAlias = tuple[Fraction, ...]
Matrix: TypeAlias = tuple[Vector, ...]
# A state, and whether the buffer holds fluid.
Phase: TypeAlias = tuple[int, bool]


class Paths:
    """The phases that can follow an empty buffer in `start`."""

    def __init__(self, generator: Matrix, boundary: Matrix, rates: Vector, start: int) -> None:
        self._rates = rates
        self._targets = {True: _targets(generator), False: _targets(boundary)}
        self._first = (start, rates[start] > 0)
        self.phases = self._closure([self._first])
        self._within: dict[frozenset[Phase], set[int]] = {}

    def slope(self, phase: Phase) -> Fraction:
        state, holds_fluid = phase
        return self._rates[state] if holds_fluid else Fraction(0)

    def states_within(self, slope: Fraction) -> set[int]:
        """The states j with P(X(t) = j, Q(t) <= slope·t) > 0.

        A path ends below slope·t if it passes a slower phase, since it may linger there. It
        ends on slope·t by keeping to phases of just that slope: from the start or, where the
        slope is 0, from the last time that the buffer ran empty.
        """
        if slope == 0:
            return {state for state, holds_fluid in self.phases if not holds_fluid}
        slower = frozenset(phase for phase in self.phases if self.slope(phase) < slope)
        if slower not in self._within:
            self._within[slower] = {state for state, _ in self._closure(slower)}
        if self.slope(self._first) != slope:
            return self._within[slower]
        return self._within[slower] | {state for state, _ in self._closure([self._first], slope)}

    def _closure(self, sources: Iterable[Phase], slope: Fraction | None = None) -> set[Phase]:
        pending = list(sources)
        found = set(pending)
        while pending:
            for phase in self._following(pending.pop()):
                if phase not in found and slope in (None, self.slope(phase)):
                    found.add(phase)
                    pending.append(phase)
        return found

    def _following(self, phase: Phase) -> Iterator[Phase]:
        state, holds_fluid = phase
        if holds_fluid and self._rates[state] < 0:
            yield state, False
        for target in self._targets[holds_fluid][state]:
            yield target, holds_fluid or self._rates[target] > 0


def _targets(generator: Matrix) -> list[list[int]]:
    return [[k for k, rate in enumerate(row) if rate and k != i] for i, row in enumerate(generator)]

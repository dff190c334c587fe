"""A queue with thresholds in exact arithmetic: all that does not depend on the working precision.

The borders of the regimes are 0, the thresholds and the capacity. Watched only while its level
is at a border, the queue is a finite chain of visits (border, state).
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import compress, pairwise
from typing import NamedTuple

from flint import fmpq_mat

from symfluid.core.graphs import classes
from symfluid.enclosure.finite.system import System


class Visit(NamedTuple):
    border: int
    state: int


class RegimeSystem:
    """Regime k lies between the borders k and k + 1.

    Each regime is a `System` with its height as its capacity. The lowest holds the generator at
    an empty buffer, and the highest the one at a full buffer.
    """

    def __init__(self, regimes: Sequence[System]) -> None:
        self.regimes = regimes
        self.size = regimes[0].size
        self.borders = [Fraction(0)]
        for regime in regimes:
            if regime.capacity is not None:
                self.borders.append(self.borders[-1] + regime.capacity)
        self.capacity = None if regimes[-1].capacity is None else self.borders[-1]

    def direction(self, visit: Visit) -> int:
        """−1 if the level falls from the border, 1 if it rises, and 0 if it stays."""
        border, state = visit
        below = self.regimes[border - 1].rates[state] if border else None
        if below is not None and below <= 0:
            return -1 if below else 0
        return int(border < len(self.regimes) and self.regimes[border].rates[state] > 0)

    def generator_at(self, border: int) -> fmpq_mat:
        """A threshold has the generator of the regime below it, which is that regime's `full`."""
        return self.regimes[border - 1].full if border else self.regimes[0].boundary

    def entered(self, visit: Visit) -> int | None:
        """The regime into which the level moves, or None if it stays."""
        return {-1: visit.border - 1, 0: None, 1: visit.border}[self.direction(visit)]

    def departures(self, k: int) -> list[Visit]:
        """Into regime k: upward, then downward. The level need not leave in each of them."""
        regime = self.regimes[k]
        falling = [] if regime.capacity is None else regime.down
        return [Visit(k, j) for j in regime.up] + [Visit(k + 1, j) for j in falling]

    def arrivals(self, k: int) -> list[Visit]:
        """Out of regime k: upward, then downward."""
        regime = self.regimes[k]
        rising = [] if regime.capacity is None else regime.up
        return [Visit(k + 1, j) for j in rising] + [Visit(k, j) for j in regime.down]

    @cached_property
    def closed_classes(self) -> list[list[Visit]]:
        """The sets of visits that can last for ever. There is one for each stationary law."""
        visits = [Visit(k, j) for k in range(len(self.borders)) for j in range(self.size)]
        steps = [
            sum(1 << border * self.size + state for border, state in self._following(visit))
            for visit in visits
        ]
        return [[visits[i] for i in found] for found in classes(steps, closed_only=True)]

    def _following(self, visit: Visit) -> list[Visit]:
        """The chain can leave a regime in any state that it leads to and that moves the level.

        It may stay in its first state until it is well inside, and then make its jumps quickly.
        """
        k = self.entered(visit)
        if k is not None:
            arrivals = self.arrivals(k)
            (leads,) = self.regimes[k].leading([visit.state], [end.state for end in arrivals])
            return list(compress(arrivals, leads))
        generator = self.generator_at(visit.border)
        return [visit._replace(state=j) for j in range(self.size) if generator[visit.state, j] > 0]

    @cached_property
    def is_plain(self) -> bool:
        """Whether the chain is blind to the level, so that its own law is a regime's."""
        same = all(low.generator == high.generator for low, high in pairwise(self.regimes))
        return same and all(regime.is_plain for regime in self.regimes)

    def working_bits(self, bits: int) -> int:
        return max(regime.working_bits(bits) for regime in self.regimes)

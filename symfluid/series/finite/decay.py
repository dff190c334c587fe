"""The decay rate: the θ > 0 up to which −(Q + θR + θ²σ²/2) is a nonsingular M-matrix."""

from fractions import Fraction
from itertools import zip_longest
from typing import Any, NamedTuple

from symfluid.core.errors import OutOfReachError
from symfluid.core.graphs import classes, edges
from symfluid.series.estimate import real
from symfluid.series.finite.linear import Rows
from symfluid.series.finite.solution import Queue, Vector


def decay_rate(mp: Any, queue: Queue, variances: Vector = ()) -> Any:
    """The least over the chain's classes that hold a filling state."""
    pairs = zip_longest(queue.rates, variances, fillvalue=Fraction(0))
    motions = [_Motion(real(mp, rate), real(mp, variance / 2)) for rate, variance in pairs]
    return min(
        _class_rate(
            mp,
            [[-real(mp, queue.generator[i][j]) for j in states] for i in states],
            [motions[i] for i in states],
        )
        for states in classes(edges(queue.generator))
        if any(motions[i].can_rise for i in states)
    )


class _Motion(NamedTuple):
    """In one state, the level has the cumulant θ·rate + θ²·diffusion per unit time."""

    rate: Any
    diffusion: Any

    @property
    def can_rise(self) -> bool:
        return bool(self.rate > 0 or self.diffusion)

    def beyond(self, mp: Any, cumulant: Any) -> Any:
        """A θ at which the cumulant is at least this large."""
        if self.rate > 0:
            return cumulant / self.rate
        return -self.rate / self.diffusion + mp.sqrt(cumulant / self.diffusion)


def _class_rate(mp: Any, negated: Rows, motions: list[_Motion]) -> Any:
    """Bisect until only the last pivot changes its sign, then find that pivot's zero."""
    high = 2 * min(
        each.beyond(mp, negated[i][i]) for i, each in enumerate(motions) if each.can_rise
    )
    low, beyond = mp.zero, None
    for _ in range(mp.prec):
        middle = (low + high) / 2
        pivot = _last_pivot(negated, motions, middle)
        if pivot is not None and pivot > 0:
            low = middle
        else:
            high, beyond = middle, pivot
        if beyond is not None and high - low < low / 2**20:
            return _secant(mp, negated, motions, low, high)
    return high


def _secant(mp: Any, negated: Rows, motions: list[_Motion], old: Any, new: Any) -> Any:
    before = _last_pivot(negated, motions, old)
    for _ in range(100):
        now = _last_pivot(negated, motions, new)
        if now is None:
            break
        if now == before or abs(new - old) < new * mp.eps**0.7:
            return new
        old, new, before = new, new - now * (new - old) / (now - before), now
    raise OutOfReachError("the second route does not converge to the decay rate")


def _last_pivot(negated: Rows, motions: list[_Motion], theta: Any) -> Any:
    """The last pivot of that matrix, or None if an earlier one is not positive."""
    rows = [list(row) for row in negated]
    for i, (rate, diffusion) in enumerate(motions):
        rows[i][i] -= theta * (rate + theta * diffusion)
    while len(rows) > 1:
        (pivot, *first), *rest = rows
        if pivot <= 0:
            return None
        first = [entry / pivot for entry in first]
        rows = [
            [a - lead * b for a, b in zip(row, first, strict=True)] if lead else row
            for lead, *row in rest
        ]
    return rows[0][0]

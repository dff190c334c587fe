"""The decay rate: the θ > 0 up to which −(Q + θR) is a nonsingular M-matrix."""

from typing import Any

from symfluid.core.errors import OutOfReachError
from symfluid.core.graphs import classes, edges
from symfluid.series.estimate import real
from symfluid.series.finite.linear import Row, Rows
from symfluid.series.finite.solution import Queue


def decay_rate(mp: Any, queue: Queue) -> Any:
    """The least over the chain's classes that hold a filling state."""
    return min(
        _class_rate(
            mp,
            [[-real(mp, queue.generator[i][j]) for j in states] for i in states],
            [real(mp, queue.rates[i]) for i in states],
        )
        for states in classes(edges(queue.generator))
        if any(queue.rates[i] > 0 for i in states)
    )


def _class_rate(mp: Any, negated: Rows, rates: Row) -> Any:
    """Bisect until only the last pivot changes its sign, then find that pivot's zero."""
    high = 2 * min(negated[i][i] / rate for i, rate in enumerate(rates) if rate > 0)
    low, beyond = mp.zero, None
    for _ in range(mp.prec):
        middle = (low + high) / 2
        pivot = _last_pivot(negated, rates, middle)
        if pivot is not None and pivot > 0:
            low = middle
        else:
            high, beyond = middle, pivot
        if beyond is not None and high - low < low / 2**20:
            return _secant(mp, negated, rates, low, high)
    return high


def _secant(mp: Any, negated: Rows, rates: Row, old: Any, new: Any) -> Any:
    before = _last_pivot(negated, rates, old)
    for _ in range(100):
        now = _last_pivot(negated, rates, new)
        if now is None:
            break
        if now == before or abs(new - old) < new * mp.eps**0.7:
            return new
        old, new, before = new, new - now * (new - old) / (now - before), now
    raise OutOfReachError("the second route does not converge to the decay rate")


def _last_pivot(negated: Rows, rates: Row, theta: Any) -> Any:
    """The last pivot of −(Q + θR), or None if an earlier one is not positive."""
    rows = [list(row) for row in negated]
    for i, rate in enumerate(rates):
        rows[i][i] -= theta * rate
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

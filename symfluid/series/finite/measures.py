"""Each measure from the solution, at rising precisions until two in a row agree."""

import threading
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from typing import Any

from symfluid.core.errors import OutOfReachError
from symfluid.core.query import Query
from symfluid.series.estimate import Estimate, context, real
from symfluid.series.finite.decay import decay_rate
from symfluid.series.finite.delay import DelayEstimates
from symfluid.series.finite.linear import Row
from symfluid.series.finite.solution import Queue, Solution

Inputs = Iterable[Iterable[Fraction | int]]

MAX_STATES = 100
MAX_BOUNDED_ORDER = 40
# Precision times states, past which a solve takes many minutes.
_MAX_WORK = 40_000
_RUNGS = 7
# Cached solutions share their mpmath context, whose functions change its precision as they run.
_LOCK = threading.Lock()


def estimate(queue: Queue, query: Query, digits: int) -> Estimate:
    if queue.capacity is not None:
        require_low_order(query)
    inputs = (*queue.generator, *queue.boundary, queue.rates, (queue.capacity or 0,))
    return settled(partial(_measures, queue), len(queue.rates), inputs, query, digits)


def require_low_order(query: Query) -> None:
    if query.arguments.get("n", 0) > MAX_BOUNDED_ORDER:
        raise OutOfReachError(
            f"with B or thresholds, the second route reaches n = {MAX_BOUNDED_ORDER}"
        )


def settled(
    measures_at: Callable[[int], Any], states: int, inputs: Inputs, query: Query, digits: int
) -> Estimate:
    """Nothing is truncated above the rounding level, so the error is taken to be the change
    since the previous precision, which has at least 20 digits fewer."""
    if states > MAX_STATES:
        raise OutOfReachError(f"the second route reaches chains of up to {MAX_STATES} states")
    precision = _first_precision(inputs, query, digits)
    values: list[Any] = []
    with _LOCK:
        for rung in range(_RUNGS):
            if rung > 1 and precision * states > _MAX_WORK:
                break
            measures = measures_at(precision)
            try:
                values.append(query.put_to(measures))
            except ZeroDivisionError:
                values = []  # a pivot vanished in rounding
            if len(values) > 1:
                error = _error(measures.mp, *values[-2:])
                if error <= abs(values[-1]) * measures.mp.mpf(10) ** -digits or not any(values):
                    break
            precision = 2 * precision if rung else precision + 20
        if len(values) < 2:
            raise OutOfReachError(f"the second route breaks down at {query}")
        return Estimate(values[-1], _error(measures.mp, *values[-2:]))


def _error(mp: Any, coarse: Any, fine: Any) -> Any:
    # An exact zero may be all that is left of a cancellation.
    return abs(fine - coarse) + (abs(fine) or 1) * mp.mpf(10) ** (20 - mp.dps)


def _first_precision(inputs: Inputs, query: Query, digits: int) -> int:
    """Long inputs can nearly coincide, so they add digits; whole twenties let points share."""
    bits = max(map(_bits, (entry for row in inputs for entry in row)))
    bits += max(map(_bits, query.arguments.values()), default=0) // 128 * 128
    return (digits + 30 + bits // 3) // 20 * 20


def _bits(number: Fraction | int) -> int:
    return number.numerator.bit_length() + number.denominator.bit_length()


@lru_cache(maxsize=8)
def _measures(queue: Queue, precision: int) -> "_Measures":
    return _Measures(context(precision), queue)


class _Measures:
    def __init__(self, mp: Any, queue: Queue) -> None:
        self.mp, self.queue = mp, queue

    @cached_property
    def solution(self) -> Solution:
        return Solution(self.mp, self.queue)

    def joint(self, j: int | None, x: Fraction) -> Any:
        solution = self.solution
        if x == self.queue.capacity:
            return self._share(solution.occupancy, j)
        inside = solution.mass(self.mp.zero, real(self.mp, x))
        return self._share(solution.sum([solution.empty, inside]), j)

    def cdf(self, x: Fraction) -> Any:
        return self.joint(None, x)

    def tail(self, x: Fraction) -> Any:
        inside = self.solution.mass(real(self.mp, x), self.solution.capacity)
        return self._share(inside) + self.overflow()

    def pdf(self, x: Fraction, j: int | None = None) -> Any:
        return self._share(self.solution.density(real(self.mp, x)), j)

    def empty(self) -> Any:
        return self._share(self.solution.empty)

    def overflow(self) -> Any:
        return self._share(self.solution.full)

    def loss_rate(self) -> Any:
        return self.mp.fdot(self.solution.full, self.solution.rates) / self.solution.total

    def moment(self, n: int, j: int | None = None) -> Any:
        solution = self.solution
        if n == 0:
            return self._share(solution.occupancy, j)
        at_top = self._share(solution.full, j) * (solution.capacity or 0) ** n
        return self._share(solution.moment(n), j) + at_top

    def mean(self, j: int | None = None) -> Any:
        return self.moment(1, j)

    def variance(self, j: int | None = None) -> Any:
        return self.moment(2, j) - self.moment(1, j) ** 2

    def decay_rate(self) -> Any:
        return decay_rate(self.mp, self.queue)

    def delay_cdf(self, x: Fraction) -> Any:
        return 1 - self.delay_tail(x)

    def delay_tail(self, x: Fraction) -> Any:
        return DelayEstimates(self.solution).tail(x)

    def delay_moment(self, n: int) -> Any:
        return DelayEstimates(self.solution).moment(n)

    def queue_length(self, n: int) -> Any:
        return self._where(self.solution.occupancy, lambda label: label[1] == n)

    def vacation(self) -> Any:
        return self._where(self.solution.occupancy, lambda label: label[2] is not None)

    def cycle_time(self) -> Any:
        return self.solution.total / self.solution.restarts

    def laplace(self, s: Fraction, j: int | None = None) -> Any:
        solution = self.solution
        rate = real(self.mp, s)
        at_top = self._share(solution.full, j) * self.mp.exp(-rate * (solution.capacity or 0))
        return self._share(solution.sum([solution.empty, solution.discounted(rate)]), j) + at_top

    def _share(self, row: Row, j: int | None = None) -> Any:
        if j is not None and self.queue.labels:
            return self._where(row, lambda label: label[0] == j)
        return (self.mp.fsum(row) if j is None else row[j]) / self.solution.total

    def _where(self, row: Row, counts: Callable[[Any], bool]) -> Any:
        pairs = zip(row, self.queue.labels or (), strict=True)
        return self._share([entry for entry, label in pairs if counts(label)])

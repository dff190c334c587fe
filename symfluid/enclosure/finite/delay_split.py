"""The moments of `delay_moments.py` as a rational plus the rest, for an exact K."""

import math
from collections.abc import Iterator
from fractions import Fraction

from flint import fmpq_mat

from symfluid.core.split import Split
from symfluid.enclosure.finite.delay import Delay
from symfluid.enclosure.finite.delay_moments import overlap, service_clock
from symfluid.enclosure.finite.deviation import Deviation
from symfluid.enclosure.finite.large_buffer import SplitMode
from symfluid.enclosure.finite.matrices import Mat, from_entries, scaled_columns
from symfluid.enclosure.finite.split_matrix import SplitMatrix

# Sylvester's equation is solved as one exact linear system.
_MOST_UNKNOWNS = 400


def split_moment(delay: Delay, generator: Mat, order: int) -> Iterator[Split]:
    """E[D^order]. With K·X + X·G = W, exp(Kx)·X·exp(Gx) is a primitive of exp(Kx)·W·exp(Gx)."""
    entry, clock, end = service_clock(generator, delay.outflow, order)
    capacity = delay.profile.capacity
    if clock.size > _MOST_UNKNOWNS:
        return
    served = Deviation(clock.matrix, order + 1).exponential(capacity or Fraction(0))
    row = delay.arrivals.at_top * entry * served
    for mode in delay.profile.modes:
        weights = scaled_columns(mode.spread, delay.inflow) * entry
        solution = None
        if isinstance(mode, SplitMode):
            matrix = mode.deviation.matrix
            solution = _sylvester(-matrix if mode.top else matrix, clock.matrix, weights)
        if isinstance(mode, SplitMode) and solution is not None:
            near = mode.start * solution
            far = mode.start * (mode.deviation.exponential(capacity) if capacity else 0) * solution
            row += near * served - far if mode.top else far * served - near
        else:
            plain = mode.in_balls() if isinstance(mode, SplitMode) else mode
            balls = SplitMatrix.of(weights).balls()
            row += plain.orbit.start * overlap(plain, balls, clock, capacity)
    yield Split.of((row * end)[0, 0]) * math.factorial(order) / delay.rate


def _sylvester(left: Mat, right: Mat, weights: Mat) -> Mat | None:
    """X with left·X + X·right = weights, or None if it is not to be had exactly."""
    rows, columns = weights.nrows(), weights.ncols()
    if rows * columns > _MOST_UNKNOWNS:
        return None
    operator = fmpq_mat(rows * columns, rows * columns)
    for a in range(rows):
        for i in range(columns):
            for b in range(rows):
                operator[b * columns + i, a * columns + i] += left[a, b]
            for k in range(columns):
                operator[a * columns + k, a * columns + i] += right[k, i]
    if not operator.det():
        return None
    flat = from_entries(1, rows * columns, weights.entries()) * operator.inv()
    return from_entries(rows, columns, flat.entries())

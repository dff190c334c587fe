"""Mean passage times and hitting probabilities as a rational plus the rest.

As a function of the starting level y, each is a column h with R·h′ + Q·h = −1 or 0. Between the
levels a and b, it is a polynomial plus two modes, one of which fades away from each end:

    h(y) = p(y) + H·exp(U·(y − a))·c + H'·exp(U'·(b − y))·d.

H is the identity in the states that move towards a and Ψ in those that leave it, and primes stand
for the end b. One condition for each state that arrives at an end fixes c and d.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from flint import fmpq_mat

from symfluid.core.exact import to_fmpq
from symfluid.core.query import Query
from symfluid.core.split import Split
from symfluid.enclosure.finite.boundary import Boundary
from symfluid.enclosure.finite.deviation import Deviation
from symfluid.enclosure.finite.exponential import Exponential
from symfluid.enclosure.finite.matrices import (
    Mat,
    block,
    column,
    identity,
    is_exact,
    ones,
    placed,
    scaled_rows,
    sojourn,
)
from symfluid.enclosure.finite.split_matrix import SplitMatrix
from symfluid.enclosure.finite.system import System


class _End(NamedTuple):
    boundary: Boundary
    # None for the top of a buffer without a capacity.
    level: Fraction | None
    # The value of h on arrival, or None where the level waits there and goes on.
    outcome: int | None


def split_passage(system: System, query: Query) -> Iterator[Split]:
    """For `passage_mean`, and for `hit_probability` towards a higher level."""
    x, start, level = (query.arguments[name] for name in ("x", "start", "level"))
    is_mean = query.measure == "passage_mean"
    bottom, top = Boundary(system, top=False), Boundary(system, top=True)
    if x > level:
        ends = _End(bottom, Fraction(0), None if is_mean else 0), _End(top, x, int(not is_mean))
    else:
        ends = _End(bottom, x, 0), _End(top, system.capacity, None)
    if not is_mean and x <= level:
        return
    for end in ends:
        if end.outcome is None and end.level is not None and end.boundary.back:
            is_trap = (system.trapped_full if end.boundary.top else system.trapped) is not None
            if is_trap or (level == end.level and start in system.level and not system.is_plain):
                return
    yield _Backward(system, ends, is_mean).at(level)[start, 0]


class _Backward:
    def __init__(self, system: System, ends: tuple[_End, _End], is_mean: bool) -> None:
        self._system, self._is_mean = system, is_mean
        # The end that the drift shuns is eliminated first, so its Ψ touches only tiny terms.
        shuns_top = system.drift < 0 or (system.drift == 0 and ends[1].outcome is not None)
        self._kept, self._shunned = ends if shuns_top else ends[::-1]

    def at(self, y: Fraction) -> Mat:
        kept, shunned = self._kept, self._shunned
        own, wanted = self._condition(kept, kept), self._wanted(kept)
        if shunned.level is None:
            return self._polynomial(y) + self._mode(kept, y) * own.inverse() * wanted
        inverse = self._condition(shunned, shunned).inverse()
        follows, fixed = inverse * self._condition(shunned, kept), inverse * self._wanted(shunned)
        across = self._condition(kept, shunned)
        first = (own - across * follows).inverse() * (wanted - across * fixed)
        second = fixed - follows * first
        return self._polynomial(y) + self._mode(kept, y) * first + self._mode(shunned, y) * second

    def _condition(self, end: _End, of: _End) -> SplitMatrix:
        """The left side of the conditions at `end`, for the mode `of` an end."""
        assert end.level is not None
        return SplitMatrix.of(self._left_side(end, self._mode(of, end.level)))

    def _wanted(self, end: _End) -> Mat:
        """Their right side, less the polynomial's part. A stay at the end adds its mean length."""
        assert end.level is not None
        count = len(end.boundary.back)
        if end.outcome is None and count:
            right = end.boundary.rest * ones(self._system.size)
        else:
            right = ones(count) * (end.outcome or 0)
        return right - self._left_side(end, self._polynomial(end.level))

    def _left_side(self, end: _End, h: Mat) -> Mat:
        boundary, columns = end.boundary, range(h.ncols())
        arriving = block(h, boundary.back, columns)
        if end.outcome is not None or not boundary.back:
            return arriving
        return arriving - boundary.rebound * block(h, boundary.away, columns)

    def _mode(self, end: _End, y: Fraction) -> Mat:
        system, boundary = self._system, end.boundary
        count, states = len(boundary.back), range(system.size)
        if not count:
            return fmpq_mat(system.size, 0)
        assert end.level is not None
        rows = _in_rows(identity(count), boundary.back, system.size)
        if boundary.away:
            rows += _in_rows(boundary.psi, boundary.away, system.size)
        pauses = sojourn(block(system.generator, system.level, system.level))
        paused = pauses * block(system.generator, system.level, states) * rows
        rows += _in_rows(paused, system.level, system.size)
        u, distance = boundary.u, abs(y - end.level)
        flow = Deviation(u).exponential(distance) if is_exact(u) else Exponential(u).at(distance)
        mode = SplitMatrix.of(rows) * flow
        if system.drift == 0 and end is self._kept:
            # Both modes then hold the constants, so one weight is spare for the solution y + g.
            mode += self._linear(y) * ones(1, count)
        return mode

    def _polynomial(self, y: Fraction) -> Mat:
        system = self._system
        if not self._is_mean:
            return fmpq_mat(system.size, 1)
        if system.drift:
            return self._linear(y) / -system.drift
        # R·q′ + Q·q = 2·π·R·g for q = y² + 2y·g + 2Z·R·g.
        moved = scaled_rows(system.rates, self._linear(Fraction(0)))
        square = self._linear(y / 2) * to_fmpq(2 * y) + 2 * self._chain.total * moved
        return square / (-2 * (self._chain.projector * moved)[0, 0])

    def _linear(self, y: Fraction) -> Mat:
        """y + g, where g = Z·r and Z is Q's deviation matrix. R·1 + Q·g is then the drift."""
        return ones(self._system.size) * to_fmpq(y) + self._chain.total * column(self._system.rates)

    @cached_property
    def _chain(self) -> Deviation:
        return Deviation(self._system.generator)


def _in_rows(matrix: Mat, rows: list[int], height: int) -> Mat:
    return placed(matrix.transpose(), rows, height).transpose()

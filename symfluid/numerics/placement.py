"""Points near edges and boundaries, found by moving one variable at a time."""

import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction

from symfluid.language.tree import Expr
from symfluid.numerics.region import Sample
from symfluid.numerics.search import Search, short, simple_among
from symfluid.numerics.zeros import around, grid_between, is_rational, is_short, zeros_along

# An edge is approached to within these shares of its size: loads of 0.9, 0.99 and 0.999.
_SHARES = (Fraction(1, 10), Fraction(1, 100), Fraction(1, 1000))
_MOST_ZEROS_ON_A_LINE = 4
# The zeros of what is not a rational function need a scan, which is done on so many lines.
_MOST_SCANS = 6


class _Line:
    def __init__(self, search: Search, base: Sample, name: str) -> None:
        self._search, self._base, self._name = search, base, name
        self.is_whole = name in search.region.integers

    def edges(self) -> list[Fraction]:
        return self._search.edges_along(self._name, self._base)

    def points(self, values: Sequence[Fraction]) -> list[Sample]:
        """Those of the values that are in the region."""
        moves = (self._base | {self._name: value} for value in values)
        return [point for move in moves for point in self._search.completed(move)]

    def zeros(self, boundary: Expr) -> list[Fraction]:
        """Nearest to the base first."""
        grid: set[Fraction] = set()
        if not (self.is_whole or is_rational(boundary, self._name, self._base)):
            grid = grid_between(self.edges(), lambda value: bool(self.points([value])))
        found = zeros_along(boundary, self._name, self._base, grid)
        return sorted(found, key=lambda zero: abs(zero - self._base[self._name]))


def _lines(search: Search, boundary: Expr, bases: Sequence[Sample]) -> Iterator[_Line]:
    scans = 0
    for base, name in itertools.product(bases, sorted(boundary.names)):
        is_scanned = not is_rational(boundary, name, base)
        scans += is_scanned
        if not is_scanned or scans <= _MOST_SCANS:
            yield _Line(search, base, name)


def near_edges(search: Search, bases: Sequence[Sample]) -> list[Sample]:
    """For each edge of the region, points that close in on it, and one on it if it belongs."""
    found: list[Sample] = []
    for edge in search.edges:
        for base, name in itertools.product(bases, sorted(edge.names)):
            line, zeros = _Line(search, base, name), zeros_along(edge, name, base)
            values = (_closing_in(zero, line) for zero in sorted(zeros, key=abs))
            points = [*filter(None, map(line.points, values))][:_MOST_ZEROS_ON_A_LINE]
            if points:
                found += itertools.chain(*points)
                break
    return found


def _closing_in(zero: Fraction, line: _Line) -> list[Fraction]:
    if line.is_whole:
        return around(zero, is_integer=True)
    values = [zero] if is_short(zero) else []
    for side in (-1, 1):
        room = (gap for edge in line.edges() if (gap := side * (edge - zero)) > 0)
        scale = min([abs(zero) or Fraction(1), *room])
        for share in _SHARES if zero else _SHARES[-1:]:
            value = zero + side * scale * share
            values.append(value if is_short(value) else short(value, scale * share / 10))
    return values


def beside(search: Search, boundary: Expr, bases: Sequence[Sample]) -> list[Sample]:
    """Points on the zeros of `boundary`, close to both sides of them, and well away from them."""
    boundary, one_sided = search.in_free_variables(boundary), list[Sample]()
    for line in _lines(search, boundary, bases):
        near = ((zero, line.points(around(zero, line.is_whole))) for zero in line.zeros(boundary))
        met = [(zero, points) for zero, points in near if points]
        edges = line.edges() if met else []
        inner = dict([pair for pair in met if pair[0] not in edges][:_MOST_ZEROS_ON_A_LINE])
        if inner:
            between = simple_among(sorted({*inner, *edges}))
            return [*itertools.chain(*inner.values()), *line.points(between)]
        one_sided = one_sided or (met[0][1] if met else [])
    return one_sided


def across(search: Search, boundaries: Sequence[Expr], base: Sample) -> list[Sample]:
    """Along each axis through `base`, a point on and between all the zeros of the boundaries."""
    found: list[Sample] = []
    for name in search.free:
        line = _Line(search, base, name)
        moving = (b for b in map(search.in_free_variables, boundaries) if name in b.names)
        if zeros := {zero for boundary in moving for zero in zeros_along(boundary, name, base)}:
            found += line.points(simple_among(sorted({*zeros, *line.edges()})))
    return found

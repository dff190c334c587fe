"""Points near edges and boundaries, found by moving one variable at a time."""

import itertools
from collections.abc import Iterator, Sequence
from fractions import Fraction

from symfluid.language.tree import Expr
from symfluid.numerics.normal_form import terms_of
from symfluid.numerics.region import Sample
from symfluid.numerics.search import Search, short, simple_among
from symfluid.numerics.zeros import (
    around,
    distinct,
    grid_between,
    is_rational,
    is_short,
    zeros_along,
)

# An edge is approached to within these shares of its size: loads of 0.9, 0.99 and 0.999.
_SHARES = (Fraction(1, 10), Fraction(1, 100), Fraction(1, 1000))
_CLOSEST_SHARE = Fraction(1, 10**9)
_MOST_ZEROS_ON_A_LINE = 4
_MOST_CORNERS = 4
_READABLE = 10**5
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


def near_edges(search: Search, bases: Sequence[Sample], to_the_edge: bool) -> list[Sample]:
    """Points that close in on each edge of the region, and on corners where two edges meet."""
    shares = (*_SHARES, _CLOSEST_SHARE) if to_the_edge else _SHARES
    found = {edge: _near_edge(search, edge, bases, shares) for edge in search.edges}
    # An edge at 0, as that of a positive rate, is left out of the corners.
    upper = [edge for edge in search.edges if found[edge] and len(terms_of(edge)) > 1]
    pairs = itertools.combinations(upper, 2)
    corners = (_corner(search, *pair, bases, shares[-1:]) for pair in pairs)
    return [
        *itertools.chain(*found.values()),
        *itertools.islice(filter(None, corners), _MOST_CORNERS),
    ]


def _near_edge(
    search: Search, edge: Expr, bases: Sequence[Sample], shares: Sequence[Fraction]
) -> list[Sample]:
    for base, name in itertools.product(bases, sorted(edge.names)):
        line, zeros = _Line(search, base, name), sorted(zeros_along(edge, name, base), key=abs)
        values = (_closing_in(zero, line, shares) for zero in zeros)
        if points := [*filter(None, map(line.points, values))][:_MOST_ZEROS_ON_A_LINE]:
            return [*itertools.chain(*points)]
    return []


def _corner(
    search: Search, first: Expr, second: Expr, bases: Sequence[Sample], shares: Sequence[Fraction]
) -> Sample | None:
    """Close to one edge, and then to the other by a variable that the first does not hold."""
    for one, other in ((first, second), (second, first)):
        for base in _near_edge(search, one, bases, shares)[-1:]:
            for name in sorted(other.names - one.names):
                line = _Line(search, base, name)
                for zero in zeros_along(other, name, base):
                    if points := line.points(_closing_in(zero, line, shares)):
                        return points[-1]
    return None


def _closing_in(zero: Fraction, line: _Line, shares: Sequence[Fraction]) -> list[Fraction]:
    if line.is_whole:
        return around(zero, is_integer=True)
    values = [zero] if is_short(zero) else []
    for side in (-1, 1):
        others = (edge for edge in line.edges() if len(distinct([edge, zero])) > 1)
        room = (gap for edge in others if (gap := side * (edge - zero)) > 0)
        scale = min([abs(zero) or Fraction(1), *room])
        for share in shares if zero else shares[len(_SHARES) - 1 :] or shares:
            value = zero + side * scale * share
            values.append(
                value if value.denominator <= _READABLE else short(value, scale * share / 10)
            )
    return values


def beside(search: Search, boundary: Expr, bases: Sequence[Sample]) -> list[Sample]:
    """Points on the zeros of `boundary`, close to both sides of them, and well away from them."""
    boundary, one_sided = search.in_free_variables(boundary), list[Sample]()
    for line in _lines(search, boundary, bases):
        near = ((zero, line.points(around(zero, line.is_whole))) for zero in line.zeros(boundary))
        met = [(zero, points) for zero, points in near if points]
        edges = line.edges() if met else []
        inner = dict(
            [pair for pair in met if len(distinct([pair[0], *edges])) > len(edges)][
                :_MOST_ZEROS_ON_A_LINE
            ]
        )
        if inner:
            between = simple_among(distinct([*inner, *edges]))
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
            found += line.points(simple_among(distinct([*zeros, *line.edges()])))
    return found

"""Reproducible exact points of a region: simple ones, far ones, and those where formulas break."""

import itertools
import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from symfluid.core.errors import InputError
from symfluid.language import tree
from symfluid.language.tree import ZERO, Expr, node
from symfluid.numerics import placement
from symfluid.numerics.boundaries import (
    SMALL_NUMBER,
    case_boundaries,
    constant_sizes,
    singularities,
    thresholds,
)
from symfluid.numerics.cost import loop_depth
from symfluid.numerics.normal_form import minus, normal
from symfluid.numerics.polynomials import irreducible_factors
from symfluid.numerics.region import Point, Region, Sample
from symfluid.numerics.search import Search, complexity, unique
from symfluid.numerics.zeros import sign_at

__all__ = ["Sample", "covered_ranges", "sample_points", "simple_points"]

_MOST_CASES, _MOST_SINGULARITIES = 24, 32
_MOST_REGIMES = 48
_MOST_BASES = 10
_CANDIDATES_IN_A_REGIME = 500
# An index is taken past constants up to this size, in a closed form and in a sum or integral.
_LARGEST_CONSTANT, _LARGEST_CONSTANT_IN_A_LOOP = 10**9, 3_000
_MOST_CONSTANTS = 4


def sample_points(
    region: Region,
    formulas: Iterable[Expr] = (),
    *,
    boundaries: Iterable[Expr] = (),
    count: int = 24,
    decades: int = 3,
    to_the_edge: bool = False,
) -> list[Sample]:
    """About `count` ordinary points of the region, and the telling ones; the simplest first.

    Ordinary sizes run from 10^−decades to 10^decades, and further where the region does. The
    telling points are close to each edge of the region; on and to both sides of each change of
    case, pole, branch point and edge of convergence of `formulas`, and of the zeros of
    `boundaries`; and at indices past the constants in the formulas. With `to_the_edge`, the edges
    are approached more closely than a series could bear.
    A region shown to be empty is an InputError; if no point is found the list is empty.

    >>> from symfluid.language.parser import parse
    >>> points = sample_points(Region(["rho"], conditions=[parse("0 < rho < 1")]), count=2)
    >>> [str(point["rho"]) for point in points]
    ['1/2', '1/5', '9/10', '99/100', '1/1000', '999/1000']
    """
    if region.is_empty():
        listed = ", ".join(str(condition) for condition in region.conditions)
        raise InputError(f"the assumptions contradict each other: no point has {listed}")
    parts = list(formulas)
    given = [*map(normal, boundaries), *case_boundaries(*parts), *thresholds(*parts)]
    cases = _in_names_of(region, given)[:_MOST_CASES]
    singular = _in_names_of(region, singularities(*parts))[:_MOST_SINGULARITIES]
    found: list[Sample] = []
    for alternative in _alternatives(region):
        sampler = _Sampler(alternative, count, decades)
        if sampler.pool:
            found += sampler.ordinary + sampler.at_cases(cases) + sampler.at_large_indices(parts)
            found += sampler.at_singularities(singular) + sampler.near_edges(to_the_edge)
    return sorted(unique(found), key=complexity)


def simple_points(region: Region) -> Iterator[Sample]:
    """Up to some thousands of points in small numbers, the simplest first."""
    return Search(region, decades=1).simple_points()


def covered_ranges(points: Iterable[Point]) -> dict[str, tuple[Fraction, Fraction]]:
    """The least and the greatest value that each name takes among the points.

    >>> covered_ranges([{"n": 3}, {"n": 0, "x": 2}])["n"]
    (Fraction(0, 1), Fraction(3, 1))
    """
    values: dict[str, list[Fraction]] = {}
    for point in points:
        for name, value in point.items():
            values.setdefault(name, []).append(Fraction(value))
    return {name: (min(taken), max(taken)) for name, taken in values.items()}


def _in_names_of(region: Region, boundaries: Iterable[Expr]) -> list[Expr]:
    return [b for b in dict.fromkeys(boundaries) if b.names and b.names <= {*region.names}]


def _alternatives(region: Region) -> list[Region]:
    """An equation such as x·y = 0 holds in two ways, and solving it would find only one."""
    for condition in region.conditions:
        if condition.op == "==":
            factors = irreducible_factors(minus(*normal(condition).args), with_poles=False)
            if len(factors) > 1:
                equations = (node("==", factor, ZERO) for factor in factors if factor.names)
                conditions = ([equation, *region.conditions] for equation in equations)
                return [Region(region.names, region.integers, given) for given in conditions]
    return [region]


class _Sampler:
    def __init__(self, region: Region, count: int, decades: int) -> None:
        self._region, self._decades = region, decades
        self._search = search = Search(region, decades)
        simple = list(itertools.islice(search.simple_points(), 4 * count))
        simple = simple or search.nearly_simple_points()
        far = search.far_points(count)
        self.ordinary = unique([*simple[: (count + 1) // 2], *far, *simple])[:count]
        self.pool = unique([*simple, *far])
        # Lines are drawn through these. An error often vanishes where two values are alike.
        plain = sorted(self.pool, key=lambda point: (_coincidences(point), complexity(point)))
        self._bases = unique([*plain[:3], *simple[:3], *far])[:_MOST_BASES]

    def near_edges(self, to_the_edge: bool) -> list[Sample]:
        return placement.near_edges(self._search, self._bases, to_the_edge)

    def at_singularities(self, singular: list[Expr]) -> list[Sample]:
        return [
            point
            for part in singular
            for point in placement.beside(self._search, part, self._bases)
        ]

    def at_cases(self, cases: list[Expr]) -> list[Sample]:
        found, pool = [], list(self.pool)
        for boundary in cases:
            met = {sign_at(boundary, point) for point in pool}
            missing = (op for op, sign in ((">", 1), ("<", -1), ("==", 0)) if sign not in met)
            added = [point for op in missing for point in self._any_point(node(op, boundary, ZERO))]
            found += placement.beside(self._search, boundary, [*self._bases, *added])
            pool += added
        return [*self._one_in_each_regime(cases, pool), *found]

    def at_large_indices(self, formulas: Sequence[Expr]) -> list[Sample]:
        """Each index alone, and then all together, just past the largest constants."""
        found = []
        indices = sorted(_indices(formulas, self._region))
        for size in _large_constants(formulas) if indices else ():
            for names in dict.fromkeys([*((name,) for name in indices), tuple(indices)]):
                moves = ({name: Fraction(size + step) for name in names} for step in (1, 2))
                moved = [p for move in moves for p in self._search.completed(self._bases[0] | move)]
                past = (node(">", tree.name(name), size) for name in names)
                found += moved or self._any_point(*past)
        return found

    def _one_in_each_regime(self, cases: list[Expr], pool: list[Sample]) -> list[Sample]:
        """A simple point for each pattern of signs, found in the pool or along lines from it."""
        by_regime: dict[tuple[int | None, ...], Sample] = {}
        waiting: deque[Sample] = deque()

        def note(points: list[Sample]) -> None:
            for point in sorted(points, key=complexity):
                if by_regime.setdefault(tuple(sign_at(b, point) for b in cases), point) is point:
                    waiting.append(point)

        note(unique(pool))
        while waiting and len(cases) > 1 and len(by_regime) < _MOST_REGIMES:
            note(placement.across(self._search, cases, waiting.popleft()))
        return list(by_regime.values())

    def _any_point(self, *conditions: Expr) -> list[Sample]:
        """A part of the region may well be empty, so the search is short."""
        part = self._region.narrowed(*conditions)
        if part.is_empty():
            return []
        search = Search(part, self._decades)
        found = [*itertools.islice(search.simple_points(_CANDIDATES_IN_A_REGIME), 1)]
        return found or search.nearly_simple_points()[:1] or search.far_points(1, patience=3)


def _coincidences(point: Sample) -> int:
    return len(point) - len({abs(value) for value in point.values()} - {0, 1})


def _indices(formulas: Sequence[Expr], region: Region) -> set[str]:
    """The whole variables, and any other in a limit of a sum."""
    loops = (part for f in formulas for part in f.walk() if part.op in ("Sum", "Product"))
    in_limits = {name for loop in loops for end in loop.args[2:] for name in end.names}
    used = {name for formula in formulas for name in formula.names}
    return (in_limits | region.integers) & used & {*region.names}


def _large_constants(formulas: Sequence[Expr]) -> list[int]:
    """The largest within each factor of two. A point past the very largest may be too costly."""
    most = _LARGEST_CONSTANT_IN_A_LOOP if any(map(loop_depth, formulas)) else _LARGEST_CONSTANT
    sizes = sorted(math.ceil(size) for formula in formulas for size in constant_sizes(formula))
    spread = [*{size.bit_length(): size for size in sizes if SMALL_NUMBER < size <= most}.values()]
    return sorted({*spread[: _MOST_CONSTANTS // 2], *spread[-_MOST_CONSTANTS // 2 :]})

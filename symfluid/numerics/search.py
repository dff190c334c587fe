"""The search for exact points of a region."""

import itertools
import math
import random
from collections.abc import Collection, Iterator
from fractions import Fraction

from symfluid.language import tree
from symfluid.language.tree import RELATIONS, TRUE, Expr, substituted
from symfluid.numerics.normal_form import minus, normal, raised, times
from symfluid.numerics.polynomials import Ring, TooLarge
from symfluid.numerics.region import Region, Sample, is_met
from symfluid.numerics.zeros import distinct, exact_value, is_short, zeros_along

_SIMPLE_REALS = "1 2 3 1/2 0 -1 4 5 -2 1/3 -1/2 3/2 1/4 2/3 -3 1/5 6 10 3/4 -1/3 5/2 1/10 -5"
_SIMPLE_INTEGERS = 200
_SIMPLE_CANDIDATES = 3000
_NEARLY_SIMPLE_STARTS = 8
_REPAIRS = 12
_VAIN_STARTS = 30
# Edges that are not rational functions need a scan, which takes a hundred times as long.
_MOST_SCANS = 80


class Search:
    """Each equation that is linear in a variable takes that variable out of the search."""

    def __init__(self, region: Region, decades: int) -> None:
        self.region, self._integers, self._decades = region, region.integers, decades
        self._random, self._scans = random.Random(0), 0
        self._solved: list[tuple[str, Expr]] = []
        conditions = list(region.conditions)
        for position in range(len(conditions)):
            solution = _solution(conditions[position], region.integers)
            if solution is not None:
                self._solved.insert(0, solution)
                conditions = [substituted(c, dict([solution])) for c in conditions]
                conditions[position] = TRUE
        self._conditions = [c for c in conditions if c != TRUE]
        self.free = [name for name in region.names if name not in dict(self._solved)]
        self.edges = list(dict.fromkeys(edge for c in self._conditions for edge in _edges(c)))
        self._curved = [
            e for e in self.edges if any(u.args and u.names for u in Ring([e]).unknowns)
        ]
        # Simple starts meet the conditions on one variable, so the others are asked first.
        ordered = sorted(region.conditions, key=lambda c: -len(c.names))
        self._checked = Region(region.names, region.integers, ordered)

    def simple_points(self, candidates: int = _SIMPLE_CANDIDATES) -> Iterator[Sample]:
        for start in itertools.islice(self._simple_starts(), candidates):
            yield from self.completed(start)

    def nearly_simple_points(self) -> list[Sample]:
        """Simple in all variables but one, for a region that is narrow or far out."""
        starts = itertools.islice(self._simple_starts(), _NEARLY_SIMPLE_STARTS)
        moves = (
            start | {name: value}
            for start, name in itertools.product(starts, self.free)
            for value in simple_among(self.edges_along(name, start))
        )
        found = unique([point for move in moves for point in self.completed(move)])
        return sorted(found, key=complexity)

    def _simple_starts(self) -> Iterator[Sample]:
        ladders = [self._ladder(name) for name in self.free]
        for ranks in _by_total([*map(len, ladders)]):
            values = (ladder[rank] for ladder, rank in zip(ladders, ranks, strict=True))
            yield dict(zip(self.free, values, strict=True))

    def far_points(self, count: int, patience: int = _VAIN_STARTS) -> list[Sample]:
        """From random starts, with spreads that take turns between narrow and wide."""
        found: list[Sample] = []
        for attempt in range(4 * count + 8):
            spread = self._decades * (1, 0.3, 0.6)[attempt % 3]
            start = {name: self._random_value(name, spread) for name in self.free}
            found = unique([*found, *self.completed(self._repaired(start))])
            if (
                len(found) >= count
                or (not found and attempt >= patience)
                or self._scans > _MOST_SCANS
            ):
                break
        return found

    def in_free_variables(self, expression: Expr) -> Expr:
        for name, formula in reversed(self._solved):
            expression = substituted(expression, {name: formula})
        return expression

    def completed(self, point: Sample) -> Iterator[Sample]:
        """The point with its solved variables, if it is in the region."""
        point = dict(point)
        for name, formula in self._solved:
            value = exact_value(formula, point)
            if value is None:
                return
            point[name] = value
        if self._checked.contains(point):
            yield {name: point[name] for name in self.region.names}

    def _ladder(self, name: str) -> list[Fraction]:
        """Simple values of one variable, among those that its own conditions allow."""
        own = [c for c in self._conditions if c.names == {name}]
        if name in self._integers:
            starts = [0, *(int(zero) for zero in self.edges_along(name, {}, alone=True))]
            steps = [sign * step for step in range(_SIMPLE_INTEGERS) for sign in (1, -1)]
            values = sorted({Fraction(a + b) for a in starts for b in steps}, key=_weight)
        else:
            values = [*map(Fraction, _SIMPLE_REALS.split()), *self._options(name, {}, alone=True)]
        return [v for v in dict.fromkeys(values) if all(is_met(c, {name: v}) for c in own)]

    def edges_along(self, name: str, point: Sample, *, alone: bool = False) -> list[Fraction]:
        edges = (e for e in self.edges if (e.names == {name} if alone else name in e.names))
        return distinct(zero for edge in edges for zero in zeros_along(edge, name, point))

    def _options(self, name: str, point: Sample, *, alone: bool = False) -> list[Fraction]:
        """A value in each stretch between the region's edges along one axis, and the edges."""
        zeros = self.edges_along(name, point, alone=alone)
        if not zeros:
            return [self._random_value(name, self._decades) for _ in range(0 if alone else 4)]
        # An irrational edge is never met, and all but on it a formula is needlessly hard.
        values = [zero for zero in zeros if is_short(zero) or name in self._integers]
        for low, high in itertools.pairwise(zeros):
            share = Fraction(self._random.randrange(3, 98), 100)
            values.append(short(low + (high - low) * share, (high - low) / 64))
        for zero, outward in ((zeros[0], -1), (zeros[-1], 1)):
            step = (abs(zero) or 1) * abs(self._random_value("", self._decades / 2))
            values.append(short(zero + outward * step, step / 8))
        if name in self._integers:
            return [Fraction(int(value) + step) for value in values for step in (-1, 0, 1)]
        return values

    def _repaired(self, point: Sample) -> Sample:
        """Moves one variable at a time to where the fewest conditions fail."""
        for _ in range(_REPAIRS + 2 * len(self.free)):
            broken = _failing(self._conditions, point)
            movable = sorted(self._random.choice(broken).names) if broken else []
            if not movable:
                break
            name = self._random.choice(movable)
            values = self._options(name, point)
            self._scans += sum(name in edge.names for edge in self._curved)
            self._random.shuffle(values)
            # A change of sign keeps the size, so it is tried first.
            moves = [point | {name: value} for value in (-point[name], *values)]
            touched = [c for c in self._conditions if name in c.names]
            point = min(moves, key=lambda move: len(_failing(touched, move)))
        return point

    def _random_value(self, name: str, spread: float) -> Fraction:
        sign, draw = self._random.choice((1, 1, -1)), self._random.random()
        if name in self._integers:
            return Fraction(sign * round(10 ** (spread * draw**0.5)))
        # Sevenths and the like keep clear of the round numbers at which errors can vanish.
        mantissa = Fraction(self._random.randrange(4, 40), self._random.choice((7, 11, 13)))
        return sign * mantissa * Fraction(10) ** round(spread * (2 * draw - 1))


def _edges(condition: Expr) -> Iterator[Expr]:
    for part in normal(condition).walk():
        if part.op in RELATIONS and part.names <= condition.names and not part.has("oo"):
            yield minus(*part.args)


def _failing(conditions: list[Expr], point: Sample) -> list[Expr]:
    return [condition for condition in conditions if not is_met(condition, point)]


def _solution(condition: Expr, integers: Collection[str]) -> tuple[str, Expr] | None:
    """A variable and its value, from an equation that is linear in it."""
    if condition.op != "==":
        return None
    gap = minus(*normal(condition).args)
    ring = Ring([gap])
    try:
        top = ring.quotient(gap)[0]
    except TooLarge:
        return None
    for name in sorted(gap.names, key=lambda name: (name in integers, name)):
        position = ring.position(tree.name(name))
        if position is not None and top.degrees()[position] == 1:
            rest, slope = ring.tree(top.subs({position: 0})), ring.tree(top.derivative(position))
            return name, times(-1, rest, raised(slope, -1))
    return None


def _by_total(lengths: list[int]) -> Iterator[tuple[int, ...]]:
    """All tuples of ranks below `lengths`, in order of their sum."""

    def summing_to(total: int, rest: list[int]) -> Iterator[tuple[int, ...]]:
        if not rest:
            yield ()
            return
        room = sum(rest[1:]) - len(rest[1:])
        for first in range(max(total - room, 0), min(total + 1, rest[0])):
            yield from ((first, *others) for others in summing_to(total - first, rest[1:]))

    for total in range(sum(lengths) - len(lengths) + 1 if all(lengths) else 0):
        yield from summing_to(total, lengths)


def simple_among(zeros: list[Fraction]) -> list[Fraction]:
    """The zeros, a simple number between each two, and one beyond each end."""
    if not zeros:
        return []
    inner = [short((a + b) / 2, (b - a) / 3) for a, b in itertools.pairwise(zeros)]
    exact = [zero for zero in zeros if is_short(zero)]
    return [*exact, *inner, Fraction(math.ceil(zeros[0]) - 1), Fraction(math.floor(zeros[-1]) + 1)]


def short(value: Fraction, slack: Fraction) -> Fraction:
    """A fraction with a small denominator within `slack` of the value."""
    tries = (value.limit_denominator(4**power) for power in itertools.count())
    return next(near for near in tries if abs(near - value) <= slack)


def _weight(value: Fraction) -> int:
    return 2 * (abs(value.numerator) + value.denominator) + 3 * (value < 0)


def complexity(point: Sample) -> int:
    return sum(map(_weight, point.values()))


def unique(points: list[Sample]) -> list[Sample]:
    return list({tuple(point.values()): point for point in points}.values())

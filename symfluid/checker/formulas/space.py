"""The search for exact points that satisfy some conditions."""

import itertools
import math
import random
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import sympy

from symfluid.checker.formulas.evaluate import TooMuchWork, holds
from symfluid.checker.formulas.evaluation.run import names_in
from symfluid.checker.formulas.lines import around, exact_value, is_short, sign_at, zeros_along
from symfluid.checker.steps.trust import REFUSALS

Sample: TypeAlias = dict[str, Fraction]

_SIMPLE_REALS = "1 2 3 1/2 0 -1 4 5 -2 1/3 -1/2 3/2 1/4 2/3 -3 1/5 6 10 3/4 -1/3 5/2 1/10 -5"
_SIMPLE_INTEGERS = 200
_SIMPLE_CANDIDATES = 3000
_NEARLY_SIMPLE_STARTS = 8
_REPAIRS = 12
_VAIN_STARTS = 30


class Space:
    """A region. Each equation that is linear in a variable takes that variable out."""

    def __init__(
        self, names: Sequence[str], conditions: list[Any], integers: Collection[str], decades: int
    ) -> None:
        self.names, self._all_conditions = names, conditions
        self._integers, self._decades = integers, decades
        self._random = random.Random(0)
        self._solved: list[tuple[str, Any]] = []
        for position in range(len(conditions)):
            solution = _solution(conditions[position], integers)
            if solution is not None:
                self._solved.insert(0, (solution[0].name, solution[1]))
                conditions = [_substituted(c, *solution) for c in conditions]
                conditions[position] = sympy.true
        self._conditions = [c for c in conditions if c != sympy.true]
        self._free = [name for name in names if name not in dict(self._solved)]
        # Simple starts meet the conditions on one variable, so the others are asked first.
        self._all_conditions = sorted(self._all_conditions, key=lambda c: -len(names_in(c)))
        self._edges = [r.lhs - r.rhs for c in self._conditions for r in _relations(c)]

    def contains(self, point: Sample) -> bool:
        is_whole = all(point[name].denominator == 1 for name in point if name in self._integers)
        return is_whole and all(_holds(condition, point) for condition in self._all_conditions)

    def simple_points(self, candidates: int = _SIMPLE_CANDIDATES) -> Iterator[Sample]:
        for start in itertools.islice(self._simple_starts(), candidates):
            yield from self._completed(start)

    def nearly_simple_points(self) -> list[Sample]:
        """Simple in all variables but one, for a region that is narrow or far out."""
        starts = itertools.islice(self._simple_starts(), _NEARLY_SIMPLE_STARTS)
        moves = (
            start | {name: value}
            for start, name in itertools.product(starts, self._free)
            for value in _simple_among(self._zeros(name, start))
        )
        found = unique([point for move in moves for point in self._completed(move)])
        return sorted(found, key=complexity)

    def _simple_starts(self) -> Iterator[Sample]:
        ladders = [self._ladder(name) for name in self._free]
        for ranks in _by_total([*map(len, ladders)]):
            values = (ladder[rank] for ladder, rank in zip(ladders, ranks, strict=True))
            yield dict(zip(self._free, values, strict=True))

    def far_points(self, count: int, patience: int = _VAIN_STARTS) -> list[Sample]:
        """From random starts, with spreads that take turns between narrow and wide."""
        found: list[Sample] = []
        for attempt in range(4 * count + 8):
            spread = self._decades * (1, 0.3, 0.6)[attempt % 3]
            start = {name: self._random_value(name, spread) for name in self._free}
            found = unique([*found, *self._completed(self._repaired(start))])
            if len(found) >= count or (not found and attempt >= patience):
                break
        return found

    def beside(self, seam: Any, pool: list[Sample]) -> list[Sample]:
        """One point close to a zero of `seam` on each side of it, and one on it."""
        seam = self._in_free_variables(seam)
        found: dict[int | None, Sample] = {}
        movable = sorted(names_in(seam))
        for base, name in itertools.product(pool[:4] + pool[-6:], movable):
            for zero in zeros_along(seam, name, base):
                for value in around(zero, name in self._integers):
                    for point in self._completed(base | {name: value}):
                        found.setdefault(sign_at(seam, point), point)
            if len(found) >= 3:
                break
        return list(found.values())

    def across(self, seams: list[Any], base: Sample) -> list[Sample]:
        """Along each axis through `base`, a point on and between all the zeros of the seams."""
        found: list[Sample] = []
        for name in self._free:
            moving = (
                seam for seam in map(self._in_free_variables, seams) if name in names_in(seam)
            )
            zeros = {zero for seam in moving for zero in zeros_along(seam, name, base)}
            for value in _simple_among(sorted({*zeros, *self._zeros(name, base)})) if zeros else ():
                found += self._completed(base | {name: value})
        return found

    def _in_free_variables(self, expression: Any) -> Any:
        for name, formula in reversed(self._solved):
            try:
                expression = expression.xreplace({sympy.Symbol(name): formula})
            except REFUSALS:
                return sympy.S.One  # with no value it has no zeros either
        return expression

    def _completed(self, point: Sample) -> Iterator[Sample]:
        """The point with its solved variables, if it is in the region."""
        point = dict(point)
        for name, formula in self._solved:
            value = exact_value(formula, point)
            if value is None:
                return
            point[name] = value
        if self.contains(point):
            yield {name: point[name] for name in self.names}

    def _ladder(self, name: str) -> list[Fraction]:
        """Simple values of one variable, among those that its own conditions allow."""
        own = [c for c in self._conditions if names_in(c) == {name}]
        if name in self._integers:
            starts = [0, *(int(zero) for zero in self._zeros(name, {}, alone=True))]
            steps = [sign * step for step in range(_SIMPLE_INTEGERS) for sign in (1, -1)]
            values = sorted({Fraction(a + b) for a in starts for b in steps}, key=_weight)
        else:
            values = [*map(Fraction, _SIMPLE_REALS.split()), *self._options(name, {}, alone=True)]
        return [v for v in dict.fromkeys(values) if all(_holds(c, {name: v}) for c in own)]

    def _zeros(self, name: str, point: Sample, *, alone: bool = False) -> list[Fraction]:
        edges = (
            e for e in self._edges if (names_in(e) == {name} if alone else name in names_in(e))
        )
        return sorted({zero for edge in edges for zero in zeros_along(edge, name, point)})

    def _options(self, name: str, point: Sample, *, alone: bool = False) -> list[Fraction]:
        """A value in each stretch between the region's edges along one axis, and the edges."""
        zeros = self._zeros(name, point, alone=alone)
        if not zeros:
            return [self._random_value(name, self._decades) for _ in range(0 if alone else 4)]
        values = list(zeros)
        for low, high in itertools.pairwise(zeros):
            share = Fraction(self._random.randrange(3, 98), 100)
            values.append(_short(low + (high - low) * share, (high - low) / 64))
        for zero, outward in ((zeros[0], -1), (zeros[-1], 1)):
            step = (abs(zero) or 1) * abs(self._random_value("", self._decades / 2))
            values.append(_short(zero + outward * step, step / 8))
        if name in self._integers:
            return [Fraction(int(value) + step) for value in values for step in (-1, 0, 1)]
        return values

    def _repaired(self, point: Sample) -> Sample:
        """Moves one variable at a time to where the fewest conditions fail."""
        for _ in range(_REPAIRS + 2 * len(self._free)):
            broken = _failing(self._conditions, point)
            movable = sorted(names_in(self._random.choice(broken))) if broken else []
            if not movable:
                break
            name = self._random.choice(movable)
            values = self._options(name, point)
            self._random.shuffle(values)
            # A change of sign keeps the size, so it is tried first.
            moves = [point | {name: value} for value in (-point[name], *values)]
            touched = [c for c in self._conditions if name in names_in(c)]
            point = min(moves, key=lambda move: len(_failing(touched, move)))
        return point

    def _random_value(self, name: str, spread: float) -> Fraction:
        sign, draw = self._random.choice((1, 1, -1)), self._random.random()
        if name in self._integers:
            return Fraction(sign * round(10 ** (spread * draw**0.5)))
        # Sevenths and the like keep clear of the round numbers at which errors can vanish.
        mantissa = Fraction(self._random.randrange(4, 40), self._random.choice((7, 11, 13)))
        return sign * mantissa * Fraction(10) ** round(spread * (2 * draw - 1))


def _relations(condition: Any) -> list[Any]:
    finite = (r for r in condition.atoms(sympy.Rel) if not r.has(sympy.oo, -sympy.oo))
    return sorted(finite, key=sympy.default_sort_key)


def _holds(condition: Any, point: Sample) -> bool:
    try:
        return bool(holds(condition, point))
    except TooMuchWork:
        return False


def _failing(conditions: list[Any], point: Sample) -> list[Any]:
    return [condition for condition in conditions if not _holds(condition, point)]


def _solution(condition: Any, integers: Collection[str]) -> tuple[Any, Any] | None:
    """A variable and its value, from an equation that is linear in it."""
    if not isinstance(condition, sympy.Eq):
        return None
    numerator = (condition.lhs - condition.rhs).as_numer_denom()[0]
    for symbol in sorted(numerator.free_symbols, key=lambda s: (s.name in integers, s.name)):
        slope = numerator.diff(symbol) if numerator.is_polynomial(symbol) else symbol
        if slope != 0 and not slope.has(symbol):
            return symbol, -numerator.subs(symbol, 0) / slope
    return None


def _substituted(condition: Any, symbol: Any, value: Any) -> Any:
    try:
        return condition.xreplace({symbol: value})
    except REFUSALS:  # SymPy refuses to compare what has become infinite or complex
        return sympy.false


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


def _simple_among(zeros: list[Fraction]) -> list[Fraction]:
    """The zeros, a simple number between each two, and one beyond each end."""
    if not zeros:
        return []
    inner = [_short((a + b) / 2, (b - a) / 3) for a, b in itertools.pairwise(zeros)]
    exact = [zero for zero in zeros if is_short(zero)]
    return [*exact, *inner, Fraction(math.ceil(zeros[0]) - 1), Fraction(math.floor(zeros[-1]) + 1)]


def _short(value: Fraction, slack: Fraction) -> Fraction:
    """A fraction with a small denominator within `slack` of the value."""
    tries = (value.limit_denominator(4**power) for power in itertools.count())
    return next(near for near in tries if abs(near - value) <= slack)


def _weight(value: Fraction) -> int:
    return 2 * (abs(value.numerator) + value.denominator) + 3 * (value < 0)


def complexity(point: Sample) -> int:
    return sum(map(_weight, point.values()))


def unique(points: list[Sample]) -> list[Sample]:
    return list({tuple(point.values()): point for point in points}.values())

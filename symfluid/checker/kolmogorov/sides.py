"""Both sides of a relation as certified numbers, from the built-in solution or from a formula."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial
from itertools import pairwise
from typing import Any

import sympy
from flint import arb

from symfluid.checker.formulas.compare import Comparison, Outcome, compare
from symfluid.checker.kolmogorov.relations import CONTINUITY, Reading, Relation
from symfluid.checker.kolmogorov.site import Point, Site
from symfluid.core.balls import Enclosure, ball, magnitude, plus_or_minus, working_precision
from symfluid.core.errors import InputError

Kernel = Callable[[int], Enclosure]

_T, _X = sympy.symbols("t x")
_MOVING = {_T: sympy.Symbol("t", positive=True), _X: sympy.Symbol("x", positive=True)}


def built_in_value(site: Site, measure: str, point: Point, bits: int) -> Enclosure:
    with working_precision(bits):
        return site.model._enclose(site.model._query(measure, point), bits)


class BuiltInSides:
    def __init__(self, site: Site) -> None:
        self._site = site
        self._value = cache(
            lambda measure, point, bits: built_in_value(site, measure, dict(point), bits)
        )

    def compare(self, relation: Relation, digits: int) -> Comparison | None:
        def sides(offset: int) -> tuple[Any, Any]:
            return self.kernel(relation.left, Fraction(offset)), self.right_side(relation, offset)

        return _compared(sides, relation, {}, digits)

    def right_side(self, relation: Relation, offset: int) -> Kernel:
        exact = self.kernel(relation.right, relation.constant + offset)
        if not relation.slack:
            return exact
        return lambda bits: ball(exact(bits)) + plus_or_minus(ball(relation.slack))

    def kernel(self, readings: list[Reading], constant: Fraction) -> Kernel:
        def total(bits: int) -> Enclosure:
            parts = [(each.weight, self._read(each, bits)) for each in readings if each.weight]
            exact = [weight * value for weight, value in parts if isinstance(value, Fraction)]
            if len(exact) == len(parts):
                return sum(exact, constant)
            return sum((ball(weight) * ball(value) for weight, value in parts), ball(constant))

        return total

    def _read(self, reading: Reading, bits: int) -> Enclosure:
        # A difference quotient cancels half of `bits`, so all values get that many more.
        fine = 3 * bits // 2 + 32
        if reading.speed is None:
            return self._value(reading.measure, tuple(reading.point.items()), fine)
        step, error = self._step(reading, reading.speed, bits)
        ends = []
        for side in (step, -step):
            moved = {"t": side, "x": side * reading.speed, "j": 0}
            point = tuple((name, value + moved[name]) for name, value in reading.point.items())
            ends.append(self._value(reading.measure, point, fine))
        with working_precision(fine):
            return (ball(ends[0]) - ball(ends[1])) / ball(2 * step) + plus_or_minus(error)

    def _step(self, reading: Reading, speed: Fraction, bits: int) -> tuple[Fraction, arb]:
        """A step that stays between the lines x = r_i·t, and step²·sup|F'''|/6 for the true law.

        There F is a mean of numbers in [0, 1] over two Poisson variables, whose means are linear
        in t and x. So each derivative at most doubles it, times the speed of those means. The
        mean of Q is t times such a mean, times the largest rate.
        """
        site, t = self._site, Fraction(reading.point["t"])
        top = site.edges[-1]
        gap = min((high - low for low, high in pairwise(site.edges)), default=Fraction(1))
        spread = 1 + 2 * (top + abs(speed)) / gap
        stiffness = 2 * site.busiest * spread
        room = min(1 / stiffness, t / spread)
        step = Fraction(2) ** (magnitude(ball(room)) - 4 - bits // 2)
        size = top * (2 * t + 3 / stiffness) if reading.measure == "mean" else Fraction(1)
        return step, ball(step**2 * stiffness**3 * size / 6)


class FormulaSides:
    def __init__(self, site: Site) -> None:
        self._site, self._built_in = site, BuiltInSides(site)
        self._state = cache(site.claim.in_state)

    def compare(self, relation: Relation, digits: int) -> Comparison | None:
        """None where the relation reads the formula at a point that it is not claimed for."""
        site = self._site
        # Where the formula stops, the certified values take over.
        is_handed_over = not all(site.is_claimed(each.point) for each in relation.right)
        if is_handed_over and relation.name != CONTINUITY:
            return None
        for reading in relation.left:
            if not site.is_claimed(reading.point):
                return None
            if reading.speed is not None and not site.is_smooth_at(reading.point):
                return None
        point = dict(site.parameters)
        left = self._expression(relation.left, point)
        if relation.slack and relation.right and not is_handed_over:
            left -= self._expression(relation.right, point)
            relation = relation._replace(right=[])
        right = None
        if not relation.slack:
            right = self._expression(relation.right, point) + sympy.S(relation.constant)

        def sides(offset: int) -> tuple[Any, Any]:
            known = partial(self._built_in.right_side, relation, offset)
            return left + offset, known() if right is None else right + offset

        try:
            return _compared(sides, relation, point, digits)
        except InputError:
            return None  # SymPy left a derivative that has no formula, such as that of floor

    def _expression(self, readings: list[Reading], point: Point) -> Any:
        """Their sum. Each reading gets its own names for t and x, whose values join `point`."""
        total = sympy.S.Zero
        for reading in readings:
            law = self._state(reading.point["j"]).xreplace(_MOVING)
            if reading.speed is not None:
                law = law.diff(_MOVING[_T]) + sympy.S(reading.speed) * law.diff(_MOVING[_X])
            names = {name: f"{name}'{reading.point[name]}" for name in "tx"}
            point |= {new: reading.point[name] for name, new in names.items()}
            renamed = {old: sympy.Symbol(names[old.name]) for old in _MOVING.values()}
            total += sympy.S(reading.weight) * law.xreplace(renamed)
        return total


def _compared(
    sides: Callable[[int], tuple[Any, Any]], relation: Relation, point: Point, digits: int
) -> Comparison:
    """A limit holds to decimal places, not to significant digits, so 1 is added to both sides."""
    if relation.slack:
        found = compare(*sides(1), point, digits)
        if found.outcome is not Outcome.DIFFERENT:
            return found
    return compare(*sides(0), point, digits)

"""Both sides of a relation as certified numbers, from the built-in solution or from a formula.

Every error bound here holds for the true law. So a law that breaks a relation by more than the
bounds is not the true one, however it behaves between the points.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial

from flint import arb

from symfluid.checker.formulas.compare import Comparison, Outcome, compare, has_limit
from symfluid.checker.formulas.evaluate import TooMuchWork, Undefined, enclose
from symfluid.checker.kolmogorov.relations import Reading, Relation
from symfluid.checker.kolmogorov.site import Point, Site
from symfluid.core.balls import Enclosure, ball, magnitude, plus_or_minus, working_precision

# From a measure, its arguments and a precision to a value.
Law = Callable[[str, Point, int], Enclosure]


def built_in_value(site: Site, measure: str, point: Point, bits: int) -> Enclosure:
    with working_precision(bits):
        return site.model._enclose(site.model._query(measure, point), bits)


def _formula_value(site: Site, _measure: str, point: Point, bits: int) -> Enclosure:
    if not site.is_claimed(point):
        raise Undefined("the formula is not claimed here")
    formula = site.formula_at(point)
    value = enclose(formula, site.parameters | point, bits)
    if has_limit(formula) and not ball(value).is_finite():
        raise TooMuchWork("a sum or integral has no certified bound")
    return value


class Sides:
    """Reads the claim's formula or, if it has none, the built-in solution."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._built_in = self._law = _cached(partial(built_in_value, site))
        if site.claim.formula is not None:
            self._law = _cached(partial(_formula_value, site))

    def compare(self, relation: Relation, digits: int) -> Comparison:
        if not relation.slack:
            right = partial(self._total, self._law, relation.right, relation.constant)
            return compare(partial(self._total, self._law, relation.left, 0), right, {}, digits)
        # A limit holds to decimal places, not to significant digits, so 1 is added to both sides.
        found = self._compare_limit(relation, digits, offset=1)
        if found.outcome is Outcome.DIFFERENT:
            return self._compare_limit(relation, digits, offset=0)
        return found

    def _compare_limit(self, relation: Relation, digits: int, offset: int) -> Comparison:
        def right(bits: int) -> arb:
            # A formula may stop short of its edges, so the value there is the certified one.
            on_edge = self._total(self._built_in, relation.right, relation.constant + offset, bits)
            return ball(on_edge) + plus_or_minus(ball(relation.slack))

        return compare(partial(self._total, self._law, relation.left, offset), right, {}, digits)

    def _total(
        self, law: Law, readings: list[Reading], constant: Fraction | int, bits: int
    ) -> Enclosure:
        parts = [(each.weight, self._read(law, each, bits)) for each in readings if each.weight]
        exact = [weight * value for weight, value in parts if isinstance(value, Fraction)]
        if len(exact) == len(parts):
            return sum(exact, Fraction(constant))
        return sum((ball(weight) * ball(value) for weight, value in parts), ball(constant))

    def _read(self, law: Law, reading: Reading, bits: int) -> Enclosure:
        # A difference quotient cancels half of `bits`, so all values get that many more.
        fine = 3 * bits // 2 + 32
        if reading.speed is None:
            return law(reading.measure, reading.point, fine)
        step, error = self._step(reading, reading.speed, bits)
        ends = []
        for side in (step, -step):
            moved = {"t": side, "x": side * reading.speed, "j": 0}
            point = {name: value + moved[name] for name, value in reading.point.items()}
            ends.append(law(reading.measure, point, fine))
        with working_precision(fine):
            return (ball(ends[0]) - ball(ends[1])) / ball(2 * step) + plus_or_minus(error)

    def _step(self, reading: Reading, speed: Fraction, bits: int) -> tuple[Fraction, arb]:
        """A step that stays between the lines x = r_i·t, and step²·sup|F'''|/6.

        There F is a mean of numbers in [0, 1] over two Poisson variables, whose means are linear
        in t and x. So each derivative at most doubles it, times the speed of those means. The
        mean of Q is t times such a mean, times the largest rate.
        """
        site, t = self._site, Fraction(reading.point["t"])
        top = site.edges[-1]
        spread = 1 + 2 * (top + abs(speed)) / site.gap
        stiffness = 2 * site.busiest * spread
        room = min(1 / stiffness, t / spread)
        step = Fraction(2) ** (magnitude(ball(room)) - 4 - bits // 2)
        size = top * (2 * t + 3 / stiffness) if reading.measure == "mean" else Fraction(1)
        return step, ball(step**2 * stiffness**3 * size / 6)


def _cached(law: Law) -> Law:
    by_items = cache(lambda measure, items, bits: law(measure, dict(items), bits))
    return lambda measure, point, bits: by_items(measure, tuple(point.items()), bits)

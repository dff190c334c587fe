"""Trials of the conditions in `regime_equations`, on a formula or on the certified values."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from symfluid.checker.candidate import LEVEL
from symfluid.checker.conditions.balances import Reading, Slope
from symfluid.checker.conditions.equations import Equation, EquationTerm
from symfluid.checker.conditions.regime_equations import RegimeEquations
from symfluid.checker.conditions.residuals import Residuals
from symfluid.checker.plan import Trial
from symfluid.language.tree import INFINITY

# Where a regime is tried, as shares of its width. They keep clear of a formula's own cases.
_SHARES = Fraction(3, 7), Fraction(9, 11)
_FAR = 10**9


class RegimeResiduals(Residuals):
    def trials(self, name: str) -> Iterator[Trial]:
        equations = [equation for equation in self._equations if equation.name == name]
        if name == "equations":
            for k, level in self._inner_levels():
                yield from (self._at(e, level) for e in equations if e.left.regime == k)
        elif name == "boundary at 0":
            yield from map(self._at_zero, equations)
        else:
            yield from (found for found in map(self._at_an_end, equations) if found.digits >= 1)

    @cached_property
    def _equations(self) -> list[Equation]:
        return RegimeEquations(self.instance.chain).inside()

    @cached_property
    def _borders(self) -> list[Fraction]:
        """With no capacity, the last is a level far out."""
        instance = self.instance
        lows = [Fraction(0), *instance.chain.regime_ends()]
        far = (instance.reach if self._of_formula else None) or _FAR * instance.scale
        return [*lows, instance.chain.capacity or lows[-1] + far]

    def _inner_levels(self) -> Iterator[tuple[int, Fraction]]:
        suspect = Fraction(self._suspect["x"] if self._suspect else 0)
        for k, (low, high) in enumerate(pairwise(self._borders)):
            width = min(high - low, 3 * self.instance.scale)
            yield from ((k, low + share * width) for share in _SHARES)
            if low < suspect < high and not self.instance.candidate.has_cases_in("x"):
                yield k, suspect

    def _at_an_end(self, equation: Equation) -> Trial:
        """A limit is read at a level near it, where the true law is within a known slack of it."""
        limits = [term for term in equation.terms if self._is_limit(term)]
        level = self._level(equation.left)
        if not limits:
            return self._at(equation, level)
        if limits[0].level is INFINITY:
            slack = self.instance.certified("tail")({"x": self._borders[-1]}, 16)
            return self._near(equation, level, slack, "at this level")
        weights = sum(abs(term.weight.value) for term in limits)
        end = limits[0].level.value
        found = self._near(
            equation, level, weights * self._gap * self.instance.stiffness, f"just below {end}"
        )
        return found._replace(point=self._point(equation, end))

    def _is_limit(self, term: EquationTerm) -> bool:
        return term.level is INFINITY or term.level.value != self._borders[term.regime or 0]

    def _level(self, term: EquationTerm) -> Fraction:
        if term.level is INFINITY:
            return self._borders[-1]
        return Fraction(term.level.value - self._gap * self._is_limit(term))

    def _reading(self, term: EquationTerm, level: Fraction) -> Reading:
        slope, stiffness = None, self.instance.stiffness
        if term.order:
            room = min(1 / stiffness, *(abs(level - border) for border in self._borders))
            slope = Slope({"x": Fraction(1)}, room, stiffness, order=term.order)
        arguments = self._arguments(term, level if term.level is LEVEL else self._level(term))
        return Reading(term.weight.value, self._law, arguments, slope)

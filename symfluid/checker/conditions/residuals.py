"""Trials of the equations of a stationary law, on a formula or on the certified values."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial

from symfluid.checker.candidate import LEVEL
from symfluid.checker.conditions.balances import Balance, Reading, Slope, trial
from symfluid.checker.conditions.equations import (
    Equation,
    EquationTerm,
    background_of,
    stationary_equations,
)
from symfluid.checker.conditions.stationary_points import StationaryInstance
from symfluid.checker.plan import Result, Trial
from symfluid.checker.shapes import folded
from symfluid.core.balls import Enclosure, ball, magnitude, working_precision
from symfluid.language.tree import INFINITY, ZERO, Expr, number, substituted
from symfluid.numerics.compare import Outcome
from symfluid.numerics.evaluate import holds
from symfluid.numerics.region import Point

_FAR = 10**9
_MANY_STATES = 20
_HIGHEST_STATE = 25
_SPARE_DIGITS = 15
_OFF_THE_BOUNDARIES = Fraction(10_007, 10_009)


class Residuals:
    """`suspect` is a state and level at which the formula is known to be wrong, to be tried too."""

    def __init__(
        self, instance: StationaryInstance, digits: int, *, of_formula: bool, suspect: Point | None
    ) -> None:
        self.instance, self._digits, self._suspect = instance, digits, suspect
        self._of_formula = of_formula
        self._law = instance.formula if of_formula else instance.certified("joint")
        room = min(1 / instance.stiffness, instance.chain.capacity or 1)
        # Over this distance no F_j of the true law that has a slope gains more than gap·Λ.
        self._gap = room / 10 ** (2 * digits + _SPARE_DIGITS)

    def trials(self, name: str) -> Iterator[Trial]:
        equations = [equation for equation in self._equations if equation.name == name]
        # One level at a time, as the kernels keep their work on the last few levels only.
        for level in self._levels:
            yield from (self._at(e, level) for e in equations if e.left.level is LEVEL)
        for equation in equations:
            if equation.left.level is ZERO:
                yield self._at_zero(equation)
            elif equation.left.level is INFINITY:
                yield from self._far_out(equation)
            elif equation.left.level is not LEVEL:
                yield self._beside(equation, equation.left.level.value, -self._gap, "just below B")

    @cached_property
    def _states(self) -> list[Point]:
        instance = self.instance
        states = [state for state in instance.states if max(state.values()) <= _HIGHEST_STATE]
        if self._suspect:
            suspect = {name: self._suspect[name] for name in instance.candidate.state_variables}
            states += [suspect] * (suspect not in states)
        return states

    @cached_property
    def _levels(self) -> list[Fraction]:
        instance, suspect = self.instance, self._suspect
        is_series = self._of_formula and instance.candidate.is_series
        count = 2 if is_series or len(self._states) > _MANY_STATES else 4
        levels = [x for x in instance.levels if 0 < x <= 3 * instance.scale][:count]
        if suspect and suspect["x"] in instance.levels and suspect["x"] not in (0, *levels):
            levels.append(Fraction(suspect["x"]))
        has_steps = any(part.has("floor", "ceiling", "Mod") for part in instance.candidate.formulas)
        if self._of_formula and (has_steps or instance.candidate.has_cases_in("x")):
            # At a jump or a corner, a difference quotient is not the slope of either side.
            levels = [level * _OFF_THE_BOUNDARIES for level in levels]
        return levels

    @cached_property
    def _equations(self) -> list[Equation]:
        """Each in one state, with numbers throughout."""
        found = []
        for equation in stationary_equations(background_of(self.instance.chain)):
            if not equation.states:
                found.append(equation)
            for state in self._states if equation.states else ():
                if all(holds(part, state) for part in equation.states):
                    found.append(_in_state(equation, state))
        return found

    def _reading(self, term: EquationTerm, level: Fraction) -> Reading:
        slope = None
        if term.order:
            stiffness, capacity = self.instance.stiffness, self.instance.chain.capacity
            room = min(1 / stiffness, level, level if capacity is None else capacity - level)
            slope = Slope({"x": Fraction(1)}, room, stiffness, order=term.order)
        arguments = self._arguments(term, Fraction(0) if term.level is ZERO else level)
        return Reading(term.weight.value, self._law, arguments, slope)

    def _point(self, equation: Equation, level: Fraction) -> Point:
        return self.instance.parameters | dict(self._arguments(equation.left, level))

    def _arguments(self, term: EquationTerm, level: Fraction) -> Point:
        return {**self.instance.at_state(term.state), "x": level}

    def _at(self, equation: Equation, level: Fraction) -> Trial:
        compared = partial(self._balance(equation, level).compared, self._digits + 1)
        return trial(self._point(equation, level), str(equation), self._digits, compared)

    def _balance(self, equation: Equation, level: Fraction) -> Balance:
        left, *right = (self._reading(term, level) for term in equation.terms)
        return Balance([left], right, equation.constant.value)

    def _at_zero(self, equation: Equation) -> Trial:
        """A formula with no value at 0 means its limit there."""
        exactly = self._at(equation, Fraction(0))
        nearly = self._beside(equation, Fraction(0), self._gap, "just above 0")

        def run() -> Result:
            result = exactly.run()
            if result.comparison.outcome is Outcome.UNDEFINED:
                return nearly.run()._replace(says=nearly.says)
            return result

        return exactly._replace(run=run)

    def _far_out(self, equation: Equation) -> Iterator[Trial]:
        instance = self.instance
        level = (instance.reach if self._of_formula else None) or _FAR * instance.scale
        slack = instance.certified("tail")({"x": level}, 16)
        found = self._near(equation, level, slack, "at this level")
        if found.digits >= 1:
            yield found

    def _beside(self, equation: Equation, end: Fraction, offset: Fraction, place: str) -> Trial:
        found = self._near(equation, end + offset, abs(offset) * self.instance.stiffness, place)
        return found._replace(point=self._point(equation, end))

    def _near(self, equation: Equation, level: Fraction, slack: Enclosure, place: str) -> Trial:
        """An end condition at a level where the true law is within `slack` of meeting it."""
        terms = [equation.left._replace(level=LEVEL), *(term.negated() for term in equation.right)]
        constant, digits = equation.constant.value, self._digits
        offset = Fraction(constant == 0)
        if slack != 0:
            with working_precision(64):
                spare = magnitude(ball(constant + offset)) - magnitude(ball(slack))
            digits = min(digits, spare * 3 // 10 - 1)
        balance = Balance([self._reading(term, level) for term in terms], (), constant)
        says = f"{equation}, which the true law meets to {digits} digits {place}"
        says += "; every term in F is moved to the left" * bool(equation.right)
        compared = partial(balance.approached, slack, offset, digits)
        return trial(self._point(equation, level), says, digits, compared)


def _in_state(equation: Equation, state: Point) -> Equation:
    def there(expr: Expr) -> Expr:
        return folded(substituted(expr, {name: number(value) for name, value in state.items()}))

    left, *right = (
        t._replace(weight=there(t.weight), state=there(t.state)) for t in equation.terms
    )
    constant = there(equation.constant)
    return replace(equation, left=left, right=tuple(right), constant=constant, states=())

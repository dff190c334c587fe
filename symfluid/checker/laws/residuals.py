"""Both sides of each condition on the joint law, as certified numbers."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import sympy
from flint import arb

from symfluid.checker.equations import At, Equation, Term, stationary_equations
from symfluid.checker.formulas.compare import compare
from symfluid.checker.laws.points import Site
from symfluid.checker.laws.tally import Trial
from symfluid.core.balls import Enclosure, ball, magnitude, plus_or_minus, working_precision

_X, _ORIGIN = sympy.symbols("x x_0")
_FAR = 10**9
_LEVELS_FOR_EQUATIONS = 4
_MANY_STATES = 20
_HIGHEST_STATE = 25
_SPARE_DIGITS = 15


class _FormulaSides:
    """Sums of terms as SymPy expressions in the claimed formula."""

    def __init__(self, site: Site) -> None:
        self._state = cache(site.claim.in_state)

    def side(self, terms: Sequence[Term], constant: Fraction, _level: Fraction) -> Any:
        return sympy.Add(sympy.S(constant), *(term.weight * self._read(term) for term in terms))

    def _read(self, term: Term) -> Any:
        law = self._state(term.state)
        if term.at is At.SLOPE:
            level = sympy.Symbol("x", positive=True)
            return law.xreplace({_X: level}).diff(level)
        return law.xreplace({_X: _ORIGIN}) if term.at is At.ZERO else law


class _ValueSides:
    """Sums of terms as kernels on the model's own certified values."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._joint = cache(self._enclose)

    def side(self, terms: Sequence[Term], constant: Fraction, level: Fraction) -> Any:
        def kernel(bits: int) -> Enclosure:
            parts = [(term.weight, self._read(term, level, bits)) for term in terms]
            if all(isinstance(value, Fraction) for _, value in parts):
                return sum((weight * value for weight, value in parts), constant)
            return sum((ball(weight) * ball(value) for weight, value in parts), ball(constant))

        return kernel

    def _read(self, term: Term, level: Fraction, bits: int) -> Enclosure:
        # The difference quotient cancels half of `bits`, so all values get that many more.
        fine = 3 * bits // 2 + 32
        if term.at is not At.SLOPE:
            return self._joint(term.state, Fraction(0) if term.at is At.ZERO else level, fine)
        stiffness, capacity = self._site.stiffness, self._site.chain.capacity
        room = min(1 / stiffness, level, level if capacity is None else capacity - level)
        step = Fraction(2) ** (magnitude(ball(room)) - 2 - bits // 2)
        above, below = (self._joint(term.state, level + side * step, fine) for side in (1, -1))
        with working_precision(fine):
            quotient = (ball(above) - ball(below)) / ball(2 * step)
        # By Taylor's theorem a central difference is off by at most step²·sup|F'''|/6.
        return quotient + plus_or_minus(ball(step**2 * stiffness**3 / 6))

    def _enclose(self, state: int, level: Fraction, bits: int) -> Enclosure:
        return self._site.value("joint", {"j": state, "x": level}, bits)


def residual_trials(site: Site, digits: int, *, of_formula: bool) -> Iterator[Trial]:
    """Each condition at each point, for the claimed formula or else for the certified values."""
    sides = _FormulaSides(site) if of_formula else _ValueSides(site)
    states = [state for state in site.states() if state <= _HIGHEST_STATE]
    count = (
        2 if len(states) > _MANY_STATES or (of_formula and site.reach) else _LEVELS_FOR_EQUATIONS
    )
    levels = [x for x in site.levels() if 0 < x <= 3 * site.scale][:count]
    equations = [
        instance
        for equation in stationary_equations(site.chain)
        for instance in _instances(equation, states)
    ]
    at_end = cache(lambda: _end(site, digits, of_formula))
    # One level at a time, as the kernels keep their work on the last few levels only.
    for level in levels:
        for equation in equations:
            if equation.left.at in (At.SLOPE, At.LEVEL):
                yield _trial(site, sides, equation, level, digits)
    for equation in equations:
        if equation.left.at is At.ZERO:
            yield _trial(site, sides, equation, Fraction(0), digits)
        elif equation.left.at in (At.INFINITY, At.CAPACITY):
            yield from _end_trial(site, sides, equation, *at_end(), digits)


def _instances(equation: Equation, states: list[int]) -> list[Equation]:
    first = equation.first_state
    if first is None:
        return [equation]
    return [equation.in_state(j) for j in sorted({first, *states}) if j >= first]


def _trial(site: Site, sides: Any, equation: Equation, level: Fraction, digits: int) -> Trial:
    left = sides.side([equation.left], Fraction(0), level)
    right = sides.side(equation.right, equation.constant, level)
    found = compare(left, right, site.parameters | {"x": level, "x_0": 0}, digits + 1)
    return Trial(
        equation.name, {"j": equation.left.state, "x": level}, found, digits, str(equation)
    )


def _end(site: Site, digits: int, of_formula: bool) -> tuple[Fraction, arb]:
    """A level near the end, and a bound on what any F_j of the true law gains beyond it."""
    capacity, reach = site.chain.capacity, site.reach if of_formula else None
    with working_precision(64):
        if capacity is not None:
            gap = min(capacity, 1 / site.stiffness) / 10 ** (2 * digits + _SPARE_DIGITS)
            return capacity - gap, ball(gap * site.stiffness)
        level = reach or _FAR * site.scale
        return level, site.model.tail(level, digits=3)._ball()


def _end_trial(
    site: Site, sides: Any, equation: Equation, level: Fraction, slack: arb, digits: int
) -> Iterator[Trial]:
    with working_precision(64):
        size = abs(ball(equation.constant))
        known = (magnitude(size) - magnitude(slack)) * 3 // 10 - 1 if slack != 0 else digits
    if known < 1:
        return
    terms = [equation.left, *(term.negated() for term in equation.right)]
    found = compare(
        sides.side(terms, Fraction(0), level),
        lambda _bits: ball(equation.constant) + plus_or_minus(slack),
        site.parameters | {"x": level, "x_0": 0},
        min(digits, known),
    )
    point = {"j": equation.left.state, "x": level}
    closeness = f"the true law meets that to {min(digits, known)} digits at this level"
    yield Trial(equation.name, point, found, min(digits, known), f"{equation}; {closeness}")

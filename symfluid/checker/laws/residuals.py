"""Both sides of each condition on the joint law, as certified numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

import sympy

from symfluid.checker.equations import At, Equation, Term, stationary_equations
from symfluid.checker.formulas.compare import Comparison, Outcome, compare
from symfluid.checker.laws.claim import Claim
from symfluid.checker.laws.points import Point, Site
from symfluid.checker.laws.tally import Trial
from symfluid.core.balls import Enclosure, ball, magnitude, plus_or_minus, working_precision
from symfluid.core.exact import exact_text

_X, _ORIGIN = sympy.symbols("x x_0")
_FAR = 10**9
_MANY_STATES = 20
_HIGHEST_STATE = 25
_SPARE_DIGITS = 15
_JUMPS = (sympy.Rel, sympy.Heaviside, sympy.sign, sympy.floor, sympy.ceiling)
_OFF_THE_SEAMS = Fraction(10_007, 10_009)


class _FormulaSides:
    """Sums of terms as SymPy expressions in the claimed formula."""

    def __init__(self, site: Site) -> None:
        self._state = cache(site.claim.in_state)

    def side(self, terms: Sequence[Term], constant: Fraction, _level: Fraction) -> Any:
        return sympy.Add(sympy.S(constant), *(term.weight * self._read(term) for term in terms))

    def _read(self, term: Term) -> Any:
        law = self._state(term.state)
        if term.at is At.SLOPE:
            return _slope(law)
        return law.xreplace({_X: _ORIGIN}) if term.at is At.ZERO else law


def _slope(law: Any) -> Any:
    """The derivative between the jumps, or no value if SymPy does not know it."""
    for integral in law.atoms(sympy.Integral):
        # A jump that moves with x adds to the slope, and SymPy would leave that out.
        if any(jump.has(_X) and jump.has(*integral.variables) for jump in integral.atoms(*_JUMPS)):
            return sympy.nan
    steps = {step: sympy.Dummy() for step in law.atoms(sympy.floor, sympy.ceiling) if step.has(_X)}
    level = sympy.Symbol(_X.name, positive=True)
    slope = law.xreplace(steps | {_X: level}).diff(level)
    slope = slope.replace(sympy.DiracDelta, lambda *_: 0)
    if slope.has(sympy.Derivative):
        return sympy.nan
    return slope.xreplace({unknown: step for step, unknown in steps.items()})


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


def residual_trials(
    site: Site, digits: int, *, of_formula: bool, suspect: Point | None = None
) -> Iterator[Trial]:
    """Each condition at each point, for the claimed formula or else for the certified values.

    `suspect` is a state and level at which the formula is known to be wrong, to be tried too.
    """
    prober = _Prober(site, _FormulaSides(site) if of_formula else _ValueSides(site), digits)
    states = [state for state in site.states() if state <= _HIGHEST_STATE]
    is_costly = len(states) > _MANY_STATES or (of_formula and site.claim.is_series)
    levels = [x for x in site.levels() if 0 < x <= 3 * site.scale][: 2 if is_costly else 4]
    if of_formula and _has_seams_in_level(site.claim):
        # On a seam, the slope of the case that applies need not be that of the formula.
        levels = [level * _OFF_THE_SEAMS for level in levels]
    if suspect is not None:
        states.append(suspect["j"])
        if suspect["x"] in site.levels() and suspect["x"] not in (0, *levels):
            levels.append(suspect["x"])
    equations = [
        instance
        for equation in stationary_equations(site.chain)
        for instance in _instances(equation, states)
    ]
    # One level at a time, as the kernels keep their work on the last few levels only.
    for level in levels:
        inside = (e for e in equations if e.left.at in (At.SLOPE, At.LEVEL))
        yield from (prober.at(equation, level) for equation in inside)
    for equation in equations:
        if equation.left.at is At.ZERO:
            yield from prober.at_zero(equation)
        elif equation.left.at is At.CAPACITY:
            yield from prober.at_capacity(equation)
        elif equation.left.at is At.INFINITY:
            yield from prober.at_infinity(equation, site.reach if of_formula else None)


def _has_seams_in_level(claim: Claim) -> bool:
    jumps = sympy.Tuple(*claim.expressions).atoms(*_JUMPS)
    return claim.has_cases_in("x") or any(jump.has(_X) for jump in jumps)


def _instances(equation: Equation, states: list[int]) -> list[Equation]:
    first = equation.first_state
    if first is None:
        return [equation]
    return [equation.in_state(j) for j in sorted({first, *states}) if j >= first]


class _Prober:
    def __init__(self, site: Site, sides: _FormulaSides | _ValueSides, digits: int) -> None:
        self._site, self._sides, self._digits = site, sides, digits
        room = min(1 / site.stiffness, site.chain.capacity or 1)
        # Over this distance no F_j of the true law that has a slope gains more than gap·Λ.
        self._gap = room / 10 ** (2 * digits + _SPARE_DIGITS)
        self._tail = cache(lambda level: site.value("tail", {"x": level}, 16))

    def at(self, equation: Equation, level: Fraction) -> Trial:
        left = self._sides.side([equation.left], Fraction(0), level)
        right = self._sides.side(equation.right, equation.constant, level)
        found = compare(left, right, self._point(level), self._digits + 1)
        arguments = {"j": equation.left.state, "x": level}
        return Trial(equation.name, arguments, found, self._digits, str(equation))

    def at_zero(self, equation: Equation) -> Iterator[Trial]:
        trial = self.at(equation, Fraction(0))
        if trial.comparison.outcome is not Outcome.UNDEFINED:
            yield trial
        else:  # a formula that divides by x means its limit
            yield from self._beside(equation, Fraction(0), self._gap, "just above 0")

    def at_capacity(self, equation: Equation) -> Iterator[Trial]:
        return self._beside(equation, self._site.model._values["B"], -self._gap, "just below B")

    def at_infinity(self, equation: Equation, reach: Fraction | None) -> Iterator[Trial]:
        level = reach or _FAR * self._site.scale
        return self._near(equation, level, self._tail(level), "at this level")

    def _beside(
        self, equation: Equation, end: Fraction, offset: Fraction, place: str
    ) -> Iterator[Trial]:
        for trial in self._near(equation, end + offset, abs(offset) * self._site.stiffness, place):
            yield trial._replace(arguments=trial.arguments | {"x": end})

    def _near(
        self, equation: Equation, level: Fraction, slack: Enclosure, place: str
    ) -> Iterator[Trial]:
        """An end condition at a level where the true law is within `slack` of meeting it."""
        terms = [equation.left._replace(at=At.LEVEL), *(term.negated() for term in equation.right)]
        # 0 has no significant digits, so a condition of that value is moved to 1.
        shift = Fraction(equation.constant == 0)
        with working_precision(64):
            spare = magnitude(ball(equation.constant + shift)) - magnitude(ball(slack))
        digits = min(self._digits, spare * 3 // 10 - 1) if slack != 0 else self._digits

        def compared(shift: Fraction) -> Comparison:
            return compare(
                self._sides.side(terms, shift, level),
                lambda _bits: ball(equation.constant + shift) + plus_or_minus(ball(slack)),
                self._point(level),
                digits,
            )

        if digits >= 1:
            found = compared(shift)
            if found.outcome is Outcome.DIFFERENT:
                found = replace(compared(Fraction(0)), right=exact_text(equation.constant))
            statement = f"{equation}, which the true law meets to {digits} digits {place}"
            yield Trial(
                equation.name, {"j": equation.left.state, "x": level}, found, digits, statement
            )

    def _point(self, level: Fraction) -> Point:
        return self._site.parameters | {_X.name: level, _ORIGIN.name: 0}

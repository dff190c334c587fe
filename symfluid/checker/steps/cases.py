"""Case analysis: Piecewise, KroneckerDelta, Min, Max, Abs and floor become plain expressions."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import sympy

from symfluid.checker.steps.region import (
    ANY_SIGN,
    NEGATIVE,
    POSITIVE,
    RELATION_SIGNS,
    ZERO,
    Region,
    Signs,
    is_real,
)
from symfluid.checker.steps.substitution import rebuilt, replaced, substitute
from symfluid.checker.steps.sums import Summation

_BY_CASES = (
    *(sympy.Piecewise, sympy.KroneckerDelta, sympy.Min, sympy.Max, sympy.Abs),
    *(sympy.floor, sympy.ceiling),
)
_LARGEST_MODULUS = 6


class Goal(NamedTuple):
    """To show: the expression is zero all over the region."""

    expression: Any
    region: Region

    def substituted(self, symbol: Any, value: Any) -> "Goal":
        return Goal(
            substitute(self.expression, symbol, value), self.region.substituted(symbol, value)
        )


class Split(Exception):
    """Go on separately where the sign of `subject` is among `signs`, and where it is not."""

    def __init__(self, subject: Any, signs: Signs) -> None:
        self.subject, self.signs = subject, signs

    def goals(self, goal: Goal) -> Iterator[Goal]:
        for side in (self.signs, ANY_SIGN - self.signs):
            for signs in (NEGATIVE, POSITIVE) if side == NEGATIVE | POSITIVE else (side,):
                if signs & goal.region.signs(self.subject):
                    yield Goal(goal.expression, goal.region.given(self.subject, signs))


class SplitByResidue(Split):
    """Go on separately for each remainder of the whole number `subject`."""

    def __init__(self, subject: Any, symbol: Any, modulus: int) -> None:
        self.subject, self.symbol, self.modulus = subject, symbol, modulus

    def goals(self, goal: Goal) -> Iterator[Goal]:
        quotient = sympy.Dummy("m", integer=True)
        for remainder in range(self.modulus):
            equation = self.subject - self.modulus * quotient - remainder
            yield goal.substituted(self.symbol, root(equation, self.symbol))


def decide(subject: Any, signs: Signs, region: Region) -> bool:
    """Is the sign of the real `subject` among `signs`? Raises Split if that depends."""
    possible = region.signs(subject)
    if possible <= signs or not possible & signs:
        return possible <= signs
    raise Split(subject, signs)


def pinned(goal: Goal) -> Goal:
    """With a symbol eliminated for every equation that the region forces."""
    stated = [fact.expression for fact in goal.region.facts if fact.signs == ZERO]
    forced = [slack for slack in goal.region.slacks() if goal.region.nonnegative(-slack)]
    for equation in stated + forced:
        for symbol in sorted(equation.free_symbols, key=sympy.default_sort_key):
            if (value := root(equation, symbol)) is not None:
                return pinned(goal.substituted(symbol, value))
    return goal


def root(equation: Any, symbol: Any) -> Any:
    """The value of `symbol` that makes a linear equation 0; None if it need not be of its kind."""
    slope = equation.coeff(symbol)
    if not (slope.is_Rational and slope):
        return None
    value = symbol - equation / slope
    return None if value.has(symbol) or (symbol.is_integer and not value.is_integer) else value


def plain_cases(goal: Goal) -> Iterator[Goal]:
    """Goals that cover this one, each with its cases decided."""
    if goal.region.is_empty():
        return
    goal = pinned(goal)
    try:
        plain = settled(*goal)
    except Split as split:
        for case in split.goals(goal):
            yield from plain_cases(case)
    else:
        yield Goal(plain, goal.region)


def settled(expression: Any, region: Region) -> Any:
    """The expression with its cases decided. Raises Split at the first that is open."""
    if isinstance(expression, sympy.Integral | sympy.Product):
        return expression
    if not expression.has(sympy.Sum, *_BY_CASES):
        return expression
    if isinstance(expression, sympy.Piecewise):
        for value, condition in expression.args:
            if _holds(condition, region):
                return settled(value, region)
        return sympy.nan
    if isinstance(expression, sympy.Sum):
        return _settled_sum(Summation.of(expression), region)
    if expression.is_Mul:
        # A delta that is 0 spares the cases of its cofactors.
        for factor in expression.args:
            if isinstance(factor, sympy.KroneckerDelta) and settled(factor, region) == 0:
                return sympy.S.Zero
    arguments = [settled(argument, region) for argument in expression.args]
    if isinstance(expression, _BY_CASES) and all(map(is_real, arguments)):
        return _chosen(expression.func, arguments, region)
    return rebuilt(expression, arguments)


def _chosen(function: Any, arguments: list[Any], region: Region) -> Any:
    first = arguments[0]
    if function is sympy.KroneckerDelta:
        return sympy.Integer(decide(first - arguments[1], ZERO, region))
    if function is sympy.Abs:
        if region.nonnegative(-first):
            return -first
        return first if decide(first, ZERO | POSITIVE, region) else -first
    if function in (sympy.floor, sympy.ceiling):
        return _floor(first) if function is sympy.floor else -_floor(-first)
    for other in arguments[1:]:
        gain = other - first if function is sympy.Max else first - other
        if not region.nonnegative(-gain) and decide(gain, ZERO | POSITIVE, region):
            first = other
    return first


def _floor(argument: Any) -> Any:
    constant, variable = sympy.expand(argument).as_coeff_Add(rational=True)
    terms = [term.as_coeff_Mul(rational=True) for term in sympy.Add.make_args(variable)]
    if variable.is_integer:
        return variable + sympy.floor(constant)
    modulus = sympy.ilcm(1, *(number.q for number, _ in terms))
    if modulus > _LARGEST_MODULUS or not all(s.is_Symbol and s.is_integer for _, s in terms):
        return sympy.floor(argument)
    for number, symbol in terms:
        if abs(number) * modulus == 1:
            raise SplitByResidue(modulus * variable, symbol, modulus)
    symbol = next(symbol for number, symbol in terms if number.q > 1)
    raise SplitByResidue(symbol, symbol, modulus)


def _holds(condition: Any, region: Region) -> bool:
    if condition in (sympy.true, sympy.false):
        return bool(condition)
    if isinstance(condition, sympy.And | sympy.Or):
        combine = all if isinstance(condition, sympy.And) else any
        return combine(_holds(part, region) for part in condition.args)
    if not isinstance(condition, sympy.Rel):
        raise NotImplementedError("a condition is not a relation")
    difference = settled(condition.lhs - condition.rhs, region)
    if not is_real(difference):
        raise NotImplementedError("a condition is not plainly real")
    top, bottom = difference.as_numer_denom()
    return decide(
        top if bottom.is_positive else difference, RELATION_SIGNS[condition.rel_op], region
    )


def _settled_sum(summation: Summation, region: Region) -> Any:
    term, index, low, high = summation
    summation = Summation(term, index, settled(low, region), settled(high, region))
    if not _runs_upwards(summation, region):
        return summation.as_sum()
    for power in term.atoms(sympy.Pow):
        is_ours = power.base == 0 and power.exp.free_symbols <= term.free_symbols
        if is_ours and summation.inside(region).nonnegative(power.exp):
            term = term.xreplace({power: sympy.KroneckerDelta(power.exp, 0)})
    summation = summation._replace(term=term)
    if (sifted := _sifted(summation, region)) is not None:
        return settled(sifted, region)
    try:
        return summation._replace(term=settled(term, summation.inside(region))).as_sum()
    except Split as split:
        if not split.subject.has(index):
            raise
    return summation.as_sum()


def _runs_upwards(summation: Summation, region: Region) -> bool:
    is_endless = summation.high == sympy.oo and summation.low.is_integer
    return bool(is_endless) or summation.is_ordinary(region)


def _sifted(summation: Summation, region: Region) -> Any:
    """The few terms of a sum that is 0 off the points where one of its deltas is 1."""
    index, low, high = summation[1:]
    deltas = [delta for delta in summation.term.atoms(sympy.KroneckerDelta) if delta.has(index)]
    if not deltas or not _runs_upwards(summation, region):
        return None
    if summation.term.has(sympy.Sum):
        inner = {
            node: sifted
            for node in summation.term.atoms(sympy.Sum)
            if node.free_symbols <= summation.term.free_symbols
            and (sifted := _sifted(Summation.of(node), summation.inside(region))) is not None
        }
        if inner:
            return summation._replace(term=summation.term.xreplace(inner)).as_sum()
    points = {delta: root(delta.args[0] - delta.args[1], index) for delta in deltas}
    outer = summation.term.free_symbols
    points = {d: p for d, p in points.items() if p is not None and p.free_symbols <= outer}
    if not points or replaced(summation.term, dict.fromkeys(points, sympy.S.Zero)) != 0:
        return None
    taken: list[Any] = []
    for point in sorted(set(points.values()), key=sympy.default_sort_key):
        ends = [point - low] + ([] if high == sympy.oo else [high - point])
        if all(decide(end, ZERO | POSITIVE, region) for end in ends) and not any(
            decide(point - other, ZERO, region) for other in taken
        ):
            taken.append(point)
    return sympy.Add(*map(summation.at, taken))

"""Power series in one variable, compared coefficient by coefficient.

The series are taken to converge absolutely, so that they may be multiplied and reordered.
"""

from typing import Any, NamedTuple

import sympy

from symfluid.checker.steps.normal_form import is_zero
from symfluid.checker.steps.region import Region
from symfluid.checker.steps.substitution import substitute, times
from symfluid.checker.steps.sums import Summation


class _Series(NamedTuple):
    """exp(rate·x) · Σ coefficient·x^exponent, over each (index, low) from low to infinity."""

    coefficient: Any
    exponent: Any = sympy.S.Zero
    rate: Any = sympy.S.Zero
    ranges: tuple[tuple[Any, Any], ...] = ()

    def times(self, other: "_Series") -> "_Series":
        return _Series(
            times(self.coefficient, other.coefficient),
            self.exponent + other.exponent,
            self.rate + other.rate,
            self.ranges + other.ranges,
        )


def coefficient(expression: Any, x: Any, power: Any, region: Region) -> Any:
    """The coefficient of x^power in exp(ax)·expression, for an a that does not depend on `power`.

    So the expression is 0 if all these are. Raises NotImplementedError unless it is built from
    powers of x, exponentials, Bessel functions I of whole order, and infinite sums of those.

    >>> x, n = sympy.Symbol("x"), sympy.Symbol("n", integer=True)
    >>> coefficient(sympy.Sum(n * x**n, (n, 0, sympy.oo)) * (1 - x), x, sympy.Integer(5), Region())
    1
    """
    terms = _expanded(expression, x)
    rate = max(terms, key=lambda term: len(term.ranges)).rate
    total = sympy.S.Zero
    for term in terms:
        if not is_zero(term.rate - rate, region):
            k = sympy.Dummy("l", integer=True)
            exponential = (term.rate - rate) ** k / sympy.factorial(k)
            term = term.times(_Series(exponential, k, ranges=((k, sympy.S.Zero),)))
        total += _coefficient(term, power)
    return total


def _expanded(expression: Any, x: Any) -> list[_Series]:
    if x not in expression.free_symbols:
        return [_Series(expression)]
    if expression == x:
        return [_Series(sympy.S.One, sympy.S.One)]
    if expression.is_Add:
        return [term for part in expression.args for term in _expanded(part, x)]
    if expression.is_Mul:
        product = [_Series(sympy.S.One)]
        for factor in expression.args:
            terms = _expanded(factor, x)
            product = [left.times(right) for left in product for right in terms]
        return product
    if expression.is_Pow and expression.exp.is_integer and not expression.exp.has(x):
        return [_Series(_slope(expression.base, x) ** expression.exp, expression.exp)]
    if isinstance(expression, sympy.exp):
        return [_Series(sympy.S.One, rate=_slope(expression.exp, x))]
    if isinstance(expression, sympy.besseli) and expression.order.is_integer:
        k, order = sympy.Dummy("k", integer=True), expression.order
        term = (_slope(expression.argument, x) / 2) ** (order + 2 * k)
        term /= sympy.factorial(k) * sympy.factorial(order + k)
        return [_Series(term, order + 2 * k, ranges=((k, sympy.S.Zero),))]
    if isinstance(expression, sympy.Piecewise) and expression.args[1:] == ((0, True),):
        value, condition = expression.args[0]
        if not condition.has(x):
            guard = sympy.Piecewise((1, condition), (0, True))
            return [_Series(guard).times(term) for term in _expanded(value, x)]
    if isinstance(expression, sympy.Sum):
        term, index, low, high = Summation.of(expression, sympy.Dummy("k", integer=True))
        terms = _expanded(term, x)
        if high == sympy.oo and low.is_integer and not any(t.rate.has(index) for t in terms):
            return [each._replace(ranges=((index, low), *each.ranges)) for each in terms]
    raise NotImplementedError(f"no power series is known for a {type(expression).__name__}")


def _slope(multiple: Any, x: Any) -> Any:
    slope = multiple.xreplace({x: sympy.S.One})
    if not is_zero(multiple - slope * x):
        raise NotImplementedError("an argument is not a multiple of the variable")
    return slope


def _coefficient(series: _Series, power: Any) -> Any:
    exponent = sympy.expand(series.exponent)
    if not series.ranges:
        return series.coefficient * sympy.KroneckerDelta(exponent, power)
    if len(series.ranges) == 1 and (step := exponent.coeff(series.ranges[0][0])) != 1:
        return _sparse_coefficient(series, step, power)
    for index, low in reversed(series.ranges):
        value = power - exponent + index
        others = [each for each in series.ranges if each[0] != index]
        if value.has(index) or len(others) > 1 or any(start.has(index) for _, start in others):
            continue
        term, room = substitute(series.coefficient, index, value), sympy.expand(value - low)
        for other, start in others:
            step = -room.coeff(other)
            if not (step.is_Integer and step > 0) or (room + step * other).has(other):
                raise NotImplementedError("a coefficient is an infinite sum")
            term = sympy.Sum(term, (other, start, sympy.floor((room + step * other) / step)))
            room = room.xreplace({other: start})
        return sympy.Piecewise((term, room >= 0), (0, True))
    raise NotImplementedError("no index of a sum is fixed by the power")


def _sparse_coefficient(series: _Series, step: Any, power: Any) -> Any:
    """For one sum whose exponents go up by `step`."""
    ((index, low),) = series.ranges
    gap = sympy.expand(power - series.exponent + step * index)
    if not (step.is_Integer and step > 0) or gap.has(index):
        raise NotImplementedError("a coefficient is an infinite sum")
    value = sympy.floor(gap / step)
    term = substitute(series.coefficient, index, value) * sympy.KroneckerDelta(step * value, gap)
    return sympy.Piecewise((term, gap >= step * low), (0, True))

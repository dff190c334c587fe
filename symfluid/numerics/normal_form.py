"""The few rewritings that evaluation works with. Each keeps the value, and where there is none.

Sums and products are flat, with their numbers gathered in front. A negation is a factor −1, a
quotient has negative powers, a root is a power, and n! is gamma(n + 1). The reciprocal of a gamma
function is `rgamma`, which is 0 at the poles. A function that is a case of another becomes that
one. Nothing is cancelled, not even 0·f or f − f. A `diff` is left as typed, body and all.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache

from symfluid.language.tree import (
    INFINITY,
    ONE,
    ZERO,
    E,
    Expr,
    Operand,
    divisor_factors,
    literal,
    node,
    number,
    product,
    total,
)

HALF = number(Fraction(1, 2))
_LONGEST_FOLDED_BITS = 1 << 16


@lru_cache(maxsize=50_000)
def normal(expr: Expr) -> Expr:
    """The normal form of a tree as typed.

    >>> from symfluid.language.parser import parse
    >>> normal(parse("-x/(2*n!)"))
    mul(-1/2, x, rgamma(add(1, n)))
    """
    if not expr.args or expr.op == "diff":
        return expr
    if expr.op == "div":
        return times(normal(expr.args[0]), *_reciprocals(expr.args[1], 1))
    count = literal(expr.args[1]) if expr.op == "pow" else None
    if count is not None and count < 0 and count.denominator == 1:
        return times(*_reciprocals(expr.args[0], -int(count)))
    parts = [normal(part) for part in expr.args]
    return _REWRITINGS[expr.op](*parts) if expr.op in _REWRITINGS else expr.with_args(parts)


def _reciprocals(divisor: Expr, count: int) -> Iterator[Expr]:
    for factor, multiplicity in divisor_factors(divisor):
        if factor.op in ("factorial", "gamma"):
            yield raised(node("rgamma", *normal(factor).args), count * multiplicity)
        else:
            yield raised(normal(factor), -count * multiplicity)


def terms_of(expr: Expr) -> tuple[Expr, ...]:
    return expr.args if expr.op == "add" else (expr,)


def factors_of(expr: Expr) -> tuple[Expr, ...]:
    return expr.args if expr.op == "mul" else (expr,)


def plus(*operands: Operand) -> Expr:
    terms = [term for operand in operands for term in terms_of(_tree(operand))]
    constant = number(sum(term.value for term in terms if term.op == "number"))
    others = [term for term in terms if term.op != "number"]
    return total(others if constant == ZERO else [constant, *others])


def times(*operands: Operand) -> Expr:
    factors = [factor for operand in operands for factor in factors_of(_tree(operand))]
    constant = number(math.prod(factor.value for factor in factors if factor.op == "number"))
    others = [factor for factor in factors if factor.op != "number"]
    return product(others if constant == ONE else [constant, *others])


def minus(left: Operand, right: Operand) -> Expr:
    return plus(left, times(-1, right))


def raised(base: Operand, exponent: Operand) -> Expr:
    base, exponent = _tree(base), _tree(exponent)
    if exponent == ONE:
        return base
    if base == E:
        return node("exp", exponent)
    count = whole_number(exponent)
    if base.op == "number" and count is not None and (base != ZERO or count >= 0):
        length = max(abs(base.value.numerator), base.value.denominator).bit_length()
        if length * abs(count) <= _LONGEST_FOLDED_BITS:
            return number(base.value**count)
    return node("pow", base, exponent)


def factorial(m: Operand) -> Expr:
    return node("gamma", plus(m, 1))


def over_factorial(m: Operand) -> Expr:
    return node("rgamma", plus(m, 1))


def whole_number(expr: Expr) -> int | None:
    """The value of a node that is a whole number, or else None."""
    return int(expr.value) if expr.op == "number" and expr.value.denominator == 1 else None


def infinite_sign(expr: Expr) -> int:
    """1 for oo, −1 for −oo, and 0 for all else."""
    return 1 if expr == INFINITY else -1 if expr == MINUS_INFINITY else 0


def apart(expr: Expr, name: str) -> tuple[Expr, list[Expr]]:
    """The product of the factors that are free of `name`, and the other factors."""
    factors = factors_of(expr)
    fixed = (factor for factor in factors if name not in factor.names)
    return times(*fixed), [factor for factor in factors if name in factor.names]


def linear_parts(expr: Expr, name: str) -> tuple[Expr, Expr] | None:
    """(a, b) with expr = a·name + b, if it is written as sums and multiples of `name`."""
    if name not in expr.names:
        return ZERO, expr
    if expr.op == "name":
        return ONE, ZERO
    scale, varying = apart(expr, name)
    if len(varying) > 1 or expr.op not in ("add", "mul"):
        return None
    parts = [linear_parts(term, name) for term in (expr.args if expr.op == "add" else varying)]
    if None in parts:
        return None
    slopes, offsets = zip(*filter(None, parts), strict=True)
    slope, offset = plus(*slopes), plus(*offsets)
    return times(scale, slope), ZERO if offset == ZERO else times(scale, offset)


def _tree(operand: Operand) -> Expr:
    return operand if isinstance(operand, Expr) else number(operand)


def _logarithm(z: Expr, base: Expr | None = None) -> Expr:
    return node("log", z) if base is None else times(_logarithm(z), raised(_logarithm(base), -1))


def _hypergeometric(count: int) -> Callable[..., Expr]:
    return lambda *a: node("hyper", node("list", *a[:count]), node("list", *a[count:-1]), a[-1])


def _incomplete_gamma(s: Expr, lower: Expr, upper: Expr | None = None) -> Expr:
    if upper is None:
        return node("gamma", s) if lower == ZERO else node("uppergamma", s, lower)
    if lower == ZERO:
        return node("lowergamma", s, upper)
    return minus(node("uppergamma", s, lower), node("uppergamma", s, upper))


MINUS_INFINITY = times(-1, INFINITY)
_REWRITINGS: dict[str, Callable[..., Expr]] = {
    "add": plus,
    "mul": times,
    "pow": raised,
    "neg": lambda z: times(-1, z),
    "sqrt": lambda z: raised(z, HALF),
    "cbrt": lambda z: raised(z, Fraction(1, 3)),
    "root": lambda z, degree: raised(z, raised(degree, -1)),
    "log": _logarithm,
    "factorial": factorial,
    "multinomial": lambda *counts: times(factorial(plus(*counts)), *map(over_factorial, counts)),
    "digamma": lambda z: node("polygamma", 0, z),
    "trigamma": lambda z: node("polygamma", 1, z),
    "gammainc": _incomplete_gamma,
    "betainc_regularized": lambda *a: times(node("betainc", *a), raised(node("beta", *a[:2]), -1)),
    "hyp0f1": _hypergeometric(0),
    "hyp1f1": _hypergeometric(1),
    "hyp2f1": _hypergeometric(2),
    "assoc_laguerre": lambda *arguments: node("laguerre", *arguments),
    "Heaviside": lambda z, middle=HALF: node("Heaviside", z, middle),
}

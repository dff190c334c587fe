"""Rewritings that give a value where a formula has 0/0, and keep every value that it has."""

from collections.abc import Callable
from functools import cache, lru_cache

from symfluid.language.tree import ONE, Expr, node
from symfluid.numerics.normal_form import (
    apart,
    factors_of,
    plus,
    raised,
    times,
    whole_number,
)
from symfluid.numerics.polynomials import Ring, TooLarge

BESSEL_SIGNS = {"besseli": 1, "besselj": -1}


@lru_cache(maxsize=1_000)
def cancelled(expr: Expr) -> Expr:
    """With the powers of one base gathered in each product that divides by it: x/x is 1."""
    expr = _in_each_product(expr, _gathered)
    for name in sorted(expr.names):
        expr = with_bessel_quotients(expr, name)
    return expr


@lru_cache(maxsize=1_000)
def with_bessel_quotients(expr: Expr, name: str) -> Expr:
    """With parts such as I₁(y)/y made entire in `name`.

    besselquotient(sign, order, z, m) is I (sign 1) or J (sign −1) at z, over z^m.
    """
    if not expr.has(*BESSEL_SIGNS):
        return expr
    return _in_each_product(expr, lambda product: _absorbed(product, name))


def _in_each_product(expr: Expr, rewrite: Callable[[Expr], Expr]) -> Expr:
    @cache
    def visit(part: Expr) -> Expr:
        if not part.args or part.op == "diff":
            return part
        parts = map(visit, part.args)
        return rewrite(times(*parts)) if part.op == "mul" else part.with_args(parts)

    return visit(expr)


def _as_powers(factor: Expr) -> list[tuple[Expr, Expr]]:
    """(a·b)^n = a^n·b^n and (a^c)^n = a^(c·n), for whole n."""
    if factor.op != "pow":
        return [(factor, ONE)]
    base, exponent = factor.args
    if whole_number(exponent) is None:
        return [(base, exponent)]
    return [(b, times(e, exponent)) for part in factors_of(base) for b, e in _as_powers(part)]


def _gathered(product: Expr) -> Expr:
    """Constants are left as they are: two zeros among them say nothing of their ratio."""
    powers = [power for factor in factors_of(product) for power in _as_powers(factor)]
    exponents: dict[Expr, list[Expr]] = {}
    for base, exponent in powers:
        if base.names:
            exponents.setdefault(base, []).append(exponent)
    constants = (raised(base, exponent) for base, exponent in powers if not base.names)
    return times(*constants, *(raised(base, plus(*parts)) for base, parts in exponents.items()))


def _absorbed(product: Expr, name: str) -> Expr:
    factors = factors_of(product)
    for position, factor in enumerate(factors):
        count = whole_number(factor.args[1]) if factor.op == "pow" else None
        if count is not None and count < 0 and name in factor.names:
            others = times(*factors[:position], *factors[position + 1 :])
            quotient = _divided(others, factor.args[0], -count, name)
            if quotient is not None:
                return _absorbed(quotient, name)
    return product


def _divided(expr: Expr, divisor: Expr, count: int, name: str) -> Expr | None:
    """expr / divisor^count with the division moved into Bessel functions, or None."""
    if expr.op in BESSEL_SIGNS:
        ratio = _constant_ratio(expr.args[1], divisor, name)
        quotient = node("besselquotient", BESSEL_SIGNS[expr.op], *expr.args, count)
        return None if ratio is None else times(raised(ratio, count), quotient)
    if expr.op == "add":
        terms = [_divided(term, divisor, count, name) for term in expr.args]
        return None if None in terms else plus(*filter(None, terms))
    if expr.op == "Sum" and expr.args[1].names.isdisjoint(divisor.names):
        body = _divided(expr.args[0], divisor, count, name)
        return None if body is None else expr.with_args([body, *expr.args[1:]])
    factors = expr.args if expr.op == "mul" else ()
    for position, factor in enumerate(factors):
        if (divided := _divided(factor, divisor, count, name)) is not None:
            return times(*factors[:position], divided, *factors[position + 1 :])
    return None


def _constant_ratio(z: Expr, divisor: Expr, name: str) -> Expr | None:
    scale, factors = apart(z, name)
    varying = times(*factors)
    if varying == divisor:
        return scale
    ring = Ring([varying, divisor])
    try:
        (a, b), (c, d) = ring.quotient(varying), ring.quotient(divisor)
        top, bottom = a * d, b * c
        common = top.gcd(bottom)
        ratio = times(ring.tree(top / common), raised(ring.tree(bottom / common), -1))
    except (TooLarge, ZeroDivisionError):
        return None
    return None if name in ratio.names else times(scale, ratio)

"""The expansions of special functions at their singular points, infinity among them."""

from typing import Protocol

from flint import acb, fmpq

from symfluid.core.exact import to_fraction
from symfluid.language.tree import IMAGINARY_UNIT, PI, Expr, node
from symfluid.numerics.expansions import identities, large_arguments
from symfluid.numerics.expansions.algebra import Expansion, ExpansionAlgebra
from symfluid.numerics.functions.gamma_quotients import as_gammas, double_factorial_as_gamma
from symfluid.numerics.normal_form import HALF, minus, over_factorial, plus, raised, times
from symfluid.numerics.numbers import NoBound, Number, ball, is_real, is_zero, whole

_BESSEL = ("besseli", "besselj", "besselk", "bessely")


class Expanding(Protocol):
    """What the rules ask of the expander."""

    algebra: ExpansionAlgebra
    name: str

    def of(self, expr: Expr) -> Expansion: ...
    def constant(self, expr: Expr) -> Number: ...
    def line(self, expr: Expr) -> tuple[Expr, Expr]: ...
    def is_whole(self, expr: Expr) -> bool: ...


def expansion(parts: Expanding, expr: Expr) -> Expansion | None:
    """None if no rule here applies, as where the function is holomorphic."""
    op, args, algebra = expr.op, expr.args, parts.algebra
    if op == "besselquotient":
        return parts.of(identities.from_bessel_quotient(*args))
    if op in identities.AT_WHOLE_NUMBERS and parts.is_whole(args[0]):
        return parts.of(_at_whole_degree(parts, expr))
    if op == "factorial2":
        return parts.of(double_factorial_as_gamma(args[0], parts.is_whole))
    if op in ("asin", "acos"):
        limit = algebra.split(parts.of(args[0]))[0]
        units = (unit for unit in (1, -1) if limit.contains(unit))
        return next((parts.of(identities.near_unit(op, args[0], unit)) for unit in units), None)
    if op in _BESSEL:
        return _bessel(parts, op, parts.constant(args[0]), expr)
    if op in ("polygamma", "zeta") and len(args) == 2 and _is_large(parts, args[1]):
        return _zeta(algebra, op, parts.constant(args[0]), parts.of(args[1]))
    if op in ("gamma", "rgamma"):
        is_large = _is_large(parts, args[0])
        return _gamma(parts, args[0], 1 if op == "gamma" else -1) if is_large else None
    gammas = as_gammas(expr)
    if gammas is None or not any(_is_large(parts, z) for z, _ in gammas):
        return None
    if op in ("binomial", "ff") and parts.name not in args[0].names and parts.is_whole(args[1]):
        rising = times(raised(-1, args[1]), node("rf", times(-1, args[0]), args[1]))
        return parts.of(times(rising, over_factorial(args[1])) if op == "binomial" else rising)
    return parts.of(times(*(node("gamma" if sign > 0 else "rgamma", z) for z, sign in gammas)))


def _is_large(parts: Expanding, z: Expr) -> bool:
    return large_arguments.is_large(parts.algebra, parts.of(z))


def _at_whole_degree(parts: Expanding, expr: Expr) -> Expr:
    degree, *others = expr.args
    values = [parts.constant(other) for other in others]
    if expr.op == "chebyshevu" and whole(values[0]) in (1, -1):
        return times(plus(degree, 1), raised(others[0], degree))
    return identities.AT_WHOLE_NUMBERS[expr.op](*expr.args)


def _gamma(parts: Expanding, z: Expr, sign: int) -> Expansion:
    slope, offset = map(parts.constant, parts.line(z))
    if type(slope) is acb or not (slope > 0 and is_real(offset)):
        raise NoBound
    a, signed = to_fraction(fmpq(slope)), times(sign, z)
    outside = parts.of(times(raised(a, signed), node("exp", times(-1, signed))))
    scaled = large_arguments.scaled_gamma(parts.algebra, a, offset, sign)
    return parts.algebra.product(outside, scaled)


def _zeta(algebra: ExpansionAlgebra, op: str, order: Number, z: Expansion) -> Expansion:
    if op == "zeta":
        return large_arguments.hurwitz_zeta(algebra, order, z)
    m = whole(order)
    if m is None or m < 0:
        raise NoBound
    if m == 0:
        return large_arguments.digamma(algebra, z)
    factor = (-1) ** (m + 1) * acb(m + 1).gamma()
    return algebra.scaled(large_arguments.hurwitz_zeta(algebra, m + 1, z), factor)


def _bessel(parts: Expanding, op: str, order: Number, expr: Expr) -> Expansion | None:
    """At a large z: DLMF 10.17.5 and 10.17.6 for J and Y, and 10.40.10 with 10.34.3 for I and K."""
    algebra, (nu, z) = parts.algebra, expr.args
    n = whole(order) if op in ("besseli", "besselj") else None
    if _is_large(parts, z):
        if n is not None and algebra.sign(parts.of(z)) < 0:
            return parts.of(times((-1) ** (n % 2), node(op, nu, times(-1, z))))
    else:
        if not is_zero(algebra.split(parts.of(z))[0]):
            return None
        if n is not None and n < 0:
            return parts.of(times(1 if op == "besseli" else (-1) ** -n, node(op, -n, z)))
        return parts.of(identities.bessel_near_zero(op, nu, z))

    def wave(exponent: Expr, unit: Number, factor: Number) -> Expansion:
        series = large_arguments.hankel_series(algebra, order, parts.of(z), unit)
        return algebra.scaled(algebra.product(parts.of(node("exp", exponent)), series), factor)

    i, pi = acb(0, 1), acb.pi()
    scale = (2 * pi).rsqrt()
    if op == "besselk":
        return wave(times(-1, z), 1, pi * scale)
    if op == "besseli":
        falling = wave(times(-1, z), 1, i * ball(order).exp_pi_i() * scale)
        return algebra.total([*wave(z, -1, scale), *falling])
    phase = times(IMAGINARY_UNIT, minus(z, times(HALF, PI, plus(nu, HALF))))
    first, second = (1, 1) if op == "besselj" else (-i, i)
    return algebra.total(
        [*wave(phase, i, first * scale), *wave(times(-1, phase), -i, second * scale)]
    )

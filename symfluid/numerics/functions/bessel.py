"""Bessel functions, and Marcum's Q function."""

import math

from flint import acb, arb, ctx

from symfluid.core.balls import working_precision
from symfluid.language.limits import MAX_ORDER
from symfluid.numerics.functions.counting import reciprocal_gamma
from symfluid.numerics.numbers import (
    Number,
    TooMuchWork,
    Undefined,
    accurately,
    ball,
    disc,
    is_real,
    is_zero,
    narrower,
    power,
    real_signs,
    unknown,
    whole,
)

_WIDE, _BITS_FOR_A_BOUND = 0.01, 64
_LARGEST_ORDER = 20_000
_LARGEST_SERIES_ARGUMENT = 20_000
_LARGEST_MARCUM_ARGUMENT = 150


def bessel(sign: int, order: Number, z: Number, divisions: int = 0) -> Number:
    """I (sign 1) or J (sign −1) of `order` at z, over z^divisions, with 0/0 taken as its limit."""
    n = whole(order)
    if n is not None and n < 0:
        return sign ** (n % 2) * bessel(sign, -n, z, divisions)
    z = ball(z)
    if abs(ball(order)) > _LARGEST_ORDER and abs(z) > _LARGEST_ORDER:
        raise TooMuchWork("a Bessel function has too large an order and argument")
    if n is None and ball(order).real < -MAX_ORDER:
        raise TooMuchWork(f"a Bessel function has an order below −{MAX_ORDER:,}")
    if n is None and is_zero(z) and real_signs(order - divisions) != (0,):
        return power(0, order - divisions)
    if n is None or n < divisions:
        plain = z.bessel_i(ball(order)) if sign > 0 else z.bessel_j(ball(order))
        return plain * power(z, -divisions)
    if is_zero(z):
        return power(2, -n) * reciprocal_gamma(n + 1) if n == divisions else 0
    if z.rad() > _WIDE or z.contains(0):
        value = power(z / 2, n - divisions) * _entire_part(sign, n, z) / 2**divisions
        # DLMF 10.14.3.
        largest = disc((z.real if sign > 0 else z.imag).abs_upper().exp(), real=is_real(z))
        return narrower(value, largest * power(z, -divisions))
    return (_bessel_i(n, z) if sign > 0 else z.bessel_j(n)) * power(z, -divisions)


def _bessel_i(n: int, z: Number) -> Number:
    """Arb falls back on slow quadrature at large orders, where the power series does well."""
    size = float(z.abs_upper())
    if 30 < size < min(n * n, _LARGEST_SERIES_ARGUMENT) and is_real(z):
        peak = (math.hypot(n, size) - n) / 2
        terms = int(2 * peak + math.sqrt(8 * peak * ctx.prec) + ctx.prec / 2)
        series = (z * z / 4).hypgeom([], [n + 1], n=terms)
        value = (z / 2) ** n * series * acb(n + 1).rgamma()
        if value.rel_accuracy_bits() > min(z.rel_accuracy_bits(), ctx.prec) - 32:
            return value
    return z.bessel_i(n)


def _entire_part(sign: int, n: int, z: Number) -> Number:
    """The Bessel function over (z/2)^n, on a wide ball."""
    series = (sign * z * z / 4).hypgeom_0f1(n + 1, regularized=True)
    # DLMF 10.14.4 is often far tighter than a series summed in wide balls.
    growth = (z.real if sign > 0 else z.imag).abs_upper().exp()
    bound = disc(growth * acb(n + 1).rgamma().real, real=is_real(z))
    return narrower(bound, series)


def macdonald(order: Number, z: Number) -> Number:
    """K. Arb's formula cancels, and so it magnifies the radius of an argument.

    For Re z > 0, K(z) = ∫ exp(−z·cosh t)·cosh(νt) dt. At a real order that is at most its value at
    the least real part, and its derivative is at most the same with order |ν| + 1.
    """
    if is_zero(z):
        raise Undefined("it takes Bessel's K at zero")
    if type(z) is not acb or not (is_real(order) and z.real > 0):
        return accurately(acb.bessel_k, z, order)

    def largest(nu: Number) -> arb:
        with working_precision(_BITS_FOR_A_BOUND):
            return arb(accurately(acb.bessel_k, acb(z.real.lower()), nu).abs_upper())

    if z.rad() > _WIDE:
        return disc(largest(order), real=is_real(z))
    slope = largest(math.ceil(float(ball(order).abs_upper())) + 1)
    return accurately(acb.bessel_k, z.mid(), order) + disc(slope * z.rad(), real=is_real(z))


def marcum_q(order: Number, a: Number, b: Number) -> Number:
    """Σ w_k·Q(m + k, y) for y = b²/2, Poisson weights w_k of mean a²/2, and Q = Γ(s, y)/Γ(s).

    Q(s + 1, y) = Q(s, y) + d, where d = y^s·e^−y/Γ(s + 1). So all later Q are at most 1 for y ≥ 0,
    and at most |Q| + |d|·e^|y| for any y. Past twice the mean, the weights at least halve.
    """
    m = whole(order)
    if m is not None and m <= 0:
        return 1 - marcum_q(1 - m, b, a)
    if not (is_real(order) and real_signs(order) == (1,)) or (m is None and -1 in real_signs(b)):
        return unknown()
    if not (ball(a).is_finite() and ball(b).is_finite()):
        return unknown()
    if not abs(ball(a)).max(abs(ball(b))) < _LARGEST_MARCUM_ARGUMENT:
        raise TooMuchWork(f"Marcum's Q has an argument past {_LARGEST_MARCUM_ARGUMENT}")
    mean, y, s = ball(a) ** 2 / 2, ball(b) ** 2 / 2, ball(order)
    weight, upper = (-mean).exp(), y.gamma_upper(s, regularized=1)
    step, total, k = power(y, order) * (-y).exp() * (s + 1).rgamma(), acb(0), 0
    epsilon, growth, settled = arb(2) ** -ctx.prec, abs(y).exp(), 2 * mean.abs_upper()
    while total.is_finite():
        total, k = total + weight * upper, k + 1
        weight, upper, step = weight * mean / k, upper + step, step * y / (s + k)
        if k > settled:
            rest = 2 * abs(weight) * (1 if is_real(b) else abs(upper) + abs(step) * growth)
            if not rest > max(total.abs_lower() * epsilon, total.rad()):
                return total + disc(rest, real=is_real(a) and is_real(b))
    return unknown()

"""Combinatorial and Bessel functions, with SymPy's conventions at the integers."""

import math

from flint import acb, ctx, fmpq, fmpz

from symfluid.numerics.numbers import (
    Number,
    TooMuchWork,
    Undefined,
    ball,
    disc,
    is_real,
    is_zero,
    narrower,
    power,
    reciprocal,
    unknown,
    whole,
)

# A product of more factors than this is computed as a ball.
_MAX_FACTORS = 20_000
_FEW_FACTORS = 30
_LARGEST_ORDER = 20_000
_MAX_RATIONAL_FACTORS = 500
_LARGEST_SERIES_ARGUMENT = 20_000


def gamma(z: Number, *, exact: bool = True) -> Number:
    n = whole(z)
    if n is not None and n <= 0:
        raise Undefined("it takes a factorial or gamma at a pole")
    if n is None or n > (_MAX_FACTORS if exact else _FEW_FACTORS):
        return ball(z).gamma()
    return math.factorial(n - 1)


def reciprocal_gamma(z: Number, *, exact: bool = True) -> Number:
    n = whole(z)
    if n is None:
        return ball(z).rgamma()
    return 0 if n <= 0 else reciprocal(gamma(n, exact=exact))


def rising(a: Number, count: Number) -> Number:
    n = whole(count)
    if n is not None and n < 0:
        return reciprocal(rising(a + n, -n))
    if n is not None and n <= _MAX_RATIONAL_FACTORS and type(a) is not acb:
        return math.prod(a + i for i in range(n))
    return ball(a).rising(ball(count))


def binomial(top: Number, bottom: Number) -> Number:
    """top·(top − 1)···/bottom! at whole bottom ≥ 0, and 0 at negative whole bottom."""
    n, k = whole(top), whole(bottom)
    if k is None:
        return gamma(top + 1) * reciprocal_gamma(bottom + 1) * reciprocal_gamma(top - bottom + 1)
    if k < 0 or (n is not None and 0 <= n < k):
        return 0
    if n is not None and n < 0:
        return (-1) ** (k % 2) * binomial(k - n - 1, k)
    if n is not None and n < 2**62 and min(k, n - k) <= _MAX_FACTORS:
        return int(fmpz.bin_uiui(n, k))
    return rising(top - k + 1, k) * reciprocal_gamma(k + 1)


def ballot(k: Number, index: Number) -> Number:
    """The coefficient of z^index in C(z)^k."""
    n = whole(index)
    if n is None:
        quotient = reciprocal_gamma(index + 1) * reciprocal_gamma(index + k + 1)
        return k * gamma(2 * index + k) * quotient
    if n <= 0:
        return int(n == 0)
    numerator = k * binomial(2 * n + k - 1, n - 1)
    return numerator // n if type(numerator) is int else numerator / n


def catalan(index: Number) -> Number:
    return fmpq(-1, 2) if whole(index) == -1 else ballot(1, index)


def beta(a: Number, b: Number) -> Number:
    return gamma(a) * gamma(b) * reciprocal_gamma(a + b)


def harmonic(index: Number, order: Number = 1) -> Number:
    n = whole(index)
    if n is not None and n < 0:
        raise Undefined("it takes a harmonic number of a negative integer")
    if n is not None and n <= _MAX_FACTORS and whole(order) == 1:
        return fmpq.harmonic(n)
    if n is not None and n <= _FEW_FACTORS:
        return sum(power(k, -order) for k in range(1, n + 1))
    if whole(order) == 1:
        return ball(index + 1).digamma() - acb(1).digamma()
    if abs(ball(order)) > _MAX_RATIONAL_FACTORS:
        raise TooMuchWork("a harmonic number has too large an order")
    return ball(order).zeta() - ball(order).zeta(ball(index + 1))


def fibonacci(index: Number) -> Number:
    n = whole(index)
    if n is None:
        return unknown()
    if abs(n) > 10 * _MAX_FACTORS:
        raise TooMuchWork("a Fibonacci number is too large")
    size = int(fmpz.fib_ui(abs(n)))  # type: ignore[arg-type]  # the stub is wrong
    return -size if n < 0 and n % 2 == 0 else size


def chebyshev_u(degree: Number, x: Number) -> Number:
    n = whole(degree)
    if n is None or type(x) is acb or abs(n) > _MAX_RATIONAL_FACTORS:
        return ball(x).chebyshev_u(ball(degree))
    if n < -1:
        return -chebyshev_u(-n - 2, x)
    previous, current = -1, 0
    for _ in range(n + 1):
        previous, current = current, 2 * x * current - previous
    return current


def chebyshev_t(degree: Number, x: Number) -> Number:
    if whole(degree) is None or type(x) is acb:
        return ball(x).chebyshev_t(ball(degree))
    return chebyshev_u(degree, x) - x * chebyshev_u(degree - 1, x)


def bessel(sign: int, order: Number, z: Number, divisions: int = 0) -> Number:
    """I (sign 1) or J (sign −1) of `order` at z, over z^divisions, with 0/0 taken as its limit."""
    n = whole(order)
    if n is not None and n < 0:
        return sign ** (n % 2) * bessel(sign, -n, z, divisions)
    z = ball(z)
    if abs(ball(order)) > _LARGEST_ORDER and abs(z) > _LARGEST_ORDER:
        raise TooMuchWork("a Bessel function has too large an order and argument")
    if n is None or n < divisions:
        plain = z.bessel_i(ball(order)) if sign > 0 else z.bessel_j(ball(order))
        return plain * power(z, -divisions)
    if is_zero(z):
        return power(2, -n) * reciprocal_gamma(n + 1) if n == divisions else 0
    if z.rad() > 0.01 or z.contains(0):
        return power(z / 2, n - divisions) * _entire_part(sign, n, z) / 2**divisions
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

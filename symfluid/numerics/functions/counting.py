"""The gamma function and the counting functions, with SymPy's conventions at the integers."""

import math
from functools import cache, lru_cache

from flint import acb, ctx, fmpq, fmpq_poly, fmpz, fmpz_poly

from symfluid.core.balls import working_precision
from symfluid.language.limits import MAX_ORDER
from symfluid.numerics.numbers import (
    Number,
    TooMuchWork,
    Undefined,
    accurately,
    ball,
    is_zero,
    power,
    reciprocal,
    unknown,
    whole,
)

# A product of more factors than this is computed as a ball.
_MAX_FACTORS = 20_000
_FEW_FACTORS = 30
# Arb loses some dozens of bits in a long rising factorial.
_GUARD_BITS = 64
_MAX_RATIONAL_FACTORS = 500


def gamma(z: Number, *, exact: bool = True) -> Number:
    n = whole(z)
    if n is not None and n <= 0:
        raise Undefined("it takes a factorial or gamma at a pole")
    if n is None or n > (_MAX_FACTORS if exact else _FEW_FACTORS):
        return ball(z).gamma()
    return int(fmpz.fac_ui(n - 1))  # type: ignore[arg-type]  # the stub is wrong


def reciprocal_gamma(z: Number, *, exact: bool = True) -> Number:
    n = whole(z)
    if n is None:
        return ball(z).rgamma()
    return 0 if n <= 0 else reciprocal(gamma(n, exact=exact))


def rising(a: Number, count: Number, *, exact: bool = True) -> Number:
    n = whole(count)
    if n is not None and n < 0:
        return reciprocal(rising(a + n, -n, exact=exact))
    if (
        n is not None
        and n <= (_MAX_RATIONAL_FACTORS if exact else _FEW_FACTORS)
        and type(a) is not acb
    ):
        return math.prod(a + i for i in range(n))
    first = whole(a)
    if n is not None and first is not None and first <= 0:
        return 0 if n > -first else (-1) ** (n % 2) * rising(1 - first - n, n, exact=exact)
    with working_precision(ctx.prec + _GUARD_BITS):
        return ball(a).rising(ball(count))


def binomial(top: Number, bottom: Number, *, exact: bool = True) -> Number:
    """top·(top − 1)···/bottom! at whole bottom ≥ 0, and 0 at negative whole bottom."""
    n, k = whole(top), whole(bottom)
    if k is None:
        return gamma(top + 1) * reciprocal_gamma(bottom + 1) * reciprocal_gamma(top - bottom + 1)
    if k < 0 or (n is not None and 0 <= n < k):
        return 0
    if n is not None and n < 0:
        return (-1) ** (k % 2) * binomial(k - n - 1, k, exact=exact)
    if (
        n is not None
        and n < 2**62
        and min(k, n - k) <= (_MAX_FACTORS if exact else _MAX_RATIONAL_FACTORS)
    ):
        return int(fmpz.bin_uiui(n, k))
    product = rising(top - k + 1, k, exact=exact)
    return product * reciprocal_gamma(k + 1, exact=type(product) is not acb)


def ballot(k: Number, index: Number, *, exact: bool = True) -> Number:
    """The coefficient of z^index in C(z)^k."""
    if type(k) is type(index) is int and k > 0 and 0 < index <= _MAX_RATIONAL_FACTORS:
        return k * math.comb(2 * index + k - 1, index - 1) // index
    n = whole(index)
    if n is None:
        quotient = reciprocal_gamma(index + 1) * reciprocal_gamma(index + k + 1)
        return k * gamma(2 * index + k) * quotient
    if n <= 0:
        return int(n == 0)
    numerator = k * binomial(2 * n + k - 1, n - 1, exact=exact)
    return numerator // n if type(numerator) is int else numerator / n


def catalan(index: Number, *, exact: bool = True) -> Number:
    if type(index) is int and 0 <= index <= _MAX_RATIONAL_FACTORS:
        return _small_catalan(index)
    return fmpq(-1, 2) if whole(index) == -1 else ballot(1, index, exact=exact)


@cache
def _small_catalan(n: int) -> int:
    return math.comb(2 * n, n) // (n + 1)


def beta(a: Number, b: Number) -> Number:
    exact = whole(a) is not None and whole(b) is not None
    return gamma(a, exact=exact) * gamma(b, exact=exact) * reciprocal_gamma(a + b, exact=exact)


def harmonic(index: Number, order: Number = 1, *, exact: bool = True) -> Number:
    n = whole(index)
    if n is not None and n < 0:
        raise Undefined("it takes a harmonic number of a negative integer")
    if n is not None and n <= (_MAX_FACTORS if exact else _FEW_FACTORS) and whole(order) == 1:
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


def double_factorial(index: Number) -> Number:
    """n!! at whole n ≥ 0, continued to negative odd n by (n + 2)!! = (n + 2)·n!!."""
    n = _whole_argument(index, "a double factorial")
    if n is None:
        return unknown()
    if n % 2 == 0:
        return power(2, n // 2) * gamma(n // 2 + 1)
    return power(2, (n + 1) // 2) * rising(fmpq(1, 2), (n + 1) // 2)


def bell(index: Number, x: Number = 1) -> Number:
    """The Bell number, or Touchard's polynomial Σ S(n, k)·x^k."""
    n = _count(index, "a Bell number")
    if n is None:
        return unknown()
    if whole(x) == 1:
        return int(fmpz.bell_number(n))
    if n > _MAX_RATIONAL_FACTORS:
        raise TooMuchWork("a Bell polynomial has too high a degree")
    return sum(stirling(2, n, k) * power(x, k) for k in range(n + 1))


def stirling(kind: int, top: Number, bottom: Number) -> Number:
    """Those of the first kind have their signs."""
    n, k = _count(top, "a Stirling number"), _whole_argument(bottom, "a Stirling number")
    if n is None or k is None:
        return unknown()
    if not 0 <= k <= n:
        return 0
    if kind == 1 and k > _FEW_FACTORS:
        return int(_falling_factorial(0, n)[k])  # a sum over k is far quicker from the whole row
    return int((fmpz.stirling_s1 if kind == 1 else fmpz.stirling_s2)(n, k))


@lru_cache(maxsize=64)
def _falling_factorial(first: int, end: int) -> fmpz_poly:
    """The product of x − i over first ≤ i < end."""
    if end - first == 1:
        return fmpz_poly([-first, 1])
    middle = (first + end) // 2
    return _falling_factorial(first, middle) * _falling_factorial(middle, end)


def bernoulli(index: Number, x: Number = 0) -> Number:
    """The polynomial B_n(x). The number is B_n(0), so that B_1 = −1/2."""
    n = _count(index, "a Bernoulli number")
    if n is None:
        return unknown()
    if is_zero(x):
        return fmpq.bernoulli(n)
    if type(x) is acb or n > _MAX_RATIONAL_FACTORS:
        return accurately(lambda z: z.bernoulli_poly(n), x)
    return fmpq_poly.bernoulli_poly(n)(x)


def _whole_argument(number: Number, what: str) -> int | None:
    n = whole(number)
    if n is None and not (type(number) is acb and number.contains_integer()):
        raise Undefined(f"{what} needs whole numbers")
    return n


def _count(number: Number, what: str) -> int | None:
    n = _whole_argument(number, what)
    if n is not None and n < 0:
        raise Undefined(f"{what} has a negative index")
    if n is not None and n > MAX_ORDER:
        raise TooMuchWork(f"{what} has an index past {MAX_ORDER:,}")
    return n

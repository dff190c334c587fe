"""The classical orthogonal polynomials. At a degree that is not whole, they are Arb's functions."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly

from symfluid.core.balls import working_precision
from symfluid.numerics.functions.counting import binomial, gamma
from symfluid.numerics.numbers import Number, accurately, ball, power, whole

_HIGHEST_EXACT_DEGREE, _HIGHEST_CHEAP_DEGREE = 500, 30
_HIGHEST_WRITTEN_OUT = 200


class _Family(NamedTuple):
    """`step(k, *parameters)` is (a, b, c) with p_(k + 1) = (a·x + b)·p_k − c·p_(k − 1)."""

    step: Callable[..., tuple[Any, Any, Any]]
    method: Callable[..., Number]


def _jacobi_step(k: fmpq, a: Number, b: Number) -> tuple[Any, Any, Any]:
    """DLMF 18.9.2."""
    if k == 0:
        return fmpq(a + b + 2) / 2, fmpq(a - b) / 2, 0
    s = 2 * k + a + b
    below = 2 * (k + 1) * (k + a + b + 1) * s
    return (
        (s + 1) * (s + 2) * s / below,
        (a * a - b * b) * (s + 1) / below,
        2 * (k + a) * (k + b) * (s + 2) / below,
    )


_FAMILIES = {
    "hermite": _Family(lambda k: (2, 0, 2 * k), acb.hermite_h),
    "hermite_prob": _Family(
        lambda k: (1, 0, k), lambda x, n: (x / acb(2).sqrt()).hermite_h(n) / acb(2) ** (n / 2)
    ),
    "laguerre": _Family(
        lambda k, a=0: (-1 / (k + 1), (2 * k + a + 1) / (k + 1), (k + a) / (k + 1)), acb.laguerre_l
    ),
    "legendre": _Family(lambda k: ((2 * k + 1) / (k + 1), 0, k / (k + 1)), acb.legendre_p),
    "gegenbauer": _Family(
        lambda k, a: (2 * (k + a) / (k + 1), 0, (k + 2 * a - 1) / (k + 1)), acb.gegenbauer_c
    ),
    "jacobi": _Family(_jacobi_step, acb.jacobi_p),
}
FAMILIES = tuple(_FAMILIES)


def polynomial(family: str, degree: Number, *rest: Number, exact: bool = True) -> Number:
    """`rest` is the parameters, and then x."""
    *parameters, x = rest
    n = whole(degree)
    if n is not None and n < 0 and family == "legendre":
        n = -n - 1
    if n is not None and n >= 0 and not any(type(parameter) is acb for parameter in parameters):
        with suppress(ZeroDivisionError):  # Jacobi's recurrence fails at some negative a + b
            if type(x) is acb and n <= _HIGHEST_WRITTEN_OUT:
                return _on_ball(_written_out(family, n, *map(str, parameters)), x)
            if type(x) is not acb and n <= (
                _HIGHEST_EXACT_DEGREE if exact else _HIGHEST_CHEAP_DEGREE
            ):
                return _by_recurrence(family, n, parameters, x, fmpq(1))
    return accurately(_FAMILIES[family].method, x, degree, *parameters)


def _by_recurrence(family: str, n: int, parameters: list[Number], x: Any, one: Any) -> Any:
    previous, current = 0 * one, one
    for k in range(n):
        a, b, c = _FAMILIES[family].step(fmpq(k), *parameters)
        previous, current = current, (a * x + b) * current - c * previous
    return current


@lru_cache(maxsize=1_000)
def _written_out(family: str, n: int, *parameters: str) -> Any:
    return _by_recurrence(family, n, [*map(fmpq, parameters)], fmpq_poly([0, 1]), fmpq_poly([1]))


def _on_ball(exact: Any, x: Number) -> Number:
    """About the centre of the ball, as the large coefficients would magnify its radius."""
    is_narrow = x.rad() < arb(2) ** -(ctx.prec // 2 + 2 * exact.degree())
    with working_precision(ctx.prec + 2 * max(exact.degree(), 0) + 16):
        rounded, centre = acb_poly(exact), x.mid()
        if is_narrow:
            return rounded(centre) + (x - centre) * rounded.derivative()(x)
        return rounded(acb_poly([centre, 1]))(x - centre)


def associated_legendre(degree: Number, order: Number, x: Number) -> Number:
    """Ferrers's function, with the sign (−1)^m: DLMF 14.3.1, and 18.11.1 for whole 0 ≤ m ≤ n."""
    n, m = whole(degree), whole(order)
    if n is None or m is None or n < 0 or m < 0:
        return accurately(acb.legendre_p, x, degree, order)
    if m > n:
        return 0
    scale = (-1) ** m * binomial(2 * m, m) * gamma(m + 1) * power(2, -m)
    return scale * power(1 - x * x, fmpq(m, 2)) * polynomial("gegenbauer", n - m, m + fmpq(1, 2), x)


def chebyshev_u(degree: Number, x: Number, *, exact: bool = True) -> Number:
    n, most = whole(degree), _HIGHEST_EXACT_DEGREE if exact else _HIGHEST_CHEAP_DEGREE
    if n is None or type(x) is acb or abs(n) > most:
        return ball(x).chebyshev_u(ball(degree))
    if n < -1:
        return -chebyshev_u(-n - 2, x)
    previous, current = -1, 0
    for _ in range(n + 1):
        previous, current = current, 2 * x * current - previous
    return current


def chebyshev_t(degree: Number, x: Number, *, exact: bool = True) -> Number:
    if (
        whole(degree) is None
        or type(x) is acb
        or not (exact or abs(ball(degree)) <= _HIGHEST_CHEAP_DEGREE)
    ):
        return ball(x).chebyshev_t(ball(degree))
    return chebyshev_u(degree, x) - x * chebyshev_u(degree - 1, x)

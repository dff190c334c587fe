"""Closed forms of the chain-sequence model, for t > 0. The catalogue proves them."""

from typing import Any

import sympy

from symfluid.symbolic.catalan import ballot
from symfluid.symbolic.sums import Sum

j, x, t = sympy.symbols("j x t")


def scaled_chebyshev(beta: Any, n: int) -> Any:
    """β^(n/2)·U_n(1/(2√β)) = λ_0···λ_{n−1}, a polynomial in β."""
    return sympy.Add(*(sympy.binomial(n - k, k) * (-beta) ** k for k in range(n // 2 + 1)))


def birth_rate(beta: Any, n: Any) -> Any:
    """(2.2) of the paper; for a given n, a quotient of polynomials in β."""
    beta = sympy.S(beta)
    if isinstance(n, int):
        return scaled_chebyshev(beta, n + 1) / scaled_chebyshev(beta, n)
    return sympy.sqrt(beta) * _chebyshev(beta, n + 1) / _chebyshev(beta, n)


def coefficient(beta: Any, r0: Any, r: Any, i: int, n: int, k: int) -> Any:
    """b_i(n, k): the coefficient of the closed form's Taylor series, expanded in β."""
    if k < i or (n - i) % 2:
        return sympy.S.Zero
    beta, r0, r = map(sympy.S, (beta, r0, r))
    q = r0 / (r0 - r)
    total = sympy.Add(
        *(
            ballot(m + i + 1, (k - i - m) // 2)
            * ballot(m + 1, (n - k - m) // 2)
            * q ** ((n - k - m) // 2)
            for m in range((k - i) % 2, min(k - i, n - k) + 1, 2)
        )
    )
    lowest = sympy.factor(total) * beta ** ((n - i) // 2)
    return sympy.Add(*(lowest * term for term in sympy.Add.make_args(scaled_chebyshev(beta, i))))


def state_probability(beta: Any, state: Any, time: Any) -> Any:
    """(2.4) of the paper."""
    half = sympy.sqrt(beta) * time
    bessel = sympy.besseli(state + 1, 2 * half)
    return (state + 1) * _chebyshev(beta, state) * sympy.exp(-time) * bessel / half


def empty(beta: Any, r0: Any, r: Any, time: Any) -> Any:
    return state_probability(beta * r0 / (r0 - r), 0, time)


def joint_term(beta: Any, r0: Any, r: Any, state: Any, m: Any) -> Any:
    """Term m of F_j(t, x), for 0 < x < r·t."""
    q, y, alpha = r0 / (r0 - r), x / r, 2 * sympy.sqrt(beta)
    factor = sympy.exp(-t) * _chebyshev(beta, state) / (beta * y * (t - y))
    filling = (m + state) * sympy.besseli(m + state, alpha * y)
    draining = m * q ** (-m / 2) * sympy.besseli(m, alpha * sympy.sqrt(q) * (t - y))
    return factor * filling * draining


def formula(beta: Any, r0: Any, r: Any, measure: str) -> Any:
    beta, r0, r = map(sympy.S, (beta, r0, r))
    m, i, s = sympy.Symbol("m", integer=True), sympy.Symbol("i", integer=True), sympy.Symbol("s")
    at_zero, terms = empty(beta, r0, r, t), (m, 1, sympy.oo)
    if measure == "empty":
        return at_zero
    if measure == "mean":
        held_back = (r - r0) * state_probability(beta, 0, s) + r0 * empty(beta, r0, r, s)
        return r * t - sympy.Integral(held_back, (s, 0, t))
    if measure == "joint":
        return sympy.Piecewise(
            (state_probability(beta, j, t), x >= r * t),
            (Sum(joint_term(beta, r0, r, j, m), terms), x > 0),
            (at_zero, sympy.Eq(j, 0)),
            (0, True),
        )
    series = Sum(joint_term(beta, r0, r, i - m, m), (m, 1, i), (i, 1, sympy.oo))
    cdf = sympy.Piecewise((1, x >= r * t), (series, x > 0), (at_zero, True))
    return cdf if measure == "cdf" else 1 - cdf


def _chebyshev(beta: Any, n: Any) -> Any:
    return sympy.chebyshevu(n, 1 / (2 * sympy.sqrt(beta)))

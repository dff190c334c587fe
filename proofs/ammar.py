"""Ammar, "New simple stationary solution of a fluid queue driven by an M/M/1 queue" (2015).

The paper's net rates r and r_0 are written r_+ and r_0 here, and its level u is x.
"""

from typing import Any

import sympy
from sympy import Derivative, Eq, Integral, Max, Rational, Sum, besseli, exp, floor, oo, sqrt

from .claim import Claim, Equation, equal
from .methods import at, by
from .mm1_notation import (
    STABLE,
    F,
    alpha,
    any_law,
    busy_equation,
    c,
    delta,
    idle_equation,
    j,
    k,
    lam,
    m,
    mu,
    r,
    rho,
    tail,
    theta,
    x,
    z,
)  # fmt: skip
from .notation import define, let
from .tactics import coefficients, induct, initial_values

TITLE = "Ammar: the same queue by Bessel functions"

y = sympy.Symbol("y", real=True)
u = sympy.Symbol("u", nonnegative=True)
r_up, r0 = let("r_plus", r - c, "r_+"), let("r_0", -c)
a = let("a", 1 - rho)
beta = let("beta", sqrt(lam / mu))

_EXAMPLE: dict[str, int | str] = {"lam": "1/5", "mu": 1, "r": 2, "c": 1}
_IN_THE_EXAMPLE = (Eq(lam, Rational(1, 5)), Eq(mu, 1), Eq(r_up, 1), Eq(r0, -1))


def _differences(name: str, law: Any) -> Any:
    body = exp(theta * x) * (mu * law(j, x) - lam * law(j - 1, x)) / r_up
    return define(name, [j, x], body, name + r"_{{{0}}}\left({1}\right)")


q, any_q = _differences("q", F), _differences("h", any_law)
_at_zero = define("atom", [j], a * delta(j, 0), "a_{{{0}}}")
_H_AT_ZERO = Sum((mu * _at_zero(j) - lam * _at_zero(j - 1)) / r_up * z**j, (j, 1, oo))


def _bessel(order: Any) -> Any:
    return besseli(order, alpha * x)


_FORMULA_7 = mu / r_up * beta ** (j - a) * (1 - delta(0, a)) * (
    _bessel(j - a) - _bessel(j + a)
) + lam * beta ** (j - a - 1) * ((1 - delta(0, a)) / r_up + delta(0, a) / r0) * (
    _bessel(j + a + 1) - _bessel(j - a - 1)
)
_BESSEL_TERM = m * (mu / lam) ** (m / 2) * _bessel(m)
_wave = define("b", [j, x], beta**j * _bessel(j), r"b_{{{0}}}\left({1}\right)")


def _formula_9(constant: Any) -> Equation:
    return equal(F(0, u), r_up / r0 * Integral(exp(-theta * y) * q(1, y), (y, 0, u)) + constant)


def _table(decimals: int, entries: dict[int, int]) -> list[Equation]:
    scale = sympy.Pow(10, decimals, evaluate=False)
    nearest = define(
        "round",
        [y],
        floor(scale * y + Rational(1, 2)),
        rf"\langle {{0}} \rangle_{{{{{decimals}}}}}",
    )
    return [equal(nearest(tail(level)), units) for level, units in entries.items()]


def _log_convex(at_5: Any, at_15: Any, at_20: Any) -> Equation:
    return equal(Max(at_15**3, at_5 * at_20**2, evaluate=False), at_5 * at_20**2)


_PRINTED = {5: 35180, 15: 20711, 20: 7592, 30: 1843}
_ENTRIES = [let(f"G_{level}", Rational(_PRINTED[level], 10**5)) for level in (5, 15, 20)]

CLAIMS = [
    Claim(
        "differences-recurrence",
        "Ammar, (5)",
        "From the second on, the differences of a solution f obey the equation in (5). "
        "The paper's r is r_+ here, and its u is x.",
        [equal(Derivative(any_q(j, x), x), (lam * any_q(j - 1, x) + mu * any_q(j + 1, x)) / r_up)],
        by(),
        assume=[j >= 2, r > c],
        given=[busy_equation(any_law, j), busy_equation(any_law, j - 1)],
    ),
    Claim(
        "first-difference-as-printed",
        "Ammar, (5)",
        "In the text we have, the coefficient of z in (5) gives q_1 that same equation.",
        [equal(Derivative(q(1, x), x), mu / r_up * q(2, x))],
        at(_EXAMPLE | {"x": 1}),
        assume=STABLE,
        correction="first-difference",
    ),
    Claim(
        "first-difference",
        "Ammar, (5), corrected",
        "The idle state has its own rate, which adds a term.",
        [
            equal(
                Derivative(any_q(1, x), x),
                mu / r_up * any_q(2, x) + lam * (1 / r_up - 1 / r0) * any_q(1, x),
            )
        ],
        by(),
        assume=[r > c],
        given=[idle_equation(any_law), busy_equation(any_law, 1)],
    ),
    Claim(
        "differences-at-zero-as-printed",
        "Ammar, before (5)",
        "In the text we have, H(z, 0) has the probability a as a power of z.",
        [
            equal(
                _H_AT_ZERO,
                z**a * ((mu - lam * z) / r_up * (1 - delta(0, a)) - lam * z / r0 * delta(0, a)),
            )
        ],
        at(_EXAMPLE | {"z": 1}),
        assume=STABLE,
        correction="differences-at-zero",
    ),
    Claim(
        "differences-at-zero",
        "Ammar, before (5), corrected",
        "By the boundary conditions (4), H(z, 0) has one term.",
        [equal(_H_AT_ZERO, -lam * a * z / r_up)],
        by(),
        assume=STABLE,
    ),
    Claim(
        "bessel-kernel",
        "Ammar, after (6)",
        "The Bessel terms solve the recurrence on all the integers.",
        [equal(Derivative(_wave(j, x), x), (lam * _wave(j - 1, x) + mu * _wave(j + 1, x)) / r_up)],
        by(),
        assume=[r > c],
    ),
    Claim(
        "differences-as-printed",
        "Ammar, (7) and Theorem 1",
        "In the text we have, the probability a is used in the order of the Bessel functions.",
        [equal(q(j, x), _FORMULA_7)],
        at(_EXAMPLE | {"j": 1, "x": 1}),
        assume=[j >= 1, *STABLE],
        correction="differences",
    ),
    Claim(
        "differences",
        "Ammar, (7), corrected",
        "Each difference of the ballot series is a series of Bessel functions of whole order.",
        [equal(q(j, x), -a * (lam / mu) ** j / x * Sum(rho ** (m - j) * _BESSEL_TERM, (m, j, oo)))],
        by(coefficients(x)),
        assume=[j >= 1, *STABLE],
    ),
    Claim(
        "law-from-differences",
        "Ammar, (8)",
        "Any sequence is recovered from its first member and its differences.",
        [
            equal(
                any_law(j, x),
                (lam / mu) ** j * any_law(0, x)
                + r_up / mu * exp(-theta * x) * Sum(any_q(k, x) * (lam / mu) ** (j - k), (k, 1, j)),
            )
        ],
        by(induct(j, lam / mu)),
        assume=[j >= 0, r > c],
    ),
    Claim(
        "idle-law-as-printed",
        "Ammar, (9)",
        "In the text we have, the constant is a Kronecker delta, which contradicts (4) at level 0.",
        [_formula_9(delta(0, a))],
        at(_EXAMPLE | {"u": 0}),
        assume=STABLE,
        correction="idle-law",
    ),
    Claim(
        "idle-law",
        "Ammar, (9), corrected",
        "The constant is the probability a itself.",
        [_formula_9(a)],
        by(initial_values(u, 0), coefficients(u)),
        assume=STABLE,
    ),
    Claim(
        "joint-law-by-bessel",
        "Ammar, Theorem 1, repaired",
        "The Bessel route leads to a series of positive terms, equal to the ballot series.",
        [
            equal(
                F(j, x),
                (lam / mu) ** j
                * (r - c)
                / (mu * x)
                * exp(-theta * x)
                * Sum((1 - rho ** (m - j)) * _BESSEL_TERM, (m, j + 1, oo)),
            )
        ],
        by(coefficients(x)),
        assume=[j >= 0, *STABLE],
    ),
    Claim(
        "tail-table-as-printed",
        "Ammar, Table 2",
        "The tail G in the text we have, in units of the last decimal. The table names no rates; "
        "these are the ones of Figure 1, where a = 1 − 2λ/μ fixes r_+.",
        _table(5, _PRINTED),
        at(_EXAMPLE),
        assume=_IN_THE_EXAMPLE,
        correction="tail-table",
    ),
    Claim(
        "tail-table",
        "Ammar, Table 2, corrected",
        "The tail at the same levels, to ten decimals.",
        _table(10, {5: 402320623, 15: 10518405, 20: 1895788, 30: 67171}),
        at(_EXAMPLE),
        assume=_IN_THE_EXAMPLE,
    ),
    Claim(
        "tail-shape-as-printed",
        "Ammar, Table 2",
        "No other rates fit the table in the text we have: a tail here is a positive mixture of "
        "exponentials, so it is log-convex, and the entries are not.",
        [_log_convex(*_ENTRIES)],
        at({}),
        correction="tail-shape",
    ),
    Claim(
        "tail-shape",
        "Ammar, Table 2, corrected",
        "The true tail is log-convex at those levels.",
        [_log_convex(tail(5), tail(15), tail(20))],
        at(_EXAMPLE, _EXAMPLE | {"r": 4}, digits=15),
        assume=STABLE,
    ),
]

"""Section 5 of Parthasarathy, Sericola and Vijayashree, and the closed form that it leads to.

The root at which the double transform's denominator vanishes cancels against its numerator.
What is left splits into partial fractions, and inverts to one series of Bessel functions.
"""

from typing import Any

import sympy
from sympy import Derivative, Integral, Sum, besseli, catalan, exp, factorial, oo, sqrt

from symfluid.symbolic.catalan import ballot

from .chain_sequence_notation import (
    EXAMPLE,
    PAPER,
    VALID,
    P,
    U,
    beta,
    birth,
    chebyshev,
    death,
    j,
    k,
    kappa,
    m,
    q,
    q0,
    r,
    r0,
    t,
    termwise,
    x,
    y,
)  # fmt: skip
from .claim import Claim, equal
from .methods import at, by
from .notation import define, let, symbol
from .tactics import coefficients

s, w, g, h = sympy.symbols("s w g h", positive=True)
_transform_of_q0 = symbol("q0_star", "q_0^*", real=True)

_theta = let("theta", w + (s + 1) / r)
_nu = let("nu", 2 * sqrt(beta) / r)
_f = let("f", (_theta - sqrt(_theta**2 - _nu**2)) * r**2 / (2 * beta))
_first = let(
    "F0",
    (1 / (r0 * w) + _transform_of_q0) / (w + (s + 1) / r0 - beta * _f / (r0 * r)),
    "F_0^{**}",
)
_double = define("Fj", [j], U(j) * (sqrt(beta) * _f / r) ** j * _first, "F_{{{0}}}^{{**}}")
_f_1 = let("f_1", -death(1) * _double(1) / r0, "f_1^{**}")

# In terms of g = βf/r and of h, the value of g at the root, every transform is rational.
_shifted = let("sigma", h + kappa / h)
_w_of = define("w", [g], (g + beta / g - _shifted) / r)
_denominator = define("D", [g], _w_of(g) + (_shifted - g) / r0)

phi = define(
    "phi", [m, y], m * sqrt(beta) ** m * besseli(m, 2 * sqrt(beta) * y) / y, r"\varphi_{{{0}}}({1})"
)
psi = define(
    "psi",
    [m, y],
    m * besseli(m, 2 * sqrt(kappa) * y) / (sqrt(kappa) ** m * y),
    r"\psi_{{{0}}}({1})",
)
_factor = define("A", [j, t], exp(-t) * U(j) / sqrt(beta) ** (j + 2), "A_{{{0}}}({1})")
F = define(
    "F",
    [j, t, x],
    Sum(_factor(j, t) * phi(m + j, x / r) * psi(m, t - x / r), (m, 1, oo)),
    "F_{{{0}}}({1}, {2})",
)
_INSIDE = (VALID, x < r * t)
_ANTIDIFFERENCE = (
    _factor(0, t)
    / (1 - q)
    * (kappa * phi(m - 1, x / r) * psi(m, t - x / r) - phi(m, x / r) * psi(m - 1, t - x / r))
)


def _along(state: Any, rate: Any) -> Any:
    return Derivative(F(state, t, x), t) + rate * Derivative(F(state, t, x), x)


def _theorem(state: Any, first: int, *, as_printed: bool = False) -> Any:
    """The series of (5.18). Its Heaviside factor is 1 for x < r·t."""
    braces = y**k * exp(-y / r0) * q0(t - (x - y) / r - y / r0)
    if as_printed:
        braces += r0**k * exp(-(t - (x - y) / r)) * (t - (x - y) / r) ** k
    order = state + k
    kernel = _nu**order * order * besseli(order, _nu * (x - y)) / (factorial(k) * (x - y))
    integral = Integral(exp(-(x - y) / r) * kernel * braces, (y, 0, x))
    return Sum((r / (2 * r0)) ** k * integral, (k, first, oo))


_LEADING = exp(-x / r0) * q0(t - x / r0) + exp(-t) - exp(-x / r0) * exp(-(t - x / r0))

CLAIMS = [
    Claim(
        "chain-continued-fraction",
        f"{PAPER}, (5.8) to (5.10)",
        "The value of the periodic continued fraction.",
        [equal(_f, 1 / (_theta - beta * _f / r**2))],
        by(),
        assume=[VALID],
    ),
    Claim(
        "chain-double-transform",
        f"{PAPER}, (5.12) and (5.16)",
        "The double transforms solve the transformed equations (5.2).",
        [
            equal(
                (s + 1 + r0 * w) * _double(0) - death(1) * _double(1), 1 / w + r0 * _transform_of_q0
            ),
            equal(
                (s + 1 + r * w) * _double(j),
                birth(j - 1) * _double(j - 1) + death(j + 1) * _double(j + 1),
            ),
        ],
        by(chebyshev()),
        assume=[VALID, j >= 1],
    ),
    Claim(
        "chain-first-equation",
        f"{PAPER}, (5.5) and (5.6)",
        "The equation of state 0 after the substitution (5.4).",
        [equal((w + (s + 1) / r0) * _first + _f_1, 1 / (r0 * w) + _transform_of_q0)],
        by(),
        assume=[VALID],
    ),
    Claim(
        "chain-first-equation-as-printed",
        f"{PAPER}, (5.5) and (5.6)",
        "In the text we have, the second term has a minus sign; (5.7) is right again.",
        [equal((w + (s + 1) / r0) * _first - _f_1, 1 / (r0 * w) + _transform_of_q0)],
        at(EXAMPLE | {"s": 1, "w": 1, "q0_star": "1/2"}),
        assume=[VALID],
        correction="chain-first-equation",
    ),
    Claim(
        "chain-cancelled-root",
        f"{PAPER}, (5.13), continued",
        "Write g for βf/r and σ for s + 1. The denominator D vanishes at g = h, the numerator "
        "does so too if q_0 has the transform h/κ, and the quotient splits in two.",
        [
            equal(_denominator(h), 0),
            equal(1 / (r0 * _w_of(h)), -h / kappa),
            equal(
                (1 / (r0 * _w_of(g)) + h / kappa) / _denominator(g),
                g / (beta * _w_of(g)) + r * g * h / (beta * (kappa - g * h)),
            ),
        ],
        by(),
        assume=[VALID, g < h, h**2 < kappa],
    ),
    Claim(
        "chain-empty-closed-form",
        f"{PAPER}, (3.4), solved",
        "The empty probability has b_0(2k, 0) = c_k·κ^k, whose transform is h/κ.",
        [
            equal(
                exp(t) * q0(t),
                Sum(catalan(k) * kappa**k * t ** (2 * k) / factorial(2 * k), (k, 0, oo)),
            )
        ],
        by(coefficients(t)),
        assume=[VALID],
    ),
    Claim(
        "chain-closed-form",
        f"{PAPER}, (2.5), solved",
        "For 0 < x < rt the joint law is one Bessel series. It solves the equations for j ≥ 1.",
        [
            equal(
                _along(j, r),
                birth(j - 1) * F(j - 1, t, x) - F(j, t, x) + death(j + 1) * F(j + 1, t, x),
            )
        ],
        by(termwise(m), chebyshev()),
        assume=[*_INSIDE, j >= 1],
    ),
    Claim(
        "chain-closed-form-in-state-0",
        f"{PAPER}, (2.5), solved",
        "It solves the equation of state 0.",
        [equal(_along(0, r0), death(1) * F(1, t, x) - F(0, t, x))],
        by(termwise(m, _ANTIDIFFERENCE)),
        assume=_INSIDE,
    ),
    Claim(
        "chain-closed-form-factors",
        f"{PAPER}, (2.7) and (3.38), solved",
        "Its factors are entire. At 0 those with m > 1 vanish, while φ_1 = β and ψ_1 = 1.",
        [
            equal(
                function(m, y),
                Sum(
                    first
                    * ballot(m, k)
                    * base**k
                    * y ** (m + 2 * k - 1)
                    / factorial(m + 2 * k - 1),
                    (k, 0, oo),
                ),
            )
            for function, first, base in ((phi, beta**m, beta), (psi, 1, kappa))
        ],
        by(coefficients(y)),
        assume=[VALID, m >= 1],
    ),
    Claim(
        "chain-closed-form-boundaries",
        f"{PAPER}, (2.7) and (3.38), solved",
        "So at x = 0 it is q_0 in state 0 and nothing elsewhere, and at x = rt the background law.",
        [
            equal(_factor(0, t) * beta * psi(1, t), q0(t)),
            equal(_factor(j, t) * phi(j + 1, t), P(j, t)),
        ],
        by(chebyshev()),
        assume=[VALID, j >= 0],
    ),
    Claim(
        "chain-theorem-5-1",
        f"{PAPER}, Theorem 5.1",
        "With one term in the braces, the paper's solution is the Bessel series.",
        [
            equal(_LEADING + _theorem(0, 1), F(0, t, x)),
            equal((r / (2 * sqrt(beta))) ** j * U(j) * _theorem(j, 0), F(j, t, x)),
        ],
        at(
            EXAMPLE | {"j": 2, "t": 3, "x": 1},
            {"beta": "1/4", "r": "1/2", "r0": "-3", "j": 1, "t": 2, "x": "6/7"},
            digits=20,
        ),
        assume=[*_INSIDE, j >= 1],
    ),
    Claim(
        "chain-theorem-5-1-as-printed",
        f"{PAPER}, Theorem 5.1",
        "In the text we have, the braces hold a second term.",
        [equal(_LEADING + _theorem(0, 1, as_printed=True), F(0, t, x))],
        at(EXAMPLE | {"t": 3, "x": 1}, digits=10),
        assume=_INSIDE,
        correction="chain-theorem-5-1",
    ),
]

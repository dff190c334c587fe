"""Catalan numbers c_n, ballot numbers s(k, n), and Bessel functions: what the papers share."""

import sympy
from sympy import Abs, Rational, Sum, besseli, binomial, catalan, factorial, floor, oo, sqrt

from symfluid.symbolic.catalan import ballot

from .claim import Claim, equal
from .methods import by
from .notation import define
from .tactics import coefficients, hypergeometric_series

TITLE = "Catalan, ballot and Bessel identities"

k, m, n, i = sympy.symbols("k m n i", integer=True)
z = sympy.Symbol("z", real=True)
x = sympy.Symbol("x", positive=True)

C = define("C", [z], (1 - sqrt(1 - 4 * z)) / (2 * z))
_REGULAR_AT_ZERO = 2 / (1 + sqrt(1 - 4 * z))
_IN_THE_DISC = Abs(z) <= Rational(1, 4)
_CLASSICAL = "Classical"

CLAIMS = [
    Claim(
        "catalan-quadratic",
        "Barbot–Sericola, (6)",
        "The Catalan function solves a quadratic.",
        [equal(C(z), 1 + z * C(z) ** 2)],
        by(),
    ),
    Claim(
        "catalan-series",
        "Barbot–Sericola, (6)",
        "It generates the Catalan numbers.",
        [equal(Sum(catalan(n) * z**n, (n, 0, oo)), C(z))],
        by(hypergeometric_series(z, _REGULAR_AT_ZERO)),
        assume=[_IN_THE_DISC],
    ),
    Claim(
        "catalan-power-recurrence",
        _CLASSICAL,
        "Three successive powers of the Catalan function are linearly related.",
        [equal(C(z) ** k, C(z) ** (k - 1) + z * C(z) ** (k + 1))],
        by(),
    ),
    Claim(
        "catalan-ratio",
        _CLASSICAL,
        "The Catalan numbers are a hypergeometric sequence.",
        [equal((n + 2) * catalan(n + 1), (4 * n + 2) * catalan(n))],
        by(),
        assume=[n >= 0],
    ),
    Claim(
        "catalan-reflection",
        _CLASSICAL,
        "A Catalan number is a difference of binomial coefficients, so it is whole.",
        [equal(catalan(n), binomial(2 * n, n) - binomial(2 * n, n + 1))],
        by(),
        assume=[n >= 0],
    ),
    Claim(
        "catalan-convolution",
        _CLASSICAL,
        "Segner's recurrence.",
        [equal(Sum(catalan(k) * catalan(n - k), (k, 0, n)), catalan(n + 1))],
        by(),
        assume=[n >= 0],
    ),
    Claim(
        "catalan-partial-sum",
        _CLASSICAL,
        "The partial sums of the series at the edge of its disc.",
        [equal(Sum(catalan(k) / 4**k, (k, 0, n)), 2 - binomial(2 * n + 1, n) / 4**n)],
        by(),
        assume=[n >= 0],
    ),
    Claim(
        "catalan-touchard",
        _CLASSICAL,
        "Touchard's identity.",
        [
            equal(
                Sum(binomial(n, 2 * k) * 2 ** (n - 2 * k) * catalan(k), (k, 0, floor(n / 2))),
                catalan(n + 1),
            )
        ],
        by(),
        assume=[n >= 0],
    ),
    Claim(
        "ballot-series",
        "Barbot–Sericola, Lemma 5",
        "The powers of the Catalan function generate the ballot numbers.",
        [
            equal(
                Sum(
                    k * factorial(2 * n + k - 1) / (factorial(n) * factorial(n + k)) * z**n,
                    (n, 0, oo),
                ),
                C(z) ** k,
            )
        ],
        by(hypergeometric_series(z, _REGULAR_AT_ZERO**k)),
        assume=[k >= 1, _IN_THE_DISC],
    ),
    Claim(
        "ballot-catalan",
        _CLASSICAL,
        "The first two rows of ballot numbers are Catalan numbers.",
        [equal(ballot(1, n), catalan(n)), equal(ballot(2, n), catalan(n + 1))],
        by(),
        assume=[n >= 0],
    ),
    Claim(
        "ballot-recurrence",
        _CLASSICAL,
        "The ballot recurrence.",
        [equal(ballot(k, n), ballot(k - 1, n) + ballot(k + 1, n - 1))],
        by(),
        assume=[k >= 1, n >= 1],
    ),
    Claim(
        "ballot-reflection",
        _CLASSICAL,
        "The reflection principle for paths that stay above a line.",
        [equal(ballot(k, n), binomial(2 * n + k - 1, n) - binomial(2 * n + k - 1, n - 1))],
        by(),
        assume=[k >= 1, n >= 0],
    ),
    Claim(
        "ballot-convolution",
        _CLASSICAL,
        "Ballot numbers multiply as the powers that they generate do.",
        [equal(Sum(ballot(k, i) * ballot(m, n - i), (i, 0, n)), ballot(k + m, n))],
        by(),
        assume=[k >= 1, m >= 1, n >= 0],
    ),
    Claim(
        "ballot-paths",
        _CLASSICAL,
        "The number of walks of n steps that never go below their start.",
        [equal(Sum(ballot(n - 2 * k + 1, k), (k, 0, floor(n / 2))), binomial(n, floor(n / 2)))],
        by(),
        assume=[n >= 0],
    ),
    Claim(
        "bessel-ballot",
        _CLASSICAL,
        "The Taylor coefficients of a modified Bessel function are ballot numbers.",
        [
            equal(
                k * besseli(k, 2 * x) / x,
                Sum(ballot(k, n) * x ** (2 * n + k - 1) / factorial(2 * n + k - 1), (n, 0, oo)),
            )
        ],
        by(coefficients(x)),
        assume=[k >= 1],
    ),
]

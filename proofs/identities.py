"""Catalan numbers c_n, ballot numbers s(k, n), and Bessel functions: what the papers share."""

from functools import partial

from .entry import Entry
from .methods import by
from .notation import Notation

TITLE = "Catalan, ballot and Bessel identities"

CATALAN = Notation(let={"C(z)": "(1 - sqrt(1 - 4*z))/(2*z)"})
_entry = partial(Entry, notation=CATALAN | Notation(integers="i k m n", positive="x"))

_REGULAR_AT_ZERO = "2/(1 + sqrt(1 - 4*z))"
_IN_THE_DISC = "Abs(z) <= 1/4"
_CLASSICAL = "Classical"

CLAIMS = [
    _entry(
        "catalan-quadratic",
        "Barbot–Sericola, (6)",
        "The Catalan function solves a quadratic.",
        ["C(z) = 1 + z*C(z)^2"],
        by(),
    ),
    _entry(
        "catalan-series",
        "Barbot–Sericola, (6)",
        "It generates the Catalan numbers.",
        ["Sum(catalan(n)*z^n, (n, 0, oo)) = C(z)"],
        by(),
        assume=[_IN_THE_DISC],
    ),
    _entry(
        "catalan-power-recurrence",
        _CLASSICAL,
        "Three successive powers of the Catalan function are linearly related.",
        ["C(z)^k = C(z)^(k - 1) + z*C(z)^(k + 1)"],
        by(),
    ),
    _entry(
        "catalan-ratio",
        _CLASSICAL,
        "The Catalan numbers are a hypergeometric sequence.",
        ["(n + 2)*catalan(n + 1) = (4*n + 2)*catalan(n)"],
        by(),
        assume=["n >= 0"],
    ),
    _entry(
        "catalan-reflection",
        _CLASSICAL,
        "A Catalan number is a difference of binomial coefficients, so it is whole.",
        ["catalan(n) = binomial(2*n, n) - binomial(2*n, n + 1)"],
        by(),
        assume=["n >= 0"],
    ),
    _entry(
        "catalan-convolution",
        _CLASSICAL,
        "Segner's recurrence.",
        ["Sum(catalan(k)*catalan(n - k), (k, 0, n)) = catalan(n + 1)"],
        by(),
        assume=["n >= 0"],
    ),
    _entry(
        "catalan-partial-sum",
        _CLASSICAL,
        "The partial sums of the series at the edge of its disc.",
        ["Sum(catalan(k)/4^k, (k, 0, n)) = 2 - binomial(2*n + 1, n)/4^n"],
        by(),
        assume=["n >= 0"],
    ),
    _entry(
        "catalan-touchard",
        _CLASSICAL,
        "Touchard's identity.",
        ["Sum(binomial(n, 2*k)*2^(n - 2*k)*catalan(k), (k, 0, floor(n/2))) = catalan(n + 1)"],
        by(),
        assume=["n >= 0"],
    ),
    _entry(
        "ballot-series",
        "Barbot–Sericola, Lemma 5",
        "The powers of the Catalan function generate the ballot numbers.",
        ["Sum(k*(2*n + k - 1)!/(n!*(n + k)!)*z^n, (n, 0, oo)) = C(z)^k"],
        by(("sum", "z", f"({_REGULAR_AT_ZERO})^k")),
        assume=["k >= 1", _IN_THE_DISC],
    ),
    _entry(
        "ballot-catalan",
        _CLASSICAL,
        "The first two rows of ballot numbers are Catalan numbers.",
        ["ballot(1, n) = catalan(n)", "ballot(2, n) = catalan(n + 1)"],
        by(),
        assume=["n >= 0"],
    ),
    _entry(
        "ballot-recurrence",
        _CLASSICAL,
        "The ballot recurrence.",
        ["ballot(k, n) = ballot(k - 1, n) + ballot(k + 1, n - 1)"],
        by(),
        assume=["k >= 1", "n >= 1"],
    ),
    _entry(
        "ballot-reflection",
        _CLASSICAL,
        "The reflection principle for paths that stay above a line.",
        ["ballot(k, n) = binomial(2*n + k - 1, n) - binomial(2*n + k - 1, n - 1)"],
        by(),
        assume=["k >= 1", "n >= 0"],
    ),
    _entry(
        "ballot-convolution",
        _CLASSICAL,
        "Ballot numbers multiply as the powers that they generate do.",
        ["Sum(ballot(k, i)*ballot(m, n - i), (i, 0, n)) = ballot(k + m, n)"],
        by(),
        assume=["k >= 1", "m >= 1", "n >= 0"],
    ),
    _entry(
        "ballot-paths",
        _CLASSICAL,
        "The number of walks of n steps that never go below their start.",
        ["Sum(ballot(n - 2*k + 1, k), (k, 0, floor(n/2))) = binomial(n, floor(n/2))"],
        by(),
        assume=["n >= 0"],
    ),
    _entry(
        "bessel-ballot",
        _CLASSICAL,
        "The Taylor coefficients of a modified Bessel function are ballot numbers.",
        ["k*besseli(k, 2*x)/x = Sum(ballot(k, n)*x^(2*n + k - 1)/(2*n + k - 1)!, (n, 0, oo))"],
        by(),
        assume=["k >= 1"],
    ),
]

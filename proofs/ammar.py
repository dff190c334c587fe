"""Ammar, "New simple stationary solution of a fluid queue driven by an M/M/1 queue" (2015).

The paper's net rates r and r_0 are written r_plus and r0 here, its level u is x, and its
differences q_j are qj, since q is taken.
"""

from functools import partial

from .entry import Entry
from .methods import at, by
from .mm1_notation import BUSY_EQUATION, IDLE_EQUATION, MM1, STABLE
from .notation import Notation

TITLE = "Ammar: the same queue by Bessel functions"

_AMMAR = Notation(
    nonnegative="u",
    let={
        "r_plus": "r - c",
        "r0": "-c",
        "a": "1 - rho",
        "beta": "sqrt(lam/mu)",
        "qj(j, x)": "exp(theta*x)*(mu*F(j, x) - lam*F(j - 1, x))/r_plus",
        "h(j, x)": "exp(theta*x)*(mu*f(j, x) - lam*f(j - 1, x))/r_plus",
        "atom(j)": "a*delta(j, 0)",
        "b(j, x)": "beta^j*besseli(j, alpha*x)",
        "round(y, n)": "floor(10^n*y + 1/2)",
        "G5": "0.35180",
        "G15": "0.20711",
        "G20": "0.07592",
    },
    latex={
        "r_plus": "r_+",
        "qj": r"q_{{{0}}}\left({1}\right)",
        "h": r"h_{{{0}}}\left({1}\right)",
        "atom": "a_{{{0}}}",
        "b": r"b_{{{0}}}\left({1}\right)",
        "round": r"\langle {0} \rangle_{{{1}}}",
    },
)
_entry = partial(Entry, notation=MM1 | _AMMAR)

_EXAMPLE: dict[str, int | str] = {"lam": "1/5", "mu": 1, "r": 2, "c": 1}
_IN_THE_EXAMPLE = ("lam == 1/5", "mu == 1", "r_plus == 1", "r0 == -1")
_H_AT_ZERO = "Sum((mu*atom(j) - lam*atom(j - 1))/r_plus*z^j, (j, 1, oo))"
_FORMULA_9 = "F(0, u) = r_plus/r0*Integral(exp(-theta*y)*qj(1, y), (y, 0, u))"

CLAIMS = [
    _entry(
        "differences-recurrence",
        "Ammar, (5)",
        "From the second on, the differences of a solution f obey the equation in (5). "
        "The paper's r is r_+ here, and its u is x.",
        ["diff(h(j, x), x) = (lam*h(j - 1, x) + mu*h(j + 1, x))/r_plus"],
        by(),
        assume=["j >= 2", "r > c"],
        given=[
            BUSY_EQUATION,
            "(r - c)*diff(f(j - 1, x), x) = lam*f(j - 2, x) - (lam + mu)*f(j - 1, x) + mu*f(j, x)",
        ],
    ),
    _entry(
        "first-difference-as-printed",
        "Ammar, (5)",
        "In the text we have, the coefficient of z in (5) gives q_1 that same equation.",
        ["diff(qj(1, x), x) = mu/r_plus*qj(2, x)"],
        at(_EXAMPLE | {"x": 1}),
        assume=STABLE,
        correction="first-difference",
    ),
    _entry(
        "first-difference",
        "Ammar, (5), corrected",
        "The idle state has its own rate, which adds a term.",
        ["diff(h(1, x), x) = mu/r_plus*h(2, x) + lam*(1/r_plus - 1/r0)*h(1, x)"],
        by(),
        assume=["r > c"],
        given=[
            IDLE_EQUATION,
            "(r - c)*diff(f(1, x), x) = lam*f(0, x) - (lam + mu)*f(1, x) + mu*f(2, x)",
        ],
    ),
    _entry(
        "differences-at-zero-as-printed",
        "Ammar, before (5)",
        "In the text we have, H(z, 0) has the probability a as a power of z.",
        [f"{_H_AT_ZERO} = z^a*((mu - lam*z)/r_plus*(1 - delta(0, a)) - lam*z/r0*delta(0, a))"],
        at(_EXAMPLE | {"z": 1}),
        assume=STABLE,
        correction="differences-at-zero",
    ),
    _entry(
        "differences-at-zero",
        "Ammar, before (5), corrected",
        "By the boundary conditions (4), H(z, 0) has one term.",
        [f"{_H_AT_ZERO} = -lam*a*z/r_plus"],
        by(),
        assume=STABLE,
    ),
    _entry(
        "bessel-kernel",
        "Ammar, after (6)",
        "The Bessel terms solve the recurrence on all the integers.",
        ["diff(b(j, x), x) = (lam*b(j - 1, x) + mu*b(j + 1, x))/r_plus"],
        by(),
        assume=["r > c"],
    ),
    _entry(
        "differences-as-printed",
        "Ammar, (7) and Theorem 1",
        "In the text we have, the probability a is used in the order of the Bessel functions.",
        [
            "qj(j, x) = mu/r_plus*beta^(j - a)*(1 - delta(0, a))"
            "*(besseli(j - a, alpha*x) - besseli(j + a, alpha*x))"
            " + lam*beta^(j - a - 1)*((1 - delta(0, a))/r_plus + delta(0, a)/r0)"
            "*(besseli(j + a + 1, alpha*x) - besseli(j - a - 1, alpha*x))"
        ],
        at(_EXAMPLE | {"j": 1, "x": 1}),
        assume=["j >= 1", *STABLE],
        correction="differences",
    ),
    _entry(
        "differences",
        "Ammar, (7), corrected",
        "Each difference of the ballot series is a series of Bessel functions of whole order.",
        [
            "qj(j, x) = -a*(lam/mu)^j/x"
            "*Sum(rho^(m - j)*m*(mu/lam)^(m/2)*besseli(m, alpha*x), (m, j, oo))"
        ],
        by(),
        assume=["j >= 1", *STABLE],
    ),
    _entry(
        "law-from-differences",
        "Ammar, (8)",
        "Any sequence is recovered from its first member and its differences.",
        [
            "f(j, x) = (lam/mu)^j*f(0, x)"
            " + r_plus/mu*exp(-theta*x)*Sum(h(k, x)*(lam/mu)^(j - k), (k, 1, j))"
        ],
        by(),
        assume=["j >= 0", "r > c"],
    ),
    _entry(
        "idle-law-as-printed",
        "Ammar, (9)",
        "In the text we have, the constant is a Kronecker delta, which contradicts (4) at level 0.",
        [f"{_FORMULA_9} + delta(0, a)"],
        at(_EXAMPLE | {"u": 0}),
        assume=STABLE,
        correction="idle-law",
    ),
    _entry(
        "idle-law",
        "Ammar, (9), corrected",
        "The constant is the probability a itself.",
        [f"{_FORMULA_9} + a"],
        by(),
        assume=STABLE,
    ),
    _entry(
        "joint-law-by-bessel",
        "Ammar, Theorem 1, repaired",
        "The Bessel route leads to a series of positive terms, equal to the ballot series.",
        [
            "F(j, x) = (lam/mu)^j*(r - c)/(mu*x)*exp(-theta*x)"
            "*Sum((1 - rho^(m - j))*m*(mu/lam)^(m/2)*besseli(m, alpha*x), (m, j + 1, oo))"
        ],
        by(),
        assume=["j >= 0", *STABLE],
    ),
    _entry(
        "tail-table-as-printed",
        "Ammar, Table 2",
        "The tail G in the text we have, in units of the last decimal. The table names no rates; "
        "these are the ones of Figure 1, where a = 1 − 2λ/μ fixes r_+.",
        [
            "round(G(5), 5) = 35180",
            "round(G(15), 5) = 20711",
            "round(G(20), 5) = 7592",
            "round(G(30), 5) = 1843",
        ],
        at(_EXAMPLE),
        assume=_IN_THE_EXAMPLE,
        correction="tail-table",
    ),
    _entry(
        "tail-table",
        "Ammar, Table 2, corrected",
        "The tail at the same levels, to ten decimals.",
        [
            "round(G(5), 10) = 402320623",
            "round(G(15), 10) = 10518405",
            "round(G(20), 10) = 1895788",
            "round(G(30), 10) = 67171",
        ],
        at(_EXAMPLE),
        assume=_IN_THE_EXAMPLE,
    ),
    _entry(
        "tail-shape-as-printed",
        "Ammar, Table 2",
        "No other rates fit the table in the text we have: a tail here is a positive mixture of "
        "exponentials, so it is log-convex, and the entries are not.",
        ["Max(G15^3, G5*G20^2) = G5*G20^2"],
        at({}),
        correction="tail-shape",
    ),
    _entry(
        "tail-shape",
        "Ammar, Table 2, corrected",
        "The true tail is log-convex at those levels.",
        ["Max(G(15)^3, G(5)*G(20)^2) = G(5)*G(20)^2"],
        at(_EXAMPLE, _EXAMPLE | {"r": 4}, digits=15),
        assume=STABLE,
    ),
]

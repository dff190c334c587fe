"""Sections 4 and 5 of Barbot and Sericola: the law of the buffer, unbounded and bounded."""

from functools import partial

from .entry import Entry
from .methods import at, by
from .mm1_notation import BUSY_EQUATION, IDLE_EQUATION, MM1, STABLE
from .notation import Notation

_SOLUTION = Notation(
    let={
        "tau(n, j)": (
            "Piecewise(((p/q)^j/(1 - rho)"
            "*Sum(ballot(n - 2*k + 1, k)*p^k*q^(n - k)*(1 - rho^(n - j - 2*k + 1)),"
            " (k, 0, floor((n - j)/2))), n >= j), (0, True))"
        ),
        # From state 0 to state j, in a queue with arrival rate a and service rate b.
        "P0(j, t, a, b)": (
            "(a/b)^j*Sum(exp(-(a + b)*t)*((a + b)*t)^n/n!"
            "*Sum(ballot(n - 2*k + 1, k)*(a/(a + b))^k*(b/(a + b))^(n - k),"
            " (k, 0, floor((n - j)/2))), (n, j, oo))"
        ),
        "f_B(j, x)": "(1 - lam/mu)*f(j, x)/f(0, B)",
        "P_B": "1 - (1 - lam/mu)*(r*f(0, B) - c*(1 - rho))/((r - c)*f(0, B))",
        "G_B": "1 - (r*f(0, B) - c*(1 - rho))/(r - c)",
    },
    latex={
        "tau": r"\tau^{{({0})}}_{{{1}}}",
        "P0": r"P_{{0,{0}}}\left({1}; {2}, {3}\right)",
        "f_B": r"f_{{{0},B}}\left({1}\right)",
        "P_B": r"\Pr(Q_B=B)",
        "G_B": "G_B",
    },
)
_entry = partial(Entry, notation=MM1 | _SOLUTION)

_CATALAN_SUM = (
    "Sum(exp(-(lam + mu)*t)*((lam + mu)*t)^n/n!"
    "*Sum(binomial(2*k, k)*p^(k + 1)*q^k/(k + 1), (k, 0, floor((n - 1)/2))), (n, 1, oo))"
)
_BOUNDED = (*STABLE, "f(0, B) > 0")

CLAIMS = [
    _entry(
        "uniformized-powers",
        "Barbot–Sericola, Theorem 3",
        "The ballot sums start and step as the first row of Tⁿ does, so they are that row.",
        ["tau(0, j) = delta(j, 0)", "tau(n + 1, j) = Sum(tau(n, k)*T(k, j), (k, 0, oo))"],
        by(),
        assume=["n >= 0", "j >= 0", *STABLE],
    ),
    _entry(
        "joint-law-uniformized",
        "Barbot–Sericola, (2), (3) and (17)",
        "Series (17) is the first row of the matrix exponential, times 1 − ρ.",
        ["F(j, x) = (1 - rho)*Sum(exp(-theta*x)*(theta*x)^n/n!*tau(n, j), (n, 0, oo))"],
        by(),
        assume=["j >= 0", *STABLE],
    ),
    _entry(
        "joint-law-solves-system",
        "Barbot–Sericola, (1) and (17)",
        "Series (17) solves the differential system in every state.",
        ["d(j)*diff(F(j, x), x) = Sum(F(k, x)*A(k, j), (k, 0, oo))"],
        by(),
        assume=["j >= 0", *STABLE],
    ),
    _entry(
        "joint-law-at-zero",
        "Barbot–Sericola, before (1)",
        "It has the right atom: the buffer is empty only while the server is idle.",
        ["F(j, 0) = (1 - rho)*delta(j, 0)"],
        by(),
        assume=["j >= 0", *STABLE],
    ),
    _entry(
        "joint-law-two-forms",
        "Barbot–Sericola, (17)",
        "The two forms of (17) agree term by term.",
        ["ballot(n - 2*k + 1, k) = (n - 2*k + 1)/(n - k + 1)*binomial(n, k)"],
        by(),
        assume=["k >= 0", "n >= 2*k"],
    ),
    _entry(
        "queue-transitions",
        "Barbot–Sericola, (18)",
        "The transition probabilities of the M/M/1 queue solve Kolmogorov's forward equations.",
        [
            "diff(P0(j, t, lam, mu), t) = Sum(P0(k, t, lam, mu)*A(k, j), (k, 0, oo))",
            "P0(j, 0, lam, mu) = delta(j, 0)",
        ],
        by(),
        assume=["j >= 0"],
    ),
    _entry(
        "queue-idle-as-printed",
        "Barbot–Sericola, after (18)",
        "In the text we have, a factor λ/μ stands before the sum.",
        [f"P0(0, t, lam, mu) = 1 - lam/mu*{_CATALAN_SUM}"],
        at({"lam": 1, "mu": 5, "t": 1}),
        correction="queue-idle",
    ),
    _entry(
        "queue-idle",
        "Barbot–Sericola, after (18), corrected",
        "The probability that the queue is empty at time t, with no factor before the sum.",
        [f"P0(0, t, lam, mu) = 1 - {_CATALAN_SUM}"],
        by(),
    ),
    _entry(
        "joint-law-by-transitions",
        "Barbot–Sericola, Corollary 1",
        "The law of the buffer, from the transitions of two queues.",
        [
            "F(j, x) = P0(j, x/(r - c), lam, mu)"
            " - rho^(j + 1)*exp(-(mu/r - lam/c)*x)*P0(j, x/(r - c), mu*c/r, lam*r/c)"
        ],
        by(),
        assume=["j >= 0", *STABLE],
    ),
    _entry(
        "content-law",
        "Barbot–Sericola, Corollary 2",
        "The law of the content needs only the idle state.",
        ["Sum(F(j, x), (j, 0, oo)) = (r*F(0, x) - c*(1 - rho))/(r - c)"],
        by(),
        assume=STABLE,
    ),
    _entry(
        "bounded-law",
        "Barbot–Sericola, Theorem 4",
        "Rescaled, a law f of the unbounded buffer meets all the conditions of a buffer of size B.",
        [
            "-c*diff(f_B(0, x), x) = -lam*f_B(0, x) + mu*f_B(1, x)",
            "(r - c)*diff(f_B(j, x), x)"
            " = lam*f_B(j - 1, x) - (lam + mu)*f_B(j, x) + mu*f_B(j + 1, x)",
            "f_B(j, 0) = 0",
            "f_B(0, B) = 1 - lam/mu",
        ],
        by(),
        assume=["j >= 1", *_BOUNDED],
        given=[IDLE_EQUATION, BUSY_EQUATION, "f(j, 0) = 0"],
    ),
    _entry(
        "overflow",
        "Barbot–Sericola, after Theorem 4",
        "The probability that the buffer is full, from the law f of the unbounded buffer.",
        ["P_B = c*(1 - rho)/(r - c)*((1 - lam/mu)/f(0, B) - 1)"],
        by(),
        assume=_BOUNDED,
    ),
    _entry(
        "overflow-by-tail",
        "After Barbot–Sericola, Theorem 4",
        "The same without cancellation, from the tail G_B of the unbounded buffer at B.",
        ["P_B = c*(1 - rho)*G_B/(r*(1 - lam/mu) - (r - c)*G_B)"],
        by(),
        assume=_BOUNDED,
    ),
]

"""Sections 4 and 5 of Barbot and Sericola: the law of the buffer, unbounded and bounded."""

from sympy import Derivative, Piecewise, Sum, binomial, exp, floor, oo

from symfluid.symbolic.catalan import ballot

from .claim import Claim, equal
from .methods import at, by
from .mm1_notation import (
    STABLE,
    A,
    B,
    F,
    T,
    any_law,
    ballot_sum,
    busy_equation,
    c,
    delta,
    drift,
    idle_equation,
    j,
    k,
    lam,
    mu,
    n,
    p,
    poisson,
    q,
    r,
    rho,
    t,
    theta,
    x,
)  # fmt: skip
from .notation import define, let
from .tactics import coefficients, swap_sums

_power = define(
    "tau",
    [n, j],
    Piecewise(
        ((p / q) ** j / (1 - rho) * ballot_sum(1 - rho ** (n - j - 2 * k + 1)), n >= j), (0, True)
    ),
    r"\tau^{{({0})}}_{{{1}}}",
)
_transition = define(
    "P_0",
    [j, t, lam, mu],
    (p / q) ** j * Sum(poisson((lam + mu) * t) * ballot_sum(1), (n, j, oo)),
    r"P_{{0,{0}}}\left({1}, {2}, {3}\right)",
)
_SECOND_FORM = (n - 2 * k + 1) / (n - k + 1) * binomial(n, k)
_CATALAN_SUM = Sum(
    poisson((lam + mu) * t)
    * Sum(binomial(2 * k, k) * p ** (k + 1) * q**k / (k + 1), (k, 0, floor((n - 1) / 2))),
    (n, 1, oo),
)

_bounded = define(
    "f_B", [j, x], (1 - lam / mu) * any_law(j, x) / any_law(0, B), r"f_{{{0},B}}\left({1}\right)"
)
_idle_at_b = any_law(0, B)
_overflow = let(
    "P_B",
    1 - (1 - lam / mu) * (r * _idle_at_b - c * (1 - rho)) / ((r - c) * _idle_at_b),
    r"\Pr(Q_B=B)",
)
_tail_at_b = let("G", 1 - (r * _idle_at_b - c * (1 - rho)) / (r - c), r"G")


CLAIMS = [
    Claim(
        "uniformized-powers",
        "Barbot–Sericola, Theorem 3",
        "The ballot sums start and step as the first row of Tⁿ does, so they are that row.",
        [
            equal(_power(0, j), delta(j, 0)),
            equal(_power(n + 1, j), Sum(_power(n, k) * T(k, j), (k, 0, oo))),
        ],
        by(),
        assume=[n >= 0, j >= 0, *STABLE],
    ),
    Claim(
        "joint-law-uniformized",
        "Barbot–Sericola, (2), (3) and (17)",
        "Series (17) is the first row of the matrix exponential, times 1 − ρ.",
        [equal(F(j, x), (1 - rho) * Sum(poisson(theta * x) * _power(n, j), (n, 0, oo)))],
        by(coefficients(x)),
        assume=[j >= 0, *STABLE],
    ),
    Claim(
        "joint-law-solves-system",
        "Barbot–Sericola, (1) and (17)",
        "Series (17) solves the differential system in every state.",
        [equal(drift(j) * Derivative(F(j, x), x), Sum(F(k, x) * A(k, j), (k, 0, oo)))],
        by(coefficients(x)),
        assume=[j >= 0, *STABLE],
    ),
    Claim(
        "joint-law-at-zero",
        "Barbot–Sericola, before (1)",
        "It has the right atom: the buffer is empty only while the server is idle.",
        [equal(F(j, 0), (1 - rho) * delta(j, 0))],
        by(),
        assume=[j >= 0, *STABLE],
    ),
    Claim(
        "joint-law-two-forms",
        "Barbot–Sericola, (17)",
        "The two forms of (17) agree term by term.",
        [equal(ballot(n - 2 * k + 1, k), _SECOND_FORM)],
        by(),
        assume=[k >= 0, n >= 2 * k],
    ),
    Claim(
        "queue-transitions",
        "Barbot–Sericola, (18)",
        "The transition probabilities of the M/M/1 queue solve Kolmogorov's forward equations.",
        [
            equal(
                Derivative(_transition(j, t, lam, mu), t),
                Sum(_transition(k, t, lam, mu) * A(k, j), (k, 0, oo)),
            ),
            equal(_transition(j, 0, lam, mu), delta(j, 0)),
        ],
        by(coefficients(t)),
        assume=[j >= 0],
    ),
    Claim(
        "queue-idle-as-printed",
        "Barbot–Sericola, after (18)",
        "In the text we have, a factor λ/μ stands before the sum.",
        [equal(_transition(0, t, lam, mu), 1 - lam / mu * _CATALAN_SUM)],
        at({"lam": 1, "mu": 5, "t": 1}),
        correction="queue-idle",
    ),
    Claim(
        "queue-idle",
        "Barbot–Sericola, after (18), corrected",
        "The probability that the queue is empty at time t, with no factor before the sum.",
        [equal(_transition(0, t, lam, mu), 1 - _CATALAN_SUM)],
        by(coefficients(t)),
    ),
    Claim(
        "joint-law-by-transitions",
        "Barbot–Sericola, Corollary 1",
        "The law of the buffer, from the transitions of two queues, each with its own p and q.",
        [
            equal(
                F(j, x),
                _transition(j, x / (r - c), lam, mu)
                - rho ** (j + 1)
                * exp(-(mu / r - lam / c) * x)
                * _transition(j, x / (r - c), mu * c / r, lam * r / c),
            )
        ],
        by(coefficients(x)),
        assume=[j >= 0, *STABLE],
    ),
    Claim(
        "content-law",
        "Barbot–Sericola, Corollary 2",
        "The law of the content needs only the idle state.",
        [equal(Sum(F(j, x), (j, 0, oo)), (r * F(0, x) - c * (1 - rho)) / (r - c))],
        by(coefficients(x), swap_sums()),
        assume=STABLE,
    ),
    Claim(
        "bounded-law",
        "Barbot–Sericola, Theorem 4",
        "Rescaled, a law f of the unbounded buffer meets all the conditions of a buffer of size B.",
        [
            idle_equation(_bounded),
            busy_equation(_bounded, j),
            equal(_bounded(j, 0), 0),
            equal(_bounded(0, B), 1 - lam / mu),
        ],
        by(),
        assume=[j >= 1, *STABLE],
        given=[idle_equation(any_law), busy_equation(any_law, j), equal(any_law(j, 0), 0)],
    ),
    Claim(
        "overflow",
        "Barbot–Sericola, after Theorem 4",
        "The probability that the buffer is full, from the law f of the unbounded buffer.",
        [equal(_overflow, c * (1 - rho) / (r - c) * ((1 - lam / mu) / _idle_at_b - 1))],
        by(),
        assume=STABLE,
    ),
    Claim(
        "overflow-by-tail",
        "After Barbot–Sericola, Theorem 4",
        "The same without cancellation, from the tail G of the unbounded buffer at B.",
        [
            equal(
                _overflow, c * (1 - rho) * _tail_at_b / (r * (1 - lam / mu) - (r - c) * _tail_at_b)
            )
        ],
        by(),
        assume=STABLE,
    ),
]

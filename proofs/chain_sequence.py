"""Sections 2 and 3 of Parthasarathy, Sericola and Vijayashree: the chain and the recurrences."""

from fractions import Fraction
from functools import cache
from math import comb
from typing import Any

import sympy
from sympy import Derivative, Sum, besseli, catalan, exp, factorial, floor, oo, sqrt

from symfluid.symbolic.catalan import ballot

from . import chain_sequence_solution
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
    ell,
    i,
    k,
    n,
    q,
    t,
)  # fmt: skip
from .claim import Claim, equal
from .methods import Point, at, by
from .notation import define, unknown
from .tactics import coefficients

TITLE = "Parthasarathy, Sericola and Vijayashree: the chain sequence"

b = unknown("b", "b_{{{0}}}({1}, {2})")
_b_1 = unknown("a", "a_{{{0}}}")
_top = sympy.Symbol("c", real=True)
_product = define("M", [n], sqrt(beta) ** n / U(n), "M_{{{0}}}")
_scale = define("L", [i], sqrt(beta) ** i * U(i), "L_{{{0}}}")
_weight = define("w", [i, ell], _scale(i) * ballot(i, ell) * beta**ell, "w_{{{0},{1}}}")
_unrolled = define(
    "B",
    [k],
    q ** (n - k) * _top + (1 - q) * beta * Sum(q ** (i - k) * _b_1(i), (i, k, n - 1)),
    "B_{{{0}}}",
)


@cache
def _by_recurrence(beta: Fraction, q: Fraction, i: int, n: int, k: int) -> Fraction:
    """b_i(n, k) from (2.1), (3.2) and (3.3) alone."""

    def other(i: int, n: int, k: int) -> Fraction:
        return _by_recurrence(beta, q, i, n, k)

    if i == 0 and k == n:
        return Fraction(0) if n % 2 else comb(n, n // 2) * beta ** (n // 2) / (n // 2 + 1)
    if i == 0:
        return q * other(0, n, k + 1) + (1 - q) * beta * other(1, n - 1, k)
    if k == 0:
        return Fraction(0)
    births = [Fraction(1)]
    for _ in range(i):
        births.append(1 - beta / births[-1])
    return births[i - 1] * other(i - 1, n - 1, k - 1) + beta / births[i] * other(
        i + 1, n - 1, k - 1
    )


def _with_recurrence(side: Any, point: Point) -> Any:
    """The side with its finite sums written out, and each b_i(n, k) as its value."""
    side = side.xreplace({s: sympy.S(point[s.name]) for s in side.free_symbols})
    model = point["beta"], point["r0"] / (point["r0"] - point["r"])
    return _written_out(side).replace(
        b, lambda *indices: sympy.S(_by_recurrence(*model, *map(int, indices)))
    )


def _written_out(expression: Any) -> Any:
    if not isinstance(expression, Sum):
        parts = expression.args if expression.has(Sum) else ()
        return expression.func(*map(_written_out, parts)) if parts else expression
    *inner, (index, first, last) = expression.limits
    term = Sum(expression.function, *inner) if inner else expression.function
    return sympy.Add(*(_written_out(term.subs(index, v)) for v in range(first, last + 1)))


def _at_indices(names: str, *rows: tuple[int, ...]) -> at:
    points = [EXAMPLE | dict(zip(names, map(str, row), strict=True)) for row in rows]
    return at(*points, evaluate=_with_recurrence)


def _lemma(lag: Any, power: Any = 1) -> Any:
    terms = ballot(i, ell) * beta**ell * b(0, n - 2 * ell - i, k - lag * ell - i)
    return sqrt(beta) ** i * U(i) ** power * Sum(terms, (ell, 0, floor((k - i) / 2)))


def _theorem(power: Any) -> Any:
    terms = q**power * catalan(ell) * beta**ell * b(0, n - 2 * ell - 2, i - 2 * ell - 1)
    inner = Sum(terms, (ell, 0, floor((i - 1) / 2)), (i, 1, n - 1))
    return (1 - q) * beta * inner + q**n * b(0, n, n)


_LEMMA_RANGE = (VALID, i >= 1, k >= i, n >= k)
_INDICES = ((1, 3, 1), (1, 5, 4), (2, 8, 6), (3, 9, 9), (1, 11, 7), (4, 14, 11), (2, 7, 5))

CLAIMS = [
    Claim(
        "chain-rates",
        f"{PAPER}, (2.1) and (2.2)",
        "The Chebyshev rates add up to 1 in each state, and form a constant chain sequence.",
        [
            equal(birth(n) + death(n), 1),
            equal(birth(n - 1) * death(n), beta),
            equal(birth(0), 1),
            equal(death(0), 0),
        ],
        by(chebyshev()),
        assume=[VALID, n >= 1],
    ),
    Claim(
        "chain-death-product",
        f"{PAPER}, (2.3)",
        "M_n is the product of the first n death rates.",
        [equal(_product(n), _product(n - 1) * death(n)), equal(_product(0), 1)],
        by(chebyshev()),
        assume=[VALID, n >= 1],
    ),
    Claim(
        "chain-background-law",
        f"{PAPER}, (2.4)",
        "The background law solves the forward equations of the chain.",
        [
            equal(Derivative(P(0, t), t), death(1) * P(1, t) - P(0, t)),
            equal(
                Derivative(P(n, t), t),
                birth(n - 1) * P(n - 1, t) - P(n, t) + death(n + 1) * P(n + 1, t),
            ),
        ],
        by(chebyshev()),
        assume=[VALID, n >= 1],
    ),
    Claim(
        "chain-background-series",
        f"{PAPER}, (2.4)",
        "Its Taylor series starts at the n-th power of t, so the chain starts in state 0.",
        [
            equal(
                exp(t) * P(n, t),
                Sum(
                    _scale(n)
                    * ballot(n + 1, k)
                    * beta**k
                    * t ** (n + 2 * k)
                    / factorial(n + 2 * k),
                    (k, 0, oo),
                ),
            )
        ],
        by(chebyshev(), coefficients(t)),
        assume=[VALID, n >= 0],
    ),
    Claim(
        "chain-return-law",
        f"{PAPER}, (3.34) and (3.41)",
        "The probability of state 0, whose coefficients are the b_0(n, n) of Proposition 3.4.",
        [
            equal(P(0, t), exp(-t) * besseli(1, 2 * sqrt(beta) * t) / (sqrt(beta) * t)),
            equal(
                exp(t) * P(0, t),
                Sum(catalan(k) * beta**k * t ** (2 * k) / factorial(2 * k), (k, 0, oo)),
            ),
        ],
        by(coefficients(t)),
        assume=[VALID],
    ),
    Claim(
        "chain-return-law-as-printed",
        f"{PAPER}, (3.41)",
        "In the text we have, the square roots take in t.",
        [equal(P(0, t), exp(-t) * besseli(1, 2 * sqrt(beta * t)) / sqrt(beta * t))],
        at({"beta": "1/5", "t": 3}),
        assume=[VALID],
        correction="chain-return-law",
    ),
    Claim(
        "chain-unrolled-recurrence",
        f"{PAPER}, Proposition 3.2",
        "With a_k for b_1(n − 1, k) and c for b_0(n, n), the sum (3.6) solves (3.2).",
        [
            equal(_unrolled(k), q * _unrolled(k + 1) + (1 - q) * beta * _b_1(k)),
            equal(_unrolled(n), _top),
        ],
        by(),
        assume=[k >= 0, k <= n - 1],
    ),
    Claim(
        "chain-ballot-weights",
        f"{PAPER}, Lemma 3.3",
        "The weight of b_0(n − 2l − i, k − 2l − i) in b_i(n, k) obeys the recurrence (3.3).",
        [
            equal(
                _weight(i, ell),
                birth(i - 1) * _weight(i - 1, ell) + death(i + 1) * _weight(i + 1, ell - 1),
            ),
            equal(_weight(i, 0), birth(i - 1) * _weight(i - 1, 0)),
        ],
        by(chebyshev()),
        assume=[VALID, i >= 1, ell >= 1],
    ),
    Claim(
        "chain-coefficients",
        f"{PAPER}, (3.10) and (3.31) to (3.33)",
        "The coefficients b of (3.2) and (3.3) in any state, from those in state 0.",
        [equal(b(i, n, k), _lemma(lag=2))],
        _at_indices("ink", *_INDICES),
        assume=_LEMMA_RANGE,
    ),
    Claim(
        "chain-coefficients-index-as-printed",
        f"{PAPER}, (3.31) to (3.33)",
        "In the text we have, the last index is k − l − i. Algorithm 4.1 takes it from (3.33).",
        [equal(b(i, n, k), _lemma(lag=1))],
        _at_indices("ink", (1, 5, 3)),
        assume=_LEMMA_RANGE,
        correction="chain-coefficients",
    ),
    Claim(
        "chain-coefficients-power-as-printed",
        f"{PAPER}, (3.10) and (3.32)",
        "In the text we have, the upper limit of the sum is also a power of the Chebyshev factor.",
        [equal(b(i, n, k), _lemma(lag=2, power=floor((k - i) / 2)))],
        _at_indices("ink", (2, 2, 2)),
        assume=_LEMMA_RANGE,
        correction="chain-coefficients",
    ),
    Claim(
        "chain-empty-recurrence",
        f"{PAPER}, Theorem 3.1",
        "The coefficients of the empty probability, from those in state 0 alone.",
        [equal(b(0, n, 0), _theorem(i))],
        _at_indices("n", (2,), (3,), (4,), (8,), (12,)),
        assume=[VALID, n >= 1],
    ),
    Claim(
        "chain-empty-recurrence-as-printed",
        f"{PAPER}, (3.5)",
        "In the text we have, the upper limit of the inner sum is also a factor of the exponent.",
        [equal(b(0, n, 0), _theorem(i * floor((i - 1) / 2)))],
        _at_indices("n", (2,)),
        assume=[VALID, n >= 1],
        correction="chain-empty-recurrence",
    ),
    Claim(
        "chain-coefficients-closed-form",
        f"{PAPER}, (3.2) and (3.3), solved",
        "The coefficients with n − i even, as one sum; the others are 0.",
        [
            equal(
                b(i, 2 * n + i, k + i),
                _scale(i)
                * beta**n
                * Sum(
                    ballot(k + i - 2 * ell + 1, ell)
                    * ballot(k - 2 * ell + 1, n - k + ell)
                    * q ** (n - k + ell),
                    (ell, 0, floor(k / 2)),
                ),
            )
        ],
        _at_indices("ink", (0, 2, 0), (0, 5, 7), (1, 3, 2), (2, 4, 8), (3, 6, 5), (0, 7, 0)),
        assume=[VALID, i >= 0, k >= 0, k <= 2 * n],
    ),
    *chain_sequence_solution.CLAIMS,
]

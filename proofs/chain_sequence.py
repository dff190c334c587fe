"""Sections 2 and 3 of Parthasarathy, Sericola and Vijayashree: the chain and the recurrences."""

from functools import partial

from . import chain_sequence_solution
from .chain_sequence_example import with_coefficients
from .chain_sequence_notation import CHAIN, EXAMPLE, PAPER, VALID
from .entry import Entry
from .methods import at, by
from .notation import Notation

TITLE = "Parthasarathy, Sericola and Vijayashree: the chain sequence"

_RECURRENCES = Notation(
    functions="a b",
    let={
        "M(n)": "sqrt(beta)^n/U(n)",
        "L(i)": "sqrt(beta)^i*U(i)",
        "w(i, l)": "L(i)*ballot(i, l)*beta^l",
        "B(k)": "q^(n - k)*c + (1 - q)*beta*Sum(q^(i - k)*a(i), (i, k, n - 1))",
    },
    latex={
        "a": "a_{{{0}}}",
        "b": r"b_{{{0}}}\left({1}, {2}\right)",
        "M": "M_{{{0}}}",
        "L": "L_{{{0}}}",
        "w": "w_{{{0},{1}}}",
        "B": "B_{{{0}}}",
    },
)
_entry = partial(Entry, notation=CHAIN | _RECURRENCES)

_LEMMA_RANGE = (VALID, "i >= 1", "k >= i", "n >= k")
_INDICES = ((1, 3, 1), (1, 5, 4), (2, 8, 6), (3, 9, 9), (1, 11, 7), (4, 14, 11), (2, 7, 5))


def _at_indices(names: str, *rows: tuple[int, ...]) -> at:
    points = [EXAMPLE | dict(zip(names, map(str, row), strict=True)) for row in rows]
    return at(*points, evaluate=with_coefficients)


CLAIMS = [
    _entry(
        "chain-rates",
        f"{PAPER}, (2.1) and (2.2)",
        "The Chebyshev rates add up to 1 in each state, and form a constant chain sequence.",
        ["birth(n) + death(n) = 1", "birth(n - 1)*death(n) = beta", "birth(0) = 1", "death(0) = 0"],
        by(),
        assume=[VALID, "n >= 1"],
    ),
    _entry(
        "chain-death-product",
        f"{PAPER}, (2.3)",
        "M_n is the product of the first n death rates.",
        ["M(n) = M(n - 1)*death(n)", "M(0) = 1"],
        by(),
        assume=[VALID, "n >= 1"],
    ),
    _entry(
        "chain-background-law",
        f"{PAPER}, (2.4)",
        "The background law solves the forward equations of the chain.",
        [
            "diff(P(0, t), t) = death(1)*P(1, t) - P(0, t)",
            "diff(P(n, t), t) = birth(n - 1)*P(n - 1, t) - P(n, t) + death(n + 1)*P(n + 1, t)",
        ],
        by(),
        assume=[VALID, "n >= 1"],
    ),
    _entry(
        "chain-background-series",
        f"{PAPER}, (2.4)",
        "Its Taylor series starts at the n-th power of t, so the chain starts in state 0.",
        ["exp(t)*P(n, t) = Sum(L(n)*ballot(n + 1, k)*beta^k*t^(n + 2*k)/(n + 2*k)!, (k, 0, oo))"],
        by(),
        assume=[VALID, "n >= 0"],
    ),
    _entry(
        "chain-return-law",
        f"{PAPER}, (3.34) and (3.41)",
        "The probability of state 0, whose coefficients are the b_0(n, n) of Proposition 3.4.",
        [
            "P(0, t) = exp(-t)*besseli(1, 2*sqrt(beta)*t)/(sqrt(beta)*t)",
            "exp(t)*P(0, t) = Sum(catalan(k)*beta^k*t^(2*k)/(2*k)!, (k, 0, oo))",
        ],
        by(),
        assume=[VALID],
    ),
    _entry(
        "chain-return-law-as-printed",
        f"{PAPER}, (3.41)",
        "In the text we have, the square roots take in t.",
        ["P(0, t) = exp(-t)*besseli(1, 2*sqrt(beta*t))/sqrt(beta*t)"],
        at({"beta": "1/5", "t": 3}),
        assume=[VALID],
        correction="chain-return-law",
    ),
    _entry(
        "chain-unrolled-recurrence",
        f"{PAPER}, Proposition 3.2",
        "With a_k for b_1(n − 1, k) and c for b_0(n, n), the sum (3.6) solves (3.2).",
        ["B(k) = q*B(k + 1) + (1 - q)*beta*a(k)", "B(n) = c"],
        by(),
        assume=["k >= 0", "k <= n - 1"],
    ),
    _entry(
        "chain-ballot-weights",
        f"{PAPER}, Lemma 3.3",
        "The weight of b_0(n − 2l − i, k − 2l − i) in b_i(n, k) obeys the recurrence (3.3).",
        [
            "w(i, l) = birth(i - 1)*w(i - 1, l) + death(i + 1)*w(i + 1, l - 1)",
            "w(i, 0) = birth(i - 1)*w(i - 1, 0)",
        ],
        by(),
        assume=[VALID, "i >= 1", "l >= 1"],
    ),
    _entry(
        "chain-coefficients",
        f"{PAPER}, (3.10) and (3.31) to (3.33)",
        "The coefficients b of (3.2) and (3.3) in any state, from those in state 0.",
        [
            "b(i, n, k) = sqrt(beta)^i*U(i)"
            "*Sum(ballot(i, l)*beta^l*b(0, n - 2*l - i, k - 2*l - i), (l, 0, floor((k - i)/2)))"
        ],
        _at_indices("ink", *_INDICES),
        assume=_LEMMA_RANGE,
    ),
    _entry(
        "chain-coefficients-index-as-printed",
        f"{PAPER}, (3.31) to (3.33)",
        "In the text we have, the last index is k − l − i. Algorithm 4.1 takes it from (3.33).",
        [
            "b(i, n, k) = sqrt(beta)^i*U(i)"
            "*Sum(ballot(i, l)*beta^l*b(0, n - 2*l - i, k - l - i), (l, 0, floor((k - i)/2)))"
        ],
        _at_indices("ink", (1, 5, 3)),
        assume=_LEMMA_RANGE,
        correction="chain-coefficients",
    ),
    _entry(
        "chain-coefficients-power-as-printed",
        f"{PAPER}, (3.10) and (3.32)",
        "In the text we have, the upper limit of the sum is also a power of the Chebyshev factor.",
        [
            "b(i, n, k) = sqrt(beta)^i*U(i)^floor((k - i)/2)"
            "*Sum(ballot(i, l)*beta^l*b(0, n - 2*l - i, k - 2*l - i), (l, 0, floor((k - i)/2)))"
        ],
        _at_indices("ink", (2, 2, 2)),
        assume=_LEMMA_RANGE,
        correction="chain-coefficients",
    ),
    _entry(
        "chain-empty-recurrence",
        f"{PAPER}, Theorem 3.1",
        "The coefficients of the empty probability, from those in state 0 alone.",
        [
            "b(0, n, 0) = (1 - q)*beta*Sum(q^i*catalan(l)*beta^l*b(0, n - 2*l - 2, i - 2*l - 1),"
            " (l, 0, floor((i - 1)/2)), (i, 1, n - 1)) + q^n*b(0, n, n)"
        ],
        _at_indices("n", (2,), (3,), (4,), (8,), (12,)),
        assume=[VALID, "n >= 1"],
    ),
    _entry(
        "chain-empty-recurrence-as-printed",
        f"{PAPER}, (3.5)",
        "In the text we have, the upper limit of the inner sum is also a factor of the exponent.",
        [
            "b(0, n, 0) = (1 - q)*beta"
            "*Sum(q^(i*floor((i - 1)/2))*catalan(l)*beta^l*b(0, n - 2*l - 2, i - 2*l - 1),"
            " (l, 0, floor((i - 1)/2)), (i, 1, n - 1)) + q^n*b(0, n, n)"
        ],
        _at_indices("n", (2,)),
        assume=[VALID, "n >= 1"],
        correction="chain-empty-recurrence",
    ),
    _entry(
        "chain-coefficients-closed-form",
        f"{PAPER}, (3.2) and (3.3), solved",
        "The coefficients with n − i even, as one sum; the others are 0.",
        [
            "b(i, 2*n + i, k + i) = L(i)*beta^n"
            "*Sum(ballot(k + i - 2*l + 1, l)*ballot(k - 2*l + 1, n - k + l)*q^(n - k + l),"
            " (l, 0, floor(k/2)))"
        ],
        _at_indices("ink", (0, 2, 0), (0, 5, 7), (1, 3, 2), (2, 4, 8), (3, 6, 5), (0, 7, 0)),
        assume=[VALID, "i >= 0", "k >= 0", "k <= 2*n"],
    ),
    *chain_sequence_solution.CLAIMS,
]

"""The side conditions of the two tactics; the catalogue's own tests mutate the claims."""

import pytest
from symfluid.proofs.chain_sequence_notation import chebyshev, m, n, termwise, x
from symfluid.proofs.claim import Claim, equal
from symfluid.proofs.methods import by
from sympy import Sum, besseli, chebyshevu, factorial, oo

from symfluid.checker.report import Verdict


def is_proved(left, right, tactic, *assume):
    claim = Claim("test", "test", "test", [equal(left, right)], by(tactic), assume=assume)
    return claim.examine().verdict is Verdict.PROVED


@pytest.mark.parametrize(
    ("sign", "assume", "expected"),
    [(1, [n >= 1, x >= 1], True), (-1, [n >= 1, x >= 1], False), (1, [n >= 1], False)],
)
def test_chebyshev(sign, assume, expected):
    ratio = (chebyshevu(n + 1, x) + sign * chebyshevu(n - 1, x)) / chebyshevu(n, x)
    assert is_proved(ratio, 2 * x, chebyshev(), *assume) == expected


@pytest.mark.parametrize(
    ("known", "expected"),
    [
        (m * 3**m * besseli(m, x), True),
        (3**m, False),
        (besseli(m, x) + 1, False),
        (factorial(m) * besseli(m, x), False),
        (2 ** (m**2) * besseli(m, x), False),
    ],
)
def test_a_series_telescopes_only_if_its_end_dies_out(known, expected):
    series = Sum(known.subs(m, m + 1) - known, (m, 1, oo))
    assert is_proved(series, -known.subs(m, 1), termwise(m, known)) == expected
    assert not is_proved(series, known.subs(m, 1), termwise(m, known))

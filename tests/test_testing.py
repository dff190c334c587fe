import math
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

import symfluid
from symfluid.testing import assert_matches, cases, parametrize

SOURCE = symfluid.OnOff(lam=1, mu=3, r0=-1, r1=2)


def on_off_tail(x, lam, mu, r0, r1):
    exact = [Fraction(number) for number in (lam, mu, r0, r1)]
    lam, mu, r0, r1 = exact
    return 0 if r1 == 0 else lam / (lam + mu) * (1 - r1 / r0) * math.exp(-(mu / r1 + lam / r0) * x)


def test_a_closed_form_passes_the_suites_tails():
    tails = [case for case in cases("on-off") if case.measure == "tail"]
    assert len(tails) > 10
    for case in tails:
        assert_matches(on_off_tail(**case.arguments, **case.parameters), case)


@parametrize("chain-sequence")
def test_parametrize_hands_over_plain_exact_inputs(case):
    model = symfluid.ChainSequence(**{k: Fraction(v) for k, v in case.parameters.items()})
    value = getattr(model, case.measure)(**case.arguments)
    assert_matches(value, case)
    with pytest.raises(AssertionError, match=case.name):
        assert_matches(float(value) + 0.001, case)


def test_the_message_shows_the_point_both_values_and_the_digits():
    with pytest.raises(AssertionError) as failure:
        assert_matches(0.27591, SOURCE, "tail", x=2)
    for part in ("tail(x=2)", "r1=2", "value 0.27591", "truth 0.275909580878", "correct digits 5"):
        assert part in str(failure.value)
    assert_matches(0.27591, SOURCE, "tail", x=2, rtol=1e-5)
    assert_matches(0.27591, SOURCE, "tail", x=2, atol="1e-6")


@pytest.mark.parametrize(
    "kind",
    [float, str, Decimal, Fraction, mpmath.mpf, np.float32, np.array, sympy.Float, sympy.Rational],
)
def test_kinds_of_number(kind):
    assert_matches(kind(1.5), SOURCE, "mean", rtol=0)
    with pytest.raises(AssertionError, match="outside the tolerance"):
        assert_matches(kind(1.25), SOURCE, "mean")


def test_an_mpf_keeps_its_digits_and_its_exponent():
    with mpmath.workdps(60):
        value = 0.75 * mpmath.exp(-(10**9))
    assert_matches(value, SOURCE, "tail", x=2e9, rtol="1e-55")
    with pytest.raises(AssertionError):
        assert_matches(+value, SOURCE, "tail", x=2e9, rtol="1e-55")


@pytest.mark.parametrize("value", [None, math.nan, math.inf, mpmath.nan, 0, True, [1, 2], 1.5j])
def test_what_is_no_answer_fails(value):
    with pytest.raises(AssertionError):
        assert_matches(value, SOURCE, "mean")


def test_a_call_without_a_point_is_bad_input():
    with pytest.raises(symfluid.InputError):
        assert_matches(1.5, SOURCE)

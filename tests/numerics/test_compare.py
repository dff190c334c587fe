from fractions import Fraction

import pytest
from flint import arb

from symfluid.language.parser import parse
from symfluid.numerics.compare import Outcome, compare


def compared(left, right, digits=30):
    return compare(parse(left), parse(right), {"x": Fraction(1, 3)}, digits)


@pytest.mark.parametrize(
    ("left", "right", "outcome"),
    [
        ("exp(-10^9*x)", "exp(-10^9*x/2)^2", Outcome.EQUAL),
        ("exp(-10^9*x)", "0", Outcome.DIFFERENT),
        ("1 - erf(30)", "0", Outcome.DIFFERENT),
        ("1 - erf(30)", "erfc(30)", Outcome.EQUAL),
        ("exp(x) + 1e-250", "exp(x)", Outcome.DIFFERENT),
        ("x + 1e-5000", "x", Outcome.DIFFERENT),
        ("Sum((-100)^k/k!, (k, 0, oo))", "exp(-100)", Outcome.EQUAL),
        ("Sum((-100)^k/k!, (k, 0, oo))", "2*exp(-100)", Outcome.DIFFERENT),
        ("Sum(Heaviside(k - 1000)/2^k, (k, 0, oo))", "0", Outcome.DIFFERENT),
        ("Sum(1/k, (k, 1, oo))", "5", Outcome.CANNOT_TELL),
        ("floor(sin(x)^2 + cos(x)^2)", "1", Outcome.CANNOT_TELL),
        ("1", "1/(3*x - 1)", Outcome.UNDEFINED),
    ],
)
def test_outcomes(left, right, outcome):
    assert compared(left, right).outcome is outcome


def test_zero_is_told_apart_from_agreement_in_digits():
    found = compared("sin(x)^2 + cos(x)^2 - 1", "0")
    assert (found.outcome, found.is_zero) == (Outcome.EQUAL, True)
    assert not compared("sin(x)^2 + cos(x)^2", "1").is_zero


def test_an_estimate_supports_agreement_but_never_a_difference():
    series = "Sum(k^(-3/2), (k, 1, oo))"
    found = compared(series, "zeta(3/2)")
    assert (found.outcome, found.is_certified) == (Outcome.EQUAL, False)
    assert compared(series, "zeta(3/2) + 1e-9").outcome is Outcome.CANNOT_TELL


def test_a_loose_bound_shows_a_gross_difference_by_its_ends():
    _, low, _, high = compared("Sum(k^(-3/2), (k, 1, oo))", "4").left.split()
    assert float(low) < 2.6123753 < float(high) < 4


@pytest.mark.parametrize("digits", [1, 30])
def test_the_sides_are_shown_to_where_they_differ(digits):
    found = compared("exp(pi*sqrt(163))", "640320^3 + 744", digits)
    assert found.left.startswith("262537412640768743.99999999999925")
    assert found.right == "262537412640768744"
    assert compare(parse("4"), lambda _bits: arb.pi(), {}, digits).right.startswith("3.141592")


def test_too_much_work_is_marked():
    assert compared("Sum(k, (k, 0, 1/x^30))", "1").is_too_costly
    assert compared("Integral(Sum(y, (k, 0, 1/x^10)), (y, 0, 1))", "1").is_too_costly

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
        ("Sum(1/k, (k, 1, oo))", "5", Outcome.UNDEFINED),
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
    series = "Integral((y - 1)/log(y), (y, 0, 1))"
    found = compared(series, "log(2)")
    assert (found.outcome, found.is_certified) == (Outcome.EQUAL, False)
    assert compared(series, "log(2) + 1e-9").outcome is Outcome.CANNOT_TELL


def test_a_loose_bound_shows_a_gross_difference_by_its_ends():
    _, low, _, high = compared("Sum(floor(k/2)/k^3, (k, 1, oo))", "4").left.split()
    assert float(low) < 0.2965671 < float(high) < 4


@pytest.mark.parametrize("digits", [1, 30])
def test_the_sides_are_shown_to_where_they_differ(digits):
    found = compared("exp(pi*sqrt(163))", "640320^3 + 744", digits)
    assert found.left.startswith("262537412640768743.99999999999925")
    assert found.right == "262537412640768744"
    assert compare(parse("4"), lambda _bits: arb.pi(), {}, digits).right.startswith("3.141592")


def test_too_much_work_is_marked():
    assert compared("Sum(k, (k, 0, 1/x^30))", "1").is_too_costly
    assert compared("Integral(Sum(y, (k, 0, 1/x^10)), (y, 0, 1))", "1").is_too_costly
    assert compared("Sum(Sum(binomial(n, k)*0.499^n, (k, 0, n)), (n, 0, oo))", "1").is_too_costly


@pytest.mark.parametrize(
    ("text", "is_proved"),
    [
        ("Sum(1/k, (k, 1, oo))", True),
        ("Sum((-1)^k, (k, 0, oo))", True),
        ("Sum(1.001^k, (k, 0, oo)) - Sum(1.001^k, (k, 0, oo))", True),
        ("Sum(k!*(x/1000)^k, (k, 0, oo))", True),
        ("Sum(binomial(2*k, k)/4^k, (k, 0, oo))", True),
        ("Integral(1/y, (y, 0, 1))", True),
        ("Integral(1/(y - x)^2, (y, 0, 1))", True),
        ("Integral(1/y, (y, 1, oo))", True),
        ("Sum(cos(k), (k, 1, oo))", False),
        ("Sum(1/(k*log(k)), (k, 2, oo))", False),
        ("Sum(Sum(binomial(n, k)*0.6^n, (k, 0, n)), (n, 0, oo))", False),
        ("Integral(1/(y^2 - 1/2), (y, 0, 1))", False),
        ("Integral(sin(y), (y, 0, oo))", False),
        ("Integral(Sum(y^k, (k, 0, oo)), (y, 0, 2))", False),
    ],
)
def test_divergence_is_told_apart_from_cost(text, is_proved):
    found = compared(text, "0")
    assert (found.diverges, found.is_too_costly) == (True, False)
    assert found.outcome is (Outcome.UNDEFINED if is_proved else Outcome.CANNOT_TELL)


def test_a_series_that_is_merely_hard_is_not_called_divergent():
    found = compared("Sum(1/(k*log(k)^2), (k, 2, oo))", "2.1097428012368919744792572")
    assert (found.outcome, found.diverges) == (Outcome.CANNOT_TELL, False)
    assert not compared(
        "Sum(Sum(tan(1/(k + 1)), (k, n, n + 1))*n^2*0.999^n, (n, 0, oo))", "1"
    ).diverges


def test_divergence_is_seen_again_in_a_second_comparison():
    text = "Sum(Sum(cos(k + j), (k, 1, oo)), (j, 0, 1))"
    assert compared(text, "0").diverges
    assert compared(text, "0").diverges


def test_a_hole_names_its_side():
    assert compared("1", "1/(3*x - 1)").without_value == ("right",)
    assert compared("log(3*x - 1)", "1/(3*x - 1)").without_value == ("left", "right")

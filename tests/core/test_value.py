import pickle
import random
from decimal import Context, Decimal
from fractions import Fraction

import mpmath
import pytest
import sympy
from flint import arb

from symfluid import CertificationError, LimitError
from symfluid.core.balls import ball, unknown
from symfluid.core.precision import certify


def fraction(number):
    sign, mantissa, exponent, _ = number._mpf_
    return (-1) ** sign * mantissa * Fraction(2) ** exponent


def test_rounding_is_the_decimal_modules():
    rng = random.Random(2)
    for _ in range(1500):
        digits = rng.randint(1, 25)
        near_power = 1 + Fraction(rng.randint(-99, 99), 10 ** rng.randint(3, 30) + 3)
        number = rng.choice([near_power, Fraction(rng.randint(-(10**9), 10**9), 7 * 13**9)])
        number *= Fraction(10) ** rng.randint(-40, 40)
        expected = Context(prec=digits).divide(number.numerator, number.denominator)
        for kernel in (lambda _, exact=number: exact, lambda _, exact=number: ball(exact)):
            value = certify(kernel, digits)
            assert Decimal(str(value)) == expected
            assert len(Decimal(str(value)).as_tuple().digits) == digits
            assert fraction(value.lower) <= number <= fraction(value.upper)
            low, high = map(Fraction, value._bounds_text())
            assert low <= min(number, Fraction(expected)) <= max(number, Fraction(expected)) <= high


def test_ties_and_zeros_terminate():
    assert str(certify(lambda _: Fraction(1, 8), 2)) == "0.12"
    assert [str(certify(lambda _, k=k: arb(k) / 8, 2)) for k in (1, 3)] == ["0.12", "0.38"]
    assert str(certify(lambda _: arb(0), 5)) == "0"


def test_a_value_just_off_a_tie_is_not_taken_for_it():
    for sign, expected in ((1, "0.2"), (-1, "0.1")):
        assert str(certify(lambda _, s=sign: arb(3) / 20 + s * arb(10) ** -70, 1)) == expected


@pytest.mark.parametrize(
    ("numerator", "side", "text"),
    [(3, 1, "0.2"), (3, -1, "0.1"), (5, 0, "0.2"), (-3, 1, "-0.1"), (-3, -1, "-0.2"), (19, 1, "1")],
)
def test_the_kernel_is_asked_for_the_side_of_a_tie(numerator, side, text):
    tie = Fraction(numerator, 20)
    value = certify(
        lambda _: ball(tie) + 1 - 1 + arb(0, 1e-99), 1, side=lambda _, at: {tie: side}[at]
    )
    assert (str(value), value.undecided, value.note) == (text, False, "")
    assert fraction(value.lower) <= tie <= fraction(value.upper)


@pytest.mark.parametrize(
    ("numerator", "text", "neighbours"),
    [(3, "0.15", "0.1 or 0.2"), (-3, "-0.15", "-0.2 or -0.1"), (19, "0.95", "0.9 or 1")],
)
def test_an_undecided_tie_says_so_and_picks_no_neighbour(numerator, text, neighbours):
    value = pickle.loads(pickle.dumps(certify(lambda _: arb(numerator) / 20, 1)))
    assert (str(value), value.undecided, value.digits) == (text, True, 1)
    assert repr(value) == f"<Value undecided tie: {text} may round to {neighbours}>"


def test_a_limit_on_work_leaves_a_tie_undecided():
    def kernel(bits):
        if bits > 500:
            raise LimitError("too much work")
        return arb(3) / 20

    assert certify(kernel, 1).undecided
    with pytest.raises(LimitError):
        certify(kernel, 200)


@pytest.mark.parametrize("kernel", [lambda _: arb.pi().sin(), lambda _: unknown()])
def test_no_digit_without_a_certificate(kernel):
    with pytest.raises(CertificationError):
        certify(kernel, 5)


@pytest.mark.parametrize("power", [12, 30])
def test_tiny_values(power):
    value = certify(lambda _: arb(-(10**power)).exp(), 20)
    with mpmath.workdps(80):
        truth = mpmath.exp(-(10**power))
        assert str(value) == mpmath.nstr(truth, 20, strip_zeros=False)
        assert value.lower <= truth <= value.upper
    assert float(value) == 0


def test_conversions_keep_their_digits():
    value = certify(lambda _: arb.pi(), 50)
    with mpmath.workdps(60):
        assert abs(mpmath.mpf(value) - mpmath.pi) < 1e-50
    assert abs(sympy.sympify(value) - sympy.pi).evalf(60) < 1e-49
    assert float(value) == float(mpmath.pi)
    assert value.upper - value.lower < 1e-50
    assert value.exact is None
    assert float(certify(lambda _: arb(10) ** 400, 5)) == float("inf")


def test_values_are_immutable_and_pickle():
    value = certify(lambda _: Fraction(4, 3), 10_000)
    copy = pickle.loads(pickle.dumps(value))
    assert copy == value
    assert hash(copy) == hash(value)
    assert str(copy) == "1." + "3" * 9_999
    assert copy.exact == sympy.Rational(4, 3)
    with pytest.raises(AttributeError):
        value.digits = 3

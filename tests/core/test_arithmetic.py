"""A `Value` as a number."""

import math
import operator
import pickle
import random
from decimal import Context, Decimal
from fractions import Fraction

import mpmath
import pytest
import sympy
from flint import arb

from symfluid import CertificationError, InputError, OnOff
from symfluid.core.balls import ball
from symfluid.core.exact import rational
from symfluid.core.precision import certify

SOURCE = OnOff(1, 3, -1, 2)  # its tail is 0.75·exp(−x/2), and its mean 3/2
TAIL, FAR, MEAN = SOURCE.tail(2), SOURCE.tail(2e100), SOURCE.mean()


def enclosed(number, digits=15):
    """A value that is known only by a ball around this rational."""
    return certify(lambda bits: ball(number) * (1 + arb(0, arb(2) ** -bits)), digits)


def test_every_digit_of_a_result_is_right():
    rng = random.Random(5)
    operations = [operator.add, operator.sub, operator.mul, operator.truediv]
    for _ in range(150):
        digits = rng.randint(2, 25)
        truth = Fraction(rng.randint(-(10**6), 10**6), 7**7) * Fraction(10) ** rng.randint(-9, 9)
        value = enclosed(truth, digits)
        for _ in range(6):
            near = truth * (1 + Fraction(rng.randint(1, 99), 13 ** rng.randint(2, digits)))
            other, operation = rng.choice([near, -near, Fraction(1, 3)]), rng.choice(operations)
            operand = rng.choice([other, enclosed(other, digits)])
            value, truth = operation(value, operand), operation(truth, other)
            assert rational(value.lower, "") <= truth <= rational(value.upper, "")
            if not value.digits:
                break
            expected = Context(prec=value.digits).divide(truth.numerator, truth.denominator)
            assert Decimal(str(value)) == expected


def test_cancellation_costs_digits_and_a_long_sum_costs_none():
    # 0.75·exp(−20) = 1.54586521682…e-9
    assert str(1 - SOURCE.cdf(40)) == "1.545865217e-9"
    assert str(1 - SOURCE.cdf(40) + 1) == "1.00000000154587"
    assert str(sum([TAIL] * 3000)) == mpmath.nstr(2250 / mpmath.e, 15)
    nothing = TAIL - TAIL
    assert nothing.digits == 0 and str(nothing) == "[-1.01e-19, 1.01e-19]"


@pytest.mark.parametrize(
    "function",
    [
        lambda v, _: -v,
        lambda v, _: abs(v - 1),
        lambda v, _: v**7,
        lambda v, _: (v - 1) ** -3,
        lambda v, _: 2**v,
        lambda v, _: v**v,
        lambda v, _: 1 % v,
        lambda v, call: call("sqrt", v),
        lambda v, call: call("exp", v),
        lambda v, call: call("expm1", v / 10**20),
        lambda v, call: call("log", v),
        lambda v, call: call("log1p", v / 10**20),
        lambda v, call: call("log10", v),
    ],
)
def test_functions_agree_with_mpmath(function):
    found = function(SOURCE.tail(2, digits=30), lambda name, v: getattr(v, name)())
    with mpmath.workdps(60):
        truth = function(3 / (4 * mpmath.e), lambda name, v: getattr(mpmath, name)(v))
        assert found.lower <= truth <= found.upper and found.digits == 30


def test_exact_values_stay_exact():
    assert (MEAN**2 - Fraction(1, 4)).exact == 2
    assert (MEAN / 7 + 0.1).exact == sympy.Rational(11, 35)
    assert (TAIL * 0).exact == 0
    assert (SOURCE.mean(digits=2) * TAIL).digits == 15


@pytest.mark.parametrize(
    "half",
    [0.5, Fraction(1, 2), Decimal("0.5"), mpmath.mpf(0.5), sympy.Rational(1, 2), sympy.Float(0.5)],
)
def test_other_kinds_of_number(half):
    assert str(TAIL + half) == "0.775909580878582"
    assert float(half - TAIL) == pytest.approx(0.5 - 0.75 / math.e, rel=1e-14)
    assert half > TAIL and half != TAIL and operator.eq(MEAN - 1, half)


def test_what_is_no_finite_real_number():
    assert TAIL + math.inf == math.inf > TAIL and not operator.le(TAIL, math.nan)
    assert (MEAN * sympy.Symbol("x")).equals(3 * sympy.Symbol("x") / 2)
    assert TAIL != "0.3"
    with pytest.raises(TypeError):
        TAIL + "1"


def test_numbers_far_below_the_smallest_float():
    assert 0 < FAR * FAR < FAR <= FAR.upper and FAR and math.ceil(FAR) == 1
    assert str(FAR.log()) == "-1.00000000000000e100"
    assert f"{FAR:.3f}" == "0.000" and f"{FAR:.2e}".endswith(str(FAR).partition("e")[2])


@pytest.mark.parametrize(
    "ask",
    [
        lambda: SOURCE.tail(2) > TAIL,
        lambda: SOURCE.cdf(2) + TAIL == 1,
        lambda: SOURCE.cdf(1000) < 1,
        lambda: bool(TAIL - TAIL),
        lambda: 1 / (TAIL - TAIL),
        lambda: (TAIL - TAIL).log(),
        lambda: int(TAIL / TAIL),
        lambda: round(TAIL, 25),
        lambda: f"{TAIL:.25f}",
        lambda: f"{abs(TAIL - TAIL):.3e}",
    ],
)
def test_what_the_enclosure_does_not_decide_is_an_error(ask):
    with pytest.raises(CertificationError, match="more digits"):
        ask()


def test_outside_a_domain():
    with pytest.raises(ZeroDivisionError):
        TAIL / SOURCE.overflow()
    with pytest.raises(InputError, match="positive"):
        (-TAIL) ** 0.5


def test_equality_and_hashing():
    assert SOURCE.tail(2) == TAIL != SOURCE.tail(2, digits=9)
    assert len({TAIL, SOURCE.tail(2), MEAN, Fraction(3, 2)}) == 2
    assert {Fraction(1, 7): "found"}[MEAN / Fraction(21, 2)] == "found"
    assert pickle.loads(pickle.dumps(1 - TAIL)) == 1 - TAIL


def test_rounding():
    assert (round(TAIL), round(MEAN), round(MEAN + 1), math.floor(-TAIL)) == (0, 2, 2, -1)
    assert str(round(TAIL, 3)) == "0.276" and round(TAIL, 3) == 0.276
    just_above = OnOff(3, 17, -1, 2, B=300).empty(digits=1)
    assert (f"{just_above:.1f}", str(just_above * 1)) == ("0.6", "0.55")


def test_formats_are_those_of_a_float():
    rng = random.Random(6)
    for _ in range(1500):
        number = rng.choice([rng.uniform(-9, 9), 9.9996, 0.125, 0.0]) * 10.0 ** rng.randint(-7, 9)
        choices = [["", "<", "*^", "="], ["", "+", " "], ["", "z"], ["", "#"], ["", "0"]]
        choices += [["", "14"], ["", ","], [".0", ".1", ".3", ".9"], ["", *"eEfgG"]]
        specification = "".join(map(rng.choice, choices))
        value = certify(lambda _, exact=Fraction(number): exact, rng.randint(1, 15))
        assert format(value, specification) == format(number, specification)
    assert f"{TAIL:.1%} {TAIL:>19} {-TAIL:e}" == "27.6%   0.275909580878582 -2.759096e-01"


def test_typeset():
    assert SOURCE.tail(100, digits=3)._repr_latex_() == r"$1.45 \times 10^{-22}$"

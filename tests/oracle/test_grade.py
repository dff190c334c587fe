import math
import random
from decimal import ROUND_DOWN, ROUND_UP, Context, Decimal
from fractions import Fraction

import mpmath
import pytest

from tests.oracle.commands import QUEUE, SOURCE, graded, run

MP = mpmath.mp.clone()
MP.dps = 200


def tail(x):
    return MP.mpf(3) / 4 * MP.exp(-MP.mpf(x) / 2)


def three_digits(number):
    return Context(prec=3).create_decimal(MP.nstr(number, 60))  # nstr itself errs near a tie


def grade(value, line):
    (row,) = graded(f"value;remark\n{value};none\n", line)
    return row


def grade_tail(value, x, options=""):
    return grade(value, f"on-off tail {SOURCE} x={x} {options}")


def test_the_figures_are_those_of_plain_high_precision_arithmetic():
    generator = random.Random(6)
    points = []
    for _ in range(60):
        x = generator.choice([1, 30, 1400, 10**9]) * generator.randint(1, 64) / 64
        error = generator.uniform(-1, 1) * MP.mpf(10) ** -generator.randint(-2, 70)
        points.append((x, MP.nstr(tail(x) * abs(1 + error), generator.randint(5, 80))))
    table = "x,tail\n" + "".join(f"{x},{value}\n" for x, value in points)
    for (x, value), row in zip(points, graded(table, f"on-off {SOURCE}"), strict=True):
        error = abs(MP.mpf(value) - tail(x))
        relative = error / tail(x)
        assert row["status"] == ("pass" if relative <= MP.mpf("1e-12") else "fail")
        assert int(row["digits"]) == max(0, MP.floor(-MP.log10(relative)))
        assert Decimal(row["rel_error"]) == Decimal(MP.nstr(relative, 3))
        if float(tail(x)):
            assert Decimal(row["ulps"]) == Decimal(MP.nstr(error / math.ulp(float(tail(x))), 3))


def test_small_errors_at_the_edges_of_their_figures():
    """Near a tie of the third digit, a power of ten, a power of two, and the subnormal range."""
    near_two = [MP.nstr(2 * MP.log(MP.mpf(2) ** k * 3 / 4), 40) for k in (3, 1022, 1074)]
    points = [
        (x, MP.nstr(tail(x) * (1 + side * MP.mpf(size) * (1 + MP.mpf(nudge))), 45))
        for x in ["7", "1440", "3000", *near_two]
        for size in ("1e-12", "1e-14", "2.345e-15", "9.995e-17", "3.21e-22")
        for nudge in ("1e-4", "-1e-4", "1e-13", "-1e-13")
        for side in (1, -1)
    ]
    table = "x,tail\n" + "".join(f"{x},{value}\n" for x, value in points)
    for (x, value), row in zip(points, graded(table, f"on-off {SOURCE}"), strict=True):
        error, power = abs(MP.mpf(value) - tail(x)), MP.floor(MP.log(tail(x), 2))
        relative = error / tail(x)
        assert (row["status"] == "pass") == (relative <= MP.mpf("1e-12"))
        assert int(row["digits"]) == MP.floor(-MP.log10(relative))
        assert Decimal(row["rel_error"]) == three_digits(relative)
        ulps = three_digits(error / MP.mpf(2) ** max(power - 52, -1074))
        assert Decimal(row["ulps"]) == ulps if power >= -1074 else row["ulps"] == ""


def test_a_grade_does_not_depend_on_the_long_values_before_it():
    errors = ["0"] * 4 + ["3e-27", "3e-26", "3e-20", "3e-9"] + ["0"] * 2
    values = [MP.nstr(tail(x) * (1 + MP.mpf(error)), 40) for x, error in enumerate(errors, 1)]
    table = "x,tail\n" + "".join(f"{x},{value}\n" for x, value in enumerate(values, 1))
    for x, (value, row) in enumerate(
        zip(values, graded(table, f"on-off {SOURCE}"), strict=True), 1
    ):
        assert row | {"line": "2"} == grade_tail(value, x)
        assert Decimal(row["rel_error"]) == three_digits(abs(MP.mpf(value) / tail(x) - 1))


@pytest.mark.parametrize("x", [2, 10**9])
@pytest.mark.parametrize("side", [1, -1])
def test_the_edge_of_the_tolerance_is_decided_to_the_last_digit(x, side):
    mantissa, _, exponent = MP.nstr(tail(x) * (1 + side * MP.mpf("1e-12")), 150).partition("e")
    inward, outward = (ROUND_DOWN, ROUND_UP)[::side]
    for rounding, status in ((inward, "pass"), (outward, "fail")):
        value = Context(prec=90, rounding=rounding).create_decimal(mantissa)
        assert grade_tail(f"{value}e{exponent or 0}", x)["status"] == status


@pytest.mark.parametrize(
    ("value", "options", "status", "digits"),
    [
        ("1.5", "--rtol 0", "pass", "inf"),
        ("3/2", "--rtol 0", "pass", "inf"),
        ("1.5015", "--rtol 1e-3", "pass", "3"),
        ("1.5015" + "0" * 300 + "1", "--rtol 1e-3", "fail", "2"),
        ("1.75", "--rtol 0 --atol 0.25", "pass", "0"),
        ("1.9", "--rtol 0.1 --atol 0.25", "pass", "0"),
        ("1.91", "--rtol 0.1 --atol 0.25", "fail", "0"),
        ("1.501", "--as-printed", "pass", "3"),
        ("1.5010", "--as-printed", "fail", "3"),
        ("1.49999999999999999998", "--as-printed", "fail", "19"),
        ("149.9e-2", "--as-printed", "pass", "3"),
        ("0x1.7p0", "--as-printed", "pass", "1"),
        ("2/1", "--as-printed", "fail", "0"),
        ("1e-600000000", "", "fail", "0"),
        ("1e600000000", "", "fail", "0"),
        ("-1.5", "", "fail", "0"),
    ],
)
def test_against_the_exact_mean_of_three_halves(value, options, status, digits):
    row = grade(value, f"on-off mean {SOURCE} {options}")
    assert (row["status"], row["digits"]) == (status, digits)


@pytest.mark.parametrize(
    ("value", "x", "options", "status", "note"),
    [
        ("nan", 1, "--atol 9", "fail", "NaN"),
        ("-Inf", 1, "--atol 9", "fail", "infinite"),
        ("", 1, "--atol 9", "fail", "blank"),
        ("#DIV/0!", 1, "", "fail", "not a number"),
        ("-1e-30", 100, "--atol 1e-9", "fail", "negative probability"),
        ("0", 100, "--rtol 2", "fail", "zero in place"),
        ("0", 100, "--as-printed", "fail", "zero in place"),
        ("0.00000", 100, "--as-printed", "pass", ""),
        ("0.00001", 1e9, "--as-printed", "pass", ""),
        ("0", 100, "--atol 1e-20", "pass", ""),
        ("0", 1488, "", "fail", "zero in place"),
        ("-0.0", 1489, "", "underflow", "below the range"),
        ("0", 1e12, "--atol 1", "underflow", "below the range"),
        (float(tail(1470)), 1470, "", "underflow", "subnormal"),
        (float(tail(1470)) + 2 * math.ulp(0), 1470, "", "fail", "outside"),
        ("1e-600000000", 1e9, "", "fail", "outside"),
    ],
)
def test_special_values(value, x, options, status, note):
    row = grade_tail(value, x, options)
    assert (row["status"], note in row["note"]) == (status, True)


def test_a_true_zero_allows_only_atol():
    line = "mm1 tail lam=1 mu=5 r=1 c=1 x=1"
    assert grade("0", line)["status"] == "pass"
    assert grade("1e-17", f"{line} --atol 1e-17")["status"] == "pass"
    row = grade("1e-17", line)
    assert (row["status"], row["rel_error"]) == ("fail", "inf")


def test_a_truth_too_near_the_value_gives_bounds_and_never_a_guess():
    line = f"mm1 cdf {QUEUE} x=1e6"
    row = grade("1", line)
    assert (row["status"], row["rel_error"][0]) == ("pass", "<")
    assert Fraction(row["rel_error"][1:]) < Fraction(1, 10**50)
    assert grade("0.99999", f"{line} --as-printed")["status"] == "pass"
    assert run(f"compare - {line} --rtol 0", stdin="value\n1\n").exit_code == 3

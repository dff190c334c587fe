import random
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

from symfluid import InputError, LimitError
from symfluid.core.brackets import brackets_text, read_brackets
from symfluid.core.exact import as_list, exact_text, integer, rational


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (0.1, "1/10"),
        (1e22, 10**22),
        (np.float64(0.1), "1/10"),
        (np.float32(0.1), "1/10"),
        (np.int64(7), 7),
        (np.array(2.5), "5/2"),
        (Decimal("2.50E-3"), "1/400"),
        (sympy.Rational(2, 7), "2/7"),
        (sympy.Float(0.1), "1/10"),
        (sympy.Float("0.1", 40), "1/10"),
        (mpmath.mpf("0.375"), "3/8"),
        (mpmath.mpf(0.1), Fraction(0.1)),
        (" -1/3 ", "-1/3"),
        ("−.5", "-1/2"),
        ("1.5/2e1", "3/40"),
        ("+5.E+2", 500),
        ("0e999999999999", 0),
    ],
)
def test_numbers_are_read_exactly(given, expected):
    assert rational(given, "x") == Fraction(expected)


@pytest.mark.parametrize(
    "given",
    [
        *(float("nan"), float("inf"), Decimal("NaN"), mpmath.inf, mpmath.nan, sympy.oo, sympy.nan),
        *("nan", "", ".", "1/0", "1/2/3", "1,5", "2**3", "__import__('os')", "１"),
        *(True, None, 1j, sympy.sqrt(2), sympy.Symbol("a"), np.array("1")),
    ],
)
def test_what_is_not_a_rational_number_is_refused_by_name(given):
    with pytest.raises(InputError, match="level"):
        rational(given, "level")


@pytest.mark.parametrize(
    "given",
    ["1e999999999999", "1e-20000", "9" * 50_000, Decimal("1e99999999"), mpmath.mpf(2) ** 10**12],
    ids=range(5),
)
def test_huge_numbers_are_refused(given):
    with pytest.raises(LimitError, match="10,000 digits"):
        rational(given, "x")


def test_whole_numbers():
    assert integer("3.0", "j") == 3
    for bad in (1.5, -1):
        with pytest.raises(InputError, match="whole number"):
            integer(bad, "j")


def test_text_reads_back_exactly():
    rng = random.Random(1)
    for _ in range(500):
        bottom = 2 ** rng.randrange(60) * 5 ** rng.randrange(30) * rng.choice([1, 1, 3, 7])
        number = Fraction(rng.randrange(-(10**9), 10**9) * 10 ** rng.randrange(20), bottom)
        assert Fraction(exact_text(number)) == number
    for long in (Fraction(10**6000 + 1, 3), Fraction(1, 2**30_000)):
        assert rational(exact_text(long), "x") == long


def test_lists_keep_the_decimals_of_narrow_floats():
    items = as_list(np.array([0.1, 0.7], dtype=np.float32))
    assert [rational(item, "x") for item in items] == [Fraction(1, 10), Fraction(7, 10)]


def test_a_data_frame_gives_its_rows():
    class Frame:
        def __iter__(self):
            return iter(["names", "of columns"])

        def to_numpy(self):
            return np.eye(2)

    assert [list(row) for row in as_list(Frame())] == [[1, 0], [0, 1]]
    assert as_list(sympy.Function("f")(1)) is None


def test_brackets():
    assert brackets_text(((Fraction(-1, 3), Fraction(1, 2)), (1, 2))) == "[[-1/3,0.5],[1,2]]"
    assert read_brackets("['1/3' 2]", "v") == ["1/3", "2"]
    for bad in ("[1,2", "[1,,2]", "[1]]", "[1][2]", "[[[1]]]", "[1] 2"):
        with pytest.raises(InputError, match="must look like"):
            read_brackets(bad, "v")

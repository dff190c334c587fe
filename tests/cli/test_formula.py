import math
from fractions import Fraction

import mpmath
import pytest
from click.testing import CliRunner

from symfluid.cli.main import cli
from symfluid.language.parser import parse
from symfluid.numerics.evaluate import enclose

QUEUE = "lam=2 mu=5 r=2 c=1"


def formula(line):
    return CliRunner().invoke(cli, ["formula", *line.split()])


def function(line):
    names = {}
    exec(formula(f"{line} --format python").stdout, names)
    return names[line.split()[1]]


def test_numbers_give_an_exact_value():
    assert formula(f"mm1 mean {QUEUE}").stdout == "4/3\n"
    assert formula(f"mm1 moment n=3 {QUEUE}").stdout == "2392/81\n"


def test_missing_parameters_stay_free():
    assert formula("mm1 empty r=2 c=1").stdout == "-2*lam/mu + 1\n"
    assert "B" in formula(f"mm1 overflow B {QUEUE}").stdout


def read_back(line, **point):
    return enclose(parse(formula(line).stdout), point, 64)


def test_values_may_be_formulas_in_the_users_own_symbols():
    # P(Q > 2) at lam=1 mu=3 r0=-1 r1=2 is (3/4) exp(-1).
    line = "on-off tail lam=mu mu=λ r0=-c r1=R-c x=u"
    assert float(read_back(line, mu=1, lam=3, c=1, R=3, u=2)) == pytest.approx(0.75 / math.e)
    line = "markov empty generator=[[-a,a],[b,-b]] rates=[-1,2]"
    assert read_back(line, a=1, b=3) == Fraction(1, 4)
    assert formula("mm1 empty lam=2 mu=3*lam r=sqrt(2) c=1").stdout == "1 - sqrt(2)/3\n"
    # No net rate is positive, so the buffer stays empty.
    assert formula("on-off tail r0=-sqrt(2) r1=-1").stdout == "0\n"
    assert formula("on-off empty r0=1-sqrt(2) r1=-sqrt(3)").stdout == "1\n"
    assert "of tail at a time t is known" in formula("on-off tail t").stderr
    assert formula("mm1 empty mu=4*lam r=2 c=1").stdout == "1/2\n"


def test_the_indices_of_a_series_make_way_for_the_users_symbols():
    series = function("mm1 joint lam=k mu=n r=2 c=1 x=u j=i")
    assert abs(series(i=0, u=1, k=1, n=5) - 0.77988396886305097) < 1e-14


def test_latex_spells_greek_letters():
    assert formula("mm1 empty r=2 c=1 --format latex").stdout == "- \\frac{2 \\lambda}{\\mu} + 1\n"


@pytest.mark.parametrize(
    ("line", "arguments", "expected"),
    [
        ("mm1 joint", (0, 1, 1, 5, 2, 1), "0.779883968863050976819610051182"),
        ("mm1 joint j=7 r=2 c=1", (0.001, 1, 5), "1.18439145374611318268748473954e-25"),
        ("mm1 moment", (3, "0.45", 1, 3, 1.5), "129829.544678393800721510577395"),
        ("mm1 decay_rate", (1, 5, 2, 1), "1.52786404500042060718165266254"),
        ("mm1 overflow B", (1, 5, 8, 1, 3), "0.104109878130932194408356322092"),
        ("on-off tail lam=1 mu=3 r0=-1 r1=2", (2,), "0.275909580878581741196642827621"),
        ("chain-sequence empty beta=0.1 r0=-1 r=1", (1,), "0.377153388890446763283175234659"),
    ],
)
def test_python_code_runs_and_gives_the_reference_value(line, arguments, expected):
    with mpmath.workdps(25):
        assert abs(function(line)(*arguments) / mpmath.mpf(expected) - 1) < 1e-24


def test_python_code_survives_cancellation():
    # 1 - F(x) cancels 22 digits here, more than the caller's precision.
    tail = function("on-off cdf lam=1 mu=3 r0=-1 r1=2 B=100")
    overflow = function("on-off overflow lam=1 mu=3 r0=-1 r1=2 B=100")()
    assert tail(100) == 1
    assert abs(overflow / (mpmath.exp(-50) / 12) - 1) < 1e-14


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("mm1 taill", "did you mean 'tail'"),
        ("mm1 quantile", "no closed form"),
        ("mm1 tail lam=6 mu=5 r=2 c=1", "unstable"),
        ("mm1 tail x=-1", "x >= 0"),
        ("mm1 tail j=1", "does not take j"),
        ("mm1 mean j=1", "takes no j"),
        ("mm1 joint j=0.5", "whole number"),
        ("on-off joint j=2", "not a state"),
        ("mm1 tail lam=x", "clashes with the argument x"),
        ("mm1 mean lam=sqrt(50) mu=5 r=2 c=1", "unstable"),
        ("mm1 mean lam=-sqrt(2)", "must be positive"),
        ("mm1 tail lam=2*", "lam, column 3"),
        ("mm1 mean lam=def --format python", "cannot name an argument"),
        ("mm1 pdf t", "does not take t"),
    ],
)
def test_bad_input_names_its_cause(line, cause):
    result = formula(line)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr

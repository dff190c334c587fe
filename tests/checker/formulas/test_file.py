from fractions import Fraction
from pathlib import Path

import pytest
import sympy

import symfluid
from symfluid.checker.formulas.evaluate import Undefined, enclose
from symfluid.checker.formulas.file import read_formula_file
from symfluid.core.errors import InputError, LimitError

STORED = Path(__file__).parents[2] / "data" / "format-1"
a, c, j, lam, mu, n, r, r1, x, B = sympy.symbols("a c j lam mu n r r1 x B")


@pytest.fixture
def read(tmp_path):
    def read_lines(*lines, encoding="utf-8"):
        path = tmp_path / "formula.toml"
        path.write_text("\n".join(lines), encoding=encoding)
        return read_formula_file(path)

    return read_lines


def test_files_of_format_1_still_open():
    claim = read_formula_file(STORED / "formula-claim.toml")
    assert (claim.model, claim.parameters, claim.assume) == (symfluid.OnOff, {"r0": -1}, (r1 > 1,))
    assert claim.claims["joint"][1] == lam / (lam + mu) * (1 - sympy.exp((lam - mu / r1) * x))
    identity = read_formula_file(STORED / "formula-identity.toml")
    assert identity.integers == ("n",)
    assert [enclose(side, {"n": 3}, 64) for side in identity.identity] == [16, 16]


def test_rho_is_the_load_unless_the_file_defines_it(read):
    head, claim = 'model = "mm1"', '[claim]\nempty = "1 - ρ"'
    assert read(head, claim).claims == {"empty": 1 - lam * r / (mu * c)}
    assert read(head, '[let]\nrho = "λ/μ"', claim).claims == {"empty": 1 - lam / mu}


def test_parameters_are_exact_and_may_be_tied_or_stand_at_the_top(read):
    lines = 'Model = "MM1"\nc = 0.1', '[parameters]\n"μ" = "3*lam"', '[claim]\nmean = "mu + c"'
    file = read(*lines, encoding="utf-16")
    assert file.parameters == {"c": Fraction(1, 10), "mu": 3 * lam}
    assert file.claims == {"mean": 3 * lam + sympy.Rational(1, 10)}


def test_entries_of_vectors_may_be_free_and_are_read_by_index(read):
    file = read(
        'model = "birth-death"',
        '[parameters]\nbirth = ["2*a"]\ndeath = [5]\nrates = "[-1, 3]"',
        '[claim]\nmean = "birth[0] + a*rates[j]"',
    )
    assert file.parameters == {"birth": [2 * a], "death": [5], "rates": [-1, 3]}
    assert enclose(file.claims["mean"], {"a": 1, "j": 1}, 64) == 5


def test_naming_the_capacity_leaves_it_free(read):
    assert read('model = "mm1"', '[claim]\noverflow = "exp(-B)"').parameters == {"B": B}
    assert read('model = "mm1"', '[claim]\noverflow = "0"').parameters == {}


def test_assume_may_be_chained_or_written_below_a_heading(read):
    file = read(
        'model = "mm1"', "[parameters]\nc = 1", 'assume = "c < r <= 2"', "[claim]\nmean = 1"
    )
    assert set(file.assume) == {sympy.Lt(1, r), r <= 2}


def test_a_sum_binds_the_index_in_an_abbreviation_but_not_in_an_argument(read):
    file = read(
        '[let]\nterm = "k^2"\n"f(s)" = "Sum(s*k, (k, 1, 2))"',
        '[identity]\nleft = "Sum(term, (k, 1, 3))"\nright = "Sum(f(k), (k, 1, 3))"',
    )
    assert [enclose(side, {}, 64) for side in file.identity] == [14, 18]


@pytest.mark.parametrize("text", ["n/n", "1/n - 1/n + 1", "Sum(k/k, (k, n, 1))", "n^-1*n"])
def test_an_identity_keeps_the_poles_that_cancel(read, text):
    left = read(f'[identity]\nleft = "{text}"\nright = 1').identity.left
    assert enclose(left, {"n": 1}, 64) == 1
    with pytest.raises(Undefined):
        enclose(left, {"n": 0}, 64)


MM1, MEAN, IDENTITY = 'model = "mm1"', "[claim]\nmean = 1", '[identity]\nleft = "n"\nright = "n"'


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([MM1], "nothing to check"),
        ([MEAN], "needs a model"),
        ([MM1, IDENTITY], "not both"),
        (["format = 2", IDENTITY], "format is 2"),
        ([MM1, "asume = []", MEAN], "did you mean 'assume'"),
        ([MM1, "claim = 3"], "must be a table"),
        ([MM1, "[claim]\nmeen = 1"], "did you mean 'mean'"),
        ([MM1, "[claim]\nmean = true"], "formula in quotes"),
        ([MM1, "[claim]\njoint = []"], "empty list"),
        ([MM1, '[claim]\nmean = "x"'], "unknown name 'x'"),
        ([MM1, "[parameters]\nr = 1\nc = 1", '[claim]\nmean = "1/(r - c)"'], "divides by zero"),
        ([MM1, '[parameters]\nr = "sqrt(2)"', MEAN], "must be rational"),
        ([MM1, '[parameters]\nr = "2*c"\nc = 1', MEAN], "used before it is given"),
        ([MM1, 'assume = ["r > 2"]\n[parameters]\nr = 1', MEAN], "false with the values"),
        ([MM1, 'assume = ["r"]', MEAN], "expected a condition"),
        ([MM1, '[let]\nmu = "2"', MEAN], "cannot define mu"),
        ([MM1, '[let]\nw = "lamm"', MEAN], "did you mean 'lam'"),
        ([MM1, '[let]\nv = "w"\nw = "1"', '[claim]\nmean = "v"'], r"before \[let\] defines it"),
        ([MM1, '[let]\nx = "1"', '[claim]\ntail = "x"'], "x is the argument of tail"),
        ([MM1, '[claim]\nmean = "Sum(rho, (r, 0, 3))"'], "rho depends on r"),
        ([MM1, '[let]\n"f(c)" = "rho"', '[claim]\nmean = "f(2)"'], "rho depends on c"),
        (['[let]\n"f(s)" = "f(s)"', '[identity]\nleft = "f(1)"\nright = 1'], "not a function"),
        (['[let]\nn = "n + 1"', IDENTITY], r"before \[let\] defines it"),
        (['assume = ["nn >= 0"]', IDENTITY], "did you mean 'n'"),
        (['[identity]\nleft = "n"'], "needs left and right"),
    ],
)
def test_bad_files_get_a_message(read, lines, message):
    with pytest.raises(InputError, match=message):
        read(*lines)


@pytest.mark.parametrize(
    "step",
    ['a{1} = "a{0}*a{0}"', 'a{1} = "sin(a{0}) + cos(a{0})"', 'a{1} = "2^a{0}"'],
)
def test_abbreviations_cannot_blow_up(read, step):
    steps = [step.format(i, i + 1) for i in range(100)]
    with pytest.raises(LimitError):
        read('[let]\na0 = "x + 3"', *steps, '[identity]\nleft = "a100"\nright = 1')


def test_abbreviations_with_arguments_cannot_blow_up(read):
    steps = [f'"f{i + 1}(s)" = "f{i}(s) - f{i}(s)"' for i in range(40)]
    with pytest.raises(LimitError):
        read('[let]\n"f0(s)" = "s"', *steps, '[identity]\nleft = "f40(1)"\nright = 0')

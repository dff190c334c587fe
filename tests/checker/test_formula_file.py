import tomllib
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

import symfluid
from symfluid.checker.check import is_formula_file
from symfluid.checker.formula_file import read_formula_file, read_formulas
from symfluid.checker.reading import entries
from symfluid.core.errors import InputError, LimitError
from symfluid.language.definitions import Definitions
from symfluid.language.parser import parse
from symfluid.numerics.evaluate import enclose, holds

ROOT = Path(__file__).parents[2]
STORED = ROOT / "tests" / "data" / "format-1"
a, alpha, beta, c, lam, mu, r, B = sympy.symbols("a alpha beta c lam mu r B")
MM1, ON_OFF = 'model = "mm1"', 'model = "on-off"'
MEAN, IDENTITY = "[claim]\nmean = 1", '[identity]\nleft = "n"\nright = "n"'


def read(*lines):
    file = read_formulas(tomllib.loads("\n".join(lines), parse_float=str))
    assert_texts_give_the_trees(file)
    return file


def assert_texts_give_the_trees(file):
    """As a verifier reads them, from a certificate."""
    names = Definitions(variables=[*file.symbols, *file.integers])
    for key, text in file.let:
        names.add(key, text)
    sides = [side for left, _, right in file.identities for side in (left, right)]
    for formula in [*sides, *file.assume, *(f for claim in file.claims for f in claim.formulas)]:
        assert names.parse(formula.text) is formula.as_read


def trees(file):
    return [formula.tree for claim in file.claims for formula in claim.formulas]


def test_files_of_format_1_still_open():
    claim = read_formula_file(STORED / "formula-claim.toml")
    assert (claim.model, claim.parameters["r0"]) == (symfluid.OnOff, -1)
    assert [condition.tree for condition in claim.assume] == [parse("r1 > 1")]
    assert enclose(trees(claim)[0], {"lam": 1, "mu": 3, "r1": 2, "x": 0}, 64) == Fraction(1, 4)
    file = read_formula_file(STORED / "formula-identity.toml")
    ((left, relation, right),) = file.identities
    assert (file.integers, relation) == (("n",), "==")
    assert [enclose(side.tree, {"n": 3}, 64) for side in (left, right)] == [16, 16]


def test_the_texts_of_every_example_give_its_trees():
    paths = [path for path in (ROOT / "docs" / "examples").rglob("*.toml") if is_formula_file(path)]
    assert len(paths) > 10
    for path in paths:
        assert_texts_give_the_trees(read_formula_file(path))


def test_rho_is_the_load_unless_the_file_has_its_own():
    claim = '[claim]\nempty = "1 - ρ"'
    assert trees(read(MM1, claim)) == [parse("1 - lam*r/(mu*c)")]
    assert trees(read(MM1, '[let]\nrho = "λ/μ"', claim)) == [parse("1 - lam/mu")]
    assert trees(read(MM1, '[parameters]\nlam = "rho*mu"', claim)) == [parse("1 - rho")]
    swapped = 'symbols = ["lambda", "mu"]\n[parameters]\nlam = "mu"\nmu = "lambda"'
    assert trees(read(MM1, swapped, claim)) == [parse("1 - mu*r/(lam*c)")]


def test_parameters_are_exact_and_may_be_tied_or_stand_at_the_top(tmp_path):
    path = tmp_path / "formula.toml"
    lines = 'Model = "MM1"\nc = 0.1\n[parameters]\nμ = "3*lam"\nr = "sqrt(4)"\n[claim]\nmean = "mu"'
    path.write_text(lines, encoding="utf-16")
    file = read_formula_file(path)
    assert file.parameters == {"c": Fraction(1, 10), "mu": 3 * lam, "r": 2, "lam": lam}
    assert (trees(file), file.free, file.irrational) == ([parse("3*lam")], ("lam",), {})


def test_entries_of_vectors_may_be_free_and_are_read_by_index():
    file = read(
        'model = "birth-death"',
        '[parameters]\nbirth = ["2*a"]\ndeath = [5]\nrates = [-1, 3]',
        '[claim]\nmean = "birth[0] + a*rates[j]"\nempty = "$a \\\\mathit{rates}_1$"',
    )
    assert file.parameters == {"birth": [2 * a], "death": [5], "rates": [-1, 3]}
    assert [enclose(tree, {"a": 1, "j": 1}, 64) for tree in trees(file)] == [5, 3]


def test_naming_the_capacity_leaves_it_free():
    assert read(MM1, '[claim]\noverflow = "exp(-B)"').parameters["B"] == B
    assert "B" not in read(MM1, '[claim]\noverflow = "0"').parameters
    assert "B" not in read(MM1, 'symbols = ["B"]\n[let]\nB = "2"\n[claim]\nmean = "B"').parameters


def test_assume_may_be_written_below_a_heading_and_drops_what_is_settled():
    file = read(MM1, "[parameters]\nc = 1", 'assume = ["c < r <= 2", "c < sqrt(2)"]', MEAN)
    assert [condition.tree for condition in file.assume] == [parse("1 < r <= 2")]


def test_the_authors_symbols_hide_ours():
    file = read(
        ON_OFF,
        r"""symbols = ["alpha", '\beta', "λ", "mu", "u", "e"]""",
        '[parameters]\nlam = "beta*e"\nmu = "alpha"\nr0 = "-mu"\nr1 = "lambda - mu"',
        '[arguments]\nx = "u"',
        "[claim]\ntail = '\\lambda \\mu r_1 e^u'",
    )
    e = sympy.Symbol("e")
    assert file.parameters == {"lam": beta * e, "mu": alpha, "r0": -mu, "r1": lam - mu}
    assert trees(file) == [Definitions(variables=["e"]).parse("lam*mu*(lam - mu)*e^x")]
    assert (str(file.claims[0].formulas[0].as_read), file.own_names) == (
        "lam*mu*(lam - mu)*e^u",
        {"x": "u"},
    )


def test_a_symbol_with_no_other_use_is_the_parameter_or_argument_of_its_name():
    file = read(MM1, 'symbols = ["lambda", "x"]', '[claim]\ntail = "lambda*x"')
    assert (file.parameters["lam"], trees(file)) == (lam, [parse("lam*x")])


def test_arguments_may_be_shifted_scaled_or_swapped_with_parameters():
    file = read(
        ON_OFF,
        'symbols = ["x", "t", "i"]\nintegers = ["x"]',
        '[parameters]\nlam = "x"',
        '[arguments]\nx = "t/x"\nj = "i - 1"',
        '[claim]\njoint = "100*i + 10*t + x"',
    )
    (own,) = file.integers
    assert (file.parameters["lam"].name, file.own_names[own]) == (own, "x")
    # In state 0 the author's i is 1, and at level 2 their t is 2·3.
    assert enclose(trees(file)[0], {"j": 0, "x": 2, own: 3}, 64) == 163


def test_an_integral_over_the_authors_level_runs_through_abbreviations():
    lines = '[arguments]\nx = "u"', '[let]\nG = "u^2"', '[claim]\nmean = "Integral(G, (u, 0, 3))"'
    assert trees(read(MM1, *lines)) == [parse("Integral(u^2, (u, 0, 3))")]


def test_abbreviations_feed_parameters_and_use_them():
    file = read(
        ON_OFF,
        '[parameters]\nr1 = "net + 1"\nr0 = "-c"',
        '[let]\ntwice = "2*r1"\nnet = "a + r0"',
        '[claim]\nmean = "twice"',
    )
    assert file.parameters["r1"] == a - c + 1
    assert enclose(trees(file)[0], {"a": 5, "c": 2}, 64) == 8
    lines = '[parameters]\np = "2*q"\n[let]\nq = "3"\n[identity]\nleft = "p"\nright = 6'
    assert read(lines).identities[0].left.tree is parse("2*3")


def test_an_irrational_parameter_has_a_stand_in():
    file = read(MM1, '[parameters]\nr = "sqrt(2)"\nmu = "exp(c)"', '[claim]\nmean = "r*mu"')
    assert (file.parameters["r"], file.parameters["mu"]) == (r, mu)
    assert file.irrational == {"r": parse("sqrt(2)"), "mu": parse("exp(c)")}
    assert (trees(file), set(file.free)) == ([parse("sqrt(2)*exp(c)")], {"lam", "c"})


def test_a_stand_in_keeps_the_rows_of_a_generator_at_zero():
    lines = 'generator = [["-sqrt(2)", "sqrt(2)"], [3, -3]]\nrates = [-1, 1]'
    file = read('model = "markov"', lines, MEAN)
    assert sum(file.parameters["generator"][0]) == 0
    assert [*file.irrational.values()] == [parse("sqrt(2)")]


def test_ties_that_might_be_the_authors_own_names_are_noted():
    (note,) = read(MM1, '[parameters]\nlam = "mu"', MEAN).notes
    assert "mu was read as the model's own mu (service rate)" in note
    (note,) = read(MM1, '[parameters]\nmu = "alpha"', '[claim]\nmean = "mu"').notes
    assert "which is set to alpha" in note and "list it in symbols" in note
    assert read(MM1, '[parameters]\nmu = 2\nr = "mu*a"', '[claim]\nmean = "mu*lam"').notes == ()


def test_bounds_on_measures_and_sides():
    file = read(
        ON_OFF,
        'symbols = ["theta"]\nassume = ["theta > 0"]',
        '[claim]\ntail = { at_least = 0, at_most = "exp(-theta*x)" }\njoint.at_most = [1, 1]',
    )
    found = [(claim.measure, claim.relation, claim.by_state) for claim in file.claims]
    assert found == [("tail", ">=", False), ("tail", "<=", False), ("joint", "<=", True)]
    assert "theta" in file.free
    for right in ('at_most = "x"\nat_least = "-x"', 'right = { at_most = "x", at_least = "-x" }'):
        identities = read('[identity]\nleft = "sin(x)"', right).identities
        assert [(sign, b.text) for _, sign, b in identities] == [("<=", "x"), (">=", "-x")]


def test_a_display_is_read_with_its_left_side_and_its_condition():
    file = read(
        MM1,
        r"[let]",
        r"theta = '\theta = \frac{\lambda + \mu}{r - c}.'",
        "[claim]",
        r"tail = '$$\Pr\{Q > x\} = 1 - F(x) = e^{-\theta x}, \quad x \geq 1. \tag{2}$$'",
    )
    assert trees(file) == [parse("e^(-(lam + mu)/(r - c)*x)")]
    assert [condition.tree for condition in file.assume] == [parse("x >= 1")]
    assert file.notes == (
        "The condition after tail was assumed: x >= 1.",
        "Of the sides in tail, only the last was read.",
    )


def test_an_identity_may_be_one_equation():
    file = read(
        "[identity]", r"equation = '\sum_{k=0}^\infty z^k = \frac1{1-z} \ge 0, \quad |z| < 1'"
    )
    found = [(str(a.tree), sign, str(b.tree)) for a, sign, b in file.identities]
    assert found == [("Sum(z^k, (k, 0, oo))", "==", "1/(1 - z)"), ("1/(1 - z)", ">=", "0")]
    assert [condition.text for condition in file.assume] == ["Abs(z) < 1"]


@pytest.mark.parametrize("where", [r"n = 0, 1, \dots", r"n \in \mathbb{N}_0"])
def test_a_display_may_say_that_a_variable_is_whole(where):
    file = read("[identity]", rf"equation = '\cos \pi n = (-1)^n, \quad {where}, x \in \mathbb R'")
    assert file.integers == ("n",)
    assert [holds(file.assume[0].tree, {"n": n}) for n in (-1, 0)] == [False, True]


def test_one_text_can_be_changed():
    file = read(MM1, '[let]\nw = "lam + mu"', '[claim]\nmean = "2*w"')
    written = file.written["[let] w"]
    (mark,) = written.syntax.marks
    changed = file.with_text("[let] w", f"{written.text[:mark]}-{written.text[mark + 1 :]}")
    assert trees(changed.with_text("mean", "3*w")) == [parse("3*(lam - mu)")]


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
        ([MM1, "[claim]\nmean = { below = 1 }"], "unknown bound"),
        ([MM1, '[claim]\npdf = "diff(Abs(x - 1), x)"'], "column 1: diff needs a smooth"),
        ([MM1, '[claim]\nmean = "Limit(1/y, (y, 1, oo))"'], "cannot hold a Limit"),
        ([MM1, "[claim]", r"tail = '1 - F(x) = \rho'"], "expected a formula"),
        ([MM1, "[claim]", r"tail = 'c F(x) = \rho'"], "expected a formula"),
        ([MM1, "[claim]", r"tail = '\Pr(Q > x) \le \rho'"], "at_most"),
        ([MM1, "[claim]", r"tail = 'G &= r \\ (r - c) x &= c'"], "second formula"),
        ([MM1, "[claim]", r"tail = 'G &= r \\ -x &= c'"], "second formula"),
        ([MM1, "[parameters]\nr = 1\nc = 1", '[claim]\nmean = "1/(r - c)"'], "divides by zero"),
        ([MM1, '[parameters]\nr = "1/(c - c)"', MEAN], "divides by zero"),
        ([MM1, '[parameters]\nr = "sqrt(-2)"', MEAN], "no value"),
        ([MM1, '[parameters]\nlam = "mu"\nmu = "lambda"', MEAN], "circle: lam uses mu.*symbols"),
        ([MM1, '[parameters]\nmu = "2*mu"', MEAN], "circle: mu uses mu"),
        ([MM1, '[parameters]\nr = "w"\n[let]\nw = "r + 1"', MEAN], "circle"),
        ([MM1, 'symbols = ["mu"]\n[parameters]\nlam = "mu"', MEAN], "your mu hides the parameter"),
        ([MM1, 'symbols = ["u"]', '[claim]\ntail = "u"'], "nothing says what it stands for"),
        ([MM1, 'symbols = ["B"]\nassume = ["x < B"]', "[claim]\ntail = 1"], "your B hides"),
        ([MM1, '[arguments]\nx = "u^2"', MEAN], "stands for nothing else"),
        ([MM1, '[arguments]\nx = "c"', MEAN], "stands for nothing else"),
        ([MM1, '[arguments]\nx = "u"\nt = "u"', MEAN], "stands for nothing else"),
        ([MM1, 'assume = ["r > 2"]\n[parameters]\nr = 1', MEAN], "false with the values"),
        ([MM1, 'assume = ["r"]', MEAN], "expected a condition"),
        ([MM1, '[let]\nmu = "2"', MEAN], "cannot define mu"),
        ([MM1, '[let]\nw = "lamm"', MEAN], "did you mean 'lam'"),
        ([MM1, '[let]\nv = "w"\nw = "1"', '[claim]\nmean = "v"'], r"before \[let\] defines it"),
        ([MM1, '[let]\nx = "1"', '[claim]\ntail = "x"'], "x is the argument of tail"),
        ([MM1, '[claim]\nmean = "Sum(rho, (r, 0, 3))"'], "rho depends on r"),
        ([MM1, '[let]\n"f(c)" = "rho"', '[claim]\nmean = "f(2)"'], "rho depends on c"),
        (['[let]\nn = "n + 1"', IDENTITY], r"before \[let\] defines it"),
        (['assume = ["nn >= 0"]', IDENTITY], "did you mean 'n'"),
        (['[identity]\nleft = "n"'], "needs left and right"),
        ([IDENTITY, "at_most = 1"], "needs left and right"),
        (['[identity]\nequation = "x < 1"'], "expected sides"),
        (["[identity]", r"left = '\lambda = \mu'", "right = 1"], "not a condition"),
    ],
)
def test_bad_files_get_a_message(lines, message):
    with pytest.raises(InputError, match=message):
        read(*lines)


def test_latex_between_double_quotes_gets_a_hint(tmp_path):
    path = tmp_path / "formula.toml"
    for text in (r"\lambda", r"\frac{1}{2}"):
        path.write_text(f'{MM1}\n[claim]\nmean = "{text}"')
        with pytest.raises(InputError, match="single quotes"):
            read_formula_file(path)


def test_the_report_names_the_model_as_its_author_does(tmp_path):
    path = tmp_path / "formula.toml"
    parameters = '[parameters]\nlam = "x"\nmu = "3*x"\nr0 = -1\nr1 = "sqrt(2)"'
    path.write_text(f'{ON_OFF}\n{parameters}\n[claim]\nempty = "(3 - sqrt(2))/4"')
    report = symfluid.check(path)
    assert (report.subject, report.verdict) == ("OnOff(lam=x, mu=3*x, r0=-1, r1=sqrt(2))", "proved")


def test_reading_has_a_time_limit(monkeypatch):
    monkeypatch.setattr(entries, "MAX_PARSE_SECONDS", -1)
    with pytest.raises(LimitError, match="to read"):
        read(IDENTITY)

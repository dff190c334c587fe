"""Each misprint is mended in the text as it was typed, and nothing else is called a repair."""

import json
import pickle
import re

import pytest
import sympy
from click.testing import CliRunner

from symfluid import MM1, InputError, OnOff, check
from symfluid.cli.check import command
from tests.checker.support import check_document

pytestmark = pytest.mark.slow

WHOLE = {"integers": ["n"], "assume": ["n >= 0"]}


def identity(left, right, **rest):
    return {"identity": {"left": left, "right": right}, **rest}


def repaired(folder, document, timeout=600, **options):
    return check_document(folder, document, repair=True, digits=8, timeout=timeout, **options)


@pytest.mark.parametrize(
    ("left", "wrong", "right"),
    [
        ("(a - b)^2", "a^2 + 2*a*b + b^2", "a^2 - 2*a*b + b^2"),
        ("a^2*a^3", "a⁴", "a^5"),
        ("Sum(k, (k, 1, n))", "n*(n + 1)*(n + 2)/2", "n*(n + 1)/2"),
        ("(a + 1)*(b + 1)", "a*b + a + b + 1 + a^2", "a*b + a + b + 1"),
        ("(a + b)*c", "a*c + b*a", "a*c + b*c"),
        ("a*(c + 1)", "b/c*a*(1 + c)", "a*(1 + c)"),
        ("(a + b)^2", "a^2 + b^2", "a^2 + b^2 + 2*a*b"),
        ("a^2 - b^2", "(a - b)*a + b", "(a - b)*(a + b)"),
        ("(n + 1)! - 1", "Sum(k!, (k, 0, n))", "Sum(k!*k, (k, 0, n))"),
        ("Max(a, 0)", "Piecewise((a, a < 0), (0, True))", "Piecewise((a, a > 0), (0, True))"),
        ("a/2 + a/3", r"\frac{5a}{60}", r"\frac{5a}{6}"),
        ("2^(n + 1) - 1", r"\sum_{k=1}^n 2^k", r"\sum_{k=0}^n 2^k"),
        ("2*2^n", r"$2^n$", r"$2^{n+1}$"),
        ("mu*a + a*b", r"\left(\mu+a\right)a", r"\left(\mu+b\right)a"),
        ("mu*a + mu", r"\mu(a+1)(a+2)", r"\mu(a+1)"),
        ("mu*a", r"\mu(a+1)", r"\mu a"),
        ("a*b", r"\mu b", "$a b$"),
        ("sin(2*a)", r"2\sin a \sin a", r"2\cos a \sin a"),
        ("exp(I*a)", "cos(a) - I*sin(a)", "cos(a) + I*sin(a)"),
    ],
)
def test_a_slip_in_an_identity(tmp_path, left, wrong, right):
    report = repaired(
        tmp_path, identity(left, wrong, **(WHOLE if re.search(r"\bn\b", left) else {}))
    )
    assert report.verdict == "refuted"
    assert {"right": right} in [repair.entries for repair in report.repairs]
    assert {repair.verdict for repair in report.repairs} <= {"proved", "agrees"}


def test_a_displayed_equation_keeps_its_layout_and_has_a_repair_on_each_side(tmp_path):
    equation = r"\sum_{k=0}^{n} 3^k = \frac{3^n-1}{2}."
    report = repaired(tmp_path, {"identity": {"equation": equation}, **WHOLE})
    assert {repair.formula for repair in report.repairs} == {
        r"\sum_{k=0}^{n-1} 3^k = \frac{3^n-1}{2}.",
        r"\sum_{k=0}^{n} 3^k = \frac{3^{n+1}-1}{2}.",
    }


def on_off(z="-(mu/r1 + lam/r0)", factor=""):
    joint = [f"1 - p1 + p1*r1/r0*exp(z*x){factor}", f"p1*(1 - exp(z*x){factor})"]
    let = {"z": z, "p1": "lam/(lam + mu)"}
    return {"model": "on-off", "let": let, "claim": {"joint": joint}}


def test_a_slip_in_an_abbreviation_of_a_joint_law(tmp_path):
    (repair,) = repaired(tmp_path, on_off(z="-(mu/r1 + lam/r1)")).repairs
    assert (repair.entries, repair.verdict) == ({"[let] z": "-(mu/r1 + lam/r0)"}, "proved")
    assert repair.change == "replace `r1` by `r0` in `lam/r1`"


def test_a_slip_that_was_copied_to_every_state(tmp_path):
    (repair,) = repaired(tmp_path, on_off(factor="/2")).repairs
    assert list(repair.entries.values()) == on_off()["claim"]["joint"]
    assert repair.formula.splitlines()[1] == "joint[1] = p1*(1 - exp(z*x))"


def test_a_slip_that_makes_an_integral_diverge(tmp_path):
    report = repaired(tmp_path, identity(r"\int_0^\infty e^{a t}\,dt", "1/a", assume=["a > 0"]))
    assert report.verdict == "undecided"
    assert report.repairs[0].formula == r"\int_0^\infty e^{-a t}\,dt"


def test_points_at_which_the_right_formula_has_no_value_either(tmp_path):
    poles = "(a*(a - 1)*(a - 2)*(a + 1)*(a + 2)*(2*a - 1))"
    document = identity("2/p", "1/p - 1/p", let={"p": poles})
    assert "1/p + 1/p" in [repair.formula for repair in repaired(tmp_path, document).repairs]


def test_a_repair_leaves_the_model_alone(tmp_path):
    # With `load` at 2/5 the formula would be right, but for another queue.
    document = {
        "model": "mm1",
        "let": {"load": "1/5"},
        "parameters": {"lam": "load", "mu": 1, "r": 2, "c": 1},
        "claim": {"empty": "1/5"},
    }
    assert [repair.entries for repair in repaired(tmp_path, document).repairs] == [{"empty": "3/5"}]


def test_sympy_candidates():
    lam, mu, x = sympy.symbols("lam mu x")
    report = check(MM1(lam, mu, r=2, c=1), 1 - lam / mu, measure="empty", repair=True)
    assert sympy.sympify(report.repairs[0].formula) == 1 - 2 * lam / mu
    law = [(3 - 2 * sympy.exp(-x / 2)) / 4, (1 - sympy.exp(-x)) / 4]
    (repair,) = check(OnOff(lam=1, mu=3, r0=-1, r1=2), law, repair=True, timeout=600).repairs
    assert sympy.sympify(repair.entries["joint[1]"]) == (1 - sympy.exp(-x / 2)) / 4
    report = check(sympy.Eq((x + 1) ** 2, x**2 + 3 * x + 1), repair=True)
    assert sympy.sympify(report.repairs[0].formula) == x**2 + 2 * x + 1


def test_a_sympy_symbol_that_text_cannot_spell():
    odd = sympy.Symbol("a b")
    report = check(sympy.Eq(odd + 1, odd + 2, evaluate=False), repair=True)
    assert report.verdict == "refuted" and "cannot be edited as text" in str(report)


@pytest.mark.parametrize(
    "document",
    [
        identity("sin(x)", "log(1 + x^2) + 7"),
        # The sides agree to more digits than the screen starts with.
        identity("exp(pi*sqrt(163))", "640320^3 + 744"),
    ],
)
def test_what_no_single_slip_explains(tmp_path, document):
    report = repaired(tmp_path, document)
    tried = report.repair_search.tried
    assert report.repairs == () and tried["a sign"] > 0
    assert f"no repair was found among {sum(tried.values())} single changes" in str(report)


def test_a_change_that_passes_the_screen_and_fails_the_full_check_is_no_repair(tmp_path):
    wrong = identity("a - b + Piecewise((1, a == 12345), (0, True))", "a + b")
    formulas = [repair.formula for repair in repaired(tmp_path, wrong).repairs]
    assert "a - b" not in formulas


def test_the_time_limit_is_reported(tmp_path):
    report = repaired(tmp_path, identity("sin(x)", "log(1 + x^2) + 7"), timeout="0.001")
    assert report.repairs == () and "stopped at its limit of 0.001 s" in str(report)


def test_a_true_formula_and_a_built_in_solution(tmp_path):
    report = repaired(tmp_path, identity("a + a", "2*a"))
    assert report._document()["repairs"] == [] and "nothing to repair" in str(report)
    with pytest.raises(InputError, match="a formula of yours"):
        check(MM1(2, 5, 2, 1), repair=True)


def test_the_report_in_each_form(tmp_path):
    report = repaired(tmp_path, identity("(a - 1)^2", "a^2 - 2*a\n- 1"))
    assert "  right:\n    a^2 - 2*a\n    + 1\n    ^\n" in str(report)
    assert "repair (proved)" in report._repr_html_()
    assert pickle.loads(pickle.dumps(report)).repairs == report.repairs
    path = str(tmp_path / "formulas.json")
    result = CliRunner().invoke(command, [path, "--repair", "--format", "json"])
    assert result.exit_code == 1
    assert json.loads(result.output)["repairs"][0] == {
        "formula": "a^2 - 2*a\n+ 1",
        "change": "change - to + before `1` in `a^2 - 2*a - 1`",
        "verdict": "proved",
        "entries": {"right": "a^2 - 2*a\n+ 1"},
    }

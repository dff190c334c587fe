import json
import re
from fractions import Fraction

import pytest
import sympy

from symfluid import MM1, OnOff, check
from symfluid.checker.plan import Obligation, Plan, Result, Trial
from symfluid.checker.runner import examine
from symfluid.numerics.compare import Comparison, Outcome
from tests.checker.support import check_document

lam, mu, r, c, x = sympy.symbols("lam mu r c x")
SOURCE = {"model": "on-off", "parameters": {"lam": 1, "mu": 3, "r0": -1, "r1": 2}}
EQUAL = Comparison(Outcome.EQUAL)


def verdict_with_one(odd):
    """Of twenty points that agree, and one more."""

    def trials(n, _progress):
        yield Trial({"n": n}, "", 10, lambda: Result(odd if n == 20 else EQUAL))

    (condition,) = examine(
        [Plan(Obligation("claim", "", trials), (), lambda: range(21))], 9
    ).conditions
    return condition


def test_a_point_that_is_too_hard_is_not_covered():
    found = verdict_with_one(Comparison(Outcome.CANNOT_TELL, reason="it is too hard"))
    assert (found.verdict, found.ranges) == ("agrees", (("n", "0", "19"),))
    assert found.detail == "1 more point was not covered, as at n = 20 it is too hard"


@pytest.mark.parametrize("outcome", [Outcome.CANNOT_TELL, Outcome.UNDEFINED])
def test_a_point_where_a_side_diverges_counts_against(outcome):
    assert verdict_with_one(Comparison(outcome, diverges=True)).verdict == "undecided"


def test_an_estimate_that_speaks_against_a_formula_leaves_it_undecided():
    assert (
        verdict_with_one(Comparison(Outcome.CANNOT_TELL, is_certified=False)).verdict == "undecided"
    )


def test_agrees_states_the_range_that_each_variable_covered(tmp_path):
    sides = {
        "left": "atan(rho) + atan(1/rho)",
        "right": "pi/2 + 0*zeta(3)*besselk(0, rho)/(rho - 1/2)",
    }
    report = check_document(tmp_path, {"assume": ["0 < rho < 1"], "identity": sides})
    least, greatest = map(Fraction, report._document()["conditions"][0]["ranges"]["rho"])
    assert report.verdict == "agrees"
    assert 0 < least <= Fraction(1, 1000) and Fraction(999, 1000) <= greatest < 1
    assert re.search(r"held at points with rho from \S+ to \S+", str(report))


def test_a_long_formula_is_shown_whole_and_as_it_was_read(tmp_path):
    terms = " + ".join(f"{k}*a/{k}" for k in range(100, 130))
    report = check_document(tmp_path, SOURCE | {"let": {"a": "1/λ"}, "claim": {"empty": terms}})
    as_read = " + ".join(f"{k}*(1/1)/{k}" for k in range(100, 130))
    assert as_read in str(report)
    assert json.loads(json.dumps(report._document()))["formulas"] == {"empty": as_read}


def test_a_notebook_gets_the_formula_typeset_and_all_text_escaped():
    evil = sympy.Symbol("<script>")
    page = check(sympy.Eq(evil / 2, evil, evaluate=False))._repr_html_()
    assert "<script>" not in page and "&lt;script&gt;" in page
    assert r"\frac" in page and "refuted" in page


def test_a_textbook_result_holds_where_the_buffer_fills(with_holds_where):
    report = check(MM1(lam, mu, r, c), 1 - lam * r / (mu * c), measure="empty")
    assert report._document()["holds_where"] == ["r > c"]
    assert "holds where r > c" in str(report)


@pytest.mark.parametrize(
    ("left", "right", "assume", "where"),
    [
        ("Sum((-1)^k*binomial(n, k), (k, 0, n))", "0", ["n >= 0"], ("n >= 1",)),
        ("sqrt((a - 2)^2)", "a - 2", [], ("a > 2",)),
        ("Abs(a) + Abs(b)", "a + b", [], ("a > 0", "b > 0")),
        ("Sum(binomial(n, k), (k, 0, 3))", "2^n", ["n >= 0"], ("n <= 3",)),
        ("a + 1", "a", [], ()),
    ],
)
def test_a_refuted_identity_says_where_it_holds(
    tmp_path, left, right, assume, where, with_holds_where
):
    document = {"integers": ["n"], "identity": {"left": left, "right": right}}
    report = check_document(tmp_path, document | {"assume": assume})
    assert (report.verdict, tuple(sorted(report.holds_where))) == ("refuted", where)


def test_a_formula_that_is_wrong_everywhere_holds_nowhere(with_holds_where):
    assert check(OnOff(lam, mu, -1, 2), sympy.exp(-x), measure="tail").holds_where == ()

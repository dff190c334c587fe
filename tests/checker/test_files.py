"""Formula files as a paper would have them: its own names, bounds, and irrational rates."""

import pytest

from symfluid import InputError
from tests.checker.support import check_document

PAPER = {
    "model": "on-off",
    "symbols": ["alpha", "beta", "lambda", "mu", "u"],
    "parameters": {"lam": "beta", "mu": "alpha", "r0": "-mu", "r1": "lambda - mu"},
    "arguments": {"x": "u"},
}
TAIL = "beta*lambda/(mu*(alpha + beta))*exp((beta/mu - alpha/(lambda - mu))*u)"
SOURCE = {"model": "on-off", "parameters": {"lam": 1, "mu": 3, "r0": -1, "r1": 2}}


def typed(report):
    return {text for proof in report.proofs for _, text in proof.statement.let}


def test_a_formula_in_its_authors_names_is_proved_as_it_was_typed(tmp_path):
    report = check_document(tmp_path, PAPER | {"claim": {"tail": TAIL}})
    assert report.verdict == "proved"
    assert TAIL in typed(report)
    assert report.conditions[0].statement.startswith("tail(u) = ")


def test_a_counterexample_is_in_the_authors_names(tmp_path):
    report = check_document(
        tmp_path, PAPER | {"claim": {"tail": TAIL.replace("/mu -", "/alpha -")}}
    )
    assert {"u", "alpha", "beta"} <= report.conditions[0].counterexample.point.keys()


def test_a_law_is_stated_with_the_users_abbreviations(tmp_path):
    law = ["3/4 - 2*mode", "1/4 - mode"]
    report = check_document(
        tmp_path, SOURCE | {"let": {"mode": "e^(-x/2)/4"}, "claim": {"joint": law}}
    )
    assert report.verdict == "proved"
    assert {*law, "e^(-x/2)/4"} <= typed(report)


def test_a_users_definition_cannot_change_the_built_in_law(tmp_path):
    document = SOURCE | {"let": {"exp(z)": "E^(2*z)"}, "claim": {"tail": "3*exp(-x/4)/4"}}
    report = check_document(tmp_path, document)
    assert report.verdict == "proved"
    assert "E^(2*z)" not in typed(report)


def test_the_report_says_how_a_tie_was_read(tmp_path):
    parameters = {"lam": "a", "mu": 3, "r0": -1, "r1": 2}
    claim = {"empty": "1 - 3*lam/(lam + 3)"}
    report = check_document(tmp_path, {"model": "on-off", "parameters": parameters, "claim": claim})
    assert report.notes[0] in str(report)
    assert "lam was read as the model's own" in report.notes[0]


@pytest.mark.parametrize(
    ("bounds", "verdicts"),
    [
        ({"at_most": "exp(-x/2)", "at_least": "exp(-x)/2"}, ("proved", "agrees")),
        ({"at_most": "3*exp(-x/2)/4"}, ("proved",)),
        ({"at_most": "exp(-0.501*x)"}, ("refuted",)),
        ({"at_least": "exp(-x/2)*(3/4 + 1e-40)"}, ("refuted",)),
    ],
)
def test_a_bound_on_a_measure(tmp_path, bounds, verdicts):
    assert check_document(tmp_path, SOURCE | {"claim": {"tail": bounds}}).verdict in verdicts


def test_a_broken_bound_shows_the_value_and_the_bound(tmp_path):
    (condition,) = check_document(
        tmp_path, SOURCE | {"claim": {"empty": {"at_most": "1/5"}}}
    ).conditions
    assert (condition.counterexample.left, condition.counterexample.right) == ("0.25", "0.2")


def test_a_bound_may_have_a_variable_of_its_own(tmp_path):
    def chernoff(most):
        bound = {"symbols": ["theta"], "claim": {"tail": {"at_most": "exp(-theta*x)"}}}
        return check_document(tmp_path, SOURCE | bound | {"assume": [f"0 < theta <= {most}"]})

    assert chernoff("1/2").verdict in ("proved", "agrees")
    assert chernoff("0.51").verdict == "refuted"


@pytest.mark.parametrize(
    ("kind", "bound", "verdict"),
    [
        ("at_least", "2*a - 1", "proved"),
        ("at_least", "a", "refuted"),
        ("at_most", "a^2 + exp(a)", "proved"),
    ],
)
def test_a_bound_in_an_identity(tmp_path, kind, bound, verdict):
    assert check_document(tmp_path, {"identity": {"left": "a^2", kind: bound}}).verdict == verdict


def test_an_irrational_parameter(tmp_path):
    source = {"model": "on-off", "parameters": {"lam": "sqrt(2)", "mu": 3, "r0": -1, "r1": 2}}
    right, nearly = (
        {"empty": f"1 - 3*{lam}/({lam} + 3)"} for lam in ("sqrt(2)", "1.41421356237309505")
    )
    assert check_document(tmp_path, source | {"claim": right}).verdict == "proved"
    assert check_document(tmp_path, source | {"claim": nearly}).verdict == "refuted"
    with pytest.raises(InputError, match="irrational parameter needs a closed form"):
        check_document(tmp_path, source | {"claim": {"empty": "exp(-t)"}})

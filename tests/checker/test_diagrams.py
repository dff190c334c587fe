"""Claims about diagrams: finite, with N free, and infinite."""

import json

import pytest
import sympy

import symfluid as sf
from tests.models.test_diagram import DOWN, UP, from_gallery

pytestmark = pytest.mark.slow

SOURCE = {
    "states": {"n": "1..2"},
    "transitions": [{"rate": "p", "to": 2}, {"rate": 3, "to": 1}],
    "net_rate": "3*n - 4",
}
# The buffer stays empty in these, so the joint law is the chain's own.
FINITE = {"states": {"n": "0..N"}, "transitions": [UP, DOWN], "net_rate": "-1 - n"}
RESETS = {"model": "catastrophes", "parameters": {"lam": 2, "mu": 3, "xi": 2, "r0": -1, "r": -2}}


@pytest.fixture
def checked(tmp_path):
    def check(entries, **claims):
        (path := tmp_path / "claim.json").write_text(
            json.dumps({"model": "diagram", **entries, "claim": claims})
        )
        return sf.check(path, digits=10)

    return check


def verdicts(report):
    return {condition.name: str(condition.verdict) for condition in report.conditions}


def test_a_finite_diagram_with_free_rates_is_proved(checked):
    fading = "p/(p + 3)*exp(-(3/2 - p)*x)"
    law = f"Piecewise((3/(p + 3) - 2*{fading}, n == 1), (p/(p + 3) - {fading}, True))"
    assert checked(SOURCE, joint=law).verdict == "proved"
    wrong = checked(SOURCE, joint=law.replace("n == 1", "j == 0"))
    assert wrong.conditions[-1].counterexample.point["n"] == "1"


def test_the_order_of_a_moment_hides_a_state_variable(checked):
    fixed = SOURCE | {"parameters": {"p": 1}}
    assert checked(fixed, moment="3/4*n!*2^n").verdict in ("proved", "agrees")
    assert checked(fixed, moment="3/4*2^n").verdict == "refuted"


@pytest.mark.slow
def test_the_equations_are_proved_for_every_number_of_states(checked):
    entries, law = FINITE | {"parameters": {"lam": 1, "mu": 2}}, "(1 - lam/mu)*(lam/mu)^n"
    found = verdicts(checked(entries, joint=f"{law}/(1 - (lam/mu)^(N + 1))"))
    assert (found["equations"], found["law"]) == ("proved", "agrees")
    # The law of the infinite queue solves the same equations, and is wrong all the same.
    found = verdicts(checked(entries, joint=law))
    assert (found["equations"], found["law"]) == ("proved", "refuted")
    assert verdicts(checked(entries, joint=f"{law}*(n + 1)")).get("equations") != "proved"


def test_the_equations_of_an_infinite_diagram_with_resets(checked):
    found = verdicts(checked(RESETS, joint="2/3*(1/3)^n"))
    assert (found["equations"], found["law"]) == ("proved", "agrees")
    found = verdicts(checked(RESETS, joint="3/5*(2/5)^n"))
    assert (found["equations"], found["law"]) == ("refuted", "refuted")


def test_free_parameters_of_an_infinite_diagram(checked):
    entries = {"model": "discouraged-arrivals", "assume": ["r > 0", "c > 0"]}
    entries["parameters"] = {"r0": "-c"}
    report = checked(entries, empty="(1 + r/c)*exp(-lam/mu) - r/c")
    assert report.verdict == "agrees" and "a stable queue" in report.region
    assert checked(entries, empty="(1 + r/c)*(1 - lam/mu) - r/c").verdict == "refuted"


def test_a_formula_in_time(checked):
    poisson = {"states": {"n": "0..oo"}, "transitions": [UP | {"rate": 2}], "net_rate": "Min(n, 1)"}
    assert checked(poisson, empty="exp(-2*t)").verdict == "agrees"
    assert checked(poisson, empty="exp(-t)").verdict == "refuted"


def test_sympy_candidates_and_the_built_in_values():
    lam = sympy.Symbol("lam")
    queue = from_gallery("kosten", lam=lam)
    assert sf.check(queue, 1 - lam / 3, measure="decay_rate", digits=10).verdict == "refuted"
    found = verdicts(sf.check(from_gallery("discouraged-arrivals", mu=8, r0=-10), digits=6))
    assert found == dict.fromkeys(["equations", "boundary at 0", "limit"], "agrees")


@pytest.mark.parametrize(
    ("entries", "claims", "message"),
    [
        ({"model": "kosten"}, {"tail": "exp(-n*x)"}, "unknown name 'n'"),
        (SOURCE, {"joint": ["1", "0"]}, "one expression in n"),
    ],
)
def test_refusals(checked, entries, claims, message):
    with pytest.raises(sf.InputError, match=message):
        checked(entries, **claims)


def test_the_equations_are_tried_where_the_formula_has_a_case(checked):
    infinite = {"states": "n=0..oo", "transitions": "n->n+1:1;n->n-1:n*20", "net_rate": "-1 - n"}
    report = checked(infinite, joint="exp(-1/20)/20^n/n!*Piecewise((2, n == 20), (1, True))")
    assert report.verdict == "refuted"
    assert "equations fails at n = 19" in str(report)

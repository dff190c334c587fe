from fractions import Fraction

import pytest
import sympy

from symfluid import MM1, BirthDeath, InfiniteBirthDeath, Markov, OnOff, check
from symfluid.core.balls import ball
from symfluid.models.family import Family
from tests.checker.support import proves

GENERATOR = [[-3, 1, 1, 1], [2, -3, 1, 0], [1, 1, -4, 2], [3, 0, 1, -4]]
WHILE_EMPTY = [[-1, 0, 0, 1], [2, -3, 1, 0], [0, 5, -5, 0], [3, 0, 1, -4]]
WITHOUT_A_CLOSED_FORM = [
    InfiniteBirthDeath([1, 2, 5], [9, 4, 8, 7], -2, 1),
    BirthDeath(["1e-6", 1000, "1e-5"], [10000, "1e-3", 10**6], [-1, "1e-4", 5, 1000]),
    Markov(GENERATOR, [-3, 1, 0, 3], B=4),
    Markov(GENERATOR, [-3, -1, 0, 9], boundary_generator=WHILE_EMPTY, B=2),
]


def test_the_law_of_a_finite_buffer_is_proved_with_its_critical_case():
    model = OnOff._build({"B": sympy.Symbol("B")}, leave_free=True)
    assert proves(model, model.formula("joint"))


@pytest.mark.parametrize(
    "model",
    [
        pytest.param(MM1(1, 5, 8, 1, B=3), marks=pytest.mark.slow),
        MM1(1, 2, 1, 2),
        OnOff(3, 1, 2, -1),
        OnOff(3, 1, 0, 1, B=2),
        Markov(GENERATOR, [-3, 1, 0, 3], boundary_generator=WHILE_EMPTY),
        Markov(GENERATOR, [0, 0, -1, 0], boundary_generator=WHILE_EMPTY),
    ],
    ids=repr,
)
def test_a_proved_law_is_confirmed_by_residuals(model):
    report = check(model, digits=12)
    assert report.verdict == "proved"
    assert all(part.points and Fraction(part.residual) <= 1e-12 for part in report.conditions)


@pytest.mark.parametrize("model", WITHOUT_A_CLOSED_FORM, ids=repr)
def test_values_without_a_closed_form_only_agree(model):
    report = check(model, digits=40)
    assert {(part.verdict, part.digits) for part in report.conditions} == {("agrees", 40)}


@pytest.mark.parametrize("model", WITHOUT_A_CLOSED_FORM, ids=repr)
@pytest.mark.parametrize("fault", ["one state", "every state"])
def test_a_fault_in_the_thirtieth_digit_of_the_values_is_refuted(model, fault, monkeypatch):
    enclose = Family._enclose

    def faulty(self, query, bits):
        is_hit = query.measure == "joint" and (fault == "every state" or query.arguments["j"] == 1)
        value = enclose(self, query, bits)
        return ball(value) * ball(1 + Fraction(1, 10**30)) if is_hit else value

    monkeypatch.setattr(Family, "_enclose", faulty)
    broken = {part.name for part in check(model, digits=40).conditions if part.counterexample}
    assert ("equations" in broken) == (fault == "one state")
    assert broken


def test_a_fault_in_the_built_in_formula_is_refuted(monkeypatch):
    formula = MM1._formula
    j = sympy.Symbol("j")
    monkeypatch.setattr(MM1, "_formula", lambda *args, **kw: formula(*args, **kw) * (-1) ** j)
    broken = {
        part.name for part in check(MM1(1, 5, 2, 1), digits=5).conditions if part.counterexample
    }
    assert {"idle equation", "equations", "law"} <= broken

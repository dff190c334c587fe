from dataclasses import replace

import pytest

from symfluid import check
from symfluid.enclosure.finite import boundary, law
from tests.finite_cases import energy


def verdicts(model):
    return {condition.name: condition.verdict for condition in check(model, digits=20).conditions}


@pytest.mark.parametrize(
    "changes", [{}, {"d": 3}, {"inflow": [3, 0, 1], "d": 3}, {"inflow": [0, 0, 0]}, {"N": 3}]
)
def test_the_law_keeps_every_balance(changes):
    assert list(verdicts(energy(**changes)).values()) == ["agrees"] * 7


def test_the_law_of_another_model_is_refuted():
    model = energy()
    model.__dict__["_system"] = energy(lam="2.000000001", A=[[-2, 1], [0, -4]], d=5)._system
    found = verdicts(model)
    assert found.pop("total") == "agrees"
    found.pop("boundary flows")
    assert set(found.values()) == {"refuted"}


def test_a_wrong_restart_breaks_the_boundary_flows():
    model = energy()
    model.__dict__["_system"] = energy(alpha=[0.8, 0.2])._system
    found = verdicts(model)
    assert (found["equations"], found["boundary flows"]) == ("agrees", "refuted")


def test_a_wrong_psi_breaks_the_equations(monkeypatch):
    right = boundary.minimal_solution
    monkeypatch.setattr(boundary, "minimal_solution", lambda *given: right(*given) * (1 - 1e-12))
    assert verdicts(energy())["equations"] == "refuted"


def test_a_flipped_sign_breaks_the_total(monkeypatch):
    right = law.stationary_profile

    def flipped(*given):
        profile = right(*given)
        return replace(profile, empty=-profile.empty)

    monkeypatch.setattr(law, "stationary_profile", flipped)
    assert verdicts(energy(inflow=[3, 0, 1]))["total"] == "refuted"

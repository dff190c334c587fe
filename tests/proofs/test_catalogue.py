import dataclasses
import re
from pathlib import Path

import pytest
import sympy
from symfluid.proofs.claim import Equation
from symfluid.proofs.methods import at
from symfluid.proofs.notation import unfolded
from symfluid.proofs.page import page
from symfluid.proofs.registry import chapters, claims
from sympy.core.function import AppliedUndef

from symfluid.symbolic.catalan import ballot
from tests.proofs.mutants import mutants

CLAIMS = claims()
PROVED = [name for name, claim in CLAIMS.items() if claim.expected == "proved"]
AGREED = [name for name, claim in CLAIMS.items() if claim.expected == "agrees"]
ERRATA = [name for name, claim in CLAIMS.items() if claim.is_erratum]
POINT = {
    "lam": 2,
    "mu": 5,
    "r": 2,
    "c": 1,
    "r0": -1,
    "r1": 2,
    "kappa": -2,
    "x": "3/2",
    "t": "1/2",
    "u": "1/2",
    "s": "1/3",
    "z": "1/10",
    "i": 1,
    "j": 2,
    "k": 2,
    "m": 3,
    "n": 5,
}


def sides(claim):
    return sympy.Tuple(*(unfolded(side) for equation in claim.statement for side in equation))


@pytest.mark.parametrize("name", CLAIMS)
def test_claim_gets_its_expected_verdict(name, results):
    assert results[name].verdict == CLAIMS[name].expected, results[name].detail


@pytest.mark.parametrize("name", PROVED)
def test_proof_fails_on_a_perturbed_statement(name):
    assert {mutant.examine().verdict for mutant in mutants(CLAIMS[name])} == {"undecided"}


@pytest.mark.parametrize("name", AGREED)
def test_comparison_refutes_a_flipped_sign(name):
    assert next(mutants(CLAIMS[name])).examine().verdict == "refuted"


@pytest.mark.parametrize(
    "name",
    ["uniformized-powers", "joint-law-solves-system", "queue-idle", "joint-law-by-transitions"],
)
def test_proof_fails_on_a_definition_that_is_wrong_only_past_the_first_terms(name):
    def wrong(k, n):
        return ballot(k, n) * (1 + n * (n - 1) * (n - 2))

    claim = CLAIMS[name]
    left, right = map(unfolded, claim.statement[-1])
    mutant = Equation(left.replace(ballot, wrong), right)
    assert dataclasses.replace(claim, statement=[mutant]).examine().verdict == "undecided"


def test_proved_statements_hold_numerically():
    """A second route: no proof step takes part in the evaluation."""
    verdicts = {}
    for name in PROVED:
        claim, written_out = CLAIMS[name], sides(CLAIMS[name])
        is_concrete = not (claim.given or written_out.atoms(AppliedUndef))
        if is_concrete and {symbol.name for symbol in written_out.free_symbols} <= POINT.keys():
            verdicts[name] = at(POINT, digits=10)(claim).verdict
    assert len(verdicts) >= 45
    assert {name: v for name, v in verdicts.items() if v != "agrees"} == {}


def test_at_least_45_claims_are_proved_with_free_symbols():
    assert sum(bool(sides(CLAIMS[name]).free_symbols) for name in PROVED) >= 45


def test_names_are_plain_and_distinct():
    names = [claim.name for chapter in chapters() for claim in chapter.claims]
    assert len(names) == len(CLAIMS)
    assert all(re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", name) for name in names)


def test_every_erratum_has_a_counterexample_and_a_correction_that_holds(results):
    assert len(ERRATA) >= 10
    for name in ERRATA:
        example = results[name].counterexample
        assert example.left != example.right
        assert results[CLAIMS[name].correction].verdict in ("proved", "agrees")
        assert "text we have" in CLAIMS[name].says


@pytest.mark.parametrize(
    ("name", "true", "printed"),
    [
        ("queue-idle-as-printed", 0.806407, 0.961281),
        ("first-difference-as-printed", -0.109524, -0.031423),
        ("differences-as-printed", -0.195253, 0.176708),
    ],
)
def test_counterexamples_match_values_found_by_other_means(name, true, printed, results):
    example = results[name].counterexample
    assert (round(float(example.left), 6), round(float(example.right), 6)) == (true, printed)


def test_the_page_is_current(results):
    stored = (Path(__file__).parents[2] / "docs" / "catalogue.md").read_text(encoding="utf-8")
    fresh = page({name: results[name] for name in CLAIMS})
    assert stored == fresh, "run: python -m symfluid.proofs.page > docs/catalogue.md"

import dataclasses
from pathlib import Path

import pytest
from symfluid.proofs.notation import Notation
from symfluid.proofs.page import page
from symfluid.proofs.registry import claims

from symfluid.verifier.certificate import verify
from symfluid.verifier.rejected import Rejected
from tests.proofs.mutants import mutants

pytestmark = pytest.mark.slow

CLAIMS = claims()
PROVED = [name for name, entry in CLAIMS.items() if entry.expected == "proved"]
ERRATA = [name for name, entry in CLAIMS.items() if entry.is_erratum]
# A search that cannot succeed takes many seconds on these, so only their own steps are tried.
SLOW_TO_FAIL = {
    "queue-kernel", "fluid-kernel", "fluid-kernel-product", "uniformized-powers",
    "joint-law-uniformized", "joint-law-solves-system", "queue-transitions",
    "joint-law-by-transitions", "content-law", "differences", "joint-law-by-bessel",
    "tail-equation", "spectral-form", "chain-closed-form", "chain-closed-form-in-state-0",
    "catalan-convolution", "queue-idle",
}  # fmt: skip


def verdict(name, **changes):
    return dataclasses.replace(CLAIMS[name], **changes).examine().verdict


def require_no_proof(mutant, results):
    if mutant.name in SLOW_TO_FAIL:
        with pytest.raises(Rejected):
            verify(mutant.statement, results[mutant.name].proof.steps)
    else:
        assert mutant.examine().verdict == "undecided", mutant.equations


@pytest.mark.parametrize("name", CLAIMS)
def test_claim_gets_its_expected_verdict(name, results):
    found = results[name]
    assert found.verdict == CLAIMS[name].expected, found.detail
    assert (found.proof is not None) == (found.verdict == "proved")


@pytest.mark.parametrize("name", PROVED)
def test_proof_fails_on_a_perturbed_statement(name, results):
    for mutant in mutants(CLAIMS[name]):
        require_no_proof(mutant, results)


@pytest.mark.parametrize(
    ("name", "heading"),
    [
        ("uniformized-powers", "tau(n, j)"),
        ("joint-law-solves-system", "F(j, x)"),
        ("queue-idle", "P0(j, t, a, b)"),
        ("joint-law-by-transitions", "F(j, x)"),
    ],
)
def test_proof_fails_on_a_series_that_is_wrong_only_past_its_first_terms(name, heading, results):
    entry = CLAIMS[name]
    wrong = entry.notation.let[heading].replace("ballot(", "(1 + k*(k - 1)*(k - 2))*ballot(")
    notation = entry.notation | Notation(let={heading: wrong})
    require_no_proof(dataclasses.replace(entry, notation=notation), results)


@pytest.mark.parametrize(
    ("name", "assume"),
    [
        ("catalan-series", []),
        ("catalan-series", ["z < -1/4"]),
        ("catalan-series", ["-251/1000 <= z", "z <= 1/4"]),
        ("ballot-series", ["k >= 1", "z <= 1/4"]),
        ("on-off-limit", []),
        ("on-off-limit", ["p0*r0 + p1*r1 <= 0"]),
    ],
)
def test_proof_fails_outside_its_assumptions(name, assume):
    assert verdict(name, assume=assume) == "undecided"


@pytest.mark.parametrize("left_out", range(3))
def test_vacation_starts_needs_each_of_its_hypotheses(left_out):
    given = list(CLAIMS["vacation-starts"].given)
    del given[left_out]
    assert verdict("vacation-starts", given=given) == "undecided"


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

import json
from dataclasses import replace

import pytest

from symfluid import MM1, check
from symfluid.prover import stored
from symfluid.verifier.certificate import document

MODELS = {"mm1.json": MM1(1, 7, 3, 2), "mm1-with-capacity.json": MM1(3, 4, 2, 1, B=2)}


def test_every_stored_certificate_has_its_model():
    assert {file.name for file in stored.FOLDER.iterdir()} == MODELS.keys()


@pytest.mark.parametrize("name", MODELS)
def test_a_check_uses_each_stored_proof(name):
    report = check(MODELS[name], digits=10)
    used = json.loads(json.dumps(document(report.proofs)))["proofs"]
    assert report.verdict == "proved"
    for proof in json.loads((stored.FOLDER / name).read_text())["proofs"]:
        assert proof in used


def test_stored_steps_do_not_prove_a_false_statement(monkeypatch):
    true = check(MODELS["mm1.json"], digits=10).proofs[0].statement
    ((left, right),) = true.equations
    false = replace(true, equations=((left, right.replace("+ mu", "- mu")),))
    offered = {
        key.replace(right, false.equations[0][1]): steps
        for key, steps in stored._steps_by_statement().items()
    }
    assert stored.stored_proof(true).statement == true
    monkeypatch.setattr(stored, "_steps_by_statement", lambda: offered)
    assert any(false.equations[0][1] in key for key in offered)
    assert stored.stored_proof(false) is None

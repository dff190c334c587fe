"""Stored certificates hold as they are, and not when they or their statements are altered."""

import copy
import dataclasses
import json
import pickle
import random
import re
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import symfluid.verifier
from symfluid.cli.main import cli
from symfluid.verifier.certificate import Proof, document, recheck
from symfluid.verifier.goals import RULES
from symfluid.verifier.rejected import Rejected

STORED = Path(__file__).parents[1] / "data" / "format-1" / "certificate.json"
PROOFS = json.loads(STORED.read_text())["proofs"]
each_proof = pytest.mark.parametrize(
    "proof", PROOFS, ids=[p["statement"]["equations"][0][0][:30] for p in PROOFS]
)


def holds(proof):
    try:
        return bool(recheck({"format": 1, "proofs": [proof]}))
    except Rejected:
        return False


def test_the_stored_certificate_holds_and_uses_every_rule():
    proofs = recheck(json.loads(STORED.read_text()))
    assert {step["rule"] for proof in proofs for step in proof.steps} == RULES.keys()
    assert json.loads(json.dumps(document(proofs)))["proofs"] == PROOFS


@each_proof
def test_the_steps_do_not_prove_a_false_neighbour(proof):
    """Each of these differs from a true side at almost every point."""
    for change in ("({}) + 10^-40", "({})*(1 + 10^-40) + 1/7", "({}) + Piecewise((1, True))"):
        altered = copy.deepcopy(proof)
        sides = altered["statement"]["equations"][0]
        sides[1] = change.format(sides[1])
        assert not holds(altered), change


@each_proof
def test_no_step_that_closes_or_splits_a_goal_may_be_left_out(proof):
    needed = [
        i for i, step in enumerate(proof["steps"]) if step["rule"] in ("zero", "cases", "induction")
    ]
    for position in random.Random(1).sample(needed, min(2, len(needed))):
        assert not holds(
            proof | {"steps": proof["steps"][:position] + proof["steps"][position + 1 :]}
        )
    assert not holds(proof | {"steps": [*proof["steps"], {"rule": "zero"}]})


@each_proof
def test_a_changed_formula_in_a_step_is_rejected(proof):
    keys = ("antidifference", "antiderivative", "f", "term", "value", "to")
    for position, step in enumerate(proof["steps"]):
        for key in set(keys).intersection(step):
            altered = copy.deepcopy(proof)
            altered["steps"][position][key] = f"3*({step[key]}) + 1/3"
            assert not holds(altered), (position, key)


@pytest.mark.parametrize(
    "certificate",
    [
        [],
        {"format": 1, "proofs": []},
        {"format": 2, "proofs": PROOFS[:1]},
        {"format": 1, "proofs": PROOFS[:1], "verdict": "proved"},
        {"format": 1, "proofs": [{"statement": {"equations": []}, "steps": []}]},
        {"format": 1, "proofs": [{"statement": {"equations": [["1", "2"]]}, "steps": []}]},
        {"format": 1, "proofs": [{"statement": {"equations": [["1", 1]]}, "steps": []}]},
        {
            "format": 1,
            "proofs": [{"statement": {"equations": [["__import__('os')", "0"]]}, "steps": []}],
        },
        *(
            {
                "format": 1,
                "proofs": [
                    {"statement": {"equations": [["n", "0"]], "integers": ["n"]}, "steps": [step]}
                ],
            }
            for step in (
                "zero",
                {"rule": "trust"},
                {"rule": "residues", "of": "n", "modulus": 0, "quotient": "h"},
                {"rule": "induction", "on": "n", "start": "n", "index": "h", "weights": []},
                {"rule": "cut", "loop": 3, "after": 2.5},
            )
        ),
    ],
)
def test_a_malformed_certificate_is_rejected(certificate):
    with pytest.raises(Rejected):
        recheck(certificate)


def test_only_the_verifier_makes_a_proof():
    (proof,) = recheck({"format": 1, "proofs": PROOFS[:1]})
    with pytest.raises(Rejected):
        Proof(proof.statement, proof.steps, object())
    with pytest.raises(TypeError):
        dataclasses.replace(proof, steps=())
    assert pickle.loads(pickle.dumps(proof)) == proof


def _recheck_without_sympy(path):
    program = "import sys; sys.modules.update(sympy=None, mpmath=None)\n"
    program += "from symfluid.cli.main import main; main()"
    return subprocess.run(
        [sys.executable, "-c", program, "recheck", path], capture_output=True, text=True
    )


def test_the_command_needs_no_sympy_and_names_its_theorems(tmp_path):
    chosen = [proof for proof in PROOFS if any(step["rule"] == "series" for step in proof["steps"])]
    path = tmp_path / "certificate.json"
    path.write_text(text := json.dumps({"format": 1, "proofs": chosen[:1]}))
    result = _recheck_without_sympy(path)
    assert result.returncode == 0
    assert "Abel's theorem" in result.stdout
    path.write_text(re.sub(r"z <= 1/4", "z <= 1/3", text))
    result = _recheck_without_sympy(path)
    assert (result.returncode, "does not hold" in result.stdout) == (1, True)


def _rechecked(tmp_path, left, right, *options, **fields):
    proof = {"statement": {"equations": [[left, right]], **fields}, "steps": [{"rule": "zero"}]}
    (path := tmp_path / "certificate.json").write_text(json.dumps({"format": 1, "proofs": [proof]}))
    return CliRunner().invoke(cli, ["recheck", str(path), *options])


def test_the_command_prints_all_that_bears_on_the_meaning(tmp_path):
    assert "variables I\n" in _rechecked(tmp_path, "Abs(I^2)", "I^2", symbols=["I"]).output
    assert "$1 % one\n          + 1$ = 2" in _rechecked(tmp_path, "$1 % one\n+ 1$", "2").output
    assert r"\x1b[2J\ud800" in _rechecked(tmp_path, "1", "1", integers=["\x1b[2J\ud800"]).output


def test_the_command_gives_up_on_an_endless_expansion(tmp_path):
    nested = "Abs(" * 25 + "x" + " - 1)" * 25
    result = _rechecked(tmp_path, nested, "1", "--timeout", "0.1")
    assert (result.exit_code, "not verified in 0.1 s" in result.output) == (3, True)


def test_the_verifier_stays_small():
    files = [path for path in Path(symfluid.verifier.__file__).parent.iterdir() if path.is_file()]
    lines = {path.name: path.read_text().splitlines() for path in files}
    assert sum(map(len, lines.values())) <= 2_500
    code = [line for name, each in lines.items() if name.endswith(".py") for line in each]
    assert sum(bool(line.strip()) for line in code) <= 2_000

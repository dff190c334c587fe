import dataclasses
import json

import pytest
from click.testing import CliRunner
from symfluid.proofs import listing
from symfluid.proofs.methods import at
from symfluid.proofs.registry import claims

from symfluid.cli.main import cli
from symfluid.verifier.certificate import recheck

FEW = ("catalan-quadratic", "drift-as-printed", "drift", "spectral-moments")


def prove(*words):
    return CliRunner().invoke(cli, ["prove", *words])


@pytest.fixture
def catalogue(monkeypatch):
    few = {name: claims()[name] for name in FEW}
    monkeypatch.setattr(listing, "claims", lambda: few)
    return few


def test_a_named_claim_is_shown_in_full():
    result = prove("Catalan_Quadratic")
    assert result.exit_code == 0
    assert "catalan-quadratic: proved" in result.stdout
    assert "statement C(z) = 1 + z*C(z)^2" in result.stdout
    assert "where     C(z) = (1 - sqrt(1 - 4*z))/(2*z)" in result.stdout


def test_no_name_lists_every_claim(catalogue):
    result = prove()
    *lines, summary = result.stdout.splitlines()
    assert result.exit_code == 0
    assert [line.split()[1] for line in lines] == list(FEW)
    assert summary == "4 claims: 2 proved, 1 agrees, 1 refuted; all as expected"


def test_json_has_the_promised_fields(catalogue):
    records = json.loads(prove("--format", "json").stdout)["claims"]
    assert [(r["name"], r["verdict"], r["erratum"]) for r in records] == list(
        zip(
            FEW, ("proved", "refuted", "proved", "agrees"), (False, True, False, False), strict=True
        )
    )
    assert records[0]["source"] == "Barbot–Sericola, (6)"
    assert "RR-4281" in records[0]["reference"]
    assert records[2]["assume"] == ["r0 negative", "lam, mu, r1 positive", "p0*r0 + p1*r1 < 0"]
    assert records[1]["counterexample"]["left"] == "1/3"


def test_errata_come_with_their_corrections(catalogue):
    result = prove("--errata")
    assert result.exit_code == 0
    assert "fails at  lam=1 mu=5 r0=-1 r1=2" in result.stdout
    assert "corrected by drift: proved" in result.stdout
    assert "catalan" not in result.stdout
    (record,) = json.loads(prove("--errata", "--format", "json").stdout)["claims"]
    assert (record["correction"]["name"], record["correction"]["verdict"]) == ("drift", "proved")


@pytest.mark.parametrize(
    ("words", "proved"),
    [
        (["catalan-quadratic"], ["catalan-quadratic"]),
        (["--format", "json"], ["catalan-quadratic", "drift"]),
        (["drift-as-printed"], ["drift"]),
    ],
)
def test_the_certificate_holds_every_proof_that_is_shown(catalogue, tmp_path, words, proved):
    path = tmp_path / "proof.json"
    assert prove(*words, "--certificate", str(path)).exit_code == 0
    proofs = recheck(json.loads(path.read_text(encoding="utf-8")))
    assert [proof.statement for proof in proofs] == [catalogue[name].statement for name in proved]


def test_no_certificate_is_written_without_a_proof(tmp_path):
    path = tmp_path / "proof.json"
    result = prove("spectral-moments", "--certificate", str(path))
    assert "No certificate was written" in result.stderr
    assert not path.exists()


@pytest.mark.parametrize(
    ("name", "changes", "code"),
    [
        ("drift", {"equations": ["1 = 2"]}, 3),
        ("drift", {"equations": ["1 = 2"], "assume": [], "method": at({})}, 1),
        ("drift-as-printed", {"equations": ["1 = 1"]}, 1),
    ],
)
def test_a_surprise_sets_the_exit_code(catalogue, name, changes, code):
    catalogue[name] = dataclasses.replace(catalogue[name], **changes)
    assert prove("--format", "json").exit_code == code
    result = prove()
    assert result.exit_code == code
    assert f"not as expected: {name}" in result.stdout


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["catalan-quadratc"], "did you mean 'catalan-quadratic'?"),
        (["drift", "--certificate", "no-such-folder/proof.json"], "there is no folder"),
        (["--errata", "drift"], "leave --errata out"),
    ],
)
def test_bad_input_gets_one_plain_message(words, message):
    result = prove(*words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr

import json

import pytest
from click.testing import CliRunner

from symfluid.cli.main import cli
from symfluid.verifier.certificate import recheck


def check(*words):
    return CliRunner().invoke(cli, ["check", *words])


def test_the_main_job_derives_evaluates_and_checks_on_one_screen():
    result = check("mm1", "lam=2", "mu=5", "r=2", "c=1", "--digits", "50")
    lines = result.stdout.splitlines()
    assert (result.exit_code, lines[-1]) == (0, "verdict: proved")
    assert len(lines) <= 30
    assert "ballot(n - 2 k + 1, k)" in result.stdout
    assert "0.3968771451651312798104038163942115320836" in result.stdout
    rows = [line.split() for line in lines if line.startswith("proved")]
    assert len(rows) == 6
    assert all(float(row[1]) <= 1e-50 and row[3] == "50" for row in rows)


@pytest.mark.parametrize(
    ("formula", "options", "verdict", "code"),
    [
        ("1/4", (), "proved", 0),
        ("atan(1/2)/pi + atan(1/3)/pi", (), "agrees", 0),
        ("1/3", (), "refuted", 1),
        ("Sum(1/k, (k, 1, oo))", ("--timeout", "0.001"), "undecided", 3),
    ],
)
def test_each_verdict_has_its_exit_code(tmp_path, formula, options, verdict, code):
    path = tmp_path / "claim.toml"
    path.write_text(f'model="on-off"\nlam=1\nmu=3\nr0=-1\nr1=2\n[claim]\nempty="{formula}"\n')
    result = check(str(path), "--format", "json", *options)
    document = json.loads(result.stdout)
    assert (result.exit_code, document["verdict"], document["format"]) == (code, verdict, 1)
    if verdict == "refuted":
        found = document["conditions"][0]["counterexample"]
        assert (found["left"], found["right"]) == ("1/3", "0.25")


def test_a_certificate_is_written_for_a_proof_and_rechecks(tmp_path):
    path = tmp_path / "on-off.json"
    assert (
        check("on-off", "lam=1", "mu=3", "r0=-1", "r1=2", "--certificate", str(path)).exit_code == 0
    )
    equations = [
        pair
        for proof in recheck(json.loads(path.read_text()))
        for pair in proof.statement.equations
    ]
    assert ("F(1, 0)", "0") in equations
    assert any(left.startswith("Limit") for left, _ in equations)


def test_another_verdict_writes_no_certificate_and_says_why(tmp_path):
    path = tmp_path / "transient.json"
    result = check("on-off", "lam=1", "mu=3", "r0=-1", "r1=2", "t=1", "--certificate", str(path))
    assert (result.exit_code, path.exists()) == (0, False)
    assert "the verdict is agrees" in result.stderr


def test_a_bare_name_stays_free_and_t_selects_the_transient_law():
    assert "boundary at B" in check("on-off", "lam=1", "mu=3", "r0=-1", "r1=2", "B").stdout
    assert "forward equations" in check("on-off", "lam=1", "mu=3", "r0=-1", "r1=2", "t=1").stdout


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("mm1 lam=3 mu=5 r=2 c=1", "unstable"),
        ("mm1 lamda=3", "did you mean 'lam'"),
        ("mm1 lam=-1", "must be positive"),
        ("mm2", "did you mean 'mm1'"),
        ("markov", "needs generator"),
        ("missing.toml", "cannot read"),
        ("on-off t=0:1000:1", "at most 100"),
        ("on-off --certificate no/such/folder.json", "cannot write"),
        ("on-off --timeout soon", "timeout"),
    ],
)
def test_bad_input_names_its_cause(line, cause):
    result = check(*line.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr

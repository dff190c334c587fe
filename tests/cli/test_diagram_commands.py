"""Diagrams on the command line: eval, compare and show."""

import json

import pytest

from symfluid.models.registry import gallery
from tests.oracle.commands import csv_rows, graded, refusal, run

ON_OFF = {
    "model": "diagram",
    "states": {"on": "0..1"},
    "transitions": [{"rate": "p", "to": {"on": 1}}, {"rate": "μ_1", "to": {"on": 0}}],
    "net_rate": "-1 + 3*on",
    "parameters": {"p": 1, "mu_1": 3},
}


@pytest.fixture
def on_off(tmp_path):
    (path := tmp_path / "source.json").write_text(json.dumps(ON_OFF))
    return path


def test_a_file_with_parameters_that_are_set_and_swept(on_off):
    rows = csv_rows(run(f"eval {on_off} empty p=1,0.5 mu_1=5 --format csv").stdout)
    assert [(row["parameter_p"], row["value"][:8]) for row in rows] == [
        ("1", "0.500000"),
        ("0.5", "0.727272"),
    ]
    assert "unknown name 'nu'" in refusal(f"eval {on_off} empty nu=1")


@pytest.mark.parametrize("style", ["table", "csv", "json", "json-numbers", "latex"])
def test_compare_reads_what_eval_writes(style, on_off):
    for line, count in (
        ("two-machine-line joint,tail r1=0.1,0.2 j=[0:1,1] x=1", 6),
        (f"{on_off} quantile,mean p=0.9 parameter_p=0.5", 2),
        ("mmc tail lam=0.1 c=2 x=1", 1),
    ):
        rows = graded(run(f"eval {line} --format {style}").stdout)
        assert [row["status"] for row in rows] == ["pass"] * count


def test_compare_with_the_diagram_named_or_written_out():
    table = "x,c,value\n2,3.5,0.0545291584242055\n2,4,0.0545291584242055\n"
    assert [row["status"] for row in graded(table, "kosten tail")] == ["pass", "fail"]
    entries = {key: value for key, value in ON_OFF.items() if key != "model"}
    entries["transitions"] = [{"rate": "a", "to": {"on": 1}}, {"rate": 3, "to": {"on": 0}}]
    row = {"model": "diagram", "params": entries | {"parameters": {"a": 1}}, "measure": "empty"}
    assert graded(json.dumps(row | {"value": 0.25}))[0]["status"] == "pass"


def test_show_prints_the_states_the_drift_and_the_equations():
    text = run("show vacations mu=10 --states 3").stdout
    assert "the first 3 of infinitely many states" in text and "mean drift: -0.700000" in text
    assert "r0 F_{0,0}'(x) = mu F_{1,1}(x) - lam F_{0,0}(x)" in text
    assert "r0 F_{n,0}'(x) = lam F_{n-1,0}(x) - (lam + theta) F_{n,0}(x)   for large n" in text
    assert "unstable: the mean drift is 0.500000" in run("show kosten c=1.5").stdout
    assert "+ p2 F_{0,1}(0)" in run("show two-machine-line").stdout
    assert "-F_0'(x) = 3 F_1(x) - F_0(x)" in run("show on-off lam=1 mu=3 r0=-1 r1=2").stdout


def test_show_lists_the_gallery_and_draws(tmp_path):
    assert [line.split()[0] for line in run("show").stdout.splitlines()] == list(gallery())
    assert len(gallery()) >= 10
    assert run(f"show two-machine-line --plot {tmp_path / 'line.svg'}").exit_code == 0
    picture = (tmp_path / "line.svg").read_text(encoding="utf-8")
    assert all(f">{text}<" in picture for text in ("0,1", "v1−v2", "r2", "0 if empty"))

import hashlib
import json
import re
from fractions import Fraction

import pytest

from symfluid.models.measures import MEASURES
from symfluid.models.registry import FAMILIES
from symfluid.oracle.suite_versions import SUITES
from tests.oracle.commands import csv_rows, graded, refusal, run

# A change here breaks users' stored results: release a new version of the suite instead.
RELEASED = {
    "default@1": "dd2516e9ac1adeaa",
    "everyday@1": "c2a9c68f1a03e9ca",
    "hard@1": "86ff88a8a8e18fb8",
    "mm1@1": "34a791f9413a25b3",
    "infinite-birth-death@1": "5f70789072e2ed3e",
    "on-off@1": "433e8abddc3959d7",
    "birth-death@1": "6505284076779203",
    "markov@1": "4bdc75fe460ce7af",
    "energy@1": "ed24789614dae17f",
    "chain-sequence@1": "8d19ea21b428cc51",
    "transient@1": "698a5b48ed3e4bd2",
    "default@2": "31c61ece9cc5112f",
}
# These hold the rows of default@2, so their values are not computed again.
RELEASED_ROWS = {
    "everyday@2": "83eafef59ffebaa4",
    "hard@2": "3cbe28228791547d",
    "mm1@2": "684b6dbe5da30b4b",
    "infinite-birth-death@2": "b7962b8d25f9f6ef",
    "on-off@2": "0c3ef03b80a8b324",
    "birth-death@2": "24ed5d93cf9d47d4",
    "markov@2": "ad6591f8723406ee",
    "energy@2": "7573fdd6304493a1",
    "multi-regime@1": "6c4bbeea133e74d6",
    "diagram@1": "90599421c68ddfbd",
    "riccati@1": "82950d518c9154e2",
}


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_suite_never_changes(name):
    assert hashlib.sha256(run(f"suite {name}").stdout_bytes).hexdigest()[:16] == RELEASED[name]


@pytest.mark.parametrize("name", RELEASED_ROWS)
def test_the_rows_of_a_released_suite_never_change(name):
    rows = run(f"suite {name} --no-values").stdout_bytes
    assert hashlib.sha256(rows).hexdigest()[:16] == RELEASED_ROWS[name]


def test_every_suite_is_listed_and_pinned():
    listed = [row["suite"] for row in csv_rows(run("suite --list --format csv").stdout)]
    assert sorted(listed) == sorted(RELEASED | RELEASED_ROWS)


def test_every_family_and_measure_has_cases():
    rows = csv_rows(run("suite default diagram --no-values").stdout)
    assert {row["model"] for row in rows} == set(FAMILIES) <= set(SUITES)
    assert {row["measure"] for row in rows} == set(MEASURES)
    assert {row["value"] for row in rows} == {""}
    assert list(rows[0])[-1] == "value"


def test_inputs_survive_a_double_and_fifteen_digits():
    for row in csv_rows(run("suite --no-values").stdout):
        for cell in list(row.values())[4:]:
            for number in re.findall(r"[^][,]+", cell):
                double = float(json.loads(number))
                assert Fraction(number) == Fraction(double) == Fraction(f"{double:.15g}")


def test_a_perfect_backend_in_doubles_passes():
    rows = json.loads(run("suite hard --format json").stdout)["rows"]
    table = "\n".join(json.dumps(row | {"value": float(row["value"])}) for row in rows)
    assert {row["status"] for row in graded(table, "--rtol 3e-16")} == {"pass", "underflow"}


def test_a_backend_that_fills_in_nothing_fails_every_row():
    assert {row["note"] for row in graded(run("suite on-off --no-values").stdout)} == {"blank"}


def test_a_backend_that_stops_early_is_noticed():
    lines = run("suite on-off@1").stdout.splitlines()
    result = run("compare -", stdin="\n".join(lines[:4]))
    assert f"on-off@1 has {len(lines) - 1} rows, but only 3" in result.stderr
    assert "; NOT GRADED: 51 of the 54 rows of on-off@1; " in result.stdout.splitlines()[-1]
    assert result.exit_code == 0


def test_every_report_tells_of_missing_rows():
    lines = run("suite on-off@1 chain-sequence@1 --measure empty,joint").stdout.splitlines()
    table = "\n".join([*lines[:2], *lines[-2:]])
    assert json.loads(run("compare - --format json-numbers", stdin=table).stdout)["ungraded"] == {
        "on-off@1": {"rows": 54, "missing": 53, "filter": None},
        "chain-sequence@1": {"rows": 15, "missing": 13, "filter": None},
    }
    said = "NOT GRADED: 53 of the 54 rows of on-off@1, 13 of the 15 rows of chain-sequence@1"
    assert said in run("compare - --format junit", stdin=table).stdout
    assert said in run("compare - --format csv", stdin=table).stderr


def test_a_repeated_row_does_not_hide_a_missing_one():
    *lines, _ = run("suite on-off@1").stdout.splitlines()
    assert "but only 53" in run("compare -", stdin="\n".join([*lines, lines[-1]])).stderr


def test_a_backend_that_changes_an_input_is_noticed():
    table = run("suite on-off@1").stdout
    respelt = run("compare - --format json", stdin=table.replace(",1,3,", ",1.0,3e0,"))
    assert "note" not in respelt.stderr
    assert "graded" not in respelt.output.lower()
    rounded = run("compare -", stdin=table.replace(",2999999999,", ",2.99999e9,"))
    assert "and 4 more; was a column dropped, or an input rounded?" in rounded.stderr
    assert "NOT GRADED: 5 of the 54 rows" in rounded.stdout


def test_jobs_and_a_repeated_name_change_no_byte():
    assert run("suite energy ENERGY@2 --jobs 2").stdout == run("suite energy").stdout


def test_unknown_names():
    assert "did you mean 'markov'" in refusal("suite markof")
    assert "the latest is mm1@2" in refusal("suite mm1@3")


def test_filters_keep_the_rows_that_a_backend_can_do():
    whole = csv_rows(run("suite default@1 --no-values").stdout)
    wanted = [
        {name: cell for name, cell in row.items() if cell}
        for row in whole
        if row["measure"] in ("tail", "cdf") and row["model"] != "mm1" and not row["B"] + row["t"]
    ]
    kept = csv_rows(run("suite default@1 --no-values --measure tail,cdf --without B,t,mm1").stdout)
    assert [{name: cell for name, cell in row.items() if cell} for row in kept] == wanted != []
    assert "B" not in kept[0]
    assert "leave no row" in refusal("suite transient --without t")
    assert "did you mean 'tail'" in refusal("suite --measure tial")


def test_a_filtered_suite_is_not_taken_for_one_that_was_cut_short():
    table = run("suite on-off@1 --measure mean --without B --format json-numbers").stdout
    result, kept = run("compare -", stdin=table), len(json.loads(table)["rows"])
    assert f"has all {kept} rows of on-off@1 for mean without B" in result.stderr
    said = f"{54 - kept} of the 54 rows of on-off@1 (the table has all those for mean without B)"
    assert (result.exit_code, f"; not graded: {said};" in result.stdout) == (0, True)


def test_a_value_that_is_left_to_the_backend_is_null():
    row = json.loads(run("suite on-off@1 --no-values --format json-numbers").stdout)["rows"][0]
    assert (row["x"], row["value"]) == (0.5, None)

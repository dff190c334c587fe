import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.oracle.commands import QUEUE, SOURCE, csv_rows, graded, refusal, run

DATA = Path(__file__).parents[1] / "data"
AMMAR = "mm1 lam=0.2 mu=1 r=2 c=1 --as-printed"
MIXED = "x,tail\n0,0.75\n0,0.7501\n1e9,0\n0,nan\n0,0.7500000000000001\n0,0.76\n"
LABEL = '=1+1 [red]<b>&\\input{x}$_%\x1b[2J"'


def report(table_format, table=MIXED):
    return run(f"compare - on-off {SOURCE} --format {table_format}", stdin=table)


@pytest.mark.parametrize("table_format", ["table", "csv", "json", "json-numbers", "latex"])
@pytest.mark.parametrize(
    "source",
    [
        "eval mm1 tail lam=1/3,2 mu=5 r=2 c=1 x=-1,1e-30,1.125,1e9 --digits 40",
        "eval docs/examples/energy.toml queue_length n=0:2 alpha=[1e-9,0.999999999]",
        "suite on-off energy chain-sequence",
    ],
)
def test_compare_reads_back_whatever_is_written(source, table_format):
    rows = graded(run(f"{source} --format {table_format}").stdout, "--as-printed")
    written = csv_rows(run(f"{source} --format csv").stdout)
    assert [(row["status"], row["value"].replace("*10^", "e")) for row in rows] == [
        ("pass", row["value"]) for row in written
    ]


@pytest.mark.parametrize("path", sorted(DATA.glob("format-1/table.*")), ids=lambda path: path.name)
def test_tables_of_the_first_release_still_pass(path):
    assert "PASS: 22 rows" in run("compare", path).stdout


def test_the_independent_reference_values_pass():
    lines = (DATA / "reference-values.jsonl").read_text().splitlines()[::5]
    assert {row["status"] for row in graded("\n".join(lines), "--rtol 1e-24")} == {"pass"}


def test_ammars_table_2_is_rejected_and_its_correction_accepted():
    result = run(f"compare docs/examples/ammar-table-2.csv {AMMAR}")
    assert (result.exit_code, "0 pass, 4 fail" in result.stdout) == (1, True)
    corrected = "x,tail\n5,0.040232\n15,0.0010518\n20,0.00018958\n30,6.7171e-6\n"
    assert run(f"compare - {AMMAR}", stdin=corrected).exit_code == 0


@pytest.mark.parametrize("held_back", [1, 400, 2**20])
def test_the_worst_rows_come_first_and_the_summary_counts_them(held_back, monkeypatch):
    monkeypatch.setattr("symfluid.oracle.graded_table._BYTES_STORED_TOGETHER", held_back)
    result = report("json")
    document = json.loads(result.stdout)
    assert (result.exit_code, document["format"], document["verdict"]) == (1, 1, "fail")
    assert [row["line"] for row in document["rows"]] == ["5", "7", "3", "4", "6", "2"]
    counts = {"rows": "6", "pass": "2", "underflow": "1", "undecided": "0", "fail": "3"}
    worst = {"digits": "0", "rel_error": "0.0133", "ulps": "9.01e13"}
    assert document["summary"] == counts | worst


def test_junit_has_a_test_case_a_row():
    suite = ElementTree.fromstring(report("junit").stdout).find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("6", "3")
    assert len({case.get("name") for case in suite.iter("testcase")}) == 6
    assert "truth 0.75" in suite.findall("testcase/failure")[2].get("message")


def test_the_users_text_stays_text():
    table = json.dumps({"case": LABEL, "x": 0, "tail": LABEL})
    shown = LABEL.replace("\x1b", "\\x1b")
    assert report("table", table).stdout.count(shown) == 2
    assert json.loads(report("json", table).stdout)["rows"][0]["case"] == LABEL
    assert csv_rows(report("csv", table).stdout)[0]["case"] == "'" + shown
    assert shown in ElementTree.fromstring(report("junit", table).stdout)[0][0].get("name")
    latex = report("latex", table).stdout
    assert r"\&\textbackslash{}input\{x\}\$\_\%" in latex


def test_a_latex_report_is_ascii_and_of_a_size_that_tex_can_hold():
    table = f"case,x,tail\nρ≤1 é ð 尾,0,7.5×10⁻¹\n{'a' * 300_000},0,0.75\n" + "a,0,0.75\n" * 500
    latex = report("latex", table).stdout
    assert latex.isascii()
    assert max(map(len, latex.splitlines())) < 500
    assert latex.count(r"\begin{tabular}") == 2
    for spelling in (r"\rho", r"\leq", "U+00F0", "U+5C3E", "10$^{-1}$"):
        assert spelling in latex


def test_jobs_change_no_byte():
    table = run(f"eval mm1 tail {QUEUE} x=0:20:0.25 --digits 12").stdout
    assert run("compare - --jobs 2", stdin=table).stdout == run("compare -", stdin=table).stdout


def test_a_report_file_follows_its_suffix_and_is_written_on_a_mismatch(tmp_path):
    result = run(f"compare - on-off {SOURCE} -o", tmp_path / "report.xml", stdin=MIXED)
    assert (result.exit_code, result.stdout, result.stderr[:5]) == (1, "", "FAIL:")
    assert ElementTree.parse(tmp_path / "report.xml").getroot().tag == "testsuites"


def test_the_table_is_never_written_over(tmp_path):
    (table := tmp_path / "table.csv").write_text(MIXED)
    assert "both the table and the output" in refusal("compare", table, "-o", table)
    assert table.read_text() == MIXED


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("no-such.csv", "cannot read no-such.csv"),
        ("-", "line 2: no model is named"),
        (f"- on-off {SOURCE} --rtol -1", "rtol must be 0 or more"),
        (f"- on-off {SOURCE} --atol tiny", "atol must be a finite number"),
        (f"- on-off {SOURCE} B=1,2", "B must be a finite number"),
        (f"- on-off {SOURCE} c=1", "no row takes c"),
        (f"- on-off tail cdf {SOURCE}", "expected name=value"),
    ],
)
def test_bad_input(line, cause):
    assert cause in refusal(f"compare {line}", stdin=MIXED)


def test_a_parameter_does_not_take_the_place_of_a_grade(tmp_path):
    model = tmp_path / "source.toml"
    model.write_text(
        'model = "diagram"\nstates = { n = "0..1" }\nnet_rate = "2*n - 1"\n'
        'transitions = [{ rate = "digits", to = { n = 1 } }, { rate = "status", to = { n = 0 } }]\n'
        "[parameters]\ndigits = 1\nstatus = 3\n"
    )
    # With these rates the tail is exp(-2x)/2, which is 0.06766764… at x = 1.
    result = run(f"compare - {model} --format csv", stdin="x,tail\n1,0.0676677\n")
    (row,) = csv_rows(result.stdout)
    assert (row["status"], row["digits"]) == ("fail", "6")
    assert (row["parameter_status"], row["parameter_digits"]) == ("3", "1")

import json
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest

from symfluid import MM1, CertificationError
from symfluid.core.errors import OutOfReachError
from symfluid.series.estimate import Estimate
from tests.oracle.commands import QUEUE, SOURCE, csv_rows, refusal, run

COMMAND = [sys.executable, "-m", "symfluid", "eval"]
TAIL_AT_10 = "0.00405896501944586460415865237050672625087109640"


def column(line, name):
    return [row[name] for row in csv_rows(run(f"eval {line} --format csv").stdout)]


def test_the_table_shows_every_digit():
    header, row = run(f"eval mm1 tail {QUEUE} x=10 --digits 300").stdout.splitlines()
    cells = dict(zip(header.split(), row.split(), strict=True))
    assert " ".join(cells) == "model measure lam mu r c x value lower upper"
    assert cells["value"].startswith(TAIL_AT_10[:-2])
    assert len(cells["value"]) == len("0.00") + 300
    assert Decimal(cells["lower"]) <= Decimal(cells["value"]) <= Decimal(cells["upper"])


@pytest.mark.parametrize(
    ("sweep", "levels"),
    [
        ("1,2,5", "1 2 5"),
        ("0:0.3:0.1", "0 0.1 0.2 0.3"),
        ("0:1:1/3", "0 1/3 2/3 1"),
        ("0:1:0.4", "0 0.4 0.8"),
        ("2:0:-1,1e9", "2 1 0 1e9"),
        ("1:3", "1 2 3"),
        ("2:2", "2"),
        ("[1,2]", "1 2"),
    ],
)
def test_sweeps_are_exact(sweep, levels):
    assert column(f"on-off tail {SOURCE} x={sweep}", "x") == levels.split()


def test_arguments_move_faster_than_parameters():
    line = "mm1 joint x=1,2 lam=1,2 j=0,1 mu=5 r=2 c=1"
    points = map("".join, zip(*(column(line, name) for name in ("lam", "x", "j")), strict=True))
    assert " ".join(points) == "110 111 120 121 210 211 220 221"


def test_a_model_is_solved_once_for_all_its_points(monkeypatch):
    solved, solve = [], MM1._stationary_law
    monkeypatch.setattr(MM1, "_stationary_law", lambda *given: solved.append(1) or solve(*given))
    assert len(column("mm1 tail x=1:20 lam=1.01,1.02 mu=5 r=2 c=1", "x")) == 40
    assert len(solved) <= 4


def test_the_line_overrides_a_model_file_and_tells_n_from_capital_n():
    line = "docs/examples/energy.toml queue_length N=1,2 n=1 d=5"
    assert (column(line, "N"), column(line, "n"), column(line, "d")) == (
        ["1", "2"],
        ["1", "1"],
        ["5", "5"],
    )


def test_json_carries_its_format_and_numbers_as_strings():
    line = "eval markov empty generator=[[-1,1],[3,-3]] rates=[-1,2] --format json --digits 3"
    assert json.loads(run(line).stdout) == {
        "format": 1,
        "rows": [
            {"model": "markov", "measure": "empty", "generator": [["-1", "1"], ["3", "-3"]]}
            | {"rates": ["-1", "2"], "value": "0.250", "lower": "0.250", "upper": "0.250"}
        ],
    }


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"mm1 tail {QUEUE}", "needs x"),
        (f"mm1 tial {QUEUE} x=1", "did you mean 'tail'"),
        (f"mm1 {QUEUE} x=1", "measure is missing"),
        ("mm1 tail lamda=2 mu=5 r=2 c=1 x=1", "did you mean 'lam'"),
        ("mm1 tail lam=1:3:0.001 mu=5 r=2 c=1 x=1", "at lam=3: unstable"),
        ("mm1 tail lam=1,-1 mu=5 r=2 c=1 x=1", "must be positive"),
        ("mm1 tail lam=[1,2] mu=5 r=2 c=1 x=1", "lam=1,2,5"),
        (f"mm1 tail {QUEUE} x=1,nan", "finite number"),
        (f"mm1 tail {QUEUE} x=[]", "x has no values"),
        (f"mm1 joint {QUEUE} x=1 j=0:10:0.5", "whole number"),
        (f"mm1 quantile {QUEUE} p=0:1.5:0.1", "between 0 and 1"),
        (f"mm1 mean {QUEUE} x=1", "does not take x"),
        (f"mm1 tail {QUEUE} x=0:1:0", "other than 0"),
        (f"mm1 tail {QUEUE} x=5:1", "does not lead"),
        (f"mm1 tail {QUEUE} x=0:0.5:10", "start:stop:step"),
        (f"mm1 tail {QUEUE} x=0::1", "start:stop:step"),
        (f"mm1 tail {QUEUE} x=0:1e9000:1e-9000", "past the limit"),
        (f"mm1 joint {QUEUE} x=1:10000 j=0:1000", "10,010,000 points"),
        (f"mm1 tail {QUEUE} x=1 --jobs 0", "--jobs"),
        (f"mm1 tail {QUEUE} x=1 -o no/such/folder.csv", "cannot write"),
        (f"mm1 tail {QUEUE} x=1 -o table.xlsx", "cannot write .xlsx"),
        (f"mm1 tail {QUEUE} x=1,2 -o same.png --plot same.png", "both the output and the plot"),
        ("markov empty generator=[[-1,1],[3,-3]] rates=-1,2", "[brackets]"),
    ],
)
def test_bad_input_is_refused_before_any_output(line, cause):
    assert cause in refusal(f"eval {line} --format csv" if ".xlsx" not in line else f"eval {line}")


@pytest.mark.parametrize(
    ("name", "start"),
    [("a.CSV", "model,"), ("a.json", '{"format"'), ("a.tex", "\\begin"), ("a", "model  ")],
)
def test_the_format_follows_the_suffix(tmp_path, name, start):
    assert run(f"eval mm1 mean {QUEUE} -o", tmp_path / name).stdout == ""
    assert (tmp_path / name).read_text().startswith(start)


def test_an_error_half_way_leaves_the_file_as_it_was(tmp_path, monkeypatch):
    certify = MM1._certify

    def failing(model, query, digits):
        if query.arguments["x"] == 3:
            raise CertificationError("no digits")
        return certify(model, query, digits)

    monkeypatch.setattr(MM1, "_certify", failing)
    (tmp_path / "old.csv").write_text("old")
    result = run(f"eval mm1 tail {QUEUE} x=1:5 -o", tmp_path / "old.csv")
    assert (result.exit_code, "tail(x=3)" in result.stderr) == (3, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
    assert len(run(f"eval mm1 tail {QUEUE} x=1:5").stdout.splitlines()) == 3


def test_a_read_only_file_is_not_replaced(tmp_path):
    (kept := tmp_path / "kept.csv").write_text("old")
    kept.chmod(0o444)
    assert "it is read-only" in refusal(f"eval mm1 mean {QUEUE} -o", kept)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_one_value_loads_no_heavy_library():
    line = [sys.executable, "-X", "importtime", *COMMAND[1:], *f"mm1 tail {QUEUE} x=1".split()]
    imports = subprocess.run(line, capture_output=True, text=True, check=True).stderr
    loaded = {entry.split("|")[-1].strip().split(".")[0] for entry in imports.splitlines()}
    assert "flint" in loaded
    assert not loaded & {"sympy", "mpmath", "numpy", "matplotlib", "multiprocessing"}


def test_jobs_change_no_byte():
    line = "eval mm1 joint lam=1,2 mu=5 r=2 c=1 j=0:2 x=0:10:0.25 --format csv"
    assert run(f"{line} --jobs 3").stdout == run(line).stdout


def with_two_jobs(line, *more):
    alone, shared = (run(line, *more, "--jobs", jobs) for jobs in (1, 2))
    assert (shared.exit_code, shared.stdout) == (alone.exit_code, alone.stdout)
    assert shared.stderr == alone.stderr
    return shared


def test_jobs_keep_the_rows_before_a_fault():
    result = with_two_jobs(f"eval on-off tail,mean lam=1 mu=3 r0=-1 x=1,2 r1={'1,2,' * 101}3,1")
    assert (result.stdout.count("\n"), "at r1=3" in result.stderr) == (1 + 202 * 3, True)


def test_jobs_pass_on_the_note_of_a_model_inside_the_grid(tmp_path):
    (file := tmp_path / "model.toml").write_text(
        'model = "diagram"\nstates = { n = "0..1" }\nnet_rate = "3*n - 2"\ntransitions = [\n'
        '{ rate = "1", to = { n = "1 - n" } }, { rate = "(a - 4)^2", to = { n = 0 } }]'
    )
    assert with_two_jobs("eval", file, "tail", "a=1:7", "x=1:3").stderr.count("never fires") == 1


def test_cross_check_reports_agreement():
    result = run(f"eval mm1 tail {QUEUE} x=1,2 --cross-check")
    assert (result.exit_code, result.stderr) == (0, "cross-check: both engines agree on 2 of 2\n")


def test_cross_check_fails_on_disagreement(monkeypatch):
    monkeypatch.setattr(MM1, "_estimate", lambda *_: Estimate(1.3333, 0))
    result = run(f"eval mm1 mean {QUEUE} --cross-check")
    assert (result.exit_code, result.stdout, "disagree" in result.stderr) == (1, "", True)


def test_a_point_out_of_reach_is_no_pass(monkeypatch):
    estimate = MM1._estimate

    def short_reach(model, query, digits):
        if query.arguments["x"] == Fraction(2):
            raise OutOfReachError("too many terms")
        return estimate(model, query, digits)

    monkeypatch.setattr(MM1, "_estimate", short_reach)
    result = run(f"eval mm1 tail {QUEUE} x=1,2,3 --cross-check")
    assert (result.exit_code, len(result.stdout.splitlines())) == (3, 4)
    assert "not cross-checked: tail(x=2)" in result.stderr
    assert "1 of 3" in result.stderr


def test_several_measures_each_take_their_own_arguments():
    rows = csv_rows(run(f"eval on-off tail,mean {SOURCE} x=0,2 --digits 4 --format csv").stdout)
    assert [(row["measure"], row["x"], row["value"]) for row in rows] == [
        ("tail", "0", "0.7500"),
        ("tail", "2", "0.2759"),
        ("mean", "", "1.500"),
    ]
    assert column(f"on-off mean,tail {SOURCE} B=1,2 x=0", "B") == ["1", "1", "2", "2"]
    assert column(f"on-off tail,passage_mean {SOURCE} x=0 start=1 level=1", "start") == ["", "1"]
    assert "does not take n" in refusal(f"eval on-off tail,mean {SOURCE} x=1 n=1")
    assert "pdf does not take t" in refusal(f"eval on-off tail,pdf {SOURCE} x=1 t=1")


def test_json_with_numbers_keeps_every_digit():
    line = "eval markov empty generator=[[-1,1],[3,-3]] rates=[-1,1/3] --digits 30"
    (row,) = json.loads(run(f"{line} --format json-numbers").stdout, parse_float=Decimal)["rows"]
    assert (row["generator"], row["rates"]) == ([[-1, 1], [3, -3]], [-1, "1/3"])
    assert row["value"] == Decimal("0." + "6" * 29 + "7")


@pytest.mark.parametrize("name", ["a.csv", "a.json", "a.tex", "a.txt"])
def test_a_matrix_is_written_once_and_read_back(tmp_path, name):
    line = "eval markov tail generator=[[-1/3,1/3],[3,-3]] rates=[-1,2] B=1,2 x=0:1:0.5"
    run(f"{line} --matrices {tmp_path}/large_ones -o {tmp_path}/{name}")
    files = sorted((tmp_path / "large_ones").iterdir())
    assert [file.read_text() for file in files] == ["-1/3,1/3\n3,-3\n", "-1,2\n"]
    assert (tmp_path / name).read_text().count(files[0].name) == 6
    assert "PASS: 6 rows" in run("compare", tmp_path / name).stdout


def test_lists_of_matrices_are_written_as_lists_of_files(tmp_path):
    line = "eval multi-regime mean thresholds=[1] generators=[[-1,1],[3,-3]] rates=[[-1,2],[-2,1]]"
    table = run(f"{line} --matrices {tmp_path} --format json").stdout
    (row,) = json.loads(table)["rows"]
    assert [Path(name).read_text() for name in row["rates"]] == ["-1,2\n", "-2,1\n"]
    assert run("compare -", stdin=table).exit_code == 0


@pytest.mark.parametrize("table_format", ["table", "csv", "json", "latex"])
def test_an_undecided_tie_is_told_in_every_format_and_reads_back(table_format):
    point = f"on-off laplace lam=2 mu=1 r0=-2 r1=1 B=3 --digits 1 --format {table_format}"
    finished = run(f"eval {point} s=1,1.5")
    assert finished.stdout.count("undecided-tie") == 1 and "0.25" in finished.stdout
    assert "0.25 may round to 0.2 or 0.3" in finished.stderr
    assert "2 pass" in run("compare - --as-printed", stdin=finished.stdout).output
    assert "note" not in run(f"eval {point} s=1,2").output

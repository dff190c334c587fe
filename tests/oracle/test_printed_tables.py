"""Tables as papers, spreadsheets and data frames lay them out."""

import datetime
import io
import math

import numpy as np
import openpyxl
import pytest
import scipy.io

from symfluid.oracle.tables.headings import read_heading
from tests.oracle.commands import SOURCE, graded, refusal, run
from tests.oracle.test_tables import stored_as, workbook

LINE = "on-off tail lam=1 mu=3 r0=-1 --as-printed"
# The tail is 3/4·exp(−x/2) at r1 = 2, and 1/2·exp(−2x) at r1 = 1.
A, B, C, D = (
    f"{v:.5f}" for v in (0.75 / math.e**0.5, 0.75 / math.e, 0.5 / math.e**2, 0.5 / math.e**4)
)
ROWS = [[1, float(A)], [2, float(B)]]


def points(table, line, *names):
    rows = graded(table, line)
    assert {row["status"] for row in rows} == {"pass"}
    return sorted(" ".join(row.get(name, "-") for name in names) for row in rows)


def tabular(*rows):
    body = "".join(f"{row} \\\\\n" for row in rows)
    return (
        f"Some text.\n\\begin{{tabular}}{{|l|p{{2cm}}|r}}\\toprule\n{body}\\end{{tabular}}\nMore."
    )


def saved(save, *arrays, **named):
    save(file := io.BytesIO(), *arrays, **named)
    return file.getvalue()


def edited(rows, merged=(), date_format=None):
    book = openpyxl.load_workbook(io.BytesIO(workbook(a=rows)))
    for cells in merged:
        book.active.merge_cells(cells)
    if date_format:
        book.active["A2"].number_format = date_format
    return saved(book.save)


def octave(name, kind, body):
    return f"# name: {name}\n# type: {kind}\n{body}\n\n\n"


STRICT = (
    b"schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"purl.oclc.org/ooxml/spreadsheetml/main",
)
STRICT_LINKS = (
    b"schemas.openxmlformats.org/officeDocument/2006/relationships",
    b"purl.oclc.org/ooxml/officeDocument/relationships",
)
NARROW = {
    "pandas' print": f"    x     tail\n7   1  {A}\n12  2  {B}\n",
    "R's print": f"  x    tail\n1 1 {A}\n2 2 {B}\n",
    "a tibble": f"# A tibble: 2 × 2\n      x    tail\n  <dbl>   <dbl>\n1     1 {A}\n2     2 {B}\n",
    "a printed index": f"      tail\nx         \n1  {A}\n2  {B}\n",
    "notation between spaces": f"x P(Q > x)\n1 {A}\n2 {B}\n",
    "another letter for the level": f"u,Pr{{C > u}}\n1,{A}\n2,{B}\n",
    "markdown": f"| **x** | $\\bar F(x)$ |\n|-|-|\n"
    f"| `1` | **{A}** |\n| 2 | 2.7591×10<sup>-1</sup> |",
    "markup": tabular(
        r"\multicolumn{1}{c}{$x$} & \makecell{$\mathbb{P}\left(Q>x\right)$}",
        r"\rowcolor{gray} \phantom{0}1 & \textcolor{red}{\textbf{0.454\,90}}$^{\dagger}$",
        "2 & % a remark\n $2.7591\\,(-1)$",
    ),
    "rows in one line": rf"$x$ & tail \\ \hline 1 & 4.5490e$-$01 \\[2pt] 2 & {{\bf {B}}} \\",
    "words, and a footnote": tabular(
        "Buffer level $u$ & $P(Q>u)$", f"1 & {A}", f"2 & {B}", r"\multicolumn{2}{l}{With 9 terms.}"
    ),
    "two tabulars": tabular("x & tail", f"1 & {A}") + "\n" + tabular("tail & x", f"{B} & 2"),
    "turned": tabular("$x$ & 1 & 2", f"$P(Q>x)$ & {A} & {B}"),
    "turned csv": f"Run 7\nx,1,2\ntail,{A},{B}\n",
    "side by side": tabular("x & tail & x & tail", f"1 & {A} & 2 & {B}"),
    "levels in the header": f"P(Q>1);P(Q>2)\n{A};{B}\n",
    "a line break in a label": f'case,x,value\n"a, b,\nc",1,{A}\nd,2,{B}\n',
    "a carriage return in xlsx": workbook(a=[["x_x000D_", "tail"], [1, A + "_x000D_"], [2, B]]),
    "strict xlsx": stored_as(stored_as(workbook(a=[["x", "tail"], *ROWS]), *STRICT), *STRICT_LINKS),
    "pandas' index": f'{{"0":{{"x":1,"tail":{A}}},"1":{{"x":2,"tail":{B}}}}}',
    "pandas' table": '{"schema":{"fields":[{"name":"x"}]},'
    f'"data":[{{"index":0,"x":1,"tail":{A}}},{{"index":1,"x":2,"tail":{B}}}]}}',
    "a record array": saved(
        np.save, np.array(list(map(tuple, ROWS)), [("x", int), ("tail", "f4")])
    ),
    "npz": saved(np.savez, x=[1, 2], tail=[float(A), float(B)], Q=np.eye(3)),
    "mat": saved(scipy.io.savemat, {"s": {"x": [[1], [2]], "tail": [float(A), float(B)], "mu": 3}}),
    "Octave": "# Created by Octave\n"
    + octave("x", "double_range", "# base, limit, increment\n1 2 1")
    + octave("tail", "matrix", f"# rows: 1\n# columns: 2\n {float(A):.17g} {float(B):.17g}"),
}
UNNAMED = {
    "Fortran": ("x,value", f"  1.0000   {A}E+000\n  2.0000   {B}\n"),
    "a header of its own": ("_,x,_,value", f"Run 7\nk,level,sim,exact\n7,1,0.4,{A}\n8,2,0.2,{B}"),
    "pandas' numbers for names": ("_,x,tail", f",0,1\n0,1,{A}\n1,2,{B}\n"),
    "markdown": ("x,P(Q>x)", f"| a | b |\n|-|-|\n| 1 | {A} |\n| 2 | {B} |"),
    "latex": ("x,value", tabular("Level & Ours", f"1 & {A}", f"2 & {B}")),
    "xlsx": ("x,value", workbook(a=[[], *([None, *row] for row in ROWS)])),
    "pandas' values": ("x,value", str(ROWS)),
    "a series": ("x,value", f'{{"1":{A},"2":{B}}}'),
    "a split series": ("x,value", f'{{"name":"p","index":[1,2],"data":[{A},{B}]}}'),
    "levels in the index": ("x,value", f'{{"tail":{{"1":{A},"2":{B}}}}}'),
    "npy": ("x,value", saved(np.save, ROWS)),
    "mat": ("x,value", saved(scipy.io.savemat, {"T": ROWS})),
    "Octave": ("x,value", octave("T", "matrix", f"# rows: 2\n# columns: 2\n 1 {A}\n 2 {B}")),
}
BODY = (f"1 & {C} & {A}", f"2 & {D} & {B}")
LONG = (f"1 & {C}", f"2 & {D}", f"1 & {A}", f"2 & {B}")
WIDE = {
    "settings": f"x,r1=1,r1=2\n1,{C},{A}\n2,{D},{B}\n",
    "with the measure": f"x  tail (r1 = 1)  P(Q > x), r1 = 2\n1  {C}  {A}\n2  {D}  {B}\n",
    "a name over its values": tabular(
        r"& \multicolumn{2}{c}{$r_1$}", r"\cmidrule(lr){2-3} $x$ & 1 & 2", *BODY
    ),
    "a measure over settings": tabular(
        r"\multirow{2}{*}{$x$} & \multicolumn{2}{c}{$P(Q>x)$}", "& $r_1=1$ & $r_1=2$", *BODY
    ),
    "a corner": tabular(r"\diagbox{$x$}{$r_1$} & 1 & 2", *BODY),
    "a pivot": tabular("r1 & 1 & 2", "x & &", *BODY),
    "a pivot under its measure": f",tail,tail\nr1,1,2\nx,,\n1,{C},{A}\n2,{D},{B}\n",
    "a printed pivot": f"r1        1        2\nx                   \n1   {C}  {A}\n2   {D}  {B}\n",
    "turned": f"x,1,2\nr1=1,{C},{D}\nr1=2,{A},{B}\n",
    "multirow": tabular(
        "& & value",
        "r1 & x &",
        rf"\multirow[t]{{2}}{{*}}{{1}} & {LONG[0]}",
        f"& {LONG[1]}",
        f"& {LONG[2]}",
        rf"\multirow{{-2}}{{*}}{{2}} & {LONG[3]}",
    ),
    "left out": tabular("r1 & x & tail", *map("{} & {}".format, ("1", "", "2", ""), LONG)),
    "labels": tabular("& x & tail", *map("{} & {}".format, ("$r_1=1$", "", "$r_1=2$", ""), LONG)),
    "sections": tabular(
        r"\multicolumn{2}{c}{$r_1=1$}",
        "x & tail",
        *LONG[:2],
        r"\multicolumn{2}{c}{$r_1=2$}",
        *LONG[2:],
    ),
    "a printed double index": f"         tail\nr1 x         \n"
    f"1  1  {C}\n   2  {D}\n2  1  {A}\n   2  {B}",
    "merged cells": edited(
        [["r1", "x", "tail"], [1, 1, C], [None, 2, D], [2, 1, A], [None, 2, B]], ["A2:A3", "A4:A5"]
    ),
    "a merged header": edited(
        [["x", "r1"], [None, 1, 2], [1, C, A], [2, D, B]], ["A1:A2", "B1:C1"]
    ),
    "meshgrid": saved(np.savez, x=[[1, 2]] * 2, r1=[[1, 1], [2, 2]], tail=[[C, D], [A, B]]),
}


@pytest.mark.parametrize("table", NARROW.values(), ids=NARROW)
def test_one_column_of_values(table):
    assert points(table, f"{LINE} r1=2", "x") == ["1", "2"]


@pytest.mark.parametrize(("columns", "table"), UNNAMED.values(), ids=UNNAMED)
def test_columns_that_the_command_line_names(columns, table):
    assert points(table, f"{LINE} r1=2 --columns {columns}", "x") == ["1", "2"]


@pytest.mark.parametrize("name", ["Fortran", "latex", "xlsx", "pandas' values", "npy", "Octave"])
def test_a_table_with_no_names_points_to_the_option(name):
    assert "--columns x,value" in refusal(f"compare - {LINE} r1=2", stdin=UNNAMED[name][1])


@pytest.mark.parametrize("table", WIDE.values(), ids=WIDE)
def test_two_settings_in_one_table(table):
    assert points(table, LINE, "r1", "x") == ["1 1", "1 2", "2 1", "2 2"]


def test_a_wide_table_with_no_header_and_a_dash():
    table, line = f"1 {C} {A} --\n", f"{LINE} --columns x,r1=1,r1=2,r1=9"
    assert points(table, line, "r1") == ["1", "2"]
    assert "hold a dash" in run(f"compare - {line}", stdin=table).stderr


def test_a_capacity_is_never_lost_in_silence():
    rows, line = [["B", "x", "tail"], [4, 1, 0], [None, 2, 0]], f"on-off {SOURCE}"
    assert [row["B"] for row in graded(edited(rows, ["A2:A3"]), line)] == ["4", "4"]
    assert "an empty 'B' is read as none" in run(f"compare - {line}", stdin=edited(rows)).stderr
    assert [row.get("B") for row in graded("x,B=4,B=∞\n1,0,0", f"on-off tail {SOURCE}")] == [
        "4",
        None,
    ]


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("P(Q ≤ x)", "cdf x=x"),
        ("Pr[X<=2.5]", "cdf x=2.5"),
        ("1 - F(x)", "tail x=x"),
        ("F_2(x)", "joint j=2 x=x"),
        ("$F_{n}(t,u)$", "joint j=n t=t x=u"),
        ("P(X = 1, Q <= x)", "joint j=1 x=x"),
        ("f(x)", "pdf x=x"),
        ("P(Q(t) = 0)", "empty t=t"),
        ("P(Q = B)", "overflow"),
        ("P(D > t)", "delay_tail x=t"),
        ("E[Q], λ = 1/2", "mean λ=1/2"),
        ("E(Q²)", "moment n=2"),
        ("Var(Q)", "variance"),
        (r"$\mathbb{E}[e^{-sQ}]$", "laplace s=s"),
        ("tail(x)", "tail"),
    ],
)
def test_notation(text, meaning):
    measure, settings, variables, _ = read_heading(text)
    assert " ".join([measure, *sorted(map("=".join, settings + variables))]) == meaning


@pytest.mark.parametrize(
    "text",
    [
        "log P(Q>x)",
        "error of tail",
        "P(Q>x)/2",
        "P(Q_2>x)",
        "P(Q=5)",
        "F(1,2)",
        "cdf P(Q>x)",
        "1-P(Q>x)",
    ],
)
def test_what_only_looks_like_a_measure(text):
    assert read_heading(text) is None


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (edited([["x", "tail"], [46025, 0]], date_format="YYYY-MM-DD"), "", "2026-01-03"),
        (edited([["x", "tail"], [datetime.time(1, 30), 0]]), "", "(a date)', 01:30"),
        (workbook(a=[["x", "tail"], [1, "=A2/2"]]), "", "a formula with no stored value"),
        ("x  tail\n1  0.5 0.58\n2  1.0 0.45\n", "", "line 2 has 3 cells"),
        ("x,tail\n#N/A,0.4\n2,0.2\n", "", "line 2: x must be"),
        ("x,ρ=0.5\n1,0.4\n", "", "does not take ρ"),
        ("x,r1=1\n1,0.4\n", "", "r1 is '1' here but '2' on the command line"),
        ("x,P(Q(t)>x)\n1,0.4\n", "", "the header speaks of t"),
        (tabular("x & tail", r"0.\overline{3} & 0.6"), "", "x must be a finite number"),
        (tabular("x & tail", r"2\,\frac{1}{2} & 0.2"), "", "x must be a finite number"),
        ("   1.0e+02 *\n\n 0.0100 0.0045\n", "--columns x,value", "scaled or folded"),
        ("1O,0.4\n2,0.2\n", "--columns x,value", "line 1: x must be"),
        ("1,0.4,7\n", "--columns x,value", "but --columns names 2"),
        ("1,0.4\n", "--columns x,valeu", "did you mean 'value'"),
        ("1,0.4\n", "--columns x,_", "must name one column"),
        (saved(np.save, np.ones((2, 3))), "--columns x,value", "its array is 2×3"),
        (saved(np.save, np.array([{}])), "--columns value", "holds more than numbers"),
        (saved(np.savez, x=[1, 2, 3], tail=[0, 0]), "", "'x' has 3 entries, but there are 2"),
    ],
    ids=range(18),
)
def test_what_could_be_misread_is_refused(table, options, cause):
    assert cause in refusal(f"compare - {LINE} r1=2 {options}", stdin=table)


def test_a_sheet_or_a_variable_can_be_picked(tmp_path):
    (tmp_path / "a.xlsx").write_bytes(
        workbook(old=[["x", "tail"], [1, 0]], new=[["x", "tail"], *ROWS])
    )
    scipy.io.savemat(tmp_path / "a.mat", {"Q": np.eye(2), "T": ROWS})
    for name in ("a.xlsx:new", "a.mat:T"):
        assert run(f"compare {tmp_path / name} {LINE} r1=2 --columns x,value").exit_code == 0
    assert "only 'Q', 'T'" in refusal(f"compare {tmp_path}/a.mat:R {LINE}")


def test_a_caption_with_settings_is_said_not_to_be_read():
    table = "\\caption{For $B=4$.}\n" + NARROW["turned"]
    assert "caption are not read" in run(f"compare - {LINE} r1=2", stdin=table).stderr


def test_a_column_k_or_u_is_a_measure_only_beside_its_arguments():
    line = f"on-off {SOURCE} --as-printed"
    assert points(f"k,u,P(Q>u)\n7,1,{A}\n", line, "measure") == ["tail"]
    # K is minus the decay rate.
    assert points("i,j,k\n1,1,-0.5\n", line, "measure") == ["k"]


@pytest.mark.parametrize(
    ("table", "columns"),
    [
        (f"     x   value\n[1,] 1 {A}\n[2,] 2 {B}\n", ""),
        (f"     [,1]    [,2]\n[1,]    1 {A}\n[2,]    2 {B}\n", "--columns x,value"),
        (str(np.array(ROWS)), "--columns x,value"),
    ],
)
def test_matrices_as_r_and_numpy_print_them(table, columns):
    assert points(table, f"{LINE} r1=2 {columns}", "x") == ["1", "2"]


def test_an_unknown_name_is_not_split_at_its_spaces():
    message = refusal(f"compare - on-off {SOURCE} x=2", stdin="x,log10 tail\n2,-0.5592\n")
    assert "--columns" in message


@pytest.mark.parametrize("name", ["Ψ", r"$\Psi$"])
def test_psi_as_a_letter(name):
    assert points(f"i,j,{name}\n1,0,1\n", f"on-off {SOURCE}", "measure") == ["psi"]

"""Every way of saving a table gives the result of the clean one, or a message that says why not."""

import datetime
import io
import zipfile
from fractions import Fraction

import openpyxl
import pytest

from symfluid.core.formats.number_spellings import read_input, read_number
from symfluid.models.registry import FAMILIES, family
from symfluid.oracle.tables import column_names
from tests.oracle.commands import graded, refusal, run

LINE = "on-off tail mu=3 r0=-1 r1=2"
CLEAN = "lam,x,value\n1,0.5,0.5841005873035536\n1,2,0.27\n"
ROWS = CLEAN.partition("\n")[2]


def outcome(table, line=LINE):
    names = ("status", "rel_error", "truth", "model", "measure", "lam", "x")
    rows = sorted(graded(table, line), key=lambda row: row["x"])  # JSON may be all on one line
    return [[row[name] for name in names] for row in rows]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def stored_as(book, old, new):
    with zipfile.ZipFile(io.BytesIO(book)) as source, zipfile.ZipFile(io.BytesIO(), "w") as copy:
        file = copy.fp
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(old, new))
    return file.getvalue()


SHEET = [["lam", "x", "value"], [1, 0.5, 0.5841005873035536], [1, 2, 0.27]]
SAVED = {
    **{f"parted by {mark!r}": CLEAN.replace(",", mark) for mark in ("\t", ";", " ", "\t\t", " , ")},
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{
        f"λ in {page}": CLEAN.replace("lam", "λ").encode(page)
        for page in ("utf-8", "cp1253", "cp932", "gbk", "cp949", "cp950")
    },
    "legacy title": ("Résultats à vérifier\n" + CLEAN).encode("cp1252"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "a NUL": CLEAN.replace("2,", "2\0,"),
    "decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'lam,x,value\n1,"0,5","0,5841005873035536"\n1,2,"0,27"',
    "spaced decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "titles": "Tail value of the on-off model, lam = 1 mu = 3 x = 2\nvalue\nrun,7\n\n" + CLEAN,
    "spaced titles": "7 runs\nmean value x lam mu\n" + CLEAN.replace(",", " "),
    "comments": CLEAN.replace("\n1,2", '\n\n,,\n# the "tail value\n%1,3,0.2\n1,2') + "// end",
    "remarks": CLEAN.replace(",", " ").replace("0.27", "0.27 # too short"),
    "header in a comment": "# tail values\n# lam x value\n# by hand\n" + ROWS.replace(",", " "),
    "header's spelling": " Lambda , X ,VALUE\n" + ROWS,
    "named after the measure": "lam,x,Tail\n" + ROWS,
    "extra columns": "id,lam,x,note,value,s\n"
    '#1,1,0.5,"a,\n""b""",0.5841005873035536,3\n2,1,2,,0.27',
    "ditto marks": 'lam,x,note,value\n1,0.5,",0.5841005873035536\n1,2,",0.27\n',
    "value appended": "lam,x,value,value\n1,0.5,,0.5841005873035536\n1,2,,0.27\n",
    "two files joined": "lam,x,value\n1,0.5,0.5841005873035536\n\ufefftail,x,lam\n0.27,2,1\n",
    "R's blanks": "lam,x,value,B,t\n1,0.5,0.5841005873035536,Inf,NA\n1,2,0.27,NaN,\n",
    "other spellings": "lam x value\n1. 0x1p-1 5.841005873035536D-1\n1d0 2/1 2.7*^-1\n",
    "markdown": "| lam | x | value |\n|--|--|--:|\n|1|0.5|0.5841005873035536|\n| 1 | 2 | 0.27 |",
    "latex": "\\begin{tabular}{lll}\\toprule\n$\\lambda$ & $x$ & \\textbf{tail} \\\\ \\hline\n"
    "1 & $\\frac{1}{2}$ & 0.5841005873035536 \\\\ % a & b\n"
    "1 & 2 & $2.7 \\cdot 10^{-1}$\n\\end{tabular}",
    "json list": '[{"lam":1,"x":0.5,"value":0.5841005873035536},\n{"LAM":1,"x":"2","tail":0.27},]',
    "json lines": '# run 7\n{"params":{"lam":1},"args":{"x":0.5},"value":0.5841005873035536}\n\n'
    '{"lam":1,"x":2,"B":null,"value":0.27,"log":{"x":9}}',
    "json object": '{"results": [{"x":0.5,"value":0.5841005873035536},\n{"x":2,"value":0.27}],'
    '"lam": 1, "host": "a"}',
    "json columns": '{"lam":1,"x":[0.5,2],"B":[null,"NA"],"value":[0.5841005873035536,0.27]}',
    "pandas' columns": '{"lam":1,"x":{"0":0.5,"1":2},"value":{"0":0.5841005873035536,"1":0.27}}',
    "pandas' split": '{"columns":["lam","x","value"],"index":[0,1],'
    '"data":[[1,0.5,0.5841005873035536],[1,2,0.27]]}',
    "R's and MATLAB's json": '[{"lam":[1],"x":[0.5],"t":{},"value":[0.5841005873035536]},'
    '{"lam":1,"x":2,"B":[],"value":0.27}]',
    "R's row numbers": '"lam" "x" "value"\n"1" 1 0.5 0.5841005873035536\n"2" 1 2 0.27\n',
    "commas in the header alone": "# lam,x, value\n" + ROWS.replace(",", " "),
    "xlsx": workbook(notes=[["see next"]], data=[["Tails"], [], *([None, *row] for row in SHEET)]),
    "xlsx as Excel stores it": stored_as(workbook(a=SHEET), b">0.27<", b">0.27000000000000002<"),
}


@pytest.mark.parametrize("table", SAVED.values(), ids=SAVED)
def test_a_table_reads_as_the_clean_one(table):
    expected = outcome(CLEAN)
    assert [row[0] for row in expected] == ["pass", "fail"]
    assert outcome(table) == expected


REFUSED = {
    "no rows": [b"", b"\n\n", "x,value\n", '{"format": 1, "rows": []}', "[]"],
    "no header": [ROWS, "lam,x,result\n" + ROWS, workbook(a=SHEET[1:])],
    "line 1 looks like a row": ["1,3,0.1\n" + CLEAN],
    "line 2 has 4 cells": ["lam,x,value\n1,2,0,27\n", 'lam,x,value\n"1","2","0","27"\n'],
    "'x' has 3 entries, but there are 2 values": ['{"lam": 1, "x": [1, 2, 3], "value": [1, 2]}'],
    "one cell for each name": ['{"columns": ["lam", "x", "value"], "data": [[1, 2]]}'],
    "line 2 has 3 cells": ["lam B x value\n1 2 0.27\n"],
    "line 4: lam must be a finite number": [CLEAN + "Total,2.5,0.85\n"],
    "line 2: '1,250' is ambiguous": ['lam,x,value\n1,"1,250",0.27\n', "lam x value\n1 1,250 0"],
    "line 2: '1.250' is ambiguous": ["lam;x;value\n1;1.250;0,27\n"],
    "line 2: two columns give lam": ["lam,lambda,x,value\n1,2,2,0.27\n"],
    "line 1: two columns give value": ['{"lam": 1, "x": 2, "value": 1, "value": 2}'],
    "line 2: unstable": ["lam,x,value\n9,2,0.27\n"],
    "line 2: tail of on-off does not take j": ["lam,x,j,value\n1,2,0,0.27\n"],
    "line 2: mu is '4' here but '3'": ["lam,mu,x,value\n1,4,2,0.27\n"],
    "line 2: the model is mm1 here": ["model,lam,x,value\nM/M/1,1,2,0.27\n"],
    "line 2: there is no column `value` or `tail`": ["lam,x,cdf\n1,2,0.27\n"],
    "line 2: x = '1e999999999' is past": ["lam,x,value\n1,1e999999999,0\n"],
    "line 2 is not valid JSON": ['{"lam": 1, "x": 2, "value": 1}\n{"lam": 1, "x"', "[\n[1, 2]]"],
    "format '2'": ['{"format": 2, "rows": [{"lam": 1, "x": 2, "value": 1}]}'],
    "nested too deeply": ['{"x": ' + "[" * 100_000],
    "got '(a date)'": [workbook(a=[SHEET[0], [1, datetime.date(2020, 1, 3), 0.27]])],
    "no readable xlsx": [workbook(a=SHEET)[:900]],
    "old or encrypted Excel": [b"\xd0\xcf\x11\xe0" + bytes(99)],
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_is_ambiguous_or_wrong_is_named(cause):
    for table in REFUSED[cause]:
        assert cause in refusal(f"compare - {LINE}", stdin=table)


def test_whatever_is_passed_over_is_said():
    notes = run(f"compare - {LINE}", stdin="Run 7\nlam,x,value,size\n1,2,0.3,9\n#1,3,0.2,9").stderr
    assert "line 1 and 1 more" in notes
    assert "ignored columns: 'size'" in notes
    assert "no header: 'notes'" in run(f"compare - {LINE}", stdin=SAVED["xlsx"]).stderr
    assert "ignored columns: 'host'" in run(f"compare - {LINE}", stdin=SAVED["json object"]).stderr
    assert not run(f"compare - {LINE}", stdin="lam,x,c,value\n1,2,NA,0.3").stderr


@pytest.mark.parametrize(
    "table",
    ["value,lam,x\n#N/A,1,2\n", "lam x value\n1 2\n", "lam,x,value\n1,2\n", '{"lam":1,"x":2}'],
)
def test_a_row_with_no_value_fails_and_is_not_dropped(table):
    assert [row["status"] for row in graded(table, LINE)] == ["fail"]


def test_every_sheet_and_every_measure_column_is_graded():
    assert len(graded(workbook(a=SHEET, b=SHEET), LINE)) == 4
    rows = graded("x  tail  Decay Rate\n0  0.75  0.5\n", "on-off lam=1 mu=3 r0=-1 r1=2")
    assert {(row["measure"], row["status"]) for row in rows} == {
        ("tail", "pass"),
        ("decay_rate", "pass"),
    }


@pytest.mark.parametrize("form", ["value\n%s", '{"value": %s}', workbook(a=[["value"], [7.5]])])
def test_digits_never_pass_through_a_float(form):
    digits = "1." + "3" * 39
    table = form % digits if isinstance(form, str) else stored_as(form, b"7.5", digits.encode())
    assert graded(table, "mm1 mean lam=2 mu=5 r=2 c=1")[0]["digits"] == "39"


def test_a_cell_may_be_very_long():
    table = f'value,remark\n1.{"3" * 140_000},"a"'
    assert graded(table, "mm1 mean lam=2 mu=5 r=2 c=1")[0]["digits"] == "140000"


def test_letter_case_tells_names_apart_only_where_it_must():
    energy = "docs/examples/energy.toml"
    (row,) = graded("N,n,queue_length\n3,1,0.3\n", energy)
    assert (row["N"], row["n"]) == ("3", "1")
    assert graded("n,mean\n3,1\n", energy)[0]["N"] == "3"
    assert graded("n,N,mean\n3,,1\n", energy)[0]["N"] == "2"
    assert graded("N,MOMENT\n3,1\n", "mm1 lam=2 mu=5 r=2 c=1")[0]["n"] == "3"


@pytest.mark.parametrize(
    "text",
    [
        *("1.5e-3", "1.5D-3", "1.5d-03", ".15Q-2", "1.5f-3", "0.15-002", "1.5*^-3", "1.5`20.*^-3"),
        *("1.5*10^(-3)", "1.5 x 10^-3", "1.5×10⁻³", "1.5e−3", "０.００１５", "1,5E-3", "3//2000"),
        *("np.float64(0.0015)", "0.15%", "0.0015-0i", "(1.5e-3+0j)", "0.0015 + 0.0im"),
    ],
)
def test_spellings_of_one_number(text):
    assert read_input("x", text) == Fraction(3, 2000)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("0x1.8p-3", "3/16"),
        ("-0X.8P+1", "-1"),
        ("0x1e", "30"),
        ("10^-3", "1/1000"),
        ("1.234,5", "1234.5"),
        ("1,234.5", "1234.5"),
        ("1\u00a0234,5", "1234.5"),
        ("1,000,000", "1e6"),
        ("1.250", "1.25"),
        ("0,125", "1/8"),
    ],
)
def test_other_numbers(text, number):
    assert read_input("x", text) == Fraction(number)


@pytest.mark.parametrize(
    "text", ["", ".", "e5", "1e", "12-100", "1.5-3", "1/0", "1,2,3", "1+2i", "5e+0j", "[1 2]", "0x"]
)
def test_text_that_is_no_number(text):
    assert read_number(text) is None


@pytest.mark.parametrize(
    ("delimiter", "generator"),
    [
        (",", '"[[-1.5,1.5],[3,-3]]"'),
        (",", "[[-1.5, 1.5], [3, -3]]"),
        (",", '"[[-1.5  1.5]\n [ 3.  -3. ]]"'),
        (",", "{{-3/2,3/2},{3,-3}}"),
        (" ", "[-1.5 1.5; 3 -3]"),
        (";", "[-1,5 1,5;3 -3]"),
    ],
)
def test_spellings_of_a_matrix(delimiter, generator):
    value = "0,5" if delimiter == ";" else "0.5"
    table = f"generator{delimiter}empty\n{generator}{delimiter}{value}\n"
    (row,) = graded(table, "markov rates=[-2,1]")
    assert (row["generator"], row["status"]) == ([["-1.5", "1.5"], ["3", "-3"]], "pass")


@pytest.mark.parametrize("text", ["Any[-2, 1]", "c(-2, 1)", "(-2.0, 1.0)", "array([-2.,  1.])"])
def test_spellings_of_a_vector(text):
    (row,) = graded(f"rates\tempty\n{text}\t[[0.625]]\n", "markov generator=[[-1,1],[3,-3]]")
    assert (row["rates"], row["status"]) == (["-2", "1"], "pass")


def test_a_list_of_one_number_may_lose_its_brackets():
    row = '{"generator":0,"inflow":1,"d":4,"lam":2,"mu":3,"N":1,"alpha":1,"A":-2,"vacation":0.375}'
    assert graded(row, "energy")[0]["status"] == "pass"
    line = "compare - birth-death death=[3] rates=[-1,2]"
    assert "must be a list" in refusal(line, stdin="birth;empty\n1,2;0,25")


def test_a_vector_beside_json_columns_is_told_from_a_column_of_vectors():
    table = '{"generator": [[-1, 1], [3, -3]], "rates": %s, "empty": [0.25, 0.625]}'
    for rates, statuses in [("[-1, 2]", {"pass", "fail"}), ("[[-1, 2], [-2, 1]]", {"pass"})]:
        rows = graded(table % rates, "markov")
        assert (len(rows), {row["status"] for row in rows}) == (2, statuses)


def test_the_names_of_columns_know_every_parameter_of_every_family():
    parameters = [each for name in FAMILIES for each in family(name)._parameters]
    names = list(dict.fromkeys(each.name for each in parameters))
    assert list(column_names._PARAMETERS) == names
    for name in names:
        namesakes = [each for each in parameters if each.name == name]
        assert column_names.rank(name) == min(each.rank for each in namesakes)
        assert (name in column_names.optional_inputs()) == any(each.optional for each in namesakes)


def test_rows_that_share_a_header_are_each_read_by_their_own_cells():
    table = "measure,r1,B,j,x,value\n" + "".join(
        f"{cells},0\n"
        for cells in ["pdf,2,,,1", "pdf,2,,1,1", "pdf,2,NA,NA,2", "pdf,1,4,0,2", "mean,2,,1,"] * 2
    )
    rows = graded(table, "on-off lam=1 mu=3 r0=-1")
    assert [[row.get(name) for name in ("measure", "r1", "B", "j", "x")] for row in rows] == 2 * [
        ["pdf", "2", None, None, "1"],
        ["pdf", "2", None, "1", "1"],
        ["pdf", "2", None, None, "2"],
        ["pdf", "1", "4", "0", "2"],
        ["mean", "2", None, "1", None],
    ]

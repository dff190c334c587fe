"""Rows of text cells as an aligned table, CSV, JSON or LaTeX, a line at a time."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any, TypeAlias

Cells: TypeAlias = Mapping[str, str]

TABLE_FORMAT = 1
# Stands for an empty cell where spaces part the columns.
BLANK = "-"

_ROWS_ALIGNED_TOGETHER = 500
_NUMBER = re.compile(r"([+-]?[0-9]+(?:\.[0-9]*)?(?:/[0-9]+)?)(?:[eE]([+-]?[0-9]+))?")
_is_plain = re.compile(r"(?:\w[\w./-]*)?", re.ASCII).fullmatch
_NEEDS_QUOTES = re.compile(r'[",;]')
_LATEX_ESCAPES = str.maketrans(
    {mark: "\\" + mark for mark in "&%$#_{}"}
    | {mark: "{" + mark + "}" for mark in "[]*"}  # after \\, these would be its options
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)


class Bracketed(str):
    """A vector or matrix that symfluid itself wrote. JSON gets it as lists of strings."""


def render(
    table_format: str, columns: Sequence[str], rows: Iterable[Cells], **about: Any
) -> Iterator[str]:
    """The text of a table, in pieces that end a line. Only JSON has a place for `about`.

    >>> print(*render("csv", ["rates", "x"], [{"rates": "[-1,2]"}]), sep="", end="")
    rates,x
    "[-1,2]",
    """
    rows = iter(rows)
    # If the first row fails, not even a header should have been written.
    rows = chain(list(islice(rows, 1)), rows)
    if table_format == "json":
        yield from _json(columns, rows, about)
    else:
        yield from _WRITERS[table_format](columns, rows)


def printable(text: str) -> str:
    """Text with its control characters spelt out, so that a terminal or XML shows them."""
    if text.isprintable():
        return text
    return "".join(mark if mark.isprintable() else ascii(mark)[1:-1] for mark in text)


def _aligned(columns: Sequence[str], rows: Iterator[Cells]) -> Iterator[str]:
    widths = [0] * len(columns)
    block = [list(columns)]
    while True:
        try:
            for row in islice(rows, _ROWS_ALIGNED_TOGETHER):
                block.append([printable(row.get(name) or BLANK) for name in columns])
        except (Exception, SystemExit):
            yield _lines(block, widths)  # the rows that were finished are worth having
            raise
        if not block:
            return
        yield _lines(block, widths)
        block = []


def _lines(block: list[list[str]], widths: list[int]) -> str:
    for index, cells in enumerate(zip(*block, strict=True)):
        widths[index] = max(widths[index], *map(len, cells))
    return "".join("  ".join(map(str.ljust, cells, widths)).rstrip() + "\n" for cells in block)


def _csv(columns: Sequence[str], rows: Iterator[Cells]) -> Iterator[str]:
    yield ",".join(columns) + "\n"
    for row in rows:
        cells = [row.get(name, "") for name in columns]
        yield ",".join([cell if _is_plain(cell) else _csv_cell(cell) for cell in cells]) + "\n"


def _csv_cell(text: str) -> str:
    text = printable(text)
    if text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text):
        text = "'" + text  # or a spreadsheet would run it as a formula
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _json(columns: Sequence[str], rows: Iterator[Cells], about: Mapping[str, Any]) -> Iterator[str]:
    yield json.dumps({"format": TABLE_FORMAT, **about})[:-1] + ', "rows": [\n'
    line = ""
    for row in rows:
        if line:
            yield line + ",\n"
        pairs = [f'"{name}": {_json_cell(row[name])}' for name in columns if name in row]
        line = f"  {{{', '.join(pairs)}}}"
    yield line + "\n]}\n"


def _json_cell(text: str) -> str:
    return re.sub(r"[^][,]+", r'"\g<0>"', text) if isinstance(text, Bracketed) else json.dumps(text)


def _latex(columns: Sequence[str], rows: Iterator[Cells]) -> Iterator[str]:
    yield f"\\begin{{tabular}}{{{'l' * len(columns)}}}\n\\hline\n"
    yield " & ".join(map(_latex_cell, columns)) + " \\\\\n\\hline\n"
    for row in rows:
        yield " & ".join([_latex_cell(row.get(name, "")) for name in columns]) + " \\\\\n"
    yield "\\hline\n\\end{tabular}\n"


def _latex_cell(text: str) -> str:
    if isinstance(text, Bracketed):
        return f"${_NUMBER.sub(_latex_number, text)}$"
    number = _NUMBER.fullmatch(text)
    return f"${_latex_number(number)}$" if number else printable(text).translate(_LATEX_ESCAPES)


def _latex_number(number: re.Match[str]) -> str:
    return number[1] if number[2] is None else f"{number[1]}\\times10^{{{number[2]}}}"


_WRITERS: dict[str, Callable[[Sequence[str], Iterator[Cells]], Iterator[str]]] = {
    "table": _aligned,
    "csv": _csv,
    "latex": _latex,
}

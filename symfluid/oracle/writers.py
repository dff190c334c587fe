"""Rows of text cells as an aligned table, CSV, JSON or LaTeX, a line at a time."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

from symfluid.core.formats.cells import BLANK
from symfluid.oracle.cell_text import NUMBER, Bracketed, Cells, printable
from symfluid.oracle.columns import CASE, SUITE
from symfluid.oracle.latex_table import latex_lines

TABLE_FORMAT = 1

_ROWS_ALIGNED_TOGETHER = 500
_is_plain = re.compile(r"(?:\w[\w./-]*)?", re.ASCII).fullmatch
_is_json_number = re.compile(r"-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?", re.ASCII).fullmatch
_NEEDS_QUOTES = re.compile(r'[",;]')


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
    if table_format.startswith("json"):
        yield from _json(columns, rows, about, _as_string if table_format == "json" else _as_number)
    else:
        yield from {"table": _aligned, "csv": _csv, "latex": latex_lines}[table_format](
            columns, rows
        )


def _aligned(columns: Sequence[str], rows: Iterator[Cells]) -> Iterator[str]:
    widths = [0] * len(columns)
    block = [list(columns)]
    while True:
        try:
            for row in islice(rows, _ROWS_ALIGNED_TOGETHER):
                cells = [row.get(name) or BLANK for name in columns]
                block.append(cells if "".join(cells).isprintable() else list(map(printable, cells)))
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
    layout = "  ".join(f"%-{width}s" for width in widths)
    return "".join([(layout % tuple(cells)).rstrip() + "\n" for cells in block])


def _csv(columns: Sequence[str], rows: Iterator[Cells]) -> Iterator[str]:
    yield ",".join(columns) + "\n"
    for row in rows:
        cells = [row.get(name, "") for name in columns]
        yield ",".join([cell if _is_plain(cell) else _csv_cell(cell) for cell in cells]) + "\n"


def _csv_cell(text: str) -> str:
    text = printable(text)
    if text.lstrip().startswith(("=", "+", "-", "@")) and not NUMBER.fullmatch(text):
        text = "'" + text  # or a spreadsheet would run it as a formula
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _json(
    columns: Sequence[str],
    rows: Iterator[Cells],
    about: Mapping[str, Any],
    spelling: Callable[[str], str],
) -> Iterator[str]:
    yield _json_text({"format": TABLE_FORMAT, **about}, spelling)[:-1] + ', "rows": [\n'
    keys = {name: json.dumps(name) for name in columns}
    line = ""
    for row in rows:
        if line:
            yield line + ",\n"
        pairs = [
            f"{key}: {_json_text(row[name], _as_string if name in (SUITE, CASE) else spelling)}"
            for name, key in keys.items()
            if name in row
        ]
        line = f"  {{{', '.join(pairs)}}}"
    yield line + "\n]}\n"


def _json_text(item: Any, spelling: Callable[[str], str]) -> str:
    if isinstance(item, Bracketed):
        return re.sub(r"[^][,]+", lambda entry: spelling(entry[0]), item)
    if isinstance(item, dict):
        pairs = (f'"{name}": {_json_text(each, spelling)}' for name, each in item.items())
        return f"{{{', '.join(pairs)}}}"
    return spelling(item) if isinstance(item, str) else json.dumps(item)


def _as_string(text: str) -> str:
    return json.dumps(text)


def _as_number(text: str) -> str:
    """With all its digits. JSON has no exact number for 1/3, which stays a string."""
    return text if _is_json_number(text) else json.dumps(text or None)

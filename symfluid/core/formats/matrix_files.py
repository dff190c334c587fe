"""A vector or a matrix from a file: `Q.csv`, `Q.npy`, `model.mat:Q`."""

import io
import os
import re
from collections.abc import Mapping
from typing import Any

from symfluid.core.errors import InputError, LimitError
from symfluid.core.files import read_bytes, split_pick
from symfluid.core.formats.arrays import (
    contents,
    holds_variables,
    picked,
    read_variables,
)
from symfluid.core.formats.cells import Line, trimmed, width
from symfluid.core.formats.decoding import HEAD_BYTES, text_lines
from symfluid.core.formats.delimited import DELIMITERS, WIDE_SPACES, split_lines
from symfluid.core.formats.number_spellings import (
    decimal_mark_of,
    exact_entries,
    is_number,
    read_input,
)
from symfluid.core.formats.tabular import is_latex, tabulars
from symfluid.core.names import match_name, quoted

# As in Q = [-1 1; 3 -3]; but [,1] is R's name for a column.
_ASSIGNMENT = re.compile(
    r"\s*(?:\w+ *= *)?(?!\[,1\])((?:[\[{]|diag\(|array\().*?)[;\s]*", re.DOTALL
)


def read_matrix_file(
    path: str | os.PathLike[str], name: str, most_rows: int, *, is_square: bool = True
) -> Any:
    """Nested lists of exact numbers, for the parameter `name`.

    Only above a square matrix is a line 0, 1, 2, … taken for the numbers of the columns.
    """
    file, pick = split_pick(os.fspath(path))
    data = read_bytes(file)
    try:
        if holds_variables(data[:HEAD_BYTES]):
            variable = _one(read_variables(data), pick, name, file)
            _require_size(max(variable.shape, default=1), most_rows)
            return exact_entries(contents(variable), name)
        if data.startswith(b"PK\x03\x04"):
            from symfluid.core.formats.workbook import read_sheets

            sheets = {title: lines for title, lines in read_sheets(data).items() if _rows(lines)}
            return _matrix([_one(sheets, pick, name, file)], name, most_rows, is_square)
        if pick is not None:
            raise InputError(f"it has no variables, so leave out :{pick}")
        texts = list(text_lines(data[:HEAD_BYTES], io.BytesIO(data[HEAD_BYTES:])))
        return _from_text(texts, name, most_rows, is_square)
    except InputError as error:
        raise type(error)(f"{file}: {error}") from None


def _one(named: Mapping[str, Any], pick: str | None, name: str, file: str) -> Any:
    """What was picked, or all that there is, or what is named after the parameter."""
    chosen = picked(named, pick)
    if not chosen:
        raise InputError("it holds no numbers")
    key = next(iter(chosen)) if len(chosen) == 1 else match_name(name, chosen)
    if key is None:
        raise InputError(
            f"it holds {', '.join(map(quoted, chosen))}; pick one, as in "
            f"{name}={os.path.basename(file)}:{next(iter(chosen))}"
        )
    return chosen[key]


def _from_text(texts: list[str], name: str, most_rows: int, is_square: bool) -> Any:
    if is_latex(texts):
        tables = tabulars(texts)
        if len(tables) > 1:
            raise InputError(f"it holds {len(tables)} matrices; keep one")
        return _matrix(tables, name, most_rows, is_square)
    code = "\n".join(re.split("[%#]", text)[0] for text in texts)
    if written := _ASSIGNMENT.fullmatch(code):
        _require_size(max(map(written[1].count, "[;")) - 1, most_rows)
        return read_input(name, written[1])
    text = "".join(texts)
    marks = [mark for mark in DELIMITERS if mark != WIDE_SPACES and mark in text]
    readings = [list(split_lines(texts, mark)) for mark in marks or ","]
    return _matrix(readings, name, most_rows, is_square)


def _matrix(readings: list[list[Line]], name: str, most_rows: int, is_square: bool) -> Any:
    """From the reading of the lines that finds the most numbers in the last of them."""
    rows = max(map(_rows, readings), key=_numbers_in_last, default=[])
    while len(rows) > 1 and not any(map(is_number, rows[0].cells + rows[1].cells)):
        del rows[0]  # a title
    if not any(any(map(is_number, row.cells)) for row in rows):
        raise InputError("it holds no numbers")
    rows = _without_labels(rows, is_square)
    _require_size(max(len(rows), len(rows[0].cells)), most_rows)
    with_comma = (cell for row in rows for cell in row.cells if "," in cell)
    has_decimal_commas = any(decimal_mark_of(cell) == "," for cell in with_comma)
    matrix = []
    for number, cells, _ in rows:
        if len(cells) != len(rows[0].cells) or "" in cells:
            raise InputError(f"line {number} has empty or missing entries; write 0 for a zero")
        entry = f"an entry in line {number}"
        matrix.append(
            [read_input(entry, cell, ",") for cell in cells]
            if has_decimal_commas
            else exact_entries(cells, entry)
        )
    return matrix


def _rows(lines: list[Line]) -> list[Line]:
    """The lines that hold something, without comments and empty margins."""
    rows = [Line(n, list(map(trimmed, cells))) for n, cells, mark in lines if not mark]
    rows = [Line(n, cells[: width(cells)]) for n, cells, _ in rows if any(cells)]
    margin = min((next(i for i, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [Line(number, cells[margin:]) for number, cells, _ in rows]


def _numbers_in_last(rows: list[Line]) -> int:
    return sum(map(is_number, rows[-1].cells)) if rows else 0


def _without_labels(rows: list[Line], is_square: bool) -> list[Line]:
    """pandas, R and people put the names of the states above a matrix, and before its rows."""
    top, body = rows[0].cells, rows[1:]
    if body and _has_both_labels(top, body):
        return [row._replace(cells=row.cells[1:]) for row in body]
    is_numbering = is_square and top == _counting(len(body)) != ["0"]
    if body and (is_numbering or not any(map(is_number, top))):
        rows = body
    if not any(is_number(row.cells[0]) for row in rows):
        return [row._replace(cells=row.cells[1:]) for row in rows]
    return rows


def _has_both_labels(top: list[str], body: list[Line]) -> bool:
    """Whether the corner is missing, empty or a word, with names beside it and below it."""
    has_corner = len(top) == len(body[0].cells)
    if has_corner and is_number(top[0]):
        return False
    names, side = top[has_corner:], [row.cells[0] for row in body]
    if names != side and sorted(names) == sorted(side):
        raise InputError("its rows and its columns name the states in different orders")
    are_words = bool(names) and not any(map(is_number, names))
    if has_corner and not top[0]:
        return names == side or are_words or names == _counting(len(names))
    is_numbered = side in (_counting(len(side)), _counting(len(side) + 1)[1:])
    return names == side or (are_words and is_numbered)


def _counting(count: int) -> list[str]:
    return [str(index) for index in range(count)]


def _require_size(rows: int, most: int) -> None:
    if rows > most:
        raise LimitError(f"it has {rows:,} rows or columns, past the limit of {most}")

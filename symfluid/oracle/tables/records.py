"""Finds the header among titles and comments, and pairs each later row with it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from symfluid.core.errors import InputError
from symfluid.core.names import quoted
from symfluid.models.measures import MEASURES
from symfluid.models.registry import FAMILIES
from symfluid.oracle.columns import MEASURE, MODEL
from symfluid.oracle.tables.column_names import (
    known_name,
    names_column,
    names_input,
    names_value,
    optional_inputs,
)
from symfluid.oracle.tables.delimited import COMMENT, SPACES, WIDE_SPACES, Line
from symfluid.oracle.tables.number_spellings import decimal_mark_of, is_number
from symfluid.oracle.writers import BLANK

# The header is sought in this many lines, which also show the decimal mark.
SAMPLE_LINES = 500

_PADDING = " \t\r\n\0\x1a\xa0\u2007\u202f\u3000\u200b\ufeff\udca0"
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]*[!?]?#*")
_COLOUR_CODES = re.compile(r"\x1b\[[\d;]*m")


class Record(NamedTuple):
    """One row: where it stands, and its cells under the names that the file gives them."""

    line: str
    names: tuple[str, ...]
    cells: Sequence[str]
    decimal_marks: str = "."


class Header(NamedTuple):
    merit: tuple[int, ...]
    number: int
    names: tuple[str, ...]


class Skipped:
    """All that was passed over, so that nothing is passed over in silence."""

    def __init__(self) -> None:
        self.lines = 0
        self.first_line = ""
        self.sheets: list[str] = []
        self.columns: dict[str, None] = {}

    def add_line(self, line: str) -> None:
        self.lines += 1
        self.first_line = self.first_line or line

    def notes(self) -> Iterator[str]:
        if self.lines:
            more = f" and {self.lines - 1:,} more" * (self.lines > 1)
            yield f"skipped as titles or comments: line {self.first_line}{more}"
        if self.sheets:
            yield f"skipped sheets that have no header: {', '.join(map(quoted, self.sheets))}"
        if self.columns:
            yield f"ignored columns: {', '.join(map(quoted, self.columns))}"


def trimmed(cell: str) -> str:
    cell = (_COLOUR_CODES.sub("", cell) if "\x1b" in cell else cell).strip(_PADDING)
    return "" if cell == BLANK else cell


def find_header(lines: Iterable[Line]) -> Header | None:
    """A title too may hold the word "value"; the header is the line that the next row fits."""
    best = None
    following: Line | None = None
    for line in reversed([line for line in lines if any(map(trimmed, line.cells))]):
        names = _names(line)
        if _is_header(names):
            row = [trimmed(cell) for cell in following.cells] if following else []
            has_data = any(is_number(cell) or known_name(cell, FAMILIES) for cell in row)
            fits = has_data and (len(row) == len(names) or _width(row) == _width(names))
            known = sum(map(names_column, names))
            # Of two tables in one file, the first; of two lines above one table, the likelier.
            start = following.number if following and fits else 0
            merit = (fits, -start, has_data, known, known - _width(names), -line.number)
            header = Header(merit, line.number, names)
            best = max(best or header, header)
        if not line.mark:
            following = line
    return best


def decimal_marks(header: Header, sample: Iterable[Line], delimiter: str) -> str:
    """The decimal marks that a cell such as 1,250 may be taken to have, from the first rows."""
    used = [names_input(name) or names_value(name) for name in header.names]
    marks = {
        decimal_mark_of(trimmed(cell))
        for line in sample
        if line.number > header.number and not line.mark
        for cell, is_used in zip(line.cells, used, strict=False)
        if is_used
    } - {""}
    if len(marks) == 1:
        return marks.pop()
    return ".," if delimiter == ";" else "."


def records(
    lines: Iterable[Line],
    header: Header,
    delimiter: str,
    marks: str,
    skipped: Skipped,
    at: str = "",
) -> Iterator[Record]:
    names = header.names
    for line in lines:
        cells, place = [trimmed(cell) for cell in line.cells], f"{at}{line.number}"
        if line.number == header.number or not any(cells):
            continue
        if line.number > header.number and _is_next_header(cells, bool(line.mark), names):
            names = tuple(cells)
        elif line.mark and not _is_marked_row(line, names):
            skipped.add_line(place)
        elif line.number > header.number:
            cells[0] = line.mark + cells[0]
            yield Record(place, names, _fitted(cells, names, delimiter, place), marks)
        elif len(cells) >= len(names) and _holds_inputs(cells, names):
            raise InputError(
                f"line {place} looks like a row, but stands above the header in line "
                f"{header.number}; move the header up, or start the line with #"
            )
        else:
            skipped.add_line(place)


def _names(line: Line) -> tuple[str, ...]:
    return tuple(map(trimmed, line.cells))


def _width(cells: Sequence[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def _is_header(names: Sequence[str]) -> bool:
    return (
        any(map(names_value, names))
        and sum(map(names_column, names)) > sum(map(is_number, names))
        and not any(known_name(name, FAMILIES) for name in names)
    )


def _is_next_header(names: Sequence[str], is_marked: bool, current: tuple[str, ...]) -> bool:
    """Files that were joined end to end each bring their own header."""
    if tuple(names) == current:
        return True
    if any(name[:1].isdigit() for name in names) or any(map(is_number, names)):
        return False
    if is_marked and not all(map(names_column, names)):
        return False
    is_row = any(
        known_name(name, [MEASURE]) and known_name(cell, MEASURES)
        for name, cell in zip(current, names, strict=False)
    )
    return not is_row and _is_header(names) and sum(map(names_column, names)) >= 2


def _is_marked_row(line: Line, names: Sequence[str]) -> bool:
    """#N/A in a first column of values, or #1 in a first column of labels, starts no comment."""
    cells = _names(line)
    if line.mark.endswith(" ") or names_input(names[0]) or known_name(names[0], (MODEL, MEASURE)):
        return False
    if names_value(names[0]):
        return bool(_SPREADSHEET_ERROR.fullmatch(line.mark + cells[0]))
    return _holds_inputs(cells, names) or (len(cells) == len(names) and any(map(is_number, cells)))


def _holds_inputs(cells: Sequence[str], names: Sequence[str]) -> bool:
    pairs = [(name, cell) for name, cell in zip(names, cells, strict=False) if cell]
    inputs = [cell for name, cell in pairs if names_input(name)]
    inputs = inputs or [cell for name, cell in pairs if names_value(name)]
    return bool(inputs) and all(is_number(cell) or cell.startswith("[") for cell in inputs)


def _fitted(cells: list[str], names: Sequence[str], delimiter: str, place: str) -> list[str]:
    spare = cells[len(names) :]
    if any(spare) and not COMMENT.match(spare[0]):
        hint = "; a decimal comma needs quotes, or semicolons between cells" * (delimiter == ",")
        raise InputError(
            f"line {place} has {_width(cells)} cells, but the header names {len(names)}; "
            f"every column needs a name, also one of row numbers{hint}"
        )
    missing = names[len(cells) :]
    may_be_blank = any(known_name(name, optional_inputs()) for name in names) if missing else False
    only_value = len(missing) == 1 and names_value(missing[0]) and not may_be_blank
    if missing and delimiter in (SPACES, WIDE_SPACES) and not only_value:
        raise InputError(
            f"line {place} has {len(cells)} cells, but the header names {len(names)}, and spaces "
            f"do not show which are missing; write {BLANK} for an empty cell"
        )
    return cells[: len(names)] + [""] * len(missing)

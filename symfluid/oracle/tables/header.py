"""Finds the header among titles and comments, or the first row of a table that has none."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from symfluid.core.brackets import is_bracketed, is_file_name
from symfluid.core.formats.cells import Line, all_trimmed, width
from symfluid.core.formats.number_spellings import is_number
from symfluid.models.registry import FAMILIES
from symfluid.oracle.tables.column_names import known_name, names_input
from symfluid.oracle.tables.headings import (
    INFINITE,
    names_column,
    names_value,
    read_heading,
    read_settings,
)

# Stands in --columns for a column that is not read.
SKIP = "_"

_MOST_HEADER_LINES = 3
_CORNER = re.compile(r"(?![Nn]/[Aa]$)(.+?) *[\\/] *(.+)")


class Merit(NamedTuple):
    """Compared in this order. Of two tables in one file, the first has the greater merit."""

    fits_next_row: bool
    earliness: int
    has_data: bool
    known_names: int
    detail_from_upper_lines: int
    minus_unknown_names: int
    minus_height: int
    minus_number: int


class Header(NamedTuple):
    merit: tuple[int, ...]
    # The lines that it takes up. The rows start where this range stops.
    lines: range
    names: tuple[str, ...]
    is_given: bool = False


def find_header(lines: Sequence[Line]) -> Header | None:
    """A title too may hold the word "value"; the header is what the next row fits."""
    filled = [Line(number, all_trimmed(cells), mark) for number, cells, mark in lines]
    filled = [line for line in filled if any(line.cells)]
    best, following = None, None
    for index in reversed(range(len(filled))):
        for stack in _stacks(filled, index):
            names = _stacked_names([line.cells for line in stack])
            if names and is_header(names):
                place = range(stack[0].number, stack[-1].number + 1)
                header = Header(_merit(names, stack, following), place, names)
                best = header if best is None or header.merit > best.merit else best
        if not (filled[index].mark or section_text(filled[index].cells)):
            following = filled[index]
    return best


def given_header(lines: Sequence[Line], names: tuple[str, ...]) -> Header | None:
    """The names of --columns, above the first line that is a row."""
    rows = [line for line in lines if not line.mark and _is_row(line, names)]
    if not rows:
        return None
    fitting = sum(width(all_trimmed(row.cells)) == len(names) for row in rows)
    return Header((fitting, len(rows)), range(rows[0].number, rows[0].number), names, True)


def is_header(names: Sequence[str]) -> bool:
    headings = list(filter(None, map(read_heading, names)))
    if not headings:
        return False
    # Settings alone, as in "lam=1 mu=3", make a title, unless they are those of a wide table.
    varied = {tuple(name for name, _ in heading.settings) for heading in headings}
    is_title = (
        all(heading.measure is None and heading.settings for heading in headings)
        and not any(map(names_input, names))
        and (len(varied) > 1 or len(set(headings)) == 1)
    )
    return (
        not is_title
        and sum(map(names_column, names)) > sum(map(is_number, names))
        and not any(known_name(name, FAMILIES) for name in names)
    )


def section_text(cells: Sequence[str]) -> str:
    """The text of a line that holds only settings, such as B = 4, for the rows below it."""
    if "=" not in next(filter(None, cells), ""):
        return ""
    text = " ".join(dict.fromkeys(filter(None, cells)))
    names = [name for name, _ in read_settings(text)]
    return text if names and len(set(names)) == len(names) else ""


def holds_inputs(cells: Sequence[str], names: Sequence[str]) -> bool:
    pairs = [(name, cell) for name, cell in zip(names, cells, strict=False) if cell]
    inputs = [cell for name, cell in pairs if names_input(name)]
    inputs = inputs or [cell for name, cell in pairs if names_value(name)]
    return bool(inputs) and all(map(_is_input, inputs))


def _is_input(cell: str) -> bool:
    return is_number(cell) or is_bracketed(cell) or is_file_name(cell) or cell.lower() in INFINITE


def _is_row(line: Line, names: Sequence[str]) -> bool:
    cells = all_trimmed(line.cells)
    if cells == ["", *map(str, range(len(cells) - 1))]:
        return False  # pandas numbers the columns that have no name
    read = [(name, cell) for name, cell in zip(names, cells, strict=False) if name != SKIP and cell]
    # A row with a broken input is still a row, to be refused. A header starts with a word.
    has_value = any(names_value(name) and is_number(cell) for name, cell in read)
    return holds_inputs(cells, names) or (has_value and not read[0][1][0].isalpha())


def _merit(names: Sequence[str], stack: Sequence[Line], following: Line | None) -> Merit:
    row = following.cells if following else []
    has_data = any(is_number(cell) or known_name(cell, FAMILIES) for cell in row)
    if row and names_input(row[0]) and not (len(row) == len(names) and names[0]):
        has_data = False  # r1 and its settings, which belong to the header
    fits = has_data and (len(row) == len(names) or width(row) == width(names))
    known = sum(map(names_column, names))
    # An upper line belongs to the header only if it tells more than the lowest one does.
    detail = _detail(names) - _detail(stack[-1].cells)
    return Merit(
        fits,
        -following.number if following and fits else 0,
        has_data,
        known,
        detail,
        known - width(names),
        -len(stack),
        -stack[0].number,
    )


def _detail(names: Sequence[str]) -> int:
    headings = filter(None, map(read_heading, names))
    return sum(len(heading.settings) + bool(heading.measure) for heading in headings)


def _stacks(lines: Sequence[Line], last: int) -> Iterator[Sequence[Line]]:
    """The line `last` alone, and with the lines above it that may be part of one header."""
    yield lines[last : last + 1]
    if last and lines[last].cells[-1] and is_number(lines[last - 1].cells[-1]):
        return  # an upper line holds numbers only in a pivot, whose lowest line is empty there
    for first in range(last - 1, max(-1, last - _MOST_HEADER_LINES), -1):
        upper, lower = lines[first], lines[first + 1]
        is_across_all = len(set(upper.cells)) == 1
        if upper.mark or lower.mark or is_across_all or is_number(upper.cells[0]):
            return
        if len(upper.cells) != len(lower.cells):
            return
        yield lines[first : last + 1]


def _stacked_names(rows: list[list[str]]) -> tuple[str, ...] | None:
    """One name a column, from the cells that stand above one another."""
    rows = _with_corner_settings(rows)
    if len(rows) == 1:
        return tuple(rows[0])
    columns = [list(dict.fromkeys(filter(None, cells))) for cells in zip(*rows, strict=True)]
    spanning = {a for row in rows for a, b in pairwise(row) if a == b}
    names = []
    for parts in columns:
        if len(parts) > 1 and is_number(parts[-1]) and parts[-2] in spanning:
            parts[-2:] = [f"{parts[-2]}={parts[-1]}"]  # r1 over 1, 2 and 3
        if any(map(is_number, parts)):
            return None
        if parts and names_input(parts[-1]):
            if any(read_settings(part) and part not in spanning for part in parts):
                return None  # a title such as "lam=1, mu=3", split at its comma
            parts = parts[-1:]
        elif parts and names_column(parts[-1]):
            parts = list(filter(_says_something, parts))  # without a group's title
        names.append(" ".join(parts))
    return tuple(names)


def _says_something(part: str) -> bool:
    """A setting that cannot be read must stay, and leave its column unknown."""
    return names_column(part) or "=" in part


def _with_corner_settings(rows: list[list[str]]) -> list[list[str]]:
    """A corner cell `x \\ r1`, or `r1` above `x`, makes settings of the numbers beside it."""
    *upper, last = rows
    if upper and names_input(upper[-1][0]) and names_input(last[0]) and not any(last[1:]):
        down, across, numbers = last[0], upper[-1][0], upper.pop()[1:]
    elif (corner := _CORNER.fullmatch(last[0])) and any(map(names_input, corner.groups())):
        down, across, numbers = corner[1], corner[2], last[1:]
    else:
        return rows
    if not (numbers and all(map(_is_input, numbers))):
        return rows
    return [*upper, [down, *(f"{across}={number}" for number in numbers)]]

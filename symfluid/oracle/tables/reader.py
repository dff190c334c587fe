"""Opens a table. Its content tells its format, since a pipe has no suffix."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice, zip_longest
from typing import IO, NamedTuple

from symfluid.core.errors import InputError
from symfluid.core.formats.arrays import holds_variables, picked, read_variables
from symfluid.core.formats.cells import Line, trimmed
from symfluid.core.formats.decoding import HEAD_BYTES, text_lines
from symfluid.core.formats.delimited import (
    DELIMITERS,
    SPACES,
    WIDE_SPACES,
    aligned_lines,
    split_lines,
)
from symfluid.core.formats.tabular import is_latex, tabulars
from symfluid.core.names import quoted
from symfluid.oracle.tables.array_rows import array_records
from symfluid.oracle.tables.header import Header, find_header, given_header
from symfluid.oracle.tables.headings import names_column
from symfluid.oracle.tables.json_rows import is_json, json_records
from symfluid.oracle.tables.notes import ReadingNotes
from symfluid.oracle.tables.records import Layout, Record, records

# The header is sought in this many lines, which also show the decimal mark.
_SAMPLE_LINES = 500
_QUOTED_ROW_NUMBER = re.compile(r'"\d+"')
_PRINTED_ROW_NUMBER = re.compile(r" *\d+(?= )")
# The first row of a matrix that NumPy prints. Its commas are missing, so it is no JSON.
_NUMPY_PRINT = re.compile(r"\s*\[\[ *[^][,\s]+ +[^][,\s][^][,\n]*\]+ *$", re.MULTILINE)
_ROW_BRACKETS = re.compile(r"^ *\[+|\]+ *$")


class Hints(NamedTuple):
    """What the command line says about the file."""

    columns: tuple[str, ...] = ()
    # The sheet or the variable, as in results.xlsx:tails.
    pick: str | None = None
    family: str = ""


def read_records(file: IO[bytes], hints: Hints, notes: ReadingNotes) -> Iterator[Record]:
    head = file.read(HEAD_BYTES)
    if holds_variables(head):
        variables = picked(read_variables(head + file.read()), hints.pick)
        return array_records(variables, hints.columns, notes)
    if head.startswith(b"PK\x03\x04"):
        from symfluid.core.formats.workbook import read_sheets

        sheets = picked(read_sheets(head + file.read()), hints.pick)
        return _grid_records(sheets, hints.columns, notes, is_workbook=True)
    if hints.pick is not None:
        raise InputError(f"it has no sheets or variables, so leave out :{hints.pick}")
    texts = text_lines(head, file)
    sample = list(islice(texts, _SAMPLE_LINES))
    if not any(map(str.strip, sample)):
        raise InputError("it is empty, so there are no rows to grade")
    if _NUMPY_PRINT.match("\n".join(sample)):
        sample = [_ROW_BRACKETS.sub("", text) for text in sample]
        texts = (_ROW_BRACKETS.sub("", text) for text in texts)
    if is_json("\n".join(sample)):
        return json_records("\n".join(chain(sample, texts)), hints.columns, hints.family)
    if is_latex(sample):
        document = [*sample, *texts]
        if any("\\caption" in text and "=" in text for text in document):
            notes.add("captions", "settings in a caption are not read; give them as name=value")
        tables = {f"line {table[0].number}": table for table in tabulars(document)}
        return _grid_records(tables, hints.columns, notes, is_workbook=False)
    return _text_records(sample, texts, hints.columns, notes)


def _text_records(
    sample: list[str], rest: Iterator[str], columns: tuple[str, ...], notes: ReadingNotes
) -> Iterator[Record]:
    splits = {mark: list(split_lines(sample, mark)) for mark in DELIMITERS}
    layouts = [
        Layout(_with_row_numbers(header, sample, lines, mark), lines, mark)
        for mark, lines in splits.items()
        if (header := _header(lines, columns)) and not _splits_a_name(header, mark, splits)
    ]
    best = max(layouts, key=lambda layout: layout.header.merit, default=None)
    if not (columns or (best and best.header.merit[0])) and len(sample) < _SAMPLE_LINES:
        lines = aligned_lines(sample)
        header = find_header(lines)
        if header and header.merit[0] and len(header.lines) > 1:
            return records(lines, Layout(header, lines, is_printed=True), notes)
    if best:
        return records(split_lines(chain(sample, rest), best.delimiter), best, notes)
    for mark, lines in splits.items() if len(sample) < _SAMPLE_LINES and not columns else ():
        if turned := _turned_records(lines, mark, "", notes):
            return turned
    raise _no_header(columns)


def _splits_a_name(header: Header, delimiter: str, splits: Mapping[str, list[Line]]) -> bool:
    """Spaces find the column `tail` in "x,log tail", but the rows show that commas part it."""
    if delimiter not in (SPACES, WIDE_SPACES) or header.is_given or header.merit[0]:
        return False
    for mark in ("\t", ";", ","):
        lines = (line for line in splits[mark] if line.number >= header.lines[-1])
        widths = [len(line.cells) for line in islice(lines, 2)]
        if len(widths) == 2 and widths[0] == widths[1] > 1:
            return True
    return False


def _grid_records(
    grids: Mapping[str, list[Line]],
    columns: tuple[str, ...],
    notes: ReadingNotes,
    *,
    is_workbook: bool,
) -> Iterator[Record]:
    """The sheets of a workbook, or the tables of a LaTeX document."""
    skipped = []
    for name, grid in grids.items():
        sheet = f"{name}!" * (is_workbook and len(grids) > 1)
        places = [f"{sheet}{line.number}" for line in grid]
        # One line of LaTeX may hold several rows.
        lines = [line._replace(number=index) for index, line in enumerate(grid)]
        sample = lines[:_SAMPLE_LINES]
        if header := _header(sample, columns):
            layout = Layout(header, sample, "", not is_workbook, places.__getitem__, is_workbook)
            yield from records(lines, layout, notes)
        elif not columns and (turned := _turned_records(grid, "", sheet, notes)):
            yield from turned
        else:
            skipped.append(name)
    if len(skipped) == len(grids):
        raise _no_header(columns)
    if skipped:
        kind, names = ("sheets", map(quoted, skipped)) if is_workbook else ("tables", skipped)
        notes.add("skipped grids", f"skipped {kind} that have no header: {', '.join(names)}")


def _header(lines: Sequence[Line], columns: tuple[str, ...]) -> Header | None:
    return given_header(lines, columns) if columns else find_header(lines)


def _turned_records(
    lines: Sequence[Line], delimiter: str, sheet: str, notes: ReadingNotes
) -> Iterator[Record] | None:
    """A table with its names down the first column, and one point in each further column."""
    rows = [line for line in lines if not line.mark and any(map(trimmed, line.cells))]
    while rows and not names_column(trimmed(rows[0].cells[0])):
        del rows[0]
    if delimiter in (SPACES, WIDE_SPACES) and len({len(row.cells) for row in rows}) > 1:
        return None
    columns = zip_longest(*(row.cells for row in rows), fillvalue="")
    turned = [Line(index, list(cells)) for index, cells in enumerate(columns, 1)]
    header = find_header(turned[:2])
    if header is None or header.lines != range(1, 2) or not header.merit[0]:
        return None
    for line in lines:
        if line not in rows and any(map(trimmed, line.cells)):
            notes.skipped_line(f"{sheet}{line.number}")
    notes.add("turned", "the names run down the first column, so `line` counts columns")
    return records(
        turned, Layout(header, turned, delimiter, place=lambda at: f"{sheet}{at}"), notes
    )


def _with_row_numbers(
    header: Header, texts: Sequence[str], lines: Sequence[Line], delimiter: str
) -> Header:
    """R and pandas put a number before each row, and no name above these numbers.

    A last column with no name would look the same, so quotes or the alignment must show it.
    """
    rows = [line for line in lines if line.number >= header.lines.stop and not line.mark]
    if header.is_given or not rows or any(len(r.cells) != len(header.names) + 1 for r in rows):
        return header
    top = texts[header.lines[-1] - 1].rstrip()

    def is_numbered(row: Line) -> bool:
        text = texts[row.number - 1].rstrip()
        if _QUOTED_ROW_NUMBER.match(text):
            return text.count('"') < 2 * len(row.cells)
        number = _PRINTED_ROW_NUMBER.match(text) if delimiter in (SPACES, WIDE_SPACES) else None
        return bool(number and top[: number.end() + 1].isspace() and len(text) == len(top))

    if not all(map(is_numbered, rows)):
        return header
    merit = (True, -rows[0].number, *header.merit[2:])
    return header._replace(merit=merit, names=("", *header.names))


def _no_header(columns: tuple[str, ...]) -> InputError:
    if columns:
        return InputError(f"no line has numbers in the columns {','.join(columns)}")
    return InputError(
        "no header line names a column `value`, or a column after its measure; "
        "name the columns in order, as in --columns x,value"
    )

"""Pairs each row of a grid of cells with the header above it."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from symfluid.core.errors import InputError
from symfluid.core.formats.cells import BLANK, COMMENT, Line, all_trimmed, trimmed, width
from symfluid.core.formats.delimited import SPACES, WIDE_SPACES
from symfluid.core.formats.number_spellings import decimal_mark_of, is_number
from symfluid.core.names import quoted
from symfluid.models.measures import MEASURES
from symfluid.oracle.columns import MEASURE, MODEL
from symfluid.oracle.tables.column_names import known_name, names_input, optional_inputs
from symfluid.oracle.tables.header import Header, holds_inputs, is_header, section_text
from symfluid.oracle.tables.headings import Settings, names_column, names_value, read_settings
from symfluid.oracle.tables.notes import ReadingNotes


class Record(NamedTuple):
    """One row: where it stands, and its cells under the names that the file gives them."""

    line: str
    names: tuple[str, ...]
    cells: Sequence[str]
    decimal_marks: str = "."
    # From a line such as B = 4 above the row, or from a label beside it.
    settings: Settings = ()


class Layout(NamedTuple):
    header: Header
    # The first lines, which show the decimal mark.
    sample: Sequence[Line]
    # Empty where the cells do not come from splitting lines.
    delimiter: str = ""
    # In print, a row leaves out its first cells where they repeat those above.
    is_printed: bool = False
    # What the user would call the line of that number, such as Sheet2!7.
    place: Callable[[int], str] = str
    # Numeric cells of a spreadsheet have a point whatever its language; text cells may not.
    always_has_point: bool = False


def records(lines: Iterable[Line], layout: Layout, notes: ReadingNotes) -> Iterator[Record]:
    reader = _RowReader(layout, notes)
    for number, typed, mark in lines:
        cells = all_trimmed(typed)
        if any(cells):
            yield from reader.read(Line(number, cells, mark))


class _RowReader:
    def __init__(self, layout: Layout, notes: ReadingNotes) -> None:
        self._layout, self._notes, self._header = layout, notes, layout.header
        self._names, self._marks = layout.header.names, _decimal_marks(layout)
        self._header_lines: set[tuple[str, ...]] = set()
        self._section: dict[str, str] = {}
        self._has_sections = any(
            section_text(all_trimmed(line.cells))
            for line in layout.sample
            if line.number >= self._header.lines.stop and not line.mark
        )
        self._first_row: list[str] = []
        self._row_above: list[str] = []

    def read(self, line: Line) -> Iterable[Record]:
        place = self._layout.place(line.number)
        if line.number in self._header.lines:
            self._header_lines.add(tuple(line.cells))
        elif line.number < self._header.lines.stop:
            self._read_above_header(line, place)
        elif tuple(line.cells) in self._header_lines:
            self._names = self._header.names
        elif not line.mark and (text := section_text(line.cells)):
            self._section.update(read_settings(text))
        elif not self._header.is_given and _is_next_header(line, self._names):
            self._names, self._first_row = tuple(line.cells), []
        elif (line.mark and not _is_marked_row(line, self._names)) or self._is_footnote(line):
            self._notes.skipped_line(place)
        else:
            return self._read_row([line.mark + line.cells[0], *line.cells[1:]], place)
        return ()

    def _is_footnote(self, line: Line) -> bool:
        """Words across all columns. With an equals sign they might change the rows below."""
        text = line.cells[0]
        is_across_all = not self._layout.delimiter and set(line.cells[1:]) == {text}
        return is_across_all and " " in text and "=" not in text and not is_number(text)

    def _read_above_header(self, line: Line, place: str) -> None:
        cells, names = line.cells, self._names
        text = "" if line.mark else section_text(cells)
        if text and (self._has_sections or cells.count(text) > 1):
            self._section.update(read_settings(text))
            return
        if self._header.is_given:
            self._header_lines.add(tuple(cells))
        elif not line.mark and len(cells) >= len(names) and holds_inputs(cells, names):
            raise InputError(
                f"line {place} looks like a row, but stands above the header in line "
                f"{self._layout.place(self._header.lines[-1])}; "
                "move the header up, or start the line with #"
            )
        self._notes.skipped_line(place)

    def _read_row(self, cells: list[str], place: str) -> list[Record]:
        names = self._names
        if len(cells) != len(names):
            cells = self._fitted(cells, place)
        self._first_row = self._first_row or list(cells)
        if not cells[0]:
            self._fill_repeats(cells, place)
        self._row_above = cells
        settings = tuple(self._section.items())
        unnamed, period = _shape(names)
        for index in unnamed:
            if label := read_settings(cells[index]):
                settings += label
                cells = [*cells[:index], "", *cells[index + 1 :]]
        return [
            Record(place, names[start : start + period], part, self._marks, settings)
            for start in range(0, len(names), period)
            if any(part := cells[start : start + period])
        ]

    def _fill_repeats(self, cells: list[str], place: str) -> None:
        """Fills the empty cells that start a printed row. In other tables they stay empty."""
        for index, name in enumerate(self._names):
            if cells[index] or names_value(name):
                break
            if not any(self._row_above[index : index + 1]):
                continue
            note = f"from line {place} on, an empty {quoted(name) if name else 'label'} is read as"
            if self._layout.is_printed and self._first_row[index]:
                cells[index] = self._row_above[index]
                self._notes.add(name, f"{note} the one above")
            elif known_name(name, optional_inputs()):
                self._notes.add(name, f"{note} none, not as the one above")

    def _fitted(self, cells: list[str], place: str) -> list[str]:
        names, delimiter = self._names, self._layout.delimiter
        source = "--columns" if self._header.is_given else "the header"
        spare = cells[len(names) :]
        if any(spare) and not COMMENT.match(spare[0]):
            hint = "; a decimal comma needs quotes, or semicolons between cells" * (
                delimiter == ","
            )
            raise InputError(
                f"line {place} has {width(cells)} cells, but {source} names {len(names)}; every "
                f"column needs a name, as in --columns _,x,value, where _ skips one{hint}"
            )
        missing = names[len(cells) :]
        may_be_blank = any(known_name(name, optional_inputs()) for name in names)
        only_value = len(missing) == 1 and names_value(missing[0]) and not may_be_blank
        only_value = only_value and sum(map(names_value, names)) == 1
        is_last_block = len(cells) % _period(names) == 0
        if missing and delimiter in (SPACES, WIDE_SPACES) and not (only_value or is_last_block):
            raise InputError(
                f"line {place} has {len(cells)} cells, but {source} names {len(names)}, and "
                f"spaces do not show which are missing; write {BLANK} for an empty cell"
            )
        return cells[: len(names)] + [""] * len(missing)


@lru_cache(maxsize=256)
def _shape(names: tuple[str, ...]) -> tuple[list[int], int]:
    """The columns that have no name, and the `_period`."""
    return [index for index, name in enumerate(names) if not name], _period(names)


@lru_cache(maxsize=256)
def _period(names: tuple[str, ...]) -> int:
    """The width of one block, where a paper sets blocks such as x, tail, x, tail side by side."""
    for period in range(2, len(names)):
        repeats = all(name == names[index % period] for index, name in enumerate(names))
        block = names[:period]
        is_whole = len(names) % period in (0, width(block))
        if (
            repeats
            and is_whole
            and any(map(names_value, block))
            and not all(map(names_value, block))
        ):
            return period
    return len(names)


def _decimal_marks(layout: Layout) -> str:
    """The decimal marks that a cell such as 1,250 may be taken to have."""
    used = [names_input(name) or names_value(name) for name in layout.header.names]
    marks = {
        decimal_mark_of(trimmed(cell))
        for line in layout.sample
        if line.number >= layout.header.lines.stop and not line.mark
        for cell, is_used in zip(line.cells, used, strict=False)
        if is_used
    } - {""}
    if len(marks) == 1:
        return "." * layout.always_has_point + marks.pop()
    return ".," if layout.delimiter == ";" else "."


def _is_next_header(line: Line, current: tuple[str, ...]) -> bool:
    """Files that were joined end to end each bring their own header."""
    names = line.cells
    if tuple(names) == current:
        return True
    # The numbers of a row mostly stand at its end.
    if any(map(is_number, reversed(names))) or (line.mark and not all(map(names_column, names))):
        return False
    is_row = any(
        known_name(name, [MEASURE]) and known_name(cell, MEASURES)
        for name, cell in zip(current, names, strict=False)
    )
    return not is_row and is_header(names) and sum(map(names_column, names)) >= 2


def _is_marked_row(line: Line, names: Sequence[str]) -> bool:
    """#### in a first column of values, or #1 in a first column of labels, starts no comment."""
    cells = line.cells
    if line.mark.endswith(" ") or names_input(names[0]) or known_name(names[0], (MODEL, MEASURE)):
        return False
    if names_value(names[0]):
        return not (line.mark + cells[0]).strip("#")
    return holds_inputs(cells, names) or (len(cells) == len(names) and any(map(is_number, cells)))

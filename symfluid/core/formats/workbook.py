"""The sheets of an xlsx workbook. A merged cell is repeated in each cell that it covers."""

import datetime
import io
import warnings
import zipfile
from typing import Any

import openpyxl
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from symfluid.core.errors import InputError, LimitError
from symfluid.core.formats.cells import COMMENT, DATE, UNCOMPUTED, Line
from symfluid.core.formats.number_spellings import without_binary_noise

_MAX_PART_BYTES = 2**30
# Built-in formats that openpyxl does not know for dates.
_EAST_ASIAN_DATES = {*range(27, 37), *range(50, 59)}
_STRICT = b"http://purl.oclc.org/ooxml/"
_USUAL_FOR_STRICT = {
    b"spreadsheetml/main": b"spreadsheetml/2006/main",
    b"officeDocument/relationships": b"officeDocument/2006/relationships",
}


def read_sheets(data: bytes) -> dict[str, list[Line]]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it drops
            book = openpyxl.load_workbook(_checked_zip(data), read_only=True, keep_links=False)
            return {sheet.title: _lines(book, sheet) for sheet in book.worksheets}
    except InputError:
        raise
    except Exception:  # a damaged file can raise almost anything
        raise InputError("it is a zip file but no readable xlsx; save it as xlsx or CSV") from None


class _TextParser(WorkSheetParser):  # type: ignore[misc]
    """Gives each cell as text. openpyxl's own cells hold floats, and lose the stored digits."""

    def parse_cell(self, element: Any) -> tuple[int, str]:
        cell = super().parse_cell(element)
        value = cell["value"]
        if value is None:
            is_uncomputed = element.find(FORMULA_TAG) is not None and element.get("t") != "str"
            text = UNCOMPUTED if is_uncomputed else ""
        elif isinstance(value, datetime.date | datetime.time | datetime.timedelta):
            text = DATE + str(value).removesuffix(" 00:00:00")
        elif cell["data_type"] == "n":
            text = without_binary_noise(element.findtext(VALUE_TAG))
        else:
            text = unescape(str(value))
        return cell["column"], text


def _lines(book: Any, sheet: Any) -> list[Line]:
    dates = book._date_formats | {
        index
        for index, style in enumerate(book._cell_styles)
        if style.numFmtId in _EAST_ASIAN_DATES
    }
    with sheet._get_source() as source:
        parser = _TextParser(source, sheet._shared_strings, True, book.epoch, dates)
        rows = {number: dict(cells) for number, cells in parser.parse()}
    filled = {column for row in rows.values() for column, text in row.items() if text}
    last_row = max(rows, default=0)
    columns = range(min(filled, default=1), max(filled, default=0) + 1)
    for merged in parser.merged_cells.mergeCell if parser.merged_cells else ():
        text = rows.get(merged.min_row, {}).get(merged.min_col, "")
        covered = {at: text for at in columns if merged.min_col <= at <= merged.max_col}
        for number in range(merged.min_row, min(merged.max_row, last_row) + 1):
            rows.get(number, {}).update(covered)
    return [_line(number, [row.get(at, "") for at in columns]) for number, row in rows.items()]


def _line(number: int, cells: list[str]) -> Line:
    if cells and (marked := COMMENT.match(cells[0])):
        return Line(number, [cells[0][marked.end() :], *cells[1:]], marked[0].lstrip())
    return Line(number, cells)


def _checked_zip(data: bytes) -> io.BytesIO:
    """The workbook within the limit, and with the usual namespaces if it was saved as Strict."""
    with zipfile.ZipFile(io.BytesIO(data)) as source:
        if any(part.file_size > _MAX_PART_BYTES for part in source.infolist()):
            raise LimitError("the workbook is past the limit of 1 GiB a sheet; save it as CSV")
        if _STRICT not in source.read("xl/workbook.xml"):
            return io.BytesIO(data)
        with zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
            for name in source.namelist():
                part = source.read(name)
                for strict, usual in _USUAL_FOR_STRICT.items():
                    part = part.replace(
                        _STRICT + strict, b"http://schemas.openxmlformats.org/" + usual
                    )
                copy.writestr(name, part)
    return file

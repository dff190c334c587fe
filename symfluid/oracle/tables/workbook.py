"""The sheets of an xlsx workbook. Read directly, since libraries turn its digits into floats."""

import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from symfluid.core.errors import InputError, LimitError
from symfluid.oracle.tables.delimited import COMMENT, Line

_MAX_PART_BYTES = 2**30
_MAX_COLUMNS = 16_384
_BUILT_IN_DATE_FORMATS = {*range(14, 23), *range(27, 37), 45, 46, 47, *range(50, 59)}


@contextmanager
def reading_workbook() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        ElementTree.ParseError,
        LookupError,
        ValueError,
        EOFError,
        RuntimeError,
    ):
        raise InputError("it is a zip file but no readable xlsx; save it as xlsx or CSV") from None


class Workbook:
    def __init__(self, file: IO[bytes]) -> None:
        self._zip = zipfile.ZipFile(file)
        links = list(self._elements("xl/_rels/workbook.xml.rels", "Relationship"))
        paths = {link.get("Id"): posixpath.join("xl", link.attrib["Target"]) for link in links}
        by_kind = {link.attrib["Type"].rpartition("/")[2]: paths[link.get("Id")] for link in links}
        self.sheets = {
            sheet.attrib["name"]: paths[link]
            for sheet in self._elements("xl/workbook.xml", "sheet")
            for attribute, link in sheet.items()
            if attribute.endswith("}id")
        }
        strings, styles = by_kind.get("sharedStrings"), by_kind.get("styles")
        self._strings = list(map(_rich_text, self._elements(strings, "si"))) if strings else []
        self._date_styles = self._find_date_styles(styles) if styles else set()

    def lines(self, sheet: str) -> Iterator[Line]:
        number = 0
        for row in self._elements(self.sheets[sheet], "row"):
            number = int(row.get("r", number + 1))
            cells: list[str] = []
            for cell in row.iterfind("{*}c"):
                cells += [""] * (_column(cell.get("r", "")) - len(cells))
                cells.append(self._text(cell))
            row.clear()
            marked = COMMENT.match(cells[0]) if cells else None
            if marked:
                cells[0] = cells[0][marked.end() :]
            yield Line(number, cells, marked[0].lstrip() if marked else "")

    def _elements(self, path: str, tag: str) -> Iterator[Element]:
        part = self._zip.getinfo(posixpath.normpath(path).lstrip("/"))
        if part.file_size > _MAX_PART_BYTES:
            raise LimitError("the workbook is past the limit of 1 GiB a sheet; save it as CSV")
        with self._zip.open(part) as file:
            for _, element in ElementTree.iterparse(file):
                if element.tag.rpartition("}")[2] == tag:
                    yield element

    def _find_date_styles(self, path: str) -> set[str]:
        dates = _BUILT_IN_DATE_FORMATS | {
            int(layout.attrib["numFmtId"])
            for layout in self._elements(path, "numFmt")
            if re.search("[dmyhs]", re.sub(r'"[^"]*"|\[.*?\]|\\.', "", layout.attrib["formatCode"]))
        }
        styles = [style for group in self._elements(path, "cellXfs") for style in group]
        return {str(i) for i, style in enumerate(styles) if int(style.get("numFmtId", 0)) in dates}

    def _text(self, cell: Element) -> str:
        kind, stored = cell.get("t", "n"), cell.findtext("{*}v", "")
        if kind == "inlineStr":
            return "".join(map(_rich_text, cell.iterfind("{*}is")))
        if not stored:
            return ""
        if kind == "s":
            return self._strings[int(stored)]
        if kind == "b":
            return "TRUE" if stored == "1" else "FALSE"
        if kind != "n":
            return stored
        # A spreadsheet takes 1/3 for a day in March or January, and stores that day's number.
        return "(a date)" if cell.get("s") in self._date_styles else _as_typed(stored)


def _as_typed(stored: str) -> str:
    """A spreadsheet stores 0.1 as 0.10000000000000001. Other digits are left as they are."""
    double = float(stored)
    short = f"{double:.15g}"
    is_noise = any(_figures(stored) == _figures(f"{double:.{digits}e}") for digits in (15, 16))
    return short if is_noise and float(short) == double and len(_figures(stored)) > 15 else stored


def _figures(number: str) -> str:
    return number.lower().partition("e")[0].replace(".", "").lstrip("-").strip("0")


def _rich_text(item: Element) -> str:
    return "".join(part.text or "" for part in [*item.findall("{*}t"), *item.findall("{*}r/{*}t")])


def _column(reference: str) -> int:
    index = 0
    for letter in reference.rstrip("0123456789")[:3]:
        index = 26 * index + ord(letter) - ord("A") + 1
    return min(index, _MAX_COLUMNS) - 1

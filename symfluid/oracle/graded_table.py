"""A graded table: its rows from worst to best, its summary, and both as text."""

import pickle
import sqlite3
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache
from html import escape
from itertools import islice

from symfluid.core.exact import exact_text
from symfluid.models.parameters import named_parameter
from symfluid.oracle.cell_text import printable
from symfluid.oracle.columns import CASE, MEASURE, MODEL, VALUE, MatrixFolder, PointCells
from symfluid.oracle.grade import (
    FAIL,
    PASS,
    STATUSES,
    UNDECIDED,
    UNDERFLOW,
    Grade,
    Tolerance,
    finding,
)
from symfluid.oracle.suites import SuiteTally
from symfluid.oracle.tables.entries import Entry
from symfluid.oracle.writers import render

_FIGURES = ("digits", "rel_error", "ulps")
_CELLS = ("line", CASE, VALUE, *Grade._fields[:-1])
_OWN_COLUMNS = frozenset(_CELLS)
_BYTES_STORED_TOGETHER = 2**20
_WIDEST_VECTOR = 32
# TeX has fixed room for a line and for a table.
_WIDEST_LATEX_CELL = 200


class GradedTable:
    """The rows wait in a temporary database, which sorts any number of them in fixed memory."""

    def __init__(self, tolerance: Tolerance, folder: MatrixFolder | None) -> None:
        self._tolerance = tolerance
        self._store = sqlite3.connect("")
        self._store.execute("CREATE TABLE graded (rank, log_error, cells)")
        self._point_cells = PointCells(folder)
        self._inputs: dict[str, str] = {}
        self._has_cases = False
        # Of each figure, texts among which the worst is.
        self._candidates: dict[str, set[str]] = {name: set() for name in _FIGURES}
        self._unstored: list[tuple[int, float, bytes]] = []
        self._unstored_bytes = 0
        self.counts = Counter[str]()
        self.suites = SuiteTally()

    def close(self) -> None:
        self._store.close()

    def add(self, entry: Entry, grade: Grade) -> None:
        point = self._point_cells(entry.model, entry.query.measure, entry.query.arguments)
        if not _OWN_COLUMNS.isdisjoint(point):  # a diagram's parameter may have any name
            point = {
                named_parameter(n) if n in _OWN_COLUMNS else n: text for n, text in point.items()
            }
        self._inputs |= point
        self._has_cases |= bool(entry.case)
        self.counts[grade.status] += 1
        if entry.suite:
            self.suites.add(entry.suite, (entry.model, entry.query), entry.line)
        stored = pickle.dumps(((entry.line, entry.case, entry.text, *grade), point))
        self._unstored.append((STATUSES.index(grade.status), grade.log_error, stored))
        self._unstored_bytes += len(stored)
        # An underflow has no correct digit, through no fault of the backend's.
        if grade.status != UNDERFLOW:
            for name, texts in self._candidates.items():
                texts.add(getattr(grade, name))
        if self._unstored_bytes > _BYTES_STORED_TOGETHER:
            self._store_rows()

    def _store_rows(self) -> None:
        self._store.executemany("INSERT INTO graded VALUES (?, ?, ?)", self._unstored)
        self._unstored, self._unstored_bytes = [], 0
        self._candidates |= {name: {text} for name, text in self._worst_figures().items()}

    @property
    def verdict(self) -> str:
        return next((status for status in (FAIL, UNDECIDED) if self.counts[status]), PASS)

    def summary_line(self) -> str:
        counts = ", ".join(
            f"{self.counts[status]:,} {status}"
            for status in reversed(STATUSES)
            if self.counts[status] or status in (PASS, FAIL)
        )
        total = self.counts.total()
        line = f"{self.verdict.upper()}: {total:,} row{'s' * (total != 1)}, {counts}"
        labels = {"digits": "correct digits", "rel_error": "relative error", "ulps": "ulps"}
        worst = ", ".join(f"{labels[name]} {text}" for name, text in self._worst_figures().items())
        parts = [f"{line} ({self._tolerance})"]
        if shortfalls := self.suites.shortfalls():
            label = "not graded" if all(each.filter for each in shortfalls) else "NOT GRADED"
            parts.append(f"{label}: {', '.join(map(str, shortfalls))}")
        return "; ".join(parts + [f"at worst: {worst}"] * bool(worst))

    def _worst_figures(self) -> dict[str, str]:
        """Sorting first settles ties, such as 1.00 and <1.00, alike in every run."""
        return {
            name: max(sorted(found, reverse=True), key=_fewness if name == "digits" else _size)
            for name, texts in self._candidates.items()
            if (found := texts - {""})
        }

    def text(self, report_format: str) -> Iterator[str]:
        if report_format == "junit":
            yield from self._junit()
            return
        front = ["line", "status", *_FIGURES, VALUE, "truth", *[CASE] * self._has_cases]
        if report_format == "table":
            rows = (
                cells | point | {"point": _point_text(point, _WIDEST_VECTOR)}
                for cells, point in self._rows()
            )
            yield from render("table", [*front, MODEL, MEASURE, "point", "note"], rows)
            yield f"\n{self.summary_line()}\n"
            return
        rows = (cells | point for cells, point in self._rows())
        ungraded = {
            suite: {"rows": str(size), "missing": str(missing), "filter": kept}
            for suite, size, missing, kept in self.suites.shortfalls()
        }
        yield from render(
            report_format,
            [*front, *self._inputs, "note"],
            map(_shortened, rows) if report_format == "latex" else rows,
            verdict=self.verdict,
            tolerance={
                "rtol": exact_text(self._tolerance.rtol),
                "atol": exact_text(self._tolerance.atol),
                "as_printed": self._tolerance.as_printed,
            },
            summary={"rows": str(self.counts.total())}
            | {status: str(self.counts[status]) for status in reversed(STATUSES)}
            | self._worst_figures(),
            **({"ungraded": ungraded} if ungraded else {}),
        )

    def _rows(self) -> Iterator[tuple[dict[str, str], dict[str, str]]]:
        self._store_rows()
        ordered = "SELECT cells FROM graded ORDER BY rank, log_error DESC, rowid"
        for (stored,) in self._store.execute(ordered):
            cells, point = pickle.loads(stored)
            yield dict(zip(_CELLS, cells, strict=False)), point

    def _junit(self) -> Iterator[str]:
        totals = (
            f'tests="{self.counts.total()}" failures="{self.counts[FAIL]}" '
            f'errors="{self.counts[UNDECIDED]}"'
        )
        yield f'<?xml version="1.0" encoding="UTF-8"?>\n<testsuites {totals}>\n'
        yield f'  <testsuite name="symfluid compare" {totals} skipped="0">\n'
        for cells, point in self._rows():
            yield _test_case(cells, point)
        yield f"    <system-out>{_xml(self.summary_line())}</system-out>\n"
        yield "  </testsuite>\n</testsuites>\n"


def _fewness(digits: str) -> tuple[float, ...]:
    return (-float(digits),)


@lru_cache(maxsize=4096)
def _size(text: str) -> tuple[float, ...]:
    """Orders errors by size, also those beyond the range of a float."""
    mantissa, _, exponent = text.lstrip("<").partition("e")
    if mantissa in ("0", "inf"):
        return (float("-inf" if mantissa == "0" else "inf"),)
    leading, _, shift = f"{float(mantissa):e}".partition("e")
    return float(exponent or 0) + int(shift), float(leading)


def _shortened(cells: dict[str, str]) -> dict[str, str]:
    half = _WIDEST_LATEX_CELL // 2
    return {
        name: text if len(text) <= _WIDEST_LATEX_CELL else f"{text[:half]}…{text[-half:]}"
        for name, text in cells.items()
    }


def _point_text(point: Mapping[str, str], widest: int) -> str:
    return " ".join(
        [
            f"{name}={text if len(text) <= widest or text[0] != '[' else '[…]'}"
            for name, text in islice(point.items(), 2, None)  # after the model and the measure
        ]
    )


def _test_case(cells: Mapping[str, str], point: Mapping[str, str]) -> str:
    name = f"line {cells['line']}: {cells[CASE]} {_point_text(point, _WIDEST_VECTOR)}"
    found = _xml(finding(cells[VALUE], cells))
    tag = {FAIL: "failure", UNDECIDED: "error"}.get(cells["status"])
    body = (
        f'<{tag} message="{found}">{_xml(_point_text(point, 10_000))}</{tag}>'
        if tag
        else f"<system-out>{cells['status']}: {found}</system-out>"
    )
    return (
        f'    <testcase classname="{point[MODEL]}.{point[MEASURE]}" '
        f'name="{_xml(name.replace(":  ", ": "))}">{body}</testcase>\n'
    )


def _xml(text: str) -> str:
    # In ASCII the declared encoding is true whatever the terminal's is.
    return escape(printable(text)).encode("ascii", "xmlcharrefreplace").decode()

"""A graded table: its rows from worst to best, its summary, and both as text."""

import pickle
import sqlite3
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import lru_cache
from html import escape
from itertools import islice
from operator import attrgetter
from typing import Any, TypeAlias

from symfluid.core.exact import exact_text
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

_Row: TypeAlias = tuple[Grade, tuple[Any, ...], dict[str, str]]

_FIGURES = ("digits", "rel_error", "ulps")
_CELLS = ("line", CASE, VALUE, *Grade._fields[:-1])
_ROWS_STORED_TOGETHER = 32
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
        self._worst: dict[str, str] = {}
        self._unstored: list[_Row] = []
        self.counts = Counter[str]()
        self.suites = SuiteTally()

    def close(self) -> None:
        self._store.close()

    def add(self, entry: Entry, grade: Grade) -> None:
        point = self._point_cells(entry.model, entry.query.measure, entry.query.arguments)
        self._inputs |= point
        self._has_cases |= bool(entry.case)
        self.counts[grade.status] += 1
        if entry.suite:
            self.suites.add(entry.suite, (entry.model, entry.query), entry.line)
        self._unstored.append((grade, (entry.line, entry.case, entry.text, *grade), point))
        if len(self._unstored) == _ROWS_STORED_TOGETHER:
            self._flush()

    def _flush(self) -> None:
        rows, self._unstored = self._unstored, []
        if not rows:
            return
        self._store.executemany(
            "INSERT INTO graded VALUES (?, ?, ?)",
            (
                (STATUSES.index(grade.status), grade.log_error, pickle.dumps((cells, point)))
                for grade, cells, point in rows
            ),
        )
        # An underflow has no correct digit, through no fault of the backend's.
        grades = [grade for grade, _, _ in rows if grade.status != UNDERFLOW]
        for name in _FIGURES:
            badness = _fewness if name == "digits" else _size
            if texts := {*map(attrgetter(name), grades), self._worst.get(name, "")} - {""}:
                self._worst[name] = max(zip(map(badness, texts), texts, strict=True))[1]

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
        self._flush()
        return {name: self._worst[name] for name in _FIGURES if name in self._worst}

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
        self._flush()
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

"""Grades the entries of a table, a batch at a time."""

from collections.abc import Iterator

from symfluid.core.errors import CertificationError, InputError
from symfluid.core.value import Value
from symfluid.oracle.grade import (
    LONG_DIGITS,
    Grade,
    Tolerance,
    first_truth,
    grade,
    grade_if_long_and_right,
)
from symfluid.oracle.parallel import shared_model
from symfluid.oracle.tables.entries import Entry


class Grader:
    """One batch shows how many digits the next will need. That saves time, and changes no grade."""

    def __init__(self, tolerance: Tolerance, *, gets_copies: bool) -> None:
        self._tolerance, self._gets_copies = tolerance, gets_copies
        self._expects_long = False

    def __call__(self, entries: list[Entry]) -> Iterator[Grade]:
        """All truths come before all grades, for the reason given at `parallel.gathered`."""
        if self._gets_copies:
            entries = [entry._replace(model=shared_model(entry.model)) for entry in entries]
        found: list[Grade | Value | CertificationError] = []
        try:
            for entry in entries:
                found.append(self._start(entry))
            for entry, start in zip(entries, found, strict=True):
                result = start if isinstance(start, Grade) else self._finish(entry, start)
                self._expects_long = result.log_error <= -LONG_DIGITS
                yield result
        except InputError as error:
            raise type(error)(f"line {entry.line}: {error}") from None

    def _start(self, entry: Entry) -> Grade | Value | CertificationError:
        if self._expects_long and (
            done := grade_if_long_and_right(entry.model, entry.query, entry.number, self._tolerance)
        ):
            return done
        return first_truth(entry.model, entry.query)

    def _finish(self, entry: Entry, truth: Value | CertificationError) -> Grade:
        return grade(entry.model, entry.query, truth, entry.text, entry.number, self._tolerance)

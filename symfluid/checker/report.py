"""Verdicts, and the report that a check returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum


class Verdict(StrEnum):
    """From the weakest to the strongest."""

    REFUTED = "refuted"
    UNDECIDED = "undecided"
    AGREES = "agrees"
    PROVED = "proved"


def weakest(verdicts: Iterable[Verdict]) -> Verdict:
    """The verdict of a conjunction. No evidence at all is `undecided`."""
    return min(verdicts, key=list(Verdict).index, default=Verdict.UNDECIDED)


@dataclass(frozen=True)
class Counterexample:
    """A point where a statement fails, and both its sides there, in certified digits."""

    point: dict[str, str] = field(hash=False)
    left: str
    right: str


@dataclass(frozen=True)
class Condition:
    """One statement that a check examined, with its verdict and the evidence for it."""

    name: str
    statement: str
    verdict: Verdict
    # How it was proved, or why it is undecided.
    detail: str = ""
    # The numerical evidence: points tried, digits reached, and a bound on the residual.
    points: int = 0
    digits: int | None = None
    residual: str | None = None
    counterexample: Counterexample | None = None


@dataclass(frozen=True)
class Report:
    subject: str
    conditions: tuple[Condition, ...]
    # For a built-in solution: the steps that derived it and some of its values, each with a label.
    derivation: tuple[tuple[str, str], ...] = ()
    values: tuple[tuple[str, str], ...] = ()
    # For a stationary formula: the conditions under which the verdict holds.
    region: tuple[str, ...] = ()

    @property
    def verdict(self) -> Verdict:
        """The weakest verdict among the conditions."""
        return weakest(condition.verdict for condition in self.conditions)

    def __str__(self) -> str:
        from symfluid.checker.layout import report_text

        return report_text(self)

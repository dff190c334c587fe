"""The report that a check returns."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from symfluid.checker import html_layout, text_layout
from symfluid.checker.repairs.outcome import Repair, RepairSearch
from symfluid.checker.verdicts import Condition, Counterexample, Verdict, weakest
from symfluid.verifier.certificate import Proof

__all__ = ["Condition", "Counterexample", "Formula", "Report", "Verdict"]

REPORT_FORMAT = 1


class Formula(NamedTuple):
    """A user's formula as it was read, with its abbreviations and parameters written out."""

    label: str
    text: str
    latex: str


@dataclass(frozen=True)
class Report:
    subject: str
    conditions: tuple[Condition, ...]
    # For a built-in solution: the steps that derived it and some of its values, each with a label.
    derivation: tuple[tuple[str, str], ...] = ()
    values: tuple[tuple[str, str], ...] = ()
    # For a stationary formula or an identity: the conditions under which the verdict holds.
    region: tuple[str, ...] = ()
    formulas: tuple[Formula, ...] = ()
    # How ties between the parameters were read.
    notes: tuple[str, ...] = ()
    # For a refuted formula: further conditions, under all of which together it did hold.
    holds_where: tuple[str, ...] = ()
    # None unless repairs were asked for.
    repair_search: RepairSearch | None = None

    @property
    def verdict(self) -> Verdict:
        """The weakest verdict among the conditions."""
        return weakest(condition.verdict for condition in self.conditions)

    @property
    def proofs(self) -> tuple[Proof, ...]:
        """The proofs of all the conditions, each once."""
        found = (proof for condition in self.conditions for proof in condition.proofs)
        return tuple({proof.statement: proof for proof in found}.values())

    @property
    def repairs(self) -> tuple[Repair, ...]:
        """Single changes to a wrong formula, each with its own verdict, if they were asked for."""
        return self.repair_search.repairs if self.repair_search else ()

    def __str__(self) -> str:
        return self._text()

    def _text(self, paint: Callable[[str], str] = str) -> str:
        """`paint` may colour the verdicts."""
        return text_layout.joined(
            [*text_layout.heading(self.subject, self.region), *self.notes],
            text_layout.labelled("Read as", [(f.label, f.text) for f in self.formulas]),
            text_layout.labelled("Derivation", self.derivation),
            text_layout.labelled("Certified values", self.values),
            text_layout.table(self.conditions, paint),
            text_layout.reasons(self.conditions, self.holds_where),
            self.repair_search._lines(paint) if self.repair_search else (),
            [f"verdict: {paint(self.verdict)}"],
        )

    def _repr_html_(self) -> str:
        return html_layout.joined(
            html_layout.lines([*text_layout.heading(self.subject, self.region), *self.notes]),
            html_layout.typeset("Read as", [(f.label, f.latex) for f in self.formulas]),
            html_layout.labelled("Derivation", self.derivation),
            html_layout.labelled("Certified values", self.values),
            html_layout.table(text_layout.cells(self.conditions)),
            html_layout.lines(text_layout.reasons(self.conditions, self.holds_where)),
            html_layout.lines(self.repair_search._lines() if self.repair_search else ()),
            html_layout.verdict(self.verdict),
        )

    def _document(self) -> dict[str, Any]:
        """What `--format json` prints."""
        return {
            "format": REPORT_FORMAT,
            "subject": self.subject,
            "region": list(self.region),
            "verdict": self.verdict,
            "conditions": list(map(_condition_document, self.conditions)),
            "derivation": dict(self.derivation),
            "values": dict(self.values),
            "formulas": {formula.label: formula.text for formula in self.formulas},
            "notes": list(self.notes),
            "holds_where": list(self.holds_where),
            **(self.repair_search._document() if self.repair_search else {}),
        }


def _condition_document(condition: Condition) -> dict[str, Any]:
    plain = ("name", "statement", "verdict", "detail", "points", "digits", "residual")
    found = condition.counterexample
    return {name: getattr(condition, name) for name in plain} | {
        "counterexample": None if found is None else dict(vars(found)),
        "ranges": {name: [least, greatest] for name, least, greatest in condition.ranges},
    }

"""The numerical evidence on one condition, and the verdict that it earns."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb

from symfluid.checker.formulas.compare import Comparison, Outcome
from symfluid.checker.report import Condition, Counterexample, Verdict
from symfluid.core.balls import magnitude
from symfluid.core.exact import exact_text


class Trial(NamedTuple):
    """One condition at one point."""

    name: str
    arguments: dict[str, Any]
    comparison: Comparison
    digits: int
    # What the two sides are, for a refutation.
    statement: str


@dataclass
class Tally:
    name: str
    statement: str
    # How the condition was proved, if it was.
    proof: str | None = None
    points: int = 0
    digits: int | None = None
    # The exponent of a power of two above every residual; None while all are exactly zero.
    residual_bits: int | None = None
    skipped: int = 0
    reason: str = ""
    is_certified: bool = True
    # Why agreement at the other points is not enough.
    doubt: str = ""
    failure: tuple[Counterexample, str] | None = None

    def add(self, trial: Trial, parameters: dict[str, Any]) -> None:
        found = trial.comparison
        point = point_text(parameters | trial.arguments)
        if found.outcome is Outcome.DIFFERENT:
            self.failure = self.failure or (
                Counterexample(point, found.left, found.right),
                trial.statement,
            )
        elif found.outcome is Outcome.EQUAL:
            self.points += 1
            self.digits = min(self.digits or trial.digits, trial.digits)
            self.is_certified &= found.is_certified
            self._note_residual(found.residual)
        else:
            self.skipped += 1
            self.reason = self.reason or f"at {listed(point)} {found.reason}"
            if self.proof and not found.is_certified:
                self.proof, self.doubt = None, f"at {listed(point)} {found.reason}"

    def condition(self, advice: str = "") -> Condition:
        if self.failure is not None:
            counterexample, statement = self.failure
            detail = f"{statement}; {advice}" if advice else statement
            return Condition(
                self.name, self.statement, Verdict.REFUTED, detail, counterexample=counterexample
            )
        # The proofs are formal: they also cancel what has no value anywhere.
        if self.proof and (self.points or not self.doubt):
            verdict, detail = Verdict.PROVED, self.proof
        elif self.doubt or not self.points:
            verdict, detail = Verdict.UNDECIDED, self.doubt or self.reason or "no point was tried"
        else:
            verdict, detail = Verdict.AGREES, "; ".join(self._caveats())
        return Condition(
            self.name, self.statement, verdict, detail, self.points, self.digits, self._residual()
        )

    def _caveats(self) -> list[str]:
        estimated = "a sum or integral was estimated, with no certified bound"
        skipped = f"{self.skipped} more points were left out, as {self.reason}"
        return [estimated] * (not self.is_certified) + [skipped] * bool(self.skipped)

    def _note_residual(self, residual: arb | None) -> None:
        if residual is not None and not residual.is_zero():
            bits = magnitude(residual)
            self.residual_bits = max(
                bits, bits if self.residual_bits is None else self.residual_bits
            )

    def _residual(self) -> str | None:
        if self.residual_bits is None:
            return "0" if self.points else None
        # The residual is below 1, and 0.30102 < log10(2), so this rounds up.
        return f"1e{-(-self.residual_bits * 30102 // 100000)}"


def point_text(point: dict[str, Any]) -> dict[str, str]:
    return {name: exact_text(Fraction(value)) for name, value in point.items()}


def listed(point: dict[str, str]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in point.items()) or "the one point"

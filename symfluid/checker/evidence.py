"""The evidence on one obligation, and the verdict that it earns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from flint import arb

from symfluid.checker.plan import Result, Trial
from symfluid.checker.text_layout import point_text
from symfluid.checker.verdicts import Condition, Counterexample, Range, Verdict
from symfluid.core.balls import magnitude
from symfluid.core.errors import InputError
from symfluid.core.exact import exact_text
from symfluid.numerics.compare import Outcome
from symfluid.numerics.region import Point
from symfluid.numerics.sampling import covered_ranges
from symfluid.verifier.certificate import Proof

# `agrees` needs one point in this many to hold, and fewer than that to be holes.
_SHARE_OF_POINTS = 4


@dataclass
class Evidence:
    name: str
    statement: str
    is_claim: bool
    own_names: Mapping[str, str]
    proofs: Sequence[Proof] = ()
    # How the proofs give the obligation.
    method: str = ""
    failure: Trial | None = None
    # Why agreement at the other points is not enough.
    objection: str = ""
    # Why the measure does not exist at some points, as an empty buffer has no decay rate.
    refusal: InputError | None = None
    # The points that agreed with certified bounds, and with estimates.
    certified: list[Point] = field(default_factory=list)
    _estimated: list[Point] = field(default_factory=list)
    # For each point that gave no answer, and for each that is a hole: where it is, and why.
    _left_out: list[str] = field(default_factory=list)
    _holes: list[str] = field(default_factory=list)
    _without_value: str = ""
    # Whether it has none at a point where it ought to.
    _lacks_a_value: bool = False
    _counterexample: Counterexample | None = None
    _digits: int | None = None
    # The exponent of a power of two above every residual; None while all are exactly zero.
    _residual_bits: int | None = None

    @property
    def points(self) -> int:
        return len(self.certified) + len(self._estimated)

    @property
    def was_tried(self) -> bool:
        return bool(self.points or self._left_out)

    @property
    def is_proved(self) -> bool:
        """A proof speaks only of points where both sides have a value, and a verdict of all."""
        has_value = self.points or not (
            self._without_value or (self.is_claim and not self.was_tried)
        )
        return bool(self.proofs and has_value and not (self._lacks_a_value or self.failure))

    def add(self, trial: Trial, result: Result) -> None:
        found = result.comparison
        if found.outcome is Outcome.DIFFERENT:
            digits = max(trial.digits, result.digits)
            self.failure = trial._replace(digits=digits, says=result.says or trial.says)
            self._counterexample = Counterexample(self._texts(trial.point), found.left, found.right)
        elif trial.only_refutes:
            return
        elif found.outcome is Outcome.EQUAL:
            (self.certified if found.is_certified else self._estimated).append(trial.point)
            self._digits = min(self._digits or trial.digits, trial.digits)
            self._note_residual(found.residual)
        else:
            problem = f"at {point_text(self._texts(trial.point))} {found.reason}"
            self._left_out.append(problem)
            if result.is_hole:
                self._holes.append(problem)
            if found.outcome is Outcome.UNDEFINED:
                self._without_value = self._without_value or problem
                self._lacks_a_value |= result.is_hole or result.counts_against or found.diverges
            if result.counts_against or found.diverges or not found.is_certified:
                self.objection = self.objection or problem

    def condition(self, advice: str) -> Condition:
        if self.failure is not None:
            detail = "; ".join(filter(None, (self.failure.says, advice)))
            found = self._counterexample
            return Condition(
                self.name, self.statement, Verdict.REFUTED, detail, counterexample=found
            )
        if self.is_proved:
            verdict, detail = Verdict.PROVED, f"proved, by {self.method}"
            if self.refusal:
                detail += f", except that {self.refusal}"
            if self.is_claim and self._without_value:
                detail += f", wherever the formula has a value ({self._without_value})"
        elif obstacle := self._obstacle():
            verdict, detail = Verdict.UNDECIDED, obstacle
        else:
            verdict, detail = Verdict.AGREES, "; ".join(self._caveats())
        return Condition(
            self.name,
            self.statement,
            verdict,
            detail,
            self.points,
            self._digits,
            self._residual(),
            ranges=self._ranges(),
            proofs=tuple(self.proofs) if verdict is Verdict.PROVED else (),
        )

    def _obstacle(self) -> str:
        """Why the evidence falls short of `agrees`, if it does."""
        tried = self.points + len(self._left_out)
        if _SHARE_OF_POINTS * len(self._holes) > tried:
            others = ", as at many other points; narrow the region in assume" if tried > 1 else ""
            return f"{self._holes[0]}{others}"
        if self.objection:
            return self.objection
        if not self.points:
            return self._left_out[0] if tried else "no point was found at which to try it"
        if self.is_claim and _SHARE_OF_POINTS * self.points < tried:
            return f"most points could not be used: {self._left_out[0]}"
        return ""

    def _caveats(self) -> list[str]:
        caveats = ["a sum or integral was estimated, with no certified bound"] * bool(
            self._estimated
        )
        if count := len(self._left_out):
            more = "1 more point was" if count == 1 else f"{count} more points were"
            caveats.append(f"{more} not covered, as {(self._holes or self._left_out)[0]}")
        if self._holes and self.proofs:
            caveats.append("with that excluded in assume, a proof may follow")
        if self.refusal:
            caveats.append(f"points were left out where {self.refusal}")
        return caveats

    def _ranges(self) -> tuple[Range, ...]:
        covered = covered_ranges([*self.certified, *self._estimated])
        return tuple(
            Range(self._own(name), *map(exact_text, ends)) for name, ends in covered.items()
        )

    def _note_residual(self, residual: arb | None) -> None:
        if residual is not None and not residual.is_zero():
            bits, known = magnitude(residual), self._residual_bits
            self._residual_bits = bits if known is None else max(bits, known)

    def _residual(self) -> str | None:
        if self._residual_bits is None:
            return "0" if self.points else None
        # The residual is below 1, and 0.30102 < log10(2), so this rounds up.
        return f"1e{-(-self._residual_bits * 30102 // 100000)}"

    def _texts(self, point: Point) -> dict[str, str]:
        return {self._own(name): exact_text(Fraction(value)) for name, value in point.items()}

    def _own(self, name: str) -> str:
        return self.own_names.get(name, name)

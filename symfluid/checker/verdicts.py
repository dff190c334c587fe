"""The four verdicts, and one condition with the verdict that it earned."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from symfluid.verifier.certificate import Proof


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


class Range(NamedTuple):
    """The least and the greatest value of a variable among the points at which a condition held."""

    name: str
    least: str
    greatest: str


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
    ranges: tuple[Range, ...] = ()
    proofs: tuple[Proof, ...] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        is_verified = bool(self.proofs) and all(type(proof) is Proof for proof in self.proofs)
        if (self.verdict == Verdict.PROVED) != is_verified:
            raise ValueError("a condition is proved exactly when it holds the verifier's proofs")

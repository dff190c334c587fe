"""The one shape of every check: obligations, each with ways to prove it and trials to test it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Generic, NamedTuple, TypeVar

from symfluid.numerics.compare import Comparison, Outcome
from symfluid.numerics.region import Point
from symfluid.verifier.statement import Statement

# Where trials are made: a test point, or a model with numbers for its parameters.
Place = TypeVar("Place")
# None for the stationary law; an empty list leaves the times to the checker.
Times = Sequence[Fraction] | None


class Result(NamedTuple):
    """What a trial found. A point with no answer is left out, unless a flag says more."""

    comparison: Comparison
    # The formula ought to have a value here, so agreement elsewhere is not enough.
    counts_against: bool = False
    # Just one side has a value, so the statement is not true as it stands.
    is_hole: bool = False
    # The digits that it took to see a difference, if more than the trial's own.
    digits: int = 0
    # What the two sides are, if not what the trial says.
    says: str = ""


def too_costly(reason: str) -> Result:
    return Result(Comparison(Outcome.CANNOT_TELL, reason=reason, is_too_costly=True))


class Trial(NamedTuple):
    """One comparison at one point, not yet made."""

    point: Point
    # What the two sides are, for a refutation.
    says: str
    digits: int
    run: Callable[[], Result]
    # Only a difference counts, so the evidence for `agrees` stays as it is.
    only_refutes: bool = False


class Reasoning(NamedTuple):
    """Statements that together imply an obligation, and why they do."""

    statements: Sequence[Statement]
    # It completes "proved, by …". Without it, the verifier's own description is used.
    reason: str = ""


class RunState(NamedTuple):
    """What the runner knows when it asks for trials."""

    # How many places came before this one.
    rank: int
    # The names of the obligations that have a proof.
    proved: frozenset[str]
    # Where the claim failed at this place, with the digits that showed it.
    failure: Trial | None = None


@dataclass(frozen=True)
class Obligation(Generic[Place]):
    """A condition before it has a verdict."""

    name: str
    statement: str
    trials: Callable[[Place, RunState], Iterable[Trial]]
    # Alternatives, the best first.
    arguments: Callable[[], Iterable[Reasoning]] = tuple


@dataclass(frozen=True)
class Plan(Generic[Place]):
    """`claim` is what was asked. The `supports` lead to its proof, or show why it fails.

    Without a claim, the supports are the whole check.
    """

    claim: Obligation[Place] | None
    supports: Sequence[Obligation[Place]]
    # A few simple places, at which a false claim mostly fails at once.
    first_places: Callable[[], Iterable[Place]]
    # The others, given whether the claim has a proof.
    more_places: Callable[[bool], Iterable[Place]] = lambda _is_proved: ()
    # Further trials for a claim that is neither proved nor refuted, given the points that agreed.
    closer_look: Callable[[Sequence[Point]], Iterable[Trial]] | None = None
    # A remark on a counterexample at a place.
    advice: Callable[[Place], str] | None = None
    # What the author calls the variables of a point, where that differs.
    own_names: Mapping[str, str] = field(default_factory=dict)

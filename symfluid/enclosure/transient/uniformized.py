"""What a chain provides for its transient measures, and how their work is counted."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from flint import arb

from symfluid.core.query import Query
from symfluid.core.split import Split
from symfluid.enclosure.transient.quadrature import TimeIntegrand
from symfluid.enclosure.transient.settling import Settling

_UNIT_BITS = 512

# Given n steps: P(X = j), P(X = j, Q = 0), and E[Q/t; X = j].
Sequence: TypeAlias = Literal["state", "empty", "level"]


class Target(NamedTuple):
    """In state j, or in any: P(Q <= x), P(Q > x), the probability itself, or E[Q]."""

    kind: Literal["within", "above", "state", "mean"]
    j: int | None
    x: Fraction = Fraction(0)

    def in_the_long_run(self) -> Query:
        state = {} if self.j is None else {"j": self.j}
        if self.kind in ("state", "mean"):
            return Query("moment", {"n": int(self.kind == "mean"), **state})
        measure = "tail" if self.kind == "above" else "joint" if state else "cdf"
        return Query(measure, {**state, "x": self.x})


class Uniformized(ABC):
    """A chain that starts empty in one state and steps at `rate`. j = None is any state."""

    start = 0
    rate: Fraction
    # The largest net rate that can be in force, or 0.
    top: Fraction
    # A sum serves further levels for little, so a contour must be this much cheaper for one level.
    gain_for_levels = 16

    @property
    def settling_work(self) -> int:
        """What `settling` costs, as `work` counts."""
        return 0

    @abstractmethod
    def work(self, steps: int) -> int:
        """About how many coefficients `steps` steps compute."""

    @abstractmethod
    def can_be_within(self, j: int | None, slope: Fraction) -> bool:
        """Whether P(X = j, Q <= slope·t) > 0 for t > 0."""

    @abstractmethod
    def can_hold_fluid(self, j: int | None) -> bool:
        """Whether P(X = j, Q > 0) > 0 for t > 0."""

    @abstractmethod
    def stays_in(self, j: int) -> bool:
        """Whether X = j for ever."""

    def distance(self, j: int | None) -> int:
        """A number of steps below which state j is not reached."""
        return 0

    def state_split(self, j: int, t: Fraction, bits: int) -> Split | None:
        """P(X(t) = j) as its limit plus the rest, for an irreducible chain blind to the buffer."""
        return None

    def lowest_state(self) -> int | None:
        """The start, if the chain is a birth-death chain whose net rates rise away from there."""
        return None

    def settling(self, decay: arb | None) -> Settling | None:
        """A bound on the distance from the stationary law, given roughly its tail's decay rate."""
        return None

    def state(self, j: int, t: Fraction, most_work: int) -> arb | None:
        """P(X(t) = j), where a matrix exponential gives it with no more work than that."""
        return None

    def integrand(self, target: Target, t: Fraction, bits: int) -> TimeIntegrand | None:
        """That of the target's contour integral."""
        return None

    @abstractmethod
    def sequence(self, kind: Sequence, j: int | None, steps: int) -> list[arb]:
        """The terms for n = 0, …, steps."""

    @abstractmethod
    def probability(
        self, j: int | None, t: Fraction, x: Fraction, steps: int, *, above: bool
    ) -> arb:
        """A partial sum of P(X = j, Q <= x), or of P(X = j, Q > x), for 0 <= x < top·t."""


def weighted(work: int, bits: int) -> int:
    """Work as the limits count it: past `_UNIT_BITS`, in proportion to the precision."""
    return work * max(bits, _UNIT_BITS) // _UNIT_BITS


def contour_precision(bits: int) -> int:
    """The nodes are up to 2**bits times the value, and Ψ is nearly singular at a long horizon."""
    return 2 * bits + 80

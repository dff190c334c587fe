"""What a stationary kernel provides, and the measures that follow from the others."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from fractions import Fraction

from flint import arb

from symfluid.core.balls import Enclosure, ball, unknown
from symfluid.core.query import Query
from symfluid.core.split import Split
from symfluid.enclosure.quantile import invert, side_of_quantile


class StationaryLaw(ABC):
    """A model's stationary law at one working precision, with one method a measure.

    Methods are called with flint at `bits`. They return the exact Fraction where it is known
    (always, where it is zero) and else a ball, however wide. A result depends on the model,
    the arguments and `bits` alone. The model answers for x < 0 and beyond the capacity, so
    here 0 <= x, with x < capacity in `cdf` and `tail`, and x <= capacity in `joint` and `pdf`.
    """

    def __init__(self, bits: int, capacity: Fraction | None = None) -> None:
        self.bits = bits
        self.capacity = capacity

    @abstractmethod
    def joint(self, j: int, x: Fraction) -> Enclosure: ...

    @abstractmethod
    def cdf(self, x: Fraction) -> Enclosure: ...

    @abstractmethod
    def tail(self, x: Fraction) -> Enclosure: ...

    @abstractmethod
    def pdf(self, x: Fraction, j: int | None = None) -> Enclosure:
        """The density; at 0 and at the capacity, its limit from inside."""

    @abstractmethod
    def moment(self, n: int, j: int | None = None) -> Enclosure: ...

    @abstractmethod
    def laplace(self, s: Fraction, j: int | None = None) -> Enclosure: ...

    def empty(self) -> Enclosure:
        return self.cdf(Fraction(0))

    def overflow(self) -> Enclosure:
        """P(Q = B). A law with a capacity overrides this and `loss_rate`."""
        return Fraction(0)

    def loss_rate(self) -> Enclosure:
        return Fraction(0)

    def mean(self, j: int | None = None) -> Enclosure:
        return self.moment(1, j)

    def variance(self, j: int | None = None) -> Enclosure:
        """The variance of Q or, with j, of Q·1{X = j}."""
        first, second = self.moment(1, j), self.moment(2, j)
        if isinstance(first, arb) or isinstance(second, arb):
            return ball(second) - ball(first) * ball(first)
        return second - first * first

    def quantile(self, p: Fraction) -> Enclosure:
        return self.tail_quantile(1 - p)

    def tail_quantile(self, p: Fraction) -> Enclosure:
        return invert(self, p)

    # The rest is asked for only where a ball cannot tell a value from a rational: at a rounding
    # tie, and for a quantile at an atom. A law that leaves it alone gets more bits instead.

    def side(self, query: Query, point: Fraction) -> int | None:
        """The sign of the query's value less `point`, or None if it is not found."""
        if query.measure in ("quantile", "tail_quantile"):
            p = query.arguments["p"]
            return side_of_quantile(self, 1 - p if query.measure == "quantile" else p, point)
        signs = ((split - point).sign() for split in self.splits(query))
        return next((sign for sign in signs if sign is not None), None)

    def splits(self, query: Query) -> Iterator[Split]:
        """Ways to write the query's value as a rational plus a term that may be tiny."""
        return iter(())

    def has_atom(self, x: Fraction) -> bool:
        """Whether P(Q = x) may be positive, for 0 < x < capacity."""
        return False

    def density_change(self, reach: arb) -> arb:
        """A bound on |pdf(x) − pdf(0)| for 0 < x <= reach, where reach is below the capacity."""
        return unknown()

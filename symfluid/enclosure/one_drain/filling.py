"""The measures, from the solution U. Summing the equations over all states gives
P(Q <= x) = scale·((drain + fill)·U_0(x) − drain)/fill, where scale = P(Q = 0).
"""

from abc import abstractmethod
from collections.abc import Callable, Hashable
from fractions import Fraction

from flint import arb

from symfluid.core.balls import Enclosure, ball, times
from symfluid.core.exact import to_fmpq, to_fraction
from symfluid.core.one_drain import OneDrainRates
from symfluid.core.query import Query
from symfluid.enclosure.law import StationaryLaw
from symfluid.enclosure.one_drain.background import Background
from symfluid.enclosure.one_drain.busy_period import QueuePeriods
from symfluid.enclosure.one_drain.integrand import Integrand
from symfluid.enclosure.one_drain.inversion import Inverse
from symfluid.enclosure.one_drain.transforms import Transform, TransformSolution

_CACHED_FUNCTIONS = 32
_ZERO = Fraction(0)


class Filling(StationaryLaw, QueuePeriods):
    """What the laws with and without a capacity share."""

    def __init__(self, rates: OneDrainRates, capacity: Fraction | None, bits: int) -> None:
        super().__init__(bits, capacity)
        self.rates = rates
        self._drain, self._fill = rates.drain, rates.fill
        self._gain = (rates.drain + rates.fill) / rates.fill
        self._background = Background(rates)
        # P(Q = 0) with no buffer limit, by flow balance; not positive under overload.
        self._slack = -self._background.drift / rates.drain
        self._solution = TransformSolution(rates)
        self._inverses: dict[Hashable, Inverse] = {}

    @abstractmethod
    def empty(self) -> Enclosure: ...

    def joint(self, j: int, x: Fraction) -> Enclosure:
        if x == self.capacity:
            return self._background.probability(j)
        if x == 0:
            return _ZERO if j else self.empty()
        state = self._at(x, j, lambda: self._solution.state(j))
        return times(times(self.empty(), self._background.geometric_factor(j)), state)

    def cdf(self, x: Fraction) -> Enclosure:
        return times(self.empty(), self._at(x, "cdf", self._level))

    def pdf(self, x: Fraction, j: int | None = None) -> Enclosure:
        slope = self._at(x, ("pdf", j or 0), lambda: self._solution.slope(j or 0))
        factor = self._gain if j is None else self._background.geometric_factor(j)
        return times(times(self.empty(), factor), slope)

    def laplace(self, s: Fraction, j: int | None = None) -> Enclosure:
        if s == 0:
            return self.moment(0, j)
        below = self._level() if j is None else self._solution.state(j)
        factor = times(self.empty(), self._background.geometric_factor(j or 0))
        return self._laplace(s, j, below, times(factor, s))

    @abstractmethod
    def _laplace(
        self, s: Fraction, j: int | None, below: Transform, factor: Enclosure
    ) -> Enclosure:
        """By parts, from `factor` times the integral of exp(−sx) times the function `below`."""

    # The outflow is constant, and as much fluid enters at each level as leaves it. So the delay
    # of a drop that enters is distributed as Q/drain given Q > 0.

    def delay_tail(self, x: Fraction) -> Enclosure:
        level = x * self._drain
        if level == 0 or (self.capacity is not None and level >= self.capacity):
            return Fraction(level == 0)
        return ball(self.tail(level)) / ball(self.tail(_ZERO))

    def delay_cdf(self, x: Fraction) -> Enclosure:
        level = x * self._drain
        if level == 0 or (self.capacity is not None and level >= self.capacity):
            return Fraction(level != 0)
        rise = self._at(level, "rise", lambda: self._solution.idle(1, -1))
        return ball(times(self.empty(), self._gain)) * ball(rise) / ball(self.tail(_ZERO))

    def delay_moment(self, n: int) -> Enclosure:
        if n == 0:
            return Fraction(1)
        return times(self.moment(n), 1 / times(self.tail(_ZERO), self._drain**n))

    def moment(self, n: int, j: int | None = None) -> Enclosure:
        if n == 0:
            return Fraction(1) if j is None else self._background.probability(j)
        return self._moment(n, j)

    def side(self, query: Query, point: Fraction) -> int | None:
        if query.measure == "joint" and query.arguments["x"] != self.capacity:
            # The buffer passes every level below its capacity, in every state.
            whole = self._background.probability(query.arguments["j"])
            if isinstance(whole, Fraction) and whole <= point:
                return -1
        return super().side(query, point)

    def density_change(self, reach: arb) -> arb:
        """The densities obey f′ = f·Q·R⁻¹, and that matrix has a norm of at most `steepest`."""
        fastest = max(self.rates.births) + max(self.rates.deaths)
        steepest = 2 * fastest / min(self._drain, self._fill)
        return ball(self.pdf(_ZERO)) * (ball(steepest) * reach).expm1()

    @abstractmethod
    def _moment(self, n: int, j: int | None) -> Enclosure: ...

    def _level(self) -> Transform:
        """P(Q <= x)/scale."""
        return self._solution.idle(to_fmpq(self._gain), to_fmpq(1 - self._gain))

    def _inverse(self, name: Hashable, transform: Callable[[], Transform]) -> Inverse:
        if name not in self._inverses:
            if len(self._inverses) >= _CACHED_FUNCTIONS:
                self._inverses.popitem()
            self._inverses[name] = Inverse(Integrand(self._solution, transform()), self.bits)
        return self._inverses[name]

    def _at(self, x: Fraction, name: Hashable, transform: Callable[[], Transform]) -> Enclosure:
        inverse = self._inverse(name, transform)
        return inverse(to_fmpq(x)) if x else to_fraction(inverse.integrand.at_zero())

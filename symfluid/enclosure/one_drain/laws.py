"""The stationary laws of a buffer that is always empty, has no limit, or has a capacity."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

from flint import arb

from symfluid.core.balls import Enclosure, ball, times, unknown
from symfluid.core.errors import InputError, LimitError
from symfluid.core.exact import to_fmpq, to_fraction
from symfluid.core.one_drain import OneDrainRates
from symfluid.core.query import Query
from symfluid.core.split import Split
from symfluid.enclosure.law import StationaryLaw
from symfluid.enclosure.one_drain.background import Background
from symfluid.enclosure.one_drain.busy_period import QueuePeriods, side_of_shorter
from symfluid.enclosure.one_drain.filling import Filling
from symfluid.enclosure.one_drain.large_buffer import LargeBuffer
from symfluid.enclosure.one_drain.moments import state_moment
from symfluid.enclosure.one_drain.power_integral import power_integral
from symfluid.enclosure.one_drain.transforms import Transform, horner

MAX_ORDER_WITH_CAPACITY = 100
# At more bits than this for each order, integrating the transform is the cheaper way to a moment.
_BITS_AN_ORDER = 48
_ZERO = Fraction(0)


def stationary_law(rates: OneDrainRates, capacity: Fraction | None, bits: int) -> StationaryLaw:
    if rates.fill <= 0:
        return AlwaysEmpty(rates, bits)
    return Unlimited(rates, None, bits) if capacity is None else Limited(rates, capacity, bits)


class AlwaysEmpty(StationaryLaw, QueuePeriods):
    """No state fills the buffer."""

    def __init__(self, rates: OneDrainRates, bits: int) -> None:
        super().__init__(bits)
        self.rates = rates
        self._background = Background(rates)

    def joint(self, j: int, x: Fraction) -> Enclosure:
        return self._background.probability(j)

    def cdf(self, x: Fraction) -> Enclosure:
        return Fraction(1)

    def tail(self, x: Fraction) -> Enclosure:
        return _ZERO

    def moment(self, n: int, j: int | None = None) -> Enclosure:
        return Fraction(n == 0) if n or j is None else self._background.probability(j)

    def decay_rate(self) -> Enclosure:
        raise InputError("the decay rate is infinite: with r <= c the buffer is always empty")

    def pdf(self, x: Fraction, j: int | None = None) -> Enclosure:
        return _ZERO

    def laplace(self, s: Fraction, j: int | None = None) -> Enclosure:
        return self.moment(0, j)

    delay_tail = tail
    delay_cdf = cdf
    delay_moment = moment


class Unlimited(Filling):
    def empty(self) -> Fraction:
        return self._slack

    def tail(self, x: Fraction) -> Enclosure:
        return self._at(x, "tail", self._tail)

    def decay_rate(self) -> Enclosure:
        """−s at the tail's first singularity on the positive w axis: a pole, or the branch point.

        The tail is positive, so by Pringsheim's theorem no singularity lies further right in s.
        """
        integrand = self._inverse("tail", self._tail).integrand
        product = integrand.up * integrand.down
        branch = arb(integrand.up / integrand.down).sqrt()
        real = [pole for pole in integrand.poles() if pole.place.imag.is_zero()]
        inside = [pole for pole in real if not (pole.place.real < 0 or pole.place.real > branch)]
        if inside:
            first = min(inside, key=lambda pole: pole.place.real.mid())
            place = first.place.real
            others = (pole.place.real for pole in inside if pole is not first)
            if not (0 < place < branch and all(place < other for other in others)):
                return unknown()
            if first.exact is not None:
                return to_fraction(-integrand.exponent(first.exact))
            return ball(-integrand.exponent(place))
        if product.p.is_square() and product.q.is_square():
            return to_fraction(integrand.up + integrand.down - 2 * product.sqrt())
        return ball(-integrand.exponent(branch))

    def _moment(self, n: int, j: int | None) -> Enclosure:
        factor = self._gain if j is None else self._background.geometric_factor(j)
        return times(times(self._slack, factor), state_moment(self._solution, n, j or 0))

    def _laplace(
        self, s: Fraction, j: int | None, below: Transform, factor: Enclosure
    ) -> Enclosure:
        exact = self._solution.rational_value(below, to_fmpq(s))
        if exact is not None:
            return times(factor, to_fraction(exact))
        w = ball(self._solution.root(to_fmpq(s)))
        value = w ** (below.shift + 1) * horner(below.numerator, w) / horner(below.denominator, w)
        return times(factor, value)

    def _tail(self) -> Transform:
        gain, slack = to_fmpq(self._gain), to_fmpq(self._slack)
        return self._solution.idle(-slack * gain, 1 + slack * (gain - 1))


class Limited(Filling):
    """State 0 has no mass at the capacity, so scale·U_0(B) = P(X = 0), at any load."""

    capacity: Fraction

    def empty(self) -> arb:
        return self._scale

    def overflow(self) -> arb:
        return self._scale * self._deficit_at_capacity * ball(self._overflow_factor)

    def loss_rate(self) -> arb:
        return self.overflow() * ball(self._fill)

    def tail(self, x: Fraction) -> arb:
        if self._slack <= 0:
            return 1 - ball(self.cdf(x))  # at least the overflow, which is not small
        between = (self._deficit(x) - self._deficit_at_capacity) * ball(self._gain / self._slack)
        return self.overflow() + self._scale * between

    def decay_rate(self) -> Enclosure:
        raise InputError("the decay rate is infinite with a capacity; leave B out")

    def side(self, query: Query, point: Fraction) -> int | None:
        if query.measure in ("busy_moment", "busy_laplace") and self._slack > 0:
            return side_of_shorter(query, Unlimited(self.rates, None, self.bits), point)
        return super().side(query, point)

    def splits(self, query: Query) -> Iterator[Split]:
        return self._large_buffer.splits(query)

    def _moment(self, n: int, j: int | None) -> Enclosure:
        """E[Qⁿ] = Bⁿ − ∫ n·x^(n−1)·P(Q <= x) dx over [0, B], and likewise in each state."""
        if n > MAX_ORDER_WITH_CAPACITY:
            raise LimitError(
                f"n = {n} is past the limit of {MAX_ORDER_WITH_CAPACITY} for a finite buffer"
            )
        # Near a load of 1, the other way loses about this many bits for each order.
        lost = int(abs(1 / self._slack)).bit_length() if self._slack else 0
        is_cheaper = self.bits <= (n - 1) * (_BITS_AN_ORDER + lost)
        if is_cheaper and (found := self._moment_of_density(n, j)) is not None:
            return found

        def integral() -> Transform:
            below = self._level() if j is None else self._solution.state(j)
            return self._solution.weighted_integral(below, n, to_fmpq(self.capacity))

        whole = ball(self.moment(0, j)) * ball(self.capacity) ** n
        factor = self._scale * ball(self._background.geometric_factor(j or 0))
        return whole - factor * ball(self._at(self.capacity, (n, j), integral))

    def _moment_of_density(self, n: int, j: int | None) -> arb | None:
        """The density's part plus the atom's. Neither is negative, so nothing cancels."""
        state, end = j or 0, to_fmpq(self.capacity)
        density = self._inverse(("pdf", state), lambda: self._solution.slope(state)).integrand
        inside = power_integral(density, n, end, self.bits) if state <= n else None
        if inside is None:
            return None
        factor, full = self._scale * ball(self._gain), self.overflow()
        if j is not None:
            factor = self._scale * ball(self._background.geometric_factor(j))
            below = factor * ball(self._at(self.capacity, j, lambda: self._solution.state(j)))
            rest, share = ball(self.moment(0, j)) - below, full.union(arb())
            full = arb() if j == 0 else min(rest, share, key=arb.rad)
        return factor * inside + full * end**n

    def _laplace(
        self, s: Fraction, j: int | None, below: Transform, factor: Enclosure
    ) -> Enclosure:
        integral = self._solution.discounted_integral(below, to_fmpq(s))
        inside = times(factor, self._at(self.capacity, ("laplace", s, j), lambda: integral))
        return (ball(self.moment(0, j)) + ball(inside)) * ball(-s * self.capacity).exp()

    @cached_property
    def _large_buffer(self) -> LargeBuffer:
        return LargeBuffer(self.rates, self.capacity, self.bits)

    @cached_property
    def _scale(self) -> arb:
        idle_at_capacity = self._at(self.capacity, 0, lambda: self._solution.state(0))
        return ball(self._background.idle) / ball(idle_at_capacity)

    @property
    def _overflow_factor(self) -> Fraction:
        return self._drain / (self._fill * self._background.idle)

    @cached_property
    def _deficit_at_capacity(self) -> arb:
        return self._deficit(self.capacity)

    def _deficit(self, x: Fraction) -> arb:
        """P(X = 0) − slack·U_0(x); with no limit and no overload, this is P(X = 0, Q > x)."""
        slack, idle = to_fmpq(self._slack), to_fmpq(self._background.idle)
        return ball(self._at(x, "deficit", lambda: self._solution.idle(-slack, idle)))

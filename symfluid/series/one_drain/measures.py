"""Each measure from the solution U, by Barbot and Sericola's Corollary 2 and Theorem 4."""

import math
from fractions import Fraction
from functools import cached_property
from typing import Any

from symfluid.core.errors import OutOfReachError
from symfluid.core.one_drain import OneDrainRates
from symfluid.core.query import Query
from symfluid.series.estimate import Estimate, context, interval_context, real
from symfluid.series.one_drain import busy_period, talbot
from symfluid.series.one_drain.ballot import BallotSeries
from symfluid.series.one_drain.matrix_series import UniformizedSeries

# Past θx of this size, Talbot's method is quicker than a series at usual precisions.
_SHORT_SERIES, _SHORT_MATRIX_SERIES = 1_500, 200
_MAX_LOST_DIGITS = 4_000


def estimate(
    rates: OneDrainRates, capacity: Fraction | None, query: Query, digits: int
) -> Estimate:
    """Raise the precision until the interval is narrow, as subtractions lose digits."""
    spare = 10
    while spare <= _MAX_LOST_DIGITS:
        iv = interval_context(digits + spare)
        law = _Empty(iv, rates) if rates.fill <= 0 else _Measures(iv, rates, capacity)
        mp = context(iv.dps + 5)
        low, high = map(mp.make_mpf, iv.mpf(query.put_to(law))._mpi_)
        if high - low <= min(abs(low), abs(high)) * mp.mpf(10) ** -digits and mp.isfinite(
            high - low
        ):
            return Estimate((low + high) / 2, high - low + abs(high) * mp.eps)
        spare *= 4
    raise OutOfReachError(f"the second route loses more than {_MAX_LOST_DIGITS:,} digits")


class _Empty:
    """The law where no state fills the buffer, and the background law that all cases share."""

    def __init__(self, iv: Any, rates: OneDrainRates) -> None:
        self.iv, self.rates = iv, rates
        last, load = rates.last_irregular, rates.births[-1] / rates.deaths[-1]
        # The mean number of steps up, nested from the repeating part down to state 0.
        total = 1 / (1 - load)
        for state in range(last, 0, -1):
            total = 1 + total * rates.birth(state - 1) / rates.death(state)
        self.idle = 1 / total

    def exact_background(self, j: int) -> Fraction:
        rates, steps = self.rates, min(j, self.rates.last_irregular)
        weight = math.prod(rates.birth(state) / rates.death(state + 1) for state in range(steps))
        return self.idle * weight * (rates.births[-1] / rates.deaths[-1]) ** (j - steps)

    def background(self, j: int) -> Any:
        return real(self.iv, self.exact_background(j))

    def joint(self, j: int, x: Fraction) -> Any:
        return self.background(j)

    def cdf(self, x: Fraction) -> Any:
        return self.iv.one

    def tail(self, x: Fraction) -> Any:
        return self.iv.zero

    def pdf(self, x: Fraction, j: int | None = None) -> Any:
        return self.iv.zero

    def laplace(self, s: Fraction, j: int | None = None) -> Any:
        return self.moment(0, j)

    def empty(self) -> Any:
        return self.cdf(Fraction(0))

    def overflow(self) -> Any:
        return self.iv.zero

    def loss_rate(self) -> Any:
        return self.overflow() * real(self.iv, self.rates.fill)

    def moment(self, n: int, j: int | None = None) -> Any:
        if n:
            return self.iv.zero
        return self.iv.one if j is None else self.background(j)

    def mean(self, j: int | None = None) -> Any:
        return self.moment(1, j)

    def variance(self, j: int | None = None) -> Any:
        return self.moment(2, j) - self.moment(1, j) ** 2

    def delay_tail(self, x: Fraction) -> Any:
        return self.iv.zero

    def delay_cdf(self, x: Fraction) -> Any:
        return self.iv.one

    def delay_moment(self, n: int) -> Any:
        return self.moment(n)


class _Measures(_Empty):
    def __init__(self, iv: Any, rates: OneDrainRates, capacity: Fraction | None) -> None:
        super().__init__(iv, rates)
        self.capacity = capacity
        self.c, self.fill = real(iv, rates.drain), real(iv, rates.fill)
        self.r = self.c + self.fill
        self.slack = self.idle - (1 - self.idle) * rates.fill / rates.drain
        self.queue = (rates.births[0], rates.deaths[0], rates.drain + rates.fill, rates.drain)

    def joint(self, j: int, x: Fraction) -> Any:
        return self.background(j) if x == self.capacity else self._scale * self._state(j, x)

    def cdf(self, x: Fraction) -> Any:
        return self._scale * (self.r * self._state(0, x) - self.c) / self.fill

    def tail(self, x: Fraction) -> Any:
        if not (self._is_far(0, x) and self.slack > 0):
            return 1 - self.cdf(x)
        between = self._excess(0, self.capacity) - self._excess(0, x)
        return self.overflow() + self._scale * self.r * between / self.fill

    def pdf(self, x: Fraction, j: int | None = None) -> Any:
        """From the equation of state j, in which the constant parts of U cancel."""
        if j is None:
            return self.pdf(x, 0) * self.r / self.fill
        rates = self.rates
        part = self._excess if self._is_far(j + 1, x) and self.slack > 0 else self._state
        column = {j: -rates.birth(j) - rates.death(j), j + 1: rates.death(j + 1)}
        column |= {j - 1: rates.birth(j - 1)} if j else {}
        change = sum(real(self.iv, rate) * part(i, x) for i, rate in column.items())
        return self._scale * change / (self.fill if j else -self.c)

    def laplace(self, s: Fraction, j: int | None = None) -> Any:
        iv, top = self.iv, self.capacity
        if s == 0:
            return self.moment(0, j)
        rate = real(iv, s)
        if top is None:
            inside = self._scale * rate * talbot.transform(iv, self.rates, j or 0)(rate)
            at_top = iv.zero
        else:
            far = iv.exp(-real(iv, s * top))
            integral = BallotSeries(iv, *self.queue).discounted_integral(j or 0, s, top)
            inside = self._scale * rate * integral + far * self.background(j or 0)
            at_top = far * self.overflow()
        if j is None:
            return (self.r * inside - self.c * self._scale) / self.fill + at_top
        return inside

    def overflow(self) -> Any:
        if self.capacity is None:
            return self.iv.zero
        if not (self._is_far(0, self.capacity) and self.slack > 0):
            return 1 - self.cdf(self.capacity)
        weight = real(self.iv, self.slack / self.idle) * self.c / self.fill
        return -weight * self._scale * self._excess(0, self.capacity)

    def decay_rate(self) -> Any:
        return busy_period.decay_rate(self.iv, self.rates)

    def moment(self, n: int, j: int | None = None) -> Any:
        if n == 0:
            return super().moment(0, j)
        inside = self._moment_below_capacity(n, j or 0)
        if j is None:
            inside *= self.r / self.fill
        if self.capacity is None:
            return inside
        full = self.overflow() if j is None else self.background(j) - self._below_capacity(j)
        return inside + full * real(self.iv, self.capacity) ** n

    def delay_tail(self, x: Fraction) -> Any:
        """Fluid enters at rate r in the busy states, but at rate c while the buffer is full."""
        level = x * self.rates.drain
        if level == 0 or (self.capacity is not None and level >= self.capacity):
            return self.iv.mpf(level == 0)
        busy = (self.tail(level) - self.overflow()) * self.c / self.r
        return (self.r * busy + self.c * self.overflow()) / self._throughput

    def delay_cdf(self, x: Fraction) -> Any:
        level = x * self.rates.drain
        if level == 0 or (self.capacity is not None and level >= self.capacity):
            return self.iv.mpf(level != 0)
        busy = self.cdf(level) - self.joint(0, level)
        return self.r * busy / self._throughput

    def delay_moment(self, n: int) -> Any:
        if n == 0:
            return self.iv.one
        busy = self.moment(n) - self.moment(n, 0)
        lost = self.loss_rate() * real(self.iv, self.capacity or 0) ** n
        return (self.r * busy - lost) / (self._throughput * self.c**n)

    @property
    def _throughput(self) -> Any:
        return self.r * real(self.iv, 1 - self.idle) - self.loss_rate()

    @cached_property
    def _scale(self) -> Any:
        if self.capacity is None:
            return real(self.iv, self.slack)
        return real(self.iv, self.idle) / self._state(0, self.capacity)

    def _below_capacity(self, j: int) -> Any:
        return self._scale * self._state(j, self.capacity or Fraction(0))

    def _moment_below_capacity(self, n: int, j: int) -> Any:
        if self.capacity is None:
            return self._scale * busy_period.state_moment(self.iv, self.rates, n, j)
        integral = BallotSeries(self.iv, *self.queue).weighted_integral(j, n, self.capacity)
        ends = self._below_capacity(j) * real(self.iv, self.capacity) ** n
        return ends - n * self._scale * integral

    def _is_far(self, j: int, x: Fraction) -> bool:
        """Whether the series would be long, and the chain has had time to reach state j."""
        rates = self.rates
        terms: Fraction = (max(rates.births) + max(rates.deaths)) * x / rates.fill
        terms *= 1 - self.slack if self.slack < 0 else 1
        short = _SHORT_MATRIX_SERIES if rates.last_irregular else _SHORT_SERIES + 40 * self.iv.dps
        return bool(terms > max(short, j * j // 16))

    def _state(self, j: int, x: Fraction) -> Any:
        if x == 0:
            return self.iv.mpf(j == 0)
        if self._is_far(j, x) and self.slack <= 0:
            return talbot.state(self.iv, self.rates, j, x)
        if self._is_far(j, x):
            return real(self.iv, self._limit(j)) + self._excess(j, x)
        if self.rates.last_irregular:
            return UniformizedSeries(self.iv, self.rates).state(j, x)
        return BallotSeries(self.iv, *self.queue).state(j, x)

    def _limit(self, j: int) -> Fraction:
        return self.exact_background(j) / self.slack

    def _excess(self, j: int, x: Fraction | None) -> Any:
        """U_j(x) less its limit."""
        if x is None:
            return self.iv.zero
        return talbot.excess(self.iv, self.rates, j, x, self._limit(j))

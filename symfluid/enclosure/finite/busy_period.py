"""The length of a period in which the buffer is not empty, for a finite chain."""

import math
from fractions import Fraction
from functools import cached_property

from flint import fmpq

from symfluid.core.balls import Enclosure
from symfluid.core.errors import InputError, LimitError
from symfluid.core.exact import to_fraction
from symfluid.enclosure.finite.boundary import Boundary
from symfluid.enclosure.finite.busy_distribution import BusyDistribution
from symfluid.enclosure.finite.excursions import Excursions
from symfluid.enclosure.finite.matrices import Mat, block, enclosure, identity, ones, scaled
from symfluid.enclosure.finite.profile import Profile
from symfluid.enclosure.one_drain.busy_period import QueueBusyPeriod

MAX_ORDER = 100


class BusyPeriod:
    """A busy period starts in a filling state j at the rate Σ_i P(X = i, Q = 0)·q_ij."""

    def __init__(self, bottom: Boundary, profile: Profile, bits: int) -> None:
        self.bottom, self.system, self.profile, self.bits = bottom, bottom.system, profile, bits
        if not profile.modes:
            end = "full" if self.system.trapped is None else "empty"
            raise InputError(f"there are no busy periods: in the long run the buffer stays {end}")

    def cdf(self, x: Fraction) -> Enclosure:
        return self._distribution.cdf(x)

    def tail(self, x: Fraction) -> Enclosure:
        return self._distribution.tail(x)

    def laplace(self, s: Fraction) -> Enclosure:
        if self._queue is not None:
            return self._queue.laplace(s)
        return self._coefficient(s, 0) if s else Fraction(1)

    def moment(self, n: int) -> Enclosure:
        if self._queue is not None:
            return self._queue.moment(n)
        if n > MAX_ORDER:
            raise LimitError(f"n = {n} is past the limit of {MAX_ORDER} for a busy period")
        if n == 1:  # the share of time that is busy, over the rate at which periods start
            busy = sum(self.profile.above(Fraction(0)).entries(), fmpq())
            return enclosure(busy / sum(self._starts.entries(), fmpq()))
        return self._coefficient(Fraction(0), n) if n else Fraction(1)

    def _coefficient(self, s: Fraction, order: int) -> Enclosure:
        """E[T^order·exp(−sT)]."""
        above, capacity = Excursions(self.bottom, s, order), self.system.capacity
        returns = above.unlimited.psi if capacity is None else above.within(capacity).turned
        total = self._first_state * returns[order] * ones(returns.columns)
        return enclosure(total[0, 0] * math.factorial(order))

    @cached_property
    def _starts(self) -> Mat:
        system = self.system
        return self.profile.empty * block(system.boundary, range(system.size), system.up)

    @cached_property
    def _first_state(self) -> Mat:
        if len(self.system.up) == 1:
            return identity(1)
        return scaled(self._starts, 1 / sum(self._starts.entries(), fmpq()))

    @cached_property
    def _distribution(self) -> BusyDistribution | QueueBusyPeriod:
        return self._queue or BusyDistribution(self.system, self._first_state, self.bits)

    @cached_property
    def _queue(self) -> QueueBusyPeriod | None:
        """For an on-off source with no capacity, the M/M/1 queue with the same busy period.

        Seen while the source is off, the buffer is the workload of an M/M/1 queue. Each unit of
        fluid takes 1/r1 to come and 1/|r0| to go, which stretches that queue's time.
        """
        system = self.system
        if system.size > 2 or system.capacity is not None:
            return None
        (on,), (off,) = system.up, system.down
        share = system.rates[on] / (system.rates[on] - system.rates[off])
        lam, mu = system.generator[off, on] * share, system.generator[on, off] * (1 - share)
        return QueueBusyPeriod(to_fraction(lam), to_fraction(mu), self.bits)

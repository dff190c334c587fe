"""The FIFO sojourn time D of a drop that enters the buffer.

A drop that finds the level x leaves once the outflow since its arrival adds up to x. Until
then the buffer is not empty, so a boundary generator plays no part.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from flint import arb_mat, fmpq

from symfluid.core.errors import InputError
from symfluid.core.exact import to_fmpq
from symfluid.core.graphs import is_zero
from symfluid.enclosure.finite.delay_moments import Arrivals, varying_moment
from symfluid.enclosure.finite.delay_tails import BoundedTail, UnboundedTail
from symfluid.enclosure.finite.matrices import Mat, Number, column, scaled_columns
from symfluid.enclosure.finite.outflow_average import outflow_chain
from symfluid.enclosure.finite.profile import Profile

_ZERO = Fraction(0)


class Delay:
    def __init__(
        self,
        profile: Profile,
        generator: Mat,
        inflow: Sequence[Fraction],
        outflow: Sequence[Fraction],
    ) -> None:
        self.profile, self.generator = profile, generator
        self.inflow = [to_fmpq(rate) for rate in inflow]
        self.outflow = outflow
        self.constant = outflow[0] if len(set(outflow)) == 1 else None
        # A full buffer admits only as much as leaves.
        at_top = scaled_columns(profile.full, map(to_fmpq, outflow))
        self.arrivals = Arrivals(profile, arb_mat(generator), self.inflow, outflow, at_top)
        self.top_rate = sum(at_top.entries(), fmpq())
        self.passing = self._entering(profile.empty)
        self.waiting = self._entering(profile.inside(_ZERO)) + self.top_rate
        self.rate = self.passing + self.waiting
        if is_zero(self.rate):
            raise InputError("no fluid enters the buffer in the long run, so there is no delay")

    def cdf(self, t: Fraction) -> Number:
        if t == 0:
            return self.passing / self.rate
        if self._is_over(t) or self._is_too_soon(t):
            return 1 - self.tail(t)
        if self.constant is not None:
            return self._entering(self.profile.at_most(self.constant * t)) / self.rate
        if isinstance(self._varying, BoundedTail):
            return (self.passing + self._varying.at(t, staying=False)) / self.rate
        return 1 - self.tail(t)

    def tail(self, t: Fraction) -> Number:
        if self._is_over(t):
            return fmpq(0)
        if self._is_too_soon(t):
            return fmpq(1)
        if t == 0:
            return self.waiting / self.rate
        if self.constant is None:
            return self._varying.at(t) / self.rate
        return (self._entering(self.profile.inside(self.constant * t)) + self.top_rate) / self.rate

    def moment(self, n: int) -> Number:
        if n == 0 or is_zero(self.waiting):
            return fmpq(n == 0)
        power = to_fmpq(self.profile.capacity or 0) ** n
        if self.constant is not None:
            found = self._entering(self.profile.inside_moment(n)) + self.top_rate * power
            return found / to_fmpq(self.constant) ** n / self.rate
        if n == 1:  # Little's law, which is exact where the mean is
            mean = self.profile.inside_moment(1) + self.profile.full * power
            return sum(mean.entries(), fmpq()) / self.rate
        return varying_moment(self.arrivals, n) / self.rate

    @cached_property
    def _varying(self) -> BoundedTail | UnboundedTail:
        kind = UnboundedTail if self.profile.capacity is None else BoundedTail
        return kind(self.arrivals, outflow_chain(self.generator, self.outflow))

    def _entering(self, row: Mat) -> Number:
        return (row * column(self.inflow))[0, 0]

    def _is_over(self, t: Fraction) -> bool:
        """Whether every drop has left by time t."""
        capacity = self.profile.capacity
        return is_zero(self.waiting) or (capacity is not None and min(self.outflow) * t >= capacity)

    def _is_too_soon(self, t: Fraction) -> bool:
        """Whether no drop can have left by time t."""
        if not is_zero(self.passing):
            return False
        always_full = not self.profile.modes
        return t == 0 or (always_full and max(self.outflow) * t < (self.profile.capacity or 0))

"""The time until the level first equals x, and the chance that it does so before it is zero."""

from fractions import Fraction
from typing import NamedTuple

from flint import fmpq_mat

from symfluid.core.errors import InfiniteMeanError
from symfluid.core.exact import brief, to_fraction
from symfluid.enclosure.finite.boundary import Boundary
from symfluid.enclosure.finite.excursions import Excursions
from symfluid.enclosure.finite.exponential import Exponential, Orbit
from symfluid.enclosure.finite.matrices import Number, identity, ones
from symfluid.enclosure.finite.matrix_series import MatrixSeries
from symfluid.enclosure.finite.strip import StripExits, from_between, strip

_ZERO = Fraction(0)


class Passage(NamedTuple):
    """From `level` in state `start` to x. Excursions away from x lie behind the start."""

    bottom: Boundary
    x: Fraction
    start: int
    level: Fraction

    def mean(self) -> Number:
        if self.x == self.level:
            return 0
        behind = self._behind(_ZERO, order=1)
        reason = self._why_never() or self._why_not_surely(behind)
        if reason is None and self._room is None and self.bottom.system.drift == 0:
            reason = "the mean drift is 0 and there is no capacity B"
        if reason is not None:
            raise InfiniteMeanError(f"the mean passage time is infinite: {reason}")
        if self._room is not None:
            return self._bounded(behind, behind.within(self._room))[1][0, 0]
        # The coefficient of z in row·exp(U·distance)·1, where exp(U·y)·1 = 1 at z = 0.
        psi, u = behind.unlimited
        row, everywhere = self._first_move(behind, psi), ones(u.rows)
        generator = self.bottom.u
        falling = Orbit(row[0], Exponential(generator)).integral(self.level - self.x)
        return (row[1] * everywhere + falling * u[1] * everywhere)[0, 0]

    def laplace(self, s: Fraction) -> Number:
        """At s = 0 it is the chance of ever reaching x."""
        if self.x == self.level or self._why_never():
            return int(self.x == self.level)
        behind = self._behind(s, order=0)
        if s == 0 and not self._why_not_surely(behind):
            return 1
        if self._room is not None:
            return self._bounded(behind, behind.within(self._room))[0][0, 0]
        psi, u = behind.unlimited
        row = Orbit(self._first_move(behind, psi)[0], Exponential(u[0])).at(self.level - self.x)
        return (row * ones(u.rows))[0, 0]

    def hit_probability(self) -> Number:
        system = self.bottom.system
        if self.x <= self.level or self._why_never():
            return self.laplace(_ZERO)  # on the way down, x comes before 0
        if self.level == 0 and self.start not in system.up:
            return 0
        if not system.down:
            return 1
        behind = self._behind(_ZERO, order=0)
        never = behind.motion.generator.constant(fmpq_mat(len(system.down), len(system.up)))
        end = StripExits.at_an_end(never, is_certain=False)
        return self._bounded(behind, behind.before(end, self.level))[0][0, 0]

    @property
    def _room(self) -> Fraction | None:
        """The distance to the end of the buffer behind the start, if there is one."""
        capacity = self.bottom.system.capacity
        if self.x > self.level:
            return self.level
        return None if capacity is None else capacity - self.level

    def _behind(self, s: Fraction, order: int) -> Excursions:
        return Excursions(self.bottom, s, order, below=self.x > self.level)

    def _why_never(self) -> str | None:
        system = self.bottom.system
        if self.x < 0 or (system.capacity is not None and self.x > system.capacity):
            return f"x = {brief(self.x)} lies outside the buffer"
        if not (system.up if self.x > self.level else system.down):
            return f"no net rate is {'positive' if self.x > self.level else 'negative'}"
        return None

    def _why_not_surely(self, behind: Excursions) -> str | None:
        drift = self.bottom.system.drift
        if self._room is None:
            if drift <= 0:
                return None
            return f"the mean drift is {brief(to_fraction(drift))} and there is no capacity B"
        if behind.trapping.isdisjoint([*behind.away, *([self.start] if self._room == 0 else [])]):
            return None
        return f"the buffer may stay {'empty' if self.x > self.level else 'full'} for good"

    def _bounded(self, behind: Excursions, returns: StripExits) -> MatrixSeries:
        distance = abs(self.x - self.level)
        ahead = strip(behind.motion, behind.back, behind.away, distance, is_certain=not behind.s)
        arrivals = from_between(ahead.forward, returns).through
        everywhere = arrivals.constant(ones(arrivals.columns))
        return self._first_move(behind, returns.turned) * (arrivals * everywhere)

    def _first_move(self, behind: Excursions, returns: MatrixSeries) -> MatrixSeries:
        """The transform up to the moment at which the level first leaves `level` towards x."""
        motion, start, towards = behind.motion, self.start, range(len(behind.back))
        if start in behind.back:
            return returns.constant(identity(len(towards))).block(
                [behind.back.index(start)], towards
            )
        if start in behind.away:
            return returns.block([behind.away.index(start)], towards)
        if self._room == 0:
            return behind.rebound.block([start], towards)
        resumed = motion.resumed(behind.back) + motion.resumed(behind.away) * returns
        return resumed.block([motion.system.level.index(start)], towards)

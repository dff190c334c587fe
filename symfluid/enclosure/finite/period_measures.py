"""The measures of a finite chain that go beyond the law of the buffer content."""

from abc import abstractmethod
from fractions import Fraction
from functools import cached_property

from symfluid.core.balls import Enclosure
from symfluid.enclosure.finite import spectrum
from symfluid.enclosure.finite.boundary import Boundary
from symfluid.enclosure.finite.busy_period import BusyPeriod
from symfluid.enclosure.finite.matrices import Mat, enclosure
from symfluid.enclosure.finite.passage import Passage
from symfluid.enclosure.finite.profile import Profile
from symfluid.enclosure.one_drain.busy_period import BusyMeasures


class PeriodMeasures(BusyMeasures):
    """Part of `FiniteLaw`. Only the busy period and the phase-type form need stability."""

    bottom: Boundary
    bits: int

    @property
    @abstractmethod
    def profile(self) -> Profile: ...

    def passage_mean(self, x: Fraction, start: int, level: Fraction) -> Enclosure:
        return enclosure(Passage(self.bottom, x, start, level).mean())

    def passage_laplace(self, x: Fraction, start: int, level: Fraction, s: Fraction) -> Enclosure:
        return enclosure(Passage(self.bottom, x, start, level).laplace(s))

    def hit_probability(self, x: Fraction, start: int, level: Fraction) -> Enclosure:
        return enclosure(Passage(self.bottom, x, start, level).hit_probability())

    def effective_bandwidth(self, s: Fraction) -> Enclosure:
        return enclosure(spectrum.effective_bandwidth(self.bottom.system, s))

    def psi(self, i: int, j: int) -> Enclosure:
        return enclosure(spectrum.riccati_entry(self.bottom, "psi", i, j))

    def k(self, i: int, j: int) -> Enclosure:
        return enclosure(spectrum.riccati_entry(self.bottom, "k", i, j))

    def u(self, i: int, j: int) -> Enclosure:
        return enclosure(spectrum.riccati_entry(self.bottom, "u", i, j))

    def phase_start(self, column: int) -> Enclosure:
        return enclosure(self._phase_type[0][0, column])

    def phase_rate(self, row: int, column: int) -> Enclosure:
        return enclosure(self._phase_type[1][row, column])

    @cached_property
    def _busy_period(self) -> BusyPeriod:
        return BusyPeriod(self.bottom, self.profile, self.bits)

    @cached_property
    def _phase_type(self) -> tuple[Mat, Mat]:
        (mode,) = self.profile.modes
        return spectrum.phase_type(mode)

"""The measures of a queue that a finite chain drives."""

from collections.abc import Iterator, Sequence
from copy import copy
from fractions import Fraction
from functools import cached_property

from flint import arb, fmpq

from symfluid.core.balls import Enclosure
from symfluid.core.errors import InputError
from symfluid.core.exact import to_fmpq, to_fraction
from symfluid.core.query import Query
from symfluid.core.split import Split
from symfluid.enclosure.finite.boundary import Boundary
from symfluid.enclosure.finite.delay import Delay
from symfluid.enclosure.finite.delay_split import split_moment
from symfluid.enclosure.finite.large_buffer import (
    SplitFlows,
    flow_balance,
    is_splittable,
    occupancy,
    uncached_copy,
)
from symfluid.enclosure.finite.matrices import Mat, column, enclosure, norm
from symfluid.enclosure.finite.passage_split import split_passage
from symfluid.enclosure.finite.period_measures import PeriodMeasures
from symfluid.enclosure.finite.perron import decay_rate, dominant_sign
from symfluid.enclosure.finite.profile import Profile, stationary_profile
from symfluid.enclosure.finite.system import System
from symfluid.enclosure.law import StationaryLaw
from symfluid.enclosure.one_drain.busy_period import side_of_shorter

# The inflow and the outflow in each state.
Flows = tuple[Sequence[Fraction], Sequence[Fraction]]


class FiniteLaw(StationaryLaw, PeriodMeasures):
    """The work is done when a measure first needs it, and then kept."""

    _end = Boundary

    def __init__(self, system: System, flows: Flows | None, bits: int) -> None:
        super().__init__(bits, system.capacity)
        self.system = system
        self.flows = flows
        self.bottom = self._end(system, top=False)

    @cached_property
    def profile(self) -> Profile:
        return stationary_profile(self.system, self.bottom, self._end(self.system, top=True))

    def joint(self, j: int, x: Fraction) -> Enclosure:
        if x == self.capacity:
            return self.moment(0, j)
        return self._sum(self.profile.at_most(x), j)

    def cdf(self, x: Fraction) -> Enclosure:
        return self._sum(self.profile.at_most(x)) if x else self.empty()

    def tail(self, x: Fraction) -> Enclosure:
        if x == 0 and isinstance(empty := self.empty(), Fraction):
            return 1 - empty
        return self._sum(self.profile.above(x))

    def pdf(self, x: Fraction, j: int | None = None) -> Enclosure:
        return self._sum(self.profile.density(x), j)

    def laplace(self, s: Fraction, j: int | None = None) -> Enclosure:
        return self._sum(self.profile.transform(s), j) if s else self.moment(0, j)

    def empty(self) -> Enclosure:
        system = self.system
        draining = {system.rates[i] for i in system.down}
        if self.capacity is None and system.is_plain and not system.level and len(draining) == 1:
            return to_fraction(system.drift / draining.pop())  # the flows balance
        return self._sum(self.profile.empty)

    def overflow(self) -> Enclosure:
        return Fraction(0) if self.capacity is None else self._sum(self.profile.full)

    def loss_rate(self) -> Enclosure:
        if self.capacity is None:
            return Fraction(0)
        return self._sum(self.profile.full * column(self.system.rates))

    def moment(self, n: int, j: int | None = None) -> Enclosure:
        if n == 0:
            return Fraction(1) if j is None else self._marginal(j)
        at_top = self.profile.full * to_fmpq(self.capacity or 0) ** n
        return self._sum(self.profile.inside_moment(n) + at_top, j)

    def tail_quantile(self, p: Fraction) -> Enclosure:
        modes = self.profile.modes
        if self.capacity and modes and all(mode.orbit.exponential.is_constant for mode in modes):
            # The density is flat, so the root is rational, and a search might land right on it.
            above, full = self.tail(Fraction(0)), self.overflow()
            if isinstance(above, Fraction) and isinstance(full, Fraction):
                return self.capacity * (above - min(max(p, full), above)) / (above - full)
        return super().tail_quantile(p)

    def decay_rate(self) -> Enclosure:
        if self.capacity is not None or self.system.trapped is not None:
            bound = "B" if self.capacity is not None else "0"
            raise InputError(
                f"the decay rate is infinite: the buffer content never exceeds {bound}"
            )
        # Every filling state is visited at every level, so each class of K shows in the tail.
        return enclosure(decay_rate(self.bottom.exponential.matrix))

    def delay_cdf(self, x: Fraction) -> Enclosure:
        return enclosure(self._delay.cdf(x))

    def delay_tail(self, x: Fraction) -> Enclosure:
        return enclosure(self._delay.tail(x))

    def delay_moment(self, n: int) -> Enclosure:
        return enclosure(self._delay.moment(n))

    def psi_entry(self, row: int, column: int) -> Enclosure:
        return enclosure(self.bottom.psi[row, column])

    def k_entry(self, row: int, column: int) -> Enclosure:
        return enclosure(self.bottom.exponential.matrix[row, column])

    def side(self, query: Query, point: Fraction) -> int | None:
        system, exact = self.system, to_fmpq(point)
        if query.measure == "decay_rate":
            # The dominant eigenvalue of Q + ηR is negative up to the decay rate, and then positive.
            found = dominant_sign(system.generator, [exact * rate for rate in system.rates])
            return found and -found
        if query.measure == "effective_bandwidth":
            s = to_fmpq(query.arguments["s"])
            return dominant_sign(system.generator, [s * (rate - exact) for rate in system.rates])
        if query.measure in ("busy_moment", "busy_laplace") and self._has_shorter_busy_periods():
            unlimited = copy(system)
            unlimited.capacity = None
            found = side_of_shorter(query, FiniteLaw(unlimited, None, self.bits), point)
            if found is not None:
                return found
        return super().side(query, point)

    def splits(self, query: Query) -> Iterator[Split]:
        system, arguments = self.system, query.arguments
        outflow = self.flows[1] if self.flows else ()
        if query.measure == "joint" and arguments["x"] != self.capacity:
            above = self._sum(self.profile.above(arguments["x"]), arguments["j"])
            yield Split.of(self._marginal(arguments["j"])) - above
        if query.measure in ("passage_mean", "hit_probability"):
            yield from split_passage(system, query)
        elif self.capacity and is_splittable(query, outflow) and self.profile.modes:
            if not system.instant:
                yield from self._from_balance(query)
            yield Split.of(query.put_to(self._split_law))
        elif query.measure == "delay_moment" and len(set(outflow)) > 1:
            yield from split_moment(self._split_law._delay, system.generator, arguments["n"])

    def density_change(self, reach: arb) -> arb:
        """Each mode moves from its row at level 0 by a factor exp(±Kx)."""
        change = arb()
        for mode in self.profile.modes:
            row, flow = mode.orbit.at(mode.top or Fraction(0)), mode.orbit.exponential
            change += norm(row) * (flow.norm * reach).expm1() * norm(mode.spread)
        return change

    def _has_shorter_busy_periods(self) -> bool:
        """Than with no capacity: they start alike, and differ only by the fluid that is lost."""
        system = self.system
        is_alike = len(system.up) == 1 and system.full == system.generator and not system.instant
        return bool(self.capacity) and is_alike and system.drift < 0

    def _from_balance(self, query: Query) -> Iterator[Split]:
        j, x = query.arguments.get("j"), query.arguments.get("x")
        is_marginal = 0 in (query.arguments.get("n"), query.arguments.get("s"))
        if j is not None and (query.measure == "joint" or is_marginal):
            row = occupancy(self.system, self.profile)
            if x is not None and x != self.capacity:
                row -= self.profile.above(x)
            yield Split.of(self._sum(row, j))
        yield from flow_balance(self.system, self.profile, query)

    @cached_property
    def _split_law(self) -> "FiniteLaw":
        """The same law, but its measures come out as Splits."""
        law, top = uncached_copy(self), Boundary(self.system, top=True)
        law.profile = stationary_profile(self.system, self.bottom, top, SplitFlows())
        return law

    @cached_property
    def _delay(self) -> Delay:
        assert self.flows is not None
        return Delay(self.profile, self.system.generator, *self.flows)

    @cached_property
    def _occupancy(self) -> Mat:
        return self.profile.empty + self.profile.above(Fraction(0))

    def _marginal(self, j: int) -> Enclosure:
        if self.system.is_plain:
            return to_fraction(self.system.stationary[j])
        return self._sum(self._occupancy, j)

    def _states_of(self, j: int) -> Sequence[int]:
        return [j]

    def _sum(self, row: Mat, j: int | None = None) -> Enclosure:
        entries = row.entries()
        chosen = entries if j is None else [entries[i] for i in self._states_of(j)]
        return enclosure(sum(chosen, fmpq()))

"""The measures of a finite buffer as a rational plus terms of the order of exp(K·capacity).

A large buffer brings a value closer to that rational than any working precision shows, so these
forms decide on which side of it the value lies.
"""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, TypeVar

from symfluid.core.balls import ball
from symfluid.core.exact import to_fmpq
from symfluid.core.query import Query
from symfluid.core.split import Split
from symfluid.enclosure.finite.boundary import Boundary
from symfluid.enclosure.finite.deviation import Deviation
from symfluid.enclosure.finite.exponential import Exponential, Orbit
from symfluid.enclosure.finite.matrices import Mat, column, from_rows, identity, is_exact
from symfluid.enclosure.finite.profile import Mode, ModeFlows, Profile
from symfluid.enclosure.finite.split_matrix import SplitMatrix
from symfluid.enclosure.finite.system import System

Law = TypeVar("Law")

_SPLIT_MEASURES = (
    "joint", "cdf", "tail", "pdf", "empty", "overflow", "loss_rate", "mean", "variance", "moment",
    "laplace",
)  # fmt: skip


def is_splittable(query: Query, outflow: Sequence[Fraction]) -> bool:
    """Whether the measure takes only sums, products and quotients of a profile's rows."""
    if query.measure in ("delay_cdf", "delay_tail", "delay_moment"):
        return len(set(outflow)) == 1 or query.arguments in ({"n": 1}, {"x": 0})
    return query.measure in _SPLIT_MEASURES or query == Query("busy_moment", {"n": 1})


def occupancy(system: System, profile: Profile) -> Mat:
    """The law P of the state, as the generator's stationary law plus the atoms' effect on it.

    In balance, P·Q = −Σ atom·(the atom's own generator − Q), which Q's deviation matrix solves.
    """
    law = SplitMatrix.of(from_rows([system.stationary]))
    if system.is_plain:
        return law
    generator = system.generator
    push = profile.empty * (system.boundary - generator) + profile.full * (system.full - generator)
    return law + push * Deviation(generator).total


def flow_balance(system: System, profile: Profile, query: Query) -> Iterator[Split]:
    """The fluid lost at a full buffer, less the outflow missed at an empty one, is the drift.

    The drift keeps one of the two tiny, and so this splits the other, even where Ψ is irrational.
    """
    rates = column(system.rates)
    rows = profile.full, -profile.empty, occupancy(system, profile)
    lost, missed, drift = (Split.of((row * rates)[0, 0]) for row in rows)
    if query.measure == "loss_rate":
        yield missed + drift
    filling, draining = ({system.rates[i] for i in part} for part in (system.up, system.down))
    if query.measure == "overflow" and len(filling) == 1 and not system.level:
        yield (missed + drift) / filling.pop()
    is_at_zero = query.measure in ("cdf", "tail") and query.arguments["x"] == 0
    if (query.measure == "empty" or is_at_zero) and len(draining) == 1 and not system.level:
        empty = (drift - lost) / draining.pop()
        yield 1 - empty if query.measure == "tail" else empty


class SplitFlows(ModeFlows):
    """With these flows a profile has SplitMatrix rows. An end whose K is not exact gives balls."""

    def __init__(self) -> None:
        self._deviation = cache(lambda end: Deviation(end.exponential.matrix))

    def across(self, end: Boundary, capacity: Fraction) -> Mat:
        if is_exact(end.exponential.matrix):
            return self._deviation(end).exponential(capacity)
        return super().across(end, capacity)

    def mode(self, start: Mat, end: Boundary, capacity: Fraction | None) -> Any:
        start = SplitMatrix.of(start)
        if is_exact(end.exponential.matrix):
            return SplitMode(start, self._deviation(end), end.spread, capacity if end.top else None)
        return super().mode(start.balls(), end, capacity)


def uncached_copy(law: Law) -> Law:
    """A copy of a law without what its cached properties hold."""
    fresh = copy(law)
    for name in vars(law):
        if isinstance(getattr(type(law), name, None), cached_property):
            delattr(fresh, name)
    return fresh


@dataclass(frozen=True)
class SplitMode:
    """A `Mode` whose integrals are taken by parts, which leaves exact terms at its own end."""

    start: SplitMatrix
    deviation: Deviation
    spread: Mat
    top: Fraction | None

    def density(self, x: Fraction) -> Mat:
        return self.start * self.deviation.exponential(self._distance(x)) * self.spread

    def mass(self, low: Fraction, high: Fraction | None) -> Mat:
        flow = self.deviation
        if high is None:
            return self.start * flow.at(low) * flow.total * self.spread
        near, far = sorted(map(self._distance, (low, high)))
        fading = (flow.at(near) - flow.at(far)) * flow.total
        return self.start * (fading + flow.projector * to_fmpq(far - near)) * self.spread

    def moment(self, order: int, capacity: Fraction | None, offset: Fraction) -> Mat:
        """∫ p·D dy = Σ_i [−p⁽ⁱ⁾·D·Z^(i+1)] between the ends, where p(y) = (offset + x)^order."""
        flow, low, high = self.deviation, to_fmpq(offset), to_fmpq(offset + (capacity or 0))
        area = (high ** (order + 1) - low ** (order + 1)) / (order + 1)
        total = self.start * flow.projector * area
        near, far, direction = (low, high, 1) if self.top is None else (high, low, -1)
        leaving, arriving = self.start, self.start * (flow.at(capacity) if capacity else 0)
        for i in range(order + 1):
            leaving, arriving = leaving * flow.total, arriving * flow.total
            ends = leaving * near ** (order - i) - arriving * far ** (order - i)
            total += ends * (math.perm(order, i) * direction**i)
        return total * self.spread

    def transform(self, s: Fraction, capacity: Fraction | None) -> Mat:
        flow = self.deviation
        tilted = flow.matrix + identity(flow.matrix.nrows()) * to_fmpq(s if self.top else -s)
        if capacity is None:
            return -self.start * tilted.inv() * self.spread
        if not tilted.det():  # only at the top, where this whole term is tiny
            return self.in_balls().transform(s, capacity)
        across, fade = self.start * flow.exponential(capacity), ball(-s * capacity).exp()
        ends = across - self.start * fade if self.top else across * fade - self.start
        return ends * tilted.inv() * self.spread

    def in_balls(self) -> Mode:
        orbit = Orbit(self.start.balls(), Exponential(self.deviation.matrix))
        return Mode(orbit, SplitMatrix.of(self.spread).balls(), self.top)

    def _distance(self, x: Fraction) -> Fraction:
        return x if self.top is None else self.top - x

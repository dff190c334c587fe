"""The transient measures of any uniformized chain.

Given n steps of the uniformized chain, Q(t)/t is a mixture of atoms at the rates and of order
statistics of n uniform points between neighbouring rates (Sericola 1998). So each measure is a
Poisson sum of bounded terms that are never negative, and nothing cancels.

That sum takes work of the order (Λt)². Where it is long, the value comes from the stationary law
if the queue is provably that close to it, and else from a contour integral if that is cheaper.
"""

import math
from collections.abc import Callable
from copy import copy
from fractions import Fraction
from functools import cache, partial
from typing import TypeAlias

from flint import arb

from symfluid.core.balls import Enclosure, ball, plus_or_minus, working_precision
from symfluid.core.errors import LimitError
from symfluid.core.exact import brief
from symfluid.core.progress import stage
from symfluid.core.query import Query
from symfluid.enclosure.transient import poisson
from symfluid.enclosure.transient.settling import Settling
from symfluid.enclosure.transient.uniformized import (
    Sequence,
    Target,
    Uniformized,
    contour_precision,
    weighted,
)

# Coefficients computed for one value; docs/limits.md states the limit for users.
MAX_WORK = 100_000_000
# The largest Λt of a contour integral, whose precision must tell radii 1/t apart.
MAX_JUMPS = 10**12
# Rounding errors add up over the steps.
_GUARD_BITS = 16
# A Poisson sum this short costs less than a look at the stationary law.
_SHORT_WORK = 200_000
# A sum serves many times, so a contour must be this much cheaper for a value with no level.
_LEAST_GAIN = 4
_SETTLING_BITS = 256
# The distance from the stationary law may use up this many of the precision loop's spare bits.
_SPARE_BITS = 16
_ZERO, _ONE = Fraction(0), Fraction(1)

# A query's value in the stationary law, or None if it has none.
Stationary: TypeAlias = Callable[[Query], Enclosure | None]


def _require_steps(chain: Uniformized, t: Fraction, steps: int, bits: int) -> None:
    work = weighted(chain.work(steps), bits)
    if work > MAX_WORK:
        raise LimitError(
            f"t = {brief(t)} is past the limit on transient work. The model is not shown to have "
            "settled by then, and no contour integral is within that limit. At uniformization "
            f"rate {brief(chain.rate)} the Poisson sum takes {brief(steps)} steps and about "
            f"{arb(work).str(3, radius=False)} coefficients, and the limit is {MAX_WORK:,}. "
            "Ask for a smaller t or state, fewer digits, or a later t if the model is stable"
        )


class TransientLaw:
    """The law at time t at one working precision, for x >= 0, with one method a measure."""

    def __init__(self, started_in: Callable[[int], Uniformized], bits: int) -> None:
        self._started_in = cache(started_in)
        self._bits = bits
        self.stationary: Stationary = lambda _: None
        # It does not depend on the precision, so that laws may share it.
        self.settling = cache(self._settling)
        self._only_plans = False

    def joint(self, j: int, x: Fraction, t: Fraction, start: int = 0) -> Enclosure:
        return self._within(self._started_in(start), j, x, t) if t else Fraction(j == start)

    def cdf(self, x: Fraction, t: Fraction, start: int = 0) -> Enclosure:
        return self._within(self._started_in(start), None, x, t) if t else _ONE

    def empty(self, t: Fraction, start: int = 0) -> Enclosure:
        return self.cdf(_ZERO, t, start)

    def tail(self, x: Fraction, t: Fraction, start: int = 0) -> Enclosure:
        chain = self._started_in(start)
        if x >= chain.top * t:
            return _ZERO
        if not chain.can_be_within(None, x / t):
            return _ONE
        return self._value(chain, Target("above", None, x), t)

    def mean(self, t: Fraction, j: int | None = None, start: int = 0) -> Enclosure:
        chain = self._started_in(start)
        if not (t and chain.can_hold_fluid(j)):
            return _ZERO
        return self._value(chain, Target("mean", j), t)

    def require_within_limit(self, query: Query) -> None:
        """Estimate the work of a value before any is done. Exact zeros and ones take none."""
        t, start = query.arguments["t"], query.arguments.get("start", 0)
        chain = self._started_in(start)
        if t and self._work(chain, query.arguments.get("j"), t) > MAX_WORK:
            planner = copy(self)
            planner._only_plans = True
            query.put_to(planner)  # a Poisson sum raises before its first step

    def side(self, query: Query, point: Fraction) -> int | None:
        """The sign of the query's value less `point`, or None if it is not found."""
        if query.measure != "joint":
            return None
        j, x, t = (query.arguments[name] for name in ("j", "x", "t"))
        chain = self._started_in(query.arguments.get("start", 0))
        is_in_reach = self._work(chain, j, t) <= MAX_WORK
        whole = chain.state_split(j, t, self._bits) if is_in_reach else None
        if whole is None:
            return None
        found = (whole - point).sign()
        if found != 1 or x >= chain.top * t:
            return found if found else None
        above = self._by_sum(chain, Target("above", j, x), t)
        return (whole - above - point).sign()

    def side_of_limit(self, query: Query) -> int | None:
        """The sign of the value less its stationary limit, where a coupling shows it.

        From its lowest state, (X, Q) stays below a stationary copy that shares its jumps. That
        copy may start at any level, and the buffer may stay empty, so the order is strict.
        """
        lowest = self._started_in(query.arguments.get("start", 0)).lowest_state()
        j = query.arguments.get("j")
        if lowest is None or j != (lowest if query.measure == "joint" else None):
            return None
        return {"joint": 1, "cdf": 1, "empty": 1, "tail": -1, "mean": -1}.get(query.measure)

    def _within(self, chain: Uniformized, j: int | None, x: Fraction, t: Fraction) -> Enclosure:
        if not chain.can_be_within(j, x / t):
            return _ZERO
        if x >= chain.top * t:
            is_certain = j is None or chain.stays_in(j)
            return _ONE if is_certain else self._value(chain, Target("state", j), t)
        return self._value(chain, Target("within", j, x), t)

    def _work(self, chain: Uniformized, j: int | None, t: Fraction) -> int:
        steps = poisson.steps_for(chain.rate * t, self._bits, chain.distance(j))
        return weighted(chain.work(steps), self._bits)

    def _value(self, chain: Uniformized, target: Target, t: Fraction) -> arb:
        """By the cheapest method that applies."""
        work = self._work(chain, target.j, t)
        if work > _SHORT_WORK:
            may_settle = chain.settling_work <= min(work, MAX_WORK)
            if may_settle and (settled := self._settled(chain, target, t)) is not None:
                return settled
            gain = chain.gain_for_levels if target.x else _LEAST_GAIN
            most_work = MAX_WORK if work > MAX_WORK else work // gain
            if (integral := self._by_contour(chain, target, t, most_work)) is not None:
                return integral
        return self._by_sum(chain, target, t)

    def _by_contour(
        self, chain: Uniformized, target: Target, t: Fraction, most_work: int
    ) -> arb | None:
        """By an integral or a shortcut past it, or None if that would take more work."""
        if chain.rate * t > MAX_JUMPS:
            return None
        if target.kind == "state" and target.j is not None:
            with working_precision(contour_precision(self._bits)):
                if (found := chain.state(target.j, t, most_work)) is not None:
                    return found
        integrand = chain.integrand(target, t, self._bits)
        # A low guess at the nodes, to spare the search for a rule that would be too long.
        root = math.isqrt(math.ceil(chain.rate * t) * self._bits)
        nodes = self._bits // 2 + min(root // 4, 3 * self._bits)
        if integrand is None or nodes * integrand.node_work > most_work:
            return None
        if (certain := self._nearly_certain(chain, target, t)) is not None:
            return certain
        with working_precision(integrand.precision):
            rule = integrand.rule(self._bits)
            work = None if rule is None else integrand.work(rule)
            if rule is None or work is None or work > most_work:
                return None
            return arb() if self._only_plans else integrand.integral(rule)

    def _nearly_certain(self, chain: Uniformized, target: Target, t: Fraction) -> arb | None:
        """P(X = j), if by Chernoff's bound next to none of it lies on the other side of x."""
        if target.kind not in ("within", "above"):
            return None
        other = target._replace(kind="above" if target.kind == "within" else "within")
        integrand = chain.integrand(other, t, self._bits)
        assert integrand is not None
        with working_precision(integrand.precision):
            rest, accuracy = integrand.ceiling(-2 * self._bits), arb(2) ** -self._bits
            if not rest < accuracy:
                return None
            whole = arb(1) if target.j is None else self._value(chain, Target("state", target.j), t)
            return whole - rest.union(0) if self._only_plans or rest < whole * accuracy else None

    def _settled(self, chain: Uniformized, target: Target, t: Fraction) -> arb | None:
        """The stationary value, if the value at t is as close to it as the digits need."""
        if (settling := self.settling(chain.start)) is None:
            return None
        with working_precision(_SETTLING_BITS):
            error = (settling.of_mean if target.kind == "mean" else settling.of_probability)(t)
            error = error.abs_upper()
        limit = self.stationary(target.in_the_long_run())
        with working_precision(self._bits + _GUARD_BITS):
            accuracy = arb(2) ** (_SPARE_BITS - self._bits)
            if limit is None or not error < ball(limit).abs_upper() * accuracy:
                return None
            return ball(limit) + plus_or_minus(error)

    def _settling(self, start: int) -> Settling | None:
        chain = self._started_in(start)
        if self.stationary(Query("moment", {"n": 0})) is None:
            return None
        decay = self.stationary(Query("decay_rate")) if chain.top else None
        with working_precision(_SETTLING_BITS), stage("distance from the stationary law"):
            return chain.settling(None if decay is None else ball(decay))

    def _by_sum(self, chain: Uniformized, target: Target, t: Fraction) -> arb:
        kind, j, x = target
        if kind == "mean":
            return self._mixture(chain, "level", j, t, chain.top) * ball(t)
        if kind == "state" or (kind == "within" and x == 0):
            return self._mixture(chain, "state" if kind == "state" else "empty", j, t)
        return self._sum(chain, j, t, partial(chain.probability, j, t, x, above=kind == "above"))

    def _mixture(
        self, chain: Uniformized, kind: Sequence, j: int | None, t: Fraction, most: Fraction = _ONE
    ) -> arb:
        return self._sum(
            chain, j, t, lambda n: poisson.mixture(chain.rate * t, chain.sequence(kind, j, n)), most
        )

    def _sum(
        self,
        chain: Uniformized,
        j: int | None,
        t: Fraction,
        partial_sum: Callable[[int], arb],
        most: Fraction = _ONE,
    ) -> arb:
        def limited(steps: int) -> arb:
            _require_steps(chain, t, steps, self._bits)
            return partial_sum(steps)

        with working_precision(self._bits + _GUARD_BITS):
            return poisson.truncated(limited, chain.rate * t, self._bits, chain.distance(j), most)

"""The stationary measures of an infinite chain, each from a cut that is high enough for it."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from flint import arb

from symfluid.core.balls import (
    Enclosure,
    ball,
    dyadic,
    magnitude,
    plus_or_minus,
    working_precision,
)
from symfluid.core.errors import InputError
from symfluid.core.progress import stage
from symfluid.core.query import Query
from symfluid.enclosure.finite.law import FiniteLaw
from symfluid.enclosure.finite.system import System
from symfluid.enclosure.infinite.cut import BOUND_BITS, Cut, Cuts
from symfluid.enclosure.infinite.cut_error import CutError
from symfluid.enclosure.infinite.decay import decay_rate
from symfluid.enclosure.infinite.zeros import has_no_density, has_no_mass
from symfluid.enclosure.law import StationaryLaw

# The cut's error may use up this many of the precision loop's spare bits.
SPARE_BITS = 21
# Neighbouring values share a cut, as its flux is asked for in steps of this many bits.
_STEP_BITS = 8
_TRIAL_BITS = 40


class CutValue(NamedTuple):
    """The cut queue's value, and a bound on its distance from the true one."""

    value: Enclosure
    error: arb

    @property
    def whole(self) -> Enclosure:
        return self.value if self.error.is_zero() else ball(self.value) + plus_or_minus(self.error)


class CutLaw:
    """The true values as one cut encloses them, however low it is."""

    def __init__(self, cuts: Cuts, cut: Cut, capacity: Fraction | None, bits: int) -> None:
        self._chain, self._cut, self._goal_bits = cuts.chain, cut, bits
        system = cut.system(capacity)
        self._bits = working_bits(cut, system, bits)
        self._law = FiniteLaw(system, None, self._bits)
        self._errors: CutError | None = None
        with working_precision(self._bits):
            is_high_enough = capacity is not None or cuts.cycle_fluid(cut) < 0
            if is_high_enough and cuts.time_missed(cut) < 1:
                self._errors = CutError(cuts, cut, self._law.profile)

    def enclose(self, query: Query) -> CutValue | None:
        """None if the cut is too low to say anything."""
        if self._errors is None:
            return None
        with working_precision(self._bits):
            if query.measure == "tail_quantile":
                return self._tail_quantile(self._errors, query.arguments["p"])
            j = query.arguments.get("j")
            numbered = {} if j is None else {"j": self._cut.index[j]}
            value = ball(Query(query.measure, query.arguments | numbered).put_to(self._law))
            return CutValue(value, self._error(self._errors, query, value))

    def _error(self, errors: CutError, query: Query, value: arb) -> arb:
        if query.measure == "pdf":
            j = query.arguments["j"]
            pauses = 0 in self._chain.signs() if j is None else not self._chain.net_rate(j)
            return errors.of_density(value, query.arguments["x"], counts_pauses=pauses)
        if query.measure == "loss_rate":
            return errors.of_loss_rate(value)
        if order := query.arguments.get("n"):
            return errors.of_moment(value, order)
        return errors.of_probability(value)

    def _tail_quantile(self, errors: CutError, p: Fraction) -> CutValue | None:
        """The true tail is within ε of the cut's, so its root is between those for p ± ε."""
        error = errors.of_probability(arb(1)).upper()
        if not error < ball(min(p, 1 - p)) / 2:
            return None
        low, high = (self._law.tail_quantile(p + sign * dyadic(error)) for sign in (1, -1))
        if isinstance(low, Fraction) and low == high:
            return CutValue(low, arb())
        if low == 0:
            # If P(Q > 0) is p itself no cut can tell, so the precision loop gets to give up.
            is_close = error < arb(2) ** (SPARE_BITS - self._goal_bits)
            return CutValue(ball(high).union(arb()), arb()) if is_close else None
        gap = ball(high) - ball(low)
        return CutValue(ball(low) + plus_or_minus(gap.rad()), gap.mid().abs_upper())


class InfiniteLaw(StationaryLaw):
    """States are tuples here. Without a capacity, the drift must have been shown negative."""

    def __init__(self, cuts: Cuts, capacity: Fraction | None, bits: int) -> None:
        super().__init__(bits, capacity)
        self._cuts, self._chain = cuts, cuts.chain
        signs = self._chain.signs()
        # The level at which the buffer stays for good, if it never leaves one end.
        self._fixed = Fraction(0) if 1 not in signs else None if -1 in signs else capacity
        self._cut_law = lru_cache(maxsize=4)(self._new_cut_law)

    def joint(self, j: Any, x: Fraction) -> Enclosure:
        if x != self.capacity and (self._fixed or (x == 0 and has_no_mass(self._chain, j, 1))):
            return Fraction(0)
        return self._enclose("joint", j=j, x=x)

    def cdf(self, x: Fraction) -> Enclosure:
        return self._of_level("cdf", lambda level: level <= x, x=x)

    def tail(self, x: Fraction) -> Enclosure:
        return self._of_level("tail", lambda level: level > x, x=x)

    def overflow(self) -> Enclosure:
        return Fraction(0) if self.capacity is None else self._of_level("overflow", bool)

    def loss_rate(self) -> Enclosure:
        is_lossless = self.capacity is None or self._fixed == 0
        return Fraction(0) if is_lossless else self._enclose("loss_rate")

    def pdf(self, x: Fraction, j: Any = None) -> Enclosure:
        away = 1 if x == 0 else -1 if x == self.capacity else 0
        if self._fixed is not None or (
            away and j is not None and has_no_density(self._chain, j, away)
        ):
            return Fraction(0)
        return self._enclose("pdf", x=x, j=j)

    def moment(self, n: int, j: Any = None) -> Enclosure:
        if n == 0 and j is None:
            return Fraction(1)
        if n and self._fixed is not None and (j is None or not self._fixed):
            return self._fixed**n
        return self._enclose("moment", n=n, j=j)

    def laplace(self, s: Fraction, j: Any = None) -> Enclosure:
        if j is None and (s == 0 or self._fixed == 0):
            return Fraction(1)
        return self._enclose("laplace", s=s, j=j)

    def tail_quantile(self, p: Fraction) -> Enclosure:
        if p == 1:
            return Fraction(0)
        if self._fixed is not None:
            return self._fixed
        if p == 0 and self.capacity is None:
            raise InputError(
                "this quantile is infinite: with no buffer limit, every level is exceeded with "
                "positive probability; give p strictly between 0 and 1"
            )
        return self._enclose("tail_quantile", p=p) if p else self.capacity or p

    def decay_rate(self) -> Enclosure:
        if self.capacity is not None or self._fixed is not None:
            bound = "B" if self.capacity is not None else "0"
            raise InputError(
                f"the decay rate is infinite: the buffer content never exceeds {bound}"
            )
        return decay_rate(self._cuts, self.bits - SPARE_BITS)

    def side(self, query: Query, point: Fraction) -> int | None:
        return None

    def _of_level(
        self, measure: str, holds: Callable[[Fraction], bool], **arguments: Fraction
    ) -> Enclosure:
        if self._fixed is None:
            return self._enclose(measure, **arguments)
        return Fraction(holds(self._fixed))

    def _enclose(self, measure: str, **arguments: Any) -> Enclosure:
        """A low cut at a low precision shows the sizes of the value and of the error.

        The error falls about as the flux across the cut does, which says how high to go.
        """
        query, goal = Query(measure, arguments), self.bits - SPARE_BITS
        depth, bits, previous = _TRIAL_BITS, min(self.bits, BOUND_BITS), arb("inf")
        tried = None
        if p := arguments.get("p"):
            depth += _in_steps(-magnitude(ball(min(p, 1 - p))))
        while True:
            cut = self._cuts.within(depth)
            if cut is tried and previous.is_finite():
                depth += _STEP_BITS
                continue
            found, tried = None, cut
            if (arguments.get("j") or cut.home) in cut.index:
                with stage(f"cut of {len(cut.index):,} states"):
                    found = self._cut_law(cut, bits).enclose(query)
            if found is None:
                depth *= 2
                continue
            size = ball(found.value).abs_upper()
            # An error that a higher cut does not lessen comes from the precision.
            is_stuck = not (size + found.error).is_finite() or found.error >= previous
            previous = found.error
            if is_stuck or found.error <= size * arb(2) ** -goal:
                if bits == self.bits:
                    return found.whole
                previous = arb("inf")
            elif size > 0:
                depth += _in_steps(goal + magnitude(found.error / size) + 3)
            else:
                depth *= 2
                continue
            bits = self.bits

    def _new_cut_law(self, cut: Cut, bits: int) -> CutLaw:
        return CutLaw(self._cuts, cut, self.capacity, bits)


def working_bits(cut: Cut, system: System, bits: int) -> int:
    """Enough for the rare states at the cut, as the finite kernel's errors are absolute."""
    bits = system.working_bits(max(bits, -magnitude(cut.flux)))
    if system.capacity is not None:
        # The cut also turns a drift of zero into a tiny one, whose bits cancel at both ends.
        return bits - magnitude(arb(min(cut.law.values()))) + system.cancelled_bits
    if len(system.down) == 1:
        return bits
    # The bound on Ψ divides by the probabilities of the states in which the level turns.
    rate = cut.chain.net_rate
    turns = (k for j in cut.states for k in cut.chain.moves(j) if rate(j) * rate(k) <= 0)
    return bits - magnitude(arb(min((cut.law[k] for k in turns if k in cut.law), default=1)))


def _in_steps(bits: int) -> int:
    return -(-bits // _STEP_BITS) * _STEP_BITS

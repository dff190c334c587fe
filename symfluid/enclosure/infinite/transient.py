"""The law at time t of an infinite chain, from a cut above which a path counts as lost.

A move across the cut goes back to the start instead. Until the first such move, the paths are
those of a finite chain, whose kernel gives its law at t. So any event's probability is off by at
most that of the lost paths. The chain need not be stable.
"""

import math
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from typing import Any

from flint import arb

from symfluid.core.balls import Enclosure, ball, working_precision
from symfluid.core.errors import InputError, LimitError, UnstableError
from symfluid.core.exact import to_fmpq
from symfluid.core.limits import MAX_STATES
from symfluid.core.progress import stage
from symfluid.core.query import Query
from symfluid.enclosure.finite.law import FiniteLaw
from symfluid.enclosure.infinite import sparse
from symfluid.enclosure.infinite.chain import State, UnboundedChain
from symfluid.enclosure.infinite.cut import BOUND_BITS, Cut
from symfluid.enclosure.infinite.law import SPARE_BITS, working_bits
from symfluid.enclosure.infinite.rational import Rational
from symfluid.enclosure.infinite.zeros import has_no_mass
from symfluid.enclosure.transient.finite import UniformizedFinite
from symfluid.enclosure.transient.law import TransientLaw

_ZERO, _ONE = Fraction(0), Fraction(1)
# A first cut serves every value above 2**-_SLACK_BITS.
_SLACK_BITS = 8


class TransientCut:
    """The states that `start` leads to below a cut."""

    def __init__(self, chain: UnboundedChain, start: State, height: int, bits: int) -> None:
        self.chain, self.height, self._bits = chain, height, bits
        self._cut = Cut(chain, start, height)
        if len(self._cut.states) > MAX_STATES:
            raise LimitError(
                f"by this time the chain may pass {chain.variable} = {height}, which is past the "
                f"limit of {MAX_STATES} states; ask for a smaller t or j, or fewer digits"
            )
        self.lost = lru_cache(maxsize=64)(self._lost)

    def enclose(self, query: Query) -> tuple[arb, arb]:
        """The finite chain's value, and a bound on its distance from the true one."""
        index = self._cut.index
        arguments: dict[str, Any] = query.arguments | {"start": index[self._cut.home]}
        t, j = arguments["t"], arguments.get("j")
        error = self.lost(t) * (_lost_level(self, t) if query.measure == "mean" else 1)
        if j is not None and j not in index:
            return arb(), error
        arguments["j"] = None if j is None else index[j]
        given = {name: value for name, value in arguments.items() if value is not None}
        return ball(Query(query.measure, given).put_to(self._law)), error

    def _lost(self, t: Fraction) -> arb:
        """For the time T of the first crossing, P(T <= t) <= exp(st)·E[exp(−sT)] at any s > 0."""
        chain, cut = self.chain, self._cut
        inside = {j: {k: q for k, q in chain.moves(j).items() if k in cut.index} for j in cut.index}
        exits = {j: chain.exit_rate(j) for j in cut.index}
        with working_precision(2 * BOUND_BITS + math.ceil(t).bit_length()):
            across = {j: arb(exits[j] - sum(inside[j].values())) for j in cut.index}
            least, exponent = arb(1), arb(1)
            while True:
                s = exponent / ball(t)
                found = sparse.solve({j: s + exits[j] for j in exits}, inside, across)
                bound = exponent.exp() * found[cut.home] if found else least
                if not bound < least:
                    return least
                least, exponent = bound.upper(), exponent * 3 / 2

    @cached_property
    def _law(self) -> TransientLaw:
        chain = tuple(map(tuple, self._cut.generator())), None, tuple(self._cut.rates())
        law = TransientLaw(partial(UniformizedFinite, *chain), self._bits)
        law.stationary = self._in_the_long_run
        return law

    def _in_the_long_run(self, query: Query) -> Enclosure | None:
        if (law := self._stationary_law) is None:
            return None
        with working_precision(law.bits):
            found: Enclosure = query.put_to(law)
        return found

    @cached_property
    def _stationary_law(self) -> FiniteLaw | None:
        cut = self._cut
        try:
            drift = sum(p * self.chain.net_rate(state) for state, p in cut.law.items())
        except UnstableError:
            return None
        if drift >= 0:
            return None
        system = cut.system(None)
        return FiniteLaw(system, None, working_bits(cut, system, self._bits))


def _lost_level(cut: TransientCut, t: Fraction) -> arb:
    """A bound on the mean of Q(t) along the lost paths, with or without the cut.

    Q(t) is at most t times the speed at the greatest height M. After the crossing, M rises by at
    most J in a move. If such moves have a rate up to C, their number is below a Poisson variable,
    whose norm of order p is at most Ct + p. If the rate is up to C(1 + M), then (1 + M)^p grows
    at a mean relative rate of at most C((1 + J)^p − 1).
    """
    chain = cut.chain
    speed, height = chain.speed, arb(cut.height + chain.rise)
    if not speed.degree:
        return speed(height) * ball(t)

    def rising(state: State) -> object:
        return sum(
            q for k, q in chain.moves(state).items() if chain.height(k) > chain.height(state)
        )

    far = (
        sum((step.rate for step in pattern.steps if step.rise > 0), Rational(0))
        for pattern in chain.patterns.values()
    )
    rate = chain.envelope(rising, far)
    moves = rate.scale * ball(t)
    if rate.degree == 0:
        return speed(height.max(arb()) + chain.rise * (moves + speed.degree)) * ball(t)
    if rate.degree == 1:
        growth: arb = (moves * ((1 + chain.rise) ** speed.degree - 1)).exp()
        return speed(height) * growth * ball(t)
    raise InputError(
        f"the mean at a time t is not bounded here: the net rates are unbounded, and "
        f"{chain.variable} rises at a rate that grows faster than {chain.variable} itself"
    )


class InfiniteTransient:
    """One method a measure, for x >= 0. States are tuples, and `start` defaults to the first."""

    def __init__(self, chain: UnboundedChain, bits: int) -> None:
        self._chain, self._bits = chain, bits
        self._cuts = lru_cache(maxsize=32)(partial(TransientCut, chain, bits=bits))

    def joint(self, j: State, x: Fraction, t: Fraction, start: State | None = None) -> Enclosure:
        if not t:
            return Fraction(j == (start or self._chain.first))
        if self._is_surely_above(x / t) or (x == 0 and self._cannot_rest(j, start)):
            return _ZERO
        return self._enclose("joint", start, j=j, x=x, t=t)

    def cdf(self, x: Fraction, t: Fraction, start: State | None = None) -> Enclosure:
        known = self._exact_tail(x, t)
        return self._enclose("cdf", start, x=x, t=t) if known is None else 1 - known

    def tail(self, x: Fraction, t: Fraction, start: State | None = None) -> Enclosure:
        known = self._exact_tail(x, t)
        return self._enclose("tail", start, x=x, t=t) if known is None else known

    def empty(self, t: Fraction, start: State | None = None) -> Enclosure:
        return self.cdf(_ZERO, t, start)

    def mean(self, t: Fraction, j: State | None = None, start: State | None = None) -> Enclosure:
        if self._exact_tail(_ZERO, t) == 0:
            return _ZERO
        return self._enclose("mean", start, j=j, t=t)

    def require_within_limit(self, query: Query) -> None:
        """The search for a cut refuses too much work before it sums any value."""

    def side(self, query: Query, point: Fraction) -> int | None:
        return None

    def side_of_limit(self, query: Query) -> int | None:
        return None

    def _exact_tail(self, x: Fraction, t: Fraction) -> Fraction | None:
        if not t or 1 not in self._chain.signs(to_fmpq(x / t)):
            return _ZERO
        return _ONE if self._is_surely_above(x / t) else None

    def _is_surely_above(self, slope: Fraction) -> bool:
        return self._chain.signs(to_fmpq(slope)) == {1}

    def _cannot_rest(self, j: State, start: State | None) -> bool:
        """From a start of rate zero the buffer stays empty in states that it never is in later."""
        chain = self._chain
        is_pausing = not chain.net_rate(start or chain.first)
        return bool(chain.net_rate(j) > 0) or (not is_pausing and has_no_mass(chain, j, 1))

    def _enclose(self, measure: str, start: State | None, **arguments: object) -> arb:
        chain, query = self._chain, Query(measure, arguments)
        start, t = start or chain.first, query.arguments["t"]
        lowest = chain.height(start)
        height = max(lowest, chain.height(query.arguments.get("j") or start)) + 4
        accuracy = arb(2) ** (SPARE_BITS - self._bits)
        allowed = accuracy * arb(2) ** -_SLACK_BITS
        while True:
            cut = self._cuts(start, height)
            if (lost := cut.lost(t)) <= allowed:
                with stage(f"cut at height {height:,}"):
                    value, error = cut.enclose(query)
                size = value.abs_upper()
                if not size.is_finite() or error <= size * accuracy:
                    return value + arb(0, error.abs_upper())
                allowed = lost * size * accuracy / error / 2 if size > 0 else lost * lost
            height += 2 + (height - lowest) // 6

"""The law at time t of an infinite chain, from a cut above which a path counts as lost.

Paths that stay below the cut are those of a finite chain, whose kernel sums them. The lost ones
add between 0 and their probability to any event. The chain need not be stable.
"""

from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

from flint import arb

from symfluid.core.balls import Enclosure, ball, working_precision
from symfluid.core.errors import InputError, LimitError
from symfluid.core.exact import to_fmpq, to_fraction
from symfluid.core.limits import MAX_STATES
from symfluid.core.progress import stage
from symfluid.core.query import Query
from symfluid.enclosure.infinite.chain import State, UnboundedChain
from symfluid.enclosure.infinite.cut import BOUND_BITS
from symfluid.enclosure.infinite.law import SPARE_BITS
from symfluid.enclosure.infinite.rational import Rational
from symfluid.enclosure.infinite.zeros import has_no_mass
from symfluid.enclosure.transient.finite import UniformizedFinite
from symfluid.enclosure.transient.law import TransientLaw

_ZERO, _ONE = Fraction(0), Fraction(1)
# A first cut serves every value above 2**-_SLACK_BITS.
_SLACK_BITS = 8


class KilledChain:
    """The states that `start` leads to below a cut, and one more for the paths that pass it."""

    def __init__(self, chain: UnboundedChain, start: State, height: int, bits: int) -> None:
        self.chain, self.height = chain, height
        states = chain.reached(start, height)
        if len(states) > MAX_STATES:
            raise LimitError(
                f"by this time the chain may pass {chain.variable} = {height}, which is past the "
                f"limit of {MAX_STATES} states; ask for a smaller t or j, or fewer digits"
            )
        self._index = {state: i for i, state in enumerate(states)}
        self._lost, self._start = len(states), self._index[start]
        rows = [[_ZERO] * (len(states) + 1) for _ in range(len(states) + 1)]
        for state, i in self._index.items():
            for target, rate in chain.moves(state).items():
                rows[i][self._index.get(target, self._lost)] += to_fraction(rate)
                rows[i][i] -= to_fraction(rate)
        self._rates = (*(to_fraction(chain.net_rate(state)) for state in states), _ZERO)
        source = partial(UniformizedFinite, tuple(map(tuple, rows)), None, self._rates)
        self._law, self._rough = TransientLaw(source, bits), TransientLaw(source, BOUND_BITS)

    def lost(self, t: Fraction) -> arb:
        """An upper bound on the chance of passing the cut by time t."""
        with working_precision(BOUND_BITS):
            return ball(self._rough.joint(self._lost, max(self._rates) * t, t, self._start)).upper()

    def enclose(self, query: Query) -> tuple[arb, arb]:
        """The finite chain's value, and a bound on its distance from the true one."""
        arguments: dict[str, Any] = query.arguments | {"start": self._start}
        t, j = arguments["t"], arguments.get("j")
        error = self.lost(t) * (_lost_level(self, t) if query.measure == "mean" else 1)
        if j is not None and j not in self._index:
            return arb(), error
        arguments["j"] = None if j is None else self._index[j]
        given = {name: value for name, value in arguments.items() if value is not None}
        return ball(Query(query.measure, given).put_to(self._law)), error


def _lost_level(killed: KilledChain, t: Fraction) -> arb:
    """A bound on the mean of Q(t) along the lost paths, with or without the cut.

    Q(t) is at most t times the speed at the greatest height M. After the crossing, M rises by at
    most J in a move. If such moves have a rate up to C, their number is below a Poisson variable,
    whose norm of order p is at most Ct + p. If the rate is up to C(1 + M), then (1 + M)^p grows
    at a mean relative rate of at most C((1 + J)^p − 1).
    """
    chain = killed.chain
    speed, height = chain.speed, arb(killed.height + chain.rise)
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
        self._killed = lru_cache(maxsize=32)(partial(KilledChain, chain, bits=bits))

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
            killed = self._killed(start, height)
            if (lost := killed.lost(t)) <= allowed:
                with stage(f"cut at height {height:,}"):
                    value, error = killed.enclose(query)
                size = value.abs_upper()
                if not size.is_finite() or error <= size * accuracy:
                    return value + arb(0, error.abs_upper())
                allowed = lost * size * accuracy / error / 2 if size > 0 else lost * lost
            height += 2 + (height - lowest) // 6

"""Closed forms of busy periods, passage times and the Riccati matrices, for two states."""

from collections.abc import Callable, Mapping
from typing import Any

import sympy

from symfluid.core.errors import InputError
from symfluid.symbolic.busy_period import queue_busy_period
from symfluid.symbolic.finite_law import SmallChain
from symfluid.symbolic.finite_measures import for_each_state
from symfluid.symbolic.passage_moments import MovingState, bounded_moment

MAX_ORDER_WITH_CAPACITY = 3
_ZERO, _ONE = sympy.S.Zero, sympy.S.One


def closed_form(
    chain: SmallChain, capacity: Any, measure: str, arguments: Mapping[str, Any]
) -> Any:
    """A measure at arguments that are numbers or symbols, for 0 <= level <= capacity."""
    if chain.size != 2 or chain.boundary != chain.generator:
        raise InputError(
            f"{measure} has a closed form for two states with one generator; eval gives the values"
        )
    source = _Source(chain, None if capacity is None else sympy.S(capacity))
    given = {name: sympy.S(value) for name, value in arguments.items()}
    if measure.startswith("busy"):
        return source.busy(measure, given)
    if measure in ("psi", "k", "u"):
        return source.riccati(measure, **given)
    return for_each_state(getattr(source, measure), given, chain.size)


class _Source:
    def __init__(self, chain: SmallChain, capacity: Any) -> None:
        self.chain, self.capacity = chain, capacity

    def effective_bandwidth(self, s: Any) -> Any:
        (r0, r1), lam, mu = self.chain.rates, self.chain.generator[0, 1], self.chain.generator[1, 0]
        root = sympy.sqrt(((r1 - r0) * s + lam - mu) ** 2 + 4 * lam * mu)
        general = ((r0 + r1) * s - lam - mu + root) / (2 * s)
        return sympy.Piecewise(((mu * r0 + lam * r1) / (lam + mu), sympy.Eq(s, 0)), (general, True))

    def riccati(self, name: str, i: Any, j: Any) -> Any:
        up, down = self.chain.up, self.chain.down
        rows, columns = {"psi": (up, down), "k": (up, up), "u": (down, down)}[name]
        cases = [
            (self._entry(name, a, b), sympy.Eq(i, a) & sympy.Eq(j, b))
            for a in rows
            for b in columns
        ]
        cases = [case for case in cases if case[1] != sympy.false]
        if not cases:
            signs = {"psi": "positive net rate for i and one of negative rate for j"}
            wanted = signs.get(
                name, f"{'positive' if name == 'k' else 'negative'} net rate for i and j"
            )
            raise InputError(f"{name} needs a state of {wanted}")
        return sympy.Piecewise(*cases[:-1], (cases[-1][0], True))

    def _entry(self, name: str, i: int, j: int) -> Any:
        on, off = self._states(rising=True)
        if self.chain.level:
            return _ZERO
        if on.heading == off.heading:
            return self.chain.generator[i, j] / (self.chain.rates[i] * self.chain.signs[i])
        gap = sympy.factor(off.turning - on.turning)
        returning, escaping = {"psi": (1, on.turning / off.turning), "k": (gap, 0), "u": (0, -gap)}[
            name
        ]
        return sympy.Piecewise((returning, _flow(on, off) <= 0), (escaping, True))

    def busy(self, measure: str, arguments: Mapping[str, Any]) -> Any:
        if not (self.chain.up and self.chain.down):
            end = "full" if self.chain.up else "empty"
            raise InputError(f"there are no busy periods: in the long run the buffer stays {end}")
        off, on = self._states(rising=False)
        if self.capacity is None:
            share = on.speed / (on.speed + off.speed)
            lam, mu = off.exit * share, on.exit * sympy.factor(1 - share)
            return queue_busy_period(lam, mu, measure, arguments)
        if measure == "busy_laplace":
            s = arguments["s"]
            general = _transform(off, on, on, _ZERO, self.capacity, s)
            return sympy.Piecewise((1, sympy.Eq(s, 0)), (general, True))
        n = arguments.get("n", sympy.Symbol("n"))
        if not (n.is_Integer and n <= MAX_ORDER_WITH_CAPACITY):
            raise InputError(
                "with a capacity, the busy period has closed forms for busy_laplace, and for "
                f"busy_moment with a given n up to {MAX_ORDER_WITH_CAPACITY}; eval gives the values"
            )
        return _moment(off, on, on, _ZERO, self.capacity, n)

    def passage_mean(self, x: Any, start: Any, level: Any) -> Any:
        def mean(
            first: MovingState, second: MovingState, own: MovingState, distance: Any, room: Any
        ) -> Any:
            if second.heading < 0:
                return _moment(first, second, own, distance, room, 1)
            if second.heading == 0:
                paused = (1 + first.exit / second.exit) * distance / first.speed
                return paused + (1 / second.exit if own is second else 0)
            # The two means draw apart by a difference that settles, as the distance grows.
            mixing, gap = first.turning + second.turning, 1 / second.speed - 1 / first.speed
            steady = (first.exit + second.exit) / (first.speed * second.speed * mixing)
            share = -first.turning if own is first else second.turning
            return steady * distance + share * gap * (1 - sympy.exp(-mixing * distance)) / mixing**2

        return self._both_ways(x, start, level, mean, at_once=0, never=sympy.oo)

    def passage_laplace(self, x: Any, start: Any, level: Any, s: Any) -> Any:
        def transform(
            first: MovingState, second: MovingState, own: MovingState, distance: Any, room: Any
        ) -> Any:
            if second.heading >= 0:
                return _monotone_transform(first, second, own, distance, s)
            ever = _ONE if room is not None else _ever(first, second, own, distance)
            general = _transform(first, second, own, distance, room, s) if s != 0 else ever
            return sympy.Piecewise((ever, sympy.Eq(s, 0)), (general, True))

        return self._both_ways(x, start, level, transform, at_once=1, never=0)

    def hit_probability(self, x: Any, start: Any, level: Any) -> Any:
        def upward(first: MovingState, second: MovingState, own: MovingState, *_: Any) -> Any:
            if second.heading >= 0:
                return sympy.Piecewise((own.heading, sympy.Eq(level, 0)), (1, True))

            def chance(growth: Callable[[Any], Any]) -> Any:
                weight = int(own is first) + own.turning * growth(level)
                return weight / (1 + first.turning * growth(x))

            gap = sympy.factor(first.turning - second.turning)
            if gap == 0:
                return chance(lambda y: y)
            general = chance(lambda y: (sympy.exp(gap * y) - 1) / gap)
            is_critical = sympy.Eq(_flow(first, second), 0)
            return sympy.Piecewise((chance(lambda y: y), is_critical), (general, True))

        rising = self._both_ways(x, start, level, upward, at_once=1, never=0, ways=(True,))
        return sympy.Piecewise(
            (self.passage_laplace(x, start, level, _ZERO), x <= level), (rising, True)
        )

    def _both_ways(
        self,
        x: Any,
        start: Any,
        level: Any,
        form: Callable[..., Any],
        *,
        at_once: Any,
        never: Any,
        ways: tuple[bool, ...] = (False, True),
    ) -> Any:
        """`form` takes the states, the first of which moves towards x; the starting one; the
        distance to x; and the room behind the start, or None."""
        top = self.capacity
        cases = [] if top is None else [(never, x > top)]
        cases += [(at_once, sympy.Eq(x, level))] if len(ways) > 1 else []
        for rising in ways:
            first, second = self._states(rising=rising)
            own = first if first.number == start else second
            room = level if rising else None if top is None else top - level
            distance = x - level if rising else level - x
            value = form(first, second, own, distance, room) if first.heading > 0 else never
            cases.append((value, True if rising else x < level))
        return sympy.Piecewise(*cases)

    def _states(self, *, rising: bool) -> list[MovingState]:
        chain = self.chain
        states = [
            MovingState(i, -chain.generator[i, i], chain.rates[i] * sign, sign if rising else -sign)
            for i, sign in enumerate(chain.signs)
        ]
        return sorted(states, key=lambda state: -state.heading)


def _flow(towards: MovingState, away: MovingState) -> Any:
    """It has the sign of the drift towards the target."""
    return sympy.expand(away.exit * towards.speed - towards.exit * away.speed)


def _ever(towards: MovingState, away: MovingState, own: MovingState, distance: Any) -> Any:
    returning = away.turning / towards.turning if own is away else 1
    escaping = returning * sympy.exp(sympy.factor(away.turning - towards.turning) * distance)
    return sympy.Piecewise((1, _flow(towards, away) >= 0), (escaping, True))


def _transform(
    towards: MovingState, away: MovingState, own: MovingState, distance: Any, room: Any, s: Any
) -> Any:
    """One solution of R·g′ + (Q − s)·g = 0 falls away from the target, and one from the end."""
    a, b = ((state.exit + s) / state.speed for state in (away, towards))
    root = sympy.sqrt((a + b) ** 2 - 4 * away.turning * towards.turning)
    psi, mirrored = (2 * state.turning / (a + b + root) for state in (away, towards))
    falling = sympy.exp((a - b - root) * distance / 2)
    if room is None:
        return falling * (psi if own is away else 1)
    rebound = away.exit / (away.exit + s)
    echo = (rebound - psi) / (1 - rebound * mirrored) * sympy.exp(-root * room)
    start = psi + echo if own is away else 1 + mirrored * echo
    return falling * start / (1 + mirrored * echo * sympy.exp(-root * distance))


def _monotone_transform(
    first: MovingState, second: MovingState, own: MovingState, distance: Any, s: Any
) -> Any:
    """A row sum of exp(T·distance), where no state moves away from the target."""
    if second.heading == 0:
        paused = second.exit / (second.exit + s)
        rate = (s + first.exit * (1 - paused)) / first.speed
        return sympy.exp(-rate * distance) * (paused if own is second else 1)
    a, b = ((state.exit + s) / state.speed for state in (first, second))
    root = sympy.sqrt((a - b) ** 2 + 4 * first.turning * second.turning)
    share = (a + b - 2 * s / own.speed) / root
    slow, fast = (sympy.exp((sign * root - a - b) * distance / 2) for sign in (1, -1))
    return ((1 + share) * slow + (1 - share) * fast) / 2


def _moment(
    towards: MovingState, away: MovingState, own: MovingState, distance: Any, room: Any, n: Any
) -> Any:
    flow = _flow(towards, away)
    if room is None:  # only the mean is asked for here, and it follows from Wald's identity
        climb = (towards.speed + away.speed) if own is away else 0
        finite = ((towards.exit + away.exit) * distance + climb) / flow if flow != 0 else sympy.oo
        return sympy.Piecewise((finite, flow > 0), (sympy.oo, True))
    cases = [(True, sympy.Eq(flow, 0)), (False, sympy.true)][: 1 if flow == 0 else 2]
    return sympy.Piecewise(
        *(
            (bounded_moment(towards, away, own, distance, room, n, critical=critical), holds)
            for critical, holds in cases
            if holds != sympy.false
        )
    )

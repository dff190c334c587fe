"""Busy periods, passage times, the Riccati matrices and the effective bandwidth."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from symfluid.core.errors import OutOfReachError
from symfluid.core.query import Query
from symfluid.series.estimate import Estimate, context, real
from symfluid.series.finite.decay import decay_rate
from symfluid.series.finite.first_passage import Buffer, arrivals, discounted, exits
from symfluid.series.finite.linear import Row, Rows, affine, left_null, product, times
from symfluid.series.finite.measures import settled
from symfluid.series.finite.solution import Queue
from symfluid.series.transforms import converged, distribution, moment

MAX_INVERTED_STATES = 12
_SHARP_KINKS = 3
_MAX_DIGITS = 2_000
_ZERO = Fraction(0)


def estimate(buffer: Buffer, query: Query, digits: int) -> Estimate:
    size = len(buffer.rates)
    if query.measure in ("busy_cdf", "busy_tail"):
        return _distribution(buffer, query.arguments["x"], digits, query.measure == "busy_tail")
    inputs = (*buffer.generator, *buffer.empty, *buffer.full, buffer.rates, (buffer.capacity or 0,))
    found = settled(partial(_Measures, buffer), size, inputs, query, digits)
    return found if query.measure == "effective_bandwidth" else converged(found, digits)


def _distribution(buffer: Buffer, x: Fraction, digits: int, is_tail: bool) -> Estimate:
    if len(buffer.rates) > MAX_INVERTED_STATES:
        raise OutOfReachError(f"the second route inverts for up to {MAX_INVERTED_STATES} states")
    kinks = _round_trips(buffer, 2 * x)
    if not kinks or x <= min(kinks):
        # A period that ends this soon has not been to the top, which thus has no effect on it.
        transform_in = partial(_busy, buffer, within=buffer._replace(capacity=None))
        return distribution(transform_in, x, digits, tail=is_tail)
    clearance = min(abs(x - kink) for kink in kinks)
    return distribution(partial(_busy, buffer), x, digits, tail=is_tail, clearance=clearance)


def _round_trips(buffer: Buffer, latest: Fraction) -> set[Fraction]:
    """The times that a few round trips through the buffer take. Later kinks are slight."""
    if buffer.capacity is None:
        return set()
    rising, falling = (
        {buffer.capacity / abs(buffer.rates[i]) for i in buffer.states(sign)} for sign in (1, -1)
    )
    trips, times = {a + b for a in rising for b in falling}, {_ZERO}
    for _ in range(_SHARP_KINKS):
        times |= {time + trip for time in times for trip in trips if time + trip < latest}
    return times - {_ZERO}


def _returns(mp: Any, buffer: Buffer, s: Any) -> Rows:
    """Ψ(s), or what a capacity makes of it."""
    rows = arrivals(mp, buffer, s, _ZERO, _ZERO, rising=False)
    return [rows[i] for i in buffer.states(1)]


def _busy(buffer: Buffer, mp: Any, within: Buffer | None = None) -> Callable[[Any], Any]:
    """The transform of a period that starts as in `buffer`, and goes on as in `within`."""
    first = [mp.one] if len(buffer.states(1)) == 1 else _first_state(buffer, mp)
    return lambda s: mp.fsum(times(mp, first, _returns(mp, within or buffer, s)))


def _first_state(buffer: Buffer, mp: Any) -> Row:
    """The first states of successive busy periods form a Markov chain, and this is its law."""
    digits = mp.dps
    while digits <= _MAX_DIGITS:
        fine = context(3 * digits)
        small = fine.mpf(10) ** -digits
        returns = _returns(fine, buffer, small**2)
        if min(map(fine.fsum, returns)) > 1 - small:
            restarts = exits(fine, discounted(fine, buffer.empty, small**2), buffer.states(1))
            steps = product(fine, returns, [restarts[i] for i in buffer.states(-1)])
            law = left_null(fine, affine(steps, 1, -1))
            return [mp.mpf(share / fine.fsum(law)) for share in law]
        digits *= 2
    raise OutOfReachError("the busy period is too long for the second route")


class _Measures:
    """A value at s = 0 is taken at s = 10^−digits, so that every equation is regular."""

    def __init__(self, buffer: Buffer, digits: int) -> None:
        self.buffer, self.mp = buffer, context(digits)

    def busy_laplace(self, s: Fraction) -> Any:
        return self._at(s, partial(_busy, self.buffer))

    def busy_moment(self, n: int) -> Any:
        return moment(self.mp.dps, partial(_busy, self.buffer), n)

    def passage_mean(self, x: Fraction, start: int, level: Fraction) -> Any:
        if x == level:
            return self.mp.zero
        return moment(self.mp.dps, partial(self._passage, x, start, level, False), 1)

    def passage_laplace(self, x: Fraction, start: int, level: Fraction, s: Fraction) -> Any:
        return self._at(s, partial(self._passage, x, start, level, False))

    def hit_probability(self, x: Fraction, start: int, level: Fraction) -> Any:
        if x > level == 0 and self.buffer.rates[start] <= 0:
            return self.mp.zero
        return self._at(_ZERO, partial(self._passage, x, start, level, x > level))

    def effective_bandwidth(self, s: Fraction) -> Any:
        """R + Q/s, less a number above its eigenvalues, has their gap as its decay rate."""
        mp, rates = self.mp, self.buffer.rates
        if s == 0:
            return self._drift(mp)
        ceiling = 2 * max(map(abs, rates)) + 1
        shifted = tuple(
            tuple(q / s + (rates[i] - ceiling) * (i == j) for j, q in enumerate(row))
            for i, row in enumerate(self.buffer.generator)
        )
        gap = decay_rate(mp, Queue(shifted, (Fraction(1),) * len(rates), None, shifted))
        return real(mp, ceiling) - gap

    def psi(self, i: int, j: int) -> Any:
        return self._psi()[self.buffer.states(1).index(i)][self.buffer.states(-1).index(j)]

    def k(self, i: int, j: int) -> Any:
        up, down = self.buffer.states(1), self.buffer.states(-1)
        if len(up) == 1 and self._drift_sign() >= 0:
            return self.mp.zero
        row = self._psi()[up.index(i)] if down else []
        return self._rate(i, j) + self.mp.fdot(row, [self._rate(m, j) for m in down])

    def u(self, i: int, j: int) -> Any:
        up, down = self.buffer.states(1), self.buffer.states(-1)
        if len(down) == 1 and self._drift_sign() <= 0:
            return self.mp.zero
        column = [row[down.index(j)] for row in self._psi()]
        return self._rate(i, j) + self.mp.fdot([self._rate(i, m) for m in up], column)

    def _at(self, s: Fraction, transform_in: Callable[[Any], Callable[[Any], Any]]) -> Any:
        return (
            transform_in(self.mp)(real(self.mp, s)) if s else moment(self.mp.dps, transform_in, 0)
        )

    def _passage(
        self, x: Fraction, start: int, level: Fraction, absorbed: bool, mp: Any
    ) -> Callable[[Any], Any]:
        buffer, rising = self.buffer, x > level
        is_inside = x >= 0 and (buffer.capacity is None or x <= buffer.capacity)
        if x == level or not (is_inside and buffer.states(1 if rising else -1)):
            return lambda _: mp.mpf(x == level)
        solve = partial(arrivals, mp, buffer, x=x, level=level, rising=rising, absorbed=absorbed)
        return lambda s: mp.fsum(solve(s)[start])

    def _psi(self) -> Rows:
        fine = context(4 * self.mp.dps)
        return _returns(fine, self.buffer._replace(capacity=None), fine.mpf(10) ** -self.mp.dps)

    def _rate(self, i: int, j: int) -> Any:
        """An entry of T."""
        mp, moving = self.mp, self.buffer.states(1) + self.buffer.states(-1)
        generator = discounted(mp, self.buffer.generator, 0)
        censored = times(mp, generator[i], exits(mp, generator, moving))
        return censored[moving.index(j)] / real(mp, abs(self.buffer.rates[i]))

    def _drift(self, mp: Any) -> Any:
        law = left_null(mp, discounted(mp, self.buffer.generator, 0))
        return mp.fdot(law, [real(mp, rate) for rate in self.buffer.rates]) / mp.fsum(law)

    def _drift_sign(self) -> int:
        fine = context(4 * self.mp.dps)
        scale = real(fine, max(map(abs, self.buffer.rates)))
        return int(fine.sign(fine.chop(self._drift(fine) / scale, fine.sqrt(fine.eps))))

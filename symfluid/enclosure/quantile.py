"""Quantiles of a stationary law, bracketed by certified values of its distribution."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import chain
from typing import Protocol

from flint import arb

from symfluid.core.balls import Enclosure, ball, dyadic, magnitude, plus_or_minus, unknown
from symfluid.core.errors import InputError, LimitError
from symfluid.core.limits import MAX_NUMBER_DIGITS
from symfluid.core.progress import tracked
from symfluid.core.query import Query
from symfluid.core.split import Split

_MAX_OCTAVES = 16 * MAX_NUMBER_DIGITS
_EMPTY, _OVERFLOW = Query("empty"), Query("overflow")


class Distribution(Protocol):
    """The part of a stationary law that a quantile needs."""

    bits: int
    capacity: Fraction | None

    def cdf(self, x: Fraction) -> Enclosure: ...
    def tail(self, x: Fraction) -> Enclosure: ...
    def pdf(self, x: Fraction) -> Enclosure: ...
    def empty(self) -> Enclosure: ...
    def overflow(self) -> Enclosure: ...
    def side(self, query: Query, point: Fraction) -> int | None: ...
    def splits(self, query: Query) -> Iterator[Split]: ...
    def has_atom(self, x: Fraction) -> bool: ...
    def density_change(self, reach: arb) -> arb: ...


def invert(law: Distribution, level: Fraction) -> Enclosure:
    """The least x >= 0 with P(Q > x) <= level.

    Off its atoms the tail is continuous and strictly decreasing. Newton's method only proposes
    the root; the ball returned spans two points where the tail is certainly above and
    certainly below `level`, so it has no iteration error left to bound.
    """
    if level == 1:
        return Fraction(0)
    above_zero = _tail_side(_side, law, Fraction(0), level)
    if above_zero in (0, -1):
        return Fraction(0)
    if law.capacity is not None and _side(law, _OVERFLOW, level) in (0, 1):
        return law.capacity
    if level == 0 and law.capacity is None:
        raise InputError(
            "this quantile is infinite: with no buffer limit, every level is exceeded with "
            "positive probability; give p strictly between 0 and 1"
        )
    if level == 0 or above_zero is None:
        return unknown()
    if _tail_side(_plain_side, law, Fraction(0), level) is None:
        return _next_to_zero(law, level)
    equation = _Equation(law, level)
    if law.capacity is not None and _plain_side(law, _OVERFLOW, level) is None:
        # The level cannot be told from the atom at the capacity, so the root is there or nearly.
        nearly = law.capacity * (1 - Fraction(1, 1 << (3 * law.bits // 4)))
        passes = equation.excess(nearly)[0] > 0
        return ball(nearly).union(ball(law.capacity)) if passes else unknown()
    bracket = equation.bracket()
    return unknown() if bracket is None else equation.refine(*bracket)


def side_of_quantile(law: Distribution, level: Fraction, point: Fraction) -> int | None:
    """The sign of `invert(law, level)` less a positive `point`."""
    if law.capacity is not None and point >= law.capacity:
        full = -1 if point > law.capacity else _side(law, _OVERFLOW, level)
        return None if full is None else min(full, 0)
    found = _tail_side(_side, law, point, level)
    return None if found == -1 and law.has_atom(point) else found


def _plain_side(law: Distribution, query: Query, point: Fraction) -> int | None:
    """The sign of a value less `point`, as far as its ball shows it."""
    return (Split.of(query.put_to(law)) - point).sign()


def _side(law: Distribution, query: Query, point: Fraction) -> int | None:
    found = _plain_side(law, query, point)
    return law.side(query, point) if found is None else found


def _tail_side(
    side: Callable[..., int | None], law: Distribution, x: Fraction, level: Fraction
) -> int | None:
    """The sign of tail(x) − level. The smaller of the tail and the cdf keeps its accuracy."""
    if 2 * level <= 1:
        return side(law, Query("tail", {"x": x}), level)
    found = side(law, Query("cdf", {"x": x}) if x else _EMPTY, 1 - level)
    return found and -found


def _next_to_zero(law: Distribution, level: Fraction) -> arb:
    """The root, where the atom at 0 falls short of 1 − level by less than the precision shows.

    By the mean value theorem it is that shortfall over the density at some point before it.
    """
    density = ball(law.pdf(Fraction(0)))
    for empty in chain([Split.of(law.empty())], law.splits(_EMPTY)):
        shortfall = (1 - level - empty).ball()
        reach = (2 * shortfall / density).upper()
        if shortfall > 0 and reach.is_finite() and (not law.capacity or reach < ball(law.capacity)):
            root = shortfall / (density + plus_or_minus(law.density_change(reach)))
            if 0 < root < reach:
                return root
    return unknown()


class _Equation:
    """tail(x) = level, on a log scale and from the smaller of the tail and the cdf."""

    def __init__(self, law: Distribution, level: Fraction) -> None:
        self.law = law
        self.from_tail = 2 * level <= 1
        self.target = ball(level if self.from_tail else 1 - level)

    def excess(self, x: Fraction) -> tuple[arb, arb]:
        """A function of x that is positive before the root, and the probability behind it."""
        if self.law.capacity is not None and x >= self.law.capacity:
            return arb(-1), unknown()
        mass = ball(self.law.tail(x) if self.from_tail else self.law.cdf(x))
        if mass.is_zero():  # outside the levels that the buffer takes
            return arb(-1 if self.from_tail else 1), unknown()
        gap = (mass / self.target).log()
        return (gap if self.from_tail else -gap), mass

    def bracket(self) -> tuple[Fraction, Fraction] | None:
        """Points before and after the root and at most a factor 2 apart, by bisecting log x."""
        # 2/3 keeps the trial points off round numbers, where a root is likelier to sit.
        unit = (self.law.capacity or 1) * Fraction(2, 3)
        before: int | None = None
        after: int | None = None
        octave = 0
        while before is None or after is None or after - before > 1:
            if abs(octave) > _MAX_OCTAVES:
                raise LimitError("this quantile is past the limit on the size of a number")
            trial = unit * Fraction(2) ** octave
            gap, _ = self.excess(trial)
            if gap > 0:
                before = octave
            elif gap < 0:
                after = octave
            else:
                return self._around(trial)
            if before is not None and after is not None:
                octave = (before + after) // 2
            else:
                octave = 2 * octave + (1 if after is None else -1)
        high = unit * Fraction(2) ** after
        return unit * Fraction(2) ** before, min(high, self.law.capacity or high)

    def _around(self, x: Fraction) -> tuple[Fraction, Fraction] | None:
        """A bracket for a root that cannot be told from x."""
        low, high = x * 3 / 4, min(x * 4 / 3, self.law.capacity or 2 * x)
        return (low, high) if self.excess(low)[0] > 0 > self.excess(high)[0] else None

    def refine(self, low: Fraction, high: Fraction) -> arb:
        """Newton steps kept inside the bracket, then a tight bracket around the last one."""
        x = (low + high) / 2
        previous_step = high - low
        for _ in tracked("Newton steps", iter(range(2 * self.law.bits))):
            gap, mass = self.excess(x)
            step = gap * mass / ball(self.law.pdf(x))
            if gap > 0:
                low = x
            elif gap < 0:
                high = x
            else:
                return self._tighten(x, step, low, high)
            floor = magnitude(ball(x)) - self.law.bits + 2
            if step.is_finite() and magnitude(step) < floor:
                return self._tighten(x, step, low, high)
            proposal = low
            if abs(step) < ball(previous_step):
                proposal = dyadic(ball(x) + step)
            if not low < proposal < high:
                proposal = dyadic(ball((low + high) / 2))
            previous_step, x = abs(proposal - x), proposal
        return ball(low).union(ball(high))

    def _tighten(self, x: Fraction, step: arb, low: Fraction, high: Fraction) -> arb:
        if abs(step) < ball(x):
            octave = magnitude(ball(x)) - self.law.bits
            octave = 2 + (octave if step.is_zero() else max(octave, magnitude(step)))
            # An exact value at x says nothing of the noise beside it, so wider tries follow.
            for wider in (0, 8, 32, self.law.bits // 4):
                reach = Fraction(2) ** (octave + wider)
                if low < x - reach and self.excess(x - reach)[0] > 0:
                    low = x - reach
                if x + reach < high and self.excess(x + reach)[0] < 0:
                    high = x + reach
        return ball(low).union(ball(high))

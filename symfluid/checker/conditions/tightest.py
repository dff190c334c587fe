"""Where a bound comes closest to failing. The search only proposes points; trials decide."""

from collections.abc import Callable, Collection, Iterator, Sequence
from decimal import Context
from fractions import Fraction
from functools import cache

from flint import arb

from symfluid.core.balls import Enclosure, ball, working_precision
from symfluid.core.errors import SymfluidError
from symfluid.numerics.evaluate import TooMuchWork, Undefined
from symfluid.numerics.region import Point
from symfluid.numerics.sampling import covered_ranges

# The side that is claimed to be the lesser, and the other, to some bits. None outside the region.
Sides = Callable[[Point, int], tuple[Enclosure, Enclosure] | None]
_Room = tuple[float, float]
_BITS = 64
_STARTS = 6
_SMALLEST_STEP = Fraction(1, 2**12)
_MOST_MOVES = 24
_SHORT = Context(prec=6)


def tightest_points(
    sides: Sides, agreeing: Sequence[Point], whole: Collection[str], effort: int
) -> Iterator[Point]:
    """A wrong bound often fails only between the points tried, around the place where it is tight.

    So the room that it leaves is made least, one variable at a time, from the simplest and from
    the tightest of the `agreeing` points. That takes `effort` further values at most.
    """
    ranges = covered_ranges(agreeing)

    @cache
    def room_at(items: tuple[tuple[str, Fraction | int], ...]) -> _Room | None:
        try:
            found = sides(dict(items), _BITS)
        except (SymfluidError, Undefined, TooMuchWork):
            return None
        return found and _room(*found)

    def room(point: Point) -> _Room | None:
        return room_at(tuple(point.items()))

    def is_tighter(point: Point, other: Point) -> bool:
        is_inside = all(ranges[name][0] <= v <= ranges[name][1] for name, v in point.items())
        if not is_inside or room_at.cache_info().misses > most:
            return False
        new, old = room(point), room(other)
        return bool(new and old and new < old)

    rooms = [(found, point) for point in agreeing[:effort] if (found := room(point))]
    most = len(rooms) + effort
    pairs = zip(rooms, sorted(rooms, key=lambda pair: pair[0]), strict=True)
    for _, point in [start for pair in pairs for start in pair][: 2 * _STARTS]:
        step, moves = Fraction(1, 2), 0
        while step >= _SMALLEST_STEP and moves < _MOST_MOVES:
            tighter = (near for near in _neighbours(point, step, whole) if is_tighter(near, point))
            if (moved := next(tighter, None)) is None:
                step /= 4
                continue
            point, moves = moved, moves + 1
            if (left := room(point)) and left[0] < 0:
                yield point
                break


def _room(lesser: Enclosure, greater: Enclosure) -> _Room | None:
    """Relative, and then absolute for sides of opposite signs. None where the sides may meet."""
    with working_precision(_BITS):
        low, high = ball(lesser), ball(greater)
        gap: arb = high - low
        if not gap.is_finite() or gap.contains(0):
            return None
        return round(float(gap / (abs(low) + abs(high))), 14), float(gap)


def _neighbours(point: Point, step: Fraction, whole: Collection[str]) -> Iterator[Point]:
    for name, value in point.items():
        for sign in (1, -1):
            move = sign * step * abs(Fraction(value or 1))
            if name in whole:
                yield {**point, name: value + (int(move) or sign)}
            else:
                moved = Fraction(value + move)
                yield {**point, name: Fraction(_SHORT.divide(*moved.as_integer_ratio()))}

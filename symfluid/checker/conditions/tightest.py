"""Where a bound comes closest to failing. The search only proposes points; trials decide."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from decimal import Context
from fractions import Fraction
from functools import cache
from itertools import islice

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
# Powers of ten by which an argument leaves the range that was tried, and bits to see that far.
_DECADES_BEYOND, _BITS_BEYOND = (6, 30), 384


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


def failures_beyond(
    sides: Sides, agreeing: Sequence[Point], names: Collection[str], effort: int
) -> Iterator[Point]:
    """A bound with a slightly wrong limit or rate fails only far out, or very near 0.

    So each of the `names` is taken past both ends of the positive values at which it agreed, for
    each choice of the other variables. That takes `effort` values at most.
    """
    lines: dict[tuple[str, frozenset[tuple[str, Fraction | int]]], list[Point]] = {}
    for point in agreeing:
        for name in (name for name in names if point[name] > 0):
            others = frozenset(item for item in point.items() if item[0] != name)
            lines.setdefault((name, others), []).append(point)
    beyond = (
        {**line[0], name: end(point[name] for point in line) * Fraction(10) ** (sign * decades)}
        for (name, _), line in lines.items()
        for decades in _DECADES_BEYOND
        for end, sign in ((max, 1), (min, -1))
    )
    for point in islice(beyond, effort):
        with suppress(SymfluidError, Undefined, TooMuchWork):
            found = sides(point, _BITS_BEYOND)
            with working_precision(_BITS_BEYOND):
                fails = found is not None and ball(found[0]) > ball(found[1])
            if fails:
                yield point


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

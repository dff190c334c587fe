"""Trials of linear relations among the values of a law, its slopes and its limits.

Every error bound here holds for the true law. So a law that breaks a relation by more than the
bounds is not the true one, however it behaves between the points.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from math import comb
from typing import NamedTuple

from symfluid.checker.plan import Result, Trial
from symfluid.core.balls import Enclosure, ball, magnitude, plus_or_minus, working_precision
from symfluid.core.exact import exact_text
from symfluid.numerics.compare import Comparison, Outcome, compare
from symfluid.numerics.region import Point

# One function of a law: from its arguments and a precision to its value.
Function = Callable[[Point, int], Enclosure]
_ZERO = Fraction(0)


class Slope(NamedTuple):
    """A derivative along a direction. Within `room`, |F⁽ᵏ⁾| <= size·stiffnessᵏ along it."""

    direction: Mapping[str, Fraction]
    room: Fraction
    stiffness: Fraction
    size: Fraction = Fraction(1)
    order: int = 1


class Reading(NamedTuple):
    """A weight times a function's value, or its slope, at some arguments."""

    weight: Fraction
    function: Function
    arguments: Point
    slope: Slope | None = None


class Balance(NamedTuple):
    """Σ left = Σ right + constant."""

    left: Sequence[Reading]
    right: Sequence[Reading] = ()
    constant: Fraction = _ZERO

    def compared(self, digits: int) -> Comparison:
        left, right = partial(total, self.left, _ZERO), partial(total, self.right, self.constant)
        return compare(left, right, {}, digits)

    def approached(self, slack: Enclosure, offset: Fraction, digits: int) -> Comparison:
        """Near a limit, where the true law misses it by `slack` at most.

        0 has no significant digits, so `offset` is added to both sides to count decimal places.
        """

        def shifted(offset: Fraction) -> Comparison:
            def right(bits: int) -> Enclosure:
                exact = total(self.right, self.constant + offset, bits)
                return ball(exact) + plus_or_minus(ball(slack))

            return compare(partial(total, self.left, offset), right, {}, digits)

        found = shifted(offset)
        if found.outcome is Outcome.DIFFERENT and offset:
            found = shifted(_ZERO)
        if found.outcome is Outcome.DIFFERENT and not self.right:
            return replace(found, right=exact_text(self.constant))
        return found


def trial(point: Point, says: str, digits: int, compared: Callable[[], Comparison]) -> Trial:
    """A balance only supports a claim, so a point where it has no value is simply left out."""
    return Trial(point, says, digits, lambda: Result(replace(compared(), diverges=False)))


def remembered(function: Function) -> Function:
    by_items = cache(lambda items, bits: function(dict(items), bits))
    return lambda arguments, bits: by_items(tuple(arguments.items()), bits)


def total(readings: Sequence[Reading], constant: Fraction, bits: int) -> Enclosure:
    parts = [(each.weight, _value(each, bits)) for each in readings if each.weight]
    exact = [weight * value for weight, value in parts if isinstance(value, Fraction)]
    if len(exact) == len(parts):
        return sum(exact, constant)
    return sum((ball(weight) * ball(value) for weight, value in parts), ball(constant))


def _value(reading: Reading, bits: int) -> Enclosure:
    _, function, arguments, slope = reading
    # Each difference cancels half of `bits`. Plain values get as many, to share a kernel's work.
    order = slope.order if slope else 1
    fine = bits + order * (bits // 2 + 32)
    if slope is None:
        return function(arguments, fine)
    step = Fraction(2) ** (magnitude(ball(slope.room / order)) - 4 - bits // 2)
    values = []
    for k in range(order + 1):
        moves = {name: (order - 2 * k) * step * speed for name, speed in slope.direction.items()}
        moved = {name: value + moves.get(name, 0) for name, value in arguments.items()}
        values.append(((-1) ** k * comb(order, k), function(moved, fine)))
    with working_precision(fine):
        quotient = sum(weight * ball(value) for weight, value in values) / ball(2 * step) ** order
    # By Taylor's theorem, a central difference of order k is off by k·step²·sup|F⁽ᵏ⁺²⁾|/6 at most.
    error = order * step**2 * slope.size * slope.stiffness ** (order + 2) / 6
    return quotient + plus_or_minus(ball(error))

"""Left against right at one point."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from functools import partial
from typing import TypeAlias

from flint import arb, ctx

from symfluid.core.balls import Enclosure, ball, magnitude, working_precision
from symfluid.core.exact import exact_text
from symfluid.core.precision import target_bits
from symfluid.core.rounding import outward, round_ball, round_rational, scaled_text
from symfluid.language.tree import Expr
from symfluid.numerics.cost import has_limit, has_slow_function
from symfluid.numerics.evaluate import Diverges, Point, TooMuchWork, Undefined, evaluated

# A tree, or a kernel that takes a precision and returns an enclosure.
Side: TypeAlias = Expr | Callable[[int], Enclosure]

_GUARD_BITS = 24
# Closed forms are cheap, so they are compared far past the digits asked for, and a
# cancellation is followed much further than in a series.
_CLOSED_FORM_BITS = (1024, 4096, 16384)
_SLOW_FUNCTION_BITS = (256, 1024, 2048)
_SERIES_DOUBLINGS = 3
_GLANCE_BITS = 64
_SHOWN_DIGITS = 15
_LONGEST_EXACT_BITS = 130


class Outcome(StrEnum):
    EQUAL = "equal"
    DIFFERENT = "different"
    CANNOT_TELL = "cannot tell"
    UNDEFINED = "undefined"


@dataclass(frozen=True)
class Comparison:
    """DIFFERENT is always certain, and comes with both sides in certified digits.

    EQUAL means equal to the significant digits asked for or, if `is_zero`, that neither side
    can be told from 0 at several times as many. It rests on an estimate unless `is_certified`.
    """

    outcome: Outcome
    left: str = ""
    right: str = ""
    # For EQUAL, a bound on |left − right| / max(|left|, |right|); with `is_zero`, on the sides.
    residual: arb | None = None
    is_zero: bool = False
    is_certified: bool = True
    # For CANNOT_TELL and UNDEFINED, as a clause for a sentence.
    reason: str = ""
    # The limit on work was the obstacle, so other points may well be decided.
    is_too_costly: bool = False
    # A sum or integral diverges: provably if the outcome is UNDEFINED, and else by its looks.
    diverges: bool = False
    # For UNDEFINED, the sides that have no value, of "left" and "right".
    without_value: tuple[str, ...] = ()


def compare(
    left: Side,
    right: Side,
    point: Point,
    digits: int,
    *,
    may_estimate: bool = True,
    continuous: bool = False,
) -> Comparison:
    """Decide whether two sides are equal at a point. `continuous` is as for `enclose`.

    >>> from symfluid.language.parser import parse
    >>> print(compare(parse("sin(2*x)"), parse("2*sin(x)*cos(x)"), {"x": 1}, 30).outcome)
    equal
    >>> found = compare(parse("exp(x)"), parse("1 + x"), {"x": Fraction(1, 10**9)}, 30)
    >>> print(found.outcome, found.left, found.right)
    different 1.00000000100000000050000 1.000000001
    """
    sides = _Side("left", left, point, continuous), _Side("right", right, point, continuous)
    try:
        found, is_stuck = _decide(sides, digits, estimated=False)
        if is_stuck and may_estimate:
            with suppress(TooMuchWork):
                found = _decide(sides, digits, estimated=True)[0]
    except Undefined:
        found = _undefined(sides)
    except TooMuchWork as error:
        found = Comparison(Outcome.CANNOT_TELL, reason=str(error), is_too_costly=True)
    suspect = next((side for side in sides if side.seems_to_diverge), None)
    if suspect and not found.diverges and found.outcome in (Outcome.CANNOT_TELL, Outcome.UNDEFINED):
        reason = f"a sum or integral on the {suspect.name} side diverges, to all appearances"
        return Comparison(Outcome.CANNOT_TELL, reason=reason, diverges=True)
    return found


class _Side:
    def __init__(self, name: str, side: Side, point: Point, continuous: bool) -> None:
        self.name, self._side, self._point, self._continuous = name, side, point, continuous
        self.is_kernel = not isinstance(side, Expr)
        self.is_infinite = isinstance(side, Expr) and has_limit(side)
        self.is_slow = isinstance(side, Expr) and has_slow_function(side)
        self.has_integral = isinstance(side, Expr) and side.has("Integral")
        self.seems_to_diverge = False
        self.error: Undefined | None = None

    def value(self, bits: int, estimated: bool) -> Enclosure:
        try:
            if not isinstance(self._side, Expr):
                return self._side(bits)
            value, self.seems_to_diverge = evaluated(
                self._side, self._point, bits, may_estimate=estimated, continuous=self._continuous
            )
        except Undefined as error:
            self.error = error
            raise
        return value


def _undefined(sides: tuple[_Side, _Side]) -> Comparison:
    """One side has no value. The right one may not have been asked yet."""
    if sides[1].error is None:
        with suppress(Undefined, TooMuchWork):
            sides[1].value(_GLANCE_BITS, estimated=False)
    failed = [side for side in sides if side.error]
    worst = max(failed, key=lambda side: isinstance(side.error, Diverges))
    return Comparison(
        Outcome.UNDEFINED,
        reason=f"the {worst.name} side has no value: {worst.error}",
        diverges=isinstance(worst.error, Diverges),
        without_value=tuple(side.name for side in failed),
    )


def _precisions(sides: tuple[_Side, _Side], digits: int) -> Iterator[int]:
    first = target_bits(max(digits, _SHOWN_DIGITS)) + _GUARD_BITS
    if any(side.is_infinite or side.is_kernel for side in sides):
        return (first << doublings for doublings in range(_SERIES_DOUBLINGS + 1))
    is_slow = any(side.is_slow for side in sides)
    return (first + extra for extra in (_SLOW_FUNCTION_BITS if is_slow else _CLOSED_FORM_BITS))


def _decide(sides: tuple[_Side, _Side], digits: int, *, estimated: bool) -> tuple[Comparison, bool]:
    """The comparison, and whether a bound on a sum or integral kept it from a decision."""
    radii: list[arb] = []
    equal = partial(Comparison, Outcome.EQUAL, is_certified=not estimated)
    is_infinite, needed = any(side.is_infinite for side in sides), 0
    for bits in _precisions(sides, digits):
        if bits < needed:
            continue
        with working_precision(bits):
            left, right = (side.value(bits, estimated) for side in sides)
            gap = _difference(left, right)
            if gap.is_zero():
                return equal(residual=gap), False
            if gap > 0 or gap < 0:
                return _different(left, right, gap, estimated), False
            size = ball(left).abs_lower().max(ball(right).abs_lower())
            if gap.abs_upper() < size * arb(10) ** -digits:
                return equal(residual=(gap / size).abs_upper()), False
            radii.append(gap.abs_upper() if gap.is_finite() else arb.pos_inf())
            is_zero = size.is_zero() and _vanishes(radii, digits)
            is_stuck = len(radii) > 1 and not radii[-1] < radii[-2] * 2.0**-20
            is_stuck = is_infinite and (is_stuck or any(side.seems_to_diverge for side in sides))
            # For an integral, each doubling takes ten times as long.
            if is_stuck or (is_zero and any(side.has_integral for side in sides)):
                break
            if is_infinite and len(radii) > 1 and size > 0:
                needed = bits + magnitude(gap) - magnitude(size)  # for the first digit
    if is_zero:
        return equal(residual=radii[-1], is_zero=True), False
    if is_infinite:
        reason = f"a sum or integral cannot be evaluated to {digits} digits"
    else:
        reason = "a side sits exactly on a pole or a jump, or is too large to evaluate"
    return Comparison(Outcome.CANNOT_TELL, reason=reason), is_stuck


def _vanishes(radii: list[arb], digits: int) -> bool:
    """Whether bounds on the gap have shrunk with the precision, far past the digits asked for."""
    unit = arb(10) ** -digits
    return bool(radii[-1] < radii[0] * unit.sqrt() and radii[-1] < unit**2)


def _difference(left: Enclosure, right: Enclosure) -> arb:
    if isinstance(left, Fraction) and isinstance(right, Fraction):
        return ball(left - right)
    return ball(left) - ball(right)


def _different(left: Enclosure, right: Enclosure, gap: arb, estimated: bool) -> Comparison:
    if estimated:
        reason = "the sides seem to differ, but a sum or integral has no certified error bound"
        return Comparison(Outcome.CANNOT_TELL, reason=reason, is_certified=False)
    lost_bits = magnitude(abs(ball(left)) + abs(ball(right))) - magnitude(gap)
    digits = max(_SHOWN_DIGITS, min(lost_bits, 40_000) * 3 // 10 + 6)
    with working_precision(max(ctx.prec, 4 * digits) + 64):
        return Comparison(Outcome.DIFFERENT, _shown(left, digits), _shown(right, digits))


def _shown(value: Enclosure, digits: int) -> str:
    """Exact if that is short, else correctly rounded; a wide ball is shown by its ends."""
    if isinstance(value, Fraction):
        if value.numerator.bit_length() + value.denominator.bit_length() <= _LONGEST_EXACT_BITS:
            return exact_text(value)
        exact = round_rational(value, digits)
        return scaled_text(exact.nearest, exact.exponent, digits)
    for count in range(digits, max(digits - 6, 0), -1):
        rounded = round_ball(value, count)
        if rounded is not None:
            return scaled_text(rounded.nearest, rounded.exponent, count)
    count = min(max(value.rel_accuracy_bits(), 0) * 3 // 10 + 4, digits)
    low, high = (
        _end_text(end, count, side) for side, end in enumerate([value.lower(), value.upper()])
    )
    return f"between {low} and {high}"


def _end_text(end: arb, digits: int, side: int) -> str:
    """An end of a ball, rounded down (side 0) or up (side 1)."""
    rounded = round_ball(end, digits, accept_tie=True)
    assert rounded is not None  # the end is exact and finite
    return scaled_text(outward(rounded)[side], rounded.exponent, digits)

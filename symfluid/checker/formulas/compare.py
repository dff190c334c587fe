"""Left against right at one point."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from typing import Any

import sympy
from flint import arb, ctx

from symfluid.checker.formulas.evaluate import Point, TooMuchWork, Undefined, enclose, estimate
from symfluid.checker.formulas.evaluation.functions import SLOW
from symfluid.core.balls import Enclosure, ball, magnitude, working_precision
from symfluid.core.exact import exact_text
from symfluid.core.precision import target_bits
from symfluid.core.rounding import outward, round_ball, round_rational, scaled_text

_GUARD_BITS = 24
# Closed forms are cheap, so they are compared far past the digits asked for, and a
# cancellation is followed much further than in a series.
_CLOSED_FORM_BITS = (1024, 4096, 16384)
_SLOW_FUNCTION_BITS = (256, 1024, 2048)
_SERIES_DOUBLINGS = 3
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


def compare(
    left: Any, right: Any, point: Point, digits: int, *, may_estimate: bool = True
) -> Comparison:
    """Decide whether two sides are equal at a point.

    A side is a SymPy expression, or a kernel that takes a precision and returns an enclosure.

    >>> x = sympy.Symbol("x")
    >>> print(compare(sympy.sin(2 * x), 2 * sympy.sin(x) * sympy.cos(x), {"x": 1}, 30).outcome)
    equal
    >>> found = compare(sympy.exp(x), 1 + x, {"x": Fraction(1, 10**9)}, 30)
    >>> print(found.outcome, found.left, found.right)
    different 1.00000000100000000050000 1.000000001
    """
    sides = _Side("left", left, point), _Side("right", right, point)
    try:
        found = _decide(sides, digits, estimated=False)
        is_open = found.outcome is Outcome.CANNOT_TELL
        if is_open and may_estimate and any(side.is_infinite for side in sides):
            return _decide(sides, digits, estimated=True)
    except Undefined as error:
        return Comparison(Outcome.UNDEFINED, reason=str(error))
    except TooMuchWork as error:
        return Comparison(Outcome.CANNOT_TELL, reason=str(error), is_too_costly=True)
    return found


class _Side:
    def __init__(self, name: str, side: Any, point: Point) -> None:
        self.name, self.point = name, point
        is_kernel = callable(side) and not isinstance(side, sympy.Basic)
        self.kernel: Callable[[int], Enclosure] | None = side if is_kernel else None
        self.expression: Any = None if is_kernel else sympy.sympify(side, strict=True)
        self.is_infinite = not is_kernel and has_limit(self.expression)

    def value(self, bits: int, estimated: bool) -> Enclosure:
        if self.kernel:
            return self.kernel(bits)
        try:
            if estimated and self.is_infinite:
                return estimate(self.expression, self.point, bits).ball
            return enclose(self.expression, self.point, bits)
        except Undefined as error:
            raise Undefined(f"the {self.name} side has no value: {error}") from None


def has_limit(expression: Any) -> bool:
    """Whether it holds an integral or an infinite sum."""
    infinite_sums = (s for s in expression.atoms(sympy.Sum) if s.has(sympy.oo, -sympy.oo))
    return bool(expression.has(sympy.Integral) or any(True for _ in infinite_sums))


def _precisions(sides: tuple[_Side, _Side], digits: int) -> Iterator[int]:
    first = target_bits(max(digits, _SHOWN_DIGITS)) + _GUARD_BITS
    if any(side.is_infinite or side.kernel for side in sides):
        return (first << doublings for doublings in range(_SERIES_DOUBLINGS + 1))
    calls = (call for side in sides for call in side.expression.atoms(sympy.Function))
    is_slow = any(type(call).__name__ in SLOW for call in calls)
    return (first + extra for extra in (_SLOW_FUNCTION_BITS if is_slow else _CLOSED_FORM_BITS))


def _decide(sides: tuple[_Side, _Side], digits: int, *, estimated: bool) -> Comparison:
    radii: list[arb] = []
    for bits in _precisions(sides, digits):
        with working_precision(bits):
            left, right = (side.value(bits, estimated) for side in sides)
            gap = _difference(left, right)
            if gap.is_zero():
                return Comparison(Outcome.EQUAL, residual=gap, is_certified=not estimated)
            if gap > 0 or gap < 0:
                return _different(left, right, gap, estimated)
            size = ball(left).abs_lower().max(ball(right).abs_lower())
            if gap.abs_upper() < size * arb(10) ** -digits:
                residual = (gap / size).abs_upper()
                return Comparison(Outcome.EQUAL, residual=residual, is_certified=not estimated)
            radii.append(gap.abs_upper() if gap.is_finite() else arb.pos_inf())
            is_stuck = len(radii) > 1 and not radii[-1] < radii[-2] * 2.0**-20
            if is_stuck and any(side.is_infinite for side in sides):
                break
    with working_precision(64):
        shrinks = radii[-1] < radii[0] * arb(10) ** -digits
        if size.is_zero() and shrinks and radii[-1] < arb(10) ** (-2 * digits):
            return Comparison(
                Outcome.EQUAL, residual=radii[-1], is_zero=True, is_certified=not estimated
            )
    if any(side.is_infinite for side in sides):
        reason = f"a sum or integral diverges, or cannot be evaluated to {digits} digits"
    else:
        reason = "a side sits exactly on a pole or a jump, or is too large to evaluate"
    return Comparison(Outcome.CANNOT_TELL, reason=reason)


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

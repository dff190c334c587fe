"""Real numbers that are known exactly or by an enclosure: their arithmetic and their order."""

import operator
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from flint import arb, fmpq

from symfluid.core.balls import Enclosure, ball, dyadic, magnitude, working_precision
from symfluid.core.errors import CertificationError, InputError
from symfluid.core.exact import rational, to_fmpq
from symfluid.core.rounding import LONGEST_EXACT_EXPONENT, shifted_by

# The least and the greatest that a number can be. Each is a Fraction or an arb.
Ends: TypeAlias = tuple[Enclosure, Enclosure]

# A rational result that would be longer than this is enclosed.
_EXACT_BITS = 1 << 18


def read(number: Any) -> Enclosure:
    """A finite number, read as inputs are but of any size. A float is the decimal it prints as."""
    if isinstance(number, int | Fraction):
        return Fraction(number)
    if isinstance(number, Decimal):
        sign, figures, exponent = number.as_tuple()
        if abs(int(exponent)) <= LONGEST_EXACT_EXPONENT:
            return Fraction(number)
        return shifted_by(arb(int(Decimal((sign, figures, 0)))), int(exponent))
    if hasattr(number, "_mpf_") and not hasattr(number, "is_Float"):
        sign, mantissa, exponent, length = number._mpf_
        with working_precision(length + 2):
            return simplest(arb((int(-mantissa if sign else mantissa), int(exponent))))
    return rational(number, "the other operand")


def simplest(number: Enclosure) -> Enclosure:
    """A Fraction for a ball that is one point, and a ball for a Fraction that is too long."""
    if isinstance(number, Fraction):
        return number if _length(number) <= _EXACT_BITS else ball(number)
    is_point = number.is_exact() and number.is_finite() and abs(magnitude(number)) <= _EXACT_BITS
    return dyadic(number) if is_point else number


def combine(operation: Callable[[Any, Any], Any], left: Enclosure, right: Enclosure) -> Enclosure:
    """A sum, a difference or a product."""
    if isinstance(left, Fraction) and isinstance(right, Fraction):
        return simplest(operation(left, right))
    return simplest(operation(ball(left), ball(right)))


def divide(top: Enclosure, bottom: Enclosure) -> Enclosure:
    if isinstance(bottom, Fraction) and not bottom:
        raise ZeroDivisionError("division by zero")
    if ball(bottom).contains(0):
        raise CertificationError("the divisor cannot be told from zero; ask for more digits")
    return combine(operator.truediv, top, bottom)


def power(base: Enclosure, exponent: Enclosure) -> Enclosure:
    if not (isinstance(exponent, Fraction) and exponent.denominator == 1):
        if base == 0 and ball(exponent) > 0:
            return Fraction(0)
        _require_positive(base, "a power that is not whole")
        return simplest(ball(base) ** ball(exponent))
    whole = exponent.numerator
    if whole < 0:
        return divide(Fraction(1), power(base, -exponent))
    if isinstance(base, Fraction) and whole * _length(base) <= _EXACT_BITS:
        return base**whole
    if ball(base).contains(0) and whole:  # Arb's power is not finite there
        size = ball(base).abs_upper() ** whole
        return simplest(size.union(-size))
    return simplest(ball(base) ** whole)


def exp(number: Enclosure) -> Enclosure:
    return simplest(ball(number).exp())


def expm1(number: Enclosure) -> Enclosure:
    return simplest(ball(number).expm1())


def log(number: Enclosure, base: int | None = None) -> Enclosure:
    _require_positive(number, "a logarithm")
    if isinstance(number, Fraction) and 1 <= 2 * number <= 4:
        natural = ball(number - 1).log1p()
    else:
        natural = ball(number).log()
    return simplest(natural if base is None else natural / arb(base).log())


def log1p(number: Enclosure) -> Enclosure:
    whole = combine(operator.add, number, Fraction(1))
    _require_positive(whole, "a logarithm")
    return log(whole) if isinstance(whole, Fraction) else simplest(ball(number).log1p())


def order(left: Ends, right: Ends) -> set[int]:
    """The signs that left − right can have."""
    possible = {-1, 0, 1}
    for sign, (low, _), (_, high) in ((1, left, right), (-1, right, left)):
        first, second = (low, high) if type(low) is type(high) else (ball(low), ball(high))
        if first >= second:  # type: ignore[operator]
            possible -= {-sign, 0} if first > second else {-sign}  # type: ignore[operator]
    return possible


def whole_units(ends: Ends, place: int, rounding: Callable[[fmpq], Any]) -> int | None:
    """The number over 10^place, made whole by a monotone `rounding`, if both ends agree on it."""
    found = set()
    for end, outward in zip(ends, (arb.lower, arb.upper), strict=True):
        scaled = outward(shifted_by(ball(end), -place))
        if magnitude(scaled) < -8:  # only its sign matters, and it may be too small to write out
            point = Fraction(1 if scaled > 0 else -1, 256)
        elif isinstance(end, Fraction):
            point = end / Fraction(10) ** place
        elif magnitude(scaled) < _EXACT_BITS:
            point = dyadic(scaled)
        else:
            return None
        found.add(int(rounding(to_fmpq(point))))
    return found.pop() if len(found) == 1 else None


def _require_positive(number: Enclosure, what: str) -> None:
    if ball(number) <= 0:
        raise InputError(f"{what} needs a positive number")
    if not ball(number) > 0:
        raise CertificationError(
            f"{what} needs a positive number, and this one cannot be told from zero; "
            "ask for more digits"
        )


def _length(number: Fraction) -> int:
    return number.numerator.bit_length() + number.denominator.bit_length()

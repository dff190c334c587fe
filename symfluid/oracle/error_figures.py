"""The size of an error as a report gives it: correct digits, relative error and ulps."""

import math
from functools import lru_cache
from typing import Any, TypeAlias

from flint import arb, fmpq

from symfluid.core.balls import ball, magnitude, working_precision
from symfluid.core.exact import decimal_text, to_fraction
from symfluid.core.formats.number_spellings import TypedNumber
from symfluid.core.rounding import GUARD_DIGITS, Rounded, round_ball, round_rational, scaled_text
from symfluid.core.value import Value

# An fmpq where that is of reasonable size, else an arb. A comparison is true only if certain.
Real: TypeAlias = Any
# Correct digits, relative error, ulps, and log10 of the relative error.
Figures: TypeAlias = tuple[str, str, str, float]

_DOUBLE_BITS, _LEAST_NORMAL_EXPONENT, _LEAST_EXPONENT = 53, -1022, -1074
LEAST_NORMAL = fmpq(2) ** _LEAST_NORMAL_EXPONENT
LEAST_DOUBLE = fmpq(2) ** _LEAST_EXPONENT

_ERROR_DIGITS = 3
_ERROR_FORMAT = f".{_ERROR_DIGITS - 1}e"
# A conversion to a normal double, and an operation on such, is off by at most 2⁻⁵² of its result.
# This covers sixteen of them.
_ROUNDING = 2.0**-48
_LONGEST_SHIFT = 100
# Larger errors may be alike in many rows, whose order then hangs on the last bit of the logarithm.
_SCATTERED = 1e-12


def decimal_figures(truth: Value, number: TypedNumber) -> tuple[Figures, float, float] | None:
    """The sharp figures of a decimal near a positive truth, and bounds on its relative error.

    The enclosure of the truth is a pair of decimals, so the error lies between two integers of
    their last place. Most rows need no more. The others get None, and are left to `error_figures`.
    """
    _, low, high, exponent = truth._rounded
    shift = number.exponent - exponent + GUARD_DIGITS
    if number.base != 10 or low <= 0 or truth._rational is not None or abs(shift) > _LONGEST_SHIFT:
        return None
    reported = number.units.numerator
    if shift >= 0:
        reported *= 10**shift
    else:
        low, high = low * 10**-shift, high * 10**-shift
    error = max(reported - low, high - reported)
    if 2 * error > low:
        return None
    # With the width w = high − low, the relative error is at most error/low, and at least
    # (error − w)/high ≥ error/low − 1.5·w/low. The rest of the margin allows for the midpoint.
    relative = error / low
    margin = 2 * (high - low) / low + relative * _ROUNDING
    least, most = relative - margin, relative + margin
    rel_error, decade = _common_digits(least, most)
    # The truth is fraction·2^power, and must be clear of the powers of two, where ulps change.
    mantissa, power = truth._midpoint
    length = mantissa.bit_length() - 1
    fraction, power = mantissa / (1 << length), power + length
    if decade is None or not 1.000001 < fraction < 1.999999:
        return None
    ulps = ""
    if power >= _LEAST_EXPONENT:
        size = math.ldexp(fraction, min(_DOUBLE_BITS - 1, power - _LEAST_EXPONENT))
        if not (ulps := _common_digits(least * size, most * size)[0]):
            return None
    if relative < _SCATTERED:
        return (str(-decade - 1), rel_error, ulps, math.log10(relative)), least, most
    with working_precision(128):
        return (str(-decade - 1), rel_error, ulps, _log10(arb(error) / low)), least, most


def error_figures(error: Real, size: Real) -> tuple[Figures, bool]:
    """The figures of |value − truth| where `size` is |truth|, and whether all are sharp."""
    if error == 0:
        return ("inf", "0", "0", -math.inf), True
    if size == 0:
        ulps = _error_text(error / LEAST_DOUBLE)
        return ("0", "inf", ulps, math.inf), "<" not in ulps
    ulps, relative = _ulps_text(error, size), error / size
    rel_error = _error_text(relative)
    logarithm = _log10(ball(relative))
    ten = type(relative)(10)
    # The most digits d for which the relative error is certainly at most 10^−d.
    digits = 0 if logarithm > 0 else int(-logarithm)
    while digits and not relative <= ten**-digits:
        digits -= 1
    is_sharp = "<" not in ulps + rel_error and bool(relative > ten ** (-digits - 1))
    return (str(digits), rel_error, ulps, logarithm), is_sharp


def _log10(error: arb) -> float:
    return float(error.abs_upper().log() / arb.const_log10())


def _ulps_text(error: Real, size: Real) -> str:
    """The error over the spacing of doubles at the truth, if the truth is in their range."""
    exponent = magnitude(ball(size)) - 1
    if exponent < _LEAST_NORMAL_EXPONENT and size < LEAST_DOUBLE:
        return ""
    two, own_two = type(size)(2), type(error)(2)
    while exponent > _LEAST_NORMAL_EXPONENT and not size >= (power := two**exponent):
        if not size < power:
            # The truth's ball holds a power of two, below which the spacing halves.
            ulps = error / own_two ** (exponent - _DOUBLE_BITS + 1)
            return _error_text(ulps.union(2 * ulps))
        exponent -= 1
    return _error_text(
        error / own_two ** (max(exponent, _LEAST_NORMAL_EXPONENT) - _DOUBLE_BITS + 1)
    )


def _error_text(error: Real) -> str:
    """Correctly rounded or, where the ball is too wide for that, an upper bound after a <."""
    enclosure = ball(error)
    centre = float(enclosure)
    margin = 2 * float(enclosure.rad()) + centre * _ROUNDING
    if text := _common_digits(centre - margin, centre + margin)[0]:
        return text
    if isinstance(error, fmpq):
        return _three_digits(round_rational(to_fraction(error), _ERROR_DIGITS))
    if sharp := round_ball(error, _ERROR_DIGITS):
        return _three_digits(sharp)
    # round_ball wants guard digits too, but here it is enough that both ends round alike.
    low, high = (_point_text(end) for end in (error.abs_lower(), error.abs_upper()))
    return high if low == high else "<" + _point_text(error.abs_upper() * 1.01)


def _common_digits(low: float, high: float) -> tuple[str, int | None]:
    """The text to which all numbers between two normal doubles round, or "" if there is none.

    Python rounds a double correctly, and rounding is monotone. With the text comes the d for
    which the numbers lie strictly between 10^d and 10^(d+1), if the text shows it.
    """
    text = format(low, _ERROR_FORMAT)
    if 1e-290 < low <= high < 1e290 and text == format(high, _ERROR_FORMAT):
        return _respelt(text)
    return "", None


@lru_cache(maxsize=8192)
def _respelt(scientific: str) -> tuple[str, int | None]:
    mantissa, _, power = scientific.partition("e")
    text = decimal_text(mantissa.replace(".", ""), int(power))
    return text, int(power) if float(mantissa) > 1 else None


def _point_text(point: arb) -> str:
    rounded = round_ball(point, _ERROR_DIGITS, accept_tie=True)
    assert rounded is not None  # a single point always rounds
    return _three_digits(rounded)


def _three_digits(rounded: Rounded) -> str:
    return scaled_text(rounded.nearest, rounded.exponent, _ERROR_DIGITS)

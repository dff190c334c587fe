"""Grades one reported value against the truth, in exact or ball arithmetic throughout."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from flint import arb, fmpq

from symfluid.core.balls import ball, magnitude, working_precision
from symfluid.core.errors import CertificationError, InputError, LimitError
from symfluid.core.exact import brief, rational, to_fmpq, to_fraction
from symfluid.core.formats.number_spellings import TypedNumber
from symfluid.core.limits import MAX_DIGITS, MAX_NUMBER_DIGITS
from symfluid.core.names import quoted
from symfluid.core.precision import target_bits
from symfluid.core.query import Query
from symfluid.core.rounding import Rounded, round_ball, round_rational, scaled_text
from symfluid.core.value import Value
from symfluid.models.measures import MEASURES
from symfluid.models.model import Model

# An fmpq where that is of reasonable size, else an arb. A comparison is true only if certain.
Real: TypeAlias = Any

FAIL, UNDECIDED, UNDERFLOW, PASS = STATUSES = ("fail", "undecided", "underflow", "pass")
DEFAULT_RTOL = Fraction(1, 10**12)

_FIRST_DIGITS = 22
_ERROR_DIGITS = 3
_LARGEST_EXACT_EXPONENT = 2 * MAX_NUMBER_DIGITS
_DOUBLE_BITS, _LEAST_NORMAL_EXPONENT = 53, -1022
_LEAST_NORMAL = fmpq(2) ** _LEAST_NORMAL_EXPONENT
_LEAST_DOUBLE = fmpq(2) ** -1074


class Tolerance(NamedTuple):
    """|value − truth| may be atol + rtol·|truth|, and with `as_printed` one last place more."""

    rtol: Fraction = DEFAULT_RTOL
    atol: Fraction = Fraction(0)
    as_printed: bool = False

    @classmethod
    def read(cls, rtol: object, atol: object, as_printed: bool = False) -> "Tolerance":
        """With `as_printed` rtol defaults to 0, or it would excuse every digit past the 12th."""
        if rtol is None:
            rtol = 0 if as_printed else DEFAULT_RTOL
        bounds = {"rtol": rational(rtol, "rtol"), "atol": rational(atol, "atol")}
        for name, bound in bounds.items():
            if bound < 0:
                raise InputError(f"{name} must be 0 or more; got {brief(bound)}")
        return cls(bounds["rtol"], bounds["atol"], as_printed)

    def __str__(self) -> str:
        printed = ", one unit in the last place typed" * self.as_printed
        return f"rtol {brief(self.rtol)}, atol {brief(self.atol)}{printed}"


class Grade(NamedTuple):
    """`digits` is ⌊−log10(relative error)⌋. `log_error` only sorts and draws the rows."""

    status: str
    truth: str = ""
    note: str = ""
    digits: str = ""
    rel_error: str = ""
    ulps: str = ""
    log_error: float = math.inf


def grade(
    model: Model, query: Query, text: str, number: TypedNumber | None, tolerance: Tolerance
) -> Grade:
    """Raises the truth's digits until they settle the verdict and every figure reported."""
    try:
        truth = model._certify(query, _FIRST_DIGITS)
    except CertificationError as error:
        if number is not None:
            return Grade(UNDECIDED, note=str(error))
        return Grade(FAIL, note=_no_number(text), digits="0")
    if number is None:
        return Grade(FAIL, str(truth), _no_number(text), digits="0")
    is_probability = MEASURES[query.measure].is_probability
    result, is_settled = _against(truth, number, tolerance, is_probability)
    typed = _length(number.units)
    length = max(_FIRST_DIGITS, typed, _length(tolerance.rtol), _length(tolerance.atol))
    for rung, digits in enumerate((length + 10, 2 * length + 40, 8 * length + 400)):
        # A truth such as 1 − 1e-5000 is not worth the last rung for the figures alone.
        if is_settled or truth.digits == MAX_DIGITS or (rung == 2 and result.status != UNDECIDED):
            break
        try:
            truth = model._certify(query, min(digits, MAX_DIGITS))
        except (CertificationError, LimitError):
            break
        shown = str(truth) if rung == 0 and typed > _FIRST_DIGITS else result.truth
        result, is_settled = _against(truth, number, tolerance, is_probability)
        result = result._replace(truth=shown)
    return result


def finding(value: str, grade: Mapping[str, str]) -> str:
    """A row's grade in a sentence."""
    labels = {"truth": "truth", "digits": "correct digits", "rel_error": "relative error"}
    parts = [f"value {value if grade['rel_error'] else quoted(value)}"]
    parts += [f"{label} {grade[name]}" for name, label in labels.items() if grade[name]]
    parts += [f"ulps {grade['ulps']}"] * bool(grade["ulps"])
    return f"{grade['note']}: " * bool(grade["note"]) + ", ".join(parts)


def _no_number(text: str) -> str:
    word = text.lower().lstrip("+-")
    if word in ("inf", "infinity", "∞", "1.#inf"):
        return "infinite"
    return "NaN" if word == "nan" else "not a number" if text else "blank"


def _length(number: Fraction) -> int:
    return math.ceil((number.numerator.bit_length() + number.denominator.bit_length()) * 0.302)


def _against(
    value: Value, number: TypedNumber, tolerance: Tolerance, is_probability: bool
) -> tuple[Grade, bool]:
    """The grade that this enclosure earns, and whether a narrower one could not change it."""
    exponent_bits = max(number.exponent.bit_length(), value._rounded.exponent.bit_length())
    with working_precision(target_bits(value.digits) + exponent_bits + 64):
        truth = _truth(value)
        is_modest = abs(number.exponent) <= _LARGEST_EXACT_EXPONENT + _length(number.units)
        place = (fmpq if is_modest else arb)(number.base or 1) ** number.exponent
        reported = to_fmpq(number.units) * place if number.units else fmpq(0)
        allowed: Real = to_fmpq(tolerance.atol)
        # A ratio is exact, and so is a bare 0, which would else pass for any probability.
        if tolerance.as_printed and number.base and (number.units or number.exponent):
            allowed += place
        status, note = _verdict(reported, truth, allowed, to_fmpq(tolerance.rtol), is_probability)
        figures, is_sharp = _figures(abs(reported - truth), truth)
    return Grade(status, str(value), note, *figures), is_sharp and status != UNDECIDED


def _truth(value: Value) -> Real:
    if value._rational is not None:
        return to_fmpq(value._rational)
    return value._ball() if value._rounded.nearest else fmpq(0)


def _verdict(
    reported: Real, truth: Real, allowed: Real, rtol: fmpq, is_probability: bool
) -> tuple[str, str]:
    if is_probability and reported < 0:
        return FAIL, "negative probability"
    if reported == 0 and truth != 0:
        underflow = _at_most(abs(truth), _LEAST_DOUBLE)
        if underflow:
            return UNDERFLOW, "below the range of doubles"
        within = _at_most(abs(truth), allowed)
        complaint = "zero in place of a representable value"
    else:
        within = _within(reported, truth, allowed, rtol, is_probability)
        if within:
            return PASS, ""
        # Subnormal doubles are evenly spaced, so no double may lie within rtol of the truth.
        underflow = bool(_LEAST_DOUBLE / 2 < reported < _LEAST_NORMAL) and _at_most(
            abs(reported - truth), _LEAST_DOUBLE
        )
        if underflow:
            return UNDERFLOW, "as near as a subnormal double comes"
        complaint = "outside the tolerance"
    if within:
        return PASS, ""
    if within is None or underflow is None:
        return UNDECIDED, "cannot be told from the edge of the tolerance"
    return FAIL, complaint


def _within(
    reported: Real, truth: Real, allowed: Real, rtol: fmpq, is_probability: bool
) -> bool | None:
    """Each side on its own, so that what is exact cancels before it meets a ball."""
    slack = rtol * abs(truth)
    not_high = _at_most(reported - allowed, truth + slack)
    not_low = _at_most(truth - slack, reported + allowed)
    if not_low is None and is_probability and _at_most(1 - rtol, reported + allowed):
        not_low = True  # a truth of 1 − 1e-5000 is at most 1, though its ball is not
    return False if False in (not_high, not_low) else not_high and not_low


def _at_most(left: Real, right: Real) -> bool | None:
    return True if left <= right else False if left > right else None


def _figures(error: Real, truth: Real) -> tuple[tuple[str, str, str, float], bool]:
    """Correct digits, relative error, ulps and log10 of the error; and whether all are sharp."""
    if error == 0:
        return ("inf", "0", "0", -math.inf), True
    ulps = _ulps_text(error, abs(truth))
    if truth == 0:
        return ("0", "inf", ulps, math.inf), "<" not in ulps
    relative = error / abs(truth)
    rel_error = _error_text(relative)
    logarithm = ball(relative).abs_upper().log() / arb.const_log10()
    digits = _correct_digits(relative, logarithm)
    is_sharp = "<" not in ulps + rel_error and bool(relative > _power(10, -digits - 1, relative))
    return (str(digits), rel_error, ulps, float(logarithm)), is_sharp


def _correct_digits(relative: Real, logarithm: arb) -> int:
    """The most digits d for which the relative error is certainly at most 10^−d."""
    digits = 0 if logarithm > 0 else int(-float(logarithm)) + 1
    while digits and not relative <= _power(10, -digits, relative):
        digits -= 1
    return digits


def _power(base: int, exponent: int, like: Real) -> Real:
    return (fmpq if isinstance(like, fmpq) else arb)(base) ** exponent


def _ulps_text(error: Real, size: Real) -> str:
    """The error over the spacing of doubles at the truth, if the truth is in their range."""
    if 0 < size < _LEAST_DOUBLE:
        return ""
    exponent = _LEAST_NORMAL_EXPONENT if size < _LEAST_NORMAL else magnitude(ball(size))
    while exponent > _LEAST_NORMAL_EXPONENT and size < _power(2, exponent, size):
        exponent -= 1
    ulps = error / _power(2, exponent - _DOUBLE_BITS + 1, error)
    if exponent > _LEAST_NORMAL_EXPONENT and not size >= _power(2, exponent, size):
        ulps = ulps.union(2 * ulps)  # the truth's ball holds a power of two, below which they halve
    return _error_text(ulps)


def _error_text(error: Real) -> str:
    """Correctly rounded or, where the ball is too wide for that, an upper bound after a <."""
    if isinstance(error, fmpq):
        return _three_digits(round_rational(to_fraction(error), _ERROR_DIGITS))
    if sharp := round_ball(error, _ERROR_DIGITS):
        return _three_digits(sharp)
    # round_ball wants guard digits too, but here it is enough that both ends round alike.
    low, high = (_point_text(end) for end in (error.abs_lower(), error.abs_upper()))
    return high if low == high else "<" + _point_text(error.abs_upper() * 1.01)


def _point_text(point: arb) -> str:
    rounded = round_ball(point, _ERROR_DIGITS, accept_tie=True)
    assert rounded is not None  # a single point always rounds
    return _three_digits(rounded)


def _three_digits(rounded: Rounded) -> str:
    return scaled_text(rounded.nearest, rounded.exponent, _ERROR_DIGITS)

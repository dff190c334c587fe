"""Grades one reported value against the truth, in exact or ball arithmetic throughout."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from flint import arb, fmpq

from symfluid.core.balls import working_precision
from symfluid.core.errors import CertificationError, InputError, LimitError
from symfluid.core.exact import brief, rational, to_fmpq
from symfluid.core.formats.number_spellings import TypedNumber
from symfluid.core.limits import MAX_DIGITS, MAX_NUMBER_DIGITS
from symfluid.core.names import quoted
from symfluid.core.precision import target_bits
from symfluid.core.query import Query
from symfluid.core.value import Value
from symfluid.models.measures import MEASURES
from symfluid.models.model import Model
from symfluid.oracle.error_figures import (
    LEAST_DOUBLE,
    LEAST_NORMAL,
    Real,
    decimal_figures,
    error_figures,
)

FAIL, UNDECIDED, UNDERFLOW, PASS = STATUSES = ("fail", "undecided", "underflow", "pass")
DEFAULT_RTOL = Fraction(1, 10**12)
# The enclosure of a first truth is wider than an error in the digit after these.
LONG_DIGITS = 26

_FIRST_DIGITS = 22
_OUTSIDE = "outside the tolerance"
_LARGEST_EXACT_EXPONENT = 2 * MAX_NUMBER_DIGITS
_ZERO = fmpq(0)


@dataclass(frozen=True)
class Tolerance:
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

    @cached_property
    def rough_rtol(self) -> float:
        """The nearest double to rtol, or 1 if that is less."""
        return float(min(self.rtol, Fraction(1)))

    @cached_property
    def in_flint(self) -> tuple[fmpq, fmpq]:
        return to_fmpq(self.rtol), to_fmpq(self.atol)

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


def first_truth(model: Model, query: Query) -> Value | CertificationError:
    """The truth to as many digits as settle most grades, or why there is none."""
    try:
        return model._certify(query, _FIRST_DIGITS)
    except CertificationError as error:
        return error


def grade(
    model: Model,
    query: Query,
    truth: Value | CertificationError,
    text: str,
    number: TypedNumber | None,
    tolerance: Tolerance,
) -> Grade:
    """Raises the digits of a `first_truth` until they settle the verdict and every figure."""
    if isinstance(truth, CertificationError):
        if number is not None:
            return Grade(UNDECIDED, note=str(truth))
        return Grade(FAIL, note=_no_number(text), digits="0")
    if number is None:
        return Grade(FAIL, str(truth), _no_number(text), digits="0")
    is_probability = MEASURES[query.measure].is_probability
    result, is_settled = _against(truth, number, tolerance, is_probability)
    if is_settled:
        return result
    for rung, digits in enumerate(_further_digits(number, tolerance)):
        # A truth such as 1 − 1e-5000 is not worth the last rung for the figures alone.
        if is_settled or truth.digits == MAX_DIGITS or (rung == 2 and result.status != UNDECIDED):
            break
        try:
            truth = model._certify(query, digits)
        except (CertificationError, LimitError):
            break
        shown = str(truth) if rung == 0 and _length(number.units) > _FIRST_DIGITS else result.truth
        result, is_settled = _against(truth, number, tolerance, is_probability)
        result = result._replace(truth=shown)
    return result


def grade_if_long_and_right(
    model: Model, query: Query, number: TypedNumber | None, tolerance: Tolerance
) -> Grade | None:
    """What `grade` gives for a value with LONG_DIGITS correct digits or more, or else None.

    Such a value is too near the first truth for any figure, so this begins with the second.
    """
    if number is None or _length(number.units) <= LONG_DIGITS:
        return None
    try:
        truth = model._certify(query, _further_digits(number, tolerance)[0])
    except (CertificationError, LimitError):
        return None
    result = _by_integers(truth, number, tolerance)
    return result if result and result.log_error <= -LONG_DIGITS else None


def _further_digits(number: TypedNumber, tolerance: Tolerance) -> list[int]:
    length = max(_FIRST_DIGITS, *map(_length, (number.units, tolerance.rtol, tolerance.atol)))
    return [min(digits, MAX_DIGITS) for digits in (length + 10, 2 * length + 40, 8 * length + 400)]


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
    if result := _by_integers(value, number, tolerance):
        return result, True
    units, base, exponent = number
    exponent_bits = max(exponent.bit_length(), value._exponent_bits())
    with working_precision(target_bits(value.digits) + exponent_bits + 64):
        truth = _truth(value)
        excess = abs(exponent) - _LARGEST_EXACT_EXPONENT
        place = (fmpq if excess <= 0 or excess <= _length(units) else arb)(base or 1) ** exponent
        reported = to_fmpq(units) * place if units else _ZERO
        rtol, atol = tolerance.in_flint
        allowed: Real = atol
        # A ratio is exact, and so is a bare 0, which would else pass for any probability.
        if tolerance.as_printed and base and (units or exponent):
            allowed += place
        status, note = _verdict(reported, truth, allowed, rtol, is_probability)
        figures, is_sharp = error_figures(abs(reported - truth), abs(truth))
    return Grade(status, str(value), note, *figures), is_sharp and status != UNDECIDED


def _by_integers(truth: Value, number: TypedNumber, tolerance: Tolerance) -> Grade | None:
    """The grade of a row that `decimal_figures` puts clearly on one side of the tolerance."""
    if not (found := decimal_figures(truth, number)):
        return None
    figures, least, most = found
    if most < tolerance.rough_rtol:
        return Grade(PASS, str(truth), "", *figures)
    # Nothing but rtol could excuse the value, as long as it is far from the subnormal doubles.
    is_plain = not (tolerance.atol or tolerance.as_printed) and truth._rounded.exponent > -300
    if is_plain and least > tolerance.rough_rtol:
        return Grade(FAIL, str(truth), _OUTSIDE, *figures)
    return None


def _truth(value: Value) -> Real:
    if value._rational is not None:
        return to_fmpq(value._rational)
    return value._ball() if value._rounded.nearest else _ZERO


def _verdict(
    reported: Real, truth: Real, allowed: Real, rtol: fmpq, is_probability: bool
) -> tuple[str, str]:
    if is_probability and reported < _ZERO:
        return FAIL, "negative probability"
    if reported == _ZERO and truth != 0:
        underflow = _at_most(abs(truth), LEAST_DOUBLE)
        if underflow:
            return UNDERFLOW, "below the range of doubles"
        within = _at_most(abs(truth), allowed)
        complaint = "zero in place of a representable value"
    else:
        within = _within(reported, truth, allowed, rtol, is_probability)
        if within:
            return PASS, ""
        # Subnormal doubles are evenly spaced, so no double may lie within rtol of the truth.
        underflow = bool(LEAST_DOUBLE / 2 < reported < LEAST_NORMAL) and _at_most(
            abs(reported - truth), LEAST_DOUBLE
        )
        if underflow:
            return UNDERFLOW, "as near as a subnormal double comes"
        complaint = _OUTSIDE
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

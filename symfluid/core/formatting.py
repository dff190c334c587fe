"""The format specifications of a float, laid out from digits that are known to be right."""

import re
from collections.abc import Callable
from typing import NamedTuple

from flint import fmpz

from symfluid.core.errors import InputError, LimitError
from symfluid.core.limits import MAX_DIGITS

_SPECIFICATION = re.compile(
    r"(?:(?P<fill>.)?(?P<align>[<>=^]))?(?P<sign>[-+ ])?(?P<unsigned_zero>z)?(?P<alternate>#)?"
    r"(?P<zeros>0)?(?P<width>[0-9]+)?(?P<separator>[,_])?(?:\.(?P<precision>[0-9]+))?"
    r"(?P<kind>[eEfFgG%])?",
    re.DOTALL,
)


class Digits(NamedTuple):
    """What a format needs to know of a number."""

    is_negative: bool
    # The power of ten of the first digit, or one less.
    leading: int
    # The number in units of 10^place, correctly rounded.
    nearest: Callable[[int], int]

    def significant(self, count: int) -> tuple[int, int]:
        """`count` digits, without the sign, and the power of ten of the first."""
        units = abs(self.nearest(self.leading - count + 1))
        if units < fmpz(10) ** count:
            return units, self.leading
        return self._replace(leading=self.leading + 1).significant(count)


def formatted(specification: str, text: str, digits: Digits) -> str:
    """With no type and no precision, the number is shown as `text`."""
    parts = _SPECIFICATION.fullmatch(specification)
    if parts is None:
        raise InputError(
            f"{specification!r} is no format for a Value; use one such as .3e or 10.4f"
        )
    kind, is_alternate = parts["kind"] or "", bool(parts["alternate"])
    precision = int(parts["precision"] or 6)
    if precision > MAX_DIGITS or (kind in ("f", "F", "%") and digits.leading > MAX_DIGITS):
        raise LimitError(f"this format is past the limit of {MAX_DIGITS:,} digits")
    if not kind and parts["precision"] is None:
        body = text.removeprefix("-")
    elif kind in ("f", "F", "%"):
        units = abs(digits.nearest(-precision - 2 * (kind == "%")))
        body = _fixed(units, precision, is_alternate) + "%" * (kind == "%")
    elif kind in ("e", "E"):
        units, leading = digits.significant(precision + 1)
        body = _fixed(units, precision, is_alternate) + _power(leading)
    else:
        body = _general(digits, max(precision, 1), is_alternate, keeps_point=not kind)
    is_zero = not body.partition("e")[0].strip("0.%")
    is_negative = digits.is_negative and body[0] != "[" and not (is_zero and parts["unsigned_zero"])
    sign = "-" if is_negative else (parts["sign"] or "").replace("-", "")
    return _padded(parts, sign, body.upper() if kind.isupper() else body)


def _general(digits: Digits, count: int, is_alternate: bool, keeps_point: bool) -> str:
    units, leading = digits.significant(count)
    is_fixed = -4 <= leading < count - keeps_point
    figures = _fixed(units, count - 1 - leading * is_fixed, is_alternate)
    if "." in figures and not is_alternate:
        figures = figures.rstrip("0").rstrip(".")
    if not is_fixed:
        return figures + _power(leading)
    return figures + ".0" * (keeps_point and "." not in figures)


def _fixed(units: int, places: int, is_alternate: bool) -> str:
    figures = str(fmpz(units)).rjust(places + 1, "0")
    point = len(figures) - places
    return figures[:point] + "." * bool(places or is_alternate) + figures[point:]


def _power(exponent: int) -> str:
    return f"e{'-' if exponent < 0 else '+'}{str(fmpz(abs(exponent))).rjust(2, '0')}"


def _padded(parts: re.Match[str], sign: str, body: str) -> str:
    width = int(parts["width"] or 0)
    fill = parts["fill"] or ("0" if parts["zeros"] else " ")
    align = parts["align"] or ("=" if parts["zeros"] else ">")
    if parts["separator"]:
        rest = body.lstrip("0123456789")
        whole = body.removesuffix(rest)
        while True:
            body = re.sub(r"(?<=.)(?=(...)+$)", parts["separator"], whole) + rest
            if (fill, align) != ("0", "=") or len(sign + body) >= width:
                break
            whole = "0" + whole
    if align == "=":
        return sign + body.rjust(width - len(sign), fill)
    return format(sign + body, f"{fill}{align}{width or ''}")

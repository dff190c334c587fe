"""Numbers as other programs spell them. No digit passes through a float."""

import re
import unicodedata
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpz

from symfluid.core.brackets import is_bracketed, is_file_name, read_brackets
from symfluid.core.errors import InputError, LimitError
from symfluid.core.exact import rational
from symfluid.core.formats.cells import DATE, UNCOMPUTED
from symfluid.core.limits import MAX_NUMBER_DIGITS
from symfluid.core.names import quoted

_MAX_EXPONENT_DIGITS = 4 * MAX_NUMBER_DIGITS
_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_MARKS = str.maketrans("−–‐‑×·⋅’", "----***'")
_WRAPPED = re.compile(r"(?:np|numpy)\.\w+\('?([^()']*)'?\)|(?:mpf|Decimal)\('([^()']*)'\)")
# A 1×1 matrix, and a complex number with no imaginary part: what linear algebra leaves behind.
_BOXED = re.compile(r"\[\[ *([^][, ]+) *\]\]|\[ *([^][, ]+) *\]")
_REAL = re.compile(r"\(?([^() ]+) ?[+-] ?0\.?0*+(?:e[+-]?0+)?(?:im|[ij])\)?")
_TYPED_VECTOR = re.compile(
    r"[A-Z]\w*+(?:\{[\w{}]*\})?(\[.*\])|(?:c|array)?(\((?=.*,).*\))", re.DOTALL
)
# Places in groups of three or five, as handbooks print them.
_GROUPED_PLACES = re.compile(r"[+-]?\d*[.,](?:(?:\d{3} )+\d{1,4}|(?:\d{5} )+\d{1,5})", re.ASCII)
# What programs mostly write: the whole part, the places and the exponent.
_SHORT_DECIMAL = re.compile(r"(-?\d{1,40})(?:\.(\d{0,40}))?(?:[eE]([+-]?\d{1,3}))?", re.ASCII)
_PLAIN = re.compile(r"-?[0-9]++\.?[0-9]*")
_DECIMAL = re.compile(
    r"""(?P<sign>[+-]?)(?=\.?\d)(?P<whole>\d*+)\.?(?P<places>\d*+)
    (?:``?[\d.]*+)?                                       # Mathematica's precision mark
    (?:(?:[edqf]|\*\^|\ ?[*x]\ ?10\ ?(?:\^|\*\*))\ ?(?P<exponent>[+-]?\d+|\([+-]?\d+\))
      |\ ?(?P<printed>\([+-]\d+\))                        # as tables print it: 3.4(-5)
      |(?<=[.\d]{2})(?P<bare>[+-]\d{3})                   # Fortran drops E before three digits
    )?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_HEXADECIMAL = re.compile(
    r"([+-]?)0x(?=\.?[\da-f])([\da-f]*+)\.?([\da-f]*+)(?:p([+-]?\d+))?", re.IGNORECASE | re.ASCII
)
_RATIO = re.compile(r"([+-]?\d+) ?//? ?(0*+[1-9]\d*)", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d+)?", re.ASCII)
_THOUSANDS_OR_DECIMAL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)


class TypedNumber(NamedTuple):
    """units·base^exponent, where base^exponent is the last place typed. A ratio has no base."""

    units: Fraction
    base: int | None
    exponent: int


def read_number(text: str, decimal_marks: str = ".") -> TypedNumber | None:
    """The number that a cell spells, or None. `decimal_marks` settles 1,250 and 1.250.

    >>> read_number("1.50D-3")
    TypedNumber(units=Fraction(150, 1), base=10, exponent=-5)
    """
    if "." in decimal_marks and (match := _SHORT_DECIMAL.fullmatch(text)):
        whole, places, power = match.groups("")
        return TypedNumber(Fraction(int(whole + places)), 10, int(power or 0) - len(places))
    text = _with_point(_plain(text), decimal_marks)
    if text.startswith("10^"):
        text = "1*" + text
    if text.endswith("%"):
        text = text[:-1].rstrip() + "e-2"
    if match := _DECIMAL.fullmatch(text):
        if match["bare"] and "." not in text:
            return None
        units = _whole(match["sign"] + match["whole"] + match["places"])
        exponent = _exponent(match["exponent"] or match["printed"] or match["bare"])
        return TypedNumber(Fraction(units), 10, exponent - len(match["places"]))
    if match := _HEXADECIMAL.fullmatch(text):
        sign, whole, places, shift = match.groups()
        return TypedNumber(
            Fraction(int(sign + whole + places, 16)), 2, _exponent(shift) - 4 * len(places)
        )
    if match := _RATIO.fullmatch(text):
        return TypedNumber(Fraction(_whole(match[1]), _whole(match[2])), None, 0)
    return None


def is_number(text: str) -> bool:
    if _SHORT_DECIMAL.fullmatch(text):
        return True
    if text.isascii() and text.isalpha():
        return False
    try:
        return read_number(text) is not None
    except InputError:
        return True  # ambiguous or too large, but a number


def decimal_mark_of(text: str) -> str:
    """The decimal mark that a cell shows beyond doubt, or ""."""
    if _THOUSANDS_OR_DECIMAL.fullmatch(text) or not is_number(text):
        return ""
    if grouped := _GROUPED.fullmatch(_plain(text)):
        return (grouped[3] or {".": ",", ",": "."}.get(grouped[2], ""))[:1]
    return next((mark for mark in ",." if mark in text), "")


def read_input(name: str, text: str, decimal_marks: str = ".") -> Any:
    """A parameter or an argument: an exact number, or nested lists of them.

    >>> read_input("A", "[0x1p-1 2; 1d1 4]")[1]
    [Fraction(10, 1), Fraction(4, 1)]
    """
    if "." in decimal_marks:
        if short := _SHORT_DECIMAL.fullmatch(text):
            return _short_fraction(short)
        if _PLAIN.fullmatch(text):
            return rational(text, name)
    if is_file_name(text):
        return text
    if vector := _TYPED_VECTOR.fullmatch(text):  # Julia's Any[1, 2], R's c(1, 2), Python's (1, 2)
        text = (vector[1] or vector[2]).replace("(", "[").replace(")", "]")
    if is_bracketed(text):
        text = _with_points_in_list(text, decimal_marks)
        return exact_entries(read_brackets(text, name, depth=3), name)
    return _exact(_with_point(_plain(text), decimal_marks), name)


def exact_entries(items: Any, name: str) -> Any:
    """Nested lists of number texts, read exactly. The name of a file stays as it is."""
    if isinstance(items, list):
        return [exact_entries(item, name) for item in items]
    if short := _SHORT_DECIMAL.fullmatch(items):  # a large generator has 250,000 of them
        return _short_fraction(short)
    return _exact(items, name)


def _short_fraction(decimal: re.Match[str]) -> Fraction:
    whole, places, power = decimal.groups("")
    units, shift = int(whole + places), len(places) - int(power or 0)
    return Fraction(units, 10**shift) if shift > 0 else Fraction(units * 10**-shift)


def require_computed(text: str, name: str) -> None:
    if text == UNCOMPUTED:
        raise InputError(
            f"for {name} the workbook holds a formula with no stored value; "
            "open it in a spreadsheet program and save it again"
        )


def without_binary_noise(stored: str) -> str:
    """A double 0.1 is stored as 0.10000000000000001. Other digits are left as they are."""
    if len(_figures(stored)) <= 15:
        return stored
    double = float(stored)
    short = f"{double:.15g}"
    is_noise = any(_figures(stored) == _figures(f"{double:.{digits}e}") for digits in (15, 16))
    return short if is_noise and float(short) == double else stored


def _figures(number: str) -> str:
    return number.lower().partition("e")[0].replace(".", "").lstrip("-").strip("0")


def _exact(item: str, name: str) -> Any:
    if is_file_name(item):
        return item
    require_computed(item, name)
    if item.startswith(DATE):
        raise InputError(
            f"{name} must be a number; got {quoted(DATE.strip())}, {item.removeprefix(DATE)}. "
            "A spreadsheet takes 1/3 for a day, unless its cell is formatted as text"
        )
    typed = read_number(item)
    if typed is None:
        return rational(item, name)  # reads 0.5/3, and says what is wrong with the rest
    if not typed.units:
        return typed.units
    if abs(typed.exponent) > 8 * MAX_NUMBER_DIGITS:
        raise LimitError(f"{name} = {quoted(item)} is past the limit on the size of a number")
    return rational(typed.units * Fraction(typed.base or 1) ** typed.exponent, name)


def _with_points_in_list(text: str, decimal_marks: str) -> str:
    """A comma is a decimal mark only where something else parts the entries."""
    if decimal_marks == "," and re.search(r"\d *;|\d +[-+\d]", text):
        return re.sub(r"(?<=\d),(?=\d)", ".", text)
    return text


def _plain(text: str) -> str:
    if _SHORT_DECIMAL.fullmatch(text):
        return text
    if not text.isascii():
        text = unicodedata.normalize("NFKC", _SUPERSCRIPTS.sub(r"^\g<0>", text)).translate(_MARKS)
    if _GROUPED_PLACES.fullmatch(text):
        return text.replace(" ", "")
    for wrapping in (_BOXED, _WRAPPED, _REAL):
        if wrapped := wrapping.fullmatch(text):
            text = "".join(wrapped.groups(""))
    return text


def _with_point(text: str, decimal_marks: str) -> str:
    if _THOUSANDS_OR_DECIMAL.fullmatch(text):
        if text[-4] not in decimal_marks:
            whole, places = text[:-4], text[-3:]
            raise InputError(
                f"{quoted(text)} is ambiguous: its mark may part thousands or decimals; "
                f"write {whole}{places} or {whole}{places}e-3"
            )
    elif grouped := _GROUPED.fullmatch(text):
        text = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    return text.replace(",", ".") if text.count(",") == 1 and "." not in text else text


def _whole(text: str) -> int:
    return int(fmpz(text.lstrip("+")))  # int() alone refuses past 4,300 digits


def _exponent(text: str | None) -> int:
    if len(text or "") > _MAX_EXPONENT_DIGITS:
        raise LimitError(f"an exponent is past the limit of {_MAX_EXPONENT_DIGITS:,} digits")
    return _whole((text or "0").strip("()"))

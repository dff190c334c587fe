"""Numbers in, as exact rationals, and out again as text."""

import math
import numbers
import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import starmap
from typing import Any, TypeAlias

from flint import fmpq, fmpz

from symfluid.core.errors import InputError, LimitError
from symfluid.core.limits import MAX_NUMBER_DIGITS
from symfluid.core.names import quoted

# A Fraction, or a SymPy expression where a parameter is left free.
Scalar: TypeAlias = Any

_DECIMAL = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)\.?([0-9]*)(?:[eE]([+-]?[0-9]+))?")
_TOO_LARGE = 10 ** (MAX_NUMBER_DIGITS + 1)
_MAX_BITS = _TOO_LARGE.bit_length()
# The decimal form of a fraction within the limit can be this long: 1/2ⁿ has n places.
_MAX_TEXT = 4 * MAX_NUMBER_DIGITS


def rational(value: object, name: str) -> Fraction:
    """Read any supported number exactly. A float means the decimal it prints as.

    >>> rational(0.1, "x"), rational("2.5e-1", "x"), rational("1/3", "x")
    (Fraction(1, 10), Fraction(1, 4), Fraction(1, 3))
    """
    number = _convert(value, name)
    if max(abs(number.numerator), number.denominator) >= _TOO_LARGE:
        raise _too_large(name)
    return number


def integer(value: object, name: str, least: int | None = 0, most: int | None = None) -> int:
    number = rational(value, name)
    if number.denominator != 1 or (least is not None and number < least):
        bound = "" if least is None else f", {least} or more"
        raise InputError(f"{name} must be a whole number{bound}; got {brief(number)}")
    if most is not None and number > most:
        raise LimitError(f"{name} = {brief(number)} is past the limit of {most:,}")
    return number.numerator


def plain_rationals(values: list[Any]) -> tuple[Fraction, ...] | None:
    """What `rational` makes of a list of finite doubles, or of short rationals; else None.

    The rows of a large matrix are mostly such lists, which need no check entry by entry.
    """
    kinds = set(map(type, values))
    if all(issubclass(kind, float) for kind in kinds) and all(map(math.isfinite, values)):
        decimals = map(Decimal, map(float.__repr__, values))
        return tuple(starmap(Fraction, map(Decimal.as_integer_ratio, decimals)))
    if kinds <= {int, Fraction} and max(map(length_in_bits, values)) < _MAX_BITS:
        return tuple(value if type(value) is Fraction else Fraction(value) for value in values)
    return None


def length_in_bits(number: Fraction | int) -> int:
    top, bottom = number.as_integer_ratio()
    return top.bit_length() + bottom.bit_length()


def scalar(value: object, name: str) -> Scalar:
    """Like `rational`, but a SymPy expression with free symbols passes through."""
    return value if is_symbolic(value) else rational(value, name)


def is_symbolic(value: object) -> bool:
    return bool(getattr(value, "free_symbols", None)) and not hasattr(value, "shape")


def as_list(value: Any) -> list[Any] | None:
    """The items of a sequence, array or matrix (its rows), or None for a single value."""
    if isinstance(value, str | bytes | numbers.Number):
        return None
    if isinstance(value, list):  # before `to_numpy`, which would turn a grid's values into floats
        return list(value)
    for unpack in ("to_numpy", "toarray"):  # pandas, and SciPy's sparse matrices
        if hasattr(value, unpack):
            return as_list(getattr(value, unpack)())
    if (type(value).__module__ or "").startswith("numpy"):
        # `tolist` would widen float32 and so change the decimal that it prints as.
        return list(value.__array__()) if getattr(value, "ndim", 0) else None
    if hasattr(value, "tolist"):
        return list(value.tolist())
    return list(value) if hasattr(value, "__iter__") and not isinstance(value, Mapping) else None


def exact_text(number: Fraction | int) -> str:
    """Text that `rational` reads back exactly: a decimal where one exists, else p/q.

    >>> [exact_text(Fraction(text)) for text in ("5/2", "1/3", "1e-12", "1200")]
    ['2.5', '1/3', '1e-12', '1200']
    """
    # fmpz prints integers of any length; Python's own refuse past 4,300 digits.
    top, bottom = fmpz(number.numerator), fmpz(number.denominator)
    places = bottom.bit_length()
    scaled, remainder = divmod(abs(top) * fmpz(10) ** places, bottom)
    if remainder:
        return f"{top}/{bottom}"
    if not top:
        return "0"
    figures = str(scaled)
    exponent = len(figures) - 1 - places
    figures = figures.rstrip("0")
    if 0 <= exponent < 9:
        figures = figures.ljust(exponent + 1, "0")
    return decimal_text(figures, exponent, negative=top < 0)


def decimal_text(figures: str, exponent: int, *, negative: bool = False) -> str:
    """Lay out significant figures, the first of which stands for 10**exponent."""
    if -5 < exponent < 0:
        text = "0." + "0" * (-exponent - 1) + figures
    elif 0 <= exponent < len(figures):
        text = f"{figures[: exponent + 1]}.{figures[exponent + 1 :]}".rstrip(".")
    else:
        text = f"{figures[0]}.{figures[1:]}".rstrip(".") + f"e{fmpz(exponent)}"
    return "-" + text if negative else text


def brief(number: Fraction | int) -> str:
    """A number for a message: exact, with its middle left out if it is long."""
    text = exact_text(number)
    return text if len(text) <= 48 else f"{text[:22]}…{text[-22:]}"


def to_fmpq(number: Fraction | int) -> fmpq:
    return fmpq(number.numerator, number.denominator)


def to_fraction(number: fmpq) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def _convert(value: Any, name: str) -> Fraction:
    # The plain types come first: a long sweep spends much of its time here.
    if type(value) is Fraction:
        return value
    if isinstance(value, float) and math.isfinite(value):
        return Fraction(Decimal(float.__repr__(value)))
    if isinstance(value, bool):
        raise InputError(f"{name} must be a number, not {value}")
    if isinstance(value, str):
        return _parse(value, name)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, fmpq | fmpz):
        return to_fraction(fmpq(value))
    if getattr(value, "is_Float", False):
        # At 53 bits SymPy wraps a Python float, and prints too few digits to tell it.
        wraps_float = value._prec == 53 and float(value) == value
        return _parse(str(float(value) if wraps_float else value), name)
    if hasattr(value, "_mpf_"):
        return _from_binary(value, name)
    if isinstance(value, Decimal | numbers.Real):
        return _parse(str(value), name)
    if getattr(value, "ndim", None) == 0 and hasattr(value, "flat"):
        return _convert(value.flat[0], name) if value.dtype.kind in "iuf" else _parse("", name)
    if is_symbolic(value):
        raise InputError(f"{name} is symbolic ({value}); give it a number")
    raise InputError(f"{name} must be a rational number such as 2, 0.5 or 1/3; got {quoted(value)}")


def _from_binary(value: Any, name: str) -> Fraction:
    exact = getattr(value, "_rational", None)
    if isinstance(exact, Fraction):
        return exact
    sign, mantissa, exponent, _ = value._mpf_
    if not mantissa and exponent:
        raise InputError(f"{name} must be a finite number; got {value}")
    if abs(exponent) > _MAX_BITS + int(mantissa).bit_length():
        raise _too_large(name)
    return (-1 if sign else 1) * int(mantissa) * Fraction(2) ** int(exponent)


def _parse(text: str, name: str) -> Fraction:
    if len(text) > _MAX_TEXT:
        raise _too_large(name)
    parts = [_DECIMAL.fullmatch(part.strip()) for part in text.replace("−", "-").split("/")]
    matches = [match for match in parts if match]
    if len(matches) != len(parts) or len(parts) > 2:
        raise InputError(
            f"{name} must be a finite number such as 2, 0.5, 1e-7 or 1/3; got {quoted(text)}"
        )
    top, *bottom = (_from_decimal(match, name) for match in matches)
    if bottom == [0]:
        raise InputError(f"{name} divides by zero: {quoted(text)}")
    return top / bottom[0] if bottom else top


def _from_decimal(match: re.Match[str], name: str) -> Fraction:
    sign, whole, places, exponent = match.groups()
    mantissa = int(fmpz(whole + places))
    if not mantissa:
        return Fraction(0)
    shift = int(fmpz((exponent or "0").lstrip("+"))) - len(places)
    if abs(shift) > _MAX_TEXT:
        raise _too_large(name)
    return (-mantissa if sign == "-" else mantissa) * Fraction(10) ** shift


def _too_large(name: str) -> LimitError:
    return LimitError(
        f"{name} is past the limit on the size of a number: its numerator and denominator "
        f"may have about {MAX_NUMBER_DIGITS:,} digits each"
    )

"""Where an expression changes its sign, along a line on which one variable moves."""

import itertools
import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from symfluid.checker.formulas.compare import has_limit
from symfluid.checker.formulas.evaluate import TooMuchWork, Undefined, enclose
from symfluid.checker.formulas.evaluation.quotients import NotRational, as_quotient
from symfluid.core.balls import ball, dyadic, working_precision
from symfluid.core.exact import to_fmpq, to_fraction

_Point = Mapping[str, Fraction]
_BITS = 128
_BISECTIONS = 50
_NEAR = Fraction(1, 1000)
_POSITIVE_GRID = [Fraction(2) ** power for power in (-60, -40, -24, *range(-16, 18, 2), 24, 40, 60)]
_GRID = [*(-value for value in reversed(_POSITIVE_GRID)), Fraction(0), *_POSITIVE_GRID]


def exact_value(expression: Any, point: _Point) -> Fraction | None:
    try:
        value = enclose(expression, point, _BITS)
    except (Undefined, TooMuchWork):
        return None
    return value if isinstance(value, Fraction) else None


def sign_at(expression: Any, point: _Point) -> int | None:
    """None where there is no real value; 0 also where the value cannot be told from zero."""
    try:
        with working_precision(_BITS):
            value = ball(enclose(expression, point, _BITS))
    except (Undefined, TooMuchWork):
        return None
    return int(value > 0) - int(value < 0) if value.is_finite() else None


def zeros_along(expression: Any, name: str, point: _Point) -> list[Fraction]:
    """Zeros and poles in `name`: exact where they are rational, else very close.

    All are found for a rational function; for any other, those that a coarse scan brackets.
    """
    if has_limit(expression):
        return []

    def constant(part: Any) -> Any:
        value = exact_value(part, point)
        return None if value is None else to_fmpq(value)

    try:
        parts = as_quotient(expression, name, constant)
    except NotRational:
        return _scanned(expression, name, point)
    return sorted({zero for part in parts for zero in _real_roots(part)})


def around(zero: Fraction, is_integer: bool) -> list[Fraction]:
    """The zero, and short numbers close to it on both sides."""
    if is_integer:
        return [Fraction(math.floor(zero) + step) for step in (-1, 0, 1)]
    unit = _NEAR
    while zero and unit > abs(zero) * _NEAR:
        unit /= 10
    nearest = round(zero / unit) * unit
    return [nearest - unit, nearest + unit, *([zero] if is_short(zero) else [])]


def is_short(zero: Fraction) -> bool:
    """A long one is most likely the approximation of an irrational zero."""
    return zero.denominator < 10**12


def _real_roots(polynomial: Any) -> list[Fraction]:
    roots = []
    for factor, _ in polynomial.factor()[1] if polynomial.degree() > 0 else ():
        if factor.degree() == 1:
            roots.append(to_fraction(-factor[0] / factor[1]))
            continue
        with working_precision(_BITS):
            roots += [dyadic(z.real) for z, _ in factor.complex_roots() if z.imag.is_zero()]
    return roots


def _scanned(expression: Any, name: str, point: _Point) -> list[Fraction]:
    def sign(value: Fraction) -> int | None:
        return sign_at(expression, {**point, name: value})

    zeros = set()
    for (low, low_sign), (high, high_sign) in itertools.pairwise((v, sign(v)) for v in _GRID):
        if low_sign is None or high_sign is None or low_sign == high_sign:
            continue
        if 0 in (low_sign, high_sign):
            zeros.add(high if low_sign else low)
            continue
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            low, high = (middle, high) if sign(middle) == low_sign else (low, middle)
        short = high.limit_denominator(10**6)
        zeros.add(short if abs(short - high) <= 2 * (high - low) else high)
    return sorted(zeros)

"""What the mpmath engine returns, and the private contexts that it works in."""

from fractions import Fraction
from typing import Any, NamedTuple

import mpmath


class Estimate(NamedTuple):
    """An mpf `value`, and an mpf `error` that covers its truncation and its rounding."""

    value: Any
    error: Any


def context(digits: int) -> Any:
    """A fresh mpmath context, so that the caller's precision is neither read nor changed."""
    mp = mpmath.MPContext()
    mp.dps = digits
    return mp


def interval_context(digits: int) -> Any:
    """Likewise for interval arithmetic."""
    iv = mpmath.ctx_iv.MPIntervalContext()
    iv._mp = context(digits)
    iv.dps = digits
    return iv


def real(mp: Any, number: Fraction | int) -> Any:
    return mp.mpf(number.numerator) / number.denominator


def fraction(number: Any) -> Fraction:
    """A finite mpf, exactly."""
    return Fraction(*map(int, mpmath.libmp.to_rational(number._mpf_)))

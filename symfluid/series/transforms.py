"""Moments and distribution functions of a time T, from its transform E[exp(−sT)] for Re s > 0.

Errors here are estimated and not bounded, so this can only confirm a value that Arb has certified.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from symfluid.core.errors import OutOfReachError
from symfluid.series.estimate import Estimate, context, real

# Given a context, the transform as a function in it.
TransformIn = Callable[[Any], Callable[[Any], Any]]

MAX_ORDER = 12
MAX_NODES = 2_000
# The terms that the window needs for each decimal place, where a kink is as far away as 0.
_NODES_A_PLACE = 4
_MAX_DIGITS = 300


def moment(digits: int, transform_in: TransformIn, n: int) -> Any:
    """E[Tⁿ], from the n-th difference with the step 10^−digits. For n = 0 it is P(T < ∞)."""
    if n > MAX_ORDER:
        raise OutOfReachError(f"the second route reaches n = {MAX_ORDER} for a busy period")
    mp = context(max(n + 2, 4) * digits)
    transform, step = transform_in(mp), mp.mpf(10) ** -digits
    terms = ((-1) ** k * math.comb(n, k) * transform((k + 1) * step) for k in range(n + 1))
    return mp.fsum(terms) / step**n


def converged(found: Estimate, digits: int) -> Estimate:
    """Refuse an estimate that was still moving. A step can be too long for a huge mean, and then
    the change between two precisions says nothing about the error."""
    if found.value and found.error > abs(found.value) / 10 ** (digits // 2 + 1):
        raise OutOfReachError("the second route does not settle at its highest precision")
    return found


def distribution(
    transform_in: TransformIn,
    x: Fraction,
    digits: int,
    *,
    tail: bool,
    clearance: Fraction | None = None,
) -> Estimate:
    """P(T > x) or P(T <= x). A small value is found again, with that many more digits.

    `clearance` is the distance from x to the nearest kink, where there are any.
    """
    if x == 0:
        mp = context(digits)
        return Estimate(mp.mpf(tail), mp.zero)
    places = digits + 3
    while places <= _MAX_DIGITS:
        if clearance is not None and _NODES_A_PLACE * places * x > MAX_NODES * clearance:
            raise OutOfReachError("the second route cannot invert this close to a kink")
        try:
            found = _fourier_series(transform_in, x, places, tail)
        except ZeroDivisionError:
            raise OutOfReachError("a pivot of the second route vanishes in rounding") from None
        if found.error * 10**digits <= abs(found.value):
            return found
        is_noise = found.error * 10 > abs(found.value)
        places = 2 * places if is_noise else digits + 5 - int(context(15).log10(abs(found.value)))
    raise OutOfReachError(f"the second route's inversion stops at {_MAX_DIGITS} decimal places")


def _fourier_series(transform_in: TransformIn, x: Fraction, places: int, tail: bool) -> Estimate:
    """Bromwich's integral by the trapezoid rule, as in Abate and Whitt, to an absolute error.

    A finite buffer gives the function kinks, so the terms fall slowly. A window with the shape of
    erfc restores a fast convergence, the faster the further x is from the nearest kink.
    """
    mp = context(3 * places // 2 + 10)
    transform, time = transform_in(mp), real(mp, x)
    damping = places * mp.ln10
    # The window is this many of its widths from 1 at the first term, and from 0 at the last.
    reach = mp.sqrt(1.5 * damping + 5)
    terms: list[Any] = []
    count, previous = int(reach**2), mp.inf
    while count <= MAX_NODES:
        for k in range(len(terms), count):
            s = mp.mpc(damping / 2, mp.pi * k) / time
            image = (1 - transform(s) if tail else transform(s)) / s
            terms.append((-1) ** k * image.real / (1 if k else 2))
        window = (mp.erfc(reach * (mp.mpf(2 * k) / count - 1)) / 2 for k in range(count))
        value = mp.fdot(terms, window) * mp.exp(damping / 2) / time
        if abs(value - previous) <= mp.exp(-damping):
            return Estimate(value, 4 * mp.exp(-damping))
        count, previous = count * 5 // 4, value
    raise OutOfReachError(
        f"the second route's inversion does not settle within {MAX_NODES:,} terms"
    )

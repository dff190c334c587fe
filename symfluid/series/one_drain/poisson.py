"""Poisson mixtures Σ e^(−X)·Xⁿ/n!·c_n, the shape of every uniformized series."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from symfluid.core.errors import OutOfReachError
from symfluid.series.estimate import real


class Majorant(NamedTuple):
    """|c_n| <= (n + 1)^degree · growth^n."""

    growth: Fraction
    degree: int


def terms_for(mean: Fraction, majorant: Majorant, digits: int, first: int, most: int) -> int:
    """How many terms leave a remainder `digits` digits below the largest from `first` on."""
    if mean * majorant.growth > most or first > most:
        raise OutOfReachError(f"the series would need more than {most:,} terms")
    if mean == 0:
        return first + 1
    log_mean = math.log(mean.numerator) - math.log(mean.denominator)
    peak = max(first, int(mean))
    aim = peak * log_mean - math.lgamma(peak + 1) - digits * math.log(10)
    growth = majorant.growth
    log_ratio = log_mean + math.log(growth.numerator) - math.log(growth.denominator)
    n = max(peak, int(mean * growth), majorant.degree) + 1
    while n * log_ratio - math.lgamma(n + 1) + majorant.degree * math.log(n + 1) > aim:
        n += 1 + n // 100
    if n > most:
        raise OutOfReachError(f"the series would need more than {most:,} terms")
    return n + 2


def poisson_mixture(
    iv: Any, mean: Fraction, coefficients: Iterable[Any], majorant: Majorant, terms: int
) -> Any:
    """An interval around the sum, from its first `terms` terms and a bound on the rest."""
    x = real(iv, mean)
    weight, total = iv.exp(-x), iv.zero
    for n, coefficient in zip(range(terms), coefficients, strict=False):
        total += weight * coefficient
        weight = weight * x / (n + 1)
    # From n = terms on, the majorant's terms fall by at least this ratio, so they sum to at most
    # the first over 1 − ratio.
    growth = real(iv, majorant.growth)
    ratio = x * growth / (terms + 1) * (iv.mpf(terms + 2) / (terms + 1)) ** majorant.degree
    if not ratio.b < 1:
        return iv.mpf(["-inf", "inf"])
    rest = weight * iv.mpf(terms + 1) ** majorant.degree * growth**terms / (1 - ratio)
    return total + rest * iv.mpf([-1, 1])

"""Moments with no buffer limit: Taylor coefficients of the transforms at s = 0."""

import math
from typing import Any

from flint import arb_poly, fmpq_poly

from symfluid.core.balls import Enclosure
from symfluid.core.exact import to_fraction
from symfluid.enclosure.one_drain.background import MAX_EXACT_BITS
from symfluid.enclosure.one_drain.transforms import TransformSolution, horner
from symfluid.enclosure.power_series import PowerSeries


def state_moment(solution: TransformSolution, n: int, j: int) -> Enclosure:
    """∫ xⁿ dU_j, less the state's geometric factor: (−1)ⁿ·n!·[sⁿ] of s times the transform."""
    lam, mu, fill = solution.lam, solution.mu, solution.fill
    transform = solution.state(j)
    # The denominator vanishes at w = 1, where s does: s/(1 − w) = (μ − λw)/(fill·w).
    reduced = transform.denominator // fmpq_poly([1, -1])
    bits_an_order = 2 * reduced.numer().height_bits() + fill.height_bits()
    exact = n * bits_an_order <= MAX_EXACT_BITS and n * n * bits_an_order <= 256 * MAX_EXACT_BITS
    s = PowerSeries((fmpq_poly if exact else arb_poly)([0, fill]), n + 1)
    root = (1 + s * (s + 2 * (lam + mu)) / (mu - lam) ** 2).sqrt() * (mu - lam)
    w = (s + (lam + mu) - root) / (2 * lam)
    series = w**j * horner(transform.numerator, w) * (mu - w * lam) / (horner(reduced, w) * fill)
    moment: Any = series.last() * (-1) ** n * math.factorial(n)
    return to_fraction(moment) if exact else moment

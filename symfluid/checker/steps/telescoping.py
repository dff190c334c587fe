"""A finite sum in closed form, from a certificate that is checked term by term."""

from typing import Any

from symfluid.checker.steps.cases import Split, decide
from symfluid.checker.steps.gosper import telescoper
from symfluid.checker.steps.normal_form import is_zero
from symfluid.checker.steps.poles import obstacles
from symfluid.checker.steps.region import POSITIVE, ZERO, Region, is_linear_in_indices
from symfluid.checker.steps.substitution import substitute, times
from symfluid.checker.steps.sums import Summation

# Terms to take off each end, until the certificate has no pole on what is left.
_TRIMS = sorted(((first, last) for first in range(4) for last in range(5)), key=sum)


def closed_form(summation: Summation, region: Region) -> Any:
    """The value of a sum of length >= 0, or None. Raises Split where short sums need a case.

    If G is finite at low..high+1 and G(k+1) − G(k) is the term at low..high, the sum is
    G(high+1) − G(low).
    """
    term, k = summation.term, summation.index_
    found = telescoper([[term]], k, summation.inside(region))
    if found is None:
        return None
    antidifference = times(found.antidifference, 1 / found.weights[0])
    residual = substitute(antidifference, k, k + 1) - antidifference - term
    for first, last in _TRIMS:
        low, high = summation.low + first, summation.high - last
        blocked = list(obstacles(antidifference, region.between(k, low, high + 1)))
        for factor in blocked:
            if not factor.has(k) and is_linear_in_indices(factor):
                raise Split(factor, ZERO)
        inside = region.between(k, low, high)
        if blocked or next(obstacles(term, inside), None) is not None:
            continue
        if is_zero(residual, inside) and decide(high - low + 1, ZERO | POSITIVE, region):
            ends = summation.trimmed(first, last)[1]
            return (
                ends + substitute(antidifference, k, high + 1) - substitute(antidifference, k, low)
            )
    return None

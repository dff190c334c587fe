"""Talbot's inversion of the continued fraction, for levels too high for the series.

Its error is estimated from two runs and not bounded, so this route can only confirm a value
that Arb has certified. It prints nothing of its own.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from symfluid.core.errors import OutOfReachError
from symfluid.core.one_drain import OneDrainRates
from symfluid.series.estimate import context, fraction, interval_context, real
from symfluid.series.one_drain.busy_period import decay_rate

MAX_DIGITS = 400


def state(iv: Any, rates: OneDrainRates, j: int, x: Fraction) -> Any:
    """U_j(x) of an M/M/1 queue with ρ >= 1, where it grows at the rate λ/c − μ/r."""
    growth = rates.births[0] / rates.drain - rates.deaths[0] / (rates.drain + rates.fill)
    return _invert(iv, x, growth, lambda mp: transform(mp, rates, j))


def excess(iv: Any, rates: OneDrainRates, j: int, x: Fraction, limit: Fraction) -> Any:
    """U_j(x) − limit for a stable queue, where it falls at the decay rate."""
    coarse = interval_context(20 + int(x * rates.deaths[-1] / rates.fill).bit_length())
    decay = context(coarse.dps).make_mpf(decay_rate(coarse, rates)._mpi_[0])

    def less_limit(mp: Any) -> Callable[[Any], Any]:
        whole, constant = transform(mp, rates, j), real(mp, limit)
        return lambda s: whole(s) - constant / s

    return _invert(iv, x, -fraction(decay), less_limit)


def transform(mp: Any, rates: OneDrainRates, j: int) -> Callable[[Any], Any]:
    """The Laplace transform of U_j."""
    last = rates.last_irregular
    births = [real(mp, rates.birth(i)) for i in range(last + 1)]
    deaths = [real(mp, rates.death(i)) for i in range(last + 2)]
    drain, fill = real(mp, rates.drain), real(mp, rates.fill)
    spread = 2 * mp.sqrt(births[-1] * deaths[-1])

    def at(s: Any) -> Any:
        middle = births[-1] + deaths[-1] + fill * s
        # Two roots keep the branch cut on the spectrum, which lies on the real axis.
        ratio = 2 * births[-1] / (middle + mp.sqrt(middle - spread) * mp.sqrt(middle + spread))
        product = ratio ** max(0, j - last)
        for i in range(last, 0, -1):
            ratio = births[i - 1] / (fill * s + births[i] + deaths[i] - deaths[i + 1] * ratio)
            product *= ratio if i <= j else 1
        return product * drain / (drain * s - births[0] + deaths[1] * ratio)

    return at


def _invert(
    iv: Any, x: Fraction, rate: Fraction, transform_in: Callable[[Any], Callable[[Any], Any]]
) -> Any:
    """Takes the factor exp(rate·x) out first, so that the accuracy is relative."""
    if iv.dps > MAX_DIGITS:
        raise OutOfReachError(f"at this level it stops at {MAX_DIGITS} working digits")

    def run(digits: int) -> Any:
        mp = context(3 * digits)
        image, shift, level = transform_in(mp), real(mp, rate), real(mp, x)
        mp.dps = digits
        value = mp.invertlaplace(lambda s: image(s + shift), level, method="talbot")
        return iv.make_mpf((value._mpf_, value._mpf_))

    try:
        rough, fine = run(iv.dps), run(iv.dps + 10)
    except ZeroDivisionError:  # a denominator cancelled to nothing; more digits will mend that
        return iv.mpf(["-inf", "inf"])
    error = 10 * abs(rough - fine) + abs(fine) * iv.mpf(10) ** -iv.dps
    return (fine + error * iv.mpf([-1, 1])) * iv.exp(real(iv, rate * x))

"""Moments and the decay rate, from the continued fraction of the busy period's transform."""

from typing import Any

from symfluid.core.errors import OutOfReachError
from symfluid.core.one_drain import OneDrainRates
from symfluid.series.estimate import real

MAX_PRODUCTS = 2_000_000
MAX_BISECTION_DIGITS = 5_000

Series = list[Any]


def state_moment(iv: Any, rates: OneDrainRates, n: int, j: int) -> Any:
    """∫ xⁿ dU_j with no buffer limit, by power series in s."""
    last, length = rates.last_irregular, n + 2
    if length**2 * (last + j.bit_length() + 2) > MAX_PRODUCTS:
        raise OutOfReachError("the order is too high for its power series")
    # ratios[i] is the transform of U_(i+1) over that of U_i; the last one repeats.
    ratios = [_repeating_ratio(iv, rates, length)]
    for state in range(last, 0, -1):
        below = [-real(iv, rates.death(state + 1)) * term for term in ratios[0]]
        below[0] += real(iv, rates.birth(state) + rates.death(state))
        below[1] += real(iv, rates.fill)
        ratios.insert(0, _over(iv, real(iv, rates.birth(state - 1)), below))
    # s·U_0* = drain·s/(drain·s − λ0 + μ1·ratio), and the denominator vanishes at s = 0.
    below = [real(iv, rates.death(1)) * term for term in ratios[0][1:]]
    below[0] += real(iv, rates.drain)
    series = _over(iv, real(iv, rates.drain), below)
    for ratio in ratios[: min(j, last)]:
        series = _times(series, ratio)
    power, square = max(0, j - last), ratios[-1]
    while power:
        series = _times(series, square) if power % 2 else series
        power, square = power // 2, _times(square, square)
    return (-1) ** n * iv.factorial(n) * series[n]


def decay_rate(iv: Any, rates: OneDrainRates) -> Any:
    """The largest u at which a busy and an idle period together have E[exp(u·rise)] < 1."""
    lam, mu, fill = (real(iv, rate) for rate in (rates.births[-1], rates.deaths[-1], rates.fill))
    branch = (iv.sqrt(mu) - iv.sqrt(lam)) ** 2 / fill

    def margin(u: Any) -> Any:
        """Positive below the decay rate, and negative above it."""
        middle = lam + mu - fill * u
        ratio = 2 * lam / (middle + iv.sqrt(abs(middle**2 - 4 * lam * mu)))
        for state in range(rates.last_irregular, 0, -1):
            leave = real(iv, rates.birth(state) + rates.death(state))
            below = leave - fill * u - real(iv, rates.death(state + 1)) * ratio
            if not below.a > 0:
                return below
            ratio = real(iv, rates.birth(state - 1)) / below
        rise = real(iv, rates.death(1)) * ratio - real(iv, rates.birth(0))
        return real(iv, rates.drain) * u - rise

    if iv.dps > MAX_BISECTION_DIGITS:
        raise OutOfReachError(f"its bisection stops at {MAX_BISECTION_DIGITS:,} digits")
    low, high = iv.zero, branch.b
    for _ in range(iv.prec - 8):
        trial = ((4 * low + 3 * high) / 7).mid  # off centre, where round roots sit
        sign = margin(trial)
        if sign.a > 0 and trial < branch.a:
            low = trial
        elif sign.b < 0:
            high = trial
        else:
            break
    return iv.mpf([low, high])


def _repeating_ratio(iv: Any, rates: OneDrainRates, length: int) -> Series:
    """The series φ with μφ² − (λ + μ + fill·s)φ + λ = 0 and φ(0) = λ/μ."""
    lam, mu = rates.births[-1], rates.deaths[-1]
    series = [real(iv, lam / mu)]
    while len(series) < length:
        square = sum(a * b for a, b in zip(series[1:], series[:0:-1], strict=True))
        series.append(
            (real(iv, mu) * square - real(iv, rates.fill) * series[-1]) / real(iv, mu - lam)
        )
    return series


def _times(left: Series, right: Series) -> Series:
    return [sum(left[i] * right[n - i] for i in range(n + 1)) for n in range(len(left))]


def _over(iv: Any, constant: Any, series: Series) -> Series:
    quotient = [constant / series[0]]
    for n in range(1, len(series)):
        known = sum((series[i] * quotient[n - i] for i in range(1, n + 1)), iv.zero)
        quotient.append(-known / series[0])
    return quotient

"""The busy period and the effective bandwidth of mm1, from its equations and not from the M/M/1
queue to which the kernel reduces it."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from symfluid.core.errors import OutOfReachError
from symfluid.core.one_drain import OneDrainRates
from symfluid.core.query import Query
from symfluid.series.estimate import Estimate, context, real
from symfluid.series.finite.measures import settled
from symfluid.series.transforms import converged, distribution, moment

MAX_TERMS = 600


def estimate(
    rates: OneDrainRates, capacity: Fraction | None, query: Query, digits: int
) -> Estimate:
    if query.measure in ("busy_cdf", "busy_tail"):
        transform_in, is_tail = partial(_busy, rates, capacity), query.measure == "busy_tail"
        return distribution(transform_in, query.arguments["x"], digits, tail=is_tail)
    inputs = (rates.births, rates.deaths, (rates.drain, rates.fill, capacity or 0))
    found = settled(partial(_Measures, rates, capacity), 2, inputs, query, digits)
    return found if query.measure == "effective_bandwidth" else converged(found, digits)


class _Measures:
    def __init__(self, rates: OneDrainRates, capacity: Fraction | None, digits: int) -> None:
        self.rates, self.mp, self._busy = rates, context(digits), partial(_busy, rates, capacity)

    def busy_laplace(self, s: Fraction) -> Any:
        return self._busy(self.mp)(real(self.mp, s)) if s else self.busy_moment(0)

    def busy_moment(self, n: int) -> Any:
        return moment(self.mp.dps, self._busy, n)

    def effective_bandwidth(self, s: Fraction) -> Any:
        """The least a at which an idle and a busy period have E[exp(s·(rise − a·time))] <= 1."""
        mp = self.mp
        lam, mu, drain, fill = _numbers(mp, self.rates)
        if s == 0:
            return lam / mu * fill - (1 - lam / mu) * drain
        rate = real(mp, s)
        low, high = fill - (mp.sqrt(mu) - mp.sqrt(lam)) ** 2 / rate, fill
        for _ in range(mp.prec + max(0, mp.mag(high - low))):
            middle = (low + high) / 2
            grows = lam * _server(mp, lam, mu, rate * (middle - fill)).real > lam + rate * (
                middle + drain
            )
            low, high = (middle, high) if grows else (low, middle)
        return high


def _numbers(mp: Any, rates: OneDrainRates) -> list[Any]:
    return [real(mp, rate) for rate in (*rates.births, *rates.deaths, rates.drain, rates.fill)]


def _server(mp: Any, lam: Any, mu: Any, s: Any) -> Any:
    """The transform of a busy period of the server."""
    middle, spread = lam + mu + s, 2 * mp.sqrt(lam * mu)
    return 2 * mu / (middle + mp.sqrt(middle - spread) * mp.sqrt(middle + spread))


def _busy(rates: OneDrainRates, capacity: Fraction | None, mp: Any) -> Callable[[Any], Any]:
    return (
        partial(_unlimited, mp, rates)
        if capacity is None
        else partial(_limited, mp, rates, capacity)
    )


def _unlimited(mp: Any, rates: OneDrainRates, s: Any) -> Any:
    """Takács's equation, by Newton's method: each later job starts a period of its own."""
    lam, mu, drain, fill = _numbers(mp, rates)
    value = mp.zero
    for _ in range(100 + mp.prec):
        image = _server(mp, lam, mu, s + fill * (s + lam * (1 - value)) / drain)
        slope = lam * fill / drain * image**2 / (mu - lam * image**2)
        change = (image - value) / (1 - slope)
        value += change
        if abs(change) <= abs(value) * mp.eps**0.75 and abs(value) <= 1:
            return value
    raise OutOfReachError("the second route does not converge to the busy period's transform")


def _limited(mp: Any, rates: OneDrainRates, capacity: Fraction, s: Any) -> Any:
    """Taylor's series of g_j(B − u) in u. From a full buffer, g_j/g_0 is a power of `_server`."""
    lam, mu, drain, fill = _numbers(mp, rates)
    top = real(mp, capacity)
    size = int(2 * (lam + mu + s) * top / min(drain, fill)) + 1
    if 3 * size > MAX_TERMS:
        raise OutOfReachError(f"the series would need more than {MAX_TERMS} terms")
    count = 3 * size
    while mp.mpf(size) ** count / mp.factorial(count) > mp.eps * mp.exp(-size):
        count += 1 + count // 16
    with mp.extraprec(3 * size):
        lam, mu, drain, fill = _numbers(mp, rates)
        ratio, top = _server(mp, lam, mu, s), real(mp, capacity)
        term = [ratio**j for j in range(count + 2)]
        idle, busy = term[:2]
        for n in range(1, count + 1):
            first = ((lam + s) * term[0] - lam * term[1]) * top / (n * drain)
            row = [rate * top / (n * fill) for rate in (mu, -lam - mu - s, lam)]
            term = [first, *(mp.fdot(row, term[j : j + 3]) for j in range(len(term) - 2))]
            idle, busy = idle + term[0], busy + term[1]
        return busy / idle

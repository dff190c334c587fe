"""Sericola's series (3.1), summed from its coefficients b(n, k), with an absolute error bound."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from symfluid.core.errors import OutOfReachError
from symfluid.core.query import Query
from symfluid.series.estimate import Estimate, context, real

# A value that is still lost in the error at this many decimal places is left at that.
_MOST_PLACES = 400
# One that has left no trace at all is most likely zero, and is given up sooner.
_MOST_PLACES_OF_NOTHING = 64


class BernsteinRow(NamedTuple):
    """For one n, in fixed point: P(X_n = j), and b(n, 0), …, b(n, n) in each band."""

    total: int
    bands: list[list[int]]


def to_relative_accuracy(attempt: Callable[[int], Estimate], digits: int) -> Estimate:
    """Raise the decimal places of `attempt` until `digits` are significant, or out of reach."""
    places = digits + 5
    best = attempt(places)
    while best.error * 10**digits > abs(best.value):
        if abs(best.value) > 2 * best.error:
            places += int(math.log10(int(best.error * 10**digits / abs(best.value)))) + 3
        elif places < (_MOST_PLACES if best.value else _MOST_PLACES_OF_NOTHING):
            places *= 2
        else:
            break
        try:
            best = attempt(places)
        except OutOfReachError:
            break
    return best


def truncation_step(mean: Fraction, places: int, most: int) -> int:
    """An N with P(Poisson > N) < 10^−places, by Chernoff's bound e^(−mean)·(e·mean/n)^n."""
    if mean < most:
        log_mean = math.log(mean.numerator) - math.log(mean.denominator) if mean else -math.inf
        for n in range(math.floor(mean) + 1, most + 2):
            if n * (1 + log_mean - math.log(n)) - mean < -places * math.log(10) - 1:
                return n - 1
    raise OutOfReachError(f"the recurrence in mpmath stops at {most:,} steps for this model")


def summed(
    rows: Iterator[BernsteinRow],
    bits: int,
    mean: Fraction,
    edges: list[Fraction],
    query: Query,
    places: int,
) -> Estimate:
    """The query's value from rows with `bits` binary places.

    The rows must reach `truncation_step` and be accurate to 10^−places. Each term lies in
    [0, 1], so the truncation, the rows and the rounding here each add 10^−places at most.
    """
    mp = context(places + 20)
    t, x = query.arguments["t"], query.arguments.get("x", Fraction(0))
    if query.measure == "mean":
        terms, scale = _levels(rows, edges), edges[-1] * t
    else:
        terms, scale = _probabilities(rows, bits, edges, x, t, query.measure == "tail"), Fraction(1)
    rate, noise = real(mp, mean), (1 << bits) // 10 ** (places + 5)
    total, weight = mp.zero, mp.exp(-rate)
    for n, term in enumerate(terms):
        total += weight * mp.ldexp(term, -bits) if term > noise else 0
        weight *= rate / (n + 1)
    return Estimate(total * real(mp, scale), 3 * mp.mpf(10) ** -places * real(mp, scale))


def _levels(rows: Iterator[BernsteinRow], edges: list[Fraction]) -> Iterator[int]:
    """The area under the tail, over the largest rate times t."""
    widths = [(high - low) / edges[-1] for low, high in pairwise(edges)]
    for n, row in enumerate(rows):
        heights = [row.total - sum(band) // (n + 1) for band in row.bands]
        yield int(sum(width * height for width, height in zip(widths, heights, strict=True)))


def _probabilities(
    rows: Iterator[BernsteinRow],
    bits: int,
    edges: list[Fraction],
    x: Fraction,
    t: Fraction,
    above: bool,
) -> Iterator[int]:
    if x >= edges[-1] * t:
        yield from (row.total for row in rows)
        return
    band = max(h for h, edge in enumerate(edges) if edge * t <= x)
    one = 1 << bits
    u = int((x / t - edges[band]) / (edges[band + 1] - edges[band]) * one)
    binomial = [one]
    for row in rows:
        within = sum(w * b for w, b in zip(binomial, row.bands[band], strict=True)) >> bits
        yield row.total - within if above else within
        binomial = [
            same + ((fewer - same) * u >> bits) for fewer, same in pairwise([0, *binomial, 0])
        ]

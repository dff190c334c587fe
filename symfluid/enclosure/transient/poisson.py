"""Poisson weights, and where a series with those weights may be cut."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate

from flint import arb

from symfluid.core.balls import ball, working_precision

# A first cut serves every value above 2**-_SLACK_BITS.
_SLACK_BITS = 12
_BOUND_BITS = 64


def weights(mean: Fraction, steps: int) -> list[arb]:
    """P(N = 0), …, P(N = steps) for a Poisson variable N."""
    rate = ball(mean)
    return list(accumulate(range(1, steps + 1), lambda w, n: w * rate / n, initial=(-rate).exp()))


def mixture(mean: Fraction, terms: list[arb]) -> arb:
    """The sum of P(N = n)·terms[n]."""
    return dot(weights(mean, len(terms) - 1), terms)


def dot(left: list[arb], right: list[arb]) -> arb:
    return sum(map(arb.__mul__, left, right), arb(0))


def round_up(steps: int, figures: int) -> int:
    """The next number with at most `figures` binary figures, so that nearby times share work."""
    unit = 1 << max(steps.bit_length() - figures, 0)
    return -(-steps // unit) * unit


@lru_cache(maxsize=1024)
def steps_for(mean: Fraction, bits: int, least: int = 0) -> int:
    """A cut, `least` or more, past which the weights add up to less than 2**-bits."""
    steps = round_up(max(math.ceil(mean), least, 1), 5)
    with working_precision(_BOUND_BITS + steps.bit_length()):
        while not _beyond(mean, steps) < arb(2) ** -bits:
            steps = round_up(steps + 1, 5)
    return steps


def truncated(
    partial_sum: Callable[[int], arb], mean: Fraction, bits: int, least: int, largest: Fraction
) -> arb:
    """A positive sum of P(N = n)·a_n, with 0 <= a_n <= largest, to relative accuracy.

    `partial_sum(steps)` holds all of the terms up to n = steps, and may hold part of the rest.
    """
    steps = steps_for(mean, bits, least)
    while True:
        total = partial_sum(steps)
        allowed = total.abs_upper() / ball(largest) * arb(2) ** (_SLACK_BITS - bits)
        if not total.is_finite() or _beyond(mean, steps) <= allowed:
            return total + (ball(largest) * _beyond(mean, steps)).union(arb(0))
        # The sum so far may be far below the whole, so it is trusted for one doubling only.
        most = 2 * steps
        steps = round_up(steps + 1, 5)
        while steps < most and not _beyond(mean, steps) <= allowed:
            steps = round_up(steps + 1, 5)


def _beyond(mean: Fraction, steps: int) -> arb:
    """Bounds P(N > steps), for steps >= mean: the weights fall by mean/(steps + 2) or faster."""
    rate = ball(mean)
    first = ((steps + 1) * rate.log() - rate - arb(steps + 2).lgamma()).exp()
    return (first / ball(1 - mean / (steps + 2))).abs_upper()

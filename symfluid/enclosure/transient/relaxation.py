"""P(X(t) = j) for an infinite birth-death chain, as its stationary limit plus the rest.

From state 0, the shortfall G_j(t) = P(X(∞) >= j) − P(X(t) >= j) is positive for j >= 1 and obeys

    G_j′ = λ_{j−1}·G_{j−1} − (λ_{j−1} + μ_j)·G_j + μ_j·G_{j+1},     G_0 = 0,

as the forward equations show when they are summed over the states from j on. Uniformized, this
subtracts nothing, so G keeps its relative accuracy at any t. The rest is G_{j+1} − G_j.
"""

from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate

from flint import arb, arb_poly

from symfluid.core.balls import ball
from symfluid.core.one_drain import OneDrainRates
from symfluid.core.progress import tracked
from symfluid.core.split import Split
from symfluid.enclosure.one_drain.background import Background
from symfluid.enclosure.transient import poisson

Rates = Callable[[int], Fraction]


def state_split(
    birth: Rates, death: Rates, regular_from: int, j: int, t: Fraction, bits: int
) -> Split | None:
    """None unless the chain has a stationary law. Its rates are constant from `regular_from` on."""
    states = range(regular_from + 1)
    births, deaths = tuple(map(birth, states)), tuple(death(k + 1) for k in states)
    if births[-1] >= deaths[-1]:
        return None
    rates = OneDrainRates(births, deaths, Fraction(1), Fraction(1))
    rest = _shortfall(rates, j + 1, t, bits) - _shortfall(rates, j, t, bits)
    return Split.of(Background(rates).probability(j)) + rest


def _shortfall(rates: OneDrainRates, j: int, t: Fraction, bits: int) -> arb:
    if j == 0:
        return arb()
    last = rates.last_irregular
    pace = max(rates.birth(k) + rates.death(k + 1) for k in range(last + 1))
    # The weights of G_{k−1}, G_k and G_{k+1} in a step of G_k, for k = 1 to last + 1.
    moves = [
        [ball(rate / pace) for rate in (down, pace - down - up, up)]
        for down, up in ((rates.birth(k), rates.death(k + 1)) for k in range(last + 1))
    ]
    regular = arb_poly(moves[-1][::-1])

    def partial_sum(steps: int) -> arb:
        row, terms = _stationary_tails(rates, j + steps + last + 1), []
        for _ in tracked("steps", range(steps + 1)):
            terms.append(row[j])
            stepped = (row * regular).right_shift(1).truncate(row.length() - 1)
            stepped[0] = 0
            for k, (down, stay, up) in enumerate(moves[:-1], 1):
                stepped[k] = down * row[k - 1] + stay * row[k] + up * row[k + 1]
            row = stepped
        return poisson.mixture(pace * t, terms)

    return poisson.truncated(partial_sum, pace * t, bits, 0, Fraction(1))


def _stationary_tails(rates: OneDrainRates, highest: int) -> arb_poly:
    """G_k(0) for k up to `highest`, which is past the last irregular state."""
    ratios = (ball(rates.birth(k) / rates.death(k + 1)) for k in range(highest))
    *masses, top = accumulate(ratios, arb.__mul__, initial=ball(Background(rates).idle))
    beyond = top / ball(1 - rates.births[-1] / rates.deaths[-1])
    return arb_poly([arb(), *list(accumulate(masses[:0:-1], initial=beyond))[::-1]])

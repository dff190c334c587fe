"""The decay rate of the tail: the greatest η with E exp(ηY) <= 1, for the input Y of a cycle.

Cycles that stay below a cut give a part of that mean. If that part passes 1, such cycles alone
make the tail fall more slowly than exp(−ηx). A Lyapunov function for the generator G + ηR bounds
the other cycles. If the two together stay below 1, there is a v with (G + ηR)v <= 0 that is
bounded away from 0, so that exp(η·input)·v is a supermartingale and the tail falls at least as
fast as exp(−ηx) (Lundberg).
"""

from flint import arb, fmpq

from symfluid.core.balls import dyadic, working_precision
from symfluid.core.errors import CertificationError
from symfluid.core.exact import to_fmpq
from symfluid.enclosure.infinite import sparse
from symfluid.enclosure.infinite.chain import State
from symfluid.enclosure.infinite.cut import Cut, Cuts
from symfluid.enclosure.infinite.lyapunov import far_weights, lyapunov

_MOST_STATES = 2_000
_GUARD_BITS = 64


def decay_rate(cuts: Cuts, bits: int) -> arb:
    """To a relative accuracy of `bits`. The queue is stable, and some net rate is positive."""
    cut, roots = cuts.within(24, or_highest=True), list[arb]()
    with working_precision(bits + _GUARD_BITS):
        margin = arb(2) ** (-bits - 2)
        while len(cut.states) <= _MOST_STATES:
            if (root := _root(cut, margin / 16)) is not None:
                low, high = (to_fmpq(dyadic(root * (1 + way * margin))) for way in (-1, 1))
                # The distance to the true rate shrinks geometrically, so a doubling squares it.
                is_settled = roots and abs(root / roots[-1] - 1) ** 2 < margin
                if is_settled and _is_above(cut, high) and _is_below(cut, low):
                    return arb(low).union(arb(high))
                roots.append(root)
                if len(cut.states) > _MOST_STATES // 16 and _is_slow(roots):
                    break
            cut = Cut(cuts.chain, cuts.home, cut.height + max(abs(cut.height), 8))
    raise CertificationError(
        "the decay rate of this chain could not be certified: no finite cut settles it, as "
        "happens where the tail is not a plain exponential"
    )


def _is_slow(roots: list[arb]) -> bool:
    return len(roots) > 2 and bool(16 * (roots[-2] - roots[-1]) > roots[-3] - roots[-2] > 0)


def _visits(cut: Cut, tilt: arb | fmpq) -> dict[State, arb] | None:
    chain = cut.chain
    return sparse.visits(
        chain, cut.states, cut.home, lambda j: chain.exit_rate(j) - arb(tilt) * chain.net_rate(j)
    )


def _excess(cut: Cut, tilt: arb | fmpq, visits: dict[State, arb]) -> arb:
    """It has the sign of E[exp(ηY); the cycle stays below the cut] − 1."""
    chain, home = cut.chain, cut.home
    back = sum((time * chain.moves(j).get(home, 0) for j, time in visits.items()), arb())
    return back - chain.exit_rate(home) + arb(tilt) * chain.net_rate(home)


def _is_above(cut: Cut, tilt: fmpq) -> bool:
    visits = _visits(cut, tilt)
    return visits is not None and bool(_excess(cut, tilt, visits) > 0)


def _is_below(cut: Cut, tilt: fmpq) -> bool:
    visits, far = _visits(cut, tilt), next(far_weights(cut.chain, tilt), None)
    bound = None if far is None else lyapunov(cut.chain, cut.home, far, tilt)
    if visits is None or bound is None:
        return False
    missed = sum((visits[j] * rate * bound(k) for j, k, rate in cut.crossings), arb())
    return bool(_excess(cut, tilt, visits) + missed / bound(cut.home) < 0)


def _root(cut: Cut, tolerance: arb) -> arb | None:
    """The cut's own decay rate, by bisection and then secants. No bound depends on it."""
    chain = cut.chain
    filling = [j for j in cut.states if chain.net_rate(j) > 0]
    if not filling:
        return None

    def excess(tilt: arb) -> arb | None:
        visits = _visits(cut, tilt)
        found = None if visits is None else _excess(cut, tilt, visits)
        return found.mid() if found is not None and found.is_finite() else None

    # The level rises for as long as a filling state lasts.
    high = (arb(min(chain.exit_rate(j) / chain.net_rate(j) for j in filling)) * 1.01).mid()
    low, at_low, at_high, last = arb(), None, excess(high), 0
    for _ in range(4 * _GUARD_BITS + 8 * dyadic(1 / tolerance).numerator.bit_length()):
        trial = ((low + high) / 2).mid()
        if at_low is not None and at_high is not None and high < low * 1.125:
            trial = (low + (high - low) * at_low / (at_low - at_high)).mid()
            if min(trial - low, high - trial) < tolerance * trial / 2**16:
                return trial
        found = excess(trial)
        side = -1 if found is not None and found < 0 else 1
        # The Illinois rule: an end that stays put counts for half.
        if side < 0:
            low, at_low = trial, found
            at_high = at_high / 2 if last < 0 and at_high is not None else at_high
        else:
            high, at_high = trial, found
            at_low = at_low / 2 if last > 0 and at_low is not None else at_low
        last = side
        if high - low < tolerance * low:
            break
    return high

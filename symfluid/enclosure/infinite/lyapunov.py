"""A drift condition of Foster and Lyapunov, found by trial and checked in exact arithmetic."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from flint import arb, fmpq, fmpq_mat

from symfluid.core.balls import dyadic, working_precision
from symfluid.core.exact import to_fmpq
from symfluid.enclosure.infinite import sparse
from symfluid.enclosure.infinite.chain import Kind, Pattern, State, UnboundedChain
from symfluid.enclosure.infinite.rational import HEIGHT, GrowthBound, Rational

_RATIOS = [1 + fmpq(2) ** octave * step for octave in range(-9, 6) for step in (1, fmpq(3, 2))]
# Near the decay rate, only a narrow range of ratios may serve.
_FINE_RATIOS = [
    1 + fmpq(2) ** octave * step / 8 for octave in range(-5, 6) for step in range(8, 16)
]
_NO_TILT = fmpq()
_TRIAL_BITS = 256


class FarWeights(NamedTuple):
    """V = weights[kind]·ratio^height has (G + tilt·R)V <= −decay·V from the height `start` on,
    if every fall leaves at most the share `_kept(tilt)` of V."""

    ratio: fmpq
    weights: dict[Kind, fmpq]
    decay: fmpq
    start: int


@dataclass(frozen=True)
class Lyapunov:
    """V with (G + tilt·R)V <= −decay·V in every state but `home`, and with

        least·g <= V <= most·g,  g = ratio^max(height − flat, 0).

    Without a tilt, let σ be the time to reach `home` and M the greatest height until then.
    exp(decay·t)·V is a supermartingale until σ. So from a state with V = v·least, each of
    decay·σ and (M − flat)·log(ratio) passes log(v) + y with a chance of at most exp(−y), and
    its norm of order s is at most log(v) + s.
    """

    chain: UnboundedChain
    home: State
    far: FarWeights
    flat: int
    # V where it is not given by the far weights.
    near: dict[State, fmpq]
    decay: fmpq
    least: fmpq
    most: fmpq

    def __call__(self, state: State) -> fmpq:
        return _value(self.chain, self.far, self.flat, self.near, state)

    def until_home(self, start: State, weight: GrowthBound, order: int) -> arb:
        """The norm of that order of ∫ weight dt until σ. It is at most σ·weight(M)."""
        size = arb(self(start) / self.least).log()
        if not weight.degree:
            return weight.scale * (size + order) / self.decay
        height = self.flat + (size + 2 * order * weight.degree) / arb(self.far.ratio).log()
        return weight(height) * (size + 2 * order) / self.decay

    def cycle(self, weight: GrowthBound, order: int) -> arb:
        """The same over one cycle: a stay at home, and the way back there."""
        chain, home = self.chain, self.home
        stay = weight(chain.height(home)) * order / chain.exit_rate(home)
        return stay + self.until_home(max(chain.moves(home), key=self), weight, order)

    @property
    def time_home(self) -> GrowthBound:
        """A bound on the mean of σ in every state."""
        size = arb(self.most / self.least * self.far.ratio).log()
        return GrowthBound((size + 1) / self.decay, 1)


def far_weights(chain: UnboundedChain, tilt: fmpq = _NO_TILT) -> Iterator[FarWeights]:
    """For each of ever higher starts, the weights that promise the best bounds, if any hold."""
    start = chain.border + 1
    while chain.is_listable(start):
        ratios = _FINE_RATIOS if tilt else _RATIOS
        found = list(filter(None, (_far_weights(chain, tilt, z, start) for z in ratios)))
        if found:
            yield max(found, key=lambda far: far.decay * min(far.ratio - 1, fmpq(1)) / far.start)
        start *= 2


def lyapunov(
    chain: UnboundedChain, home: State, far: FarWeights, tilt: fmpq = _NO_TILT
) -> Lyapunov | None:
    """Join the far weights to values that solve the drift equation up to some height."""
    flat, width = max(chain.height(home), far.start), 4
    while chain.is_listable(flat + width):
        with working_precision(_TRIAL_BITS):
            near = _near_values(chain, home, far, tilt, flat, flat + width)
        if near is None:
            return None
        if found := _checked(chain, home, far, tilt, flat, flat + width, near):
            return found
        width *= 2
    return None


def _far_weights(chain: UnboundedChain, tilt: fmpq, ratio: fmpq, start: int) -> FarWeights | None:
    """Weights whose drift is −1 at `start`, if half of that decay lasts for ever."""
    index = {kind: i for i, kind in enumerate(chain.patterns)}
    rows = {kind: _drift_row(kind, each, tilt, ratio) for kind, each in chain.patterns.items()}
    matrix = fmpq_mat(len(index), len(index))
    for kind, row in rows.items():
        for other, entry in row.items():
            matrix[index[kind], index[other]] = -entry(start)
    try:
        solution = matrix.solve(fmpq_mat(len(index), 1, [1] * len(index))).entries()
    except ZeroDivisionError:
        return None
    if min(solution) <= 0:
        return None
    weights = dict(zip(index, solution, strict=True))
    if found := _lasting(chain, rows, FarWeights(ratio, weights, 1 / max(solution) / 2, start)):
        return found
    # Where the kinds change into each other ever faster, only equal weights can last.
    decay = min(sum(row, fmpq()) for row in matrix.tolist()) / 2
    equal = FarWeights(ratio, dict.fromkeys(index, fmpq(1)), decay, start)
    return _lasting(chain, rows, equal) if decay > 0 and len(index) > 1 else None


def _lasting(
    chain: UnboundedChain, rows: dict[Kind, dict[Kind, Rational]], trial: FarWeights
) -> FarWeights | None:
    """The trial with the height from which it holds, if there is one."""
    ratio, weights, decay, start = trial
    settled = start
    for kind, row in rows.items():
        excess = sum((entry * weights[other] for other, entry in row.items()), Rational(0))
        sign, since = (excess + decay * weights[kind]).eventual_sign(start)
        if sign > 0 or not chain.is_listable(since):
            return None
        settled = max(settled, since)
    return FarWeights(ratio, weights, decay, settled)


def _drift_row(kind: Kind, pattern: Pattern, tilt: fmpq, ratio: fmpq) -> dict[Kind, Rational]:
    """The coefficient of each weight in the bound on (G + tilt·R)V / ratio^height."""
    falling = sum((fall.rate for fall in pattern.falls), Rational(0))
    row = {kind: pattern.net_rate * tilt - pattern.exit_rate + falling * _kept(tilt)}
    for step in pattern.steps:
        row[step.kind] = step.rate * ratio**step.rise + row.get(step.kind, 0)
    return row


def _kept(tilt: fmpq) -> fmpq:
    """Near the decay rate there is little to spare."""
    return fmpq(1, 2**12 if tilt else 2)


def _value(
    chain: UnboundedChain, far: FarWeights, flat: int, near: dict[State, fmpq], state: State
) -> fmpq:
    if state in near:
        return near[state]
    return far.weights[chain.kind(state)] * far.ratio ** (chain.height(state) - flat)


def _growth(chain: UnboundedChain, far: FarWeights, flat: int, state: State) -> fmpq:
    return far.ratio ** max(chain.height(state) - flat, 0)


def _near_values(
    chain: UnboundedChain, home: State, far: FarWeights, tilt: fmpq, flat: int, top: int
) -> dict[State, fmpq] | None:
    """V up to `top`, with half the drift that the far weights have, so that it stays below them."""
    lightest = min(far.weights.values())
    known = {home: lightest}
    diagonal = {
        state: arb(chain.exit_rate(state) - tilt * chain.net_rate(state))
        for state in chain.states_up_to(top)
        if state != home
    }
    others, right = {}, {}
    for state in diagonal:
        moves = chain.moves(state)
        others[state] = {k: rate for k, rate in moves.items() if k in diagonal}
        right[state] = sum(
            (moves[k] * _value(chain, far, flat, known, k) for k in moves if k not in diagonal),
            far.decay * lightest * _growth(chain, far, flat, state) / 2,
        )
    found = sparse.solve(diagonal, others, right)
    if found is None or not all(value > 0 for value in found.values()):
        return None
    return {state: to_fmpq(dyadic(value)) for state, value in found.items()} | known


def _checked(
    chain: UnboundedChain,
    home: State,
    far: FarWeights,
    tilt: fmpq,
    flat: int,
    top: int,
    near: dict[State, fmpq],
) -> Lyapunov | None:
    """Check each state up to the height at which the inequality of the far weights takes over.

    That is where no step ends among the near values, and where each fall drops far enough.
    """
    levels = [value / _growth(chain, far, flat, state) for state, value in near.items()]
    least, most = (pick([*levels, *far.weights.values()]) for pick in (min, max))
    last = top + chain.drop
    if falls := [fall for pattern in chain.patterns.values() for fall in pattern.falls]:
        drop = arb(most / min(far.weights.values()) / _kept(tilt)).log() / arb(far.ratio).log()
        depth = math.ceil(float(drop.upper())) + 1
        clear = ((HEIGHT - fall.height - depth).eventual_sign(last)[1] for fall in falls)
        last = max(flat + depth, *clear)
    if least <= 0 or not chain.is_listable(last):
        return None
    decay = far.decay
    for state in chain.states_up_to(last):
        if state != home:
            moves = chain.moves(state).items()
            arriving = sum((rate * _value(chain, far, flat, near, k) for k, rate in moves), fmpq())
            leaving = chain.exit_rate(state) - tilt * chain.net_rate(state)
            decay = min(decay, leaving - arriving / _value(chain, far, flat, near, state))
    return Lyapunov(chain, home, far, flat, near, decay, least, most) if decay > 0 else None

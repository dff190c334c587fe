"""How far a stable queue that starts empty can be from its stationary law at time t.

Run it beside a stationary copy, with the same jumps once the two states agree. The levels then
keep their order, and agree from the moment that the higher one is 0.

Let v >= 1 obey (G + ηR)·v <= −θv, for the generator G and the net rates R. While the buffer holds
fluid, V = exp(ηQ)·v(X) then falls on average at the rate θ, so the buffer holds fluid throughout a
time u with probability at most E[V]·exp(−θu). An empty buffer adds at most b = max η|r_j|·v_j over
the draining states to the growth of V. So E[V] <= v(start) + b/θ at all times, and in the long run.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from flint import arb, arb_mat, ctx, fmpz_mat

from symfluid.core.balls import ball, dyadic, working_precision
from symfluid.core.exact import to_fmpq
from symfluid.enclosure.finite.matrices import from_rows, identity, largest, ones
from symfluid.enclosure.transient.paths import Matrix, Vector

Rates = Callable[[int], Fraction]

_ITERATIONS = 100


class Settling(NamedTuple):
    """The copies differ at t with probability <= factor·exp(−rate·t), and E[exp(ηQ)] <= moment."""

    factor: arb
    rate: arb
    eta: arb
    moment: arb

    def of_probability(self, t: Fraction) -> arb:
        return self.factor * (-self.rate * ball(t)).exp()

    def of_mean(self, t: Fraction) -> arb:
        """For each copy, E[Q; they differ] <= y·P(they differ) + E(Q − y)⁺. Take ηy = rate·t."""
        exponent = self.rate * ball(t)
        return 2 * (self.factor * exponent + self.moment) * (-exponent).exp() / self.eta


def finite_settling(
    generator: Matrix, rates: Vector, start: int, decay: arb | None
) -> Settling | None:
    """For a chain that is blind to the buffer. `decay` is that of the tail, and only steers η.

    The states differ at a time u with probability at most 8·exp(−γu). Choose γu = θ(t − u).
    """
    if (gamma := _mixing(generator)) is None:
        return None
    if max(rates) <= 0:
        return Settling(arb(8), gamma, arb(1), arb(1))
    if decay is None or not decay > 0:
        return None
    # θ is concave in η, and 0 at η = 0 and at the decay rate: halfway, it is half its best or more.
    eta = (decay / 2).mid()
    # The weights may grow by a factor with each state, which takes the second precision.
    for bits in (128, 256 + 4 * len(rates)):
        with working_precision(bits):
            found = _weights(generator, rates, eta)
        if found is not None:
            theta, weights = found
            push = eta * largest(-ball(r) * v for r, v in zip(rates, weights, strict=True))
            moment = (weights[start] + push / theta) / min(weights)
            return Settling(8 + 2 * moment, 1 / (1 / gamma + 1 / theta), eta, moment)
    return None


def _weights(generator: Matrix, rates: Vector, eta: arb) -> tuple[arb, list[arb]] | None:
    """θ > 0 and v > 0 with (G + ηR)·v <= −θv. Inverse iteration proposes θ."""
    size = len(rates)
    matrix = arb_mat([[-ball(rate) for rate in row] for row in generator])
    for i, rate in enumerate(rates):
        matrix[i, i] -= eta * ball(rate)
    inverse = matrix.solve(arb_mat(identity(size)), nonstop=True, algorithm="approx")
    column = right = arb_mat(ones(size))
    for _ in range(_ITERATIONS):
        before, column = column, (inverse * column).mid()
        ratios = [(a / b).mid() for a, b in zip(before.entries(), column.entries(), strict=True)]
        if not 16 * max(ratios) > 17 * min(ratios):
            break
    theta = (min(ratios) * 15 / 16).mid()
    column = (matrix - theta).solve(right, nonstop=True, algorithm="approx").mid()
    signs = [theta, *column.entries(), *((matrix - theta) * column).entries()]
    return (theta, column.entries()) if all(entry > 0 for entry in signs) else None


def _mixing(generator: Matrix) -> arb | None:
    """A γ such that two copies of the chain differ at a time u with probability <= 8·exp(−γu).

    Let the chain step at the rate Λ, by the matrix P. Where the rows of P^k share the mass 7/8,
    each k steps leave the copies apart with probability 1/8 at most (Doeblin). Over a Poisson
    number of steps, that gives γ = Λ·(1 − 8^(−1/k)). The powers are rounded down to whole numbers.
    """
    size = len(generator)
    pace = to_fmpq(2 * max(-row[i] for i, row in enumerate(generator)) or Fraction(1))
    steps, scale = (from_rows([list(map(to_fmpq, row)) for row in generator]) / pace).numer_denom()
    # Each squaring doubles what was rounded away, so a stiff chain takes the second precision.
    for bits in (56, 320):
        entries = [(entry << bits) // scale for entry in steps.entries()]
        for i in range(size):
            entries[i * size + i] += 1 << bits
        for squarings in range(bits - size.bit_length() - 4):
            if 8 * sum(min(entries[j::size]) for j in range(size)) >= 7 << bits:
                fall: arb = -arb(8).log() / 2**squarings
                return -ball(pace) * fall.expm1()
            power = fmpz_mat(size, size, entries)
            entries = [entry >> bits for entry in (power * power).entries()]
    return None


def birth_death_settling(
    birth: Rates, death: Rates, regular_from: int, r0: Fraction, r: Fraction, decay: arb | None
) -> Settling | None:
    """From state 0 the queue stays below the stationary copy in state and in level, so the two
    agree once that copy is empty. With r = 0 it is empty always, and must reach state 0."""
    moves = [(ball(birth(j)), ball(death(j))) for j in range(regular_from + 1)]
    if r == 0:
        etas = [dyadic(moves[-1][1]) / -r0]
    elif decay is not None and decay > 0:
        etas = [dyadic(decay) * k / 8 for k in range(2, 8)]
    else:
        return None
    theta, eta = max((_best_theta(moves, -eta * r0, eta * r), eta) for eta in etas)
    if theta == 0:
        return None
    moment = ball(-eta * r0 / theta)
    return Settling(moment, ball(theta), ball(eta), moment)


def _best_theta(moves: list[tuple[arb, arb]], drain: Fraction, fill: Fraction) -> Fraction:
    """A θ that has weights, within a few percent of the largest; or 0."""
    for halvings in range(1, ctx.prec):
        theta = drain / (1 << halvings)
        if _has_weights(moves, ball(drain - theta), ball(fill + theta)):
            for step in [theta / 2**k for k in range(1, 6)]:
                if _has_weights(moves, ball(drain - theta - step), ball(fill + theta + step)):
                    theta += step
            return theta
    return Fraction(0)


def _has_weights(moves: list[tuple[arb, arb]], room: arb, cost: arb) -> bool:
    """Whether some rising v has (Gv)_0 <= room·v_0, and (Gv)_j = −cost·v_j in the other states.

    The ratios v_j/v_(j−1) follow downward from a constant one, a root of λρ² − gap·ρ + μ.
    """
    up, down = moves[-1]
    gap = up + down - cost
    ratio = 2 * down / (gap + (gap * gap - 4 * up * down).sqrt())
    for up, down in moves[-2:0:-1]:
        if not ratio >= 1:
            return False
        ratio = down / (up + down - cost - up * ratio)
    return bool(ratio >= 1 and moves[0][0] * (ratio - 1) <= room)

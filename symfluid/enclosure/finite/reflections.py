"""What a capacity B adds to the distribution function of a busy period.

Let w = θ + s and z = θ/w. Let Ψ′ and U′ be Ψ and U with the directions exchanged, W the rebound
from a full buffer, E = exp(wBU) and E′ = exp(wBU′). The conditions at the two ends give the
transform Ψ1 + (I − ΨΨ′)b, where

    b = E′ME·c,   c = 1 − Ψ′b,   M = (I − WΨ′)⁻¹(W − Ψ).

The constant term of U is −|R|⁻¹, so E splits into a part for each speed v, which is exp(−wB/v)
times a power series in z. Such a factor is a delay of B/v. So b is a sum over the times τ that
round trips through the buffer can take, and only those below x count. Each term exp(−wτ)·Σ f_n zⁿ
adds exp(−θx)·Σ (f_0 + … + f_n)·(θ(x − τ))ⁿ/n! to the distribution function at x.
"""

import heapq
import math
from fractions import Fraction
from itertools import accumulate, pairwise, product
from typing import NamedTuple

from flint import arb, arb_mat, ctx, fmpq_mat

from symfluid.core.balls import ball, plus_or_minus, unknown, working_precision
from symfluid.core.errors import LimitError
from symfluid.core.exact import to_fraction
from symfluid.enclosure.finite.matrices import Mat, identity, ones
from symfluid.enclosure.finite.matrix_series import Convolution, MatrixSeries
from symfluid.enclosure.finite.motion import Motion, Return, States
from symfluid.enclosure.finite.system import System
from symfluid.enclosure.transient.poisson import mixture, round_up

MAX_TERMS = 2_048
# Products of two coefficients' entries: several minutes.
_MAX_WORK = 10**7


class ReflectionPlan(NamedTuple):
    """The terms of each series, a bound on the rest, and the times of round trips, in order."""

    length: int
    error: arb
    delays: list[Fraction]


class ReflectionParts(NamedTuple):
    """E′ME by its delays, Ψ′, and I − ΨΨ′."""

    trips: dict[Fraction, MatrixSeries]
    psi_below: MatrixSeries
    closing: MatrixSeries


def stepwise_return(motion: Motion, away: States, back: States) -> Return:
    """For a uniformized chain. The constant terms of K and U are diagonal, and Ψ has none."""
    slowness = _slowness(motion.system, [*away, *back])
    shares = [1 / ball(a + b) for a, b in product(slowness[: len(away)], slowness[len(away) :])]
    start = fmpq_mat(len(away), len(back))
    return motion.first_return(away, back, start, lambda constant: _weighted(constant, shares))


class Reflections:
    def __init__(self, system: System, pace: Fraction) -> None:
        assert system.capacity is not None
        self.system, self.pace, self.capacity = system, pace, system.capacity
        self._slownesses = [
            sorted(set(_slowness(system, side))) for side in (system.up, system.down)
        ]
        self._trips = sorted({self.capacity * (a + b) for a, b in product(*self._slownesses)})
        gaps = ((b - a) / (b + a) for side in self._slownesses for a, b in pairwise(side))
        self._radius = min(gaps, default=Fraction(1)) * 3 / 4
        self._parts: dict[int, ReflectionParts] = {}

    def gain(self, first_state: Mat, x: Fraction) -> arb:
        """P(T <= x), less what it would be with no capacity."""
        length, error, delays = self.plan(x)
        if not delays:
            return plus_or_minus(error)
        with working_precision(ctx.prec + length // 3):  # the terms cancel
            return self._sum(first_state, x, length, delays) + plus_or_minus(error)

    def _sum(self, first_state: Mat, x: Fraction, length: int, delays: list[Fraction]) -> arb:
        if length not in self._parts:
            self._parts[length] = self._expanded(length)
        trips, psi_below, closing = self._parts[length]
        row = closing.constant(arb_mat(first_state)) * closing
        c, total = {Fraction(0): closing.constant(ones(psi_below.rows))}, arb()
        for delay in delays:
            first, *others = (trip * c[delay - t] for t, trip in trips.items() if delay - t in c)
            b = sum(others, first)
            c[delay] = -(psi_below * b)
            series = row * b
            sums = accumulate(ball(series[n][0, 0]) for n in range(length))
            total += mixture(self.pace * (x - delay), list(sums)) * ball(-self.pace * delay).exp()
        return total

    def plan(self, x: Fraction) -> ReflectionPlan:
        """It refuses what is past the limit on work."""
        if x <= self._trips[0]:
            return ReflectionPlan(0, arb(), [])
        length = 8
        while not self.truncation_error(x, length) < arb(2) ** -self._wanted_bits():
            length = round_up(length + 1, 3)
            if length > MAX_TERMS:
                raise _too_long()
        cost = length * len(self.system.up) * len(self.system.down)
        most = _MAX_WORK // (cost * (len(self._trips) + 2)) - 8 * self.system.size
        # The k-th round trip starts at z^(2k − 1), so the later ones add nothing to these terms.
        rounds, waiting, delays = {Fraction(0): 0}, [Fraction(0)], []
        while waiting:
            delays.append(delay := heapq.heappop(waiting))
            if len(rounds) > most:
                raise _too_long()
            for later in (delay + trip for trip in self._trips):
                if later < x and 2 * rounds[delay] + 1 < length:
                    if later not in rounds:
                        heapq.heappush(waiting, later)
                    rounds[later] = min(rounds.get(later, length), rounds[delay] + 1)
        return ReflectionPlan(length, self.truncation_error(x, length), delays[1:])

    def truncation_error(self, x: Fraction, length: int) -> arb:
        """A bound on all the terms with n >= length, by Cauchy's estimate on |z| = ρ.

        There Ψ, Ψ′ and W have a norm of at most ρ, as their coefficients are probabilities and
        start at z. So |M| <= 2ρ/(1 − ρ²), and |R|·U + I has a norm of at most ρ too. Let κ = 4ρ/3.
        The discs |vλ + 1| < κ of different speeds do not meet, and on the edge of one the
        resolvent of U has a norm of at most v_max/(κ − ρ). Integrating around it, the series of
        that speed is at most 4(v_max/v)·exp(4θB/(3v)). The exponents add up to less than 4θx/3.

        So k round trips give at most (1 + ρ²)/(ρ(1 − ρ)) times Γ^k, with Γ >= 2 as below, and
        all of them up to the k-th give twice that. At most x/τ_min fit in the time x, and at
        most (n + 1)/2 in the coefficient of zⁿ.
        """
        rho, steps = ball(self._radius), ball(self.pace * x)
        parts = math.prod(4 * sum(side) / side[0] for side in self._slownesses)
        gamma = (ball(Fraction(parts)) * 2 * rho**2 / (1 - rho**2)).max(arb(2))
        factor = 2 * (1 + rho**2) / (rho * (1 - rho)) * (steps / 3).exp()
        by_time = gamma ** (x // self._trips[0]) * _exponential_tail(steps / rho, length)
        by_steps = gamma.sqrt() * _exponential_tail(gamma.sqrt() * steps / rho, length)
        return factor * (by_steps if by_steps < by_time or not by_time.is_finite() else by_time)

    @staticmethod
    def _wanted_bits() -> int:
        """The bound is generous, and the working precision has bits to spare."""
        return int(ctx.prec * 2 // 3)

    def _expanded(self, length: int) -> ReflectionParts:
        system, motion = self.system, Motion.uniformized(self.system, self.pace, length + 1)
        up, down = system.up, system.down
        above, below = stepwise_return(motion, up, down), stepwise_return(motion, down, up)
        rebound = motion.rebound(system.full, down).block(up, range(len(down)))
        unit = rebound.constant(identity(len(up)))
        m = (unit - rebound * below.psi).inverse(unit[0]) * (rebound - above.psi)
        trips: dict[Fraction, MatrixSeries] = {}
        falls = [(delay, m * part) for delay, part in self._crossings(above.u, down)]
        for (first, rise), (second, fall) in product(self._crossings(below.u, up), falls):
            trip, delay = rise * fall, first + second
            trips[delay] = trips[delay] + trip if delay in trips else trip
        return ReflectionParts(trips, below.psi, unit - above.psi * below.psi)

    def _crossings(self, u: MatrixSeries, states: States) -> list[tuple[Fraction, MatrixSeries]]:
        """exp(wBU), as pairs of a delay and a series. Dividing U by z costs it its last term."""
        slowness = _slowness(self.system, states)
        vectors, blocks = _block_diagonal(u, slowness)
        inverse, everything = vectors.inverse(vectors[0]), range(len(states))
        found = []
        for own in sorted(set(slowness)):
            places = [i for i in everything if slowness[i] == own]
            exponent = MatrixSeries(blocks.block(places, places).terms[1:], u.length - 1)
            growth = exponent.scaled(ball(self.pace * self.capacity)).exp(ball(self._radius))
            left = MatrixSeries(vectors.block(everything, places).terms, growth.length)
            found.append((self.capacity * own, left * growth * inverse.block(places, everything)))
        return found


def _block_diagonal(u: MatrixSeries, slowness: list[Fraction]) -> tuple[MatrixSeries, MatrixSeries]:
    """V and Λ with UV = VΛ, where Λ links only states of one speed, and V − I only the others."""
    pairs = list(product(slowness, slowness))
    inside = [arb(a == b) for a, b in pairs]
    outside = [arb() if a == b else 1 / ball(a - b) for a, b in pairs]
    vectors, blocks = [identity(u.rows)], [u[0]]
    mixed, turned = Convolution(u.terms, vectors), Convolution(vectors, blocks)
    for k in range(1, u.length):
        known = u[k] + mixed.at(k) - turned.at(k)
        blocks.append(_weighted(known, inside))
        vectors.append(_weighted(known, outside))
    return MatrixSeries(vectors, u.length), MatrixSeries(blocks, u.length)


def _exponential_tail(mean: arb, length: int) -> arb:
    """Bounds Σ meanⁿ/n! over n >= length: from n = 2·mean on, a term is under half the last."""
    return 2 * mean**length / arb.fac_ui(length) if 2 * mean < length else unknown()


def _slowness(system: System, states: States) -> list[Fraction]:
    return [to_fraction(1 / abs(system.rates[i])) for i in states]


def _weighted(matrix: Mat, weights: list[arb]) -> Mat:
    entries = [entry * weight for entry, weight in zip(matrix.entries(), weights, strict=True)]
    return arb_mat(matrix.nrows(), matrix.ncols(), entries)


def _too_long() -> LimitError:
    return LimitError(
        "this busy period is past the limit on work for a finite buffer: the chain jumps, or the "
        "level can cross the buffer, too often within it; ask for a smaller x, busy_laplace or "
        "busy_moment"
    )

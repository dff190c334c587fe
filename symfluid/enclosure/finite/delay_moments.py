"""Moments of the delay when the outflow depends on the state."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb, arb_mat, ctx, fmpq

from symfluid.core.balls import ball, magnitude, unknown
from symfluid.core.errors import LimitError
from symfluid.core.exact import to_fmpq
from symfluid.enclosure.finite.exponential import Exponential
from symfluid.enclosure.finite.matrices import (
    Mat,
    block,
    from_rows,
    identity,
    norm,
    ones,
    placed,
    scaled_columns,
    scaled_rows,
    sojourn,
    widened,
)
from symfluid.enclosure.finite.profile import Mode, Profile

MAX_MOMENT_WIDTH = 1000


class Arrivals(NamedTuple):
    """Drops enter at `inflow` times the density, and at the rates `at_top` into a full buffer."""

    profile: Profile
    generator: Mat
    inflow: Sequence[fmpq]
    outflow: Sequence[Fraction]
    at_top: Mat

    def entering(self, mode: Mode) -> Mat:
        return arb_mat(scaled_columns(mode.spread, self.inflow))


def varying_moment(arrivals: Arrivals, order: int) -> arb:
    """E[D^order] times the rate at which fluid enters."""
    entry, clock, end = service_clock(arrivals.generator, arrivals.outflow, order)
    capacity = arrivals.profile.capacity
    row = arb_mat(1, clock.size)
    for mode in arrivals.profile.modes:
        weights = arrivals.entering(mode) * entry
        row += mode.orbit.start * overlap(mode, weights, clock, capacity)
    if capacity is not None:
        row += arrivals.at_top * entry * clock.at(capacity)
    moment: arb = (row * end)[0, 0] * math.factorial(order)
    return moment


def service_clock(
    generator: Mat, outflow: Sequence[Fraction], order: int
) -> tuple[Mat, Exponential, Mat]:
    """(S, G, e) such that S·exp(Gx)·e lists E[T^order]/order! by state, T the time to serve x.

    On the states M with an outflow, φ = E[exp(sT)] obeys φ' = C⁻¹(s·I_M + Q_M·)S(s)φ and
    φ(0) = 1, where S(s) = [I; (−Q_ZZ − s)⁻¹Q_ZM] carries φ to the states Z without one.
    G is that equation for the coefficients of s^order down to s^0.
    """
    size = len(outflow)
    moving = [i for i, rate in enumerate(outflow) if rate]
    stalled = [i for i, rate in enumerate(outflow) if not rate]
    count, width = len(moving), len(moving) * (order + 1)
    if width > MAX_MOMENT_WIDTH:
        raise LimitError(
            f"with an outflow that depends on the state, (n + 1) times the number of states with "
            f"an outflow is {width:,}, past the limit of {MAX_MOMENT_WIDTH:,}"
        )
    wait = sojourn(block(generator, stalled, stalled))
    reach, carried = block(generator, stalled, moving), []
    for _ in range(order + 1):
        reach = wait * reach
        carried.append(placed(reach.transpose(), stalled, size).transpose())
    carried[0] += placed(identity(count), moving, size).transpose()
    changes = [block(generator, moving, range(size)) * part for part in carried]
    changes[1] += identity(count)
    speeds = [1 / to_fmpq(outflow[i]) for i in moving]
    first = _side_by_side([scaled_rows(speeds, change) for change in changes])
    rows = [[0] * shift + row[: width - shift] for shift in range(0, width, count) for row in first]
    end = placed(ones(1, count), range(width - count, width), width).transpose()
    return from_rows(_side_by_side(carried)), Exponential(from_rows(rows)), end


def _side_by_side(parts: list[Mat]) -> list[list[arb]]:
    rows = zip(*(part.tolist() for part in parts), strict=True)
    return [[entry for piece in pieces for entry in piece] for pieces in rows]


def overlap(mode: Mode, weights: Mat, clock: Exponential, capacity: Fraction | None) -> Mat:
    """I(L) = ∫ exp(Ky)·weights·exp(Gx) dx up to the capacity, by doubling L; y is x or L − x."""
    flow = mode.orbit.exponential
    if not (flow.is_known and clock.is_known):
        return weights * unknown()
    finer = min(flow, clock, key=lambda exponential: exponential.step)
    levels = 0 if capacity is None else finer.doublings(capacity)
    piece = finer.step if capacity is None else capacity / 2**levels
    left, right = flow.at(piece), clock.at(piece)
    if mode.top is None:
        total = _short_overlap(flow.balls, weights, clock.balls, piece)
    else:
        total = left * _short_overlap(-flow.balls, weights, clock.balls, piece)
    for _ in range(ctx.prec if capacity is None else levels):
        if capacity is None:
            # I(∞) = I(L) + left·I(∞)·right, so they differ by at most q/(1 − q)·|I(L)|.
            q = norm(left) * norm(right)
            if q.is_finite() and magnitude(q) < -ctx.prec:
                return widened(total, 2 * q * norm(total))
        total = total + left * total * right if mode.top is None else left * total + total * right
        left, right = left * left, right * right
    return weights * unknown() if capacity is None else total


def _short_overlap(left: Mat, weights: Mat, right: Mat, length: Fraction) -> Mat:
    """Σ length^(i+1)/(i+1)! · L^i(weights), for L(Y) = left·Y + Y·right.

    |L|·length is about 1/4 at most, so what follows a term is no larger than that term.
    """
    total = term = weights * ball(length)
    negligible, ratio = arb(2) ** -ctx.prec, (norm(left) + norm(right)) * ball(length)
    count, bound = 1, arb(1)
    while bound > negligible:
        count += 1
        term = (left * term + term * right) * ball(length / count)
        total, bound = total + term, bound * ratio / count
    return widened(total, norm(term))

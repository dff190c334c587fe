"""Where to integrate for a range of levels x, and how small an error is small enough.

These are choices, not bounds: a poor one widens the ball, and never moves it off the value.
"""

import math
from typing import NamedTuple

from flint import acb, arb, ctx, fmpq

from symfluid.enclosure.one_drain.integrand import Integrand

# However much a pole dominates, the integral is still taken to this many nats.
_LEAST_NATS = 4


class Contour(NamedTuple):
    """The circle through the saddle point, on which the integrand is a bell curve."""

    levels: tuple[arb, arb]
    radius: arb
    # True for radius² = up/down, the branch cut, where s(w) is real.
    on_cut: bool
    # The integrand falls off like exp(sharpness·(cos(arg w) − 1)).
    sharpness: arb
    # The error aimed at is tolerance·exp(s(radius)·x), about `nats` below the integrand's peak.
    tolerance: arb
    nats: arb
    # The precision of these balls, which is enough for error bounds too.
    bits: int

    def growth(self, rate: arb) -> arb:
        """The greatest value of exp(rate·x) over the levels."""
        return (rate * self.levels[0]).max(rate * self.levels[1]).exp()


def choose_contour(integrand: Integrand, low: fmpq, high: fmpq, bits: int) -> Contour:
    levels, x = (arb(low), arb(high)), arb((low + high) / 2)
    up, down = integrand.up, integrand.down
    # The cut is near enough to the saddle for this, and its real arithmetic is cheaper.
    on_cut = integrand.shift**4 <= 4 * up * down * low**2
    radius = arb(up / down).sqrt() if on_cut else integrand.saddle(integrand.shift, x).mid()
    sharpness = (up / radius + down * radius) * x
    peak = abs(integrand.value(radius * acb(0, (1 + sharpness).rsqrt()).exp())).mid()
    nats = bits * math.log(2) + sharpness.log1p()
    for pole in integrand.poles():
        if pole.order == 1 and pole.place.imag.is_zero() and 0 < pole.place.real < radius:
            # A residue that dwarfs the integral leaves fewer of its digits to find.
            rate = integrand.exponent(pole.place.real) - integrand.exponent(radius)
            residue = abs(integrand.value(pole.place, without=pole) / pole.place)
            lead = (residue / peak).log() + (rate * levels[0]).min(rate * levels[1])
            if lead > 0 and lead.is_finite():
                nats = nats.min((bits * math.log(2) - lead).max(arb(_LEAST_NATS)))
    nats = nats.mid()
    tolerance = (peak * (-nats).exp()).mid()
    return Contour(levels, radius, on_cut, sharpness, tolerance, nats, ctx.prec)

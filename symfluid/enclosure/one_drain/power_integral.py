"""∫ xⁿ·f(x) dx over [0, B], by integrating each exponential of the trapezoid rule exactly.

Integrating the transform n times instead gives it a pole of order n, whose residue cancels against
that of any pole beside it, as near a load of 1. Here nothing is added to the poles of f.
"""

import math
from collections.abc import Callable
from functools import partial

from flint import acb, arb, arb_poly, ctx, fmpq

from symfluid.core.balls import plus_or_minus, working_precision
from symfluid.enclosure.one_drain.integrand import Integrand
from symfluid.enclosure.one_drain.trapezoid import (
    NoPlanError,
    TrapezoidPlan,
    ceiling,
    clear_of_poles,
    exponentials,
)

# Past this many nodes for each bit of precision, integrating the transform is the cheaper way.
_MOST_NODES_A_BIT = 16
_HALVINGS = 12


def power_integral(integrand: Integrand, order: int, end: fmpq, bits: int) -> arb | None:
    """None where the rule would be long, or f has a pole that is multiple or not real."""
    if any(pole.order > 1 or not pole.place.imag.is_zero() for pole in integrand.poles()):
        return None
    size = ((integrand.up + integrand.down) * end).ceil()
    with working_precision(bits + 2 * size.bit_length() + 16):
        weigh = partial(_weighed, order, arb(end))
        radius = arb(integrand.up / integrand.down).sqrt()
        try:
            plan = _plan(integrand, radius, weigh, size.bit_length() // 2, bits)
            if plan.kept > _MOST_NODES_A_BIT * bits:
                return None
            terms = exponentials(integrand, plan, radius, on_cut=True)
        except NoPlanError:
            return None
        return sum((weight * weigh(rate) for weight, rate in terms), plus_or_minus(plan.error))


def _plan(
    integrand: Integrand, radius: arb, weigh: Callable[[arb], arb], sharpness: int, bits: int
) -> TrapezoidPlan:
    """The bounds of `trapezoid.py` hold at every x, so they too are integrated against xⁿ.

    The integrand changes over angles of about 1 or, in a large buffer, 2^(−sharpness).
    """
    scales = {max(k + shift, -1) for k in range(_HALVINGS) for shift in (-1, sharpness - 6)}
    widths = [arb(2) ** -scale for scale in sorted(scales)]
    tolerance = arb()
    for angle in widths:
        w = radius * acb(0, angle).exp()
        share = angle * abs(integrand.value(w).real) * weigh(integrand.exponent(w).real)
        tolerance = tolerance.max(share.mid() / arb(2) ** bits)
    chosen = []
    for side in (-1, 1):
        trials = []
        for circle in (clear_of_poles(integrand, radius, side * width) for width in widths):
            delta = side * (circle / radius).log()
            size = integrand.bound(circle) * weigh(integrand.exponent(circle))
            trials.append((ceiling((size / tolerance).log1p() / (2 * delta)), circle, delta, size))
        chosen.append(min(trials, key=lambda trial: trial[0]))
    half = max(count for count, *_ in chosen)
    error = sum((size / (2 * half * delta).expm1() for _, _, delta, size in chosen), arb())
    kept = min(bits, half)
    while kept < half:
        angle = arb.pi() * (2 * kept + 1) / (2 * half)
        rate = integrand.exponent(radius * acb(0, angle).exp()).real
        dropped = integrand.bound(radius, angle) * weigh(rate)
        if dropped < tolerance:
            error += dropped
            break
        kept = min(2 * kept, half)
    return TrapezoidPlan(2 * half, kept, chosen[0][1], chosen[1][1], error)


def _weighed(order: int, end: arb, rate: arb) -> arb:
    """∫ x^order·exp(rate·x) dx over [0, end]: by parts far from rate 0, and else Kummer's 1F1."""
    z = rate * end
    if abs(z) > 2 * order + 8:
        falling = arb_poly([math.perm(order, k) for k in range(order + 1)])
        mean = z.exp() * arb(falling(-1 / z)) / z + math.factorial(order) / (-z) ** (order + 1)
    else:
        with working_precision(ctx.prec + 6 * order + 32):
            mean = z.hypgeom_1f1(order + 1, order + 2) / (order + 1)
    return mean * end ** (order + 1)

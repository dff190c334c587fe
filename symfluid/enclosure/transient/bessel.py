"""Modified Bessel functions of consecutive orders."""

from flint import arb, ctx


def bessel_i_upto(last: int, z: arb) -> list[arb]:
    """I_1(z), …, I_last(z) for z > 0, by I_{m−1} = I_{m+1} + (2m/z)·I_m, which only adds."""
    step = 2 / z
    above, here = _last_ratio(last, z), arb(1)
    values = []
    for order in range(last, 0, -1):
        values.append(here)
        above, here = here, above + step * order * here
    scale = z.bessel_i(1) / values[-1]
    return [value * scale for value in reversed(values)]


def _last_ratio(order: int, z: arb) -> arb:
    """I_{order+1}(z)/I_order(z)."""
    if z > (order + 1) ** 2 + ctx.prec:
        # Arb's asymptotic series is accurate here, and the continued fraction would be long.
        return z.bessel_i(order + 1) / z.bessel_i(order)
    # The continued fraction has positive elements, so consecutive convergents bracket it.
    # They differ by 1/(below·denominator); the ratio itself is at least 1/(first element + 1).
    step = 2 / z
    enough = (step * (order + 1) + 1) * arb(2) ** ctx.prec
    above, numerator, below, denominator = arb(1), arb(0), arb(0), arb(1)
    while not (below * denominator).mid() > enough.mid():
        order += 1
        element = step * order
        above, numerator = numerator, above + element * numerator
        below, denominator = denominator, below + element * denominator
    return (numerator / denominator).union(above / below)

"""The inversion integral as a series of Bessel functions, summed by binary splitting.

With A = up·x and C = down·x, exp(s(w)·x) = Σ p_m·w^(−m), where
p_m = exp(−A − C)·(A/C)^(m/2)·I_m(2√(AC)). So f(x) = Σ G_m·p_m over the Taylor coefficients of G.
Both factors obey linear recurrences with rational coefficients, so the sum is a product of
small integer matrices, run downwards from m = N as in Miller's algorithm.
"""

import math
from collections.abc import Callable

from flint import arb, arb_mat, fmpq, fmpq_mat

from symfluid.core.balls import plus_or_minus, working_precision
from symfluid.core.progress import stage
from symfluid.enclosure.one_drain.contour import Contour
from symfluid.enclosure.one_drain.integrand import Integrand

_REPORTED_STEPS = 256


def series_size(integrand: Integrand) -> int:
    """The size of the matrices."""
    return 2 + max(1, integrand.denominator.degree())


def terms_needed(integrand: Integrand, contour: Contour, most: int) -> int | None:
    """An N whose remainder meets the contour's tolerance, or None if it would exceed `most`."""
    x = contour.levels[1]
    aim = contour.tolerance * (integrand.exponent(contour.radius) * x).exp()
    too_few, enough = integrand.shift + integrand.numerator.degree(), most
    if enough <= too_few or not remainder(integrand, contour, x, enough) < aim:
        return None
    while enough - too_few > 1 + enough // 64:
        middle = (enough + too_few) // 2
        if remainder(integrand, contour, x, middle) < aim:
            enough = middle
        else:
            too_few = middle
    return enough


def remainder(integrand: Integrand, contour: Contour, x: arb, last: int) -> arb:
    """A bound on Σ |G_m|·p_m over m > last.

    Cauchy's estimate gives |G_m| <= max |G|·τ^(−m) on a circle τ inside all poles, and
    p_m <= u^m·exp(s(u)·x) for any u > 0. For u < τ the products form a geometric series.
    """
    circle = contour.radius.lower()
    for pole in integrand.poles():
        circle = circle.min((abs(pole.place) * last / (last + pole.order)).lower()).lower()
    u = integrand.saddle(last + 1, x).mid()
    if not 0 < u < circle:
        return arb.pos_inf()
    ratio = u / circle
    first: arb = integrand.bound(circle) * ratio ** (last + 1) * (integrand.exponent(u) * x).exp()
    return first / (1 - ratio)


def partial_sum(integrand: Integrand, x: fmpq, last: int) -> arb:
    """Σ G_m·p_m over m <= last, where last > shift + the numerator's degree."""
    up, down = integrand.up * x, integrand.down * x
    steps = _Steps(integrand, up, down)
    # The ratio p_(N+1)/p_N lies in [0, A/(N + 1)], and the sum over p_0 is a Möbius function
    # of it with no pole there. So the two columns, one for each end, bracket the true sum.
    state = arb_mat(series_size(integrand), 2)
    state[0, 0] = state[0, 1] = 1
    state[1, 1] = arb(up / (last + 1))
    top = integrand.shift + integrand.numerator.degree()
    with stage("terms", last) as reached:
        state = steps.product(top + 1, last + 1, reached) * state
    sums = [arb(0), arb(0)]
    for power in range(integrand.numerator.degree(), -1, -1):
        state = steps.product(integrand.shift + power, integrand.shift + power + 1) * state
        weight = integrand.numerator[power]
        sums = [total * steps.scale + weight * state[2, end] for end, total in enumerate(sums)]
    if integrand.shift:
        state = steps.product(0, integrand.shift) * state
    over_first = (sums[0] / state[1, 0]).union(sums[1] / state[1, 1])
    first = (2 * arb(up * down).sqrt()).bessel_i(0) * arb(-up - down).exp()
    return over_first * steps.scale**integrand.shift * first


class _Steps:
    """Step m takes (p_m, p_(m+1), σ_(m+1), σ_(m+2), …) one index down, times `scale`.

    Here A·p_(m−1) = m·p_m + C·p_(m+1), and Σ_i denominator_i·σ_(m+i) = p_m, which makes
    Σ_i numerator_i·σ_(shift+i) the sum.
    """

    def __init__(self, integrand: Integrand, up: fmpq, down: fmpq) -> None:
        size, denominator = series_size(integrand), integrand.denominator
        fixed = fmpq_mat(size, size)
        fixed[0, 1], fixed[1, 0], fixed[2, 0] = down / up, 1, 1 / denominator[0]
        for column in range(2, size):
            fixed[2, column] = -denominator[column - 1] / denominator[0]
            if column > 2:
                fixed[column, column - 1] = 1
        scale = math.lcm(int(fixed.numer_denom()[1]), int(up.p))
        self.scale = arb(scale)
        self._fixed = arb_mat(fixed * scale)
        self._slope = arb_mat(size, size)
        self._slope[0, 0] = arb(scale / up)

    def product(
        self, start: int, stop: int, reached: Callable[[int], None] | None = None
    ) -> arb_mat:
        """Steps stop − 1 down to start, multiplied as a balanced tree."""
        if stop - start == 1:
            return self._fixed + self._slope * start
        middle = (start + stop) // 2
        if reached is None or stop - start < _REPORTED_STEPS:
            return self.product(start, middle) * self.product(middle, stop)
        reached(start)
        return self.product(start, middle, reached) * self.product(middle, stop, reached)


class BesselSeries:
    """f at any level of one contour."""

    def __init__(self, integrand: Integrand, contour: Contour, last: int) -> None:
        self._integrand, self._contour, self._last = integrand, contour, last

    def __call__(self, x: fmpq) -> arb:
        with working_precision(self._contour.bits):
            rest = remainder(self._integrand, self._contour, arb(x), self._last)
        return partial_sum(self._integrand, x, self._last) + plus_or_minus(rest)

"""Taylor coefficients of functions, with their remainders."""

import math
from collections.abc import Callable
from typing import TypeAlias

from flint import acb, arb

from symfluid.numerics.expansions.taylor import TooWide
from symfluid.numerics.numbers import Number, ball, disc, is_real, whole

# From a centre, a ball around it and a count n: the first n Taylor coefficients of a function at
# the centre, and a ball that holds (its value less that polynomial)/(z − centre)^n on the ball.
Coefficients: TypeAlias = Callable[[Number, Number, int], tuple[list[Number], Number]]


def _with_remainder(listed: Callable[[Number, int], list[Number]]) -> Coefficients:
    """Lagrange's remainder: a mean of the next coefficient over the ball, which is convex."""
    return lambda centre, values, count: (listed(centre, count), listed(values, count + 1)[-1])


def _require_one_branch(values: Number) -> None:
    """Along the cut itself the principal branch is smooth too."""
    if values.contains(0) or not (
        is_real(values) or values.real > 0 or not values.imag.contains(0)
    ):
        raise TooWide


def binomial_series(exponent: Number) -> Coefficients:
    def listed(z: Number, count: int) -> list[Number]:
        if whole(exponent) is None:
            _require_one_branch(z)
        found, inverse = [z ** ball(exponent)], 1 / z
        for j in range(1, count):
            found.append(found[-1] * inverse * (exponent - j + 1) / j)
        return found

    return _with_remainder(listed)


@_with_remainder
def logarithmic_series(z: Number, count: int) -> list[Number]:
    _require_one_branch(z)
    return [z.log(), *(-((-1 / z) ** j) / j for j in range(1, count))]


@_with_remainder
def exponential_series(z: Number, count: int) -> list[Number]:
    value = z.exp()
    return [value / math.factorial(j) for j in range(count)]


def circular_series(quarter_turns: int) -> Coefficients:
    """Of sin(z + quarter_turns·π/2)."""

    def listed(z: Number, count: int) -> list[Number]:
        cycle = (z.sin(), z.cos(), -z.sin(), -z.cos())
        return [cycle[(j + quarter_turns) % 4] / math.factorial(j) for j in range(count)]

    return _with_remainder(listed)


def sampled_series(function: Callable[[Number, bool], Number], bits: int) -> Coefficients:
    """Of any function that can be evaluated, and shown to be holomorphic, on balls.

    If |f| ≤ M within R of the centre, its coefficients are at most M/R^j (Cauchy). The discrete
    Fourier transform of n values at radius r gives a_j + a_(j+n)·r^n + …, which is within
    2M·(r/R)^n/R^j of a_j; and within r ≤ R/2, the remainder after n terms is at most 2M/R^n.
    """

    def listed(centre: Number, values: Number, count: int) -> tuple[list[Number], Number]:
        inner = (values - centre).abs_upper().max(arb(2) ** -bits).upper()
        outer = inner * 2 ** (bits // count + 2)
        size = 2 * function(centre + disc(outer, real=False), True).abs_upper()
        if not size.is_finite():
            raise TooWide
        places = (centre + inner * (acb(2 * j) / count).exp_pi_i() for j in range(count))
        sums = acb.dft([function(place, False) for place in places])
        aliased = size * (inner / outer) ** count
        found = [
            total / count / inner**j + disc(aliased / outer**j, real=False)
            for j, total in enumerate(sums)
        ]
        found[0], rest = function(centre, False), disc(size / outer**count, real=False)
        if is_real(values) and is_real(function(values + disc(inner, real=True), False)):
            return [acb(number.real) for number in found], acb(rest.real)
        return found, rest

    return listed

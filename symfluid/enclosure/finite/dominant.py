"""A row times exp(Kx) at a far level, from the dominant eigenvector of K and with no powers of K.

K is nonnegative off its diagonal. For any row v > 0, let ρ_j = (vK)_j/v_j, and let G be the
generator that jumps from j to i at the rate v_i·K_ij/v_j. If w(x) = w(0)·exp(Kx), then the column
y = w/v obeys y' = Gy + ρy. So by the formula of Feynman and Kac, for any number λ and with
ε = max |ρ_j − λ|,

    y(x) = exp(λx)·(exp(Gx)·y(0) ± max |y(0)|·(exp(εx) − 1)).

Let δ be the sum over i of the least rate into i from any other state. Two copies of the chain meet
at the rate δ or faster (Doeblin), so exp(Gx)·y(0) is within 2·max |y(0)|·exp(−δx) of its limit,
π·y(0). And as πG = 0, that limit lies between the entries of y(0) + Gz, for any column z.

Doubles and Newton's method propose the v that makes ρ constant, and the z that makes y(0) + Gz so.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, reduce
from typing import NamedTuple

import numpy
from flint import arb, arb_mat, ctx

from symfluid.core.balls import ball, plus_or_minus
from symfluid.enclosure.finite.limbs import Doubles
from symfluid.enclosure.finite.matrices import Mat, is_fixed, largest
from symfluid.enclosure.finite.mixed_precision import as_doubles
from symfluid.enclosure.finite.perron import growth

_MOST_SQUARINGS = 40
# Squaring takes over where this method would lose more bits than this.
_LOST_BITS = 16
# Each of Newton's steps gains at least this many bits, unless the chain is too stiff for doubles.
_GAIN = 44


class Limit(NamedTuple):
    """π·y(0) and max |y(0)|."""

    scale: arb
    size: arb


class Dominant:
    """For a matrix K, and the same as an `arb_mat`."""

    def __init__(self, matrix: Mat, balls: Mat) -> None:
        self._balls, self._least_rates = balls, dict[int, arb]()
        try:
            with numpy.errstate(all="raise", under="ignore"):
                self._doubles = as_doubles(matrix if is_fixed(matrix) else balls)
                self._rough = _rough_row(self._doubles)
                rates = self._doubles * self._rough[:, None] / self._rough
                numpy.fill_diagonal(rates, math.inf)
                self._rough_meeting = float(rates.min(axis=1).sum())
        except FloatingPointError:
            self._rough_meeting = 0

    def is_far(self, x: Fraction) -> bool:
        """Whether the other eigenvalues are likely to be negligible at x."""
        return Fraction(self._rough_meeting) * x > ctx.prec

    @cached_property
    def rate(self) -> arb | None:
        """A ball around every ρ_j, and so around the eigenvalue. None unless it is narrow."""
        try:
            found = growth(self._row, self._balls, _LOST_BITS // 2) if self._rough_meeting else None
        except (FloatingPointError, numpy.linalg.LinAlgError):
            return None
        return found.rate if found and self._row[0, 0] > 0 else None

    def limit(self, start: Mat) -> Limit | None:
        """With u = vz, the entries of v·Gz are those of uK − ρu."""
        if self.rate is None:
            return None
        row, matrix, rate = self._row, self._balls, self.rate.mid()
        size = largest(abs(w) / v for w, v in zip(start.entries(), row.entries(), strict=True))
        if not size > 0:
            return None
        try:
            u, _ = self._refined(
                0 * row, arb(), lambda u, c: start * (1 / size) + u * matrix - u * rate - row * c
            )
        except FloatingPointError:
            return None
        levelled = start + (u * matrix - u * self.rate) * size
        ratios = (w / v for w, v in zip(levelled.entries(), row.entries(), strict=True))
        scale = reduce(arb.union, ratios)
        is_narrow = scale.rel_accuracy_bits() > ctx.prec // 2
        return Limit(scale, size) if is_narrow and abs(scale) * 2**_LOST_BITS > size else None

    def at(self, limit: Limit, x: Fraction) -> Mat:
        assert self.rate is not None
        level = ball(x)
        if not self.rate.rad() * level < 1:
            # No digit is left, but |y(x)| <= max |y(0)|·exp(x·max ρ) may show that it is tiny.
            return self._row * plus_or_minus(limit.size * (self.rate * level).upper().exp())
        error = (self.rate.rad() * level).expm1() + 2 * (-self._meeting(level) * level).exp()
        scale = limit.scale + plus_or_minus(limit.size * error)
        return self._row * (scale * (self.rate.mid() * level).exp())

    def _meeting(self, level: arb) -> arb:
        """A lower bound on δ, from as few of its terms as the level needs."""
        total, size = arb(), self._balls.nrows()
        for i in range(size):
            if i not in self._least_rates:
                others = (self._balls[i, j] / self._row[0, j] for j in range(size) if j != i)
                self._least_rates[i] = max(arb(), min(map(arb.lower, others))) * self._row[0, i]
            total += self._least_rates[i]
            if total * level > ctx.prec:
                break
        return total.lower()

    @cached_property
    def _row(self) -> Mat:
        first = arb_mat([self._rough.tolist()]), arb(self._rough_rate)
        return self._refined(*first, lambda v, rate: v * self._balls - v * rate, known=_GAIN)[0]

    @property
    def _rough_rate(self) -> float:
        return float((self._rough @ self._doubles).sum())

    @cached_property
    def _newton(self) -> tuple[Doubles, float]:
        """The inverse of λ − K + s·1v, and s. The last term moves the eigenvalue 0 to s."""
        shift, unit = float(abs(self._doubles).max()), numpy.eye(len(self._rough))
        matrix = self._rough_rate * unit - self._doubles + shift * self._rough
        return numpy.linalg.inv(matrix), shift

    def _refined(
        self, row: Mat, number: arb, residual: Callable[[Mat, arb], Mat], known: int = 0
    ) -> tuple[Mat, arb]:
        """A root of a function whose change is about d(row)·(K − λ) − d(number)·v."""
        inverse, shift = self._newton
        for bits in range(known, ctx.prec, _GAIN):
            # In units of its expected size, which may be below the range of doubles.
            unit = arb(2) ** -bits
            with numpy.errstate(all="raise", under="ignore"):
                step = as_doubles(residual(row, number) * (1 / unit)) @ inverse
            row = (row + arb_mat(step.tolist()) * unit).mid()
            number = (number + unit * float(step.sum()) * shift).mid()
        return row, number


def _rough_row(matrix: Doubles) -> Doubles:
    """The rows of high powers of K + shift, which is nonnegative, tend to the eigenvector."""
    power = matrix / abs(matrix).max() + 2 * numpy.eye(len(matrix))
    row = numpy.zeros(len(matrix))
    for _ in range(_MOST_SQUARINGS):
        power = power @ power
        power /= power.sum()
        last, row = row, power.sum(axis=0)
        if (abs(row - last) < 2.0**-32 * row).all():
            return row
    raise FloatingPointError("the powers have not settled")

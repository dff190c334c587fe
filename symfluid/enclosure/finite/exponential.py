"""Rows times exp(Kx), and their integrals, for a matrix K that is nonnegative off its diagonal.

Such an exponential has no negative entry, so squaring keeps the relative accuracy of every
entry, however small. No eigenvalue is needed, and repeated ones do no harm.
"""

import math
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from flint import arb, arb_mat, arb_poly, ctx, fmpq

from symfluid.core.balls import ball, magnitude, unknown
from symfluid.core.errors import LimitError
from symfluid.core.exact import to_fmpq
from symfluid.core.progress import tracked
from symfluid.enclosure.finite.matrices import (
    Mat,
    Number,
    as_balls,
    column,
    flipped,
    from_rows,
    identity,
    is_exact,
    largest,
    norm,
    ones,
    scaled,
    sojourn,
    widened,
)
from symfluid.enclosure.finite.perron import growth
from symfluid.enclosure.finite.squares import Squares

if TYPE_CHECKING:
    from symfluid.enclosure.finite.dominant import Dominant, Limit

MAX_DOUBLINGS = 4096
# Up to this degree Arb's 1F1 is accurate for any argument.
_KUMMER_DEGREE = 8
# Rows of the uniformized series that are kept as one matrix.
_BLOCK = 16


class Lifted(NamedTuple):
    """K + lift, which has no negative entry, and a bound on its norm."""

    matrix: Mat
    lift: arb
    norm: arb


class Exponential:
    """exp(Kx), through the cached matrices exp(K·step·2^level)."""

    def __init__(self, matrix: Mat) -> None:
        self.matrix = matrix
        self.balls = as_balls(matrix)
        self.size: int = matrix.nrows()
        self.norm = norm(matrix)
        self.is_known = self.norm.is_finite()
        self.is_constant = is_exact(matrix) and self.norm.is_zero()
        # |K|·step <= 2^-fineness. A finer step trades Taylor terms for squarings.
        self.fineness = max(3, math.isqrt(ctx.prec) // 3)
        self.step = Fraction(1, 2) ** (magnitude(self.norm) + self.fineness if self.is_known else 0)

    def at(self, x: Fraction) -> Mat:
        if self.is_constant:
            return identity(self.size)
        if self.size > 1:
            self.doublings(x)
        return (self.balls * ball(x)).exp() if self.is_known else self.balls * unknown()

    def power(self, level: int) -> Mat:
        self.doublings(self.step * 2**level)
        return self._squares[level]

    @cached_property
    def _squares(self) -> Squares:
        return Squares(self.at(self.step))

    def doublings(self, x: Fraction) -> int:
        """How often x must be halved to fall below one step."""
        count = (x // self.step).bit_length()
        if count > MAX_DOUBLINGS + self.fineness:
            raise LimitError(
                f"the level or the capacity is past the limit of 2^{MAX_DOUBLINGS} times the "
                "shortest distance that the level moves between two jumps"
            )
        return count

    def is_near(self, x: Fraction) -> bool:
        """Whether a series of rows reaches x sooner than squaring would."""
        if self.size < _BLOCK:
            return False
        mean = self.lifted.norm * ball(x)
        return bool(mean + (2 * ctx.prec * mean).sqrt() + ctx.prec / 4 < self.most_rows)

    def is_far(self, x: Fraction) -> bool:
        """Whether the dominant eigenvector is quicker than squaring, and enough for x."""
        return self.size >= _BLOCK and self.norm * ball(x) > ctx.prec and self.dominant.is_far(x)

    @cached_property
    def dominant(self) -> "Dominant":
        from symfluid.enclosure.finite.dominant import Dominant

        return Dominant(self.matrix, self.balls)

    @property
    def most_rows(self) -> int:
        """The first power takes a dozen products of matrices, each worth `size` of rows."""
        return 12 * self.size

    @cached_property
    def lifted(self) -> Lifted:
        lift = largest(-self.balls[i, i] for i in range(self.size))
        matrix = self.balls + lift
        return Lifted(matrix, lift, largest((matrix * ones(self.size)).entries()))

    @cached_property
    def total(self) -> Mat:
        """∫ exp(Kx) dx over all x >= 0, for a stable K."""
        return sojourn(self.matrix)

    @cached_property
    def terms(self) -> int:
        """Taylor terms for one step. A path to any entry has fewer than `size` links, so with
        that many more, even the entries that start from zero keep their accuracy at a tiny x."""
        count, bits = 1, 0.0
        while bits < ctx.prec:
            count, bits = count + 1, bits + self.fineness + math.log2(count)
        return count + self.size


class Orbit:
    """The row w(x) = start·exp(Kx)."""

    def __init__(self, start: Mat, exponential: Exponential) -> None:
        self.start = start
        self.exponential = exponential
        # The rows start·(K + lift)^i in blocks, each with the row that follows it.
        self._blocks: list[tuple[Mat, Mat]] = []

    def at(self, x: Fraction) -> Mat:
        flow = self.exponential
        if x == 0 or flow.is_constant:
            return self.start
        if not flow.is_known:
            return scaled(self.start, unknown())
        if flow.size == 1:
            return scaled(self.start, (flow.balls[0, 0] * ball(x)).exp())
        if flow.is_near(x) and (row := self._uniformized(x)) is not None:
            return row
        if flow.is_far(x) and self._limit is not None:
            return flow.dominant.at(self._limit, x)
        steps, rest = divmod(x, flow.step)
        row = self._taylor(rest, [[1] * flow.terms])
        earliest = flow.fineness + ctx.prec.bit_length() - 2
        for level in range(steps.bit_length()):
            # Far out, w(x) has settled on the dominant eigenvector, which ends the squaring.
            if level >= earliest and steps >> level >= 4:
                remaining = ((steps >> level) - 1 << level) * flow.step
                change = growth(ahead := row * flow.power(level), flow.balls, level)
                # A row with entries that are lost in the rounding looks settled too soon.
                if change is not None and change.rate.rad() * 2 ** (ctx.prec // 2) < flow.norm:
                    return ahead.mid() * (change.scale * (change.rate * ball(remaining)).exp())
            if steps >> level & 1:
                row *= flow.power(level)
        return row

    def shifted(self, x: Fraction) -> "Orbit":
        return Orbit(self.at(x), self.exponential) if x else self

    def integral(self, length: Fraction) -> Mat:
        """∫ w(x) dx from 0 to `length`, with no subtraction."""
        flow = self.exponential
        if length == 0 or flow.is_constant:
            return self.start * to_fmpq(length)
        if flow.size == 1:
            return scaled(self.start, (flow.balls[0, 0] * ball(length)).expm1() / flow.balls[0, 0])
        levels = flow.doublings(length)
        steps, rest = divmod(length, flow.step)
        total = self._short_integral(rest)
        whole = self._step_integral  # over 2^level steps
        for level in tracked("squarings", range(levels)):
            power = flow.power(level)
            if steps >> level & 1:
                total = whole + total * power
            whole = whole + whole * power
        return total

    def bernstein(self, length: Fraction, degree: int) -> Mat:
        """Rows k = 0 … degree of ∫ C(degree, k)·u^k·(1 − u)^(degree − k)·w(x) dx, u = x/length.

        The integral runs from 0 to `length`. Each pass doubles the interval, with no subtraction.
        """
        flow = self.exponential
        if flow.is_constant:
            return ones(degree + 1) * self.start * to_fmpq(length / (degree + 1))
        if flow.size == 1 and degree <= _KUMMER_DEGREE:
            exponent = flow.balls[0, 0] * ball(length)
            means = [exponent.hypgeom_1f1(k + 1, degree + 2) for k in range(degree + 1)]
            return column(means) * self.start * ball(length / (degree + 1))
        levels = flow.doublings(length)
        piece = length / 2**levels
        weights = [[arb(1) / (degree + 1)] for _ in range(degree + 1)]
        for k, row in enumerate(weights):
            for i in range(1, flow.terms):
                row.append(row[-1] * (k + i) / (degree + i + 1))
        rows = self._taylor(piece, weights) * ball(piece)
        power, first_half = flow.at(piece), restriction(degree, Fraction(1, 2)).transpose()
        for _ in range(levels):
            rows = first_half * rows + flipped(first_half * flipped(rows)) * power
            power *= power
        return rows

    def _uniformized(self, x: Fraction) -> Mat | None:
        """exp(−lift·x)·Σ start·(K + lift)^i·x^i/i!, if a few rows give every entry its digits.

        From i = 2·|K + lift|·x on, each term is at most half the last in norm.
        """
        lifted, point = self.exponential.lifted, ball(x)
        total, weight = arb_mat(1, self.exponential.size), (-lifted.lift * point).exp()
        for first in range(0, 2 * self.exponential.most_rows, _BLOCK):
            rows, following = self._block(first // _BLOCK)
            weights = []
            for i in range(first + 1, first + _BLOCK + 1):
                weights.append(weight)
                weight *= point / i
            total += arb_mat([weights]) * rows
            if first + _BLOCK >= 2 * lifted.norm * point:
                rest = 2 * weight * norm(following)
                if rest < min(map(arb.abs_upper, total.entries())) * arb(2) ** -ctx.prec:
                    return widened(total, rest)
        return None

    def _block(self, index: int) -> tuple[Mat, Mat]:
        while len(self._blocks) <= index:
            row, rows = self._blocks[-1][1] if self._blocks else arb_mat(self.start), []
            for _ in range(_BLOCK):
                rows.append(row.entries())
                row *= self.exponential.lifted.matrix
            self._blocks.append((arb_mat(rows), row))
        return self._blocks[index]

    @cached_property
    def _limit(self) -> "Limit | None":
        return self.exponential.dominant.limit(as_balls(self.start))

    @cached_property
    def _step_integral(self) -> Mat:
        return self._short_integral(self.exponential.step)

    def _short_integral(self, length: Fraction) -> Mat:
        weights = [fmpq(1, i + 1) for i in range(self.exponential.terms)]
        return self._taylor(length, [weights]) * ball(length)

    def _taylor(self, x: Fraction, weights: list[list[Number]]) -> Mat:
        """Σ_i weight_i · start·(Kx)^i / i! for each row of weights, continued by any in [0, 1].

        With ρ = |K|x <= 1/8, the terms from the n-th on sum to at most 2|start|ρⁿ/n!.
        """
        flow, point = self.exponential, ball(x)
        factors = [arb(1)]
        for i in range(1, flow.terms + 1):
            factors.append(factors[-1] * point / i)
        remainder = 2 * self._start_norm * flow.norm**flow.terms * factors.pop()
        rows = [[f * w for f, w in zip(factors, row, strict=True)] for row in weights]
        return widened(arb_mat(rows) * self._krylov, remainder)

    @cached_property
    def _start_norm(self) -> arb:
        return norm(self.start)

    @cached_property
    def _krylov(self) -> Mat:
        """The rows start·K^i."""
        rows = [arb_mat(self.start)]
        while len(rows) < self.exponential.terms:
            rows.append(rows[-1] * self.exponential.balls)
        return from_rows([row.entries() for row in rows])


def restriction(degree: int, fraction: Fraction) -> Mat:
    """The map from a polynomial's Bernstein coefficients on [0, 1] to those on [0, fraction]."""
    matrix, row = arb_mat(degree + 1, degree + 1), arb_poly([1])
    step = arb_poly([ball(1 - fraction), ball(fraction)])
    for i in range(degree + 1):
        for k, entry in enumerate(row.coeffs()):
            matrix[i, k] = entry
        row *= step
    return matrix

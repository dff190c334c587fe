"""Matrices of balls in fixed point, with exact midpoints from `limbs.py` and radii in doubles.

The scale is a Python integer, so nothing overflows or underflows. All entries share it, so the
error is small against the largest entry, and not against each entry as in Arb. Where an operation
gives no bound at all, it raises `FloatingPointError`.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy
from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from symfluid.core.balls import magnitude, plus_or_minus
from symfluid.enclosure.finite.limbs import (
    BASE,
    LIMB_BITS,
    MOST_LIMBS,
    Doubles,
    carried,
    from_doubles,
    from_integers,
    product,
    words,
)
from symfluid.enclosure.finite.matrices import ArrayMatrix

# A radius is zero or at least 1, and below 2^800. Each formula for one adds and multiplies
# nonnegative numbers, with fewer than 2^14 roundings, which this factor outweighs.
_UPWARD = 1 + 2.0**-36


@dataclass(frozen=True, eq=False)
class FixedMatrix(ArrayMatrix):
    """(Σ_k limbs[k]·2^(21k) ± radius)·2^(21·place), where the radius is no longer than the limbs.

    It has the operators of `arb_mat`. A product with an `arb_mat` is an `arb_mat`, and so is a row
    or a column that comes of a product with an exact matrix.
    """

    limbs: Doubles
    radius: Doubles
    place: int

    @classmethod
    def of(cls, matrix: Any) -> Self:
        """From a matrix of flint, or an array of doubles."""
        if isinstance(matrix, cls):
            return matrix
        if isinstance(matrix, numpy.ndarray):
            return cls._near(matrix)
        shape, entries = (matrix.nrows(), matrix.ncols()), matrix.entries()
        if isinstance(matrix, fmpq_mat):
            return cls.of_ratios([(int(entry.p), int(entry.q)) for entry in entries], shape)
        if not all(map(arb.is_finite, entries)):
            raise FloatingPointError("an entry is unknown")
        size = max(map(arb.abs_upper, entries))
        place = -(-magnitude(size) // LIMB_BITS) - _length()
        units = matrix * arb(2) ** (-LIMB_BITS * place)
        pairs = [(int(m), int(e)) for m, e in map(arb.man_exp, units.mid().entries())]
        wholes = [m << e if e >= 0 else m >> -e for m, e in pairs]
        # One unit covers the bits that are cut off, and another a radius that underflows.
        radii = [
            0 if e >= 0 and x.is_exact() else float(x.rad()) * _UPWARD + 2
            for (_, e), x in zip(pairs, units.entries(), strict=True)
        ]
        return cls.of_integers(numpy.array(wholes, dtype=object).reshape(shape), radii, place)

    @classmethod
    def of_ratios(cls, ratios: Sequence[tuple[int, int]], shape: tuple[int, int]) -> Self:
        size = max((p.bit_length() - q.bit_length() + 1 for p, q in ratios if p), default=0)
        place = -(-size // LIMB_BITS) - _length()
        up, down = max(0, -LIMB_BITS * place), max(0, LIMB_BITS * place)
        wholes, rests = zip(*[divmod(p << up, q << down) for p, q in ratios], strict=True)
        integers = numpy.array(wholes, dtype=object).reshape(shape)
        return cls.of_integers(integers, list(map(bool, rests)), place)

    @classmethod
    def of_integers(cls, integers: Any, radius: Any = None, place: int = 0) -> Self:
        """From an array of int64, or of Python's integers."""
        limbs = from_integers(integers)
        radii = 0 * limbs[0] if radius is None else numpy.array(radius, dtype=float)
        while len(limbs) > 1 and not (numpy.count_nonzero(radii) or numpy.count_nonzero(limbs[0])):
            limbs, place = limbs[1:], place + 1  # a short factor makes a quick product
        return cls._cut(limbs, radii.reshape(integers.shape), place)

    @classmethod
    def _near(cls, doubles: Doubles, place: int = 0) -> Self:
        """Not balls around the doubles, but points nearby."""
        if not numpy.isfinite(doubles).all():
            raise FloatingPointError("an entry is past the range of doubles")
        shift = (math.frexp(abs(doubles).max())[1] - 50) // LIMB_BITS
        limbs = from_doubles(numpy.ldexp(doubles, -LIMB_BITS * shift))
        return cls._cut(limbs, numpy.zeros(doubles.shape), place + shift)

    @classmethod
    def _around_zero(cls, bounds: Doubles, place: int) -> Self:
        """For bounds that are all positive or all zero, and within a factor 2^64 of each other."""
        shift = math.frexp(bounds.max())[1] // LIMB_BITS - 1
        radius = numpy.ceil(numpy.ldexp(bounds, -LIMB_BITS * shift) * _UPWARD)
        return cls._cut(numpy.zeros((1, *bounds.shape)), radius, place + shift)

    @classmethod
    def _cut(cls, limbs: Doubles, radius: Doubles, place: int) -> Self:
        """To the working precision, from limbs that are carried."""
        top, least = len(limbs), max(1, -(-math.frexp(radius.max())[1] // LIMB_BITS))
        while top > least and not numpy.count_nonzero(limbs[top - 1]):
            top -= 1
        if least > top:
            limbs = numpy.concatenate([limbs, numpy.zeros((least - top, *radius.shape))])
        top = max(top, least)
        return cls(limbs[:top], radius, place)._from(place + top - _length())

    def _from(self, place: int) -> Self:
        """Without the limbs below `place`, which add up to less than 0.6 of its unit."""
        if (cut := place - self.place) <= 0:
            return self
        lost = self.limbs[:cut].any(axis=0)
        radius = self.radius * BASE ** -min(cut, 2 * MOST_LIMBS + 8) + 0.6 * lost
        kept = self.limbs[cut:] if cut < len(self.limbs) else 0 * self.limbs[:1]
        return type(self)(kept, numpy.ceil(radius * _UPWARD), self.place + cut)

    @cached_property
    def _centre(self) -> Doubles:
        """The midpoints in units. The terms cancel by at most a factor 4, so the error is no more
        than that of 4·16 roundings."""
        weights = BASE ** numpy.arange(len(self.limbs))
        return (weights @ self.limbs.reshape(len(weights), -1)).reshape(self.radius.shape)

    @property
    def _is_zero(self) -> bool:
        return not (self.limbs[-1].any() or self.radius.any() or self.limbs.any())

    def __add__(self, other: Any) -> Self:
        """A column is added to every column."""
        terms = [term for term in (self, self.of(other)) if not term._is_zero] or [self]
        top = max(term.place + len(term.limbs) for term in terms)
        place = max(min(term.place for term in terms), top - _length() - 1)
        limbs, radius = numpy.zeros((top - place + 1, *self.radius.shape)), 0 * self.radius
        for term in terms:
            kept = term._from(place)
            shift = kept.place - place
            limbs[shift : shift + len(kept.limbs)] += kept.limbs
            radius += kept.radius * BASE**shift
        return self._cut(carried(limbs), radius * _UPWARD, place)

    def __neg__(self) -> Self:
        return type(self)(-self.limbs, self.radius, self.place)

    def __sub__(self, other: Any) -> Self:
        return self + -self.of(other)

    def __rsub__(self, other: Any) -> Self:
        return -self + self.of(other)

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, int | fmpq | arb):
            return self.times_each(arb_mat([[other]]))
        return self._beside(other, self._product(self.of(other), numpy.matmul))

    def __rmul__(self, other: Any) -> Any:
        if isinstance(other, int | fmpq | arb):
            return self * other
        return self._beside(other, self.of(other)._product(self, numpy.matmul))

    __radd__ = __add__

    @staticmethod
    def _beside(factor: Any, result: "FixedMatrix") -> Any:
        is_vector = isinstance(factor, fmpq_mat) and 1 in result.radius.shape
        return result.balls() if is_vector or isinstance(factor, arb_mat) else result

    def times_each(self, factors: Any) -> Self:
        """Entry by entry; `factors` may also be one column, or one entry."""
        return self._product(self.of(factors), numpy.multiply)

    def _product(self, other: Self, times: Callable[[Doubles, Doubles], Doubles]) -> Self:
        """|AB − ab| <= |a|·rad B + rad A·(|b| + rad B), for the midpoints a and b."""
        a, b = (x._from(x.place + len(x.limbs) - _length()) for x in (self, other))
        radius = times(abs(a._centre), b.radius) + times(a.radius, abs(b._centre) + b.radius)
        limbs = product(a.limbs, b.limbs, times)
        return self._cut(limbs, numpy.ceil(radius * _UPWARD), a.place + b.place)

    def solve(self, right: Any) -> Any:
        """A⁻¹B, by iterative refinement with an inverse R in doubles.

        If C = I − RA has |C| <= α <= 1/2, then A is regular. The error E of any X obeys
        E = R(B − AX) + CE. So with Z = |R|·|B − AX|, it is at most Z + 2α·max Z.
        """
        inverse, miss = self._rough_inverse()
        residual = self.of(right)
        solution = self._near(0 * residual.radius)
        goal = residual._in_units(residual._sizes.max()) / 2**ctx.prec
        for _ in range(MOST_LIMBS):
            step = self._near(inverse @ residual._centre, residual.place - self.place)
            solution, residual = solution + step, residual - self * step
            left = abs(residual._centre).max()
            if left <= residual.radius.max() or residual._in_units(left) < goal:
                break
        bounds = abs(inverse) @ residual._sizes
        error = self._around_zero(bounds + 2 * miss * bounds.max(), residual.place - self.place)
        return self._beside(right, solution + error)

    def _rough_inverse(self) -> tuple[Doubles, float]:
        """R and α. A sum of n products in doubles is off by at most n·2^-52 times the sum of their
        sizes (Higham), `_centre` adds 64 to that n, and the last term of α covers underflow."""
        size, centre = self.nrows(), self._centre
        with numpy.errstate(all="ignore"):
            try:
                inverse = numpy.linalg.inv(centre)
            except numpy.linalg.LinAlgError:
                raise FloatingPointError("the matrix is singular in doubles") from None
            doubt = (self.radius + (size + 66) * 2.0**-52 * abs(centre)).sum(axis=1)
            misses = abs(numpy.eye(size) - inverse @ centre).sum(axis=1) + abs(inverse) @ doubt
        miss = float(misses.max()) * _UPWARD + 2.0**-60
        if not miss < 2.0**-10:
            raise FloatingPointError("the matrix is too close to a singular one")
        return inverse, miss

    def widened(self, error: arb) -> Self:
        return self + arb_mat([[plus_or_minus(error)]])

    @property
    def _sizes(self) -> Doubles:
        return (abs(self._centre) + self.radius) * _UPWARD

    def _in_units(self, number: float) -> arb:
        return arb(float(number)) * arb(2) ** (LIMB_BITS * self.place)

    def _each_in_units(self, numbers: Doubles) -> list[arb]:
        return list((arb_mat([numbers.tolist()]) * self._in_units(1)).entries())

    def row_norms(self) -> list[arb]:
        return list(map(arb.upper, self._each_in_units(self._sizes.sum(axis=1))))

    def norm(self) -> arb:
        return self._in_units(self._sizes.sum(axis=1).max()).upper()

    def column_minima(self) -> list[arb]:
        """Lower bounds. The margin also covers the rounding of the difference."""
        lower = self._centre - (self.radius + self._sizes * (_UPWARD - 1))
        return list(map(arb.lower, self._each_in_units(lower.min(axis=0))))

    def absolute_mid(self) -> Self:
        return type(self)(self.limbs * numpy.sign(self._centre), 0 * self.radius, self.place)

    def mid(self) -> Self:
        return type(self)(self.limbs, 0 * self.radius, self.place)

    def rearranged(self, move: Callable[[Doubles], Doubles]) -> Self:
        """`move` picks entries from the last two axes of an array, or puts zeros among them."""
        return type(self)(move(self.limbs), move(self.radius), self.place)

    def block(self, rows: Sequence[int], columns: Sequence[int]) -> Self:
        return self.rearranged(lambda array: array.take(rows, axis=-2).take(columns, axis=-1))

    def placed(self, columns: Sequence[int], width: int) -> Self:
        def move(array: Doubles) -> Doubles:
            wide = numpy.zeros((*array.shape[:-1], width))
            wide[..., columns] = array
            return wide

        return self.rearranged(move)

    def transpose(self) -> Self:
        return self.rearranged(lambda array: array.swapaxes(-1, -2).copy())

    @classmethod
    def identity(cls, size: int, times: int = 1) -> Self:
        number = cls.of_integers(numpy.array([[times]], dtype=object))
        return number.rearranged(lambda array: array * numpy.eye(size))

    def nrows(self) -> int:
        return int(self.radius.shape[0])

    def ncols(self) -> int:
        return int(self.radius.shape[1])

    def doubles(self) -> Doubles:
        """Roughly. An entry past their range is zero or infinite."""
        return numpy.ldexp(self._centre, max(-4096, min(LIMB_BITS * self.place, 4096)))

    def balls(self) -> Any:
        unit = self._in_units(1)
        whole = arb_mat(self.radius.tolist()) * plus_or_minus(unit)
        for word, exponent in words(self.limbs):
            whole += arb_mat(word.tolist()) * (unit * 2**exponent)
        return whole

    def __getitem__(self, place: tuple[int, int]) -> Any:
        return self._entries[place]

    @cached_property
    def _entries(self) -> Any:
        return self.balls()


def _length() -> int:
    """The top limb may hold a single bit."""
    return min(-(-int(ctx.prec) // LIMB_BITS) + 1, MOST_LIMBS)

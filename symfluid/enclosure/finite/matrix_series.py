"""Power series whose coefficients are matrices, cut after a given number of terms."""

from collections.abc import Callable, Sequence
from typing import Self

from flint import arb, arb_mat, arb_poly, ctx, fmpq_mat

from symfluid.core.balls import magnitude, unknown
from symfluid.enclosure.finite.matrices import (
    Mat,
    Number,
    block,
    identity,
    is_exact,
    norm,
    scaled,
    widened,
)

# From this many terms on, polynomial products are the quicker way at any size.
_LONG = 64


class MatrixSeries:
    """Σ terms[k]·z^k for k < length. The terms that are not listed are zero."""

    def __init__(self, terms: Sequence[Mat], length: int) -> None:
        self.terms, self.length = list(terms[:length]), length
        self.rows, self.columns = terms[0].nrows(), terms[0].ncols()

    def __getitem__(self, k: int) -> Mat:
        return self.terms[k] if k < len(self.terms) else fmpq_mat(self.rows, self.columns)

    def each(self, change: Callable[[Mat], Mat]) -> Self:
        return type(self)([change(term) for term in self.terms], self.length)

    def constant(self, matrix: Mat) -> Self:
        return type(self)([matrix], self.length)

    def block(self, rows: Sequence[int], columns: Sequence[int]) -> Self:
        return self.each(lambda term: block(term, rows, columns))

    def scaled(self, factor: Number) -> Self:
        return self.each(lambda term: scaled(term, factor))

    def __neg__(self) -> Self:
        return self.each(lambda term: -term)

    def __add__(self, other: Self) -> Self:
        count = max(len(self.terms), len(other.terms))
        return type(self)(
            [self[k] + other[k] for k in range(count)], min(self.length, other.length)
        )

    def __sub__(self, other: Self) -> Self:
        return self + -other

    def __mul__(self, other: Self) -> Self:
        length = min(self.length, other.length)
        return type(self)(_product(self.terms, other.terms, length), length)

    def inverse(self, first: Mat) -> Self:
        """The inverse series, given the inverse of the constant term."""
        return self.solve(self.constant(identity(self.rows)), first)

    def solve(self, right: Self, first: Mat) -> Self:
        """The inverse series times `right`."""
        found = [first * right[0]]
        middle = Convolution(self.terms, found)
        for k in range(1, self.length if self.rows else 0):
            found.append(first * (right[k] - self[k] * found[0] - middle.at(k)))
        return type(self)(found, min(self.length, right.length))

    def norm(self, radius: arb) -> arb:
        """Σ |terms[k]|·radius^k, which is submultiplicative for every radius > 0."""
        return sum((norm(term) * radius**k for k, term in enumerate(self.terms)), arb()).upper()

    def exp(self, radius: arb) -> Self:
        """By squaring a Taylor polynomial. The radius only steers the accuracy.

        With ρ <= 1/2 for the norm, the Taylor terms from the n-th on have a norm of at most
        2ρⁿ/n!. That bounds the coefficient of z^k in them, once it is divided by radius^k.
        """
        size = self.norm(radius)
        if not size.is_finite():
            return type(self)([scaled(self[0], unknown())] * self.length, self.length)
        squarings = max(0, magnitude(size) + 2)
        small, size = self.scaled(arb(2) ** -squarings), size * arb(2) ** -squarings
        total = term = self.constant(identity(self.rows))
        count, rest = 1, 2 * size
        while rest > taylor_tolerance():
            term = (term * small).scaled(1 / arb(count))
            total, count = total + term, count + 1
            rest *= size / count
        terms = [widened(total[k], rest / radius**k) for k in range(self.length)]
        total = type(self)(terms, self.length)
        for _ in range(squarings):
            total *= total
        return total


def taylor_tolerance() -> arb:
    return arb(2) ** -ctx.prec


class Convolution:
    """Σ left[a]·right[k − a] over 0 < a < k, for two lists that may grow as k does.

    It is asked for k = 1, 2, … in turn. Whole blocks are multiplied as soon as they are known,
    so that all the sums together cost little more than one product (van der Hoeven's scheme).
    """

    def __init__(self, left: list[Mat], right: list[Mat]) -> None:
        self._left, self._right = left, right
        self._sums: dict[int, Mat] = {}

    def at(self, k: int) -> Mat:
        left, right, width = self._left, self._right, 1
        while k % width == 0 and k >= 2 * width:
            early, late = slice(width, 2 * width), slice(k - width, k)
            self._add(k, left[early], right[late])
            if early != late:
                self._add(k, left[late], right[early])
            width *= 2
        return self._sums.pop(k, fmpq_mat(left[0].nrows(), right[0].ncols()))

    def _add(self, first: int, left: list[Mat], right: list[Mat]) -> None:
        if left and right:
            for k, term in enumerate(_product(left, right, len(left) + len(right)), first):
                self._sums[k] = self._sums[k] + term if k in self._sums else term


def _product(left: list[Mat], right: list[Mat], length: int) -> list[Mat]:
    length = min(length, len(left) + len(right) - 1)
    shortest = min(len(left), len(right))
    volume = left[0].nrows() * right[0].nrows() * right[0].ncols()
    if volume == 0:
        return [fmpq_mat(left[0].nrows(), right[0].ncols())]
    is_long = shortest >= _LONG or (shortest > 4 and volume <= 2 * shortest)
    if is_long and not (is_exact(left[-1]) and is_exact(right[-1])):
        return _product_by_entries(left, right, length)
    sums = []
    for k in range(length):
        places = range(max(0, k + 1 - len(right)), min(k + 1, len(left)))
        first, *others = (left[a] * right[k - a] for a in places)
        sums.append(sum(others, first))
    return sums


def _product_by_entries(left: list[Mat], right: list[Mat], length: int) -> list[Mat]:
    def polynomials(terms: list[Mat]) -> list[arb_poly]:
        return [arb_poly(list(entry)) for entry in zip(*(t.entries() for t in terms), strict=True)]

    rows, inner, columns = left[0].nrows(), right[0].nrows(), right[0].ncols()
    first, second = polynomials(left), polynomials(right)
    entries = []
    for i in range(rows):
        for j in range(columns):
            pairs = (first[i * inner + m] * second[m * columns + j] for m in range(inner))
            coefficients = sum(pairs, arb_poly()).coeffs()[:length]
            entries.append(coefficients + [arb()] * (length - len(coefficients)))
    return [arb_mat(rows, columns, list(term)) for term in zip(*entries, strict=True)]

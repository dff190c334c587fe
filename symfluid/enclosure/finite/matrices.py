"""Matrices that stay exact until a ball enters, and the few operations that flint lacks."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, TypeAlias

from flint import arb, arb_mat, fmpq, fmpq_mat, fmpz

from symfluid.core.balls import Enclosure, plus_or_minus
from symfluid.core.exact import to_fraction
from symfluid.core.graphs import edges, reachable
from symfluid.core.split import Split
from symfluid.enclosure.finite.split_matrix import SplitMatrix

# An fmpq_mat or an arb_mat. Sums and products of the two kinds are arb_mat.
# Near a rounding tie it may be a SplitMatrix, whose entries are Splits, and for a large chain a
# FixedMatrix.
Mat: TypeAlias = Any
# An fmpq or an arb.
Number: TypeAlias = Any


class ArrayMatrix:
    """The base of `fixed_point.FixedMatrix`, by which it is known without loading NumPy."""


def is_fixed(matrix: Mat) -> bool:
    return isinstance(matrix, ArrayMatrix)


def as_balls(matrix: Mat) -> Mat:
    return arb_mat(matrix) if isinstance(matrix, arb_mat | fmpq_mat) else matrix.balls()


def is_exact(matrix: Mat) -> bool:
    return isinstance(matrix, fmpq_mat)


def from_entries(rows: int, columns: int, entries: Sequence[Number]) -> Mat:
    kinds = set(map(type, entries))
    if Split in kinds:
        return SplitMatrix.from_entries(rows, columns, entries)
    kind: Any = arb_mat if arb in kinds else fmpq_mat
    return kind(rows, columns, entries)


def from_rows(rows: Sequence[Sequence[Number]]) -> Mat:
    return from_entries(len(rows), len(rows[0]), [entry for row in rows for entry in row])


def column(entries: Sequence[Number]) -> Mat:
    return from_entries(len(entries), 1, entries)


def ones(rows: int, columns: int = 1) -> Mat:
    return fmpq_mat(rows, columns, [1] * (rows * columns))


def identity(size: int, like: Mat = None) -> Mat:
    """Exact, unless it is to go with a matrix in fixed point."""
    if is_fixed(like):
        return like.identity(size)
    matrix = fmpq_mat(size, size)
    for i in range(size):
        matrix[i, i] = 1
    return matrix


def block(matrix: Mat, rows: Sequence[int], columns: Sequence[int]) -> Mat:
    if isinstance(matrix, SplitMatrix):
        return matrix.each(block, rows, columns)
    if is_fixed(matrix):
        return matrix.block(rows, columns)
    return type(matrix)(len(rows), len(columns), [matrix[i, j] for i in rows for j in columns])


def placed(matrix: Mat, columns: Sequence[int], width: int) -> Mat:
    """A wider matrix that holds these columns at the given places, and zeros elsewhere."""
    if isinstance(matrix, SplitMatrix):
        return matrix.each(placed, columns, width)
    if is_fixed(matrix):
        return matrix.placed(columns, width)
    wide = type(matrix)(matrix.nrows(), width)
    for i, row in enumerate(matrix.tolist()):
        for j, entry in zip(columns, row, strict=True):
            wide[i, j] = entry
    return wide


def masked(matrix: Mat, is_kept: Sequence[Sequence[bool]]) -> Mat:
    """The matrix with exact zeros in the other places."""
    if isinstance(matrix, SplitMatrix):
        return matrix.each(masked, is_kept)
    rows = zip(matrix.tolist(), is_kept, strict=True)
    entries = [x if kept else 0 for row in rows for x, kept in zip(*row, strict=True)]
    return type(matrix)(matrix.nrows(), matrix.ncols(), entries)


def flipped(matrix: Mat) -> Mat:
    """The rows in reverse order."""
    return type(matrix)(matrix.tolist()[::-1])


def scaled_rows(factors: Iterable[Number], matrix: Mat) -> Mat:
    if is_fixed(matrix):
        return matrix.times_each(column(list(factors)))
    if isinstance(matrix, arb_mat):  # once a row, where the product would do it for every entry
        factors = (arb(factor) if isinstance(factor, fmpq) else factor for factor in factors)
    rows = zip(factors, matrix.tolist(), strict=True)
    entries = [entry * factor for factor, row in rows for entry in row]
    return from_entries(matrix.nrows(), matrix.ncols(), entries)


def scaled_columns(matrix: Mat, factors: Iterable[Number]) -> Mat:
    return scaled_rows(factors, matrix.transpose()).transpose()


def scaled(matrix: Mat, factor: Number) -> Mat:
    if isinstance(factor, Split) or isinstance(matrix, SplitMatrix):
        return SplitMatrix.of(matrix) * factor
    return (arb_mat(matrix) if isinstance(factor, arb) and is_exact(matrix) else matrix) * factor


def solve(matrix: Mat, right: Mat) -> Mat:
    """matrix⁻¹·right; all NaN if the balls are too wide to rule out a singular matrix."""
    if isinstance(matrix, SplitMatrix):
        return matrix.inverse() * right
    if is_fixed(matrix):
        return matrix.solve(right)
    if isinstance(right, SplitMatrix | ArrayMatrix):
        return solve(matrix, identity(matrix.nrows())) * right
    if is_exact(matrix):
        return matrix.solve(right) if is_exact(right) else matrix.inv() * right
    return matrix.solve(arb_mat(right), nonstop=True)


def sojourn(rates: Mat) -> Mat:
    """(−rates)⁻¹ = ∫ exp(rates·t) dt, for a stable matrix that is nonnegative off its diagonal.

    Entry (i, j) is zero exactly when i does not lead to j, and Arb keeps such zeros exact.
    """
    size = rates.nrows()
    inverse = solve(-rates, identity(size, like=rates))
    if not (is_exact(inverse) or is_fixed(inverse)):
        for i, seen in enumerate(reachable(edges(rates.tolist()))):
            for j in range(size if seen.bit_count() < size else 0):
                if not seen >> j & 1:
                    inverse[i, j] = 0
    return inverse


def null_row(matrix: Mat, weights: Mat) -> Mat:
    """The row u with u·matrix = 0 and u·weights = 1, for a matrix whose rows sum to zero."""
    size = matrix.nrows()
    return solve(plus_column(matrix, weights).transpose(), ones(size)).transpose()


def plus_column(matrix: Mat, addend: Mat) -> Mat:
    """The matrix with a column added to each of its own."""
    return matrix + (addend if is_fixed(matrix) else addend * ones(1, matrix.ncols()))


def row_norms(matrix: Mat) -> list[arb]:
    """An upper bound on the sum of the absolute values in each row."""
    if is_fixed(matrix):
        return list(matrix.row_norms())
    return [sum(map(abs, row), arb()).upper() for row in as_balls(matrix).tolist()]


def column_minima(matrix: Mat) -> list[arb]:
    """A lower bound on the entries of each column of finite balls."""
    if is_fixed(matrix):
        return list(matrix.column_minima())
    return [min(map(arb.lower, entries)) for entries in matrix.transpose().tolist()]


def norm(matrix: Mat) -> arb:
    """An upper bound on the largest row norm, which bounds |row·matrix|₁ / |row|₁."""
    return largest(row_norms(matrix))


def largest(numbers: Iterable[arb]) -> arb:
    """An upper bound on zero and all the numbers, and not finite if one of them is not."""
    bound = arb()
    for number in numbers:
        if not number.is_finite():
            return number
        bound = max(bound, number.upper())
    return bound


def widened(matrix: Mat, error: arb) -> Mat:
    """The matrix with every entry moved by up to `error`."""
    return matrix + scaled(ones(matrix.nrows(), matrix.ncols()), plus_or_minus(error))


def height(matrix: Mat) -> int:
    """About the bits in the longest entry of an exact matrix, over a common denominator."""
    entries = matrix.entries()
    common = reduce(fmpz.lcm, set(map(fmpq.denom, entries)))
    return int(common.bit_length() + max(map(fmpz.bit_length, map(fmpq.numer, entries))))


def enclosure(number: Number) -> Enclosure:
    if isinstance(number, arb):
        return Fraction(0) if number.is_zero() else number
    kept: Any = number
    return kept if isinstance(number, Split) else to_fraction(fmpq(number))

"""Linear algebra on lists of mpf. mpmath's own matrices are several times slower."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from symfluid.core.errors import OutOfReachError

Row: TypeAlias = list[Any]
Rows: TypeAlias = list[Row]


def product(mp: Any, left: Rows, right: Rows) -> Rows:
    columns = transposed(right)
    return [[mp.fdot(row, column) for column in columns] for row in left]


def times(mp: Any, row: Row, matrix: Rows) -> Row:
    return product(mp, [row], matrix)[0]


def transposed(matrix: Rows) -> Rows:
    return [list(column) for column in zip(*matrix, strict=True)]


def part(matrix: Rows, rows: Sequence[int], columns: Sequence[int]) -> Rows:
    return [[matrix[i][j] for j in columns] for i in rows]


def affine(matrix: Rows, factor: Any, diagonal: Any = 0) -> Rows:
    """factor·matrix + diagonal·I."""
    result = [[factor * entry for entry in row] for row in matrix]
    for i in range(len(result) if diagonal else 0):
        result[i][i] += diagonal
    return result


def added(left: Rows, right: Rows) -> Rows:
    pairs = zip(left, right, strict=True)
    return [[a + b for a, b in zip(*rows, strict=True)] for rows in pairs]


def norm(mp: Any, matrix: Rows) -> Any:
    return max((mp.fsum(row, absolute=True) for row in matrix), default=mp.zero)


def solver(mp: Any, matrix: Rows) -> Callable[[Row], Row]:
    """The map from b to the x with matrix·x = b, by Crout's factorization with row pivoting."""
    size = len(matrix)
    lu, order = [list(row) for row in matrix], list(range(size))
    for j in range(size):
        upper: Row = []
        for i, row in enumerate(lu):
            row[j] -= mp.fdot(row[: min(i, j)], upper)
            if i < j:
                upper.append(row[j])
        best = max(range(j, size), key=lambda i: abs(lu[i][j]))
        lu[j], lu[best], order[j], order[best] = lu[best], lu[j], order[best], order[j]
        for row in lu[j + 1 :]:
            row[j] /= lu[j][j]

    def solve(right: Row) -> Row:
        x: Row = []
        for i, row in enumerate(lu):
            x.append(right[order[i]] - mp.fdot(row[:i], x))
        for i in reversed(range(size)):
            x[i] = (x[i] - mp.fdot(lu[i][i + 1 :], x[i + 1 :])) / lu[i][i]
        return x

    return solve


def inverse(mp: Any, matrix: Rows) -> Rows:
    solve = solver(mp, transposed(matrix))
    return [solve(unit) for unit in affine(matrix, 0, 1)]


def echelon(matrix: Rows, rank: int, least: Any = 0) -> tuple[Rows, list[int]]:
    """A basis of the row space that is the identity in the columns returned with it.

    A pivot below `least` is taken for rounding noise, and so for a division by zero.
    """
    rest, pivots = list(matrix), list[int]()
    basis: Rows = []
    for _ in range(rank):
        size, i, j = max((abs(x), i, j) for i, row in enumerate(rest) for j, x in enumerate(row))
        if size < least:
            raise ZeroDivisionError
        chosen = rest.pop(i)
        chosen = [entry / chosen[j] for entry in chosen]
        for rows in (rest, basis):
            rows[:] = [
                [a - row[j] * b for a, b in zip(row, chosen, strict=True)] if row[j] else row
                for row in rows
            ]
        basis.append(chosen)
        pivots.append(j)
    return basis, pivots


def left_null(mp: Any, matrix: Rows, least: Any = 0) -> Row:
    """The row x with x·matrix = 0, which must be unique up to a factor."""
    basis, pivots = echelon(transposed(matrix), len(matrix) - 1, least)
    (free,) = set(range(len(matrix))) - set(pivots)
    solution = {pivot: -row[free] for pivot, row in zip(pivots, basis, strict=True)}
    return [solution.get(i, mp.one) for i in range(len(matrix))]


def sign(mp: Any, matrix: Rows) -> Rows:
    """The matrix sign function, by Newton's method with norm scaling."""
    change = mp.one
    for _ in range(100 + mp.prec // 8):
        reciprocal = inverse(mp, matrix)
        scale = mp.sqrt(norm(mp, reciprocal) / norm(mp, matrix)) if change > 0.01 else mp.one
        following = added(affine(matrix, scale / 2), affine(reciprocal, 1 / scale / 2))
        if change < mp.sqrt(mp.eps):
            return following
        change = norm(mp, added(following, affine(matrix, -1))) / norm(mp, following)
        matrix = following
    raise OutOfReachError("the second route cannot separate the growing and the decaying modes")


def exponential(mp: Any, matrix: Rows) -> Rows:
    """exp(matrix), by a Taylor series and squaring."""
    size = norm(mp, matrix)
    squarings = max(0, mp.mag(size) + int(mp.prec**0.5)) if size else 0
    small = affine(matrix, mp.ldexp(1, -squarings))
    total = term = affine(matrix, 0, 1)
    count = 0
    while norm(mp, term) > mp.eps**1.5:
        count += 1
        term = affine(product(mp, term, small), mp.one / count)
        total = added(total, term)
    for _ in range(squarings):
        total = product(mp, total, total)
    return total

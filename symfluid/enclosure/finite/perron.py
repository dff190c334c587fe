"""The dominant eigenvalue of a matrix K that is nonnegative off its diagonal."""

from functools import reduce
from typing import NamedTuple

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from symfluid.core.balls import unknown
from symfluid.core.graphs import classes, edges
from symfluid.enclosure.finite.matrices import (
    Mat,
    Number,
    block,
    is_exact,
    largest,
    norm,
    ones,
)


class Growth(NamedTuple):
    """row·exp(Kx) lies in scale·exp(rate·x) times the row's midpoint, for all x >= 0."""

    scale: arb
    rate: arb


def growth(row: Mat, matrix: Mat, lost_bits: int) -> Growth | None:
    """The growth of a row that is an eigenvector as far as the precision can tell, else None.

    If v > 0 and a·v <= vK <= b·v, then exp(ax)·v <= v·exp(Kx) <= exp(bx)·v, and the dominant
    eigenvalue lies between a and b (Collatz and Wielandt). `lost_bits` only steers the choice.
    """
    centre = row.mid()
    points = centre.entries()
    if not all(point * points[0] > 0 for point in points):
        return None
    rates = [
        image / point for image, point in zip((centre * matrix).entries(), points, strict=True)
    ]
    rate = reduce(arb.union, rates)
    diagonal = largest(abs(matrix[i, i]) for i in range(len(points)))
    noise = largest(ratio.rad() for ratio in rates) + diagonal * arb(2) ** (lost_bits - ctx.prec)
    if not rate.rad() <= 16 * noise:
        return None
    scales = (entry / point for entry, point in zip(row.entries(), points, strict=True))
    return Growth(reduce(arb.union, scales), rate)


def decay_rate(matrix: Mat) -> Number:
    """Minus the dominant eigenvalue of a stable K, which is simple within each class of states."""
    parts = [block(matrix, states, states) for states in classes(edges(matrix.tolist()))]
    rates = [-part[0, 0] if part.nrows() == 1 else -_simple_eigenvalue(part) for part in parts]
    if is_exact(matrix):
        least = min((rate for rate in rates if not isinstance(rate, arb)), default=None)
        if least is not None and all(rate >= least for rate in rates):
            return least
    return reduce(arb.min, map(arb, rates))


def dominant_sign(generator: fmpq_mat, diagonal: list[fmpq]) -> int | None:
    """The sign of the dominant eigenvalue of M = generator + diag(diagonal), in exact arithmetic.

    It is negative just when Mv = −1 has a positive solution, and zero if M has a positive null
    vector.
    """
    matrix = fmpq_mat(generator)
    for i, entry in enumerate(diagonal):
        matrix[i, i] += entry
    basis, nullity = matrix.numer_denom()[0].nullspace()
    if nullity:
        return 0 if all(basis[i, 0] * basis[0, 0] > 0 for i in range(len(diagonal))) else None
    return -1 if all(entry < 0 for entry in matrix.solve(ones(len(diagonal))).entries()) else 1


def _simple_eigenvalue(irreducible: Mat) -> arb:
    """The rows of high powers of K + shift, which is nonnegative, tend to the eigenvector."""
    matrix = arb_mat(irreducible)
    power = (matrix + 2 * norm(matrix)).mid()
    for _ in range(ctx.prec):
        row = ones(1, matrix.nrows()) * power
        if not row[0, 0].is_finite():
            break
        found = growth(row, matrix, matrix.nrows().bit_length())
        if found is not None:
            return found.rate
        power = (power * power).mid()
    return unknown()

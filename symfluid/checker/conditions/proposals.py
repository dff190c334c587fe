"""What SymPy proposes for the conditions. Each proposal enters a statement that verifies it."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import sympy
from flint import fmpq_mat
from sympy.polys.matrices import DomainMatrix
from sympy.polys.matrices.exceptions import DMNonInvertibleMatrixError

from symfluid.core.exact import to_fmpq, to_fraction
from symfluid.language.tree import ZERO, Expr, node
from symfluid.models.chain import Matrix
from symfluid.symbolic.finite_chain import solve
from symfluid.symbolic.passage_moments import MovingState, bounded_moment
from symfluid.symbolic.trees import from_sympy, to_sympy


def balanced_rows(generator: Matrix, sources: Sequence[Sequence[Expr]]) -> list[list[Any]]:
    """The law π with πq = 0, then for each source s the row v with vq + s = 0 and Σv = 0.

    Numbers are solved for by FLINT, exactly.
    """
    size = len(generator)
    given = [[e.value if e.op == "number" else to_sympy(e) for e in row] for row in sources]
    # The last balance equation follows from the others, so the total takes its place.
    system = [[generator[i][j] for i in range(size)] for j in range(size - 1)] + [[1] * size]
    sides = [[0, *(-source[j] for source in given)] for j in range(size - 1)]
    sides.append([1] + [0] * len(sources))
    if all(isinstance(entry, Fraction | int) for row in system + sides for entry in row):
        left, right = (fmpq_mat([list(map(to_fmpq, row)) for row in m]) for m in (system, sides))
        return [list(map(to_fraction, row)) for row in left.solve(right).transpose().tolist()]
    try:
        return list(solve(sympy.Matrix(system), sympy.Matrix(sides)).T.tolist())
    except DMNonInvertibleMatrixError:
        return [[0] * size for _ in sides[0]]  # there is no one law, and these fail the checks


def right_inverse(columns: Sequence[Sequence[Expr]]) -> dict[int, list[Any]]:
    """For a matrix with independent rows, the nonzero rows of a right inverse, by their numbers.

    They invert the first columns that are independent. Dependent rows give none.
    """
    size = len(columns[0])
    if not size:
        return {}
    matrix = sympy.Matrix([list(map(to_sympy, column)) for column in columns]).T
    _, chosen = DomainMatrix.from_Matrix(matrix).to_field().rref()
    if len(chosen) < size:
        return {}
    inverse = solve(matrix[:, list(chosen)], sympy.eye(size))
    return dict(zip(chosen, inverse.tolist(), strict=True))


def linear_solution(rows: Sequence[Sequence[Expr]], right: Sequence[Expr]) -> list[Expr]:
    """Of a square system. A singular one gives zeros, which then fail their checks."""
    matrix = sympy.Matrix([list(map(to_sympy, row)) for row in rows])
    try:
        found = solve(matrix, sympy.Matrix(list(map(to_sympy, right)))) if rows else []
    except DMNonInvertibleMatrixError:
        return [ZERO] * len(rows)
    return [from_sympy(sympy.factor(entry)) for entry in found]


def emptying_moments(
    exits: Sequence[Expr], rates: Sequence[Expr], drain: int, capacity: Expr, order: int
) -> list[list[Expr]]:
    """Of two states with a capacity: from each start and `level`, up to an order."""
    level = sympy.Symbol("level")
    headings = [1 if j == drain else -1 for j in range(2)]
    states = [
        MovingState(j, to_sympy(exits[j]), -h * to_sympy(rates[j]), h)
        for j, h in enumerate(headings)
    ]
    towards, away, room = states[drain], states[1 - drain], to_sympy(capacity) - level
    is_critical = sympy.Eq(away.exit * towards.speed, towards.exit * away.speed)

    def moment(own: MovingState, n: int) -> Expr:
        cases = (
            (bounded_moment(towards, away, own, level, room, n, critical=critical), holds)
            for critical, holds in ((True, is_critical), (False, ~is_critical))
            if holds != sympy.false
        )
        return from_sympy(sympy.Piecewise(*cases))

    return [[moment(own, n) for own in states] for n in range(1, order + 1)]


def with_exponentials_merged(formula: Expr) -> Expr:
    """So that a name leaves a product such as exp(y)·exp(x − y)."""
    try:
        merged = sympy.powsimp(to_sympy(formula), deep=True, combine="exp")
        return from_sympy(merged.replace(sympy.exp, lambda power: sympy.exp(sympy.factor(power))))
    except (TypeError, ValueError, sympy.PolynomialError):
        return formula


def cancelled(formula: Expr) -> Expr:
    """With the common factors gone that SymPy sees at once, as in x/x."""
    try:
        return from_sympy(to_sympy(formula))
    except (TypeError, ValueError):
        return formula


def readable_condition(boundary: Expr, relation: str) -> Expr:
    """That an expression stands in a relation to 0, with no minus signs, as in r > c."""
    terms = sympy.Add.make_args(to_sympy(boundary).expand())
    left = sympy.Add(*(term for term in terms if not term.could_extract_minus_sign()))
    right = -sympy.Add(*(term for term in terms if term.could_extract_minus_sign()))
    if left.is_number or (relation in ("<", "<=") and not right.is_number):
        left, right, relation = right, left, relation.translate(str.maketrans("<>", "><"))
    if right.is_number:
        factor, left = left.as_coeff_Mul()
        right /= factor
    return node(relation, from_sympy(left), from_sympy(right))

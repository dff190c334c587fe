"""The drift of a finite chain whose rates may be symbols."""

from collections.abc import Sequence
from typing import Any

import sympy
from sympy.polys.matrices import DomainMatrix

Rows = Sequence[Sequence[Any]]


def stationary_law(generator: Rows) -> list[Any]:
    """The stationary law of an irreducible generator."""
    size = len(generator)
    equations = sympy.Matrix(generator).T
    equations[size - 1, :] = sympy.ones(1, size)
    return list(solve(equations, sympy.eye(size)[:, size - 1]))


def solve(matrix: Any, right: Any) -> Any:
    """matrix⁻¹·right, over the field of the entries so that every result is in lowest terms."""
    left, target = DomainMatrix.from_Matrix(matrix).unify(DomainMatrix.from_Matrix(right))
    return left.to_field().lu_solve(target.to_field()).to_Matrix()


def drift(generator: Rows, rates: Sequence[Any]) -> Any:
    law = stationary_law(generator)
    return sympy.factor(sum(p * rate for p, rate in zip(law, rates, strict=True)))


def stable_region(generator: Rows, rates: Sequence[Any]) -> tuple[Any, ...]:
    """Where an infinite buffer has a stationary law."""
    if all(sympy.S(rate).is_nonpositive for rate in rates):
        return ()
    return (sympy.Lt(drift(generator, rates), 0),)


def regime_boundaries(generator: Rows, rates: Sequence[Any]) -> tuple[Any, ...]:
    """The drift and the net rates, where they are not plain numbers."""
    candidates = [sympy.numer(drift(generator, rates)), *map(sympy.S, rates)]
    return tuple(dict.fromkeys(value for value in candidates if value.free_symbols))

"""Linear algebra over rational functions."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from symfluid.verifier.quotient import Quotient
from symfluid.verifier.signs import UNIT

_Vector = dict[Hashable, Quotient]


def dependence(columns: Sequence[Mapping[Any, Quotient]], first: int) -> list[Quotient] | None:
    """Weights that make the columns add up to 0. The last one used is 1, and not before `first`."""
    pivots: list[tuple[Hashable, _Vector, _Vector]] = []
    for number, given in enumerate(columns):
        column: _Vector = {key: value for key, value in given.items() if value}
        weights: _Vector = {number: UNIT}
        for key, pivot, pivot_weights in pivots:
            if key in column:
                factor = column[key] / pivot[key]
                column, weights = (
                    _less(column, pivot, factor),
                    _less(weights, pivot_weights, factor),
                )
        if column:
            key = min(column, key=lambda each: len(column[each].top) + len(column[each].bottom))
            pivots.append((key, column, weights))
        elif number >= first:
            return [weights.get(i, Quotient(0)) for i in range(len(columns))]
    return None


def _less(first: _Vector, second: _Vector, factor: Quotient) -> _Vector:
    result = dict(first)
    for key, value in second.items():
        result[key] = result.get(key, Quotient(0)) - factor * value
    return {key: value for key, value in result.items() if value}


def common_bottom(values: Sequence[Quotient]) -> Quotient:
    common = UNIT
    for value in values:
        common *= (value * common).parts[1]
    return common

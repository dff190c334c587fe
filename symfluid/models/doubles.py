"""A large generator in doubles, checked as one array and not read entry by entry."""

import math
from collections import UserDict
from typing import TYPE_CHECKING, Any

from symfluid.models.generators import roundings_allowed
from symfluid.models.parameters import Parameter

if TYPE_CHECKING:
    from symfluid.enclosure.finite.double_generator import DoubleGenerator

# From this many states on, arrays save more time than it takes to set them up.
DENSE_STATES = 40


class GeneratorParameter(Parameter):
    """Reads a large generator that is clearly valid as a `DoubleGenerator`.

    Any other is read exactly, so that every error and every note has one source.
    """

    def _matrix(self, value: object, name: str) -> Any:
        rows = self._items(value, name, "rows")
        found = _double_generator(rows) if len(rows) >= DENSE_STATES else None
        return found or super()._matrix(rows, name)


class ExactValues(UserDict[str, Any]):
    """A model's parameters, of which a `DoubleGenerator` is made exact when it is looked up."""

    def __getitem__(self, name: str) -> Any:
        return getattr(self.data[name], "rows", self.data[name])


def _double_generator(rows: list[Any]) -> "DoubleGenerator | None":
    import numpy

    from symfluid.enclosure.finite.double_generator import LARGEST, SMALLEST, DoubleGenerator

    if not all(_holds_doubles(row, len(rows)) for row in rows):
        return None
    matrix = numpy.array(rows, dtype=float)
    sizes = abs(matrix)
    if not ((sizes == 0) | (sizes > SMALLEST) & (sizes < LARGEST)).all():
        return None
    # Each decimal is within one rounding of its double. One more covers the errors of this test.
    allowed = (roundings_allowed(len(rows)) - 2) * 2.0**-53 * sizes.sum(axis=1)
    misses = numpy.array(list(map(math.fsum, matrix.tolist())))
    numpy.fill_diagonal(matrix, 0)
    if (abs(misses) > allowed).any() or matrix.min() < 0:
        return None
    is_irreducible = _reaches_all(matrix > 0) and _reaches_all(matrix.T > 0)
    return DoubleGenerator(matrix) if is_irreducible else None


def _reaches_all(jumps: Any) -> bool:
    """From state 0."""
    seen, new = jumps[0].copy(), jumps[0]
    while new.any():
        new = jumps[new].any(axis=0) & ~seen
        seen |= new
    return bool(seen.all())


def _holds_doubles(row: Any, length: int) -> bool:
    """Whether a row has that many doubles, or integers that print the same as doubles."""
    import numpy

    if type(row) is numpy.ndarray and row.shape == (length,):
        if row.dtype == float:
            return True
        row = row.tolist() if row.dtype.kind in "iu" else None
    if type(row) not in (list, tuple) or len(row) != length:
        return False
    kinds = set(map(type, row))
    is_short = int not in kinds or all(abs(x) < 2**53 for x in row if type(x) is int)
    return kinds <= {float, numpy.float64, int} and is_short

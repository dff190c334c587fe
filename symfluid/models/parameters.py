"""How a family declares its parameters, and how their values are read."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar, Literal

from symfluid.core.brackets import is_bracketed, is_file_name, read_brackets
from symfluid.core.errors import InputError
from symfluid.core.exact import as_list, brief, integer, plain_rationals, scalar
from symfluid.core.limits import MAX_STATES

# "vectors" and "matrices" are lists of them. A "formula" is text that the family itself reads.
Shape = Literal["scalar", "count", "vector", "matrix", "vectors", "matrices", "formula"]
Sign = Literal["positive", "negative", "nonnegative", "real"]

_RANKS = {"vector": 1, "matrix": 2, "vectors": 2, "matrices": 3}


@dataclass(frozen=True)
class Parameter:
    name: str
    meaning: str
    shape: Shape = "scalar"
    sign: Sign = "positive"
    optional: bool = False
    # The most rows or columns that a file of it may have.
    longest: int = MAX_STATES
    # Whether a vector may be given as one number, which can then be swept.
    takes_number: ClassVar[bool] = False

    @property
    def rank(self) -> int:
        """How many pairs of brackets its value has."""
        return _RANKS.get(self.shape, 0)

    def read(self, value: object) -> Any:
        """The value as a Fraction, an int, or tuples of Fractions; symbols pass through."""
        if self.shape in ("vectors", "matrices"):
            read_one = self._vector if self.shape == "vectors" else self._matrix
            items = self._items(self.loaded(value), self.name, self.shape)
            return tuple(read_one(item, f"{self.name}[{i}]") for i, item in enumerate(items))
        if self.rank:
            read_one = self._vector if self.shape == "vector" else self._matrix
            return read_one(self.loaded(value), self.name)
        if is_list(value):
            raise InputError(f"{self.name} ({self.meaning}) must be one number, not a list")
        if self.shape == "count":
            return integer(value, self.name, least=1)
        return self._entry(value, self.name)

    def loaded(self, value: Any, folder: str | os.PathLike[str] = "") -> Any:
        """A vector or matrix with its brackets parsed and its files read, from `folder`.

        Its entries are not checked, so they may still be formulas.
        """
        return self._loaded(value, folder, self.rank)

    def symbol(self) -> Any:
        """The plain SymPy symbol that stands for this parameter when it is left free."""
        import sympy

        return sympy.Symbol(self.name)

    def _loaded(self, value: Any, folder: str | os.PathLike[str], rank: int) -> Any:
        if rank and is_bracketed(value):
            value = read_brackets(value, self.name, depth=3)
        if rank and is_file_name(value):
            from symfluid.core.formats.matrix_files import read_matrix_file

            path, is_square = os.path.join(folder, value), (self.shape, rank) != ("vectors", 2)
            value = read_matrix_file(path, self.name, self.longest, is_square=is_square)
            return value if isinstance(value, list) else [value] if rank == 1 else [[value]]
        if rank > 1 and isinstance(value, list | tuple):  # each item may be a file
            return [self._loaded(item, folder, rank - 1) for item in value]
        return value

    def _matrix(self, value: object, name: str) -> tuple[Any, ...]:
        rows = self._items(value, name, "rows")
        if len(rows) == 1 and as_list(rows[0]) is None:
            rows = [rows]  # MATLAB's [-2]
        return tuple(
            self._entries(self._items(row, f"{name}[{index}]", "numbers"), f"{name}[{index}]")
            for index, row in enumerate(rows)
        )

    def _vector(self, value: object, name: str) -> tuple[Any, ...]:
        """Also from a matrix of one row or one column, or from the diagonal of a diagonal one."""
        items = self._items(value, name, "numbers")
        rows = [as_list(item) or [] for item in items]
        if all(rows):
            is_flat = len(rows) == 1 or all(len(row) == 1 for row in rows)
            items = [entry for row in rows for entry in row] if is_flat else _diagonal(rows, name)
        return self._entries(items, name)

    def _items(self, value: object, name: str, kind: str) -> list[Any]:
        items = as_list(value)
        if not items:
            raise InputError(
                f"{name} ({self.meaning}) must be a list of {kind}, in [brackets] or in a file"
            )
        return items

    def _entries(self, items: list[Any], name: str) -> tuple[Any, ...]:
        if self.sign == "real" and (numbers := plain_rationals(items)) is not None:
            return numbers
        return tuple(self._entry(item, f"{name}[{index}]") for index, item in enumerate(items))

    def _entry(self, value: object, name: str) -> Any:
        number = scalar(value, name)
        if isinstance(number, Fraction):
            allowed = {
                "positive": number.numerator > 0,
                "negative": number.numerator < 0,
                "nonnegative": number.numerator >= 0,
                "real": True,
            }
            if not allowed[self.sign]:
                raise InputError(
                    f"{name} ({self.meaning}) must be {self.sign}; got {brief(number)}"
                )
        return number


def named_parameter(name: str) -> str:
    """What a parameter goes by where its user has given it the name of an argument or a column."""
    return f"parameter_{name}"


def is_list(value: object) -> bool:
    """Whether a value is a vector or a matrix, in any of its spellings."""
    return is_bracketed(value) or is_file_name(value) or as_list(value) is not None


def is_diagonal(rows: Sequence[Sequence[Any]]) -> bool:
    return all(
        len(row) == len(rows) and all(entry == 0 for j, entry in enumerate(row) if i != j)
        for i, row in enumerate(rows)
    )


def require_square(rows: Sequence[Sequence[Any]], name: str, kind: str = "square") -> None:
    for i, row in enumerate(rows):
        if len(row) != len(rows):
            raise InputError(
                f"{name} must be {kind}: it has {len(rows)} rows, but row {i} has "
                f"{len(row)} entries"
            )


def _diagonal(rows: list[list[Any]], name: str) -> list[Any]:
    require_square(rows, name, "a vector or a diagonal matrix")
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            if i != j and scalar(entry, f"{name}[{i}][{j}]") != 0:
                raise InputError(
                    f"{name} must be a vector or a diagonal matrix, but {name}[{i}][{j}] is not 0"
                )
    return [row[i] for i, row in enumerate(rows)]


CAPACITY = Parameter("B", "buffer capacity", optional=True)

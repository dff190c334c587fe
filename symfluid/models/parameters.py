"""How a family declares its parameters, and how their values are read."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

from symfluid.core.brackets import read_brackets
from symfluid.core.errors import InputError
from symfluid.core.exact import as_list, brief, integer, scalar

Shape = Literal["scalar", "count", "vector", "matrix"]
Sign = Literal["positive", "negative", "nonnegative", "real"]


@dataclass(frozen=True)
class Parameter:
    name: str
    meaning: str
    shape: Shape = "scalar"
    sign: Sign = "positive"
    optional: bool = False

    def read(self, value: object) -> Any:
        """The value as a Fraction, an int, or tuples of Fractions; symbols pass through."""
        if isinstance(value, str) and value.lstrip().startswith("["):
            value = read_brackets(value, self.name)
        if self.shape == "matrix":
            return tuple(
                self._vector(row, f"{self.name}[{index}]")
                for index, row in enumerate(self._items(value, self.name, "rows"))
            )
        if self.shape == "vector":
            return self._vector(value, self.name)
        if as_list(value) is not None:
            raise InputError(f"{self.name} ({self.meaning}) must be one number, not a list")
        if self.shape == "count":
            return integer(value, self.name, least=1)
        return self._entry(value, self.name)

    def symbol(self) -> Any:
        """The plain SymPy symbol that stands for this parameter when it is left free."""
        import sympy

        return sympy.Symbol(self.name)

    def _vector(self, value: object, name: str) -> tuple[Any, ...]:
        items = self._items(value, name, "numbers")
        rows = [as_list(item) for item in items]
        # SymPy and mpmath hold a vector as a matrix of one row or one column.
        if self.shape == "vector" and all(rows):
            flat = [entry for row in rows for entry in row or ()]
            if len(rows) == 1 or len(flat) == len(rows):
                items = flat
        return tuple(self._entry(item, f"{name}[{index}]") for index, item in enumerate(items))

    def _items(self, value: object, name: str, kind: str) -> list[Any]:
        items = as_list(value)
        if not items:
            raise InputError(f"{name} ({self.meaning}) must be a list of {kind}, in [brackets]")
        return items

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


CAPACITY = Parameter("B", "buffer capacity", optional=True)

"""The type of a measure's method: numbers give a `Value`, and a sequence gives a list."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, Concatenate, ParamSpec, Protocol, TypeAlias, cast, overload

from symfluid.core.value import Value
from symfluid.core.value_list import ValueList

Values: TypeAlias = Value | ValueList
_Number: TypeAlias = float | Fraction | Decimal | str | None
_Grid: TypeAlias = _Number | Iterable[Any]
_P = ParamSpec("_P")


class MeasureMethod(Protocol[_P]):
    # A number also fits the wider signatures, and the first that fits is the one that is meant.
    @overload
    def __call__(self, *args: _Number, **kwargs: _Number) -> Value: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, *args: _Grid, **kwargs: _Grid) -> ValueList: ...
    @overload
    def __call__(self, *args: _P.args, **kwargs: _P.kwargs) -> Any: ...


def measure_method(method: Callable[Concatenate[Any, _P], Values]) -> MeasureMethod[_P]:
    """Only type checkers see a change, so the signature and the docstring stay as written."""
    return cast(MeasureMethod[_P], method)

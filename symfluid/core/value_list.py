"""The values of a measure over a grid of its arguments."""

import itertools
import operator
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from symfluid.core import ufuncs
from symfluid.core.errors import InputError
from symfluid.core.value import Value


class ValueList(list[Value]):
    """A flat list that also knows its grid, in which the last argument moves fastest.

    >>> joint = MM1(lam=1, mu=5, r=2, c=1).joint(j=[0, 1], x=[1, 2, 3])
    >>> len(joint), joint.shape
    (6, (2, 3))
    """

    def __init__(
        self, values: Iterable[Value] = (), axes: Mapping[str, Sequence[Any]] | None = None
    ):
        super().__init__(values)
        self._axes = axes or {}
        self._as_made = tuple(self)

    @property
    def shape(self) -> tuple[int, ...]:
        """The lengths of the swept arguments. Once the list is changed, it is just its length."""
        return tuple(map(len, self._axes.values())) if self._is_intact() else (len(self),)

    def to_numpy(self, dtype: Any = float) -> Any:
        """An array of the grid's shape: of floats or, with `dtype=object`, of the values."""
        return ufuncs.as_array(self, self.shape, dtype)

    def to_frame(self) -> Any:
        """A pandas data frame with a row for each point. See `frame` for its columns."""
        if not self._is_intact():
            raise InputError(
                "this list was changed or cut, so its values no longer match their points"
            )
        points = itertools.product(*self._axes.values())
        return frame(
            zip((dict(zip(self._axes, p, strict=True)) for p in points), self, strict=True)
        )

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return ValueList(found) if isinstance(index, slice) else found

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return ufuncs.as_array(self, self.shape, dtype, copy)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return ufuncs.apply(ufunc, method, inputs, options)

    def _is_intact(self) -> bool:
        is_as_long = len(self) == len(self._as_made)
        return bool(self._axes) and is_as_long and all(map(operator.is_, self, self._as_made))


def frame(rows: Iterable[tuple[Mapping[str, Any], Value]]) -> Any:
    """The inputs of each point, then `value` as a float and `text` with all certified digits."""
    try:
        import pandas
    except ImportError:
        raise InputError("a data frame needs pandas; pip install pandas") from None
    records = [
        {name: _plain(entry) for name, entry in inputs.items()}
        | {"value": float(value), "text": str(value)}
        for inputs, value in rows
    ]
    return pandas.DataFrame(records, columns=None if records else ["value", "text"])


def _plain(entry: Any) -> Any:
    if not isinstance(entry, Fraction):
        return entry
    return float(Value._of_rational(entry, 1))

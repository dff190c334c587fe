"""Rows from the variables of NumPy, MATLAB and Octave: one for each column, or one matrix."""

from collections.abc import Iterator, Mapping
from typing import Any

from symfluid.core.brackets import brackets_text
from symfluid.core.errors import InputError
from symfluid.core.formats.arrays import StoredArray, contents
from symfluid.core.names import quoted
from symfluid.oracle.tables.column_names import names_input, rank
from symfluid.oracle.tables.header import SKIP
from symfluid.oracle.tables.headings import names_value
from symfluid.oracle.tables.notes import ReadingNotes
from symfluid.oracle.tables.records import Record


def array_records(
    variables: Mapping[str, StoredArray], columns: tuple[str, ...], notes: ReadingNotes
) -> Iterator[Record]:
    """The `line` of a record counts the rows."""
    names = tuple(name.rpartition(".")[2] for name in variables)
    listed = ", ".join(map(quoted, names))
    if columns and len(variables) == 1 and len(columns) > 1:
        rows = _matrix_rows(contents(*variables.values()), len(columns))
    elif columns and len(columns) != len(names):
        raise InputError(
            f"it holds {listed}, but --columns names {len(columns)}; "
            "give each a name or _, or pick one matrix, as in FILE:NAME"
        )
    elif columns or any(map(names_value, names)):
        rows = _side_by_side(columns or names, list(variables.values()))
        if columns and any(names):
            notes.add("variables", f"read {listed} as {', '.join(columns)}")
    else:
        what = f"no variable is named `value` or after a measure, only {listed}"
        raise InputError(
            f"{what if any(names) else 'its columns have no names'}; "
            "name the columns in order, as in --columns x,value"
        )
    return (Record(str(number), columns or names, row) for number, row in enumerate(rows, 1))


def _matrix_rows(matrix: Any, count: int) -> list[list[str]]:
    rows = matrix if _shape(matrix)[1:] else [matrix]
    if _shape(rows)[1:] != (count,):
        size = "×".join(map(str, _shape(matrix))) or "one number"
        raise InputError(f"its array is {size}, but --columns names {count} columns")
    return [list(map(brackets_text, row)) for row in rows]


def _side_by_side(names: tuple[str, ...], variables: list[StoredArray]) -> list[list[str]]:
    """Arrays of the values' shape, as from meshgrid, pair up. One number serves every row."""
    items = [
        "" if name == SKIP else contents(variable)
        for name, variable in zip(names, variables, strict=True)
    ]
    shape = next(_sides(item) for name, item in zip(names, items, strict=True) if names_value(name))
    columns = []
    for name, item in zip(names, items, strict=True):
        if rank(name):
            columns.append([brackets_text(item)])
        elif _sides(item) in ((), shape):
            columns.append(_flat(item))
        elif names_value(name) or names_input(name):
            sizes = ["×".join(map(str, each)) or "1" for each in (_sides(item), shape)]
            raise InputError(
                f"{quoted(name)} has {sizes[0]} entries, but there are {sizes[1]} values"
            )
        else:
            columns.append(["…"])  # to be listed as ignored
    count = max(map(len, columns)) if all(columns) else 0
    return [[column[index % len(column)] for column in columns] for index in range(count)]


def _shape(item: Any) -> tuple[int, ...]:
    return (len(item), *_shape(item[0] if item else "")) if isinstance(item, list) else ()


def _sides(item: Any) -> tuple[int, ...]:
    """The shape, but the same for a row as for a column."""
    return tuple(side for side in _shape(item) if side != 1)


def _flat(item: Any) -> list[str]:
    return [entry for each in item for entry in _flat(each)] if isinstance(item, list) else [item]

"""The one table shape that `eval` and `suite` write and `compare` reads."""

import hashlib
import os
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any
from weakref import ref

from symfluid.core.brackets import brackets_text
from symfluid.core.errors import InputError
from symfluid.core.files import replacing
from symfluid.core.query import Query
from symfluid.core.value import Value
from symfluid.models.model import Model
from symfluid.models.parameters import Parameter
from symfluid.oracle.cell_text import Bracketed

SUITE, CASE, MODEL, MEASURE = "suite", "case", "model", "measure"
VALUE, LOWER, UPPER, NOTE = "value", "lower", "upper", "note"


class MatrixFolder:
    """Keeps each vector and matrix once, in a CSV file that is named after its contents."""

    def __init__(self, folder: str, table: str | None) -> None:
        self._folder = Path(folder)
        # A cell gives the way from the table to the file.
        self._prefix = Path(os.path.relpath(folder, Path(table).parent) if table else folder)
        try:
            self._folder.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None

    def cell(self, parameter: Parameter, value: Any) -> str:
        if parameter.shape in ("vectors", "matrices"):
            files = (self._file(parameter.name, item) for item in value)
            return Bracketed(f"[{','.join(files)}]")
        return self._file(parameter.name, value)

    def _file(self, name: str, value: Any) -> str:
        rows = value if isinstance(value[0], tuple) else [value]
        text = "".join(brackets_text(row)[1:-1] + "\n" for row in rows).encode()
        file = self._folder / f"{name}-{hashlib.sha256(text).hexdigest()[:12]}.csv"
        if not (file.is_file() and file.read_bytes() == text):
            with replacing(file) as draft:
                draft.write_bytes(text)
        return (self._prefix / file.name).as_posix()


class PointCells:
    """Turns points into cells. The text of a model is made once, for all rows that share it."""

    def __init__(self, folder: MatrixFolder | None = None) -> None:
        self._folder = folder
        # By identity, since a large generator is slow to hash. An entry goes when its model does.
        self._known: dict[int, tuple[ref[Model], dict[str, str]]] = {}

    def __call__(self, model: Model, measure: str, arguments: Mapping[str, Any]) -> dict[str, str]:
        if not (known := self._known.get(key := id(model))):
            watcher = ref(model, partial(self._known.pop, key))
            known = self._known[key] = watcher, self._parameter_cells(model)
        return {MODEL: model._family, MEASURE: measure, **known[1], **_texts(arguments)}

    def _parameter_cells(self, model: Model) -> dict[str, str]:
        cells = _texts(model._values)
        for each in model._parameters:
            if self._folder and each.rank and model._values.get(each.name):
                cells[each.name] = self._folder.cell(each, model._values[each.name])
        return cells


def value_cells(value: Value) -> dict[str, str]:
    lower, upper = value._bounds_text()
    cells = {VALUE: str(value), LOWER: lower, UPPER: upper}
    return cells | {NOTE: "undecided-tie"} if value.undecided else cells


def input_columns(points: Iterable[tuple[Model, Query]]) -> list[str]:
    """The model, the measure, and every parameter and argument that some point has."""
    parameters: dict[str, Any] = {}
    arguments: dict[str, Any] = {}
    for model, query in points:
        parameters |= model._values
        arguments |= query.arguments
    return [MODEL, MEASURE, *parameters, *arguments]


def _texts(values: Mapping[str, Any]) -> dict[str, str]:
    return {
        name: Bracketed(brackets_text(value)) if isinstance(value, tuple) else brackets_text(value)
        for name, value in values.items()
    }

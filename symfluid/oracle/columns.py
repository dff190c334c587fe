"""The one table shape that `eval` and `suite` write and `compare` reads."""

from collections.abc import Iterable, Mapping
from typing import Any

from symfluid.core.brackets import brackets_text
from symfluid.core.query import Query
from symfluid.core.value import Value
from symfluid.models.model import Model
from symfluid.oracle.writers import Bracketed

SUITE, CASE, MODEL, MEASURE = "suite", "case", "model", "measure"
VALUE, LOWER, UPPER = "value", "lower", "upper"


class PointCells:
    """Turns points into cells. Neighbouring rows share a model, whose text is made once."""

    def __init__(self) -> None:
        self._model: Model | None = None
        self._model_cells: dict[str, str] = {}

    def __call__(self, model: Model, measure: str, arguments: Mapping[str, Any]) -> dict[str, str]:
        if model is not self._model:
            self._model, self._model_cells = model, _texts(model._values)
        return {MODEL: model._family, MEASURE: measure, **self._model_cells, **_texts(arguments)}


def value_cells(value: Value) -> dict[str, str]:
    lower, upper = value._bounds_text()
    return {VALUE: str(value), LOWER: lower, UPPER: upper}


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

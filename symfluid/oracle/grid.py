"""Measures over a grid of parameters and arguments."""

import math
import re
from collections.abc import Generator, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from symfluid.core.brackets import is_bracketed, read_brackets
from symfluid.core.errors import InputError, LimitError, OutOfReachError, SymfluidError
from symfluid.core.exact import brief
from symfluid.core.limits import MAX_POINTS
from symfluid.core.names import resolve_name
from symfluid.core.precision import DEFAULT_DIGITS, read_digits
from symfluid.core.query import Query
from symfluid.core.ufuncs import as_array
from symfluid.core.value import Value
from symfluid.core.value_list import frame
from symfluid.models.measures import ARGUMENTS, MEASURES
from symfluid.models.model import Model
from symfluid.models.parameters import is_list, named_parameter
from symfluid.models.registry import family, named_model
from symfluid.oracle.parallel import ordered_map, shared_model
from symfluid.oracle.sweep import Sweep, product_of, size_of

if TYPE_CHECKING:
    from concurrent.futures import Executor

Point: TypeAlias = tuple[Model, Query]

_MODELS_CHECKED_FIRST = 200


class Row(NamedTuple):
    """One point of a grid. The model's attributes hold its parameters."""

    model: Model
    measure: str
    arguments: dict[str, Any]
    value: Value


class Rows(Generator[Row, None, None]):
    """The rows of a grid, made as they are read. They can be read once."""

    def __init__(self, rows: Generator[Row, None, None], shape: tuple[int, ...]) -> None:
        self._rows, self.shape = rows, shape

    def send(self, value: None) -> Row:
        return self._rows.send(value)

    def throw(self, *error: Any) -> Row:
        return self._rows.throw(*error)

    def to_numpy(self, dtype: Any = float) -> Any:
        """The values in an array with an axis for each sweep, the slowest first."""
        return as_array([row.value for row in self._all()], self.shape, dtype)

    def to_frame(self) -> Any:
        """A pandas data frame of the measure, the scalar parameters, the arguments and values."""
        return frame((_inputs(row), row.value) for row in self._all())

    def _all(self) -> list[Row]:
        rows = list(self)
        if len(rows) != math.prod(self.shape):
            raise InputError("some rows of this grid were read already; call grid again")
        return rows


def _inputs(row: Row) -> dict[str, Any]:
    return {"measure": row.measure, **numeric_parameters(row.model), **row.arguments}


def numeric_parameters(model: Model) -> dict[str, Any]:
    """The parameters that are one number, such as a lone threshold or a common variance."""
    values = dict(model._values)
    for name in (each.name for each in model._parameters if each.takes_number):
        if len(set(values.get(name) or ())) == 1:
            values[name] = values[name][0]
    return {name: value for name, value in values.items() if isinstance(value, Fraction | int)}


def grid(
    model: Model | type[Model] | str,
    measure: str | Iterable[str],
    *,
    digits: int = DEFAULT_DIGITS,
    executor: "Executor | None" = None,
    **values: Any,
) -> Rows:
    """Stream a measure over a grid, as rows with `model`, `measure`, `arguments` and `value`.

    `model` is a model, a family's class, or a name. `measure` may be several, each of which
    takes the arguments that it knows. A sequence, or text such as "0:10:0.5", sweeps an argument
    or a scalar parameter. Parameters move slowest, then measures, then arguments, of which the
    last named moves fastest. Any `concurrent.futures` executor gives the same rows in the same
    order, and only a bounded number of them is computed ahead of the reader.

    >>> for row in symfluid.grid(MM1(lam=2, mu=5, r=2, c=1), "tail", lam=[1, 2], x=[10], digits=6):
    ...     print(row.model.lam, row.arguments["x"], row.value)
    1 10 1.00115e-8
    2 10 0.00405897
    """
    if isinstance(model, Model):
        model_class, fixed = type(model), model._values
    elif isinstance(model, type) and issubclass(model, Model):
        model_class, fixed = model, {}
    else:
        model_class, fixed = named_model(str(model))
    plan = Grid(model_class, measure, values, fixed)
    rows = (row for row, _ in evaluate(plan.points(), read_digits(digits), executor))
    return Rows(rows, plan.shape)


def read_measures(measures: str | Iterable[str]) -> list[str]:
    """From "tail", "tail,cdf" or a list."""
    names = measures.split(",") if isinstance(measures, str) else list(measures)
    if not names:
        raise InputError("the measure is missing; name at least one")
    return list(dict.fromkeys(resolve_name(name, MEASURES, "measure") for name in names))


def input_names(model_class: type[Model]) -> list[str]:
    return [parameter.name for parameter in model_class._parameters] + list(ARGUMENTS)


class Grid:
    """A request, checked as far as is cheap, whose points are made one at a time."""

    def __init__(
        self,
        model_class: type[Model],
        measures: str | Iterable[str],
        values: Mapping[str, object],
        fixed: Mapping[str, object] | None = None,
    ) -> None:
        self.measures = read_measures(measures)
        self._fixed = dict(fixed or {})
        self._class = model_class._for_entries(self._fixed | dict(values))
        self._parameters: dict[str, Sweep] = {}
        self._arguments: dict[str, Sweep] = {}
        self._latest: tuple[Mapping[str, Fraction], Model] | None = None
        self._sort(values)
        sweeps = self._parameters | self._arguments
        self.swept = {name: sweep for name, sweep in sweeps.items() if sweep.size != 1}
        self._taken = self._arguments_by_measure()
        self.points_per_model = sum(map(size_of, self._taken.values()))
        self.size = size_of(self._parameters) * self.points_per_model
        if self.size > MAX_POINTS:
            count = f"{self.size:,}" if self.size < 10**18 else "over 10^18"
            raise LimitError(
                f"a grid of {count} points is past the limit of {MAX_POINTS:,}; "
                "take longer steps, or split it"
            )
        if self.size:
            self._check_landmarks()

    def __getstate__(self) -> dict[str, Any]:
        # The class of one diagram cannot be pickled, but its family builds the same models.
        return self.__dict__ | {"_class": family(self._class._family), "_latest": None}

    def points(self, start: int = 0) -> Iterator[Point]:
        """The points in order, from the one at position `start`."""
        if not self.size:
            return
        models_skipped, skipped = divmod(start, self.points_per_model)
        for parameters in product_of(self._parameters, models_skipped):
            model = self._model(parameters)
            for measure, sweeps in self._taken.items():
                for arguments in product_of(sweeps, skipped):
                    yield model, self._query(model, measure, arguments)
                skipped = skipped and max(0, skipped - size_of(sweeps))

    @property
    def shape(self) -> tuple[int, ...]:
        """An axis for each sweep, and one for several measures. If theirs differ, just one."""
        first, *others = self._taken.values()
        if any(other.keys() != first.keys() for other in others):
            return (self.size,)
        sizes = [sweep.size for sweep in self._parameters.values()]
        sizes += [len(self.measures), *(sweep.size for sweep in first.values())]
        return tuple(size for size in sizes if size != 1) or (1,)

    def first_points(self) -> Iterator[Point]:
        """One point of each measure. Together they have every column."""
        return self._first_points(self._model(next(product_of(self._parameters))))

    def _first_points(self, model: Model) -> Iterator[Point]:
        for measure, sweeps in self._taken.items():
            yield model, self._query(model, measure, next(product_of(sweeps)))

    def _arguments_by_measure(self) -> dict[str, dict[str, Sweep]]:
        """An argument that no measure takes goes to all, to be refused. So does t, since a
        stationary value among transient ones would mislead.
        """
        takes = {measure: {*MEASURES[measure].arguments} for measure in self.measures}
        for names in takes.values():
            if "t" in names and "t" not in self._arguments:
                names.discard("start")  # it is the state at time 0, so goes only with t
        known = set().union(*takes.values()) - {"t"}
        return {
            measure: {
                name: sweep
                for name, sweep in self._arguments.items()
                if name in names or name not in known
            }
            for measure, names in takes.items()
        }

    def _sort(self, values: Mapping[str, object]) -> None:
        parameters = {parameter.name: parameter for parameter in self._class._parameters}
        seen = set()
        for typed, value in values.items():
            name = resolve_name(typed, input_names(self._class), "name")
            if named_parameter(name) in parameters and not self._is_taken(name):
                name = named_parameter(name)
            if name in seen:
                raise InputError(f"{name} is given twice")
            seen.add(name)
            if name not in parameters:
                if value is not None and ARGUMENTS[name].is_state and self._class._state_length > 1:
                    self._arguments[name] = Sweep.read_states(value, name)
                elif value is not None:
                    listed = read_brackets(str(value), name) if is_bracketed(value) else value
                    self._arguments[name] = Sweep.read(listed, name)
            elif parameters[name].takes_number and _is_sweep_text(value):
                self._parameters[name] = Sweep.read(value, name)
            elif parameters[name].shape not in ("scalar", "count") or value is None:
                self._fixed[name] = parameters[name].loaded(value)
            elif is_bracketed(value):
                raise InputError(f"{name} is one number, not a list; sweep it as {name}=1,2,5")
            else:
                self._parameters[name] = Sweep.read(value, name)

    def _is_taken(self, argument: str) -> bool:
        return any(argument in MEASURES[measure].arguments for measure in self.measures)

    def _check_landmarks(self) -> None:
        """Find bad input before the first row. Most of it shows at the ends of a sweep."""
        parameters = {name: sweep.landmarks() for name, sweep in self._parameters.items()}
        models = map(self._model, islice(product_of(parameters), _MODELS_CHECKED_FIRST))
        for model, first in self._first_points(next(models)):
            for name, sweep in self._taken[first.measure].items():
                for number in sweep.landmarks():
                    self._query(model, first.measure, first.arguments | {name: number})
        for model in models:
            list(self._first_points(model))

    def _model(self, parameters: Mapping[str, Fraction]) -> Model:
        if self._latest is None or self._latest[0] != parameters:
            model = shared_model(self._class._build(self._fixed | dict(parameters)))
            self._latest = parameters, model
        return self._latest[1]

    def _query(self, model: Model, measure: str, arguments: Mapping[str, Fraction]) -> Query:
        try:
            return model._query(measure, arguments)
        except InputError as error:
            swept = [name for name in self._parameters if name in self.swept]
            if not swept:
                raise
            numbers = numeric_parameters(model)
            where = ", ".join(f"{name}={brief(numbers[name])}" for name in swept)
            raise type(error)(f"at {where}: {error}") from None


def _is_sweep_text(value: object) -> bool:
    return isinstance(value, str) and not is_list(value) and ("," in value or ":" in value)


def evaluate(
    points: Iterable[Point],
    digits: int,
    executor: "Executor | None" = None,
    *,
    cross_check: bool = False,
) -> Generator[tuple[Row, str], None, None]:
    """Each point's row and, if a cross-check was asked for but cannot reach it, the reason."""
    work = partial(_evaluate, digits, cross_check, executor is not None)
    for (model, query), (value, unreached) in ordered_map(work, points, executor):
        yield Row(model, query.measure, query.arguments, value), unreached


def _evaluate(digits: int, checked: bool, is_copy: bool, point: Point) -> tuple[Value, str]:
    model, query = point
    model = shared_model(model) if is_copy else model
    try:
        value = model._certify(query, digits)
    except SymfluidError as error:
        raise type(error)(f"{describe(model, query)}: {error}") from None
    if checked:
        from symfluid.models.cross_check import cross_check

        try:
            cross_check(model, query, value)
        except OutOfReachError as error:
            return value, f"{describe(model, query)}: {error}"
    return value, ""


def describe(model: Model, query: Query) -> str:
    shown = repr(model)
    if len(shown) > 200:
        shown = re.sub(r"=\[[^=]{40,}\]", "=[…]", shown)
    return f"{query} of {shown if len(shown) <= 200 else shown[:198] + '…)'}"

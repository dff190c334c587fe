"""From a row's cells to the points that it describes and the values that it reports.

Most of that work depends only on the header, the model and the measure. It is done once, and
kept as a plan for the rows that share them.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

from symfluid.core.errors import InputError
from symfluid.core.formats.decoding import legible
from symfluid.core.formats.number_spellings import (
    TypedNumber,
    read_input,
    read_number,
    require_computed,
)
from symfluid.core.names import quoted, resolve_name
from symfluid.core.query import Query
from symfluid.models.measures import MEASURES
from symfluid.models.model import Model
from symfluid.models.registry import FAMILIES, family
from symfluid.oracle.columns import CASE, MEASURE, MODEL, SUITE, VALUE
from symfluid.oracle.tables.column_names import known_name
from symfluid.oracle.tables.column_roles import input_columns, reserved_columns, value_columns
from symfluid.oracle.tables.header import SKIP
from symfluid.oracle.tables.headings import Heading, Settings
from symfluid.oracle.tables.input_cells import (
    DASHES,
    MISSING_MARKS,
    Input,
    formula_names,
    input_value,
    is_absent,
    is_infinite,
    is_missing,
    text_under,
    without_remark,
)
from symfluid.oracle.tables.notes import ReadingNotes
from symfluid.oracle.tables.records import Record

_Inputs: TypeAlias = tuple[tuple[str, Input], ...]


@dataclass(frozen=True)
class SharedInputs:
    """What the command line adds to every row. Rows override only `from_file`."""

    model_class: type[Model] | None = None
    measure: str | None = None
    assignments: Mapping[str, str] = field(default_factory=dict)
    from_file: Mapping[str, Any] = field(default_factory=dict)
    # Where a file that a cell names is sought first.
    folder: str = ""


class Entry(NamedTuple):
    """A reported value. `number` is None where the text spells no finite number."""

    line: str
    suite: str
    case: str
    model: Model
    query: Query
    text: str
    number: TypedNumber | None


def read_entries(
    records: Iterable[Record], given: SharedInputs, notes: ReadingNotes
) -> Iterator[Entry]:
    reader = _Reader(given, notes)
    for record in records:
        try:
            yield from reader.entries(record)
        except InputError as error:
            raise type(error)(f"line {record.line}: {error}") from None
    if not reader.has_read:
        raise InputError("it has no rows to grade")
    if reader.unused:
        raise InputError(f"no row takes {min(reader.unused)}; leave it off the command line")


class _ValuePlan:
    """Where one value of a row stands, and where the inputs of its point do."""

    def __init__(
        self,
        model_class: type[Model],
        heading: Heading,
        columns: tuple[int, ...],
        header: Record,
        given: SharedInputs,
    ) -> None:
        self.model_class, self.heading, self.columns = model_class, heading, columns
        self.measure, self.marks = str(heading.measure), header.decimal_marks
        self.arguments = MEASURES[self.measure].arguments
        self.takes = takes = (*_names(model_class), *self.arguments)
        self.inputs = input_columns(header.names, takes, heading.variables)
        letters = {letter: name for name, letter in heading.variables}
        # The inputs that stand in no cell, and where they do.
        self.stated = [
            (
                letters.get(typed) or known_name(typed, takes) or typed,
                Input(text, self.marks, given.folder),
                "in a heading",
            )
            for typed, text in (*heading.settings, *header.settings)
        ]
        words = tuple(given.assignments)
        assigned = {name: words[at[0]] for name, at in input_columns(words, takes, ()).items()}
        self.assigned = set(assigned.values())
        self.stated += [
            (name, Input(given.assignments[word]), "on the command line")
            for name, word in assigned.items()
        ]
        # Arguments change from row to row. Those that one cell alone gives can clash with nothing.
        lone = set(self.arguments) - {name for name, _, _ in self.stated}
        self.lone = [(n, at[0]) for n, at in self.inputs.items() if n in lone and len(at) == 1]
        self.shared = {n: at for n, at in self.inputs.items() if (n, at[0]) not in self.lone}
        self.shared_columns = [index for at in self.shared.values() for index in at]


class _RowPlan(NamedTuple):
    values: list[_ValuePlan]
    # The index and the label of each column that is not read.
    ignored: list[tuple[int, str]]


class _Reader:
    def __init__(self, given: SharedInputs, notes: ReadingNotes) -> None:
        self._given, self._notes = given, notes
        self.has_read, self.unused = False, set(given.assignments)
        # Rows that share their parameters share a model, and so its solution.
        self._model = lru_cache(maxsize=16)(self._build)
        self._value = lru_cache(maxsize=64)(input_value)
        self._family = lru_cache(maxsize=16)(self._family_named)
        self._diagram = lru_cache(maxsize=16)(self._with_own_parameters)
        self._plan = lru_cache(maxsize=64)(self._planned)
        self._inputs = lru_cache(maxsize=64)(self._sorted_inputs)

    def entries(self, record: Record) -> Iterator[Entry]:
        line, names, cells, marks, settings = record
        reserved = reserved_columns(names)
        model_class = self._family(text_under(MODEL, cells, reserved.get(MODEL, ())))
        if formulas := formula_names(model_class):
            columns = input_columns(names, formulas, ())
            texts = tuple(text_under(name, cells, columns.get(name, ())) for name in formulas)
            model_class = self._diagram(model_class, texts)
        suite = legible(cells[reserved[SUITE][0]]) if SUITE in reserved else ""
        case = legible(cells[reserved[CASE][0]]) if CASE in reserved else ""
        measure = text_under(MEASURE, cells, reserved.get(MEASURE, ()))
        plans, ignored = self._plan(model_class, measure, names, marks, settings)
        for plan in plans:
            heading, text = plan.heading, text_under(VALUE, cells, plan.columns)
            require_computed(text, "the value")
            if heading.settings and text in DASHES:
                self._notes.add("dashes", f"skipped cells that hold a dash, first in line {line}")
                continue
            if heading.is_notation:
                self._notes.add(*_notation_note(names[plan.columns[0]], heading))
            model, query = self._point(plan, cells)
            self.has_read = True
            yield Entry(line, suite, case, model, query, text, read_number(text, marks))
        for index, label in ignored:
            if cells[index].lower() not in MISSING_MARKS:
                self._notes.ignored_columns[label] = None

    def _family_named(self, text: str) -> type[Model]:
        given = self._given.model_class
        name = _settled(text, given._family if given else None, FAMILIES, MODEL)
        if name is None:
            raise InputError("no model is named; add a column `model`, or give MODEL after FILE")
        return given or family(name)

    def _with_own_parameters(self, model_class: type[Model], texts: tuple[str, ...]) -> type[Model]:
        """A diagram's formulas, in the row or in a file, say which parameters it has."""
        formulas = zip(formula_names(model_class), texts, strict=True)
        stated = {name: text for name, text in formulas if not is_missing(text)}
        return model_class._for_entries({**self._given.from_file, **stated})

    def _planned(
        self,
        model_class: type[Model],
        measure_text: str,
        names: tuple[str, ...],
        marks: str,
        settings: Settings,
    ) -> _RowPlan:
        measure = _settled(measure_text, self._given.measure, MEASURES, MEASURE)
        header = Record("", names, (), marks, settings)
        plans = [
            _ValuePlan(model_class, heading, columns, header, self._given)
            for heading, columns in value_columns(names, measure, _names(model_class)).items()
        ]
        used = set[int]().union(*reserved_columns(names).values())
        for plan in plans:
            used.update(plan.columns, *plan.inputs.values())
        ignored = [
            (index, quoted(legible(name)) if name else f"column {index + 1} (no name)")
            for index, name in enumerate(names)
            if index not in used and name != SKIP
        ]
        return _RowPlan(plans, ignored)

    def _point(self, plan: _ValuePlan, cells: Sequence[str]) -> tuple[Model, Query]:
        lone = {}
        for name, index in plan.lone:
            if not is_absent(name, text := without_remark(cells[index])):
                lone[name] = text
        shared = tuple(map(cells.__getitem__, plan.shared_columns))
        parameters, arguments = self._inputs(plan, shared, tuple(lone))
        model = self._model(plan.model_class, parameters)
        numbers = {
            name: read_input(name, lone.get(name, typed.text), typed.decimal_marks)
            for name, typed in arguments
        }
        return model, model._query(plan.measure, numbers)

    def _sorted_inputs(
        self, plan: _ValuePlan, shared: tuple[str, ...], lone: tuple[str, ...]
    ) -> tuple[_Inputs, _Inputs]:
        """A point's parameters and its arguments. Those in `lone` are left without their text."""
        inputs = {name: Input("", plan.marks) for name in lone}
        for name, typed, place in self._shared_inputs(plan, shared):
            if name not in plan.takes:
                raise InputError(
                    f"{plan.measure} of {plan.model_class._family} does not take {name}; "
                    "leave it out"
                )
            first = inputs.setdefault(name, typed)
            if first != typed and (
                self._value(plan.model_class, name, first)
                != self._value(plan.model_class, name, typed)
            ):
                raise InputError(
                    f"{name} is {quoted(first.text)} here but {quoted(typed.text)} {place}; "
                    "give it in one place"
                )
        self.unused -= plan.assigned
        for name, letter in plan.heading.variables:
            if name not in inputs:
                raise InputError(f"the header speaks of {letter}; add a column for it, or {name}=…")
        return (
            tuple(pair for pair in inputs.items() if pair[0] not in plan.arguments),
            tuple((name, inputs[name]) for name in plan.arguments if name in inputs),
        )

    def _shared_inputs(
        self, plan: _ValuePlan, shared: tuple[str, ...]
    ) -> Iterator[tuple[str, Input, str]]:
        """Each input that a point is given, apart from its lone arguments, and where."""
        cells = dict(zip(plan.shared_columns, shared, strict=True))
        for name, columns in plan.shared.items():
            text = text_under(name, cells, columns)
            if not is_absent(name, text) and (name in plan.takes or not is_infinite(name, text)):
                yield name, Input(text, plan.marks, self._given.folder), "in its column"
        yield from plan.stated

    def _build(self, model_class: type[Model], inputs: _Inputs) -> Model:
        values = {name: self._value(model_class, name, typed) for name, typed in inputs}
        return model_class._build({**self._given.from_file, **values})


def _names(model_class: type[Model]) -> tuple[str, ...]:
    return tuple(parameter.name for parameter in model_class._parameters)


@lru_cache(maxsize=256)
def _notation_note(name: str, heading: Heading) -> tuple[str, str]:
    """The topic and the text of the note on how a header in the field's notation was read."""
    shown = legible(name)
    terms = [
        f"{name}={term}" for name, term in (*heading.settings, *heading.variables) if name != term
    ]
    return f"heading {shown}", f"read {quoted(shown)} as {' '.join([str(heading.measure), *terms])}"


def _settled(text: str, given: str | None, known: Iterable[str], kind: str) -> str | None:
    if not text:
        return given
    name = known_name(text, known) or resolve_name(text, list(known), kind)
    if given not in (None, name):
        raise InputError(f"the {kind} is {name} here but {given} on the command line")
    return name

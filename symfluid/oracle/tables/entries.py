"""From a row's cells to the points that it describes and the values that it reports."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from symfluid.core.brackets import is_file_name
from symfluid.core.errors import InputError
from symfluid.core.files import split_pick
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
from symfluid.models.parameters import CAPACITY
from symfluid.models.registry import FAMILIES, family
from symfluid.oracle.columns import CASE, MEASURE, MODEL, SUITE, VALUE
from symfluid.oracle.tables.column_names import known_name, optional_inputs
from symfluid.oracle.tables.column_roles import input_columns, reserved_columns, value_columns
from symfluid.oracle.tables.header import SKIP
from symfluid.oracle.tables.headings import INFINITE, Heading
from symfluid.oracle.tables.notes import ReadingNotes
from symfluid.oracle.tables.records import Record

_REMARK = re.compile(r"(?<!\s)\s+#.*", re.DOTALL)
_ONE_NUMBER = re.compile(r"[\w./+-]+")
# What R, MATLAB, pandas and Julia write back for the empty cells of a table of mixed families.
_MISSING_MARKS = {"", "na", "n/a", "<na>", "nan", "null", "none", "missing"}
# How a paper marks a cell of a wide table that has no value, as at an unstable setting.
_DASHES = ("--", "---", "–", "—")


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


class _Input(NamedTuple):
    """A parameter or an argument as it was typed."""

    text: str
    decimal_marks: str = "."
    folder: str = ""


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


class _Reader:
    def __init__(self, given: SharedInputs, notes: ReadingNotes) -> None:
        self._given, self._notes = given, notes
        self.has_read, self.unused = False, set(given.assignments)
        # Rows that share their parameters share a model, and so its solution.
        self._model = lru_cache(maxsize=16)(self._build)
        self._value = lru_cache(maxsize=64)(_value)
        self._family = lru_cache(maxsize=16)(self._family_named)

    def entries(self, record: Record) -> Iterator[Entry]:
        reserved = reserved_columns(record.names)
        model_class = self._family(_cell(record, reserved.get(MODEL, ()), MODEL))
        model_class = self._with_own_parameters(model_class, record)
        suite, case = (
            legible(record.cells[reserved[name][0]]) if name in reserved else ""
            for name in (SUITE, CASE)
        )
        stated = _cell(record, reserved.get(MEASURE, ()), MEASURE)
        measure = _settled(stated, self._given.measure, MEASURES, MEASURE)
        used = {index for indices in reserved.values() for index in indices}
        for heading, columns in value_columns(record.names, measure, _names(model_class)).items():
            takes = (*_names(model_class), *MEASURES[str(heading.measure)].arguments)
            inputs = input_columns(record.names, takes, heading.variables)
            used.update(columns, *inputs.values())
            text = _cell(record, columns, VALUE)
            require_computed(text, "the value")
            if heading.settings and text in _DASHES:
                self._notes.add(
                    "dashes", f"skipped cells that hold a dash, first in line {record.line}"
                )
                continue
            if heading.is_notation:
                shown = legible(record.names[columns[0]])
                self._notes.add(f"heading {shown}", f"read {quoted(shown)} as {_meaning(heading)}")
            model, query = self._point(record, model_class, heading, takes, inputs)
            self.has_read, number = True, read_number(text, record.decimal_marks)
            yield Entry(record.line, suite, case, model, query, text, number)
        for index, name in enumerate(record.names):
            if (
                index not in used
                and name != SKIP
                and record.cells[index].lower() not in _MISSING_MARKS
            ):
                label = quoted(legible(name)) if name else f"column {index + 1} (no name)"
                self._notes.ignored_columns[label] = None

    def _family_named(self, text: str) -> type[Model]:
        given = self._given.model_class
        name = _settled(text, given._family if given else None, FAMILIES, MODEL)
        if name is None:
            raise InputError("no model is named; add a column `model`, or give MODEL after FILE")
        return given or family(name)

    def _with_own_parameters(self, model_class: type[Model], record: Record) -> type[Model]:
        """A diagram's formulas, in the row or in a file, say which parameters it has."""
        formulas = _formula_names(model_class)
        if not formulas:
            return model_class
        columns = input_columns(record.names, formulas, ())
        texts = {name: _cell(record, columns.get(name, ()), name) for name in formulas}
        stated = {name: text for name, text in texts.items() if not _is_missing(text)}
        return model_class._for_entries({**self._given.from_file, **stated})

    def _point(
        self,
        record: Record,
        model_class: type[Model],
        heading: Heading,
        takes: tuple[str, ...],
        columns: Mapping[str, tuple[int, ...]],
    ) -> tuple[Model, Query]:
        measure = str(heading.measure)
        inputs: dict[str, _Input] = {}
        for name, typed, place in self._inputs(record, heading, takes, columns):
            if name not in takes:
                raise InputError(
                    f"{measure} of {model_class._family} does not take {name}; leave it out"
                )
            first = inputs.setdefault(name, typed)
            if first != typed and (
                self._value(model_class, name, first) != self._value(model_class, name, typed)
            ):
                raise InputError(
                    f"{name} is {quoted(first.text)} here but {quoted(typed.text)} {place}; "
                    "give it in one place"
                )
        for name, letter in heading.variables:
            if name not in inputs:
                raise InputError(f"the header speaks of {letter}; add a column for it, or {name}=…")
        arguments = MEASURES[measure].arguments
        model = self._model(model_class, tuple(i for i in inputs.items() if i[0] not in arguments))
        numbers = {
            name: read_input(name, *inputs[name][:2]) for name in arguments if name in inputs
        }
        return model, model._query(measure, numbers)

    def _inputs(
        self,
        record: Record,
        heading: Heading,
        takes: tuple[str, ...],
        columns: Mapping[str, tuple[int, ...]],
    ) -> Iterator[tuple[str, _Input, str]]:
        """Each input that a point is given, and where."""
        marks, folder = record.decimal_marks, self._given.folder
        for name, indices in columns.items():
            text = _cell(record, indices, name)
            if not _is_absent(name, text) and (name in takes or not _is_infinite(name, text)):
                yield name, _Input(text, marks, folder), "in its column"
        letters = {letter: name for name, letter in heading.variables}
        for typed, text in (*heading.settings, *record.settings):
            name = letters.get(typed) or known_name(typed, takes) or typed
            yield name, _Input(text, marks, folder), "in a heading"
        names = tuple(self._given.assignments)
        for name, (index, *_) in input_columns(names, takes, ()).items():
            self.unused.discard(names[index])
            yield name, _Input(self._given.assignments[names[index]]), "on the command line"

    def _build(self, model_class: type[Model], inputs: tuple[tuple[str, _Input], ...]) -> Model:
        values = {name: self._value(model_class, name, typed) for name, typed in inputs}
        return model_class._build({**self._given.from_file, **values})


def _value(model_class: type[Model], name: str, typed: _Input) -> Any:
    if _is_infinite(name, typed.text):
        return None
    if name in _formula_names(model_class):
        return None if _is_missing(typed.text) else typed.text
    value = read_input(name, typed.text, typed.decimal_marks)
    parameter = next((each for each in model_class._parameters if each.name == name), None)
    if parameter is None:
        return value
    if _ONE_NUMBER.fullmatch(typed.text) and not (parameter.optional or is_file_name(value)):
        for _ in range(parameter.rank):  # MATLAB and R write a list of one number as that number
            value = [value]
    is_elsewhere = is_file_name(value) and not os.path.exists(
        os.path.join(typed.folder, split_pick(value)[0])
    )
    return parameter.loaded(value, "" if is_elsewhere else typed.folder)


@lru_cache(maxsize=16)
def _names(model_class: type[Model]) -> tuple[str, ...]:
    return tuple(parameter.name for parameter in model_class._parameters)


def _formula_names(model_class: type[Model]) -> tuple[str, ...]:
    return tuple(each.name for each in model_class._parameters if each.shape == "formula")


def _meaning(heading: Heading) -> str:
    terms = [
        f"{name}={term}" for name, term in (*heading.settings, *heading.variables) if name != term
    ]
    return " ".join([str(heading.measure), *terms])


@lru_cache(maxsize=256)
def _spoken(cell: str) -> str:
    return legible(_REMARK.sub("", cell))


def _cell(record: Record, indices: Iterable[int], name: str) -> str:
    """The text under a name. Where two columns have that name, at most one may speak."""
    texts = {_spoken(cell) for index in indices if (cell := record.cells[index])}
    if len(texts) > 1:
        shown = " and ".join(map(quoted, sorted(texts)))
        raise InputError(
            f"two columns give {name}, as {shown}; rename one (letter case counts), "
            "or name them all with --columns"
        )
    return texts.pop() if texts else ""


def _is_absent(name: str, text: str) -> bool:
    return not text or (_is_missing(text) and name in optional_inputs())


def _is_missing(text: str) -> bool:
    return text.lower() in _MISSING_MARKS or text in _DASHES


def _is_infinite(name: str, text: str) -> bool:
    return name == CAPACITY.name and text.lower() in INFINITE


def _settled(text: str, given: str | None, known: Iterable[str], kind: str) -> str | None:
    if not text:
        return given
    name = known_name(text, known) or resolve_name(text, list(known), kind)
    if given not in (None, name):
        raise InputError(f"the {kind} is {name} here but {given} on the command line")
    return name

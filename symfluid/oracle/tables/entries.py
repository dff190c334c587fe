"""From a row's cells to the point that it describes and the value that it reports."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from symfluid.core.errors import InputError
from symfluid.core.names import quoted, resolve_name
from symfluid.core.query import Query
from symfluid.models.measures import MEASURES
from symfluid.models.model import Model
from symfluid.models.parameters import CAPACITY
from symfluid.models.registry import FAMILIES, family
from symfluid.oracle.columns import CASE, MEASURE, MODEL, SUITE, VALUE
from symfluid.oracle.tables.column_names import RESERVED, known_name, legible, optional_inputs, rank
from symfluid.oracle.tables.number_spellings import TypedNumber, read_input, read_number
from symfluid.oracle.tables.records import Record, Skipped

_REMARK = re.compile(r"(?<!\s)\s+#.*", re.DOTALL)
_ONE_NUMBER = re.compile(r"[\w./+-]+")
# What R, MATLAB, pandas and Julia write back for the empty cells of a table of mixed families.
_MISSING_MARKS = {"", "na", "n/a", "<na>", "nan", "null", "none", "missing"}


@dataclass(frozen=True)
class SharedInputs:
    """What the command line adds to every row. Rows override only `from_file`."""

    model_class: type[Model] | None = None
    measure: str | None = None
    assignments: Mapping[str, str] = field(default_factory=dict)
    from_file: Mapping[str, Any] = field(default_factory=dict)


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
    records: Iterable[Record], given: SharedInputs, skipped: Skipped
) -> Iterator[Entry]:
    reader = _Reader(given, skipped)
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
    def __init__(self, given: SharedInputs, skipped: Skipped) -> None:
        self._given, self._skipped = given, skipped
        self.has_read, self.unused = False, set(given.assignments)
        # Rows that share their parameters share a model, and so its solution.
        self._model = lru_cache(maxsize=16)(self._build)

    def entries(self, record: Record) -> Iterator[Entry]:
        self.has_read, roles = True, _roles(record.names)
        model_class = self._family(_cell(record, roles.get(MODEL, ()), MODEL))
        suite, case = (
            legible(record.cells[roles[name][0]]) if name in roles else "" for name in (SUITE, CASE)
        )
        measured = self._measured(record, roles)
        used = {index for name in RESERVED for index in roles.get(name, ())}
        for measure, columns in measured.items():
            inputs = _input_columns(record.names, model_class, measure)
            model, query = self._point(record, model_class, measure, inputs)
            text = _cell(record, columns, VALUE)
            number = read_number(text, record.decimal_marks)
            yield Entry(record.line, suite, case, model, query, text, number)
            used.update(columns, *inputs.values())
        for index, name in enumerate(record.names):
            if index not in used and record.cells[index].lower() not in _MISSING_MARKS:
                self._skipped.columns[legible(name) or f"number {index + 1}"] = None

    def _family(self, text: str) -> type[Model]:
        given = self._given.model_class
        name = _settled(text, given._family if given else None, FAMILIES, MODEL)
        if name is None:
            raise InputError("no model is named; add a column `model`, or give MODEL after FILE")
        return family(name)

    def _measured(
        self, record: Record, roles: Mapping[str, tuple[int, ...]]
    ) -> dict[str, tuple[int, ...]]:
        """The measures that a row reports, each with the columns that hold its value."""
        text = _cell(record, roles.get(MEASURE, ()), MEASURE)
        measure = _settled(text, self._given.measure, MEASURES, MEASURE)
        named = {name: columns for name, columns in roles.items() if name in MEASURES}
        if measure is None and named and VALUE not in roles:
            return named
        if measure is None:
            raise InputError(
                "no measure is named; add a column `measure`, or give MEASURE after MODEL"
            )
        if named and measure not in named and VALUE not in roles:
            raise InputError(f"there is no column `value` or `{measure}`, only {', '.join(named)}")
        return {measure: roles.get(VALUE) or named.get(measure, ())}

    def _point(
        self,
        record: Record,
        model_class: type[Model],
        measure: str,
        columns: Mapping[str, tuple[int, ...]],
    ) -> tuple[Model, Query]:
        cells = {name: _cell(record, indices, name) for name, indices in columns.items()}
        marks = record.decimal_marks
        texts = {name: (cell, marks) for name, cell in cells.items() if not _is_absent(name, cell)}
        for name, text in self._assignments(model_class, measure).items():
            if name not in texts:
                texts[name] = (text, ".")
            elif read_input(name, *texts[name]) != read_input(name, text, "."):
                raise InputError(
                    f"{name} is {quoted(texts[name][0])} here but {quoted(text)} on the "
                    "command line; give it in one place"
                )
        if foreign := texts.keys() - _takes(model_class, measure):
            raise InputError(
                f"{measure} of {model_class._family} does not take {min(foreign)}; leave it out"
            )
        arguments = MEASURES[measure].arguments
        model = self._model(model_class, tuple(i for i in texts.items() if i[0] not in arguments))
        numbers = {name: read_input(name, *texts[name]) for name in arguments if name in texts}
        return model, model._query(measure, numbers)

    def _assignments(self, model_class: type[Model], measure: str) -> dict[str, str]:
        names, texts = tuple(self._given.assignments), list(self._given.assignments.values())
        columns = _input_columns(names, model_class, measure)
        self.unused -= {names[indices[0]] for indices in columns.values()}
        return {name: texts[indices[0]] for name, indices in columns.items()}

    def _build(self, model_class: type[Model], texts: tuple[tuple[str, Any], ...]) -> Model:
        values = {name: read_input(name, *text) for name, text in texts}
        # MATLAB and R write a list of one number as that number.
        single = {name for name, (text, _) in texts if _ONE_NUMBER.fullmatch(text)}
        for name in single & {each.name for each in model_class._parameters if not each.optional}:
            for _ in range(rank(name)):
                values[name] = [values[name]]
        return model_class._build({**self._given.from_file, **values})


def _cell(record: Record, indices: Iterable[int], name: str) -> str:
    """The text under a name. Where two columns have that name, at most one may speak."""
    texts = {legible(_REMARK.sub("", cell)) for index in indices if (cell := record.cells[index])}
    if len(texts) > 1:
        shown = " and ".join(map(quoted, sorted(texts)))
        raise InputError(f"two columns give {name}, as {shown}; rename one (letter case counts)")
    return texts.pop() if texts else ""


def _is_absent(name: str, text: str) -> bool:
    word = text.lower()
    if word in _MISSING_MARKS:
        return not text or name in optional_inputs()
    return name == CAPACITY.name and word in ("inf", "infinity", "∞")


def _settled(text: str, given: str | None, known: Iterable[str], kind: str) -> str | None:
    if not text:
        return given
    name = known_name(text, known) or resolve_name(text, list(known), kind)
    if given not in (None, name):
        raise InputError(f"the {kind} is {name} here but {given} on the command line")
    return name


def _takes(model_class: type[Model], measure: str) -> tuple[str, ...]:
    return *(parameter.name for parameter in model_class._parameters), *MEASURES[measure].arguments


@lru_cache(maxsize=256)
def _roles(names: tuple[str, ...]) -> dict[str, tuple[int, ...]]:
    return _indices([known_name(name, (*RESERVED, *MEASURES)) for name in names])


@lru_cache(maxsize=256)
def _input_columns(
    names: tuple[str, ...], model_class: type[Model], measure: str
) -> dict[str, tuple[int, ...]]:
    """The columns that bear on a point: what it takes, and what it would be wrong to ignore.

    `N` stands for `n` only where the point takes no N and the table has no column `n`.
    """
    takes = _takes(model_class, measure)
    meanings = [
        known_name(name, takes) or known_name(name, sorted(optional_inputs())) for name in names
    ]
    return _indices(
        [
            None if meaning in names and name != meaning and name.swapcase() == meaning else meaning
            for name, meaning in zip(names, meanings, strict=True)
        ]
    )


def _indices(meanings: list[str | None]) -> dict[str, tuple[int, ...]]:
    return {
        name: tuple(index for index, meaning in enumerate(meanings) if meaning == name)
        for name in meanings
        if name
    }

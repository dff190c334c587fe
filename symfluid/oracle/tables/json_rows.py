"""Rows from JSON and JSON Lines, each with the line that it starts on."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

from symfluid.core.errors import InputError, LimitError
from symfluid.core.formats.cells import trimmed
from symfluid.core.formats.number_spellings import is_number
from symfluid.core.names import quoted
from symfluid.oracle.columns import MODEL
from symfluid.oracle.tables.column_names import known_name, rank
from symfluid.oracle.tables.headings import names_column, names_value
from symfluid.oracle.tables.records import Record
from symfluid.oracle.writers import TABLE_FORMAT

_GAP = re.compile(r"(?:\s+|(?:#|//|```).*)*+")
_START = re.compile(_GAP.pattern + r'(?:\[\s*[][{]|\{\s*["}])')
_ROWS = re.compile(r"\[\s*\{")
_GROUPS = ("parameters", "params", "arguments", "args", "inputs")


_Pairs: TypeAlias = list[tuple[str, Any]]


class _Object(list[tuple[str, Any]]):
    """Pairs and not a dict, in which a repeated name would hide a value."""


_DECODER = json.JSONDecoder(
    parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_Object
)


def is_json(head: str) -> bool:
    return bool(_START.match(head))


def json_records(text: str, columns: tuple[str, ...], family: str) -> Iterator[Record]:
    """A list of rows, an object that holds one, a row a line, or columns. Numbers stay text."""
    line, counted = 1, 0
    try:
        for position, shared in _Scanner(text, takes_lists=bool(columns)).rows():
            line, counted = line + text.count("\n", counted, position), position
            item = _DECODER.raw_decode(text, position)[0]
            own = _flat(item) if isinstance(item, _Object) else [("", cell) for cell in item]
            if rows := _frame_rows(own, columns, line):
                own = []
            shared = [pair for pair in shared if pair[0] not in dict(own)]
            for row in rows or [_renamed(own, columns, line)]:
                for pairs in _rows_of(shared + row, line, family):
                    cells = [trimmed(_text(value)) for _, value in pairs]
                    yield Record(str(line), tuple(name for name, _ in pairs), cells)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno} is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise LimitError("the JSON is nested too deeply") from None


class _Scanner:
    """Walks the outer levels itself, since `json` tells no positions and builds all at once."""

    def __init__(self, text: str, *, takes_lists: bool) -> None:
        self._text, self._position, self._takes_lists = text, 0, takes_lists

    def rows(self) -> Iterator[tuple[int, _Pairs]]:
        """Where each row starts, and the names that its enclosing object sets for all rows."""
        while first := self._next():
            if first == "[":
                yield from ((position, []) for position in self._list_of_rows())
                continue
            start = self._position
            positions, others = self._object()
            # The other names go along without their contents, to be listed as ignored.
            shared = [
                (name, value if names_column(name) else "…")
                for name, value in _flat(others)
                if not known_name(name, ["format"])
            ]
            yield from [(start, [])] if positions is None else ((at, shared) for at in positions)

    def _object(self) -> tuple[list[int] | None, _Object]:
        positions: list[int] | None = None
        others = _Object()
        for _ in self._members("{", "}"):
            if self._next() != '"':
                raise self._error("expected a name in double quotes")
            name = self._value()
            self._expect(":")
            self._next()
            if known_name(name, ["rows"]) or _ROWS.match(self._text, self._position):
                positions = [*(positions or ()), *self._list_of_rows()]
            else:
                others.append((name, self._value()))
        if positions is not None:
            _require_known_format(others)
        return positions, others

    def _list_of_rows(self) -> Iterator[int]:
        for _ in self._members("[", "]"):
            if self._next() not in ("{", "[" if self._takes_lists else "{"):
                raise self._error(
                    'expected a row such as {"x": 1, "value": 0.5}; '
                    "for rows such as [1, 0.5], add --columns x,value"
                )
            start = self._position
            self._value()
            yield start

    def _members(self, opening: str, closing: str) -> Iterator[None]:
        self._expect(opening)
        while self._next() != closing:
            yield
            if self._next() != closing:
                self._expect(",")
        self._position += 1

    def _next(self) -> str:
        gap = _GAP.match(self._text, self._position)
        self._position = gap.end() if gap else self._position
        return self._text[self._position : self._position + 1]

    def _value(self) -> Any:
        value, self._position = _DECODER.raw_decode(self._text, self._position)
        return value

    def _expect(self, mark: str) -> None:
        if self._next() != mark:
            raise self._error(f"expected {mark!r}")
        self._position += 1

    def _error(self, message: str) -> json.JSONDecodeError:
        return json.JSONDecodeError(message, self._text, self._position)


def _require_known_format(pairs: Iterable[tuple[str, Any]]) -> None:
    for name, value in pairs:
        if known_name(name, ["format"]) and _text(value).removesuffix(".0") != str(TABLE_FORMAT):
            raise InputError(
                f"the table has format {quoted(_text(value))}; this release reads {TABLE_FORMAT}"
            )


def _flat(pairs: Iterable[tuple[str, Any]]) -> _Pairs:
    flat: _Pairs = []
    for name, value in pairs:
        if isinstance(value, _Object) and known_name(name, _GROUPS):
            flat += _flat(value)
        else:
            flat.append((name, json.dumps(_plain(value)) if _is_entry(name, value) else value))
    return flat


def _is_entry(name: str, value: Any) -> bool:
    """Whether it gives a diagram's states or transitions as a model file does."""
    if name == "states":
        return isinstance(value, _Object) and all(key.isidentifier() for key, _ in value)
    return name == "transitions" and type(value) is list and _Object in map(type, value)


def _plain(value: Any) -> Any:
    if isinstance(value, _Object):
        return {name: _plain(item) for name, item in value}
    return list(map(_plain, value)) if isinstance(value, list) else value


def _frame_rows(pairs: _Pairs, columns: tuple[str, ...], line: int) -> list[_Pairs]:
    """The rows of pandas' layouts `split`, `columns` and `index`, of a frame or of a series."""
    named = dict(pairs)
    names, data = named.get("columns", [named.get("name") or ""]), named.get("data")
    keyed = [(name, dict(item)) for name, item in pairs if isinstance(item, _Object) and item]
    if type(names) is list and type(data) is list and {"columns", "index"} & named.keys():
        data = data if "columns" in named else [[cell] for cell in data]
        if any(type(row) is not list or len(row) != len(names) for row in data):
            raise InputError('each row of "data" needs one cell for each name in "columns"')
        labels = named["index"] if type(named.get("index")) is list else [""] * len(data)
        if len(labels) != len(data):
            raise InputError('each row of "data" needs one label in "index"')
        rows = [list(zip(map(_text, names), row, strict=True)) for row in data]
        others = [pair for pair in pairs if pair[0] not in ("columns", "data", "index", "name")]
    elif _is_by_index(pairs, keyed, columns):
        labels, rows, others = [label for label, _ in pairs], [row for _, row in pairs], []
    elif keyed and (columns or any(names_value(name) for name, _ in keyed)):
        labels = list(max(keyed, key=lambda pair: names_value(pair[0]))[1])
        keyed = [(name, column) for name, column in keyed if column.keys() == set(labels)]
        rows = [[(name, column[label]) for name, column in keyed] for label in labels]
        others = [pair for pair in pairs if pair[0] not in dict(keyed)]
    elif columns and pairs and all(is_number(label) for label, _ in pairs):
        labels, rows, others = [label for label, _ in pairs], [[pair] for pair in pairs], []
    else:
        return []
    # JSON loses the name of the index, so only --columns can say that it holds an input.
    has_index = bool(rows) and len(columns) == len(rows[0]) + 1
    return [
        others + _renamed([("", label)] * has_index + row, columns, line)
        for label, row in zip(labels, rows, strict=True)
    ]


def _is_by_index(pairs: _Pairs, keyed: _Pairs, columns: tuple[str, ...]) -> bool:
    """Whether each entry is a row under its label, and not a column under its name."""
    if not keyed or len(keyed) < len(pairs) or any(names_value(name) for name, _ in keyed):
        return False
    label, first = keyed[0]
    is_labelled = is_number(label) and not any(map(is_number, first))
    return any(map(names_value, first)) or (bool(columns) and is_labelled)


def _renamed(pairs: _Pairs, columns: tuple[str, ...], line: int) -> _Pairs:
    if not columns:
        return pairs
    if len(pairs) != len(columns):
        raise InputError(f"line {line} has {len(pairs)} cells, but --columns names {len(columns)}")
    return [(name, value) for name, (_, value) in zip(columns, pairs, strict=True)]


def _rows_of(pairs: _Pairs, line: int, family: str) -> Iterator[_Pairs]:
    """One row for each value in a list of them. R writes even one number as a list."""
    count = max((len(v) for name, v in pairs if type(v) is list and names_value(name)), default=0)
    if not count:
        yield pairs
        return
    family = next((_text(v).strip("[]") for name, v in pairs if name == MODEL), family)
    columns = [value if _is_column(name, value, family) else [value] for name, value in pairs]
    for (name, _), column in zip(pairs, columns, strict=True):
        if len(column) not in (1, count):
            raise InputError(
                f"line {line}: {quoted(name)} has {len(column)} entries, but there are "
                f"{count} values"
            )
    for index in range(count):
        yield [(name, c[index % len(c)]) for (name, _), c in zip(pairs, columns, strict=True)]


def _is_column(name: str, value: Any, family: str) -> bool:
    """Whether a list has an entry for each row, and is not one vector or matrix for all rows."""
    if type(value) is not list or not names_column(name):
        return False
    whole = "[" * rank(name, family)
    # An entry of a vector is a number, and an entry of a matrix is a list of numbers.
    return any(
        text.startswith(whole) or not (type(item) is list or is_number(text))
        for item, text in zip(value, map(_text, value), strict=True)
    )


def _text(value: Any) -> str:
    if value == []:
        return ""  # what MATLAB and R write for a field that a row does not have
    if isinstance(value, _Object):
        return "(an object)"
    if isinstance(value, list):
        return f"[{','.join(_text(item) or 'null' for item in value)}]"
    return "" if value is None else str(value)

"""The tables and lists of a formula file, and the formula texts in them."""

import time
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

from symfluid.core.errors import InputError, LimitError
from symfluid.core.names import resolve_name
from symfluid.language.definitions import as_source
from symfluid.language.limits import MAX_DEFINITIONS, MAX_PARSE_SECONDS
from symfluid.language.syntax import Node, Source

BOUNDS = {"at_most": "<=", "at_least": ">="}
_TABLES = ("parameters", "arguments", "let", "claim", "identity")
_LISTS = ("assume", "integers", "symbols")
_NOTES = ("title", "name", "description", "source", "comment")


class Written(NamedTuple):
    """A formula's text, and the place of each of its parts."""

    text: str
    syntax: Node


def read_entries(document: Mapping[str, Any], parameters: Collection[str]) -> dict[str, Any]:
    """The top-level entries by name. Parameters may stand there, as in a model file."""
    entries: dict[str, Any] = {}
    loose: dict[str, Any] = {}
    keys = ["format", "model", *_LISTS, *_TABLES, *parameters, *_NOTES]
    for typed, value in _with_strays(document):
        key = resolve_name(typed, keys, "entry")
        if key in entries or key in loose:
            raise InputError(f"{key} is given twice")
        if key in _TABLES and not isinstance(value, dict):
            raise InputError(f"{key} must be a table, under the heading [{key}]")
        if isinstance(value, dict | list) and len(value) > MAX_DEFINITIONS:
            raise LimitError(f"{key} is past the limit of {MAX_DEFINITIONS} entries")
        (loose if key in parameters else entries)[key] = value
    entries["parameters"] = [*loose.items(), *entries.get("parameters", {}).items()]
    return entries | {key: listed(entries.get(key, [])) for key in _LISTS}


def _with_strays(document: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """TOML files a line written below a heading under that heading; these keys are meant above."""
    for key, value in document.items():
        strays = [k for k in value if _is_stray(k, value[k])] if isinstance(value, dict) else []
        yield key, {k: v for k, v in value.items() if k not in strays} if strays else value
        yield from ((stray, value[stray]) for stray in strays)


def _is_stray(key: str, value: Any) -> bool:
    """`symbols = "…"` may also be an abbreviation."""
    return key in _LISTS and (key != "symbols" or isinstance(value, list))


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def with_relations(label: str, value: Any) -> Iterator[tuple[str, str, Any]]:
    """A formula, or each of the bounds in a table: its label, its relation and its text."""
    if not isinstance(value, dict):
        yield label, "==", value
        return
    bounds = {resolve_name(key, BOUNDS, "bound"): item for key, item in value.items()}
    if not bounds or len(bounds) != len(value):
        raise InputError(f"{label} needs a formula, or at_most or at_least, once each")
    yield from ((f"{label}.{key}", BOUNDS[key], item) for key, item in bounds.items())


class Texts:
    """Reads the texts of one file within its time limit, and keeps them as they were written.

    `changed` holds, by label, texts that are read in place of the file's own.
    """

    def __init__(self, changed: Mapping[str, str]) -> None:
        self.written: dict[str, Written] = {}
        self._changed, self._deadline = changed, time.process_time() + MAX_PARSE_SECONDS

    def source(self, label: str, value: Any) -> Source:
        self.require_time()
        return as_source(label, self._changed.get(label, value))

    def require_time(self) -> None:
        if time.process_time() > self._deadline:
            raise LimitError(f"the file is past the limit of {MAX_PARSE_SECONDS} s to read")

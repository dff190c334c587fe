"""The names of a formula file: its symbols, its abbreviations, and the order to define them in."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import dropwhile
from typing import Any, NamedTuple

from symfluid.checker.reading.entries import Texts, Written
from symfluid.core.errors import InputError
from symfluid.language.definitions import Definitions, read_heading, read_name
from symfluid.language.scope import Parsed, require_known
from symfluid.language.syntax import Node, Source


class Abbreviation(NamedTuple):
    key: str
    formals: tuple[str, ...] | None
    source: Source


class Names:
    """What both kinds of file share. `definitions` is set once the variables are known."""

    definitions: Definitions

    def __init__(self, entries: Mapping[str, Any], lets: Iterable[Any], texts: Texts) -> None:
        self.texts = texts
        self.declared = _distinct(entries["symbols"], "symbols")
        self.integers = _distinct(entries["integers"], "integers")
        self.abbreviations: dict[str, Abbreviation] = {}
        for key, value in lets:
            name, formals = read_heading(key)
            if name in self.abbreviations:
                raise InputError(f"[let] cannot define {name}: it is defined above")
            source = texts.source(f"[let] {name}", value)
            self.abbreviations[name] = Abbreviation(key, formals, source)
        # What a Statement needs to read the file's formulas in the same way.
        self.let: list[tuple[str, str]] = []
        # The names in all the texts read so far.
        self.mentioned: set[str] = set()
        self._indices: set[str] = set()
        # The names of which LaTeX says that they are whole, as in n = 0, 1, ….
        self.whole: dict[str, None] = {}

    def know(self, names: Iterable[str], vectors: Iterable[str] = ()) -> None:
        """Further names of the file, which LaTeX must know of before any has a value."""
        indexed = {*vectors} | {
            name
            for name, let in self.abbreviations.items()
            if let.formals is not None or re.match(r"\s*\[.*,", let.source.text)
        }
        self._outline = Definitions(
            indexed, {*names, *self.declared, *self.abbreviations} - indexed
        )

    def outline(self, source: Source, result: str | None = None) -> Node:
        """The syntax of a text, before the names in it are defined."""
        self.texts.require_time()
        return self._outline.syntax(source, result)

    def needs(self, name: str, *, sees_all: bool = False) -> set[str]:
        """The names in an abbreviation, which as a rule sees only the abbreviations above it."""
        _, formals, source = self.abbreviations[name]
        below = () if sees_all else dropwhile(lambda other: other != name, self.abbreviations)
        return mentions(self.outline(source, name)) - {*below, *(formals or ())}

    def syntax(
        self, source: Source, result: str | None = None, formals: Iterable[str] = ()
    ) -> Node:
        """With `result`, as `read_latex` takes it, the text is kept among those `written`."""
        self.texts.require_time()
        syntax = self.definitions.syntax(source, result, formals)
        self.mentioned |= mentions(syntax)
        if result is not None:
            self.texts.written[source.label] = Written(source.text, syntax)
        for part in syntax.walk():
            self._indices |= part.indices()
            if part.kind == "whole" and part.words[0] not in {*self.integers, *formals}:
                self.whole[part.words[0]] = None
            if part.kind == "call" and part.words == ("Limit",) and "Limit" not in self.definitions:
                source.fail(part.start, "a formula file cannot hold a Limit; give its value")
        return syntax

    def read(self, source: Source, kind: str) -> Parsed:
        return self.definitions.read(source, kind, self.syntax(source))

    def define(self, name: str) -> None:
        key, formals, source = self.abbreviations[name]
        self.syntax(source, name, formals or ())
        self.definitions.add(key, source.text)
        self.let.append((key, source.text))

    def require_no_late_use(self, parsed: Parsed) -> None:
        for name, (source, position) in parsed.names.items():
            if name in self.abbreviations:
                source.fail(position, f"{name} is used before [let] defines it; move it up")

    def require_all_known(self, known: Collection[str]) -> None:
        """Also in the abbreviations that no claim uses."""
        for parsed in self.definitions.abbreviations.values():
            require_known(parsed, [*known, *sorted(self._indices)], self.abbreviations)


def _distinct(items: Iterable[Any], label: str) -> list[str]:
    return list(dict.fromkeys(read_name(item, label) for item in items))


def mentions(syntax: Node) -> set[str]:
    """The names that a text itself uses, those of functions included."""
    calls = (part for part in syntax.walk() if part.kind == "call" and not part.marks)
    return syntax.free_names() | {call.words[0] for call in calls}


def in_order(first: Iterable[str], needs: Callable[[str], list[str]], hint: str = "") -> list[str]:
    """The `first` and all that they need, each after what it needs. A circle is refused."""
    graph: dict[str, list[str]] = {}
    waiting = list(first)
    for name in waiting:
        if name not in graph:
            graph[name] = needs(name)
            waiting += graph[name]
    try:
        return list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        circle = [name.removeprefix("[parameters] ") for name in reversed(error.args[1])]
        steps = ", which uses ".join(circle[1:])
        raise InputError(f"the values run in a circle: {circle[0]} uses {steps}{hint}") from None

"""The names of a formula file: its symbols, its abbreviations, and the order to define them in."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from symfluid.checker.reading.entries import Texts, Written
from symfluid.core.errors import InputError
from symfluid.language.definitions import Definitions, read_heading, read_name
from symfluid.language.scope import Parsed, require_known
from symfluid.language.syntax import Node, Source
from symfluid.language.tree import LOOPS
from symfluid.language.vocabulary import SPELLINGS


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
        functions = [name for name, let in self.abbreviations.items() if let.formals is not None]
        self._all = Definitions(functions, {*self.declared, *self.abbreviations} - {*functions})

    def mentions(self, source: Source) -> set[str]:
        """The names that a text itself uses, before any is written out."""
        self.texts.require_time()
        return set(self._free(self._all.syntax(source)))

    def read(self, source: Source, kind: str, *, keep: bool = False) -> Parsed:
        """With `keep`, the text is among those that are `written`."""
        self._note(source, keep=keep)
        return self.definitions.read(source, kind)

    def _note(self, source: Source, *, keep: bool) -> None:
        self.texts.require_time()
        syntax = self.definitions.syntax(source)
        self.mentioned.update(self._free(syntax))
        if keep:
            self.texts.written[source.label] = Written(source.text, syntax)
        for part in syntax.walk():
            if part.kind == "call" and part.words == ("Limit",) and "Limit" not in self.definitions:
                source.fail(part.start, "a formula file cannot hold a Limit; give its value")

    def _free(self, node: Node) -> Iterator[str]:
        bound = set()
        if node.kind == "call" and SPELLINGS.get(node.words[0], node.words[0]) in LOOPS:
            ranges = [part for part in node.parts[1:] if part.kind == "list" and part.parts]
            bound = {part.parts[0].words[0] for part in ranges if part.parts[0].kind == "name"}
            self._indices |= bound
        if node.kind == "name" or (node.kind == "call" and node.words[0] in self.abbreviations):
            yield node.words[0]
        yield from (name for part in node.parts for name in self._free(part) if name not in bound)

    def needs_of_abbreviations(self) -> dict[str, set[str]]:
        """Each sees only the abbreviations above it."""
        needs, below = {}, set(self.abbreviations)
        for name, let in self.abbreviations.items():
            needs[name] = self.mentions(let.source) - below - set(let.formals or ())
            below.remove(name)
        return needs

    def define(self, name: str) -> None:
        key, _, source = self.abbreviations[name]
        self._note(source, keep=True)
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


def in_order(
    first: Iterable[str], needs: Mapping[str, Collection[str]], hint: str = ""
) -> list[str]:
    """The `first` and all that they need, each after what it needs. A circle is refused."""
    graph: dict[str, list[str]] = {}
    waiting = list(first)
    for name in waiting:
        if name not in graph:
            graph[name] = [other for other in needs if other in needs[name]]
            waiting += graph[name]
    try:
        return list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        circle = [name.removeprefix("[parameters] ") for name in reversed(error.args[1])]
        steps = ", which uses ".join(circle[1:])
        raise InputError(f"the ties run in a circle: {circle[0]} uses {steps}{hint}") from None

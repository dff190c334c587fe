"""The names that a file defines, in order: parameters, then the abbreviations of [let]."""

from collections.abc import Collection, Iterator
from typing import Any

import sympy

from symfluid.checker.formulas.context import Context, Parsed, Template, require_known
from symfluid.checker.formulas.parser import read
from symfluid.checker.formulas.syntax import Node, Source, read_tree
from symfluid.core.errors import InputError
from symfluid.core.names import quoted


def as_source(label: str, value: Any) -> Source:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f"{label} must be a formula in quotes; got {quoted(value)}")
    return Source(label, str(sympy.Integer(value)) if isinstance(value, int) else value)


def read_name(value: Any, label: str) -> str:
    source = as_source(label, value)
    tree = read_tree(source)
    if tree.kind != "name":
        source.fail(0, "expected one name")
    return tree.words[0]


class Definitions:
    def __init__(self, *, keeps_poles: bool = False) -> None:
        self.defined: dict[str, Parsed] = {}
        # The names that the texts given to `read` rest on.
        self.used: set[str] = set()
        self._templates: dict[str, Template] = {}
        self._abbreviations: list[Parsed] = []
        self._variables: set[str] = set()
        self._indices: set[str] = set()
        self._keeps_poles = keeps_poles

    def read(self, source: Source, kind: str) -> Parsed:
        parsed = self._read(source, kind)
        self.used |= parsed.names.keys()
        return parsed

    def add_parameter(self, name: str, value: Any, *, is_bindable: bool = False) -> None:
        """With `is_bindable`, a sum over `name` also runs through abbreviations that use it."""
        self._variables.add(name)
        place = Source(name, name), 0
        symbols = [symbol.name for symbol in getattr(value, "free_symbols", ())]
        self.defined[name] = Parsed(value, dict.fromkeys([name, *symbols], place), {}, is_bindable)

    def add(self, key: str, value: Any) -> None:
        """An abbreviation `name` or `name(a, b)`. Names that it leaves open are judged in use."""
        heading = Source(f"[let] {quoted(key)}", key)
        head = read_tree(heading)
        formals = tuple(part.words[0] for part in head.parts if part.kind == "name")
        if head.kind not in ("name", "call") or len(set(formals)) != len(head.parts):
            heading.fail(0, "expected a name, or a name with arguments such as f(x, y)")
        name = head.words[0]
        if name in self.defined or name in self._templates:
            was = "a parameter or a variable" if name in self._variables else "defined above"
            raise InputError(f"[let] cannot define {name}: it is {was}")
        source = as_source(f"[let] {name}", value)
        if head.kind == "name":
            self.defined[name] = self._read(source, "any")
            self._abbreviations.append(self.defined[name])
            return
        tree = read_tree(source)
        self._indices.update(_indices(tree))
        context = Context(dict(self.defined), dict(self._templates), self._keeps_poles)
        self._templates[name] = Template(formals, source, tree, context)

    def require_no_late_use(self, parsed: Parsed) -> None:
        for name, (source, position) in parsed.names.items():
            if name in self.defined and name not in self._variables:
                source.fail(position, f"{name} is used before [let] defines it; move it up")

    def require_all_known(self, known: Collection[str]) -> None:
        """Also in the abbreviations that no claim uses."""
        for parsed in self._abbreviations:
            require_known(parsed, [*known, *sorted(self._indices)], self.defined)

    def _read(self, source: Source, kind: str) -> Parsed:
        self._indices.update(_indices(read_tree(source)))
        return read(source, Context(self.defined, self._templates, self._keeps_poles), kind)


def _indices(tree: Node) -> Iterator[str]:
    if tree.kind == "list" and len(tree.parts) == 3 and tree.parts[0].kind == "name":
        yield tree.parts[0].words[0]
    for part in tree.parts:
        yield from _indices(part)

"""The names that a file or a statement defines, in order, and formulas read against them."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import Any

from flint import fmpz

from symfluid.core.errors import InputError
from symfluid.core.names import quoted
from symfluid.language import tree
from symfluid.language.parser import read, read_syntax
from symfluid.language.scope import Parsed, Scope, Template, Value
from symfluid.language.syntax import Node, Source, canonical_name, is_latex
from symfluid.language.tree import Expr


class Definitions:
    """`functions` are unknown functions that may be called. `variables` win over the constants.

    With `needs_smoothness`, diff of what has cases or corners is refused as it is read.

    >>> names = Definitions()
    >>> names.add("term", "x^k/k!")
    >>> names.add("partial(m)", "Sum(term, (k, 0, m))")
    >>> print(names.parse("partial(n + 1)"))
    Sum(x^k/factorial(k), (k, 0, n + 1))
    """

    def __init__(
        self,
        functions: Iterable[str] = (),
        variables: Iterable[str] = (),
        *,
        needs_smoothness: bool = False,
    ) -> None:
        self._needs_smoothness = needs_smoothness
        self._functions = frozenset(map(canonical_name, functions))
        self._values = {
            name: Parsed(tree.name(name), {}, is_variable=True)
            for name in map(canonical_name, variables)
        }
        self._templates: dict[str, Template] = {}
        self.abbreviations: dict[str, Parsed] = {}

    @property
    def scope(self) -> Scope:
        return Scope(
            dict(self._values), dict(self._templates), self._functions, self._needs_smoothness
        )

    def __contains__(self, name: str) -> bool:
        return name in self._values or name in self._templates or name in self._functions

    def parse(self, text: str) -> Expr:
        """One number or condition."""
        value = self.read(Source("the formula", text), "expression").value
        assert isinstance(value, Expr)
        return value

    def read(self, source: Source, kind: str, syntax: Node | None = None) -> Parsed:
        return read(source, self.scope, kind, syntax)

    def syntax(
        self, source: Source, result: str | None = None, formals: Iterable[str] = ()
    ) -> Node:
        """The text as it was written, with the place of each part."""
        return read_syntax(source, replace(self.scope, formals=tuple(formals)), result)

    def add(self, key: str, text: Any) -> None:
        """An abbreviation `name` or `name(a, b)`. Names that it leaves open are judged in use."""
        name, formals = read_heading(key)
        if name in self:
            is_repeated = name in self.abbreviations or name in self._templates
            was = "defined above" if is_repeated else "a parameter or a variable"
            raise InputError(f"[let] cannot define {name}: it is {was}")
        source = as_source(f"[let] {name}", text)
        syntax = self.syntax(source, name, formals or ())
        if formals is None:
            self._values[name] = self.abbreviations[name] = self.read(source, "value", syntax)
        else:
            self._templates[name] = Template(formals, source, syntax, self.scope)

    def add_parameter(self, name: str, value: Value, rests_on: Collection[str] = ()) -> None:
        """A name with a value, perhaps itself, that no sum over the same name can vary."""
        place = Source(name, name), 0
        free = sorted({free for entry in entries_of(value) for free in entry.names})
        self._values[name] = Parsed(value, dict.fromkeys([name, *free, *rests_on], place))


def entries_of(value: Value) -> Iterator[Expr]:
    """The expression itself, or all those in a vector or a matrix."""
    if isinstance(value, Expr):
        yield value
    else:
        for part in value:
            yield from entries_of(part)


def as_source(label: str, value: Any) -> Source:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f"{label} must be a formula in quotes; got {quoted(value)}")
    return Source(label, str(fmpz(value)) if isinstance(value, int) else value)


def read_name(value: Any, label: str) -> str:
    source = as_source(label, value)
    syntax = read_syntax(source, Scope())
    if syntax.kind != "name":
        source.fail(0, "expected one name")
    return syntax.words[0]


def read_heading(key: str) -> tuple[str, tuple[str, ...] | None]:
    """The name that a [let] entry defines, and its arguments if it has brackets."""
    source = Source(f"[let] {quoted(key)}", key)
    if is_latex(key):
        name, bracket, rest = (
            key.strip("$ ").replace(r"\left", "").replace(r"\right", "").partition("(")
        )
        names = [
            read_name(f"${part}$", source.label)
            for part in (name, *rest.rstrip(")").split(","))
            if part
        ]
        key = names[0] + f"({', '.join(names[1:])})" * bool(bracket) if names else ""
        source = source._replace(text=key)
    head = read_syntax(source, Scope())
    formals = tuple(part.words[0] for part in head.parts if part.kind == "name")
    if head.kind not in ("name", "call") or head.marks or len(set(formals)) != len(head.parts):
        source.fail(0, "expected a name, or a name with arguments such as f(x, y)")
    return head.words[0], formals if head.kind == "call" else None

"""What the names in a formula stand for, and what reading it finds."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from symfluid.core.names import quoted, suggestion
from symfluid.language.syntax import Node, Source
from symfluid.language.tree import Expr
from symfluid.language.vocabulary import FUNCTIONS

# An expression, or a vector or a matrix of them.
Value: TypeAlias = "Expr | tuple[Value, ...]"
# Names, each with the place where it stands.
Places: TypeAlias = dict[str, tuple[Source, int]]


class Parsed(NamedTuple):
    """A value, and the variables and parameters that it rests on, even those that have values."""

    value: Value
    names: Places
    # A sum over a variable also runs through the abbreviations that use it. Not so for the rest.
    is_variable: bool = False


class Template(NamedTuple):
    """An abbreviation with arguments. It sees only the definitions made before it."""

    formals: tuple[str, ...]
    source: Source
    body: Node
    scope: "Scope"


@dataclass(frozen=True)
class Scope:
    values: Mapping[str, Parsed] = field(default_factory=dict)
    templates: Mapping[str, Template] = field(default_factory=dict)
    # Unknown functions, which may be called but have no definition.
    functions: frozenset[str] = frozenset()
    # Whether to refuse diff of what has cases or corners. A proof may resolve them first.
    needs_smoothness: bool = True
    # The arguments of the template whose text is being read.
    formals: tuple[str, ...] = ()


def require_known(parsed: Parsed, known: Collection[str], defined: Collection[str] = ()) -> None:
    """`defined` are the abbreviations, which may have been misspelt or used too early."""
    for name, (source, position) in parsed.names.items():
        if name not in known:
            hint = suggestion(name, [*known, *defined, "pi", "oo"])
            if name in defined:
                hint = "; it is used before [let] defines it"
            elif name in FUNCTIONS:
                hint = f"; it is a function, as in {name}(…)"
            source.fail(position, f"unknown name {quoted(name)}{hint}")

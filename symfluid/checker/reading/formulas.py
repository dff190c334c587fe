"""The claims, sides and conditions of a formula file, each read into a tree."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from symfluid.checker.reading.entries import listed
from symfluid.checker.reading.names import Names
from symfluid.checker.reading.parameters import divides_by_zero
from symfluid.core.errors import InputError
from symfluid.language.latex.display import ANY_RESULT, EQUATION, count_equals_signs
from symfluid.language.printing import text
from symfluid.language.scope import Parsed
from symfluid.language.syntax import Node, Source
from symfluid.language.tree import Expr, substituted
from symfluid.numerics.evaluate import TooMuchWork, Undefined, holds


class ReadFormula(NamedTuple):
    """`as_read` is in the author's names, with [let] and the given parameters written out.

    `tree` is the same with a measure's arguments under our names, and is what gets evaluated.
    `text` is as it was typed; for a part of a displayed equation, it is that part as plain text.
    """

    label: str
    text: str
    as_read: Expr
    tree: Expr


class Read(NamedTuple):
    label: str
    text: str
    parsed: Parsed

    @property
    def value(self) -> Expr:
        assert isinstance(self.parsed.value, Expr)
        return self.parsed.value

    def formula(self, renaming: Mapping[str, Expr] = {}) -> ReadFormula:
        return ReadFormula(self.label, self.text, self.value, substituted(self.value, renaming))


class Formulas:
    """`conditions` gathers those of `assume` and those that follow a displayed formula."""

    def __init__(self, names: Names, assume: Iterable[Any]) -> None:
        self._names = names
        self.conditions: list[Read] = []
        self.notes: list[str] = []
        for item in assume:
            source = names.texts.source("assume", item)
            self._assume(source, Read(*source, names.read(source, "condition")))

    def claims(self, label: str, value: Any) -> list[Read]:
        """One formula, or one for each state."""
        if value == []:
            raise InputError(f"{label} is an empty list; give one formula for each state")
        return [
            self._number(
                f"{label}[{state}]" if isinstance(value, list) else label, item, ANY_RESULT
            )
            for state, item in enumerate(listed(value))
        ]

    def side(self, label: str, value: Any) -> Read:
        return self._number(label, value, EQUATION)

    def equation(self, label: str, value: Any) -> list[tuple[Read, str, Read]]:
        """Each two neighbouring sides, with the relation between them."""
        source = self._names.texts.source(label, value)
        syntax = self._unqualified(source, EQUATION)
        if syntax.kind != "compare" or not {*syntax.words} <= {"==", "<=", ">="}:
            source.fail(syntax.position, "expected sides with =, <= or >= between them")
        count = len(syntax.parts)
        labels = ["left", "right"] if count == 2 else [f"side {i + 1}" for i in range(count)]
        sides = [
            self._valued(self._part(source, part, "number")._replace(label=name))
            for name, part in zip(labels, syntax.parts, strict=True)
        ]
        return [(a, sign, b) for (a, b), sign in zip(pairwise(sides), syntax.words, strict=True)]

    def add_stated_integers(self, reads: Iterable[Read]) -> None:
        used = {name for read in reads for name in read.parsed.names}
        for name in filter(used.__contains__, self._names.whole):
            self._names.integers.append(name)
            self.notes.append(f"{name} was taken to be a whole number.")

    def _number(self, label: str, value: Any, result: str) -> Read:
        source = self._names.texts.source(label, value)
        syntax = self._unqualified(source, result)
        read = self._part(source, syntax, "number")
        if (equals_signs := count_equals_signs(source)) > 1:
            self.notes.append(f"Of the sides in {label}, only the last was read.")
        is_whole = self._names.texts.written[label].syntax is syntax and not equals_signs
        return self._valued(read._replace(text=source.text) if is_whole else read)

    def _valued(self, read: Read) -> Read:
        if divides_by_zero(read.value):
            raise InputError(f"{read.label} has no value anywhere: it divides by zero")
        return read

    def _part(self, source: Source, syntax: Node, kind: str) -> Read:
        definitions = self._names.definitions
        parsed = definitions.read(source, kind, syntax)
        assert isinstance(parsed.value, Expr)
        return Read(source.label, text(parsed.value, definitions.scope.values), parsed)

    def _unqualified(self, source: Source, result: str) -> Node:
        syntax = self._names.syntax(source, result)
        if syntax.kind != "qualified":
            return syntax
        condition = self._part(source, syntax.parts[1], "condition")._replace(label="assume")
        self._assume(source, condition)
        self.notes.append(f"The condition after {source.label} was assumed: {condition.text}.")
        return syntax.parts[0]

    def _assume(self, source: Source, condition: Read) -> None:
        truth = _truth(condition.value)
        if truth is False:
            source.fail(0, "this is false with the values given, so there is nothing to check")
        self.conditions += [] if truth else [condition]


def _truth(condition: Expr) -> bool | None:
    """Where the values given settle it."""
    if condition.op == "and":
        truths = [_truth(part) for part in condition.args]
        return False if False in truths else all(truths) or None
    if condition.names or condition.has("Sum", "Product", "Integral"):
        return None
    try:
        return holds(condition, {})
    except (Undefined, TooMuchWork):
        return None

"""Writes trees as statements for the verifier, in the user's own words wherever there are any."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial

from symfluid.core.errors import InputError
from symfluid.language.definitions import Definitions, read_heading
from symfluid.language.parser import parse
from symfluid.language.printing import text
from symfluid.language.tree import TRUE, Expr, fresh, name, substituted
from symfluid.numerics.region import Region
from symfluid.verifier.statement import Statement

Equality = tuple[Expr, Expr]
_Let = list[tuple[str, str]]


@dataclass(frozen=True)
class Wording:
    """How a user typed some trees, and the definitions that this text needs."""

    texts: Mapping[Expr, str] = field(default_factory=dict)
    let: tuple[tuple[str, str], ...] = ()
    symbols: tuple[str, ...] = ()
    # The author's name for an argument, and each formula in the author's names.
    own_names: Mapping[str, str] = field(default_factory=dict)
    as_read: Mapping[Expr, Expr] = field(default_factory=dict)

    def shown(self, expr: Expr) -> Expr:
        """In the author's names, for a report."""
        own = {ours: parse(theirs) for ours, theirs in self.own_names.items()}
        return self.as_read.get(expr) or substituted(expr, own)


class Writer:
    """Statements about one region. `formulas` hold the other names in use; `values` replace names.

    Each statement is written twice, from the trees and in the user's words. The user's version is
    given out only if it reads the same, so what is proved is what was evaluated.

    >>> x = name("x")
    >>> writer = Writer(Region(("x",)), Wording({x * x: "x*x"}), [x * x])
    >>> writer.statement([(writer.define("f", x * x)(), x**2)]).let
    (('f', 'x*x'),)
    """

    def __init__(
        self,
        region: Region,
        wording: Wording,
        formulas: Iterable[Expr],
        values: Mapping[str, Expr] = {},
    ) -> None:
        self.region, self._wording, self._values = region, wording, values
        in_use = (*formulas, *region.conditions, *values.values())
        parts = (part for whole in in_use for part in whole.walk())
        self._taken = {*region.names, *values, *(part.value for part in parts if part.op == "name")}
        self._hiding = {*wording.symbols, *(read_heading(key)[0] for key, _ in wording.let)}
        self._taken |= self._hiding
        self._plain_let: _Let = []
        self._typed_let: _Let = list(wording.let)
        self._nameable = cache(self._with_plain_names)

    def variable(self, stem: str) -> Expr:
        """A name that nothing else uses."""
        found = fresh(stem, self._taken)
        self._taken.add(found.value)
        return found

    def define(self, stem: str, body: Expr, *arguments: str) -> Callable[..., Expr]:
        """An abbreviation; the result, called with its arguments, stands for it in a tree."""
        label = self.variable(stem).value
        heading = f"{label}({', '.join(arguments)})" if arguments else label
        self._plain_let.append((heading, self._plain(body)))
        if arguments and body in self._wording.texts:
            # The user's own abbreviations may mention the arguments, so these go in by Subs.
            inner = self.variable(f"{stem}_as_typed").value
            self._typed_let.append((inner, self._typed(body)))
            formals = [self.variable(f"at_{argument}").value for argument in arguments]
            for argument, formal in zip(arguments, formals, strict=True):
                inner = f"Subs({inner}, {argument}, {formal})"
            self._typed_let.append((f"{label}({', '.join(formals)})", inner))
        else:
            self._typed_let.append((heading, self._typed(body)))
        return partial(_call, label)

    def statement(
        self,
        equations: Sequence[Equality],
        where: Iterable[Expr] = (),
        *,
        integers: Iterable[str] = (),
        given: Sequence[Equality] = (),
    ) -> Statement:
        assume = [c for c in dict.fromkeys([*self.region.conditions, *where]) if c is not TRUE]
        whole = sorted({*self.region.integers, *integers})

        def written(spell: Callable[[Expr], str], let: _Let, symbols: Sequence[str]) -> Statement:
            return Statement(
                equations=tuple((spell(left), spell(right)) for left, right in equations),
                assume=tuple(map(spell, assume)),
                integers=tuple(spell(name(each)) for each in whole),
                let=tuple(let),
                given=tuple((spell(left), spell(right)) for left, right in given),
                symbols=tuple(symbols),
            )

        plain = written(self._plain, self._plain_let, ())
        if self._wording.texts:
            with suppress(InputError):
                typed = written(self._typed, self._typed_let, self._wording.symbols)
                if self._as_read(typed) == self._as_read(plain):
                    return typed
        return plain

    def _typed(self, expr: Expr) -> str:
        expr = substituted(expr, self._values)
        return self._wording.texts.get(expr) or text(expr, self._hiding)

    def _plain(self, expr: Expr) -> str:
        return text(self._nameable(substituted(expr, self._values)))

    def _with_plain_names(self, expr: Expr) -> Expr:
        """A SymPy symbol may have a name, such as E or λ, that text would read as another."""
        if expr.op != "name":
            return expr.with_args(map(self._nameable, expr.args))
        return expr if _reads_as_itself(expr) else self.variable("v")

    def _as_read(self, statement: Statement) -> list[str]:
        names = Definitions(variables=(*statement.symbols, *statement.integers))
        for key, definition in statement.let:
            names.add(key, definition)
        sides = (side for pair in (*statement.equations, *statement.given) for side in pair)
        texts = (*sides, *statement.assume, *statement.integers)
        return [self._plain(names.parse(each)) for each in texts]


def _call(label: str, *arguments: Expr | int) -> Expr:
    return Expr("call", arguments, label) if arguments else name(label)


def _reads_as_itself(variable: Expr) -> bool:
    try:
        return parse(variable.value) is variable
    except InputError:
        return False

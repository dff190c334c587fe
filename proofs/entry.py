"""An entry of the catalogue."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple, Protocol

from symfluid.checker.report import Counterexample, Verdict
from symfluid.language.definitions import Definitions
from symfluid.language.tree import Expr
from symfluid.verifier.certificate import Proof
from symfluid.verifier.statement import Statement

from .notation import Notation, names_in
from .references import reference_for


class Evidence(NamedTuple):
    verdict: Verdict
    detail: str
    counterexample: Counterexample | None = None
    proof: Proof | None = None


class Method(Protocol):
    """How an entry is examined. It sees nothing but the entry, so it tests what is typeset."""

    @property
    def at_best(self) -> Verdict: ...

    def __call__(self, entry: "Entry") -> Evidence: ...


@dataclass(frozen=True)
class Entry:
    """For all values of its names that satisfy `assume` and `given`, every equation holds.

    An equation is formula text with " = " between its sides. `source` is the text, then a comma
    and the place in it. An entry with a `correction`, the name of the entry that replaces it, is
    an erratum: it is expected to be refuted.
    """

    name: str
    source: str
    says: str
    equations: Sequence[str]
    method: Method
    notation: Notation
    assume: Sequence[str] = ()
    given: Sequence[str] = ()
    correction: str | None = None

    @property
    def is_erratum(self) -> bool:
        return self.correction is not None

    @property
    def expected(self) -> Verdict:
        return Verdict.REFUTED if self.is_erratum else self.method.at_best

    @property
    def reference(self) -> str | None:
        return reference_for(self.source)

    def examine(self) -> Evidence:
        return self.method(self)

    @cached_property
    def statement(self) -> Statement:
        """With as much of the notation as the entry uses."""
        notation = self.notation
        return Statement(
            equations=_sides(self.equations),
            assume=(*notation.signs(self.variables), *self.assume),
            integers=tuple(name for name in self.variables if name in notation.integers.split()),
            let=self._abbreviations,
            given=_sides(self.given),
            functions=self._used(notation.functions),
            matrices=self._used(notation.matrices),
        )

    @cached_property
    def variables(self) -> list[str]:
        """The free names, once the abbreviations are written out."""
        return sorted({name for text in self._texts for name in self.parse(text).names})

    def declarations(self) -> dict[str, list[str]]:
        """The variables by their kind, such as "positive" or "integer"."""
        kinds: dict[str, list[str]] = {}
        for name in self.variables:
            kinds.setdefault(self.notation.kind(name), []).append(name)
        return dict(sorted(kinds.items()))

    def parse(self, text: str) -> Expr:
        """With the entry's abbreviations written out."""
        return self._definitions.parse(text)

    def as_written(self, text: str) -> Expr:
        """With the abbreviations left as names and calls."""
        headings = (heading.partition("(") for heading, _ in self._abbreviations)
        functions = [name for name, bracket, _ in headings if bracket]
        return Definitions(functions=(*functions, *self.statement.functions)).parse(text)

    @cached_property
    def _definitions(self) -> Definitions:
        definitions = Definitions(functions=self._used(self.notation.functions))
        for heading, body in self._abbreviations:
            definitions.add(heading, body)
        return definitions

    @cached_property
    def _abbreviations(self) -> tuple[tuple[str, str], ...]:
        return self.notation.abbreviations(self._texts)

    @property
    def _texts(self) -> list[str]:
        return [*chain(*_sides([*self.equations, *self.given])), *self.assume]

    def _used(self, names: str) -> tuple[str, ...]:
        written = names_in([*self._texts, *(body for _, body in self._abbreviations)])
        return tuple(name for name in names.split() if name in written)


def _sides(equations: Iterable[str]) -> tuple[tuple[str, str], ...]:
    return tuple((left, right) for left, right in (text.split(" = ") for text in equations))

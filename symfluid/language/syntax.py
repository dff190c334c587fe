"""The syntax tree: a formula as it was written, in plain text or LaTeX, with each part's place."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple, NoReturn

from symfluid.core.errors import InputError, LimitError
from symfluid.core.names import ALIASES, quoted
from symfluid.language.tree import LOOPS
from symfluid.language.vocabulary import SPELLINGS


class PlacedError(InputError):
    """An error whose message already has its position."""


class PlacedLimitError(PlacedError, LimitError):
    pass


class Source(NamedTuple):
    """A text, and what to call it in a message."""

    label: str
    text: str

    def fail(self, position: int, problem: str, *, is_limit: bool = False) -> NoReturn:
        before = self.text[:position]
        line, column = before.count("\n") + 1, position - before.rfind("\n")
        place = f"line {line}, column {column}" if "\n" in self.text else f"column {column}"
        near = quoted(self.text[max(position - 15, 0) :].strip()).replace("\\\\", "\\")
        error = PlacedLimitError if is_limit else PlacedError
        raise error(f"{self.label}, {place}: {problem} (in {near})")


class Node(NamedTuple):
    """A part of a formula, written at `text[start:end]`, without any brackets around it.

    | `kind`                          | `words`                   | `parts`                |
    |---------------------------------|---------------------------|------------------------|
    | number, name                    | its text                  |                        |
    | add, multiply, compare, and, or | the signs between parts   | two or more            |
    | negate, not; power              |                           | one; base and exponent |
    | call                            | the name of the function  | its arguments          |
    | entry                           |                           | a name and its indices |
    | list                            |                           | its items              |
    | constant (no name can hide it)  | its name                  |                        |
    | derivative (as in f″(x))        |                           | a call, and the order  |
    | whole (as in n = 0, 1, …)       | the name that is whole    | the condition on it    |
    | qualified (as in "…, x > 0")    |                           | a formula, a condition |

    `marks` holds the position of each operator: one for each sign of a chain, or that of `^`.
    For factors side by side it is the start of the second, and for \\frac that of the macro.
    A call with a mark is notation, such as n! or \\sqrt, whose meaning no definition changes.
    """

    kind: str
    start: int
    end: int
    words: tuple[str, ...] = ()
    parts: tuple["Node", ...] = ()
    marks: tuple[int, ...] = ()

    @property
    def position(self) -> int:
        """Where a message points."""
        return self.marks[0] if self.marks else self.start

    def walk(self) -> Iterator["Node"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def indices(self) -> set[str]:
        """The names that it binds, if it is a sum, a product or an integral."""
        if self.kind != "call" or SPELLINGS.get(self.words[0], self.words[0]) not in LOOPS:
            return set()
        firsts = [part.parts[0] for part in self.parts[1:] if part.kind == "list" and part.parts]
        return {first.words[0] for first in firsts if first.kind == "name"}

    def free_names(self) -> set[str]:
        if self.kind == "name":
            return {self.words[0]}
        return set[str]().union(*(part.free_names() for part in self.parts)) - self.indices()


def canonical_name(name: str) -> str:
    """One spelling of a name, with its letter case kept.

    >>> [canonical_name(name) for name in ("lambda", "λ₀", "θ", "r_1", "Λ_on")]
    ['lam', 'lam0', 'theta', 'r1', 'Lambda_on']
    """
    plain = unicodedata.normalize("NFKC", name).strip()
    stem, suffix = re.split(r"(?=[_0-9])|$", plain, maxsplit=1)
    if stem and re.fullmatch("_[0-9]+", suffix):
        suffix = suffix[1:]
    described = unicodedata.name(stem, "").split() if len(stem) == 1 else []
    if described[:1] == ["GREEK"] and "LETTER" in described and "WITH" not in described:
        letter = described[-1].lower().replace("lamda", "lambda")
        stem = letter if described[1] == "SMALL" else letter.capitalize()
    return {**ALIASES, "lamda": "lam", "∞": "oo"}.get(stem, stem) + suffix


def is_latex(text: str) -> bool:
    """Plain text never holds a backslash, a brace or a dollar sign."""
    return any(sign in text for sign in "\\{$")

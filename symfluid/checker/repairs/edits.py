"""Changes to formula text that leave the rest of it as its author typed it."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from symfluid.checker.repairs.outcome import RepairedText
from symfluid.language.printing import ATOM, POWER, PRODUCT, SUM
from symfluid.language.syntax import is_latex

_OPERAND = re.compile(r"[^\W\d]\w*|\d+")
_LAYOUT = ("frac", "left", "right", "cdot")


class Splice(NamedTuple):
    """`new` takes the place of `text[start:end]` in the text with this label."""

    label: str
    start: int
    end: int
    new: str


class Edit(NamedTuple):
    splices: tuple[Splice, ...]
    # What is done, in words, and then the part of the formula in which it is done.
    action: str
    context: str = ""

    @property
    def words(self) -> str:
        return f"{self.action} in {self.context}" if self.context else self.action

    def size(self, texts: Mapping[str, str]) -> int:
        """By how many names and numbers the texts grow, if they do."""
        growth = (_operands(e.text) - _operands(texts[e.label]) for e in self.applied(texts))
        return max(sum(growth), 0)

    def applied(self, texts: Mapping[str, str]) -> Iterator[RepairedText]:
        for label in dict.fromkeys(splice.label for splice in self.splices):
            old, text, changed, done = texts[label], "", [], 0
            for _, start, end, new in sorted(s for s in self.splices if s.label == label):
                text += old[done:start]
                text += _gap(text, new or old[end:])
                changed.append((len(text) + len(new) - len(new.lstrip()), len(text + new)))
                text, done = text + new + _gap(new, old[end:]), end
            text += old[done:]
            if is_latex(old) and not is_latex(text):  # its last backslash has gone
                text, changed = f"${text}$", [(start + 1, end + 1) for start, end in changed]
            yield RepairedText(label, text, tuple(changed))


def _operands(text: str) -> int:
    return sum(word not in _LAYOUT for word in _OPERAND.findall(text))


def _gap(before: str, after: str) -> str:
    r"""Keeps \mu and x from running together."""
    return " " * (before[-1:].isalnum() and after[:1].isalnum())


class Piece(NamedTuple):
    """Formula text, and how tightly it binds, as in `language.printing`."""

    text: str
    binding: int = ATOM


class Style(NamedTuple):
    """Builds pieces in the notation of one text."""

    is_latex: bool
    # What stands to either side of + and −.
    space: str

    def at(self, binding: int, piece: Piece) -> str:
        if piece.binding >= binding:
            return piece.text
        return rf"\left({piece.text}\right)" if r"\frac" in piece.text else f"({piece.text})"

    def negative(self, piece: Piece) -> Piece:
        return Piece("-" + self.at(PRODUCT, piece), SUM)

    def sum(self, first: Piece, sign: str, second: Piece) -> Piece:
        return Piece(self.space.join([first.text, sign, self.at(PRODUCT, second)]), SUM)

    def product(self, first: Piece, second: Piece) -> Piece:
        left, right = self.at(PRODUCT, first), self.at(PRODUCT, second)
        if not self.is_latex:
            return Piece(f"{left}*{right}", PRODUCT)
        # Side by side, these would be ambiguous: 2 3, a/b c, 2\frac12 and f(x).
        needs_dot = "/" in left or re.match(r"\d|\(\w+\)|\\.?frac\W*\d", right)
        return Piece(left + (r" \cdot " if needs_dot else " ") + right, PRODUCT)

    def quotient(self, top: Piece, bottom: Piece) -> Piece:
        if self.is_latex:
            return Piece(rf"\frac{{{top.text}}}{{{bottom.text}}}", POWER)
        return Piece(f"{self.at(PRODUCT, top)}/{self.at(POWER, bottom)}", PRODUCT)

    def power(self, base: Piece, exponent: Piece) -> Piece:
        raised = f"{{{exponent.text}}}" if self.is_latex else self.at(ATOM, exponent)
        return Piece(f"{self.at(ATOM, base)}^{raised}", POWER)

    def factorial(self, piece: Piece) -> Piece:
        return Piece(self.at(ATOM, piece) + "!", POWER)

    def call(self, function: str, argument: Piece) -> Piece:
        """Of sqrt or exp."""
        if not self.is_latex:
            return Piece(f"{function}({argument.text})")
        opening, closing = "{}" if function == "sqrt" else "()"
        return Piece(f"\\{function}{opening}{argument.text}{closing}")

"""The parts of a user's text at which a slip may sit, each with its surroundings."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

from symfluid.checker.reading.entries import Written
from symfluid.checker.repairs.edits import Edit, Piece, Splice, Style
from symfluid.language.latex_printing import latex
from symfluid.language.printing import ATOM, POWER, PRODUCT, SUM
from symfluid.language.syntax import Node, is_latex
from symfluid.language.tree import name

_LONGEST_QUOTATION = 44
_BINDINGS = {"add": SUM, "negate": SUM, "multiply": PRODUCT, "power": POWER}
_SIGNED = ("add", "multiply")
_NUMBERS = (*_BINDINGS, "number", "name", "constant", "call", "entry", "derivative")
_SIZE = r"(?:\\(?:left|right|[bB]igg?[lr]?)\s*)?"
_OPENS = re.compile(r"([({\[,;]|\\l(floor|ceil))\s*$")
_CLOSES = re.compile(rf"\s*{_SIZE}(\\?[)}}]|[\],;]|\\r(floor|ceil))")
_ROUND_BEFORE, _ROUND_AFTER = re.compile(rf"{_SIZE}\(\s*$"), re.compile(rf"\s*{_SIZE}\)")
_SIGN = re.compile(r"(\\(cdot|times|div|ast)|[-+−–*/·⋅×÷])\s*")
_TAKES_GROUPS = re.compile(r"\\(.?frac|.?binom|sqrt)")


@dataclass(frozen=True)
class Text:
    """One claim, side or abbreviation."""

    label: str
    written: Written
    # The names that it may use anywhere, and of those the arguments of an abbreviation.
    names: tuple[str, ...]
    formals: tuple[str, ...]
    # How the author spells each name, in this notation.
    spellings: Mapping[str, str]

    @cached_property
    def style(self) -> Style:
        text = self.written.text
        is_tight = (is_latex(text) or re.search(r"\w[-+]", text)) and not re.search(" [-+] ", text)
        return Style(is_latex(text), "" if is_tight else " ")

    def symbol(self, word: str) -> Piece:
        return Piece(
            self.spellings.get(word) or (latex(name(word)) if self.style.is_latex else word)
        )

    @cached_property
    def subformulas(self) -> list["Subformula"]:
        """Those that stand for numbers, a whole before its parts."""
        parts = Subformula(self, self.written.syntax, None, 0, ()).walk()
        return [
            subformula
            for subformula in parts
            if subformula.node.kind in _NUMBERS and not subformula.is_infinite
        ]


def spellings(written: Iterable[Written], *, in_latex: bool) -> dict[str, str]:
    return {
        node.words[0]: text[node.start : node.end]
        for text, syntax in written
        if is_latex(text) == in_latex
        for node in syntax.walk()
        if node.kind == "name"
    }


@dataclass(frozen=True, eq=False)
class Subformula:
    text: Text
    node: Node
    parent: "Subformula | None"
    # Which of the parent's parts it is.
    place: int
    # The indices of the sums, products and integrals around it.
    indices: tuple[str, ...]

    def walk(self) -> Iterator["Subformula"]:
        yield self
        for part in self.parts:
            names_index = self.is_range and part.place == 0
            is_condition = self.node.kind == "qualified" and part.place == 1
            if not (names_index or is_condition):
                yield from part.walk()

    @cached_property
    def parts(self) -> list["Subformula"]:
        found = []
        for place, part in enumerate(self.node.parts):
            # A range sees the indices of the ranges after it.
            outer = sorted(self.node._replace(parts=self.node.parts[place:]).indices())
            found.append(Subformula(self.text, part, self, place, (*outer, *self.indices)))
        return found

    @property
    def source(self) -> str:
        return self.text.written.text

    @property
    def style(self) -> Style:
        return self.text.style

    @property
    def within(self) -> str:
        """The kind of its parent."""
        return self.parent.node.kind if self.parent else ""

    @property
    def is_range(self) -> bool:
        return self.node.kind == "list" and bool(self.parent and self.parent.node.indices())

    @property
    def is_infinite(self) -> bool:
        return self.node.words == ("oo",)

    @property
    def is_fraction(self) -> bool:
        r"""Whether it is written with \frac."""
        return self.node.kind == "multiply" and self.node.marks[0] == self.node.start

    @property
    def is_term(self) -> bool:
        """Whether it is a whole product, or stands alone where one could."""
        if self.node.kind in ("add", "negate"):
            return self.within not in ("add", "negate", "multiply")
        return self.within != "multiply" and (self.within != "power" or self.place == 1)

    @property
    def role(self) -> str:
        """What it is to its parent, if it is an exponent, a limit or an argument."""
        if self.parent is None or self.parent.node.indices():
            return ""
        if self.parent.is_range:
            return "the lower limit" if self.place == 1 else "the upper limit"
        if self.within == "power":
            return "the exponent" * self.place
        return {"call": "the argument", "entry": "the index"}.get(self.within, "")

    @property
    def symbols(self) -> list[str]:
        """The names that could stand here."""
        return list(dict.fromkeys([*self.indices, *self.text.names]))

    @cached_property
    def piece(self) -> Piece:
        node, binding = self.node, _BINDINGS.get(self.node.kind, ATOM)
        if self.is_fraction or (node.kind == "call" and node.marks):
            binding = PRODUCT if node.indices() else POWER
        return Piece(self.source[node.start : node.end], binding)

    @property
    def extent(self) -> tuple[int, int]:
        """Where a term or a factor starts and ends, with any brackets around it."""
        assert self.parent is not None
        chain = self.parent.node
        start = self.after_sign(chain.marks[self.place - 1]) if self.place else chain.start
        end = (*chain.marks, chain.end)[self.place]
        return start, len(self.source[:end].rstrip())

    def after_sign(self, mark: int) -> int:
        """Factors that stand side by side have none."""
        sign = _SIGN.match(self.source, mark)
        return sign.end() if sign else mark

    @property
    def quoted(self) -> str:
        return quotation(self.piece.text)

    @property
    def described(self) -> str:
        return f"{self.role} {self.quoted}".strip()

    @property
    def context(self) -> str:
        """The part around it, unless it is long enough to be found by itself."""
        around = self.parent
        while around and around.parent and around.node.kind in ("list", "negate"):
            around = around.parent
        return around.quoted if around and len(self.piece.text) < _LONGEST_QUOTATION // 3 else ""

    def spliced(self, start: int, end: int, new: str, action: str) -> Edit:
        """An edit among its own parts."""
        return Edit((Splice(self.text.label, start, end, new),), action, self.quoted)

    def replaced(self, piece: Piece, action: str) -> Edit:
        """With the brackets that the piece needs here, and without those that it does not."""
        start, end, new = self.node.start, self.node.end, piece.text
        before, after = self.source[max(start - 16, 0) : start], self.source[end : end + 16]
        if _OPENS.search(before) and _CLOSES.match(after):
            opening, closing = _ROUND_BEFORE.search(before), _ROUND_AFTER.match(after)
            is_idle = piece.binding >= self._needed > self.piece.binding and self.within != "call"
            if opening and closing and is_idle:
                start, end = start - len(opening[0]), end + len(closing[0])
        elif self.style.is_latex and self._is_one_token(before):
            new = f"{{{new}}}" if len(new) > 1 else new
        else:
            new = self.style.at(self._needed, piece)
            # The sign of a raised digit, as in x², is part of the digit.
            new = "^" * (self.role == "the exponent" and self._is_raised) + new
        return Edit((self._trimmed(start, end, new),), action, self.context)

    def _trimmed(self, start: int, end: int, new: str) -> Splice:
        """What is only extended or cut short stays, so that a report marks the change alone."""
        old = self.source[start:end]
        if new.startswith(old) and not new[len(old) :][:1].isalnum():
            return Splice(self.text.label, end, end, new[len(old) :])
        if new.endswith(old) and not new[: -len(old)][-1:].isalnum():
            return Splice(self.text.label, start, start, new[: -len(old)])
        if old.startswith(new) and not old[len(new) :][:1].isalnum():
            return Splice(self.text.label, start + len(new), end, "")
        if old.endswith(new) and not old[: -len(new)][-1:].isalnum():
            return Splice(self.text.label, start, end - len(new), "")
        return Splice(self.text.label, start, end, new)

    @property
    def _is_raised(self) -> bool:
        return self.parent is not None and self.parent.node.marks[0] == self.node.start

    def _is_one_token(self, before: str) -> bool:
        r"""As in x^2, \frac12 and \sqrt x."""
        is_argument = self.parent is not None and (self.parent.is_fraction or self.within == "call")
        macro = self.parent and _TAKES_GROUPS.match(self.parent.piece.text)
        return before.rstrip().endswith(("^", "_")) or bool(is_argument and macro)

    @property
    def _needed(self) -> int:
        """How tightly a piece must bind to stand here with no brackets."""
        if self.parent is None:
            return SUM
        sign = ("", *self.parent.node.words)[self.place] if self.within in _SIGNED else ""
        if self.within == "add":
            return PRODUCT if sign == "-" else SUM
        if self.within == "multiply":
            return POWER if sign == "/" else PRODUCT
        if self.within == "negate" or self.parent.node.indices():
            return PRODUCT
        return ATOM if self.within in ("power", "call") else SUM


def quotation(text: str) -> str:
    text, half = " ".join(text.split()), _LONGEST_QUOTATION // 2
    return f"`{text}`" if len(text) <= _LONGEST_QUOTATION else f"`{text[:half]} … {text[-half:]}`"

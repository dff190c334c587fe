"""The subscript, superscript and primes after a letter."""

from typing import TYPE_CHECKING

from symfluid.language.latex.letters import MARKS, read_label
from symfluid.language.latex.tokens import Token
from symfluid.language.syntax import Node

if TYPE_CHECKING:
    from symfluid.language.latex.grammar import Reader


class Scripts:
    """Reads them all. What they mean depends on the letter, so that is left to the caller."""

    def __init__(self, reader: "Reader") -> None:
        self._reader = reader
        # The subscript's tokens, and the subscript as a part of a name if it can be one.
        self.below: list[Token] = []
        self.label: str | None = None
        # Marks above that are a part of the name, as in _star.
        self.suffix = ""
        self.primes = 0
        # The sign ^ and its exponent; and what the exponent lists if it is in round brackets.
        self.power: tuple[Token, Node] | None = None
        self.above: list[Node] = []
        # Where the letter ends in the text, with the scripts that are no power.
        self.end, power = reader.end, None
        while self._read_one():
            self.end = reader.end if self.power is power else self.end
            power = self.power

    def _read_one(self) -> bool:
        reader, sign = self._reader, self._reader.peek()
        if reader.takes("'"):
            self.primes += 1
        elif not self.below and reader.takes("_"):
            self._read_subscript()
        elif self.power is None and reader.takes("^"):
            self._read_superscript(sign)
        else:
            return False
        return True

    def _read_subscript(self) -> None:
        reader, first = self._reader, self._reader.index
        self.label = read_label(reader)
        if self.label is None:
            if reader.peek().sign != "{":
                reader.refuse_next("expected one symbol, or more in braces")
            reader.index = reader.closing_place()
            reader.expect("}")
        self.below = reader.tokens[first : reader.index]

    def _read_superscript(self, sign: Token) -> None:
        reader = self._reader
        for mark, word in MARKS.items():
            # x^-1 is a slip for x^{-1}, and no mark.
            counts = (2, 1) if reader.peek().sign == "{" or mark != "-" else ()
            if count := next((n for n in counts if reader.takes_script(*[mark] * n)), 0):
                self.primes += count if mark == "'" else 0
                self.suffix += "" if mark == "'" else f"_{word}" * count
                return
        if reader.peek().sign == "{" and [t.sign for t in reader.inside()] == ["(", ")"]:
            self.above = reader.items_in_braces()
        self.power = sign, self.above[0] if self.above else reader.argument(is_script=True)

    def indices(self) -> list[Node]:
        """The subscript, read as numbers."""
        if not self.below:
            return []
        reader = self._reader.over(self.below)
        return reader.items() if reader.peek().sign == "{" else [reader.argument()]

    def take_above(self) -> list[Node]:
        """What stands above in brackets, which then is no power."""
        above, self.above = self.above, []
        self.power = None if above else self.power
        return above

"""A place in a list of LaTeX tokens, with the errors that point to it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from symfluid.core.names import quoted
from symfluid.language.latex.spelling import BRACKETS
from symfluid.language.latex.tokens import Token
from symfluid.language.limits import MAX_DEPTH
from symfluid.language.syntax import Node, Source

RELATIONS = ("<", "<=", ">", ">=", "==", "!=")
_CLOSERS = frozenset(BRACKETS.values())


class Cursor:
    def __init__(self, source: Source, tokens: list[Token]) -> None:
        self.source, self.tokens, self.index = source, tokens, 0
        # Where the last token taken ends in the text.
        self.end = tokens[0].start if tokens else 0
        self._depth = 0

    @contextmanager
    def nested(self, levels: int = 1) -> Iterator[None]:
        self._depth += levels
        if self._depth > MAX_DEPTH:
            problem = f"the nesting is past the limit of {MAX_DEPTH} levels"
            self.source.fail(self.peek().start, problem, is_limit=True)
        yield
        self._depth -= levels

    def peek(self, ahead: int = 0) -> Token:
        if self.index + ahead < len(self.tokens):
            return self.tokens[self.index + ahead]
        end = self.tokens[-1].end if self.tokens else len(self.source.text)
        return Token("end", "", end, end)

    def take(self) -> Token:
        token = self.peek()
        self.index, self.end = self.index + 1, token.end
        return token

    def takes(self, *signs: str) -> bool:
        return self.peek().sign in signs and bool(self.take())

    def expect(self, sign: str) -> None:
        if not self.takes(sign):
            shown = {")|": "|", ")cases": r"\end{cases}", "==": "="}.get(sign, sign)
            self.refuse_next(f"expected '{shown}'")

    def refuse_next(self, expected: str = "") -> NoReturn:
        token = self.peek()
        found = f"'{self.typed(token.start, token.end)}'" if token.text else "the end"
        if token.sign == "…":
            problem = rf"{found} cannot be read; write the terms with \sum or \prod"
        elif token.sign == "±":
            problem = f"{found} is ambiguous: it can be read as '+' or as '-'; check each in turn"
        else:
            problem = (
                f"syntax error: {expected}, not {found}" if expected else f"unexpected {found}"
            )
        self.source.fail(token.start, problem)

    def refuse_ambiguity(
        self, position: int, first: str, second: str, remedy: str = ""
    ) -> NoReturn:
        readings = f"'{first}' or as '{second}'"
        remedy = remedy or "write the one that you mean"
        self.source.fail(position, f"this is ambiguous: it can be read as {readings}; {remedy}")

    def typed(self, start: int, end: int | None = None) -> str:
        """The text from `start` to `end`, or to the last token taken, fit for a message."""
        text = " ".join(self.source.text[start : self.end if end is None else end].split())
        text = text if len(text) <= 60 else f"{text[:30]}…{text[-29:]}"
        return text if text.isprintable() else quoted(text)

    def node(self, kind: str, start: int, words: tuple[str, ...], *parts: Node) -> Node:
        """One that ends at the last token taken. A call made here is notation, and has a mark."""
        return Node(kind, start, self.end, words, parts, (start,) if kind == "call" else ())

    def chained(self, kind: str, start: int, parts: list[Node], signs: list[Token]) -> Node:
        if len(parts) == 1:
            return parts[0]
        words, marks = tuple(s.text for s in signs), tuple(s.start for s in signs)
        return Node(kind, start, self.end, words, tuple(parts), marks)

    def at_this_level(self, ahead: int = 0) -> Iterator[tuple[int, Token]]:
        """The tokens to come outside further brackets, up to the one that closes this level."""
        depth = 0
        for place in range(self.index + ahead, len(self.tokens)):
            token = self.tokens[place]
            depth -= token.sign in _CLOSERS
            if depth <= 0:
                yield place, token
            if depth < 0:
                return
            depth += token.sign in BRACKETS

    def matching(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Against the texts of the next few tokens, with a space after each."""
        return pattern.match("".join(self.peek(ahead).text + " " for ahead in range(13)))

    def closing_place(self) -> int:
        """Where the bracket that comes next closes."""
        return max((place for place, _ in self.at_this_level(1)), default=len(self.tokens))

    def after_bracket(self) -> Token:
        return self.peek(self.closing_place() + 1 - self.index)

    def inside(self) -> list[Token]:
        """The tokens within the bracket that comes next, outside further brackets."""
        return [token for _, token in self.at_this_level(1)][:-1]

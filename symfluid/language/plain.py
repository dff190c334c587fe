"""The grammar of plain formula text. It is closed: it has no attributes, strings or statements."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from symfluid.core.names import quoted
from symfluid.language.limits import MAX_DEPTH
from symfluid.language.syntax import Node, Source, canonical_name

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_NAME = rf"[^\W\d{_SUPERSCRIPTS}][^\W{_SUPERSCRIPTS}]*"
_TOKEN = re.compile(
    r"(?P<space>[\s\u200b\ufeff]+)"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)"
    rf"|(?P<raised>⁻?[{_SUPERSCRIPTS}]+)"
    rf"|(?P<name>{_NAME}|∞)"
    r"|(?P<sign>\*\*|[<>=!]=|!!(?!=)|[-+*/^()\[\],<>=!&|~−–×·⋅÷≤≥≠])"
)
# What Greek letters turn into when a file is in a legacy code page.
_GARBLED = re.compile("[¦À-ÖØ-öø-ÿ\ufffd]")
# What \beta, \frac, \theta or \right turn into between double quotes.
_EATEN_BACKSLASH = re.compile(r"[\b\f][a-z]|\t(heta\b|imes\b|ext\{|au\b)|[\r\n](ight\W|ho\b)")
SIGNS = {
    "**": "^",
    "−": "-",
    "–": "-",
    "×": "*",
    "·": "*",
    "⋅": "*",
    "÷": "/",
    "=": "==",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "and": "&",
    "or": "|",
    "not": "~",
}
FACTORIALS = {"!": "factorial", "!!": "factorial2"}
# The operators that chain, from the loosest to the tightest.
_CHAINS = (
    ("or", ("|",)),
    ("and", ("&",)),
    ("compare", ("<", "<=", ">", ">=", "==", "!=")),
    ("add", ("+", "-")),
    ("multiply", ("*", "/")),
)
_LEVEL = {sign: level for level, (_, signs) in enumerate(_CHAINS) for sign in signs}
_CLOSING = {"(": ")", "[": "]"}


class _Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


@lru_cache(maxsize=256)  # the statements of one proof repeat their assumptions and definitions
def read_plain(source: Source) -> Node:
    reader = _Reader(source)
    tree = reader.chain(0)
    reader.expect("")
    return tree


def require_not_garbled(source: Source) -> None:
    if eaten := _EATEN_BACKSLASH.search(source.text):
        problem = (
            "a backslash was lost; in TOML put LaTeX in 'single quotes', and in JSON write \\\\"
        )
        source.fail(eaten.start(), problem)
    if garbled := _GARBLED.search(source.text):
        problem = f"unexpected {quoted(garbled.group())}; for Greek letters, save the file as UTF-8"
        source.fail(garbled.start(), problem)


def _tokens(source: Source) -> Iterator[_Token]:
    start = 0
    while start < len(source.text):
        match = _TOKEN.match(source.text, start)
        if match is None:
            source.fail(start, f"syntax error: unexpected {quoted(source.text[start])}")
        kind, text, end = str(match.lastgroup), match.group(), match.end()
        if kind == "sign" or text in SIGNS:
            yield _Token("sign", SIGNS.get(text, text), start, end)
        elif kind == "raised":
            digits = text.removeprefix("⁻")
            yield _Token("sign", "^", start, start)
            if digits != text:
                yield _Token("sign", "-", start, start + 1)
            yield _Token("number", unicodedata.normalize("NFKC", digits), end - len(digits), end)
        elif kind != "space":
            yield _Token(kind, canonical_name(text) if kind == "name" else text, start, end)
        start = end
    yield _Token("end", "", start, start)


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source, self._waiting = source, list(_tokens(source))[::-1]
        self._depth = self._end = 0

    @property
    def _next(self) -> _Token:
        return self._waiting[-1]

    def _take(self) -> _Token:
        self._end = self._next.end
        return self._waiting.pop()

    def _takes(self, sign: str) -> bool:
        return self._next.kind == "sign" and self._next.text == sign and bool(self._take())

    def expect(self, sign: str) -> None:
        token = self._next
        if self._takes(sign) or (token.kind == "end" and not sign):
            return
        if token.kind in ("name", "number") or token.text == "(":
            problem = f"an operator is missing before {quoted(token.text)}; write * for a product"
        else:
            problem = f"expected '{sign}'" if sign else f"unexpected '{token.text}'"
        self._source.fail(token.start, f"syntax error: {problem}")

    def chain(self, loosest: int) -> Node:
        """Operands joined by operators of level `loosest` or tighter."""
        start = self._next.start
        tree = self._signed(loosest)
        while (level := _LEVEL.get(self._next.text, -1)) >= loosest:
            signs, parts = [], [tree]
            while _LEVEL.get(self._next.text) == level:
                signs.append(self._take())
                parts.append(self.chain(level + 1))
            words, marks = tuple(s.text for s in signs), tuple(s.start for s in signs)
            tree = Node(_CHAINS[level][0], start, self._end, words, tuple(parts), marks)
        return tree

    def _signed(self, loosest: int = len(_CHAINS)) -> Node:
        """A sign that opens a term applies to all of it: -a*b is -(a*b), and 2^-a*b is not."""
        start = self._next.start
        self._depth += 1
        if self._depth > MAX_DEPTH:
            problem = f"the nesting is past the limit of {MAX_DEPTH} levels"
            self._source.fail(start, problem, is_limit=True)
        if self._takes("+"):
            tree = self._signed(loosest)
        elif self._takes("-"):
            operand = self.chain(max(loosest, _LEVEL["*"]))
            tree = Node("negate", start, self._end, parts=(operand,))
        elif self._takes("~"):
            operand = self.chain(_LEVEL["<"])
            tree = Node("not", start, self._end, parts=(operand,))
        else:
            tree = self._with_suffixes(self._operand(), start)
        self._depth -= 1
        return tree

    def _with_suffixes(self, tree: Node, start: int) -> Node:
        mark, indices = self._next.start, []
        while tree.kind == "name" and self._takes("["):
            indices += self._items("]")[0]
        if indices:
            tree = Node("entry", start, self._end, (), (tree, *indices), (mark,))
        if self._next.text in FACTORIALS:
            sign = self._take()
            tree = Node("call", start, self._end, (FACTORIALS[sign.text],), (tree,), (sign.start,))
        mark = self._next.start
        if self._takes("^"):
            exponent = self._signed()
            tree = Node("power", start, self._end, (), (tree, exponent), (mark,))
        return tree

    def _operand(self) -> Node:
        kind, text, start, _ = self._next
        if kind == "end" or (kind == "sign" and text not in _CLOSING):
            found = f"'{text}'" if text else "the end"
            self._source.fail(start, f"syntax error: expected a number or a name, not {found}")
        self._take()
        if kind == "name" and self._takes("("):
            arguments, _ = self._items(")")
            return Node("call", start, self._end, (text,), tuple(arguments))
        if kind != "sign":
            return Node(kind, start, self._end, (text,))
        items, has_comma = self._items(_CLOSING[text])
        if len(items) == 1 and not has_comma:
            return items[0]
        return Node("list", start, self._end, parts=tuple(items))

    def _items(self, closing: str) -> tuple[list[Node], bool]:
        items, has_comma = [], False
        while not self._takes(closing):
            items.append(self.chain(0))
            if not self._takes(","):
                self.expect(closing)
                break
            has_comma = True
        return items, has_comma

"""Formula text as a tree. The grammar is closed: it has no attributes, strings or statements."""

import re
import unicodedata
from typing import NamedTuple, NoReturn

from symfluid.checker.formulas.limits import MAX_DEPTH, MAX_TEXT_LENGTH
from symfluid.core.errors import InputError, LimitError
from symfluid.core.names import ALIASES, quoted

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_NAME = rf"[^\W\d{_SUPERSCRIPTS}][^\W{_SUPERSCRIPTS}]*"
_TOKEN = re.compile(
    r"(?P<space>[\s\u200b\ufeff]+)"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)"
    rf"|(?P<raised>⁻?[{_SUPERSCRIPTS}]+)"
    rf"|(?P<name>{_NAME}|∞)"
    r"|(?P<sign>\*\*|[<>=!]=|[-+*/^()\[\],<>=!&|~−–×·⋅÷≤≥≠])"
)
# What Greek letters turn into when a file is in a legacy code page.
_GARBLED = re.compile("[¦À-ÖØ-öø-ÿ\ufffd]")
_SIGNS = {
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


class Source(NamedTuple):
    """A text, and what to call it in a message."""

    label: str
    text: str

    def fail(self, position: int, problem: str, error: type[InputError] = InputError) -> NoReturn:
        before = self.text[:position]
        line, column = before.count("\n") + 1, position - before.rfind("\n")
        place = f"line {line}, column {column}" if "\n" in self.text else f"column {column}"
        near = quoted(self.text[max(position - 15, 0) :].strip())
        raise error(f"{self.label}, {place}: {problem} (in {near})")


class Node(NamedTuple):
    """`words` holds a name or a number, or the signs between the `parts` of a chain."""

    kind: str
    position: int
    words: tuple[str, ...] = ()
    parts: tuple["Node", ...] = ()


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


def canonical_name(name: str) -> str:
    """One spelling of a name, with its letter case kept.

    >>> [canonical_name(name) for name in ("lambda", "λ₀", "θ", "r1")]
    ['lam', 'lam0', 'theta', 'r1']
    """
    plain = unicodedata.normalize("NFKC", name).strip()
    stem, suffix = re.split(r"(?=[_0-9])|$", plain, maxsplit=1)
    if stem in ALIASES or stem == "lamda":
        return ALIASES.get(stem, "lam") + suffix
    described = unicodedata.name(stem, "") if len(stem) == 1 else ""
    if described.startswith("GREEK SMALL LETTER"):
        return described.split()[-1].lower() + suffix
    return "oo" if plain == "∞" else plain


def read_tree(source: Source) -> Node:
    if len(source.text) > MAX_TEXT_LENGTH:
        raise LimitError(f"{source.label} is past the limit of {MAX_TEXT_LENGTH:,} characters")
    reader = _Reader(source)
    tree = reader.chain(0)
    reader.expect("")
    return tree


def _tokens(source: Source) -> list[_Token]:
    if garbled := _GARBLED.search(source.text):
        problem = f"unexpected {quoted(garbled.group())}; for Greek letters, save the file as UTF-8"
        source.fail(garbled.start(), problem)
    tokens, position = [], 0
    while position < len(source.text):
        match = _TOKEN.match(source.text, position)
        if match is None:
            source.fail(position, f"syntax error: unexpected {quoted(source.text[position])}")
        kind, text = str(match.lastgroup), match.group()
        if kind == "sign" or text in _SIGNS:
            tokens.append(_Token("sign", _SIGNS.get(text, text), position))
        elif kind == "raised":
            exponent = unicodedata.normalize("NFKC", text)
            tokens += [_Token("sign", "^", position), _Token("number", exponent, position)]
        elif kind != "space":
            tokens.append(_Token(kind, canonical_name(text) if kind == "name" else text, position))
        position = match.end()
    return [*tokens, _Token("end", "", position)]


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source, self._waiting, self._depth = source, _tokens(source)[::-1], 0

    @property
    def _next(self) -> _Token:
        return self._waiting[-1]

    def _takes(self, sign: str) -> bool:
        return self._next.kind == "sign" and self._next.text == sign and bool(self._waiting.pop())

    def expect(self, sign: str) -> None:
        token = self._next
        if self._takes(sign) or (token.kind == "end" and not sign):
            return
        if token.kind in ("name", "number") or token.text == "(":
            problem = f"an operator is missing before {quoted(token.text)}; write * for a product"
        else:
            problem = f"expected '{sign}'" if sign else f"unexpected '{token.text}'"
        self._source.fail(token.position, f"syntax error: {problem}")

    def chain(self, loosest: int) -> Node:
        """Operands joined by operators of level `loosest` or tighter."""
        tree = self._signed()
        while _LEVEL.get(self._next.text, -1) >= loosest:
            level, position = _LEVEL[self._next.text], self._next.position
            signs, parts = [], [tree]
            while _LEVEL.get(self._next.text) == level:
                signs.append(self._waiting.pop().text)
                parts.append(self.chain(level + 1))
            tree = Node(_CHAINS[level][0], position, tuple(signs), tuple(parts))
        return tree

    def _signed(self) -> Node:
        position = self._next.position
        self._depth += 1
        if self._depth > MAX_DEPTH:
            problem = f"the nesting is past the limit of {MAX_DEPTH} levels"
            self._source.fail(position, problem, LimitError)
        if self._takes("+"):
            tree = self._signed()
        elif self._takes("-"):
            tree = Node("negate", position, parts=(self._signed(),))
        elif self._takes("~"):
            tree = Node("not", position, parts=(self.chain(_LEVEL["<"]),))
        else:
            tree = self._with_suffixes(self._operand())
        self._depth -= 1
        return tree

    def _with_suffixes(self, tree: Node) -> Node:
        position, indices = self._next.position, []
        while tree.kind == "name" and self._takes("["):
            indices += self._items("]")
        if indices:
            tree = Node("entry", position, parts=(tree, *indices))
        if self._takes("!"):
            tree = Node("call", position, ("factorial",), (tree,))
        position = self._next.position
        return Node("power", position, parts=(tree, self._signed())) if self._takes("^") else tree

    def _operand(self) -> Node:
        kind, text, position = self._next
        if kind == "end" or (kind == "sign" and text not in _CLOSING):
            found = f"'{text}'" if text else "the end"
            self._source.fail(position, f"syntax error: expected a number or a name, not {found}")
        self._waiting.pop()
        if kind == "name" and self._takes("("):
            return Node("call", position, (text,), tuple(self._items(")")))
        if kind != "sign":
            return Node(kind, position, (text,))
        items = self._items(_CLOSING[text])
        is_group = len(items) == 1 and text == "("
        return items[0] if is_group else Node("list", position, (text,), tuple(items))

    def _items(self, closing: str) -> list[Node]:
        items = []
        while not self._takes(closing):
            items.append(self.chain(0))
            if not self._takes(","):
                self.expect(closing)
                break
        return items

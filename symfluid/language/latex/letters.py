"""The pieces of a name: its letter or word, its accent, and a subscript that is a label."""

import re
from typing import TYPE_CHECKING

from symfluid.language.latex.cursor import Cursor
from symfluid.language.latex.spelling import ACCENTS, GREEK
from symfluid.language.syntax import Node, canonical_name
from symfluid.language.vocabulary import FUNCTIONS, SPELLINGS

if TYPE_CHECKING:
    from symfluid.language.latex.grammar import Reader

MARKS = {"*": "star", "⋆": "star", "+": "plus", "-": "minus", "'": "prime"}


def read_letter(reader: "Reader") -> tuple[str, str, bool]:
    """A letter or a word, its accent, and whether it is a word."""
    token = reader.peek()
    if token.kind == "macro" and token.text in ACCENTS:
        reader.take()
        has_braces = reader.takes("{")
        if reader.peek().kind not in ("letter", "word"):
            reader.refuse_next("expected one letter under the accent")
        letter = reader.take().text
        if has_braces and reader.takes("_"):
            letter = canonical_name(f"{letter}_{read_label(reader) or reader.refuse_next()}")
        if has_braces:
            reader.expect("}")
        return letter, "_" + ACCENTS[token.text], False
    if token.kind == "letter" and (word := _bare_word(reader)):
        return word, "", True
    reader.take()
    digits = _adjacent(reader, "digit") if token.kind == "letter" else ""
    is_raised = reader.peek(len(digits)).sign == "^"
    exponent = reader.peek(len(digits) + 1), reader.peek(len(digits) + 2)
    is_plain_power = exponent[0].kind == "digit" or (
        exponent[1].kind == "digit" and reader.peek(len(digits) + 3).sign == "}"
    )
    # r0 is a name, but n2^n is a product.
    if digits and (reader.declares(token.text + digits) or not is_raised or is_plain_power):
        return token.text + "".join(reader.take().text for _ in digits), "", False
    return token.text, "", token.kind == "word"


def _adjacent(reader: "Reader", kind: str) -> str:
    """The text of the one-character tokens of a kind that come next, with no space before any."""
    text = ""
    while (token := reader.peek(len(text))).kind == kind and len(token.text) == 1:
        if token.gap and (text or kind == "digit"):
            break
        text += token.text
    return text


def _bare_word(reader: "Reader") -> str:
    """A function or a declared name that was typed as letters, with no macro around it."""
    before = reader.tokens[reader.index - 1] if reader.index else None
    if before and before.kind == "letter" and len(before.text) == 1 and not reader.peek().gap:
        return ""
    letters = _adjacent(reader, "letter")
    word, start = canonical_name(letters), reader.peek().start
    is_function = SPELLINGS.get(word, word) in FUNCTIONS and (len(word) > 2 or word == "ln")
    if len(letters) < 2 or not (is_function or reader.declares(word) or letters in GREEK):
        return ""
    if all(map(reader.declares, letters)) or not (is_function or reader.declares(word)):
        spelt = rf"\{letters}" if letters in GREEK else rf"\mathit{{{letters}}}"
        reader.refuse_ambiguity(start, spelt, r" \cdot ".join(letters))
    for _ in letters:
        reader.take()
    return word


def read_label(reader: "Reader") -> str | None:
    """Takes a subscript that can be a part of a name, such as 0, on or i,j."""
    is_group = reader.peek().sign == "{"
    tokens = reader.inside() if is_group else [reader.peek()]
    pieces = [
        "_" if t.sign == "," else MARKS.get(t.sign, "?") if len(tokens) == 1 and t.sign else t.text
        for t in tokens
    ]
    is_plain = all(t.kind != "macro" or t.text in ("max", "min") for t in tokens)
    if not (is_plain and re.fullmatch(r"\w+", label := "".join(pieces))):
        return None
    if len(tokens) > 1 and any(token.sign not in ("", ",") for token in tokens):
        return None
    for _ in range(len(tokens) + 2 * is_group):
        reader.take()
    if not is_group and tokens[0].kind == "digit":
        reader.refuse_loose_digits(tokens[0])
    return label


def read_variable(reader: Cursor) -> Node:
    """A letter, perhaps with a plain subscript."""
    if reader.peek().kind not in ("letter", "word"):
        reader.refuse_next("expected the name of a variable")
    first = reader.take()
    name = first.text
    if reader.takes("_"):
        is_group, name = reader.takes("{"), name + "_"
        name += reader.take().text
        while is_group and not reader.takes("}"):
            name += reader.take().text or reader.refuse_next("expected '}'")
    while reader.takes("'"):
        name += "_prime"
    return reader.node("name", first.start, (canonical_name(name),))

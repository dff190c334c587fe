"""Conditions as papers write them, and the cases and indicators that hold them."""

import re
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import TYPE_CHECKING

from symfluid.language.latex.cursor import RELATIONS
from symfluid.language.latex.spelling import BRACKETS
from symfluid.language.latex.tokens import Token
from symfluid.language.limits import MAX_DEPTH
from symfluid.language.syntax import Node

if TYPE_CHECKING:
    from symfluid.language.latex.grammar import Reader

_PREDICATES = (*RELATIONS, "in", "odd", "even")
_CLAUSE_ENDS = (",", ";", "and", "or", "if", "&", "\\\\")
# Tokens in a condition that several names share.
_LONGEST_SHARED = 20
_NUMBERS = re.compile(r"mathbb (?:\{ )?([NZR]) (?:\} )?(?:_ (0 |\{ 0 \} ))?")
_TRUTHS = ("True", "False")


def has_relation(tokens: Iterable[Token]) -> bool:
    return any(token.sign in (*_PREDICATES, "and", "or", "not") for token in tokens)


def holds_relation(reader: "Reader", ahead: int = 0) -> bool:
    """Whether the bracket at `ahead` holds a condition, perhaps within further brackets."""
    if reader.peek(ahead).sign not in ("(", "[", "{", "\\{"):
        return False
    for depth in range(1, MAX_DEPTH):
        inside = [token for _, token in reader.at_this_level(ahead + depth)][:-1]
        if len(inside) != 2 or inside[0].sign not in ("(", "[", "{", "\\{"):
            return has_relation(inside) or (len(inside) == 1 and inside[0].text in _TRUTHS)
    return False


def condition(reader: "Reader") -> Node:
    """A comma between conditions means `and`."""
    return _joined(reader, "or", _conjunction)


def _conjunction(reader: "Reader") -> Node:
    return _joined(reader, "and", _clause)


def _joined(reader: "Reader", kind: str, read: Callable[["Reader"], Node]) -> Node:
    start = reader.peek().start
    parts, signs = [read(reader)], list[Token]()
    while True:
        ahead = int(reader.peek().sign in (",", ";") and reader.peek(1).sign in ("and", "or"))
        sign, following = reader.peek(ahead), reader.peek(ahead + 1)
        is_comma = sign.sign in (",", ";", "if") and following.sign not in ("\\\\", ")cases")
        if sign.sign != kind and not (kind == "and" and is_comma):
            return reader.chained(kind, start, parts, signs)
        reader.index += ahead
        signs.append(reader.take()._replace(text=kind))
        parts.append(read(reader))


def _clause(reader: "Reader") -> Node:
    start = reader.peek().start
    while reader.takes("if", ","):
        start = reader.peek().start
    if reader.takes("not"):
        with reader.nested():
            return reader.node("not", start, (), _clause(reader))
    if reader.peek().kind == "word" and reader.peek().text in _TRUTHS:
        return reader.node("constant", start, (reader.take().text,))
    if holds_relation(reader) and not _is_operand(reader):
        with reader.nested():
            closing, inner = BRACKETS[reader.take().sign], condition(reader)
        reader.expect(closing)
        return inner
    subjects = [reader.formula()]
    while reader.takes(","):
        subjects.append(reader.formula())
    resume, parts = reader.index, []
    for subject in subjects:  # as in x, t ≥ 0
        reader.index = resume
        parts.append(_predicate(reader, subject, start))
        if len(subjects) > 1 and reader.index - resume > _LONGEST_SHARED:
            reader.source.fail(start, "write this condition out for each of the names")
    return _all(reader, "and", start, parts)


def _is_operand(reader: "Reader") -> bool:
    """Iverson's bracket, as in [x > 0] y < 1."""
    after = reader.after_bracket()
    ends = after.kind == "end" or after.sign in (*_CLAUSE_ENDS, *BRACKETS.values(), ".")
    return reader.peek().sign == "[" and not ends


def _all(reader: "Reader", kind: str, start: int, parts: list[Node]) -> Node:
    return parts[0] if len(parts) == 1 else reader.node(kind, start, (), *parts)


def _related(reader: "Reader", left: Node, sign: str, right: Node) -> Node:
    return reader.node("compare", left.start, (sign,), left, right)


def _predicate(reader: "Reader", subject: Node, start: int) -> Node:
    if reader.peek().sign in ("odd", "even"):
        return _in_steps(reader, subject, 2, int(reader.take().text == "odd"))
    if reader.takes("in"):
        return _membership(reader, subject)
    sides, signs = [subject], []
    while reader.peek().sign in RELATIONS:
        signs.append(reader.take())
        sides.append(reader.formula())
    if not signs:
        reader.refuse_next("expected a condition such as x > 0")
    if [sign.text for sign in signs] == ["=="] and _continues_list(reader):
        return _one_of(reader, subject, sides[1])
    return reader.chained("compare", start, sides, signs)


def _continues_list(reader: "Reader") -> bool:
    """Whether a comma comes next, and after it a value and not a further condition."""
    if reader.peek().sign != ",":
        return False
    item = []
    for _, token in reader.at_this_level(1):
        if token.sign in (*_CLAUSE_ENDS, ")cases"):
            break
        item.append(token)
    return (
        bool(item) and not has_relation(item) and (item[0].kind != "letter" or _after_dots(reader))
    )


def _after_dots(reader: "Reader") -> bool:
    return reader.tokens[reader.index - 1].sign == "…"


def _one_of(reader: "Reader", subject: Node, first: Node) -> Node:
    """As in j = 0, 1 and in j = 1, 2, …, N. Dots say that j is a whole number."""
    if subject.kind != "name":
        reader.source.fail(subject.start, "a list of values needs one name, as in j = 0, 1")
    values: list[Node] = [first]
    while _continues_list(reader) and reader.take() and reader.peek().sign != "…":
        values.append(reader.sum())
    if not reader.takes("…"):
        return _all(
            reader, "or", subject.start, [_related(reader, subject, "==", v) for v in values]
        )
    last = reader.sum() if _continues_list(reader) and reader.take() else None
    numbers = [number for value in values if (number := _whole(value)) is not None]
    steps = {after - before for before, after in pairwise(numbers)} or {1}
    is_plain = len(numbers) == len(values) or (len(values) == 1 and first.free_names())
    if len(steps) > 1 or 0 in steps or not is_plain:
        reader.source.fail(first.start, "expected whole numbers in equal steps before the dots")
    (step,) = steps
    parts = [_related(reader, subject, ">=" if step > 0 else "<=", first)]
    parts += [_related(reader, subject, "<=" if step > 0 else ">=", last)] if last else []
    parts += [_in_steps(reader, subject, abs(step), numbers[0])] if abs(step) > 1 else []
    return reader.node(
        "whole", subject.start, subject.words, _all(reader, "and", subject.start, parts)
    )


def _whole(value: Node) -> int | None:
    size = value.parts[0] if value.kind == "negate" else value
    if size.kind != "number" or not size.words[0].isdigit() or len(size.words[0]) > 18:
        return None
    return int(size.words[0]) * (1 if size is value else -1)


def _in_steps(reader: "Reader", subject: Node, step: int, first: int) -> Node:
    modulus, remainder = (
        reader.node("number", reader.end, (str(n),)) for n in (step, first % step)
    )
    return _related(
        reader, reader.node("call", subject.start, ("Mod",), subject, modulus), "==", remainder
    )


def _membership(reader: "Reader", subject: Node) -> Node:
    if reader.takes("\\{"):
        inner = _one_of(reader, subject, reader.sum())
        reader.expect("\\}")
        return inner
    if subject.kind == "name" and (match := reader.matching(_NUMBERS)):
        return _number_set(reader, subject, match)
    if reader.peek().sign not in ("(", "["):
        problem = "a set that has only a name cannot be read; state the condition in `assume`"
        reader.source.fail(reader.peek().start, problem)
    opening, low = reader.take(), reader.sum()
    reader.expect(",")
    high, closing = reader.sum(), reader.peek()
    if not reader.takes(")", "]"):
        reader.refuse_next("expected the end of the interval")
    signs = tuple("<=" if bracket.sign in "[]" else "<" for bracket in (opening, closing))
    sides, signs = (
        ((low, subject), signs[:1]) if high.words == ("oo",) else ((low, subject, high), signs)
    )
    return reader.node("compare", subject.start, signs, *sides)


def _number_set(reader: "Reader", subject: Node, match: re.Match[str]) -> Node:
    letter, script = match.groups()
    start = reader.peek().start
    for _ in match[0].split():
        reader.take()
    if letter == "N" and not script:
        reader.refuse_ambiguity(start, "0, 1, 2, …", "1, 2, 3, …")
    within = reader.node("constant", start, ("True",))
    if script and letter != "N":
        reader.source.fail(start, "state this condition in `assume`")
    if script:
        within = _related(reader, subject, ">=", reader.node("number", reader.end, ("0",)))
    return within if letter == "R" else reader.node("whole", subject.start, subject.words, within)


def cases(reader: "Reader") -> Node:
    start, pairs = reader.take().start, []
    while not reader.takes(")cases"):
        first = reader.peek().start
        value = reader.formula()
        while reader.takes(",", ";", "&", "if"):
            pass
        here = reader.peek().start
        is_rest = reader.takes("otherwise")
        when = reader.node("constant", here, ("True",)) if is_rest else condition(reader)
        pairs.append(reader.node("list", first, (), value, when))
        reader.takes(",", ";", ".")
        if not reader.takes("\\\\") and reader.peek().sign != ")cases":
            reader.refuse_next("expected the next case")
    return reader.node("call", start, ("Piecewise",), *pairs)


def indicator(reader: "Reader", start: int) -> Node:
    """1 where the condition in the next bracket holds, and else 0."""
    closing, when = BRACKETS[reader.take().sign], condition(reader)
    reader.expect(closing)
    one, zero = (Node("number", start, start, (digit,)) for digit in "10")
    rest = Node("constant", start, start, ("True",))
    pairs = reader.node("list", start, (), one, when), reader.node("list", start, (), zero, rest)
    return reader.node("call", start, ("Piecewise",), *pairs)

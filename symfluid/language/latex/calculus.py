"""Integrals and derivatives."""

import re
from typing import TYPE_CHECKING

from symfluid.language.latex.cursor import Cursor
from symfluid.language.latex.letters import read_variable
from symfluid.language.latex.spelling import BRACKETS
from symfluid.language.latex.tokens import Token
from symfluid.language.syntax import Node

if TYPE_CHECKING:
    from symfluid.language.latex.grammar import Reader

# The sign that takes the place of a closing dy.
_END_OF_INTEGRAND = "differential"


def _is_d(token: Token) -> bool:
    return token.text == "partial" or (token.text == "d" and token.kind in ("letter", "word"))


def integral(reader: "Reader") -> Node:
    first = reader.take()
    ends: dict[str, Node] = {}
    named: list[Token] = []
    while (sign := reader.peek().sign) in ("_", "^") and sign not in ends:
        reader.take()
        if reader.peek().sign == "{" and reader.peek(2).sign == "==":
            named.append(reader.peek(1))  # as in a limit y = 0
            del reader.tokens[reader.index + 1 : reader.index + 3]
        ends[sign] = reader.argument(is_script=True)
    if len(ends) != 2:
        reader.source.fail(first.start, r"an integral needs both its limits, as in \int_0^x")
    variable, ends_integrand = _take_differential(reader, first)
    for token in named:
        if token.text != variable.words[0]:
            reader.source.fail(token.start, f"the differential is in {variable.words[0]}")
    reader.bound.append(variable.words[0])
    body = reader.sum() if ends_integrand else reader.signed_term()
    reader.bound.pop()
    if ends_integrand and not reader.takes(_END_OF_INTEGRAND):
        reader.refuse_next(f"expected d{variable.words[0]}")
    reader.open_loop = None if ends_integrand else (variable.words[0], first.start)
    limits = reader.node("list", variable.start, (), variable, ends["_"], ends["^"])
    return reader.node("call", first.start, ("Integral",), body, limits)


def _take_differential(reader: "Reader", first: Token) -> tuple[Node, bool]:
    """Cuts dy out of the tokens to come. Tells whether it stood at the end of the integrand.

    If it opens the integrand or stands in a fraction, the integrand runs to the end of its term.
    """
    place, is_enclosed = _find_differential(reader, first)
    tokens, cursor = reader.tokens, Cursor(reader.source, reader.tokens)
    cursor.index = place + 1
    variable, before, start = read_variable(cursor), tokens[place - 1], tokens[place].start
    one = Token("digit", "1", start, start)
    closing = Token("sign", _END_OF_INTEGRAND, start, cursor.end)
    is_last = not reader.starts_factor(cursor.index - reader.index)
    if place == reader.index:
        rest = [one, closing] if is_last or _is_differential(reader, cursor.index) else []
    elif is_enclosed:
        rest = [one] if is_last and before.sign in BRACKETS else []
    else:
        rest = [closing]
    tokens[place - (before.sign == "*") : cursor.index] = rest
    return variable, closing in rest


def _find_differential(reader: "Reader", first: Token) -> tuple[int, bool]:
    """Its place, past those of inner integrals, and whether it stands inside brackets."""
    tokens, place, depth, integrals = reader.tokens, reader.index, 0, 1
    while place < len(tokens) and depth >= 0:
        token = tokens[place]
        is_one_word = token.kind == "word" and re.fullmatch("d[a-z]", token.text)
        if is_one_word and not reader.declares(token.text):
            tokens[place : place + 1] = token._replace(text="d"), token._replace(text=token.text[1])
        integrals += (token.kind == "macro" and token.text == "int") - _is_differential(
            reader, place
        )
        if not integrals:
            return place, depth > 0
        depth += (token.sign in BRACKETS) - (token.sign in BRACKETS.values())
        place += 1
    return reader.source.fail(first.start, "this integral has no differential, such as dy")


def _is_differential(reader: "Reader", place: int) -> bool:
    before, token, after = (reader.peek(place - reader.index + step) for step in (-1, 0, 1))
    if token.text != "d" or not _is_d(token) or after.kind not in ("letter", "word"):
        return False
    if before.sign in ("^", "_") or (token.kind == "letter" and reader.declares("d") and after.gap):
        return False
    # In \frac{dF}{dx}, neither is the integral's.
    cursor = Cursor(reader.source, reader.tokens)
    cursor.index = place - 1
    if before.sign == "{" and reader.tokens[place - 2].text == "frac":
        return not _is_derivative(cursor)
    return not (before.sign == "{" and reader.tokens[place - 2].sign == "}")


def _is_derivative(cursor: Cursor) -> bool:
    """Whether the two groups that come next are as in {d f}{dx} or {∂²}{∂x²}."""
    if cursor.peek().sign != "{" or not _is_d(cursor.peek(1)) or cursor.peek(2).sign == "*":
        return False
    second = cursor.closing_place() + 1 - cursor.index
    opening, d, variable = (cursor.peek(second + ahead) for ahead in range(3))
    return opening.sign == "{" and _is_d(d) and variable.kind in ("letter", "word")


def derivative(reader: "Reader", first: Token) -> Node | None:
    if not _is_derivative(reader):
        return None
    reader.take(), reader.take()
    order = reader.argument(is_script=True) if reader.takes("^") else None
    body = None if reader.peek().sign == "}" else reader.sum()
    reader.expect("}")
    reader.expect("{")
    steps: list[list[Node]] = []
    while _is_d(reader.peek()):
        reader.take()
        steps.append([read_variable(reader), *([reader.argument()] if reader.takes("^") else [])])
    reader.expect("}")
    counts = [step[1].words if step[1:] else ("1",) for step in steps]
    if len(steps) == 1 and counts[0] != (order.words if order else ("1",)):
        reader.source.fail(first.start, "the orders above and below in this derivative differ")
    if body is None:
        head, opening, body = reader.typed(first.start), reader.peek(), reader.term()
        if (
            opening.sign in ("(", "[", "\\{")
            and body.kind == "multiply"
            and body.start == opening.start
            and body.parts[0].start > opening.start
        ):
            inner, rest = reader.typed(opening.start, body.marks[0]), reader.typed(body.marks[0])
            reader.refuse_ambiguity(
                first.start, f"({head} {inner}) {rest}", f"{head} ({inner} {rest})"
            )
    for step in reversed(steps):
        body = reader.node("call", first.start, ("diff",), body, *step)
    return body


def at_a_point(reader: "Reader") -> Node:
    start = reader.peek().start
    (body,) = reader.items(most=1)
    reader.expect("_")
    reader.expect("{")
    variable = read_variable(reader)
    reader.expect("==")
    point = reader.sum()
    reader.expect("}")
    if reader.peek().sign == "^":
        reader.source.fail(start, "write the values at the two ends as a difference")
    return reader.node("call", start, ("Subs",), body, variable, point)

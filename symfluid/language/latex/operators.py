"""Operands that open with a macro: fractions, roots, sums, products and the like."""

import re
from typing import TYPE_CHECKING

from symfluid.language.latex import conditions
from symfluid.language.latex.calculus import at_a_point, derivative, integral
from symfluid.language.latex.cursor import Cursor
from symfluid.language.latex.letters import read_variable
from symfluid.language.latex.spelling import BRACKETS
from symfluid.language.latex.tokens import Token
from symfluid.language.syntax import Node

if TYPE_CHECKING:
    from symfluid.language.latex.grammar import Reader

_LOOPS = {"sum": "Sum", "prod": "Product"}
_BOLD = ("mathbf", "mathbb", "boldsymbol", "bm")
_HYPERGEOMETRIC = re.compile(r"(\{ \} )?_ (\{ )?\d (\} )?F _ (\{ )?\d (\} )?(?=[(\[])")
_INDICATOR = re.compile(
    rf"(({'|'.join(_BOLD)}) (\{{ [1I] \}}|[1I]) |[1I] (?=_))(_ )?(?=[{{(\[]|\\{{)"
)


def special_form(reader: "Reader") -> Node | None:
    """Reads the next operand, if it is one of this module's."""
    token = reader.peek()
    if token.sign in ("{", "_") and (count := _matching(reader, _HYPERGEOMETRIC)):
        return _hypergeometric(reader, count)
    count = _matching(reader, _INDICATOR) if token.text in (*_BOLD, "1", "I") else 0
    if count and conditions.holds_relation(reader, count):
        reader.index += count
        return conditions.indicator(reader, token.start)
    if token.sign == "at(":
        return at_a_point(reader)
    if token.kind != "macro":
        return None
    if token.text in _BOLD:
        reader.source.fail(
            token.start, "vectors, matrices and sets cannot be read; write out one number"
        )
    if token.text in ("Pr", "lim", "sup", "inf"):
        reader.source.fail(token.start, rf"\{token.text} cannot be read; give the formula for it")
    if token.text in _LOOPS:
        return _loop(reader)
    forms = {"frac": _fraction, "binom": _binomial, "sqrt": _root, "int": integral}
    return forms[token.text](reader) if token.text in forms else None


def _matching(reader: Cursor, pattern: re.Pattern[str]) -> int:
    """How many tokens the pattern covers."""
    match = reader.matching(pattern)
    return match[0].count(" ") if match else 0


def _fraction(reader: "Reader") -> Node:
    first = reader.take()
    if (slope := derivative(reader, first)) is not None:
        return slope
    parts = [reader.argument(), reader.argument()]
    return reader.chained("multiply", first.start, parts, [first._replace(text="/")])


def _binomial(reader: "Reader") -> Node:
    start = reader.take().start
    return reader.node("call", start, ("binomial",), reader.argument(), reader.argument())


def _root(reader: "Reader") -> Node:
    start = reader.take().start
    degree = reader.items(most=1) if reader.peek().sign == "[" else []
    radicand = reader.items(most=1)[0] if reader.peek().sign == "(" else reader.argument()
    if degree and degree[0].words == ("3",):
        return reader.node("call", start, ("cbrt",), radicand)
    return reader.node("call", start, ("root" if degree else "sqrt",), radicand, *degree)


def _hypergeometric(reader: "Reader", count: int) -> Node:
    start = reader.peek().start
    p, q = (int(t.text) for t in [reader.take() for _ in range(count)] if t.kind == "digit")
    closing, items = BRACKETS[reader.take().sign], []
    while not reader.takes(closing):
        # An empty list of parameters is left out, or written as a dash.
        is_dash = reader.peek().sign == "-" and reader.peek(1).sign == ";"
        if not reader.takes(",", ";", "-" if is_dash else ","):
            items.append(reader.formula())
    if len(items) != p + q + 1:
        reader.source.fail(start, f"this function takes {p + q + 1} arguments, not {len(items)}")
    above, below = (reader.node("list", start, (), *side) for side in (items[:p], items[p:-1]))
    return reader.node("call", start, ("hyper",), above, below, items[-1])


def _loop(reader: "Reader") -> Node:
    first = reader.take()
    index = low = high = None
    while reader.peek().sign in ("_", "^"):
        if high is None and reader.takes("^"):
            high = reader.argument(is_script=True)
        elif index is None and reader.takes("_") and reader.takes("{"):
            index, low, stated_high = _range(reader)
            high = high or stated_high
            reader.expect("}")
        else:
            break
    if index is None or low is None:
        reader.source.fail(first.start, rf"expected limits, as in \{first.text}_{{k=0}}^{{n}}")
    if high is None:
        reader.source.fail(
            first.start, rf"the upper limit is missing, as in \{first.text}_{{k=0}}^{{n}}"
        )
    name, head = index.words[0], reader.typed(first.start)
    reader.bound.append(name)
    start, body = reader.peek().start, reader.signed_term()
    reader.bound.pop()
    is_bare = body.kind == "multiply" and body.end == reader.end and body.marks[-1] != body.start
    if first.text == "prod" and is_bare and name not in body.parts[-1].free_names():
        inner, rest = reader.typed(start, body.marks[-1]), reader.typed(body.marks[-1])
        reader.refuse_ambiguity(first.start, f"({head} {inner}) {rest}", f"{head} ({inner} {rest})")
    reader.open_loop = name, first.start
    limits = reader.node("list", index.start, (), index, low, high)
    return reader.node("call", first.start, (_LOOPS[first.text],), body, limits)


def _range(reader: "Reader") -> tuple[Node, Node, Node | None]:
    """One of k = 0, k ≥ 0, k > 0, 0 ≤ k ≤ n, 0 ≤ k < n and k ∈ ℤ."""
    start = reader.peek().start
    signs = [
        t.sign for _, t in reader.at_this_level() if t.sign in ("==", "<", "<=", ">", ">=", "in")
    ]
    if signs == ["=="]:
        index = read_variable(reader)
        reader.expect("==")
        return index, reader.sum(), None
    if signs == ["in"] and _matching(reader, re.compile(r"\S+ in mathbb (\{ Z \}|Z) (?=\})")):
        index = read_variable(reader)
        while reader.take().text != "Z":
            pass
        reader.index += reader.peek(1).sign == "}"
        infinity = reader.node("constant", start, ("oo",))
        return index, reader.node("negate", start, (), infinity), infinity
    if signs in ([">="], [">"]):
        index, sign = read_variable(reader), reader.take()
        return (
            index,
            _within(reader, reader.sum(), sign, "+"),
            reader.node("constant", start, ("oo",)),
        )
    if len(signs) != 2 or not {*signs} <= {"<", "<="}:
        reader.source.fail(start, r"expected a range such as k = 0, k \ge 0 or 0 \le k \le n")
    low = _within(reader, reader.sum(), reader.take(), "+")
    index, sign = read_variable(reader), reader.take()
    return index, low, _within(reader, reader.sum(), sign, "-")


def _within(reader: "Reader", end: Node, sign: Token, step: str) -> Node:
    """The first whole number within a bound. An upper limit is rounded down in any case."""
    is_strict, is_whole = sign.text in ("<", ">"), end.kind == "number" and end.words[0].isdigit()
    if not is_whole and end.words != ("oo",) and (is_strict or step == "+"):
        rounding = "floor" if is_strict and step == "+" else "ceiling"
        end = Node("call", end.start, end.end, (rounding,), (end,), (end.start,))
    if not is_strict or end.words == ("oo",):
        return end
    one = Node("number", sign.start, sign.start, ("1",))
    return Node("add", end.start, end.end, (step,), (end, one), (sign.start,))

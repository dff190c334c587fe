"""A displayed formula: what it is a formula for, the formula, and where it is said to hold."""

import re

from symfluid.language.latex import conditions
from symfluid.language.latex.cursor import RELATIONS, Cursor
from symfluid.language.latex.grammar import Reader
from symfluid.language.latex.tokens import Gap, Token, is_latex, read_tokens
from symfluid.language.scope import Scope
from symfluid.language.syntax import Node, Source

ANY_RESULT = ""
# No letter begins this, so both sides are read.
EQUATION = "="
_INFIX = (*RELATIONS, "+", "-", "*", "/", "^", "_", "over", "choose", "mod", "in")
# The outline of a left side such as F_j(x), \Pr\{Q > x\} or \lim_{t \to \infty} F(t, x).
_HEADING = re.compile(r"(a|\{\}|[_^].|')*(\(\)(_(a|\{\}))?)?")


def read_latex(source: Source, scope: Scope, result: str | None = None) -> Node:
    """With `result`, the text may open as "left side =", and only its last side is read.

    That left side must begin with the letter of `result`, unless that is ANY_RESULT.
    A formula that is followed by conditions is a node of the kind "qualified".
    """
    tokens = read_tokens(source)
    whole = Reader(source, tokens, scope)
    level = list(whole.at_this_level())
    end = _end_of_formula(level, len(tokens))
    if (
        result is None and end == 1 and whole.peek(1).sign == "," and whole.peek(2).gap < Gap.WIDE
    ):  # as in x, t ≥ 0
        return _entire(whole, is_condition=True)
    signs = [(place, token) for place, token in level if place < end and token.sign in RELATIONS]
    begin = 0
    if result is not None and signs and all(token.sign == "==" for _, token in signs):
        heading = [token for place, token in level if place < signs[0][0]]
        if _names_result(heading, result):
            begin, signs = signs[-1][0] + 1, []
    is_condition = bool(signs) or _is_condition(Reader(source, tokens[begin:end], scope))
    if is_condition and result is None:
        return _entire(whole, is_condition=True)
    formula = _entire(Reader(source, tokens[begin:end], scope), is_condition=is_condition)
    if end == len(tokens):
        return formula
    where = _entire(Reader(source, tokens[end:], scope), is_condition=True)
    for part in where.walk():
        if part.words == ("==",) and part.parts[1].free_names():
            source.fail(part.start, "this is a second formula; give it an entry of its own")
    return Node("qualified", formula.start, where.end, (), (formula, where))


def has_left_side(source: Source) -> bool:
    tokens = read_tokens(source) if is_latex(source.text) else []
    return any(token.sign == "==" for _, token in Cursor(source, tokens).at_this_level())


def _is_condition(reader: Reader) -> bool:
    level = [token for _, token in reader.at_this_level()]
    if len(level) == 2 and level[0].sign != "[" and conditions.holds_relation(reader):
        return True
    return conditions.has_relation(level) or [token.text for token in level] in (
        ["True"],
        ["False"],
    )


def _entire(reader: Reader, *, is_condition: bool) -> Node:
    tree = conditions.condition(reader) if is_condition else reader.formula()
    if reader.peek().kind != "end":
        reader.refuse_next()
    return tree


def _end_of_formula(level: list[tuple[int, Token]], count: int) -> int:
    """At a comma or a "for"; or where a relation follows a wide space with no operator."""
    last_relation = max((p for p, token in level if conditions.has_relation([token])), default=0)
    for position, (place, token) in enumerate(level[1:], 1):
        if token.sign in (",", ";", "if"):
            return place
        is_apart = token.gap == Gap.WIDE and token.kind in ("letter", "digit", "word", "macro")
        if is_apart and level[position - 1][1].sign not in _INFIX and place < last_relation:
            return place
    return count


def _names_result(heading: list[Token], result: str) -> bool:
    letters = [token.text for token in heading if token.kind in ("letter", "word")]
    if result != ANY_RESULT:
        return bool(letters) and result.startswith(letters[0]) and _is_heading(heading)
    return _is_heading(heading)


def _is_heading(tokens: list[Token]) -> bool:
    if any(
        token.kind == "macro" and token.text in ("frac", "sqrt", "int", "prod") for token in tokens
    ):
        return False
    brackets = {"[": "(", "]": ")", "\\{": "(", "\\}": ")"}
    outline = "".join(
        brackets.get(t.sign, t.sign) or ("0" if t.kind == "digit" else "a") for t in tokens
    )
    return bool(_HEADING.fullmatch(re.sub(r"([_^])\{\}", r"\1a", outline)))

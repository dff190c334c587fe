"""A displayed formula: what it is a formula for, the formula, and where it is said to hold."""

import re
from itertools import pairwise

from symfluid.language.latex import conditions
from symfluid.language.latex.cursor import RELATIONS, Cursor
from symfluid.language.latex.grammar import Reader
from symfluid.language.latex.layout import read_tokens
from symfluid.language.latex.spelling import ACCENTS, BRACKETS
from symfluid.language.latex.tokens import Gap, Token
from symfluid.language.scope import Scope
from symfluid.language.syntax import Node, Source, is_latex

ANY_RESULT = ""
# No letter begins this, so both sides are read.
EQUATION = "="
_INFIX = (*RELATIONS, "+", "-", "*", "/", "^", "_", "over", "choose", "mod", "in")
# The outline of a left side such as F_j(x), \Pr\{Q > x\} or \lim_{t \to \infty} F(t, x).
_HEADING = re.compile(r"(L([_^].)*)*((a|\{\}|\(\))([_^].|')*(\(\))?)?")


def read_latex(source: Source, scope: Scope, result: str | None = None) -> Node:
    """With `result`, the text may open as "left side =", and only its last side is read.

    That left side must begin with the letter of `result`, unless that is ANY_RESULT.
    A formula that is followed by conditions is a node of the kind "qualified".
    """
    tokens = read_tokens(source)
    whole = Reader(source, tokens, scope)
    level = list(whole.at_this_level())
    end = _end_of_formula(source, tokens)
    # As in x, t ≥ 0.
    lists_names = end == 1 and whole.peek(1).sign == "," and whole.peek(2).gap < Gap.WIDE
    if result is None and lists_names:
        return _entire(whole, is_condition=True)
    signs = [(place, token) for place, token in level if place < end and token.sign in RELATIONS]
    begin = 0
    if result is not None and signs and all(token.sign == "==" for _, token in signs):
        heading = [token for place, token in level if place < signs[0][0]]
        if _names_result(heading, result):
            begin, signs = signs[-1][0] + 1, []
    if signs and result == ANY_RESULT:
        source.fail(
            signs[-1][1].start,
            "expected a formula, perhaps after a left side such as F(x) =; "
            "a bound goes in at_most or at_least",
        )
    is_condition = bool(signs) or _is_condition(Reader(source, tokens[begin:end], scope))
    if is_condition and result is None:
        return _entire(whole, is_condition=True)
    formula = _entire(Reader(source, tokens[begin:end], scope), is_condition=is_condition)
    if end == len(tokens):
        return formula
    where = _entire(Reader(source, tokens[end:], scope), is_condition=True)
    for part in where.walk():
        if part.words == ("==",) and not _gives_value(part):
            source.fail(part.start, "this is a second formula; give it an entry of its own")
    return Node("qualified", formula.start, where.end, (), (formula, where))


def count_equals_signs(source: Source) -> int:
    """Those of LaTeX, outside all brackets and before any condition."""
    tokens = read_tokens(source) if is_latex(source.text) else []
    level = list(Cursor(source, tokens).at_this_level())
    end = _end_of_formula(source, tokens)
    return sum(token.sign == "==" for place, token in level if place < end)


def _gives_value(equation: Node) -> bool:
    """As in j = 0, or in the remainder that "n odd" stands for."""
    left, right = equation.parts
    return (left.kind == "name" or left.words == ("Mod",)) and not right.free_names()


def _is_condition(reader: Reader) -> bool:
    level = [token for _, token in reader.at_this_level()]
    if len(level) == 2 and level[0].sign != "[" and conditions.holds_relation(reader):
        return True
    is_truth = len(level) == 1 and level[0].text in ("True", "False")
    return is_truth or conditions.has_relation(level)


def _entire(reader: Reader, *, is_condition: bool) -> Node:
    tree = conditions.condition(reader) if is_condition else reader.formula()
    if reader.peek().kind != "end":
        reader.refuse_next()
    return tree


def _end_of_formula(source: Source, tokens: list[Token]) -> int:
    """At a comma or a "for"; or where a relation follows a wide space with no operator."""
    cursor = Cursor(source, tokens)
    level = list(cursor.at_this_level())
    relations = [place for place, token in level if conditions.has_relation([token])] or [0]
    if len(level) > 2 and level[-2][1].sign == "(":
        # A closing condition may stand in brackets, as in \quad (x > 0).
        inside = cursor.at_this_level(level[-2][0] + 1)
        relations += [place for place, token in inside if conditions.has_relation([token])]
    # Where a line began with + or −, after one that had a relation.
    unclear = None
    for (_, before), (place, token) in pairwise(level):
        if token.sign in (",", ";", "if"):
            return place
        is_loose = token.gap >= Gap.WIDE and before.sign not in _INFIX
        if is_loose and token.sign not in (*_INFIX, *BRACKETS.values()) and place < relations[-1]:
            return place
        if token.gap == Gap.NEW_LINE:
            unclear = (
                token if is_loose and token.sign in ("+", "-") and place > relations[0] else None
            )
        elif unclear and token.sign in RELATIONS:
            source.fail(
                unclear.start,
                "this is ambiguous: it can be read as the rest of the line above, or as a second "
                "formula; give only the formula that is to be checked",
            )
    return len(tokens)


def _names_result(heading: list[Token], result: str) -> bool:
    letters = [token.text for token in heading if token.kind in ("letter", "word")]
    if result != ANY_RESULT and not (letters and result.startswith(letters[0])):
        return False
    outline = re.sub(r"([_^])\{\}", r"\1a", "".join(map(_outline, heading)))
    # An expectation needs no brackets, as in E Q^2 or \mathbb{E} e^{-sQ}.
    if result == ANY_RESULT and heading and heading[0].text in ("E", "mathbb", "mathsf"):
        outline = re.sub(r"^(a|\{\})(?=a)", "", outline)
    is_word = "".join(letters[:3]).startswith(("Pr", "Var"))
    return bool(_HEADING.fullmatch(re.sub("a+", "a", outline, count=1) if is_word else outline))


def _outline(token: Token) -> str:
    if token.kind == "macro" and token.text not in ("Pr", "lim", "sum"):
        return "" if token.text.startswith("math") or token.text in ACCENTS else "?"
    if token.kind == "sign":
        return {"[": "(", "]": ")", "\\{": "(", "\\}": ")"}.get(token.text, token.text)
    return "0" if token.kind == "digit" else "L" if token.text in ("lim", "sum") else "a"

"""Removes what only lays a formula out: sizes, alignment, equation numbers and punctuation."""

import re
from itertools import accumulate

from symfluid.language.latex.tokens import Gap, Token, scan
from symfluid.language.syntax import Source

_SIZE = re.compile(r"left|right|middle|[bB]igg?[lrm]?")


def read_tokens(source: Source) -> list[Token]:
    tokens = _with_layout_resolved(source, scan(source))
    tokens = _without_equation_numbers(_without_idle_braces(tokens))
    while tokens and tokens[-1].sign in (",", ".", ";", "and"):
        tokens.pop()
    return tokens


def _with_layout_resolved(source: Source, tokens: list[Token]) -> list[Token]:
    """Sized brackets become plain ones, and rows and columns stay only in a table of cases."""
    kept: list[Token] = []
    # The open \left brackets, each as its place in `kept`; and the closers of the open tables.
    lefts: list[int | None] = []
    tables: list[tuple[str, int]] = []
    waiting, gap, depth = tokens[::-1], Gap.NONE, 0
    while waiting:
        token = waiting.pop()
        gap, macro = max(gap, token.gap), token.text if token.kind == "macro" else ""
        depth += (token.sign == "{") - (token.sign == "}")
        following = waiting[-1] if waiting else token
        if macro == "cases" and following.sign == "{":
            tables.append(("}", depth))
            token, depth = (
                token._replace(kind="sign", text="cases(", end=waiting.pop().end),
                depth + 1,
            )
        elif token.sign == "cases(":
            tables.append((")cases", depth))
        elif tables and tables[-1] == (token.text, depth):
            tables.pop()
            token = token._replace(kind="sign", text=")cases")
        elif macro == "begin" and lefts and lefts[-1] == len(kept) - 1 and kept[-1].sign == "\\{":
            tables.append(("end", depth))
            kept[-1], lefts[-1] = kept[-1]._replace(text="cases("), None
            continue
        elif macro in ("begin", "end"):
            continue
        elif token.sign in ("&", "\\\\") and not tables:
            gap = max(gap, Gap.WIDE if token.sign == "&" else Gap.NEW_LINE)
            continue
        elif _SIZE.fullmatch(macro):
            if following.kind != "sign":
                source.fail(token.start, rf"syntax error: \{macro} needs a bracket after it")
            token = _sized(macro, waiting.pop()._replace(start=token.start), kept, lefts)
            if token.sign == ".":
                continue
        kept.append(token._replace(gap=gap))
        gap = Gap.NONE
    return [token for token in kept if token.sign != "(."]


def _sized(size: str, bracket: Token, kept: list[Token], lefts: list[int | None]) -> Token:
    """A dot for a bracket is no bracket, unless a bar closes it, as in \\left. f \\right|_{x=0}."""
    opens, closes = size == "left" or size.endswith("l"), size == "right" or size.endswith("r")
    if size == "left":
        lefts.append(len(kept))
        if bracket.sign == ".":
            return bracket._replace(text="(.")
    opening = lefts.pop() if size == "right" and lefts else None
    if bracket.sign == "|" and opening is not None and kept[opening].sign == "(.":
        kept[opening] = kept[opening]._replace(text="at(")
        return bracket._replace(text=")at")
    if bracket.sign == "|" and (opens or closes):
        return bracket._replace(text="|(" if opens else ")|")
    return bracket


def _without_idle_braces(tokens: list[Token]) -> list[Token]:
    """Those around the whole formula, and around a letter as in {\\lambda}_1 and {\\rm d}x."""
    depths = list(accumulate((token.sign == "{") - (token.sign == "}") for token in tokens))
    if depths and 0 not in depths[:-1] and (tokens[0].sign, tokens[-1].sign) == ("{", "}"):
        tokens = tokens[1:-1]
    kept: list[Token] = []
    for token in tokens:
        if [t.sign for t in kept[-3:]] == ["{", "", "}"] and kept[-2].kind in ("letter", "word"):
            is_argument = any(t.kind == "macro" or t.sign in ("^", "_") for t in kept[-4:-3])
            is_differential = kept[-2][:2] == ("word", "d") and token.kind == "letter"
            if is_differential or (token.sign == "_" and not is_argument):
                kept[-3:] = [
                    kept[-2]._replace(start=kept[-3].start, end=kept[-1].end, gap=kept[-3].gap)
                ]
        kept.append(token)
    return kept


def _without_equation_numbers(tokens: list[Token]) -> list[Token]:
    """Such as (3.1) or (A2), where it stands apart at the end of a line."""
    outline = "".join(
        ("\n" if token.gap >= Gap.WIDE else " ") + (token.text if len(token.text) == 1 else "?")
        for token in tokens
    )
    dropped: set[int] = set()
    for match in re.finditer(
        r"(\n|(?<=[,.]) )\(( [A-Z])?( [0-9.])+( [a-z])? \)(?=\n|( [,.])?$)", outline
    ):
        dropped.update(range(match.start() // 2, match.end() // 2))
    return [token for place, token in enumerate(tokens) if place not in dropped]

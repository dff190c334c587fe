"""Seeded misprints in formula text. It edits characters, and shares no code with the search."""

import re

_WORD = r"\\[a-zA-Z]+|[^\W\d]\w*"
_SYMBOL = re.compile(rf"(?:{_WORD})(?![\w])")
_NOT_SYMBOLS = {"oo", "True", "pi", "e", r"\frac", r"\left", r"\right"}
_OPENING, _CLOSING = "({[", ")}]"


def _is_latex(text):
    return "\\" in text


def _symbols(text):
    """Matches of the variables: not functions, and not the index that opens a range."""
    return [
        match
        for match in _SYMBOL.finditer(text)
        if match[0] not in _NOT_SYMBOLS
        and (_is_latex(text) or not text.startswith("(", match.end()))
        and not re.search(
            r",\s*\($", text[: match.start()] if text.startswith(",", match.end()) else ""
        )
    ]


def _end_of(text, start, stops):
    """Where the stretch from `start` ends: at a sign in `stops`, or where its bracket closes."""
    depth = 0
    for place in range(start, len(text)):
        if depth == 0 and (
            text[place] in stops + _CLOSING + ",<>" or text.startswith(r"\right", place)
        ):
            return place
        depth += (text[place] in _OPENING) - (text[place] in _CLOSING)
    return len(text)


def sign(text, names):
    for match in re.finditer("[-+]", text):
        opens = re.search(r"(^|[({,])\s*$", text[: match.start()])
        yield *match.span(), "" if opens else "+" if match[0] == "-" else "-"


def off_by_one(text, names):
    for match in re.finditer(r"(?<![\w.])\d+", text):
        yield from ((*match.span(), str(int(match[0]) + step)) for step in (1, -1))
    for match in _symbols(text):
        if match[0] in "jkmn":
            yield from ((*match.span(), f"({match[0]} {step} 1)") for step in "+-")


def symbol(text, names):
    for match in _symbols(text):
        yield from (
            (*match.span(), f"{other} "[: None if _is_latex(text) else -1])
            for other in names
            if other != match[0]
        )


def missing_factor(text, names):
    for match in re.finditer(r"[*/]", text):
        yield match.start(), _end_of(text, match.end(), "*/+-"), ""
    for match in re.finditer(r"\\[a-z]+(?=[\\(])", text):
        if match[0] not in _NOT_SYMBOLS:
            yield *match.span(), ""


def extra_factor(text, names):
    for match in _symbols(text):
        for factor in (*names, "2"):
            yield match.start(), match.start(), factor + (" " if _is_latex(text) else "*")


def missing_term(text, names):
    for match in re.finditer(r"(?<=[\w)}\s])[-+]", text):
        yield match.start(), _end_of(text, match.end(), "+-"), ""


def extra_term(text, names):
    for match in re.finditer(r"(?<=[\w)}\s])[-+]", text):
        for term in (*names, "1"):
            yield from ((match.start(), match.start(), f"{each} {term} ") for each in "+-")


def constant(text, names):
    for match in re.finditer(r"(?<![\w.])\d+", text):
        yield from ((*match.span(), str(other)) for other in range(2, 10))


KINDS = (sign, off_by_one, symbol, missing_factor, extra_factor, missing_term, extra_term, constant)


def misprinted(texts, kind, random):
    """The texts with one misprint of a kind at a random place, or None if it has no place."""
    names = sorted({match[0] for text in texts for match in _symbols(text)})
    places = {}
    for rank, text in enumerate(texts):
        for start, end, new in kind(text, names):
            places.setdefault((rank, start, end), []).append(new)
    if not places:
        return None
    rank, start, end = place = random.choice(list(places))
    changed = texts[rank][:start] + random.choice(places[place]) + texts[rank][end:]
    return [*texts[:rank], changed, *texts[rank + 1 :]]

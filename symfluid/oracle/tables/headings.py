"""What the name above a column of values says: a measure, and settings such as r1 = 2."""

import re
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from symfluid.core.brackets import is_bracketed
from symfluid.core.formats.number_spellings import is_number
from symfluid.models.measures import MEASURES
from symfluid.oracle.columns import VALUE
from symfluid.oracle.tables.column_names import (
    LONGEST_NAME,
    RESERVED,
    known_name,
    names_input,
    plain_readings,
)
from symfluid.oracle.tables.notation import Notation, read_notation

# (name, number), both as they were typed.
Settings: TypeAlias = tuple[tuple[str, str], ...]

INFINITE = ("inf", "infinity", "∞")

_SETTING = re.compile(r"([^\W\d]\w*) *= *(\[[^=]*\]|(?:[^\s,;()\[\]]|,(?=\d)| ?[*×] ?)+)")
# A number, in a text with no setting and no formula. This spares most cells a closer look.
_IS_DATA = re.compile(r"(?=[^=(\[{$]*$)(?:.*[,;\s])?[-+]?[\d.]")
_FILLER = re.compile(r"[,;:|()\[\]]|\b(?:for|at|with|and)\b")
_SYNONYMS = {
    "ccdf": "tail",
    "survival": "tail",
    "tail_probability": "tail",
    "density": "pdf",
    "Ψ": "psi",
    "mean_passage_time": "passage_mean",
    "busy_period_tail": "busy_tail",
    "busy_period_cdf": "busy_cdf",
}


class Heading(NamedTuple):
    """`measure` is None where the row or the command line must give it."""

    measure: str | None
    settings: Settings = ()
    # (argument, letter): P(Q > u) takes x from the column u.
    variables: tuple[tuple[str, str], ...] = ()
    is_notation: bool = False


@lru_cache(maxsize=4096)
def read_heading(text: str) -> Heading | None:
    """None if the text does not head values.

    >>> read_heading("tail (r1 = 2)")[:2], read_heading("P(Q > u), B=4")[:3]
    (('tail', (('r1', '2'),)), ('tail', (('B', '4'),), (('x', 'u'),)))
    """
    if len(text) > LONGEST_NAME or _IS_DATA.match(text):
        return None
    headings = [heading for reading in plain_readings(text) if (heading := _heading(reading))]
    # Of the code pages, the one in which the names are known.
    return max(headings, key=lambda h: sum(names_input(n) for n, _ in h.settings), default=None)


def read_settings(text: str) -> Settings:
    """The settings of a text that holds nothing else, such as `λ = 1, B = 4`."""
    heading = read_heading(text) if "=" in text else None
    return heading.settings if heading and heading.measure is None else ()


def names_value(text: str) -> bool:
    return read_heading(text) is not None


def names_column(text: str) -> bool:
    return names_value(text) or names_input(text) or known_name(text, RESERVED) is not None


def _heading(text: str) -> Heading | None:
    notation, rest = _split_notation(text)
    settings = tuple(_SETTING.findall(rest))
    if not all(_is_setting(number) for _, number in settings):
        return None
    words = _FILLER.sub(" ", _SETTING.sub(" ", rest)).strip()
    name = known_name(words, (VALUE, *MEASURES, *_SYNONYMS)) or _measure_with_arguments(words)
    measure = None if name == VALUE else _SYNONYMS.get(name or "", name)
    # Other words may change the meaning, as in "error of P(Q > x)".
    if (words and not name) or not (words or settings or notation):
        return None
    if notation is None:
        return Heading(measure, settings)
    if measure not in (None, notation.measure):
        return None
    numbers = tuple((name, term) for name, term in notation.terms.items() if is_number(term))
    letters = tuple(pair for pair in notation.terms.items() if pair not in numbers)
    return Heading(notation.measure, numbers + settings, letters, is_notation=True)


def _split_notation(text: str) -> tuple[Notation | None, str]:
    """The longest formula that is a measure, and the text around it."""
    starts = [match.start() for match in re.finditer(r"(?<![^\s,;:(])\S", text)]
    ends = [match.end() for match in re.finditer(r"[)\]}]", text)]
    for start in starts:
        for end in reversed(ends):
            if not any(map(str.isalpha, text[start:end])):
                break  # as in a matrix, which has many starts and ends
            if notation := read_notation(text[start:end]):
                return notation, f"{text[:start]} {text[end:]}"
    return None, text


def _measure_with_arguments(words: str) -> str | None:
    """What is left of tail(x) without its punctuation."""
    first, *arguments = words.split() or [""]
    measure = known_name(first, MEASURES)
    return measure if measure and {*arguments} <= {*MEASURES[measure].required} else None


def _is_setting(number: str) -> bool:
    return is_number(number) or is_bracketed(number) or number.lower() in INFINITE

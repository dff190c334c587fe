"""Which column, family or measure a piece of text names."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache

from symfluid.core.names import match_name
from symfluid.models.measures import ARGUMENTS, MEASURES
from symfluid.models.parameters import Parameter
from symfluid.models.registry import FAMILIES, family
from symfluid.oracle.columns import CASE, LOWER, MEASURE, MODEL, SUITE, UPPER, VALUE

RESERVED = (SUITE, CASE, MODEL, MEASURE, VALUE, LOWER, UPPER)

_LONGEST_NAME = 80
_SPACING = re.compile(r"[\s_/\-]+")
# The legacy code pages that hold λ and μ. Western text has µ alone.
_CODE_PAGES = ("cp1252", "cp1253", "cp932", "gbk", "cp949", "cp950", "cp737", "mac_roman")


def known_name(text: str, known: Iterable[str]) -> str | None:
    """The known name that `text` spells, in any case, spacing or code page.

    >>> known_name("Decay  Rate", MEASURES), known_name("λ", ["lam"]), known_name("n", ["N", "n"])
    ('decay_rate', 'lam', 'n')
    """
    if len(text) > _LONGEST_NAME or text[:1].isdigit():
        return None
    return _known_name(text, tuple(known))


@lru_cache(maxsize=4096)
def _known_name(text: str, known: tuple[str, ...]) -> str | None:
    by_letters = {_SPACING.sub("", name): name for name in known}
    for reading in _readings(text):
        letters = _SPACING.sub("", unicodedata.normalize("NFKC", reading))
        if match := match_name(letters, by_letters):
            return by_letters[match]
    return None


def _readings(text: str) -> list[str]:
    if legible(text) == text:
        return [text]
    raw = text.encode("utf-8", "surrogateescape")
    return [raw.decode(code_page, "replace") for code_page in _CODE_PAGES]


def legible(text: str) -> str:
    """Text whose bytes were not UTF-8, read as the commonest legacy code page."""
    if text.isascii():
        return text
    return re.sub(
        "[\udc80-\udcff]",
        lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", "replace"),
        text,
    )


@cache
def _parameters() -> tuple[Parameter, ...]:
    return tuple(parameter for name in FAMILIES for parameter in family(name)._parameters)


@cache
def all_inputs() -> tuple[str, ...]:
    """Every parameter of every family, and every argument."""
    return tuple(dict.fromkeys([*(parameter.name for parameter in _parameters()), *ARGUMENTS]))


@cache
def optional_inputs() -> frozenset[str]:
    """Names such as t and B, which turn a complete problem into another one."""
    arguments = (name for measure in MEASURES.values() for name in measure.optional)
    return frozenset([*(each.name for each in _parameters() if each.optional), *arguments])


@lru_cache(maxsize=256)
def rank(text: str) -> int:
    """How many pairs of brackets the input that `text` names has: 1 if a vector, 2 if a matrix."""
    name = known_name(text, all_inputs())
    shape = next((each.shape for each in _parameters() if each.name == name), "scalar")
    return {"vector": 1, "matrix": 2}.get(shape, 0)


def names_input(text: str) -> bool:
    return known_name(text, all_inputs()) is not None


def names_value(text: str) -> bool:
    return known_name(text, (VALUE, *MEASURES)) is not None


def names_column(text: str) -> bool:
    return known_name(text, (*RESERVED, *MEASURES, *all_inputs())) is not None

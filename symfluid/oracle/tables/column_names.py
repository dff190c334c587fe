"""Which column, family or measure a piece of text names."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache

from symfluid.core.formats.decoding import readings
from symfluid.core.formats.markup import without_latex
from symfluid.core.names import match_name
from symfluid.models.measures import ARGUMENTS, MEASURES
from symfluid.models.parameters import Parameter
from symfluid.models.registry import FAMILIES, family
from symfluid.oracle.columns import CASE, LOWER, MEASURE, MODEL, SUITE, UPPER, VALUE

RESERVED = (SUITE, CASE, MODEL, MEASURE, VALUE, LOWER, UPPER)
LONGEST_NAME = 120

_WORD = "(?:buffer|fluid|content|level|size|capacity|time|state|arrival|service|rate|threshold)"
_SYMBOL = r"([^\W\d](?:_?\d)?|lam|lambda|mu)"
_DESCRIBED = re.compile(
    rf"(?:{_WORD},? )+\(?{_SYMBOL}\)?|{_SYMBOL} \((?:{_WORD} ?)+\)", re.IGNORECASE
)
_SPACING = re.compile(r"[\s_/\-]+")


def known_name(text: str, known: Iterable[str]) -> str | None:
    """The known name that `text` spells, in any case, spacing or code page.

    >>> known_name("Decay  Rate", MEASURES), known_name("λ", ["lam"]), known_name("n", ["N", "n"])
    ('decay_rate', 'lam', 'n')
    """
    if len(text) > LONGEST_NAME or text[:1].isdigit():
        return None
    return _known_name(text, tuple(known))


@lru_cache(maxsize=4096)
def _known_name(text: str, known: tuple[str, ...]) -> str | None:
    by_letters = {_SPACING.sub("", name): name for name in known}
    for reading in plain_readings(text):
        letters = _SPACING.sub("", unicodedata.normalize("NFKC", reading))
        if match := match_name(letters, by_letters) or _by_greek_name(letters, by_letters):
            return by_letters[match]
    return None


def plain_readings(text: str) -> list[str]:
    """What a name may say, without LaTeX and without words such as those of "buffer size B"."""
    plain = (
        without_latex(each) if "$" in each or "\\" in each else each for each in readings(text)
    )
    return [
        match[1] or match[2] if (match := _DESCRIBED.fullmatch(each)) else each for each in plain
    ]


def _by_greek_name(letters: str, known: Iterable[str]) -> str | None:
    """θ for a parameter that its user has named theta."""
    name = unicodedata.name(letters[0], "") if letters else ""
    spelt_out = name.removeprefix("GREEK SMALL LETTER ").lower() + letters[1:]
    return spelt_out if name.startswith("GREEK SMALL") and spelt_out in known else None


@cache
def _parameters() -> tuple[Parameter, ...]:
    return tuple(parameter for name in FAMILIES for parameter in family(name)._parameters)


@cache
def all_inputs() -> tuple[str, ...]:
    """Every parameter of every family, and every argument."""
    return tuple(dict.fromkeys([*(parameter.name for parameter in _parameters()), *ARGUMENTS]))


@cache
def optional_inputs() -> tuple[str, ...]:
    """Names such as t and B, which turn a complete problem into another one."""
    arguments = (name for measure in MEASURES.values() for name in measure.optional)
    return tuple(sorted({*(each.name for each in _parameters() if each.optional), *arguments}))


@lru_cache(maxsize=256)
def rank(text: str, family_text: str = "") -> int:
    """How many pairs of brackets the input that `text` names has, in that family if it is known."""
    name, family_name = known_name(text, all_inputs()), known_name(family_text, FAMILIES)
    parameters = family(family_name)._parameters if family_name else _parameters()
    return min((each.rank for each in parameters if each.name == name), default=0)


def names_input(text: str) -> bool:
    return known_name(text, all_inputs()) is not None

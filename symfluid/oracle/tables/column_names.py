"""Which column, family or measure a piece of text names."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache

from symfluid.core.formats.decoding import readings
from symfluid.core.formats.markup import without_latex
from symfluid.core.names import ALIASES, match_name
from symfluid.models.measures import ARGUMENTS, MEASURES
from symfluid.models.registry import FAMILIES, family
from symfluid.oracle.columns import CASE, LOWER, MEASURE, MODEL, SUITE, UPPER, VALUE

RESERVED = (SUITE, CASE, MODEL, MEASURE, VALUE, LOWER, UPPER)
LONGEST_NAME = 120

# The parameters of all families, each with the least rank that it has in one. Asking the families
# would load every solver, which takes longer than grading most tables. A test keeps this complete.
_PARAMETERS = {
    "lam": 0, "mu": 0, "r": 0, "c": 0, "B": 0, "birth": 1, "death": 1, "r0": 0, "r1": 0,
    "rates": 1, "generator": 2, "inflow": 0, "outflow": 0, "boundary_generator": 2,
    "full_generator": 2, "variances": 0, "thresholds": 1, "generators": 3, "states": 0,
    "transitions": 0, "net_rate": 0, "d": 0, "N": 0, "alpha": 1, "A": 2, "beta": 0,
}  # fmt: skip
_OPTIONAL_PARAMETERS = (
    "B", "rates", "inflow", "outflow", "boundary_generator", "full_generator", "variances",
)  # fmt: skip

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
    longest = max(map(len, [*known, *ALIASES]))
    for reading in plain_readings(text):
        letters = _SPACING.sub("", unicodedata.normalize("NFKC", reading))
        if len(letters) > longest:
            continue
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
def all_inputs() -> tuple[str, ...]:
    """Every parameter of every family, and every argument."""
    return tuple(dict.fromkeys([*_PARAMETERS, *ARGUMENTS]))


@cache
def optional_inputs() -> tuple[str, ...]:
    """Names such as t and B, which turn a complete problem into another one."""
    arguments = (name for measure in MEASURES.values() for name in measure.optional)
    return tuple(sorted({*_OPTIONAL_PARAMETERS, *arguments}))


@lru_cache(maxsize=256)
def rank(text: str, family_text: str = "") -> int:
    """How many pairs of brackets the input that `text` names has, in that family if it is known."""
    name, family_name = known_name(text, all_inputs()), known_name(family_text, FAMILIES)
    if not family_name:
        return _PARAMETERS.get(name or "", 0)
    return next((each.rank for each in family(family_name)._parameters if each.name == name), 0)


def names_input(text: str) -> bool:
    return known_name(text, all_inputs()) is not None

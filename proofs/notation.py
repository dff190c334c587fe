"""What the names in a group of claims mean."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields

_NAME = re.compile(r"[A-Za-z]\w*")
_SIGNS = {"positive": "> 0", "negative": "< 0", "nonnegative": ">= 0"}


@dataclass(frozen=True)
class Notation:
    """Names are listed with spaces between them. A name that is not listed is a real variable.

    `let` holds abbreviations as in a formula file, and `functions` the unknown functions. `latex`
    typesets a name, or a function with its arguments in place of {0}, {1}, ….

    >>> rates = Notation(positive="lam mu", let={"total": "lam + mu", "p": "lam/total", "z": "1"})
    >>> rates.abbreviations(["1 - p"])
    (('total', 'lam + mu'), ('p', 'lam/total'))
    >>> rates.signs(["mu", "x"])
    ('mu > 0',)
    """

    integers: str = ""
    positive: str = ""
    negative: str = ""
    nonnegative: str = ""
    functions: str = ""
    matrices: str = ""
    let: Mapping[str, str] = field(default_factory=dict)
    latex: Mapping[str, str] = field(default_factory=dict)

    def __or__(self, other: "Notation") -> "Notation":
        """Both together. An abbreviation of `other` replaces one with the same heading."""
        lists = {
            each.name: f"{getattr(self, each.name)} {getattr(other, each.name)}"
            for each in fields(self)
            if each.type is str
        }
        return Notation(**lists, let={**self.let, **other.let}, latex={**self.latex, **other.latex})

    def abbreviations(self, texts: Iterable[str]) -> tuple[tuple[str, str], ...]:
        """Those that the texts rest on, each after the ones that it uses."""
        wanted, found = names_in(texts), []
        for heading, body in reversed(list(self.let.items())):
            name, *arguments = _NAME.findall(heading)
            if name in wanted:
                found.append((heading, body))
                wanted |= names_in([body]) - set(arguments)
        return tuple(reversed(found))

    def signs(self, names: Iterable[str]) -> tuple[str, ...]:
        return tuple(f"{name} {_SIGNS[sign]}" for name in names if (sign := self._sign(name)))

    def kind(self, name: str) -> str:
        """Such as "real", "positive" or "nonnegative integer"."""
        if name in self.matrices.split():
            return "matrix"
        sign = self._sign(name)
        return f"{sign} integer".strip() if name in self.integers.split() else sign or "real"

    def _sign(self, name: str) -> str:
        return next((sign for sign in _SIGNS if name in getattr(self, sign).split()), "")


def names_in(texts: Iterable[str]) -> set[str]:
    return {name for text in texts for name in _NAME.findall(text)}

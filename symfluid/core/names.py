"""Names as people type them."""

import re
import unicodedata
from bisect import bisect
from collections.abc import Collection

from symfluid.core.errors import InputError

ALIASES = {
    "lambda": "lam",
    "λ": "lam",
    "μ": "mu",
    "ρ": "rho",
    "α": "alpha",
    "β": "beta",
}
# From each of these lengths on, a name may hold one slip more and still be recognised.
_LENGTHS_PER_SLIP = (2, 5, 12)
# As in formulas, mu_1 is mu1.
_BEFORE_AN_INDEX = re.compile(r"_(?=[0-9]+$)")


def _folded(name: str) -> str:
    plain = unicodedata.normalize("NFKC", name).strip().casefold()
    plain = _BEFORE_AN_INDEX.sub("", plain)
    return ALIASES.get(plain, plain).replace("-", "_").replace(" ", "_")


def match_name(name: str, known: Collection[str]) -> str | None:
    """The one known name that `name` spells, in any letter case that keeps names distinct."""
    if (typed := name.strip()) in known:
        return typed
    matches = [candidate for candidate in known if _folded(candidate) == _folded(name)]
    return matches[0] if len(matches) == 1 else None


def resolve_name(name: str, known: Collection[str], kind: str) -> str:
    """Like `match_name`, but an unknown name is an error that suggests the nearest."""
    match = match_name(name, known)
    if match is not None:
        return match
    raise InputError(
        f"unknown {kind} {quoted(name)}{suggestion(name, known)} (known: {', '.join(known)})"
    )


def suggestion(name: str, known: Collection[str]) -> str:
    """A hint at the nearest known name, if it is only a slip of the keys away.

    >>> [suggestion(name, ["tail", "variance"]) for name in ("tial", "laplace")]
    ["; did you mean 'tail'?", '']
    """
    typed = _folded(name)[:100]
    slips = {
        candidate: min(_slips(typed, spelling) for spelling in {_folded(candidate), candidate})
        for candidate in known
    }
    near = [
        candidate
        for candidate, count in slips.items()
        if count <= bisect(_LENGTHS_PER_SLIP, max(len(typed), len(candidate)))
    ]
    return f"; did you mean '{min(near, key=slips.__getitem__)}'?" if near else ""


def _slips(first: str, second: str) -> int:
    """How many letters must be added, dropped, changed or swapped with a neighbour."""
    rows = [list(range(len(second) + 1))]
    for i, a in enumerate(first, 1):
        row = [i]
        for k, b in enumerate(second, 1):
            row.append(min(rows[-1][k] + 1, row[-1] + 1, rows[-1][k - 1] + (a != b)))
            if i > 1 and k > 1 and (first[i - 2], a) == (b, second[k - 2]):
                row[k] = min(row[k], rows[-2][k - 2] + 1)
        rows.append(row)
    return rows[-1][-1]


def quoted(text: object, width: int = 40) -> str:
    """A user's text for a message: short, on one line, with control characters escaped."""
    shown = str(text)
    return repr(shown if len(shown) <= width else shown[: width - 1] + "…")

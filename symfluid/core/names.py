"""Names as people type them."""

import difflib
import unicodedata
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


def _folded(name: str) -> str:
    plain = unicodedata.normalize("NFKC", name).strip().casefold()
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
    by_folded = {_folded(candidate): candidate for candidate in known}
    near = difflib.get_close_matches(_folded(name)[:100], by_folded, n=1, cutoff=0.5)
    return f"; did you mean '{by_folded[near[0]]}'?" if near else ""


def quoted(text: object, width: int = 40) -> str:
    """A user's text for a message: short, on one line, with control characters escaped."""
    shown = str(text)
    return repr(shown if len(shown) <= width else shown[: width - 1] + "…")

"""`name=value` words for the commands in which a name may also stay a symbol."""

from collections.abc import Collection, Iterable
from typing import Any

import sympy

from symfluid.cli.arguments import read_assignments
from symfluid.core.names import match_name


def read_values_or_symbols(words: Iterable[str], known: Collection[str]) -> dict[str, Any]:
    """Values as text, and a symbol for each name that is given as `B` or `B=B`."""
    spelt = [f"{word}={word}" if match_name(word, known) else word for word in words]
    return {
        name: sympy.Symbol(name) if match_name(text, known) == name else text
        for name, text in read_assignments(spelt, known).items()
    }

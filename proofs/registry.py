"""Every claim, by name."""

import importlib
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from .entry import Entry

# Each module has a TITLE and a list of CLAIMS. This is the order of the catalogue.
MODULES = (
    "identities",
    "barbot_sericola",
    "ammar",
    "spectral",
    "primer",
    "chain_sequence",
    "energy",
    "gallery",
)


class Chapter(NamedTuple):
    title: str
    claims: list[Entry]


def chapters() -> Iterator[Chapter]:
    for name in MODULES:
        module = importlib.import_module(f".{name}", __package__)
        yield Chapter(module.TITLE, module.CLAIMS)


@cache
def claims() -> dict[str, Entry]:
    return {claim.name: claim for chapter in chapters() for claim in chapter.claims}

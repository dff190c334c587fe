"""Reads textbook.txt, the facts that the verifier takes as true."""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

from symfluid.language.definitions import Definitions
from symfluid.language.tree import Expr

parse = cache(Definitions(functions=["row"]).parse)


class Fact(NamedTuple):
    head: str
    statement: Expr
    conditions: tuple[Expr, ...]
    whole: tuple[str, ...]
    fixed: tuple[str, ...]


@cache
def lines(section: str) -> list[str]:
    text = files(__package__).joinpath("textbook.txt").read_text(encoding="utf-8")
    block = text.partition(f"[{section}]\n")[2].partition("\n\n")[0].replace("\n    ", " ")
    return [line for line in block.splitlines() if not line.startswith("#")]


@cache
def entries(section: str, start: str) -> tuple[Fact, ...]:
    """Those whose head is `start`, or a call of it."""
    found = []
    for head, _, rest in (line.partition(": ") for line in lines(section)):
        if head.partition("(")[0] == start:
            statement, *parts = rest.replace(" if ", "; ").split("; ")
            kinds = {part[:5]: tuple(part.split()[1:]) for part in parts}
            conditions = tuple(parse(part) for part in parts if part[:5] not in ("whole", "fixed"))
            whole, fixed = kinds.get("whole", ()), kinds.get("fixed", ())
            found.append(Fact(head, parse(statement), conditions, whole + fixed, fixed))
    return tuple(found)

"""Statements in one line each, for the tests of the verifier and the prover."""

import re
from pathlib import Path

from symfluid.verifier.statement import Statement

_WHOLE = ("i", "j", "k", "m", "n")


def statement(line, **fields):
    """From "left = right; condition; …". The names i, j, k, m and n are integers."""
    equation, *assume = line.split("; ")
    left, right = equation.split(" = ")
    integers = tuple(name for name in _WHOLE if re.search(rf"\b{name}\b", line))
    return Statement(((left, right),), tuple(assume), integers, **fields)


def _listed(kind):
    lines = (Path(__file__).parent / "data" / f"{kind}-statements.txt").read_text().splitlines()
    return dict(line.split(": ") for line in lines if not line.startswith("#"))


TRUE, FALSE = _listed("true"), _listed("false")

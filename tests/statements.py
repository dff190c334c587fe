"""Statements in one line each, for the tests of the verifier and the prover."""

import re

from symfluid.verifier.statement import Statement

_WHOLE = ("i", "j", "k", "m", "n")


def statement(line, **fields):
    """From "left = right; condition; …". The names i, j, k, m and n are integers."""
    equation, *assume = line.split("; ")
    left, right = equation.split(" = ")
    integers = tuple(name for name in _WHOLE if re.search(rf"\b{name}\b", line))
    return Statement(((left, right),), tuple(assume), integers, **fields)

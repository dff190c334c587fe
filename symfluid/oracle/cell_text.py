"""The text of a cell, as the writers of every format take it."""

import re
from collections.abc import Mapping
from typing import TypeAlias

Cells: TypeAlias = Mapping[str, str]

# A number that symfluid itself may write: its digits, and its exponent.
NUMBER = re.compile(r"([+-]?[0-9]+(?:\.[0-9]*)?(?:/[0-9]+)?)(?:[eE]([+-]?[0-9]+))?")


class Bracketed(str):
    """A vector or matrix that symfluid itself wrote. JSON gets it as lists."""


def printable(text: str) -> str:
    """Text with its control characters spelt out, so that a terminal or XML shows them."""
    if text.isprintable():
        return text
    return "".join(mark if mark.isprintable() else ascii(mark)[1:-1] for mark in text)

"""A row of cells, as every reader of a grid gives it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

# A spreadsheet's #N/A or #DIV/0! starts no comment.
COMMENT = re.compile(r"\s*+(?!#N/A|#[A-Z/0]+[!?])(?:[#%!]|//)+ *")
# Stands for an empty cell where spaces part the columns.
BLANK = "-"
# What a spreadsheet may hold in place of the number that was meant. The date itself follows.
DATE = "(a date) "
UNCOMPUTED = "(a formula with no stored value)"

_PADDING = " \t\r\n\0\x1a\xa0\u2007\u202f\u3000\u200b\ufeff\udca0"
_COLOUR_CODES = re.compile(r"\x1b\[[\d;]*m")


class Line(NamedTuple):
    number: int
    cells: list[str]
    # The comment mark before the cells. The line may yet be the header, or a row named "#1".
    mark: str = ""


def trimmed(cell: str) -> str:
    cell = (_COLOUR_CODES.sub("", cell) if "\x1b" in cell else cell).strip(_PADDING)
    return "" if cell == BLANK else cell


def all_trimmed(cells: Sequence[str]) -> list[str]:
    """Each cell `trimmed`. Most rows need no more than a strip."""
    stripped = [cell.strip(_PADDING) for cell in cells]
    is_done = BLANK not in stripped and "\x1b" not in "".join(stripped)
    return stripped if is_done else list(map(trimmed, cells))


def width(cells: Sequence[str]) -> int:
    """The number of cells up to the last that is not empty."""
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)

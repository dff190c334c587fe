"""Lines of text as rows of cells, for each way of parting columns."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

SPACES, WIDE_SPACES, LATEX = " ", "  ", "&"
# In order of preference, where two read a table equally well.
DELIMITERS = ("\t", ";", ",", "|", LATEX, SPACES, WIDE_SPACES)
COMMENT = re.compile(r"\s*(?:[#%!]|//)+ *")

_MOST_LINES_IN_A_CELL = 2000
_RULE = re.compile(r"[-=+|:_\s\u2500-\u257f]*|```\w*|~~~\w*")
_WORD = re.compile(r'"((?:[^"]|"")*+)"(?!\S)|(\S+)')
_LATEX_RULE = re.compile(r"\\(?:hline|toprule|midrule|bottomrule|c(?:mid)?(?:line|rule)\S*)")
_LATEX_NAMES = {"times": "*", "cdot": "*", "lambda": "λ", "mu": "μ", "alpha": "α", "beta": "β"}


class Line(NamedTuple):
    number: int
    cells: list[str]
    # The comment mark before the cells. The line may yet be the header, or a row named "#1".
    mark: str = ""


def split_lines(texts: Iterable[str], delimiter: str) -> Iterator[Line]:
    """Every line that holds more than a ruling. The csv module would not do: it limits the
    length of a cell for the whole process, and lets a stray quote swallow the rows after it.
    """
    source = _LookAhead(texts)
    for text in source:
        number, marked = source.number, COMMENT.match(text)
        text = text[marked.end() :] if marked else text
        mark = marked[0].lstrip() if marked else ""
        if _RULE.fullmatch(text):
            continue
        if delimiter == LATEX:
            cells = _latex_cells(text)
        elif delimiter == WIDE_SPACES:
            cells = re.split(r"\s{2,}", text.strip())
        elif delimiter == SPACES:
            if mark.endswith(" "):  # numpy.savetxt(header="x,value") parts only the rows by spaces
                text = text.replace(",", " ")
            cells = [match[2] or match[1].replace('""', '"') for match in _WORD.finditer(text)]
        else:
            cells = (
                _quoted_cells(text, delimiter)
                or (None if mark.endswith(" ") else _continued(text, delimiter, source))
                or text.split(delimiter)
            )
        has_brackets = "[" in text or "{" in text
        yield Line(number, _rejoined(cells, delimiter) if has_brackets else cells, mark)


class _LookAhead:
    def __init__(self, texts: Iterable[str]) -> None:
        self._texts = iter(texts)
        self._ahead: deque[str] = deque()
        self.number = 0

    def __iter__(self) -> Iterator[str]:
        while self.peek(0) is not None:
            yield self.take()

    def peek(self, offset: int) -> str | None:
        if offset == len(self._ahead):
            text = next(self._texts, None)
            if text is None:
                return None
            self._ahead.append(text)
        return self._ahead[offset]

    def take(self) -> str:
        self.number += 1
        return self._ahead.popleft()


@cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    mark = re.escape(delimiter)
    return re.compile(rf' *+(?:"((?:[^"]++|"")*+)" *|(?!")([^{mark}\n]*+))({mark}|\Z)')


def _quoted_cells(text: str, delimiter: str) -> list[str] | None:
    """The cells of a whole record, or None if its quotes do not close."""
    if '"' not in text and "\n" not in text:
        return text.split(delimiter)
    cells, position = [], 0
    while match := _cell_pattern(delimiter).match(text, position):
        cells.append(match[2] if match[1] is None else match[1].replace('""', '"'))
        if not match[3]:
            return cells
        position = match.end()
    return None


def _continued(text: str, delimiter: str, source: _LookAhead) -> list[str] | None:
    """The record that a quoted line break continues, unless that would swallow a row."""
    texts, quotes = [text], text.count('"')
    while quotes % 2 and len(texts) <= _MOST_LINES_IN_A_CELL:
        more = source.peek(len(texts) - 1)
        if more is None:
            return None
        texts.append(more)
        quotes += more.count('"')
    cells = _quoted_cells("\n".join(texts), delimiter)
    if cells is None or any(
        "\n" in cell and not cell.startswith("[") and cell.count(delimiter) >= len(cells) - 1
        for cell in cells
    ):
        return None
    for _ in texts[1:]:
        source.take()
    return cells


def _rejoined(cells: list[str], delimiter: str) -> list[str]:
    """Puts together a vector that was written without quotes and so split at its commas."""
    joined: list[str] = []
    start = depth = 0
    for index, cell in enumerate(cells):
        if depth > 0 or cell.lstrip().startswith(("[", "{")):
            depth += cell.count("[") + cell.count("{") - cell.count("]") - cell.count("}")
        if depth <= 0:
            joined.append(delimiter.join(cells[start : index + 1]))
            start, depth = index + 1, 0
    return joined + cells[start:]


def _latex_cells(text: str) -> list[str]:
    text = _LATEX_RULE.sub("", re.split(r"(?<!\\)%", text)[0]).strip()
    if "&" not in text and text.startswith(("\\", "}")):
        return []
    text = re.sub(r"\\\\(?:\[\w*\])?$", "", text)
    return [_without_latex(cell) for cell in re.split(r"(?<!\\)&", text)]


def _without_latex(cell: str) -> str:
    cell = re.sub(r"\\frac\{(\d+)\}\{(\d+)\}", r"\1/\2", cell)
    cell = re.sub(r"\\(?:text(?:bf|it|tt|rm)?|math(?:bf|it|rm)|num)(?=\{)|\\[,;! ]|[${}]", "", cell)
    cell = re.sub(r"\\([a-z]+) *", lambda match: _LATEX_NAMES.get(match[1], match[0]), cell)
    return re.sub(r"\\([_&%#])", r"\1", cell)

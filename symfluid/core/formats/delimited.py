"""Lines of text as rows of cells, for each way of parting columns."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence

from symfluid.core.errors import InputError
from symfluid.core.formats.cells import COMMENT, Line, trimmed
from symfluid.core.formats.markup import without_latex, without_markdown
from symfluid.core.formats.number_spellings import is_number
from symfluid.core.limits import MAX_FILE_BYTES

SPACES, WIDE_SPACES = " ", "  "
# In order of preference, where two read a table equally well.
DELIMITERS = ("\t", ";", ",", "|", "&", SPACES, WIDE_SPACES)

_MOST_LINES_IN_A_CELL = 2000
_RULE = re.compile(r"[-=+|:_\s\u2500-\u257f]*|```\w*|~~~\w*|(?:\s*<(?:dbl|int|chr|fct|lgl)>)+\s*")
_BARS = str.maketrans("│┃┆", "|||")
_WORD = re.compile(r'"((?:[^"]|"")*+)"(?!\S)|(\S+(?: = \S+)?)')
# One space parts two numbers too, unless it may group thousands.
_WIDE_GAP = re.compile(r"\s{2,}|(?<=\d) (?=[-+]?\d)(?!\d{3}\b)")
_OPENS_BRACKET = re.compile(r"\s*(?:[\[{]|[^\W\d]\w{0,4}[(\[{])")
# What R prints before a row of a matrix, and above its columns.
_R_LABELS = re.compile(r"^ *(?:\[\d+,\](?= )|\[,1\](?: +\[,\d+\])*)")
# How MATLAB and Octave show a matrix on the screen.
_SCREEN_DISPLAY = re.compile(
    r"\s*(?:[\d.]+e[-+]\d+ +\*|Columns? \d+(?: (?:through|and) \d+)?:?)\s*"
)


def split_lines(texts: Iterable[str], delimiter: str) -> Iterator[Line]:
    """Every line that holds more than a ruling."""
    source = _LookAhead(texts)
    for text in source:
        number, marked = source.number, COMMENT.match(text)
        if _SCREEN_DISPLAY.fullmatch(text):
            raise InputError(
                f"line {number} belongs to a display that is scaled or folded for the screen; "
                "write the numbers with save, dlmwrite or writematrix"
            )
        text = text[marked.end() :] if marked else text
        mark = marked[0].lstrip() if marked else ""
        if delimiter in (SPACES, WIDE_SPACES) and "[" in text:
            text = _R_LABELS.sub("", text)
        if _RULE.fullmatch(text):
            continue
        if delimiter == "&":
            cells = [without_latex(cell) for cell in re.split(r"(?<!\\)&", text)]
        elif delimiter == WIDE_SPACES:
            cells = _WIDE_GAP.split(text.strip())
        elif delimiter == SPACES:
            # numpy.savetxt(header="x,value") parts only the rows by spaces.
            text = re.sub(r",(?![^(]*\))", " ", text) if mark.endswith(" ") else text
            cells = _words(text)
        elif delimiter == "|":
            cells = _csv_cells(
                text.translate(_BARS).lstrip().removeprefix("|"), delimiter, source, mark
            )
            cells = [without_markdown(cell) for cell in cells]
        else:
            cells = _csv_cells(text, delimiter, source, mark)
        has_brackets = "[" in text or "{" in text or "(" in text
        yield Line(number, _rejoined(cells, delimiter) if has_brackets else cells, mark)


def aligned_lines(texts: Sequence[str]) -> list[Line]:
    """Cells by their place in the line, which shows the empty ones that a printed frame has."""
    kept = {
        number: text
        for number, text in enumerate(texts, 1)
        if not (COMMENT.match(text) or _RULE.fullmatch(text))
    }
    inked = {at for text in kept.values() for at, letter in enumerate(text) if letter != " "}
    starts = sorted(at for at in inked if at - 1 not in inked)
    spans = list(zip(starts, [*starts[1:], None], strict=False))
    return [Line(number, [text[a:b] for a, b in spans]) for number, text in kept.items()]


class _LookAhead:
    def __init__(self, texts: Iterable[str]) -> None:
        self._texts = iter(texts)
        self._ahead: deque[str] = deque()
        self.number = 0

    def __iter__(self) -> Iterator[str]:
        for text in self._texts:
            self.number += 1
            yield text
            while self._ahead:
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


def _words(text: str) -> list[str]:
    if '"' not in text and "=" not in text:
        return text.split()
    return [match[2] or match[1].replace('""', '"') for match in _WORD.finditer(text)]


def _csv_cells(text: str, delimiter: str, source: _LookAhead, mark: str) -> list[str]:
    """A quoted cell may go on in the next lines, but a stray quote must not swallow rows."""
    if '"' not in text:
        return text.split(delimiter)

    def continued() -> Iterator[str]:
        yield text + "\n"
        for offset in range(0 if mark.endswith(" ") else _MOST_LINES_IN_A_CELL):
            if (more := source.peek(offset)) is None:
                break
            yield more + "\n"
        raise csv.Error("the quote does not close")

    reader = csv.reader(continued(), delimiter=delimiter, skipinitialspace=True)
    usual_limit = csv.field_size_limit(MAX_FILE_BYTES)  # it holds for the whole process
    try:
        cells = next(reader)
    except csv.Error:
        return text.split(delimiter)
    finally:
        csv.field_size_limit(usual_limit)
    if reader.line_num > 1 and any(_holds_a_row(cell, delimiter, len(cells)) for cell in cells):
        return text.split(delimiter)
    for _ in range(reader.line_num - 1):
        source.take()
    return cells


def _holds_a_row(cell: str, delimiter: str, row_length: int) -> bool:
    if "\n" not in cell or cell.startswith("[") or cell.count(delimiter) < row_length - 1:
        return False
    return any(is_number(trimmed(part)) for part in cell.replace("\n", delimiter).split(delimiter))


def _rejoined(cells: list[str], delimiter: str) -> list[str]:
    """Puts together a vector, or a name such as F(x,t), that has no quotes and so was split."""
    joined: list[str] = []
    start = depth = 0
    for index, cell in enumerate(cells):
        if depth > 0 or _OPENS_BRACKET.match(cell):
            depth += sum(map(cell.count, "[{(")) - sum(map(cell.count, "]})"))
        if depth <= 0:
            joined.append(cell if start == index else delimiter.join(cells[start : index + 1]))
            start, depth = index + 1, 0
    return joined + cells[start:]

"""The cells of LaTeX tables. A cell that spans rows or columns is repeated in each of them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from symfluid.core.formats.cells import Line
from symfluid.core.formats.markup import GROUP, without_latex

_MOST_SPANNED = 1000
_OPTION = r"(?:\s*\[[^]\n]*\])?"
_BEGIN = (
    rf"\\begin\{{(?:(?:tabular[*xy]\}}{_OPTION}\s*{GROUP}|(?:tabular|array|longtable|tblr)\}})"
    rf"{_OPTION}\s*{GROUP}|[pbB]?matrix\}})"
)
_END = r"\\end\{(?:tabular[*xy]?|array|longtable|tblr|[pbB]?matrix)\}"
_TOKEN = re.compile(
    rf"(?P<begin>{_BEGIN})|(?P<end>{_END})|(?P<row>\\(?:\\\*?|tabularnewline)(?:\[[-\w. ]*\])?)"
    r"|%.*\n?|\\[\W_]|[&{}\n]|[^\\&{}%\n]+|\\"
)
_RULE = re.compile(
    r"\\(?:(?:h|hdash)line|(?:top|mid|bottom)rule|addlinespace|end(?:first|last)?(?:head|foot))"
    rf"(?:\[[^]]*\])?|\\(?:cline|cmidrule|hhline|noalign|Xhline|caption){_OPTION}(?:\(\w*\))?{GROUP}"
    rf"|\\rowcolor{_OPTION}{GROUP}|\\label{GROUP}"
)
_MULTICOLUMN = re.compile(rf"\\multicolumn\s*\{{(\d{{1,4}})\}}\s*{GROUP}")
_MULTIROW = re.compile(
    rf"\\multirow{_OPTION}\s*\{{(-?\d{{1,4}})\}}{_OPTION}\s*(?:{GROUP}|\*){_OPTION}"
)
_SIGN_OF_LATEX = re.compile(rf"[^,;\t\"]*?{_BEGIN}|[^%]*&.*\\\\(?:\s*\\\w+)*\s*$")


def is_latex(texts: Iterable[str]) -> bool:
    return any("\\" in text and _SIGN_OF_LATEX.match(text) for text in texts)


def tabulars(texts: Sequence[str]) -> list[list[Line]]:
    """Each table of a document. Rows that were copied without their environment are one."""
    tables = [_with_spans(rows) for rows in _raw_tables("\n".join(texts))]
    return [table for table in tables if table]


def _raw_tables(text: str) -> Iterator[list[Line]]:
    is_bare = not re.search(_BEGIN, text)
    ends_at_line = "\\\\" not in text
    nesting, braces, number = int(is_bare), 0, 1
    rows: list[Line] = []
    cells: list[list[str]] = [[]]
    first_line = 0
    for match in _TOKEN.finditer(text + "\n\\\\" * is_bare):
        token, kind = match[0], match.lastgroup
        is_outermost = nesting == 1 and braces <= 0
        if (is_outermost and (kind == "row" or (token == "\n" and ends_at_line))) or (
            kind == "end" and nesting == 1
        ):
            rows.append(Line(first_line or number, ["".join(cell) for cell in cells]))
            cells, first_line = [[]], 0
        elif is_outermost and token == "&":
            cells.append([])
            first_line = first_line or number
        elif nesting and kind not in ("begin", "end") and not token.startswith("%"):
            braces += (token == "{") - (token == "}")
            cells[-1].append(token.replace("\n", " "))
        number += token.count("\n")
        nesting = max(0, nesting + (kind == "begin") - (kind == "end"))
        if rows and not nesting:
            yield rows
            rows, braces = [], 0
    if "".join(map("".join, cells)).strip():  # a table that was cut off
        rows.append(Line(first_line or number, ["".join(cell) for cell in cells]))
    yield rows


@lru_cache(maxsize=256)
def _read_cell(raw: str) -> tuple[str, int, int]:
    """Its text, the columns that it spans, and the count of its `\\multirow` or 0."""
    across, down = _MULTICOLUMN.search(raw), _MULTIROW.search(raw)
    text = without_latex(_MULTIROW.sub("", _MULTICOLUMN.sub("", _RULE.sub("", raw))))
    return text, min(int(across[1]), _MOST_SPANNED) if across else 1, int(down[1]) if down else 0


def _with_spans(rows: Iterable[Line]) -> list[Line]:
    lines: list[Line] = []
    spans: list[tuple[int, int, int]] = []
    for number, raw_cells, _ in rows:
        cells: list[str] = []
        for raw in raw_cells:
            text, across, down = _read_cell(raw)
            for _ in range(across):
                spans += [(len(lines), len(cells), down)] if down else []
                cells.append(text)
        if len(cells) > 1 or any(cells):
            lines.append(Line(number, cells))
    for row, column, count in spans:
        # A negative count reaches upwards.
        covered = lines[row : row + count] if count > 0 else lines[max(0, row + count + 1) : row]
        for line in covered:
            if column < len(line.cells) and not line.cells[column]:
                line.cells[column] = lines[row].cells[column]
    return lines

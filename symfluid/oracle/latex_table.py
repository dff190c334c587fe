"""Rows of text cells as LaTeX that needs no package, whatever the cells hold."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice

from symfluid.oracle.cell_text import NUMBER, Bracketed, Cells, printable

# TeX holds a whole tabular in its memory.
_ROWS_IN_A_TABULAR = 500
_ASCII = str.maketrans(
    {mark: "\\" + mark for mark in "&%$#_{}"}
    | {mark: "{" + mark + "}" for mark in "[]*"}  # after \\, these would be its options
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)
# pylatexenc spells many more, but with commands that need a package or another font encoding.
_SPELLABLE = re.compile("(?![«»ÐÞðþĄąĐđĘęĮįŉŊŋŲų])[¡-žΑ-ω–—‘’“”†‡•…←→−∞≈≠≤≥]")
_SUPERSCRIPTS = re.compile("[⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+")


def latex_lines(columns: Sequence[str], rows: Iterator[Cells]) -> Iterator[str]:
    block = list(islice(rows, 1))
    while True:
        yield f"\\begin{{tabular}}{{{'l' * len(columns)}}}\n\\hline\n"
        yield " & ".join(map(_cell, columns)) + " \\\\\n\\hline\n"
        for part in (block, islice(rows, _ROWS_IN_A_TABULAR - 1)):
            for row in part:
                yield " & ".join([_cell(row.get(name, "")) for name in columns]) + " \\\\\n"
        yield "\\hline\n\\end{tabular}\n"
        if not (block := list(islice(rows, 1))):
            return
        yield "\n"


def _cell(text: str) -> str:
    if isinstance(text, Bracketed) and not re.search(r"[^][,\d.e/+-]", text):
        return f"${NUMBER.sub(_number, text)}$"
    if number := NUMBER.fullmatch(text):
        return f"${_number(number)}$"
    text = printable(text).translate(_ASCII)
    if text.isascii():
        return text
    text = _SUPERSCRIPTS.sub(_superscript, unicodedata.normalize("NFC", text))
    return "".join(letter if letter.isascii() else _spelling(letter) for letter in text)


def _number(number: re.Match[str]) -> str:
    return number[1] if number[2] is None else f"{number[1]}\\times10^{{{number[2]}}}"


def _superscript(raised: re.Match[str]) -> str:
    return f"$^{{{unicodedata.normalize('NFKC', raised[0]).replace('−', '-')}}}$"


@cache
def _spelling(letter: str) -> str:
    from pylatexenc.latexencode import unicode_to_latex

    if _SPELLABLE.fullmatch(letter):
        spelling: str = unicode_to_latex(
            letter, replacement_latex_protection="none", unknown_char_warning=False
        )
        if spelling.isascii():
            return f"{{{spelling}}}"
    return f"{{[}}U+{ord(letter):04X}{{]}}"

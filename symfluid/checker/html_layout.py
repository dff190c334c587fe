"""The parts of a report as HTML for a notebook. All text is escaped here."""

from collections.abc import Iterable, Sequence
from html import escape

_COLOURS = {"proved": "#1a7f37", "agrees": "#0969da", "undecided": "#9a6700", "refuted": "#cf222e"}
_LEFT = 'style="text-align: left"'


def joined(*blocks: str) -> str:
    return f"<div>{''.join(blocks)}</div>"


def lines(rows: Iterable[str]) -> str:
    text = "\n".join(rows)
    return f"<pre>{escape(text)}</pre>" if text else ""


def labelled(title: str, rows: Sequence[tuple[str, str]]) -> str:
    return _titled(title, [(_code(label), _code(text)) for label, text in rows])


def typeset(title: str, rows: Sequence[tuple[str, str]]) -> str:
    """Rows of a label and LaTeX, which the notebook typesets."""
    return _titled(
        title, [(_code(label), rf"$\displaystyle {escape(latex)}$") for label, latex in rows]
    )


def table(cells: Sequence[Sequence[str]]) -> str:
    """A header, then rows that each start with a verdict."""
    header, *rows = cells
    body = [_row([_coloured(first), *map(_code, others)]) for first, *others in rows]
    return f"<table>{_row(map(escape, header), 'th')}{''.join(body)}</table>"


def verdict(word: str) -> str:
    return f"<p>verdict: {_coloured(word)}</p>"


def _titled(title: str, rows: Sequence[Sequence[str]]) -> str:
    return f"<p><b>{escape(title)}</b></p><table>{''.join(map(_row, rows))}</table>" if rows else ""


def _row(cells: Iterable[str], tag: str = "td") -> str:
    return f"<tr>{''.join(f'<{tag} {_LEFT}>{cell}</{tag}>' for cell in cells)}</tr>"


def _code(text: str) -> str:
    """A notebook looks for no mathematics inside this tag."""
    return f"<code>{escape(text)}</code>"


def _coloured(word: str) -> str:
    return f'<b style="color: {_COLOURS[word]}">{escape(word)}</b>'

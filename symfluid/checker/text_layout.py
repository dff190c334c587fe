"""The parts of a report as lines of plain text."""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Context, Decimal

from symfluid.checker.verdicts import Condition, Range, Verdict

_LONGEST_SUBJECT, _LONGEST_FRACTION = 200, 11


def joined(*blocks: Iterable[str]) -> str:
    return "\n\n".join(filter(None, map("\n".join, blocks)))


def heading(subject: str, region: Sequence[str]) -> Iterator[str]:
    yield textwrap.shorten(subject, _LONGEST_SUBJECT, placeholder=" ...")
    if region:
        yield f"for {', '.join(region)}"


def labelled(title: str, rows: Sequence[tuple[str, str]]) -> list[str]:
    width = max((len(label) for label, _ in rows), default=0)
    return [title, *(f"  {label:{width}}  {text}" for label, text in rows)] if rows else []


def cells(conditions: Sequence[Condition]) -> list[tuple[str, ...]]:
    """The table of conditions, with its header."""
    rows: list[tuple[str, ...]] = [("verdict", "residual", "points", "digits", "condition")]
    for c in conditions:
        figures = (str(figure or "-") for figure in (c.residual, c.points, c.digits))
        rows.append((c.verdict, *figures, f"{c.name}: {c.statement}"))
    return rows


def table(conditions: Sequence[Condition], paint: Callable[[str], str]) -> Iterator[str]:
    rows = cells(conditions)
    widths = [max(len(row[column]) for row in rows) for column in range(4)]
    for verdict, residual, points, digits, title in rows:
        figures = f"{residual:>{widths[1]}}  {points:>{widths[2]}}  {digits:>{widths[3]}}"
        yield f"{paint(verdict)}{' ' * (widths[0] - len(verdict))}  {figures}  {title}"


def reasons(conditions: Sequence[Condition], holds_where: Sequence[str]) -> Iterator[str]:
    """Each remark once, for all the conditions that share it, and each counterexample."""
    shared: dict[str, list[str]] = {}
    for condition in conditions:
        for remark in _remarks(condition):
            shared.setdefault(remark, []).append(condition.name)
    for remark, names in shared.items():
        yield f"{', '.join(dict.fromkeys(names))}: {remark}"
    for condition in conditions:
        if (found := condition.counterexample) is not None:
            yield f"{condition.name} fails{f' at {point_text(found.point)}' if found.point else ''}"
            yield from ([f"  {condition.detail}"] if condition.detail else [])
            yield from (f"  left:  {found.left}", f"  right: {found.right}")
    if holds_where:
        yield f"holds where {' and '.join(holds_where)}, at every point tried"


def point_text(point: Mapping[str, str]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in point.items()) or "the one point"


def _remarks(condition: Condition) -> Iterator[str]:
    if condition.verdict == Verdict.AGREES and condition.ranges:
        yield f"held at points with {', '.join(map(_range_text, condition.ranges))}"
    if condition.detail and condition.counterexample is None:
        yield condition.detail


def _short(number: str) -> str:
    """A long fraction in six digits. The report's `ranges` keep it exact."""
    if len(number) <= _LONGEST_FRACTION or "/" not in number:
        return number
    top, bottom = map(Decimal, number.split("/"))
    return f"about {Context(prec=6).divide(top, bottom)}"


def _range_text(covered: Range) -> str:
    name, least, greatest = covered.name, _short(covered.least), _short(covered.greatest)
    return f"{name} = {least}" if least == greatest else f"{name} from {least} to {greatest}"

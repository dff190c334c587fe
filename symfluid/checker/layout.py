"""A report as text for a reader, and as a document for a program."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

from symfluid.checker.report import Condition, Report

REPORT_FORMAT = 1
_LONGEST_SUBJECT = 200
Paint = Callable[[str], str]


def report_document(report: Report) -> dict[str, Any]:
    return {
        "format": REPORT_FORMAT,
        "subject": report.subject,
        "region": list(report.region),
        "verdict": report.verdict,
        "conditions": [asdict(condition) for condition in report.conditions],
        "derivation": dict(report.derivation),
        "values": dict(report.values),
    }


def report_text(report: Report, paint: Paint = str) -> str:
    """One line a condition, then the reasons. `paint` may colour the verdicts."""
    region = [f"for {', '.join(report.region)}"] if report.region else []
    blocks = [
        [textwrap.shorten(report.subject, _LONGEST_SUBJECT, placeholder=" ..."), *region],
        _labelled("Derivation", report.derivation),
        _labelled("Certified values", report.values),
        list(_table(report.conditions, paint)),
        list(_reasons(report.conditions)),
        [f"verdict: {paint(report.verdict)}"],
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _labelled(heading: str, rows: Sequence[tuple[str, str]]) -> list[str]:
    width = max((len(label) for label, _ in rows), default=0)
    return [heading, *(f"  {label:{width}}  {text}" for label, text in rows)] if rows else []


def _table(conditions: Sequence[Condition], paint: Paint) -> Iterator[str]:
    rows = [("verdict", "residual", "points", "digits", "condition")]
    rows += [
        (c.verdict, c.residual or "-", str(c.points or "-"), str(c.digits or "-"), _title(c))
        for c in conditions
    ]
    widths = [max(len(row[column]) for row in rows) for column in range(4)]
    for verdict, residual, points, digits, title in rows:
        figures = f"{residual:>{widths[1]}}  {points:>{widths[2]}}  {digits:>{widths[3]}}"
        yield f"{paint(verdict)}{' ' * (widths[0] - len(verdict))}  {figures}  {title}"


def _title(condition: Condition) -> str:
    return f"{condition.name}: {condition.statement}"


def _reasons(conditions: Sequence[Condition]) -> Iterator[str]:
    """Each detail once, for all the conditions that share it, and each counterexample."""
    shared: dict[str, list[str]] = {}
    for condition in conditions:
        if condition.detail and condition.counterexample is None:
            shared.setdefault(condition.detail, []).append(condition.name)
    for detail, names in shared.items():
        yield f"{', '.join(names)}: {detail}"
    for condition in conditions:
        if (found := condition.counterexample) is not None:
            point = ", ".join(f"{name} = {value}" for name, value in found.point.items())
            yield f"{condition.name} fails{f' at {point}' if point else ''}"
            yield from ([f"  {condition.detail}"] if condition.detail else [])
            yield from (f"  left:  {found.left}", f"  right: {found.right}")

"""Where a refuted formula does hold: the search for conditions that leave out its failures."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from symfluid.checker.conditions.proposals import readable_condition
from symfluid.checker.deadline import OutOfTime, run_within
from symfluid.checker.plan import Plan
from symfluid.checker.runner import Findings, examine
from symfluid.checker.verdicts import Verdict, weakest
from symfluid.core.errors import InputError
from symfluid.language.tree import Expr, name, node
from symfluid.numerics.region import Point, Region
from symfluid.numerics.zeros import sign_at

_MOST_CONDITIONS, _MOST_ATTEMPTS = 2, 16
_SHARE_OF_TIME = 0.1


def holds_where(
    plans: Callable[[Sequence[Expr]], Sequence[Plan[Any]]],
    boundaries: Sequence[Expr],
    variables: Region,
    refuted: Findings,
    seconds: float,
) -> tuple[Expr, ...]:
    """`plans` gives the same check under further conditions; it must then agree in full.

    The conditions tried are the signs of the `boundaries`, and of the `variables` themselves.
    """

    def search() -> tuple[Expr, ...]:
        waiting: list[tuple[tuple[Expr, ...], Findings]] = [((), refuted)]
        attempts = 0
        for chosen, found in waiting:
            for condition in _excluding(found.failed_at or {}, boundaries, variables):
                if (attempts := attempts + 1) > _MOST_ATTEMPTS:
                    return ()
                narrowed = (*chosen, condition)
                try:
                    claims = [replace(plan, supports=()) for plan in plans(narrowed)]
                    again = examine(claims, None, with_proofs=False)
                except InputError:
                    continue  # nothing is left of the region
                if weakest(part.verdict for part in again.conditions) is Verdict.AGREES:
                    return narrowed
                if again.failed_at and again.held_before and len(narrowed) < _MOST_CONDITIONS:
                    waiting.append((narrowed, again))
        return ()

    with suppress(OutOfTime):
        return run_within(seconds * _SHARE_OF_TIME, search)
    return ()


def _excluding(point: Point, boundaries: Sequence[Expr], variables: Region) -> Iterator[Expr]:
    """Conditions that fail at the point, the widest first."""
    own = [name(each) for each in variables.names if each in point]
    indices = [variable for variable in own if variable.value in variables.integers]
    for boundary in dict.fromkeys([*indices, *boundaries, *own]):
        if not boundary.names or not boundary.names <= point.keys():
            continue
        sign = sign_at(boundary, point)
        if boundary in indices:
            # The simplest points come first, so the formula held at the indices nearer to 0.
            value = point[boundary.value]
            yield from [node(">=", boundary, value + 1)] * (value <= 0)
            yield from [node("<=", boundary, value - 1)] * (value >= 0)
        elif sign is not None:
            opposite = {-1: [">"], 0: [">", "<"], 1: ["<"]}[sign]
            wide = ["!="] * (sign == 0 and boundary not in own)
            yield from (readable_condition(boundary, relation) for relation in (*wide, *opposite))

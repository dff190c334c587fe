"""Induction: D(n) = 0 for all n >= start, if D obeys a linear recurrence and begins with zeros."""

from collections.abc import Iterator, Sequence
from typing import Any

import sympy

from symfluid.checker.steps.cases import Goal, root
from symfluid.checker.steps.gosper import telescoper, term_ratio
from symfluid.checker.steps.poles import is_finite, zeros
from symfluid.checker.steps.region import Fact, Region, declared_signs, is_linear_in_indices
from symfluid.checker.steps.substitution import substitute, times
from symfluid.checker.steps.sums import alike, linear_parts, merged

HIGHEST_ORDER = 3
_MOST_EXTRA_BASE_CASES = 8


def inductions(goal: Goal) -> Iterator[list[Goal]]:
    """For each index that has a recurrence, the goals that together imply this one."""
    indices = [symbol for symbol in goal.expression.free_symbols if symbol.is_integer]
    limits = sympy.Tuple(*(node.limits[-1][1:] for node in goal.expression.atoms(sympy.Sum)))
    for index in sorted(indices, key=lambda s: (not limits.has(s), sympy.default_sort_key(s))):
        counted = counted_from_zero(goal, index)
        if counted is not None:
            weights = _recurrence(*counted)
            goals = None if weights is None else induction(*counted, weights)
            if goals is not None:
                yield goals


def counted_from_zero(goal: Goal, index: Any) -> tuple[Goal, Any] | None:
    """A goal that implies this one, in which a fresh index runs freely over 0, 1, 2, …"""
    facts = [*goal.region.facts, Fact(index, declared_signs(index))]
    bounds = []
    for expression, signs in facts:
        value = root(expression, index) if is_linear_in_indices(expression) else None
        if value is not None and -sympy.sign(expression.coeff(index)) not in signs:
            bounds.append(value if 0 in signs else value + 1)
        elif expression.free_symbols == {index} and is_linear_in_indices(expression):
            slope = expression.coeff(index)
            if -sympy.sign(slope) not in signs:
                bounds.append(sympy.ceiling(index - expression / slope))
    if not bounds:
        return None
    others = Region(fact for fact in facts if not fact.expression.has(index))
    start = next((a for a in bounds if all(others.nonnegative(a - b) for b in bounds)), bounds[0])
    count = sympy.Dummy("n", integer=True)
    return Goal(substitute(goal.expression, index, start + count), others.given(count)), count


def induction(goal: Goal, count: Any, weights: Sequence[Any]) -> list[Goal] | None:
    """The base cases, and the step Σ weights[i]·D(count+i) = 0, for a goal counted from zero.

    The step starts past the last zero of its leading weight; base cases cover what comes before.
    """
    for start in range(_MOST_EXTRA_BASE_CASES + 1):
        region = goal.region.given(count - start)
        if all(is_finite(weight, region) for weight in weights) and (
            next(zeros(weights[-1], region), None) is None
        ):
            terms = [
                times(weight, substitute(goal.expression, count, count + shift))
                for shift, weight in enumerate(weights)
            ]
            first = map(sympy.Integer, range(start + len(weights) - 1))
            return [*(goal.substituted(count, n) for n in first), Goal(sympy.Add(*terms), region)]
    return None


def _recurrence(goal: Goal, count: Any) -> list[Any] | None:
    """A guess at weights that make the step telescope, or that remove a closed term from it."""
    parts = linear_parts(goal.expression)
    if parts is None:
        return None
    rest = parts.pop(sympy.S.One, sympy.S.Zero)
    if not parts:
        ratio = term_ratio(sympy.Add.make_args(rest)[0], count, goal.region)
        if ratio is None:
            return None
        top, bottom = sympy.fraction(ratio)
        return [-top, bottom]
    sums = [merged(group)[0] for group in alike(parts)]
    k = sums[0].index_
    shifts = [
        [substitute(each.at(k), count, count + shift) for shift in range(HIGHEST_ORDER + 1)]
        for each in sums
    ]
    for order in range(1, HIGHEST_ORDER + 1):
        found = telescoper([terms[: order + 1] for terms in shifts], k, goal.region)
        if found is not None:
            return found.weights if found.weights[-1] != 0 else None
    return None

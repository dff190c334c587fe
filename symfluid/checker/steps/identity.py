"""One entry point for identities: cases, telescoping sums and induction, down to the zero test."""

from collections.abc import Iterable
from typing import Any

import sympy

from symfluid.checker.steps import factorials
from symfluid.checker.steps.cases import Goal, Split, decide, pinned, settled
from symfluid.checker.steps.induction import inductions
from symfluid.checker.steps.normal_form import factorial_of, is_zero
from symfluid.checker.steps.poles import has_index, is_finite
from symfluid.checker.steps.quotient import NoNormalForm
from symfluid.checker.steps.region import POSITIVE, ZERO, Region, as_region, is_linear_in_indices
from symfluid.checker.steps.substitution import renamed_apart
from symfluid.checker.steps.sums import (
    Summation,
    alike,
    linear_parts,
    merged,
    outer_sums,
)
from symfluid.checker.steps.telescoping import closed_form
from symfluid.checker.steps.trust import REFUSALS, is_trusted

MOST_GOALS = 600
LONGEST_WRITTEN_OUT = 120
_NARROW_RANGE = 8
_DEEPEST_INDUCTION = 2
_TRIAL_VALUES = (4, 3, 2, 1, 0, 8, -4)

_CASES = "case analysis"
_TELESCOPING = "a telescoping certificate with its boundary terms"
_INDUCTION = "induction on a recurrence"
_POLYNOMIAL = "a polynomial identity"


def prove_identity(left: Any, right: Any, assumptions: Region | Iterable[Any] = ()) -> str | None:
    """How left = right was proved for all values that satisfy the assumptions, or None.

    Values of a real parameter at which a side is undefined are left out; a pole at a value of an
    index stops the proof. Assumptions that plainly contradict each other prove nothing.

    >>> k, n = sympy.symbols("k n", integer=True)
    >>> alternating = sympy.Sum((-1) ** k * sympy.binomial(n, k), (k, 0, n))
    >>> prove_identity(alternating, 0, [n >= 1])
    'a telescoping certificate with its boundary terms, then a polynomial identity'
    >>> print(prove_identity(alternating, 0, [n >= 0]))
    None
    """
    sides = sympy.Tuple(sympy.S.One * left, sympy.S.One * right)
    region, prover = as_region(assumptions), Prover()
    if not is_trusted(sides):
        return None
    try:
        goal = Goal(renamed_apart(sides[0] - sides[1]), region)
        is_proved = not (sides.has(sympy.Float) or region.is_empty()) and prover.proves(goal)
    except (NotImplementedError, RecursionError, *REFUSALS):
        return None
    return prover.description() if is_proved else None


class Prover:
    """Shows goals within one budget, and remembers which steps that took."""

    def __init__(self) -> None:
        self._goals_left = MOST_GOALS
        self._steps: set[str] = set()

    def description(self) -> str:
        used = [step for step in (_CASES, _INDUCTION, _TELESCOPING) if step in self._steps]
        return ", then ".join(filter(None, [", ".join(used), _POLYNOMIAL]))

    def proves(self, goal: Goal, inductions_left: int = _DEEPEST_INDUCTION) -> bool:
        self._goals_left -= 1
        if self._goals_left < 0:
            return False
        if goal.region.is_empty():
            return True
        try:
            goal = pinned(goal)
            goal = Goal(settled(goal.expression, goal.region), goal.region)
            if self._proves_plain(goal, inductions_left):
                return True
            _ask_for_finer_cases(goal)
            return False
        except Split as split:
            self._steps.add(_CASES)
            return all(self.proves(case, inductions_left) for case in split.goals(goal))
        except (NoNormalForm, NotImplementedError):
            return False

    def _proves_plain(self, goal: Goal, inductions_left: int) -> bool:
        expression, region = goal
        sums = list(dict.fromkeys(outer_sums(expression)))
        short = {node: value for node in sums if (value := _written_out(node)) is not None}
        if short:
            return self.proves(Goal(expression.xreplace(short), region), inductions_left)
        region = _interior(region) if sums else region
        if not is_finite(expression, region):
            return False
        if not sums:
            if is_zero(expression, region):
                return True
            return _has_rich_factorials(expression) and self._by_induction(goal, inductions_left)
        simpler = self._summed(expression, sums, region)
        if simpler is not None:
            return self.proves(Goal(simpler, region), inductions_left)
        return self._by_induction(Goal(expression, region), inductions_left)

    def _summed(self, expression: Any, sums: list[Any], region: Region) -> Any:
        """An equal expression with fewer sums, or None."""
        single = {node: self._inner_summed(Summation.of(node), region) for node in sums}
        if any(value is not None for value in single.values()):
            return expression.xreplace({n: v for n, v in single.items() if v is not None})
        parts = linear_parts(expression)
        if parts is None:
            values = {node: self._closed([Summation.of(node)], region) for node in sums}
            found = {node: value for node, value in values.items() if value is not None}
            return expression.xreplace(found) if found else None
        total = parts.pop(sympy.S.One, sympy.S.Zero)
        for group in alike(parts):
            value = self._closed(group, region)
            if value is None:
                return None
            total += value
        return total

    def _inner_summed(self, summation: Summation, region: Region) -> Any:
        """A nested sum with its inner sums closed, or None."""
        inside = summation.inside(region)
        inner = list(dict.fromkeys(outer_sums(summation.term)))
        try:
            if inner:
                term = self._summed(summation.term, inner, inside)
                return None if term is None else summation._replace(term=term).as_sum()
        except Split as split:
            if not split.subject.has(summation.index_):
                raise
        return None

    def _closed(self, group: list[Summation], region: Region) -> Any:
        summation, ends = merged(group)
        if not decide(summation.length, ZERO | POSITIVE, region):
            return None
        value = closed_form(summation, region)
        if value is None:
            return None
        self._steps.add(_TELESCOPING)
        return ends + value

    def _by_induction(self, goal: Goal, inductions_left: int) -> bool:
        # The search is costly, so first try one point, which a false statement seldom survives.
        if inductions_left and self.proves(_at_one_point(goal), 0):
            for goals in inductions(Goal(goal.expression, _interior(goal.region))):
                if all(self.proves(each, inductions_left - 1) for each in goals):
                    self._steps.add(_INDUCTION)
                    return True
        return False


def _ask_for_finer_cases(goal: Goal) -> None:
    """Raises Split where an index has few values, or a factorial's argument may be negative."""
    for subject in goal.region.slacks():
        if goal.region.nonnegative(_NARROW_RANGE - subject):
            decide(subject, POSITIVE, goal.region)
    if not goal.expression.has(sympy.Sum, sympy.Product):
        for call in sorted(goal.expression.atoms(*factorials.KINDS), key=sympy.default_sort_key):
            form = factorials.formally(call)
            for argument in filter(is_linear_in_indices, form.above + form.below):
                decide(argument, ZERO | POSITIVE, goal.region)


def _written_out(node: Any) -> Any:
    """A short sum term by term; None for any other."""
    _, low, high = node.limits[-1]
    length = high - low + 1
    if low.is_integer and length.is_Integer and 0 <= length <= LONGEST_WRITTEN_OUT:
        return Summation.of(node).trimmed(int(length), 0)[1]
    return None


def _at_one_point(goal: Goal) -> Goal:
    indices = [symbol for symbol in goal.expression.free_symbols if symbol.is_integer]
    for index in sorted(indices, key=sympy.default_sort_key):
        for value in map(sympy.Integer, _TRIAL_VALUES):
            if not goal.region.substituted(index, value).is_empty():
                goal = goal.substituted(index, value)
                break
        else:
            return Goal(sympy.S.Zero, goal.region)
    return goal


def _interior(region: Region) -> Region:
    """Without the facts that may confine a parameter to values that are all exceptional."""
    return Region(
        fact
        for fact in region.facts
        if all(symbol.is_integer for symbol in fact.expression.free_symbols)
        or (0 not in fact.signs and not fact.expression.has(sympy.Function))
    )


def _has_rich_factorials(expression: Any) -> bool:
    """Might it need the duplication or reflection formula, which the zero test does not know?"""
    calls = [call for call in expression.atoms(sympy.Function) if has_index(call)]
    return any(
        not all(argument.is_integer for argument in call.args)
        for call in calls
        if isinstance(call, factorials.KINDS) or factorial_of(call) is not None
    )

"""The search for a certificate: strategies propose steps, and the verifier's rules try them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from symfluid.core.errors import InputError
from symfluid.language.printing import text
from symfluid.language.tree import Expr, substituted
from symfluid.prover import (
    cases,
    citations,
    combinations,
    inductions,
    integrals,
    limits,
    power_series,
    sums,
)
from symfluid.prover.view import Hint, Move, Strategy, View, move
from symfluid.verifier.certificate import Proof, Step, applied, verify
from symfluid.verifier.goals import Goal
from symfluid.verifier.logic_rules import simplified
from symfluid.verifier.rejected import Rejected
from symfluid.verifier.smoothness import smoothed
from symfluid.verifier.statement import Statement

# Goals in all, and goals spent on gambles that were lost.
MOST_GOALS, _MOST_WASTED = 1_000, 120
_NEVER_UNDONE = ("cases", "cut", "residues")


def prove(statement: Statement, hints: Sequence[Sequence[str]] = ()) -> Proof | None:
    """A proof, or None if none was found. The kinds of hint are in docs/development.md.

    >>> alternating = (("Sum((-1)^k*binomial(n, k), (k, 0, n))", "0"),)
    >>> prove(Statement(alternating, assume=("n >= 1",), integers=("n",))).description
    'a telescoping certificate with its boundary terms, case analysis, then a polynomial identity'
    >>> print(prove(Statement(alternating, assume=("n >= 0",), integers=("n",))))
    None
    """
    with suppress(InputError, Rejected, RecursionError):
        read = statement.reader(with_abbreviations=True).parse
        parsed = [(kind, list(map(read, texts))) for kind, *texts in hints]
        steps = _Search(statement).all_of([_Task(g, parsed, Counter()) for g in statement.goals()])
        return None if steps is None else verify(statement, steps)
    return None


def _closed(view: View) -> Iterator[Move]:
    if view.algebra.is_empty():
        yield move("impossible")


def _vanishing(view: View) -> Iterator[Move]:
    if view.value is not None and (view.goal.matrices or view.algebra.is_zero(view.value)):
        yield move("zero")


def _divisors(view: View) -> Iterator[Move]:
    if view.goal.where_defined:
        yield move("defined")


def _simplified(view: View) -> Iterator[Move]:
    if not view.goal.matrices and simplified(view.expr, view.algebra) is not view.expr:
        yield move("simplify")


def _differentiated(view: View) -> Iterator[Move]:
    if view.expr.has("diff") and smoothed(view.expr, (), view.algebra) is not view.expr:
        if view.expr.has("chebyshevu", "legendre", "laguerre", "sinc"):  # derivatives with holes
            yield from cases.generic(view, frozenset(view.reals))
        yield move("differentiate")


class _Plan(NamedTuple):
    strategy: Strategy
    # How often it may be used on the way to one goal. Such a strategy is a gamble: if what it
    # leaves cannot be proved, the search goes on. The others lose nothing, and are never undone.
    times: int | None = None


_PLANS = (
    *map(_Plan, (_closed, cases.pinned, _divisors, cases.outer_cases, _vanishing, _simplified)),
    *map(_Plan, (_differentiated, integrals.regularized)),
    _Plan(power_series.by_differential_equation, 1),
    _Plan(power_series.of_a_single_series, 2),
    _Plan(power_series.by_coefficients, 1),
    _Plan(cases.index_cases),
    _Plan(combinations.combined, 1),
    _Plan(cases.almost_everywhere, 2),
    *map(_Plan, (cases.parities, cases.few_values, sums.merged)),
    _Plan(limits.taken, 40),
    _Plan(integrals.worked_out, 40),
    _Plan(sums.telescoped, 40),
    _Plan(power_series.by_term_ratio, 4),
    _Plan(sums.swapped, 1),
    _Plan(citations.gamma_formulas, 3),
    _Plan(citations.zeta_series, 3),
    _Plan(citations.rounded_constants),
    _Plan(inductions.inductions, 3),
    _Plan(integrals.by_proposal, 2),
    _Plan(power_series.by_proposal, 2),
    _Plan(cases.real_cases, 10),
)


class _Task(NamedTuple):
    goal: Goal
    hints: Sequence[Hint]
    used: Counter[Strategy]


class _Search:
    def __init__(self, statement: Statement) -> None:
        self._parse, self._goals_left = statement.reader().parse, MOST_GOALS
        self._statement, self._wasted = statement, 0
        self._names = (*statement.symbols, *statement.integers, *statement.matrices)

    def all_of(self, tasks: Sequence[_Task]) -> list[Step] | None:
        steps: list[Step] = []
        waiting = list(reversed(tasks))
        while waiting:
            self._goals_left -= 1
            found = self._advanced(waiting.pop()) if self._goals_left >= 0 else None
            if found is None:
                return None
            steps += found[0]
            waiting += reversed(found[1])
        return steps

    def _advanced(self, task: _Task) -> tuple[list[Step], list[_Task]] | None:
        """Some steps, and the tasks that they leave."""
        view = View(task.goal, task.hints)
        for strategy, times in _PLANS:
            if times is not None and task.used[strategy] >= times:
                continue
            for steps, goals in self._accepted(strategy, view):
                used = task.used + Counter([strategy] if times else [])
                tasks = [_Task(goal, self._after(steps[0], task.hints), used) for goal in goals]
                if times is None or steps[0]["rule"] in _NEVER_UNDONE:
                    return steps, tasks
                goals_left, wasted = self._goals_left, self._wasted
                if (rest := self.all_of(tasks)) is not None:
                    return steps + rest, []
                self._wasted = wasted + goals_left - self._goals_left
                if self._wasted > _MOST_WASTED or self._goals_left < 0:
                    return None
        return None

    def _after(self, step: Step, hints: Sequence[Hint]) -> Sequence[Hint]:
        if step["rule"] != "put" or not hints:
            return hints
        values = {step["name"]: self._parse(step["value"])}
        return [
            (kind, [substituted(each, values) for each in formulas]) for kind, formulas in hints
        ]

    def _accepted(self, strategy: Strategy, view: View) -> Iterator[tuple[list[Step], list[Goal]]]:
        with suppress(Rejected):
            for proposed in strategy(view):
                steps, goals = [self._written(step) for step in proposed], [view.goal]
                with suppress(Rejected):
                    for step in steps:
                        (goal,) = goals
                        goals = [*applied(goal, step, self._statement)]
                    if goals != [view.goal]:
                        yield steps, goals

    def _written(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: self._written(item) for key, item in value.items()}
        if isinstance(value, list):
            return [self._written(item) for item in value]
        return text(value, self._names) if isinstance(value, Expr) else value

"""Screens the changes round by round, and gives a full check to the smallest that pass."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from symfluid.checker.candidate import Candidate
from symfluid.checker.conditions.identity import Identity, identity_plan
from symfluid.checker.deadline import OutOfTime, run_within
from symfluid.checker.formula_reports import candidate_plans
from symfluid.checker.plan import Plan, Times
from symfluid.checker.repairs.edits import Edit, Splice
from symfluid.checker.repairs.kinds import Round, rounds
from symfluid.checker.repairs.omissions import multiplied
from symfluid.checker.repairs.outcome import Repair, RepairSearch
from symfluid.checker.repairs.probes import probe_at, some_points
from symfluid.checker.repairs.screen import Screen, Trees
from symfluid.checker.repairs.slips import TWO
from symfluid.checker.repairs.solving import Solver
from symfluid.checker.repairs.subformulas import Text
from symfluid.checker.repairs.subject import LET, Claims, Subject
from symfluid.checker.report import Report
from symfluid.checker.runner import examine
from symfluid.checker.verdicts import Verdict, weakest
from symfluid.core.errors import InputError, SymfluidError
from symfluid.language.tree import Expr
from symfluid.numerics.normal_form import normal

_MOST_REPAIRS = 3
# A further repair may be longer than the smallest by this many names and numbers.
_LEEWAY = 2
# Shares of the time limit: for choosing the points, for one of them, for the last full check,
# and for the rivals of a change that has passed the screen.
_FOR_POINTS, _FOR_A_POINT, _FOR_THE_LAST_CHECK, _FOR_RIVALS = 0.1, 0.04, 0.15, 0.07


def with_repairs(
    report: Report, subject: Callable[[], Subject], times: Times, digits: int, seconds: float
) -> Report:
    """The report on a subject, and what the search finds. The report keeps its own verdict."""
    if report.verdict in (Verdict.PROVED, Verdict.AGREES):
        return replace(report, repair_search=RepairSearch(remark="there is nothing to repair"))
    try:
        search, remark = _Search(subject(), times, digits, seconds), ""
    except InputError as error:
        remark = f"no repair was searched for, as the formula cannot be edited as text: {error}"
        return replace(report, repair_search=RepairSearch(remark=remark))
    with suppress(OutOfTime):
        run_within(seconds, search.run)
    if not (search.is_complete or search.confirmed):
        remark = (
            f"the search for a repair stopped at its limit of {seconds:g} s; "
            "allow more with --timeout, or fix some of the parameters"
        )
    elif not search.tried:
        remark = "no repair was searched for, as no point was found at which the formula fails"
    found = tuple(search.confirmed or search.repairs)
    return replace(report, repair_search=RepairSearch(found, dict(search.tried), remark))


class _Change(NamedTuple):
    edit: Edit
    trees: Trees


class _Search:
    def __init__(self, subject: Subject, times: Times, digits: int, seconds: float) -> None:
        self._subject, self._times, self._digits, self._seconds = subject, times, digits, seconds
        self._end = time.monotonic() + seconds
        self._texts = {text.label: text.written.text for text in subject.texts}
        self._original = subject.trees({})
        self._screen = Screen(self._original)
        self._spliced: set[tuple[Splice, ...]] = set()
        self._forms = {_normal(self._original)}
        # The changes that the screen had no time for, and those that became repairs.
        self._slow: list[_Change] = []
        self._kept: list[_Change] = []
        self.repairs: list[Repair] = []
        self.tried: Counter[str] = Counter()
        self.is_complete = False

    @property
    def confirmed(self) -> list[Repair]:
        return [repair for repair in self.repairs if repair.verdict is not Verdict.UNDECIDED]

    def run(self) -> None:
        self._choose_points()
        if self._screen.failures:
            texts = list(filter(self._matters, self._subject.texts))
            solver = Solver(self._screen, self._subject.texts, self._read)
            for kinds in rounds(texts, solver):
                if not self._go_through(self._changes(kinds), in_haste=True):
                    return
            if not self._go_through(iter(self._slow), in_haste=False):
                return
        self.is_complete = True

    def _go_through(self, changes: Iterator[_Change | None], *, in_haste: bool) -> bool:
        """Whether they came to an end with no repair, and with time to spare."""
        last_start = self._end - self._seconds * _FOR_THE_LAST_CHECK
        while not self.confirmed and time.monotonic() < last_start:
            passed, stop = [], last_start
            for change in changes:
                if change and self._passes(change, in_haste):
                    passed.append(change)
                    stop = min(stop, time.monotonic() + self._seconds * _FOR_RIVALS)
                if time.monotonic() > stop:
                    break
            else:
                if not passed:
                    return True
            self._check_the_smallest(passed)
        return False

    def _passes(self, change: _Change, in_haste: bool) -> bool:
        if (passes := self._screen.passes(change.trees, in_haste=in_haste)) is None:
            self._slow.append(change)
        return bool(passes)

    def _changes(self, kinds: Round) -> Iterator[_Change | None]:
        """Each formula once. None follows each place, so that the caller can watch the time."""
        for kind, edits in ((kind, edits) for kind, places in kinds for edits in places):
            for edit in (edit for edit in edits if edit.splices not in self._spliced):
                self._spliced.add(edit.splices)
                if (trees := self._read(edit)) and (form := _normal(trees)) not in self._forms:
                    self._forms.add(form)
                    self.tried[kind] += 1
                    yield _Change(edit, trees)
            yield None

    def _check_the_smallest(self, passed: Iterable[_Change]) -> None:
        sizes = {change: change.edit.size(self._texts) for change in passed}
        largest = max(sizes.values(), default=0)
        for change in sorted(
            sizes, key=lambda c: (sizes[c], c.edit.splices[0].label.startswith(LET))
        ):
            if sizes[change] > largest or len(self.confirmed) == _MOST_REPAIRS:
                return
            is_new = not any(self._screen.are_alike(change.trees, k.trees) for k in self._kept)
            # The screen may have learnt a point since.
            if is_new and self._screen.passes(change.trees, in_haste=False):
                with suppress(SymfluidError):  # as a file, it would be refused
                    self._check(change)
            if self.confirmed:
                largest = min(largest, sizes[change] + _LEEWAY)

    def _check(self, change: _Change) -> None:
        entries = tuple(change.edit.applied(self._texts))
        claims = self._subject.claims({entry.label: entry.text for entry in entries})
        # The check must end before the search does, or its verdict would be lost.
        found = examine(self._plans(claims), 0.95 * (self._end - time.monotonic()))
        verdict = weakest(condition.verdict for condition in found.conditions)
        if verdict is Verdict.REFUTED:
            self._add_counterexamples(claims, change.trees)
        elif verdict is not Verdict.UNDECIDED or len(self.repairs) < _MOST_REPAIRS:
            self._kept.append(change)
            self.repairs.append(Repair(change.edit.words, verdict, entries))

    def _plans(self, claims: Claims) -> list[Plan[Any]]:
        """Those of a full check. A plan serves once."""
        identities = [identity_plan(c, self._digits) for c in claims if isinstance(c, Identity)]
        candidates = [each for each in claims if isinstance(each, Candidate)]
        return [*identities, *candidate_plans(candidates, self._times, self._digits)]

    def _choose_points(self) -> None:
        def add_points(rank: int, plan: Plan[Any]) -> None:
            for point in some_points(claims[rank], plan):
                self._screen.add(probe_at(rank, claims[rank], point), self._seconds * _FOR_A_POINT)

        claims = self._subject.claims({})
        self._add_counterexamples(claims, self._original)
        for rank, plan in enumerate(self._plans(claims)):
            with suppress(SymfluidError):
                run_within(
                    self._seconds * _FOR_POINTS / len(claims), partial(add_points, rank, plan)
                )

    def _add_counterexamples(self, claims: Claims, wrong: Trees) -> None:
        for rank, plan in enumerate(self._plans(claims)):
            alone, seconds = replace(plan, supports=()), self._seconds * _FOR_POINTS
            with suppress(SymfluidError):
                if (point := examine([alone], seconds, with_proofs=False).failed_at) is not None:
                    probe = probe_at(rank, claims[rank], point)
                    self._screen.add(probe, self._seconds * _FOR_A_POINT, wrong)

    def _matters(self, text: Text) -> bool:
        """Whether a formula that fails is the text, or uses it."""
        doubled = self._read(multiplied(text.subformulas[0], TWO)) if text.subformulas else None
        return doubled is None or any(
            probe.formulas(doubled) != probe.formulas(self._original)
            for probe in self._screen.failures
        )

    def _read(self, edit: Edit) -> Trees | None:
        with suppress(SymfluidError):
            trees = self._subject.trees({e.label: e.text for e in edit.applied(self._texts)})
            return trees if [*map(len, trees)] == [*map(len, self._original)] else None
        return None


def _normal(trees: Trees) -> tuple[Expr, ...]:
    return tuple(normal(tree) for group in trees for tree in group)

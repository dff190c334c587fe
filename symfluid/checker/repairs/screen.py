"""A quick test of a changed formula, at a few points and to a few digits. It gives no verdict."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import partial
from typing import TypeAlias

from flint import arb

from symfluid.checker.deadline import OutOfTime, run_within
from symfluid.core.balls import Enclosure, ball, working_precision
from symfluid.core.errors import SymfluidError
from symfluid.language.tree import ZERO, Expr, node
from symfluid.numerics.cost import has_limit
from symfluid.numerics.evaluate import Undefined, evaluated
from symfluid.numerics.region import Point

# For each claim its formulas: one, one for each state, or the two sides of an identity.
Trees: TypeAlias = tuple[tuple[Expr, ...], ...]

_BITS, _MOST_BITS = 24, 2048
# Two balls that overlap agree if they are this narrow, in bits short of those asked for.
_SLACK = 10
# How many times as long as the original a changed formula may take, at first and in the end.
_HASTE, _PATIENCE, _LEAST_SECONDS = 3, 30, 0.015
_MOST_WITHOUT_ANSWER = 3


class Answer(Enum):
    HOLDS = auto()
    FAILS = auto()
    NO_VALUE = auto()
    UNKNOWN = auto()
    LATE = auto()


@dataclass(eq=False)
class Probe:
    """One claim at one point."""

    claim: int
    point: Point
    # That of the left side, or of the true value, to the right side.
    relation: str
    # For a measure: its certified value at a precision, and which of the formulas is for it.
    truth: Callable[[int], Enclosure] | None = None
    state: int = 0
    bits: int = _BITS
    # What the formula as it stands gave, and about how long that took.
    original: Answer = Answer.UNKNOWN
    usual_seconds: float = _LEAST_SECONDS
    _spent: float = 0.0
    _rejections: int = 1
    _values: dict[tuple[Expr, int], arb] = field(default_factory=dict)

    @property
    def is_failure(self) -> bool:
        return self.original in (Answer.FAILS, Answer.NO_VALUE)

    @property
    def is_at_an_end(self) -> bool:
        """A right formula may have no value at a level or a time of 0."""
        return self.point.get("x") == 0 or self.point.get("t") == 0

    @property
    def cost(self) -> float:
        """The time that it has taken to reject a change."""
        return self._spent / self._rejections

    def formulas(self, trees: Trees) -> tuple[Expr, ...]:
        return (trees[self.claim][self.state],) if self.truth else trees[self.claim]

    def sides(self, trees: Trees, bits: int, further: Point | None = None) -> list[arb]:
        """`further` holds the values of more names. Raises as `evaluated` does."""
        with working_precision(bits):
            known = [ball(self.truth(bits))] if self.truth else []
            return known + [self._value(tree, bits, further or {}) for tree in self.formulas(trees)]

    def answer(self, trees: Trees, seconds: float) -> Answer:
        start = time.thread_time()
        try:
            found = run_within(seconds, lambda: self._compared(trees))
        except OutOfTime:
            found = Answer.LATE
        except Undefined:
            found = Answer.NO_VALUE
        except SymfluidError:
            found = Answer.UNKNOWN
        taken = time.thread_time() - start
        self._spent += taken
        self._rejections += found is Answer.FAILS
        # On a busy machine, the time may have gone to others.
        is_starved = found is Answer.LATE and taken < self.usual_seconds and seconds < 1
        return self.answer(trees, 3 * seconds) if is_starved else found

    def _compared(self, trees: Trees) -> Answer:
        is_series = any(map(has_limit, self.formulas(trees)))
        # More bits are for terms that cancel.
        for bits in (self.bits, self.bits + (48 if is_series else 256)):
            left, right = self.sides(trees, bits)
            if not (left.is_finite() and right.is_finite()):
                continue
            with working_precision(bits):
                if not left.overlaps(right):
                    is_met = self.relation == ("<=" if left < right else ">=")
                    return Answer.HOLDS if is_met else Answer.FAILS
                size = left.abs_lower().max(right.abs_lower())
                unit = arb(1) if size.is_zero() and bits > self.bits else size
                if (left - right).abs_upper() <= unit * arb(2) ** (_SLACK - self.bits):
                    return Answer.HOLDS
        return Answer.UNKNOWN

    def _value(self, tree: Expr, bits: int, further: Point) -> arb:
        if (tree, bits) not in self._values:
            real = node("re", tree) + node("im", tree) / 7 if tree.has("I") else tree
            point, is_measure = {**self.point, **further}, self.truth is not None
            found = evaluated(real, point, bits, may_estimate=True, continuous=is_measure)
            if found.seems_to_diverge:
                raise Undefined("it diverges")
            if not tree.names.isdisjoint(further):
                return ball(found.value)
            self._values[tree, bits] = ball(found.value)
        return self._values[tree, bits]


class Screen:
    """The probes take turns by their cost. A change must pass all, so the order decides nothing."""

    def __init__(self, original: Trees) -> None:
        self._original = original
        self.probes: list[Probe] = []

    def add(self, probe: Probe, seconds: float, wrong: Trees | None = None) -> None:
        """`wrong` are formulas that a full check has refuted at this probe."""
        if not wrong and any((p.claim, p.point) == (probe.claim, probe.point) for p in self.probes):
            return
        if probe.truth:
            with suppress(SymfluidError):
                run_within(seconds, partial(probe.truth, probe.bits))
        start = time.thread_time()
        probe.original = probe.answer(self._original, seconds)
        probe.usual_seconds += time.thread_time() - start
        while wrong and probe.bits < _MOST_BITS and probe.answer(wrong, seconds) is Answer.HOLDS:
            probe.bits *= 3
            probe.original = probe.answer(self._original, seconds)
        tells = probe.original is Answer.NO_VALUE and not probe.is_at_an_end
        if wrong or tells or probe.original in (Answer.HOLDS, Answer.FAILS):
            self.probes.append(probe)
        # Where a wrong formula has no value, the right one mostly has none either.
        if any(each.original is Answer.FAILS for each in self.probes):
            self.probes = [each for each in self.probes if each.original is not Answer.NO_VALUE]

    @property
    def failures(self) -> list[Probe]:
        return [probe for probe in self.probes if probe.is_failure]

    def passes(self, trees: Trees, *, in_haste: bool) -> bool | None:
        """Whether it fails nowhere, and holds somewhere that the original does not.

        Many changes make a series slow. In haste, the answer for those is None.
        """
        changed = [p for p in self.probes if p.formulas(trees) != p.formulas(self._original)]
        if any(p.original is Answer.FAILS and p not in changed for p in self.probes):
            return False
        held, unanswered = list[Probe](), 0
        for probe in sorted(changed, key=lambda probe: probe.cost):
            hurries = in_haste and not held
            answer = probe.answer(trees, probe.usual_seconds * (_HASTE if hurries else _PATIENCE))
            if answer is Answer.LATE and hurries:
                return None
            if answer is Answer.HOLDS:
                held.append(probe)
            elif not probe.is_at_an_end:
                unanswered += 1
            if answer is Answer.FAILS or unanswered >= _MOST_WITHOUT_ANSWER + len(held):
                return False
        return any(probe.is_failure for probe in held) and not self._is_vacuous(trees, held)

    def are_alike(self, first: Trees, second: Trees) -> bool:
        """Whether two changes give the same values, as all the repairs of a measure must."""

        def agree(probe: Probe) -> bool:
            with suppress(SymfluidError):
                ours, theirs = (probe.sides(trees, probe.bits) for trees in (first, second))
                return all(map(arb.overlaps, ours, theirs))
            return True

        return all(agree(p) for p in self.probes if p.truth is None or p.relation != "==")

    def _is_vacuous(self, trees: Trees, held: Sequence[Probe]) -> bool:
        """To turn an identity into 0 = 0 repairs nothing, unless it says that something is 0."""
        return all(
            probe.truth is None
            and ZERO not in probe.formulas(self._original)
            and all(side.contains(0) for side in probe.sides(trees, probe.bits))
            for probe in held
        )

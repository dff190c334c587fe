"""The check of an identity that needs no model."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

import sympy

from symfluid.checker.formulas.compare import Comparison, Outcome, compare, has_limit
from symfluid.checker.formulas.deadline import OutOfTime, run_within
from symfluid.checker.formulas.evaluate import NOT_REAL, TooMuchWork, Undefined, enclose
from symfluid.checker.formulas.evaluation.functions import SLOW
from symfluid.checker.formulas.evaluation.run import name_of, outermost
from symfluid.checker.formulas.guards import extent
from symfluid.checker.formulas.hidden import hidden_bits
from symfluid.checker.formulas.sampling import (
    Sample,
    boundaries_of,
    declared_relations,
    sample_points,
    simple_points,
    thresholds_of,
)
from symfluid.checker.laws.tally import Tally, Trial, listed, point_text
from symfluid.checker.report import Condition, Report
from symfluid.checker.steps import prove_identity
from symfluid.checker.steps.trust import REFUSALS, is_trusted
from symfluid.symbolic.notation import sympy_text

_POINTS, _POINTS_FOR_LIMITS = 160, 20
# A false identity mostly fails at once, which saves the search for a proof.
_POINTS_BEFORE_PROOF = 10
_SHARE_OF_TIME_FOR_PROOF = 0.4
_LONGEST_STATEMENT = 400
# What is not proved is tried again at a few points, to this many digits more.
_CLOSE_POINTS, _SHARE_OF_TIME_TO_LOOK_CLOSER = 3, 0.1
_EXTRA_FOR_CLOSED_FORMS, _EXTRA_FOR_A_SERIES, _MOST_EXTRA_OTHERWISE = 5_000, 500, 100


def check_identity(
    left: Any,
    right: Any,
    *,
    integers: Collection[str] = (),
    assume: Iterable[Any] = (),
    digits: int = 30,
    timeout: float | None = None,
) -> Report:
    """Whether left = right wherever `assume` holds. Symbols are real, unless they are integers.

    >>> k, n = sympy.symbols("k n")
    >>> total = sympy.Sum(k**2, (k, 0, n))
    >>> right = n * (n + 1) * (2 * n + 1) / 6
    >>> print(check_identity(total, right, integers=["n"], assume=[n >= 0]).verdict)
    proved
    >>> check_identity(total, n**2, integers=["n"], assume=[n >= 0]).conditions[0].counterexample
    Counterexample(point={'n': '2'}, left='5', right='4')
    """
    examination = _Examination(left, right, integers, assume, digits)
    try:
        run_within(timeout, lambda: examination.run(timeout))
    except OutOfTime as error:
        tried = examination.tally.points
        examination.tally.doubt = f"{error}; the identity held at the {tried} points tried by then"
    return Report("identity", (examination.condition(),))


class _Examination:
    def __init__(
        self, left: Any, right: Any, integers: Collection[str], assume: Iterable[Any], digits: int
    ) -> None:
        given = [sympy.sympify(part, strict=True) for part in (left, right, *assume)]
        symbols = sorted({s for part in given for s in part.free_symbols}, key=name_of)
        self.left, self.right, *self.assume = given
        self.assume += [relation for symbol in symbols for relation in declared_relations(symbol)]
        self.names = list(dict.fromkeys(map(name_of, symbols)))
        self.integers = {*integers, *(name_of(s) for s in symbols if s.is_integer)}
        self.digits, self.tally = digits, Tally("identity", "left = right")
        self.sampled, self.may_diverge = 0, False
        # Where just one side has a value.
        self.holes: list[str] = []
        self.agreeing: list[Sample] = []

    def run(self, timeout: float | None) -> None:
        statement = f"{sympy_text(self.left)} = {sympy_text(self.right)}"
        if len(statement) <= _LONGEST_STATEMENT:
            self.tally.statement = statement
        points = self._points()
        if not points:
            self.tally.doubt = "no point was found at which the assumptions hold"
            return
        self._try(points[:_POINTS_BEFORE_PROOF])
        if not self.tally.failure:
            with suppress(OutOfTime):
                proof = run_within(timeout and timeout * _SHARE_OF_TIME_FOR_PROOF, self._proof)
                self.tally.proof = proof
        # These also follow a proof: they find the points where a side has no value.
        self._try(points[_POINTS_BEFORE_PROOF:])
        if not (self.tally.proof or self.tally.failure):
            with suppress(OutOfTime):
                run_within(timeout and timeout * _SHARE_OF_TIME_TO_LOOK_CLOSER, self._look_closer)
        self._judge_coverage()

    def condition(self) -> Condition:
        tally, proof = self.tally, self.tally.proof
        if self.may_diverge:
            tally.proof = None
        elif self.holes and proof:
            tally.proof = None
            tally.reason = f"{self.holes[0]}; with that excluded in assume, a proof may follow"
        elif proof and tally.skipped:
            tally.proof = f"{proof}, wherever the sides have a value"
        return tally.condition()

    def _points(self) -> list[Sample]:
        both = sympy.Tuple(self.left, self.right)
        loops = extent(both).loops
        if has_limit(both):
            count, decades = _POINTS_FOR_LIMITS, 2 if loops < 2 else 1
        else:
            count, decades = (_POINTS, (6, 3, 2)[loops]) if loops < 3 else (_POINTS // 4, 1)
        divisors = {p.base for p in both.atoms(sympy.Pow) if p.exp.is_negative}
        poles = sorted((d for d in divisors if d.is_polynomial()), key=sympy.default_sort_key)
        return sample_points(
            self.names,
            self.assume,
            integers=self.integers,
            boundaries=[*boundaries_of(both), *poles, *thresholds_of(both)],
            count=count,
            decades=decades,
        )

    def _try(self, points: list[Sample]) -> None:
        for point in points:
            if self.tally.failure:
                return
            found, statement = _compared(self.left, self.right, point, self.digits)
            self.sampled += 1
            self.tally.add(Trial("identity", {}, found, self.digits, statement), point)
            place = f"at {listed(point_text(point))} {found.reason}"
            if found.outcome is Outcome.UNDEFINED and self._has_one_value(point):
                self.holes.append(place)
                if found.reason.endswith(NOT_REAL):
                    self.tally.doubt = self.tally.doubt or f"{place}; narrow the region in assume"
            elif found.outcome is Outcome.CANNOT_TELL and self._is_obstacle(found):
                self.tally.doubt, self.may_diverge = self.tally.doubt or place, True
            elif found.outcome is Outcome.EQUAL and found.is_certified:
                self.agreeing.append(point)

    def _look_closer(self) -> None:
        """Only a certain difference counts here, so the evidence for `agrees` stays as it is."""
        shared = set(sympy.Add.make_args(self.left)) & set(sympy.Add.make_args(self.right))
        left, right = (side - sympy.Add(*shared) for side in (self.left, self.right))
        for point in self.agreeing[:_CLOSE_POINTS]:
            self._refute(self.left, self.right, point, self.digits + self._extra_digits(point))
            if shared:
                self._refute(left, right, point, self.digits, ", less the terms that they share")
        # Where a side is mostly not real, as x^a at x < 0, the few points that are left may tell.
        if self.tally.doubt and self.holes and not has_limit(sympy.Tuple(self.left, self.right)):
            for point in simple_points(self.names, self.assume, self.integers):
                self._refute(self.left, self.right, point, self.digits)

    def _extra_digits(self, point: Sample) -> int:
        both = sympy.Tuple(self.left, self.right)
        is_slow = any(type(call).__name__ in SLOW for call in both.atoms(sympy.Function))
        if is_slow or both.has(sympy.Integral) or (has_limit(both) and extent(both).loops > 1):
            needs = (bits * 3 // 10 for bits in hidden_bits(both, point))
            return max((need for need in needs if need <= _MOST_EXTRA_OTHERWISE), default=0)
        return _EXTRA_FOR_A_SERIES if has_limit(both) else _EXTRA_FOR_CLOSED_FORMS

    def _refute(self, left: Any, right: Any, point: Sample, digits: int, remark: str = "") -> None:
        if not self.tally.failure:
            found, statement = _compared(left, right, point, digits, may_estimate=False)
            if found.outcome is Outcome.DIFFERENT:
                self.tally.add(Trial("identity", {}, found, digits, statement + remark), point)

    def _is_obstacle(self, found: Comparison) -> bool:
        """A series that may diverge or disagree casts doubt; a costly point does not."""
        return not found.is_too_costly and has_limit(sympy.Tuple(self.left, self.right))

    def _has_one_value(self, point: Sample) -> bool:
        for side in (self.left, self.right):
            with suppress(Undefined, TooMuchWork):
                enclose(side, point, 64)
                return True
        return False

    def _judge_coverage(self) -> None:
        tally = self.tally
        if 4 * len(self.holes) > self.sampled:
            tally.doubt = f"{self.holes[0]}, as at many other points; narrow the region in assume"
        elif 4 * tally.points < self.sampled and not tally.doubt:
            tally.doubt = f"most points could not be used: {tally.reason}"

    def _proof(self) -> str | None:
        parts = (self.left, self.right, *self.assume)
        if not is_trusted(*parts):
            return None
        try:
            left, right, *assume = (_typed(part, self.integers) for part in parts)
        except REFUSALS:
            return None
        return prove_identity(left, right, assume)


def _compared(
    left: Any, right: Any, point: Sample, digits: int, *, may_estimate: bool = True
) -> tuple[Comparison, str]:
    against = partial(compare, point=point, digits=digits, may_estimate=may_estimate)
    if not (left.has(sympy.I) or right.has(sympy.I)):
        return against(left, right), "the two sides differ"
    for part, name in ((sympy.re, "real"), (sympy.im, "imaginary")):
        found = against(*(part(side, evaluate=False) for side in (left, right)))
        if found.outcome is not Outcome.EQUAL:
            return found, f"the {name} parts of the two sides differ"
    return found, ""


def _typed(expression: Any, integers: set[str]) -> Any:
    """In symbols that know whether they are integers, as the proof steps need."""
    if expression.is_Symbol:
        name = name_of(expression)
        return sympy.Symbol(name, **{"integer" if name in integers else "real": True})
    if hasattr(expression, "limits"):
        body, variable, *ends = outermost(expression)
        bound = {name_of(variable)}
        inside = integers - bound if isinstance(expression, sympy.Integral) else integers | bound
        limit = _typed(variable, inside), *(_typed(end, integers) for end in ends)
        return expression.func(_typed(body, inside), limit)
    arguments = [_typed(argument, integers) for argument in expression.args]
    return expression.func(*arguments) if arguments else expression

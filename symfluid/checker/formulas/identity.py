"""The check of an identity that needs no model."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any

import sympy

from symfluid.checker.formulas.compare import Comparison, Outcome, compare, has_limit
from symfluid.checker.formulas.deadline import OutOfTime, run_within
from symfluid.checker.formulas.evaluate import NOT_REAL, TooMuchWork, Undefined, enclose
from symfluid.checker.formulas.evaluation.run import name_of, outermost
from symfluid.checker.formulas.guards import extent
from symfluid.checker.formulas.sampling import Sample, boundaries_of, sample_points
from symfluid.checker.laws.tally import Tally, Trial, listed, point_text
from symfluid.checker.report import Condition, Report
from symfluid.checker.steps import prove_identity

_POINTS, _POINTS_FOR_LIMITS = 160, 20
# A false identity mostly fails at once, which saves the search for a proof.
_POINTS_BEFORE_PROOF = 10
_SHARE_OF_TIME_FOR_PROOF = 0.4
_LONGEST_STATEMENT = 400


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
        self.assume += [relation for symbol in symbols for relation in _declared(symbol)]
        self.names = list(dict.fromkeys(map(name_of, symbols)))
        self.integers = {*integers, *(name_of(s) for s in symbols if s.is_integer)}
        self.digits, self.tally = digits, Tally("identity", "left = right")
        self.sampled = 0
        # Where just one side has a value.
        self.holes: list[str] = []

    def run(self, timeout: float | None) -> None:
        statement = f"{self.left} = {self.right}"
        if len(statement) <= _LONGEST_STATEMENT:
            self.tally.statement = statement
        points = self._points()
        if not points:
            self.tally.doubt = "no point was found at which the assumptions hold"
            return
        self._try(points[:_POINTS_BEFORE_PROOF])
        if not self.tally.failure:
            with suppress(OutOfTime):
                share = None if timeout is None else timeout * _SHARE_OF_TIME_FOR_PROOF
                self.tally.proof = run_within(share, self._proof)
        # These also follow a proof: they find the points where a side has no value.
        self._try(points[_POINTS_BEFORE_PROOF:])
        self._judge_coverage()

    def condition(self) -> Condition:
        tally, proof = self.tally, self.tally.proof
        if self.holes and proof:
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
            boundaries=[*boundaries_of(both), *poles],
            count=count,
            decades=decades,
        )

    def _try(self, points: list[Sample]) -> None:
        for point in points:
            if self.tally.failure:
                return
            found, statement = self._compared(point)
            self.sampled += 1
            self.tally.add(Trial("identity", {}, found, self.digits, statement), point)
            place = f"at {listed(point_text(point))} {found.reason}"
            if found.outcome is Outcome.UNDEFINED and self._has_one_value(point):
                self.holes.append(place)
                if found.reason.endswith(NOT_REAL):
                    self.tally.doubt = self.tally.doubt or f"{place}; narrow the region in assume"
            elif found.outcome is Outcome.CANNOT_TELL and self._is_obstacle(found):
                self.tally.doubt = self.tally.doubt or place

    def _compared(self, point: Sample) -> tuple[Comparison, str]:
        if not (self.left.has(sympy.I) or self.right.has(sympy.I)):
            return compare(self.left, self.right, point, self.digits), "the two sides differ"
        for part, name in ((sympy.re, "real"), (sympy.im, "imaginary")):
            left, right = (part(side, evaluate=False) for side in (self.left, self.right))
            found = compare(left, right, point, self.digits)
            if found.outcome is not Outcome.EQUAL:
                return found, f"the {name} parts of the two sides differ"
        return found, ""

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
        left, right, *assume = (_typed(part, self.integers) for part in parts)
        return prove_identity(left, right, assume)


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


def _declared(symbol: Any) -> list[Any]:
    """The relations that a symbol's own assumptions stand for."""
    plain = sympy.Symbol(name_of(symbol))
    known = {"nonnegative": plain >= 0, "nonpositive": plain <= 0, "nonzero": sympy.Ne(plain, 0)}
    return [relation for sign, relation in known.items() if getattr(symbol, f"is_{sign}")]

"""An identity that needs no model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

from symfluid.checker.conditions.comparisons import SIGNS, as_equality
from symfluid.checker.conditions.first_points import simplest_points
from symfluid.checker.conditions.tightest import tightest_points
from symfluid.checker.plan import Obligation, Plan, Reasoning, Result, RunState, Trial
from symfluid.checker.statements import Wording, Writer
from symfluid.core.balls import Enclosure
from symfluid.language.tree import Expr, node, total
from symfluid.numerics.compare import Outcome, compare
from symfluid.numerics.cost import has_limit, sampling_effort
from symfluid.numerics.evaluate import NOT_REAL, enclose
from symfluid.numerics.region import Point, Region
from symfluid.numerics.sampling import sample_points, simple_points
from symfluid.numerics.small_terms import closer_digits

_POINTS_BEFORE_PROOF = 10
_POINTS_FOR_A_CLOSER_LOOK = 3
_LONGEST_STATEMENT = 400
# Values that the search for a bound's tightest place may take, without and with a series.
_EFFORT_ON_A_BOUND = 1_500, 60


@dataclass(frozen=True)
class Identity:
    """left = right, or a bound, wherever `assume` holds. Names are real unless in `integers`."""

    left: Expr
    right: Expr
    assume: tuple[Expr, ...] = ()
    integers: frozenset[str] = frozenset()
    relation: str = "=="
    wording: Wording = field(default_factory=Wording)

    @cached_property
    def region(self) -> Region:
        names = {name for part in (self.left, self.right, *self.assume) for name in part.names}
        return Region(tuple(sorted(names)), self.integers & names, self.assume)


def identity_plan(identity: Identity, digits: int) -> Plan[Point]:
    sides = _Sides(identity, digits)
    statement = f"{identity.left} {SIGNS[identity.relation]} {identity.right}"
    if len(statement) > _LONGEST_STATEMENT:
        statement = f"left {SIGNS[identity.relation]} right"
    claim = Obligation("identity", statement, sides.trials, sides.arguments)
    return Plan(claim, (), lambda: sides.first_points, sides.more_points, sides.closer_look)


class _Sides:
    def __init__(self, identity: Identity, digits: int) -> None:
        self._identity, self._digits = identity, digits
        self._both = identity.left, identity.right
        self._is_complex = any(side.has("I") for side in self._both)
        self._was_not_real = False

    @cached_property
    def first_points(self) -> Sequence[Point]:
        return simplest_points(self._identity.region, _POINTS_BEFORE_PROOF)

    def more_points(self, _is_proved: bool) -> Sequence[Point]:
        count, decades = sampling_effort(*self._both)
        is_quick = not any(map(has_limit, self._both))
        points = sample_points(
            self._identity.region, self._both, count=count, decades=decades, to_the_edge=is_quick
        )
        return [point for point in points if point not in self.first_points]

    def arguments(self) -> Iterator[Reasoning]:
        identity = self._identity
        writer = Writer(identity.region, identity.wording, self._both)
        left, right = self._both
        if identity.relation != "==":
            left, right = writer.define("left", left)(), writer.define("right", right)()
        yield Reasoning([writer.statement([as_equality(left, identity.relation, right)])])

    def trials(self, point: Point, _progress: RunState) -> Iterator[Trial]:
        yield self._trial(*self._both, point, self._digits)

    def closer_look(self, agreeing: Sequence[Point]) -> Iterator[Trial]:
        if self._identity.relation != "==":
            effort = _EFFORT_ON_A_BOUND[any(map(has_limit, self._both))]
            for point in tightest_points(self._in_order, agreeing, self._identity.integers, effort):
                yield self._trial(*self._both, point, self._digits, only_refutes=True)
        left, right = (_terms(side) for side in self._both)
        shared = {*left} & {*right}
        apart = [_without(terms, shared) for terms in (left, right)]
        for point in agreeing[:_POINTS_FOR_A_CLOSER_LOOK]:
            digits = self._digits + closer_digits(self._both, point)
            yield self._trial(*self._both, point, digits, only_refutes=True)
            if shared:
                trial = self._trial(apart[0], apart[1], point, self._digits, only_refutes=True)
                yield trial._replace(says=f"{trial.says}, less the terms that they share")
        # Where a side is mostly not real, as x^a at x < 0, the few points that are left may tell.
        if self._was_not_real and not any(map(has_limit, self._both)):
            for point in simple_points(self._identity.region):
                yield self._trial(*self._both, point, self._digits, only_refutes=True)

    def _in_order(self, point: Point, bits: int) -> tuple[Enclosure, Enclosure] | None:
        if not self._identity.region.contains(point):
            return None
        left, right = (enclose(side, point, bits) for side in self._both)
        return (left, right) if self._identity.relation == "<=" else (right, left)

    def _trial(
        self, left: Expr, right: Expr, point: Point, digits: int, *, only_refutes: bool = False
    ) -> Trial:
        relation = self._identity.relation
        says = {"==": "the two sides differ", "<=": "left is above right"}.get(
            relation, "left is below right"
        )
        left, right = as_equality(left, relation, right)
        run = partial(self._result, left, right, point, digits, may_estimate=not only_refutes)
        return Trial(point, says, digits, run, only_refutes)

    def _result(
        self, left: Expr, right: Expr, point: Point, digits: int, *, may_estimate: bool
    ) -> Result:
        against = partial(compare, point=point, digits=digits, may_estimate=may_estimate)
        if self._is_complex:
            for part, word in (("re", "real"), ("im", "imaginary")):
                found = against(node(part, left), node(part, right))
                if found.outcome is Outcome.DIFFERENT:
                    return Result(found, says=f"the {word} parts of the two sides differ")
                if found.outcome is not Outcome.EQUAL:
                    break
        else:
            found = against(left, right)
        is_hole = found.outcome is Outcome.UNDEFINED and len(found.without_value) == 1
        if is_hole and found.reason.endswith(NOT_REAL):
            self._was_not_real = True
            found = replace(found, reason=f"{found.reason}; narrow the region in assume")
            return Result(found, counts_against=True, is_hole=True)
        return Result(found, is_hole=is_hole)


def _terms(side: Expr) -> list[Expr]:
    return [term for part in side.args for term in _terms(part)] if side.op == "add" else [side]


def _without(terms: list[Expr], shared: set[Expr]) -> Expr:
    """Each shared term goes once."""
    rest = list(terms)
    for term in shared:
        rest.remove(term)
    return total(rest)

"""Conditions: assuming them, deciding them, and entering the range of a sum or an integral."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Self, TypeAlias

from symfluid.language import structure
from symfluid.language.structure import is_discrete, negated
from symfluid.language.tree import INFINITY, RELATIONS, Expr, fresh, node
from symfluid.verifier.quotient import Quotient
from symfluid.verifier.rejected import Rejected, require
from symfluid.verifier.signs import NONZERO, Kind, Signs

_Names: TypeAlias = frozenset[str]


class Assumptions(Signs, ABC):
    def __init__(self, integers: _Names, generic: _Names, matrices: _Names) -> None:
        super().__init__(generic)
        self.integers, self.matrices = integers, matrices
        self.bound: frozenset[str] = frozenset()
        self._alternatives: tuple[Expr, ...] = ()
        self._values: dict[Expr, Quotient | Rejected] = {}
        self._ranges: dict[object, Self] = {}
        self._powers: dict[object, Quotient] = {}
        # For each family of powers, factorials or the like, the members that express the others.
        self._bases: dict[object, tuple[Quotient, ...]] = {}

    @abstractmethod
    def value(self, expr: Expr) -> Quotient:
        """What the tree equals at every point. Rejected unless it has a value at each."""

    def real(self, expr: Expr, kind: Kind = Kind.REAL) -> Quotient:
        value = self.value(expr)
        if self.kind(value) < kind:
            value = self.reduced(value)
        require(self.kind(value) >= kind, f"a number is not known to be {kind.name.lower()}")
        return value

    def holds(self, condition: Expr) -> bool | None:
        """Whether it is true at every point, or false at every point."""
        if condition.op in RELATIONS:
            if INFINITY in condition.args:
                self.real(condition.args[condition.args[0] is INFINITY])
                return (1 if condition.args[0] is INFINITY else -1) in RELATIONS[condition.op]
            return self.has(self._difference(condition), RELATIONS[condition.op])
        if condition.op in ("and", "or"):
            outcomes, decisive = {self.holds(part) for part in condition.args}, condition.op == "or"
            return decisive if decisive in outcomes else None if None in outcomes else not decisive
        if condition.op == "not" and negated(condition.args[0]) is not condition:
            return self.holds(negated(condition.args[0]))
        require(condition.op in ("True", "False"), "a condition was expected")
        return condition.op == "True"

    def require_true(self, problem: str, *conditions: Expr) -> None:
        require(all(map(self.holds, conditions)), problem)

    def _difference(self, relation: Expr) -> Quotient:
        left, right = map(self.value if relation.op in ("==", "!=") else self.real, relation.args)
        return left - right

    def assume(self, conditions: Iterable[Expr]) -> Self:
        """A condition that cannot be shown to have a meaning is left out, which is always safe."""
        waiting, asked = list(structure.conjuncts(*conditions)), len(self.questions)
        self._alternatives += tuple(each for each in waiting if each.op not in RELATIONS)
        # One condition may make sense of another, so those that were unclear are read again.
        while True:
            self._values, self._ranges = {}, {}
            unclear = [each for each in waiting if not self._assumed(each)]
            if len(unclear) in (0, len(waiting)):
                break
            waiting = unclear
        del self.questions[asked:]
        self._values, self._ranges = {}, {}
        return self

    def _assumed(self, condition: Expr) -> bool:
        asked = len(self.questions)
        with suppress(Rejected):
            if condition.op in RELATIONS:
                is_clear = self.learn(self._difference(condition), RELATIONS[condition.op])
                if not self.bound:  # more may now be known of the signs of powers
                    self._values, self._powers = {}, {}
                return is_clear and len(self.questions) == asked
        return False

    def is_empty(self) -> bool:
        """True only if no point meets the assumptions."""
        for condition in self._alternatives:
            with suppress(Rejected):
                self._is_contradictory |= self.holds(condition) is False
        unequal = (value for value, signs in list(self.known.items()) if signs == NONZERO)
        return self._is_contradictory or not all(map(self.signs, unequal))

    def narrowed(self, conditions: Iterable[Expr]) -> Self:
        """The same under further conditions. It shares the atoms, and leaves this one unchanged."""
        return self.apart(shares_atoms=True).assume(conditions)

    def branches(self, cases: Expr) -> Iterator[tuple[int, Self]]:
        """The position of each value of a Piecewise that may apply, and the assumptions there."""
        rest = self
        for position, condition in enumerate(cases.args[1::2]):
            if outcome := rest.holds(condition):
                yield 2 * position, rest
                return
            if outcome is None:
                yield 2 * position, rest.narrowed([condition])
                rest = rest.narrowed([negated(condition)])
        require(rest.is_empty(), "perhaps no case applies")

    def has_matrix(self, expr: Expr) -> bool:
        return bool(self.matrices) and any(part.value in self.matrices for part in expr.walk())

    def opened(self, binder: Expr, *, closed: bool = False) -> tuple[Self, Expr, Expr]:
        """The assumptions inside a binder, its body, and the new name of its variable there."""
        # Equal binders get equal names, and so equal atoms. No formula can hold such a name.
        stem = f"{'#' if is_discrete(binder) else '@'}{structure.binder_depth(binder)}"
        index = fresh(stem, self.bound | binder.names)
        key = (binder.op, binder.args[2:], index, closed)
        if key not in self._ranges:
            self._ranges[key] = self.over(binder, index, closed=closed)
        return self._ranges[key], structure.body_at(binder, index), index

    def over(self, binder: Expr, index: Expr, *, closed: bool = False) -> Self:
        """With a new name that runs over the range of a binder."""
        self.require_limits(binder)
        inner = self.apart(shares_atoms=True)
        inner.bound |= index.names
        if is_discrete(binder):
            inner.integers |= index.names
        else:
            inner.generic = frozenset()  # null sets add up over the points of an interval
        return inner.assume(structure.range_of(binder, index, closed=closed))

    def require_limits(self, binder: Expr) -> None:
        self.real(binder.args[2], Kind.WHOLE if is_discrete(binder) else Kind.REAL)
        if binder.op != "diff" and binder.args[3] is not INFINITY:
            require(binder.op != "Limit", "a limit is taken at infinity only")
            self.real(binder.args[3])
            if binder.op == "Integral":
                self.require_true("an integral may be reversed", node("<=", *binder.args[2:]))

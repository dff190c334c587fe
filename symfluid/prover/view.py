"""A goal as the strategies see it, and the form in which they answer."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, TypeAlias

from symfluid.language.structure import outer_loops
from symfluid.language.tree import Expr, fresh
from symfluid.verifier.algebra import Algebra
from symfluid.verifier.goals import Goal
from symfluid.verifier.matrices import words
from symfluid.verifier.quotient import Quotient
from symfluid.verifier.rejected import Rejected

# Steps with trees for their formulas. Each acts on the last goal that the one before it left.
Move: TypeAlias = list[dict[str, Any]]
Strategy: TypeAlias = Callable[["View"], Iterator[Move]]
# A kind of hint, and its formulas.
Hint: TypeAlias = tuple[str, Sequence[Expr]]


def move(rule: str, **arguments: Any) -> Move:
    return [{"rule": rule, **arguments}]


class View:
    """A goal, or the body of one of its loops: that numbered `number` in `outer`, over `index`."""

    def __init__(
        self,
        goal: Goal,
        hints: Sequence[Hint] = (),
        outer: "View | None" = None,
        number: int = 0,
        index: Expr | None = None,
    ) -> None:
        self.goal, self.expr, self._hints = goal, goal.expr, hints
        self.outer, self.number, self.index = outer, number, index
        self._inner: dict[int, View] = {}

    @cached_property
    def algebra(self) -> Algebra:
        return self.goal.algebra()

    @cached_property
    def value(self) -> Quotient | None:
        with suppress(Rejected):
            if not self.goal.matrices:
                return self.algebra.reduced(self.algebra.value(self.expr))
            return next(iter(words(self.expr, self.algebra).values()), Quotient(0))
        return None

    @cached_property
    def loops(self) -> list[Expr]:
        return outer_loops(self.expr)

    def has_value(self, expr: Expr) -> bool:
        with suppress(Rejected):
            return self.algebra.value(expr) is not None
        return False

    def inside(self, number: int) -> "View":
        if number not in self._inner:
            goal, index = self.goal.inside(self.loops[number])
            self._inner[number] = View(goal, self._hints, self, number, index)
        return self._inner[number]

    @property
    def path(self) -> list[int]:
        return [] if self.outer is None else [*self.outer.path, self.number]

    def move(self, rule: str, **arguments: Any) -> Move:
        """A rewriting that acts here."""
        return move(rule, **({"inside": self.path} if self.outer else {}), **arguments)

    def hints(self, kind: str) -> list[Sequence[Expr]]:
        return [formulas for each, formulas in self._hints if each == kind]

    def fresh(self, stem: str) -> Expr:
        return fresh(stem, self.goal.names | {p.value for p in self.expr.walk() if p.op == "name"})

    @property
    def reals(self) -> list[str]:
        return sorted(self.expr.names - self.goal.integers - self.goal.matrices)

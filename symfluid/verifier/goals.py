"""What remains to be shown, and the register of the rules that may reduce it."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

from symfluid.language.tree import BINDERS, LOOPS, ONE, Expr, fresh, total
from symfluid.verifier.algebra import Algebra
from symfluid.verifier.assumptions import body_at, is_discrete, range_of
from symfluid.verifier.rejected import require


@dataclass(frozen=True)
class Goal:
    """At every point that meets the facts, `expr` has a value, and that value is 0.

    With `where_defined`, points at which it has no value do not count. In the `generic` variables,
    "every" means almost every, whatever the other variables are.
    """

    expr: Expr
    facts: tuple[Expr, ...]
    integers: frozenset[str]
    matrices: frozenset[str] = frozenset()
    generic: frozenset[str] = frozenset()
    where_defined: bool = False

    def algebra(self) -> Algebra:
        """A copy of its own, so that no step depends on what an earlier one looked at."""
        return _assuming(self.facts, self.integers, self.generic, self.matrices).apart()

    @property
    def names(self) -> frozenset[str]:
        return self.integers.union(self.generic, self.expr.names, *(f.names for f in self.facts))

    def given(self, *facts: Expr) -> "Goal":
        return replace(self, facts=(*self.facts, *facts))

    def about(self, expr: Expr, *facts: Expr) -> "Goal":
        return replace(self, expr=expr, facts=(*self.facts, *facts), where_defined=False)

    def with_variable(self, new: Expr, *unrelated: Expr, is_whole: bool) -> "Goal":
        is_new = (
            not any(new.names & part.names for part in unrelated) and not new.names & self.names
        )
        require(new.op == "name" and is_new, "a new variable needs a name of its own")
        if is_whole:
            return replace(self, integers=self.integers | new.names)
        return replace(self, generic=frozenset())  # null sets add up over the points of an interval

    def inside(self, loop: Expr, *, closed: bool = False) -> tuple["Goal", Expr]:
        """The body of a loop under the conditions of its range, and the name of its variable."""
        self.algebra().require_limits(loop)
        index = fresh(loop.args[1].value, self.names | loop.names)
        inner = self.with_variable(index, is_whole=is_discrete(loop))
        return inner.about(body_at(loop, index), *range_of(loop, index, closed=closed)), index


@lru_cache(maxsize=256)
def _assuming(facts: tuple[Expr, ...], *names: frozenset[str]) -> Algebra:
    return Algebra(*names).assume(facts)


def outer_loops(expr: Expr) -> list[Expr]:
    """The distinct sums, products, integrals and limits that nothing binds over, from the left."""
    seen: dict[Expr, None] = {}
    waiting = [expr]
    while waiting:
        if (part := waiting.pop()) not in seen:
            seen[part] = None
            waiting += () if part.op in BINDERS else reversed(part.args)
    return [part for part in seen if part.op in LOOPS]


def replaced(expr: Expr, loop: Expr, new: Expr) -> Expr:
    if expr is loop or loop not in outer_loops(expr):
        return new if expr is loop else expr
    return expr.with_args(replaced(part, loop, new) for part in expr.args)


def linear_parts(expr: Expr, loops: Collection[Expr]) -> dict[Expr, Expr]:
    """The coefficient of each of the loops, and the rest under ONE."""
    if expr in loops or not any(loop in loops for loop in outer_loops(expr)):
        return {expr: ONE} if expr in loops else {ONE: expr}
    parts = [linear_parts(part, loops) for part in expr.args]
    if expr.op == "add":
        keys = dict.fromkeys(key for part in parts for key in part)
        return {key: total(part[key] for part in parts if key in part) for key in keys}
    holder, *others = (i for i, part in enumerate(parts) if part.keys() != {ONE})
    is_linear = expr.op in ("mul", "neg") or (expr.op == "div" and holder == 0)
    require(is_linear and not others, "the expression is not linear in these sums")
    before, after = expr.args[:holder], expr.args[holder + 1 :]
    return {key: expr.with_args([*before, part, *after]) for key, part in parts[holder].items()}


# An equal tree, which has a value only where the old one has, provided that the goals hold.
Rewriting: TypeAlias = tuple[Expr, Iterable[Goal]]
_Function = TypeVar("_Function", bound=Callable[..., Any])


class Rule(NamedTuple):
    """`scope` says what the rule acts on: a "goal", an "expression" or a "loop"."""

    function: Callable[..., Any]
    scope: str
    description: str
    theorem: str


RULES: dict[str, Rule] = {}


def rule(scope: str, description: str = "", theorem: str = "") -> Callable[[_Function], _Function]:
    def register(function: _Function) -> _Function:
        RULES[function.__name__] = Rule(function, scope, description, theorem)
        return function

    return register


def reduced(goal: Goal, name: str, /, inside: Sequence[int] = (), **arguments: Any) -> list[Goal]:
    """Goals that together imply this one. `inside` numbers the loops to go into."""
    function, scope = RULES[name][:2]
    takes_matrices = name in ("zero", "impossible", "cases", "defined", "subtract", "differentiate")
    require(takes_matrices or not goal.matrices, "this rule is for numbers, not matrices")
    if scope == "goal":
        require(not inside, "this rule acts on a whole goal")
        return list(function(goal, **arguments))
    others: list[Goal] = []

    def rewritten(context: Goal, path: Iterator[int]) -> Expr:
        position = next(path, None)
        if position is None and scope == "expression":
            new, goals = function(context, **arguments)
            others.extend(goals)
            return cast(Expr, new)
        loop = outer_loops(context.expr)[arguments.pop("loop") if position is None else position]
        if position is None:
            new, goals = function(context, loop, **arguments)
            others.extend(goals)
        else:
            inner, index = context.inside(loop)
            new = loop.with_args([rewritten(inner, path), index, *loop.args[2:]])
        return replaced(context.expr, loop, new)

    new = rewritten(goal, iter(inside))
    return [*others, goal.about(new)]

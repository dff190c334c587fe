"""What remains to be shown, and the register of the rules that may reduce it."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias, TypeVar

from symfluid.language import structure, tree
from symfluid.language.tree import LOOPS, ONE, Expr, fresh, node, total
from symfluid.verifier.algebra import Algebra
from symfluid.verifier.rejected import Rejected, require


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

    def with_variable(self, new: Expr, *unrelated: Expr, is_whole: bool = True) -> "Goal":
        is_new = new.names.isdisjoint(self.names.union(*(part.names for part in unrelated)))
        require(new.op == "name" and is_new, "a new variable needs a name of its own")
        if is_whole:
            return replace(self, integers=self.integers | new.names)
        return replace(self, generic=frozenset())  # null sets add up over the points of an interval

    def inside(self, loop: Expr, *, closed: bool = False) -> tuple["Goal", Expr]:
        """The body of a loop under the conditions of its range, and the name of its variable."""
        self.algebra().require_limits(loop)
        index = fresh(loop.args[1].value, self.names | loop.names)
        inner = self.with_variable(index, is_whole=structure.is_discrete(loop))
        return inner.about(
            structure.body_at(loop, index), *structure.range_of(loop, index, closed=closed)
        ), index


@lru_cache(maxsize=256)
def _assuming(facts: tuple[Expr, ...], *names: frozenset[str]) -> Algebra:
    return Algebra(*names).assume(facts)


def divisors(expr: Expr, algebra: Algebra) -> Iterator[Expr]:
    """Those that are used at every point, the inner ones first."""
    op, args = expr.op, expr.args
    if op == "diff":
        yield from divisors(structure.body_at(expr, args[2]), algebra)
    elif op in LOOPS:
        with suppress(Rejected):
            if algebra.holds(node("<=" if structure.is_discrete(expr) else "<", *args[2:])):
                inner, body, index = algebra.opened(expr)
                yield from (d for d in divisors(body, inner) if index.value not in d.names)
    elif op not in ("and", "or"):
        for part in args[1:2] if op == "Piecewise" else args:
            yield from divisors(part, algebra)
        if op == "div" or (op == "pow" and (tree.literal(args[1]) or 0) < 0):
            factors = (factor for factor, _ in tree.divisor_factors(args[op == "div"]))
            yield from (factor for factor in factors if factor.op not in ("factorial", "gamma"))


def linear_parts(expr: Expr, loops: Collection[Expr]) -> dict[Expr, Expr]:
    """The coefficient of each of the loops, and the rest under ONE."""
    if expr in loops or not any(loop in loops for loop in structure.outer_loops(expr)):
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

    def rewritten(context: Goal, path: Sequence[int]) -> Expr:
        loops = structure.outer_loops(context.expr)
        if path:
            inner, index = context.inside(loop := loops[path[0]])
            new = loop.with_args([rewritten(inner, path[1:]), index, *loop.args[2:]])
        else:
            loop = loops[arguments.pop("loop")] if scope == "loop" else context.expr
            new, goals = function(context, *[loop] * (scope == "loop"), **arguments)
            others.extend(goals)
        return structure.with_loop_replaced(context.expr, loop, new)

    new = rewritten(goal, inside)
    return [*others, goal.about(new)]

"""Taking trees apart: the parts of a condition, and the bodies and ranges of loops."""

from collections.abc import Iterator
from functools import lru_cache

from symfluid.language.tree import BINDERS, INFINITY, LOOPS, TRUE, Expr, literal, node, substituted

_OPPOSITES = {"<": ">=", "<=": ">", "==": "!=", "and": "or", "True": "False"}
_OPPOSITES |= {second: first for first, second in _OPPOSITES.items()}


def negated(condition: Expr) -> Expr:
    if condition.op not in _OPPOSITES:
        return condition.args[0] if condition.op == "not" else node("not", condition)
    parts = map(negated, condition.args) if condition.op in ("and", "or") else condition.args
    return Expr(_OPPOSITES[condition.op], parts)


def conjuncts(*conditions: Expr) -> Iterator[Expr]:
    """Conditions that together say the same, with no `and` or `not` on the outside."""
    for condition in conditions:
        if condition.op == "and":
            yield from conjuncts(*condition.args)
        elif condition.op == "not" and (opposite := negated(*condition.args)) is not condition:
            yield from conjuncts(opposite)
        elif condition is not TRUE:
            yield condition


def whole_exponent(expr: Expr) -> int | None:
    """The exponent of a power, where that is a plain whole number."""
    count = literal(expr.args[1]) if expr.op == "pow" else None
    return int(count) if count is not None and count.denominator == 1 else None


def is_discrete(binder: Expr) -> bool:
    return binder.op in ("Sum", "Product")


def is_endless(loop: Expr) -> bool:
    return loop.args[3] is INFINITY


def last_point(loop: Expr) -> Expr:
    """The upper limit, which for a sum or a product is rounded down."""
    high = loop.args[3]
    return node("floor", high) if is_discrete(loop) and not is_endless(loop) else high


@lru_cache(maxsize=10_000)
def body_at(binder: Expr, point: Expr) -> Expr:
    return substituted(binder.args[0], {binder.args[1].value: point})


def range_of(binder: Expr, index: Expr, *, closed: bool = False) -> list[Expr]:
    """The conditions on a bound variable. That of a derivative has none."""
    if binder.op == "diff":
        return []
    order = "<=" if closed or is_discrete(binder) else "<"
    above = [] if is_endless(binder) else [node(order, index, binder.args[3])]
    return [node(order, binder.args[2], index), *above]


@lru_cache(maxsize=10_000)
def binder_depth(expr: Expr) -> int:
    return max(map(binder_depth, expr.args), default=0) + (expr.op in BINDERS)


def outer_loops(expr: Expr) -> list[Expr]:
    """The distinct sums, products, integrals and limits that nothing binds over, from the left."""
    seen: dict[Expr, None] = {}
    waiting = [expr]
    while waiting:
        if (part := waiting.pop()) not in seen and part.has(*LOOPS):
            seen[part] = None
            waiting += () if part.op in BINDERS else reversed(part.args)
    return [part for part in seen if part.op in LOOPS]


def with_loop_replaced(expr: Expr, loop: Expr, new: Expr) -> Expr:
    """Wherever it is among the outer loops."""
    if expr is loop or loop not in outer_loops(expr):
        return new if expr is loop else expr
    return expr.with_args(with_loop_replaced(part, loop, new) for part in expr.args)

"""The rules that rewrite sums, products, integrals and limits."""

from contextlib import suppress
from typing import Any

from symfluid.language.tree import INFINITY, ONE, ZERO, Expr, fresh, node, substituted, total
from symfluid.verifier import tables
from symfluid.verifier.assumptions import body_at, is_discrete, range_of
from symfluid.verifier.goals import Goal, Rewriting, linear_parts, outer_loops, rule
from symfluid.verifier.growth import require_convergence
from symfluid.verifier.rejected import Rejected, require
from symfluid.verifier.signs import Kind
from symfluid.verifier.smoothness import Grade, smoothed


def _last(loop: Expr) -> Expr:
    high = loop.args[3]
    return node("floor", high) if is_discrete(loop) and high is not INFINITY else high


def _require_same_range(goal: Goal, first: Expr, second: Expr) -> None:
    algebra, is_finite = goal.algebra(), first.args[3] is not INFINITY
    require(
        first.op == second.op and is_finite == (second.args[3] is not INFINITY), "the ranges differ"
    )
    for gap in (first.args[2] - second.args[2], _last(first) - _last(second))[: 1 + is_finite]:
        require(algebra.is_zero(algebra.value(gap)), "the ranges may differ")


@rule("loop")
def cut(goal: Goal, loop: Expr, after: Expr) -> Rewriting:
    (body, index, low, high), algebra = loop.args, goal.algebra()
    require(is_discrete(loop), "only a sum or a product is cut")
    algebra.require_limits(loop)
    algebra.real(after, Kind.WHOLE)
    algebra.require_true(
        node("and", node("<=", low - 1, after), node("<=", after, high)),
        "the cut may be outside the range",
    )
    first, second = (
        node(loop.op, body, index, low, after),
        node(loop.op, body, index, after + 1, high),
    )
    return first + second if loop.op == "Sum" else first * second, []


@rule("loop")
def reindex(goal: Goal, loop: Expr, origin: Expr, backwards: bool) -> Rewriting:
    """The old index becomes origin + k, or origin − k."""
    (low, high), algebra = loop.args[2:], goal.algebra()
    require(is_discrete(loop) and not (backwards and high is INFINITY), "this cannot be reindexed")
    algebra.require_limits(loop)
    algebra.real(origin, Kind.WHOLE)
    k = fresh(loop.args[1].value, loop.names | origin.names)
    if backwards:
        return node(loop.op, body_at(loop, origin - k), k, origin - _last(loop), origin - low), []
    return node(
        loop.op,
        body_at(loop, origin + k),
        k,
        low - origin,
        high if high is INFINITY else high - origin,
    ), []


@rule("expression")
def merge(goal: Goal, loops: list[int]) -> Rewriting:
    """Sums or integrals over one range, each of which has a value, become one."""
    chosen, algebra = [outer_loops(goal.expr)[i] for i in loops], goal.algebra()
    parts, index = linear_parts(goal.expr, chosen), fresh(chosen[0].args[1].value, goal.names)
    rest = parts.pop(ONE, ZERO)
    for loop, coefficient in parts.items():
        require(loop.op in ("Sum", "Integral"), "only sums and integrals are merged")
        _require_same_range(goal, chosen[0], loop)
        algebra.value(coefficient * loop)
    body = total(coefficient * body_at(loop, index) for loop, coefficient in parts.items())
    return rest + node(chosen[0].op, body, index, *chosen[0].args[2:]), []


@rule("loop", "an exchange of two sums", "absolutely convergent sums may be reordered")
def swap(goal: Goal, loop: Expr, outer: list[Expr], inner: list[Expr]) -> Rewriting:
    """Σ_j Σ_k becomes Σ_k Σ_j, with new limits that give the same pairs."""
    goal.algebra().value(loop)
    middle, j = goal.inside(loop)
    (second,) = (each for each in outer_loops(middle.expr) if j.value in each.names)
    ((_, coefficient),) = linear_parts(middle.expr, [second]).items()
    old, k = middle.inside(second)
    new_inner = node("Sum", coefficient * old.expr, j, *inner)
    new = node("Sum", new_inner, k, *outer)
    is_apart = new.names.isdisjoint({j.value, k.value}) and k.value not in coefficient.names
    require(
        loop.op == second.op == "Sum" and len(outer) == len(inner) == 2 and is_apart,
        "these are not two sums",
    )
    before, after = (
        [*range_of(loop, j), *range_of(second, k)],
        [*range_of(new, k), *range_of(new_inner, j)],
    )
    pairs = goal.with_variable(j, is_whole=True).with_variable(k, is_whole=True)
    for known, wanted in ((before, after), (after, before)):
        algebra = pairs.given(*known).algebra()
        require(all(map(algebra.holds, wanted)), "the two sums may have different terms")
    return new, []


@rule("loop", "a telescoping certificate with its boundary terms", "sums telescope")
def telescope(goal: Goal, loop: Expr, antidifference: Expr) -> Rewriting:
    require(loop.op == "Sum", "only a sum telescopes")
    (inner, k), (low, high) = goal.inside(loop), loop.args[2:]
    goal.algebra().require_true(node("<=", low - 1, high), "the limits may be reversed")

    def at(point: Expr) -> Expr:
        return substituted(antidifference, {k.value: point})

    end = node("Limit", antidifference, k, low, high) if high is INFINITY else at(_last(loop) + 1)
    with suppress(Rejected):
        if high is INFINITY:
            require_convergence(node("Sum", antidifference, k, low, high), goal.algebra())
            end = ZERO
    return end - at(low), [inner.about(at(k + 1) - antidifference - inner.expr)]


@rule("loop", "an antiderivative", "the fundamental theorem of calculus")
def integrate(goal: Goal, loop: Expr, antiderivative: Expr) -> Rewriting:
    require(loop.op == "Integral", "this is not an integral")
    (inner, y), (low, high) = goal.inside(loop), loop.args[2:]
    smoothed(antiderivative, y.names, goal.inside(loop, closed=True)[0].algebra(), Grade.CONTINUOUS)
    first, last = (substituted(antiderivative, {y.value: end}) for end in (low, high))
    end = node("Limit", antiderivative, y, low, high) if high is INFINITY else last
    return end - first, [inner.about(node("diff", antiderivative, y, y) - inner.expr)]


def instance(goal: Goal, theorem: str, values: dict[str, Expr]) -> tuple[Expr, ...]:
    """Both sides of a theorem of the table, whose conditions are checked."""
    (entry,) = tables.entries(tables.THEOREMS, theorem)
    require(values.keys() == entry.statement.names, f"{theorem} has other parameters")
    require(goal.algebra().meets(entry, values), f"the conditions of {theorem} may fail")
    return substituted(entry.statement, values).args


@rule("loop", "a tabulated limit, sum or integral")
def table(goal: Goal, loop: Expr, terms: list[dict[str, Any]]) -> Rewriting:
    """The body is a combination of bodies from the table, each with a `weight` and `values`."""
    require(loop.op != "Product", "a product is not linear in its body")
    (inner, index), bodies, results = goal.inside(loop), [], []
    for term in terms:
        known, result = instance(goal, term["theorem"], term["values"])
        require(index.value not in (term["weight"] * known).names, "a parameter is not constant")
        _require_same_range(goal, loop, known)
        bodies.append(term["weight"] * body_at(known, index))
        results.append(term["weight"] * result)
    return total(results), [inner.about(inner.expr - total(bodies))]

"""The rules that rewrite sums, products, integrals and limits."""

from contextlib import suppress
from typing import Any

from symfluid.language import structure
from symfluid.language.structure import body_at, is_discrete, is_endless, last_point, range_of
from symfluid.language.tree import ONE, ZERO, Expr, fresh, node, substituted, total
from symfluid.verifier.goals import Goal, Rewriting, linear_parts, rule
from symfluid.verifier.growth import require_convergence
from symfluid.verifier.rejected import Rejected, require
from symfluid.verifier.signs import Kind
from symfluid.verifier.smoothness import Regularity, smoothed
from symfluid.verifier.textbook import entries


def _require_same_range(goal: Goal, first: Expr, second: Expr) -> None:
    require(first.op == second.op and is_endless(first) == is_endless(second), "the ranges differ")
    ends = [(first.args[2], second.args[2]), (last_point(first), last_point(second))]
    same = (node("==", *pair) for pair in ends[: 2 - is_endless(first)] if pair[0] is not pair[1])
    goal.algebra().require_true("the ranges may differ", *same)


@rule("loop")
def cut(goal: Goal, loop: Expr, after: Expr) -> Rewriting:
    (body, k, low, high), algebra = loop.args, goal.algebra()
    require(is_discrete(loop), "only a sum or a product is cut")
    algebra.require_limits(loop)
    algebra.real(after, Kind.WHOLE)
    algebra.require_true("it may be outside", node("<=", low - 1, after), node("<=", after, high))
    first, second = node(loop.op, body, k, low, after), node(loop.op, body, k, after + 1, high)
    return first + second if loop.op == "Sum" else first * second, []


@rule("loop")
def reindex(goal: Goal, loop: Expr, origin: Expr) -> Rewriting:
    """The old index becomes origin + k."""
    (low, high), algebra = loop.args[2:], goal.algebra()
    require(is_discrete(loop), "only a sum or a product is reindexed")
    algebra.real(origin, Kind.WHOLE)
    k = fresh(loop.args[1].value, loop.names | origin.names)
    high = high if is_endless(loop) else high - origin
    return node(loop.op, body_at(loop, origin + k), k, low - origin, high), []


@rule("expression")
def merge(goal: Goal, loops: list[int]) -> Rewriting:
    """Sums or integrals over one range, each of which has a value, become one."""
    chosen, algebra = [structure.outer_loops(goal.expr)[i] for i in loops], goal.algebra()
    parts, index = linear_parts(goal.expr, chosen), fresh(chosen[0].args[1].value, goal.names)
    rest = parts.pop(ONE, ZERO)
    for loop, coefficient in parts.items():
        require(loop.op in ("Sum", "Integral"), "only sums and integrals are merged")
        _require_same_range(goal, chosen[0], loop)
        algebra.value(coefficient * loop)
    body = total(coefficient * body_at(loop, index) for loop, coefficient in parts.items())
    return rest + node(chosen[0].op, body, index, *chosen[0].args[2:]), []


@rule("loop", "an exchange of two sums")
def swap(goal: Goal, loop: Expr, outer: list[Expr], inner: list[Expr]) -> Rewriting:
    """Finite sums Σ_j Σ_k become Σ_k Σ_j, with new limits that give the same pairs."""
    goal.algebra().value(loop)
    middle, j = goal.inside(loop)
    (second,) = (each for each in structure.outer_loops(middle.expr) if j.value in each.names)
    ((_, coefficient),) = linear_parts(middle.expr, [second]).items()
    old, k = middle.inside(second)
    new = node("Sum", within := node("Sum", coefficient * old.expr, j, *inner), k, *outer)
    sums, pairs = (loop, second, new, within), goal.with_variable(j).with_variable(k)
    are_sums = all(s.op == "Sum" and len(s.args) == 4 and not is_endless(s) for s in sums)
    require(are_sums, "only finite sums are exchanged")
    require(new.names.isdisjoint(j.names | k.names), "a limit depends on its own index")
    before = [*range_of(loop, j), *range_of(second, k)]
    after = [*range_of(new, k), *range_of(within, j)]
    pairs.given(*before).algebra().require_true("a term may be lost", *after)
    pairs.given(*after).algebra().require_true("a term may be added", *before)
    return new, []


@rule("loop", "a telescoping certificate with its boundary terms", "sums telescope")
def telescope(goal: Goal, loop: Expr, antidifference: Expr) -> Rewriting:
    require(loop.op == "Sum", "only a sum telescopes")
    (inner, k), (low, high) = goal.inside(loop), loop.args[2:]
    goal.algebra().require_true("the limits may be reversed", node("<=", low - 1, high))
    values = node("Sum", antidifference, k, low, high)
    end = node("Limit", *values.args) if is_endless(loop) else body_at(values, last_point(loop) + 1)
    with suppress(Rejected):
        if is_endless(loop):
            require_convergence(values, goal.algebra())
            end = ZERO
    step = body_at(values, k + 1) - antidifference
    return end - body_at(values, low), [inner.about(step - inner.expr)]


@rule("loop", "an antiderivative", "the fundamental theorem of calculus")
def integrate(goal: Goal, loop: Expr, antiderivative: Expr) -> Rewriting:
    require(loop.op == "Integral", "this is not an integral")
    (inner, y), (closed, _) = goal.inside(loop), goal.inside(loop, closed=True)
    smoothed(antiderivative, y.names, closed.algebra(), Regularity.CONTINUOUS)
    limit = node("Limit", antiderivative, y, *loop.args[2:])
    first, last = (body_at(limit, end) for end in loop.args[2:])
    slope = node("diff", antiderivative, y, y)
    return (limit if is_endless(loop) else last) - first, [inner.about(slope - inner.expr)]


@rule("loop", "a limit by continuity", "a continuous function preserves limits")
def compose(goal: Goal, loop: Expr, small: Expr, w: Expr, f: Expr) -> Rewriting:
    """The body is f(small), where small tends to 0 and f(w) is analytic at 0."""
    inner, x = goal.inside(loop)
    require(loop.op == "Limit" and x.value not in f.names, "this is no limit of a function of w")
    inner.with_variable(w, is_whole=False)
    at_zero = node("diff", f, w, ZERO)
    smoothed(at_zero, (), goal.algebra())
    goals = [inner.about(inner.expr - body_at(at_zero, small))]
    return body_at(at_zero, ZERO), [*goals, goal.about(node("Limit", small, x, *loop.args[2:]))]


def _instance(goal: Goal, theorem: str, values: dict[str, Expr]) -> Expr:
    (entry,) = entries("theorems", theorem)
    require(values.keys() == entry.statement.names, f"{theorem} has other parameters")
    require(goal.algebra().meets(entry, values), f"the conditions of {theorem} may fail")
    return substituted(entry.statement, values)


@rule("goal", "a textbook identity")
def cite(goal: Goal, theorem: str, values: dict[str, Expr]) -> list[Goal]:
    """An identity becomes the last of the facts."""
    return [goal.given(_instance(goal, theorem, values))]


@rule("loop", "a tabulated limit, sum or integral")
def table(goal: Goal, loop: Expr, terms: list[dict[str, Any]]) -> Rewriting:
    """The body is a combination of bodies from the textbook, each with a `weight` and `values`."""
    require(loop.op != "Product", "a product is not linear in its body")
    (inner, index), bodies, results = goal.inside(loop), [], []
    for term in terms:
        known, result = _instance(goal, term["theorem"], term["values"]).args
        require(index.value not in (term["weight"] * known).names, "a parameter is not constant")
        _require_same_range(goal, loop, known)
        bodies.append(term["weight"] * body_at(known, index))
        results.append(term["weight"] * result)
    return total(results), [inner.about(inner.expr - total(bodies))]

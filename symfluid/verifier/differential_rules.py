"""The rules that rest on a linear differential equation."""

import math
from collections.abc import Callable
from dataclasses import replace

from symfluid.language.structure import is_endless
from symfluid.language.tree import ONE, ZERO, Expr, node, number, substituted, total
from symfluid.verifier.goals import Goal, Rewriting, rule
from symfluid.verifier.rejected import require
from symfluid.verifier.smoothness import Regularity, smoothed

_LATEST_START = 6


def _segment(goal: Goal, w: Expr, start: Expr, end: Expr) -> Goal:
    """With a new variable w that runs from start to end."""
    goal = goal.with_variable(w, start, end, is_whole=False)
    goal.algebra().real(end - start)  # a comparison alone would let oo pass
    low, high = (start, end) if goal.algebra().holds(node("<=", start, end)) else (end, start)
    goal.algebra().require_true("a direction is not known", node("<=", low, high))
    return goal.given(node("<=", low, w), node("<=", w, high))


def _derivatives(f: Expr, w: Expr, order: int) -> list[Expr]:
    return [f, *(_derivatives(node("diff", f, w, w), w, order - 1) if order else ())]


@rule("goal", "a differential equation", "uniqueness for linear differential equations")
def differential(goal: Goal, on: Expr, start: Expr, w: Expr, weights: list[Expr]) -> list[Goal]:
    """D^(n) + Σ weights[i]·D^(i) = 0 from `start` to `on`, and the lower derivatives start at 0."""
    require(on.op == "name" and weights, "this is no differential equation")
    path, f = _segment(goal, w, start, on), substituted(goal.expr, {on.value: w})
    smoothed(total([f, *weights]), w.names, path.algebra())
    *lower, highest = _derivatives(f, w, len(weights))
    equation = total([highest, *(weight * d for weight, d in zip(weights, lower, strict=True))])
    starts = (goal.about(substituted(d, {w.value: start})) for d in lower)
    return [*starts, path.about(equation, node("!=", w, start), node("!=", w, on))]


def _polynomial(coefficients: list[Expr], times: Callable[[Expr], Expr], of: Expr = ONE) -> Expr:
    """Horner's scheme, where `times` multiplies by the argument, a number or an operator."""
    result = coefficients[0] * of
    for coefficient in coefficients[1:]:
        result = times(result) + coefficient * of
    return result


@rule("loop", "the term ratio of a series", "Raabe's test, analytic continuation, Abel's theorem")
def series(goal: Goal, loop: Expr, top: list[Expr], bottom: list[Expr], **named: Expr) -> Rewriting:
    """Σ factor·term(n)·zⁿ = factor·f(z), where Q(n)·term(n + 1) = P(n)·term(n).

    `top` and `bottom` are the coefficients of P and Q, from the highest power down. The Taylor
    coefficients of f(w) obey that recurrence if Q(ϑ − 1)f − w·P(ϑ)f has one term, with ϑ = w·d/dw.
    """
    z, factor, term, w, f = map(named.pop, ("z", "factor", "term", "w", "f"))
    require(not named, "the step has an argument too many")
    goal = replace(goal, generic=frozenset())
    (inner, n), algebra, path = goal.inside(loop), goal.algebra(), _segment(goal, w, ZERO, z)
    first = list[object](range(_LATEST_START)).index(algebra.value(loop.args[2]).constant)
    require(loop.op == "Sum" and is_endless(loop) and len(top) == len(bottom), "no power series")
    inner.with_variable(w, term, *top, *bottom, is_whole=False)
    is_fixed = n.value not in total([z, f, factor, *top, *bottom]).names
    require(is_fixed and not f.has("call"), "a part is not constant, or not analytic")
    for coefficient in (*top, *bottom):
        algebra.real(coefficient)
    p, q = (_polynomial(coefficients, n.__mul__) for coefficients in (top, bottom))
    inner.algebra().require_true("the recurrence may break off", node("!=", q, 0))

    def within(order: str, point: Expr) -> Expr:
        size = top[0] / bottom[0] * point
        return node("and", node(order, -1, size), node(order, size, 1))

    if not algebra.holds(within("<", z)):
        raabe = node(">", total(bottom[1:2]) / bottom[0] - total(top[1:2]) / top[0], 1)
        algebra.require_true("the series may diverge", within("<=", z), raabe)
        smoothed(f, w.names, path.given(within("<=", w)).algebra(), Regularity.CONTINUOUS)
    path = path.given(within("<", w))
    smoothed(f, w.names, path.algebra())
    leading, following = (substituted(term, {n.value: index}) for index in (number(first), n + 1))
    taylor = [substituted(d, {w.value: ZERO}) for d in _derivatives(f, w, first)]
    taylor[-1] -= math.factorial(first) * leading
    equation = _polynomial(bottom, lambda g: w * node("diff", g, w, w) - g, f)
    equation -= w * _polynomial(top, lambda g: w * node("diff", g, w, w), f)
    equation -= substituted(q, {n.value: number(first - 1)}) * leading * w**first
    goals = map(inner.about, (inner.expr - factor * term * z**n, q * following - p * term))
    last = path.about(equation, node("!=", w, 0))
    return factor * substituted(f, {w.value: z}), [*goals, *map(goal.about, taylor), last]

"""The rules that close a goal, split it into cases, or restate it."""

from contextlib import suppress
from dataclasses import replace
from functools import cache

from symfluid.language.structure import negated
from symfluid.language.tree import BINDERS, LOOPS, RELATIONS, ZERO, Expr, node, substituted, total
from symfluid.verifier.algebra import Algebra
from symfluid.verifier.goals import Goal, Rewriting, divisors, rule
from symfluid.verifier.matrices import words
from symfluid.verifier.rejected import Rejected, require
from symfluid.verifier.signs import Kind
from symfluid.verifier.smoothness import Regularity, smoothed

_LARGEST_MODULUS = 12


@rule("goal", "a polynomial identity")
def zero(goal: Goal) -> list[Goal]:
    algebra = goal.algebra()
    require(all(map(algebra.is_zero, words(goal.expr, algebra).values())), "this is not zero")
    return []


@rule("goal")
def impossible(goal: Goal) -> list[Goal]:
    require(goal.algebra().is_empty(), "the assumptions may hold")
    return []


@rule("goal", "case analysis")
def cases(goal: Goal, on: Expr) -> list[Goal]:
    """A point at which the relation has no meaning is in both cases, as a fact is then not used."""
    require(on.op in RELATIONS, "cases turn on one relation")
    return [goal.given(on), goal.given(negated(on))]


@rule("goal", "case analysis")
def residues(goal: Goal, of: Expr, modulus: int, quotient: Expr) -> list[Goal]:
    require(modulus in range(2, _LARGEST_MODULUS + 1), "the modulus is out of range")
    goal.algebra().real(of, Kind.WHOLE)
    goal = goal.with_variable(quotient, of)
    return [goal.given(node("==", of, modulus * quotient + rest)) for rest in range(modulus)]


@rule("goal")
def put(goal: Goal, name: Expr, value: Expr) -> list[Goal]:
    algebra = goal.algebra()
    require(name.op == "name" and algebra.is_zero(algebra.value(name - value)), "these may differ")
    expr, *facts = (substituted(part, {name.value: value}) for part in (goal.expr, *goal.facts))
    return [replace(goal, expr=expr, facts=tuple(facts))]


@rule("goal")
def defined(goal: Goal) -> list[Goal]:
    """Where a formula has a value, no divisor is zero. Those in integers alone are not used."""
    require(goal.where_defined, "this goal must have a value everywhere")
    algebra = goal.algebra()
    found = dict.fromkeys(d for d in divisors(goal.expr, algebra) if d.names - goal.integers)
    facts = (node("!=", divisor, 0) for divisor in found)
    narrower = goal.given(*(fact for fact in facts if fact not in goal.facts))
    require(not narrower.algebra().is_empty(), "the formula has no value anywhere")
    return [narrower]


@rule("goal", "continuity", "a continuous function that vanishes almost everywhere is zero")
def generic(goal: Goal, names: list[Expr]) -> list[Goal]:
    """Of the facts about these variables, only those that also hold nearby are kept."""
    moving, algebra = frozenset(name.value for name in names if name.op == "name"), goal.algebra()
    require(moving.isdisjoint(goal.integers), "an integer is never generic")
    if not goal.where_defined:
        algebra.value(goal.expr)
    smoothed(goal.expr, moving, algebra, Regularity.MEROMORPHIC)
    facts = [fact for fact in goal.facts if fact.names.isdisjoint(moving)]
    for fact in (f for f in goal.facts if f.names & moving and f.op in ("<", ">", "!=")):
        with suppress(Rejected):
            smoothed(fact.args[0] - fact.args[1], moving, algebra)
            facts += [fact] if algebra.holds(fact) else []
    return [replace(goal, facts=tuple(facts), generic=moving)]


@rule("goal", "differentiation", "Weierstrass's theorem on series, and Leibniz's on integrals")
def differentiate(goal: Goal) -> list[Goal]:
    return [goal.about(smoothed(goal.expr, (), goal.algebra()))]


@rule("goal")
def simplify(goal: Goal) -> list[Goal]:
    """Takes the cases that apply, writes out short sums, and drops those that vanish."""
    return [replace(goal, expr=simplified(goal.expr, goal.algebra()))]


def simplified(expr: Expr, algebra: Algebra) -> Expr:
    @cache
    def visit(part: Expr) -> Expr:
        if not part.has("Piecewise", *BINDERS):
            return part
        with suppress(Rejected):
            for position, inner in algebra.branches(part) if part.op == "Piecewise" else ():
                if inner is algebra:
                    return visit(part.args[position])
            if part.op in LOOPS and (short := algebra.written_out(part)) is not None:
                return visit(short)
            if part.op in BINDERS:
                inner, body, index = algebra.opened(part)
                body = substituted(simplified(body, inner), {index.value: part.args[1]})
                part = part.with_args([body, *part.args[1:]])
        if part.op not in BINDERS:
            part = part.with_args(map(visit, part.args))
        with suppress(Rejected):
            if not algebra.reduced(algebra.value(part)):
                return ZERO
        return total(term for term in part.args if term is not ZERO) if part.op == "add" else part

    return visit(expr)


@rule("expression")
def rewrite(goal: Goal, to: Expr) -> Rewriting:
    return to, [goal.about(goal.expr - to)]


@rule("goal", "a combination of the given equations")
def subtract(goal: Goal, fact: int, left: Expr, right: Expr) -> list[Goal]:
    equation = goal.facts[fact]
    require(equation.op == "==", "this fact is not an equation")
    return [goal.about(goal.expr - left * (equation.args[0] - equation.args[1]) * right)]


@rule("goal", "induction on a recurrence", "induction")
def induction(goal: Goal, on: Expr, start: Expr, index: Expr, weights: list[Expr]) -> list[Goal]:
    """From `start` up to `on`, Σ weights[i]·D(index + i) = 0 with the last weight never zero."""
    algebra, order = goal.algebra(), len(weights) - 1
    require(on.op == "name" and on.value in goal.integers, "induction runs over an integer")
    algebra.real(start, Kind.WHOLE)
    algebra.require_true("the induction may start too late", node(">=", on, start))

    def at(point: Expr) -> Expr:
        return substituted(goal.expr, {on.value: point})

    step = goal.with_variable(index, on, start).about(
        total(weight * at(index + i if i else index) for i, weight in enumerate(weights)),
        node(">=", index, start),
        node("<=", index + order, on),
    )
    step.algebra().require_true("the recurrence may break off", node("!=", weights[-1], 0))
    return [*(goal.about(at(start + i), node("<=", start + i, on)) for i in range(order)), step]

"""The rules of analysis: power series, and linear differential equations."""

import math
from dataclasses import replace
from typing import NamedTuple

from symfluid.language.tree import (
    INFINITY,
    ONE,
    TRUE,
    ZERO,
    Expr,
    divisor_factors,
    fresh,
    literal,
    node,
    number,
    substituted,
    total,
)  # fmt: skip
from symfluid.verifier.algebra import Algebra
from symfluid.verifier.goals import Goal, Rewriting, rule
from symfluid.verifier.rejected import Rejected, require
from symfluid.verifier.signs import Kind
from symfluid.verifier.smoothness import Grade, smoothed

_MOST_TERMS, _LATEST_START = 400, 6


def _segment(goal: Goal, w: Expr, start: Expr, end: Expr) -> Goal:
    """With a new variable w that runs from start to end."""
    goal = goal.with_variable(w, start, end, is_whole=False)
    rises = goal.algebra().holds(node("<=", start, end))
    require(rises or goal.algebra().holds(node(">=", start, end)), "a direction is not known")
    low, high = (start, end) if rises else (end, start)
    return goal.given(node("<=", low, w), node("<=", w, high))


def _derivatives(f: Expr, w: Expr, order: int) -> list[Expr]:
    return [f, *(_derivatives(node("diff", f, w, w), w, order - 1) if order else ())]


@rule("goal", "a differential equation", "uniqueness for linear differential equations")
def differential(
    goal: Goal, on: Expr, start: Expr, variable: Expr, weights: list[Expr]
) -> list[Goal]:
    """D^(n) + Σ weights[i]·D^(i) = 0 from `start` to `on`, and the lower derivatives start at 0."""
    require(
        on.op == "name" and on.value not in goal.integers and weights,
        "this is no differential equation",
    )
    path = _segment(goal, variable, start, on)
    f = substituted(goal.expr, {on.value: variable})
    for part in (f, *weights):
        smoothed(part + variable, variable.names, path.algebra())
    *lower, highest = _derivatives(f, variable, len(weights))
    equation = total([highest, *(weight * d for weight, d in zip(weights, lower, strict=True))])
    starts = (goal.about(substituted(d, {variable.value: start})) for d in lower)
    return [*starts, path.about(equation, node("!=", variable, start), node("!=", variable, on))]


@rule("loop", "the term ratio of a series", "Raabe's test, analytic continuation, Abel's theorem")
def series(
    goal: Goal,
    loop: Expr,
    z: Expr,
    factor: Expr,
    term: Expr,
    top: list[Expr],
    bottom: list[Expr],
    w: Expr,
    f: Expr,
) -> Rewriting:
    """Σ factor·term(n)·zⁿ = factor·f(z), where Q(n)·term(n + 1) = P(n)·term(n).

    `top` and `bottom` are the coefficients of P and Q, from the highest power down. The Taylor
    coefficients of f(w) obey that recurrence if Q(ϑ − 1)f − w·P(ϑ)f has one term, with ϑ = w·d/dw.
    """
    goal = replace(goal, generic=frozenset())
    (inner, n), algebra = goal.inside(loop), goal.algebra()
    start = algebra.value(loop.args[2]).constant
    require(
        loop.op == "Sum" and loop.args[3] is INFINITY and start in range(_LATEST_START),
        "this is no power series",
    )
    path, first = _segment(goal, w, ZERO, z), int(start or 0)
    inner.with_variable(w, term, *top, *bottom, is_whole=False)
    require(
        n.value not in total([z, f, factor, *top, *bottom]).names and not f.has("call"),
        "a part is not constant",
    )
    require(
        len(top) == len(bottom) and algebra.holds(node("!=", bottom[0], 0)),
        "the ratio of the terms is unbounded",
    )

    def polynomial(coefficients: list[Expr], shift: int, argument: Expr | None = None) -> Expr:
        result = ZERO
        for c in coefficients:
            algebra.real(c)
            moved = w * node("diff", result, w, w) if argument is None else argument * result
            result = moved + shift * result + c * (f if argument is None else ONE)
        return result

    inner.algebra().require_true(
        node("!=", polynomial(bottom, 0, n), 0), "the recurrence may break off"
    )
    size, edge = top[0] / bottom[0] * w, top[0] / bottom[0] * z
    if not algebra.holds(node("and", node("<", -1, edge), node("<", edge, 1))):
        algebra.require_true(
            node("and", node("<=", -1, edge), node("<=", edge, 1)), "the series may diverge"
        )
        algebra.require_true(
            node(">", bottom[1] / bottom[0] - top[1] / top[0], 1),
            "the series may diverge at the edge",
        )
        smoothed(f + w, w.names, path.algebra(), Grade.CONTINUOUS)
        path = path.given(node("<", -1, size), node("<", size, 1))
    smoothed(f + w, w.names, path.algebra())
    leading, following = (substituted(term, {n.value: index}) for index in (number(first), n + 1))
    taylor = [substituted(d, {w.value: ZERO}) for d in _derivatives(f, w, first)]
    taylor[-1] -= math.factorial(first) * leading
    source = polynomial(bottom, -1, number(first)) * leading * w**first
    return factor * substituted(f, {w.value: z}), [
        inner.about(inner.expr - factor * term * z**n),
        inner.about(polynomial(bottom, 0, n) * following - polynomial(top, 0, n) * term),
        *map(goal.about, taylor),
        path.about(polynomial(bottom, -1) - w * polynomial(top, 0) - source, node("!=", w, 0)),
    ]


class Term(NamedTuple):
    """coefficient·x^power·exp(rate·x) where the guards hold, summed from the first range out."""

    coefficient: Expr
    power: Expr = ZERO
    rate: Expr = ZERO
    guards: tuple[Expr, ...] = ()
    ranges: tuple[tuple[Expr, Expr, Expr], ...] = ()
    # The ranges of Taylor series, which do not depend on the others, and so may go outermost.
    free: tuple[tuple[Expr, Expr, Expr], ...] = ()

    def times(self, other: "Term") -> "Term":
        sums = (
            a if b is ZERO else b if a is ZERO else a + b
            for a, b in zip(self[1:3], other[1:3], strict=True)
        )
        lists = (a + b for a, b in zip(self[3:], other[3:], strict=True))
        return Term(self.coefficient * other.coefficient, *sums, *lists)  # type: ignore[arg-type]

    def summed(self, factor: Expr) -> Expr:
        body = self.coefficient * factor
        for guard in self.guards:
            body = node("Piecewise", body, guard, ZERO, TRUE)
        for limits in self.ranges:
            body = node("Sum", body, *limits)
        return body

    def share_of(self, power: Expr, algebra: Algebra) -> Expr:
        """The coefficient of x^power. If the power fixes the innermost index, that is no sum."""
        for k, low, high in self.ranges[:1]:
            rest = substituted(self.power, {k.value: ZERO})
            if algebra.value(self.power - rest) is algebra.value(k):
                guards = (*self.guards, node("<=", low, k), node("<=", k, high))
                body = substituted(
                    self._replace(guards=guards, ranges=()).summed(ONE), {k.value: power - rest}
                )
                return Term(body, ranges=self.ranges[1:]).summed(ONE)
        return self.summed(node("KroneckerDelta", self.power, power))


class Expansion:
    """A formula as a sum of multiple series in whole powers of x."""

    def __init__(self, x: Expr, taken: frozenset[str]) -> None:
        self._x, self._taken = x, set(taken)

    def index(self, stem: str) -> Expr:
        self._taken.add((found := fresh(stem, self._taken)).value)
        return found

    def terms(self, expr: Expr, algebra: Algebra) -> list[Term]:
        op, args = expr.op, expr.args
        if self._x.value not in expr.names:
            return [Term(expr)]
        if op in ("name", "add"):
            return [term for part in args for term in self.terms(part, algebra)] or [Term(ONE, ONE)]
        if op in ("mul", "neg", "div"):
            found = [Term(-ONE if op == "neg" else ONE)]
            for part in args[:1] if op == "div" else args:
                found = [a.times(b) for a in found for b in self.terms(part, algebra)]
                require(len(found) <= _MOST_TERMS, "there are too many terms")
            for factor, count in divisor_factors(args[1]) if op == "div" else ():
                found = [a.times(self._raised(factor, number(-count), algebra)) for a in found]
            return found
        if op == "pow":
            return [self._raised(args[0], args[1], algebra)]
        if op == "Sum":
            k = self.index(args[1].value)
            require(
                self._x.value not in (args[2] + args[3]).names, "a limit depends on the variable"
            )
            found = self.terms(substituted(args[0], {args[1].value: k}), algebra.over(expr, k))
            return [term._replace(ranges=(*term.ranges, (k, args[2], args[3]))) for term in found]
        if (
            op == "Piecewise"
            and args[0] is ZERO
            and args[3:] == (TRUE,)
            and self._x.value not in args[1].names
        ):
            guard = node("not", args[1])
            found = self.terms(args[2], algebra.narrowed([guard]))
            return [term._replace(guards=(*term.guards, guard)) for term in found]
        require(
            op in ("exp", "besseli") and self._x.value not in total(args[:-1]).names,
            f"{op} has no known series",
        )
        constant, slope = (
            substituted(args[-1], {self._x.value: ZERO}),
            self._slope(args[-1], algebra),
        )
        if op == "exp":
            return [Term(node("exp", constant), rate=slope)]
        algebra.real(args[0], Kind.WHOLE)
        require(algebra.is_zero(algebra.value(constant)), "a Bessel function is not centred at 0")
        k = self.index("k")
        weight = (slope / 2) ** (2 * k + args[0]) / (
            node("factorial", k) * node("factorial", k + args[0])
        )
        return [Term(weight, 2 * k + args[0], free=((k, ZERO, INFINITY),))]

    def _slope(self, expr: Expr, algebra: Algebra) -> Expr:
        slope = substituted(expr, {self._x.value: ONE}) - (
            constant := substituted(expr, {self._x.value: ZERO})
        )
        require(
            algebra.is_zero(algebra.value(expr - constant - slope * self._x)),
            "an argument is not linear",
        )
        return slope

    def _raised(self, base: Expr, exponent: Expr, algebra: Algebra) -> Term:
        if self._x.value not in (base**exponent).names:
            return Term(base**exponent)
        require(self._x.value not in exponent.names, "an exponent depends on the variable")
        algebra.real(exponent, Kind.WHOLE)
        algebra.value(base**exponent)
        ((coefficient, power, rate, *lists),) = self.terms(base, algebra)
        if any(lists) or (literal(exponent) is None and rate is not ZERO):
            raise Rejected("a series is raised to a power")
        return Term(
            coefficient**exponent, power * exponent, ZERO if rate is ZERO else rate * exponent
        )


@rule(
    "goal",
    "the coefficient of every power",
    "absolutely convergent power series may be multiplied and reordered; the series of exp and I_n",
)
def coefficients(goal: Goal, of: Expr, rate: Expr, power: Expr) -> list[Goal]:
    """exp(rate·x) times the expression is a power series in x = `of`; each coefficient is zero."""
    algebra, goal = goal.algebra(), goal.with_variable(power, of, rate, is_whole=True)
    require(of.op == "name", "a power series needs a variable")
    expansion, found = Expansion(of, goal.names | rate.names | of.names), []
    for term in expansion.terms(goal.expr, algebra):
        if not algebra.is_zero(algebra.real(growth := term.rate + rate)):
            i = expansion.index("i")
            term = term.times(
                Term(growth**i / node("factorial", i), i, free=((i, ZERO, INFINITY),))
            )
        term = term._replace(ranges=(*term.ranges, *term.free))
        algebra.value(term.summed(of**term.power))
        found.append(term.share_of(power, algebra))
    return [goal.about(total(found))]

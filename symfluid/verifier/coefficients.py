"""The rule that compares the coefficients of a power series."""

from typing import NamedTuple

from symfluid.language import tree
from symfluid.language.structure import body_at
from symfluid.language.tree import INFINITY, ONE, TRUE, ZERO, Expr, node, substituted, total
from symfluid.verifier.algebra import Algebra
from symfluid.verifier.goals import Goal, rule
from symfluid.verifier.growth import require_convergence
from symfluid.verifier.rejected import require
from symfluid.verifier.signs import Kind

_MOST_TERMS = 400


class Term(NamedTuple):
    """coefficient·x^power·exp(rate·x) where the guards hold, summed from the first range out."""

    coefficient: Expr
    power: Expr = ZERO
    rate: Expr = ZERO
    guards: tuple[Expr, ...] = ()
    ranges: tuple[tuple[Expr, ...], ...] = ()
    # The ranges of Taylor series, which do not depend on the others, and so may go outermost.
    free: tuple[tuple[Expr, ...], ...] = ()

    def times(self, other: "Term") -> "Term":
        pairs = (self.power, other.power), (self.rate, other.rate)
        power, rate = (total(part for part in pair if part is not ZERO) for pair in pairs)
        lists = self.guards + other.guards, self.ranges + other.ranges, self.free + other.free
        return Term(self.coefficient * other.coefficient, power, rate, *lists)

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
                body = Term(self.coefficient, guards=guards).summed(ONE)
                body = substituted(body, {k.value: power - rest})
                return Term(body, ranges=self.ranges[1:]).summed(ONE)
        return self.summed(node("KroneckerDelta", self.power, power))


class Expansion:
    """A formula that has a value, as a sum of multiple series in whole powers of x."""

    def __init__(self, x: str, taken: frozenset[str]) -> None:
        self._x, self._taken = x, {x, *taken}

    def index(self, stem: str) -> Expr:
        self._taken.add((found := tree.fresh(stem, self._taken)).value)
        return found

    def terms(self, expr: Expr, algebra: Algebra) -> list[Term]:
        op, args = expr.op, expr.args
        if self._x not in expr.names:
            return [Term(expr)]
        if op in ("name", "add"):
            return [term for part in args for term in self.terms(part, algebra)] or [Term(ONE, ONE)]
        if op in ("mul", "neg", "div"):
            found = [Term(-ONE if op == "neg" else ONE)]
            for part in args[:1] if op == "div" else args:
                found = [a.times(b) for a in found for b in self.terms(part, algebra)]
                require(len(found) <= _MOST_TERMS, "there are too many terms")
            for factor, count in tree.divisor_factors(args[1]) if op == "div" else ():
                found = [a.times(*self.terms(factor**-count, algebra)) for a in found]
            return found
        if op == "pow" and self._x not in args[1].names:
            algebra.real(args[1], Kind.WHOLE)
            ((coefficient, power, rate, *lists),) = self.terms(args[0], algebra)
            require(not any(lists), "a series is raised to a power")
            rate = rate if rate is ZERO else rate * args[1]
            return [Term(coefficient ** args[1], power * args[1], rate)]
        if op == "Sum" and self._x not in total(args[2:]).names:
            k = self.index(args[1].value)
            found = self.terms(body_at(expr, k), algebra.over(expr, k))
            return [term._replace(ranges=(*term.ranges, (k, *args[2:]))) for term in found]
        if op == "Piecewise" and args[::3] == (ZERO, TRUE) and self._x not in args[1].names:
            # This is Piecewise((0, condition), (series, True)), as derivatives of powers are.
            # The powers must be whole without the guard, as `share_of` solves them for its index.
            found, guard = self.terms(args[2], algebra), node("not", args[1])
            return [term._replace(guards=(*term.guards, guard)) for term in found]
        for definition in algebra.instances("values", expr, always=True):
            return self.terms(definition, algebra)
        require(
            op in ("exp", "besseli") and self._x not in total(args[:-1]).names, "it has no series"
        )
        constant, at_one = (substituted(args[-1], {self._x: point}) for point in (ZERO, ONE))
        slope = at_one - constant if op == "exp" else at_one
        line = slope * tree.name(self._x) + (constant if op == "exp" else ZERO)
        require(algebra.is_zero(algebra.value(args[-1] - line)), "an argument is not linear")
        if op == "exp":
            return [Term(node("exp", constant), rate=slope)]
        algebra.real(args[0], Kind.WHOLE)
        power = 2 * (k := self.index("k")) + args[0]
        weight = (slope / 2) ** power / (node("factorial", k) * node("factorial", k + args[0]))
        return [Term(weight, power, free=((k, ZERO, INFINITY),))]


@rule("goal", "the coefficient of every power", "the series of exp and I_n, and Fubini's theorem")
def coefficients(goal: Goal, of: Expr, rate: Expr, power: Expr) -> list[Goal]:
    """exp(rate·x) times the expression is a power series in x = `of`; each coefficient is zero."""
    algebra, goal = goal.algebra(), goal.with_variable(power, of, rate)
    require(of.op == "name", "there is no variable")
    algebra.value(goal.expr)
    expansion, found = Expansion(of.value, goal.names | rate.names), []
    for term in expansion.terms(goal.expr, algebra):
        if not algebra.is_zero(algebra.value(growth := term.rate + rate)):
            i = expansion.index("i")
            series = Term(growth**i / node("factorial", i), i, free=((i, ZERO, INFINITY),))
            term = term.times(series)
        if (term := term._replace(ranges=(*term.ranges, *term.free))).ranges:
            require_convergence(term.summed(of**term.power), algebra)
        found.append(term.share_of(power, algebra))
    return [goal.about(total(found))]

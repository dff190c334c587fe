"""Is a formula analytic, or continuous, at the points where the assumptions hold?"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import Enum

from symfluid.language import tree
from symfluid.language.derivative import without_derivatives
from symfluid.language.structure import body_at, is_endless, whole_exponent
from symfluid.language.tree import LOOPS, RELATIONS, Expr, divisor_factors, fresh, node, substituted
from symfluid.verifier.functions import Functions
from symfluid.verifier.growth import require_convergence
from symfluid.verifier.rejected import Rejected, require
from symfluid.verifier.signs import NIL, NONZERO, POSITIVE, Kind

# Unknown functions are smooth by the meaning of a statement.
_STRUCTURAL = ("name", "add", "mul", "neg", "call")
_MEROMORPHIC = ("exp", "sin", "cos", "sinh", "cosh", "factorial")
_RATIONAL_IN_THE_FIRST = ("binomial", "ballot", "rf", "ff")


class Regularity(Enum):
    """A MEROMORPHIC formula is analytic near each point at which it has a value."""

    ANALYTIC, CONTINUOUS, MEROMORPHIC = range(3)


def smoothed(
    expr: Expr, names: Iterable[str], algebra: Functions, grade: Regularity = Regularity.ANALYTIC
) -> Expr:
    """With its derivatives worked out. Rejected unless it is of this grade in the names."""
    near = _Neighbourhood(algebra, {}, grade)
    for name in sorted(names):
        near, moving = near.around(tree.name(name), expr)
        expr = substituted(expr, {name: moving})
    return near.at(near.visit(expr))


@dataclass
class _Neighbourhood:
    """Each moving name ranges near one of the points, which are all that the assumptions know."""

    algebra: Functions
    points: dict[str, Expr]
    grade: Regularity
    # REAL asks that each part be real at the point. The whole is then real nearby too.
    kind: Kind = Kind.COMPLEX
    _done: dict[Expr, Expr] = field(default_factory=dict, init=False)

    def around(self, point: Expr, expr: Expr) -> tuple["_Neighbourhood", Expr]:
        moving = fresh("$", expr.names | self.points.keys())
        return replace(self, points=self.points | {moving.value: self.at(point)}), moving

    def at(self, expr: Expr) -> Expr:
        return substituted(expr, self.points)

    def _moves(self, *parts: Expr) -> bool:
        return any(not part.names.isdisjoint(self.points) for part in parts)

    def _require_value(self, expr: Expr) -> None:
        if self.points and (self.kind or self.grade is not Regularity.MEROMORPHIC):
            self.algebra.real(self.at(expr), self.kind)

    def visit(self, expr: Expr) -> Expr:
        if expr not in self._done:
            found = self._visited(expr) if self._moves(expr) or expr.has("diff") else expr
            if not self._moves(expr) and not self.algebra.has_matrix(expr):
                self._require_value(found)  # a derivative drops what does not move
            self._done[expr] = found
        return self._done[expr]

    def _visited(self, expr: Expr) -> Expr:
        op, args, moves = expr.op, expr.args, self._moves(expr)
        if op == "diff":
            self.algebra.real(self.at(point := self.visit(args[2])))
            near, moving = replace(self, grade=Regularity.ANALYTIC).around(point, expr)
            body = substituted(near.visit(body_at(expr, moving)), {moving.value: args[1]})
            return without_derivatives(node("diff", body, args[1], point))
        if op in (*LOOPS, "Piecewise"):
            return self._loop(expr) if op in LOOPS else self._piecewise(expr)
        if op == "div":
            return self.visit(args[0]) / self._divisor(args[1])
        if (whole_exponent(expr) or 0) < 0:
            return self._divisor(args[0]) ** args[1]
        if moves and op not in (*_STRUCTURAL, *_MEROMORPHIC):
            for definition in self.algebra.instances("values", expr, always=True):
                return self.visit(definition)
        expr = expr.with_args(map(self.visit, args))
        if moves and op not in _STRUCTURAL:
            self._require_regular(self.at(expr), [self._moves(argument) for argument in args])
            self._require_value(expr)
        return expr

    def _divisor(self, divisor: Expr) -> Expr:
        factors = []
        for factor, count in divisor_factors(divisor):
            factor = self.visit(factor) if self._moves(factor) or factor.has("diff") else factor
            factors.append(factor if count == 1 else factor**count)
        self._require_value(1 / tree.product(factors))
        return tree.product(factors)

    def _require_regular(self, call: Expr, moves: list[bool]) -> None:
        algebra, op, args = self.algebra, call.op, call.args
        if op in _RATIONAL_IN_THE_FIRST and not moves[1]:
            algebra.real(args[1], Kind.WHOLE)
        elif op == "pow" and not moves[1] and algebra.kind(algebra.value(args[1])) is Kind.WHOLE:
            return
        elif op in ("pow", "log"):
            is_root = op == "pow" and self.grade is Regularity.CONTINUOUS
            may_vanish = is_root and algebra.holds(node(">", args[1], 0))
            signs = POSITIVE | NIL if may_vanish else POSITIVE
            algebra.require_sign(algebra.real(args[0]), signs, "a root or a logarithm may branch")
        elif op not in _MEROMORPHIC:
            require(not any(moves[:-1]) and op != "fibonacci", f"{op} is not known to be smooth")
            algebra.require_in_domain(call)

    def _piecewise(self, expr: Expr) -> Expr:
        algebra, conditions, parts = self.algebra, expr.args[1::2], list(expr.args)
        require(not any(each.has("diff") for each in conditions), "a condition holds a derivative")
        if not self._moves(*conditions):
            for position, inner in algebra.branches(expr):
                parts[position] = replace(self, algebra=inner).visit(parts[position])
            return expr.with_args(parts)
        # A strict relation between continuous sides holds nearby, but not for all indices at once.
        for value, condition in zip(parts[::2], conditions, strict=True):
            for part in (p for p in condition.walk() if p.op in RELATIONS and self._moves(p)):
                require(algebra.bound.isdisjoint(self.at(part).names), "a case may change")
                gap = replace(self, kind=Kind.REAL).visit(part.args[0] - part.args[1])
                algebra.require_sign(algebra.real(self.at(gap)), NONZERO, "a case may change")
            if outcome := algebra.holds(self.at(condition)):
                return self.visit(value)
            require(outcome is False, "a case is not decided")
        raise Rejected("no case applies")

    def _loop(self, loop: Expr) -> Expr:
        body, variable, *ends = loop.args
        ends = [end if end is tree.INFINITY else self.visit(end) for end in ends]
        is_integral = self._moves(loop) and loop.op == "Integral"
        is_series = self._moves(loop) and is_endless(loop)
        require(is_integral or not self._moves(*ends), "the limits of a sum may jump")
        require(not is_series or loop.op == "Sum", "a limit may not be uniform")
        if self.grade is Regularity.MEROMORPHIC:
            require(not (is_integral or is_series), "poles may accumulate")
        loop = loop.with_args([body, variable, *ends])
        algebra, _, index = self.algebra.opened(self.at(loop), closed=is_integral)
        near = replace(self, algebra=algebra)
        if is_integral:  # smooth in both variables on a compact range
            near, index = near.around(index, loop)
        if not algebra.is_empty():
            body = substituted(near.visit(body_at(loop, index)), {index.value: variable})
            loop = loop.with_args([body, variable, *ends])
        if is_series:
            require_convergence(loop, self.algebra)  # then Weierstrass's theorem applies
        return loop

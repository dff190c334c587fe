"""Is a formula analytic, or continuous, at the points where the assumptions hold?"""

from collections.abc import Iterable
from enum import Enum

from symfluid.language.derivative import without_derivatives
from symfluid.language.tree import (
    INFINITY,
    LOOPS,
    RELATIONS,
    Expr,
    divisor_factors,
    fresh,
    literal,
    node,
    product,
    substituted,
)  # fmt: skip
from symfluid.verifier import tables
from symfluid.verifier.functions import Functions
from symfluid.verifier.growth import require_convergence
from symfluid.verifier.rejected import Rejected, require
from symfluid.verifier.signs import NIL, NONZERO, POSITIVE, Kind

# Unknown functions are smooth by the meaning of a statement.
_STRUCTURAL = ("name", "add", "mul", "neg", "call")
_MEROMORPHIC = ("exp", "sin", "cos", "sinh", "cosh", "factorial")
_RATIONAL_IN_THE_FIRST = ("binomial", "ballot", "rf", "ff")


class Grade(Enum):
    ANALYTIC = "analytic"
    CONTINUOUS = "continuous"
    # Analytic on a neighbourhood of each point at which it has a value.
    MEROMORPHIC = "meromorphic"


def smoothed(
    expr: Expr, names: Iterable[str], algebra: Functions, grade: Grade = Grade.ANALYTIC
) -> Expr:
    """With its derivatives worked out. Rejected unless it is of this grade in the names."""
    near = _Neighbourhood(algebra, {}, grade)
    for name in names:
        near, moving = near.around(Expr("name", (), name), expr)
        expr = substituted(expr, {name: moving})
    return near.at(near.visit(expr))


class _Neighbourhood:
    """Each moving name ranges near a point, which is all that the assumptions speak of."""

    def __init__(self, algebra: Functions, points: dict[str, Expr], grade: Grade) -> None:
        self._algebra, self._points, self._grade = algebra, points, grade
        self._done: dict[Expr, Expr] = {}

    def around(
        self, point: Expr, expr: Expr, grade: Grade | None = None
    ) -> tuple["_Neighbourhood", Expr]:
        moving = fresh("$", expr.names | self._points.keys())
        points = self._points | {moving.value: self.at(point)}
        return _Neighbourhood(self._algebra, points, grade or self._grade), moving

    def _under(self, algebra: Functions) -> "_Neighbourhood":
        return _Neighbourhood(algebra, self._points, self._grade)

    def at(self, expr: Expr) -> Expr:
        return substituted(expr, self._points)

    def _moves(self, *parts: Expr) -> bool:
        return any(not part.names.isdisjoint(self._points) for part in parts)

    def _require_value(self, expr: Expr) -> None:
        if self._points and self._grade is not Grade.MEROMORPHIC:
            self._algebra.value(self.at(expr))

    def visit(self, expr: Expr) -> Expr:
        if expr not in self._done:
            self._done[expr] = self._visited(expr)
        return self._done[expr]

    def _visited(self, expr: Expr) -> Expr:
        op, args, moves = expr.op, expr.args, self._moves(expr)
        if not moves and not expr.has("diff"):
            if not self._algebra.has_matrix(expr):
                self._require_value(expr)
            return expr
        if op == "diff":
            point = self.visit(args[2])
            self._algebra.real(self.at(point))
            near, moving = self.around(point, expr, Grade.ANALYTIC)
            body = near.visit(substituted(args[0], {args[1].value: moving}))
            return without_derivatives(
                node("diff", substituted(body, {moving.value: args[1]}), args[1], point)
            )
        if op in LOOPS:
            return self._loop(expr)
        if op == "Piecewise":
            return self._piecewise(expr)
        if op == "div":
            return self.visit(args[0]) / self._divisor(args[1])
        if op == "pow" and (count := literal(args[1])) and count < 0 and count.denominator == 1:
            return self._divisor(args[0]) ** args[1]
        if moves and op not in (*_STRUCTURAL, *_MEROMORPHIC):
            for definition in self._algebra.instances(tables.VALUES, expr, always=True):
                return self.visit(definition)
        expr = expr.with_args(map(self.visit, args))
        if moves and op not in _STRUCTURAL:
            self._require_regular(self.at(expr), [self._moves(argument) for argument in args])
            self._require_value(expr)
        return expr

    def _divisor(self, divisor: Expr) -> Expr:
        factors = [
            (self.visit(f) if self._moves(f) or f.has("diff") else f, n)
            for f, n in divisor_factors(divisor)
        ]
        divisor = product(factor if count == 1 else factor**count for factor, count in factors)
        self._require_value(1 / divisor)
        return divisor

    def _require_regular(self, call: Expr, moves: list[bool]) -> None:
        algebra, op, args = self._algebra, call.op, call.args
        if op in _RATIONAL_IN_THE_FIRST and not moves[1]:
            algebra.real(args[1], Kind.WHOLE)
        elif op in ("pow", "log"):
            if op == "pow" and not moves[1] and algebra.kind(algebra.value(args[1])) is Kind.WHOLE:
                return
            may_vanish = (
                op == "pow"
                and self._grade is Grade.CONTINUOUS
                and algebra.holds(node(">", args[1], 0))
            )
            signs = POSITIVE | NIL if may_vanish else POSITIVE
            algebra.require_sign(algebra.real(args[0]), signs, "a root or a logarithm may branch")
        elif op not in _MEROMORPHIC:
            require(not any(moves[:-1]) and op != "fibonacci", f"{op} is not known to be smooth")
            algebra.require_in_domain(call)

    def _piecewise(self, expr: Expr) -> Expr:
        pairs = list(zip(expr.args[::2], expr.args[1::2], strict=True))
        if not self._moves(*expr.args[1::2]):
            require(not any(c.has("diff") for _, c in pairs), "a condition holds a derivative")
            branches = {
                i: self._under(a).visit(expr.args[i]) for i, a in self._algebra.branches(expr)
            }
            return expr.with_args(branches.get(i, part) for i, part in enumerate(expr.args))
        # A strict relation between continuous sides holds nearby, but not for all indices at once.
        for value, condition in pairs:
            for part in (
                each for each in condition.walk() if each.op in RELATIONS and self._moves(each)
            ):
                require(self._algebra.bound.isdisjoint(self.at(part).names), "a case may change")
                gap = self._algebra.real(self.at(self.visit(part.args[0] - part.args[1])))
                self._algebra.require_sign(gap, NONZERO, "a case may change")
            outcome = self._algebra.holds(self.at(condition))
            require(outcome is not None, "a case is not decided")
            if outcome:
                return self.visit(value)
        raise Rejected("no case applies")

    def _loop(self, loop: Expr) -> Expr:
        body, variable, *ends = loop.args
        ends = [end if end is INFINITY else self.visit(end) for end in ends]
        is_moving_integral = self._moves(loop) and loop.op == "Integral"
        if self._moves(loop):
            require(is_moving_integral or not self._moves(*ends), "the limits of a sum may jump")
            require(ends[1] is not INFINITY or loop.op == "Sum", "a limit may not be uniform")
            is_finite = not is_moving_integral and ends[1] is not INFINITY
            require(is_finite or self._grade is not Grade.MEROMORPHIC, "poles may accumulate")
        loop = loop.with_args([body, variable, *ends])
        algebra, _, index = self._algebra.opened(self.at(loop), closed=is_moving_integral)
        near, stand_in = self._under(algebra), index
        if is_moving_integral:  # smooth in both variables on a compact range
            near, stand_in = near.around(index, loop)
        if not algebra.is_empty():
            body = near.visit(substituted(body, {variable.value: stand_in}))
            loop = loop.with_args([substituted(body, {stand_in.value: variable}), variable, *ends])
        if self._moves(loop) and ends[1] is INFINITY:
            require_convergence(loop, self._algebra)  # then Weierstrass's theorem applies
        return loop

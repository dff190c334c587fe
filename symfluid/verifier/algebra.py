"""The normal form of a tree: a rational function of atoms, with every side condition checked."""

import math

from symfluid.language import structure
from symfluid.language.structure import is_endless, last_point
from symfluid.language.tree import LOOPS, RELATIONS, ZERO, E, Expr, divisor_factors, product, total
from symfluid.verifier.functions import Functions
from symfluid.verifier.growth import require_convergence
from symfluid.verifier.quotient import Quotient
from symfluid.verifier.rejected import Rejected, require
from symfluid.verifier.signs import ANY, NONZERO, POSITIVE, UNIT, Atom, Kind
from symfluid.verifier.smoothness import Regularity, smoothed

_LONGEST_WRITTEN_OUT = 120


class Algebra(Functions):
    def value(self, expr: Expr) -> Quotient:
        if expr not in self._values:
            try:
                self._values[expr] = self._evaluated(expr)
                for fact in structure.conjuncts(*self.instances("properties", expr)):
                    self.learn(self._difference(fact), RELATIONS[fact.op])
            except Rejected as error:
                self._values[expr] = error
        if isinstance(found := self._values[expr], Rejected):
            raise Rejected(*found.args)
        return found

    def _evaluated(self, expr: Expr) -> Quotient:
        args = expr.args
        match expr.op:
            case "number":
                return Quotient(expr.value)
            case "name" | "call" | "diff":
                require(not self.has_matrix(expr), "a matrix stands for a number")
                return self.unknown(expr)
            case "add":
                return sum(map(self.value, args), Quotient(0))
            case "mul":
                return math.prod(map(self.value, args), start=UNIT)
            case "neg":
                return -self.value(args[0])
            case "div":
                return self.value(args[0]) * self._reciprocal(args[1])
            case "pow" if (count := structure.whole_exponent(expr) or 0) < 0:
                return self._reciprocal(args[0]) ** -count
            case "exp" | "pow" if expr.op == "exp" or args[0] is E:
                return self.exponential(self.value(args[-1]))
            case "pow":
                return self.power(*map(self.value, args))
            case "log" if len(args) == 1:
                return self.logarithm(self.value(args[0]))
            case "factorial":
                return self.factorial(self.value(args[0]))
            case "floor":
                return self.floor(self.canonical(self.real(args[0])))
            case "Piecewise":
                return self._piecewise(expr)
        return self._loop(expr) if expr.op in LOOPS else self.function(expr)

    def unknown(self, expr: Expr) -> Quotient:
        """A variable, the value of an unknown function, or that of one of its derivatives."""
        if expr.op == "name":
            kind = Kind.WHOLE if expr.value in self.integers else Kind.REAL
            return self.atom(Atom("name", source=expr), kind, key=expr)
        if expr.op == "call":
            arguments = tuple(self.canonical(self.real(argument)) for argument in expr.args)
            return self.atom(Atom("call", arguments, expr), Kind.REAL, key=expr.value)
        require(expr.op == "diff" and expr.args[0].op in ("call", "diff"), "it is not worked out")
        inner, body, index = self.opened(expr)
        smoothed(expr, (), self)
        arguments = inner.unknown(body), self.real(expr.args[2])
        return self.atom(Atom("diff", arguments, expr), Kind.REAL, key=index)

    def _reciprocal(self, divisor: Expr) -> Quotient:
        result = UNIT
        for factor, count in divisor_factors(divisor):
            if factor.op in ("factorial", "gamma"):
                shift = Quotient(int(factor.op == "gamma"))
                result *= self.factorial(self.value(factor.args[0]) - shift, inverse=True) ** count
            else:
                result *= self.inverse(self.value(factor)) ** count
        return result

    def _piecewise(self, expr: Expr) -> Quotient:
        kinds, signs = [Kind.WHOLE], frozenset[int]()
        for position, inner in self.branches(expr):
            if inner is self:
                return self.value(expr.args[position])
            value = inner.value(expr.args[position])
            kinds, signs = [*kinds, inner.kind(value)], signs | inner.signs(value)
        return self.atom(Atom("Piecewise", source=expr), min(kinds), signs, key=expr)

    def written_out(self, loop: Expr) -> Expr | None:
        """A sum or product of a known, small length, term by term; an integral over no range."""
        self.require_limits(loop)
        if is_endless(loop):
            return None
        span = self.value(last_point(loop) - (low := loop.args[2]))
        if not structure.is_discrete(loop):
            return ZERO if self.is_zero(span) else None
        count = (span + UNIT).constant if 1 in self.signs(span + UNIT) else 0
        if count is None or count > _LONGEST_WRITTEN_OUT:
            return None
        parts = (structure.body_at(loop, low + i if i else low) for i in range(int(count)))
        return total(parts) if loop.op == "Sum" else product(parts)

    def _loop(self, loop: Expr) -> Quotient:
        if (short := self.written_out(loop)) is not None:
            return self.value(short)
        inner, body, index = self.opened(loop)
        term, neutral = inner.reduced(inner.value(body)), 1 if loop.op == "Product" else 0
        if term.constant == neutral:
            return term
        if is_endless(loop):
            require(loop.op == "Sum", f"an infinite {loop.op.lower()} is not worked out")
            require_convergence(loop, self)
        elif loop.op == "Integral":
            smoothed(body, index.names, self.opened(loop, closed=True)[0], Regularity.CONTINUOUS)
        ends = map(self.value, (loop.args[2], last_point(loop))[: 2 - is_endless(loop)])
        signs = inner.signs(term) if loop.op == "Product" else ANY
        signs = POSITIVE if signs == POSITIVE else ANY if 0 in signs else NONZERO
        kind = min(inner.kind(term), Kind.REAL)
        return self.atom(Atom(loop.op, (term, *ends), loop), kind, signs, key=index)

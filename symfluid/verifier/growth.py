"""Absolute convergence of series whose terms fall like the reciprocal of a factorial.

Let s be 1 plus the sizes of all indices. A term has the orders W, each linear in the indices, if it
is at most C^s·Σ s^W for some C. Powers, exponentials and binomials have order 0. L! has order L,
since s^L/e^s <= L! <= (Ks)^L for 0 <= L <= Ks. As |I_L(z)| <= |z/2|^L·e^|z|/L!, a Bessel function
has order −L. A series converges if each order falls with its index. The bound is uniform on a
complex neighbourhood of any variable in which the terms are analytic.
"""

from symfluid.language.tree import INFINITY, Expr, divisor_factors, literal
from symfluid.verifier.functions import Functions
from symfluid.verifier.quotient import Quotient, monomial_value, terms, variable
from symfluid.verifier.rejected import Rejected, require
from symfluid.verifier.signs import NEGATIVE, NIL, POSITIVE, Kind

_TAME = frozenset({Quotient(0)})
_MOST_ORDERS = 200
_COUNTS = ("binomial", "ballot", "catalan")


def require_convergence(series: Expr, algebra: Functions) -> None:
    _Growth(algebra, frozenset()).of_sum(series)


class _Growth:
    def __init__(self, algebra: Functions, indices: frozenset[str]) -> None:
        self._algebra, self._indices = algebra, indices

    def _moves(self, *parts: Expr) -> bool:
        return any(part.names & self._indices for part in parts)

    def orders(self, expr: Expr) -> frozenset[Quotient]:
        op, args = expr.op, expr.args
        if not self._moves(expr):
            return frozenset() if literal(expr) == 0 else _TAME
        if op in ("add", "neg", "Abs", "Min", "Max", "Piecewise"):
            return frozenset().union(*map(self.orders, args[::2] if op == "Piecewise" else args))
        if op == "mul":
            return _sums(*map(self.orders, args))
        if op == "div":
            return _sums(self.orders(args[0]), self._of_reciprocal(args[1]))
        if op == "pow" and (count := literal(args[1])) and count.denominator == 1:
            each = self.orders(args[0]) if count > 0 else self._of_reciprocal(args[0])
            return frozenset(order * Quotient(abs(count)) for order in each)
        if op == "Sum":
            return self.of_sum(expr)
        if op in ("besseli", "besselj") and not self._moves(args[1]):
            self._algebra.real(args[0], Kind.WHOLE)
            return frozenset({-self._slopes(args[0])})
        if op in ("factorial", "gamma"):
            return frozenset({self._of_factorial(expr)})
        if op in _COUNTS or (op in ("chebyshevt", "chebyshevu") and not self._moves(args[1])):
            self._algebra.real(args[-1 if op in _COUNTS else 0], Kind.WHOLE)
        elif op not in ("name", "floor", "KroneckerDelta", "sin", "cos"):
            require(
                op == "exp" or (op == "pow" and not self._moves(args[0])), f"{op} may grow too fast"
            )
        for argument in filter(self._moves, args):
            self._slopes(argument)
        return _TAME

    def _of_factorial(self, call: Expr) -> Quotient:
        value = self._algebra.real(call.args[0])
        is_plain = (
            self._algebra.kind(value) is Kind.WHOLE or self._algebra.signs(value) <= NIL | POSITIVE
        )
        require(is_plain, "a factorial may come close to a pole")
        return self._slopes(call.args[0])

    def _of_reciprocal(self, divisor: Expr) -> frozenset[Quotient]:
        order, algebra = Quotient(0), self._algebra
        for factor, count in divisor_factors(divisor):
            if not self._moves(factor):
                continue
            if factor.op in ("factorial", "gamma"):
                order -= self._of_factorial(factor) * Quotient(count)
            elif factor.op == "exp" or (factor.op == "pow" and not self._moves(factor.args[0])):
                self._slopes(factor.args[-1])
            elif factor.op in _COUNTS:
                for argument in factor.args:
                    algebra.real(argument, Kind.WHOLE)
            else:
                # On a lattice, what is not zero keeps away from zero.
                value = algebra.value(factor)
                parts = [monomial_value(monomial) for monomial, _ in terms(value)]
                moving = [part for part in parts if algebra.names(part) & self._indices]
                is_fixed = not algebra.names(value.parts[1]) & self._indices
                require(is_fixed and algebra.kind(*moving) is Kind.WHOLE, "a divisor may be tiny")
        return frozenset({order})

    def _slopes(self, expr: Expr) -> Quotient:
        return self._linear_part(self._algebra.value(expr))

    def _linear_part(self, value: Quotient) -> Quotient:
        """A form, linear in the indices, from which the value differs by a bounded amount."""
        algebra, found = self._algebra, Quotient(0)
        for index in value.variables:
            atom = algebra.atoms[index]
            if atom.names & self._indices:
                parts = value.in_powers_of(index)
                if len(parts) != 2 or algebra.names(parts[1], value.parts[1]) & self._indices:
                    raise Rejected("an exponent, an order or a limit is not linear in the indices")
                require(atom.op in ("name", "floor"), f"{atom.op} may grow too fast")
                found += parts[1] * (
                    self._linear_part(*atom.args) if atom.args else variable(index)
                )
        return found

    def of_sum(self, loop: Expr) -> frozenset[Quotient]:
        """An order is linear in the index, so it is greatest at an end of the range."""
        inner, body, index = self._algebra.opened(loop)
        position, found = inner.value(index).variables[0], set[Quotient]()
        ends = [self._slopes(end) for end in loop.args[2:] if end is not INFINITY]
        for order in _Growth(inner, self._indices | index.names).orders(body):
            rest, slope = [*order.in_powers_of(position), Quotient(0)][:2]
            if loop.args[3] is INFINITY:
                require(self._algebra.signs(slope) <= NEGATIVE, "a series may diverge")
            found.update(rest + slope * end for end in ends)
        return frozenset(found)


def _sums(*factors: frozenset[Quotient]) -> frozenset[Quotient]:
    found = _TAME
    for orders in factors:
        found = frozenset(first + second for first in found for second in orders)
        require(len(found) <= _MOST_ORDERS, "a term has too many parts")
    return found

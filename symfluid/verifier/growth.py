"""Absolute convergence of series whose terms fall like the reciprocal of a factorial.

Let s be 1 plus the sizes of all indices. A term has the orders W, each linear in the indices, if it
is at most C^s·Σ s^W for some C. Powers, exponentials and binomials have order 0. L! has order L,
since s^L/e^s <= L! <= (Ks)^L for 0 <= L <= Ks. As |I_L(z)| <= |z/2|^L·e^|z|/L!, a Bessel function
has order −L, and as |γ(L, z)| <= |z|^L·e^|z|, the lower gamma function has order 0. A series
converges if each order falls with its index. The bound is uniform on a complex neighbourhood of any
variable in which the terms are analytic.
"""

from symfluid.language.structure import is_endless, whole_exponent
from symfluid.language.tree import INFINITY, Expr, divisor_factors, literal, node
from symfluid.verifier.functions import Functions
from symfluid.verifier.quotient import Quotient, monomial_value, variable
from symfluid.verifier.rejected import require
from symfluid.verifier.signs import NEGATIVE, NIL, POSITIVE, Kind

_TAME, _MOST_ORDERS = frozenset({Quotient(0)}), 200
_COUNTS = ("binomial", "ballot", "catalan")
_BY_ORDER = ("besseli", "besselj", "chebyshevt", "chebyshevu", "lowergamma")


def require_convergence(series: Expr, algebra: Functions) -> None:
    """For a sum and the sums nested in it, given that each term has a value."""
    _Growth(algebra, frozenset()).of_sum(series)


class _Growth:
    def __init__(self, algebra: Functions, indices: frozenset[str]) -> None:
        self._algebra, self._indices = algebra, indices

    def _moves(self, part: Expr) -> bool:
        return not part.names.isdisjoint(self._indices)

    def _is_exponential(self, part: Expr) -> bool:
        return part.op == "exp" or (part.op == "pow" and not self._moves(part.args[0]))

    def orders(self, expr: Expr) -> frozenset[Quotient]:
        op, args = expr.op, expr.args
        if op == "Sum" and (self._moves(expr) or expr.has("oo")):
            return self.of_sum(expr)
        if not self._moves(expr):
            return frozenset() if literal(expr) == 0 else _TAME
        if op in ("add", "neg", "Abs", "Min", "Max", "Piecewise"):
            return frozenset().union(*map(self.orders, args[::2] if op == "Piecewise" else args))
        if op == "mul":
            return _sums(*map(self.orders, args))
        if op == "div":
            return _sums(self.orders(args[0]), self._of_reciprocal(args[1]))
        if count := whole_exponent(expr):
            each = self.orders(args[0]) if count > 0 else self._of_reciprocal(args[0])
            return frozenset(order * Quotient(abs(count)) for order in each)
        if op in ("factorial", "gamma"):
            order = frozenset({self._of_factorial(args[0])})
            may_be_small = op == "gamma" and not self._algebra.holds(node(">=", args[0], 1))
            return _sums(order, self._of_reciprocal(args[0])) if may_be_small else order  # z!/z
        if op in _COUNTS or (op in _BY_ORDER and not self._moves(args[1])):
            self._algebra.real(args[-1 if op in _COUNTS else 0], Kind.WHOLE)
        elif op not in ("name", "floor", "KroneckerDelta", "sin", "cos"):
            require(self._is_exponential(expr), f"{op} may grow too fast")
        slopes = [self._linear_part(self._algebra.value(arg)) for arg in filter(self._moves, args)]
        return frozenset({-slopes[0]}) if op.startswith("bessel") else _TAME

    def _of_factorial(self, argument: Expr) -> Quotient:
        z = self._algebra.real(argument)
        is_plain = self._algebra.kind(z) is Kind.WHOLE or self._algebra.signs(z) <= NIL | POSITIVE
        require(is_plain, "a factorial may come close to a pole")
        return self._linear_part(z)

    def _of_reciprocal(self, divisor: Expr) -> frozenset[Quotient]:
        order, algebra = Quotient(0), self._algebra
        for factor, count in (each for each in divisor_factors(divisor) if self._moves(each[0])):
            if factor.op in ("factorial", "gamma"):
                order -= self._of_factorial(factor.args[0]) * Quotient(count)
            elif self._is_exponential(factor):
                self._linear_part(algebra.value(factor.args[-1]))
            elif factor.op in _COUNTS:
                for argument in factor.args:
                    algebra.real(argument, Kind.WHOLE)
            else:  # on a lattice, what is not zero keeps away from zero
                value = algebra.value(factor)
                parts = [monomial_value(monomial) for monomial, _ in value.terms]
                moving = [part for part in parts if algebra.names(part) & self._indices]
                is_fixed = not algebra.names(value.parts[1]) & self._indices
                require(is_fixed and algebra.kind(*moving) is Kind.WHOLE, "a divisor may be tiny")
        return frozenset({order})

    def _linear_part(self, value: Quotient) -> Quotient:
        """A form, linear in the indices, from which the value differs by a bounded amount."""
        algebra, found = self._algebra, Quotient(0)
        for index in (i for i in value.variables if algebra.atoms[i].names & self._indices):
            (op, args, *_), (_, *slopes) = algebra.atoms[index], value.in_powers_of(index)
            is_fixed = not algebra.names(*slopes, value.parts[1]) & self._indices
            require(is_fixed and len(slopes) == 1 and op in ("name", "floor"), "it is not linear")
            found += slopes[0] * (self._linear_part(*args) if args else variable(index))
        return found

    def of_sum(self, loop: Expr) -> frozenset[Quotient]:
        """An order is linear in the index, so it is greatest at an end of the range."""
        inner, body, index = self._algebra.opened(loop)
        position, found = inner.value(index).variables[0], set[Quotient]()
        limits = [self._algebra.value(end) for end in loop.args[2:] if end is not INFINITY]
        for order in _Growth(inner, self._indices | index.names).orders(body):
            rest, slope = [*order.in_powers_of(position), Quotient(0)][:2]
            require(not is_endless(loop) or inner.signs(slope) <= NEGATIVE, "a series may diverge")
            found.update(rest + slope * self._linear_part(end) for end in limits)
        return frozenset(found)


def _sums(*factors: frozenset[Quotient]) -> frozenset[Quotient]:
    found = _TAME
    for orders in factors:
        found = frozenset(first + second for first in found for second in orders)
        require(len(found) <= _MOST_ORDERS, "a term has too many parts")
    return found

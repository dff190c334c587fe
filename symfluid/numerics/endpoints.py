"""A bound on the piece of an integral next to an end where the integrand has no value.

It takes only the leading power, and serves where the integrand has no expansion.
"""

from typing import Any, NamedTuple

from flint import acb, arb, ctx, fmpq

from symfluid.language.tree import Expr
from symfluid.numerics.derivatives import slope_of
from symfluid.numerics.numbers import (
    NoBound,
    Number,
    ball,
    disc,
    hull,
    power,
)
from symfluid.numerics.run import Loop, Run
from symfluid.numerics.vanishing import Approach

_MOST_DERIVATIVES = 6
_LOG_ORDER = fmpq(-1, 8)


class _Leading(NamedTuple):
    """The expression lies in t^order·factor, at distance 0 < t ≤ width from the end."""

    order: Any
    factor: Number


def end_piece(loop: Loop, end: Expr, inward: int, length: arb, run: Run) -> tuple[arb, Number]:
    """A width, and a ball around the integral over that width. flint is at thrice the goal."""
    goal, scale = ctx.prec // 3, length.mid().min(arb(1)).mid()
    order = _End(loop.name, end, inward, scale * 2.0**-40, run).leading(loop.body).order
    if order <= -1:
        raise NoBound
    width = scale * arb(2) ** -min(int((goal / fmpq(order + 1)).ceil()), 5 * goal // 2)
    order, factor = _End(loop.name, end, inward, width, run).leading(loop.body)
    if order <= -1:
        raise NoBound
    return width, factor * width ** arb(order + 1) / (order + 1)


class _End(Approach):
    def leading(self, expression: Expr, derivatives: int = 0) -> _Leading:
        value = self.nearby(expression)
        if self.name not in expression.names or (value.is_finite() and not value.contains(0)):
            return _Leading(0, value)
        if expression.op == "mul":
            parts = [self.leading(factor, derivatives) for factor in expression.args]
            product = acb(1)
            for part in parts:
                product *= part.factor
            return _Leading(sum(part.order for part in parts), product)
        if expression.op == "pow" and self.name not in expression.args[1].names:
            exponent = self.run.value(expression.args[1])
            if type(exponent) is not acb:
                order, factor = self.leading(expression.args[0], derivatives)
                return _Leading(order * exponent, ball(power(factor, exponent)))
        if derivatives < _MOST_DERIVATIVES and self.vanishes(expression):
            return self._from_derivative(expression, derivatives)
        if expression.op == "add":
            return self._of_sum([self.leading(term, derivatives) for term in expression.args])
        if value.is_finite():
            return _Leading(0, value)
        if expression.op == "log":
            # t^(1/8)·|log t| ≤ 8/e < 3 for t ≤ 1.
            order, factor = self.leading(expression.args[0], derivatives)
            return _Leading(_LOG_ORDER, disc(3 * abs(order) + abs(factor.log()), real=False))
        raise NoBound

    def _of_sum(self, parts: list[_Leading]) -> _Leading:
        least = min(part.order for part in parts)
        scaled = (
            factor if order == least else factor * hull([0, self.width ** arb(order - least)])
            for order, factor in parts
        )
        return _Leading(least, sum(scaled))

    def _from_derivative(self, expression: Expr, derivatives: int) -> _Leading:
        """f(t) = ∫₀ᵗ f′, and a ball is convex."""
        derivative = slope_of(expression, self.name)
        order, factor = self.leading(derivative, derivatives + 1)
        if order < 0:
            raise NoBound
        return _Leading(order + 1, factor * self.inward / (order + 1))

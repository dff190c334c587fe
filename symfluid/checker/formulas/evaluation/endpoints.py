"""A bound on the piece of an integral next to an end where the integrand has no value."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy
from flint import acb, arb, ctx, fmpq

from symfluid.checker.formulas.evaluation.numbers import (
    Number,
    Undefined,
    ball,
    disc,
    hull,
    is_zero,
    power,
    unknown,
)
from symfluid.checker.formulas.evaluation.region import NoBound
from symfluid.checker.formulas.evaluation.run import Loop, Run, name_of, names_in

_MOST_DERIVATIVES = 6
_MAX_OPERATIONS = 300
_LOG_ORDER = fmpq(-1, 8)


class _Leading(NamedTuple):
    """The expression lies in t^order·factor, at distance 0 < t ≤ width from the end."""

    order: Any
    factor: Number


def end_piece(loop: Loop, end: Any, inward: int, length: arb, run: Run) -> tuple[arb, Number]:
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


@dataclass(frozen=True)
class _End:
    name: str
    end: Any
    inward: int
    width: arb
    run: Run

    def leading(self, expression: Any, derivatives: int = 0) -> _Leading:
        value = self._nearby(expression)
        if self.name not in names_in(expression) or (value.is_finite() and not value.contains(0)):
            return _Leading(0, value)
        if expression.is_Mul:
            parts = [self.leading(factor, derivatives) for factor in expression.args]
            product = acb(1)
            for part in parts:
                product *= part.factor
            return _Leading(sum(part.order for part in parts), product)
        if expression.is_Pow and self.name not in names_in(expression.exp):
            exponent = self.run.value(expression.exp)
            if type(exponent) is not acb:
                order, factor = self.leading(expression.base, derivatives)
                return _Leading(order * exponent, ball(power(factor, exponent)))
        if derivatives < _MOST_DERIVATIVES and self._vanishes(expression):
            return self._from_derivative(expression, derivatives)
        if expression.is_Add:
            return self._of_sum([self.leading(term, derivatives) for term in expression.args])
        if value.is_finite():
            return _Leading(0, value)
        if isinstance(expression, sympy.log):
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

    def _from_derivative(self, expression: Any, derivatives: int) -> _Leading:
        """f(t) = ∫₀ᵗ f′, and a ball is convex."""
        derivative = expression.diff(self._variable(expression))
        if derivative.has(sympy.Derivative, sympy.Subs):
            raise NoBound
        order, factor = self.leading(derivative, derivatives + 1)
        if order < 0:
            raise NoBound
        return _Leading(order + 1, factor * self.inward / (order + 1))

    def _vanishes(self, expression: Any) -> bool:
        """Whether it is holomorphic near the end, and exactly zero there."""
        if expression.has(sympy.Sum, sympy.Integral) or expression.count_ops() > _MAX_OPERATIONS:
            return False
        if not self._nearby(expression, analytic=True).is_finite():
            return False
        there = self._at(self.run.value(self.end), expression)
        if is_zero(there) or not there.contains(0) or self.name in names_in(self.end):
            return is_zero(there)
        return bool(expression.xreplace({self._variable(expression): self.end}).expand() == 0)

    def _variable(self, expression: Any) -> Any:
        symbols = [symbol for symbol in expression.free_symbols if name_of(symbol) == self.name]
        if len(symbols) != 1:
            raise NoBound
        return symbols[0]

    def _nearby(self, expression: Any, *, analytic: bool = False) -> Number:
        place = self.run.value(self.end) + self.inward * hull([0, self.width])
        return self._at(place, expression, analytic=analytic)

    def _at(self, place: Number, expression: Any, *, analytic: bool = False) -> Number:
        run = self.run
        with run.binding(self.name):
            run.values[self.name] = place
            run.moving |= {self.name}
            run.analytic |= {self.name} if analytic else set()
            try:
                return ball(run.value(expression))
            except Undefined:
                return unknown()

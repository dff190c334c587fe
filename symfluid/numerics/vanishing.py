"""An expression close to one value of a variable: its range there, and whether it vanishes."""

from dataclasses import dataclass

from flint import arb

from symfluid.language.tree import Expr, substituted
from symfluid.numerics.normal_form import normal
from symfluid.numerics.numbers import Number, Undefined, ball, hull, is_zero, unknown
from symfluid.numerics.polynomials import is_identically_zero
from symfluid.numerics.run import Run

_MOST_PARTS = 300


@dataclass(frozen=True)
class Approach:
    """The variable `name` is end + inward·t, for 0 < t ≤ width."""

    name: str
    end: Expr
    inward: int
    width: arb
    run: Run

    def nearby(self, expression: Expr, *, analytic: bool = False) -> Number:
        run = self.run
        place = run.value(self.end) + self.inward * hull([0, self.width])
        with run.binding(self.name):
            run.values[self.name] = place
            run.moving |= {self.name}
            run.analytic |= {self.name} if analytic else set()
            try:
                return ball(run.value(expression))
            except Undefined:
                return unknown()

    def vanishes(self, expression: Expr) -> bool:
        """Whether it is holomorphic near the end, and exactly zero there."""
        if expression.has("Sum", "Integral") or len([*expression.walk()]) > _MOST_PARTS:
            return False
        if not self.nearby(expression, analytic=True).is_finite():
            return False
        return self._is_zero(normal(substituted(expression, {self.name: self.end})))

    def _is_zero(self, expression: Expr) -> bool:
        try:
            value = self.run.value(expression)
        except Undefined:
            return False
        return is_zero(value) or (ball(value).contains(0) and is_identically_zero(expression))

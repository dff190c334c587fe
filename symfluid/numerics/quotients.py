"""An expression as an exact rational function of one variable."""

from collections.abc import Callable
from typing import Any, NamedTuple

from flint import fmpq, fmpq_poly

from symfluid.language.tree import Expr
from symfluid.numerics.normal_form import whole_number

_MOST_DEGREE = 60
VARIABLE, UNIT = fmpq_poly([0, 1]), fmpq_poly([1])


class NoQuotient(Exception):
    pass


class UnreducedQuotient(NamedTuple):
    """Common factors are kept, so that the denominator shows every pole."""

    top: Any = UNIT
    bottom: Any = UNIT

    def plus(self, other: "UnreducedQuotient") -> "UnreducedQuotient":
        return UnreducedQuotient(
            self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom
        )

    def times(self, other: "UnreducedQuotient") -> "UnreducedQuotient":
        return UnreducedQuotient(self.top * other.top, self.bottom * other.bottom)

    def to_the(self, count: int) -> "UnreducedQuotient":
        if abs(count) * max(self.top.degree(), self.bottom.degree(), 1) > _MOST_DEGREE:
            raise NoQuotient
        top, bottom = self if count >= 0 else reversed(self)
        return UnreducedQuotient(top ** abs(count), bottom ** abs(count))


def as_quotient(expression: Expr, name: str, constant: Callable[[Expr], Any]) -> UnreducedQuotient:
    """`constant` evaluates the parts that are free of `name`; each must come out rational."""
    if name not in expression.names:
        value = constant(expression)
        if not isinstance(value, int | fmpq):
            raise NoQuotient
        return UnreducedQuotient(UNIT * value)
    if expression.op == "name":
        return UnreducedQuotient(VARIABLE)
    if expression.op == "pow" and (count := whole_number(expression.args[1])) is not None:
        return as_quotient(expression.args[0], name, constant).to_the(count)
    if expression.op not in ("add", "mul"):
        raise NoQuotient
    result, *others = (as_quotient(part, name, constant) for part in expression.args)
    for other in others:
        result = result.plus(other) if expression.op == "add" else result.times(other)
    return result

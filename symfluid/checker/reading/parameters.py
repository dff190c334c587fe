"""Parameter values as trees, turned into what a model is built from."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import Any

import sympy

from symfluid.core.errors import InputError
from symfluid.core.names import quoted
from symfluid.language.scope import Value
from symfluid.language.size import rational_value
from symfluid.language.tree import Expr, fresh
from symfluid.numerics.evaluate import TooMuchWork, Undefined, enclose
from symfluid.symbolic.trees import to_sympy

_BITS = 64


def model_parameters(
    values: Mapping[str, Value], taken: Collection[str]
) -> tuple[dict[str, Any], dict[str, Expr]]:
    """Fractions, SymPy rational functions and lists of them; and the values of the stand-ins.

    A model's solvers need rational functions, so any other value enters as a new symbol.
    """
    stand_ins: dict[Expr, str] = {}

    def convert(name: str, value: Value) -> Any:
        if isinstance(value, tuple):
            return [convert(name, item) for item in value]
        if divides_by_zero(value):
            raise InputError(f"{name} has no value: it divides by zero")
        if (number := _exact_value(value)) is not None:
            return number
        if not _is_rational_function(value):
            symbol = fresh(name, {*taken, *stand_ins.values()}).value
            return sympy.Symbol(stand_ins.setdefault(value, symbol))
        formula = to_sympy(value)
        if formula.has(sympy.zoo, sympy.nan):
            raise InputError(f"{name} has no value: it divides by zero")
        return Fraction(formula.p, formula.q) if formula.is_Rational else formula

    parameters = {name: convert(name, value) for name, value in values.items()}
    return parameters, {name: value for value, name in stand_ins.items()}


def _exact_value(expr: Expr) -> Fraction | None:
    """Also of a constant such as sqrt(4) or binomial(4, 2)."""
    if expr.names or rational_value(expr) is not None:
        return rational_value(expr)
    try:
        value = enclose(expr, {}, _BITS)
    except TooMuchWork:
        return None
    except Undefined as error:
        raise InputError(f"a parameter is {quoted(expr)}, which has no value: {error}") from None
    return value if isinstance(value, Fraction) else None


def _is_rational_function(expr: Expr) -> bool:
    if expr.op == "pow":
        count = rational_value(expr.args[1])
        return count is not None and count.denominator == 1 and _is_rational_function(expr.args[0])
    is_rational = expr.op in ("number", "name", "add", "mul", "neg", "div")
    return is_rational and all(map(_is_rational_function, expr.args))


def divides_by_zero(expr: Expr) -> bool:
    """Whether it does so at every point. A case may not apply, and a sum may be empty."""
    if expr.op in ("Piecewise", "Sum", "Product"):
        return False
    if expr.op == "div" and rational_value(expr.args[1]) == 0:
        return True
    return any(map(divides_by_zero, expr.args))

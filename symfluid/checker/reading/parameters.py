"""Parameter values as trees, turned into what a model is built from."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import Any

import sympy

from symfluid.core.errors import InputError
from symfluid.core.names import quoted
from symfluid.language import tree
from symfluid.language.scope import Value
from symfluid.language.size import rational_value
from symfluid.language.tree import Expr
from symfluid.numerics.evaluate import TooMuchWork, Undefined, enclose
from symfluid.symbolic.trees import to_sympy

_BITS = 64


def model_parameters(
    values: Mapping[str, Value], taken: Collection[str]
) -> tuple[dict[str, Any], dict[str, Expr]]:
    """Fractions, SymPy rational functions and lists of them; and the values of the stand-ins.

    A model's solvers need rational functions, so any other part enters as a new symbol.
    """
    stand_ins: dict[Expr, str] = {}

    def rational_function(part: Expr, stem: str) -> Expr:
        if (number := _exact_value(part)) is not None:
            return tree.number(number)
        if part.op in ("name", "add", "mul", "neg", "div") or _is_whole_power(part):
            return part.with_args(rational_function(arg, "w") for arg in part.args)
        symbol = tree.fresh(stem, {*taken, *stand_ins.values()}).value
        return tree.name(stand_ins.setdefault(part, symbol))

    def convert(name: str, value: Value) -> Any:
        if isinstance(value, tuple):
            return [convert(name, item) for item in value]
        if (number := rational_value(value)) is not None:
            return number
        formula = sympy.nan if divides_by_zero(value) else to_sympy(rational_function(value, name))
        if formula.has(sympy.zoo, sympy.nan):
            raise InputError(f"{name} has no value: it divides by zero")
        return Fraction(formula.p, formula.q) if formula.is_Rational else formula

    parameters = {name: convert(name, value) for name, value in values.items()}
    return parameters, {name: value for value, name in stand_ins.items()}


def _exact_value(expr: Expr) -> Fraction | None:
    """Also of a constant such as sqrt(4) or binomial(4, 2)."""
    if expr.names or rational_value(expr) is not None:
        return rational_value(expr)
    if expr.has("I"):
        raise InputError(f"a parameter must be real; got {quoted(expr)}")
    try:
        value = enclose(expr, {}, _BITS)
    except TooMuchWork:
        return None
    except Undefined as error:
        raise InputError(f"a parameter is {quoted(expr)}, which has no value: {error}") from None
    return value if isinstance(value, Fraction) else None


def _is_whole_power(expr: Expr) -> bool:
    count = rational_value(expr.args[1]) if expr.op == "pow" else None
    return count is not None and count.denominator == 1


def divides_by_zero(expr: Expr) -> bool:
    """Whether it does so at every point. A case may not apply, and a sum may be empty."""
    if expr.op in ("Piecewise", "Sum", "Product"):
        return False
    if expr.op == "div" and rational_value(expr.args[1]) == 0:
        return True
    return any(map(divides_by_zero, expr.args))

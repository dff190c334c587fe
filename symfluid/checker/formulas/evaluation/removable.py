"""Integrands such as I₁(y)/y, rewritten so that they are entire."""

from functools import lru_cache
from typing import Any

import sympy

from symfluid.checker.formulas.evaluation.run import name_of, names_in, outermost

_MAX_OPERATIONS = 200


class BesselQuotient(sympy.Function):  # type: ignore[misc]
    """BesselQuotient(sign, order, z, m) is I (sign 1) or J (sign −1) at z, over z^m."""


@lru_cache(maxsize=1_000)
def regular_parts(integral: Any) -> tuple[Any, Any, Any, Any]:
    """Like `outermost`, with a body that differs at most where the original divides by zero."""
    body, variable, lower, upper = outermost(integral)
    if body.has(sympy.besseli, sympy.besselj):
        body = body.replace(lambda part: part.is_Mul, lambda part: _absorbed(part, variable))
    return body, variable, lower, upper


def _absorbed(product: Any, variable: Any) -> Any:
    for position, factor in enumerate(product.args):
        base, exponent = factor.as_base_exp()
        if exponent.is_Integer and exponent < 0 and name_of(variable) in names_in(base):
            others = sympy.Mul(*product.args[:position], *product.args[position + 1 :])
            quotient = _divided(others, base, -exponent, variable)
            if quotient is not None:
                return _absorbed(quotient, variable) if quotient.is_Mul else quotient
    return product


def _divided(expression: Any, divisor: Any, count: Any, variable: Any) -> Any:
    """expression / divisor^count with the division moved into Bessel functions, or None."""
    if isinstance(expression, sympy.besseli | sympy.besselj):
        order, z = expression.args
        ratio = _constant_ratio(z, divisor, variable)
        sign = 1 if isinstance(expression, sympy.besseli) else -1
        return None if ratio is None else ratio**count * BesselQuotient(sign, order, z, count)
    if expression.is_Add:
        terms = [_divided(term, divisor, count, variable) for term in expression.args]
        return None if None in terms else sympy.Add(*terms)
    if isinstance(expression, sympy.Sum):
        indices = {name_of(index) for index in expression.variables}
        body = _divided(expression.function, divisor, count, variable)
        captures = indices & names_in(divisor)
        return None if body is None or captures else sympy.Sum(body, *expression.limits)
    factors = expression.args if expression.is_Mul else ()
    for position, factor in enumerate(factors):
        quotient = _divided(factor, divisor, count, variable)
        if quotient is not None:
            return sympy.Mul(*factors[:position], quotient, *factors[position + 1 :])
    return None


def _constant_ratio(z: Any, divisor: Any, variable: Any) -> Any:
    scale, varying = z.as_independent(variable, as_Add=False)
    if varying == divisor:
        return scale
    if sympy.count_ops(varying) + sympy.count_ops(divisor) > _MAX_OPERATIONS:
        return None
    ratio = sympy.cancel(varying / divisor)
    return None if ratio.has(variable) else scale * ratio

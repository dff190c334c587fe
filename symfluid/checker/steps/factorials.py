"""Binomials, Catalan and ballot numbers and their kin as quotients of factorials.

1/m! is read as the entire function 1/Γ(m+1), so a rule is safe wherever no factorial above the
line has a pole. That is the one condition that is checked.
"""

from typing import Any, NamedTuple

import sympy

from symfluid.checker.steps.region import Region
from symfluid.symbolic.catalan import ballot

KINDS = (sympy.binomial, sympy.catalan, ballot, sympy.rf, sympy.ff)


class Factorials(NamedTuple):
    """factor · Π above! / Π below!"""

    factor: Any
    above: tuple[Any, ...]
    below: tuple[Any, ...]


def formally(expression: Any) -> Factorials:
    """One of KINDS in factorials, whether or not that is safe."""
    a, b = expression.args[0], expression.args[-1]
    if isinstance(expression, sympy.binomial):
        return Factorials(sympy.S.One, (a,), (b, a - b))
    if isinstance(expression, sympy.catalan):
        return Factorials(sympy.S.One, (2 * a,), (a, a + 1))
    if isinstance(expression, ballot):
        return Factorials(a, (2 * b + a - 1,), (b, a + b))
    if isinstance(expression, sympy.rf):
        return Factorials(sympy.S.One, (a + b - 1,), (a - 1,))
    return Factorials(sympy.S.One, (a,), (a - b,))


def safely(expression: Any, region: Region) -> Factorials | None:
    """One of KINDS in factorials that are right all over the region, or None."""
    form, (a, b) = formally(expression), (expression.args[0], expression.args[-1])
    if isinstance(expression, sympy.binomial | ballot) and b.is_integer and region.positive(-b):
        return Factorials(sympy.S.Zero, (), ())
    is_whole_binomial = isinstance(expression, sympy.binomial) and a.is_integer and b.is_integer
    if is_whole_binomial and region.positive(-a) and region.nonnegative(b):
        return Factorials(sympy.S.NegativeOne**b, (b - a - 1,), (b, -a - 1))
    # With a whole second argument each kind is continuous in its first, even across a pole.
    is_safe = avoids_poles if b.is_integer else _is_past_poles
    return form if all(is_safe(argument, region) for argument in form.above) else None


def avoids_poles(argument: Any, region: Region) -> bool:
    """Is argument! finite at every whole point, for almost all values of the real parameters?"""
    if _is_past_poles(argument, region):
        return True
    others = [term for term in sympy.Add.make_args(argument) if not term.is_integer]
    if len(others) == 1 and others[0].is_Rational:
        return True
    monomials = [term.as_coeff_Mul()[1] for term in sympy.Add.make_args(argument)]
    is_linear = all(monomial.is_Symbol or monomial == 1 for monomial in monomials)
    return is_linear and any(map(is_parameter, monomials))


def is_parameter(expression: Any) -> bool:
    return bool(expression.is_Symbol and not expression.is_integer)


def _is_past_poles(argument: Any, region: Region) -> bool:
    return region.positive(argument + 1)

"""Certified values of SymPy expressions at exact points. Nothing is turned into text or run."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import sympy
from flint import acb, arb, fmpq

from symfluid.checker.formulas.evaluation.compiler import compiled
from symfluid.checker.formulas.evaluation.numbers import Number, TooMuchWork, Undefined
from symfluid.checker.formulas.evaluation.run import Run, names_in
from symfluid.core.balls import (
    Enclosure,
    dyadic,
    magnitude,
    plus_or_minus,
    unknown,
    working_precision,
)
from symfluid.core.errors import InputError
from symfluid.core.exact import to_fmpq, to_fraction

__all__ = ["Estimate", "Point", "TooMuchWork", "Undefined", "enclose", "estimate", "holds"]

Point: TypeAlias = Mapping[str, Fraction | int]
NOT_REAL = "it is not a real number"
_LARGEST_EXACT_EXPONENT = 10_000


class Estimate(NamedTuple):
    """A ball whose radius is a guess. It may support `agrees`, but never `refuted`."""

    ball: arb


def enclose(expression: Any, point: Point, bits: int) -> Enclosure:
    """A ball that certainly holds the value, or the value itself where it is found rational.

    Symbols are matched by name. The ball is wide, or not finite, where no tight bound on a
    sum or integral is known. Raises Undefined where there is no real value, and TooMuchWork.

    >>> k, x = sympy.symbols("k x")
    >>> enclose(sympy.Sum(x**k, (k, 0, 3)), {"x": Fraction(1, 2)}, 64)
    Fraction(15, 8)
    >>> enclose(sympy.Sum(x**k / sympy.factorial(k), (k, 0, sympy.oo)), {"x": 1}, 64).str(12)
    '[2.71828182846 +/- 9.55e-13]'
    """
    with working_precision(bits):
        return _real(_run(expression, point, may_estimate=False))


def estimate(expression: Any, point: Point, bits: int) -> Estimate:
    """Like `enclose`, but sums and integrals that have no tight bound are extrapolated."""
    with working_precision(bits):
        value = _real(_run(expression, point, may_estimate=True))
        return Estimate(value if isinstance(value, arb) else arb(to_fmpq(value)))


def holds(condition: Any, point: Point, bits: int = 128) -> bool | None:
    """Whether a SymPy condition is true at a point; None if balls cannot tell.

    >>> x = sympy.Symbol("x")
    >>> holds(sympy.sqrt(x) < sympy.pi, {"x": 9}), holds(1 / x > 0, {"x": 0})
    (True, False)
    """
    with working_precision(bits):
        try:
            outcome: bool | None = _run(condition, point, may_estimate=False)
        except Undefined:
            return False
    return outcome


def _run(expression: Any, point: Point, *, may_estimate: bool) -> Any:
    if not isinstance(expression, sympy.Basic):
        expression = sympy.sympify(expression, strict=True)  # numbers only: strict refuses text
    missing = names_in(expression) - point.keys()
    if missing:
        raise InputError(f"no value is given for {', '.join(sorted(missing))}")
    values = {name: v.numerator if v.denominator == 1 else to_fmpq(v) for name, v in point.items()}
    return Run(values, compiled, may_estimate).value(expression)


def _real(value: Number) -> Enclosure:
    if type(value) is not acb:
        return to_fraction(fmpq(value))
    if not value.is_finite():
        return unknown()
    if not value.imag.contains(0):
        raise Undefined(NOT_REAL)
    if value.is_exact() and abs(magnitude(value.real)) < _LARGEST_EXACT_EXPONENT:
        return dyadic(value.real)
    # An imaginary part that may be there counts as error, so that it is as small as the error.
    result: arb = value.real + plus_or_minus(value.imag)
    return result

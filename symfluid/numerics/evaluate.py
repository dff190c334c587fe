"""Certified values of trees at exact points. Nothing is turned into text or run."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from flint import acb, arb, fmpq

from symfluid.core.balls import (
    Enclosure,
    ball,
    dyadic,
    magnitude,
    plus_or_minus,
    unknown,
    working_precision,
)
from symfluid.core.errors import InputError
from symfluid.core.exact import to_fmpq, to_fraction
from symfluid.language.tree import Expr
from symfluid.numerics.cancelling import cancelled
from symfluid.numerics.compiler import compiled
from symfluid.numerics.normal_form import normal
from symfluid.numerics.numbers import Diverges, Number, TooMuchWork, Undefined
from symfluid.numerics.run import Run

__all__ = [
    "NOT_REAL",
    "Diverges",
    "Point",
    "TooMuchWork",
    "UncertifiedBall",
    "Undefined",
    "enclose",
    "estimate",
    "holds",
]

Point: TypeAlias = Mapping[str, Fraction | int]
NOT_REAL = "it is not a real number"
_LARGEST_EXACT_EXPONENT = 10_000


class UncertifiedBall(NamedTuple):
    """A ball whose radius is a guess. It may support `agrees`, but never `refuted`."""

    ball: arb


class Evaluation(NamedTuple):
    value: Enclosure
    # The value is not finite, and a sum or integral looks as if it diverges.
    seems_to_diverge: bool = False


def enclose(expression: Expr, point: Point, bits: int, *, continuous: bool = False) -> Enclosure:
    """A ball that certainly holds the value, or the value itself where it is found rational.

    The ball is wide, or not finite, where no tight bound on a sum or integral is known. With
    `continuous`, common factors are cancelled where there would be 0/0. Raises Undefined where
    there is no real value, Diverges if that is for a sum or an integral, and TooMuchWork.

    >>> from symfluid.language.parser import parse
    >>> enclose(parse("Sum(x^k, (k, 0, 3))"), {"x": Fraction(1, 2)}, 64)
    Fraction(15, 8)
    >>> enclose(parse("Sum(x^k/k!, (k, 0, oo))"), {"x": 1}, 64).str(12)
    '[2.71828182846 +/- 9.55e-13]'
    """
    return evaluated(expression, point, bits, may_estimate=False, continuous=continuous).value


def estimate(
    expression: Expr, point: Point, bits: int, *, continuous: bool = False
) -> UncertifiedBall:
    """Like `enclose`, but sums and integrals that have no tight bound are extrapolated."""
    value = evaluated(expression, point, bits, may_estimate=True, continuous=continuous).value
    with working_precision(bits):
        return UncertifiedBall(ball(value))


def evaluated(
    expression: Expr, point: Point, bits: int, *, may_estimate: bool, continuous: bool
) -> Evaluation:
    form, run = normal(expression), _run(expression, point, may_estimate=may_estimate)
    with working_precision(bits):
        try:
            value = run.value(form)
        except Undefined as error:
            if not continuous or isinstance(error, Diverges) or cancelled(form) == form:
                raise
            value = run.value(cancelled(form))
        is_lost = type(value) is acb and not value.is_finite()
        return Evaluation(_real(value), is_lost and run.seems_to_diverge)


def holds(condition: Expr, point: Point, bits: int = 128) -> bool | None:
    """Whether a condition is true at a point; None if balls cannot tell.

    >>> from symfluid.language.parser import parse
    >>> holds(parse("sqrt(x) < pi"), {"x": 9}), holds(parse("1/x > 0"), {"x": 0})
    (True, False)
    """
    with working_precision(bits):
        try:
            outcome: bool | None = _run(condition, point).value(normal(condition))
        except Undefined:
            return False
    return outcome


def _run(expression: Expr, point: Point, *, may_estimate: bool = False) -> Run:
    missing = expression.names - point.keys()
    if missing:
        raise InputError(f"no value is given for {', '.join(sorted(missing))}")
    exact = ((name, point[name]) for name in expression.names)
    values = {name: v.numerator if v.denominator == 1 else to_fmpq(v) for name, v in exact}
    return Run(values, compiled, may_estimate)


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

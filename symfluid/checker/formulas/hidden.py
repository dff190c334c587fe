"""How much of a formula could hide in the rounding of the rest."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import sympy

from symfluid.checker.formulas.evaluate import Point, TooMuchWork, Undefined, enclose
from symfluid.core.balls import ball, magnitude, working_precision


def hidden_bits(expression: Any, point: Point) -> Iterator[int]:
    """For each constant its length, and for each sum how far its least term is below the rest."""
    if expression.is_Rational:
        yield max(abs(expression.p), expression.q).bit_length()
    if expression.is_Add:
        sizes = [size for term in expression.args if (size := _term_size(term, point)) is not None]
        yield from (max(sizes) - size for size in sizes)
    for part in expression.args:
        yield from hidden_bits(part, point)


def _term_size(term: Any, point: Point) -> int | None:
    """Roughly log2 of a term, taking for 1 the factors that are sums or depend on an index."""
    factors = [
        factor
        for factor in sympy.Mul.make_args(term)
        if not factor.has(sympy.Sum, sympy.Integral)
        and all(symbol.name in point for symbol in factor.free_symbols)
    ]
    try:
        return rough_size(enclose(sympy.Mul(*factors), point, 64))
    except (Undefined, TooMuchWork):
        return None


def rough_size(value: Any) -> int | None:
    if isinstance(value, Fraction) and not value:
        return None
    with working_precision(64):
        number = ball(value)
        return magnitude(number) if number.is_finite() and not number.contains(0) else None

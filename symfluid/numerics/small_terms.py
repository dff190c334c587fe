"""How much of a formula could hide in the rounding of the rest, and the digits that show it."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from symfluid.core.balls import Enclosure, ball, magnitude, working_precision
from symfluid.language.tree import Expr
from symfluid.numerics.cost import has_limit, has_slow_function, loop_depth
from symfluid.numerics.evaluate import Point, TooMuchWork, Undefined, enclose
from symfluid.numerics.normal_form import factors_of, normal, times

_EXTRA_FOR_CLOSED_FORMS, _EXTRA_FOR_A_SERIES, _MOST_EXTRA_OTHERWISE = 5_000, 500, 100


def closer_digits(formulas: Sequence[Expr], point: Point) -> int:
    """How many more digits a second look at the formulas can afford, or has cause to take."""
    is_infinite = any(map(has_limit, formulas))
    is_slow = any(has_slow_function(f) or f.has("Integral") for f in formulas)
    if is_slow or (is_infinite and max(map(loop_depth, formulas)) > 1):
        needs = (bits * 3 // 10 for formula in formulas for bits in hidden_bits(formula, point))
        return max((need for need in needs if need <= _MOST_EXTRA_OTHERWISE), default=0)
    return _EXTRA_FOR_A_SERIES if is_infinite else _EXTRA_FOR_CLOSED_FORMS


def hidden_bits(expression: Expr, point: Point) -> Iterator[int]:
    """For each constant its length, and for each sum how far its least term is below the rest."""
    for part in normal(expression).walk():
        if part.op == "number":
            yield max(abs(part.value.numerator), part.value.denominator).bit_length()
        if part.op == "add":
            sizes = [size for term in part.args if (size := _term_size(term, point)) is not None]
            yield from (max(sizes) - size for size in sizes)


def _term_size(term: Expr, point: Point) -> int | None:
    """Roughly log2 of a term, taking for 1 the factors that are sums or depend on an index."""
    factors = [
        factor
        for factor in factors_of(term)
        if not factor.has("Sum", "Integral") and factor.names <= point.keys()
    ]
    try:
        return rough_size(enclose(times(*factors), point, 64))
    except (Undefined, TooMuchWork):
        return None


def rough_size(value: Enclosure) -> int | None:
    if isinstance(value, Fraction) and not value:
        return None
    with working_precision(64):
        number = ball(value)
        return magnitude(number) if number.is_finite() and not number.contains(0) else None

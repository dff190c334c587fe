"""A claimed formula against the model's certified values."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import Any

import sympy

from symfluid.checker.formulas.compare import Outcome, compare, has_limit
from symfluid.checker.formulas.evaluate import TooMuchWork, Undefined, enclose
from symfluid.checker.laws.points import Point, Site
from symfluid.checker.laws.tally import Trial
from symfluid.core.balls import ball, magnitude, working_precision

_COMPLEMENTS = {"joint": "tail", "cdf": "tail", "delay_cdf": "delay_tail"}
# Digits added to those asked for: always for a closed form, and at most for it and for a series.
_CLOSED_FORM_EXTRA, _MOST_FOR_CLOSED_FORM, _MOST_FOR_SERIES = 64, 3_000, 600
_STEP = 32


def value_trial(site: Site, name: str, arguments: Point, digits: int) -> Trial:
    claim, point = site.claim, site.parameters | arguments
    formula = claim.formula[arguments["j"]] if isinstance(claim.formula, tuple) else claim.formula
    kernel = partial(site.value, claim.measure, arguments)
    extra = _extra_digits(site, formula, arguments)
    found = compare(formula, kernel, point, digits + extra)
    if extra and found.outcome is Outcome.CANNOT_TELL and found.is_certified:
        found = compare(formula, kernel, point, digits)
    # A difference is reported with the digits that it took to see it.
    used = digits + extra if found.outcome is Outcome.DIFFERENT else digits
    statement = f"left is the formula, and right the certified {claim.measure}"
    return Trial(name, arguments, found, used, statement)


def _extra_digits(site: Site, formula: Any, arguments: Point) -> int:
    """Enough that no part of the formula, and no part of the true value, hides in the rounding."""
    is_series = has_limit(formula)
    needs = [0 if is_series else _CLOSED_FORM_EXTRA]
    needs += [bits * 3 // 10 for bits in _hidden_bits(formula, site.parameters | arguments)]
    if site.claim.measure in _COMPLEMENTS:
        # Far out a cdf is 1 to many digits, and all that it says lies in the rest.
        rest = site.value(_COMPLEMENTS[site.claim.measure], {"x": arguments["x"]}, 16)
        needs.append(-(_size(rest) or 0) * 3 // 10)
    most = _MOST_FOR_SERIES if is_series else _MOST_FOR_CLOSED_FORM
    # Whole steps let the points share the kernel's work at each precision.
    return max(need for need in needs if need <= most) // _STEP * _STEP + (
        0 if is_series else _STEP
    )


def _hidden_bits(expression: Any, point: Point) -> Iterator[int]:
    """For each constant its length, and for each sum how far its least term is below the rest."""
    if expression.is_Rational:
        yield max(abs(expression.p), expression.q).bit_length()
    if expression.is_Add:
        sizes = [size for term in expression.args if (size := _term_size(term, point)) is not None]
        yield from (max(sizes) - size for size in sizes)
    for part in expression.args:
        yield from _hidden_bits(part, point)


def _term_size(term: Any, point: Point) -> int | None:
    """Roughly log2 of a term, taking for 1 the factors that are sums or depend on an index."""
    factors = [
        factor
        for factor in sympy.Mul.make_args(term)
        if not factor.has(sympy.Sum, sympy.Integral)
        and all(symbol.name in point for symbol in factor.free_symbols)
    ]
    try:
        return _size(enclose(sympy.Mul(*factors), point, 64))
    except (Undefined, TooMuchWork):
        return None


def _size(value: Any) -> int | None:
    if isinstance(value, Fraction) and not value:
        return None
    with working_precision(64):
        number = ball(value)
        return magnitude(number) if number.is_finite() and not number.contains(0) else None

"""A claimed formula against the model's certified values."""

from functools import partial
from typing import Any

from symfluid.checker.formulas.compare import Outcome, compare, has_limit
from symfluid.checker.formulas.hidden import hidden_bits, rough_size
from symfluid.checker.laws.points import Point, Site
from symfluid.checker.laws.tally import Trial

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
    needs += [bits * 3 // 10 for bits in hidden_bits(formula, site.parameters | arguments)]
    if site.claim.measure in _COMPLEMENTS:
        # Far out a cdf is 1 to many digits, and all that it says lies in the rest.
        rest = site.value(_COMPLEMENTS[site.claim.measure], {"x": arguments["x"]}, 16)
        needs.append(-(rough_size(rest) or 0) * 3 // 10)
    most = _MOST_FOR_SERIES if is_series else _MOST_FOR_CLOSED_FORM
    # Whole steps let the points share the kernel's work at each precision.
    return max(need for need in needs if need <= most) // _STEP * _STEP + (
        0 if is_series else _STEP
    )

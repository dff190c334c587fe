"""A candidate's formula against the model's certified values."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial

from symfluid.checker.conditions.comparisons import extreme
from symfluid.checker.conditions.instance import Instance
from symfluid.checker.plan import Result, Trial
from symfluid.checker.shapes import divisors
from symfluid.core.errors import InfiniteMeanError
from symfluid.language.tree import INFINITY, Expr, node
from symfluid.numerics.compare import Comparison, Outcome, compare
from symfluid.numerics.cost import has_limit
from symfluid.numerics.evaluate import NOT_REAL
from symfluid.numerics.region import Point
from symfluid.numerics.small_terms import hidden_bits, rough_size
from symfluid.numerics.zeros import sign_at

_COMPLEMENTS = {"joint": "tail", "cdf": "tail", "delay_cdf": "delay_tail"}
# Digits added to those asked for: always for a closed form, and at most for it and for a series.
_STATIONARY_EXTRA, _TRANSIENT_EXTRA = (64, 3_000, 600), (32, 200, 200)
# Whole steps let the points share the kernel's work at each precision.
_STEP = 32
_SHOWN_DIGITS = 15
_NUDGE = Fraction(1, 10**9)


def value_trial(
    instance: Instance, arguments: Point, digits: int, *, looks_closely: bool = True
) -> Trial:
    """Without `looks_closely` it takes no more digits than those asked for."""
    candidate = instance.candidate
    says = f"left is the formula, and right the certified {candidate.measure}"
    if candidate.relation != "==":
        says = f"left is the certified {candidate.measure}, and right the bound"
    run = partial(_result, instance, arguments, digits, looks_closely and not instance.is_cut)
    return Trial(instance.parameters | dict(arguments), says, digits, run)


def _result(instance: Instance, arguments: Point, digits: int, looks_closely: bool) -> Result:
    candidate, point = instance.candidate, instance.parameters | dict(arguments)
    formula = candidate.formula_at(arguments)
    certified = partial(instance.certified(candidate.measure), arguments)

    def compared(digits: int) -> Comparison:
        if candidate.relation == "==":
            return compare(formula, certified, point, digits, continuous=True)
        bound = partial(instance.formula, arguments)
        return compare(extreme(certified, candidate.relation, bound), bound, point, digits)

    extra = _extra_digits(instance, formula, arguments) if looks_closely else 0
    try:
        found = compared(digits + extra)
    except InfiniteMeanError:
        if (finite := _against_infinity(instance, arguments)) is None:
            raise
        return finite
    if extra and found.outcome is Outcome.CANNOT_TELL and found.is_certified:
        found = compared(digits)
    whole = candidate.whole_variables
    if found.outcome is not Outcome.UNDEFINED or _may_lack_a_value(formula, point, whole):
        return Result(found, digits=digits + extra)
    if NOT_REAL in found.reason:
        query = instance.query(candidate.measure, arguments)
        value = str(instance.model._certify(query, _SHOWN_DIGITS))
        return Result(
            replace(found, outcome=Outcome.DIFFERENT, left="not a real number", right=value)
        )
    return Result(found, counts_against=True)


def _against_infinity(instance: Instance, arguments: Point) -> Result | None:
    """A finite formula for an infinite mean is wrong, unless it is a lower bound."""
    candidate, point = instance.candidate, instance.parameters | dict(arguments)
    formula = candidate.formula_at(arguments)
    apart = compare(formula, 1 + 2 * node("Abs", formula), point, _SHOWN_DIGITS, continuous=True)
    if candidate.relation == ">=" or apart.outcome is not Outcome.DIFFERENT:
        return None
    is_bound = candidate.relation != "=="
    return Result(
        replace(apart, left="oo", right=apart.left) if is_bound else replace(apart, right="oo")
    )


def _may_lack_a_value(formula: Expr, point: Point, whole: Collection[str]) -> bool:
    """A right formula may divide by zero where two regimes meet, and have no value at an end."""
    if point.get("x") == 0 or point.get("t") == 0 or formula is INFINITY:
        return True
    known = (divisor for divisor in divisors(formula) if divisor.names <= point.keys())
    vanishing = (divisor for divisor in known if sign_at(divisor, point) == 0)
    # A divisor that is zero nearby too, as is that of SymPy's zoo, leaves out a whole case.
    return any(sign_at(d, near) for d in vanishing for near in _beside(point, d.names, whole))


def _beside(point: Point, names: Collection[str], whole: Collection[str]) -> Iterator[Point]:
    """A point to either side. The steps differ, so that they leave a boundary such as r = c."""
    for sign in (1, -1):
        near = dict(point)
        for rank, name in enumerate(sorted(names, key=lambda name: (name not in whole, name))):
            near[name] += sign * (
                rank + 1 if name in whole else _NUDGE * 7**rank * (near[name] or 1)
            )
        yield near


def _extra_digits(instance: Instance, formula: Expr, arguments: Point) -> int:
    """Enough that no part of the formula, and no part of the true value, hides in the rounding."""
    always, most, most_for_series = _TRANSIENT_EXTRA if "t" in arguments else _STATIONARY_EXTRA
    if has_limit(formula):
        always, most = 0, most_for_series
    needs = [bits * 3 // 10 for bits in hidden_bits(formula, instance.parameters | dict(arguments))]
    complement = _COMPLEMENTS.get(instance.candidate.measure)
    if complement and "t" not in arguments:
        # Far out a cdf is 1 to many digits, and all that it says lies in the rest.
        rest = instance.certified(complement)({"x": arguments["x"]}, 16)
        needs.append(-(rough_size(rest) or 0) * 3 // 10)
    if instance.chain.capacity is not None and instance.candidate.needs_stability:
        # A large capacity changes a measure by about as little as the buffer is full.
        needs.append(-(rough_size(instance.certified("overflow")({}, 16)) or 0) * 3 // 10)
    need = max((need for need in needs if 0 <= need <= most), default=0)
    return need // _STEP * _STEP + always

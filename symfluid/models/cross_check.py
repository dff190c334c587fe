"""Holds a certified value against the mpmath route, which shares no formula code with it."""

from typing import Any

from symfluid.core.errors import CrossCheckError, OutOfReachError
from symfluid.core.query import Query
from symfluid.core.value import Value
from symfluid.models.family import Family
from symfluid.models.measures import value_outside, within_capacity
from symfluid.series.estimate import Estimate, context, fraction, real

_EXTRA_DIGITS = 5


def cross_check(model: Family, query: Query, value: Value) -> None:
    """Return only if the second route confirms every digit of `value`.

    Raises CrossCheckError if it differs, and OutOfReachError if it cannot tell.
    """
    mp = context(value.digits + 30)
    if query.measure in ("quantile", "tail_quantile"):
        _check_quantile(mp, model, query, value)
        return
    estimate = _second_route(mp, model, query, value.digits + _EXTRA_DIGITS)
    centre, error = mp.mpf(estimate.value), mp.mpf(estimate.error)
    if not mp.isfinite(centre + error):
        raise OutOfReachError(f"the second route gives no finite value for {query}")
    if centre + error < value.lower or centre - error > value.upper:
        raise CrossCheckError(
            f"the engines disagree on {query} of {model!r}: Arb gives {value}, "
            f"mpmath {mp.nstr(centre, value.digits)} ± {mp.nstr(error, 2)}"
        )
    if error > (abs(centre) if value.lower or value.upper else 1) * mp.mpf(10) ** -value.digits:
        raise OutOfReachError(f"the second route does not reach {value.digits} digits for {query}")


def _second_route(mp: Any, model: Family, query: Query, digits: int) -> Estimate:
    capacity = model._values.get("B")
    known = value_outside(query, capacity)
    if known is not None:
        return Estimate(real(mp, known), mp.zero)
    if query.is_transient:
        return model._transient_estimate(query, digits)
    return model._estimate(within_capacity(query, capacity), digits)


def _check_quantile(mp: Any, model: Family, query: Query, value: Value) -> None:
    """The second route's tail must cross the level within a tenth of the last digit."""
    p = query.arguments["p"]
    level = p if query.measure == "tail_quantile" else 1 - p
    # The smaller of the tail and the cdf keeps its relative accuracy.
    measure, target, sign = ("tail", level, 1) if 2 * level <= 1 else ("cdf", 1 - level, -1)
    centre = value._rational if value._rational is not None else fraction(value.lower)
    reach = centre / 10 ** (value.digits + 1)
    # At an atom the tail may equal the level, which no estimate can tell from a crossing.
    on_atom = value._rational is not None
    sides = [(centre + reach, -1), (centre - reach, 1)] if centre else [(centre, -1)]
    for x, expected in sides:
        for digits in (value.digits + 10, 3 * value.digits + 40):
            estimate = _second_route(mp, model, Query(measure, {"x": x}), digits)
            fine = context(digits + 10)
            excess = expected * sign * (fine.mpf(estimate.value) - real(fine, target))
            error = fine.mpf(estimate.error) + real(fine, target) * fine.eps
            if excess < -error:
                raise CrossCheckError(
                    f"the engines disagree on {query} of {model!r}: Arb gives {value}, "
                    "but mpmath's tail does not cross the level there"
                )
            if excess > error:
                break
        else:
            if not on_atom or error > real(fine, target or 1) * fine.mpf(10) ** -value.digits:
                raise OutOfReachError(f"the second route cannot place {query} closely enough")

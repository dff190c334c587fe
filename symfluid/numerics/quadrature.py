"""Arb's certified quadrature, for integrands that may raise."""

from collections.abc import Callable
from typing import Any

from flint import acb

from symfluid.numerics.numbers import Number


def arb_integral(f: Callable[[Number, bool], Number], a: Number, b: Number, **goals: Any) -> Number:
    """flint carries on after an exception in the integrand, so it is kept and raised here."""
    raised: list[BaseException] = []

    def guarded(place: Number, analytic: bool) -> Number:
        try:
            return acb(0) if raised else f(place, analytic)
        except BaseException as error:
            raised.append(error)
            return acb(0)

    try:
        value = acb.integral(guarded, a, b, **goals)
    except SystemError as error:  # an interruption struck outside the guard
        raised.append(error)
    if not raised:
        return value
    cause = raised[0]
    while isinstance(cause, SystemError) and cause.__cause__ is not None:
        cause = cause.__cause__
    raise cause

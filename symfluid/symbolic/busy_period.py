"""The busy period of an M/M/1 queue. Those of on-off and mm1 are one, with other rates."""

from collections.abc import Mapping
from typing import Any

import sympy

from symfluid.core.errors import InputError


def queue_busy_period(lam: Any, mu: Any, measure: str, arguments: Mapping[str, Any]) -> Any:
    """
    >>> lam, mu = sympy.symbols("lam mu")
    >>> queue_busy_period(lam, mu, "busy_moment", {"n": 2})
    -2*mu/(lam - mu)**3
    """
    (argument,) = map(sympy.S, arguments.values())
    lam, mu = sympy.S(lam), sympy.S(mu)
    if measure == "busy_laplace":
        middle = lam + mu + argument
        return 2 * mu / (middle + sympy.sqrt(middle**2 - 4 * lam * mu))
    taken = lam.free_symbols | mu.free_symbols | argument.free_symbols
    if measure == "busy_moment":
        return _moment(lam, mu, argument, _unused("k", taken))
    y = _unused("y", taken)
    bessel = sympy.besseli(1, 2 * sympy.sqrt(sympy.factor(lam * mu)) * y)
    fall = sympy.exp(-sympy.factor(lam + mu) * y)
    density = sympy.sqrt(sympy.factor(mu / lam)) * fall * bessel / y
    ended = sympy.Integral(density, (y, 0, argument)) if argument != 0 else sympy.S.Zero
    return ended if measure == "busy_cdf" else 1 - ended


def _moment(lam: Any, mu: Any, n: Any, k: Any) -> Any:
    gap = sympy.factor(mu - lam)
    paths = sympy.binomial(n - 1 + k, 2 * k) * sympy.binomial(2 * k, k) / (k + 1)
    term = paths * sympy.factor(lam / gap) ** k
    if n.is_Integer:
        total = sum(term.subs(k, i) for i in range(n)) if n else 1
        return sympy.factor(sympy.factorial(n) * total / gap**n)
    general = sympy.factorial(n) * sympy.Sum(term, (k, 0, n - 1)) / gap**n
    return sympy.Piecewise((1, sympy.Eq(n, 0)), (1 / gap, sympy.Eq(n, 1)), (general, True))


def mm1_form(
    lam: Any, mu: Any, r: Any, c: Any, capacity: Any, measure: str, name: str, argument: Any
) -> Any:
    """The effective bandwidth of mm1, or its busy period for r > c. None leaves `name` a symbol."""
    lam, mu, r, c = map(sympy.S, (lam, mu, r, c))
    argument = sympy.Symbol(name) if argument is None else sympy.S(argument)
    if measure == "effective_bandwidth":
        # An eigenvalue of R + Q/s, until it meets the continuous spectrum.
        inflow, root = r * argument, sympy.sqrt(lam * mu)
        edge = r - c - (lam + mu - 2 * root) / argument
        return sympy.Piecewise((lam * r / (mu - inflow) - c, inflow <= mu - root), (edge, True))
    if (r - c).is_nonpositive:
        raise InputError("there are no busy periods: with r <= c the buffer stays empty")
    if capacity is not None:
        raise InputError(f"mm1 has no closed form of {measure} with a capacity; leave B out")
    return queue_busy_period(lam, mu * c / r, measure, {name: argument})


def _unused(name: str, taken: set[Any]) -> Any:
    return sympy.Dummy(name) if sympy.Symbol(name) in taken else sympy.Symbol(name)

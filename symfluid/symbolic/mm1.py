"""Closed forms of the measures of the M/M/1-driven queue, for x >= 0.

All of them rest on the derived joint law. They are built in the derivation's symbols, and the
model's parameters go in last.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import sympy

from symfluid.core.errors import InputError
from symfluid.core.exact import Scalar
from symfluid.symbolic.catalan import linear_root
from symfluid.symbolic.lagrange import lagrange_coefficient
from symfluid.symbolic.mm1_derivation import (
    c,
    derive,
    j,
    k,
    lam,
    m,
    mu,
    n,
    p,
    q,
    r,
    rho,
    theta,
    w,
    x,
)
from symfluid.symbolic.sums import with_direct_sums

B, s = sympy.symbols("B s")
BY_STATE = ("pdf", "laplace")
_ONE, _ZERO = sympy.S.One, sympy.S.Zero


def formula(
    arrivals: Scalar,
    services: Scalar,
    inflow: Scalar,
    outflow: Scalar,
    capacity: Scalar | None,
    measure: str,
    *,
    by_state: bool = False,
) -> Any:
    """A measure in the plain symbols j, x, n and s, with a branch for each regime that is open.

    `by_state` asks for the part in state j of one of the measures in `BY_STATE`.

    >>> formula(2, 5, 2, 1, None, "variance"), formula(2, 5, 1, 2, None, "tail")
    (88/27, 0)
    """
    measure += "_in_state" * by_state
    given = {lam: arrivals, mu: services, r: inflow, c: outflow, B: capacity}
    values = {name: sympy.S(value) for name, value in given.items() if value is not None}
    regimes: list[tuple[Any, Callable[[str], Any]]] = [(r <= c, _always_empty)]
    if capacity is None:
        regimes.append((sympy.true, _Unlimited().measure))
    else:
        regimes.append((sympy.Eq(lam * r, mu * c), _Limited(critical=True).measure))
        regimes.append((sympy.true, _Limited(critical=False).measure))
    branches = []
    for condition, closed_form in regimes:
        holds = condition.xreplace(values)
        if holds != sympy.false:
            branches.append((_with_values(closed_form(measure), values), holds))
        if holds == sympy.true:
            break
    return with_direct_sums(sympy.Piecewise(*branches))


def _with_values(expression: Any, values: dict[Any, Any]) -> Any:
    names = {name: value.xreplace(values) for name, value in derive().abbreviations.items()}
    # A parameter that is called k, say, must not be captured by a sum over k.
    taken = set().union(*(value.free_symbols for value in values.values()))
    indices = {index for total in expression.atoms(sympy.Sum) for index in total.variables}
    renamed = {index: sympy.Dummy(index.name) for index in indices & taken}
    return expression.xreplace(values | names | renamed)


def _always_empty(measure: str) -> Any:
    if measure in ("joint", "laplace_in_state"):
        return derive().law
    if measure in ("moment", "delay_moment"):
        return _from_order_one(_ZERO)
    if measure == "decay_rate":
        return sympy.oo
    return _ONE if measure in ("cdf", "empty", "delay_cdf", "laplace") else _ZERO


def _from_order_one(moment: Any) -> Any:
    return sympy.Piecewise((1, sympy.Eq(n, 0)), (moment, True))


class _Affine(NamedTuple):
    """offset + slope·F_0(x): the shape of both the content's and the delay's cdf below B."""

    offset: Any
    slope: Any


class _Filling(ABC):
    """The measures where r > c, as functions of F_0 and F_1."""

    def __init__(self, weight: Any, scale: Any) -> None:
        """F_j is `scale` times the derived series with `weight` in Theorem 3."""
        self.weight, self.scale = weight, scale
        self.atom = scale * weight.subs({n: 0, j: 0, k: 0})

    def measure(self, name: str) -> Any:
        if name in ("quantile", "tail_quantile"):
            raise InputError(f"mm1 has no closed form of {name}; `symfluid eval` gives its values")
        return getattr(self, name)()

    def below(self, inside: Any, condition: Any, beyond: Any) -> Any:
        """`inside` while the level is below the capacity, and else `beyond`."""
        return inside

    @abstractmethod
    def moment_of(self, cdf: _Affine, order: Any) -> Any:
        """The moment, of an order >= 1, of the level that has this cdf."""

    def state(self, index: Any) -> Any:
        return self.scale * derive().series(self.weight).xreplace({j: sympy.S(index)})

    def joint(self) -> Any:
        return self.below(self.state(j), x < B, derive().law)

    @property
    def content(self) -> _Affine:
        # The equations sum to −c·F_0' + (r − c)·Σ_{j>=1} F_j' = 0.
        return _Affine(-c * self.atom / (r - c), r / (r - c))

    @property
    def seen(self) -> _Affine:
        """The level that a drop finds as it enters: at rate r when busy, but c when full."""
        admitted = r * lam / mu - self.loss_rate()
        offset, slope = self.content
        return _Affine(r * offset / admitted, r * sympy.factor(slope - 1) / admitted)

    def cdf(self) -> Any:
        offset, slope = self.content
        return self.below(offset + slope * self.state(0), x < B, 1)

    def tail(self) -> Any:
        offset, slope = self.content
        return self.below(1 - offset - slope * self.state(0), x < B, 0)

    def pdf(self) -> Any:
        idle_density = (lam * self.state(0) - mu * self.state(1)) / c
        return self.below(self.content.slope * idle_density, x <= B, 0)

    def pdf_in_state(self) -> Any:
        idle = (lam * self.state(0) - mu * self.state(1)) / c
        change = lam * self.state(j - 1) - (lam + mu) * self.state(j) + mu * self.state(j + 1)
        inside = sympy.Piecewise((idle, sympy.Eq(j, 0)), (change / (r - c), True))
        return self.below(inside, x <= B, 0)

    def empty(self) -> Any:
        return self.atom

    def overflow(self) -> Any:
        return _ZERO

    def loss_rate(self) -> Any:
        return (r - c) * self.overflow()

    def mean(self) -> Any:
        return self.moment_of(self.content, _ONE)

    def variance(self) -> Any:
        return self.moment_of(self.content, 2 * _ONE) - self.mean() ** 2

    def moment(self) -> Any:
        return _from_order_one(self.moment_of(self.content, n))

    def delay_cdf(self) -> Any:
        offset, slope = self.seen
        return self.below(offset + slope * self.state(0).xreplace({x: c * x}), c * x < B, 1)

    def delay_tail(self) -> Any:
        offset, slope = self.seen
        return self.below(1 - offset - slope * self.state(0).xreplace({x: c * x}), c * x < B, 0)

    def delay_moment(self) -> Any:
        return _from_order_one(self.moment_of(self.seen, n) / c**n)


class _Unlimited(_Filling):
    def __init__(self) -> None:
        super().__init__(derive().atom_weight, _ONE)

    def moment_of(self, cdf: _Affine, order: Any) -> Any:
        return cdf.slope * _idle_moment(order)

    def laplace(self) -> Any:
        """The formula of Pollaczek and Khinchine: each busy period of the server brings one job."""
        return (1 - rho) / (1 - rho * _job_transform())

    def laplace_in_state(self) -> Any:
        ratio = lam * _job_transform() / mu
        return self.laplace() * (1 - ratio) * ratio**j

    def mean(self) -> Any:
        return _in_parameters(super().mean())

    def variance(self) -> Any:
        return _in_parameters(super().variance())

    def decay_rate(self) -> Any:
        """The transform's first singularity: the pole w = 1/rho if it precedes the branch point."""
        growth, pole = _in_parameters(_growth()), _in_parameters(1 / rho)
        # At the branch point the exponent is stationary in w; this is w² there.
        branch = linear_root(sympy.cancel(growth.diff(w)).subs(w, sympy.sqrt(m)), m)
        at_branch = sympy.expand(sympy.cancel(growth * (r - c))).subs(w, sympy.sqrt(branch))
        at_branch = sympy.powsimp(sympy.powdenest(at_branch, force=True), force=True)
        # The parameters are positive, so their powers leave the sign of this as it is.
        sign, powers = sympy.factor(branch - pole**2).as_coeff_Mul()
        lead = sign * sympy.Mul(*(factor for factor in powers.args if factor.is_Add))
        return sympy.Piecewise(
            (sympy.expand(sympy.cancel(growth.subs(w, pole))), lead > 0),
            (at_branch / (r - c), True),
        )


class _Limited(_Filling):
    """The same series, scaled so that state 0 has no mass at B. It needs only lam < mu."""

    def __init__(self, *, critical: bool) -> None:
        weight = derive().atom_weight
        if critical:
            top, bottom = sympy.fraction(derive().weight)
            weight = (top.diff(rho) / bottom.diff(rho)).subs(rho, 1)  # l'Hôpital
        at_capacity = derive().series(weight).xreplace({j: _ZERO, x: B, n: m})
        super().__init__(weight, derive().law.subs(j, 0) / at_capacity)

    def below(self, inside: Any, condition: Any, beyond: Any) -> Any:
        return sympy.Piecewise((inside, condition), (beyond, True))

    def overflow(self) -> Any:
        offset, slope = self.content
        return 1 - offset - slope * derive().law.subs(j, 0)

    def moment_of(self, cdf: _Affine, order: Any) -> Any:
        # ∫ order·x^(order−1)·(1 − cdf) over (0, B), with the Poisson terms integrated one by one.
        integral = sympy.lowergamma(n + m, theta * B) / sympy.factorial(n)
        series = derive().series(self.weight, integral).xreplace({j: _ZERO, n: m, m: order})
        return (1 - cdf.offset) * B**order - cdf.slope * self.scale * order * series / theta**order

    def laplace(self) -> Any:
        offset, slope = self.content
        idle = self.laplace_in_state().xreplace({j: _ZERO})
        return offset + slope * idle + self.overflow() * sympy.exp(-s * B)

    def laplace_in_state(self) -> Any:
        """By parts, with the Poisson terms integrated one by one."""
        integral = sympy.lowergamma(n + 1, (theta + s) * B) / sympy.factorial(n)
        series = derive().series(self.weight, integral * theta**n / (theta + s) ** (n + 1))
        return derive().law * sympy.exp(-s * B) + s * self.scale * series

    def decay_rate(self) -> Any:
        return sympy.oo


def _job_transform() -> Any:
    """The transform of the fluid gained in one busy period of the server."""
    middle = lam + mu + (r - c) * s
    return 2 * mu / (middle + sympy.sqrt(middle**2 - 4 * lam * mu))


def _growth() -> Any:
    """The exponent s of E[e^(sQ)] as a function of w, from z = θ/(θ − s)."""
    return theta * (1 - 1 / derive().z_of_w)


@cache
def _idle_moment(order: Any) -> Any:
    """E[Q^order; X = 0], for an order >= 1, from E[e^(sQ); X = 0] = F_0(0)·(1 − z)·G_0(z)."""
    steps, u = derive(), sympy.Dummy("u")
    transform = steps.atom * (1 - steps.z_of_w) * steps.idle_function
    transform, growth = (part.subs({w: 1 + u, q: 1 - p}) for part in (transform, _growth()))
    coefficient = lagrange_coefficient(sympy.cancel(transform), u, sympy.cancel(growth), order)
    constant, rest = coefficient.as_independent(n, as_Add=False)
    powers = {power: _in_parameters(power.base) ** power.exp for power in rest.atoms(sympy.Pow)}
    return sympy.factorial(order) * _in_parameters(constant) * rest.xreplace(powers)


def _in_parameters(expression: Any) -> Any:
    return sympy.factor(expression.xreplace(derive().abbreviations))

"""Integrals by Arb's certified quadrature, with bounds for singular ends and infinite ranges."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from flint import acb, arb, ctx

from symfluid.core.balls import magnitude, working_precision
from symfluid.language.tree import ZERO, Expr, number
from symfluid.numerics.endpoints import end_piece
from symfluid.numerics.estimates import estimate_integral, within
from symfluid.numerics.functions import require_real
from symfluid.numerics.normal_form import infinite_sign
from symfluid.numerics.numbers import (
    NoBound,
    Number,
    Undefined,
    ball,
    disc,
    hull,
    is_zero,
    unknown,
)
from symfluid.numerics.run import SEGMENT, Loop, Run
from symfluid.numerics.tails.majorants import tail_bound

_SURVEY_PIECES = 4
_SAMPLES = (0.0137, 0.211, 0.503, 0.787, 0.9871)
_LEAST_GOAL = 24
_NODES_PER_BIT = 100
# The work of one node, in terms of a sum.
_NODE_COST = 2


def integrate(loop: Loop, run: Run) -> Number:
    lower, upper = loop.lower, loop.upper
    below, above = infinite_sign(lower), infinite_sign(upper)
    if lower == upper:
        return 0
    if below > 0 or above < 0:
        return -integrate(loop._replace(lower=upper, upper=lower), run)
    integrand = _Integrand(loop, run)
    if below and above:
        return integrand.outward(ZERO, 1) - integrand.outward(ZERO, -1)
    if below:
        return -integrand.outward(upper, -1)
    return integrand.outward(lower, 1) if above else integrand.between(lower, upper)


@dataclass(frozen=True)
class _Integrand:
    loop: Loop
    run: Run

    def between(self, lower: Expr, upper: Expr) -> Number:
        certified = self._finite(lower, upper)
        if not self._needs_estimate(certified):
            return certified
        with working_precision(6 * ctx.prec):
            a, b = self._place(lower), self._place(upper)
        return within(certified, estimate_integral(self._sample, a, b))

    def outward(self, end: Expr, direction: int) -> Number:
        """The integral from `end` to direction·∞."""
        certified = self._infinite(end, direction)
        if not self._needs_estimate(certified):
            return certified
        with working_precision(6 * ctx.prec):
            start = direction * self._place(end)
        estimate = estimate_integral(lambda y: self._sample(direction * y), start, None)
        return within(certified, direction * estimate)

    def _needs_estimate(self, certified: Number) -> bool:
        goal = ctx.prec - self.run.spare_bits - _LEAST_GOAL
        is_tight = certified.is_finite() and certified.rel_accuracy_bits() > goal
        return self.run.may_estimate and not is_tight and not self.run.is_surveying()

    def _place(self, end: Expr) -> Number:
        value = ball(self.run.value(end))
        return value if self.run.analytic & end.names else require_real(value)

    def _finite(self, lower: Expr, upper: Expr) -> Number:
        a, b = self._place(lower), self._place(upper)
        if self.run.is_surveying():
            return self._survey(a, b)
        if not (a.is_finite() and b.is_finite()):
            return unknown()
        if is_zero(b - a):
            return acb(0)
        singular = [not self._sample(place).is_finite() for place in (a, b)]
        if not any(singular) or (b - a).contains(0):
            return self._quadrature(a, b, ctx.prec)
        direction, goal = (1 if (b - a).real > 0 else -1), ctx.prec
        with working_precision(3 * goal):
            places, total = [self._place(lower), self._place(upper)], acb(0)
            for i, (end, inward) in enumerate([(lower, direction), (upper, -direction)]):
                try:
                    if singular[i]:
                        width, piece = end_piece(self.loop, end, inward, abs(b - a), self.run)
                        places[i], total = places[i] + inward * width, total + direction * piece
                except (NoBound, Undefined):
                    self._scale(a, b)  # which raises if the integrand has no value anywhere
                    return unknown()
            return total + self._quadrature(places[0], places[1], goal)

    def _infinite(self, end: Expr, direction: int) -> Number:
        """Over pieces that double, until the bound on the rest is negligible."""
        loop, run, start = self.loop, self.run, self._place(end)
        if not start.is_finite():
            return unknown()

        def tail(level: int) -> arb:
            return tail_bound(loop.body, loop.name, level, direction, run, is_sum=False)

        level = 2 ** max(magnitude(abs(start) + 1), 1)
        levels = [level << doublings for doublings in range(2 * ctx.prec)]
        if not tail(levels[-1]).is_finite():
            return unknown()
        total = self._finite(end, number(direction * level))
        for level in levels:
            rest, tolerance = tail(level), total.abs_upper() * arb(2) ** -ctx.prec
            if rest <= max(tolerance, total.rad()) or not total.is_finite():
                break
            a, b = acb(direction * level), acb(2 * direction * level)
            is_crude = run.is_surveying()
            piece = self._survey(a, b) if is_crude else self._quadrature(a, b, ctx.prec, tolerance)
            if rest.is_finite() and not piece.rad() < rest:
                break
            total += piece
            rest = arb.pos_inf()
        return total + disc(rest, real=False)

    def _survey(self, a: Number, b: Number) -> Number:
        """Length times the range of the integrand: crude, but quick on wide balls."""
        ends = self.loop.lower.names | self.loop.upper.names
        step, analytic = (b - a) / _SURVEY_PIECES, bool(self.run.analytic & ends)
        places = (a + step * hull([i, i + 1]) for i in range(_SURVEY_PIECES))
        return step * sum(self._sample(place, analytic) for place in places)

    def _quadrature(self, a: Number, b: Number, goal: int, enough: arb | None = None) -> Number:
        size, noise = self._scale(a, b)
        goal = max(goal - self.run.spare_bits, _LEAST_GOAL)
        epsilon, run, name = arb(2) ** -goal, self.run, self.loop.name
        tolerance = max(size * epsilon, 4 * noise, enough or arb(0)).upper()
        with run.binding(name):
            run.moving |= {name}
            run.invariants[name][SEGMENT] = hull([a, b])
            return _arb_integral(
                self._node,
                a,
                b,
                rel_tol=epsilon,
                abs_tol=tolerance,
                eval_limit=_NODES_PER_BIT * goal + goal**2 // 4,
                depth_limit=4 * ctx.prec,
                use_heap=True,
            )

    def _scale(self, a: Number, b: Number) -> tuple[arb, arb]:
        """The rough size of the integral and of its rounding error. They only set the goal."""
        values, errors = [], []
        for share in _SAMPLES:
            with self.run.binding(self.loop.name):
                self.run.moving |= {self.loop.name}
                self.run.values[self.loop.name] = a + (b - a) * share
                try:
                    values.append(ball(self.loop.term(self.run)) * (b - a))
                except Undefined as error:
                    errors.append(error)
        if not values:
            raise errors[0]
        finite = [value for value in values if value.is_finite()] or [acb(0)]
        return max(v.abs_lower() for v in finite), max(v.rad() for v in finite)

    def _sample(self, place: Number, analytic: bool = False) -> Number:
        with self.run.binding(self.loop.name):
            self.run.moving |= {self.loop.name}
            return self._node(place, analytic)

    def _node(self, place: Number, analytic: bool) -> Number:
        run, name = self.run, self.loop.name
        run.spend(_NODE_COST)
        run.values[name] = place
        run.analytic = run.analytic | {name} if analytic else run.analytic - {name}
        try:
            return ball(self.loop.term(run))
        except Undefined:
            return unknown()


def _arb_integral(
    f: Callable[[Number, bool], Number], a: Number, b: Number, **goals: Any
) -> Number:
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

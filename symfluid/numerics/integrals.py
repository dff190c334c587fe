"""Integrals by Arb's certified quadrature, with bounds for singular ends and infinite ranges."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from flint import acb, arb, ctx

from symfluid.core.balls import magnitude, working_precision
from symfluid.core.exact import to_fmpq
from symfluid.language.tree import ZERO, Expr, number
from symfluid.numerics import divergence
from symfluid.numerics.endpoints import end_piece
from symfluid.numerics.estimates import estimate_integral, within
from symfluid.numerics.expansions.remainders import MOST_BITS, integral_tail
from symfluid.numerics.expansions.taylor import TooWide
from symfluid.numerics.functions.table import require_real
from symfluid.numerics.normal_form import infinite_sign
from symfluid.numerics.numbers import (
    Diverges,
    NoBound,
    Number,
    Undefined,
    ball,
    disc,
    hull,
    is_zero,
    narrower,
    unknown,
)
from symfluid.numerics.quadrature import arb_integral
from symfluid.numerics.run import SEGMENT, Loop, Run
from symfluid.numerics.tails.majorants import tail_bound

_SURVEY_PIECES = 4
_SAMPLES = (0.0137, 0.211, 0.503, 0.787, 0.9871)
_LEAST_GOAL = 24
_NODES_PER_BIT = 100
# The work of one node, in terms of a sum.
_NODE_COST = 2
# An end is expanded over these powers of 1/2 of the range, until that is accurate.
_END_DEPTHS = (8, 12, 18, 28, 44, 70, 110)
# An infinite range is expanded from these levels on, unless a majorant ends it this much later.
_FAR_LEVELS = tuple(4**power for power in range(2, 16))
_SOON = 16
_MOST_INNER_SINGULARITIES = 3
_SLACK = 256


class _DivergentIntegrand(Exception):
    """A sum or integral in the integrand diverges at one of the points sampled."""


def integrate(loop: Loop, run: Run) -> Number:
    lower, upper = loop.lower, loop.upper
    below, above = infinite_sign(lower), infinite_sign(upper)
    if lower == upper:
        return 0 if below or ball(run.value(lower)).is_finite() else unknown()
    if below > 0 or above < 0:
        return -integrate(loop._replace(lower=upper, upper=lower), run)
    integrand = _Integrand(loop, run)
    try:
        if below and above:
            return integrand.outward(ZERO, 1) - integrand.outward(ZERO, -1)
        if below:
            return -integrand.outward(upper, -1)
        return integrand.outward(lower, 1) if above else integrand.between(lower, upper)
    except _DivergentIntegrand:
        return unknown()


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

    def _finite(self, lower: Expr, upper: Expr, splits: int = _MOST_INNER_SINGULARITIES) -> Number:
        """Where quadrature fails at a rational point inside the range, that becomes an end."""
        a, b = self._place(lower), self._place(upper)
        if self.run.is_surveying():
            return self._survey(a, b)
        if not (a.is_finite() and b.is_finite()):
            return unknown()
        if is_zero(b - a):
            return acb(0)
        value = self._with_ends(lower, upper, a, b)
        if value.is_finite() or (place := divergence.singular_place(self._sample, a, b)) is None:
            return value
        middle = divergence.simple_number_near(*place) if splits else None
        if middle is not None and ((a - to_fmpq(middle)) * (b - to_fmpq(middle))).real < 0:
            halves = (lower, number(middle)), (number(middle), upper)
            return sum(self._finite(*half, splits - 1) for half in halves)
        steps = (end - place[0] for end in (a, b) if abs(end - place[0]) > abs(b - a) * 2.0**-10)
        self.run.seems_to_diverge |= any(
            divergence.blows_up(self._sample, place[0], s) for s in steps
        )
        return value

    def _with_ends(self, lower: Expr, upper: Expr, a: Number, b: Number) -> Number:
        """By quadrature, apart from a piece at each end where the integrand is not holomorphic."""
        singular = [not self._sample(place, analytic=True).is_finite() for place in (a, b)]
        if not any(singular) or (b - a).contains(0):
            return self._quadrature(a, b, ctx.prec)
        direction, goal = (1 if (b - a).real > 0 else -1), ctx.prec
        size = self._scale(a, b)[0]  # which raises if the integrand has no value anywhere
        with working_precision(3 * goal):
            places, total, depth = [self._place(lower), self._place(upper)], acb(0), 0
            for i, (end, inward) in enumerate([(lower, direction), (upper, -direction)]):
                if singular[i]:
                    width, piece = self._end(end, inward, abs(b - a), size, goal)
                    places[i], total = places[i] + inward * width, total + direction * piece
                    depth = max(depth, magnitude(abs(a) + abs(b)) - magnitude(width))
        if not total.is_finite():
            return total
        # Next to an end, the distance from it must still be known to the goal.
        with working_precision(min(goal + 2 * depth + _LEAST_GOAL, 3 * goal)):
            return total + self._quadrature(places[0], places[1], goal)

    def _end(self, end: Expr, inward: int, length: arb, size: arb, goal: int) -> tuple[arb, Number]:
        """A width, and the integral over that width. The width is 0 if quadrature is to try it."""
        loop, run = self.loop, self.run
        bits = max(goal - run.spare_bits, _LEAST_GOAL)
        best = arb(0), unknown()
        with suppress(NoBound):
            for depth in _END_DEPTHS:
                start = 2 ** (depth + max(-magnitude(length), 0))
                with suppress(TooWide):
                    piece = integral_tail(loop.body, loop.name, end, start, inward, bits, run)
                    if _is_accurate(piece, size, bits):
                        return 1 / arb(start), piece
                    best = (1 / arb(start), piece) if narrower(best[1], piece) is piece else best
        if self._sample(self._place(end)).is_finite():
            return arb(0), acb(0)
        try:
            width, piece = end_piece(loop, end, inward, length, run)
        except (NoBound, Undefined):
            return best
        return (width, piece) if narrower(best[1], piece) is piece else best

    def _infinite(self, end: Expr, direction: int) -> Number:
        """Over pieces that double, until the rest is known well enough."""
        loop, run, start = self.loop, self.run, self._place(end)
        if not start.is_finite():
            return unknown()

        def majorant(level: int) -> arb:
            return tail_bound(loop.body, loop.name, level, direction, run, is_sum=False)

        level = 2 ** max(magnitude(abs(start) + 1), 1)
        levels = [level << doublings for doublings in range(2 * ctx.prec)]
        is_bounded = any(majorant(levels[i]).is_finite() for i in (8, 30, -1))
        expansions = self._expansions(direction, level)
        expanded = None if is_bounded else next(expansions, None)
        if not (is_bounded or expanded):
            far = divergence.integrand_stays_large(lambda y: self._sample(direction * y), level)
            run.seems_to_diverge |= far and not run.is_surveying()
            return unknown()
        total = self._finite(end, number(direction * level))
        for level in levels:
            rest = disc(majorant(level), real=False)
            tolerance = total.abs_upper() * arb(2) ** -ctx.prec
            enough = max(tolerance, total.rad())
            if rest.rad() <= 2 * enough or not total.is_finite():
                break
            if level >= _FAR_LEVELS[0] and not majorant(_SOON * level) <= enough:
                while expanded is None or expanded[0] < level:
                    expanded = next(expansions, (levels[-1] + 1, None))
                if expanded[0] == level:
                    rest = narrower(rest, expanded[1])
                    if _is_accurate(rest, total.abs_upper(), ctx.prec - run.spare_bits):
                        break
            a, b = acb(direction * level), acb(2 * direction * level)
            is_crude = run.is_surveying()
            piece = self._survey(a, b) if is_crude else self._quadrature(a, b, ctx.prec, tolerance)
            if not piece.is_finite() and not is_crude:
                piece = self._finite(number(direction * level), number(2 * direction * level))
            if rest.is_finite() and not piece.rad() < rest.rad():
                break
            total += piece
            rest = unknown()
        return total + rest

    def _expansions(self, direction: int, least: int) -> Iterator[tuple[int, Number]]:
        """Levels, each with the integral from there outward."""
        loop, run = self.loop, self.run
        bits = max(ctx.prec - run.spare_bits, _LEAST_GOAL)
        with suppress(NoBound):
            for level in () if run.is_surveying() else _FAR_LEVELS:
                with suppress(TooWide):
                    if level >= least:
                        tail = integral_tail(
                            loop.body, loop.name, None, level, direction, bits, run
                        )
                        yield level, direction * tail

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
            return arb_integral(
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
        if any(isinstance(error, Diverges) for error in errors):
            self.run.seems_to_diverge = True
            raise _DivergentIntegrand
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
        except Undefined as error:
            run.seems_to_diverge |= isinstance(error, Diverges) and not run.is_surveying()
            return unknown()


def _is_accurate(piece: Number, size: arb, bits: int) -> bool:
    tolerance = max(size, piece.abs_lower()) * arb(2) ** -min(bits, MOST_BITS)
    return bool(piece.is_finite() and piece.rad() <= _SLACK * tolerance)

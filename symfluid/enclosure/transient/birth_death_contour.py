"""The integrands of an infinite birth-death chain that drains in state 0 alone.

Let the buffer fill at the rate r and drain at c·r. Put w = Λ + s and a = w − z·r, so that
exp(wt − zx) = exp(wτ + ay) with y = x/r and τ = t − y. Let ρ(a) generate the first return to
state 0, h_j(a) the visits to state j before it, and let γ(a) = c·a + ρ(a). The transform in t of
E[exp(zQ); X = j] is then

    φ(w, a) = h_j(a)·(a₀ − a) / ((a₀ − w)·(γ(a₀) − γ(a))),     γ(a₀) = (1 + c)·w,

where a₀ is the large root, and that of P(Q = 0) is e = 1/(c·(a₀ − w)). The forward equations give
φ in terms of e, and e follows as φ has no pole at a₀.

ρ and h_j are continued fractions with an algebraic end. They are series in 1/a with no negative
coefficient, 1/a₀ and e are such series in 1/w, and φ = h_j·e/(1 − Δ/c) is one in both, where
Δ = (ρ(a) − ρ(a₀))/(a₀ − a). Each converges where its denominators are positive on the real axis.

The cdf has the transform φ(w, a)/(a − w) for |a| > |w|, and the tail (φ(w, w) − φ(w, a))/(a − w).
Neither has a negative coefficient, so the rule of `quadrature` serves twice: in a, and then in w.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import Any, NamedTuple, TypeAlias

from flint import acb, arb, ctx

from symfluid.core.balls import ball, plus_or_minus, unknown
from symfluid.enclosure.transient.extrapolation import Extrapolation
from symfluid.enclosure.transient.quadrature import Integrand, QuadratureRule, TimeIntegrand, node
from symfluid.enclosure.transient.uniformized import Target, contour_precision, weighted

# An acb, or an arb on the positive axis, where it is not finite if its series diverges.
Number: TypeAlias = Any

_NEWTON_STEPS = 100
# In coefficients of a Poisson sum: a node in w, each of its listed states, and each node in a.
_NODE_WORK, _STATE_WORK, _LEVEL_WORK = 150, 50, 12


class Excursion(NamedTuple):
    """γ and h_j at some a, each with its derivative."""

    gamma: Number
    gamma_slope: Number
    visits: Number
    visits_slope: Number


class Excursions:
    """`moves` holds the birth and the death rate of each state; the last pair repeats for ever."""

    def __init__(self, moves: list[tuple[Fraction, Fraction]], pace: Fraction, c: Fraction) -> None:
        self._moves = [(ball(up), ball(down), ball(pace - up - down)) for up, down in moves]
        self.c = ball(c)

    def at(self, a: Number, j: int | None = 0) -> Excursion:
        """From a state k down to k − 1, the passage has the transform μ/d, and `visits` is that of
        the time in j. Here d = a − (Λ − λ − μ) − λ·(the passage from k + 1)."""
        *listed, (up, down, stay) = self._moves
        gap = _positive(a - stay)
        root = gap * _positive(1 - 4 * up * down / (gap * gap)).sqrt()
        d = (gap + root) / 2
        slope = d / root
        visits = change = 0 * d
        if j is None:
            visits = 1 / _positive(d - up)
            change = -slope * visits * visits
        elif (steps := j - len(listed)) >= 0:
            visits = (up / d) ** steps / d
            change = -(steps + 1) * slope / d * visits
        for k in reversed(range(len(listed))):
            passage = down / d
            up, down, stay = listed[k]
            returns = stay + up * passage
            slope = 1 + up * passage * slope / d
            visits, change = up * visits + int(j in (None, k)), up * change
            if k:
                d = _positive(a - returns)
                visits /= d
                change = (change - visits * slope) / d
        return Excursion(self.c * a + returns, self.c + 1 - slope, visits, change)

    def large_root(self, w: Number, guess: Number = None) -> Number:
        """An approximate a₀, by Newton's method. No bound depends on it."""
        goal = (1 + self.c) * w
        a = goal / self.c if guess is None else guess
        for _ in range(_NEWTON_STEPS):
            here = self.at(a.mid())
            step = (here.gamma - goal) / _positive(here.gamma_slope)
            a = (a - step).mid()
            if not abs(step) > abs(a) * arb(2) ** (-ctx.prec // 2):
                break
        return a


class Roots:
    """a₀ on the circle |w| = W.

    Let γ(A) <= (1 + c)·W and γ′(A) > 0. Then a ↦ a − (γ(a) − (1 + c)·w)/c maps |a| >= A into
    itself, and contracts by 1 − γ′(A)/c. So an a there is within |γ(a) − (1 + c)·w|/γ′(A) of a₀.
    """

    def __init__(self, excursions: Excursions, radius: Fraction) -> None:
        self._excursions, self._radius = excursions, radius
        w = ball(radius)
        trial = excursions.large_root(w)
        self._floor = (trial * (1 - arb(2) ** (-ctx.prec // 2))).mid()
        there = excursions.at(self._floor)
        is_floor = there.gamma <= (1 + excursions.c) * w
        self._slope = _positive(there.gamma_slope) if is_floor else unknown()
        self.on_the_axis: arb = trial + self._error(w, trial)

    def around(self, count: int, wanted: int) -> Iterator[tuple[acb, acb]]:
        """w and a₀ at the first nodes of `count`."""
        trials = Extrapolation(acb(self.on_the_axis.mid()))
        yield acb(ball(self._radius)), acb(self.on_the_axis)
        for w in (node(self._radius, count, n) for n in range(1, wanted)):
            trial = self._excursions.large_root(w, trials.guess())
            if not abs(trial) >= self._floor:
                trial = self._excursions.large_root(w)
            trials.add(trial)
            error = self._error(w, trial)
            yield w, trial + acb(error, error)

    def _error(self, w: Number, trial: Number) -> arb:
        if not abs(trial) >= self._floor:
            return unknown()
        miss = self._excursions.at(trial).gamma - (1 + self._excursions.c) * w
        return plus_or_minus(abs(miss) / self._slope)


class Transform:
    """The transforms in t of one state, or of all, at one w."""

    def __init__(self, excursions: Excursions, j: int | None, w: Number, root: Number) -> None:
        self._excursions, self._j, self._w, self._root = excursions, j, w, root
        self._goal = (1 + excursions.c) * w
        self._scale = 1 / _positive(root - w)

    def empty(self) -> Number:
        return self._scale / self._excursions.c

    @cached_property
    def state(self) -> Number:
        return self._phi(self._w, self._excursions.at(self._w, self._j))

    def mean_time(self) -> Number:
        """That of E[Q/r], which is −∂φ/∂a at a = w."""
        here = self._excursions.at(self._w, self._j)
        gap = _positive(self._goal - here.gamma)
        return (here.visits * (self._scale - here.gamma_slope / gap) - here.visits_slope) / gap

    def in_level(self, a: Number, there: Excursion, *, above: bool) -> Number:
        phi = self._phi(a, there)
        return (self.state - phi) / (a - self._w) if above else phi / _positive(a - self._w)

    def _phi(self, a: Number, there: Excursion) -> Number:
        return there.visits * self._scale * _positive((self._root - a) / (self._goal - there.gamma))


class LevelIntegrand(Integrand):
    """The integrand in a, at a point W of the positive axis. Its bounds hold for all |w| = W."""

    def __init__(
        self, at: Callable[[Number], Excursion], axis: Callable[..., arb], w: Fraction, y: Fraction
    ) -> None:
        super().__init__(w, y, has_negative_times=False)
        self._at, self._axis, self._w, self._y = at, axis, ball(w), ball(y)

    def bound(self, radius: Fraction, cosine: arb) -> arb:
        a = ball(radius)
        return a * (a * cosine * self._y).exp() * self._axis(a, self._at(a))

    def nodes(self, rule: QuadratureRule) -> list[tuple[acb, Excursion, acb]]:
        """Each a, with its excursion and its weight."""
        places = (node(rule.radius, rule.nodes, n) for n in range(-rule.kept, rule.kept + 1))
        return [(a, self._at(a), a * (a * self._y).exp() / rule.nodes) for a in places]


class BirthDeathIntegrand(TimeIntegrand):
    """For 0 <= x < r·t."""

    def __init__(
        self,
        moves: list[tuple[Fraction, Fraction]],
        r0: Fraction,
        r: Fraction,
        target: Target,
        t: Fraction,
        bits: int,
    ) -> None:
        self._pace = max(up + down for up, down in moves)
        self._moves, self._r0, self._r, self._target, self._t = moves, r0, r, target, t
        self._y = target.x / r
        super().__init__(self._pace, t - self._y, has_negative_times=False)
        # A complex ball may grow by a bit or two in each listed state.
        self.precision = contour_precision(bits) + 2 * len(moves)
        self._root_work = weighted(_NODE_WORK + _STATE_WORK * len(moves), 2 * self.precision)
        self._pair_work = weighted(_LEVEL_WORK, 2 * self.precision)
        self.node_work = self._root_work + (bits * self._pair_work if self._y else 0)
        self._roots = cache(lambda radius: Roots(self._excursions, radius))
        self._level = cache(self._level_at)
        self._level_rule = cache(lambda rule: self._level(rule.radius).rule(rule.bits))

    @cached_property
    def _excursions(self) -> Excursions:
        return Excursions(self._moves, self._pace, -self._r0 / self._r)

    def rule(self, bits: int) -> QuadratureRule | None:
        """Chernoff's bound in a stands for g, and is up to Λy times as large."""
        return super().rule(bits + math.ceil(8 * self._pace * self._y).bit_length())

    def work(self, rule: QuadratureRule) -> int | None:
        if not self._y:
            return rule.kept * self.node_work
        if (inner := self._level_rule(rule)) is None:
            return None
        pairs = 2 * rule.kept * inner.kept
        return (rule.kept + inner.kept) * self._root_work + pairs * self._pair_work

    def bound(self, radius: Fraction, cosine: arb) -> arb:
        size = self._level(radius).ceiling() if self._y else self._measure(self._axis(radius))
        found: arb = ball(radius) * self._growth(ball(radius) * cosine) * size
        return found

    def values(self, rule: QuadratureRule) -> Iterator[acb]:
        measure = self._inverted(rule) if self._y else self._measure
        for w, root in self._roots(rule.radius).around(rule.nodes, rule.kept + 1):
            transform = Transform(self._excursions, self._target.j, w, root)
            yield w * self._growth(w) * measure(transform)

    def _growth(self, w: Number) -> Number:
        return (w * ball(self._t - self._y) - ball(self._pace * self._t)).exp()

    def _axis(self, radius: Fraction) -> Transform:
        root = self._roots(radius).on_the_axis
        return Transform(self._excursions, self._target.j, ball(radius), root)

    def _measure(self, transform: Transform) -> Number:
        """One that has no level, or the level 0."""
        kind, j, _ = self._target
        if kind == "mean":
            return ball(self._r) * transform.mean_time()
        if kind == "state":
            return transform.state
        empty = transform.empty() * int(not j)
        return empty if kind == "within" else transform.state - empty

    def _level_at(self, radius: Fraction) -> LevelIntegrand:
        axis = partial(self._axis(radius).in_level, above=self._target.kind == "above")
        return LevelIntegrand(partial(self._excursions.at, j=self._target.j), axis, radius, self._y)

    def _inverted(self, rule: QuadratureRule) -> Callable[[Transform], acb]:
        level, inner = self._level(rule.radius), self._level_rule(rule)
        assert inner is not None
        nodes, error, above = level.nodes(inner), level.error(inner), self._target.kind == "above"
        return lambda transform: sum(
            (weight * transform.in_level(a, there, above=above) for a, there, weight in nodes),
            acb(error, error),
        )


def _positive(denominator: Number) -> Number:
    """On the real axis, a series has diverged where one of its denominators is not positive."""
    return unknown() if isinstance(denominator, arb) and not denominator > 0 else denominator

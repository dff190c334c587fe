"""A finite chain's measures at a long horizon, by inverting their transforms on a circle.

Let v be the least positive rate, and x < v·t. With w = Λ + s, a measure is the mean of
g(w) = w·exp(st)·(its transform) over any circle |w| > Λ. Only exp(Kx) grows to the left, and

    exp(Kx) = exp(−wx/v)·exp(x·(K + w/v)),

where K + w/v is a Laurent series in w with no negative coefficient. So g is exp(wτ) times such a
series, for τ = t − x/v > 0. That closes Bromwich's line into the circle, and bounds both errors of
the trapezoidal rule with L nodes at radius W by values of g on the positive axis:

- The rule adds the coefficients of w^(±L), w^(±2L), …. They come to at most g(W₊)·(W/W₊)^L and
  g(W₋)·(W₋/W)^L, for any radii Λ < W₋ < W < W₊.
- At the angle φ, |g| <= g(W)·exp(−Wτ·(1 − cos φ)). So of about Λt nodes, all but some multiple of
  √(Λt) can be left out.

Where a measure is a difference, the bounds take the sum of its parts.
"""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property, partial
from itertools import islice
from typing import NamedTuple

from flint import acb, acb_mat, arb

from symfluid.core.balls import ball, plus_or_minus, working_precision
from symfluid.enclosure.transient.law import Target, weighted
from symfluid.enclosure.transient.paths import Matrix, Vector
from symfluid.enclosure.transient.poisson import round_up
from symfluid.enclosure.transient.store import Store
from symfluid.enclosure.transient.transform import Circle, Point, TimeTransform

# Entries of matrices kept for the later points of a grid, at about 200 bytes each.
_KEPT_ENTRIES = 500_000
# A node takes as long as this many coefficients of the recurrence, before its matrices count.
_NODE_WORK = 350
_MOST_RADII = 64


class QuadratureRule(NamedTuple):
    inner: Fraction
    radius: Fraction
    outer: Fraction
    # Of all the nodes, those from −kept to kept are summed.
    nodes: int
    kept: int


class TimeContour:
    def __init__(
        self,
        generator: Matrix,
        boundary: Matrix,
        rates: Vector,
        start: int,
        pace: Fraction,
        bits: int,
    ) -> None:
        self._chain = generator, boundary, rates, start, pace
        self._size, self._pace, self._bits = len(rates), pace, bits
        self._slowest = min(rate for rate in rates if rate > 0)
        self._up = sum(rate > 0 for rate in rates)
        pairs = self._up * sum(rate < 0 for rate in rates)
        # The nodes are up to 2**bits times the value, and Ψ is nearly singular at a long horizon.
        self._precision = 2 * bits + 96
        work = _NODE_WORK + 6 * pairs * self._size + pairs**3 + 4 * self._size**3
        self._node_work = weighted(work, 2 * self._precision)
        self._circles: Store[Circle] = Store(_KEPT_ENTRIES)

    def route(self, target: Target, t: Fraction, most_work: int) -> Callable[[], arb] | None:
        """The call that gives the value, unless it would take more work than that."""
        fewest = math.isqrt(math.ceil(self._pace * t) * self._bits) // 4 + _MOST_RADII // 2
        if target.x >= self._slowest * t or fewest * self._node_work > most_work:
            return None
        with working_precision(self._precision):
            rule = self.rule(target, t)
        if rule is None or rule.kept * self._node_work > most_work:
            return None
        return partial(self.integral, target, t, rule)

    def integral(self, target: Target, t: Fraction, rule: QuadratureRule) -> arb:
        with working_precision(self._precision):
            points = self._points(rule.radius, rule.nodes, rule.kept + 1)
            nodes = (self._g(target, t, point)[0].real for point in points)
            total = next(nodes) + 2 * sum(nodes, arb())  # the others come in conjugate pairs
            inner, middle, outer = (self._bound(target, t, radius) for radius in rule[:3])
            added = inner * ball(rule.inner / rule.radius) ** rule.nodes
            added += outer * ball(rule.radius / rule.outer) ** rule.nodes
            fall = 1 - ball(Fraction(2 * rule.kept + 2, rule.nodes)).cos_pi()
            left_out = middle * (-ball(rule.radius * (t - target.x / self._slowest)) * fall).exp()
            return total / rule.nodes + plus_or_minus(added + left_out)

    def rule(self, target: Target, t: Fraction) -> QuadratureRule | None:
        """The rule with the fewest nodes. It only steers: `integral` bounds the error of any.

        The radii come from a ladder, so that nearby times and levels share their nodes.
        """
        digits = self._bits * math.log(2)
        unit = self._pace / 2 ** math.ceil(self._pace * t).bit_length()
        logs: dict[Fraction, float] = {}
        for radius in (self._pace + unit * 2**k for k in range(_MOST_RADII)):
            bound = self._bound(target, t, radius)
            if not bound > 0:
                return None
            logs[radius] = float(bound.log())
            if logs[radius] > min(logs.values()) + 24 * digits:
                break
        least, radii, rules = min(logs.values()), list(logs), []
        # The least bound is up to Λt times the value.
        excess = {w: log - least + digits + math.log(self._pace / unit) for w, log in logs.items()}
        for i, radius in enumerate(radii[1:-1], 1):
            counts = {w: excess[w] / abs(math.log1p(w / radius - 1)) for w in radii if w != radius}
            inner, outer = (
                min(side, key=counts.__getitem__) for side in (radii[:i], radii[i + 1 :])
            )
            count = round_up(math.ceil(max(counts[inner], counts[outer])), 3)
            fall = Fraction(excess[radius]) / (radius * (t - target.x / self._slowest))
            if fall < 1 and logs[radius] <= least + digits and count >= 8:
                kept = math.ceil(math.asin(math.sqrt(fall / 2)) * count / math.pi)
                rules.append(QuadratureRule(inner, radius, outer, count, kept))
        return min(rules, key=lambda rule: rule.kept, default=None)

    @cached_property
    def _transform(self) -> TimeTransform:
        return TimeTransform(*self._chain)

    def _points(self, radius: Fraction, count: int, wanted: int) -> Iterator[Point]:
        entries = self._size * (self._up + 4)
        room = _KEPT_ENTRIES // (2 * entries)
        circle = self._circles.get((radius, count)) or Circle(self._transform, radius, count, room)
        self._circles.put((radius, count), circle, min(wanted, room) * entries)
        return islice(circle.points(), wanted)

    def _bound(self, target: Target, t: Fraction, radius: Fraction) -> arb:
        return self._g(target, t, next(self._points(radius, 1, 1)))[1].abs_upper()

    def _g(self, target: Target, t: Fraction, point: Point) -> tuple[acb, acb]:
        """g, and the sum of its parts without their signs."""
        chosen = acb_mat([[int(target.j in (None, j))] for j in range(self._size)])
        beyond = (-point.k).solve(point.spread * chosen, nonstop=True)
        if target.kind == "mean":
            beyond = (-point.k).solve(beyond, nonstop=True)
        gained, lost = acb(), acb()
        if target.kind in ("mean", "above"):
            gained = self._from(target.x, point, beyond)
        else:
            gained = (point.empty * chosen)[0, 0]
            if target.kind == "state" or target.x:
                gained += self._from(Fraction(0), point, beyond)
            if target.x:
                lost = self._from(target.x, point, beyond)
        factor = point.w * ((point.w - ball(self._pace)) * ball(t)).exp()
        return factor * (gained - lost), factor * (gained + lost)

    def _from(self, x: Fraction, point: Point, beyond: acb_mat) -> acb:
        flux = point.flux * (point.k * ball(x)).exp() if x else point.flux
        found: acb = (flux * beyond)[0, 0]
        return found

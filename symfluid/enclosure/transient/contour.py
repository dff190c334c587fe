"""The integrands of a finite chain's measures, for the rule of `quadrature`.

All that `transform` builds is a series in 1/w with no negative coefficient, but for a term
−w·diag(1/r) in K, where r holds the positive rates. So exp(Kx) is a mixture of terms exp(−wu)·w^n,
with x/max r <= u <= x/min r, and g is one of terms exp(wτ)·w^n with τ = t − u. The mixture of their
sizes is found by putting Re w for w in that one term of K, and |w| everywhere else.

In P(Q <= x), the paths that fill all the time have n = 1. Their probability is the density of the
mixture at τ = 0, and no coefficient of any term. So it is bounded on its own, as a further error.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import islice

from flint import acb, acb_mat, arb

from symfluid.core.balls import ball, unknown, working_precision
from symfluid.enclosure.transient.paths import Matrix, Vector
from symfluid.enclosure.transient.quadrature import QuadratureRule, TimeIntegrand
from symfluid.enclosure.transient.store import Store
from symfluid.enclosure.transient.transform import Circle, Complex, Point, TimeTransform, is_stable
from symfluid.enclosure.transient.uniformized import Target, contour_precision, weighted

# Entries of matrices kept for the later points of a grid, at about 200 bytes each.
_KEPT_ENTRIES = 500_000
# A node takes as long as this many coefficients of the recurrence, before its matrices count.
_NODE_WORK = 180


class FiniteTransforms:
    """A chain's transform on the circles that its measures have asked for."""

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
        self.size, self.pace = len(rates), pace
        self.filling = [rate for rate in rates if rate > 0]
        self.precision = contour_precision(bits)
        fewer, more = sorted([len(self.filling), sum(rate < 0 for rate in rates)])
        work = _NODE_WORK + 20 * self.size**2 + 2 * self.size**3 + fewer * more**3
        self.node_work = weighted(work, 2 * self.precision)
        self._circles: Store[Circle] = Store(_KEPT_ENTRIES)

    @cached_property
    def transform(self) -> TimeTransform:
        return TimeTransform(*self._chain)

    def circle(self, radius: Fraction, count: int, wanted: int) -> Circle:
        entries = self.size * (len(self.filling) + 4)
        room = _KEPT_ENTRIES // (2 * entries)
        circle = self._circles.get((radius, count)) or Circle(self.transform, radius, count, room)
        return self._circles.put((radius, count), circle, min(wanted, room) * entries)

    def always_filling(self, j: int | None, x: arb, t: arb, s: arb) -> arb:
        """At least the chance to fill throughout [0, t] and end in j with Q <= x, for any real s.

        Without j, that chance p(t) never rises. So its transform at s is at least
        p(t)·∫ exp(−su) du over [0, t], and that integral is at least exp(−st)/(max(−s, 0) + 1/t).
        """
        generator, _, rates, start, _ = self._chain
        up = [i for i, rate in enumerate(rates) if rate > 0]
        if start not in up or j not in (None, *up):
            return arb()
        k = [[(ball(generator[a][b]) - s * int(a == b)) / ball(rates[a]) for b in up] for a in up]
        times = _integral(acb_mat(k), acb_mat([[ball(1 / rates[a])] for a in up]), x)
        transform: arb = abs(times[up.index(start), 0])
        return transform * (s * t).exp() * ((-s).max(arb()) + 1 / t)


class FiniteIntegrand(TimeIntegrand):
    def __init__(self, transforms: FiniteTransforms, target: Target, t: Fraction) -> None:
        least = 0 if target.kind == "within" else target.x / max(transforms.filling)
        most = target.x / min(transforms.filling)
        super().__init__(transforms.pace, t - least, has_negative_times=most >= t)
        self._transforms, self._target = transforms, target
        self._chosen = acb_mat([[int(target.j in (None, j))] for j in range(transforms.size)])
        with working_precision(transforms.precision):
            self._x, self._t, self._pace = map(ball, (target.x, t, transforms.pace))
        self.precision, self.node_work = transforms.precision, transforms.node_work

    def values(self, rule: QuadratureRule) -> Iterator[acb]:
        circle = self._transforms.circle(rule.radius, rule.nodes, rule.kept + 1)
        for point in islice(circle.points(), rule.kept + 1):
            yield point.w * self._growth(point.w) * self._measure(point, point.k)

    def bound(self, radius: Fraction, cosine: arb) -> arb:
        point = self._transforms.circle(radius, 1, 1).on_the_axis
        if point is None or not self._converges(point):
            return unknown()
        k = acb_mat(point.k)
        for i, rate in enumerate(self._transforms.filling):
            k[i, i] += ball(radius / rate) * (1 - cosine)
        size: arb = abs(point.w * self._growth(point.w * cosine) * self._measure(point, k))
        if self._target.kind == "within" and self._has_negative_times:
            s = ball(radius) * cosine - self._pace
            size += self._transforms.always_filling(self._target.j, self._x, self._t, s)
        return size

    def _converges(self, point: Point) -> bool:
        """Whether the series for the time at an empty buffer, and above any level, do."""
        steps = self._transforms.transform.returns(point.psi)[1]
        return is_stable(steps - point.w) and (self._target.kind == "within" or is_stable(point.k))

    def _growth(self, w: acb) -> acb:
        return ((w - self._pace) * self._t).exp()

    def _measure(self, point: Point, k: Complex) -> acb:
        """The transform of the measure, with k in force up to the level x."""
        kind, chosen, x = self._target.kind, self._chosen, self._x
        weights = point.spread * chosen
        if kind == "within":
            weights = _integral(k, weights, x)
        else:
            for _ in range(2 if kind == "mean" else 1):
                weights = (-point.k).solve(weights, nonstop=True)
            weights = (k * x).exp() * weights if self._target.x else weights
        total = point.flux * weights
        found: acb = (total + point.empty * chosen if kind in ("within", "state") else total)[0, 0]
        return found


def _integral(k: Complex, column: Complex, x: arb) -> Complex:
    """∫ exp(ky)·column dy from 0 to x, which is in the last column of a larger exponential."""
    size = k.nrows()
    rows = [[*row, entry] for row, entry in zip(k.tolist(), column.entries(), strict=True)]
    whole = (acb_mat([*rows, [0] * (size + 1)]) * x).exp()
    return acb_mat([[whole[i, size]] for i in range(size)])

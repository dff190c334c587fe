"""The distance from the stationary law of a finite chain with a boundary generator.

Two copies of such a queue do not keep their order, so the bound comes from renewal theory. Let
home be one state with an empty buffer. It takes steps at the rate Λ, and after each it is next at
home after a time T >= 0. With β(s) = Λ·E[exp(−sT)], the chance p(t) of being at home again has
the transform 1/χ, where χ(s) = Λ + s − β(s).

The function χ(s)/s = 1 + Λ·∫ exp(−su)·P(T > u) du has no negative coefficient in −s. If χ has no
other zero than s = 0 for Re s >= −δ, then p(t) reaches its limit at the rate δ. The law at t is
p(t) convolved with the time to come home and with the law since the last step from there.
"""

from fractions import Fraction
from functools import cache
from typing import NamedTuple

from flint import acb, acb_mat, arb

from symfluid.core.balls import ball, dyadic
from symfluid.core.progress import tracked
from symfluid.enclosure.transient.settling import Settling
from symfluid.enclosure.transient.transform import Circle, Point, TimeTransform, is_stable

_MOST_HALVINGS = 48


class RealPoint(NamedTuple):
    """The transform at s = −u, with g = χ(s)/s, and E[exp(u·the time from the start to home)]."""

    circle: Circle
    point: Point
    g: arb
    arrival: arb


class Renewal(NamedTuple):
    """What the real axis shows, where E[exp(2ρT)] is finite."""

    rho: Fraction
    at_rho: RealPoint
    # |χ(s)/s| >= least for |s| <= ρ, and |χ′(s)| <= slope for Re s >= −ρ.
    least: arb
    slope: arb


def renewal_settling(
    transform: TimeTransform, pace: Fraction, top: Fraction, most_points: int
) -> Settling | None:
    """`top` is the largest net rate. χ is computed at up to `most_points` complex points."""
    returns = _Returns(transform, pace)
    if (renewal := returns.on_the_real_axis()) is None:
        return None
    delta, rate = returns.decay(renewal, most_points), ball(pace)
    if not delta > 0:
        return None
    # On the line Re s = −δ, |β| <= b and |χ| >= max(m, |Λ + s| − b) >= |Λ + s|·m/(m + b).
    # Inverting 1/χ − 1/(Λ + s) = β/((Λ + s)·χ) there gives |p(t) − p(∞)| <= at_home·exp(−δt).
    b, m = rate + delta * renewal.slope, delta * renewal.least
    at_home = 1 + b * (m + b) / (2 * m * (rate - delta))
    # `away` is above Λ·∫ exp(δu)·P(T > u) du. It counts once for the steps from home that are
    # before t, and once for those that only the limit has.
    away, arrival = renewal.at_rho.g, renewal.at_rho.arrival
    # Q is at most `top` times the time since home, or since the start.
    moment = arrival + 1 + away
    return Settling(arrival * at_home * (1 + 2 * away), delta, delta / ball(top), moment)


class _Returns:
    def __init__(self, transform: TimeTransform, pace: Fraction) -> None:
        self._transform, self._pace = transform, pace
        # Any state would do for home, but one that is often empty gives the best bound.
        soon = Circle(transform, pace * (1 + Fraction(1, 2**40)), 1, 0).on_the_axis
        masses = [abs(soon.empty[0, i]).mid() if soon else 0 for i in transform.staying]
        self._home = max(range(len(masses)), key=masses.__getitem__)

    def on_the_real_axis(self) -> Renewal | None:
        """Let g(u) = χ(−u)/(−u), which is convex. So g(0) >= 2g(ρ) − g(2ρ), and for |s| <= ρ,
        |χ(s)/s| >= 2g(0) − g(ρ). The slope of the convex −χ(−u) is below that of its next chord."""
        real = cache(self._real)
        for rho in (self._pace / 2**k for k in range(2, _MOST_HALVINGS)):
            if (far := real(2 * rho)) and (near := real(rho)) and 4 * far.g <= 5 * near.g:
                return Renewal(rho, near, 3 * near.g - 2 * far.g, 2 * far.g - near.g)
        return None

    def decay(self, renewal: Renewal, most_points: int) -> arb:
        """A δ <= ρ/2 such that, for −δ <= Re s <= 0, |χ(s)| >= least·min(|s|, δ).

        Up to Im s = 3ρ/4 that holds in the disc. From there on, each value m = |χ(iω)| keeps
        |χ| >= m/4 within 3m/(4·slope) of iω. Beyond the last ω, |χ| >= |Λ + s| − β(−δ), which is
        at least √(Λ² + ω²) − Λ − δ·slope.
        """
        rate, slope = ball(self._pace), renewal.slope
        delta, omega = ball(renewal.rho / 2).lower(), 3 * renewal.rho / 4
        circle, point = renewal.at_rho[:2]

        def beyond() -> arb:
            return ((abs(acb(rate, ball(omega))) - rate) / (2 * slope)).lower()

        for _ in tracked("frequencies", range(most_points)):
            if beyond() >= delta:
                break
            point = circle.at(acb(rate, ball(omega)), point.psi.mid())
            reach = (abs(self._chi(point)[0]) / (2 * slope)).lower()
            if not reach > 0:
                break
            delta, omega = delta.min(reach / 2).lower(), omega + dyadic(reach)
        return delta.min(beyond()).lower()

    def _real(self, u: Fraction) -> RealPoint | None:
        """None unless ∫ exp(ut)·P(not yet at home) dt is finite, so that home is reached."""
        circle = Circle(self._transform, self._pace - u, 1, 0)
        point = circle.on_the_axis
        if point is None or not (is_stable(point.k) and is_stable(self._away(point) - point.w)):
            return None
        chi, arrival = self._chi(point)
        return RealPoint(circle, point, chi.real / ball(-u), arrival.real)

    def _away(self, point: Point) -> acb_mat:
        """The steps between states with an empty buffer, but for those from home."""
        steps: acb_mat = self._transform.returns(point.psi)[1]
        for j in range(steps.ncols()):
            steps[self._home, j] = 0
        return steps

    def _chi(self, point: Point) -> tuple[acb, acb]:
        """χ, and the transform of the time from the start to home."""
        first, steps = self._transform.returns(point.psi)
        right = acb_mat([[point.w * (i == self._home)] for i in range(steps.nrows())])
        to_home = (-(self._away(point) - point.w)).solve(right, nonstop=True)
        return point.w - (steps * to_home)[self._home, 0], (first * to_home)[0, 0]

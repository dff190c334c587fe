"""The trapezoid rule on a circle, with each nearby pole's share of its error taken out.

Write H(w) = G(w)·exp(s(w)·x) and K(w) = 1/(1 + (w/R)^N). The poles of K are the N nodes, so the
residue theorem on an annulus R·e^(−δ) < |w| < R·e^(δ′) gives, exactly,

    f(x) = mean of H over the nodes − Σ Res(H/w) inside the annulus − Σ Res(H·K/w) within it
           + mean of H·K over the outer circle + mean of H·(1 − K) over the inner circle.

The last two terms are the error: |K| <= 1/(e^(Nδ′) − 1) on one circle, |1 − K| <= 1/(e^(Nδ) − 1)
on the other, and |exp(s(w)·x)| <= exp(s(|w|)·x). Nodes far from the saddle are bounded, not
summed. Neither a pole on the circle nor a large x raises the number of nodes that remain.
"""

from itertools import accumulate, repeat
from operator import mul
from typing import Any, NamedTuple

from flint import acb, acb_poly, arb, fmpq

from symfluid.core.balls import dyadic, plus_or_minus
from symfluid.core.progress import tracked
from symfluid.enclosure.one_drain.contour import Contour
from symfluid.enclosure.one_drain.integrand import Integrand, Pole
from symfluid.enclosure.power_series import PowerSeries

_TURNS = 16
# A shorter rule is summed too quickly for its progress to be worth reporting.
_REPORTED_NODES = 500


class TrapezoidPlan(NamedTuple):
    nodes: int
    # How many nodes of the upper half circle are summed.
    kept: int
    # The radii of the annulus.
    inner: arb
    outer: arb
    # The error is at most error·exp(s(R)·x) at every level of the contour.
    error: arb


class NoPlanError(ArithmeticError):
    """The balls are too wide to plan with at this precision."""


def plan_rule(integrand: Integrand, contour: Contour) -> TrapezoidPlan:
    radius, centre = contour.radius, integrand.exponent(contour.radius)
    # This δ about minimises N = (nats + sharpness·(cosh δ − 1))/δ.
    ratio = contour.nats / contour.sharpness
    width = 2 * (ratio / (ratio.log1p() - 1).max(arb(1)) / 2).sqrt().asinh()
    circles = [clear_of_poles(integrand, radius, side * width) for side in (-1, 1)]
    widths = [(radius / circles[0]).log(), (circles[1] / radius).log()]
    if not all(delta > 0 for delta in widths):
        raise NoPlanError
    sizes = [
        integrand.bound(circle) * contour.growth(integrand.exponent(circle) - centre)
        for circle in circles
    ]
    nodes = 2 * max(
        ceiling((size / contour.tolerance).log1p() / (2 * delta))
        for size, delta in zip(sizes, widths, strict=True)
    )
    error = sum(size / (nodes * delta).expm1() for size, delta in zip(sizes, widths, strict=True))
    kept, dropped = _nodes_to_keep(integrand, contour, nodes)
    if not (dropped + error).is_finite():
        raise NoPlanError
    return TrapezoidPlan(nodes, kept, circles[0], circles[1], dropped + error)


def clear_of_poles(integrand: Integrand, radius: arb, width: arb) -> arb:
    """A radius near radius·exp(width) that keeps its distance from every pole."""
    heights = [(abs(pole.place) / radius).log() for pole in integrand.poles()]
    step = width / (8 * len(heights) + 8)
    for index in range(len(heights) + 1):
        trial = width + index * step
        if all(abs(height - trial) > abs(step) / 4 for height in heights):
            return (radius * trial.exp()).mid()
    raise NoPlanError


def _nodes_to_keep(integrand: Integrand, contour: Contour, nodes: int) -> tuple[int, arb]:
    """The nodes past angle y add at most max |G|·exp((s(R) − swing·(1 − cos y))·x) to the mean."""
    swing = integrand.up / contour.radius + integrand.down * contour.radius
    nats = contour.nats
    for _ in range(2):
        half_versine = nats / (2 * swing * contour.levels[0])
        if not half_versine.is_finite():
            raise NoPlanError  # a pole is nearer to the circle than this precision shows
        if not 0 < half_versine < 1:
            return nodes // 2, arb(0)
        kept = ceiling(half_versine.sqrt().asin() * nodes / arb.pi() - 0.5)
        if 2 * kept >= nodes:
            return nodes // 2, arb(0)
        angle = arb.pi() * (2 * kept + 1) / nodes
        size = integrand.bound(contour.radius, angle)
        nats = (size / contour.tolerance).log1p()
    return kept, size * contour.growth(-2 * swing * (angle / 2).sin() ** 2)


def ceiling(number: arb) -> int:
    if not number.is_finite():
        raise NoPlanError
    return max(1, int(dyadic(number.upper().ceil())))


def _nodes(radius: arb, plan: TrapezoidPlan) -> list[acb]:
    """Turning a node is cheaper than a sine but widens its ball, so runs of turns are short."""

    def unit(half_turns: fmpq) -> acb:
        sine, cosine = arb.sin_cos_pi_fmpq(half_turns)
        return acb(cosine, sine)

    turn, nodes = unit(fmpq(2, plan.nodes)), list[acb]()
    for first in range(0, plan.kept, _TURNS):
        turns = repeat(turn, min(_TURNS, plan.kept - first) - 1)
        nodes += accumulate(turns, mul, initial=radius * unit(fmpq(2 * first + 1, plan.nodes)))
    return nodes


def exponentials(
    integrand: Integrand, plan: TrapezoidPlan, radius: arb, *, on_cut: bool
) -> list[tuple[Any, Any]]:
    """The (weight, rate) of each node and pole. At a multiple pole they are power series."""
    nodes = _nodes(radius, plan)
    share = arb(2) / plan.nodes  # the lower half circle holds the conjugates
    pairs = zip(integrand.values(nodes), nodes, strict=True)
    if on_cut:
        slope, base = arb(2 * integrand.down), arb(integrand.up + integrand.down)
        terms = [(value.real * share, slope * w.real - base) for value, w in pairs]
    else:
        terms = [(value * share, integrand.exponent(w)) for value, w in pairs]
    for pole in integrand.poles():
        size = abs(pole.place)
        if not (size.is_finite() and all(size != edge for edge in (plan.inner, plan.outer))):
            raise NoPlanError
        if size < plan.outer:
            terms.append(_residue(integrand, pole, radius, plan.nodes if size > plan.inner else 0))
    return terms


def _residue(integrand: Integrand, pole: Pole, radius: arb, nodes: int) -> tuple[Any, Any]:
    w: Any = pole.place
    if pole.order > 1:
        w = PowerSeries(acb_poly([pole.place, 1]), pole.order)
    weight, rate = -integrand.value(w, without=pole) / w, integrand.exponent(w)
    if nodes:
        weight /= 1 + ((w / radius).log() * nodes).exp()
    is_real = pole.order == 1 and pole.place.imag.is_zero()
    return (weight.real, rate.real) if is_real else (weight, rate)


class TrapezoidRule:
    """f as a sum of exponentials, valid for every level of one contour."""

    def __init__(self, integrand: Integrand, contour: Contour, plan: TrapezoidPlan) -> None:
        radius = arb(integrand.up / integrand.down).sqrt() if contour.on_cut else contour.radius
        self._centre = integrand.exponent(radius)
        self._error = plus_or_minus(plan.error)
        terms = exponentials(integrand, plan, radius, on_cut=contour.on_cut)
        self._terms = [term for term in terms if not isinstance(term[0], PowerSeries)]
        self._multiple_poles = [term for term in terms if isinstance(term[0], PowerSeries)]

    def __call__(self, level: fmpq) -> arb:
        x = arb(level)
        total: Any = self._error * (self._centre * x).exp()
        is_long = len(self._terms) > _REPORTED_NODES
        for weight, rate in tracked("nodes", self._terms) if is_long else self._terms:
            total += weight * (rate * x).exp()
        for weight, rate in self._multiple_poles:
            total += (weight * (rate * x).exp()).last()
        value: arb = total.real
        return value

"""The trapezoidal rule for an inverse Laplace transform, on an arc of a circle around s = −Λ.

With w = Λ + s, the integrand g(w) = w·exp(st)·(the transform) is a mixture, with no negative
weight, of terms exp(wτ)·w^n. Such a term adds its constant coefficient to the value if τ > 0, and
nothing if τ < 0. Take L nodes at a radius W where the mixture converges, and sum only those at
angles below φ. Values of g on the positive axis then bound every error:

- For τ > 0, all L nodes would also add the coefficients of w^(±L), w^(±2L), …. They come to at
  most g(W₊)·(W/W₊)^L and g(W₋)·(W₋/W)^L, for any radii W₋ < W < W₊.
- A term with τ > 0 is at most exp(Wτ·cos φ)·W^n at the nodes that are left out, and one with τ < 0
  is so at the nodes that are summed. For τ = 0, which is an atom, W^n bounds the error too. So the
  mixture of these bounds covers both kinds, and of about Λt nodes some multiple of √(Λt) suffice.

A term with n > 0 inverts to a point mass at τ = 0. Where the mixture has such terms next to τ = 0,
`bound` must add their part of the value.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from flint import acb, arb

from symfluid.core.balls import ball, plus_or_minus
from symfluid.core.progress import tracked
from symfluid.enclosure.transient.poisson import round_up

# The search for a radius ends once the logarithm of g is known to this much.
_FLAT = 2
_MOST_DOUBLINGS = 64
_SECANT_STEPS = 12


class QuadratureRule(NamedTuple):
    inner: Fraction
    radius: Fraction
    outer: Fraction
    # Of all the nodes, those from −kept to kept are summed.
    nodes: int
    kept: int
    # The accuracy that the value needs at each node, beside g(radius).
    bits: int


class Integrand(ABC):
    """Its methods are called at a precision of twice the value's bits, and more."""

    def __init__(self, origin: Fraction, time: Fraction, *, has_negative_times: bool) -> None:
        """The search for a radius starts at `origin`, and never tries it. Every τ is <= `time`."""
        self._origin, self._time = origin, time
        self._has_negative_times = has_negative_times
        size = origin * time
        self._unit = origin * Fraction(2) ** (
            size.denominator.bit_length() - size.numerator.bit_length()
        )
        self._log_at = cache(lambda k: self._log(self._radius(k)))

    @abstractmethod
    def bound(self, radius: Fraction, cosine: arb) -> arb:
        """At least the mixture of exp(radius·τ·cosine)·radius^n; not finite if that diverges."""

    def ceiling(self, enough: float = -math.inf) -> arb:
        """Chernoff's bound on the value: the least g(W), or one whose logarithm is `enough`."""
        return self.bound(self._radius(self._lowest(enough)[0]), arb(1)).abs_upper()

    def error(self, rule: QuadratureRule) -> arb:
        """The ball that the sum of a rule's nodes, divided by L, is to be widened by."""
        inner, outer = (self.bound(radius, arb(1)) for radius in (rule.inner, rule.outer))
        error = inner * ball(rule.inner / rule.radius) ** rule.nodes
        error += outer * ball(rule.radius / rule.outer) ** rule.nodes
        if self._has_negative_times or 2 * rule.kept + 1 < rule.nodes:
            angle = min(Fraction(2 * rule.kept + 2, rule.nodes), Fraction(1))
            error += self.bound(rule.radius, ball(angle).cos_pi())
        return plus_or_minus(error)

    def rule(self, bits: int) -> QuadratureRule | None:
        """A rule with few nodes. It only steers: `error` holds for any."""
        digits = bits * math.log(2)
        logs = self._ladder(8 * digits)
        if not logs:
            return None
        least, radii = min(logs.values()), sorted(logs)
        # The least g is up to Λt times the value.
        goal = least - digits - math.log1p(radii[-1] / self._unit)
        choices = []
        for i, radius in enumerate(radii[1:-1], 1):
            if logs[radius] <= least + digits:
                counts = {w: (logs[w] - goal) / _log_ratio(w, radius) for w in radii if w != radius}
                sides = [min(side, key=counts.__getitem__) for side in (radii[:i], radii[i + 1 :])]
                count = round_up(math.ceil(max(map(counts.__getitem__, sides))), 3) | 1
                fall = min(Fraction(logs[radius] - goal) / (radius * self._time), Fraction(2))
                choices.append((_kept(count, float(fall)), radius, sides, count))
        for _, radius, (inner, outer), count in sorted(choices):
            if (found := self._fall(radius, logs[radius], goal)) is not None:
                needed = math.ceil((logs[radius] - goal) / math.log(2))
                return QuadratureRule(inner, radius, outer, count, _kept(count, found), needed)
        return None

    def _fall(self, radius: Fraction, log: float, goal: float) -> float | None:
        """A 1 − cos φ that brings the bound to the goal. The bound's logarithm is convex in it."""
        fall, slope = 0.0, float(radius * self._time)
        for _ in range(_SECANT_STEPS):
            step = (log - goal + 1) / slope
            if fall + step >= 2:
                return None if self._has_negative_times else 2
            fall, before = fall + step, log
            log = self._log(radius, fall)
            if log <= goal:
                return fall
            if not (slope := (before - log) / step) > 0:
                break
        return None

    def _ladder(self, height: float) -> dict[Fraction, float]:
        """Logarithms of g at round radii, so that nearby times and levels share their nodes."""
        centre, *ends, step = self._lowest()
        places = {centre}
        for side, end in zip((-1, 1), ends, strict=True):
            places.add(end)
            for width in (step << k for k in range(_MOST_DOUBLINGS)):
                places.add(place := ((centre + width // 2) // width + 2 * side) * width)
                if not self._log_at(place) < self._log_at(centre) + height:
                    break
        return {self._radius(k): self._log_at(k) for k in places if self._log_at(k) < math.inf}

    def _lowest(self, enough: float = -math.inf) -> tuple[int, int, int, int]:
        """The place of the least g, two places around it, and a power of 2 within their distance.

        The logarithm of g is convex in that of the radius, and infinite below some radius.
        """
        log = self._log_at
        low, best, high = (0, 1, 4) if log(1) < log(0) or log(0) == math.inf else (1, 0, -1)
        for _ in range(_MOST_DOUBLINGS):
            if log(best) <= enough or log(best) < min(log(high), math.inf):
                break
            low, best, high = best, high, 4 * high
        low, high = sorted((low, high))
        while high - low > 2 and enough < log(best) < max(log(low), log(high)) - _FLAT:
            trial = (best + (low if best - low > high - best else high)) // 2
            if log(trial) < log(best):
                best, trial = trial, best
            low, high = (trial, high) if trial < best else (low, trial)
        return best, low, high, 1 << max((high - low).bit_length() - 2, 0)

    def _radius(self, place: int) -> Fraction:
        return self._origin + self._unit * Fraction(2 * place + 1, 2)

    def _log(self, radius: Fraction, fall: float = 0) -> float:
        bound = self.bound(radius, 1 - arb(fall)).abs_upper() if radius > 0 else arb()
        return float(bound.log()) if bound.is_finite() and bound > 0 else math.inf


class TimeIntegrand(Integrand):
    """The integrand of a measure, which is real on the real axis."""

    precision: int
    # The least work of one node, in coefficients of a Poisson sum.
    node_work: int

    @abstractmethod
    def values(self, rule: QuadratureRule) -> Iterator[acb]:
        """g at the nodes 0 to `kept`."""

    def work(self, rule: QuadratureRule) -> int | None:
        """None if the rule cannot be summed."""
        return rule.kept * self.node_work

    def integral(self, rule: QuadratureRule) -> arb:
        nodes = (value.real for value in tracked("nodes", self.values(rule), rule.kept + 1))
        total = next(nodes) + 2 * sum(nodes, arb())  # the others come in conjugate pairs
        return total / rule.nodes + self.error(rule)


def node(radius: Fraction, count: int, n: int) -> acb:
    return ball(radius) * acb(ball(Fraction(2 * n, count))).exp_pi_i()


def _log_ratio(one: Fraction, other: Fraction) -> float:
    return math.log1p(max(one, other) / min(one, other) - 1)


def _kept(count: int, fall: float) -> int:
    return min(math.ceil(math.asin(math.sqrt(fall / 2)) * count / math.pi), count // 2)

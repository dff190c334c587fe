"""The chain-sequence model in closed form.

With y = x/r, τ = t − y, q = −r0/(r − r0), α = 2√β and U_j = U_j(1/α), for 0 < x < r·t,

    F_j(t, x) = e^(−t)·U_j/(β·y·τ) · Σ_{m >= 1} m·(m + j)·q^(−m/2)·I_{m+j}(α·y)·I_m(α·√q·τ).

proofs/chain_sequence_solution.py proves it. Every term is positive.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate

from flint import arb, arb_poly

from symfluid.core.balls import Enclosure, ball, magnitude, working_precision
from symfluid.core.errors import LimitError
from symfluid.core.exact import brief, to_fmpq
from symfluid.core.query import Query
from symfluid.enclosure.transient import poisson
from symfluid.enclosure.transient.bessel import bessel_i_upto
from symfluid.enclosure.transient.uniformized import weighted

# docs/limits.md states these for users.
MAX_BESSEL_TERMS = 500_000
MAX_MEAN_STEPS = 50_000
_ZERO, _ONE = Fraction(0), Fraction(1)


class ChainSequenceLaw:
    """The law at time t at one working precision, for x >= 0 and a start in state 0."""

    def __init__(self, beta: Fraction, r0: Fraction, r: Fraction, bits: int) -> None:
        self._beta, self._r, self._bits = beta, r, bits
        self._q = -r0 / (r - r0)

    def joint(self, j: int, x: Fraction, t: Fraction, start: int = 0) -> Enclosure:
        if t == 0:
            return Fraction(j == 0)
        if x >= self._r * t:
            return self.state(j, t)
        if x == 0:
            return _ZERO if j else self.empty(t)
        return self._series(j, x, t)

    def cdf(self, x: Fraction, t: Fraction, start: int = 0) -> Enclosure:
        if x >= self._r * t:
            return _ONE
        return self._series(None, x, t) if x else self.empty(t)

    def tail(self, x: Fraction, t: Fraction, start: int = 0) -> Enclosure:
        # The chain leaves state 0 for good, so a tail is small only in proportion to r·t − x.
        # The digits lost are then no more than the inputs have, and the precision loop adds them.
        return 1 - self.cdf(x, t)

    def empty(self, t: Fraction, start: int = 0) -> Enclosure:
        if t == 0:
            return _ONE
        with working_precision(self._precision(t)):
            half = ball(self._beta * self._q).sqrt() * ball(t)
            return ball(-t).exp() * (2 * half).bessel_i(1) / half

    def state(self, j: int, t: Fraction) -> Enclosure:
        """P(X(t) = j), which is (2.4) of the paper."""
        if t == 0:
            return Fraction(j == 0)
        with working_precision(self._precision(t)):
            self._require_terms(j + 1)
            half = ball(self._beta).sqrt() * ball(t)
            bessel = bessel_i_upto(j + 1, 2 * half)[-1]
            return (j + 1) * self._chebyshev(j) * ball(-t).exp() * bessel / half

    def mean(self, t: Fraction, j: int | None = None, start: int = 0) -> Enclosure:
        if t == 0:
            return _ZERO
        with working_precision(self._precision(t)):
            total = poisson.truncated(
                lambda steps: poisson.mixture(t, self._levels(j, steps)),
                t,
                self._bits,
                j or 0,
                _ONE,
            )
            return total * ball(self._r * t)

    def require_within_limit(self, query: Query) -> None:
        """Estimate the work of a value before any is done."""
        j, x, t = query.arguments.get("j"), query.arguments.get("x", _ZERO), query.arguments["t"]
        if query.measure == "mean" and t:
            self._require_steps(poisson.steps_for(t, self._bits, j or 0))
        elif 0 < x < self._r * t:
            self._require_terms(self._first_count(j, x, t) + (j or 0))
        elif x > 0 and t and j:
            self._require_terms(j + 1)

    def side(self, query: Query, point: Fraction) -> int | None:
        """The mean lies above its asymptote, which is rational where two square roots are.

        It is r·t less r times the integral up to t of (P(X = 0) − q·P(Q = 0))/(1 − q) > 0. Over
        all time these chances integrate to C(β) and C(β·q), with C(z) = 2/(1 + √(1 − 4z)).
        """
        squares = [to_fmpq(1 - 4 * z) for z in (self._beta, self._beta * self._q)]
        is_rational = all(square.p.is_square() and square.q.is_square() for square in squares)
        if query.measure != "mean" or "j" in query.arguments or not is_rational:
            return None
        idle, empty = (2 / (1 + square.sqrt()) for square in squares)
        q, r, t = map(to_fmpq, (self._q, self._r, query.arguments["t"]))
        return 1 if r * (t - (idle - q * empty) / (1 - q)) >= to_fmpq(point) else None

    def side_of_limit(self, query: Query) -> None:
        """There is no stationary limit."""

    def _series(self, j: int | None, x: Fraction, t: Fraction) -> arb:
        y = x / self._r
        with working_precision(self._precision(t)):
            alpha, root_q = 2 * ball(self._beta).sqrt(), ball(self._q).sqrt()

            def terms(count: int) -> list[arb]:
                self._require_terms(count + (j or 0))
                filling = _times_order(bessel_i_upto(count + (j or 0), alpha * ball(y)))
                draining = _times_order(bessel_i_upto(count, alpha * root_q * ball(t - y)))
                powers = accumulate([1 / root_q] * count, arb.__mul__)
                draining = list(map(arb.__mul__, draining, powers))
                if j is None:
                    draining = self._convolved_with_chebyshev(draining)
                return list(map(arb.__mul__, filling[j or 0 :], draining))

            total = _log_concave_sum(terms, self._first_count(j, x, t), self._bits)
            factor = ball(-t).exp() / ball(self._beta * y * (t - y))
            return factor * self._chebyshev(j or 0) * total

    def _first_count(self, j: int | None, x: Fraction, t: Fraction) -> int:
        """A guess past the largest term, from I_{m+1}(z)/I_m(z) < min(1, z/(2m))."""
        y = x / self._r
        peak = math.isqrt(math.ceil(self._beta * y * min(y / self._q, t - y)))
        if j is None:
            peak = max(peak, math.ceil(y))
        return peak + math.isqrt(2 * peak * self._bits) + self._bits // self._bits.bit_length() + 8

    def _ratio(self) -> arb:
        """ξ >= 1 with ξ + 1/ξ = 1/√β, so that U_j = ξ^j + ξ^(j−2) + … + ξ^(−j)."""
        return (1 + ball(1 - 4 * self._beta).sqrt()) / (2 * ball(self._beta).sqrt())

    def _chebyshev(self, j: int) -> arb:
        if j == 0 or 4 * self._beta == 1:
            return arb(j + 1)
        angle = (ball(1 / (4 * self._beta) - 1)).sqrt().asinh()
        return ((j + 1) * angle).sinh() / angle.sinh()

    def _convolved_with_chebyshev(self, terms: list[arb]) -> list[arb]:
        ratio = self._ratio()
        once = accumulate(terms, lambda total, term: total * ratio + term)
        return list(accumulate(once, lambda total, term: total / ratio + term))

    def _levels(self, j: int | None, steps: int) -> list[arb]:
        """E[Q/(r·t); X = j] given n steps, for n up to `steps`.

        The integral of F_j over x is r times the convolution of P(X = j) with
        (P(X = 0) − q·P(Q = 0))/(1 − q), as the product of their Laplace transforms shows.
        """
        self._require_steps(steps)
        beta, q = ball(self._beta), ball(self._q)
        visits = [arb(1)] * (steps + 1) if j is None else self._visits(j, steps)
        lost = [arb(0)] * (steps + 1)
        catalan, geometric = arb(1), arb(1)
        for k in range(steps // 2 + 1):
            lost[2 * k] = catalan * geometric
            catalan, geometric = catalan * beta * (4 * k + 2) / (k + 2), geometric * q + 1
        below = arb_poly(visits) * arb_poly(lost)
        return [visit - below[n] / (n + 1) for n, visit in enumerate(visits)]

    def _visits(self, j: int, steps: int) -> list[arb]:
        """P(X_n = j) = U_j·β^(n/2)·ballot(j + 1, (n − j)/2)."""
        beta, visits = ball(self._beta), [arb(0)] * (steps + 1)
        term = self._chebyshev(j) * beta.sqrt() ** j
        for k, n in enumerate(range(j, steps + 1, 2)):
            visits[n] = term
            term = term * beta * ((n + 1) * (n + 2)) / ((k + 1) * (k + j + 2))
        return visits

    def _precision(self, t: Fraction) -> int:
        """An exponential loses as many bits as its argument has before the point."""
        return self._bits + math.ceil(t).bit_length() + 8

    def _require_terms(self, count: int) -> None:
        if weighted(count, self._bits) > MAX_BESSEL_TERMS:
            raise LimitError(
                f"this value needs about {brief(count)} Bessel terms, past the limit of "
                f"{MAX_BESSEL_TERMS:,} (fewer at many digits); ask for a smaller x or j"
            )

    def _require_steps(self, steps: int) -> None:
        if weighted(steps, self._bits) > MAX_MEAN_STEPS:
            raise LimitError(
                f"this mean needs about {brief(steps)} steps, past the limit of "
                f"{MAX_MEAN_STEPS:,} (fewer at many digits); ask for a smaller t or j"
            )


def _times_order(bessels: list[arb]) -> list[arb]:
    return [value * order for order, value in enumerate(bessels, 1)]


def _log_concave_sum(terms_upto: Callable[[int], list[arb]], count: int, bits: int) -> arb:
    """Sum positive terms whose ratio never rises, so that a geometric series bounds the rest.

    I_m(z) is log-concave in m (Turán's inequality), as are m and U_m; products and
    convolutions keep that property.
    """
    while True:
        terms = terms_upto(count)
        total, ratio = sum(terms, arb(0)), terms[-1] / terms[-2]
        if not (total.is_finite() and ratio.is_finite()):
            return total + ratio
        if ratio < 1:
            rest = terms[-1] * ratio / (1 - ratio)
            if magnitude(rest) < magnitude(total) - bits:
                return total + rest.union(arb(0))
        count += count // 2

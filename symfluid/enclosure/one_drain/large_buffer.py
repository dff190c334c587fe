"""The measures of a finite buffer as a rational plus terms that fade as the capacity grows.

Each measure is P(X = 0)·f(x)/U_0(B) for a function f with a known transform. All these
transforms share their rightmost pole s₀: it is 0 or, under overload, the rate at which U_0 grows.
Its residue is exp(s₀·x) times an exact polynomial. The transform without that pole is inverted as
any other, so what remains of f keeps its relative accuracy.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import arb, fmpq, fmpq_poly

from symfluid.core.exact import to_fmpq
from symfluid.core.one_drain import OneDrainRates
from symfluid.core.query import Query
from symfluid.core.split import Split
from symfluid.enclosure.one_drain.background import Background
from symfluid.enclosure.one_drain.integrand import Integrand
from symfluid.enclosure.one_drain.inversion import Inverse
from symfluid.enclosure.one_drain.transforms import Transform, TransformSolution

_W = fmpq_poly([0, 1])
# Removing a pole writes the factor w^j out, so higher states are left to the precision loop.
_HIGHEST_STATE = 2000


class LargeBuffer:
    """Its measures are those of `laws.Limited`, as Splits."""

    def __init__(self, rates: OneDrainRates, capacity: Fraction, bits: int) -> None:
        self._solution, self._background = TransformSolution(rates), Background(rates)
        self._capacity, self._bits = to_fmpq(capacity), bits
        self._drain, self._fill = self._solution.drain, self._solution.fill
        self._gain = (self._drain + self._fill) / self._fill
        self._level = self._solution.idle(self._gain, 1 - self._gain)

    def splits(self, query: Query) -> Iterator[Split]:
        is_known = hasattr(self, query.measure) and query.arguments.get("j", 0) <= _HIGHEST_STATE
        found = query.put_to(self) if is_known and self._pole is not None else None
        return iter([] if found is None else [found])

    def joint(self, j: int, x: Fraction) -> Split:
        return self._scaled(self._solution.state(j), x) * self._background.geometric_factor(j)

    def cdf(self, x: Any) -> Split:
        return self._scaled(self._level, x)

    def tail(self, x: Any) -> Split:
        return 1 - self.cdf(x)

    def pdf(self, x: Fraction, j: int | None = None) -> Split:
        factor = self._gain if j is None else self._background.geometric_factor(j)
        return self._scaled(self._solution.slope(j or 0), x) * factor

    def empty(self) -> Split:
        return self.cdf(0)

    def overflow(self) -> Split:
        return 1 - self._scaled(self._level, self._capacity)

    def loss_rate(self) -> Split:
        return self.overflow() * self._fill

    def moment(self, n: int, j: int | None = None) -> Split:
        below = self._level if j is None else self._solution.state(j)
        integral = self._solution.weighted_integral(below, n, self._capacity)
        whole = Split.of(1 if j is None else self._background.probability(j))
        factor = self._background.geometric_factor(j or 0)
        return whole * self._capacity**n - self._scaled(integral, self._capacity) * factor

    def mean(self, j: int | None = None) -> Split:
        return self.moment(1, j)

    def variance(self, j: int | None = None) -> Split:
        first = self.moment(1, j)
        return self.moment(2, j) - first * first

    def laplace(self, s: Fraction, j: int | None = None) -> Split | None:
        """By parts, with the integral up to B taken as the whole transform less its part past B."""
        below = self._level if j is None else self._solution.state(j)
        rate = to_fmpq(s)
        whole = self._solution.rational_value(below, rate)
        if whole is None:
            return None
        top, bottom = below.numerator.left_shift(below.shift + 1), below.denominator
        beyond = Transform(whole * bottom - top, bottom * self._times_w(rate))
        factor = Split.of(self._background.geometric_factor(j or 0)) * rate
        mass = 1 if j is None else self._background.probability(j)
        missed = mass - factor * self._scaled(beyond, self._capacity)
        return factor * self.empty() * whole + missed * arb(-rate * self._capacity).exp()

    def delay_tail(self, x: Fraction) -> Split:
        return self.tail(to_fmpq(x) * self._drain) / self.tail(0)

    def delay_cdf(self, x: Fraction) -> Split:
        return 1 - self.delay_tail(x)

    def delay_moment(self, n: int) -> Split:
        return self.moment(n) / (self.tail(0) * self._drain**n)

    def busy_moment(self, n: int) -> Split | None:
        """The mean is the share of time that is busy, over the rate at which periods start."""
        return self.tail(0) / (self.empty() * self._solution.lam) if n == 1 else None

    def _scaled(self, transform: Transform, level: Any) -> Split:
        """P(X = 0)·f(x)/U_0(B)."""
        x = to_fmpq(level)
        ratio = self._levelled(transform, x) / self._idle_at_capacity * self._background.idle
        lag = self._growth * (x - self._capacity)
        return ratio * arb(lag).exp() if lag else ratio

    @cached_property
    def _idle_at_capacity(self) -> Split:
        return self._levelled(self._solution.state(0), self._capacity)

    def _levelled(self, transform: Transform, x: fmpq) -> Split:
        """exp(−s₀·x)·f(x). A term c/(s − s₀)^m of the transform gives c·x^(m−1)/(m − 1)!."""
        if x == 0:
            return Split.of(Integrand(self._solution, transform).at_zero())
        top, bottom = transform.numerator.left_shift(transform.shift), transform.denominator
        pole, gap, polynomial = self._pole, self._times_w(self._growth), fmpq()
        # The transform is w·top/bottom, and s − s₀ is gap/w.
        while True:
            common = top.gcd(bottom)
            top, bottom = top // common, bottom // common
            order, others = 0, bottom
            while others(pole) == 0:
                order, others = order + 1, others // (_W - pole)
            if not order:
                break
            weight = pole * top(pole) / others(pole) * (gap.derivative()(pole) / pole) ** order
            polynomial += weight * x ** (order - 1) / math.factorial(order - 1)
            top = top * gap**order - weight * bottom.left_shift(order - 1)
            bottom *= gap**order
        rest = Inverse(Integrand(self._solution, Transform(top, bottom)), self._bits)(x)
        return Split(polynomial, rest * arb(-self._growth * x).exp())

    def _times_w(self, rate: fmpq) -> Any:
        """w·(s − rate), a quadratic in w."""
        lam, mu = self._solution.lam, self._solution.mu
        return fmpq_poly([mu, -lam - mu, lam]) / self._fill - rate * _W

    @cached_property
    def _pole(self) -> Any:
        """The w of s₀, where it is rational. U_0 has at most one pole with s > 0, or 0 < w < 1."""
        if self._background.drift <= 0:
            return fmpq(1)
        roots = self._solution.state(0).denominator.roots()
        return next((root for root, _ in roots if 0 < root < 1), None)

    @cached_property
    def _growth(self) -> Any:
        return self._times_w(fmpq())(self._pole) / self._pole

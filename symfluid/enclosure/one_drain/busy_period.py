"""The busy period of an M/M/1 queue, and those of the fluid queues that reduce to it."""

import math
from abc import ABC, abstractmethod
from fractions import Fraction
from functools import cached_property
from typing import Protocol

from flint import arb, arb_poly, fmpq, fmpq_poly

from symfluid.core.balls import Enclosure
from symfluid.core.errors import InputError, LimitError
from symfluid.core.exact import to_fmpq, to_fraction
from symfluid.core.one_drain import OneDrainRates
from symfluid.core.query import Query
from symfluid.core.split import Split
from symfluid.enclosure.one_drain.integrand import Integrand
from symfluid.enclosure.one_drain.inversion import Inverse
from symfluid.enclosure.one_drain.transforms import Transform, TransformSolution, square_root
from symfluid.enclosure.power_series import PowerSeries

MAX_ORDER_WITH_CAPACITY = 20
_W = fmpq_poly([0, 1])


class QueueBusyPeriod:
    """For lam < mu. With a fill rate of one, its transform is the w of `TransformSolution`."""

    def __init__(self, lam: Fraction, mu: Fraction, bits: int) -> None:
        self._lam, self._mu, self._bits = lam, mu, bits
        self._solution = TransformSolution(OneDrainRates((lam,), (mu,), Fraction(1), Fraction(1)))

    def cdf(self, x: Fraction) -> Enclosure:
        return self._ended(to_fmpq(x)) if x else Fraction(0)

    def tail(self, x: Fraction) -> Enclosure:
        return self._lasting(to_fmpq(x)) if x else Fraction(1)

    def laplace(self, s: Fraction) -> Enclosure:
        w = self._solution.root(to_fmpq(s))
        return w if isinstance(w, arb) else to_fraction(w)

    def moment(self, n: int) -> Enclosure:
        """n!/(μ − λ)ⁿ·Σ_k C(n − 1 + k, 2k)·Catalan(k)·(λ/(μ − λ))^k, by Lagrange's inversion."""
        gap = to_fmpq(self._mu - self._lam)
        weights = [math.comb(n - 1 + k, 2 * k) * math.comb(2 * k, k) // (k + 1) for k in range(n)]
        total = fmpq_poly(weights or [1])(to_fmpq(self._lam) / gap)
        return to_fraction(total * math.factorial(n) / gap**n)

    @cached_property
    def _ended(self) -> Inverse:
        """w/s, where s = (1 − w)(μ − λw)/w."""
        return self._inverse(Transform(_W, (1 - _W) * self._far_root))

    @cached_property
    def _lasting(self) -> Inverse:
        """(1 − w)/s."""
        return self._inverse(Transform(fmpq_poly([1]), self._far_root))

    @property
    def _far_root(self) -> fmpq_poly:
        return fmpq_poly([self._solution.mu, -self._solution.lam])

    def _inverse(self, transform: Transform) -> Inverse:
        return Inverse(Integrand(self._solution, transform), self._bits)


class LimitedBusyPeriod:
    """The busy period of `mm1` with a capacity B, with drain rate c and fill rate d.

    Seen while the server is idle, the buffer falls at rate c, and jumps by d times a busy period
    of the server, whose transform is φ. Let h(u) be the transform from the level B − u, over that
    from B. Its equation is a convolution, and gives h = 1 + qZ, where q = s + λ(1 − φ(s)) and

        exp(su/d)·Z(u) has the transform d/((p − s)·(cp/d − λ(1 − φ(p)) − s(1 + c/d))), at p/d.

    The equation at u = B then gives the answer, 1 + (s − c·h′(B)/h(B))/λ.
    """

    def __init__(self, rates: OneDrainRates, capacity: Fraction, bits: int) -> None:
        self._solution, self._capacity, self._bits = (
            TransformSolution(rates),
            to_fmpq(capacity),
            bits,
        )

    def cdf(self, x: Fraction) -> Enclosure:
        raise InputError(
            "mm1 has busy_cdf and busy_tail only without a capacity; with B, it has busy_laplace "
            "and busy_moment"
        )

    tail = cdf

    def laplace(self, s: Fraction) -> Enclosure:
        return self._coefficient(to_fmpq(s), 0) if s else Fraction(1)

    def moment(self, n: int) -> Enclosure:
        if n > MAX_ORDER_WITH_CAPACITY:
            raise LimitError(
                f"n = {n} is past the limit of {MAX_ORDER_WITH_CAPACITY} for a busy period of mm1 "
                "with a capacity"
            )
        return self._coefficient(fmpq(), n) * (-1) ** n * math.factorial(n) if n else Fraction(1)

    def _coefficient(self, s: fmpq, order: int) -> arb:
        """Of the Taylor series of the transform around s."""
        solution = self._solution
        lam, mu, c, d = solution.lam, solution.mu, solution.drain, solution.fill
        # w times p − s, and w times the other factor.
        first = fmpq_poly([mu, -lam - mu - s, lam])
        second = first * c / d - _W * (lam + s - lam * _W)
        values, slopes, mixed = [], [], fmpq_poly()
        for k in range(order + 1):
            # The k-th coefficient of 1/(first·second) is w^k·mixed/(first·second)^(k + 1).
            mixed = mixed * second + (first * (1 + c / d)) ** k
            below = (first * second) ** (k + 1)
            values.append(self._at_capacity(Transform(mixed * d, below, k + 1)))
            slopes.append(
                self._at_capacity(Transform(fmpq_poly([(1 + c / d) ** k]), second ** (k + 1), k))
            )
        z = PowerSeries(arb_poly([s, 1]).truncate(order + 1), order + 1)
        value, slope = (PowerSeries(arb_poly(terms), order + 1) for terms in (values, slopes))
        middle = z + (lam + mu)
        q = z + lam - 2 * lam * mu / (middle + (middle * middle - 4 * lam * mu).sqrt())
        q = q if s else PowerSeries(q.terms.right_shift(1).left_shift(1), order + 1)
        height = (z * (self._capacity / d)).exp() + q * value
        found: arb = (1 + (z - c * q * slope / height) / lam).last()
        return found

    def _at_capacity(self, transform: Transform) -> arb:
        return Inverse(Integrand(self._solution, transform), self._bits)(self._capacity)


def side_of_shorter(query: Query, unlimited: object, point: Fraction) -> int | None:
    """The side of a busy period's moment or transform, from its value with no capacity.

    Lost fluid never lengthens a busy period, and some fluid is lost with positive probability.
    """
    side = -1 if query.measure == "busy_moment" else 1
    return side if (Split.of(query.put_to(unlimited)) - point).sign() in (0, side) else None


class BusyLaw(Protocol):
    def cdf(self, x: Fraction) -> Enclosure: ...
    def tail(self, x: Fraction) -> Enclosure: ...
    def moment(self, n: int) -> Enclosure: ...
    def laplace(self, s: Fraction) -> Enclosure: ...


class BusyMeasures(ABC):
    """Part of a stationary law: the measures of its busy period."""

    @property
    @abstractmethod
    def _busy_period(self) -> BusyLaw: ...

    def busy_cdf(self, x: Fraction) -> Enclosure:
        return self._busy_period.cdf(x)

    def busy_tail(self, x: Fraction) -> Enclosure:
        return self._busy_period.tail(x)

    def busy_moment(self, n: int) -> Enclosure:
        return self._busy_period.moment(n)

    def busy_laplace(self, s: Fraction) -> Enclosure:
        return self._busy_period.laplace(s)


class QueuePeriods(BusyMeasures):
    """Part of the laws of `mm1`: its busy period and its effective bandwidth."""

    rates: OneDrainRates
    capacity: Fraction | None
    bits: int

    def effective_bandwidth(self, s: Fraction) -> Enclosure:
        """The top of the spectrum of R + Q/s: an eigenvalue, until it meets the continuous part.

        Its eigenvector is w^j with w = μ/(μ − rs), which is admissible while λw² <= μ.
        """
        (lam,), (mu,), c = self.rates.births, self.rates.deaths, self.rates.drain
        r = c + self.rates.fill
        if r * s < mu and (mu - r * s) ** 2 >= lam * mu:
            return lam * r / (mu - r * s) - c
        root = square_root(to_fmpq(lam * mu))
        edge = to_fmpq(r - c) - (to_fmpq(lam + mu) - 2 * root) / to_fmpq(s)
        return edge if isinstance(edge, arb) else to_fraction(edge)

    @cached_property
    def _busy_period(self) -> QueueBusyPeriod | LimitedBusyPeriod:
        """While the fluid of one unit of service drains, λd/c more customers come. So the server's
        time in a busy period of the buffer is its own busy period with λr/c in place of λ, and
        the whole takes r/c times as long."""
        rates = self.rates
        if rates.fill <= 0:
            raise InputError("there are no busy periods: with r <= c the buffer stays empty")
        if self.capacity is not None:
            return LimitedBusyPeriod(rates, self.capacity, self.bits)
        (lam,), (mu,) = rates.births, rates.deaths
        return QueueBusyPeriod(lam, mu * rates.drain / (rates.drain + rates.fill), self.bits)

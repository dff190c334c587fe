"""Barbot and Sericola's series (17) and (18).

Write b(n, m) = s(m + 1, k)·p^k·q^(n−k) with m = n − 2k. Their inner sums are then
Σ_(m>=j) b(n, m) in (18), and Σ_(m>=j) b(n, m)·(1 − ρ^(m−j+1)) in (17). The ballot recurrence
b(n + 1, m) = q·b(n, m − 1) + p·b(n, m + 1) takes each from n to n + 1 with one boundary term,
so the cost is linear in the number of terms.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate, chain, count, repeat
from operator import mul
from typing import Any

from symfluid.series.estimate import real
from symfluid.series.one_drain.poisson import Majorant, poisson_mixture, terms_for

MAX_TERMS = 40_000
# A ballot number is at most its binomial coefficient, so Σ_m b(n, m) <= (p + q)ⁿ = 1.
_AT_MOST_ONE = Majorant(Fraction(1), 0)


class BallotSeries:
    """U_j = F_j/(1 − ρ) by (17). It is a polynomial in ρ term by term, so ρ >= 1 is allowed."""

    def __init__(self, iv: Any, lam: Fraction, mu: Fraction, r: Fraction, c: Fraction) -> None:
        self._iv, self._lam, self._mu = iv, lam, mu
        self._rho = lam * r / (mu * c)
        self._theta = (lam + mu) / (r - c)
        # (1 − ρ^i)/(1 − ρ) <= (n + 1)·max(1, ρ)ⁿ for i <= n + 1.
        self._growth = max(Fraction(1), self._rho)

    def state(self, j: int, x: Fraction) -> Any:
        return self._mixture(j, x, self._coefficients(j), Majorant(self._growth, 1))

    def weighted_integral(self, j: int, n: int, end: Fraction) -> Any:
        """∫ x^(n−1)·U_j(x) dx over [0, end].

        Term i integrates to (i + n − 1)!/(i!·θⁿ) times P(Poisson(θ·end) >= i + n).
        """

        def running_sums() -> Iterator[Any]:
            total, rising = self._iv.zero, self._iv.factorial(n - 1)
            for i, coefficient in enumerate(self._coefficients(j)):
                total += coefficient * rising
                rising = rising * (i + n) / (i + 1)
                yield total

        coefficients = chain(repeat(0, n), running_sums())
        mixture = self._mixture(j, end, coefficients, Majorant(self._growth, n + 1), delay=n)
        return mixture / real(self._iv, self._theta) ** n

    def discounted_integral(self, j: int, s: Fraction, end: Fraction) -> Any:
        """∫ exp(−sx)·U_j(x) dx over [0, end].

        Term i integrates to θ^i/(θ + s)^(i+1) times P(Poisson((θ + s)·end) > i).
        """
        iv, pace = self._iv, self._theta + s
        powers = accumulate(repeat(real(iv, self._theta / pace)), mul, initial=iv.one)
        sums = accumulate(map(mul, self._coefficients(j), powers), initial=iv.zero)
        stretched = end * pace / self._theta
        mixture = self._mixture(j, stretched, sums, Majorant(self._growth, 2), delay=1)
        return mixture / real(iv, pace)

    def _coefficients(self, j: int) -> Iterator[Any]:
        return (weighted for _, weighted in _sums(self._iv, self._lam, self._mu, self._rho, j))

    def _mixture(
        self, j: int, x: Fraction, coefficients: Iterator[Any], majorant: Majorant, delay: int = 0
    ) -> Any:
        iv, mean = self._iv, self._theta * x
        terms = terms_for(mean, majorant, iv.dps, j + delay, MAX_TERMS)
        mixture = poisson_mixture(iv, mean, coefficients, majorant, terms)
        return real(iv, self._lam / self._mu) ** j * mixture


def queue_transition(iv: Any, lam: Fraction, mu: Fraction, j: int, t: Fraction) -> Any:
    """An interval around P(X_t = j | X_0 = 0) of the M/M/1 queue, by (18)."""
    mean = (lam + mu) * t
    terms = terms_for(mean, _AT_MOST_ONE, iv.dps, j, MAX_TERMS)
    coefficients = (plain for plain, _ in _sums(iv, lam, mu, Fraction(1), j))
    return real(iv, lam / mu) ** j * poisson_mixture(iv, mean, coefficients, _AT_MOST_ONE, terms)


def _sums(iv: Any, lam: Fraction, mu: Fraction, rho: Fraction, j: int) -> Iterator[tuple[Any, Any]]:
    """For n = 0, 1, …: Σ b(n, m) and Σ b(n, m)·(1 − ρ^(m−j+1))/(1 − ρ), over m >= j."""
    p, q = lam / (lam + mu), mu / (lam + mu)
    down, up, both = real(iv, p), real(iv, q), real(iv, p * q)
    keep, feed = real(iv, q * rho + p / rho), real(iv, q - p / rho)
    yield from repeat((iv.zero, iv.zero), j)
    # `level` is b(j + 2k, j), and `below` is b(j + 2k + 1, j − 1).
    plain = weighted = level = up**j
    for k in count():
        yield plain, weighted
        plain, weighted = plain - down * level, keep * weighted + feed * plain
        yield plain, weighted
        below = level * down * (j * (j + 2 * k + 1)) / ((j + 1) * (k + 1))
        plain, weighted = plain + up * below, keep * weighted + feed * plain + up * below
        level = level * both * ((j + 2 * k + 1) * (j + 2 * k + 2)) / ((k + 1) * (j + k + 2))

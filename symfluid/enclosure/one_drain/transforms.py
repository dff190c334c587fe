"""The Laplace transforms of the solution, as exact rational functions of w."""

import math
from typing import Any, NamedTuple

from flint import arb, fmpq, fmpq_poly

from symfluid.core.exact import to_fmpq
from symfluid.core.one_drain import OneDrainRates
from symfluid.enclosure.one_drain.background import MAX_EXACT_BITS

_W = fmpq_poly([0, 1])


class Transform(NamedTuple):
    """The Laplace transform w^(shift + 1) · numerator(w) / denominator(w)."""

    numerator: fmpq_poly
    denominator: fmpq_poly
    shift: int = 0


class TransformSolution:
    """U_j(x), the solution of the equations with U_0(0) = 1 and U_j(0) = 0 for j >= 1.

    Every stationary law of the chain, with or without a capacity, is a multiple of it.
    """

    def __init__(self, rates: OneDrainRates) -> None:
        self.last = rates.last_irregular
        births = [to_fmpq(rates.birth(j)) for j in range(self.last + 1)]
        deaths = [to_fmpq(rates.death(j)) for j in range(self.last + 2)]
        self.lam, self.mu = births[-1], deaths[-1]
        self.drain, self.fill = to_fmpq(rates.drain), to_fmpq(rates.fill)
        # fill · s · w
        self._sw = fmpq_poly([self.mu, -self.lam - self.mu, self.lam])
        # The transform of U_j is proportional to w^j·P_j(w). Above `last` each state adds a
        # factor λw/μ; below, the equation of state j gives P_(j−1).
        polynomials = [fmpq_poly([self.lam / self.mu]), fmpq_poly([1])]
        for j in range(self.last, 0, -1):
            stay = (self._sw + (births[j] + deaths[j]) * _W) * polynomials[-1]
            polynomials.append((stay - deaths[j + 1] * _W**2 * polynomials[-2]) / births[j - 1])
        self._polynomials = polynomials[::-1]
        # The equation of state 0 fixes the factor.
        first, second = self._polynomials[:2]
        self._slope = (births[0] * first - deaths[1] * _W * second) / self.drain
        self._denominator = self._sw * first / self.fill - _W * self._slope

    def state(self, j: int) -> Transform:
        """U_j, less the factor (λ/μ)^(j − last) that it has above the last irregular state."""
        return Transform(self._polynomials[min(j, self.last)], self._denominator, j)

    def idle(self, times: fmpq | int, plus: fmpq | int) -> Transform:
        """times·U_0 + plus. A pole that cancels here cancels exactly, so tails lose no digits."""
        numerator = times * self._polynomials[0] * self._sw + plus * self.fill * self._denominator
        return Transform(numerator, self._denominator * self._sw)

    def slope(self, j: int) -> Transform:
        """The derivative of `state(j)`. For j >= 1 it starts from 0, so that is a factor s."""
        if j == 0:
            return Transform(self._slope, self._denominator)
        return Transform(self.state(j).numerator * self._sw / self.fill, self._denominator, j - 1)

    def discounted_integral(self, of: Transform, rate: fmpq) -> Transform:
        """∫ exp(rate·(x − y))·f(y) dy over [0, x], whose transform has the factor 1/(s − rate)."""
        gap = self._sw - rate * self.fill * _W
        return Transform(of.numerator * self.fill, of.denominator * gap, of.shift + 1)

    def root(self, s: fmpq) -> Any:
        """w at a real s >= 0, as an fmpq where it is rational and else as a ball."""
        middle = self.lam + self.mu + self.fill * s
        return 2 * self.mu / (middle + square_root(middle**2 - 4 * self.lam * self.mu))

    def rational_value(self, of: Transform, s: fmpq) -> fmpq | None:
        """The transform at s > 0, if it is finite and rational, which it can be where w is not."""
        w = self.root(s)
        vanishing = _W - w if isinstance(w, fmpq) else self._sw - self.fill * s * _W
        if of.shift * vanishing.numer().height_bits() > MAX_EXACT_BITS:
            return None
        common, inverse, _ = of.denominator.xgcd(vanishing)
        power = fmpq_poly([1])
        for bit in bin(of.shift + 1)[2:]:
            power = (power * power).left_shift(int(bit)) % vanishing
        value = power * of.numerator * inverse % vanishing
        return value[0] if common.degree() == 0 and value.is_constant() else None

    def weighted_integral(self, of: Transform, n: int, end: fmpq) -> Transform:
        """A function whose value at `end` is ∫ n·x^(n−1)·f(x) dx over [0, end], for n >= 1.

        By parts, it is Σ_k (−1)^(k−1) n!/(n−k)! end^(n−k) times the k-th integral of f,
        and each integration multiplies the transform by 1/s.
        """
        total = fmpq_poly()
        for k in range(1, n + 1):
            weight = (-1) ** (k - 1) * math.perm(n, k) * end ** (n - k) * self.fill**k
            total = total * self._sw + fmpq_poly([weight]).left_shift(k)
        return Transform(of.numerator * total, of.denominator * self._sw**n, of.shift)


def square_root(number: fmpq) -> Any:
    """An fmpq where the root is rational, and else a ball."""
    return number.sqrt() if number.p.is_square() and number.q.is_square() else arb(number).sqrt()


def horner(polynomial: Any, series: Any) -> Any:
    """A polynomial at a number or a power series."""
    total = series * 0
    for coefficient in reversed(polynomial.coeffs()):
        total = total * series + coefficient
    return total

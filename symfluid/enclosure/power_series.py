"""Power series that carry their own length.

flint cuts its series at `ctx.cap`, which all threads share, and raises an error where a ball is
too wide to divide by. These use polynomials only, and such a quotient is not finite.
"""

from dataclasses import dataclass
from typing import Any

from flint import fmpq, fmpq_poly


@dataclass(frozen=True)
class PowerSeries:
    """The first `length` coefficients, in an fmpq_poly, an arb_poly or an acb_poly.

    >>> (1 / PowerSeries(fmpq_poly([1, -4]), 4).sqrt()).terms.coeffs()
    [1, 2, 6, 20]
    """

    terms: Any
    length: int

    def last(self) -> Any:
        return self.terms[self.length - 1]

    def put_into(self, polynomial: Any) -> "PowerSeries":
        """A polynomial at this series. It is composed in full, so the series should be linear."""
        return self._with(polynomial(self.terms))

    def __neg__(self) -> "PowerSeries":
        return self._with(-self.terms)

    def __add__(self, other: Any) -> "PowerSeries":
        return self._with(self.terms + self._terms_of(other))

    def __sub__(self, other: Any) -> "PowerSeries":
        return self._with(self.terms - self._terms_of(other))

    def __rsub__(self, other: Any) -> "PowerSeries":
        return self._with(self._terms_of(other) - self.terms)

    def __mul__(self, other: Any) -> "PowerSeries":
        return self._with(_product(self.terms, self._terms_of(other), self.length))

    def __truediv__(self, other: Any) -> "PowerSeries":
        return self._with(_product(self.terms, self._terms_of(1 / other), self.length))

    def __rtruediv__(self, other: Any) -> "PowerSeries":
        """Each of Newton's steps doubles the number of coefficients, and keeps those it has."""
        inverse, known = self._terms_of(1 / self.terms[0]), 1
        while known < self.length:
            more = min(known, self.length - known)
            miss = _product(self.terms, inverse, known + more).right_shift(known)
            inverse -= _product(inverse, miss, more).left_shift(known)
            known += more
        return self._with(inverse * self._terms_of(other))

    def __pow__(self, exponent: int) -> "PowerSeries":
        power = self._with(self._terms_of(1))
        for bit in bin(exponent)[2:]:
            power = power * power * self if bit == "1" else power * power
        return power

    __radd__ = __add__
    __rmul__ = __mul__

    def sqrt(self) -> "PowerSeries":
        """g = √f obeys 2·f·g′ = f′·g. An exact f must start with a square."""
        f, root = self.terms.coeffs(), [self.terms[0].sqrt()]
        for n in range(1, self.length):
            steps = range(1, min(n + 1, len(f)))
            total = sum(f[k] * root[n - k] * fmpq(3 * k - 2 * n, 2 * n) for k in steps)
            root.append(total / f[0])
        return self._with(type(self.terms)(root))

    def exp(self) -> "PowerSeries":
        """g = exp(f) obeys g′ = f′·g."""
        slope, found = self.terms.derivative().coeffs(), [self.terms[0].exp()]
        for n in range(1, self.length):
            pairs = zip(slope, reversed(found), strict=False)
            found.append(sum((a * b for a, b in pairs), 0) * fmpq(1, n))
        return self._with(type(self.terms)(found))

    def log(self) -> "PowerSeries":
        slope = self._with(self.terms.derivative()) / self
        return self._with(slope.terms.integral() + self.terms[0].log())

    def _with(self, terms: Any) -> "PowerSeries":
        return PowerSeries(terms.truncate(self.length), self.length)

    def _terms_of(self, other: Any) -> Any:
        return other.terms if isinstance(other, PowerSeries) else type(self.terms)([other])


def _product(left: Any, right: Any, length: int) -> Any:
    if isinstance(left, fmpq_poly):
        return left.mul_low(right, length)
    return (left.truncate(length) * right.truncate(length)).truncate(length)

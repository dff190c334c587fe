"""Rational functions of a state's height, their signs far out, and polynomial bounds on them."""

from dataclasses import dataclass
from typing import Any

from flint import arb, fmpq, fmpq_poly


class Rational:
    """A quotient of polynomials in lowest terms.

    >>> n = Rational(fmpq_poly([0, 1]))
    >>> ((n - 7) / (n + 1)).eventual_sign(0)
    (1, 8)
    """

    __slots__ = ("bottom", "top")

    def __init__(self, top: Any, bottom: Any = 1) -> None:
        top, bottom = fmpq_poly(top), fmpq_poly(bottom)
        common = top.gcd(bottom) * bottom[bottom.degree()]
        self.top, self.bottom = top // common, bottom // common

    @classmethod
    def of(cls, value: Any) -> "Rational":
        return value if isinstance(value, Rational) else cls(value)

    @property
    def is_constant(self) -> bool:
        return bool(self.top.degree() <= 0 and self.bottom.degree() == 0)

    def __call__(self, height: int) -> fmpq:
        return fmpq(self.top(height) / self.bottom(height))

    def eventual_sign(self, start: int) -> tuple[int, int]:
        """Its sign far out, and a height from `start` on at which it has that sign for good."""
        leading = self.top[max(self.top.degree(), 0)]
        sign = (leading > 0) - (leading < 0)
        return sign, max(_settled(part, start) for part in (self.top, self.bottom))

    def envelope(self, start: int) -> "GrowthBound":
        """A bound from `start` >= 0 on, where the denominator must have settled.

        With u = height − start, the numerator is at most the sum of its coefficients' sizes times
        (1 + u)^degree. The denominator has no negative coefficient, so it is at least its first
        and its last term, and max(1, u) >= (1 + u)/2.
        """
        top, bottom = (_shifted(part, start) for part in (self.top, self.bottom))
        assert _has_one_sign(bottom)
        least = min(bottom[0], bottom[bottom.degree()]) / 2 ** bottom.degree()
        scale = sum(map(abs, top.coeffs()), fmpq()) / least
        return GrowthBound(arb(scale).upper(), max(0, top.degree() - bottom.degree()))

    def __add__(self, other: Any) -> "Rational":
        other = Rational.of(other)
        top = self.top * other.bottom + other.top * self.bottom
        return Rational(top, self.bottom * other.bottom)

    def __mul__(self, other: Any) -> "Rational":
        other = Rational.of(other)
        return Rational(self.top * other.top, self.bottom * other.bottom)

    def __pow__(self, power: int) -> "Rational":
        top, bottom = (self.top, self.bottom) if power >= 0 else (self.bottom, self.top)
        return Rational(top ** abs(power), bottom ** abs(power))

    def __neg__(self) -> "Rational":
        return self * -1

    def __sub__(self, other: Any) -> "Rational":
        return self + -Rational.of(other)

    def __rsub__(self, other: Any) -> "Rational":
        return -self + Rational.of(other)

    def __truediv__(self, other: Any) -> "Rational":
        return self * Rational.of(other) ** -1

    def __rtruediv__(self, other: Any) -> "Rational":
        return self**-1 * Rational.of(other)

    __radd__ = __add__
    __rmul__ = __mul__


HEIGHT = Rational([0, 1])


@dataclass(frozen=True)
class GrowthBound:
    """The bound scale·(1 + max(height, 0))^degree on the size of a function of the state."""

    scale: arb
    degree: int = 0

    def __call__(self, height: int | arb) -> arb:
        return self.scale * (1 + arb(height).max(arb())) ** self.degree

    def __add__(self, other: "GrowthBound") -> "GrowthBound":
        return GrowthBound(self.scale + other.scale, max(self.degree, other.degree))

    def __mul__(self, other: "GrowthBound") -> "GrowthBound":
        return GrowthBound(self.scale * other.scale, self.degree + other.degree)

    def after(self, rise: int) -> "GrowthBound":
        """A bound on the function in any state that is at most `rise` higher."""
        return GrowthBound(self.scale * (1 + rise) ** self.degree, self.degree)


def _shifted(polynomial: fmpq_poly, start: int) -> fmpq_poly:
    return fmpq_poly(polynomial(fmpq_poly([start, 1])))


def _has_one_sign(polynomial: fmpq_poly) -> bool:
    first = polynomial[0]
    return first != 0 and all(first * each >= 0 for each in polynomial.coeffs())


def _settled(polynomial: fmpq_poly, start: int) -> int:
    """The least point from `start` on about which all coefficients have one sign.

    No root lies at or beyond it, and the coefficients about any later point have that sign too.
    """
    if polynomial.degree() <= 0:
        return start
    low, high = start - 1, start
    while not _has_one_sign(_shifted(polynomial, high)):
        low, high = high, high + 2 * (high - low)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if _has_one_sign(_shifted(polynomial, middle)) else (middle, high)
    return high

"""A number kept as a rational plus a ball, so that a tiny term is not lost beside the rational."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import arb, fmpq, fmpz


@dataclass(frozen=True, slots=True)
class Split:
    """`rational + rest`. Arithmetic keeps the two apart, so `rest` keeps its relative accuracy.

    >>> tiny = Split(fmpq(0), arb(-(10**6)).exp())
    >>> (1 / (4 + tiny) - Fraction(1, 4)).sign()
    -1
    """

    rational: fmpq
    rest: arb

    @classmethod
    def of(cls, number: Any) -> "Split":
        if isinstance(number, Split):
            return number
        if isinstance(number, arb):
            return cls(fmpq(), number)
        return cls(fmpq(number.numerator, number.denominator), arb())

    def ball(self) -> arb:
        return self.rest + self.rational

    def sign(self) -> int | None:
        return sign(self.ball())

    def inverse(self) -> "Split":
        if not self.rational:
            return Split(fmpq(), 1 / self.rest)
        return Split(1 / self.rational, -self.rest / (self.ball() * self.rational))

    def __neg__(self) -> "Split":
        return Split(-self.rational, -self.rest)

    def __add__(self, other: Any) -> "Split":
        other = Split.of(other)
        return Split(self.rational + other.rational, self.rest + other.rest)

    def __sub__(self, other: Any) -> "Split":
        return self + -Split.of(other)

    def __rsub__(self, other: Any) -> "Split":
        return Split.of(other) + -self

    def __mul__(self, other: Any) -> "Split":
        if not isinstance(other, SCALARS):
            return NotImplemented
        other = Split.of(other)
        rest = self.rest * other.ball() + other.rest * self.rational
        return Split(self.rational * other.rational, rest)

    def __truediv__(self, other: Any) -> "Split":
        return self * Split.of(other).inverse()

    def __rtruediv__(self, other: Any) -> "Split":
        return Split.of(other) * self.inverse()

    __radd__ = __add__
    __rmul__ = __mul__


SCALARS = (Split, arb, fmpq, fmpz, Fraction, int)


def sign(number: arb) -> int | None:
    """1, 0 or −1, or None if the ball does not show which."""
    return 0 if number.is_zero() else 1 if number > 0 else -1 if number < 0 else None

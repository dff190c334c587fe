"""Polynomials in a small t with a bounded remainder: the Taylor models of Berz and Makino."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from flint import acb, acb_poly, arb

from symfluid.numerics.numbers import NoBound, Number, ball, hull


class TooWide(NoBound):
    """There is no bound for all t up to this width, but there may be for a smaller one."""


class Scale(NamedTuple):
    """0 < t ≤ width ≤ 1/4, and the number of coefficients to carry."""

    width: arb
    length: int

    def powers(self, exponent: Number) -> Number:
        """A ball around all t^exponent, for an exponent ≥ 0."""
        return hull([0, self.width ** ball(exponent).real])

    def polynomial(self, *coefficients: Number) -> "Taylor":
        return Taylor(acb_poly([*map(ball, coefficients)]), self.length, acb(0), self).cut(
            self.length
        )


@dataclass(frozen=True)
class Taylor:
    """f(t) = polynomial(t) + t^length·r(t), where r(t) lies in `rest`.

    The coefficients are constants, each of which lies in its ball.
    """

    polynomial: Any
    length: int
    rest: Number
    scale: Scale

    @cached_property
    def _of_polynomial(self) -> Number:
        return self.polynomial(self.scale.powers(1))

    @property
    def values(self) -> Number:
        """A ball around all f(t)."""
        if not self.length:
            return self.rest
        return self._of_polynomial + self.scale.powers(self.length) * self.rest

    @property
    def first(self) -> Number:
        """The limit at t = 0, or a ball around all f(t) if there is no coefficient."""
        return self.polynomial[0] if self.length else self.rest

    @property
    def is_zero(self) -> bool:
        return bool(self.rest.is_zero() and self.polynomial.length() == 0)

    def cut(self, length: int) -> "Taylor":
        """With at most `length` coefficients; the others go into the remainder."""
        length = min(length, self.length)
        coefficients = self.polynomial.coeffs()
        if length == self.length and len(coefficients) <= length:
            return self
        rest = acb_poly(coefficients[length:])(self.scale.powers(1))
        rest += self.rest * (self.scale.powers(self.length - length) if length < self.length else 1)
        return Taylor(acb_poly(coefficients[:length]), length, rest, self.scale)

    def __add__(self, other: "Taylor") -> "Taylor":
        a, b = self.cut(other.length), other.cut(self.length)
        return Taylor(a.polynomial + b.polynomial, a.length, a.rest + b.rest, a.scale)

    def __mul__(self, other: "Taylor") -> "Taylor":
        """(p + tⁿr)(q + tⁿs) = pq + tⁿ·(r·(q + tⁿs) + s·p)."""
        a, b = self.cut(other.length), other.cut(self.length)
        rest = acb(0) if a.rest.is_zero() else a.rest * b.values
        rest += 0 if b.rest.is_zero() else b.rest * a._of_polynomial
        return Taylor(a.polynomial * b.polynomial, a.length, rest, a.scale).cut(a.length)

    def times(self, constant: Number) -> "Taylor":
        factor = ball(constant)
        return Taylor(self.polynomial * factor, self.length, self.rest * factor, self.scale)

    def raised(self, places: int) -> "Taylor":
        """t^places·f(t)."""
        if places > self.scale.length:
            rest = self.values * self.scale.powers(places - self.scale.length)
            return Taylor(acb_poly([]), self.scale.length, rest, self.scale)
        shifted = acb_poly([0] * places + self.polynomial.coeffs())
        return Taylor(shifted, self.length + places, self.rest, self.scale).cut(self.scale.length)

    def lowered(self) -> "Taylor":
        """(f(t) − f(0))/t. It needs a coefficient."""
        length = self.length if self.rest.is_zero() else self.length - 1
        return Taylor(acb_poly(self.polynomial.coeffs()[1:]), length, self.rest, self.scale)

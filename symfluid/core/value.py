"""The certified value."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import Any

from flint import arb, fmpq

from symfluid.core.balls import midpoint, working_precision
from symfluid.core.exact import to_fmpq
from symfluid.core.rounding import (
    GUARD_DIGITS,
    Rounded,
    outward,
    round_rational,
    scaled_text,
    shifted_by,
    target_bits,
)


@dataclass(frozen=True, slots=True, repr=False)
class Value:
    """A number with an enclosure. `str` gives `digits` correctly rounded significant digits.

    >>> import symfluid
    >>> mean = symfluid.MM1(lam=2, mu=5, r=2, c=1).mean(digits=5)
    >>> str(mean), mean.exact, mean.lower < 4 / 3 < mean.upper
    ('1.3333', 4/3, True)
    """

    digits: int
    _rounded: Rounded
    # (m, e) for m·2^e: the best estimate, which `float` and `mpf` convert.
    _midpoint: tuple[int, int] = field(compare=False)
    _rational: Fraction | None = field(default=None, compare=False)
    _closed_form: Callable[[], Any] | None = field(default=None, compare=False)
    # Whether the value could not be told from a rounding tie. `str` then gives one digit more.
    undecided: bool = False

    @classmethod
    def _of_rational(cls, number: Fraction, digits: int) -> "Value":
        exponent = number.numerator.bit_length() - number.denominator.bit_length()
        exponent -= target_bits(digits) + 88
        mantissa = int((to_fmpq(number) / fmpq(2) ** exponent).floor())
        return cls(digits, round_rational(number, digits), (mantissa, exponent), number)

    @property
    def note(self) -> str:
        """Why `str` gives one digit more than was asked for; empty where it does not."""
        if not self.undecided:
            return ""
        low, high = self._bounds_text()
        return f"undecided tie: {self} may round to {low} or {high}"

    @property
    def lower(self) -> Any:
        """The enclosure's lower end, as an `mpmath.mpf` that no precision has rounded."""
        return _mpf(*self._end(self._rounded.low, arb.lower))

    @property
    def upper(self) -> Any:
        """The enclosure's upper end, as an `mpmath.mpf` that no precision has rounded."""
        return _mpf(*self._end(self._rounded.high, arb.upper))

    @property
    def exact(self) -> Any:
        """The value as a SymPy expression, or None where no exact form is known."""
        if self._rational is None:
            return self._closed_form() if self._closed_form else None
        import sympy

        return sympy.Rational(self._rational.numerator, self._rational.denominator)

    def __str__(self) -> str:
        units, exponent = self._rounded.nearest, self._rounded.exponent
        if self.undecided:
            return scaled_text(10 * units + 5, exponent - 1, self.digits + 1)
        return scaled_text(units, exponent, self.digits)

    def __repr__(self) -> str:
        return f"<Value {self.note or self}>"

    def __setstate__(self, state: list[Any]) -> None:
        # The pickles of earlier releases lack the later fields.
        for index, entry in enumerate(fields(self)):
            stored = state[index] if index < len(state) else entry.default
            object.__setattr__(self, entry.name, stored)

    def __float__(self) -> float:
        mantissa, exponent = self._midpoint
        size = exponent + mantissa.bit_length()
        sign = -1.0 if mantissa < 0 else 1.0
        if size < -1100:
            return sign * 0.0
        try:
            return float(mantissa * Fraction(2) ** min(exponent, 1100))
        except OverflowError:
            return sign * math.inf

    @property
    def _mpf_(self) -> Any:
        return _mpf(*self._midpoint)._mpf_

    def _sympy_(self) -> Any:
        import sympy

        if self._rational is not None:
            return self.exact
        return sympy.Float(_mpf(*self._midpoint), self.digits)

    def _bounds_text(self) -> tuple[str, str]:
        """The enclosure rounded outward to the printed digits, so it holds `str(self)` too."""
        low, high = outward(self._rounded)
        exponent = self._rounded.exponent
        return scaled_text(low, exponent, self.digits), scaled_text(high, exponent, self.digits)

    def _ball(self) -> arb:
        """The enclosure as a ball at the working precision."""
        low, high = arb(self._rounded.low), arb(self._rounded.high)
        return shifted_by(low.union(high), self._rounded.exponent - GUARD_DIGITS)

    def _end(self, units: int, side: Callable[[arb], arb]) -> tuple[int, int]:
        exponent = self._rounded.exponent - GUARD_DIGITS
        with working_precision(units.bit_length() + exponent.bit_length() + 64):
            return midpoint(side(shifted_by(arb(units), exponent)))


def _mpf(mantissa: int, exponent: int) -> Any:
    import mpmath

    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(mantissa, exponent))

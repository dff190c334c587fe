"""The certified value."""

import math
import numbers
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn

from flint import arb, fmpq, fmpz

from symfluid.core import ufuncs
from symfluid.core.arithmetic import Arithmetic
from symfluid.core.balls import Enclosure, magnitude, midpoint, working_precision
from symfluid.core.errors import CertificationError
from symfluid.core.exact import to_fmpq
from symfluid.core.formatting import Digits, formatted
from symfluid.core.reals import Ends, simplest
from symfluid.core.rounding import (
    GUARD_DIGITS,
    ZERO,
    Rounded,
    latex_number,
    outward,
    round_as_far_as_certain,
    round_rational,
    scaled_text,
    shifted_by,
    target_bits,
)

# Up to this power of ten, the ends of an enclosure are compared as exact fractions.
_SHORT_EXPONENT = 5000


class _Carried(NamedTuple):
    """What arithmetic hands on: a ball, finer than the published enclosure, as (m, e) for m·2^e."""

    digits_asked: int
    centre: tuple[int, int] = (0, 0)
    radius: tuple[int, int] = (0, 0)


class Value(Arithmetic):
    """A number with an enclosure. `str` gives `digits` correctly rounded significant digits.

    >>> import symfluid
    >>> mean = symfluid.MM1(lam=2, mu=5, r=2, c=1).mean(digits=5)
    >>> str(mean), mean.exact, mean.lower < 4 / 3 < mean.upper
    ('1.3333', 4/3, True)

    It acts as a number, and a result shows only the digits that are still certain.

    >>> cdf = symfluid.MM1(lam=2, mu=5, r=2, c=1).cdf(x=40)
    >>> print(cdf, 1 - cdf, f"{cdf:.1%}", cdf < 1)
    0.999999998763303 1.236697109e-9 100.0% True
    """

    # A pickle lists these in this order. Those of earlier releases stop after the fifth.
    __slots__ = _FIELDS = (
        "digits", "_rounded", "_midpoint", "_rational", "_closed_form", "undecided", "_carried",
    )  # fmt: skip

    digits: int
    _rounded: Rounded
    # (m, e) for m·2^e: the best estimate, which `float` and `mpf` convert.
    _midpoint: tuple[int, int]
    _rational: Fraction | None
    _closed_form: Callable[[], Any] | None
    # Whether the value could not be told from a rounding tie. `str` then gives one digit more.
    undecided: bool
    # Set on the results of arithmetic only.
    _carried: _Carried | None

    def __init__(
        self,
        digits: int,
        rounded: Rounded,
        centre: tuple[int, int],
        rational: Fraction | None = None,
        closed_form: Callable[[], Any] | None = None,
        undecided: bool = False,
        carried: _Carried | None = None,
    ) -> None:
        # A curve makes thousands of values, and a loop here takes twice as long.
        put = object.__setattr__
        put(self, "digits", digits)
        put(self, "_rounded", rounded)
        put(self, "_midpoint", centre)
        put(self, "_rational", rational)
        put(self, "_closed_form", closed_form)
        put(self, "undecided", undecided)
        put(self, "_carried", carried)

    @classmethod
    def _of_rational(
        cls, number: Fraction, digits: int, carried: _Carried | None = None
    ) -> "Value":
        exponent = number.numerator.bit_length() - number.denominator.bit_length()
        exponent -= target_bits(digits) + 88
        mantissa = int((to_fmpq(number) / fmpq(2) ** exponent).floor())
        return cls(
            digits, round_rational(number, digits), (mantissa, exponent), number, carried=carried
        )

    @classmethod
    def _of_result(cls, result: Enclosure, digits: int) -> "Value":
        if isinstance(result, Fraction):
            return cls._of_rational(result, digits, _Carried(digits))
        if not result.is_finite():
            raise CertificationError("this result is too large or too uncertain to be enclosed")
        carried = _Carried(digits, midpoint(result), midpoint(result.rad()))
        with working_precision(target_bits(digits) + magnitude(result).bit_length() + 96):
            certain, rounded = round_as_far_as_certain(result, digits)
        return cls(certain, rounded, carried.centre, carried=carried)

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
        if not self.digits:
            return "[{}, {}]".format(*self._bounds_text())
        if self.undecided:
            return scaled_text(10 * units + 5, exponent - 1, self.digits + 1)
        return scaled_text(units, exponent, self.digits)

    def __repr__(self) -> str:
        return f"<Value {self.note or self}>"

    def __format__(self, specification: str) -> str:
        digits = Digits(
            self._rounded.high <= 0 > self._rounded.low, self._leading_exponent(), self._nearest
        )
        return formatted(specification, str(self), digits)

    def _repr_latex_(self) -> str:
        return "$" + latex_number(str(self)) + r"\ \text{(undecided tie)}" * self.undecided + "$"

    def __eq__(self, other: object) -> bool:
        """Values with the same enclosure are equal, and two measures are equal only then."""
        if isinstance(other, Value):
            if self._carried is None and other._carried is None:
                return self._published() == other._published()
            if self._carried == other._carried and self._rational is other._rational is None:
                return True
        return self._holds("==", {0}, other)

    def __hash__(self) -> int:
        """That of the simple fraction that the enclosure suggests, since the value may be it."""
        if abs(self._rounded.exponent) > _SHORT_EXPONENT + self.digits:
            return hash(self._rounded)
        low, high = self._decimal_ends()
        most = 10 ** min(self.digits // 2 + 1, 9)
        return hash(low if low == high else ((low + high) / 2).limit_denominator(most))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return ufuncs.as_array([self], (), dtype, copy)

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        return ufuncs.apply(ufunc, method, inputs, options)

    def __getstate__(self) -> list[Any]:
        return [getattr(self, name) for name in self._FIELDS]

    def __setstate__(self, state: list[Any]) -> None:
        Value.__init__(self, *state)

    def __setattr__(self, name: str, entry: object) -> NoReturn:
        raise AttributeError("values are immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("values are immutable")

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
        return sympy.Float(_mpf(*self._midpoint), max(self.digits, 1))

    @property
    def _digits_asked(self) -> int:
        return self._carried.digits_asked if self._carried else self.digits

    def _exponent_bits(self) -> int:
        return self._rounded.exponent.bit_length()

    def _is_exact(self) -> bool:
        return self._rational is not None or self._rounded == ZERO

    def _real(self) -> Enclosure:
        if self._is_exact():
            return self._rational or Fraction(0)
        return arb(self._carried.centre, self._carried.radius) if self._carried else self._ball()

    def _ends(self) -> Ends:
        if self._is_exact():
            return self._real(), self._real()
        if self._carried:
            centre, radius = arb(self._carried.centre), arb(self._carried.radius)
            return simplest((centre - radius).lower()), simplest((centre + radius).upper())
        if abs(self._rounded.exponent) <= _SHORT_EXPONENT + self.digits:
            return self._decimal_ends()
        low, high = (
            self._end(self._rounded.low, arb.lower),
            self._end(self._rounded.high, arb.upper),
        )
        return arb(low), arb(high)

    def _decimal_ends(self) -> tuple[Fraction, Fraction]:
        unit = Fraction(10) ** (self._rounded.exponent - GUARD_DIGITS)
        return self._rounded.low * unit, self._rounded.high * unit

    def _nearest(self, place: int) -> int:
        # The printed digits know the side of a tie, which the ends of the enclosure may not.
        if place == self._rounded.exponent and not (self._carried or self.undecided):
            return self._rounded.nearest
        return Arithmetic._nearest(self, place)

    def _leading_exponent(self) -> int:
        """The power of ten of the first digit, at the end of the enclosure that is nearer to 0."""
        least = min((abs(end) for end in (self._rounded.low, self._rounded.high) if end), default=0)
        return self._rounded.exponent - GUARD_DIGITS + len(str(fmpz(least))) - 1 if least else 0

    def _published(self) -> tuple[int, Rounded, bool]:
        return self.digits, self._rounded, self.undecided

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


numbers.Real.register(Value)


def _mpf(mantissa: int, exponent: int) -> Any:
    import mpmath

    return mpmath.mp.make_mpf(mpmath.libmp.from_man_exp(mantissa, exponent))

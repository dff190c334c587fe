"""The operators of a `Value`. Each result carries an enclosure of its own."""

import math
import numbers
import operator
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, Self, overload

from flint import fmpq, fmpz

from symfluid.core import reals
from symfluid.core.balls import Enclosure, working_precision
from symfluid.core.errors import CertificationError, LimitError
from symfluid.core.limits import MAX_DIGITS
from symfluid.core.reals import Ends
from symfluid.core.rounding import target_bits

_SPARE_BITS = 128
# The sign of a difference with NaN, which meets no relation.
_UNORDERED = 2
_add, _subtract, _multiply = (
    partial(reals.combine, operation) for operation in (operator.add, operator.sub, operator.mul)
)


class Arithmetic:
    """The part of `Value` that makes it a number. `Value` supplies the first group of methods."""

    __slots__ = ()

    @property
    def _digits_asked(self) -> int:
        """The digits of the measures behind this number, before any were lost."""
        raise NotImplementedError

    def _exponent_bits(self) -> int:
        raise NotImplementedError

    def _is_exact(self) -> bool:
        raise NotImplementedError

    def _real(self) -> Enclosure:
        raise NotImplementedError

    def _ends(self) -> Ends:
        raise NotImplementedError

    @classmethod
    def _of_result(cls, result: Enclosure, digits: int) -> Self:
        raise NotImplementedError

    def __float__(self) -> float:
        raise NotImplementedError

    # With a number of a kind that it does not know, each operator returns NotImplemented.

    def __add__(self, other: Any) -> Self:
        return self._binary(_add, operator.add, self, other)

    def __radd__(self, other: Any) -> Self:
        return self._binary(_add, operator.add, other, self)

    def __sub__(self, other: Any) -> Self:
        return self._binary(_subtract, operator.sub, self, other)

    def __rsub__(self, other: Any) -> Self:
        return self._binary(_subtract, operator.sub, other, self)

    def __mul__(self, other: Any) -> Self:
        return self._binary(_multiply, operator.mul, self, other)

    def __rmul__(self, other: Any) -> Self:
        return self._binary(_multiply, operator.mul, other, self)

    def __truediv__(self, other: Any) -> Self:
        return self._binary(reals.divide, operator.truediv, self, other)

    def __rtruediv__(self, other: Any) -> Self:
        return self._binary(reals.divide, operator.truediv, other, self)

    def __pow__(self, other: Any) -> Self:
        return self._binary(reals.power, operator.pow, self, other)

    def __rpow__(self, other: Any) -> Self:
        return self._binary(reals.power, operator.pow, other, self)

    def __floordiv__(self, other: Any) -> int:
        return math.floor(self / other) if is_number(other) else NotImplemented

    def __rfloordiv__(self, other: Any) -> int:
        return math.floor(self.__rtruediv__(other)) if is_number(other) else NotImplemented

    def __mod__(self, other: Any) -> Self:
        return self._remainder(self, other, self.__floordiv__(other))

    def __rmod__(self, other: Any) -> Self:
        return self._remainder(other, self, self.__rfloordiv__(other))

    def __divmod__(self, other: Any) -> tuple[int, Self]:
        return self // other, self % other

    def __neg__(self) -> Self:
        return self._apply(operator.neg, self)

    def __pos__(self) -> Self:
        return self

    def __abs__(self) -> Self:
        return self if -1 not in self._order(0) else self._apply(abs, self)

    def __lt__(self, other: Any) -> bool:
        return self._holds("<", {-1}, other)

    def __le__(self, other: Any) -> bool:
        return self._holds("<=", {-1, 0}, other)

    def __gt__(self, other: Any) -> bool:
        return self._holds(">", {1}, other)

    def __ge__(self, other: Any) -> bool:
        return self._holds(">=", {0, 1}, other)

    def __bool__(self) -> bool:
        return self._holds("!=", {-1, 1}, 0)

    def __floor__(self) -> int:
        return self._units(0, fmpq.floor)

    def __ceil__(self) -> int:
        return self._units(0, fmpq.ceil)

    def __trunc__(self) -> int:
        return self._units(0, lambda number: number.floor() if number > 0 else number.ceil())

    __int__ = __trunc__

    @overload
    def __round__(self, ndigits: None = None) -> int: ...
    @overload
    def __round__(self, ndigits: int) -> Self: ...
    def __round__(self, ndigits: int | None = None) -> int | Self:
        if ndigits is None:
            return self._nearest(0)
        place = -operator.index(ndigits)
        if abs(place) > MAX_DIGITS:
            raise LimitError(f"{ndigits:,} places are past the limit of {MAX_DIGITS:,}")
        units = self._nearest(place)
        return self._of_result(units * Fraction(10) ** place, len(str(fmpz(abs(units)))))

    def __complex__(self) -> complex:
        return complex(float(self))

    @property
    def real(self) -> Self:
        return self

    @property
    def imag(self) -> int:
        return 0

    def conjugate(self) -> Self:
        return self

    def sqrt(self) -> Self:
        return self ** Fraction(1, 2)

    def exp(self) -> Self:
        return self._apply(reals.exp, self)

    def expm1(self) -> Self:
        return self._apply(reals.expm1, self)

    def log(self) -> Self:
        return self._apply(reals.log, self)

    def log1p(self) -> Self:
        return self._apply(reals.log1p, self)

    def log2(self) -> Self:
        return self._apply(partial(reals.log, base=2), self)

    def log10(self) -> Self:
        return self._apply(partial(reals.log, base=10), self)

    def _remainder(self, top: Any, bottom: Any, quotient: int) -> Self:
        if quotient is NotImplemented:
            return NotImplemented  # type: ignore[no-any-return]
        return self._apply(lambda a, b, q: _subtract(a, _multiply(b, q)), top, bottom, quotient)

    @classmethod
    def _apply(cls, function: Callable[..., Enclosure], *operands: Any) -> Self:
        """A function of finite numbers, of which one at least is a `Value`."""
        digits = _digits_of(operands)
        with _precision_for(*operands):
            return cls._of_result(function(*map(_enclosure, operands)), digits)

    def _binary(self, certified: Any, plain: Any, left: Any, right: Any) -> Self:
        other = right if left is self else left
        result: Self = NotImplemented
        if is_finite_number(other):
            result = self._apply(certified, left, right)
        elif is_number(other) or type(other) is complex:
            result = plain(*(float(x) if is_number(x) else x for x in (left, right)))
        return result

    def _order(self, other: Any) -> set[int]:
        """The signs that this number less `other` can have."""
        if other is self:
            return {0}
        if not is_finite_number(other):
            return {_UNORDERED} if math.isnan(other) else {-1 if other > 0 else 1}
        with _precision_for(self, other):
            ends = other._ends() if isinstance(other, Arithmetic) else (reals.read(other),) * 2
            return reals.order(self._ends(), ends)

    def _holds(self, relation: str, signs: set[int], other: Any) -> bool:
        if not is_number(other):
            return NotImplemented  # type: ignore[no-any-return]
        possible = self._order(other)
        if possible <= signs or not possible & signs:
            return possible <= signs
        raise CertificationError(
            f"cannot tell whether {self} {relation} {other}: they agree as far as they are known; "
            "ask for more digits, or compare their float values"
        )

    def _nearest(self, place: int) -> int:
        """The number in units of 10^place, rounded correctly and with ties to even."""
        return self._units(place, round)

    def _units(self, place: int, rounding: Callable[[fmpq], Any]) -> int:
        with _precision_for(self):
            units = reals.whole_units(self._ends(), place, rounding)
        if units is None:
            raise CertificationError(
                f"{self} is not known well enough to be rounded there; ask for more digits, "
                "or round its float value"
            )
        return units


def is_number(number: object) -> bool:
    """Whether it is a real number of Python, NumPy, mpmath, flint or SymPy, or a `Value`."""
    return (
        isinstance(number, int | float | Arithmetic | numbers.Real | Decimal | fmpq | fmpz)
        or getattr(number, "is_Float", False) is True
    )


def is_finite_number(number: Any) -> bool:
    if isinstance(number, Decimal):
        return number.is_finite()
    if isinstance(number, int | Arithmetic | numbers.Rational | fmpq | fmpz):
        return True
    return is_number(number) and bool(abs(number) < math.inf)


def _enclosure(number: Any) -> Enclosure:
    return number._real() if isinstance(number, Arithmetic) else reals.read(number)


def _precision_for(*operands: Any) -> working_precision:
    """Enough to keep the enclosures as they are. A power of ten costs the bits of its exponent."""
    values = (each for each in operands if isinstance(each, Arithmetic))
    needed = (target_bits(value._digits_asked) + value._exponent_bits() for value in values)
    return working_precision(max(needed) + _SPARE_BITS)


def _digits_of(operands: tuple[Any, ...]) -> int:
    """The digits that a result may show: an exact operand does not hold the others back."""
    values = [each for each in operands if isinstance(each, Arithmetic)]
    inexact = [value._digits_asked for value in values if not value._is_exact()]
    return min(inexact) if inexact else max(value._digits_asked for value in values)

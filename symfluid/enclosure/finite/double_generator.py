"""A generator that was given in doubles, whose exact entries are made only where they are needed.

A double means the shortest decimal that rounds to it, and a diagonal entry is minus the sum of
the rest of its row. Making a Fraction of each takes longer than solving the chain in fixed point.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property
from typing import Any

import numpy
from flint import fmpq_mat

from symfluid.enclosure.finite.fixed_point import FixedMatrix
from symfluid.enclosure.finite.limbs import Doubles

# Within this range, no product in `shortest_decimals` overflows or underflows.
SMALLEST, LARGEST = 1e-250, 1e250
# A comparison that is closer than this, in units of the 17th digit, is left to Python.
_DOUBT = 2.0**-20


class DoubleGenerator(Sequence[tuple[Fraction, ...]]):
    """Of an irreducible chain. `rates` has a diagonal of zeros, and its other entries are 0 or in
    the range above."""

    def __init__(self, rates: Doubles) -> None:
        is_rate = rates > 0
        self._digits, self._places = numpy.zeros((2, *rates.shape), dtype="int64")
        digits, places = shortest_decimals(rates[is_rate])
        self._places += places.max()
        self._digits[is_rate], self._places[is_rate] = digits, places

    def __len__(self) -> int:
        return len(self._digits)

    def __getitem__(self, i: Any) -> Any:
        places = self._places[i].tolist()
        most = max(0, *places)
        tops = [
            m * _ten_to(most - k) for m, k in zip(self._digits[i].tolist(), places, strict=True)
        ]
        tops[i], bottom, zero = -sum(tops), _ten_to(most), Fraction(0)
        return tuple([Fraction(top, bottom) if top else zero for top in tops])

    @cached_property
    def rows(self) -> tuple[tuple[Fraction, ...], ...]:
        return tuple(self)

    @property
    def most_bits(self) -> int:
        """A bound on the bits in the numerator and the denominator of an entry."""
        low, high = min(0, int(self._places.min())), max(0, int(self._places.max()))
        return math.ceil(math.log2(10) * (21 + 2 * high - low))

    def fixed(self) -> FixedMatrix:
        least, size = int(self._places.min()), len(self)
        units = [Fraction(10) ** -k for k in range(least, int(self._places.max()) + 1)]
        table = FixedMatrix.of_ratios([u.as_integer_ratio() for u in units], (1, len(units)))
        spread = table.rearranged(lambda array: array[..., 0, self._places - least])
        rates = FixedMatrix.of_integers(self._digits).times_each(spread)
        exits: FixedMatrix = rates * FixedMatrix.of(fmpq_mat(size, 1, [1] * size))
        return rates - exits.rearranged(lambda array: array * numpy.eye(size))


def shortest_decimals(doubles: Doubles) -> tuple[Any, Any]:
    """Integers m of 17 digits and k, such that each positive double prints as m/10^k.

    >>> [part.tolist() for part in shortest_decimals(numpy.array([0.3, 1 / 3]))]
    [[30000000000000000, 33333333333333330], [17, 17]]

    The decimals that round to x lie within half its spacing of x, which is 0.55 to 11.2 units of
    the 17th digit. So at most one multiple of 100 does, and it is then the shortest. Else the
    shortest is the nearest multiple of 10, if that is near enough, and else the nearest integer.
    """
    places = 16 - numpy.floor(numpy.log10(doubles)).astype("int64")
    least = int(places.min())
    tens = numpy.array([_in_two_doubles(k) for k in range(least, int(places.max()) + 1)])
    high, low = tens[places - least].T
    # x·10^k = whole + rest, to within 2^-40: Dekker's product is exact, and |rest| < 32.
    whole = doubles * high
    (a, b), (c, d) = _halves(doubles), _halves(high)
    rest = ((a * c - whole) + a * d + b * c) + b * d + doubles * low
    reach, digits = numpy.spacing(doubles) * high / 2, whole.astype("int64")
    # Below a power of two the spacing halves, and next to a power of ten k may be off by one.
    is_doubtful = (numpy.frexp(doubles)[0] == 0.5) | (whole < 1e16 + 200) | (whole > 1e17 - 200)
    is_open, found = ~is_doubtful, digits.copy()
    for unit in (100, 10, 1):
        last = digits % unit
        nearest = numpy.rint((last + rest) / unit) * unit
        gap = abs(last + rest - nearest)
        is_doubtful |= is_open & (numpy.minimum(abs(gap - reach), unit / 2 - gap) < _DOUBT)
        found = numpy.where(is_open, digits - last + nearest.astype("int64"), found)
        is_open &= gap >= reach
    if is_doubtful.any():
        distinct, which = numpy.unique(doubles[is_doubtful], return_inverse=True)
        printed = numpy.array(list(map(_as_printed, distinct.tolist())), dtype="int64")
        found[is_doubtful], places[is_doubtful] = printed[which].T
    return found, places


def _as_printed(double: float) -> tuple[int, int]:
    decimal = Decimal(repr(double))
    places = 16 - decimal.adjusted()
    return int(Fraction(decimal) * Fraction(10) ** places), places


def _halves(doubles: Doubles) -> tuple[Doubles, Doubles]:
    """Veltkamp's split into two parts of 26 bits."""
    stretched = doubles * (2.0**27 + 1)
    high = stretched - (stretched - doubles)
    return high, doubles - high


@cache
def _in_two_doubles(exponent: int) -> tuple[float, float]:
    power = Fraction(10) ** exponent
    return float(power), float(power - Fraction(float(power)))


@cache
def _ten_to(exponent: int) -> int:
    return int(10**exponent)

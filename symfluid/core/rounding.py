"""From a ball or a rational to correctly rounded decimal digits."""

import re
from fractions import Fraction
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from flint import arb, fmpq, fmpz

from symfluid.core.balls import ball, dyadic, magnitude
from symfluid.core.exact import decimal_text, to_fmpq, to_fraction

# The published enclosure lies on a decimal grid this much finer than the printed digits,
# so that it hardly depends on the method or the precision that happened to be used.
GUARD_DIGITS = 4
_GUARD = 10**GUARD_DIGITS
_HALF, _TEN = arb(0.5), arb(10)
# A decimal with a longer exponent is not written out as a fraction.
LONGEST_EXACT_EXPONENT = 100_000


class Rounded(NamedTuple):
    """nearest·10^exponent, inside [low, high]·10^(exponent − GUARD_DIGITS) before rounding."""

    nearest: int
    low: int
    high: int
    exponent: int

    def mirrored(self) -> "Rounded":
        return Rounded(-self.nearest, -self.high, -self.low, self.exponent)


ZERO = Rounded(0, 0, 0, 0)


class Tie(NamedTuple):
    """The point halfway from `below` to `below + 1`, in an enclosure like that of `Rounded`."""

    below: int
    low: int
    high: int
    exponent: int

    @property
    def is_short(self) -> bool:
        return abs(self.exponent) <= LONGEST_EXACT_EXPONENT + self.below.bit_length()

    def point(self) -> Fraction:
        return to_fraction(fmpq(2 * self.below + 1, 2) * fmpq(10) ** self.exponent)

    def rounded(self, side: int | None) -> Rounded:
        """For a value above the tie (1) or below it (−1). With None, `nearest` means nothing."""
        middle = self.below * _GUARD + _GUARD // 2
        if side == 1:
            return Rounded(self.below + 1, middle, self.high, self.exponent)
        return Rounded(self.below, self.low, middle if side else self.high, self.exponent)


def target_bits(digits: int) -> int:
    return (digits + GUARD_DIGITS) * 3322 // 1000 + 1


def round_rational(number: Fraction, digits: int) -> Rounded:
    """Round to `digits` significant digits, ties to even."""
    if number < 0:
        return round_rational(-number, digits).mirrored()
    if number == 0:
        return ZERO
    exact = to_fmpq(number)
    exponent = _leading_exponent(ball(number)) - digits + 1
    scaled = exact / fmpq(10) ** exponent
    while scaled < _power_of_ten(digits - 1):
        scaled, exponent = scaled * 10, exponent - 1
    nearest, fine = round(scaled), scaled * _GUARD
    return Rounded(int(nearest), int(fine.floor()), int(fine.ceil()), exponent)


def round_ball(number: arb, digits: int, *, accept_tie: bool = False) -> Rounded | None:
    """Round to `digits` significant digits, or None if the ball is wide or holds a tie.

    With `accept_tie`, a narrow ball around a tie takes the neighbour nearer its midpoint. That
    serves for the end of an interval, and never for a digit that is printed as certain.
    """
    if number.is_zero():
        return ZERO
    if number < 0:
        mirrored = round_ball(-number, digits, accept_tie=accept_tie)
        return None if mirrored is None else mirrored.mirrored()
    if not (number.is_finite() and number > 0):
        return None
    exponent = _leading_exponent(number) - digits + 1
    scaled = shifted_by(number, -exponent)
    if scaled < _power_of_ten(digits - 1):
        scaled, exponent = scaled * 10, exponent - 1
    fine = scaled * _GUARD
    # A ball this narrow rounds alike on both sides of a power of ten that it may straddle.
    if not fine.rad() < _HALF:
        return None
    shifted = scaled + _HALF
    if shifted.is_integer() and not accept_tie:
        return None
    nearest = (shifted.mid() if accept_tie else shifted).floor().unique_fmpz()
    low, high = fine.lower().floor().unique_fmpz(), fine.upper().ceil().unique_fmpz()
    if nearest is None or low is None or high is None:
        return None
    return Rounded(int(nearest), int(low), int(high), exponent)


def round_as_far_as_certain(number: arb, most: int) -> tuple[int, Rounded]:
    """The most digits, up to `most`, on which a ball's two ends agree. That may be none.

    If a tie is in the way of every such count, one digit more than `most` may still be certain.
    """
    low, high = number.lower(), number.upper()
    possible = number.rel_accuracy_bits() * 302 // 1000 + 2
    for digits in chain(range(min(most, possible), 0, -1), [most + 1]):
        first, last = round_ball(low, digits), round_ball(high, digits)
        if (
            first
            and last
            and len({scaled_text(r.nearest, r.exponent, digits) for r in (first, last)}) == 1
        ):
            return digits, _on_grid(first.nearest, number, first.exponent)
    return 0, _on_grid(0, number, _leading_exponent(number) - 2)


def _on_grid(nearest: int, number: arb, exponent: int) -> Rounded:
    low, high = (
        shifted_by(end, GUARD_DIGITS - exponent) for end in (number.lower(), number.upper())
    )
    floor, ceiling = dyadic(low.lower().floor()), dyadic(high.upper().ceil())
    return Rounded(nearest, int(floor), int(ceiling), exponent)


def tie_in(number: arb, digits: int) -> Tie | None:
    """The tie that keeps `round_ball` from rounding a ball, or None if the ball is too wide."""
    near = round_ball(number, digits, accept_tie=True)
    return near and Tie(near.low // _GUARD, near.low, near.high, near.exponent)


def shifted_by(number: arb, places: int) -> arb:
    """number·10^places, exact where the precision allows."""
    if places.bit_length() > 64:
        return number * (arb.const_log10() * places).exp()
    power = _TEN ** abs(places)
    return number / power if places < 0 else number * power


def outward(rounded: Rounded) -> tuple[int, int]:
    """The enclosure's ends, moved outward to whole units of the last printed digit."""
    return rounded.low // _GUARD, -(-rounded.high // _GUARD)


def scaled_text(units: int, exponent: int, digits: int) -> str:
    """units·10^exponent as text, dropping the zero that a carry adds past `digits`."""
    if units == 0:
        return "0"
    # Python prints short integers faster than FLINT does, and refuses long ones.
    figures = str(abs(units) if units.bit_length() < 1000 else fmpz(abs(units)))
    shown = figures[:digits] + figures[digits:].rstrip("0")
    return decimal_text(shown, exponent + len(figures) - 1, negative=units < 0)


def latex_number(text: str) -> str:
    """The decimal numbers in a text, with their exponents as powers of ten."""
    return re.sub(r"e(-?[0-9]+)", r" \\times 10^{\1}", text).removeprefix(r"1 \times ")


@lru_cache(maxsize=16)
def _power_of_ten(exponent: int) -> fmpz:
    return fmpz(10) ** exponent


def _leading_exponent(number: arb) -> int:
    """floor(log10(number)), or one more."""
    bits = magnitude(number)
    if abs(bits) < 1 << 20:
        # number < 2^bits; at this size the product is never within 1e-7 of an integer.
        return int(bits * 0.30102999566398120 // 1)
    estimate = (bits * arb.const_log2() / arb.const_log10()).upper().floor()
    return int(dyadic(estimate))

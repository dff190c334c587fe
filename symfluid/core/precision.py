"""The one loop that raises the working precision until the digits are certain."""

from collections.abc import Callable
from typing import Any

from flint import arb

from symfluid.core.balls import Enclosure, ball, magnitude, midpoint, working_precision
from symfluid.core.errors import CertificationError
from symfluid.core.exact import integer
from symfluid.core.limits import MAX_DIGITS
from symfluid.core.rounding import GUARD_DIGITS, round_ball, round_rational
from symfluid.core.value import Value

DEFAULT_DIGITS = 15
DEFAULT_HEADROOM = 8192
_FIRST_EXTRA_BITS = 24
# A ball still on a rounding tie with this many bits to spare is taken to be that tie.
_TIE_BITS = 256


def read_digits(digits: object) -> int:
    return integer(digits, "digits", least=1, most=MAX_DIGITS)


def target_bits(digits: int) -> int:
    return (digits + GUARD_DIGITS) * 3322 // 1000 + 1


def certify(
    kernel: Callable[[int], Enclosure],
    digits: int,
    *,
    headroom: int = DEFAULT_HEADROOM,
    closed_form: Callable[[], Any] | None = None,
) -> Value:
    """Call `kernel(bits)`, with flint set to `bits`, until its ball fixes every digit.

    The precisions come from one fixed ladder, so that kernels can cache by precision and a
    result never depends on earlier calls. Past `headroom` extra bits the loop gives up.
    """
    target = target_bits(digits)
    extra = _FIRST_EXTRA_BITS
    while extra <= headroom + 2 * target:
        with working_precision(target + extra):
            result = kernel(target + extra)
        if not isinstance(result, arb):
            with working_precision(target + extra + 64):
                return Value(digits, round_rational(result, digits), midpoint(ball(result)), result)
        accuracy = result.rel_accuracy_bits() if result.is_finite() else 0
        if accuracy >= target or result.is_zero():
            with working_precision(target + extra + magnitude(result).bit_length() + 16):
                rounded = round_ball(result, digits, accept_tie=accuracy >= target + _TIE_BITS)
            if rounded is not None:
                return Value(digits, rounded, midpoint(result), None, closed_form)
        # A ball with some correct bits shows how many were lost; one with none does not.
        wanted = extra + (target - accuracy + 8 if accuracy > 2 else target // 2)
        extra *= 2
        while extra < wanted:
            extra *= 2
    raise CertificationError(
        f"could not certify {digits} digits within {3 * target + headroom:,} bits of working "
        "precision; the value may be exactly zero, or sit exactly on a jump"
    )

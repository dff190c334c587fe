"""The one loop that raises the working precision until the digits are certain."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeAlias

from flint import arb

from symfluid.core.balls import Enclosure, dyadic, magnitude, midpoint, working_precision
from symfluid.core.errors import CertificationError, LimitError
from symfluid.core.exact import integer
from symfluid.core.limits import MAX_DIGITS
from symfluid.core.progress import stage
from symfluid.core.rounding import Tie, round_ball, target_bits, tie_in
from symfluid.core.value import Value

__all__ = ["DEFAULT_DIGITS", "DEFAULT_HEADROOM", "certify", "read_digits", "target_bits"]

# Given a precision and a rational, the sign of the value less that rational, or None.
Side: TypeAlias = Callable[[int, Fraction], int | None]

DEFAULT_DIGITS = 15
DEFAULT_HEADROOM = 8192
_FIRST_EXTRA_BITS = 24
_RETRIES = 32


def read_digits(digits: object) -> int:
    return integer(digits, "digits", least=1, most=MAX_DIGITS)


def certify(
    kernel: Callable[[int], Enclosure],
    digits: int,
    *,
    headroom: int = DEFAULT_HEADROOM,
    closed_form: Callable[[], Any] | None = None,
    side: Side | None = None,
) -> Value:
    """Call `kernel(bits)`, with flint set to `bits`, until its ball fixes every digit.

    The precisions come from one fixed sequence, so that kernels can cache by precision and a
    result never depends on earlier calls. Past `headroom` extra bits the loop gives up.

    Where a narrow ball holds a rounding tie, `side` is asked on which side of it the value lies.
    If neither that nor any precision tells, the value comes back marked as undecided.
    """
    target = target_bits(digits)
    undecided = None
    extra = _FIRST_EXTRA_BITS
    while extra <= headroom + 2 * target:
        bits = target + extra
        try:
            if extra == _FIRST_EXTRA_BITS:
                result = _undisturbed(kernel, bits, target)
            else:
                with stage(f"again at {bits:,} bits"):
                    result = _undisturbed(kernel, bits, target)
            if not isinstance(result, arb):
                return Value._of_rational(result, digits)
            accuracy = _accuracy(result)
            if accuracy >= target or result.is_zero():
                value = _rounded(result, digits, bits, side, closed_form)
                if value is not None:
                    if not value.undecided:
                        return value
                    undecided = value
        except LimitError:
            if undecided is None:
                raise
            break
        # A ball with some correct bits shows how many were lost; one with none does not.
        wanted = extra + (target - accuracy + 8 if accuracy > 2 else target // 2)
        extra *= 2
        while extra < wanted:
            extra *= 2
    if undecided is not None:
        return undecided
    raise CertificationError(
        f"could not certify {digits} digits within {3 * target + headroom:,} bits of working "
        "precision; the value may be exactly zero, or sit exactly on a jump"
    )


def _accuracy(number: arb) -> int:
    return number.rel_accuracy_bits() if number.is_finite() else 0


def _undisturbed(kernel: Callable[[int], Enclosure], bits: int, target: int) -> Enclosure:
    """The kernel's result, asked for again if another thread lowered flint's precision under it.

    Such a ball is right but wide. Kernels cache by precision, so each try takes a new one.
    """
    for attempt in range(_RETRIES):
        disturbances = working_precision.disturbances
        with working_precision(bits + attempt):
            result = kernel(bits + attempt)
        if disturbances == working_precision.disturbances:
            return result
        if not isinstance(result, arb) or _accuracy(result) >= target:
            return result
    raise CertificationError(
        "another thread keeps changing flint.ctx.prec, which all threads share; "
        "run that work in a process of its own"
    )


def _rounded(
    result: arb, digits: int, bits: int, side: Side | None, closed_form: Callable[[], Any] | None
) -> Value | None:
    with working_precision(bits + magnitude(result).bit_length() + 16):
        rounded = round_ball(result, digits)
        tie = None if rounded else tie_in(result, digits)
    if rounded:
        return Value(digits, rounded, midpoint(result), None, closed_form)
    if tie is None:
        return None
    found = _side_of(tie, result, bits, side)
    if found == 0:
        return Value._of_rational(tie.point(), digits)
    return Value(digits, tie.rounded(found), midpoint(result), None, closed_form, found is None)


def _side_of(tie: Tie, result: arb, bits: int, side: Side | None) -> int | None:
    if not tie.is_short:
        return None
    if result.is_exact():
        gap = dyadic(result) - tie.point()
        return (gap > 0) - (gap < 0)
    with working_precision(bits):
        return side(bits, tie.point()) if side else None

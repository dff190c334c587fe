"""Arb balls and the working precision."""

import threading
from fractions import Fraction
from typing import ClassVar, TypeAlias

from flint import arb, ctx, fmpq

from symfluid.core.split import Split

# What a kernel returns: the exact value where it is rational, else a ball around it.
Enclosure: TypeAlias = arb | Fraction

# flint keeps one precision for all threads, so whoever sets it holds this lock.
_PRECISION_LOCK = threading.RLock()


class working_precision:
    """Run Arb arithmetic at `bits`, and give the caller's precision back afterwards."""

    __slots__ = ("_bits", "_saved")
    # How often a thread that does not hold the lock was seen to have changed the precision.
    disturbances: ClassVar[int] = 0

    def __init__(self, bits: int) -> None:
        self._bits = bits

    def __enter__(self) -> None:
        _PRECISION_LOCK.acquire()
        self._saved = ctx.prec
        try:
            ctx.prec = self._bits
        except BaseException:
            _PRECISION_LOCK.release()
            raise

    def __exit__(self, *_: object) -> None:
        if ctx.prec != self._bits:
            working_precision.disturbances += 1
        ctx.prec = self._saved
        _PRECISION_LOCK.release()


def ball(number: arb | Fraction | fmpq | int | Split) -> arb:
    if isinstance(number, arb):
        return number
    if isinstance(number, Fraction):
        return arb(fmpq(number.numerator, number.denominator))
    return number.ball() if isinstance(number, Split) else arb(number)


def plus_or_minus(bound: arb) -> arb:
    """The ball around zero that holds every number of size up to `bound`."""
    return arb(0, bound.abs_upper()) if bound.is_finite() else unknown()


def unknown() -> arb:
    """The ball that says nothing; the precision loop answers it with more bits."""
    return arb("nan")


def midpoint(number: arb) -> tuple[int, int]:
    """(m, e) such that the ball's midpoint is m·2^e."""
    mantissa, exponent = number.mid().man_exp()
    return int(mantissa), int(exponent)


def dyadic(point: arb) -> Fraction:
    """The midpoint of a ball, exactly."""
    mantissa, exponent = midpoint(point)
    return mantissa * Fraction(2) ** exponent


def magnitude(number: arb) -> int:
    """An integer m with |number| < 2**m, tight to one bit, for a finite ball."""
    mantissa, exponent = number.abs_upper().man_exp()
    return int(exponent) + mantissa.bit_length()


def times(left: Enclosure, right: Enclosure) -> Enclosure:
    """The product, exact if both factors are."""
    if isinstance(left, Fraction) and isinstance(right, Fraction):
        return left * right
    return ball(left) * ball(right)

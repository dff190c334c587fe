"""Arithmetic that stays exact while it can, and passes to complex balls when it must."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from flint import acb, arb, ctx, fmpq

from symfluid.core.balls import working_precision
from symfluid.core.errors import SymfluidError

# An int, an fmpq or an acb; flint's stubs cannot express their mixed arithmetic.
Number: TypeAlias = Any

# A larger power is kept as a ball.
MAX_EXACT_BITS = 1 << 18
_LARGEST_WHOLE_BALL = 2**64
_BITS_WORTH_REGAINING = 20
_MORE_PRECISION, _MOST_EXTRA_BITS = (3, 12), 2_000


class Undefined(SymfluidError):
    """The expression has no real value at this point."""


class Diverges(Undefined):
    """A sum or integral in the expression is shown to diverge at this point."""


class NoBound(Exception):
    """The rules do not bound this expression here."""


class TooMuchWork(SymfluidError):
    """The expression needs more terms at this point than one evaluation may take."""


def unknown() -> Number:
    return acb("nan", "nan")


def ball(number: Number) -> Number:
    return number if type(number) is acb else acb(number)


def disc(radius: arb, *, real: bool) -> Number:
    """A ball that holds every real, or every complex, number of size up to `radius`."""
    if not radius.is_finite():
        return unknown()
    side = arb(0, radius.abs_upper())
    return acb(side) if real else acb(side, side)


def hull(numbers: Iterable[Number]) -> Number:
    first, *others = map(ball, numbers)
    for other in others:
        first = first.union(other)
    return first


def narrower(first: Number, second: Number) -> Number:
    """The better of two balls around one number."""
    is_better = second.is_finite() and not (first.is_finite() and first.rad() <= second.rad())
    return second if is_better else first


def accurately(function: Callable[..., Number], *arguments: Number) -> Number:
    """A function of balls. Where it cancels digits, exact arguments are rounded less."""
    goal = ctx.prec
    may_gain = any(type(a) is not acb or a.is_exact() for a in arguments) and all(
        type(a) is not acb or a.rel_accuracy_bits() > goal // 2 for a in arguments
    )
    best = function(*map(ball, arguments))
    for factor in _MORE_PRECISION if may_gain else ():
        if best.rel_accuracy_bits() > goal - _BITS_WORTH_REGAINING:
            break
        with working_precision(min(factor * goal, goal + _MOST_EXTRA_BITS)):
            best = narrower(best, function(*map(ball, arguments)))
    return best


def whole(number: Number) -> int | None:
    """The integer that `number` is known to equal, or None."""
    if type(number) is int:
        return number
    if type(number) is fmpq:
        return int(number.p) if number.q == 1 else None
    if number.is_exact() and number.abs_upper() < _LARGEST_WHOLE_BALL:
        integer = number.unique_fmpz()
        return None if integer is None else int(integer)
    return None


def is_zero(number: Number) -> bool:
    return bool(number.is_zero() if type(number) is acb else number == 0)


def is_real(number: Number) -> bool:
    return type(number) is not acb or bool(number.imag.is_zero())


def real_signs(number: Number) -> tuple[int, ...]:
    """The signs that the real part may have."""
    part: Any = number.real if type(number) is acb else number
    ruled_out = (part >= 0, part > 0 or part < 0, part <= 0)
    return tuple(sign for sign, out in zip((-1, 0, 1), ruled_out, strict=True) if not out)


def reciprocal(number: Number) -> Number:
    if is_zero(number):
        raise Undefined("it divides by zero")
    return fmpq(1, number) if type(number) is int else 1 / number


def power(base: Number, exponent: Number, *, exact: bool = True, analytic: bool = False) -> Number:
    """The principal power, with 0**0 = 1. With `analytic`, a base on the cut gives no value."""
    count = whole(exponent)
    if count is None:
        return _fractional_power(base, exponent, analytic)
    if count < 0:
        return reciprocal(power(base, -count, exact=exact))
    if type(base) is acb:
        return base**count if count else 1
    if (exact and _bits(base) * count <= MAX_EXACT_BITS) or count < 3:
        return base**count
    return base ** (2 + count % 2) if -1 <= base <= 1 and _bits(base) <= 1 else acb(base) ** count


def _fractional_power(base: Number, exponent: Number, analytic: bool) -> Number:
    if is_zero(base) and not analytic:
        signs = real_signs(exponent)
        return 0 if signs == (1,) else reciprocal(0) if signs == (-1,) else unknown()
    if type(exponent) is fmpq and type(base) is not acb and base > 0 and exponent.q < 1000:
        degree, base = int(exponent.q), fmpq(base)
        root = fmpq(base.p.root(degree), base.q.root(degree))
        if root**degree == base:
            return power(root, int(exponent.p))
    base = ball(base)
    if type(exponent) is fmpq and exponent.q == 2:
        return power(base.sqrt(analytic=analytic), int(exponent.p))
    if not analytic and base.contains(0) and is_real(exponent) and real_signs(exponent) == (1,):
        return disc(base.abs_upper() ** ball(exponent).real, real=False)
    return base.pow(ball(exponent), analytic=analytic)


def _bits(rational: Number) -> int:
    return int(rational.bit_length() if type(rational) is int else rational.height_bits())

"""Refuses what is too large, before SymPy starts to work it out. Each check raises LimitError."""

import math
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import sympy

from symfluid.checker.formulas import limits
from symfluid.checker.formulas.evaluate import TooMuchWork, Undefined, enclose
from symfluid.core.balls import ball, working_precision
from symfluid.core.errors import LimitError
from symfluid.core.limits import MAX_NUMBER_DIGITS

_LOOPS = (sympy.Sum, sympy.Product, sympy.Integral)
_SIGN_BITS = 1024


class Extent(NamedTuple):
    size: int = 1
    depth: int = 0
    # Decimal digits of the longest number.
    digits: float = 0
    degree: float = 0
    # How many exponentials or factorials stand on one another.
    height: int = 0
    loops: int = 0
    # Terms of the sums whose length is known.
    terms: int = 1


_LIMITS = (
    ("size", limits.MAX_SIZE, "parts, with abbreviations written out"),
    ("depth", limits.MAX_DEPTH, "levels of nesting, with abbreviations written out"),
    ("digits", MAX_NUMBER_DIGITS + 1, "digits in a number"),
    ("degree", limits.MAX_DEGREE, "for the degree of a power"),
    ("height", limits.MAX_TOWER_HEIGHT, "storeys in a tower of powers"),
    ("loops", limits.MAX_NESTED_LOOPS, "nested sums and integrals"),
    ("terms", limits.MAX_TERMS, "terms in a sum"),
)


def checked(expression: Any) -> Any:
    found = extent(expression)
    for field, limit, what in _LIMITS:
        if getattr(found, field) > limit:
            raise LimitError(f"this is past the limit of {limit:,} {what}")
    if isinstance(expression, sympy.sign | sympy.Heaviside):
        _check_sign(expression.args[0])
    return expression


def _check_sign(argument: Any) -> None:
    """SymPy guesses whether a constant is zero, and so takes sign(J(1/2, π))² for 1."""
    if argument.free_symbols or argument.has(*_LOOPS):
        return
    with suppress(Undefined, TooMuchWork), working_precision(_SIGN_BITS):
        value = ball(enclose(argument, {}, _SIGN_BITS))
        if value.contains(0) and not value.is_zero():
            raise LimitError(f"this constant cannot be told from 0 within {_SIGN_BITS:,} bits")


@lru_cache(maxsize=50_000)
def extent(expression: Any) -> Extent:
    if expression.is_Rational:
        return Extent(digits=math.log10(max(abs(expression.p), expression.q)))
    if not expression.args:
        return Extent(degree=1)
    parts = [extent(argument) for argument in expression.args]
    found = Extent(*map(max, zip(*parts, strict=True)))
    found = found._replace(size=1 + sum(part.size for part in parts), depth=found.depth + 1)
    if expression.is_Pow and expression.exp.is_Rational:
        return found._replace(degree=parts[0].degree * max(abs(float(expression.exp)), 1))
    if expression.is_Pow or isinstance(expression, sympy.exp | sympy.factorial | sympy.gamma):
        return found._replace(height=max(found.height, parts[-1].height + 1), degree=1)
    if isinstance(expression, _LOOPS):
        lengths = [_known_length(expression, low, high) for _, low, high in expression.limits]
        return found._replace(
            loops=found.loops + len(lengths), terms=found.terms * math.prod(lengths)
        )
    return found


def check_power(base: Any, exponent: Any) -> None:
    """SymPy splits b^(n + 10⁹) and takes exact roots, so every number in the exponent counts."""
    largest = _largest_number(exponent, numerators=exponent.is_Rational and _has_number(base))
    if largest > limits.MAX_DEGREE or _exceeds(exponent, limits.MAX_DEGREE):
        raise LimitError(
            f"this power is past the limit of {limits.MAX_DEGREE:,} for a number in an exponent"
        )
    if _has_number(base) and largest * extent(base).digits > MAX_NUMBER_DIGITS * 10:
        raise LimitError(f"this power is past the limit of {MAX_NUMBER_DIGITS:,} digits")


def check_argument(argument: Any) -> None:
    """For exp, sin and their like. SymPy reads exp(n·log b) as a power."""
    if _exceeds(argument, limits.MAX_ARGUMENT):
        raise LimitError(f"this is past the limit of {limits.MAX_ARGUMENT:.0e} for an argument")
    for term in sympy.Add.make_args(argument):
        for logarithm in term.atoms(sympy.log):
            check_power(logarithm.args[0], term.as_coeff_Mul()[0])


def check_size(argument: Any) -> None:
    """To round a constant, or to find its sign, SymPy works out all its digits."""
    if _exceeds(argument, 10**MAX_NUMBER_DIGITS):
        raise LimitError(f"this is past the limit of {MAX_NUMBER_DIGITS:,} digits in an argument")


def check_order(argument: Any) -> None:
    if _largest_number(argument) > limits.MAX_ORDER or _exceeds(argument, limits.MAX_ORDER):
        raise LimitError(
            f"this is past the limit of {limits.MAX_ORDER:,} for a number in a factorial, "
            "a binomial or the order of a function"
        )


def _known_length(loop: Any, low: Any, high: Any) -> int:
    if isinstance(loop, sympy.Integral) or low.is_infinite or high.is_infinite:
        return 1
    length = high - low + 1
    if _exceeds(length, limits.MAX_TERMS):
        return limits.MAX_TERMS + 1
    return max(int(_largest_number(length)), 1)


def _has_number(base: Any) -> bool:
    return any(factor.is_number and factor not in (1, -1) for factor in sympy.Mul.make_args(base))


def _largest_number(expression: Any, *, numerators: bool = False) -> Any:
    """Among the constant term and the coefficients."""
    numbers = (term.as_coeff_Mul()[0] for term in sympy.Add.make_args(expression))
    return max((abs(n.p if numerators else n) for n in numbers if n.is_Rational), default=0)


def _exceeds(expression: Any, limit: int) -> bool:
    if expression.free_symbols or expression.has(*_LOOPS):
        return False
    try:
        with working_precision(64):
            return bool(abs(ball(enclose(expression, {}, 64))) > limit)
    except (Undefined, TooMuchWork):
        return False

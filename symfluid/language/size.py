"""Refuses a tree that is too large to work with."""

import math
import operator
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from flint import arb

from symfluid.core.errors import LimitError
from symfluid.core.exact import to_fmpq
from symfluid.core.limits import MAX_NUMBER_DIGITS
from symfluid.language import limits
from symfluid.language.tree import LOOPS, ONE, E, Expr
from symfluid.language.vocabulary import FUNCTIONS


class _Extent(NamedTuple):
    size: int = 1
    depth: float = 0
    # Decimal digits of the longest number.
    digits: float = 0
    degree: float = 0
    # How many exponentials or factorials stand on one another.
    height: int = 0
    loops: int = 0
    derivatives: int = 0
    # Terms of the sums whose length is known.
    terms: int = 1


_LIMITS = (
    ("size", limits.MAX_SIZE, "parts, with abbreviations written out"),
    ("depth", limits.MAX_DEPTH, "levels of nesting, with abbreviations written out"),
    ("digits", MAX_NUMBER_DIGITS + 1, "digits in a number"),
    ("degree", limits.MAX_DEGREE, "for the degree of a power"),
    ("height", limits.MAX_TOWER_HEIGHT, "storeys in a tower of powers"),
    ("loops", limits.MAX_NESTED_LOOPS, "nested sums and integrals"),
    ("derivatives", limits.MAX_NESTED_DERIVATIVES, "nested derivatives"),
    ("terms", limits.MAX_TERMS, "terms in a sum"),
)
_ARITHMETIC: dict[str, Callable[..., object]] = {
    "add": lambda *terms: sum(terms),
    "mul": lambda *factors: math.prod(factors),
    "neg": operator.neg,
    "div": operator.truediv,
    "pow": operator.pow,
    "Abs": abs,
}
# What a constant needs in order to grow large.
_GROWING: dict[str, Callable[..., object]] = {
    **_ARITHMETIC,
    **{op: getattr(arb, op) for op in ("exp", "log", "sqrt", "sinh", "cosh", "gamma", "floor")},
    "ceiling": arb.ceil,
    "factorial": lambda n: (n + 1).gamma(),
    "pi": arb.pi,
    "E": arb.const_e,
}


def require_within_limits(expr: Expr) -> Expr:
    _extent(expr)
    return expr


@lru_cache(maxsize=50_000)
def rational_value(expr: Expr) -> Fraction | None:
    """The exact value of arithmetic on numbers, or None for anything else.

    >>> rational_value((ONE + 2) ** -2), rational_value(ONE / 0)
    (Fraction(1, 9), None)
    """
    if expr.op == "number":
        return Fraction(expr.value)
    if expr.names or expr.op not in _ARITHMETIC:
        return None
    values = [value for part in expr.args if (value := rational_value(part)) is not None]
    if len(values) < len(expr.args) or (expr.op == "pow" and values[1].denominator != 1):
        return None
    if expr.op == "pow":
        digits = _digits(values[0]) * float(min(abs(values[1]), Fraction(10**9)))
    else:
        digits = sum(map(_digits, set(values) if expr.op == "add" else values))
    if digits > 10 * MAX_NUMBER_DIGITS:
        raise LimitError(f"this is past the limit of {MAX_NUMBER_DIGITS:,} digits in a number")
    try:
        return Fraction(_ARITHMETIC[expr.op](*values))  # type: ignore[call-overload, no-any-return]
    except ZeroDivisionError:
        return None


def _digits(value: Fraction) -> float:
    return math.log10(max(abs(value.numerator), value.denominator))


@lru_cache(maxsize=50_000)
def _extent(expr: Expr) -> _Extent:
    parts = [_extent(part) for part in expr.args]
    found = _Extent(*map(max, zip(*parts, strict=True))) if parts else _Extent(degree=1)
    # A sign, a product and a quotient are typed without brackets, so each is half a level.
    step = 0.5 if expr.op in ("neg", "mul", "div") else bool(parts)
    found = found._replace(size=1 + sum(part.size for part in parts), depth=found.depth + step)
    _check_arguments(expr)
    if (value := rational_value(expr)) is not None:
        found = found._replace(digits=_digits(value), degree=0, height=0)
    elif expr.op == "pow" and (count := rational_value(expr.args[1])) is not None:
        times = 1 if expr.args[0] is E else max(abs(float(count)), 1)
        found = found._replace(degree=parts[0].degree * times)
    elif expr.op in ("pow", "exp", "factorial", "gamma"):
        found = found._replace(height=max(found.height, parts[-1].height + 1), degree=1)
    elif expr.op in LOOPS:
        found = found._replace(loops=found.loops + 1, terms=found.terms * _known_length(expr))
    elif expr.op == "diff":
        found = found._replace(derivatives=found.derivatives + 1)
    for field, limit, what in _LIMITS:
        if getattr(found, field) > limit:
            raise LimitError(f"this is past the limit of {limit:,} {what}")
    return found


def _check_arguments(expr: Expr) -> None:
    kinds, arguments = FUNCTIONS[expr.op].arguments if expr.op in FUNCTIONS else "", expr.args
    if expr.op == "list":
        kinds = "n" * len(arguments)
    elif expr.op == "pow" and arguments[0] is E:
        kinds = "zt"
    elif expr.op in ("pow", "root"):
        exponent = arguments[1] if expr.op == "pow" else ONE / arguments[1]
        if _holds_number_past(exponent, limits.MAX_DEGREE):
            raise LimitError(
                f"this power is past the limit of {limits.MAX_DEGREE:,} for a number in an exponent"
            )
    for kind, argument in zip(kinds, arguments, strict=False):
        if kind == "n" and _holds_number_past(argument, limits.MAX_ORDER):
            raise LimitError(
                f"this is past the limit of {limits.MAX_ORDER:,} for a number in a factorial, "
                "a binomial or the order of a function"
            )
        if kind == "t" and abs(_rough_value(argument)) > limits.MAX_ARGUMENT:
            raise LimitError(f"this is past the limit of {limits.MAX_ARGUMENT:.0e} for an argument")
        if abs(_rough_value(argument)) > arb(10) ** MAX_NUMBER_DIGITS:
            raise LimitError(
                f"this is past the limit of {MAX_NUMBER_DIGITS:,} digits in an argument"
            )


@lru_cache(maxsize=50_000)
def _rough_value(expr: Expr) -> arb:
    """A ball around a real constant; not finite where it is no constant, or is not known here."""
    if (value := rational_value(expr)) is not None:
        return arb(to_fmpq(value))
    if expr.names or expr.op not in _GROWING or (expr.op == "log" and len(expr.args) > 1):
        return arb("nan")
    return arb(_GROWING[expr.op](*map(_rough_value, expr.args)))  # type: ignore[arg-type]


def _holds_number_past(expr: Expr, limit: int) -> bool:
    return abs(_rough_value(expr)) > limit or _largest_number(expr) > limit


def _largest_number(expr: Expr) -> Fraction:
    """Among the constant term and the coefficients."""
    coefficients: dict[tuple[Expr, ...], Fraction] = {}
    for coefficient, rest in _terms(expr):
        coefficients[rest] = coefficients.get(rest, 0) + coefficient
    return max(map(abs, coefficients.values()))


def _terms(expr: Expr) -> Iterator[tuple[Fraction, tuple[Expr, ...]]]:
    """Each term as a number and its other factors."""
    if (value := rational_value(expr)) is not None:
        yield value, ()
    elif expr.op == "add":
        for part in expr.args:
            yield from _terms(part)
    elif expr.op == "neg":
        yield from ((-number, rest) for number, rest in _terms(expr.args[0]))
    elif expr.op == "div" and (bottom := rational_value(expr.args[1])):
        yield from ((number / bottom, rest) for number, rest in _terms(expr.args[0]))
    elif expr.op == "mul":
        numbers = [value for part in expr.args if (value := rational_value(part)) is not None]
        rest = tuple(part for part in expr.args if rational_value(part) is None)
        yield Fraction(math.prod(numbers)), rest
    else:
        yield Fraction(1), (expr,)


def _known_length(loop: Expr) -> int:
    low, high = loop.args[2:]
    if loop.op not in ("Sum", "Product") or low.has("oo") or high.has("oo"):
        return 1
    length = high - low + 1
    if _holds_number_past(length, limits.MAX_TERMS):
        return limits.MAX_TERMS + 1
    return max(int(_largest_number(length)), 1)

"""Where an expression vanishes or has a pole, along a line on which one variable moves."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from typing import Any

from flint import arb

from symfluid.core.balls import ball, dyadic, working_precision
from symfluid.core.exact import to_fmpq, to_fraction
from symfluid.language.tree import Expr
from symfluid.numerics.cost import has_limit
from symfluid.numerics.evaluate import Point, TooMuchWork, Undefined, enclose
from symfluid.numerics.normal_form import normal
from symfluid.numerics.quotients import NoQuotient, UnreducedQuotient, as_quotient

_BITS = 128
_BISECTIONS = 50
_NEAR, _SAME = Fraction(1, 1000), Fraction(1, 10**12)
_SCALES = (-60, -40, -24, *range(-16, -2, 2), *range(4, 18, 2), 24, 40, 60)
_POSITIVE_GRID = [
    *(Fraction(2) ** power for power in _SCALES),
    *(Fraction(eighths, 8) for eighths in (1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 24, 32, 40, 48, 64)),
]
_GRID = {Fraction(0), *_POSITIVE_GRID, *(-value for value in _POSITIVE_GRID)}
# A scan goes no further than this in a variable that sets the length of a sum.
_LONGEST_SCANNED_SUM = 64
_MOST_SCANNED_ZEROS = 8
# A dip counts as a zero if it is this far below its surroundings.
_DIP = 2.0**-40


def exact_value(expression: Expr, point: Point) -> Fraction | None:
    try:
        value = enclose(expression, point, _BITS)
    except (Undefined, TooMuchWork):
        return None
    return value if isinstance(value, Fraction) else None


def sign_at(expression: Expr, point: Point) -> int | None:
    """None where there is no real value; 0 also where the value cannot be told from zero."""
    value = _value_at(expression, point)
    return None if value is None else _sign(value)


def _value_at(expression: Expr, point: Point) -> arb | None:
    try:
        with working_precision(_BITS):
            value = ball(enclose(expression, point, _BITS))
    except (Undefined, TooMuchWork):
        return None
    return value if value.is_finite() else None


def _sign(value: arb) -> int:
    return int(value > 0) - int(value < 0)


def zeros_along(
    expression: Expr, name: str, point: Point, grid: Iterable[Fraction] = ()
) -> list[Fraction]:
    """Zeros and poles in `name`: exact where they are rational, else very close.

    All are found for a rational function; for any other, those that a scan brackets. It looks
    at the values of `grid` if there are any, and else at a few in each order of magnitude.
    """
    others = tuple((other, point[other]) for other in sorted(expression.names - {name}))
    return list(_zeros(expression, name, others, tuple(sorted(grid))))


@lru_cache(maxsize=5_000)
def _zeros(
    expression: Expr,
    name: str,
    others: tuple[tuple[str, Fraction | int], ...],
    grid: tuple[Fraction, ...],
) -> list[Fraction]:
    if has_limit(expression):
        return []
    parts = _quotient(expression, name, dict(others))
    if parts is None:
        return _scanned(expression, name, dict(others), list(grid) or sorted(_GRID))
    return sorted({zero for part in parts for zero in _real_roots(part)})


def is_rational(expression: Expr, name: str, point: Point) -> bool:
    """Whether it is a quotient of polynomials in `name` with rational coefficients."""
    return not has_limit(expression) and _quotient(expression, name, point) is not None


def _quotient(expression: Expr, name: str, point: Point) -> UnreducedQuotient | None:
    def constant(part: Expr) -> Any:
        value = exact_value(part, point)
        return None if value is None else to_fmpq(value)

    try:
        return as_quotient(normal(expression), name, constant)
    except NoQuotient:
        return None


def grid_between(edges: list[Fraction], is_inside: Callable[[Fraction], bool]) -> set[Fraction]:
    """Values to scan on a line that is cut at `edges`: finer between them, and close to each."""
    values = set(_GRID)
    for low, high in itertools.pairwise(edges):
        shares = (
            _NEAR**2,
            _NEAR,
            *(Fraction(i, 16) for i in range(1, 16)),
            1 - _NEAR,
            1 - _NEAR**2,
        )
        values |= {low + (high - low) * share for share in shares}
    for edge in edges[:1] + edges[-1:]:
        values |= {edge * (1 + sign * step) for sign in (-1, 1) for step in (_NEAR**2, _NEAR * 64)}
    return set(filter(is_inside, values))


def around(zero: Fraction, is_integer: bool) -> list[Fraction]:
    """The zero, and short numbers close to it on both sides."""
    if is_integer:
        return [Fraction(math.floor(zero) + step) for step in (-1, 0, 1)]
    unit = _NEAR
    while zero and unit > abs(zero) * _NEAR:
        unit /= 10
    nearest = round(zero / unit) * unit
    return [nearest - unit, nearest + unit, *([zero] if is_short(zero) else [])]


def is_short(zero: Fraction) -> bool:
    """A long one is most likely the approximation of an irrational zero."""
    return zero.denominator < 10**12


def distinct(zeros: Iterable[Fraction]) -> list[Fraction]:
    """In order, with two approximations of one zero taken for one."""
    kept: list[Fraction] = []
    for zero in sorted(set(zeros), key=lambda zero: zero.denominator):
        if is_short(zero) or all(abs(zero - other) > abs(zero) * _SAME for other in kept):
            kept.append(zero)
    return sorted(kept)


def _real_roots(polynomial: Any) -> list[Fraction]:
    roots = []
    for factor, _ in polynomial.factor()[1] if polynomial.degree() > 0 else ():
        if factor.degree() == 1:
            roots.append(to_fraction(-factor[0] / factor[1]))
            continue
        with working_precision(_BITS):
            roots += [dyadic(z.real) for z, _ in factor.complex_roots() if z.imag.is_zero()]
    return roots


def _scanned(expression: Expr, name: str, point: Point, grid: list[Fraction]) -> list[Fraction]:
    def value(place: Fraction) -> arb | None:
        return _value_at(expression, {**point, name: place})

    if any(name in part.names for part in _lengths(expression)):
        grid = [place for place in grid if abs(place) <= _LONGEST_SCANNED_SUM]
    known = [(place, found) for place in grid if (found := value(place)) is not None]
    zeros: set[Fraction] = set()
    brackets: list[tuple[Fraction, Fraction, Callable[..., Fraction | None]]] = []
    for (low, at_low), (high, at_high) in itertools.pairwise(known):
        signs = _sign(at_low), _sign(at_high)
        if signs[0] * signs[1] < 0:
            brackets.append((low, high, _crossing))
        elif signs[0] != signs[1]:
            zeros.add(high if signs[0] else low)
    for (low, a), (_, b), (high, c) in zip(known, known[1:], known[2:], strict=False):
        if 0 < b < a.min(c) or 0 > b > a.max(c):
            brackets.append((low, high, _touching))
    brackets.sort(key=lambda bracket: abs(bracket[0] + bracket[1]))
    for low, high, refine in brackets[:_MOST_SCANNED_ZEROS]:
        if (zero := refine(value, low, high)) is not None:
            zeros.add(zero)
    return sorted(zeros)


def _lengths(expression: Expr) -> Iterator[Expr]:
    for part in expression.walk():
        yield from part.args[2:] if part.op in ("Sum", "Product") else ()


def _crossing(value: Callable[[Fraction], arb | None], low: Fraction, high: Fraction) -> Fraction:
    def sign(place: Fraction) -> int | None:
        return None if (found := value(place)) is None else _sign(found)

    first = sign(low)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if sign(middle) == first else (low, middle)
    return _shortened(low, high)


def _touching(
    value: Callable[[Fraction], arb | None], low: Fraction, high: Fraction
) -> Fraction | None:
    """A zero with no change of sign, as that of 1 + ρ − 2√ρ, by narrowing in on the least size."""

    def size(place: Fraction) -> arb:
        return arb.pos_inf() if (found := value(place)) is None else found.abs_upper()

    rim = min(size(low), size(high))
    for _ in range(_BISECTIONS):
        middle, step = (low + high) / 2, (high - low) / 64
        is_rising = size(middle - step) < size(middle + step)
        low, high = (low, middle + step) if is_rising else (middle - step, high)
    return _shortened(low, high) if size(low) < rim * _DIP else None


def _shortened(low: Fraction, high: Fraction) -> Fraction:
    short = high.limit_denominator(10**6)
    return short if abs(short - high) <= 2 * (high - low) else high

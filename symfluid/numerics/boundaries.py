"""The expressions at whose zeros a formula may change its ways. They only guide the sampling."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import lru_cache

from symfluid.language.tree import LOOPS, RELATIONS, E, Expr, node, substituted
from symfluid.numerics.convergence import convergence_boundaries
from symfluid.numerics.cost import is_limit
from symfluid.numerics.normal_form import minus, normal, plus, raised, whole_number
from symfluid.numerics.polynomials import Ring, TooLarge, irreducible_factors

# Simple points reach this far by themselves.
SMALL_NUMBER = 4
_MOST_FROM_ONE_PART = 200
_STEPS = ("Abs", "sign", "Heaviside")
_COMPARISONS = (*RELATIONS, "Min", "Max", "KroneckerDelta")
_AT_ZERO = "log Ei coth csch expint lowergamma uppergamma besseli besselj besselk bessely"
_AT_UNITS = "asin acos atanh acosh legendre assoc_legendre"
_AT_ONE = "hyper polylog elliptic_k elliptic_e betainc betainc_regularized"
# From a function's last argument, what vanishes at its poles and branch points.
_SINGULAR: dict[str, Callable[[Expr], list[Expr]]] = {
    **dict.fromkeys(_AT_ZERO.split(), lambda z: [z]),
    **dict.fromkeys(_AT_UNITS.split(), lambda z: [plus(z, -1), plus(z, 1)]),
    **dict.fromkeys((*_AT_ONE.split(), "zeta"), lambda z: [plus(z, -1)]),
    **dict.fromkeys(("gamma", "loggamma", "polygamma"), lambda z: [z, plus(z, 1)]),
    **dict.fromkeys(("tan", "sec"), lambda z: [node("cos", z)]),
    **dict.fromkeys(("cot", "csc"), lambda z: [node("sin", z)]),
    "LambertW": lambda z: [plus(z, raised(E, -1)), z],
}


def boundaries_of(*formulas: Expr) -> list[Expr]:
    """All the boundaries of the formulas: of their cases, thresholds and singularities."""
    found = (*case_boundaries(*formulas), *thresholds(*formulas), *singularities(*formulas))
    return list(dict.fromkeys(found))


def case_boundaries(*formulas: Expr) -> list[Expr]:
    """Where a Piecewise, Abs, Min, Max or step changes its case.

    Inside a sum or an integral, the case changes when such a zero passes one of the limits.

    >>> from symfluid.language.parser import parse
    >>> [str(b) for b in case_boundaries(parse("Sum(Heaviside(k + 7), (k, 0, n))"))]
    ['7 + n']
    """
    return _collected(formulas, _own_cases)


def thresholds(*formulas: Expr) -> list[Expr]:
    """Where a floor, a binomial or a sum with a large number in it sets in."""
    found = _collected(formulas, _own_thresholds)
    return [part for part in found if any(size > SMALL_NUMBER for size in constant_sizes(part))]


def singularities(*formulas: Expr) -> list[Expr]:
    """Poles and branch points, also those that enter an integral, and the edges of convergence."""
    found = _collected(formulas, _own_singularities)
    return list(dict.fromkeys(f for part in found for f in _vanishing_factors(part) if f.names))


def constant_sizes(formula: Expr) -> set[Fraction]:
    """Each number in a formula or its reciprocal, whichever is the larger, without its sign."""
    parts = (formula, normal(formula))
    numbers = (abs(p.value) for part in parts for p in part.walk() if p.op == "number" and p.value)
    return {max(size, 1 / size) for size in numbers}


def _collected(formulas: Iterable[Expr], own: Callable[[Expr], Iterable[Expr]]) -> list[Expr]:
    found = (part for formula in formulas for part in _within(normal(formula), own))
    return list(dict.fromkeys(found))


@lru_cache(maxsize=20_000)
def _within(expr: Expr, own: Callable[[Expr], Iterable[Expr]]) -> tuple[Expr, ...]:
    if expr.op == "diff":
        body, variable, at = expr.args
        return _within(normal(substituted(body, {variable.value: at})), own)
    inner = [part for argument in expr.args for part in _within(argument, own)]
    if expr.op in LOOPS:
        bound = _within(expr.args[0], own)
        inner = [part for end in expr.args[2:] for part in _within(end, own)]
        inner += [freed for part in bound for freed in _freed(part, expr)]
    found = (part for part in (*own(expr), *inner) if part.names and not part.has("oo"))
    return tuple(dict.fromkeys(found))[:_MOST_FROM_ONE_PART]


def _freed(boundary: Expr, loop: Expr) -> Iterator[Expr]:
    """Without the loop's variable. A zero enters the range at an end, or where two zeros meet."""
    _, variable, *ends = loop.args
    if variable.value not in boundary.names:
        yield boundary
        return
    for end in ends:
        if not end.has("oo"):
            yield normal(substituted(boundary, {variable.value: end}))
    if loop.op == "Integral":
        yield from _double_zeros(boundary, variable)


def _double_zeros(boundary: Expr, variable: Expr) -> Iterator[Expr]:
    """A discriminant; or, for a function of one sine or cosine, its values at the extremes."""
    ring = Ring([boundary])
    holders = [unknown for unknown in ring.unknowns if variable.value in unknown.names]
    if len(holders) != 1:
        return
    try:
        top, position = ring.quotient(boundary)[0], ring.unknowns.index(holders[0])
    except TooLarge:
        return
    if holders[0].op in ("sin", "cos"):
        yield from (ring.tree(top.subs({position: extreme})) for extreme in (-1, 1))
    elif holders[0] == variable and 2 <= top.degrees()[position] <= 4:
        yield ring.tree(top.discriminant(position))


def _own_cases(expr: Expr) -> Iterator[Expr]:
    if expr.op in _STEPS:
        yield expr.args[0]
    elif expr.op in _COMPARISONS:
        yield from itertools.starmap(minus, itertools.combinations(expr.args, 2))


def _own_thresholds(expr: Expr) -> Iterator[Expr]:
    if expr.op in ("floor", "ceiling", "gamma", "rgamma"):
        yield plus(expr.args[0], -1)
    elif expr.op in ("binomial", "ff", "Mod", "stirling1", "stirling2"):
        yield minus(*expr.args)
    elif expr.op in ("Sum", "Product"):
        yield minus(expr.args[3], expr.args[2])


def _own_singularities(expr: Expr) -> Iterator[Expr]:
    if expr.op == "pow":
        count = whole_number(expr.args[1])
        if count is None or count < 0:
            yield expr.args[0]
    elif expr.op in _SINGULAR:
        yield from _SINGULAR[expr.op](expr.args[0 if expr.op == "LambertW" else -1])
    elif is_limit(expr):
        yield from convergence_boundaries(expr)


def _vanishing_factors(expr: Expr) -> Iterator[Expr]:
    """Parts that between them vanish wherever `expr` vanishes or has a pole."""
    if expr.op == "mul":
        for factor in expr.args:
            yield from _vanishing_factors(factor)
    elif expr.op in ("pow", "Abs"):
        yield from _vanishing_factors(expr.args[0])
    elif expr.op == "add":
        for factor in irreducible_factors(expr):
            yield from [factor] if factor.op == "add" else _vanishing_factors(factor)
    elif expr.op not in ("exp", "gamma", "rgamma", "cosh"):
        yield expr

"""Fourier–Motzkin elimination, with every monomial read as an unknown of its own."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import sympy

# Past this many inequalities the elimination gives up, and finds no contradiction.
_MOST_ROWS = 200


class Inequality(NamedTuple):
    """Σ coefficient·monomial + constant > 0 if strict, else >= 0."""

    terms: frozenset[tuple[Any, int]]
    constant: Fraction
    strict: bool


@lru_cache(maxsize=1 << 14)
def inequality(expression: Any, strict: bool) -> Inequality:
    terms: dict[Any, Fraction] = {}
    expanded = expression if _is_flat(expression) else _expand(expression)
    for term in sympy.Add.make_args(expanded):
        number, monomial = term.as_coeff_Mul(rational=True)
        terms[monomial] = terms.get(monomial, 0) + Fraction(number.p, number.q)
    return _tightened(terms, terms.pop(sympy.S.One, Fraction(0)), strict)


@lru_cache(maxsize=1 << 14)
def contradictory(rows: frozenset[Inequality]) -> bool:
    """True only if no values of the monomials satisfy all the rows."""
    system = set(rows)
    while len(system) <= _MOST_ROWS:
        if any(map(_is_false, system)):
            return True
        counts: dict[Any, list[int]] = {}
        for row in system:
            for monomial, coefficient in row.terms:
                counts.setdefault(monomial, [0, 0])[coefficient > 0] += 1
        if not counts:
            return False
        one_sided = {monomial for monomial, sides in counts.items() if 0 in sides}
        if one_sided:
            system = {row for row in system if not any(m in one_sided for m, _ in row.terms)}
        else:
            system = _without(min(counts, key=lambda m: (math.prod(counts[m]), _key(m))), system)
    return False


def connected(seeds: list[Inequality], rows: list[Inequality]) -> list[Inequality]:
    """The seeds, and the rows that shared monomials link to them."""
    found, rest = list(seeds), rows
    for row in found:
        monomials = {monomial for monomial, _ in row.terms}
        near, rest = sympy.sift(
            rest, lambda other, shared=monomials: any(m in shared for m, _ in other.terms), True
        )
        found += near
    return found


def _is_false(row: Inequality) -> bool:
    return not row.terms and (row.constant <= 0 if row.strict else row.constant < 0)


def _without(monomial: Any, system: set[Inequality]) -> set[Inequality]:
    weights = {row: dict(row.terms).get(monomial, 0) for row in system}
    kept = {row for row in system if weights[row] == 0}
    for lower in (row for row in system if weights[row] > 0):
        for upper in (row for row in system if weights[row] < 0):
            terms: dict[Any, Fraction] = {}
            for row, weight in ((lower, -weights[upper]), (upper, weights[lower])):
                for other, coefficient in row.terms:
                    terms[other] = terms.get(other, Fraction(0)) + weight * coefficient
            constant = weights[lower] * upper.constant - weights[upper] * lower.constant
            kept.add(_tightened(terms, constant, lower.strict or upper.strict))
    return kept


def _tightened(terms: dict[Any, Fraction], constant: Fraction, strict: bool) -> Inequality:
    """Coprime whole coefficients and, where every monomial is whole, a whole constant."""
    terms = {monomial: coefficient for monomial, coefficient in terms.items() if coefficient}
    if terms:
        unit = Fraction(
            math.gcd(*(c.numerator for c in terms.values())),
            math.lcm(*(c.denominator for c in terms.values())),
        )
        terms = {monomial: coefficient / unit for monomial, coefficient in terms.items()}
        constant /= unit
        if all(monomial.is_integer for monomial in terms):
            constant = Fraction(math.ceil(constant) - 1 if strict else math.floor(constant))
            strict = False
    return Inequality(frozenset((m, int(c)) for m, c in terms.items()), constant, strict)


def _is_flat(expression: Any) -> bool:
    return all(
        term.as_coeff_Mul()[1].is_Atom for term in sympy.Add.make_args(expression)
    )  # fmt: skip


def _expand(expression: Any) -> Any:
    """Products and small powers multiplied out, with the inside of functions left alone."""
    if expression.is_Add:
        return sympy.Add(*map(_expand, expression.args))
    if expression.is_Pow and expression.exp.is_Integer and 1 < expression.exp <= 6:
        factors = [expression.base] * int(expression.exp)
    elif expression.is_Mul:
        factors = expression.args
    else:
        return expression
    product = sympy.S.One
    for factor in factors:
        left, right = sympy.Add.make_args(product), sympy.Add.make_args(_expand(factor))
        if len(left) * len(right) > _MOST_ROWS:
            return expression
        product = sympy.Add(*(a * b for a in left for b in right))
    return product


@lru_cache(maxsize=1 << 12)
def _key(monomial: Any) -> str:
    return str(monomial)

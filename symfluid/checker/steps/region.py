"""The points that satisfy some assumptions, and the signs that an expression takes on them."""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple

import sympy

from symfluid.checker.steps.inequalities import Inequality, connected, contradictory, inequality

Signs = frozenset[int]
NEGATIVE, ZERO, POSITIVE = frozenset({-1}), frozenset({0}), frozenset({1})
ANY_SIGN = NEGATIVE | ZERO | POSITIVE
# The signs of left − right at which each relation holds.
RELATION_SIGNS = {
    "<": NEGATIVE,
    "<=": NEGATIVE | ZERO,
    "==": ZERO,
    "!=": NEGATIVE | POSITIVE,
    ">=": ZERO | POSITIVE,
    ">": POSITIVE,
}
_LARGEST_FACTORED = 60


class Fact(NamedTuple):
    """The sign of `expression` is among `signs`."""

    expression: Any
    signs: Signs


class Region:
    """Symbols are real, and whole if SymPy knows them to be. Every answer errs towards "unknown".

    An assumption that is not a relation, or a conjunction of relations, is left unused.

    >>> k, n = sympy.symbols("k n", integer=True)
    >>> region = Region([k >= 0, k < n])
    >>> region.nonnegative(n - k - 1), region.positive(k), sorted(region.signs(-k * n))
    (True, False, [-1, 0])
    """

    def __init__(self, assumptions: Iterable[Any] = ()) -> None:
        facts: list[Fact] = []
        for assumption in assumptions:
            facts += [assumption] if isinstance(assumption, Fact) else _facts(assumption)
        self.facts = tuple(dict.fromkeys(facts))
        self._signs: dict[Any, Signs] = {}
        self._rows: list[Inequality] | None = None

    def given(self, expression: Any, signs: Signs = ZERO | POSITIVE) -> "Region":
        return Region([*self.facts, Fact(expression, signs)])

    def between(self, index: Any, low: Any, high: Any) -> "Region":
        """With low <= index <= high, for an index that the region does not mention."""
        above = self.given(index - low)
        return above if high == sympy.oo else above.given(high - index)

    def substituted(self, symbol: Any, value: Any) -> "Region":
        """The part where symbol = value, in terms of the other symbols."""
        facts = [*self.facts, Fact(symbol, declared_signs(symbol))]
        moved = [Fact(fact.expression.xreplace({symbol: value}), fact.signs) for fact in facts]
        return Region(fact for fact in moved if not declared_signs(fact.expression) <= fact.signs)

    def is_empty(self) -> bool:
        return self._excludes([]) or any(
            not self.signs(fact.expression) & fact.signs
            for fact in self.facts
            if fact.signs == NEGATIVE | POSITIVE
        )

    def slacks(self) -> Iterator[Any]:
        """Each bound on the indices as an expression that is >= 0, and 0 at that bound."""
        for expression, signs in self.facts:
            if is_linear_in_indices(expression) and signs != NEGATIVE | POSITIVE:
                step = 1 if 0 not in signs and expression.is_integer else 0
                yield (-expression if -1 in signs else expression) - step

    def positive(self, expression: Any) -> bool:
        return self.signs(expression) <= POSITIVE

    def nonnegative(self, expression: Any) -> bool:
        return -1 not in self.signs(expression)

    def signs(self, expression: Any) -> Signs:
        """Every sign that the expression may take. All three where it may not be real."""
        if expression.is_Rational:
            return declared_signs(expression)
        if expression not in self._signs:
            found = self._signs_by_shape(expression)
            if len(found) > 1:
                found &= self._signs_by_elimination(expression)
            if len(found) > 1 and expression.is_Add:
                factored = _factored(expression)
                if not factored.is_Add and _factored(factored) == factored:
                    found &= self._signs_by_shape(factored)
            self._signs[expression] = found
        return self._signs[expression]

    def _signs_by_shape(self, expression: Any) -> Signs:
        if expression.is_Mul:
            found = POSITIVE
            for factor in expression.args:
                found = frozenset(a * b for a in found for b in self.signs(factor))
                if found == ANY_SIGN:
                    break
            return found
        if expression.is_Pow and expression.exp.is_Integer and is_real(expression.base):
            odd = int(expression.exp) % 2
            return frozenset(sign if odd else abs(sign) for sign in self.signs(expression.base))
        if expression.is_Pow or isinstance(expression, sympy.exp):
            base, exponent = expression.as_base_exp()
            if is_real(exponent) and self.nonnegative(base):
                return self.signs(base) | POSITIVE
        return ANY_SIGN if expression.is_Add else declared_signs(expression)

    def _signs_by_elimination(self, expression: Any) -> Signs:
        found = set()
        for sign in (-1, 1):
            if not self._excludes([inequality(sign * expression, True)]):
                found.add(sign)
        vanishing = [inequality(sign * expression, False) for sign in (-1, 1)]
        if not self._excludes(vanishing):
            found.add(0)
        for fact in self.facts:
            if 0 not in fact.signs and fact.expression in (expression, -expression):
                found.discard(0)
        return frozenset(found)

    def _excludes(self, extra: list[Inequality]) -> bool:
        if self._rows is None:
            self._rows = [row for fact in self.facts for row in _rows(fact)]
        rows = connected(extra, self._rows) if extra else self._rows
        monomials = {monomial for row in rows for monomial, _ in row.terms}
        return contradictory(frozenset(rows).union(*map(_declared_rows, monomials)))


def as_region(assumptions: Region | Iterable[Any]) -> Region:
    return assumptions if isinstance(assumptions, Region) else Region(assumptions)


def declared_signs(expression: Any) -> Signs:
    """The signs that the symbols' own assumptions allow."""
    if expression.is_Rational:
        return frozenset({(expression.p > 0) - (expression.p < 0)})
    if expression.is_Add:
        return ANY_SIGN
    excluded = {
        -1: expression.is_nonnegative,
        0: expression.is_nonzero,
        1: expression.is_nonpositive,
    }
    return frozenset(sign for sign, is_excluded in excluded.items() if not is_excluded)


def is_linear_in_indices(expression: Any) -> bool:
    monomials = [term.as_coeff_Mul()[1] for term in sympy.Add.make_args(expression)]
    return not expression.is_number and all(m.is_Atom and m.is_integer for m in monomials)


def _facts(assumption: Any) -> list[Fact]:
    if assumption is sympy.false or assumption is False:
        return [Fact(sympy.S.Zero, POSITIVE)]
    if isinstance(assumption, sympy.And):
        return [fact for part in assumption.args for fact in _facts(part)]
    if not isinstance(assumption, sympy.Rel):
        return []
    difference, signs = assumption.lhs - assumption.rhs, RELATION_SIGNS[assumption.rel_op]
    if difference.has(sympy.oo, -sympy.oo, sympy.zoo, sympy.nan, sympy.Float):
        return []
    numerator, denominator = difference.as_numer_denom()
    return [Fact(numerator if denominator.is_positive else difference, signs)]


def _rows(fact: Fact) -> list[Inequality]:
    return [
        inequality(side * fact.expression, 0 not in fact.signs)
        for side in (-1, 1)
        if -side not in fact.signs
    ]


@lru_cache(maxsize=1 << 12)
def _declared_rows(monomial: Any) -> list[Inequality]:
    signs = declared_signs(monomial)
    if monomial.is_Pow and monomial.base.is_Symbol and monomial.exp.is_even:
        signs -= NEGATIVE
    return _rows(Fact(monomial, signs))


@lru_cache(maxsize=1 << 12)
def _factored(expression: Any) -> Any:
    """A small rational function of symbols as a product; anything else unchanged."""
    powers = expression.atoms(sympy.Pow)
    if not _is_rational(expression) or sympy.count_ops(expression) > _LARGEST_FACTORED:
        return expression
    if math.prod(abs(power.exp) for power in powers) > _LARGEST_FACTORED:
        return expression
    is_linear = all(t.as_coeff_Mul()[1].is_Atom for t in sympy.Add.make_args(expression))
    return expression if is_linear else sympy.factor(expression)


def _is_rational(expression: Any) -> bool:
    if expression.is_Pow:
        return bool(expression.exp.is_Integer) and _is_rational(expression.base)
    if expression.is_Add or expression.is_Mul:
        return all(map(_is_rational, expression.args))
    return bool(expression.is_Symbol or expression.is_Rational)


def is_real(expression: Any) -> bool:
    """Is it real wherever it is defined?"""
    return _is_rational(expression) or bool(expression.is_real)

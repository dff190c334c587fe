"""Whether conditions contradict each other, by Fourier–Motzkin elimination.

Every monomial is read as an unknown of its own, so a contradiction that is found is real.
"""

import math
from collections.abc import Collection, Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from symfluid.language.tree import RELATIONS, Expr
from symfluid.numerics.normal_form import minus, normal
from symfluid.numerics.polynomials import Ring, TooLarge

# Past this many inequalities the elimination gives up, and finds no contradiction.
_MOST_ROWS = 200

_Monomial: TypeAlias = frozenset[tuple[Expr, int]]
_Terms: TypeAlias = dict[_Monomial, Fraction]
_CONSTANT: _Monomial = frozenset()


class _Row(NamedTuple):
    """Σ coefficient·monomial + constant > 0 if strict, else ≥ 0."""

    terms: frozenset[tuple[_Monomial, int]]
    constant: Fraction
    strict: bool


def contradictory(conditions: Iterable[Expr], integers: Collection[str]) -> bool:
    """True only if no point meets all the conditions. Those that are not relations are unused."""
    relations = [normal(c) for c in conditions if c.op in RELATIONS and not c.has("oo")]
    gaps = [minus(*relation.args) for relation in relations]
    ring, system = Ring(gaps), _System(integers)
    quotients = []
    for relation, gap in zip(relations, gaps, strict=True):
        try:
            top, bottom = (_terms(ring, part) for part in ring.quotient(gap))
        except TooLarge:
            continue
        quotients.append((top, bottom, RELATIONS[relation.op]))
    # The plain conditions come first, as they give the signs of the denominators.
    for top, bottom, signs in sorted(quotients, key=lambda q: any(q[1])):
        if direction := system.sign(bottom):
            system.add({m: direction * c for m, c in top.items()}, signs)
    return system.is_contradictory()


def _terms(ring: Ring, polynomial: Any) -> _Terms:
    return {frozenset(degrees.items()): c for degrees, c in ring.monomials(polynomial)}


class _System:
    def __init__(self, integers: Collection[str]) -> None:
        self._integers = integers
        self._rows: set[_Row] = set()
        self._nonzero: list[_Terms] = []
        self._positive: set[Expr] = set()

    def add(self, terms: _Terms, signs: frozenset[int]) -> None:
        """The sum of the terms has one of these signs."""
        if signs == {-1, 1}:
            self._nonzero.append(terms)
        for side in (side for side in (-1, 1) if -side not in signs):
            row = self._row(terms, side, strict=0 not in signs)
            self._rows.add(row)
            if len(row.terms) == 1 and (row.constant < 0 or (row.strict and row.constant == 0)):
                ((monomial, weight),) = row.terms
                if weight > 0 and len(monomial) == 1:
                    self._positive |= {
                        u for u, degree in monomial if degree == 1 and u.op == "name"
                    }

    def sign(self, terms: _Terms) -> int:
        """1 or −1 if the sum of the terms is shown to have that sign, and else 0."""
        if any(unknown.op != "name" for monomial in terms for unknown, _ in monomial):
            return 0  # it may not be real
        sides = (s for s in (1, -1) if self._excludes([self._row(terms, -s, strict=False)]))
        return next(sides, 0)

    def is_contradictory(self) -> bool:
        return self._excludes([]) or any(
            all(self._excludes([self._row(terms, side, strict=True)]) for side in (-1, 1))
            for terms in self._nonzero
            if all(unknown.op == "name" for monomial in terms for unknown, _ in monomial)
        )

    def _excludes(self, extra: list[_Row]) -> bool:
        rows = {*self._rows, *extra}
        rows |= {*self._of_monomials({monomial for row in rows for monomial, _ in row.terms})}
        while len(rows) <= _MOST_ROWS:
            if any(not r.terms and (r.constant <= 0 if r.strict else r.constant < 0) for r in rows):
                return True
            counts: dict[_Monomial, list[int]] = {}
            for row in rows:
                for monomial, weight in row.terms:
                    counts.setdefault(monomial, [0, 0])[weight > 0] += 1
            if not counts:
                return False
            cheapest = min(counts, key=lambda m: (math.prod(counts[m]), sorted(map(repr, m))))
            rows = self._without(cheapest, rows)
        return False

    def _of_monomials(self, monomials: Iterable[_Monomial]) -> Iterator[_Row]:
        """Products of positive names are positive, and with squares they are not negative."""
        for monomial in monomials:
            others = [(u, degree) for u, degree in monomial if u not in self._positive]
            if all(unknown.op == "name" and degree % 2 == 0 for unknown, degree in others):
                yield self._row({monomial: Fraction(1)}, 1, strict=not others)

    def _without(self, monomial: _Monomial, rows: set[_Row]) -> set[_Row]:
        weights = {row: dict(row.terms).get(monomial, 0) for row in rows}
        kept = {row for row in rows if weights[row] == 0}
        for lower in (row for row in rows if weights[row] > 0):
            for upper in (row for row in rows if weights[row] < 0):
                terms: _Terms = {}
                for row, weight in ((lower, -weights[upper]), (upper, weights[lower])):
                    parts = {_CONSTANT: row.constant} | {m: Fraction(c) for m, c in row.terms}
                    for other, coefficient in parts.items():
                        terms[other] = terms.get(other, 0) + weight * coefficient
                kept.add(self._row(terms, 1, strict=lower.strict or upper.strict))
        return kept

    def _row(self, terms: _Terms, side: int, *, strict: bool) -> _Row:
        """Coprime whole coefficients and, where every monomial is whole, a whole constant."""
        constant = side * terms.get(_CONSTANT, Fraction(0))
        terms = {monomial: side * c for monomial, c in terms.items() if monomial and c}
        if terms:
            unit = Fraction(
                math.gcd(*(c.numerator for c in terms.values())),
                math.lcm(*(c.denominator for c in terms.values())),
            )
            terms, constant = {m: c / unit for m, c in terms.items()}, constant / unit
            if all(u.op == "name" and u.value in self._integers for m in terms for u, _ in m):
                constant = Fraction(math.ceil(constant) - 1 if strict else math.floor(constant))
                strict = False
        return _Row(frozenset((m, int(c)) for m, c in terms.items()), constant, strict)

"""The searches of Gosper and Zeilberger, as in Petkovšek, Wilf and Zeilberger, "A = B"."""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from symfluid.language.tree import Expr, substituted, total
from symfluid.prover.linear import common_bottom, dependence
from symfluid.prover.trees import as_tree, at, atoms_with, by_monomial, position
from symfluid.verifier.algebra import Algebra
from symfluid.verifier.goals import Goal
from symfluid.verifier.quotient import Quotient, variable
from symfluid.verifier.signs import NEGATIVE, UNIT, Kind

_HIGHEST_DEGREE = 30


class Formal(Algebra):
    """Takes no notice of poles. What it finds is checked later, where they count."""

    @classmethod
    def of(cls, goal: Goal, *facts: Expr) -> "Formal":
        reals = goal.names - goal.integers
        return cls(goal.integers, reals, goal.matrices).assume((*goal.facts, *facts))

    def inverse(self, value: Quotient) -> Quotient:
        return UNIT / value

    def is_off_poles(self, z: Quotient) -> bool:
        return self.kind(z) is not Kind.WHOLE or not self.signs(z) <= NEGATIVE


class Telescoper(NamedTuple):
    """Σ weights[i]·terms[i](k) = antidifference(k + 1) − antidifference(k), poles aside."""

    weights: list[Expr]
    antidifference: Expr


def term_ratio(term: Quotient, k: Expr, algebra: Algebra) -> Quotient | None:
    """term(k + 1)/term(k), if that is rational in k."""
    following = algebra.value(substituted(as_tree(term, algebra), {k.value: k + 1}))
    for tidy in (algebra.reduced, algebra.canonical):
        ratio = tidy(following / term)
        if not atoms_with(k, ratio, algebra):
            return ratio
    return None


def telescoper(sums: Sequence[Sequence[Expr]], k: Expr, algebra: Algebra) -> Telescoper | None:
    """Weights, free of k and not all zero, under which each list of terms telescopes."""
    count, classes = len(sums[0]), dict[tuple[int, Quotient], list[Quotient]]()
    for which, shifts in enumerate(sums):
        for i, term in enumerate(shifts):
            value = algebra.reduced(algebra.value(term))
            for kernel, multiple in by_monomial(value, atoms_with(k, value, algebra)).items():
                classes.setdefault((which, kernel), [Quotient(0)] * count)[i] += multiple
    index = position(k, algebra)
    equations = {
        key: _Equation(term_ratio(key[1], k, algebra), multiples, index)
        for key, multiples in classes.items()
    }
    unknowns = [(key, d) for key, each in equations.items() for d in range(each.degree + 1)]

    def column(*sides: tuple[Hashable, Quotient]) -> dict[Hashable, Quotient]:
        return {(key, d): c for key, side in sides for d, c in enumerate(side.in_powers_of(index))}

    columns = [column((key, equations[key].left(d))) for key, d in unknowns]
    columns += [
        column(*((key, -each.right[i]) for key, each in equations.items())) for i in range(count)
    ]
    if (solution := dependence(columns, len(unknowns))) is None:
        return None
    scale = common_bottom(solution[len(unknowns) :])
    parts = dict.fromkeys(equations, Quotient(0))
    for (key, d), value in zip(unknowns, solution, strict=False):
        parts[key] += value * variable(index) ** d * scale * equations[key].multiplier * key[1]
    weights = [as_tree(value * scale, algebra) for value in solution[len(unknowns) :]]
    return Telescoper(weights, total(as_tree(part, algebra) for part in parts.values() if part))


class _Equation:
    """Gosper's a(k)·x(k + 1) − b(k − 1)·x(k) = c(k)·Σ weight_i·p_i(k), for a polynomial x.

    Where the terms are not hypergeometric, x is 0 and they must cancel.
    """

    def __init__(self, ratio: Quotient | None, multiples: list[Quotient], index: int) -> None:
        self._index, self._k, bottom = index, variable(index), common_bottom(multiples)
        self.right, self.degree = [multiple * bottom for multiple in multiples], -1
        if ratio:
            self._a, b, c = self._gosper_form(*(ratio * bottom / self._shifted(bottom, 1)).parts)
            self._b = self._shifted(b, -1)
            self.right = [c * top for top in self.right]
            self.multiplier = self._b / (c * bottom)
            self.degree = min(self._degree_bound(), _HIGHEST_DEGREE)

    def left(self, degree: int) -> Quotient:
        return self._a * (self._k + UNIT) ** degree - self._b * self._k**degree

    def _shifted(self, polynomial: Quotient, shift: int) -> Quotient:
        return at(polynomial, self._index, self._k + Quotient(shift))

    def _degree(self, polynomial: Quotient) -> int:
        return len(polynomial.in_powers_of(self._index)) - 1 if polynomial else -1

    def _gosper_form(self, a: Quotient, b: Quotient) -> tuple[Quotient, Quotient, Quotient]:
        """a/b as (a'/b')·c(k + 1)/c(k), where a'(k) and b'(k + h) are coprime for whole h >= 0."""
        tops, bottoms = ([f for f, _ in p.factored[1] if self._degree(f) > 0] for p in (a, b))
        shifts = {(self._mean_root(g) - self._mean_root(f)).constant for f in tops for g in bottoms}
        c = UNIT
        for shift in (h for h in range(1, _HIGHEST_DEGREE + 1) if h in shifts):
            common = Quotient(a.top.gcd(self._shifted(b, shift).top))
            a, b = a / common, b / self._shifted(common, -shift)
            c = math.prod((self._shifted(common, -step) for step in range(1, shift + 1)), start=c)
        return a, b, c

    def _mean_root(self, polynomial: Quotient) -> Quotient:
        *_, second, first = polynomial.in_powers_of(self._index)
        return -second / (first * Quotient(self._degree(polynomial)))

    def _degree_bound(self) -> int:
        a, b, right = self._a, self._b, max(map(self._degree, self.right))
        top = max(self._degree(a), self._degree(b))
        if self._degree(a - b) == top:
            return right - top
        gap = (b - a).in_powers_of(self._index)
        special = (
            (gap[top - 1] / a.in_powers_of(self._index)[top]).constant
            if 0 < top <= len(gap)
            else None
        )
        return max(right - top + 1, int(special) if special and special.denominator == 1 else 0)

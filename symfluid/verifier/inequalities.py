"""Fourier–Motzkin elimination: the signs that linear inequalities leave to a polynomial."""

import math
from functools import lru_cache
from itertools import product
from operator import mul
from typing import TypeAlias

from symfluid.verifier.quotient import Monomial, Quotient

_MOST_ROWS = 300
# A polynomial, whose monomials count as unknowns, and the signs that it may have.
Inequality: TypeAlias = tuple[Quotient, frozenset[int]]


@lru_cache(maxsize=50_000)
def possible_signs(
    polynomial: Quotient, known: frozenset[Inequality], whole: frozenset[Monomial]
) -> frozenset[int]:
    """It lacks a sign only if no real values, whole for the unknowns in `whole`, give that sign."""
    monomials = {m for each in (polynomial, *(p for p, _ in known)) for m, _ in each.terms if m}
    columns = [*sorted(monomials - whole), *sorted(whole), ()]

    def rows(each: Quotient, signs: frozenset[int] | set[int]) -> list[tuple[int, ...]]:
        weights = _whole_weights(each)
        sides = [s for s in (1, -1) if -s not in signs]
        return [(*[s * weights.get(m, 0) for m in columns], 0 not in signs) for s in sides]

    system, reals = [row for each in known for row in rows(*each)], len(monomials - whole)
    return frozenset(s for s in (-1, 0, 1) if _is_possible(system + rows(polynomial, {s}), reals))


@lru_cache(maxsize=10_000)
def _whole_weights(polynomial: Quotient) -> dict[Monomial, int]:
    scale = math.lcm(*(weight.denominator for _, weight in polynomial.terms))
    return {monomial: int(weight * scale) for monomial, weight in polynomial.terms}


def _is_possible(system: list[tuple[int, ...]], reals: int) -> bool:
    """A row is weights, a constant, and 1 if their sum is > 0 or 0 if it is >= 0.

    The first `reals` unknowns are real and the others whole. True means only "not refuted".
    """
    kept = set[tuple[int, ...]]()
    while 0 < len(kept) + len(system) <= _MOST_ROWS:
        for *weights, constant, is_strict in system:
            if not (divisor := math.gcd(*weights)):
                if constant < is_strict:
                    return False
                continue
            if any(weights[:reals]):
                divisor = math.gcd(divisor, constant)
            else:  # a whole sum that is > 0 is >= 1, and its constant may be rounded down
                constant, is_strict = constant - is_strict, 0
            weights = weights if divisor == 1 else [w // divisor for w in weights]
            kept.add((*weights, constant // divisor, is_strict))
        # Whole unknowns go last, and those with small weights first: rounding then loses least.
        sizes = [sum(map(mul, each, each)) for each in [*zip(*kept, strict=True)][:-2]]
        *_, i = min([(i >= reals, size, i) for i, size in enumerate(sizes) if size], default=(0,))
        ups, downs = [row for row in kept if row[i] > 0], [row for row in kept if row[i] < 0]
        kept, system = kept.difference(ups, downs), []
        for up, down in product(ups, downs):
            mix = [b * up[i] - a * down[i] for a, b in zip(up[:-1], down, strict=False)]
            system.append((*mix, up[-1] or down[-1]))
    return True

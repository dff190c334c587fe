"""Fourier–Motzkin elimination: the signs that linear inequalities leave to a polynomial."""

import math
from functools import lru_cache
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
        weights, scale = dict(each.terms), math.lcm(*(w.denominator for _, w in each.terms))
        row = [int(weights[m] * scale) if m in weights else 0 for m in columns]
        return [(*(s * w for w in row), 0 not in signs) for s in (1, -1) if -s not in signs]

    system, reals = [row for each in known for row in rows(*each)], len(monomials - whole)
    return frozenset(s for s in (-1, 0, 1) if _is_possible(system + rows(polynomial, {s}), reals))


def _is_possible(system: list[tuple[int, ...]], reals: int) -> bool:
    """A row is weights, a constant, and 1 if their sum is > 0 or 0 if it is >= 0.

    The first `reals` unknowns are real and the others whole. True means only "not refuted".
    """
    while 0 < len(system) <= _MOST_ROWS:
        kept = set()
        for *weights, constant, is_strict in system:
            if not (divisor := math.gcd(*weights)):
                if constant < is_strict:
                    return False
            elif any(weights[:reals]):
                divisor = math.gcd(divisor, constant)
                kept.add((*(w // divisor for w in weights), constant // divisor, is_strict))
            else:  # a whole sum that is > 0 is >= 1, and its constant may be rounded down
                kept.add((*(w // divisor for w in weights), (constant - is_strict) // divisor, 0))
        # Whole unknowns go last, and those with small weights first: rounding then loses least.
        sizes = [sum(w * w for w in column) for column in zip(*kept, strict=True)][:-2]
        *_, i = min(((i >= reals, size, i) for i, size in enumerate(sizes) if size), default=(0,))
        system = [row for row in kept if not row[i]]
        for up, down in ((u, d) for u in kept if u[i] > 0 for d in kept if d[i] < 0):
            mix = (b * up[i] - a * down[i] for a, b in zip(up[:-1], down, strict=False))
            system.append((*mix, up[-1] or down[-1]))
    return True

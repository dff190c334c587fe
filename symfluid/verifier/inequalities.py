"""Fourier–Motzkin elimination: can some linear inequalities hold together?"""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from symfluid.verifier.quotient import Monomial, Quotient, terms

_MOST_ROWS = 300


class Row(NamedTuple):
    """Σ weight·monomial >= 0, or > 0. The empty monomial is 1; the others are unknowns."""

    weights: tuple[tuple[Monomial, int], ...]
    is_strict: bool


@lru_cache(maxsize=20_000)
def rows(terms: tuple[tuple[Monomial, Fraction], ...], signs: frozenset[int]) -> frozenset[Row]:
    """What follows if the sum of the terms has one of the signs."""
    scale = math.lcm(*(weight.denominator for _, weight in terms))
    return frozenset(
        Row(tuple((m, int(side * scale * w)) for m, w in terms), 0 not in signs)
        for side in (1, -1)
        if -side not in signs
    )


@lru_cache(maxsize=50_000)
def possible_signs(
    polynomial: Quotient, system: frozenset[Row], whole: frozenset[Monomial]
) -> frozenset[int]:
    """It lacks a sign only if no real values, whole for the unknowns in `whole`, give that sign."""
    trials = {sign: system | rows(terms(polynomial), frozenset({sign})) for sign in (-1, 0, 1)}
    unknowns = sorted(
        {m for row in trials[0] for m, _ in row.weights if m}, key=lambda m: (m in whole, m)
    )
    reals = sum(m not in whole for m in unknowns)
    dense = {
        row: (*(dict(row.weights).get(m, 0) for m in (*unknowns, ())), row.is_strict)
        for row in frozenset().union(*trials.values())
    }
    return frozenset(
        s for s, trial in trials.items() if _is_possible([dense[row] for row in trial], reals)
    )


def _is_possible(system: list[tuple[int, ...]], reals: int) -> bool:
    """A row is its weights, its constant, and 1 if strict. The first `reals` are not whole."""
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
        if not kept:
            break
        # Whole unknowns go last, and those with small weights first: rounding then loses least.
        sizes = [sum(w * w for w in column) for column in zip(*kept, strict=True)][:-2]
        *_, i = min((i >= reals, size, i) for i, size in enumerate(sizes) if size)
        system = [row for row in kept if not row[i]]
        for up, down in ((u, d) for u in kept if u[i] > 0 for d in kept if d[i] < 0):
            mix = (b * up[i] - a * down[i] for a, b in zip(up[:-1], down, strict=False))
            system.append((*mix, up[-1] or down[-1]))
    return True

"""Σ_i E_i[exp(K·A(t))]·(column i of a matrix), where A(t) is the outflow in a time t from state i.

It is Y(t)·1, where Y' = L(Y) = K·Y·C + Y·Q, C holds the outflows and Y(0) is that matrix. K and so
L are nonnegative off their diagonals, and Y(0) is nonnegative.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from symfluid.core.balls import ball, dyadic, plus_or_minus, unknown
from symfluid.core.errors import LimitError
from symfluid.enclosure.finite.exponential import Exponential, Orbit
from symfluid.enclosure.finite.matrices import (
    Mat,
    block,
    from_entries,
    identity,
    largest,
    norm,
    ones,
    scaled_rows,
)

MAX_PAIRS = 400
# The limit on the series, in entries computed.
_MAX_ENTRIES = 10**8
# The series looks at its remainder once in this many terms.
_STRIDE = 32


class OutflowChain(NamedTuple):
    """The chain with those states merged from which the outflow has the same law."""

    generator: Mat
    outflow: list[Fraction]
    # Entry (i, c) is 1 if state i is in class c.
    members: Mat


def outflow_chain(generator: fmpq_mat, outflow: Sequence[Fraction]) -> OutflowChain:
    """Split classes until all states in one have one outflow and one total rate into each class."""
    labels: Sequence[object] = outflow
    count = 0
    while True:
        firsts = {label: labels.index(label) for label in dict.fromkeys(labels)}
        members = fmpq_mat([[int(label == other) for other in firsts] for label in labels])
        rates = generator * members
        if len(firsts) == count:
            chosen = list(firsts.values())
            merged = arb_mat(block(rates, chosen, range(count)))
            return OutflowChain(merged, [outflow[i] for i in chosen], members)
        count = len(firsts)
        rows: list[list[fmpq]] = rates.tolist()
        labels = [(firsts[label], *row) for label, row in zip(labels, rows, strict=True)]


class _Shifted(NamedTuple):
    """(L + shift)(Y) = k·Y·C + Y·generator with no negative entry, and a bound on its norm."""

    k: Mat
    generator: Mat
    shift: arb
    size: arb


class OutflowAverage:
    def __init__(self, k: Mat, first: Mat, chain: OutflowChain) -> None:
        self.k, self.first = arb_mat(k), arb_mat(first * chain.members)
        self.generator = chain.generator
        self.outflow = [ball(rate) for rate in chain.outflow]
        self.pairs = self.first.nrows() * self.first.ncols()

    def at(self, start: Mat, t: Fraction) -> arb:
        """start·Y(t)·1."""
        if not norm(self.k).is_finite():
            return unknown()
        if self._squaring_work() <= self._series_work(t):
            later = self._orbit.at(t).entries()
            return _total(start, from_entries(self.first.nrows(), self.first.ncols(), later))
        if self._terms(t) * self.pairs > _MAX_ENTRIES:
            raise too_long(f"more than {MAX_PAIRS} pairs of a filling state and a state")
        return self._series(start, ball(t))

    def work(self, t: Fraction) -> float:
        """About how many products of two numbers `at` takes."""
        return min(self._squaring_work(), self._series_work(t)) if norm(self.k).is_finite() else 0

    def _squaring_work(self) -> float:
        return 25 * self.pairs**3 if self.pairs <= MAX_PAIRS else math.inf

    def _series_work(self, t: Fraction) -> int:
        """A term also has a fixed cost, of about 500 products."""
        return self._terms(t) * (self.pairs * self.first.nrows() + 500)

    def _terms(self, t: Fraction) -> int:
        mean = math.ceil(dyadic(self._shifted.shift) * t)
        return mean + math.isqrt(2 * mean * ctx.prec) + ctx.prec // 2

    def _series(self, start: Mat, t: arb) -> arb:
        """exp(−shift·t)·Σ tⁿ(L + shift)ⁿ(Y(0))/n!, whose terms are nonnegative."""
        k, generator, shift, size = self._shifted
        # C = picks·speeds, so that K multiplies only the columns with an outflow.
        serving = [i for i, rate in enumerate(self.outflow) if not rate.is_zero()]
        picks = arb_mat(block(identity(len(self.outflow)), range(len(self.outflow)), serving))
        speeds = scaled_rows([self.outflow[i] for i in serving], picks.transpose())
        term, total, count = self.first, self.first, 0
        while True:
            for _ in range(_STRIDE):
                count += 1
                last, term = term, (k * (term * picks) * speeds + term * generator) * (t / count)
                total += term
            value = _total(start, total)
            # Either bound on the ratio of two terms, in norm or in each entry, holds from here on.
            ratio = (size * t / count).upper()
            if not 2 * ratio <= 1:
                ratio = _largest_ratio(term, last)
            if ratio < 1:
                rest = norm(start) * norm(term) * ratio / (1 - ratio)
                if not rest > value.abs_upper() * arb(2) ** -ctx.prec:
                    return (-shift * t).exp() * (value + plus_or_minus(rest))

    @cached_property
    def _shifted(self) -> _Shifted:
        lift, leaving, fastest = pace(self.k), pace(self.generator), largest(self.outflow)
        k, generator = self.k + lift, self.generator + leaving
        for i, rate in enumerate(self.outflow):
            generator[i, i] += lift * (fastest - rate)
        return _Shifted(k, generator, leaving + lift * fastest, norm(k) * fastest + norm(generator))

    @cached_property
    def _orbit(self) -> Orbit:
        """The entries of Y as one row, and L as a matrix that acts on it."""
        count, size = self.first.nrows(), self.first.ncols()
        operator = arb_mat(self.pairs, self.pairs)
        for a in range(count):
            for i in range(size):
                for j in range(size):
                    operator[a * size + i, a * size + j] = self.generator[i, j]
                for b in range(count):
                    operator[a * size + i, b * size + i] += self.k[b, a] * self.outflow[i]
        return Orbit(from_entries(1, self.pairs, self.first.entries()), Exponential(operator))


def pace(rates: Mat) -> arb:
    return largest(-rates[i, i] for i in range(rates.nrows()))


def too_long(case: str) -> LimitError:
    return LimitError(
        f"this delay is past the limit on work for a state-dependent outflow and {case}: "
        "the chain jumps too often within it; ask for a shorter delay or for delay_moment"
    )


def _total(start: Mat, matrix: Mat) -> arb:
    total: arb = (start * matrix * ones(matrix.ncols()))[0, 0]
    return total


def _largest_ratio(later: Mat, earlier: Mat) -> arb:
    """A q with later <= q·earlier. A map with no negative entry keeps that order."""
    pairs = zip(later.entries(), earlier.entries(), strict=True)
    return largest(top / bottom for top, bottom in pairs if not top.is_zero())

"""U(x) = U(0)·exp(A·D⁻¹·x) by uniformization, for any rates: n steps reach only n states."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from symfluid.core.one_drain import OneDrainRates
from symfluid.series.estimate import real
from symfluid.series.one_drain.poisson import Majorant, poisson_mixture, terms_for

MAX_TERMS = 3_000


class UniformizedSeries:
    """Sums Σ e^(−θx)·(θx)ⁿ/n!·(Tⁿ)_(0,j), with T = I + A·D⁻¹/θ."""

    def __init__(self, iv: Any, rates: OneDrainRates) -> None:
        self._iv = iv
        states = range(rates.last_irregular + 3)
        leave = [rates.birth(j) + rates.death(j) for j in states]
        self._theta = max(leave) / rates.fill
        # Column j of T, from the states j − 1, j and j + 1. The last one repeats.
        columns = []
        for j in states:
            unit = self._theta * (rates.fill if j else -rates.drain)
            arrive = rates.birth(j - 1) if j else Fraction(0)
            columns.append((arrive / unit, 1 - leave[j] / unit, rates.death(j + 1) / unit))
        self._growth = Fraction(max(sum(map(abs, column)) for column in columns))
        self._denominator = math.lcm(*(entry.denominator for column in columns for entry in column))
        self._columns = [[int(entry * self._denominator) for entry in column] for column in columns]

    def state(self, j: int, x: Fraction) -> Any:
        # No entry of a row grows by more than the largest column sum in one step.
        mean, majorant = self._theta * x, Majorant(self._growth, 0)
        terms = terms_for(mean, majorant, self._iv.dps, j, MAX_TERMS)
        bits = self._iv.prec + int(1.5 * mean * (self._growth - 1)) + 20
        return poisson_mixture(self._iv, mean, self._entries(j, bits), majorant, terms)

    def _entries(self, j: int, bits: int) -> Iterator[Any]:
        """(Tⁿ)_(0,j) in fixed point, where each step rounds every entry by less than one unit."""
        iv, row, error = self._iv, [1 << bits], self._iv.zero
        unit, growth = iv.mpf(2) ** -bits, real(iv, self._growth)
        while True:
            yield (row[j] + error * iv.mpf([-1, 1])) * unit if j < len(row) else iv.zero
            columns = self._columns + self._columns[-1:] * len(row)
            row = [
                (a * before + b * here + c * after) // self._denominator
                for (a, b, c), before, here, after in zip(
                    columns, [0, *row], [*row, 0], [*row[1:], 0, 0], strict=False
                )
            ]
            error = error * growth + 1

"""A density between two levels, as a sum of matrix exponentials that decay away from them.

The matrix sign function splits the solutions of a linear equation into those that decay upward
and those that decay downward. It needs no eigenvalues, so repeated ones do no harm.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from symfluid.series.finite.linear import (
    Row,
    Rows,
    affine,
    echelon,
    exponential,
    inverse,
    part,
    product,
    sign,
    times,
)


class Wave(NamedTuple):
    """The density weights·exp(matrix·y)·basis, where y is the distance from one end."""

    matrix: Rows
    basis: Rows
    from_top: bool
    weights: Row


def decaying_waves(mp: Any, matrix: Rows, basis: Rows, capacity: Any) -> list[Wave]:
    """The solutions g·basis of g' = g·matrix, as yet without weights."""
    # With a capacity the split may lie anywhere near 0; this avoids the 0 of zero drift.
    split = 0 if capacity is None else 1 / (mp.e * capacity)
    signs = sign(mp, affine(matrix, 1, -split))
    waves = []
    for direction in (1,) if capacity is None else (1, -1):
        projector = affine(signs, -direction * mp.one / 2, mp.one / 2)
        rank = int(mp.nint(mp.fsum(row[i] for i, row in enumerate(projector)).real))
        rows, pivots = echelon(projector, rank)
        if rows:
            restricted = affine(part(product(mp, rows, matrix), range(rank), pivots), direction)
            waves.append(Wave(restricted, product(mp, rows, basis), direction < 0, []))
    return waves


class Density:
    """Rows by state, for levels from 0 to `capacity`, which is None for infinity."""

    def __init__(self, mp: Any, size: int, capacity: Any, waves: list[Wave]) -> None:
        self.mp, self.size, self.capacity, self.waves = mp, size, capacity, waves

    def sum(self, rows: Sequence[Row]) -> Row:
        return [self.mp.fsum(row[i] for row in rows) for i in range(self.size)]

    def state(self, wave: Wave, y: Any) -> Row:
        return times(self.mp, wave.weights, exponential(self.mp, affine(wave.matrix, y)))

    def density(self, x: Any) -> Row:
        states = (self.state(w, self.capacity - x if w.from_top else x) for w in self.waves)
        return self._spread(list(states))

    def mass(self, low: Any, high: Any) -> Row:
        """The integral of the density; `high` is None for infinity."""
        if high is None:
            return self.transform([self.state(wave, low) for wave in self.waves], 0, 1)
        starts = [self.state(w, self.capacity - high if w.from_top else low) for w in self.waves]
        pairs = zip(starts, self.waves, strict=True)
        return self._spread([self._integrals(row, w, high - low, 0)[0] for row, w in pairs])

    def transform(self, rows: Rows, s: Any, power: int) -> Row:
        """row·(s − matrix)^(−power)·basis, summed over the waves."""
        results = []
        for row, wave in zip(rows, self.waves, strict=True):
            resolvent = inverse(self.mp, affine(wave.matrix, -1, s))
            for _ in range(power):
                row = times(self.mp, row, resolvent)
            results.append(row)
        return self._spread(results)

    def discounted(self, s: Any) -> Row:
        """The integral of exp(−sx) times the density."""
        if self.capacity is None:
            return self.transform([wave.weights for wave in self.waves], s, 1)
        rows = []
        for wave in self.waves:
            tilted = wave._replace(matrix=affine(wave.matrix, 1, s if wave.from_top else -s))
            factor = self.mp.exp(-s * self.capacity) if wave.from_top else 1
            rows += affine(self._integrals(wave.weights, tilted, self.capacity, 0), factor)
        return self._spread(rows)

    def moment(self, n: int) -> Row:
        """The integral of xⁿ times the density."""
        mp, top = self.mp, self.capacity
        if top is None:
            row = self.transform([wave.weights for wave in self.waves], 0, n + 1)
            return [entry * mp.factorial(n) for entry in row]
        rows = []
        for wave in self.waves:
            # xⁿ in powers of capacity − y.
            expansion = [
                (k == n if wave.from_top else (-1) ** k * top ** (n - k)) * mp.ff(n, k)
                for k in range(n + 1)
            ]
            rows.append(times(mp, expansion, self._integrals(wave.weights, wave, top, n)))
        return self._spread(rows)

    def _integrals(self, row: Row, wave: Wave, length: Any, order: int) -> Rows:
        """∫ (length − y)^k/k!·row·exp(matrix·y) dy for k = 0 … order, from one exponential."""
        mp, extra = self.mp, order + 1
        scale = mp.fsum(row, absolute=True) or mp.one
        augmented = [[mp.zero] * (extra + len(row)) for _ in range(extra)]
        augmented[0][extra:] = [entry / scale for entry in row]
        for k in range(1, extra):
            augmented[k][k - 1] = mp.one
        augmented += [[mp.zero] * extra + rates for rates in wave.matrix]
        whole = exponential(mp, affine(augmented, length))
        return affine([integrals[extra:] for integrals in whole[:extra]], scale)

    def _spread(self, rows: Rows) -> Row:
        pairs = zip(rows, self.waves, strict=True)
        return self.sum([times(self.mp, row, wave.basis) for row, wave in pairs])

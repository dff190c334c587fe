"""The density as a solution of f'R = fQ, with the atoms that the boundaries force.

The matrix sign function splits the solutions into those that decay upward and those that decay
downward. That needs no Riccati equation and no eigenvalues, so repeated ones do no harm.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from symfluid.core.graphs import classes, edges, members, reachable
from symfluid.series.estimate import real
from symfluid.series.finite.linear import (
    Row,
    Rows,
    added,
    affine,
    echelon,
    exponential,
    inverse,
    left_null,
    part,
    product,
    sign,
    times,
)

Vector = tuple[Fraction, ...]


class Queue(NamedTuple):
    generator: tuple[Vector, ...]
    rates: Vector
    capacity: Fraction | None
    boundary: tuple[Vector, ...]
    # The inflow and the outflow in each state.
    flows: tuple[Vector, Vector] | None = None
    # For the energy model: each state's inflow phase, customers and vacation phase.
    labels: tuple[tuple[int, int, int | None], ...] | None = None


class Wave(NamedTuple):
    """The density weights·exp(matrix·y)·basis, where y is the distance from one end."""

    matrix: Rows
    basis: Rows
    from_top: bool
    weights: Row


class Solution:
    """Rows by state, all in one arbitrary scale: divide by `total`."""

    def __init__(self, mp: Any, queue: Queue) -> None:
        self.mp, self.queue, self.size = mp, queue, len(queue.rates)
        self.generator = [[real(mp, entry) for entry in row] for row in queue.generator]
        self.rates = [real(mp, rate) for rate in queue.rates]
        self.capacity = None if queue.capacity is None else real(mp, queue.capacity)
        self._match_boundaries()
        self.restarts = mp.zero
        for i in range(self.size if queue.labels else 0):
            if queue.rates[i] < 0:  # a visit that lasts one unit of time here, and none in truth
                self.restarts, self.empty[i] = self.restarts + self.empty[i], mp.zero
        self.occupancy = self.sum([self.empty, self.full, self.mass(mp.zero, self.capacity)])
        self.total = mp.fsum(self.occupancy)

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

    def _match_boundaries(self) -> None:
        """Solve empty·Q₀ = f(0)R and full·Q = −f(B)R for the atoms and the waves' weights."""
        mp, size, rates = self.mp, self.size, self.queue.rates
        resting, is_trapped = _resting_states(self.queue)
        bounded = self.capacity is not None and not is_trapped
        filled = [i for i in range(size) if bounded and rates[i] >= 0]
        waves = [] if is_trapped else self._waves()
        nothing = [mp.zero] * size if bounded else []
        equations = [[real(mp, x) for x in self.queue.boundary[i]] + nothing for i in resting]
        equations += [nothing + self.generator[i] for i in filled]
        for wave in waves:
            near = [[f * r for f, r in zip(row, self.rates, strict=True)] for row in wave.basis]
            far: Rows = [[] for _ in near]
            if bounded:
                far = product(mp, exponential(mp, affine(wave.matrix, self.capacity)), near)
            bottom, top = (far, near) if wave.from_top else (near, far)
            equations += [a + b for a, b in zip(affine(bottom, -1), top, strict=True)]
        found = iter(left_null(mp, equations))
        self.empty = [next(found) if i in resting else mp.zero for i in range(size)]
        self.full = [next(found) if i in filled else mp.zero for i in range(size)]
        self.waves = [wave._replace(weights=[next(found) for _ in wave.matrix]) for wave in waves]

    def _waves(self) -> list[Wave]:
        mp = self.mp
        if min(self.rates) >= 0:
            return []
        matrix, basis = self._balanced_equation()
        # With a capacity the split may lie anywhere near 0; this avoids the 0 of zero drift.
        split = 0 if self.capacity is None else 1 / (mp.e * self.capacity)
        signs = sign(mp, affine(matrix, 1, -split))
        waves = []
        for direction in (1,) if self.capacity is None else (1, -1):
            projector = affine(signs, -direction * mp.one / 2, mp.one / 2)
            rank = int(mp.nint(mp.fsum(row[i] for i, row in enumerate(projector))))
            rows, pivots = echelon(projector, rank)
            if rows:
                restricted = affine(part(product(mp, rows, matrix), range(rank), pivots), direction)
                waves.append(Wave(restricted, product(mp, rows, basis), direction < 0, []))
        return waves

    def _balanced_equation(self) -> tuple[Rows, Rows]:
        """(A, Z) such that the densities with no net flow are f = gZ, where g' = gA."""
        mp, rates, everything = self.mp, self.rates, range(self.size)
        level = [i for i in everything if not rates[i]]
        *free, last = (i for i in everything if rates[i])
        basis = [[mp.mpf(i == j) for j in everything] for i in free]
        for i, row in zip(free, basis, strict=True):
            row[last] = -rates[i] / rates[last]
        if level:  # there the equation says (fQ)_i = 0
            inflow = product(mp, basis, part(self.generator, everything, level))
            pauses = inverse(mp, affine(part(self.generator, level, level), -1))
            units = [[mp.mpf(i == j) for j in everything] for i in level]
            basis = added(basis, product(mp, product(mp, inflow, pauses), units))
        change = product(mp, basis, self.generator)
        return [[row[j] / rates[j] for j in free] for row in change], basis


def _resting_states(queue: Queue) -> tuple[list[int], bool]:
    """The states in which the buffer can be empty, and whether it is then empty for good."""
    rates, steps = queue.rates, edges(queue.boundary)
    for states in classes(steps, closed_only=True):
        if all(rates[i] <= 0 for i in states):
            return states, True
    reach = reachable([0 if rate > 0 else step for step, rate in zip(steps, rates, strict=True)])
    seen = {j for i, rate in enumerate(rates) if rate < 0 for j in members(reach[i])}
    return sorted(j for j in seen if rates[j] <= 0), False

"""The density as a solution of f'R = fQ, with the atoms that the boundaries force.

It needs no Riccati equation, so it is independent of the certified kernel.
"""

from fractions import Fraction
from typing import Any, NamedTuple

from symfluid.core.graphs import classes, edges, members, reachable
from symfluid.series.estimate import real
from symfluid.series.finite.density import Density, Wave, decaying_waves
from symfluid.series.finite.linear import (
    Rows,
    added,
    affine,
    exponential,
    inverse,
    left_null,
    part,
    product,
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


class Solution(Density):
    """Rows by state, all in one arbitrary scale: divide by `total`."""

    def __init__(self, mp: Any, queue: Queue) -> None:
        capacity = None if queue.capacity is None else real(mp, queue.capacity)
        super().__init__(mp, len(queue.rates), capacity, [])
        self.queue = queue
        self.generator = [[real(mp, entry) for entry in row] for row in queue.generator]
        self.rates = [real(mp, rate) for rate in queue.rates]
        self._match_boundaries()
        self.restarts = mp.zero
        for i in range(self.size if queue.labels else 0):
            if queue.rates[i] < 0:  # a visit that lasts one unit of time here, and none in truth
                self.restarts, self.empty[i] = self.restarts + self.empty[i], mp.zero
        self.occupancy = self.sum([self.empty, self.full, self.mass(mp.zero, self.capacity)])
        self.total = mp.fsum(self.occupancy)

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
        if min(self.rates) >= 0:
            return []
        return decaying_waves(self.mp, *self._balanced_equation(), self.capacity)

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

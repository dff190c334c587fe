"""The second route for thresholds, Brownian noise and a generator at a full buffer.

In a regime the flux of state j is J_j = r_j·f_j − (σ_j²/2)·f_j', and J' = fQ. At 0, at a threshold
and at the capacity, with the masses p there, J(below) − J(above) + pQ = 0. All these conditions
are solved as one linear system, with no Riccati equation and no split of the noisy states.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from itertools import pairwise
from typing import Any, NamedTuple

from symfluid.core.errors import OutOfReachError
from symfluid.core.graphs import classes, edges
from symfluid.core.query import Query
from symfluid.series.estimate import Estimate, context, real
from symfluid.series.finite.decay import decay_rate
from symfluid.series.finite.density import Density, Wave, decaying_waves
from symfluid.series.finite.linear import (
    Row,
    Rows,
    added,
    affine,
    exponential,
    inverse,
    left_null,
    norm,
    part,
    product,
)
from symfluid.series.finite.measures import MAX_STATES, require_low_order, settled
from symfluid.series.finite.solution import Queue, Vector

Matrix = tuple[Vector, ...]


class Regime(NamedTuple):
    generator: Matrix
    rates: Vector
    variances: Vector


class RegimeQueue(NamedTuple):
    """Only a queue with one regime may have noise."""

    regimes: tuple[Regime, ...]
    # 0, the thresholds, and the capacity if there is one; and the generator at each of them.
    borders: Vector
    generators: tuple[Matrix, ...]


def estimate(queue: RegimeQueue, query: Query, digits: int) -> Estimate:
    if len(queue.borders) > 1:
        require_low_order(query)
    states = sum(len(each.rates) + sum(map(bool, each.variances)) for each in queue.regimes)
    if states > MAX_STATES:
        raise OutOfReachError(
            f"the second route reaches {MAX_STATES} states, counted once in each regime, and "
            "twice if they are noisy"
        )
    is_unlimited = len(queue.borders) == len(queue.regimes)
    if is_unlimited and len(classes(edges(queue.regimes[-1].generator), closed_only=True)) > 1:
        raise OutOfReachError(
            "without a capacity, the second route needs one closed class in the highest regime"
        )
    inputs = [queue.borders, *(row for generator in queue.generators for row in generator)]
    for generator, rates, variances in queue.regimes:
        inputs += [*generator, rates, variances]
    return settled(partial(_measures, queue), states, inputs, query, digits)


@lru_cache(maxsize=8)
def _measures(queue: RegimeQueue, precision: int) -> "_RegimeMeasures":
    return _RegimeMeasures(context(precision), queue)


class _RegimeMeasures:
    def __init__(self, mp: Any, queue: RegimeQueue) -> None:
        self.mp, self.queue, self.size = mp, queue, len(queue.generators[0])

    def joint(self, j: int | None, x: Fraction) -> Any:
        rows = [atom for level, atom in self._atoms() if level <= x]
        for low, high, density in self._densities():
            if x > low:
                rows.append(density.mass(self.mp.zero, real(self.mp, min(x, high or x) - low)))
        return self._share(rows, j)

    def cdf(self, x: Fraction) -> Any:
        return self.joint(None, x)

    def tail(self, x: Fraction) -> Any:
        rows = [atom for level, atom in self._atoms() if level > x]
        for low, high, density in self._densities():
            if high is None or x < high:
                rows.append(density.mass(real(self.mp, max(x, low) - low), density.capacity))
        return self._share(rows)

    def pdf(self, x: Fraction, j: int | None = None) -> Any:
        low, _, density = next(each for each in self._densities() if x <= (each[1] or x))
        return self._share([density.density(real(self.mp, x - low))], j)

    def empty(self) -> Any:
        return self.cdf(Fraction(0))

    def overflow(self) -> Any:
        return self._share(self._solution[0][len(self.queue.regimes) :])

    def loss_rate(self) -> Any:
        """The masses at the capacity lose their net rates, and reflection loses f·σ²/2."""
        mp, (atoms, densities) = self.mp, self._solution
        if len(atoms) == len(densities):
            return mp.zero
        top, regime = densities[-1], self.queue.regimes[-1]
        lost = [p * real(mp, rate) for p, rate in zip(atoms[-1], regime.rates, strict=True)]
        pairs = zip(top.density(top.capacity), regime.variances, strict=True)
        return self._share([lost, [f * real(mp, variance / 2) for f, variance in pairs]])

    def moment(self, n: int, j: int | None = None) -> Any:
        return self._share(self._moments(n), j)

    def mean(self, j: int | None = None) -> Any:
        return self.moment(1, j)

    def variance(self, j: int | None = None) -> Any:
        return self.moment(2, j) - self.moment(1, j) ** 2

    def laplace(self, s: Fraction, j: int | None = None) -> Any:
        mp = self.mp
        inside = ((low, each.discounted(real(mp, s))) for low, _, each in self._densities())
        rows = [*self._atoms(), *inside]
        return self._share([[mp.exp(real(mp, -s * at)) * p for p in row] for at, row in rows], j)

    def decay_rate(self) -> Any:
        generator, rates, variances = self.queue.regimes[-1]
        if len(classes(edges(generator))) > 1:
            # States that never occur in the highest regime have no say in its tail.
            masses = [abs(mass) for mass in self._solution[1][-1].mass(self.mp.zero, None)]
            noise = max(masses) * self.mp.sqrt(self.mp.eps)
            kept = [j for j, mass in enumerate(masses) if mass > noise]
            generator = tuple(tuple(generator[i][j] for j in kept) for i in kept)
            rates, variances = (tuple(row[j] for j in kept) for row in (rates, variances))
        return decay_rate(self.mp, Queue(generator, rates, None, generator), variances)

    def _moments(self, n: int) -> Rows:
        mp = self.mp
        rows = [[p * real(mp, level) ** n for p in atom] for level, atom in self._atoms()]
        for low, _, density in self._densities():
            for k in range(0 if low else n, n + 1):
                weight = mp.binomial(n, k) * real(mp, low) ** (n - k)
                rows.append([weight * entry for entry in density.moment(k)])
        return rows

    def _share(self, rows: Rows, j: int | None = None) -> Any:
        entries = (entry for row in rows for entry in (row if j is None else [row[j]]))
        return self.mp.fsum(entries) / self._total

    @cached_property
    def _total(self) -> Any:
        return self.mp.fsum(entry for row in self._moments(0) for entry in row)

    def _atoms(self) -> Iterator[tuple[Fraction, Row]]:
        return zip(self.queue.borders, self._solution[0], strict=True)

    def _densities(self) -> Iterator[tuple[Fraction, Fraction | None, Density]]:
        borders = self.queue.borders
        return zip(borders, (*borders[1:], None), self._solution[1], strict=False)

    @cached_property
    def _solution(self) -> tuple[Rows, list[Density]]:
        return _solved(self.mp, self.queue)


def _solved(mp: Any, queue: RegimeQueue) -> tuple[Rows, list[Density]]:
    """The masses at each border and the density in each regime, all in one arbitrary scale."""
    size, count = len(queue.generators[0]), len(queue.borders)
    heights = [*(real(mp, high - low) for low, high in pairwise(queue.borders)), None]
    waves = [_waves(mp, each, height) for each, height in zip(queue.regimes, heights, strict=False)]
    staying = [(k, j) for k in range(count) for j in range(size) if _stays(queue, k, j)]
    # Nothing leaves a threshold upward in a state that does not rise below it.
    unfed = [
        (k, j)
        for k, (below, above) in enumerate(pairwise(queue.regimes), 1)
        for j in range(size)
        if below.rates[j] <= 0 < above.rates[j]
    ]

    def terms(flows: dict[int, Row], starts: int | None = None) -> Row:
        """One unknown's part in every condition; it is a wave if it `starts` at a border."""
        balance = [x for k in range(count) for x in flows.get(k, [mp.zero] * size)]
        return balance + [flows[k][j] if k == starts else mp.zero for k, j in unfed]

    rows = [terms({k: [real(mp, rate) for rate in queue.generators[k][j]]}) for k, j in staying]
    for k, height in enumerate(heights[: len(waves)]):
        for wave in waves[k]:
            near = [row[size:] for row in wave.basis]
            far = (
                near
                if height is None
                else product(mp, exponential(mp, affine(wave.matrix, height)), near)
            )
            bottom, top = (far, near) if wave.from_top else (near, far)
            rows += [
                terms({k: a, k + 1: b}, k) for a, b in zip(affine(bottom, -1), top, strict=True)
            ]
    # Two parts of the buffer may exchange less fluid than this precision shows.
    found = iter(left_null(mp, rows, least=norm(mp, rows) * mp.sqrt(mp.eps)))
    masses = {visit: next(found) for visit in staying}

    def weighted(wave: Wave) -> Wave:
        basis = [row[:size] for row in wave.basis]
        return wave._replace(basis=basis, weights=[next(found) for _ in basis])

    return (
        [[masses.get((k, j), mp.zero) for j in range(size)] for k in range(count)],
        [Density(mp, size, heights[k], [*map(weighted, each)]) for k, each in enumerate(waves)],
    )


def _stays(queue: RegimeQueue, border: int, j: int) -> bool:
    if queue.regimes[0].variances[j]:
        return False
    rates = [regime.rates[j] for regime in queue.regimes]
    if border == 0:
        return rates[0] <= 0
    rises = border < len(rates) and min(rates[border - 1 : border + 1]) > 0
    return rates[border - 1] >= 0 and not rises


def _waves(mp: Any, regime: Regime, height: Any) -> list[Wave]:
    """The solutions that carry no fluid through a level on balance. A basis row is f, then J.

    Their coordinates are J in every state that moves the level but the last, and f where there
    is noise.
    """
    everything = range(len(regime.rates))
    generator = [[real(mp, entry) for entry in row] for row in regime.generator]
    rates = [real(mp, rate) for rate in regime.rates]
    noisy = [j for j in everything if regime.variances[j]]
    resting = [j for j in everything if not rates[j] and j not in noisy]
    moving = [j for j in everything if j not in resting]
    free = moving[:-1]
    if not (free or noisy):
        return []
    fluxes = [[mp.mpf((j == i) - (j == moving[-1])) for j in everything] for i in free]
    steady = set(moving) - set(noisy)
    densities = [
        [row[j] / rates[j] if j in steady else mp.zero for j in everything] for row in fluxes
    ]
    fluxes += [[mp.zero for _ in everything] for _ in noisy]
    densities += [[mp.mpf(i == j) for j in everything] for i in noisy]
    if resting:  # there the equation says (fQ)_j = 0
        inflow = product(mp, densities, part(generator, everything, resting))
        pauses = inverse(mp, affine(part(generator, resting, resting), -1))
        units = [[mp.mpf(i == j) for j in everything] for i in resting]
        densities = added(densities, product(mp, product(mp, inflow, pauses), units))
    slopes = [
        [change[j] for j in free]
        + [(rates[j] * f[j] - flux[j]) / real(mp, regime.variances[j] / 2) for j in noisy]
        for f, flux, change in zip(
            densities, fluxes, product(mp, densities, generator), strict=True
        )
    ]
    basis = [f + flux for f, flux in zip(densities, fluxes, strict=True)]
    return decaying_waves(mp, slopes, basis, height)

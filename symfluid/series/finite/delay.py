"""The delay of a drop, by power series in the level and the time."""

from fractions import Fraction
from itertools import pairwise
from typing import Any

from symfluid.core.errors import OutOfReachError
from symfluid.series.estimate import real
from symfluid.series.finite.linear import (
    Row,
    Rows,
    affine,
    inverse,
    norm,
    part,
    product,
    solver,
    times,
    transposed,
)
from symfluid.series.finite.solution import Solution

# Power series are summed for exponents up to this size.
MAX_EXPONENT = 150
MAX_PAIRS = 400
_MAX_COEFFICIENTS = 10**6


class DelayEstimates:
    def __init__(self, solution: Solution) -> None:
        assert solution.queue.flows is not None
        self.solution, self.mp = solution, solution.mp
        mp = self.mp
        self.inflow, self.outflow = ([real(mp, x) for x in row] for row in solution.queue.flows)
        self.exact_speeds = sorted(set(solution.queue.flows[1]))
        self.speeds = [real(mp, speed) for speed in self.exact_speeds]
        self.at_top = [p * rate for p, rate in zip(solution.full, self.outflow, strict=True)]
        self.rate = mp.fdot(solution.empty, self.inflow) + self._finding_more_than(mp.zero)

    def tail(self, time: Fraction) -> Any:
        mp, capacity, t = self.mp, self.solution.queue.capacity, real(self.mp, time)
        # Exact levels: the law jumps where a drop from a full buffer leaves at a steady pace.
        levels = [speed * time for speed in self.exact_speeds]
        staying = mp.zero
        if capacity is None or levels[-1] < capacity:
            staying += self._finding_more_than(real(mp, levels[-1]))
        if levels[0] < levels[-1] and (capacity is None or levels[0] < capacity):
            density = self._density_series(real(mp, min(levels[-1], capacity or levels[-1])))
            for (low, high), piece in zip(pairwise(levels), self._unserved(t), strict=True):
                if capacity is None or low < capacity:
                    staying += self._integral(density, piece, low, min(high, capacity or high))
        return staying / self.rate

    def moment(self, n: int) -> Any:
        mp, solution = self.mp, self.solution
        if n == 0:
            return mp.one
        if len(self.speeds) == 1:
            at_top = mp.fsum(self.at_top) * (solution.capacity or 0) ** n
            found = mp.fdot(solution.moment(n), self.inflow) + at_top
            return found / self.speeds[0] ** n / self.rate
        if solution.queue.capacity is None:
            return self._unbounded_moment(n) / self.rate
        density = self._density_series(solution.capacity)
        service = self._service_moment(n)
        return self._integral(density, service, Fraction(0), solution.queue.capacity) / self.rate

    def _finding_more_than(self, x: Any) -> Any:
        inside = self.solution.mass(x, self.solution.capacity)
        return self.mp.fdot(inside, self.inflow) + self.mp.fsum(self.at_top)

    def _terms(self, exponent: Any) -> int:
        """How many terms of exp(exponent) matter."""
        if exponent > MAX_EXPONENT:
            raise OutOfReachError("the second route does not reach so long a delay or buffer")
        count, term = 1, self.mp.one
        while term > self.mp.eps:
            count, term = count + 1, term * exponent / count
        return count

    def _density_series(self, reach: Any) -> Rows:
        """By state, the density's Taylor coefficients at 0."""
        mp, solution = self.mp, self.solution
        waves = solution.waves
        count = self._terms(max((norm(mp, wave.matrix) for wave in waves), default=0) * reach)
        rows = [solution.state(w, solution.capacity) if w.from_top else w.weights for w in waves]
        series = []
        for k in range(1, count + 1):
            pairs = list(zip(rows, waves, strict=True))
            series.append(solution.sum([times(mp, row, wave.basis) for row, wave in pairs]))
            rows = [
                [entry / (-k if wave.from_top else k) for entry in times(mp, row, wave.matrix)]
                for row, wave in pairs
            ]
        return transposed(series)

    def _integral(self, density: Rows, weight: Rows, low: Fraction, high: Fraction) -> Any:
        """A polynomial in the level, by state, summed over the drops that find (low, high]."""
        mp, a, b = self.mp, real(self.mp, low), real(self.mp, high)
        length = len(density[0])
        powers = [(b**k - a**k) / k for k in range(1, length + len(weight[0]) + 1)]
        total = mp.zero
        for i, polynomial in enumerate(weight):
            moments = [mp.fdot(density[i], powers[k : k + length]) for k in range(len(polynomial))]
            total += self.inflow[i] * mp.fdot(polynomial, moments)
            if high == self.solution.queue.capacity:
                total += self.at_top[i] * mp.polyval(polynomial[::-1], b)
        return total

    def _unserved(self, t: Any) -> list[Rows]:
        """G = P(outflow by t < x), by piece and state, as a polynomial in x.

        G_t + c·G_x = QG, and the part of G of degree n in (t, x) follows from that of degree
        n − 1 up to a multiple of (x − ct)ⁿ, which continuity between the pieces fixes.
        """
        mp, generator = self.mp, affine(self.solution.generator, t)
        bounds = [(slow * t, fast * t) for slow, fast in pairwise(self.speeds)]
        travels = [rate * t for rate in self.outflow]
        term = [[[mp.mpf(travel <= low)] for travel in travels] for low, _ in bounds]
        total = term
        count = self._terms(norm(mp, generator))
        if count**2 * len(bounds) * len(travels) > _MAX_COEFFICIENTS:
            raise OutOfReachError("the second route does not reach so long a delay")
        for n in range(1, count):
            term = [product(mp, generator, piece) for piece in term]
            for i, travel in enumerate(travels):
                below = [(h, low, high) for h, (low, high) in enumerate(bounds) if high <= travel]
                above = [(h, high, low) for h, (low, high) in enumerate(bounds) if low >= travel]
                for sweep in (below, above[::-1]):
                    edge = mp.zero
                    for h, start, end in sweep:
                        term[h][i] = _next_degree(mp, term[h][i], n, travel, start, edge)
                        edge = mp.polyval(term[h][i][::-1], end)
            total = [
                [
                    [a + b for a, b in zip([*old, 0], new, strict=True)]
                    for old, new in zip(*both, strict=True)
                ]
                for both in zip(total, term, strict=True)
            ]
        return total

    def _service_moment(self, order: int) -> Rows:
        """By state, the Taylor coefficients of h_n(x) = E[(time to serve x)ⁿ].

        They follow from c·h_n' = Q·h_n + n·h_(n−1), with h_n(0) = 0 wherever c > 0.
        """
        mp, generator, outflow = self.mp, self.solution.generator, self.outflow
        states = range(len(outflow))
        stalled = [i for i in states if not outflow[i]]
        solve = solver(mp, affine(part(generator, stalled, stalled), -1))
        speed = max(-2 * generator[i][i] / outflow[i] for i in states if outflow[i])
        count = self._terms(speed * self.solution.capacity) + order
        series = [[mp.mpf(k == 0)] * len(outflow) for k in range(count)]
        for n in range(1, order + 1):
            lower, series, value = series, [], [mp.zero] * len(outflow)
            for k, source in enumerate(lower):
                pushes = [mp.fdot(generator[i], value) + n * source[i] for i in stalled]
                for i, entry in zip(stalled, solve(pushes), strict=True):
                    value[i] = entry
                series.append(value)
                value = [
                    (mp.fdot(generator[i], value) + n * source[i]) / (c * (k + 1)) if c else mp.zero
                    for i, c in enumerate(outflow)
                ]
        return transposed(series)

    def _unbounded_moment(self, order: int) -> Any:
        """n!·weights·(−L)⁻ⁿ(Y)·1, for L(Y) = M·Y·C + Y·Q and Y = (−M)⁻¹·basis·inflow."""
        mp, generator = self.mp, self.solution.generator
        if not self.solution.waves:
            return mp.zero
        (wave,) = self.solution.waves
        pairs = [(a, i) for a in range(len(wave.matrix)) for i in range(len(generator))]
        if len(pairs) > MAX_PAIRS:
            raise OutOfReachError("the second route does not reach the delay in so large a chain")
        operator = [
            [
                -(i == j) * wave.matrix[a][b] * self.outflow[i] - (a == b) * generator[j][i]
                for b, j in pairs
            ]
            for a, i in pairs
        ]
        first = product(mp, inverse(mp, affine(wave.matrix, -1)), wave.basis)
        entries, solve = [first[a][i] * self.inflow[i] for a, i in pairs], solver(mp, operator)
        for n in range(1, order + 1):
            entries = [n * entry for entry in solve(entries)]
        return mp.fdot((wave.weights[a] for a, _ in pairs), entries)


def _next_degree(mp: Any, source: Row, n: int, travel: Any, start: Any, edge: Any) -> Row:
    """The polynomial g with n·g + (travel − x)·g' = source and g(start) = edge."""
    g = [mp.zero] * (n + 1)
    for k in reversed(range(n)):
        g[k] = (source[k] - travel * (k + 1) * g[k + 1]) / (n - k)
    free = (edge - mp.polyval(g[::-1], start)) / (start - travel) ** n
    for k in range(n, -1, -1):
        g[k] += free
        free *= -travel * k / (n - k + 1)
    return g

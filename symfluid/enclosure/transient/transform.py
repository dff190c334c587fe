"""The Laplace transform in time of a finite chain's law, on circles around s = −Λ.

Let w = Λ + s, and let J = generator + Λ, which has no negative entry. The transform obeys the
stationary equations with J − w for the generator, plus a unit source in the starting state. Ψ is
the limit from 0 of the map that solves Riccati's equation for its terms in w. So Ψ, and all that
is built from it here, is a series in 1/w with no negative coefficient, which converges for
|w| > Λ: on a circle, each entry is at most its value at the positive point.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple, TypeAlias

from flint import acb, acb_mat, arb, ctx

from symfluid.core.balls import ball, plus_or_minus, unknown
from symfluid.enclosure.finite.matrices import largest
from symfluid.enclosure.finite.riccati import Blocks
from symfluid.enclosure.transient.paths import Matrix, Vector

# An acb_mat.
Complex: TypeAlias = Any

_NEWTON_STEPS = 60


class Point(NamedTuple):
    """The transform at w. Each row has one entry a state."""

    w: acb
    empty: Complex
    # The density at level y is flux·exp(k·y)·spread.
    flux: Complex
    k: Complex
    spread: Complex


class TimeTransform:
    def __init__(
        self, generator: Matrix, boundary: Matrix, rates: Vector, start: int, pace: Fraction
    ) -> None:
        states = range(len(rates))
        up, down = [i for i in states if rates[i] > 0], [i for i in states if rates[i] < 0]
        level = [i for i in states if rates[i] == 0]

        def picks(chosen: list[int], *, per_distance: bool = False) -> Complex:
            units = {i: ball(1 / abs(rates[i])) if per_distance else 1 for i in chosen}
            entries = [units[i] if i == j else 0 for i in chosen for j in states]
            return acb_mat(len(chosen), len(rates), entries)

        self._jumps, wall = (
            acb_mat([[ball(matrix[i][j] + pace * (i == j)) for j in states] for i in states])
            for matrix in (generator, boundary)
        )
        self._times = [picks(part, per_distance=True) for part in (up, down)]
        self._columns = [picks(part).transpose() for part in (up, down)]
        self._level, self._staying = picks(level), picks(down + level)
        self._wall, self._start = self._staying * wall, picks([start])
        self._arrivals = picks(down) * self._staying.transpose()

    def blocks(self, w: acb) -> tuple[Blocks, list[Complex]]:
        """T, and the time in each state for a unit of distance in a filling or a draining one."""
        rates, times = self._jumps - w, self._times
        if self._level.nrows():
            into = rates * self._level.transpose()
            pauses = (-self._level * into).solve(self._level, nonstop=True)
            times = [own + own * into * pauses for own in times]
        moves = [time * rates for time in times]
        return Blocks(*(rows * columns for rows, columns in product(moves, self._columns))), times

    def point(self, w: acb, blocks: Blocks, times: list[Complex], psi: Complex) -> Point:
        """Mass that leaves the empty buffer in a filling state comes back by Ψ."""
        filling = self._columns[0]
        lands = self._staying.transpose() + filling * psi * self._arrivals
        balance = (w - self._wall * lands).transpose()
        empty = balance.solve((self._start * lands).transpose(), nonstop=True).transpose()
        flux = (self._start + empty * self._wall) * filling
        k = blocks.away + psi * blocks.leave
        return Point(w, empty * self._staying, flux, k, times[0] + psi * times[1])


class Circle:
    """The transform at the points radius·exp(2πi·n/count), for n = 0, 1, ….

    One certificate serves them all. At w = radius, let Y >= 0 have a residual <= 0, so that
    Y >= Ψ there, and Y >= |Ψ| all round. With K and U formed from Y, let L(E) = −KE − EU, which is
    nonpositive off its diagonal, and let Z > 0 have L(Z) >= 1. For a trial X with |X| <= Y,
    subtracting the equations gives L|Ψ − X| <= |residual of X|, so |Ψ − X| <= Z·max |residual|.
    """

    def __init__(self, transform: TimeTransform, radius: Fraction, count: int, room: int) -> None:
        self._transform, self._radius, self._count = transform, ball(radius), count
        blocks, _ = transform.blocks(acb(self._radius))
        self._first = _newton(blocks, 0 * blocks.turn)
        self._ceiling, self._reach = _certificate(blocks, self._first)
        # The first `room` points are kept, each with its trial Ψ.
        self._room = room
        self._kept: list[tuple[Complex, Point]] = []

    def points(self) -> Iterator[Point]:
        before = last = self._first
        for n in range(self._count):
            found = self._kept[n] if n < len(self._kept) else self._solved(n, 2 * last - before)
            if n == len(self._kept) < self._room:
                self._kept.append(found)
            before, last = last, found[0]
            yield found[1]

    def _solved(self, n: int, guess: Complex) -> tuple[Complex, Point]:
        w = self._radius * acb(ball(Fraction(2 * n, self._count))).exp_pi_i()
        blocks, times = self._transform.blocks(w)
        trial = _newton(blocks, guess)
        if not self._is_below_ceiling(trial):
            trial = _newton(blocks, 0 * blocks.turn)
        return trial, self._transform.point(w, blocks, times, self._psi(blocks, trial))

    def _psi(self, blocks: Blocks, trial: Complex) -> Complex:
        miss = _largest(blocks.residual(trial)) if self._is_below_ceiling(trial) else unknown()
        return trial + self._reach * acb(plus_or_minus(miss), plus_or_minus(miss))

    def _is_below_ceiling(self, trial: Complex) -> bool:
        return all(abs(x) <= y for x, y in zip(trial.entries(), self._ceiling, strict=True))


def _certificate(blocks: Blocks, trial: Complex) -> tuple[list[arb], Complex]:
    """The entries of Y, and Z. They are not finite if the checks fail."""
    shape = trial.nrows(), trial.ncols()
    ones = acb_mat(*shape, [1] * (shape[0] * shape[1]))
    reach = (2 * _sylvester(blocks, trial, ones)).real.mid()
    ceiling = (trial.real + reach * (arb(2) ** (-ctx.prec // 2) / (_largest(reach) or 1))).mid()
    ceiling, reach = acb_mat(ceiling), acb_mat(reach)
    k, u = blocks.away + ceiling * blocks.leave, blocks.back + blocks.leave * ceiling
    signs = ceiling, reach, -blocks.residual(ceiling), -(k * reach + reach * u) - ones
    if all(entry.real > 0 for matrix in signs for entry in matrix.entries()):
        return ceiling.real.entries(), reach
    return [unknown()] * len(ones.entries()), reach


def _newton(blocks: Blocks, trial: Complex) -> Complex:
    """An approximate Ψ. No bound depends on this function."""
    for _ in range(_NEWTON_STEPS):
        step = _sylvester(blocks, trial, blocks.residual(trial))
        trial = (trial + step).mid()
        if not _largest(step) > arb(2) ** (-ctx.prec // 2):
            break
    return trial


def _sylvester(blocks: Blocks, trial: Complex, right: Complex) -> Complex:
    """Approximately the E with KE + EU = −right, from one equation for each of its entries."""
    up, down = trial.nrows(), trial.ncols()
    k, u = blocks.away + trial * blocks.leave, blocks.back + blocks.leave * trial
    matrix = acb_mat(up * down, up * down)
    for i, j in product(range(up), range(down)):
        row = i * down + j
        for a in range(up):
            matrix[row, a * down + j] = k[i, a]
        for b in range(down):
            matrix[row, i * down + b] = u[b, j] + k[i, i] if b == j else u[b, j]
    entries = matrix.solve(acb_mat(up * down, 1, right.entries()), nonstop=True, algorithm="approx")
    return -acb_mat(up, down, entries.entries())


def _largest(matrix: Complex) -> arb:
    return largest(map(abs, matrix.entries()))

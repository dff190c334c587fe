"""The Laplace transform in time of a finite chain's law, on circles around s = −Λ.

Let w = Λ + s, and let J = generator + Λ, which has no negative entry. The transform obeys the
stationary equations with J − w for the generator, plus a unit source in the starting state. Ψ is
the limit from 0 of the map that solves Riccati's equation for its terms in w. So Ψ, and all that
is built from it here, is a series in 1/w with no negative coefficient: on a circle, each entry is
at most its value at the positive point. The series converge for |w| > Λ, and often further in.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple, TypeAlias

from flint import acb, acb_mat, arb, ctx

from symfluid.core.balls import ball, plus_or_minus, unknown
from symfluid.enclosure.finite.matrices import largest
from symfluid.enclosure.finite.riccati import Blocks
from symfluid.enclosure.transient.extrapolation import Extrapolation
from symfluid.enclosure.transient.paths import Matrix, Vector
from symfluid.enclosure.transient.quadrature import node

# An acb_mat.
Complex: TypeAlias = Any

_NEWTON_STEPS = 60
# Steps that grow show that there is no solution to be found.
_MOST_SETBACKS = 3


class Point(NamedTuple):
    """The transform at w. Each row has one entry a state."""

    w: acb
    psi: Complex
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
        # The states in which the buffer can stay empty.
        self.staying = down + level
        self._level, self._staying = picks(level), picks(self.staying)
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
        first, steps = self.returns(psi)
        empty = (w - steps).transpose().solve(first.transpose(), nonstop=True).transpose()
        flux = (self._start + empty * self._wall) * self._columns[0]
        k = blocks.away + psi * blocks.leave
        return Point(w, psi, empty * self._staying, flux, k, times[0] + psi * times[1])

    def returns(self, psi: Complex) -> tuple[Complex, Complex]:
        """Where the buffer is first empty, and next after a step from each of `staying`.

        Mass that leaves the empty buffer in a filling state comes back by Ψ.
        """
        lands = self._staying.transpose() + self._columns[0] * psi * self._arrivals
        return self._start * lands, self._wall * lands

    def pauses_converge(self, w: acb) -> bool:
        """For w > 0, whether the series for the time in states of rate zero does."""
        return is_stable(self._level * (self._jumps - w) * self._level.transpose())


def is_stable(matrix: Complex) -> bool:
    """For a real M that is nonnegative off its diagonal: then Mv = −1 has a positive solution."""
    ones = acb_mat(matrix.nrows(), 1, [1] * matrix.nrows())
    return all(entry.real > 0 for entry in (-matrix).solve(ones, nonstop=True).entries())


class Circle:
    """The transform at the points radius·exp(2πi·n/count), for n = 0, 1, ….

    One certificate serves them all. At w = radius, let Y >= 0 have a residual <= 0, so that
    Y >= Ψ there, and Y >= |Ψ| all round. With K and U formed from Y, let L(E) = −KE − EU, which is
    nonpositive off its diagonal, and let Z > 0 have L(Z) >= 1. For a trial X with |X| <= Y,
    subtracting the equations gives L|Ψ − X| <= |residual of X|, so |Ψ − X| <= Z·max |residual|.
    """

    def __init__(self, transform: TimeTransform, radius: Fraction, count: int, room: int) -> None:
        self._transform, self._radius, self._count = transform, radius, count
        self._blocks, self._times = transform.blocks(acb(ball(radius)))
        self._first = _newton(self._blocks, 0 * self._blocks.turn)
        self._ceiling, self._reach = _certificate(self._blocks, self._first)
        # The first `room` points are kept.
        self._room = room
        self._kept: list[Point] = []

    @cached_property
    def on_the_axis(self) -> Point | None:
        """The point at w = radius, unless the series of Ψ may diverge."""
        w, psi = acb(ball(self._radius)), self._psi(self._blocks, self._first)
        converges = _largest(psi).is_finite() and self._transform.pauses_converge(w)
        return self._transform.point(w, self._blocks, self._times, psi) if converges else None

    def points(self) -> Iterator[Point]:
        trials = Extrapolation(self._first)
        for n in range(self._count):
            if n < len(self._kept):
                point = self._kept[n]
            else:
                point = self.at(node(self._radius, self._count, n), trials.guess())
            if n == len(self._kept) < self._room:
                self._kept.append(point)
            if n:
                trials.add(point.psi.mid())
            yield point

    def at(self, w: acb, guess: Complex) -> Point:
        """For any |w| >= radius."""
        blocks, times = self._transform.blocks(w)
        trial = _newton(blocks, guess)
        if not self._is_below_ceiling(trial):
            trial = _newton(blocks, 0 * blocks.turn)
        return self._transform.point(w, blocks, times, self._psi(blocks, trial))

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
    before, setbacks = arb.pos_inf(), 0
    for _ in range(_NEWTON_STEPS):
        step = _sylvester(blocks, trial, blocks.residual(trial))
        trial, size = (trial + step).mid(), _largest(step)
        setbacks += size > before
        if not size > arb(2) ** (-3 * ctx.prec // 8) or setbacks == _MOST_SETBACKS:
            break
        before = size
    return trial


def _sylvester(blocks: Blocks, trial: Complex, right: Complex) -> Complex:
    """Approximately the E with KE + EU = −right."""
    k, u = blocks.away + trial * blocks.leave, blocks.back + blocks.leave * trial
    if k.nrows() < u.nrows():
        return _by_cayley_hamilton(-u.transpose(), k.transpose(), right.transpose()).transpose()
    return _by_cayley_hamilton(-k, u, right)


def _by_cayley_hamilton(a: Complex, b: Complex, c: Complex) -> Complex:
    """The E with AE − EB = C. For the characteristic polynomial p of B, p(A)·E = p(A)·E − E·p(B),
    and Horner's rule writes that in terms of C. It loses digits that we can spare."""
    if not b.nrows():
        return c
    a, b, c = a.mid(), b.mid(), c.mid()
    *lower, highest, _ = b.charpoly().coeffs()
    of_a, part, total = a + highest, c, c
    for coefficient, above in zip(lower[::-1], [highest, *lower[::-1]], strict=False):
        part = part * b + c * above
        of_a, total = a * of_a + coefficient, a * total + part
    return of_a.solve(total, nonstop=True, algorithm="approx")


def _largest(matrix: Complex) -> arb:
    return largest(map(abs, matrix.entries()))

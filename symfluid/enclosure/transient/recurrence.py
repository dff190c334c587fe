"""One step of Sericola's recurrence for a finite chain.

Let 0 = v_0 < … < v_m be zero and the positive rates; band h lies between v_h and v_{h+1}. His
coefficients b(n, k) are cumulative in k. This module steps their differences instead, which
are probabilities of disjoint events: sums from below give the cdf, sums from above the tail,
and the mass at an empty buffer, which a boundary generator moves, stands apart. Nothing is
subtracted.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly

from symfluid.core.balls import ball
from symfluid.enclosure.transient.paths import Matrix, Vector


class Coefficients(NamedTuple):
    """The law after n steps."""

    n: int
    # cells[h][i][k]: in state i, with Q/t at the (k+1)-th smallest of n uniform points in band h.
    cells: list[list[arb_poly]]
    # atoms[i]: in state i, with Q/t = max(r_i, 0).
    atoms: list[arb]


class Recurrence:
    def __init__(self, generator: Matrix, boundary: Matrix, rates: Vector, rate: Fraction) -> None:
        self.edges = sorted({Fraction(0), *(r for r in rates if r > 0)})
        # The edge at which each state's atom sits.
        self.homes = [self.edges.index(max(r, Fraction(0))) for r in rates]
        self._move_cells = _Transition(generator, rate)
        while_empty = [(generator if r > 0 else boundary)[i] for i, r in enumerate(rates)]
        self._move_atoms = _Transition(while_empty, rate)
        bands = list(zip(self.edges, self.edges[1:], strict=False))
        self._drifts = [[_Drift(r, low, high) for low, high in bands] for r in rates]

    def first(self, start: int) -> Coefficients:
        states = range(len(self.homes))
        cells = [[arb_poly() for _ in states] for _ in self.edges[1:]]
        return Coefficients(0, cells, [arb(int(state == start)) for state in states])

    def after(self, row: Coefficients) -> Coefficients:
        """Jump by the transition matrix, then let each state pull its mass towards its rate."""
        n = row.n + 1
        cells = [self._move_cells(band) for band in row.cells]
        by_edge = [arb_poly([a]).left_shift(h) for a, h in zip(row.atoms, self.homes, strict=True)]
        atoms = []
        for state, arrived in enumerate(self._move_atoms(by_edge)):
            home, drifts = self.homes[state], self._drifts[state]
            carried = arb(0)
            for h in range(home):
                cells[h][state], carried = drifts[h].up(cells[h][state], carried + arrived[h], n)
            for h in reversed(range(home, len(cells))):
                entering = carried + arrived[h + 1]
                cells[h][state], carried = drifts[h].down(cells[h][state], entering, n)
            atoms.append(carried + arrived[home])
        return Coefficients(n, cells, atoms)


class _Drift:
    """Mass moves from cell to cell towards the state's rate, a geometric number of times."""

    def __init__(self, rate: Fraction, low: Fraction, high: Fraction) -> None:
        onward = (rate - high) / (rate - low) if rate >= high else (low - rate) / (high - rate)
        self._moves = onward != 0
        self._settles = ball(1 - onward)
        self._divisor = arb_poly([-ball(onward), 1])

    def down(self, cells: arb_poly, entering: arb, n: int) -> tuple[arb_poly, arb]:
        """The n new cells, and the mass that leaves the band."""
        moving = cells + arb_poly([entering]).left_shift(n - 1)
        if not (self._moves and moving.length()):
            return moving, arb(0)
        # Division by z − onward is the recurrence y_k = moving_k + onward·y_{k+1}.
        passing, leaving = divmod(moving.left_shift(1), self._divisor)
        return passing * self._settles, leaving[0]

    def up(self, cells: arb_poly, entering: arb, n: int) -> tuple[arb_poly, arb]:
        if not self._moves:
            return cells.left_shift(1) + entering, arb(0)
        mirrored, leaving = self.down(_mirrored(cells, n - 1), entering, n)
        return _mirrored(mirrored, n), leaving


class _Transition:
    """Multiplies a row vector of polynomials by I + generator/rate."""

    def __init__(self, generator: Sequence[Vector], rate: Fraction) -> None:
        size = len(generator)
        self._sources = [
            [
                (i, ball(row[k] / rate + (i == k)))
                for i, row in enumerate(generator)
                if row[k] != (-rate if i == k else 0)
            ]
            for k in range(size)
        ]
        self._dense: arb_mat | None = None
        # Copying into a matrix and out again pays only where states have many sources.
        if sum(map(len, self._sources)) > size * (12 + size // 16):
            self._dense = arb_mat(size, size)
            for k, sources in enumerate(self._sources):
                for i, weight in sources:
                    self._dense[k, i] = weight

    def __call__(self, masses: list[arb_poly]) -> list[arb_poly]:
        length = max(mass.length() for mass in masses)
        if self._dense is not None and length:
            moved = self._dense * arb_mat([padded(mass, length) for mass in masses])
            return [arb_poly(line) for line in moved.tolist()]
        return [total([masses[i] * weight for i, weight in sources]) for sources in self._sources]


def total(polynomials: list[arb_poly]) -> arb_poly:
    return sum(polynomials[1:], polynomials[0]) if polynomials else arb_poly()


def padded(polynomial: arb_poly, length: int) -> list[arb]:
    coefficients: list[arb] = polynomial.coeffs()
    return coefficients + [arb(0)] * (length - len(coefficients))


def _mirrored(polynomial: arb_poly, length: int) -> arb_poly:
    return arb_poly(polynomial.coeffs()[::-1]).left_shift(length - polynomial.length())

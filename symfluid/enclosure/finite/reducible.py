"""Ψ and K for a reducible generator, put together from those of its classes of states."""

from functools import cached_property

from flint import fmpq_mat

from symfluid.enclosure.finite.boundary import Boundary
from symfluid.enclosure.finite.excursions import Sylvester
from symfluid.enclosure.finite.exponential import Exponential
from symfluid.enclosure.finite.matrices import (
    Mat,
    block,
    identity,
    is_exact,
    masked,
    ones,
    placed,
    sojourn,
)
from symfluid.enclosure.finite.riccati import Blocks, killed_solution


class ReducibleBoundary(Boundary):
    """No state leads out of a closed class, so Ψ is block triangular.

    Each closed class has its own Ψ. Among the transient states, entering a closed class is a
    death. With Ψ₀ for these diagonal blocks, the rest X has X·T₋₊·X = 0, and so the Riccati
    equation leaves K₀X + XU₀ + (the residual of Ψ₀) = 0.
    """

    @cached_property
    def psi(self) -> Mat:
        blocks = self._blocks
        diagonal = self._transient_psi()
        for states, end in self._closed:
            if end.away and end.back:
                diagonal += self._embedded(end.psi, *self._places(states))
        rows, _ = self._places(self.system.transient)
        if not rows:
            return diagonal
        k = block(blocks.away + diagonal * blocks.leave, rows, rows)
        u, residual = blocks.back + blocks.leave * diagonal, blocks.residual(diagonal)
        whole = diagonal
        for states, _ in self._closed:
            if columns := self._places(states)[1]:
                rest = _sylvester(k, block(u, columns, columns), block(residual, rows, columns))
                whole = whole + self._embedded(rest, rows, columns)
        return masked(whole, self.system.leading(self.away, self.back))

    @cached_property
    def exponential(self) -> Exponential:
        lone = [end for _, end in self._closed if end.away and len(self.away) == 1]
        if lone:  # it knows whether K is exactly zero
            return lone[0].exponential
        return Exponential(self._blocks.away + self.psi * self._blocks.leave)

    @cached_property
    def _closed(self) -> list[tuple[list[int], Boundary]]:
        return [(states, Boundary(part, top=self.top)) for states, part in self.system.closed_parts]

    def _transient_psi(self) -> Mat:
        system, transient = self.system, self.system.transient
        rows, columns = self._places(transient)
        away, back = [self.away[i] for i in rows], [self.back[i] for i in columns]
        if not any(map(any, system.leading(away, back))):
            return fmpq_mat(len(self.away), len(self.back))
        # The mean times x spent in these states have xQ < 0 there, which is all that
        # `killed_solution` needs of ξ.
        times = ones(1, len(transient)) * sojourn(block(system.generator, transient, transient))
        flux = [times[0, transient.index(i)] * abs(system.rates[i]) for i in away]
        into_away, into_back = (
            fmpq_mat([[int(i not in transient)] for i in part]) for part in (self.away, self.back)
        )
        t = self._blocks
        psi = killed_solution(
            Blocks(
                block(t.away, rows, rows),
                block(t.turn, rows, columns),
                block(t.leave, columns, rows),
                block(t.back, columns, columns),
            ),
            block(t.away * into_away + t.turn * into_back, rows, [0]),
            block(t.leave * into_away + t.back * into_back, columns, [0]),
            flux,
        )
        return self._embedded(masked(psi, system.leading(away, back)), rows, columns)

    def _places(self, states: list[int]) -> tuple[list[int], list[int]]:
        """The rows and the columns of Ψ that belong to these states."""
        rows, columns = (
            [place for place, state in enumerate(part) if state in states]
            for part in (self.away, self.back)
        )
        return rows, columns

    def _embedded(self, part: Mat, rows: list[int], columns: list[int]) -> Mat:
        wide = placed(part, columns, len(self.back))
        return placed(wide.transpose(), rows, len(self.away)).transpose()


def _sylvester(k: Mat, u: Mat, constant: Mat) -> Mat:
    """The X with KX + XU + C = 0, for a stable K and an irreducible subgenerator U."""
    if u.nrows() > 1:
        return Sylvester(k, u)(constant)
    shift = identity(k.nrows()) * u[0, 0] if is_exact(u) else u[0, 0]
    return sojourn(k + shift) * constant

"""The two ends of the buffer, each with the excursions that start from it."""

from functools import cached_property

from flint import arb_mat, fmpq_mat

from symfluid.enclosure.finite.exponential import Exponential
from symfluid.enclosure.finite.matrices import (
    Mat,
    block,
    identity,
    placed,
    scaled_columns,
    scaled_rows,
    sojourn,
)
from symfluid.enclosure.finite.riccati import Blocks, minimal_solution
from symfluid.enclosure.finite.system import System


class Boundary:
    """The bottom or the top of the buffer. `away` states leave it and `back` states return.

    Rows here are fluxes: densities times |rate|. A flux u that leaves in the `away` states gives
    the density u·exp(Ky)·spread at distance y, and comes back as u·Ψ.
    """

    def __init__(self, system: System, *, top: bool) -> None:
        self.system = system
        self.top = top
        self.away, self.back = (system.down, system.up) if top else (system.up, system.down)

    @cached_property
    def psi(self) -> Mat:
        system = self.system
        fluxes = system.fluxes
        if self.top:  # time is reversed, which takes more than a few digits of the law
            fluxes = [p * abs(r) for p, r in zip(system.stationary, system.rates, strict=True)]
        parts = ([fluxes[i] for i in part] for part in (self.away, self.back))
        return minimal_solution(self._blocks, *parts)

    @cached_property
    def exponential(self) -> Exponential:
        """exp(Ky) for K = T₊₊ + ΨT₋₊."""
        if len(self.away) == 1 and (self.system.drift <= 0 if self.top else self.system.drift >= 0):
            return Exponential(fmpq_mat(1, 1))  # without a drift back, K is singular
        returning = self.psi * self._blocks.leave if self.back else 0 * self._blocks.away
        return Exponential(self._blocks.away + returning)

    @cached_property
    def u(self) -> Mat:
        """U = T₋₋ + T₋₊Ψ, the generator of the state in which each lower level is first met."""
        if len(self.back) == 1 and (self.system.drift >= 0 if self.top else self.system.drift <= 0):
            return fmpq_mat(1, 1)  # the level is sure to get there
        return self._blocks.back + self._blocks.leave * self.psi if self.away else self._blocks.back

    @cached_property
    def spread(self) -> Mat:
        return self._density(self.away) + self._density(self.back, self.psi)

    def density_beside(self, leaving: Mat, arriving: Mat) -> Mat:
        """The density next to this end, from the fluxes there. A zero in it is exact."""
        return leaving * self._density(self.away) + arriving * self._density(self.back)

    @cached_property
    def rest(self) -> Mat:
        """The time spent at this end in each state, for each `back` state of arrival."""
        staying = self.back + self.system.level
        times = sojourn(block(self._wall, staying, staying))
        arrivals = block(times, range(len(self.back)), range(len(staying)))
        return placed(arrivals, staying, self.system.size)

    @cached_property
    def rebound(self) -> Mat:
        """The law of the `away` state that ends the stay, for each `back` state of arrival."""
        return self.rest * block(self._wall, range(self.system.size), self.away)

    @cached_property
    def _wall(self) -> Mat:
        wall = self.system.full if self.top else self.system.boundary
        return self._generator if wall is self.system.generator else self._working(wall)

    @cached_property
    def _generator(self) -> Mat:
        return self._working(self.system.generator)

    def _working(self, matrix: Mat) -> Mat:
        return matrix if self.system.is_small else arb_mat(matrix)

    @cached_property
    def _pauses(self) -> Mat:
        return sojourn(block(self._generator, self.system.level, self.system.level))

    def _per_distance(self, states: list[int], matrix: Mat) -> Mat:
        return scaled_rows([1 / abs(self.system.rates[i]) for i in states], matrix)

    def _paused(self, states: list[int]) -> Mat:
        """The time spent in the states of rate zero, for each unit of time in `states`."""
        return block(self._generator, states, self.system.level) * self._pauses

    def _density(self, states: list[int], fluxes: Mat | None = None) -> Mat:
        """The density in every state for each row of fluxes in `states`; by default, unit rows."""
        size, level = self.system.size, self.system.level
        if fluxes is None:
            fluxes = self._working(identity(len(states)))
        own = scaled_columns(fluxes, [1 / abs(self.system.rates[i]) for i in states])
        density = placed(own, states, size)
        return density + placed(own * self._paused(states), level, size) if level else density

    @cached_property
    def _blocks(self) -> Blocks:
        """T = |R|⁻¹Q, once the states of rate zero are censored."""
        generator, level = self._generator, self.system.level
        parts = []
        for rows in (self.away, self.back):
            paused = self._paused(rows)
            for columns in (self.away, self.back):
                rates = block(generator, rows, columns)
                if level:
                    rates += paused * block(generator, level, columns)
                parts.append(self._per_distance(rows, rates))
        return Blocks(*parts)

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
from symfluid.enclosure.finite.system import Rows, System


class Boundary:
    """The bottom or the top of the buffer. `away` states leave it and `back` states return.

    Rows here are fluxes: densities times |rate|. A flux u that leaves in the `away` states gives
    the density u·exp(Ky)·spread at distance y, and comes back as u·Ψ.
    """

    _exponential = Exponential

    def __init__(self, system: System, *, top: bool) -> None:
        self.system = system
        self.top = top
        self.away, self.back = (system.down, system.up) if top else (system.up, system.down)

    @cached_property
    def psi(self) -> Mat:
        system = self.system
        fluxes = system.fluxes_to_reverse() if self._drift_away > 0 else system.fluxes
        parts = ([fluxes[i] for i in part] for part in (self.away, self.back))
        return minimal_solution(self._blocks, *parts)

    @cached_property
    def exponential(self) -> Exponential:
        """exp(Ky) for K = T₊₊ + ΨT₋₊."""
        if len(self.away) == 1 and self._drift_away >= 0:
            return Exponential(fmpq_mat(1, 1))  # without a drift back, K is singular
        returning = self.psi * self._blocks.leave if self.back else 0 * self._blocks.away
        return self._exponential(self._blocks.away + returning)

    @cached_property
    def u(self) -> Mat:
        """U = T₋₋ + T₋₊Ψ, the generator of the state in which each lower level is first met."""
        if len(self.back) == 1 and self._drift_away <= 0:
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
        return placed(self._stays, self._staying, self.system.size)

    @cached_property
    def rebound(self) -> Mat:
        """The law of the `away` state that ends the stay, for each `back` state of arrival."""
        return self._stays * block(self._wall, self._staying, self.away)

    @cached_property
    def _stays(self) -> Mat:
        times = sojourn(block(self._wall, self._staying, self._staying))
        return block(times, range(len(self.back)), range(len(self._staying)))

    @property
    def _staying(self) -> list[int]:
        return self.back + self.system.level

    @cached_property
    def _wall(self) -> Mat:
        wall = self.system.end_rows[self.top]
        return self._generator if wall is self.system.rows else self._working(wall)

    @cached_property
    def _generator(self) -> Mat:
        return self._working(self.system.rows)

    @property
    def _drift_away(self) -> int:
        return -self.system.drift_sign if self.top else self.system.drift_sign

    def _working(self, rows: Rows) -> Mat:
        matrix = self.system.exact(rows)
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
            fluxes = identity(len(states), like=self._generator)
            fluxes = arb_mat(fluxes) if isinstance(self._generator, arb_mat) else fluxes
        own = scaled_columns(fluxes, [1 / abs(self.system.rates[i]) for i in states])
        density = placed(own, states, size)
        return density + placed(own * self._paused(states), level, size) if level else density

    @cached_property
    def _blocks(self) -> Blocks:
        """T = |R|⁻¹Q, once the states of rate zero are censored."""
        generator, level = self._generator, self.system.level
        parts = []
        for rows in (self.away, self.back):
            paused = self._paused(rows) if level else None
            for columns in (self.away, self.back):
                rates = block(generator, rows, columns)
                if level:
                    rates += paused * block(generator, level, columns)
                parts.append(self._per_distance(rows, rates))
        return Blocks(*parts)

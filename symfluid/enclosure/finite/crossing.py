"""How fluid that enters one regime spreads through it, and where it leaves.

Rows are fluxes, over the rising states and then the falling ones. A regime of height L holds a
mode that starts with u at its bottom and one that starts with v at its top. With E = exp(KL),
and primes for the top,

    what enters is [u v]·[[I, EΨ], [E'Ψ', I]]   and   what leaves is [u v]·[[E, Ψ], [Ψ', E']].
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from flint import fmpq, fmpq_mat

from symfluid.core.exact import to_fmpq
from symfluid.enclosure.finite.boundary import Boundary
from symfluid.enclosure.finite.matrices import (
    Mat,
    Number,
    block,
    column,
    from_rows,
    identity,
    masked,
    solve,
)
from symfluid.enclosure.finite.profile import ModeFlows, Profile
from symfluid.enclosure.finite.reducible import ReducibleBoundary
from symfluid.enclosure.finite.system import System


class TwoWayRegime:
    """A regime with both rising and falling states. Without a capacity it has no top.

    If its generator has several closed classes, none of them has zero drift.
    """

    def __init__(self, system: System, flows: ModeFlows) -> None:
        self.system, self._flows = system, flows
        end = Boundary if system.is_irreducible else ReducibleBoundary
        self.bottom, self.top = end(system, top=False), end(system, top=True)

    @cached_property
    def exits(self) -> Mat:
        """The law of the state in which the level leaves, for each state in which it enters."""
        if self.system.capacity is None:
            return self.bottom.psi
        upward, downward = self._carried
        leaving = _joined([[upward, self.bottom.psi], [self.top.psi, downward]])
        if self.system.drift == 0:
            leaving += self._linear_part(leaving=True)
        moving = self.system.up + self.system.down
        return masked(self._weights * leaving, self.system.leading(moving, moving))

    def profile(self, entering: Mat, is_visited: list[bool]) -> Profile:
        """The density that stationary fluxes make, with levels counted from the bottom.

        It is exactly zero in the states to which these fluxes do not lead.
        """
        whole = self._profile(entering)
        if all(is_visited):
            return whole
        modes = tuple(
            replace(mode, spread=masked(mode.spread, [is_visited] * mode.spread.nrows()))
            for mode in whole.modes
        )
        return replace(whole, modes=modes)

    def _profile(self, entering: Mat) -> Profile:
        bottom, top, height = self.bottom, self.top, self.system.capacity
        nothing = fmpq_mat(1, self.system.size)
        if height is None:
            mode = self._flows.mode(entering, bottom, None)
            return Profile(None, nothing, nothing, (mode,), nothing)
        u, v = self._parted(entering * self._weights)
        modes = self._flows.mode(u, bottom, height), self._flows.mode(v, top, height)
        rising_in, falling_in = self._parted(entering)
        rising_out, falling_out = self._parted(entering * self.exits)
        ends = (
            bottom.density_beside(rising_in, falling_out),
            top.density_beside(falling_in, rising_out),
        )
        return Profile(height, nothing, nothing, modes, nothing, ends)

    @cached_property
    def _carried(self) -> tuple[Mat, Mat]:
        """E and E'."""
        height = self.system.capacity
        assert height is not None
        return self._flows.across(self.bottom, height), self._flows.across(self.top, height)

    @cached_property
    def _weights(self) -> Mat:
        """The map from what enters to [u v]."""
        upward, downward = self._carried
        there, back = upward * self.bottom.psi, downward * self.top.psi
        rising, falling = identity(there.nrows()), identity(back.nrows())
        if self.system.drift == 0:
            entering = _joined([[rising, there], [back, falling]]) + self._linear_part(
                leaving=False
            )
            return solve(entering, identity(entering.nrows()))
        # Inverted by blocks, a part that has the factor E keeps its digits however small E is.
        first, second = solve(rising - there * back, rising), solve(falling - back * there, falling)
        return _joined([[first, -first * there], [-second * back, second]])

    def _linear_part(self, *, leaving: bool) -> Mat:
        """The fluxes of the density x·π + h, with the weight Σv.

        At zero drift both modes hold the constant density π, so one weight is spare, and the
        solution x·π + h with hQ = πR is missing. It takes that weight. It is the only solution
        that carries fluid through a level on balance, so in a stationary law Σv = 0.
        """
        system = self.system
        assert system.capacity is not None
        higher = system.up if leaving else system.down
        fluxes = [
            (
                self._offset[i]
                + system.stationary[i] * to_fmpq(system.capacity if i in higher else Fraction(0))
            )
            * abs(system.rates[i])
            for i in system.up + system.down
        ]
        return column([0] * len(system.up) + [1] * len(system.down)) * from_rows([fluxes])

    @cached_property
    def _offset(self) -> list[fmpq]:
        """h. The last equation follows from the others, and makes way for Σh = 0."""
        system = self.system
        equations: list[list[Number]] = [
            *system.generator.transpose().tolist()[:-1],
            [1] * system.size,
        ]
        flows = [p * rate for p, rate in zip(system.stationary, system.rates, strict=True)]
        return list(from_rows(equations).solve(column([*flows[:-1], 0])).entries())

    def _parted(self, row: Mat) -> tuple[Mat, Mat]:
        count = len(self.system.up)
        return block(row, [0], range(count)), block(row, [0], range(count, row.ncols()))


def _joined(blocks: Sequence[tuple[Mat, Mat] | list[Mat]]) -> Mat:
    halves = (zip(left.tolist(), right.tolist(), strict=True) for left, right in blocks)
    return from_rows([a + b for half in halves for a, b in half])

"""The stationary law as two atoms and a density, found from the conditions at the boundaries."""

from dataclasses import dataclass, replace
from fractions import Fraction

from flint import arb_mat, fmpq, fmpq_mat

from symfluid.core.balls import ball
from symfluid.core.exact import to_fmpq
from symfluid.enclosure.finite.boundary import Boundary
from symfluid.enclosure.finite.exponential import Exponential, Orbit
from symfluid.enclosure.finite.matrices import (
    Mat,
    Number,
    block,
    flipped,
    from_rows,
    height,
    identity,
    is_exact,
    norm,
    null_row,
    ones,
    placed,
    scaled,
    solve,
)
from symfluid.enclosure.finite.system import System

_EXACT_MOMENT_BITS = 2**20


@dataclass(frozen=True)
class Mode:
    """The part w(y)·spread of the density, where y is x or, from the top, capacity − x."""

    orbit: Orbit
    spread: Mat
    # The capacity, for a mode that starts at the top.
    top: Fraction | None = None

    def density(self, x: Fraction) -> Mat:
        return self.orbit.at(x if self.top is None else self.top - x) * self.spread

    def mass(self, low: Fraction, high: Fraction | None) -> Mat:
        if high is None:
            return self.orbit.at(low) * self.orbit.exponential.total * self.spread
        return self._from(low, high).integral(high - low) * self.spread

    def bernstein(self, low: Fraction, high: Fraction, degree: int) -> Mat:
        """The integrals against the Bernstein polynomials on [low, high], one row for each."""
        rows = self._from(low, high).bernstein(high - low, degree)
        return (rows if self.top is None else flipped(rows)) * self.spread

    def moment(self, order: int, capacity: Fraction | None, offset: Fraction) -> Mat:
        """The integral against (offset + x)^order."""
        low = to_fmpq(offset)
        if capacity is not None:
            # That power has the Bernstein coefficients low^(order − k)·high^k.
            high = low + to_fmpq(capacity)
            powers = [
                low ** (order - k) * high**k if low or k == order else 0 for k in range(order + 1)
            ]
            return from_rows([powers]) * self.bernstein(Fraction(0), capacity, order)
        total, start = self.orbit.exponential.total, self.orbit.start
        if is_exact(total) and order * height(total) * total.nrows() > _EXACT_MOMENT_BITS:
            total = arb_mat(total)
        row = start * total
        for k in range(1, order + 1):  # by parts
            row = (start * low**k + row * k) * total
        return row * self.spread

    def transform(self, s: Fraction, capacity: Fraction | None) -> Mat:
        """The integral against exp(−sx), which adds ∓s to the diagonal of K."""
        flow = self.orbit.exponential
        shift = identity(flow.size) * to_fmpq(-s if self.top is None else s)
        tilted = Exponential(flow.matrix + shift)
        if capacity is None:
            return self.orbit.start * tilted.total * self.spread
        row = Orbit(self.orbit.start, tilted).bernstein(capacity, 0) * self.spread
        return row if self.top is None else scaled(row, ball(-s * capacity).exp())

    def _from(self, low: Fraction, high: Fraction) -> Orbit:
        return self.orbit.shifted(low if self.top is None else self.top - high)


@dataclass(frozen=True)
class Profile:
    """Every row has one entry for each state."""

    capacity: Fraction | None
    empty: Mat
    full: Mat
    modes: tuple[Mode, ...]
    # The rate of instant restarts from each state.
    restarts: Mat
    # The density at 0 and at the capacity, where two modes can cancel to exactly zero.
    ends: tuple[Mat, ...] = ()

    def density(self, x: Fraction) -> Mat:
        if self.ends and x in (0, self.capacity):
            return self.ends[x != 0]
        return sum((mode.density(x) for mode in self.modes), self._nothing())

    def at_most(self, x: Fraction) -> Mat:
        """P(Q <= x), short of the atom at the capacity."""
        if x == 0:
            return self.empty
        if (
            self.capacity is None
            and self.modes
            and isinstance(self.modes[0], Mode)
            and x > self.modes[0].orbit.exponential.step * 2**16
        ):
            # Where no digit cancels, the complement is cheaper than integrating this far.
            above = self.above(x)
            below = self.empty + self.above(Fraction(0)) - above
            if all(b >= a for b, a in zip(below.entries(), above.entries(), strict=True)):
                return below
        return sum((mode.mass(Fraction(0), x) for mode in self.modes), self.empty)

    def above(self, x: Fraction) -> Mat:
        """P(Q > x), for x below the capacity."""
        return self.full + self.inside(x)

    def inside(self, low: Fraction) -> Mat:
        """P(low < Q < capacity)."""
        return sum((mode.mass(low, self.capacity) for mode in self.modes), self._nothing())

    def inside_moment(self, order: int, offset: Fraction = Fraction(0)) -> Mat:
        """E[(offset + Q)^order; 0 < Q < capacity]."""
        moments = (mode.moment(order, self.capacity, offset) for mode in self.modes)
        return sum(moments, self._nothing())

    def transform(self, s: Fraction) -> Mat:
        """E[exp(−sQ)], for s > 0."""
        row = sum((mode.transform(s, self.capacity) for mode in self.modes), self.empty)
        if self.capacity is None or norm(self.full).is_zero():
            return row
        return row + scaled(self.full, ball(-s * self.capacity).exp())

    def normalised(self) -> "Profile":
        everything = self.empty + self.above(Fraction(0))
        return self.times(1 / sum(everything.entries(), fmpq()))

    def times(self, factor: Number) -> "Profile":
        modes = tuple(replace(mode, spread=scaled(mode.spread, factor)) for mode in self.modes)
        empty, full, restarts = (scaled(r, factor) for r in (self.empty, self.full, self.restarts))
        ends = tuple(scaled(row, factor) for row in self.ends)
        return Profile(self.capacity, empty, full, modes, restarts, ends)

    def _nothing(self) -> Mat:
        return fmpq_mat(1, self.empty.ncols())


class ModeFlows:
    """How the mode of each end crosses the buffer: here in balls, and near a tie in Splits."""

    def across(self, end: Boundary, capacity: Fraction) -> Mat:
        return end.exponential.at(capacity)

    def mode(self, start: Mat, end: Boundary, capacity: Fraction | None) -> Mode:
        return Mode(Orbit(start, end.exponential), end.spread, capacity if end.top else None)


def stationary_profile(
    system: System, bottom: Boundary, top: Boundary, flows: ModeFlows | None = None
) -> Profile:
    empty = full = restarts = fmpq_mat(1, system.size)
    flows = flows or ModeFlows()
    modes: tuple[Mode, ...] = ()
    ends: tuple[Mat, ...] = ()
    if system.trapped is not None:
        empty = from_rows([system.trapped])
    elif system.trapped_full is not None:
        full = from_rows([system.trapped_full])
    elif system.capacity is None:
        count, cycle = len(system.down), bottom.rebound * bottom.psi
        arriving = null_row(identity(count, like=cycle) - cycle, ones(count))
        empty = arriving * bottom.rest
        modes = (flows.mode(arriving * bottom.rebound, bottom, None),)
    else:
        arrivals, modes = _between(bottom, top, system.capacity, flows)
        pairs = list(zip(arrivals, (bottom, top), strict=True))
        empty, full = (flux * end.rest for flux, end in pairs)
        ends = tuple(end.density_beside(flux * end.rebound, flux) for flux, end in pairs)
    if system.instant:
        # A stay in such a state was counted as one unit of time, and takes none.
        lasting = sorted(set(range(system.size)).difference(system.instant))
        empty, full, restarts = (
            placed(block(row, [0], states), states, system.size)
            for row, states in ((empty, lasting), (full, lasting), (empty, system.instant))
        )
    return Profile(system.capacity, empty, full, modes, restarts, ends).normalised()


def _between(
    bottom: Boundary, top: Boundary, capacity: Fraction, flows: ModeFlows
) -> tuple[list[Mat], tuple[Mode, ...]]:
    """The fluxes that arrive at the bottom and at the top of a finite buffer, and its modes.

    One mode starts with u at the end that the drift favours, and one with v at the far end.
    What leaves each end is the rebound of what arrives there. With E = exp(K·capacity) and W
    the rebound, and primes for the far end,

        u(I − ΨW) = vE'(W − Ψ')  and  v(I − Ψ'W') = uE(W' − Ψ).

    Eliminating v first leaves it the factor E, so it keeps its digits in a huge buffer.
    """
    drift = bottom.system.drift_sign
    near, far = (bottom, top) if drift <= 0 else (top, bottom)
    outward, inward = flows.across(near, capacity), flows.across(far, capacity)
    count, far_count = len(near.away), len(far.away)
    far_unit = identity(far_count, like=far.rebound)
    far_loop = far_unit - far.psi * far.rebound
    if drift == 0:
        # Both modes then hold the constant density. This gives it to u alone, by making Σv = 0.
        far_loop += ones(far_count, far_count)
    transfer = outward * (far.rebound - near.psi) * solve(far_loop, far_unit)
    echo = transfer * inward
    unit = identity(count, like=near.rebound)
    balance = unit - near.psi * near.rebound - echo * (near.rebound - far.psi)
    # The flux that leaves the near end is positive, so it can fix the scale.
    u = null_row(balance, ones(count) + echo * far.psi * ones(count))
    v = u * transfer
    arrivals = [u * near.psi + u * echo, u * outward + v * far.psi]
    modes = flows.mode(u, near, capacity), flows.mode(v, far, capacity)
    return arrivals if near is bottom else arrivals[::-1], modes

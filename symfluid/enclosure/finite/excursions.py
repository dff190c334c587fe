"""The first return to a level: Ψ(s), or what an end of the buffer makes of it."""

from fractions import Fraction
from functools import cached_property

from flint import arb, arb_mat, ctx

from symfluid.core.balls import unknown
from symfluid.core.exact import to_fmpq
from symfluid.core.graphs import edges, members, reachable
from symfluid.enclosure.finite.boundary import Boundary
from symfluid.enclosure.finite.matrices import Mat, norm, sojourn, widened
from symfluid.enclosure.finite.matrix_series import MatrixSeries
from symfluid.enclosure.finite.motion import Motion, Return
from symfluid.enclosure.finite.riccati import Blocks, killed_solution
from symfluid.enclosure.finite.strip import StripExits, strip


class Excursions:
    """Excursions above a level or, with `below`, beneath it. `away` states start them.

    The series hold E[T^k·exp(−sT)]/k! up to k = `order`. One of s and `order` is zero.
    """

    def __init__(self, bottom: Boundary, s: Fraction, order: int, *, below: bool = False) -> None:
        system = self.system = bottom.system
        self.bottom, self.s = bottom, s
        self.motion = Motion.discounted(system, s, order)
        self.away, self.back = (system.down, system.up) if below else (system.up, system.down)
        self._wall = system.boundary if below else system.full

    def within(self, room: Fraction) -> StripExits:
        """With the end of the buffer at the distance `room`."""
        arrivals = self.rebound.block(self.away, range(len(self.back)))
        is_certain = self.s == 0 and self.trapping.isdisjoint(self.away)
        return self.before(StripExits.at_an_end(arrivals, is_certain=is_certain), room)

    def before(self, end: StripExits, room: Fraction) -> StripExits:
        if room == 0 or not self.away:
            return end
        between = strip(self.motion, self.away, self.back, room, is_certain=not self.s)
        return between.followed_by(end)

    @cached_property
    def rebound(self) -> MatrixSeries:
        """From each state at the end of the buffer, the `back` state in which the level leaves."""
        return self.motion.rebound(self._wall, self.back)

    @cached_property
    def trapping(self) -> set[int]:
        """The states from which the level may never leave the end of the buffer."""
        steps = edges(self._wall.tolist())
        reach = reachable([0 if i in self.back else step for i, step in enumerate(steps)])
        stuck = {i for i, seen in enumerate(reach) if set(members(seen)).isdisjoint(self.back)}
        return {i for i, seen in enumerate(reach) if not stuck.isdisjoint(members(seen))}

    @cached_property
    def unlimited(self) -> Return:
        """Above a level, with no capacity. Terms past the first need a negative drift."""
        system, motion, away, back = self.system, self.motion, self.away, self.back
        if not away:
            nothing = motion.generator.block(away, back)
            return Return(nothing, motion.rates(back, back))
        if self.s:
            blocks = Blocks(*(motion.rates(a, b)[0] for a in (away, back) for b in (away, back)))
            deaths = [motion.time(states)[0] * to_fmpq(self.s) for states in (away, back)]
            flux = [system.stationary[i] * system.rates[i] for i in away]
            psi = killed_solution(blocks, deaths[0], deaths[1], flux)
        else:
            psi = self.bottom.psi
        return motion.first_return(away, back, psi, self._sylvester)

    def _sylvester(self, constant: Mat) -> Mat:
        if len(self.back) == 1:
            return self.bottom.exponential.total * constant  # U = 0
        return self._series_solution(constant)

    @cached_property
    def _series_solution(self) -> "Sylvester":
        return Sylvester(self.bottom.exponential.matrix, self.bottom.u)


class Sylvester:
    """Maps C to the X with KX + XU + C = 0, for a stable K and a generator U.

    With S = γ(γ − K)⁻¹ >= 0 and the stochastic P = I + U/γ, X = Σ_k S^(k+1)·C·P^k/γ. Squaring
    doubles the number of terms. The first m of them, X_m, leave the rest S^m·X·P^m, whose norm is
    at most |S^m|·|X_m|/(1 − |S^m|).
    """

    def __init__(self, k: Mat, u: Mat) -> None:
        gamma = norm(u)
        self._first = sojourn(arb_mat(k) - gamma)
        left, right = self._first * gamma, arb_mat(u) / gamma + 1
        self._powers: list[tuple[Mat, Mat]] = []
        while len(self._powers) < ctx.prec and self._is_worth_squaring(left):
            self._powers.append((left, right))
            left, right = left * left, right * right
        size = norm(left)
        self._rest = size / (1 - size) if size < 1 else unknown()

    def __call__(self, constant: Mat) -> Mat:
        total = self._first * constant
        for left, right in self._powers:
            total += left * total * right
        return widened(total, self._rest * norm(total))

    @staticmethod
    def _is_worth_squaring(power: Mat) -> bool:
        return bool(norm(power) > arb(2) ** -ctx.prec)

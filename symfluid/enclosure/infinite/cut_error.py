"""How far a stationary mean of the cut queue can be from that of the whole one.

For a function f of the state and the level, let g solve Poisson's equation Ag = πf − f, where A
generates the whole queue and π is its law. The cut queue, with law π', differs only in going
home where the chain would jump from j across the cut to k. So

    π'f − πf = Σ q_jk·E'[g(home, Q) − g(k, Q); X = j].

From (k, x) the queue gets home after a time σ, at a level within Y = ∫ |r| dt of x. Two buffers
that start at home and share their chain keep their order, come no further apart, and are equal
from the end of some cycle ν on. Therefore

    |g(k, x) − g(home, x)| <= E ∫ |f − πf| dt until σ  +  E ∫ |f(one) − f(other)| dt over ν cycles.

The Lyapunov function bounds σ, Y and the cycles. docs/methods/diagrams.md has the whole argument.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property

from flint import arb, fmpq

from symfluid.core.balls import ball, unknown
from symfluid.enclosure.finite.matrices import Mat
from symfluid.enclosure.finite.profile import Profile
from symfluid.enclosure.infinite.chain import State
from symfluid.enclosure.infinite.cut import TIME, Cut, Cuts
from symfluid.enclosure.infinite.rational import GrowthBound, Rational

_TWICE = GrowthBound(arb(2))


class CutError:
    """Each method takes the cut queue's value, and bounds its distance from the true one."""

    def __init__(self, cuts: Cuts, cut: Cut, profile: Profile) -> None:
        self._chain, self._bounds = cuts.chain, cuts.lyapunov
        self._cut, self._profile = cut, profile
        self._fluid, self._time_missed = cuts.cycle_fluid(cut), cuts.time_missed(cut)

    def of_probability(self, value: arb) -> arb:
        """For any f between 0 and 1."""
        return self._with_mean(self._probability, value)

    def of_loss_rate(self, value: arb) -> arb:
        return self._with_mean(self._weighted(self._chain.speed), value)

    def of_moment(self, value: arb, order: int) -> arb:
        capacity = self._profile.capacity
        bounds = [self._power(order)] if self._fluid < 0 else []
        bounds += [] if capacity is None else [self._probability * ball(capacity) ** order]
        return self._with_mean(_least(bounds), value)

    def of_density(self, value: arb, x: Fraction, *, counts_pauses: bool) -> arb:
        """The balance equations turn a density into the mean of f = (Gφ)·1{Q <= x}.

        Here φ = c/r, and c is the counted time for each unit of time in a moving state: its own,
        and the mean time τ <= Eσ in the states of rate zero that follow. The cut queue has other
        equations at a crossing, which adds the terms in φ and τ.
        """
        chain, cut, patterns = self._chain, self._cut, self._chain.patterns.values()
        leaving = chain.envelope(chain.exit_rate, (pattern.exit_rate for pattern in patterns))
        slowness = chain.envelope(
            lambda state: 1 / (chain.net_rate(state) or fmpq(1)),
            (1 / p.net_rate if p.net_rate.top else Rational(0) for p in patterns),
        )
        pause = self._bounds.time_home if counts_pauses else GrowthBound(arb())
        phi = (TIME + leaving * pause.after(chain.rise) if counts_pauses else TIME) * slowness
        error = self._weighted(_TWICE * leaving * phi.after(chain.rise))
        error += cut.across(lambda k: phi(chain.height(k)) + phi(chain.height(cut.home)))
        if counts_pauses:
            density = self._profile.density(x)
            for j, k, rate in cut.crossings:
                error += abs(arb(density[0, cut.index[j]])) * rate * pause(chain.height(k))
        return self._with_mean(error, value)

    def _with_mean(self, error: arb, value: arb) -> arb:
        """Adds the term |πf|·Eσ, in which |πf| is at most |value| plus the result."""
        if not self._time_missed < 1:
            return unknown()
        return ((error + abs(value) * self._time_missed) / (1 - self._time_missed)).upper()

    @cached_property
    def _probability(self) -> arb:
        return self._weighted(TIME)

    def _weighted(self, weight: GrowthBound) -> arb:
        """For |f| <= weight. By Wald's identity the second integral is Eν times one cycle's."""
        bounds, speed = self._bounds, self._chain.speed
        cycle = 2 * bounds.cycle(weight, 1)

        def total(slope: arb, offset: arb) -> arb:
            def cost(state: State, level: arb) -> arb:
                cycles = slope * (level + bounds.until_home(state, speed, 1)) + offset
                return bounds.until_home(state, weight, 1) + cycle * cycles

            return self._across(cost, 1)

        totals = [total(*self._cycles_to_empty(1))] if self._fluid < 0 else []
        if self._profile.capacity is not None:
            totals.append(total(arb(), self._cycles_to_span(ball(self._profile.capacity))))
        return _least(totals)

    def _power(self, order: int) -> arb:
        """For f = Qⁿ in some states. Both levels stay below y = x + Y plus the fluid of ν cycles,
        whose norm is at most αy + β, and they differ by at most Y. The rest is Hölder's inequality.
        """
        bounds, speed = self._bounds, self._chain.speed
        slope, offset = self._cycles_to_empty(order)
        time, fluid = bounds.cycle(TIME, order), bounds.cycle(speed, order)

        def cost(state: State, level: arb) -> arb:
            wait, gap = (bounds.until_home(state, each, order + 1) for each in (TIME, speed))
            highest = (1 + fluid * slope) * (level + gap) + fluid * offset
            return (wait + order * gap * time / fluid) * highest**order

        return self._across(cost, order)

    def _cycles_to_empty(self, order: int) -> tuple[arb, arb]:
        """(a, b): from level y, a sum over ν cycles has at most ay + b times the norm of a term.

        ν is the time at which a random walk with mean step −m passes −y. For order 1 this is
        Lorden's bound (1970) on the overshoot. For order s, Rio's inequality (2009) of order
        p = 4s gives P(ν > n) <= (c/n)^(2s) for n >= 2y/m, with c = 16(p − 1)·|step|²/m², and
        Minkowski's gives the factor Σ P(ν > n)^(1/s) <= 2·max(2y/m, c) + 2.
        """
        mean = self._fluid.abs_lower()
        if order == 1:
            return 1 / mean, (self._bounds.cycle(self._chain.speed, 2) / mean) ** 2
        spread = (self._bounds.cycle(self._chain.speed, 4 * order) / mean) ** 2
        return 4 / mean, 32 * (4 * order - 1) * spread + 2

    def _cycles_to_span(self, capacity: arb) -> arb:
        """A bound on Eν at any drift: the buffers meet once the net input has moved by B.

        The stays at home add a gamma variable to the input of n cycles. Its density is at most
        1/(scale·√(2π(n − 1))), so that the input moves by B with a chance of one half or more.
        """
        home = self._cut.home
        scale = abs(self._chain.net_rate(home)) / self._chain.exit_rate(home)
        bounds = [2 * (2 + (4 * capacity / scale) ** 2 / (2 * arb.pi()))]
        if self._fluid > 0:
            slope, offset = self._cycles_to_empty(1)
            bounds.append(slope * capacity + offset)
        return _least(bounds)

    def _across(self, cost: Callable[[State, arb], arb], order: int) -> arb:
        """The rate of a cost of the target and of the norm of Q in the state that is left."""
        cut, profile = self._cut, self._profile
        moments: Mat = profile.inside_moment(order) if profile.capacity is None else None
        total = arb()
        for j, k, rate in cut.crossings:
            chance = arb(cut.law[j])
            if profile.capacity is not None:
                level = ball(profile.capacity)
            else:
                mean = (arb(moments[0, cut.index[j]]) / chance).abs_upper()
                level = mean if mean.is_zero() else mean.root(order)
            total += chance * rate * cost(k, level)
        return total


def _least(bounds: list[arb]) -> arb:
    return min((bound.upper() for bound in bounds if bound.is_finite()), default=unknown())

"""The distribution of a busy period, by uniformization at a rate θ.

With no capacity the Riccati equation is homogeneous, so Ψ(s) depends on z = θ/(θ + s) alone. Its
coefficients are the probabilities of n steps, and a busy period is a mixture of Erlang laws with
these weights (Ahn and Ramaswami). A capacity adds the terms of `reflections`.
"""

from fractions import Fraction
from itertools import accumulate

from flint import arb, arb_mat

from symfluid.core.balls import Enclosure, ball
from symfluid.core.errors import LimitError
from symfluid.core.exact import to_fraction
from symfluid.enclosure.finite.matrices import Mat, identity, ones, scaled_rows
from symfluid.enclosure.finite.motion import Motion
from symfluid.enclosure.finite.reflections import Reflections, stepwise_return
from symfluid.enclosure.finite.system import System
from symfluid.enclosure.transient import poisson

# Steps times the cost of one: several minutes.
_MAX_WORK = 10**8
_STEP_COST = 5_000


class BusyDistribution:
    def __init__(self, system: System, first_state: Mat, bits: int) -> None:
        self.system, self.first_state, self.bits = system, first_state, bits
        walls = [system.generator] if system.capacity is None else [system.generator, system.full]
        self.pace = to_fraction(max(-wall[i, i] for wall in walls for i in range(system.size)))
        self._reflections = None if system.capacity is None else Reflections(system, self.pace)
        self._tables: dict[int, tuple[list[arb], list[arb]]] = {}

    def cdf(self, x: Fraction) -> Enclosure:
        return self._mixture(x, ended=True) + self._cut_short(x) if x else Fraction(0)

    def tail(self, x: Fraction) -> Enclosure:
        return self._mixture(x, ended=False) - self._cut_short(x) if x else Fraction(1)

    def _cut_short(self, x: Fraction) -> arb:
        return arb() if self._reflections is None else self._reflections.gain(self.first_state, x)

    def _mixture(self, x: Fraction, *, ended: bool) -> arb:
        """Σ_n P(n steps by time x)·P(the period has ended by step n), or that it has not."""
        mean = self.pace * x
        if self._reflections is not None:
            self._reflections.plan(x)
        self._require_within_limit(mean)

        def partial_sum(steps: int) -> arb:
            return poisson.mixture(mean, self._table(steps)[ended][: steps + 1])

        return poisson.truncated(partial_sum, mean, self.bits, 1, Fraction(1))

    def _require_within_limit(self, steps: Fraction | int) -> None:
        system = self.system
        most = _MAX_WORK // (_STEP_COST + len(system.up) * len(system.down) * system.size)
        if steps > most:
            raise LimitError(
                f"this busy period is past the limit on work: the chain's fastest state would jump "
                f"more than {most:,} times within it; ask for a smaller x, or for busy_laplace"
            )

    def _table(self, steps: int) -> tuple[list[arb], list[arb]]:
        """The chances that the period lasts more than n steps, and that it does not."""
        self._require_within_limit(steps // 2)
        length = poisson.round_up(steps + 1, 3)
        if length not in self._tables:
            self._tables[length] = self._chances(length)
        return self._tables[length]

    def _chances(self, length: int) -> tuple[list[arb], list[arb]]:
        """The Riccati equation times 1 is K(1 − Ψ1) = −(1 − z)(t₊ + Ψt₋), where t is the time for
        each unit of distance. So (1 − Ψ1)/(1 − z), the chances to last, needs no subtraction."""
        system, motion = self.system, Motion.uniformized(self.system, self.pace, length)
        up, down = system.up, system.down
        psi = stepwise_return(motion, up, down).psi
        k = motion.rates(up, up) + psi * motion.rates(down, up)
        speeds = scaled_rows([system.rates[i] for i in up], identity(len(up)))
        start = psi.constant(arb_mat(self.first_state))
        lasting = start * (-k).solve(motion.time(up) + psi * motion.time(down), speeds)
        ending = start * psi * psi.constant(ones(len(down)))
        return (
            [ball(lasting[n][0, 0]) for n in range(length)],
            list(accumulate(ball(ending[n][0, 0]) for n in range(length))),
        )

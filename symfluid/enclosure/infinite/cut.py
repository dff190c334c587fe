"""The chain cut at a height, where every move across the cut goes to a home state instead."""

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

from flint import arb, fmpq

from symfluid.core.balls import dyadic, plus_or_minus, working_precision
from symfluid.core.errors import InputError, LimitError, UnstableError
from symfluid.core.exact import to_fraction
from symfluid.enclosure.finite.system import System
from symfluid.enclosure.infinite import sparse
from symfluid.enclosure.infinite.chain import State, UnboundedChain
from symfluid.enclosure.infinite.instability import not_stable
from symfluid.enclosure.infinite.lyapunov import FarWeights, Lyapunov, far_weights, lyapunov
from symfluid.enclosure.infinite.rational import GrowthBound

# docs/limits.md states it for users.
MAX_CUT_STATES = 1_000
BOUND_BITS = 64
TIME = GrowthBound(arb(1))
# A drift that is smaller than this, beside the mean speed, is not told from zero.
_SMALLEST_DRIFT = fmpq(1, 10**60)


class Crossing(NamedTuple):
    source: State
    target: State
    rate: fmpq


class Cut:
    """Its cycles from home are those of the chain, ended at a crossing."""

    def __init__(self, chain: UnboundedChain, home: State, height: int) -> None:
        self.chain, self.home, self.height = chain, home, height
        self.states = chain.reached(home, height)
        self.index = {state: i for i, state in enumerate(self.states)}
        self.crossings = [
            Crossing(j, k, rate)
            for j in self.states
            for k, rate in chain.moves(j).items()
            if k not in self.index
        ]

    @cached_property
    def law(self) -> dict[State, fmpq]:
        times = sparse.visits(self.chain, self.states, self.home, self.chain.exit_rate)
        if times is None:
            raise UnstableError(
                "the chain has no stationary law: it can leave some states for good"
            )
        total = sum(times.values(), fmpq())
        return {state: times[state] / total for state in self.states}

    @cached_property
    def flux(self) -> arb:
        """How often the cut is crossed."""
        with working_precision(BOUND_BITS):
            return self.across(lambda _state: arb(1)).upper()

    def across(self, cost: Callable[[State], arb]) -> arb:
        """The long-run rate of a cost that each crossing incurs in the state that it aims for."""
        return sum((arb(self.law[j]) * rate * cost(k) for j, k, rate in self.crossings), arb())

    def generator(self) -> list[list[Fraction]]:
        rows = [[Fraction(0)] * len(self.states) for _ in self.states]
        for state, i in self.index.items():
            for target, rate in self.chain.moves(state).items():
                rows[i][self.index.get(target, self.index[self.home])] += to_fraction(rate)
                rows[i][i] -= to_fraction(rate)
        return rows

    def rates(self) -> list[Fraction]:
        return [to_fraction(self.chain.net_rate(state)) for state in self.states]

    def system(self, capacity: Fraction | None) -> System:
        system = System(self.generator(), self.rates(), capacity)
        system.stationary = list(self.law.values())
        return system


class Cuts:
    """The cuts of a chain that is proved positive recurrent. Any other raises UnstableError."""

    def __init__(self, chain: UnboundedChain) -> None:
        self.chain = chain
        if chain.signs() == {0}:
            raise InputError("every net rate is 0, so the buffer never changes")
        self.at = lru_cache(maxsize=64)(self._at)
        with working_precision(BOUND_BITS):
            self.lyapunov = self._stability_proof()
        self.home = self.lyapunov.home
        if chain.first not in self.within(40, or_highest=True).index:
            raise InputError(
                "the chain does not come back to its least state; add the missing transition, or "
                "number the states so that it does"
            )

    def within(self, bits: int, *, or_highest: bool = False) -> Cut:
        """A low cut whose flux is at most 2^-bits times the exit rate of home."""
        chain = self.chain

        def is_enough(height: int) -> bool:
            cut = self.at(height)
            return is_too_high(height) or bool(cut.flux * 2**bits <= chain.exit_rate(self.home))

        def is_too_high(height: int) -> bool:
            return len(self.at(height).states) > MAX_CUT_STATES

        low = max(chain.height(self.home), chain.height(chain.first))
        high = low + 4
        while not is_enough(high):
            low, high = high, high + max(4, (high - chain.height(chain.first)) // 2)
        while high - low > 1 + abs(high) // 64:
            middle = (low + high) // 2
            low, high = (low, middle) if is_enough(middle) else (middle, high)
        if not is_too_high(high):
            return self.at(high)
        if or_highest:
            return self.at(low)
        raise LimitError(
            f"this value needs the chain beyond {chain.variable} = {low}, which is past the limit "
            f"of {MAX_CUT_STATES:,} states; ask for fewer digits, or for a value that is less small"
        )

    def cycle_fluid(self, cut: Cut) -> arb:
        """The mean net input in one cycle of the whole chain."""
        chain = self.chain
        drift = sum((p * chain.net_rate(state) for state, p in cut.law.items()), fmpq())
        missed = cut.across(lambda state: self.lyapunov.until_home(state, chain.speed, 1))
        return (plus_or_minus(missed) + drift) / (cut.law[self.home] * chain.exit_rate(self.home))

    def time_missed(self, cut: Cut) -> arb:
        """A bound on the time that cycles last after a crossing, for each unit before it."""
        return cut.across(lambda state: self.lyapunov.until_home(state, TIME, 1))

    def drift(self, cut: Cut) -> arb:
        cycles = cut.law[self.home] * self.chain.exit_rate(self.home)
        return self.cycle_fluid(cut) * cycles / (1 + self.time_missed(cut).union(arb()))

    @cached_property
    def mean_drift(self) -> arb:
        """To ten digits or more, unless it is next to zero."""
        with working_precision(BOUND_BITS):
            for bits in (48, 96, 192, 384):
                drift = self.drift(self.within(bits, or_highest=True))
                if drift.rel_accuracy_bits() > 36 or drift.rad() < _SMALLEST_DRIFT:
                    break
            return drift

    def require_negative_drift(self) -> None:
        drift = self.mean_drift
        if drift < 0 or 1 not in self.chain.signs():
            return
        size = f"{drift.str(6, radius=False)}, which fails"
        if not drift > 0:
            size = f"0, or within {drift.abs_upper().str(1, radius=False)} of it, so nothing shows"
        raise unstable_buffer(size)

    def _at(self, height: int) -> Cut:
        return Cut(self.chain, self.home, height)

    def _stability_proof(self) -> Lyapunov:
        for far in far_weights(self.chain):
            if found := lyapunov(self.chain, self._likely_state(far), far):
                return found
        raise not_stable(self.chain)

    def _likely_state(self, far: FarWeights) -> State:
        """One with a net rate that is often entered, so that the cycles from it are short."""
        chain = self.chain
        cut = Cut(chain, chain.first, far.start + 2 * chain.rise + len(chain.patterns))
        moving = [state for state in cut.states if chain.net_rate(state)]
        if not moving:
            raise InputError("no state with a net rate other than 0 can be reached")
        return max(moving, key=lambda j: dyadic(arb(cut.law[j] * chain.exit_rate(j))))


def unstable_buffer(drift: str) -> UnstableError:
    """`drift` gives its size, and ends in the verb that takes the condition."""
    return UnstableError(
        f"unstable: the mean drift is {drift} drift < 0 (the net rates weighted by the chain's "
        "stationary law); lower the rates or give a buffer capacity B"
    )

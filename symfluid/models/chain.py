"""A model's background chain and rates: all that the checker and the shared kernels see.

Entries are Fractions, or SymPy expressions where a parameter is free.
"""

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, Self, TypeAlias

from symfluid.core.errors import InputError
from symfluid.core.exact import Scalar

if TYPE_CHECKING:
    from symfluid.enclosure.transient.law import TransientLaw
    from symfluid.series.transient import Walk

Vector: TypeAlias = tuple[Scalar, ...]
Matrix: TypeAlias = tuple[Vector, ...]
# A whole number, or a tuple of them where a chain has several variables.
State: TypeAlias = Any


class Chain(ABC):
    """States, the moves between them, and the net rate of fluid in each.

    The moves and rates are those in force just above level 0. Where they differ at an end of the
    buffer or past a threshold, `while_empty`, `while_full` and `regimes` give the chains in force
    there, which have the same states.
    """

    capacity: Scalar | None
    # A draining state spends no time at an empty buffer, but jumps at once. Its moves in
    # `while_empty` are then the probabilities of that jump.
    instant_restart: bool = False

    @property
    def variables(self) -> tuple[str, ...]:
        """What a formula calls the whole numbers that make up a state."""
        return ("j",)

    @property
    @abstractmethod
    def state_count(self) -> int | None:
        """None for infinitely many."""

    @abstractmethod
    def typical_states(self) -> Sequence[State]:
        """All the states of a finite chain; of an infinite one, enough to show every pattern."""

    @abstractmethod
    def moves_out(self, state: State) -> dict[State, Scalar]:
        """The other states that `state` leads to, with the rates."""

    @abstractmethod
    def moves_into(self, state: State) -> dict[State, Scalar]:
        """The other states that lead to `state`, with the rates."""

    @abstractmethod
    def net_rate(self, state: State) -> Scalar: ...

    def variance(self, state: State) -> Scalar:
        """σ² of the Brownian noise in a state."""
        return Fraction(0)

    def states(self) -> Iterator[State]:
        """Every state, from the one in which the chain starts. It may never end."""
        return itertools.count() if self.state_count is None else iter(range(self.state_count))

    def while_empty(self) -> "Chain":
        return self

    def while_full(self) -> "Chain":
        return self.regimes()[-1]

    def regime_ends(self) -> Vector:
        """The thresholds between the regimes, rising. Each belongs to the regime below it."""
        return ()

    def regimes(self) -> Sequence["Chain"]:
        """The chain in force in each regime, from the lowest up."""
        return (self,)

    def as_birth_death(self) -> "BirthDeathChain | None":
        """The same chain as an infinite birth-death chain with two net rates, if it is one."""
        return None

    def transient_law(self, bits: int) -> "TransientLaw":
        """The Arb kernel for queries with t."""
        raise InputError("this model has stationary measures only; leave t out")

    def transient_walk(self) -> "Walk":
        """What the mpmath route needs for queries with t."""
        raise InputError("this model has stationary measures only; leave t out")

    # These follow from the above.

    @property
    def is_finite(self) -> bool:
        return self.state_count is not None

    def exit_rate(self, state: State) -> Scalar:
        return sum(self.moves_out(state).values(), Fraction(0))

    def column(self, state: State) -> dict[State, Scalar]:
        """The generator's column: the moves into a state, and its own diagonal entry."""
        return self.moves_into(state) | {state: -self.exit_rate(state)}

    def matrix(self) -> Matrix:
        """The generator of a finite chain, in the order of `states`."""
        assert self.is_finite
        columns = [self.column(state) for state in self.states()]
        return tuple(tuple(c.get(i, Fraction(0)) for c in columns) for i in self.states())

    def net_rates(self) -> Vector:
        """Every net rate that occurs; for a finite chain with one regime, one a state."""
        return tuple(part.net_rate(j) for part in self.regimes() for j in self.typical_states())

    def greatest_exit_rate(self) -> Scalar:
        """Over all states and levels. It needs numbers for the rates."""
        chains = (*self.regimes(), self.while_empty(), self.while_full())
        return max(chain.exit_rate(j) for chain in chains for j in self.typical_states())

    def extensions(self) -> tuple[str, ...]:
        """What takes the queue beyond r_j F_j' = Σ F_i q_ij with its own moves while empty."""
        states, top = self.typical_states(), self.regimes()[-1]
        full = self.while_full()
        present = {
            "thresholds": bool(self.regime_ends()),
            "Brownian noise": any(self.variance(j) != 0 for j in states),
            "other moves while the buffer is full": full is not top
            and any(full.moves_out(j) != top.moves_out(j) for j in states),
        }
        return tuple(name for name, is_present in present.items() if is_present)


@dataclass(frozen=True)
class FiniteChain(Chain):
    generator: Matrix
    rates: Vector
    capacity: Scalar | None = None
    # The generator in force while the buffer is empty, where it differs.
    boundary_generator: Matrix | None = None
    instant_restart: bool = False
    # The generator in force while the buffer is full, where it differs.
    full_generator: Matrix | None = None
    # σ² in each state, where there is Brownian noise.
    variances: Vector | None = None

    @property
    def state_count(self) -> int:
        return len(self.rates)

    def typical_states(self) -> range:
        return range(self.state_count)

    def moves_out(self, state: int) -> dict[int, Scalar]:
        return {j: rate for j, rate in enumerate(self.generator[state]) if j != state and rate != 0}

    def moves_into(self, state: int) -> dict[int, Scalar]:
        rows = enumerate(self.generator)
        return {i: row[state] for i, row in rows if i != state and row[state] != 0}

    def net_rate(self, state: int) -> Scalar:
        return self.rates[state]

    def variance(self, state: int) -> Scalar:
        return self.variances[state] if self.variances else Fraction(0)

    def exit_rate(self, state: int) -> Scalar:
        return -self.generator[state][state]

    def matrix(self) -> Matrix:
        return self.generator

    def while_empty(self) -> "FiniteChain":
        return self._under(self.boundary_generator)

    def while_full(self) -> "FiniteChain":
        return self._under(self.full_generator)

    def _under(self, generator: Matrix | None) -> "FiniteChain":
        if generator is None:
            return self
        return FiniteChain(generator, self.rates, self.capacity, variances=self.variances)

    def transient_law(self, bits: int) -> "TransientLaw":
        from symfluid.enclosure.transient.finite import UniformizedFinite
        from symfluid.enclosure.transient.law import TransientLaw

        parts = self.generator, self.boundary_generator, self.rates
        return TransientLaw(partial(UniformizedFinite, *parts), bits)

    def transient_walk(self) -> "Walk":
        from symfluid.series.transient import finite_walk

        return finite_walk(self.generator, self.boundary_generator, self.rates)


@dataclass(frozen=True)
class BirthDeathChain(Chain):
    """An infinite birth-death chain with net rate `r0` in state 0 and `r` in all others.

    `birth(j)` and `death(j)` take an int, or a SymPy index that stands for every state from
    `regular_from` on; so do the methods that take a state. `death(0)` is 0.
    """

    birth: Callable[[Any], Scalar]
    death: Callable[[Any], Scalar]
    r0: Scalar
    r: Scalar
    regular_from: int
    capacity: Scalar | None = None

    @property
    def state_count(self) -> None:
        return None

    def typical_states(self) -> range:
        return range(self.regular_from + 2)

    def moves_out(self, state: State) -> dict[State, Scalar]:
        down = {state - 1: self.death(state)} if state != 0 else {}
        return down | {state + 1: self.birth(state)}

    def moves_into(self, state: State) -> dict[State, Scalar]:
        up = {state - 1: self.birth(state - 1)} if state != 0 else {}
        return up | {state + 1: self.death(state + 1)}

    def net_rate(self, state: State) -> Scalar:
        return self.r0 if state == 0 else self.r

    def net_rates(self) -> Vector:
        return self.r0, self.r

    def as_birth_death(self) -> Self:
        return self

    def transient_law(self, bits: int) -> "TransientLaw":
        from symfluid.enclosure.transient.birth_death import UniformizedBirthDeath
        from symfluid.enclosure.transient.law import TransientLaw

        source = UniformizedBirthDeath(self.birth, self.death, self.r0, self.r, self.regular_from)
        return TransientLaw(lambda _start: source, bits)

    def transient_walk(self) -> "Walk":
        from symfluid.series.transient import birth_death_walk

        return birth_death_walk(self.birth, self.death, self.r0, self.r, self.regular_from)

"""An infinite chain as the kernels see it: listed states up to a border, and patterns beyond."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from flint import arb, fmpq

from symfluid.core.graphs import closure
from symfluid.enclosure.finite.matrices import largest
from symfluid.enclosure.infinite.rational import GrowthBound, Rational

State: TypeAlias = tuple[int, ...]
# What the states beyond the border that share one pattern have in common.
Kind: TypeAlias = tuple[int, ...]

# States that a bound may visit one by one. docs/limits.md states the limit for users.
MAX_LISTED = 5_000


class Step(NamedTuple):
    """A move that changes the height by a fixed amount."""

    rate: Rational
    rise: int
    kind: Kind


class Fall(NamedTuple):
    """A move to a height a·n + b with 0 <= a < 1, such as a reset."""

    rate: Rational
    height: Rational
    # The target, with any value in the place of its height.
    target: State


class Pattern(NamedTuple):
    """Past the border each function here is zero, or else keeps one sign and has no pole."""

    net_rate: Rational
    steps: tuple[Step, ...]
    falls: tuple[Fall, ...]

    @property
    def exit_rate(self) -> Rational:
        moves: tuple[Step | Fall, ...] = (*self.steps, *self.falls)
        return sum((move.rate for move in moves), Rational(0))


class UnboundedChain(ABC):
    """A set of states that no move leaves. A state's height is its one unbounded variable."""

    first: State
    # The name of that variable, for messages.
    variable: str
    # At least 0. Every higher state follows the pattern of its kind.
    border: int
    patterns: Mapping[Kind, Pattern]

    @abstractmethod
    def height(self, state: State) -> int: ...

    @abstractmethod
    def kind(self, state: State) -> Kind: ...

    @abstractmethod
    def states_up_to(self, height: int) -> list[State]:
        """In order of height."""

    @abstractmethod
    def moves(self, state: State) -> Mapping[State, fmpq]:
        """The other states that it leads to, with the positive rates."""

    @abstractmethod
    def net_rate(self, state: State) -> fmpq: ...

    @abstractmethod
    def sources(self, state: State) -> list[State] | None:
        """The states that lead to it, or None if there may be infinitely many."""

    def exit_rate(self, state: State) -> fmpq:
        return sum(self.moves(state).values(), fmpq())

    def is_listable(self, height: int) -> bool:
        return height <= self.border + MAX_LISTED and len(self.states_up_to(height)) <= MAX_LISTED

    def reached(self, start: State, height: int) -> list[State]:
        """The states that `start` leads to without passing `height`, in order of height."""
        found = closure([start], lambda s: (k for k in self.moves(s) if self.height(k) <= height))
        return sorted(found, key=lambda state: (self.height(state), state))

    @cached_property
    def rise(self) -> int:
        """The most by which one move raises the height."""
        listed = self.states_up_to(self.border)
        near = (self.height(k) - self.height(j) for j in listed for k in self.moves(j))
        return max([0, *near, *(step.rise for p in self.patterns.values() for step in p.steps)])

    @cached_property
    def drop(self) -> int:
        """The most by which one step of a pattern lowers it."""
        return max([0, *(-step.rise for p in self.patterns.values() for step in p.steps)])

    def signs(self, less: fmpq | int = 0) -> set[int]:
        """The signs that the net rate minus `less` takes, or all three if that is not found."""
        far = [(p.net_rate - less).eventual_sign(self.border + 1) for p in self.patterns.values()]
        top = max(start for _, start in far) - 1
        if not self.is_listable(top):
            return {-1, 0, 1}
        rates = map(self.net_rate, self.states_up_to(top))
        return {sign for sign, _ in far} | {(r > less) - (r < less) for r in rates}

    def envelope(self, near: Callable[[State], Any], far: Iterable[Rational]) -> GrowthBound:
        """A bound on a function that is `near` in every state, and one of `far` past the border."""
        functions = list(far)
        start = max(function.eventual_sign(self.border + 1)[1] for function in functions)
        bounds = [function.envelope(start) for function in functions]
        growth = GrowthBound(arb(1), max(bound.degree for bound in bounds))
        scales = [abs(near(j)) / growth(self.height(j)) for j in self.states_up_to(start - 1)]
        return GrowthBound(largest([*scales, *(bound.scale for bound in bounds)]), growth.degree)

    @cached_property
    def speed(self) -> GrowthBound:
        """A bound on the size of the net rate."""
        return self.envelope(self.net_rate, (p.net_rate for p in self.patterns.values()))

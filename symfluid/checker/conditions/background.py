"""The states of a chain in groups, and its own stationary law: what the equations are written on.

A new kind of chain needs a subclass of `SymbolicBackground`, and a line in `background_of`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from symfluid.checker.shapes import folded
from symfluid.checker.statements import Equality
from symfluid.checker.states import entry_tree
from symfluid.language.structure import conjuncts
from symfluid.language.tree import FALSE, TRUE, Expr, node
from symfluid.models.chain import Chain, State

# From a state and a level to F at that state and level.
Law = Callable[[Expr, Expr], Expr]


class Group(NamedTuple):
    """One state or, if `state` holds variables, all those for which `where` holds."""

    state: State
    where: tuple[Expr, ...] = ()


class Mass(NamedTuple):
    """P(X = j) = constant + Σ weight·F_i(0), over the `shifts` (weight, i).

    Shifts come from other moves at an empty buffer. The `checks` verify what was solved for.
    """

    constant: Expr
    shifts: tuple[tuple[Expr, State], ...] = ()
    checks: Callable[[], Sequence[Equality]] = tuple


class Moments(NamedTuple):
    """Linear equations that E[Qⁿ] obeys in an infinite buffer, and the measures in their unknowns.

    Each says that a function of (X, Q) has a mean rate of change of 0.
    """

    given: Sequence[Equality]
    empty: Expr
    # For each order from 0 on, E[Qⁿ], and E[Qⁿ; X = j] for the states that have an unknown.
    totals: Sequence[Expr]
    parts: Sequence[Mapping[State, Expr]] = ()


class SymbolicBackground(ABC):
    def __init__(self, chain: Chain) -> None:
        self.chain = chain

    @abstractmethod
    def by_moves(self) -> Sequence[Group]:
        """Groups that cover the states, each with one form of the moves into it."""

    @abstractmethod
    def by_rate(self) -> Sequence[Group]:
        """Finitely many groups that cover the states, each with one net rate."""

    @abstractmethod
    def by_mass(self) -> Sequence[Group]:
        """Groups that cover the states, each with one form of P(X = j)."""

    @abstractmethod
    def mass(self, state: State, *, stays_empty: bool = False) -> Mass:
        """P(X = state); with `stays_empty`, if the moves at an empty buffer are always in force."""

    def group_mass(self, group: Group) -> Mass:
        """P(X in the group), for a group of `by_rate`."""
        return self.mass(group.state)

    def group_law(self, group: Group, law: Law, level: Expr) -> Expr:
        """P(X in the group, Q <= level) below the capacity, for a group of `by_rate`."""
        return law(entry_tree(group.state), level)

    def atom(self) -> tuple[State, Expr] | None:
        """A state and its F(0) by flow balance, where the limits alone do not fix the law."""
        return None

    def moments(self, order: int, unknown: Callable[[str], Expr]) -> Moments | None:
        """Up to an order, for a buffer that fills; None unless the equations fix them."""
        return None

    def rate(self, state: State) -> Expr:
        return entry_tree(self.chain.net_rate(state))

    def sign(self, state: State, relation: str) -> Expr:
        """That the net rate stands in a relation to 0; True or False if the rate is a number."""
        return folded(node(relation, self.rate(state), 0))

    def fills(self) -> Expr:
        """That some net rate is positive."""
        signs = [self.sign(group.state, ">") for group in self.by_rate()]
        possible = [sign for sign in dict.fromkeys(signs) if sign is not FALSE] or [FALSE]
        return TRUE if TRUE in signs else node("or", *possible) if possible[1:] else possible[0]

    def stays_empty(self) -> tuple[Expr, ...]:
        """That none is."""
        return tuple(conjuncts(*(self.sign(group.state, "<=") for group in self.by_rate())))

    def column(self, state: State) -> dict[State, Expr]:
        """q_ij for the state j, in the order of the states i."""
        return column_of(self.chain, state)

    def changes_while_empty(self, state: State) -> dict[State, Expr]:
        """q°_ij − q_ij for the state j, over the states i in which the buffer may stay empty."""
        chain = self.chain
        if chain.while_empty() is chain:
            return {}
        new, old = chain.while_empty().column(state), chain.column(state)
        return {
            i: entry_tree(new.get(i, 0) - old.get(i, 0))
            for i in sorted(new | old)
            if new.get(i, 0) != old.get(i, 0) and self.sign(i, ">") is not TRUE
        }


def column_of(chain: Chain, state: State) -> dict[State, Expr]:
    return {i: entry_tree(rate) for i, rate in sorted(chain.column(state).items())}

"""An infinite birth-death chain that drains in state 0 alone."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from math import comb
from typing import Any

from symfluid.checker.candidate import STATE
from symfluid.checker.conditions.background import (
    Group,
    Law,
    Mass,
    Moments,
    SymbolicBackground,
)
from symfluid.checker.shapes import folded
from symfluid.checker.states import entry_tree
from symfluid.language.tree import FALSE, ONE, TRUE, ZERO, Expr, node, number, product, total
from symfluid.models.chain import BirthDeathChain, State
from symfluid.symbolic.trees import to_sympy


class BirthDeathBackground(SymbolicBackground):
    """Its law is that of detailed balance, which is geometric from some state on."""

    chain: BirthDeathChain

    def by_moves(self) -> Sequence[Group]:
        first = max(self.chain.regular_from, 1)
        return self._from(first + (self.birth(first - 1) is not self.birth(first)))

    def by_rate(self) -> Sequence[Group]:
        return self._from(1)

    def by_mass(self) -> Sequence[Group]:
        return self._from(len(self._weights) - 1)

    def mass(self, state: State, *, stays_empty: bool = False) -> Mass:
        *head, foot = self._weights
        if isinstance(state, int) and state < len(head):
            return Mass(folded(head[state] / self._total))
        steps = folded(entry_tree(state) - len(head)) if head else entry_tree(state)
        first = folded(foot / self._total) if head else folded(1 - self._ratio)
        return Mass(folded(first * self._ratio**steps))

    def group_mass(self, group: Group) -> Mass:
        idle = self.mass(0).constant
        return Mass(folded(1 - idle) if group.where else idle)

    def group_law(self, group: Group, law: Law, level: Expr) -> Expr:
        """No net flow crosses a level: r0·(F_0(x) − F_0(0)) + r·Σ_{j>=1} F_j(x) = 0."""
        if not group.where:
            return law(ZERO, level)
        r0, r = self.rate(0), self.rate(1)
        filling = -r0 / r * (law(ZERO, level) - law(ZERO, ZERO))
        fills, settled = self.fills(), self.group_mass(group).constant
        if fills in (TRUE, FALSE):
            return filling if fills is TRUE else settled
        return node("Piecewise", filling, fills, settled, TRUE)

    def sign(self, state: State, relation: str) -> Expr:
        """The rate in state 0 is negative, by the signs of the family's parameters."""
        return folded(node(relation, -1, 0)) if state == 0 else super().sign(state, relation)

    def atom(self) -> tuple[State, Expr]:
        """The level falls as much as it rises, and it falls only in state 0 above level 0."""
        idle = self.mass(0).constant
        return 0, folded(idle + (1 - idle) * self.rate(1) / self.rate(0))

    def moments(self, order: int, unknown: Callable[[str], Expr]) -> Moments:
        """From the functions Qⁿ·1(X >= j) and Qⁿ·Yᵏ, where Y counts the states from `first` on.

        `single[n][j]` is E[Qⁿ; X = j] for a state j below those, and `rest[n][k]` is
        E[Qⁿ·Yᵏ; Y >= 1]. A higher order in Q needs one power of Y fewer.
        """
        first, orders = max(self.chain.regular_from, 1), range(order + 1)
        (birth, death), r0, r = self._regular, self.rate(0), self.rate(1)
        single = [[unknown(f"M{n}_{j}") for j in range(first)] for n in orders]
        rest = [[unknown(f"S{n}_{k}") for k in range(order - n + 1)] for n in orders]
        atom = unknown("atom")

        def from_state(n: int, j: int) -> Expr:
            return total([*single[n][j:], rest[n][0]])

        given = [(from_state(0, 0), ONE)]
        for n in orders:
            draining = single[n][0] if n else single[0][0] - atom
            given.append((r0 * draining + r * from_state(n, 1), ZERO))
            for j in range(1, first):
                growth = [n * r * from_state(n - 1, j)] if n else []
                up = self.birth(j - 1) * single[n][j - 1]
                given.append((total([*growth, up]), self.death(j) * single[n][j]))
            for k in range(1, order - n + 2):
                growth = [n * r * rest[n - 1][k]] if n else []
                jumps = (
                    comb(k, i) * (birth - death if (k - i) % 2 else birth + death) * rest[n][i]
                    for i in range(k)
                )
                entering = self.birth(first - 1) * single[n][first - 1]
                given.append((total([*growth, entering, *jumps]), ZERO))
        return Moments(given, atom, [from_state(n, 0) for n in orders])

    def column(self, state: State) -> dict[State, Expr]:
        rates = self.chain.column(state)
        return {i: entry_tree(rates[i]) for i in (state - 1, state, state + 1) if i in rates}

    def birth(self, state: State) -> Expr:
        return entry_tree(self.chain.birth(state))

    def death(self, state: State) -> Expr:
        return entry_tree(self.chain.death(state))

    def _from(self, first: int) -> list[Group]:
        index: Any = to_sympy(STATE)
        return [*map(Group, range(first)), Group(index, (node(">=", STATE, first),))]

    @cached_property
    def _regular(self) -> tuple[Expr, Expr]:
        return self.birth(self.chain.regular_from), self.death(self.chain.regular_from + 1)

    @cached_property
    def _ratio(self) -> Expr:
        return folded(self._regular[0] / self._regular[1])

    @cached_property
    def _weights(self) -> list[Expr]:
        """P(X = j)/P(X = 0), up to the state from which it is geometric."""
        last = self.chain.regular_from
        while last and (self.birth(last - 1), self.death(last)) == self._regular:
            last -= 1
        steps = [folded(self.birth(j) / self.death(j + 1)) for j in range(last)]
        return list(_running_products(steps))

    @cached_property
    def _total(self) -> Expr:
        *head, foot = self._weights
        return folded(total([*head, foot / (1 - self._ratio)]))


def _running_products(factors: Sequence[Expr]) -> Iterator[Expr]:
    so_far = [number(1)]
    yield so_far[0]
    for factor in factors:
        so_far = [*so_far, factor] if factor.names else [folded(so_far[0] * factor), *so_far[1:]]
        yield product(part for part in so_far if part is not ONE)

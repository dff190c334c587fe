"""A chain with finitely many states, each of which has equations of its own."""

from collections.abc import Callable, Sequence
from functools import cache

from symfluid.checker.conditions.background import (
    Group,
    Mass,
    Moments,
    SymbolicBackground,
    column_of,
)
from symfluid.checker.conditions.proposals import balanced_rows
from symfluid.checker.statements import Equality
from symfluid.checker.states import entry_tree
from symfluid.language.tree import ONE, ZERO, Expr, total
from symfluid.models.chain import Chain, State

_MOST_STATES_FOR_MOMENTS = 30


class FiniteBackground(SymbolicBackground):
    def __init__(self, chain: Chain) -> None:
        super().__init__(chain)
        self._states = list(chain.states())
        self._masses = cache(self._solved)

    def by_moves(self) -> Sequence[Group]:
        return list(map(Group, self._states))

    by_rate = by_mass = by_moves

    def mass(self, state: State, *, stays_empty: bool = False) -> Mass:
        return self._masses(stays_empty and self.chain.while_empty() is not self.chain)[state]

    def moments(self, order: int, unknown: Callable[[str], Expr]) -> Moments | None:
        """With one draining state, flow balance gives the atom, and each order gives the next."""
        states = self._states
        rates = {j: self.rate(j) for j in states}
        if len(states) > _MOST_STATES_FOR_MOMENTS or any(rate.names for rate in rates.values()):
            return None
        if sum(rate.value < 0 for rate in rates.values()) != 1:
            return None
        atoms = {j: unknown("atom") for j in states if rates[j].value <= 0}
        parts = [{j: unknown(f"M{n}_") for j in states} for n in range(order + 1)]
        # E[Qⁿ; X = j, Q > 0], which alone moves at the net rate.
        moving = [{j: p - atoms[j] if j in atoms else p for j, p in parts[0].items()}, *parts[1:]]
        given = [(total(parts[0].values()), ONE)]
        for j in states:
            inflows = [[part[i] * q for i, q in self.column(j).items()] for part in parts]
            inflows[0] += [atoms[i] * change for i, change in self.changes_while_empty(j).items()]
            for n in range(1, order + 1):
                inflows[n].append(n * rates[j] * moving[n - 1][j])
            given += [(total(terms), ZERO) for terms in inflows]
            if rates[j] is ZERO:
                at_empty = column_of(self.chain.while_empty(), j).items()
                given.append((total(atoms[i] * q for i, q in at_empty if i in atoms), ZERO))
        given.append((total(rates[j] * moving[order][j] for j in states), ZERO))
        return Moments(given, total(atoms.values()), [total(p.values()) for p in parts], parts)

    def _solved(self, stays_empty: bool) -> dict[State, Mass]:
        """π with πq = 0 and Σπ = 1, and for each change s the row v with vq + s = 0 and Σv = 0."""
        chain, states = self.chain.while_empty() if stays_empty else self.chain, self._states
        changes = {j: {} if stays_empty else self.changes_while_empty(j) for j in states}
        changed = sorted({i for column in changes.values() for i in column})
        sources = [[changes[j].get(i, ZERO) for j in states] for i in changed]
        solved = balanced_rows(chain.matrix(), sources)
        law, *shifts = rows = [dict(zip(states, map(entry_tree, r), strict=True)) for r in solved]

        @cache
        def checks() -> list[Equality]:
            found: list[Equality] = []
            for row, source in zip(rows, [[ZERO] * len(states), *sources], strict=True):
                found.append((total(row.values()), ONE if row is law else ZERO))
                for j, extra in zip(states, source, strict=True):
                    inflow = (row[i] * rate for i, rate in column_of(chain, j).items())
                    found.append((total([*inflow, extra]), ZERO))
            return found

        return {
            j: Mass(law[j], tuple((v[j], i) for i, v in zip(changed, shifts, strict=True)), checks)
            for j in states
        }

"""Linear systems with a sparse M-matrix, in exact arithmetic or in balls."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from symfluid.core.balls import unknown
from symfluid.enclosure.infinite.chain import State, UnboundedChain


def solve(
    diagonal: Mapping[State, Any],
    others: Mapping[State, Mapping[State, Any]],
    right: Mapping[State, Any],
) -> dict[State, Any] | None:
    """v with diagonal[i]·v[i] − Σ_k others[i][k]·v[k] = right[i], where others >= 0.

    It is None if some pivot is not positive, which for exact numbers means that the matrix is
    no nonsingular M-matrix. The last state is eliminated first, so a band stays a band.
    """
    pivots, rest = dict(diagonal), dict(right)
    rows = {i: dict(others[i]) for i in diagonal}
    users: dict[State, set[State]] = {i: set() for i in diagonal}
    for i, row in rows.items():
        for k in row:
            users[k].add(i)
    for k in reversed(list(diagonal)):
        if pivots[k] <= 0:
            return None
        for column in rows[k]:
            users[column].discard(k)
        for i in sorted(users[k]):
            share = rows[i].pop(k) / pivots[k]
            rest[i] += share * rest[k]
            for column, entry in rows[k].items():
                if column == i:
                    pivots[i] -= share * entry
                else:
                    rows[i][column] = rows[i].get(column, 0) + share * entry
                    users[column].add(i)
    # A ball that holds zero passes the test above, and must not pass for positive.
    scale = 1 if all(pivot > 0 for pivot in pivots.values()) else unknown()
    found: dict[State, Any] = {}
    for k in diagonal:
        total = sum((entry * found[column] for column, entry in rows[k].items()), rest[k])
        found[k] = total / pivots[k] * scale
    return found


def visits(
    chain: UnboundedChain, states: Sequence[State], home: State, leaving: Callable[[State], Any]
) -> dict[State, Any] | None:
    """The time in each state, for each unit at `home`, of the chain killed outside `states`.

    `leaving` is minus the generator's diagonal, which the caller may tilt.
    """
    away = [state for state in states if state != home]
    arriving: dict[State, dict[State, Any]] = {state: {} for state in away}
    for j in away:
        for k, rate in chain.moves(j).items():
            if k in arriving:
                arriving[k][j] = rate
    entering = {state: chain.moves(home).get(state, 0) for state in away}
    found = solve({state: leaving(state) for state in away}, arriving, entering)
    return None if found is None else found | {home: 1}

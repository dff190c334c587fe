"""Which states lead to which. A set of states is an int, with bit j set for state j."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

Node = TypeVar("Node")


def edges(rows: Iterable[Iterable[Any]]) -> list[int]:
    """For each row, the set of columns whose entry is not certainly zero."""
    return [int("0" + "".join(["0" if x == 0 else "1" for x in row][::-1]), 2) for row in rows]


def is_zero(entry: Any) -> bool:
    # For a ball, `==` is true only if it is the point 0, whereas `!=` would ask for certainty.
    return bool(entry == 0)


def reachable(steps: list[int]) -> list[int]:
    """For each state, the set of states that it leads to, itself included."""
    reach = [step | 1 << i for i, step in enumerate(steps)]
    for k in range(len(reach)):
        onward, bit = reach[k], 1 << k
        reach = [seen | onward if seen & bit else seen for seen in reach]
    return reach


def members(states: int) -> list[int]:
    return [j for j in range(states.bit_length()) if states >> j & 1]


def classes(steps: list[int], *, closed_only: bool = False) -> list[list[int]]:
    """The communicating classes, or only those that cannot be left.

    >>> classes([0b010, 0b101, 0b100]), classes([0b010, 0b101, 0b100], closed_only=True)
    ([[0, 1], [2]], [[2]])
    """
    by_reach: dict[int, list[int]] = {}
    for state, seen in enumerate(reachable(steps)):
        by_reach.setdefault(seen, []).append(state)
    return [
        states
        for seen, states in by_reach.items()
        if not closed_only or seen.bit_count() == len(states)
    ]


def closure(sources: Iterable[Node], following: Callable[[Node], Iterable[Node]]) -> set[Node]:
    """All that the sources lead to, themselves included, in a graph of any kind of node."""
    found = set(sources)
    waiting = list(found)
    while waiting:
        for node in following(waiting.pop()):
            if node not in found:
                found.add(node)
                waiting.append(node)
    return found

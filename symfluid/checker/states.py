"""A chain's state as a tree, and as part of a point. One of several variables is a `list`."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from symfluid.checker.shapes import folded
from symfluid.language.tree import Expr, number
from symfluid.models.chain import State
from symfluid.numerics.region import Point
from symfluid.symbolic.trees import from_sympy


def entry_tree(entry: Any) -> Expr:
    """A parameter, a rate or a state: numbers, or SymPy expressions where something is free."""
    if isinstance(entry, tuple):
        return Expr("list", map(entry_tree, entry))
    return number(entry) if isinstance(entry, Fraction | int) else folded(from_sympy(entry))


def coordinates(state: Expr) -> tuple[Expr, ...]:
    return tuple(map(folded, state.args if state.op == "list" else (state,)))


def state_point(variables: Sequence[str], state: State) -> dict[str, int]:
    """The values of the state variables, for one of the chain's states or for its tree."""
    parts = coordinates(state if isinstance(state, Expr) else entry_tree(state))
    return {variable: int(part.value) for variable, part in zip(variables, parts, strict=True)}


def with_state_as_j(variables: Sequence[str], arguments: Point) -> dict[str, Any]:
    """The arguments as a model takes them: j is a number, or a list of the state variables."""
    state = [arguments[variable] for variable in variables if variable in arguments]
    others = {name: value for name, value in arguments.items() if name not in variables}
    return others | ({"j": state if state[1:] else state[0]} if state else {})

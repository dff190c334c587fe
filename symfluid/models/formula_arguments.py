"""The arguments of a closed form, which may be numbers or symbols."""

from collections.abc import Mapping
from typing import Any

from symfluid.core.errors import InputError
from symfluid.core.exact import is_symbolic
from symfluid.core.query import Query
from symfluid.models.measures import MEASURES, read_query


def given_numbers(measure: str, arguments: Mapping[str, Any]) -> Query:
    """The arguments that are numbers, validated as they are for a value."""
    numbers = {name: value for name, value in arguments.items() if not is_symbolic(value)}
    query = read_query(
        measure, dict.fromkeys([*MEASURES[measure].required, *arguments], 0) | numbers
    )
    if query.arguments.get("x", 0) < 0:
        raise InputError("closed forms hold for x >= 0")
    return Query(measure, {name: query.arguments[name] for name in numbers})


def at_arguments(expression: Any, measure: str, arguments: Mapping[str, Any]) -> Any:
    """Put the arguments into a closed form that holds for all states together, from state 0."""
    optional = MEASURES[measure].optional
    if ("j" in optional and "j" in arguments) or (
        "t" in optional and arguments.get("start", 0) != 0
    ):
        raise InputError(f"the closed form of {measure} takes no j or start; `symfluid eval` does")
    return substituted(expression, arguments) if arguments else expression


def substituted(expression: Any, arguments: Mapping[str, Any]) -> Any:
    import sympy

    values = {sympy.Symbol(name): value for name, value in arguments.items()}
    symbols = {
        name: value for name, value in values.items() if is_symbolic(value) and value != name
    }
    # One at a time, `subs` leaves alone the cases that do not apply, which may be 0/0.
    numbers = [(name, value) for name, value in values.items() if not is_symbolic(value)]
    return expression.subs(numbers).subs(symbols, simultaneous=True)

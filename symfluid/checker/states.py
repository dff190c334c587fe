"""A chain's state as a tree, and as part of a point. One of several variables is a `list`."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeGuard

from symfluid.checker.shapes import folded
from symfluid.language.tree import Expr, divisor_factors, node, number, substituted
from symfluid.models.chain import State
from symfluid.models.measures import MEASURES
from symfluid.models.model import Model
from symfluid.numerics.region import Point
from symfluid.symbolic.trees import from_sympy

if TYPE_CHECKING:
    from symfluid.models.diagram import Diagram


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


def variables_beside(model: Model, measure: str) -> tuple[str, ...]:
    """The state variables. One that bears the name of an argument, as n in a moment, gives way."""
    taken = {"x", "t", *MEASURES[measure].arguments} - {"j"}
    return tuple(f"state_{name}" if name in taken else name for name in model._chain().variables)


def is_diagram(model: Model) -> TypeGuard["Diagram"]:
    """By its name, so that the check of another family does not load the solvers of diagrams."""
    return model._family == "diagram"


def is_open_diagram(model: Model) -> bool:
    """Whether its states cannot be listed, as they are infinitely many or depend on a parameter."""
    return is_diagram(model) and model._finite is None


def diagram_values(diagram: "Diagram") -> dict[str, Expr]:
    values = {**diagram.parameters, **({} if diagram.B is None else {"B": diagram.B})}
    return {name: entry_tree(value) for name, value in values.items()}


def whole_parameters(model: Model) -> set[str]:
    """The free names that stand alone at the end of a diagram's range."""
    if not is_diagram(model):
        return set()
    values = diagram_values(model)
    ends = (end for _, *ends in model._description.variables for end in ends if end is not None)
    stated = (values.get(end.value) for end in ends if end.op == "name")
    return {value.value for value in stated if value is not None and value.op == "name"}


def diagram_signs(diagram: "Diagram") -> Iterator[Expr]:
    """What is taken for granted of free parameters: rates are positive, and ranges not empty."""
    description, values = diagram._description, diagram_values(diagram)
    positive = [factor for each in description.transitions for factor in _factors(each.rate)]
    conditions = [node(">", factor, 0) for factor in positive]
    conditions += [node(">", high, low) for _, low, high in description.variables if high]
    for condition in conditions:
        if condition.names <= values.keys() and (stated := substituted(condition, values)).names:
            yield stated
    if diagram._finite is not None:
        chain = diagram._chain()
        rates = (entry_tree(q) for state in chain.states() for q in chain.moves_out(state).values())
        known = {substituted(factor, values) for factor in positive}
        for rate in rates:
            if any(part.names and part not in known for part, _ in divisor_factors(rate)):
                yield node(">", rate, 0)


def _factors(rate: Expr) -> list[Expr]:
    """Those of a product or a quotient with no minus sign of its own."""
    parts = rate.args if rate.op == "div" else [rate]
    factors = [factor for part in parts for factor, _ in divisor_factors(part)]
    return [] if number(-1) in factors else factors

"""A finite diagram whose rates hold free parameters, as a `markov` model in SymPy's symbols."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import Any

from symfluid.core.errors import InputError, LimitError
from symfluid.core.exact import Scalar, is_symbolic, to_fmpq
from symfluid.core.graphs import closure
from symfluid.enclosure.infinite.chain import State
from symfluid.language.tree import ONE, Expr, number, substituted
from symfluid.models.diagram.description import Description
from symfluid.models.diagram.finite import generator_of
from symfluid.models.diagram.rules import Rules
from symfluid.models.markov import Markov
from symfluid.symbolic.trees import from_sympy, to_sympy

MAX_SYMBOLIC_STATES = 50


def as_symbolic_markov(
    description: Description, values: Mapping[str, Scalar], capacity: Scalar | None
) -> tuple[list[State], Markov]:
    """The states, which must be the same at almost all values of the parameters, and the model."""
    free = {name for name, value in values.items() if is_symbolic(value)}
    transitions = description.transitions
    shape = [end for _, *ends in description.variables for end in ends]
    shape += [formula for each in transitions for formula in each.formulas[1:]]
    if description.ends or any(part is None or part.names & free for part in shape):
        raise InputError(
            "a closed form needs a finite diagram in which only the rates hold free parameters, "
            "and no transition depends on the buffer; eval gives the values of any other"
        )
    unit_rates = tuple(each._replace(rate=ONE) for each in transitions)
    numbers = {name: to_fmpq(value) for name, value in values.items() if name not in free}
    rules = Rules(description._replace(transitions=unit_rates), numbers)
    trees = {k: from_sympy(v) if k in free else number(v) for k, v in values.items()}

    def entry(formula: Expr, state: State) -> Scalar:
        at = trees | dict(zip(description.names, map(number, state), strict=True))
        found = to_sympy(substituted(formula, at))
        if not (found.is_Rational or (found.free_symbols and found.is_rational_function())):
            raise InputError(f"a closed form needs rational rates, and {formula} is {found} here")
        return Fraction(found.p, found.q) if found.is_Rational else found

    @cache
    def moves(state: State) -> dict[State, Any]:
        if moves.cache_info().currsize >= MAX_SYMBOLIC_STATES:
            raise LimitError(f"with free parameters, the limit is {MAX_SYMBOLIC_STATES} states")
        rates: dict[State, Any] = {}
        for transition, target, _ in rules.moves(state):
            if (rate := entry(transitions[transition.number - 1].rate, state)) != 0:
                rates[target] = rates.get(target, 0) + rate
        return rates

    states = sorted(closure([rules.first], moves))
    by_state = {
        "rates" if name == "net_rate" else name: [entry(formula, state) for state in states]
        for name, formula in description.by_state
    }
    return states, Markov(generator_of(states, moves), B=capacity, **by_state)

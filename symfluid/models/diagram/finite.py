"""A finite diagram, as the `markov` model with its states numbered in lexicographic order."""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from symfluid.core.errors import InputError, LimitError
from symfluid.core.exact import Scalar, to_fraction
from symfluid.core.graphs import classes, edges
from symfluid.core.limits import MAX_STATES
from symfluid.enclosure.infinite.chain import State
from symfluid.models.birth_death import BirthDeath
from symfluid.models.chain import Matrix
from symfluid.models.diagram.survey import Survey, merged
from symfluid.models.finite import FiniteModel
from symfluid.models.generators import require_one_regime
from symfluid.models.markov import Markov
from symfluid.models.measures import measures_in

_GENERATORS = {"empty": "boundary_generator", "full": "full_generator"}


class _WithPassingStates(Markov):
    """Some states are entered only at an empty buffer. None of them drains it."""

    _family = "this diagram, with states that only an empty buffer leads to,"
    _measures = measures_in("buffer", "delay")

    def _validated(self, values: dict[str, Any]) -> dict[str, Any]:
        flows = zip(values["inflow"] or (), values["outflow"] or (), strict=True)
        rates = values["rates"] or tuple(inflow - outflow for inflow, outflow in flows)
        require_one_regime(values["boundary_generator"], rates)
        return values


def as_finite_model(survey: Survey, capacity: Scalar | None) -> FiniteModel:
    return (_as_markov if len(survey.listed) <= MAX_STATES else _as_birth_death)(survey, capacity)


def _as_birth_death(survey: Survey, capacity: Scalar | None) -> BirthDeath:
    """That family takes longer chains."""
    rules, states = survey.rules, sorted(survey.listed)
    if "variances" in dict(rules.description.by_state):
        raise LimitError(f"with noise, a diagram may have {MAX_STATES} states")
    birth = [merged(survey.moves[low])[high] for low, high in pairwise(states)]
    death = [merged(survey.moves[high])[low] for low, high in pairwise(states)]
    return BirthDeath(birth, death, [rules.by_state("net_rate", j) for j in states], capacity)


def _as_markov(survey: Survey, capacity: Scalar | None) -> Markov:
    rules, states = survey.rules, sorted(survey.listed)

    def generator(end: str | None) -> Matrix:
        def moves(state: State) -> dict[State, Fraction]:
            rates = merged(rules.moves(state, end if end in survey.ends_in_force(state) else None))
            return {target: to_fraction(rate) for target, rate in rates.items()}

        return generator_of(states, moves)

    given: dict[str, Any] = {"generator": generator(None), "B": capacity}
    for name, _ in rules.description.by_state:
        values = [to_fraction(rules.by_state(name, state)) for state in states]
        given["rates" if name == "net_rate" else name] = values
    for end in rules.description.ends:
        if (own := generator(end)) != given["generator"]:
            given[_GENERATORS[end]] = own
    closed, *others = classes(edges(given["generator"]), closed_only=True)
    if len(closed) == len(states):
        return Markov(**given)
    passing = [state for i, state in enumerate(states) if i not in closed]
    draining = [state for state in passing if rules.by_state("net_rate", state) < 0]
    if others or draining or capacity is not None or "variances" in given:
        source, target = map(rules.shown, (states[closed[0]], (draining or passing)[0]))
        raise InputError(
            f"while the buffer is neither empty nor full, the state {source} never leads to "
            f"{target}; such a state is allowed only if it leads to all the others and does not "
            "drain, with no capacity and no noise"
        )
    return _WithPassingStates(**given)


def generator_of(states: Sequence[State], moves: Callable[[State], Mapping[State, Any]]) -> Matrix:
    """Moves that leave these states are left out."""
    index = {state: i for i, state in enumerate(states)}
    rows = [[Fraction(0)] * len(states) for _ in states]
    for state, i in index.items():
        for target, rate in moves(state).items():
            if target in index:
                rows[i][index[target]] += rate
                rows[i][i] -= rate
    return tuple(map(tuple, rows))

"""What the models with feedback from the level share: their validation and their second route."""

from fractions import Fraction
from typing import TYPE_CHECKING, Any

from symfluid.core.errors import InputError
from symfluid.core.exact import brief
from symfluid.core.query import Query
from symfluid.enclosure.finite.regime_system import RegimeSystem
from symfluid.models.chain import Chain, Matrix
from symfluid.models.generators import checked_generator

if TYPE_CHECKING:
    from symfluid.series.estimate import Estimate


def checked_end_generator(values: dict[str, Any], name: str, states: int) -> Matrix | None:
    """The generator in force at an empty or a full buffer, where one is given."""
    if values[name] is None:
        return None
    if name == "full_generator" and values["B"] is None:
        raise InputError(
            "full_generator is in force while the buffer is full, so it needs a capacity; "
            "add B=… or leave full_generator out"
        )
    generator = checked_generator(values[name], name)
    if len(generator) != states:
        raise InputError(f"{name} has {len(generator)} rows but needs {states}, one for each state")
    return generator


def require_one_long_run(system: RegimeSystem) -> None:
    if len(system.closed_classes) > 1:
        first, second = (
            f"state {visits[0].state} at level {brief(system.borders[visits[0].border])}"
            for visits in system.closed_classes[:2]
        )
        raise InputError(
            f"the long run depends on the start: {first} and {second} never lead to each other; "
            "add the missing transitions, or change the net rates that keep them apart"
        )


def regime_estimate(chain: Chain, query: Query, digits: int) -> "Estimate":
    from symfluid.series.finite.regimes import Regime, RegimeQueue, estimate

    regimes = tuple(
        Regime(each.matrix(), each.net_rates(), tuple(map(each.variance, each.states())))
        for each in chain.regimes()
    )
    borders = (Fraction(0), *chain.regime_ends())
    in_force = (chain.while_empty(), *chain.regimes()[:-1])
    if chain.capacity is not None:
        borders, in_force = (*borders, chain.capacity), (*in_force, chain.while_full())
    queue = RegimeQueue(regimes, borders, tuple(each.matrix() for each in in_force))
    return estimate(queue, query, digits)

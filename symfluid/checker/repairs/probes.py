"""The points of the screen: a counterexample, and a few of those that a full check would try."""

from collections.abc import Iterator
from functools import partial
from itertools import chain, islice
from typing import Any

from symfluid.checker.candidate import Candidate
from symfluid.checker.conditions.identity import Identity
from symfluid.checker.conditions.instance import Instance
from symfluid.checker.plan import Plan, RunState
from symfluid.checker.repairs.screen import Probe
from symfluid.numerics.region import Point

_PLACES_OF_A_MODEL, _PLACES_OF_AN_IDENTITY = 4, 40
_AT_THE_FIRST_PLACE, _AT_A_FURTHER_PLACE = 5, 2
_OF_AN_IDENTITY = 14
_LOW_LEVELS, _AT_A_LOW_LEVEL = 3, 2
# Sums grow long at large numbers.
_LARGEST = 30


def probe_at(rank: int, claim: Candidate | Identity, point: Point) -> Probe:
    if isinstance(claim, Identity):
        return Probe(rank, point, claim.relation)
    parameters = {name: point[name] for name in claim.parameters}
    arguments = {name: value for name, value in point.items() if name not in parameters}
    truth = partial(Instance(claim, parameters).certified(claim.measure), arguments)
    state = int(point[claim.state_variables[0]]) if isinstance(claim.formula, tuple) else 0
    return Probe(rank, point, claim.relation, truth, state)


def some_points(claim: Candidate | Identity, plan: Plan[Any]) -> Iterator[Point]:
    assert plan.claim is not None
    places = chain.from_iterable(
        some() for some in (plan.first_places, partial(plan.more_places, False))
    )
    if isinstance(claim, Identity):
        yield from _spread(list(islice(places, _PLACES_OF_AN_IDENTITY)), _OF_AN_IDENTITY)
        return
    for rank, place in enumerate(islice(places, _PLACES_OF_A_MODEL)):
        points = [trial.point for trial in plan.claim.trials(place, RunState(0, frozenset()))]
        # A trial that is too costly to make has no arguments.
        whole = [
            point for point in points if len(point) >= len({*claim.parameters, *claim.arguments})
        ]
        low = [] if rank else list(_at_low_levels(whole))
        others = [point for point in whole if point not in low]
        yield from (*low, *_spread(others, _AT_A_FURTHER_PLACE if rank else _AT_THE_FIRST_PLACE))


def _at_low_levels(points: list[Point]) -> Iterator[Point]:
    """A series in the level is quickest there, and most changes already fail."""
    for level in sorted({point["x"] for point in points if "x" in point})[:_LOW_LEVELS]:
        yield from [point for point in points if point["x"] == level][:_AT_A_LOW_LEVEL]


def _spread(points: list[Point], count: int) -> list[Point]:
    """Evenly, among those in small numbers."""
    small = [
        p for p in points if all(-_LARGEST <= value <= _LARGEST for value in p.values())
    ] or points
    ranks = (k * len(small) // count + k % 2 for k in range(count))
    return [small[rank] for rank in dict.fromkeys(ranks) if rank < len(small)]

"""Where a law at time t is tried: its parameters, and at each choice its times, states, levels."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import islice, pairwise
from typing import TypeVar

from symfluid.checker.candidate import Candidate
from symfluid.checker.conditions.instance import Instance, midpoints
from symfluid.checker.shapes import has_cases_in
from symfluid.core.errors import InputError
from symfluid.core.limits import MAX_STATE_INDEX
from symfluid.models.chain import State
from symfluid.numerics.boundaries import case_boundaries, thresholds
from symfluid.numerics.region import Point, Sample
from symfluid.numerics.sampling import sample_points
from symfluid.numerics.zeros import around

_Item = TypeVar("_Item")
FEW_STATES = 6
_INFINITE_STATES = (0, 1, 2, 5)
# Mean numbers of steps. Sevenths keep clear of the round numbers where errors can vanish.
_STEPS = (Fraction(3, 7), Fraction(60, 7))
# A bound may hold at first and fail later. An equality is analytic in t, so it cannot.
_STEPS_FOR_A_BOUND = Fraction(1500, 7)
_IN_BAND = (Fraction(3, 7), Fraction(6, 7))
_MOST_BANDS = 4
# A series in x takes about as many terms as the chain makes steps while the level moves by x.
_MOST_STEPS_TO_A_LEVEL = 30


def transient_instances(
    candidate: Candidate, times: Sequence[Fraction], count: int
) -> Iterator["TransientInstance"]:
    """Where values are slow, the instances after the first take turns at the times and states."""
    for turn, parameters in enumerate(_samples(candidate, count) if candidate.parameters else [{}]):
        try:
            instance = TransientInstance(candidate, parameters, times, turn)
        except InputError:
            continue  # a rate of 0 on the region's edge can leave the chain reducible
        instance.model._query("empty", {"t": 0 if parameters else max(times, default=0)})
        yield instance


def _samples(candidate: Candidate, count: int) -> list[Sample]:
    """From the stable region or, if the assumptions leave nothing of that, from outside it."""
    model = candidate.model
    entries = [
        *model._chain().net_rates(),
        *(model._regime_boundaries() if candidate.formulas else ()),
    ]
    boundaries = [*map(candidate.from_model, entries)]
    sample = partial(
        sample_points, formulas=candidate.formulas, boundaries=boundaries, count=count, decades=1
    )
    with suppress(InputError):
        if stable := sample(candidate.region()):
            return stable
    return sample(candidate.region(candidate.stated))


class TransientInstance(Instance):
    def __init__(
        self, candidate: Candidate, parameters: Point, times: Sequence[Fraction], turn: int
    ) -> None:
        super().__init__(candidate, parameters)
        self._times, self._turn = times, turn
        # The law changes its form on the lines x = edge·t.
        self.edges = sorted({Fraction(0), *(rate for rate in self.chain.net_rates() if rate > 0)})
        parts = (*candidate.formulas, *candidate.assume)
        self._boundaries = [*case_boundaries(*parts), *thresholds(*parts)]
        # A formula with no cases in x is meant for the levels that the buffer can exceed.
        # Steps inside a sum or an integral do not count: they only cut its range.
        self._stops_at_top = (
            bool(candidate.formulas and self.edges[-1] > 0)
            and not any(has_cases_in(part, "x", in_loops=False) for part in candidate.formulas)
            and not any({"x", "t"} <= part.names for part in candidate.assume)
        )

    @property
    def gap(self) -> Fraction:
        """The least distance between two of 0 and the positive rates."""
        return min((high - low for low, high in pairwise(self.edges)), default=Fraction(1))

    def states(self) -> list[State]:
        """The first is the one in which the chain starts."""
        typical = self.chain.typical_states()
        if self.chain.is_finite:
            first, *others = _spread(typical, FEW_STATES)
        else:
            listed = list(islice(self.chain.states(), _INFINITE_STATES[-1] + 1))
            first, *others = sorted({*(listed[rank] for rank in _INFINITE_STATES), typical[-2]})
        return [first, *self._in_turn(others)]

    def times(self) -> list[Fraction]:
        if self._times:
            return list(self._times)
        unit = Fraction(2) ** (
            self.busiest.denominator.bit_length() - self.busiest.numerator.bit_length()
        )
        if self.is_cut:
            return self._in_turn([unit * _STEPS[0], unit * 2])
        ordinary = [Fraction(1)] if Fraction(1, 100) <= self.busiest <= 20 else []
        is_quick_bound = self.candidate.relation != "==" and not self.candidate.is_series
        steps = [*_STEPS, *([_STEPS_FOR_A_BOUND] if is_quick_bound and not self._turn else [])]
        return self._in_turn(list(dict.fromkeys([*ordinary, *(unit * n for n in steps)])))

    def slopes(self) -> list[Fraction]:
        """Values of x/t between neighbouring rates, and one beyond them all."""
        inside = [a + (b - a) * share for a, b in pairwise(self.edges) for share in _IN_BAND]
        return [*_spread(inside, 2 * _MOST_BANDS), 2 * self.edges[-1] or Fraction(1)]

    def rising_edges(self) -> list[Fraction]:
        return _spread(self.edges[1:], _MOST_BANDS)

    def arguments(self) -> Iterator[Point]:
        """Where the formula is held against the certified values; t = 0 comes last."""
        names = self.candidate.arguments
        times = self._times or [*self.times(), *self._near_boundaries("t", {}), Fraction(0)]
        for t in dict.fromkeys(times):
            for state in self._claimed_states() if "j" in names else [{}]:
                for level in [{"x": x} for x in self._levels(t)] if "x" in names else [{}]:
                    if self.is_claimed(point := {"t": t, **state, **level}):
                        yield point

    def _claimed_states(self) -> list[Point]:
        states = list(map(self.at_state, self.states()))
        count = self.model._state_count() or MAX_STATE_INDEX
        for name in self.candidate.state_variables:
            for j in dict.fromkeys(self._near_boundaries(name, {})):
                if j < count and (state := {**states[0], name: int(j)}) not in states:
                    states.append(state)
        return states

    def is_claimed(self, arguments: Point) -> bool:
        is_past_top = "x" in arguments and arguments["x"] >= self.edges[-1] * arguments["t"]
        return not (self._stops_at_top and is_past_top) and super().is_claimed(arguments)

    def is_interior(self, arguments: Point) -> bool:
        top = self.edges[-1] * arguments["t"]
        return arguments["t"] > 0 and ("x" not in arguments or 0 < arguments["x"] < top)

    def _in_turn(self, items: list[_Item]) -> list[_Item]:
        """A formula with no sums or integrals is quick, so it is spared nothing."""
        is_quick = self.candidate.formulas and not self.candidate.is_series
        return items if is_quick or not (self._turn and items) else [items[self._turn % len(items)]]

    def _levels(self, t: Fraction) -> list[Fraction]:
        slopes = [*self.slopes(), Fraction(0), *self.rising_edges()]
        slopes += [self.edges[-1] * share for share in (Fraction(1, 700), Fraction(699, 700))]
        ordinary = [Fraction(1)] if 1 < self.edges[-1] * t < 100 else []
        near = self._near_boundaries("x", {"t": t})
        levels = [*ordinary, *(slope * t for slope in slopes), *near]
        if self.candidate.has_inner_series:
            slowest = min((abs(rate) for rate in self.chain.net_rates() if rate), default=1)
            reach = _MOST_STEPS_TO_A_LEVEL * slowest / self.busiest
            levels = [min(level, reach) for level in levels]
        return list(dict.fromkeys(levels))

    def _near_boundaries(self, name: str, others: Point) -> list[Fraction]:
        # A boundary in both t and x is met by moving x.
        moving = [part for part in self._boundaries if not (name == "t" and "x" in part.names)]
        zeros = self.zeros(moving, name, others)
        near = [
            value
            for zero in zeros
            for value in around(zero, name in self.candidate.state_variables)
        ]
        return [v for v in (*near, *midpoints(zeros), *(2 * z for z in zeros[-1:])) if v >= 0]


def _spread(items: Sequence[_Item], most: int) -> list[_Item]:
    """At most `most` items, evenly spaced, the first and the last among them."""
    if len(items) <= most:
        return list(items)
    return [items[k * (len(items) - 1) // (most - 1)] for k in range(most)]

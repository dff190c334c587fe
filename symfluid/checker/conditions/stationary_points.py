"""Where a stationary formula is tried: its parameters, and at each choice its levels and states.

The arguments span the scales of the model itself, and lie on and beside each place where the
formula changes its form.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property

from symfluid.checker.candidate import Candidate
from symfluid.checker.conditions.first_points import simplest_points
from symfluid.checker.conditions.instance import Instance, midpoints
from symfluid.core.errors import InputError
from symfluid.core.limits import MAX_MOMENT_ORDER, MAX_STATE_INDEX
from symfluid.models.measures import ARGUMENTS, MEASURES
from symfluid.numerics.cost import loop_depth
from symfluid.numerics.region import Point
from symfluid.numerics.sampling import sample_points

# How many choices of the parameters, beyond those at edges and boundaries, and over how many
# powers of ten either way.
_FOR_CLOSED_FORMS, _FOR_SERIES, _AFTER_A_PROOF = (32, 4), (8, 2), (4, 1)
# Multiples of the mean level. Sevenths keep clear of the round numbers where errors can vanish.
_LEVELS = tuple(map(Fraction, ("3/7", "17/7", "1e-6", "150/7", "1500/7", "1e6", "1e9")))
_SHARES_OF_CAPACITY = tuple(map(Fraction, ("1/2", "6/7", "0.999999")))
_STATES = (0, 1, 2, 3, 4, 7, 25, 120)
_ORDERS = (1, 2, 3, 4, 7, 12, 25)
_PROBABILITIES = (
    "1/2",
    "0.9",
    "0.1",
    "0.99",
    "2/7",
    "5/7",
    "1e-3",
    "1e-9",
    "0.999999999",
    "1e-40",
    "0." + "9" * 40,
)
_RATES = ("1", "0", "2/7", "30/7", "1e-6", "1e6")
# A series in x takes about as many terms as the chain makes jumps while the level rises to x.
_MOST_JUMPS = {1: 300, 2: 30}
_INSTANCES_SHARING_A_GRID = 3
_THINNING = 4
_SIMPLEST = 8
_LONG = 10**30
_NUDGE = Fraction(1, 10**6)


class StationaryInstances:
    """Every regime of the model and of the formula, the simplest numbers first.

    A buffer that never fills is the least telling counterexample, so those come last.
    """

    def __init__(self, candidate: Candidate) -> None:
        self._candidate = candidate

    def first(self) -> Sequence["StationaryInstance"]:
        return self._first

    @cached_property
    def _first(self) -> list["StationaryInstance"]:
        candidate = self._candidate
        if not candidate.parameters:
            return [self.instance_at({})]
        simplest = self._built(simplest_points(candidate.region(), _SIMPLEST))
        return list(itertools.islice((instance for instance in simplest if instance.fills), 1))

    def more(self, *, few: bool) -> Iterator["StationaryInstance"]:
        candidate = self._candidate
        if not candidate.parameters:
            return
        count, decades = (
            _AFTER_A_PROOF if few else _FOR_SERIES if candidate.is_series else _FOR_CLOSED_FORMS
        )
        regimes = [*map(candidate.from_model, candidate.model._regime_boundaries())]
        # A bound on one number is quick to try, and is most likely to fail in the heaviest traffic.
        is_bound_on_a_number = candidate.relation != "==" and not candidate.arguments
        points = sample_points(
            candidate.region(),
            candidate.formulas,
            boundaries=regimes,
            count=count,
            decades=decades,
            to_the_edge=is_bound_on_a_number and not candidate.is_series,
        )
        if candidate.is_series:
            # A long fraction stands for an irrational pole, and no series is quick that close.
            points = [p for p in points if all(v.denominator < _LONG for v in p.values())]
        done = [instance.parameters for instance in self._first]
        never_filling, filling = [], len(done)
        for instance in self._built(point for point in points if point not in done):
            if not instance.fills:
                never_filling.append(instance)
            elif not (few and candidate.is_series and filling >= count):
                filling += 1
                yield instance
        yield from never_filling

    def instance_at(self, parameters: Point) -> "StationaryInstance":
        return StationaryInstance(self._candidate, parameters)

    def _built(self, points: Iterable[Point]) -> Iterator["StationaryInstance"]:
        for point in points:
            try:
                instance = self.instance_at(point)
            except InputError:
                continue  # the region's edge can hold a chain that is reducible
            yield instance


class StationaryInstance(Instance):
    def __init__(self, candidate: Candidate, parameters: Point) -> None:
        super().__init__(candidate, parameters)
        if candidate.needs_stability:
            self.model._require_stable()
        rates = self.chain.net_rates()
        self._moving = [abs(rate) for rate in rates if rate] or [Fraction(1)]
        self._rising = [rate for rate in rates if rate > 0]
        self._near: dict[str, list[Fraction]] = {}

    @property
    def fills(self) -> bool:
        return bool(self._rising) or any(map(self.chain.variance, self.chain.typical_states()))

    @cached_property
    def stiffness(self) -> Fraction:
        """Λ such that the equations give |F_j⁽ᵏ⁾| <= Λᵏ in each state with a nonzero rate.

        With the states of rate 0 censored, a generator's rows still sum in size to at most
        twice the greatest exit rate, and each derivative multiplies by it and by 1/rate.
        """
        if self.chain.extensions():
            from symfluid.checker.conditions.regime_equations import regime_stiffness

            return regime_stiffness(self.chain)
        return Fraction(2 * self.busiest / min(self._moving))

    @cached_property
    def scale(self) -> Fraction:
        """The mean level of a buffer that is not empty, to one digit."""
        if not self.fills:
            return Fraction(1)
        if not self.candidate.needs_stability:
            return _one_digit(1 / self.stiffness)
        mean, busy = (Fraction(str(v)) for v in (self.model.mean(digits=3), self.model.tail(0)))
        return _one_digit(mean / busy) if busy else Fraction(1)

    @cached_property
    def reach(self) -> Fraction | None:
        """The highest level at which a series is quick to sum, or None for a closed form."""
        if not self.candidate.is_series:
            return None
        loops = max(map(loop_depth, self.candidate.formulas))
        speed = min(self._rising or self._moving)
        return _one_digit(_MOST_JUMPS[min(loops, 2)] * speed / self.busiest)

    @property
    def is_within_reach(self) -> bool:
        """Whether a series is quick to sum at the capacity too, as a finite buffer's law needs."""
        capacity = self.chain.capacity
        return capacity is None or self.reach is None or capacity <= 3 * self.reach

    @cached_property
    def levels(self) -> list[Fraction]:
        """Levels from 0 up to the capacity, which is left out."""
        capacity = self.chain.capacity
        levels = [Fraction(1), Fraction(0), *(self.scale * share for share in _LEVELS)]
        levels.append(_one_digit(1 / self.stiffness))
        if capacity is not None:
            levels += [capacity * share for share in _SHARES_OF_CAPACITY]
        if self.reach is not None:
            levels = [level for level in levels if level < self.reach] + [self.reach]
        levels = _simplest_first([*levels, *self._near_boundaries("x")])
        return [level for level in levels if capacity is None or level < capacity]

    @cached_property
    def states(self) -> list[Point]:
        """All of them if they are finitely many; else the first few, and some far on."""
        count = self.model._state_count()
        if count is not None:
            return list(map(self.at_state, itertools.islice(self.chain.states(), count)))
        ranks = _STATES[:-1] if self.candidate.has_inner_series else _STATES
        listed = itertools.islice(self.chain.states(), ranks[-1] + 1)
        usual = [state for rank, state in enumerate(listed) if rank in ranks]
        found = list(map(self.at_state, sorted({*usual, *self.chain.typical_states()})))
        for name in self.candidate.state_variables:
            near = sorted(j for j in self._whole_near_boundaries(name) if j <= MAX_STATE_INDEX)
            found += [point for j in near if (point := {**found[0], name: j}) not in found]
        return sorted(found, key=lambda point: tuple(point.values()))

    def arguments(self, turn: int) -> list[Point]:
        """Where the formula is held against the certified values.

        Where that is slow, the instances after the first take turns at all but the simplest.
        """
        grid, candidate = list(self._grid()), self.candidate
        if not (turn and (candidate.is_series or len(candidate.arguments) > 2)):
            return grid
        first = next((rank for rank, point in enumerate(grid) if point.get("x") != 0), 0)
        sharing = _INSTANCES_SHARING_A_GRID * (3 if candidate.has_inner_series else 1)
        names = (*candidate.arguments, *candidate.state_variables)
        near = {(name, value) for name in names for value in self._near_boundaries(name)}
        return [
            point
            for rank, point in enumerate(grid)
            if rank == first or (rank + turn) % sharing == 0 or not near.isdisjoint(point.items())
        ]

    def _grid(self) -> Iterator[Point]:
        axes = [
            self.states if name == "j" else [{name: value} for value in self._axis(name)]
            for name in self.candidate.arguments
        ]
        for position in itertools.product(*(range(len(axis)) for axis in axes)):
            parts = (axis[i] for axis, i in zip(axes, position, strict=True))
            point = {name: value for part in parts for name, value in part.items()}
            if self._is_kept(position) and self.is_claimed(point):
                yield point

    def _is_kept(self, position: Sequence[int]) -> bool:
        """A costly grid is thinned out, but each value of each argument still occurs."""
        moved = sum(map(bool, position))
        if len(position) > 2:
            return moved < 2 or sum(position) % (2 * _THINNING + 1) == 0
        return moved < 2 or not self.candidate.is_series or sum(position) % _THINNING == 0

    def _axis(self, name: str) -> Sequence[Fraction | int]:
        if ARGUMENTS[name].is_state:
            return [next(iter(state.values())) for state in self.states]
        if name == "n":
            return self._counts()
        if name == "x" and MEASURES[self.candidate.measure].group == "busy":
            times = (steps * _one_digit(1 / self.busiest) for steps in _LEVELS[:4])
            return _simplest_first([Fraction(0), *times, *self._near_boundaries("x")])
        if name in ("x", "level"):
            return self._abscissas(name)
        near = [value for value in self._near_boundaries(name) if name != "p" or 0 < value < 1]
        return _simplest_first([*map(Fraction, _PROBABILITIES if name == "p" else _RATES), *near])

    def _counts(self) -> list[int]:
        if not self.candidate.is_moment:
            return list(range(self.model._values["N"] + 1))
        near = (n for n in self._whole_near_boundaries("n") if 1 <= n <= MAX_MOMENT_ORDER)
        return sorted({*_ORDERS[: 4 if self.candidate.is_series else None], *near})

    def _abscissas(self, name: str) -> list[Fraction]:
        """The levels or, for a delay, the times in which they drain."""
        levels, capacity, near = self.levels, self.chain.capacity, self._near_boundaries(name)
        # A formula with cases in x speaks for the levels beyond the capacity too.
        if name == "level":
            return [*levels, *(x for x in near if x not in levels and x <= (capacity or x))]
        if capacity is not None and self.candidate.has_cases_in("x"):
            levels = [*levels, capacity, 2 * capacity, *(x for x in near if x > capacity)]
        if MEASURES[self.candidate.measure].group != "delay":
            return levels
        speed = max((-rate for rate in self.chain.net_rates() if rate < 0), default=1)
        return _simplest_first([*(level / speed for level in levels), *near])

    def _whole_near_boundaries(self, name: str) -> set[int]:
        near = {int(zero) + step for zero in self._near_boundaries(name) for step in (-1, 0, 1)}
        return {number for number in near if number >= 0}

    def _near_boundaries(self, name: str) -> list[Fraction]:
        """On, beside and between the places where the formula or the model changes."""
        if name not in self._near:
            zeros = [z for z in self.zeros(self.candidate.boundaries, name, {}) if z >= 0]
            zeros = sorted({*zeros, *self.chain.regime_ends()}) if name == "x" else zeros
            beside = (zero * (1 + step) for zero in zeros for step in (0, -_NUDGE, _NUDGE, 1))
            self._near[name] = [*beside, *midpoints(zeros)]
        return self._near[name]


def _one_digit(number: Fraction) -> Fraction:
    unit = Fraction(10) ** (
        (number.numerator.bit_length() - number.denominator.bit_length()) * 3 // 10
    )
    while number >= 10 * unit:
        unit *= 10
    while number < unit:
        unit /= 10
    return round(number / unit) * unit


def _simplest_first(numbers: list[Fraction]) -> list[Fraction]:
    # 0 comes after 1, as a fault that shows at an ordinary point is the easier to read.
    return sorted(set(numbers), key=lambda v: ((v.numerator or 2) * v.denominator, v))

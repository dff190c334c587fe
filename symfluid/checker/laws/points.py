"""Where a model with numbers for its parameters is probed: levels, states and other arguments.

The points span the scales of the model itself, and lie on and beside each seam of the formula.
"""

import itertools
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy

from symfluid.checker.formulas.evaluate import holds
from symfluid.checker.formulas.evaluation.run import names_in
from symfluid.checker.formulas.lines import zeros_along
from symfluid.checker.laws.claim import Claim
from symfluid.core.balls import Enclosure, working_precision
from symfluid.core.limits import MAX_MOMENT_ORDER, MAX_STATE_INDEX

Point = dict[str, Any]

# Multiples of the mean level. Sevenths keep clear of the round numbers where errors can vanish.
_LEVELS = tuple(map(Fraction, ("3/7", "17/7", "1e-6", "150/7", "1500/7", "1e6", "1e9")))
_SHARES_OF_CAPACITY = tuple(map(Fraction, ("1/2", "6/7", "0.999999")))
_STATES = (0, 1, 2, 3, 4, 7, 25, 120)
_ORDERS = (1, 2, 3, 4, 7, 12, 25)
_PROBABILITIES = ("1/2", "0.9", "0.1", "0.99", "2/7", "5/7", "1e-3", "1e-9", "0.999999999", "1e-40")
_RATES = ("1", "0", "2/7", "30/7", "1e-6", "1e6")
# A series in x takes about as many terms as the chain makes jumps while the level rises to x.
_MOST_JUMPS = {1: 300, 2: 30}
_SITES_SHARING_A_GRID = 3
_NUDGE = Fraction(1, 10**6)


class Site:
    """A claim at one choice of its parameters."""

    def __init__(self, claim: Claim, parameters: Point) -> None:
        self.claim, self.parameters = claim, parameters
        self.model = claim.model_at(parameters)
        self.model._require_stable()
        self.chain = chain = self.model._chain()
        self._busiest = chain.greatest_exit_rate() or Fraction(1)
        self._moving = [abs(rate) for rate in chain.net_rates() if rate] or [Fraction(1)]
        self._rising = [rate for rate in chain.net_rates() if rate > 0]

    @property
    def fills(self) -> bool:
        return bool(self._rising)

    @cached_property
    def stiffness(self) -> Fraction:
        """Λ such that the equations give |F_j⁽ᵏ⁾| <= Λᵏ in each state with a nonzero rate.

        With the states of rate 0 censored, a generator's rows still sum in size to at most
        twice the greatest exit rate, and each derivative multiplies by it and by 1/rate.
        """
        return Fraction(2 * self._busiest / min(self._moving))

    @cached_property
    def scale(self) -> Fraction:
        """The mean level of a buffer that is not empty, to one digit."""
        if not self.fills:
            return Fraction(1)
        mean, busy = self.model.mean(digits=3), self.model.tail(0, digits=3)
        return _one_digit(Fraction(str(mean)) / Fraction(str(busy)))

    @cached_property
    def reach(self) -> Fraction | None:
        """The highest level at which a series is quick to sum, or None for a closed form."""
        loops = max(map(_nesting, self.claim.expressions), default=0)
        if not self.claim.is_series:
            return None
        speed = min(self._rising or self._moving)
        return _one_digit(_MOST_JUMPS[min(loops, 2)] * speed / self._busiest)

    @property
    def is_within_reach(self) -> bool:
        """Whether a series is quick to sum at the capacity too, as a finite buffer's law needs."""
        capacity = self.chain.capacity
        return capacity is None or self.reach is None or capacity <= 3 * self.reach

    def value(self, measure: str, arguments: Point, bits: int) -> Enclosure:
        """The model's certified value, to about `bits` bits."""
        value = self.model._certify(self.model._query(measure, arguments), bits * 3 // 10)
        with working_precision(bits + 32):
            return value._ball() if value._rational is None else value._rational

    def levels(self) -> list[Fraction]:
        """Levels from 0 up to the capacity, which is left out."""
        levels = [Fraction(1), Fraction(0), *(self.scale * share for share in _LEVELS)]
        levels.append(_one_digit(1 / self.stiffness))
        if self.chain.capacity is not None:
            levels += [self.chain.capacity * share for share in _SHARES_OF_CAPACITY]
        if self.reach is not None:
            levels = [level for level in levels if level < self.reach] + [self.reach]
        return [x for x in _simplest_first([*levels, *self._near_seams("x")]) if self._inside(x)]

    def states(self) -> list[int]:
        count = self.model._state_count()
        if count is not None:
            return list(range(count))
        usual = _STATES[:-1] if self.claim.has_inner_series else _STATES
        states = {*usual, *self.chain.typical_states(), *self._whole_near_seams("j")}
        return sorted(state for state in states if state <= MAX_STATE_INDEX)

    def points(self, turn: int) -> list[Point]:
        """The arguments at which the claim is held against the certified values.

        Where a series is slow, the sites after the first take turns at all but the simplest.
        """
        grid = list(self._grid())
        if not (turn and self.claim.is_series):
            return grid
        first = next((rank for rank, point in enumerate(grid) if point.get("x") != 0), 0)
        sharing = _SITES_SHARING_A_GRID * (3 if self.claim.has_inner_series else 1)
        near = {(name, value) for name in self.claim.arguments for value in self._near_seams(name)}
        return [
            point
            for rank, point in enumerate(grid)
            if rank == first or (rank + turn) % sharing == 0 or not near.isdisjoint(point.items())
        ]

    def _grid(self) -> Iterator[Point]:
        names = self.claim.arguments
        axes = [self._axis(name) for name in names]
        for position in itertools.product(*(range(len(axis)) for axis in axes)):
            point = {name: axis[i] for name, axis, i in zip(names, axes, position, strict=True)}
            # A series is tried on a thinner grid, in which each value of each argument occurs.
            is_thinned = self.reach is not None and len(axes) > 1 and min(position) > 0
            if is_thinned and sum(position) % 4:
                continue
            values = self.parameters | point
            if all(
                holds(part, values) for part in self.claim.region if names_in(part) <= {*values}
            ):
                yield point

    def _axis(self, name: str) -> list[Any]:
        if name == "j":
            return self.states()
        if name == "n":
            return self._counts()
        if name == "x":
            return self._abscissas()
        near = [value for value in self._near_seams(name) if name != "p" or 0 < value < 1]
        return _simplest_first([*map(Fraction, _PROBABILITIES if name == "p" else _RATES), *near])

    def _counts(self) -> list[int]:
        if not self.claim.is_moment:
            return list(range(self.model._values["N"] + 1))
        near = (order for order in self._whole_near_seams("n") if order <= MAX_MOMENT_ORDER)
        return sorted({*_ORDERS[: 4 if self.claim.is_series else None], *near})

    def _abscissas(self) -> list[Fraction]:
        """The levels or, for a delay, the times in which they drain."""
        levels, capacity = self.levels(), self.chain.capacity
        # A formula with cases in x speaks for the levels beyond the capacity too.
        if capacity is not None and self.claim.has_cases_in("x"):
            levels += [capacity, 2 * capacity, *(x for x in self._near_seams("x") if x > capacity)]
        if not self.claim.measure.startswith("delay"):
            return levels
        speed = max((-rate for rate in self.chain.net_rates() if rate < 0), default=1)
        return _simplest_first([*(level / speed for level in levels), *self._near_seams("x")])

    def _inside(self, level: Fraction) -> bool:
        return self.chain.capacity is None or level < self.chain.capacity

    def _whole_near_seams(self, name: str) -> set[int]:
        near = {int(root) + step for root in self._near_seams(name) for step in (-1, 0, 1)}
        return {number for number in near if number >= 0}

    def _near_seams(self, name: str) -> list[Fraction]:
        """On, beside and between the seams in one argument, with the others at 1."""
        point = dict.fromkeys((*self.claim.arguments, "j"), Fraction(1)) | self.parameters
        seams = [seam for seam in self.claim.seams if seam.has(sympy.Symbol(name))]
        roots = sorted({z for seam in seams for z in zeros_along(seam, name, point) if z >= 0})
        middles = [(low + high) / 2 for low, high in itertools.pairwise(roots)]
        return [root * (1 + step) for root in roots for step in (0, -_NUDGE, _NUDGE, 1)] + middles


def _nesting(expression: Any) -> int:
    inner = max(map(_nesting, expression.args), default=0)
    is_loop = isinstance(expression, sympy.Sum | sympy.Integral)
    return inner + (len(expression.limits) if is_loop else 0)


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

"""A claim in t at one choice of its parameters: its chain, and the points where it is tried."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any

import sympy

from symfluid.checker.formulas.compare import has_limit
from symfluid.checker.formulas.evaluate import holds
from symfluid.checker.formulas.lines import around, zeros_along
from symfluid.checker.formulas.sampling import boundaries_of, sample_points
from symfluid.checker.laws.claim import Claim, sign_relations
from symfluid.core.errors import InputError

Point = dict[str, Any]

FEW_STATES = 6
_INFINITE_STATES = (0, 1, 2, 5)
# Mean numbers of steps. Sevenths keep clear of the round numbers where errors can vanish.
_STEPS = (Fraction(3, 7), Fraction(60, 7))
_IN_BAND = (Fraction(3, 7), Fraction(6, 7))
_MOST_BANDS = 4
# A series in x takes about as many terms as the chain makes steps while the level moves by x.
_MOST_STEPS_TO_A_LEVEL = 30


def sites(claim: Claim, times: Sequence[Fraction], count: int) -> Iterator["Site"]:
    """Where values are slow, the sites after the first take turns at the times and states."""
    for turn, parameters in enumerate(_samples(claim, count) if claim.parameters else [{}]):
        try:
            site = Site(claim, parameters, times, turn)
        except InputError:
            continue  # a rate of 0 on the region's edge can leave the chain reducible
        yield site


def _samples(claim: Claim, count: int) -> list[Point]:
    """From the stable region or, if the assumptions leave nothing of that, from outside it."""
    names = [symbol.name for symbol in claim.parameters]
    stated = map(sympy.S, (*sign_relations(claim.model), *claim.assume))
    region = [part for part in stated if part.free_symbols <= {*claim.parameters}]
    seams = [sympy.S(rate) for rate in claim.model._chain().net_rates()]
    if claim.formula is not None:
        seams += [*claim.model._regime_boundaries(), *boundaries_of(*claim.expressions)]
    sample = partial(
        sample_points, names, integers=claim.integers, boundaries=seams, count=count, decades=1
    )
    with suppress(InputError):
        if stable := sample([*region, *claim.model._stable_region()]):
            return stable
    return sample(region)


class Site:
    """All that is known here comes from the model's generator and rates."""

    def __init__(
        self, claim: Claim, parameters: Point, times: Sequence[Fraction], turn: int
    ) -> None:
        self.claim, self.parameters, self._times, self._turn = claim, parameters, times, turn
        self.model = claim.model_at(parameters)
        self.chain = chain = self.model._chain()
        self.edges = sorted({Fraction(0), *(rate for rate in chain.net_rates() if rate > 0)})
        self.busiest: Fraction = chain.greatest_exit_rate() or Fraction(1)
        self._seams = claim.seams
        # A formula with no cases in x is meant for the levels that the buffer can exceed.
        self._stops_at_top = claim.formula is not None and self.edges[-1] > 0
        self._stops_at_top &= not any(map(_has_cases_in_level, claim.expressions))
        self._stops_at_top &= not any({"x", "t"} <= _names(part) for part in claim.assume)

    def net_rate(self, j: int) -> Fraction:
        return Fraction(self.chain.net_rate(j))

    def flows_into(self, j: int) -> dict[int, Fraction]:
        """Column j of the generator."""
        return dict(sorted(self.chain.column(j).items()))

    def extra_flows_while_empty(self, j: int) -> dict[int, Fraction]:
        new, old = self.chain.while_empty().column(j), self.chain.column(j)
        changes = {i: new.get(i, 0) - old.get(i, 0) for i in sorted(new | old)}
        return {i: change for i, change in changes.items() if change and self.net_rate(i) <= 0}

    def states(self) -> list[int]:
        typical = self.chain.typical_states()
        if self.chain.is_finite:
            first, *others = _spread(typical, FEW_STATES)
        else:
            first, *others = sorted({*_INFINITE_STATES, typical[-2]})
        return [first, *self._in_turn(others)]

    def times(self) -> list[Fraction]:
        if self._times:
            return list(self._times)
        unit = Fraction(2) ** (
            self.busiest.denominator.bit_length() - self.busiest.numerator.bit_length()
        )
        ordinary = [Fraction(1)] if Fraction(1, 100) <= self.busiest <= 20 else []
        return self._in_turn(list(dict.fromkeys([*ordinary, *(unit * n for n in _STEPS)])))

    def slopes(self) -> list[Fraction]:
        """Values of x/t between neighbouring rates, and one beyond them all."""
        inside = [a + (b - a) * share for a, b in pairwise(self.edges) for share in _IN_BAND]
        return [*_spread(inside, 2 * _MOST_BANDS), 2 * self.edges[-1] or Fraction(1)]

    def rising_edges(self) -> list[Fraction]:
        return _spread(self.edges[1:], _MOST_BANDS)

    def points(self) -> Iterator[Point]:
        """Where the formula is held against the certified values; t = 0 comes last."""
        names = self.claim.arguments
        states = [*self.states(), *map(int, self._near_seams("j", {}))] if "j" in names else [None]
        times = self._times or [*self.times(), *self._near_seams("t", {}), Fraction(0)]
        for t in dict.fromkeys(times):
            for j in dict.fromkeys(states):
                for x in self._levels(t) if "x" in names else [None]:
                    point = {k: v for k, v in {"t": t, "j": j, "x": x}.items() if v is not None}
                    if (j or 0) < (self.model._state_count() or 10**6) and self.is_claimed(point):
                        yield point

    def is_claimed(self, point: Point) -> bool:
        if self._stops_at_top and "x" in point and point["x"] >= self.edges[-1] * point["t"]:
            return False
        known = {"j": 0, "x": 0} | self.parameters | point
        return all(holds(part, known) for part in self.claim.assume)

    def is_interior(self, point: Point) -> bool:
        top = self.edges[-1] * point["t"]
        return bool(point["t"] > 0 and ("x" not in point or 0 < point["x"] < top))

    def formula_at(self, point: Point) -> Any:
        formula = self.claim.formula
        return formula[point["j"]] if isinstance(formula, tuple) else formula

    @property
    def gap(self) -> Fraction:
        """The least distance between two of 0 and the positive rates."""
        return min((high - low for low, high in pairwise(self.edges)), default=Fraction(1))

    def _in_turn(self, items: list[Any]) -> list[Any]:
        """A formula with no sums or integrals is quick, so it is spared nothing."""
        is_quick = self.claim.expressions and not any(map(has_limit, self.claim.expressions))
        return items if is_quick or not (self._turn and items) else [items[self._turn % len(items)]]

    def _levels(self, t: Fraction) -> list[Fraction]:
        slopes = [*self.slopes(), Fraction(0), *self.rising_edges()]
        slopes += [self.edges[-1] * share for share in (Fraction(1, 700), Fraction(699, 700))]
        ordinary = [Fraction(1)] if 1 < self.edges[-1] * t < 100 else []
        levels = [*ordinary, *(slope * t for slope in slopes), *self._near_seams("x", {"t": t})]
        if self.claim.has_inner_series:
            slowest = min((abs(rate) for rate in self.chain.net_rates() if rate), default=1)
            reach = _MOST_STEPS_TO_A_LEVEL * slowest / self.busiest
            levels = [min(level, reach) for level in levels]
        return list(dict.fromkeys(levels))

    def _near_seams(self, name: str, point: Point) -> list[Fraction]:
        others = dict.fromkeys("jxt", Fraction(1)) | self.parameters | point
        # A seam in both t and x is met by moving x.
        seams = [
            seam
            for seam in self._seams
            if seam.has(sympy.Symbol(name)) and not (name == "t" and seam.has(sympy.Symbol("x")))
        ]
        zeros = sorted({zero for seam in seams for zero in zeros_along(seam, name, others)})
        near = [value for zero in zeros for value in around(zero, name == "j")]
        between = [(low + high) / 2 for low, high in pairwise(zeros)]
        return [value for value in (*near, *between, *(2 * z for z in zeros[-1:])) if value >= 0]


def _has_cases_in_level(expression: Any) -> bool:
    """Steps inside a sum or an integral do not count: they only cut its range."""
    loops = dict.fromkeys(expression.atoms(sympy.Sum, sympy.Integral), sympy.Dummy())
    return any(seam.has(sympy.Symbol("x")) for seam in boundaries_of(expression.xreplace(loops)))


def _names(expression: Any) -> set[str]:
    return {symbol.name for symbol in expression.free_symbols}


def _spread(items: Sequence[Any], most: int) -> list[Any]:
    """At most `most` items, evenly spaced, the first and the last among them."""
    if len(items) <= most:
        return list(items)
    return [items[k * (len(items) - 1) // (most - 1)] for k in range(most)]

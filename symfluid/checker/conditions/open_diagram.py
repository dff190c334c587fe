"""The check of a diagram whose states cannot be listed: it is infinite, or N in 0..N is free.

The formula is held against the certified values, and a joint law also against the diagram's
equations. Those may be proved, but nothing shows here that they have only one solution.
"""

import random
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property, partial
from itertools import islice
from typing import cast

from symfluid.checker.candidate import LEVEL, Candidate
from symfluid.checker.conditions.balances import Balance, Function, Reading, trial
from symfluid.checker.conditions.diagram_equations import DiagramEquations
from symfluid.checker.conditions.equations import STATEMENTS
from symfluid.checker.conditions.residuals import Residuals
from symfluid.checker.conditions.stationary_points import StationaryInstance, StationaryInstances
from symfluid.checker.plan import Obligation, Reasoning, RunState, Trial
from symfluid.checker.shapes import is_smooth_in
from symfluid.core.balls import Enclosure
from symfluid.core.errors import InputError, LimitError
from symfluid.language.tree import node
from symfluid.models.chain import State
from symfluid.models.diagram import Diagram
from symfluid.numerics.compare import Comparison
from symfluid.numerics.evaluate import enclose
from symfluid.numerics.region import Point
from symfluid.numerics.sampling import sample_points

# A choice of the parameters is left out if it needs more states than these, finite or cut.
_MOST_STATES, _MOST_CUT_STATES = 40, 130
_SAMPLED, _FINITE_CHOICES, _INFINITE_CHOICES = 120, 32, 10
# The cubes of the numbers of states, added up.
_FEWEST_CHOICES, _MOST_WORK = 4, 3_000_000
# Of an infinite chain: the states by their ranks, and the highest level in mean levels.
_RANKS, _HIGHEST_LEVEL = (0, 1, 2, 3, 4, 5, 8, 13), 25


class DiagramInstance(StationaryInstance):
    """A small value of an infinite chain needs a high cut, so far states and levels are spared."""

    @cached_property
    def levels(self) -> list[Fraction]:
        most = _HIGHEST_LEVEL * self.scale
        return [x for x in super().levels if self.chain.is_finite or x <= most]

    @cached_property
    def listed(self) -> list[State]:
        first = list(islice(self.chain.states(), _RANKS[-1] + 1))
        return [first[rank] for rank in _RANKS]

    @cached_property
    def states(self) -> list[Point]:
        return super().states if self.chain.is_finite else list(map(self.at_state, self.chosen))

    @cached_property
    def chosen(self) -> list[State]:
        """The listed states, and those around each place where the formula changes its form."""
        variables, survey = self.candidate.state_variables, cast(Diagram, self.model)._survey
        assert survey is not None
        near = [
            (*state[:place], value, *state[place + 1 :])
            for place, name in enumerate(variables)
            for value in sorted(self._whole_near_boundaries(name))
            for state in self.listed
        ]
        return list(dict.fromkeys([*self.listed, *(state for state in near if state in survey)]))


class DiagramInstances(StationaryInstances):
    def __init__(self, candidate: Candidate, digits: int) -> None:
        super().__init__(candidate)
        self._digits = digits

    def more(self, *, few: bool) -> Iterator[StationaryInstance]:
        candidate = self._candidate
        if not candidate.parameters:
            return
        points = sample_points(candidate.region(), candidate.formulas, count=_SAMPLED, decades=2)
        # They come simplest first, and only some of them are tried.
        random.Random(0).shuffle(points)
        done = [instance.parameters for instance in self.first()]
        work = 0
        for rank, instance in enumerate(self._built(p for p in points if p not in done), 1):
            yield instance
            work += cast(Diagram, instance.model)._states_solved(self._digits) ** 3
            most = _INFINITE_CHOICES if instance.is_cut else _FINITE_CHOICES
            if rank >= most or (rank >= _FEWEST_CHOICES and work > _MOST_WORK):
                return

    def instance_at(self, parameters: Point) -> StationaryInstance:
        # The size is seen first, since an instance already works on the model.
        if parameters:
            model = cast(Diagram, self._candidate.model_at(parameters))
            if model._states_solved(self._digits) > (
                _MOST_STATES if model._state_count() else _MOST_CUT_STATES
            ):
                raise LimitError("too many states to try")
        return DiagramInstance(self._candidate, parameters)


class DiagramConditions:
    def __init__(self, candidate: Candidate, digits: int) -> None:
        self._candidate, self._digits = candidate, digits

    def supports(self) -> list[Obligation[StationaryInstance]]:
        if extensions := self._candidate.model._chain().extensions():
            if self._candidate.formulas:
                return []
            raise InputError(
                f"with {' or '.join(extensions)}, the equations need the diagram's states; give "
                "numbers to the parameters that they depend on"
            )
        end = "limit" if self._candidate.capacity is None else "boundary at B"
        return [
            Obligation(
                name, STATEMENTS[name], partial(self._trials, name), partial(self._proof, name)
            )
            for name in ("equations", "boundary at 0", end, "empty buffer")
        ]

    def _proof(self, name: str) -> Iterator[Reasoning]:
        law = self._candidate
        if len(law.formulas) == 1 and is_smooth_in(law.formulas[0], "x") and not law.irrational:
            equations = DiagramEquations(law, cast(Diagram, law.model))
            if name in ("equations", "boundary at 0"):
                yield Reasoning(equations.balance() if name == "equations" else equations.at_zero())

    def _trials(self, name: str, at: StationaryInstance, progress: RunState) -> Iterable[Trial]:
        law, failure = self._candidate, progress.failure
        if law.irrational or (law.is_series and progress.rank and not failure):
            return ()
        if not at.chain.is_finite:
            return _FarResiduals(cast(DiagramInstance, at), self._digits).trials(name)
        digits, suspect = (failure.digits, failure.point) if failure else (self._digits, None)
        return Residuals(at, digits, of_formula=bool(law.formulas), suspect=suspect).trials(name)


class _FarResiduals:
    """Its rates may be unbounded, so an infinite chain's slopes are exact, and no differences."""

    def __init__(self, instance: DiagramInstance, digits: int) -> None:
        self._at, self._digits, self._candidate = instance, digits, instance.candidate
        self._law: Function = partial(self._certified, "joint")
        self._slope: Function = partial(self._certified, "pdf")
        if self._candidate.formulas:
            self._law, self._slope = instance.formula, self._derivative

    def trials(self, name: str) -> Iterator[Trial]:
        at = self._at
        for state in at.chosen if self._candidate.formulas else at.listed:
            if name == "equations":
                yield from self._balances(state)
            elif name == "boundary at 0":
                # A formula with no value at 0 is left to the comparison of values.
                if at.chain.net_rate(state) > 0:
                    yield self._exact(name, Balance([self._reading(1, self._law, state, 0)]))
            elif name == "limit":
                yield self._limit(state)

    def _balances(self, state: State) -> Iterator[Trial]:
        chain = self._at.chain
        try:
            sources = chain.moves_into(state)
        except InputError:
            return  # the sum over infinitely many states has no bound here
        for x in self._levels:
            left = [
                self._reading(chain.net_rate(state), self._slope, state, x),
                self._reading(chain.exit_rate(state), self._law, state, x),
            ]
            right = [self._reading(rate, self._law, source, x) for source, rate in sources.items()]
            says = "left is r_j F_j'(x) plus the flow out of the state, and right the flow into it"
            yield self._exact(says, Balance(left, right))

    def _limit(self, state: State) -> Trial:
        at, x = self._at, max(self._at.levels)
        point = {**at.at_state(state), "x": x}

        def mass(_arguments: Point, bits: int) -> Enclosure:
            value = at.model._certify(at.model._query("moment", {"n": 0, "j": state}), bits // 3)
            return value._ball() if value._rational is None else value._rational

        balance = Balance(
            [Reading(Fraction(1), self._law, point)], [Reading(Fraction(1), mass, {})]
        )
        says = "left is F_j(x) and right P(X = j), which differ by at most P(Q > x)"

        def compared() -> Comparison:
            return balance.approached(at.certified("tail")({"x": x}, 32), Fraction(1), 3)

        return trial(at.parameters | point, says, 3, compared)

    @cached_property
    def _levels(self) -> Sequence[Fraction]:
        """Off the round numbers, at which a formula with cases may have a corner."""
        levels = [x for x in self._at.levels if 0 < x <= 3 * self._at.scale][:2]
        has_cases = self._candidate.has_cases_in("x")
        return [x * Fraction(10_007, 10_009) for x in levels] if has_cases else levels

    def _certified(self, measure: str, arguments: Point, bits: int) -> Enclosure:
        """A balance asks for the bits of a difference quotient, which would raise the cut."""
        return self._at.certified(measure)(arguments, min(bits, self._digits * 10 // 3 + 40))

    def _derivative(self, arguments: Point, bits: int) -> Enclosure:
        slope = node("diff", self._candidate.formulas[0], LEVEL, LEVEL)
        return enclose(slope, self._at.parameters | dict(arguments), bits, continuous=True)

    def _reading(
        self, weight: Fraction | int, law: Function, state: State, x: Fraction | int
    ) -> Reading:
        return Reading(Fraction(weight), law, {**self._at.at_state(state), "x": Fraction(x)})

    def _exact(self, says: str, balance: Balance) -> Trial:
        point = self._at.parameters | dict(balance.left[0].arguments)
        says = STATEMENTS.get(says, says)
        return trial(point, says, self._digits, partial(balance.compared, self._digits))

"""An infinite diagram, as the chain that the kernels take."""

from bisect import bisect_right
from functools import cache, cached_property

from flint import fmpq

from symfluid.core.exact import to_fraction
from symfluid.enclosure.infinite.chain import Kind, State, UnboundedChain
from symfluid.models.diagram.survey import Survey, merged
from symfluid.models.infinite_birth_death import MAX_LISTED_RATES, InfiniteBirthDeath
from symfluid.models.mm1 import MM1
from symfluid.models.model import Model


class UnboundedDiagram(UnboundedChain):
    def __init__(self, survey: Survey) -> None:
        rules = survey.rules
        self._survey = survey
        self.first, self.variable = survey.first, survey.variable
        self.border, self.patterns = survey.border, survey.patterns
        self._moves = cache(lambda state: merged(rules.moves(state)))
        self._net_rate = cache(lambda state: rules.by_state("net_rate", state))
        # A height, and the states up to it. One value, so that threads see them change together.
        self._known = self.border, sorted(survey.listed, key=lambda j: (self.height(j), j))

    def height(self, state: State) -> int:
        return self._survey.height(state)

    def kind(self, state: State) -> Kind:
        return self._survey.kind(state)

    def states_up_to(self, height: int) -> list[State]:
        top, states = self._known
        if height > top:
            states = [*states, *self._survey.members(sorted(self.patterns), top, height)]
            self._known = height, states
        return states[: bisect_right(states, height, key=self.height)]

    def moves(self, state: State) -> dict[State, fmpq]:
        return self._moves(state)

    def net_rate(self, state: State) -> fmpq:
        rate: fmpq = self._net_rate(state)
        return rate

    def sources(self, state: State) -> list[State] | None:
        return self._survey.sources(state)

    @cached_property
    def birth_death(self) -> InfiniteBirthDeath | None:
        """The same queue as a family that needs no cut, and so takes any load, if it is one."""
        (pattern, *others), states = self.patterns.values(), self.states_up_to(self.border + 2)
        if others or pattern.falls or states != [(n,) for n in range(len(states))]:
            return None
        far = (pattern.net_rate, *(step.rate for step in pattern.steps))
        rates = [to_fraction(self.net_rate(state)) for state in states]
        if (
            not all(function.is_constant for function in far)
            or not (rates[0] < 0 < rates[1] and len(set(rates[1:])) == 1)
            or any(self.moves((n,)).keys() != {(n + 1,), (abs(n - 1),)} for (n,) in states)
            or len(states) > MAX_LISTED_RATES
        ):
            return None
        birth = [to_fraction(self.moves((n,))[n + 1,]) for (n,) in states]
        death = [to_fraction(self.moves((n,))[n - 1,]) for (n,) in states[1:]]
        return InfiniteBirthDeath(birth, death, *rates[:2])

    def as_family(self, capacity: object) -> Model | None:
        queue = self.birth_death
        if queue is None or capacity is None:
            return queue
        if len({*queue.birth}) == len({*queue.death}) == 1:
            return MM1.from_net_rates(queue.birth[0], queue.death[0], queue.r0, queue.r, capacity)
        return None

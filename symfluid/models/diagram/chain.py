"""A diagram behind the interface that every family's chain has."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from symfluid.core.errors import InputError
from symfluid.core.exact import Scalar, to_fraction
from symfluid.models.chain import Chain, State
from symfluid.models.diagram.description import Description
from symfluid.models.diagram.survey import Survey, merged


@dataclass(frozen=True)
class DiagramChain(Chain):
    """States are tuples. While a parameter is free there is no survey, and so no state."""

    description: Description
    capacity: Scalar | None
    survey: Survey | None
    # The end of the buffer whose moves are in force.
    end: str | None = None

    @property
    def state_count(self) -> int | None:
        return None if self._survey.patterns else len(self._survey.listed)

    def states(self) -> Iterator[State]:
        survey = self._survey
        if self.is_finite:
            yield from sorted(survey.listed)
            return
        yield from sorted(survey.listed, key=lambda state: (survey.height(state), state))
        for height in count(survey.border):
            yield from survey.members(sorted(survey.patterns), height, height + 1)

    def typical_states(self) -> Sequence[State]:
        return sorted(self._survey.moves)

    def moves_out(self, state: State) -> dict[State, Scalar]:
        end = self.end if self.end in self._survey.ends_in_force(state) else None
        rates = merged(self._survey.rules.moves(state, end))
        return {target: to_fraction(rate) for target, rate in rates.items()}

    def moves_into(self, state: State) -> dict[State, Scalar]:
        sources = self._survey.sources(state)
        if sources is None:
            raise InputError(f"infinitely many states lead to {self._survey.rules.shown(state)}")
        rates = {source: self.moves_out(source).get(state) for source in sources}
        return {source: rate for source, rate in rates.items() if rate}

    def net_rate(self, state: State) -> Scalar:
        return to_fraction(self._survey.rules.by_state("net_rate", state))

    def variance(self, state: State) -> Scalar:
        if "variances" not in dict(self.description.by_state):
            return super().variance(state)
        return to_fraction(self._survey.rules.by_state("variances", state))

    def while_empty(self) -> "DiagramChain":
        return self._at("empty")

    def while_full(self) -> "DiagramChain":
        return self._at("full")

    def extensions(self) -> tuple[str, ...]:
        present = {
            "Brownian noise": "variances" in dict(self.description.by_state),
            "other moves while the buffer is full": "full" in self.description.ends,
        }
        return tuple(name for name, is_present in present.items() if is_present)

    def _at(self, end: str) -> "DiagramChain":
        if end not in self.description.ends:
            return self
        return DiagramChain(self.description, self.capacity, self.survey, end)

    @property
    def _survey(self) -> Survey:
        if self.survey is None:
            raise InputError("the states of a diagram need numbers for all its parameters")
        return self.survey

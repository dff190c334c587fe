"""A diagram behind the interface that every family's chain has. Its states are tuples."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

from symfluid.core.errors import InputError
from symfluid.core.exact import Scalar, to_fraction
from symfluid.models.chain import Chain, State, Vector
from symfluid.models.diagram.description import Description
from symfluid.models.diagram.survey import Survey, merged


@dataclass(frozen=True)
class FiniteDiagramChain(Chain):
    """A chain with numbered states, under the diagram's names for them."""

    names: tuple[str, ...]
    listed: Sequence[State]
    numbered: Chain
    capacity: Scalar | None

    @property
    def variables(self) -> tuple[str, ...]:
        return self.names

    @property
    def state_count(self) -> int:
        return len(self.listed)

    def states(self) -> Iterator[State]:
        return iter(self.listed)

    def typical_states(self) -> Sequence[State]:
        return self.listed

    def moves_out(self, state: State) -> dict[State, Scalar]:
        return {self.listed[k]: q for k, q in self.numbered.moves_out(self._number[state]).items()}

    def moves_into(self, state: State) -> dict[State, Scalar]:
        return {self.listed[k]: q for k, q in self.numbered.moves_into(self._number[state]).items()}

    def net_rate(self, state: State) -> Scalar:
        return self.numbered.net_rate(self._number[state])

    def variance(self, state: State) -> Scalar:
        return self.numbered.variance(self._number[state])

    def while_empty(self) -> Chain:
        return self._with(self.numbered.while_empty())

    def while_full(self) -> Chain:
        return self._with(self.numbered.while_full())

    def _with(self, numbered: Chain) -> Chain:
        return self if numbered is self.numbered else replace(self, numbered=numbered)

    @cached_property
    def _number(self) -> dict[State, int]:
        return {state: i for i, state in enumerate(self.listed)}


@dataclass(frozen=True)
class OpenDiagramChain(Chain):
    """Its states cannot be listed: they are infinitely many or, with no survey, not yet known."""

    description: Description
    capacity: Scalar | None
    survey: Survey | None

    @property
    def variables(self) -> tuple[str, ...]:
        return self.description.names

    @property
    def state_count(self) -> None:
        return None

    def states(self) -> Iterator[State]:
        survey = self._survey
        yield from sorted(survey.listed, key=lambda state: (survey.height(state), state))
        for height in count(survey.border):
            yield from survey.members(sorted(survey.patterns), height, height + 1)

    def typical_states(self) -> Sequence[State]:
        return sorted(self._survey.moves)

    def moves_out(self, state: State) -> dict[State, Scalar]:
        rates = merged(self._survey.rules.moves(state))
        return {target: to_fraction(rate) for target, rate in rates.items()}

    def moves_into(self, state: State) -> dict[State, Scalar]:
        sources = self._survey.sources(state)
        if sources is None:
            raise InputError(f"infinitely many states lead to {self._survey.rules.shown(state)}")
        return {source: self.moves_out(source)[state] for source in sources}

    def net_rate(self, state: State) -> Scalar:
        return to_fraction(self._survey.rules.by_state("net_rate", state))

    def net_rates(self) -> Vector:
        """Those of the typical states, which need not be all."""
        return () if self.survey is None else super().net_rates()

    def extensions(self) -> tuple[str, ...]:
        present = {
            "Brownian noise": "variances" in dict(self.description.by_state),
            "other moves while the buffer is full": "full" in self.description.ends,
        }
        return tuple(name for name, is_present in present.items() if is_present)

    @property
    def _survey(self) -> Survey:
        if self.survey is None:
            raise InputError("the states of this diagram need numbers for its parameters")
        return self.survey

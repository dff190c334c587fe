"""The model that solves an infinite diagram. Its states are tuples."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING

from symfluid.core.balls import Enclosure
from symfluid.core.errors import InputError
from symfluid.core.exact import brief
from symfluid.core.precision import certify
from symfluid.core.query import Query
from symfluid.core.value import Value
from symfluid.enclosure.infinite.cut import Cuts, unstable_buffer
from symfluid.enclosure.infinite.instability import not_stable
from symfluid.enclosure.infinite.law import InfiniteLaw
from symfluid.enclosure.infinite.transient import InfiniteTransient
from symfluid.models.diagram.chain import OpenDiagramChain
from symfluid.models.diagram.survey import Survey
from symfluid.models.diagram.unbounded import UnboundedDiagram
from symfluid.models.model import Model

if TYPE_CHECKING:
    from symfluid.series.estimate import Estimate

# More bits also raise the cut, so a tie or a hidden zero is given up on early.
_HEADROOM = 100


class InfiniteQueue(Model):
    _family = "an infinite diagram"

    survey: Survey
    B: Fraction | None

    def __init__(self, survey: Survey, capacity: Fraction | None, input_bits: int) -> None:
        description = survey.rules.description
        if description.ends or "variances" in dict(description.by_state):
            need = f"`{description.ends[0]}`" if description.ends else "a variance"
            raise InputError(
                f"a diagram with {need} must be finite, since no bound on the error of a cut is "
                f"known for it; give {survey.variable} an upper end"
            )
        self.__dict__.update(
            survey=survey,
            B=capacity,
            _values={} if capacity is None else {"B": capacity},
            _is_symbolic=False,
            _input_bits=input_bits,
            _laws={},
        )

    @cached_property
    def chain(self) -> UnboundedDiagram:
        return UnboundedDiagram(self.survey)

    @cached_property
    def cuts(self) -> Cuts:
        return Cuts(self.chain)

    @cached_property
    def without_cut(self) -> Model | None:
        return self.chain.as_family(self.B)

    def states_solved(self, digits: int) -> int:
        """About how many a value of ordinary size needs."""
        return 0 if self.without_cut else len(self.cuts.within(digits * 10 // 3 + 40).states)

    def _shortcut(self, query: Query) -> tuple[Model, Query] | None:
        """The family that has the query's value with no cut, and the query in its terms."""
        numbers = {k: v[0] if isinstance(v, tuple) else v for k, v in query.arguments.items()}
        if self.without_cut is None or numbers.get("start"):
            return None
        return self.without_cut, Query(query.measure, numbers)

    def _query(self, measure: str, arguments: Mapping[str, object]) -> Query:
        states = {name: value for name, value in arguments.items() if isinstance(value, tuple)}
        others = {**arguments, **dict.fromkeys(states, 0)}
        query = Query(measure, super()._query(measure, others).arguments | states)
        if shortcut := self._shortcut(query):
            shortcut[0]._query(measure, shortcut[1].arguments)
        return query

    def _certify(self, query: Query, digits: int) -> Value:
        if shortcut := self._shortcut(query):
            return shortcut[0]._certify(shortcut[1], digits)
        return certify(partial(self._enclose, query), digits, headroom=_HEADROOM + self._input_bits)

    def _require_stable(self) -> None:
        if self.without_cut is not None:
            # That family's own refusals would name parameters that the diagram does not have.
            queue = self.chain.birth_death
            assert queue is not None
            if queue.birth[-1] >= queue.death[-1]:
                raise not_stable(self.chain)
            drift = queue._mean_drift()
            assert isinstance(drift, Fraction)
            if self.B is None and drift >= 0:
                raise unstable_buffer(f"{brief(drift)}, which fails")
            return
        cuts = self.cuts  # there are none of an unstable chain
        if self.B is None:
            cuts.require_negative_drift()

    def _mean_drift(self) -> Enclosure:
        return self.cuts.mean_drift if self.without_cut is None else self.without_cut._mean_drift()

    def _require_transient(self, query: Query) -> None:
        if self.B is not None:
            raise InputError(
                f"measures with t need an infinite buffer, but B = {brief(self.B)}; "
                "leave out B, or leave out t for the stationary value"
            )

    def _stationary_law(self, bits: int) -> InfiniteLaw:
        return InfiniteLaw(self.cuts, self.B, bits)

    def _transient_law(self, bits: int) -> InfiniteTransient:
        return InfiniteTransient(self.chain, bits)

    def _estimate(self, query: Query, digits: int) -> "Estimate":
        from symfluid.models.diagram.second_route import stationary_estimate

        if shortcut := self._shortcut(query):
            return shortcut[0]._estimate(shortcut[1], digits)
        height = self.cuts.within(digits * 10 // 3, or_highest=True).height
        return stationary_estimate(self.chain, self.B, query, digits, height)

    def _transient_estimate(self, query: Query, digits: int) -> "Estimate":
        from symfluid.models.diagram.second_route import transient_estimate

        if shortcut := self._shortcut(query):
            return shortcut[0]._transient_estimate(shortcut[1], digits)
        return transient_estimate(self.chain, query, digits)

    def _chain(self) -> OpenDiagramChain:
        return OpenDiagramChain(self.survey.rules.description, self.B, self.survey)

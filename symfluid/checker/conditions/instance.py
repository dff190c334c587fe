"""A candidate at one choice of its parameters: its formula's values, and the certified ones."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from itertools import pairwise

from symfluid.checker.candidate import Candidate
from symfluid.checker.conditions.balances import Function, remembered
from symfluid.checker.states import state_point, with_state_as_j
from symfluid.core.balls import Enclosure, ball, working_precision
from symfluid.core.errors import InputError
from symfluid.core.query import Query
from symfluid.language.tree import Expr
from symfluid.models.chain import State
from symfluid.models.measures import MEASURES
from symfluid.numerics.evaluate import TooMuchWork, Undefined, enclose, holds
from symfluid.numerics.region import Point
from symfluid.numerics.zeros import zeros_along


class Instance:
    def __init__(self, candidate: Candidate, parameters: Point) -> None:
        self.candidate, self.parameters = candidate, dict(parameters)
        self.model = candidate.model_at(parameters)
        self.chain = self.model._chain()
        self.busiest = Fraction(self.chain.greatest_exit_rate() or 1)
        # Each further digit, level or step then raises the height at which the chain is cut.
        self.is_cut = not self.chain.is_finite and self.chain.as_birth_death() is None
        self.formula: Function = remembered(self._formula_value)
        self._certified: dict[str, Function] = {}

    def certified(self, measure: str) -> Function:
        """The model's own values of a measure."""
        return self._certified.setdefault(measure, remembered(partial(self._value, measure)))

    def at_state(self, state: State) -> Point:
        return state_point(self.candidate.state_variables, state)

    def query(self, measure: str, arguments: Point) -> Query:
        return self.model._query(
            measure, with_state_as_j(self.candidate.state_variables, arguments)
        )

    def is_claimed(self, arguments: Point) -> bool:
        """Whether the arguments meet the assumptions, as far as those speak of them alone."""
        point = self.parameters | dict(arguments)
        on_these = (part for part in self.candidate.assume if part.names <= point.keys())
        return all(holds(part, point) for part in on_these if not part.names.isdisjoint(arguments))

    def zeros(self, boundaries: Sequence[Expr], name: str, others: Point) -> list[Fraction]:
        """Where the formula changes its form along one argument. Those not given stand at 1."""
        point = dict.fromkeys(
            (*self.candidate.arguments, *self.candidate.state_variables, "t"), Fraction(1)
        )
        known = point | self.parameters | dict(others)
        moving = (part for part in boundaries if name in part.names and part.names <= known.keys())
        return sorted({zero for part in moving for zero in zeros_along(part, name, known)})

    def _value(self, measure: str, arguments: Point, bits: int) -> Enclosure:
        query = self.query(measure, arguments)
        if self.candidate.irrational:
            return self._closed_value(measure, arguments, bits)
        if query.is_transient:
            with working_precision(bits):
                return self.model._enclose(query, bits)
        value = self.model._certify(query, bits * 3 // 10)
        with working_precision(bits + 32):
            return value._ball() if value._rational is None else value._rational

    def _closed_value(self, measure: str, arguments: Point, bits: int) -> Enclosure:
        """The kernels take rational parameters only, so here the closed form serves."""
        known = self.candidate.closed_form(measure, transient="t" in arguments)
        if known is None or ("j" in arguments and "j" not in MEASURES[measure].required):
            raise InputError(
                f"an irrational parameter needs a closed form of {measure}, and none is known "
                "here; leave the parameter free, or give it a rational value"
            )
        return enclose(known, self.parameters | dict(arguments), bits, continuous=True)

    def _formula_value(self, arguments: Point, bits: int) -> Enclosure:
        if not self.is_claimed(arguments):
            raise Undefined("the formula is not claimed here")
        formula = self.candidate.formula_at(arguments)
        value = enclose(formula, self.parameters | dict(arguments), bits, continuous=True)
        if self.candidate.is_series and not ball(value).is_finite():
            raise TooMuchWork("a sum or integral has no certified bound")
        return value


def midpoints(numbers: Sequence[Fraction]) -> list[Fraction]:
    return [(low + high) / 2 for low, high in pairwise(numbers)]

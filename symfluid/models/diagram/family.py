"""The class `Diagram`. It reads states as the diagram names them, and has another model solve."""

from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache, partial
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self, cast

from symfluid.core.balls import Enclosure
from symfluid.core.errors import InputError, ModelWarning, warn
from symfluid.core.exact import Scalar, is_symbolic, to_fmpq
from symfluid.core.names import match_name
from symfluid.core.precision import DEFAULT_DIGITS
from symfluid.core.query import Query
from symfluid.core.value import Value
from symfluid.enclosure.infinite.chain import State
from symfluid.enclosure.law import StationaryLaw
from symfluid.models.chain import Chain
from symfluid.models.diagram.chain import FiniteDiagramChain, OpenDiagramChain
from symfluid.models.diagram.description import ENTRIES, Description, describe
from symfluid.models.diagram.finite import as_finite_model
from symfluid.models.diagram.infinite import InfiniteQueue
from symfluid.models.diagram.parameters import (
    column_name,
    declared,
    names_a_state,
    read_state,
    require_values,
    sorted_out,
)
from symfluid.models.diagram.rules import Rules
from symfluid.models.diagram.survey import Survey
from symfluid.models.family import _bits, _literal
from symfluid.models.finite import FiniteModel
from symfluid.models.measures import ARGUMENTS, MEASURES, PERIOD_GROUPS, measures_in
from symfluid.models.model import Model
from symfluid.models.parameters import CAPACITY, Parameter

if TYPE_CHECKING:
    from symfluid.series.estimate import Estimate


class Diagram(Model):
    """A fluid queue whose chain is given by its `states` and `transitions`, as a paper draws it.

    The formulas may use the state variables and the named `parameters`. Each state has a
    `net_rate`, or an `inflow` and an `outflow`, and may have a `variance`. `B` is an optional
    capacity. With several variables, a state is a list of them, as in `j=[2, 1]`.

    >>> kosten = symfluid.Diagram(
    ...     states={"n": "0..oo"},
    ...     transitions=[
    ...         {"rate": "lam", "to": {"n": "n + 1"}},
    ...         {"rate": "n*mu", "to": {"n": "n - 1"}},
    ...     ],
    ...     net_rate="n - c",
    ...     parameters={"lam": 2, "mu": 1, "c": 3.5},
    ... )
    >>> print(kosten.tail(x=2))
    0.0545291584242055
    """

    _family = "diagram"
    _parameters = declared(())
    _measures = measures_in("buffer", "delay", *PERIOD_GROUPS)

    parameters: Mapping[str, Scalar]
    B: Scalar | None
    _description: Description
    # None while a parameter is free.
    _survey: Survey | None

    def __init__(
        self,
        states: Any = None,
        transitions: Any = None,
        net_rate: Any = None,
        parameters: Any = None,
        B: Any = None,
        *,
        inflow: Any = None,
        outflow: Any = None,
        variance: Any = None,
    ) -> None:
        rates = {"net_rate": net_rate, "inflow": inflow, "outflow": outflow, "variance": variance}
        entries, given = sorted_out(
            {"states": states, "transitions": transitions, "parameters": parameters, "B": B} | rates
        )
        cells = describe(entries).cells()
        description = describe(cells)
        require_values(description, given)
        names = [name for name in description.parameters() if name != "B"]
        read = {
            n: Parameter(n, "parameter", sign="real").read(given[n]) for n in given if n in names
        }
        capacity = {"B": CAPACITY.read(given["B"])} if "B" in given else {}
        numbers = read | capacity
        self.__dict__.update(
            parameters=MappingProxyType(read),
            B=capacity.get("B"),
            _description=description,
            _parameters=declared(names),
            _state_length=len(description.variables),
            _values=cells | {column_name(name): read[name] for name in names} | capacity,
            _is_symbolic=any(map(is_symbolic, numbers.values())),
            _input_bits=max(map(_bits, numbers.values()), default=0),
            _survey=None,
        )
        for name in given.keys() - numbers.keys():
            warn(f"the diagram does not use the parameter {name}", ModelWarning)
        if not self._is_symbolic:
            rules = Rules(description, {name: to_fmpq(value) for name, value in numbers.items()})
            survey = self.__dict__["_survey"] = Survey(rules, self.B is not None)
            for note in survey.notes():
                warn(note, ModelWarning)
            self._solver  # noqa: B018  (it refuses what it cannot solve)

    def psi_matrix(self, *, digits: int = DEFAULT_DIGITS) -> list[list[Value]]:
        """That of `Markov`, for a finite diagram, with the states in lexicographic order."""
        return self._numbered.psi_matrix(digits=digits)

    def k_matrix(self, *, digits: int = DEFAULT_DIGITS) -> list[list[Value]]:
        """That of `Markov`, likewise."""
        return self._numbered.k_matrix(digits=digits)

    def mass_at_zero(self, *, digits: int = DEFAULT_DIGITS) -> list[Value]:
        """That of `Markov`, likewise."""
        return self._numbered.mass_at_zero(digits=digits)

    def phase_type(self, *, digits: int = DEFAULT_DIGITS) -> tuple[list[Value], list[list[Value]]]:
        return self._numbered.phase_type(digits=digits)

    def formula(self, measure: str, *, transient: bool = False, **arguments: Any) -> Any:
        states, solver = self._solved_by
        model = solver.without_cut if isinstance(solver, InfiniteQueue) else solver
        if model is None:
            raise InputError(f"no closed form of {measure} is known for this infinite diagram")
        measure = self._measure(measure)
        is_numbered = [*states] == [(number,) for number in range(len(states))]
        for name, value in (dict.fromkeys(MEASURES[measure].required, "") | arguments).items():
            if name in arguments and names_a_state(name, value):
                state = self._state(value, name)
                arguments[name] = states.index(state) if states else state[0]
            elif not is_numbered and value is not None and names_a_state(name, 0):
                raise InputError(f"the closed form is for one state at a time; give {name}=…")
        return model.formula(measure, transient=transient, **arguments)

    # Building.

    @classmethod
    def _for_entries(cls, given: Mapping[str, object]) -> type[Self]:
        entries = {key: value for key, value in given.items() if match_name(key, ENTRIES)}
        description = describe(sorted_out(entries)[0])
        return cast(type[Self], _declaring(tuple(description.parameters()), len(description.names)))

    @classmethod
    def _build(cls, given: Mapping[str, object], *, leave_free: bool = False) -> Self:
        entries, values = sorted_out(given)
        for name in describe(entries).parameters() if leave_free else ():
            values.setdefault(name, Parameter(name, "").symbol())
        variance = entries.pop("variances", None)
        return cast(Self, Diagram(**entries, variance=variance, parameters=values))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Diagram._build, self._values), ()

    def __getattr__(self, name: str) -> Any:
        """The entries as text, and each named parameter that no method hides."""
        known = {**self.__dict__.get("_values", {}), **self.__dict__.get("parameters", {})}
        if name not in known:
            raise AttributeError(f"'Diagram' object has no attribute {name!r}")
        return known[name]

    def __repr__(self) -> str:
        cells = self._description.cells()
        parts = [f"{name.replace('variances', 'variance')}={cells[name]!r}" for name in cells]
        named = ", ".join(f"{k!r}: {_literal(v)}" for k, v in self.parameters.items())
        parts += [f"parameters={{{named}}}"] * bool(named)
        parts += [] if self.B is None else [f"B={_literal(self.B)}"]
        return f"Diagram({', '.join(parts)})"

    # The model that solves.

    @cached_property
    def _solved_by(self) -> tuple[Sequence[State], Model]:
        """With the states of a finite diagram, in the order of their numbers."""
        if self._survey is None:
            from symfluid.models.diagram.symbolic import as_symbolic_markov

            values = {**self.parameters, **({} if self.B is None else {"B": self.B})}
            return as_symbolic_markov(self._description, values, self.B)
        if self._survey.patterns:
            return (), InfiniteQueue(self._survey, self.B, self._input_bits)
        return sorted(self._survey.listed), as_finite_model(self._survey, self.B)

    @property
    def _solver(self) -> Model:
        return self._solved_by[1]

    @property
    def _numbered(self) -> FiniteModel:
        if not isinstance(self._solver, FiniteModel):
            raise InputError("this needs a finite diagram")
        return self._solver

    def _number(self, state: State) -> Any:
        """What the solver calls it."""
        return self._solved_by[0].index(state) if self._solved_by[0] else state

    def _for_solver(self, query: Query) -> Query:
        states = {k: v for k, v in query.arguments.items() if ARGUMENTS[k].is_state}
        numbers = {k: self._number(v if isinstance(v, tuple) else (v,)) for k, v in states.items()}
        return Query(query.measure, query.arguments | numbers)

    def _state(self, value: Any, label: str) -> State:
        return read_state(value, label, self._description.names, self._survey or self._solved_by[0])

    def _query(self, measure: str, arguments: Mapping[str, object]) -> Query:
        if self._is_symbolic:
            raise InputError("values need numbers for all parameters; symbols serve formula, check")
        states = {k: self._state(v, k) for k, v in arguments.items() if names_a_state(k, v)}
        if arguments.get("t") is not None and "start" not in states and self._survey:
            self._survey.require_least_state()
        numbers = {name: self._number(state) for name, state in states.items()}
        query = self._solver._query(self._measure(measure), {**arguments, **numbers})
        shown = {name: state if state[1:] else state[0] for name, state in states.items()}
        return Query(query.measure, query.arguments | shown)

    def _measure(self, name: str) -> str:
        if match_name(name, measures_in("delay")) and "inflow" not in self._values:
            raise InputError(
                "a delay depends on the inflow and the outflow, and this diagram has only their "
                "difference; give inflow and outflow in place of net_rate"
            )
        return super()._measure(name)

    def _certify(self, query: Query, digits: int) -> Value:
        return self._solver._certify(self._for_solver(query), digits)

    def _enclose(self, query: Query, bits: int) -> Enclosure:
        return self._solver._enclose(self._for_solver(query), bits)

    def _estimate(self, query: Query, digits: int) -> "Estimate":
        return self._solver._estimate(self._for_solver(query), digits)

    def _transient_estimate(self, query: Query, digits: int) -> "Estimate":
        return self._solver._transient_estimate(self._for_solver(query), digits)

    def _stationary_law(self, bits: int) -> StationaryLaw:
        return self._solver._stationary_law(bits)

    def _require_stable(self) -> None:
        self._solver._require_stable()

    def _mean_drift(self) -> Enclosure:
        return self._solver._mean_drift()

    # What the checker asks.

    def _chain(self) -> Chain:
        if self._finite is None:
            return OpenDiagramChain(self._description, self.B, self._survey)
        states, numbered = self._solved_by[0], self._finite._chain()
        return FiniteDiagramChain(self._description.names, states, numbered, self.B)

    @cached_property
    def _finite(self) -> FiniteModel | None:
        """The same queue, if the states are finitely many and no free parameter changes them."""
        try:
            return self._numbered
        except InputError:
            return None

    def _state_count(self) -> int | None:
        return None if self._finite is None else len(self._solved_by[0])

    def _states_solved(self, digits: int) -> int:
        solver = self._solver
        return (
            solver.states_solved(digits)
            if isinstance(solver, InfiniteQueue)
            else len(self._solved_by[0])
        )

    def _stable_region(self) -> tuple[Any, ...]:
        return () if self._finite is None else self._finite._stable_region()

    def _regime_boundaries(self) -> tuple[Any, ...]:
        return () if self._finite is None else self._finite._regime_boundaries()

    def _flows(self) -> None:
        """They are by the states' numbers, which the checker does not see."""


@lru_cache(maxsize=64)
def _declaring(names: tuple[str, ...], state_length: int) -> type[Diagram]:
    """The family as commands see it for one diagram. What it builds is a plain `Diagram`."""
    return type(
        "Diagram", (Diagram,), {"_parameters": declared(names), "_state_length": state_length}
    )

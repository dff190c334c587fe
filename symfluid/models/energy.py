"""The M/M/1/N queue whose server burns fluid and takes vacations (Nikhil, Telek and Deepak)."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from flint import fmpq, fmpq_mat

from symfluid.core.errors import InputError, UnstableError
from symfluid.core.exact import Scalar, brief, to_fmpq, to_fraction
from symfluid.core.graphs import edges, reachable
from symfluid.core.precision import DEFAULT_DIGITS, read_digits
from symfluid.core.query import Query
from symfluid.core.value import Value
from symfluid.enclosure.finite.system import System
from symfluid.enclosure.law import StationaryLaw
from symfluid.models.chain import FiniteChain, Matrix, Vector
from symfluid.models.finite import FiniteModel
from symfluid.models.generators import (
    checked_generator,
    checked_subgenerator,
    excuse_rounding,
    miss,
    require_irreducible,
    require_length,
    require_size,
    require_sizes,
    shown,
)
from symfluid.models.measure_method import Values, measure_method
from symfluid.models.measures import measures_in
from symfluid.models.parameters import Parameter

if TYPE_CHECKING:
    from symfluid.series.estimate import Estimate


class State(NamedTuple):
    phase: int
    customers: int
    # The phase of the vacation, or None while the server is active.
    vacation: int | None = None

    @property
    def is_serving(self) -> bool:
        return self.vacation is None and self.customers > 0


class EnergyQueue(FiniteModel):
    """An M/M/1/`N` queue, with rates `lam` and `mu`, whose server burns fluid at rate `d`.

    Fluid enters at rate `inflow[j]` while a chain with `generator` is in phase j. When the
    fluid runs out, the server takes a vacation with the phase-type law (`alpha`, `A`).

    >>> queue = EnergyQueue([[0]], inflow=[1], d=4, lam=2, mu=3, N=1, alpha=[1], A=[[-2]])
    >>> queue.vacation().exact, queue.cycle_time().exact
    (3/8, 4/3)
    """

    _family = "energy"
    _parameters = (
        Parameter("generator", "transition rates of the inflow phase", "matrix", "real"),
        Parameter("inflow", "inflow rate in each phase", "vector", "nonnegative"),
        Parameter("d", "rate at which service burns fluid"),
        Parameter("lam", "arrival rate"),
        Parameter("mu", "service rate"),
        Parameter("N", "room for customers", "count"),
        Parameter("alpha", "law of the first vacation phase", "vector", "nonnegative"),
        Parameter("A", "transition rates among the vacation phases", "matrix", "real"),
    )
    _measures = measures_in("buffer", "delay", "energy")
    _checked_by = "energy balance"

    generator: Matrix
    inflow: Vector
    d: Scalar
    lam: Scalar
    mu: Scalar
    N: int
    alpha: Vector
    A: Matrix

    def __init__(
        self,
        generator: Any = None,
        inflow: Any = None,
        d: Any = None,
        lam: Any = None,
        mu: Any = None,
        N: Any = None,
        alpha: Any = None,
        A: Any = None,
    ) -> None:
        lists = {"generator": generator, "inflow": inflow, "alpha": alpha, "A": A}
        require_sizes(**lists)
        super().__init__(**lists, d=d, lam=lam, mu=mu, N=N)

    @measure_method
    def queue_length(self, n: Any, *, digits: int = DEFAULT_DIGITS) -> Values:
        """The probability of n customers in the system.

        >>> EnergyQueue([[0]], [1], 4, 2, 3, 1, [1], [[-2]]).queue_length(n=1).exact
        5/8
        """
        return self._values_of("queue_length", digits, n=n)

    @measure_method
    def vacation(self, *, digits: int = DEFAULT_DIGITS) -> Values:
        """The probability that the server is on vacation.

        >>> EnergyQueue([[0]], [1], 4, 2, 3, 1, [1], [[-2]]).vacation().exact
        3/8
        """
        return self._values_of("vacation", digits)

    @measure_method
    def cycle_time(self, *, digits: int = DEFAULT_DIGITS) -> Values:
        """The mean time from the start of one vacation to the start of the next.

        >>> EnergyQueue([[0]], [1], 4, 2, 3, 1, [1], [[-2]]).cycle_time().exact
        4/3
        """
        return self._values_of("cycle_time", digits)

    def vacation_start(self, *, digits: int = DEFAULT_DIGITS) -> list[list[Value]]:
        """Entry [j][n]: the probability that a vacation starts in phase j with n customers.

        >>> EnergyQueue([[0]], [1], 4, 2, 3, 1, [1], [[-2]]).vacation_start(digits=3)
        [[<Value 0>, <Value 1.00>]]
        """
        digits = read_digits(digits)
        self._require_return_matrices()
        return [
            [self._certify(Query("start", {"j": j, "n": n}), digits) for n in range(self.N + 1)]
            for j in range(len(self.generator))
        ]

    def _validated(self, values: dict[str, Any]) -> dict[str, Any]:
        phases, room, alpha = len(values["generator"]), values["N"], values["alpha"]
        states = phases * (room + 1 + room * len(values["A"]))
        require_size(states, "the chain of (inflow phase, customers, vacation phase)")
        values["generator"] = checked_generator(values["generator"], "generator")
        require_irreducible(values["generator"], "generator")
        require_length(values["inflow"], "inflow", phases, "one for each row of generator")
        values["A"] = checked_subgenerator(values["A"], "A")
        require_length(alpha, "alpha", len(values["A"]), "one for each row of A")
        total = miss(alpha)
        if excuse_rounding([[*alpha, Fraction(-1)]], "alpha", "it is scaled to 1") is not None:
            raise InputError(f"alpha holds probabilities, so must sum to 1; got {shown(total)}")
        return values | {"alpha": tuple(p / total for p in alpha)}

    def _state_count(self) -> int:
        return len(self.generator)

    @cached_property
    def _states(self) -> tuple[State, ...]:
        """The states of the whole chain: active ones, then vacations in phases that can occur."""
        leads_to = reachable(edges(self.A))
        starts = [i for i, p in enumerate(self.alpha) if p != 0]
        stages = [v for v in range(len(self.A)) if any(leads_to[i] >> v & 1 for i in starts)]
        phases, counts = range(len(self.generator)), range(self.N + 1)
        active = [State(j, n) for j in phases for n in counts]
        return (*active, *(State(j, n, v) for j in phases for n in counts[1:] for v in stages))

    def _moves(self, state: State) -> Iterator[tuple[State, Scalar]]:
        """Where a state leads while there is fluid, and at what rate."""
        for phase, rate in enumerate(self.generator[state.phase]):
            yield state._replace(phase=phase), rate
        if state.customers < self.N:
            yield state._replace(customers=state.customers + 1), self.lam
        if state.is_serving:
            yield state._replace(customers=state.customers - 1), self.mu
        if state.vacation is not None:
            for stage, rate in enumerate(self.A[state.vacation]):
                yield state._replace(vacation=stage), rate
            yield state._replace(vacation=None), -miss(self.A[state.vacation])

    def _flows(self) -> tuple[Vector, Vector]:
        inflow = tuple(self.inflow[state.phase] for state in self._states)
        return inflow, tuple(self.d if state.is_serving else Fraction(0) for state in self._states)

    def _chain(self) -> FiniteChain:
        index = {state: i for i, state in enumerate(self._states)}

        def row(state: State, moves: Iterator[tuple[State, Scalar]]) -> Vector:
            entries = [Fraction(0)] * len(index)
            for target, rate in moves:
                if target != state and rate != 0:
                    entries[index[target]] += rate
                    entries[index[state]] -= rate
            return tuple(entries)

        generator = tuple(row(state, self._moves(state)) for state in index)
        boundary = tuple(
            row(state, ((state._replace(vacation=v), p) for v, p in enumerate(self.alpha)))
            if state.is_serving
            else usual
            for state, usual in zip(index, generator, strict=True)
        )
        rates = tuple(inflow - outflow for inflow, outflow in zip(*self._flows(), strict=True))
        return FiniteChain(generator, rates, None, boundary, instant_restart=True)

    def _busy(self) -> Scalar:
        """The probability that a server with unlimited fluid is busy."""
        return 1 - 1 / sum((self.lam / self.mu) ** n for n in range(self.N + 1))

    @cached_property
    def _phases(self) -> System:
        return System(self.generator, self.inflow)

    def _require_stable(self) -> None:
        inflow, busy = to_fraction(self._phases.drift), self._busy()
        if inflow >= self.d * busy:
            raise UnstableError(
                f"unstable: the mean drift, mean inflow - d*P(busy), is "
                f"{brief(inflow - self.d * busy)}, which fails drift < 0; "
                f"it needs d > {brief(inflow / busy)}"
            )

    def _stable_region(self) -> tuple[Any, ...]:
        import sympy

        from symfluid.symbolic.finite_chain import drift

        return (sympy.Lt(drift(self.generator, self.inflow), self.d * self._busy()),)

    def _regime_boundaries(self) -> tuple[Any, ...]:
        return tuple(dict.fromkeys(inflow - self.d for inflow in self.inflow))

    def _stationary_law(self, bits: int) -> StationaryLaw:
        from symfluid.enclosure.finite.energy import EnergyLaw, EnergyStates

        # All fluid is burnt, so P(serving) = mean inflow / d, and all who get in are served.
        serving = to_fraction(self._phases.drift) / self.d
        blocking = 1 - self.mu * serving / self.lam
        alpha, exits = (
            fmpq_mat([list(map(to_fmpq, row)) for row in m]) for m in ([self.alpha], self.A)
        )
        mean_vacation = to_fraction(-sum((alpha * exits.inv()).entries(), fmpq()))
        layout = EnergyStates(
            self._states, self._phases.stationary, self.N, blocking, serving, mean_vacation
        )
        return EnergyLaw(self._system, self._flows(), layout, bits)

    def _estimate(self, query: Query, digits: int) -> "Estimate":
        from symfluid.series.finite.measures import estimate
        from symfluid.series.finite.solution import Queue

        chain = self._chain()
        boundary = chain.boundary_generator or chain.generator
        queue = Queue(chain.generator, chain.rates, None, boundary, self._flows(), self._states)
        return estimate(queue, query, digits)

    def _closed_form(self, measure: str, arguments: Mapping[str, Any]) -> Any:
        raise InputError(f"no closed form of {measure} is known for energy; eval gives the values")

    def _require_return_matrices(self) -> None:
        super()._require_return_matrices()
        self._require_stable()

    def _require_transient(self, query: Query) -> None:
        raise InputError("the energy model has stationary measures only; leave t out")

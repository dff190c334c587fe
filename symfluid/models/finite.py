"""What the families with a finite background chain share."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING, Any

from symfluid.core.balls import Enclosure, working_precision
from symfluid.core.errors import InputError, UnstableError
from symfluid.core.exact import brief, to_fraction
from symfluid.core.limits import MAX_STATES
from symfluid.core.names import match_name
from symfluid.core.precision import DEFAULT_DIGITS, read_digits
from symfluid.core.query import Query
from symfluid.core.value import Value
from symfluid.enclosure.finite.memory import Allowance
from symfluid.enclosure.finite.system import System
from symfluid.enclosure.law import StationaryLaw
from symfluid.enclosure.spectral.chain import SpectralChain, spectral_chain
from symfluid.models.chain import FiniteChain, Vector
from symfluid.models.measures import MEASURES, PERIOD_GROUPS, measures_in, value_outside
from symfluid.models.model import Model

if TYPE_CHECKING:
    from symfluid.series.estimate import Estimate

# Eigenvalues take work of about the square of a birth-death chain's states, and matrices the cube.
# They are quicker from the first size on. Past the second, matrices find no more rational values.
_SPECTRAL_STATES, _RATIONAL_STATES = 32, 128


class FiniteModel(Model):
    """A fluid queue whose background chain has finitely many states."""

    _measures = measures_in("buffer", *PERIOD_GROUPS)

    def psi_matrix(self, *, digits: int = DEFAULT_DIGITS) -> list[list[Value]]:
        """Ψ[i][j]: leaving a level upward in state i, the probability of first returning in j.

        Rows are the states of positive rate and columns those of negative rate, each in the
        model's order. With the states of rate zero censored and T = |R|⁻¹Q, Ψ is the minimal
        nonnegative solution of T₊₋ + T₊₊Ψ + ΨT₋₋ + ΨT₋₊Ψ = 0. It ignores the capacity and the
        boundary generator, and exists for any drift.

        >>> symfluid.BirthDeath([2, 1], [1, 2], rates=[-3, -1, 1]).psi_matrix(digits=6)
        [[<Value 0.333333>, <Value 0.666667>]]
        """
        return self._matrix("psi_entry", digits, square=False)

    def k_matrix(self, *, digits: int = DEFAULT_DIGITS) -> list[list[Value]]:
        """K = T₊₊ + ΨT₋₊, over the states of positive rate, in the notation of `psi_matrix`.

        >>> symfluid.OnOff(lam=1, mu=3, r0=-1, r1=2).k_matrix(digits=3)
        [[<Value -0.500>]]
        """
        return self._matrix("k_entry", digits, square=True)

    def phase_type(self, *, digits: int = DEFAULT_DIGITS) -> tuple[list[Value], list[list[Value]]]:
        digits = read_digits(digits)
        self._query("empty", {})
        if self._system.capacity is not None:
            raise InputError("with a capacity the tail has no matrix-exponential form; leave B out")
        phases = range(len(self._system.up) if self._system.trapped is None else 0)
        start = [self._certify(Query("phase_start", {"column": j}), digits) for j in phases]
        return start, [
            [self._certify(Query("phase_rate", {"row": i, "column": j}), digits) for j in phases]
            for i in phases
        ]

    def mass_at_zero(self, *, digits: int = DEFAULT_DIGITS) -> list[Value]:
        """P(X = j, Q = 0) for every j.

        >>> symfluid.OnOff(lam=1, mu=3, r0=-1, r1=2).mass_at_zero(digits=3)
        [<Value 0.250>, <Value 0>]
        """
        return self.joint(range(self._state_count()), 0, digits=digits)

    @abstractmethod
    def _state_count(self) -> int: ...

    @abstractmethod
    def _chain(self) -> FiniteChain: ...

    @cached_property
    def _system(self) -> System:
        chain = self._chain()
        instant = [i for i, rate in enumerate(chain.rates) if chain.instant_restart and rate < 0]
        ends = chain.boundary_generator, chain.full_generator
        return System(chain.generator, chain.rates, chain.capacity, *ends, instant)

    def _as_birth_death(self) -> tuple[Vector, Vector, Vector] | None:
        """The birth, death and net rates, if they are the whole of the model."""
        return None

    @cached_property
    def _spectral(self) -> SpectralChain | None:
        rates = self._as_birth_death() if self._state_count() >= _SPECTRAL_STATES else None
        return rates and spectral_chain(*rates)

    def _spectral_law(self, query: Query, bits: int) -> StationaryLaw | None:
        """The law by eigenvalues, where it applies and is the better one."""
        states, arguments = self._state_count(), query.arguments
        if query.is_transient or MEASURES.get(query.measure) is None or self._spectral is None:
            return None
        # The matrix method keeps the digits of a rare state, and finds rational values.
        is_better = "j" not in arguments and (states > _RATIONAL_STATES or arguments.get("x"))
        if MEASURES[query.measure].group != "buffer" or not (is_better or states > MAX_STATES):
            return None
        return self._spectral_laws(bits)

    @cached_property
    def _spectral_laws(self) -> Callable[[int], StationaryLaw | None]:
        from symfluid.enclosure.spectral.law import spectral_law

        assert self._spectral is not None
        return lru_cache(maxsize=4)(partial(spectral_law, self._spectral))

    def _measure(self, name: str) -> str:
        if match_name(name, measures_in("delay")) and self._flows() is None:
            raise InputError(
                "a delay depends on the inflow and the outflow, and this model has only their "
                "difference; use markov with inflow=[…] and outflow=[…] in place of net rates"
            )
        return super()._measure(name)

    def _require_stable(self) -> None:
        if self._spectral is not None:
            drift = self._spectral.drift
        elif self._system.capacity is None and self._system.up and self._system.drift_sign >= 0:
            drift = self._system.drift
        else:
            return
        if drift >= 0:
            raise UnstableError(
                f"unstable: the mean drift is {brief(to_fraction(drift))}, which fails "
                "drift < 0 (the net rates weighted by the chain's stationary law); lower the "
                "rates or give a buffer capacity B"
            )

    def _mean_drift(self) -> Enclosure:
        return to_fraction(self._system.drift)

    def _stable_region(self) -> tuple[Any, ...]:
        from symfluid.symbolic.finite_chain import stable_region

        chain = self._chain()
        is_certain = not self._is_symbolic and (not self._system.up or self._system.drift_sign < 0)
        if chain.capacity is not None or is_certain:
            return ()
        return stable_region(chain.generator, chain.rates)

    def _regime_boundaries(self) -> tuple[Any, ...]:
        from symfluid.symbolic.finite_chain import regime_boundaries

        chain = self._chain()
        return regime_boundaries(chain.generator, chain.rates) if self._is_symbolic else ()

    def _stationary_law(self, bits: int) -> StationaryLaw:
        from symfluid.enclosure.finite.law import FiniteLaw

        return FiniteLaw(self._system, self._flows(), bits)

    def _enclose(self, query: Query, bits: int) -> Enclosure:
        if query.is_transient:
            return super()._enclose(query, bits)
        if (known := value_outside(query, self._values.get("B"))) is not None:
            return known
        if (law := self._spectral_law(query, bits)) is not None:
            found: Enclosure = query.put_to(law)
            return found
        if (quick := self._in_fixed_point(query, bits)) is not None:
            return quick
        bits = self._system.working_bits(bits)
        self._memory.require(bits, self._laws.clear)
        with working_precision(bits):
            return super()._enclose(query, bits)

    @cached_property
    def _memory(self) -> Allowance:
        return Allowance(self._system)

    def _in_fixed_point(self, query: Query, bits: int) -> Enclosure | None:
        """A quicker ball, where the family has one."""
        return None

    def _estimate(self, query: Query, digits: int) -> "Estimate":
        from symfluid.series.finite import first_passage, periods
        from symfluid.series.finite.measures import estimate
        from symfluid.series.finite.solution import Queue

        chain = self._chain()
        boundary = chain.boundary_generator or chain.generator
        if MEASURES[query.measure].group in PERIOD_GROUPS:
            ends = boundary, chain.full_generator or chain.generator
            buffer = first_passage.Buffer(chain.generator, chain.rates, chain.capacity, *ends)
            return periods.estimate(buffer, query, digits)
        queue = Queue(chain.generator, chain.rates, chain.capacity, boundary, self._flows())
        return estimate(queue, query, digits)

    def _formula(self, measure: str, *, transient: bool) -> Any:
        if transient:
            return super()._formula(measure, transient=transient)
        return self._formula_at(measure, {})

    def _formula_at(self, measure: str, arguments: Mapping[str, Any]) -> Any:
        import sympy

        symbols = {name: sympy.Symbol(name) for name in MEASURES[measure].required}
        return self._closed_form(measure, {**symbols, **arguments})

    def _exact_form(self, query: Query) -> Any:
        if query.is_transient:
            return super()._exact_form(query)
        if query.measure not in MEASURES:
            return None
        try:
            return self._closed_form(query.measure, query.arguments)
        except InputError:
            return None

    def _closed_form(self, measure: str, arguments: Mapping[str, Any]) -> Any:
        from symfluid.symbolic import two_states
        from symfluid.symbolic.finite_law import SmallChain
        from symfluid.symbolic.finite_measures import closed_form

        chain = self._chain()
        boundary = chain.boundary_generator or chain.generator
        small = SmallChain(chain.generator, boundary, chain.rates, self._signs())
        if MEASURES[measure].group in PERIOD_GROUPS:
            return two_states.closed_form(small, chain.capacity, measure, arguments)
        if chain.capacity is None and small.up and not small.down:
            raise UnstableError("unstable: no net rate is negative; give a buffer capacity B")
        return closed_form(small, chain.capacity, self._flows(), measure, arguments)

    def _signs(self) -> Sequence[int]:
        """The sign of each net rate."""
        import sympy

        signs = [sympy.sign(rate) for rate in self._chain().rates]
        if not all(sign.is_Integer for sign in signs):
            raise InputError(
                "a closed form needs the sign of each net rate; give a number, or a symbol such "
                "as Symbol('r', positive=True)"
            )
        return [int(sign) for sign in signs]

    def _matrix(self, entry: str, digits: int, *, square: bool) -> list[list[Value]]:
        digits = read_digits(digits)
        self._require_return_matrices()
        rows = range(len(self._system.up))
        columns = rows if square else range(len(self._system.down))
        return [
            [self._certify(Query(entry, {"row": i, "column": j}), digits) for j in columns]
            for i in rows
        ]

    def _require_return_matrices(self) -> None:
        if self._is_symbolic:
            raise InputError("certified matrices need numbers for all parameters")

"""The fluid queue driven by any finite irreducible Markov chain."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from symfluid.core.balls import Enclosure
from symfluid.core.errors import InputError
from symfluid.core.exact import Scalar
from symfluid.core.names import resolve_name
from symfluid.core.query import Query
from symfluid.enclosure.finite.noise import NoisyLaw, NoisySystem
from symfluid.enclosure.finite.regime_system import RegimeSystem
from symfluid.enclosure.finite.system import System
from symfluid.enclosure.law import StationaryLaw
from symfluid.models.chain import FiniteChain, Matrix, Vector
from symfluid.models.doubles import DENSE_STATES, ExactValues, GeneratorParameter
from symfluid.models.finite import FiniteModel
from symfluid.models.generators import (
    checked_generator,
    is_numeric,
    require_irreducible,
    require_length,
    require_one_regime,
    require_size,
    require_sizes,
)
from symfluid.models.measures import MEASURES, PERIOD_GROUPS, measures_in, within_capacity
from symfluid.models.parameters import CAPACITY, Parameter, is_list
from symfluid.models.regimes import checked_end_generator, regime_estimate, require_one_long_run

if TYPE_CHECKING:
    from symfluid.enclosure.finite.dense import DenseLaws
    from symfluid.series.estimate import Estimate

_IN_FIXED_POINT = {*measures_in("buffer", "riccati"), "psi_entry", "k_entry"}


class _ByState(Parameter):
    """One number a state, or one number for all states."""

    takes_number = True

    def read(self, value: object) -> Any:
        return super().read(value) if is_list(value) else self._entry(value, self.name)


class Markov(FiniteModel):
    """A chain with any irreducible `generator`, and net `rates` or an `inflow` and an `outflow`.

    `B` is an optional capacity. `boundary_generator` is in force while the buffer is empty, and
    `full_generator` while it is full. `variances` add Brownian noise, reflected at both ends.

    >>> Markov([[-1, 1], [3, -3]], inflow=[0, 3], outflow=1).delay_moment(n=1).exact
    2
    >>> Markov([[0]], rates=[-1], variances=[4]).mean().exact
    2
    """

    _family = "markov"
    _parameters = (
        GeneratorParameter("generator", "transition rates", "matrix", "real"),
        Parameter("rates", "net rate in each state", "vector", "real", optional=True),
        _ByState("inflow", "inflow rate in each state", "vector", "nonnegative", optional=True),
        _ByState("outflow", "outflow rate in each state", "vector", "nonnegative", optional=True),
        Parameter("boundary_generator", "rates while empty", "matrix", "real", optional=True),
        CAPACITY,
        Parameter("full_generator", "rates while full", "matrix", "real", optional=True),
        _ByState(
            "variances",
            "variance of the noise in each state",
            "vector",
            "nonnegative",
            optional=True,
        ),
    )
    _measures = measures_in("buffer", "delay", *PERIOD_GROUPS)

    rates: Vector | None
    inflow: Vector | None
    outflow: Vector | None
    boundary_generator: Matrix | None
    B: Scalar | None
    full_generator: Matrix | None
    variances: Vector | None
    # The generator as it was read: a Matrix, or a DoubleGenerator.
    _rows: Any

    def __init__(
        self,
        generator: Any = None,
        rates: Any = None,
        inflow: Any = None,
        outflow: Any = None,
        boundary_generator: Any = None,
        B: Any = None,
        full_generator: Any = None,
        variances: Any = None,
    ) -> None:
        lists = {
            "generator": generator,
            "rates": rates,
            "inflow": inflow,
            "outflow": outflow,
            "boundary_generator": boundary_generator,
            "full_generator": full_generator,
            "variances": variances,
        }
        require_sizes(**lists)
        super().__init__(**lists, B=B)
        rows = self.__dict__["_rows"] = self.__dict__.pop("generator")
        if not isinstance(rows, tuple):
            bits = max(self._input_bits, rows.most_bits)
            self.__dict__.update(_values=ExactValues(self._values), _input_bits=bits)
        if not self._is_symbolic and self._extensions:
            require_one_long_run(RegimeSystem([self._system]))

    @property
    def generator(self) -> Matrix:
        """Exact, and with rows that sum to zero."""
        matrix: Matrix = self._values["generator"]
        return matrix

    def _validated(self, values: dict[str, Any]) -> dict[str, Any]:
        generator = values["generator"]
        if isinstance(generator, tuple):
            generator = values["generator"] = checked_generator(generator, "generator")
            require_irreducible(generator, "generator")
        given = [name for name in ("rates", "inflow", "outflow") if values[name] is not None]
        if given not in (["rates"], ["inflow", "outflow"]):
            raise InputError(
                "markov needs either net rates=[…], or both inflow=[…] and outflow=[…]; "
                f"got {' and '.join(given) or 'none of them'}"
            )
        variances = values["variances"]
        for name in given if variances is None else (*given, "variances"):
            if not isinstance(values[name], tuple):
                values[name] = (values[name],) * len(generator)
            require_length(values[name], name, len(generator), "one for each row of generator")
        noisy = sum(variance != 0 for variance in values["variances"] or ())
        require_size(len(generator) + noisy, "the chain, with each noisy state counted twice,")
        for name in ("boundary_generator", "full_generator"):
            values[name] = checked_end_generator(values, name, len(generator))
        if values["boundary_generator"] and not noisy and is_numeric(_net_rates(values)):
            require_one_regime(values["boundary_generator"], _net_rates(values))
        return values

    def _chain(self) -> FiniteChain:
        return FiniteChain(
            self.generator,
            _net_rates(self._values),
            self.B,
            self.boundary_generator,
            full_generator=self.full_generator,
            variances=self.variances,
        )

    @cached_property
    def _extensions(self) -> str:
        """What takes the model beyond the plain equations, in words; empty if nothing does."""
        if not (self.full_generator or self.variances):
            return ""
        return " and ".join(self._chain().extensions())

    @cached_property
    def _is_noisy(self) -> bool:
        return any(variance != 0 for variance in self.variances or ())

    @cached_property
    def _system(self) -> System:
        rates = _net_rates(self._values)
        ends = self.B, self.boundary_generator, self.full_generator
        if self.variances and self._is_noisy:
            return NoisySystem(self.generator, rates, self.variances, *ends)
        if not self._is_large:
            return System(self.generator, rates, *ends)
        from symfluid.enclosure.finite.dense import DenseSystem

        return DenseSystem(self._rows, rates, *ends)

    @property
    def _is_large(self) -> bool:
        return len(self._rows) >= DENSE_STATES and not self._is_noisy

    def _in_fixed_point(self, query: Query, bits: int) -> Enclosure | None:
        if not self._is_large or query.measure not in _IN_FIXED_POINT:
            return None
        return self._dense_laws.enclose(within_capacity(query, self.B), bits)

    @cached_property
    def _dense_laws(self) -> "DenseLaws":
        from symfluid.enclosure.finite.dense import DenseLaws, DenseSystem

        assert isinstance(self._system, DenseSystem)
        return DenseLaws(self._system, self._memory)

    def _measure(self, name: str) -> str:
        measure = resolve_name(name, MEASURES, "measure")
        group = MEASURES[measure].group
        if group == "delay" and self._extensions:
            raise InputError(
                f"{measure} is not available with {self._extensions}: a delay is computed from "
                "the outflow after a drop arrives, which must not depend on the level or on noise"
            )
        if group in PERIOD_GROUPS and self._is_noisy:
            raise InputError(
                f"{measure} is not available with Brownian noise: it needs each state to move "
                "the level one way only; leave variances out"
            )
        return super()._measure(name)

    def _stable_region(self) -> tuple[Any, ...]:
        if self.B is not None or not self._is_noisy:
            return super()._stable_region()
        import sympy

        from symfluid.symbolic.finite_chain import drift

        # Noise raises the level even where no net rate is positive.
        return (sympy.Lt(drift(self.generator, _net_rates(self._values)), 0),)

    def _stationary_law(self, bits: int) -> StationaryLaw:
        if self._is_noisy:
            return NoisyLaw(self._system, None, bits)
        return super()._stationary_law(bits)

    def _estimate(self, query: Query, digits: int) -> "Estimate":
        if self._extensions and MEASURES[query.measure].group == "buffer":
            return regime_estimate(self._chain(), query, digits)
        return super()._estimate(query, digits)

    def _require_transient(self, query: Query) -> None:
        if self._is_noisy:
            raise InputError(
                "a model with Brownian noise has stationary measures only; leave t out"
            )
        super()._require_transient(query)

    def _closed_form(self, measure: str, arguments: Mapping[str, Any]) -> Any:
        if self._extensions:
            raise InputError(
                f"no closed form of {measure} is known with {self._extensions}; "
                "eval gives the values"
            )
        return super()._closed_form(measure, arguments)

    def _require_return_matrices(self) -> None:
        if self._is_noisy:
            raise InputError(
                "Ψ and K are over the states that raise or lower the level, and Brownian noise "
                "does both; leave variances out"
            )
        super()._require_return_matrices()

    def _as_birth_death(self) -> tuple[Vector, Vector, Vector] | None:
        far = (any(row[: max(i - 1, 0)]) or any(row[i + 2 :]) for i, row in enumerate(self._rows))
        if self.B is not None or self.boundary_generator or self._is_noisy or any(far):
            return None
        rows, steps = self.generator, range(len(self._rows) - 1)
        birth, death = tuple(rows[i][i + 1] for i in steps), tuple(rows[i + 1][i] for i in steps)
        return birth, death, _net_rates(self._values)

    def _flows(self) -> tuple[Vector, Vector] | None:
        return (self.inflow, self.outflow) if self.inflow and self.outflow else None

    def _state_count(self) -> int:
        return len(self._rows)


def _net_rates(values: dict[str, Any]) -> Vector:
    return values.get("rates") or tuple(
        inflow - outflow
        for inflow, outflow in zip(values["inflow"], values["outflow"], strict=True)
    )

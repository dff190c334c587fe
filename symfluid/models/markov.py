"""The fluid queue driven by any finite irreducible Markov chain."""

from typing import Any

from symfluid.core.errors import InputError
from symfluid.core.exact import Scalar
from symfluid.models.chain import FiniteChain, Matrix, Vector
from symfluid.models.finite import FiniteModel
from symfluid.models.generators import (
    checked_generator,
    is_numeric,
    require_irreducible,
    require_length,
    require_one_regime,
    require_sizes,
)
from symfluid.models.measures import measures_in
from symfluid.models.parameters import CAPACITY, Parameter, is_list


class _Flow(Parameter):
    """One rate a state, or one number for all states."""

    def read(self, value: object) -> Any:
        return super().read(value) if is_list(value) else self._entry(value, self.name)


class Markov(FiniteModel):
    """A chain with any irreducible `generator`, and net `rates` or an `inflow` and an `outflow`.

    `boundary_generator` is in force while the buffer is empty; `B` is an optional capacity.

    >>> Markov([[-1, 1], [3, -3]], inflow=[0, 3], outflow=1).delay_moment(n=1).exact
    2
    """

    _family = "markov"
    _parameters = (
        Parameter("generator", "transition rates", "matrix", "real"),
        Parameter("rates", "net rate in each state", "vector", "real", optional=True),
        _Flow("inflow", "inflow rate in each state", "vector", "nonnegative", optional=True),
        _Flow("outflow", "outflow rate in each state", "vector", "nonnegative", optional=True),
        Parameter("boundary_generator", "rates while empty", "matrix", "real", optional=True),
        CAPACITY,
    )
    _measures = measures_in("buffer", "delay")

    generator: Matrix
    rates: Vector | None
    inflow: Vector | None
    outflow: Vector | None
    boundary_generator: Matrix | None
    B: Scalar | None

    def __init__(
        self,
        generator: Any = None,
        rates: Any = None,
        inflow: Any = None,
        outflow: Any = None,
        boundary_generator: Any = None,
        B: Any = None,
    ) -> None:
        lists = {
            "generator": generator,
            "rates": rates,
            "inflow": inflow,
            "outflow": outflow,
            "boundary_generator": boundary_generator,
        }
        require_sizes(**lists)
        super().__init__(**lists, B=B)

    def _validated(self, values: dict[str, Any]) -> dict[str, Any]:
        generator = values["generator"] = checked_generator(values["generator"], "generator")
        require_irreducible(generator, "generator")
        given = [name for name in ("rates", "inflow", "outflow") if values[name] is not None]
        if given not in (["rates"], ["inflow", "outflow"]):
            raise InputError(
                "markov needs either net rates=[…], or both inflow=[…] and outflow=[…]; "
                f"got {' and '.join(given) or 'none of them'}"
            )
        for name in given:
            if not isinstance(values[name], tuple):
                values[name] = (values[name],) * len(generator)
            require_length(values[name], name, len(generator), "one for each row of generator")
        if values["boundary_generator"] is not None:
            boundary = checked_generator(values["boundary_generator"], "boundary_generator")
            if len(boundary) != len(generator):
                raise InputError(
                    f"boundary_generator has {len(boundary)} rows but needs {len(generator)}, "
                    "as generator has"
                )
            if is_numeric(_net_rates(values)):
                require_one_regime(boundary, _net_rates(values))
            values["boundary_generator"] = boundary
        return values

    def _chain(self) -> FiniteChain:
        rates = _net_rates(self._values)
        return FiniteChain(self.generator, rates, self.B, self.boundary_generator)

    def _flows(self) -> tuple[Vector, Vector] | None:
        return (self.inflow, self.outflow) if self.inflow and self.outflow else None

    def _state_count(self) -> int:
        return len(self.generator)


def _net_rates(values: dict[str, Any]) -> Vector:
    return values.get("rates") or tuple(
        inflow - outflow
        for inflow, outflow in zip(values["inflow"], values["outflow"], strict=True)
    )

"""The fluid queue whose generator and net rates change at thresholds of the level."""

import os
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from symfluid.core.balls import Enclosure, working_precision
from symfluid.core.errors import InputError, LimitError, UnstableError
from symfluid.core.exact import Scalar, as_list, brief, to_fraction
from symfluid.core.graphs import classes, edges
from symfluid.core.query import Query
from symfluid.enclosure.finite.regime_system import RegimeSystem
from symfluid.enclosure.finite.system import System
from symfluid.enclosure.law import StationaryLaw
from symfluid.models.chain import Chain, FiniteChain, Matrix, Vector
from symfluid.models.generators import (
    checked_generator,
    is_numeric,
    listed,
    require_length,
    require_sizes,
)
from symfluid.models.model import Model
from symfluid.models.parameters import CAPACITY, Parameter, Shape, is_diagonal, is_list
from symfluid.models.regimes import checked_end_generator, regime_estimate, require_one_long_run

if TYPE_CHECKING:
    from symfluid.series.estimate import Estimate

MAX_REGIMES_TIMES_STATES = 1_000


@dataclass(frozen=True)
class RegimeChain(Chain):
    """A threshold has the moves of the regime below it. From there the level falls if the rate
    below is negative, rises if the rates on both sides are positive, and else stays."""

    parts: tuple[FiniteChain, ...]
    thresholds: Vector
    capacity: Scalar | None

    @property
    def state_count(self) -> int:
        return self.parts[0].state_count

    def typical_states(self) -> range:
        return range(self.state_count)

    def moves_out(self, state: int) -> dict[int, Scalar]:
        return self.parts[0].moves_out(state)

    def moves_into(self, state: int) -> dict[int, Scalar]:
        return self.parts[0].moves_into(state)

    def net_rate(self, state: int) -> Scalar:
        return self.parts[0].net_rate(state)

    def while_empty(self) -> FiniteChain:
        return self.parts[0].while_empty()

    def while_full(self) -> FiniteChain:
        return self.parts[-1].while_full()

    def regime_ends(self) -> Vector:
        return self.thresholds

    def regimes(self) -> tuple[FiniteChain, ...]:
        return self.parts


class _Thresholds(Parameter):
    """A list, which may be empty, or one number."""

    takes_number = True

    def read(self, value: object) -> Any:
        value = self.loaded(value) if is_list(value) else [value]
        return () if as_list(value) == [] else super().read(value)


class _ByRegime(Parameter):
    """One vector or matrix for each regime, or one for all regimes."""

    def read(self, value: object) -> Any:
        value = self.loaded(value)
        if _depth(value) == self.rank - 1:
            shape: Shape = "vector" if self.shape == "vectors" else "matrix"
            return Parameter(self.name, self.meaning, shape, self.sign).read(value)
        return super().read(value)

    def loaded(self, value: Any, folder: str | os.PathLike[str] = "") -> Any:
        rows = super().loaded(value, folder)
        # As a matrix, diag([-1 2]) would pass for the rates of two regimes.
        if self.rank == 2 and isinstance(value, str) and value.lstrip().startswith("diag("):
            return [row[i] for i, row in enumerate(rows)]
        return rows


class MultiRegime(Model):
    """Rising `thresholds` part the levels into regimes, each with its generator and net rates.

    `generators` and `rates` list them from the lowest regime up, or give one for all regimes.
    `B` is an optional capacity, and `boundary_generator` and `full_generator` are in force while
    the buffer is empty or full.
    Here a source that is on fills the buffer up to level 2 only:

    >>> source = [[-1, 1], [3, -3]]
    >>> queue = symfluid.MultiRegime([2], source, rates=[[-1, 3], [-1, -1]])
    >>> queue.empty().exact, queue.cdf(x=2).exact
    (1/4, 1)
    """

    _family = "multi-regime"
    _parameters = (
        _Thresholds("thresholds", "levels between the regimes", "vector"),
        _ByRegime("generators", "transition rates in each regime", "matrices", "real"),
        _ByRegime("rates", "net rates in each regime", "vectors", "real"),
        CAPACITY,
        Parameter("boundary_generator", "rates while empty", "matrix", "real", optional=True),
        Parameter("full_generator", "rates while full", "matrix", "real", optional=True),
    )

    thresholds: Vector
    generators: tuple[Matrix, ...]
    rates: tuple[Vector, ...]
    B: Scalar | None
    boundary_generator: Matrix | None
    full_generator: Matrix | None

    def __init__(
        self,
        thresholds: Any = None,
        generators: Any = None,
        rates: Any = None,
        B: Any = None,
        boundary_generator: Any = None,
        full_generator: Any = None,
    ) -> None:
        ends = {"boundary_generator": boundary_generator, "full_generator": full_generator}
        require_sizes(thresholds=thresholds, **ends)
        for generator in as_list(generators) or ():
            require_sizes(generators=generator)
        super().__init__(thresholds=thresholds, generators=generators, rates=rates, B=B, **ends)
        if self._is_symbolic:
            return
        # A level that never comes down is refused as unstable, once a measure is asked for.
        if self.B is not None or all(top.down for _, top in self._system.regimes[-1].closed_parts):
            require_one_long_run(self._system)

    def _validated(self, values: dict[str, Any]) -> dict[str, Any]:
        regimes = len(values["thresholds"]) + 1
        rows = values["rates"]
        if _depth(rows) == 2 and regimes != len(rows) > 1 and is_diagonal(rows):
            values["rates"] = tuple(row[i] for i, row in enumerate(rows))
        for name, depth in (("generators", 3), ("rates", 2)):
            if _depth(values[name]) < depth:
                values[name] = (values[name],) * regimes
        states = len(values["generators"][0])
        if regimes * states > MAX_REGIMES_TIMES_STATES:
            raise LimitError(
                f"{regimes:,} regimes times {states:,} states is past the limit of "
                f"{MAX_REGIMES_TIMES_STATES:,}"
            )
        _require_rising(values["thresholds"], values["B"])
        for name in ("generators", "rates"):
            require_length(values[name], name, regimes, "one more than there are thresholds")
        generators = []
        for k, (given, rates) in enumerate(zip(values["generators"], values["rates"], strict=True)):
            generators.append(checked_generator(given, f"generators[{k}]"))
            if len(given) != states:
                raise InputError(
                    f"generators[{k}] has {len(given)} rows but needs {states}, one a state"
                )
            require_length(rates, f"rates[{k}]", states, "one for each state")
            _require_motion(generators[k], rates, k)
        for name in ("boundary_generator", "full_generator"):
            values[name] = checked_end_generator(values, name, states)
        return values | {"generators": tuple(generators)}

    def _chain(self) -> RegimeChain:
        last = len(self.thresholds)
        parts = tuple(
            FiniteChain(
                generator,
                rates,
                boundary_generator=self.boundary_generator if k == 0 else None,
                full_generator=self.full_generator if k == last else None,
            )
            for k, (generator, rates) in enumerate(zip(self.generators, self.rates, strict=True))
        )
        return RegimeChain(parts, self.thresholds, self.B)

    @cached_property
    def _system(self) -> RegimeSystem:
        lows = (Fraction(0), *self.thresholds)
        heights = [high - low for low, high in pairwise(lows)]
        heights.append(None if self.B is None else self.B - lows[-1])
        return RegimeSystem(
            [
                System(
                    each.generator, each.rates, height, each.boundary_generator, each.full_generator
                )
                for each, height in zip(self._chain().parts, heights, strict=True)
            ]
        )

    def _state_count(self) -> int:
        return len(self.rates[0])

    def _require_stable(self) -> None:
        parts = self._system.regimes[-1].closed_parts
        for states, top in parts:
            if self.B is None and top.drift >= 0:
                within = f", within {listed(states)}," * (len(parts) > 1)
                raise UnstableError(
                    f"unstable: the mean drift in the highest regime{within} is "
                    f"{brief(to_fraction(top.drift))}, which fails drift < 0 (that regime's net "
                    "rates weighted by its generator's stationary law); lower them or give a "
                    "capacity B"
                )

    def _stable_region(self) -> tuple[Any, ...]:
        import sympy

        levels = self.thresholds if self.B is None else (*self.thresholds, self.B)
        drifts = _drifts(self.generators[-1], self.rates[-1]) if self.B is None else ()
        rising = (sympy.Lt(low, high) for low, high in pairwise(levels))
        return *rising, *(sympy.Lt(drift, 0) for drift in drifts)

    def _regime_boundaries(self) -> tuple[Any, ...]:
        import sympy

        drifts = map(_drifts, self.generators, self.rates) if self._is_symbolic else ()
        parts = (sympy.numer(each) for group in (*drifts, *self.rates) for each in group)
        return tuple(dict.fromkeys(part for part in parts if part.free_symbols))

    def _require_transient(self, query: Query) -> None:
        raise InputError("multi-regime has stationary measures only; leave t out")

    def _stationary_law(self, bits: int) -> StationaryLaw:
        from symfluid.enclosure.finite.regime_law import RegimeLaw

        for k, regime in enumerate(self._system.regimes):
            balanced = [states for states, part in regime.closed_parts if part.drift == 0]
            if balanced and len(regime.closed_parts) > 1:
                raise LimitError(
                    f"generators[{k}] has several closed classes, and the drift is exactly zero "
                    f"in that of {listed(balanced[0])}; such a regime is not solved, so move a "
                    "rate a little"
                )
        return RegimeLaw(self._system, bits)

    def _enclose(self, query: Query, bits: int) -> Enclosure:
        bits = self._system.working_bits(bits)
        with working_precision(bits):
            return super()._enclose(query, bits)

    def _estimate(self, query: Query, digits: int) -> "Estimate":
        return regime_estimate(self._chain(), query, digits)


def _depth(value: object) -> int:
    """The pairs of brackets around the first entry, counted up to three."""
    depth = 0
    while depth < 3 and (items := as_list(value)):
        depth, value = depth + 1, items[0]
    return depth


def _drifts(generator: Matrix, rates: Vector) -> list[Any]:
    """Of a regime's closed classes, as SymPy expressions."""
    from symfluid.symbolic.finite_chain import drift

    return [
        drift([[generator[i][j] for j in states] for i in states], [rates[i] for i in states])
        for states in classes(edges(generator), closed_only=True)
    ]


def _require_motion(generator: Matrix, rates: Vector, k: int) -> None:
    for states in classes(edges(generator), closed_only=True):
        if all(rates[j] == 0 for j in states):
            cause = (
                f"all of rates[{k}] are zero"
                if len(states) == len(rates)
                else f"generators[{k}] never leaves {listed(states)}, where rates[{k}] is zero"
            )
            raise InputError(
                f"the long run depends on the start: {cause}, so the level can stop for good "
                "anywhere in that regime"
            )


def _require_rising(thresholds: Vector, capacity: Scalar | None) -> None:
    for low, high in pairwise(thresholds):
        if is_numeric((low, high)) and low >= high:
            raise InputError(f"thresholds must rise, but {brief(high)} follows {brief(low)}")
    for last in thresholds[-1:]:
        if capacity is not None and is_numeric((last, capacity)) and last >= capacity:
            raise InputError(
                f"thresholds lie between the regimes, so below B = {brief(capacity)}; "
                f"got {brief(last)}"
            )

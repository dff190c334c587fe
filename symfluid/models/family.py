"""What a family supplies, and how a query becomes a certified value.

Names with a leading underscore are shared inside symfluid but are no part of its public face.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NoReturn, Protocol, Self, cast

from symfluid.core.balls import Enclosure, working_precision
from symfluid.core.errors import InputError
from symfluid.core.exact import brief, exact_text, is_symbolic, length_in_bits
from symfluid.core.names import resolve_name
from symfluid.core.precision import DEFAULT_DIGITS, DEFAULT_HEADROOM, certify, target_bits
from symfluid.core.query import Query
from symfluid.core.split import Split
from symfluid.core.value import Value
from symfluid.enclosure.law import StationaryLaw
from symfluid.models.chain import Chain, Vector
from symfluid.models.formula_arguments import at_arguments
from symfluid.models.measures import (
    ARGUMENTS,
    GROUP_NEEDS,
    MEASURES,
    measures_in,
    read_query,
    value_outside,
    within_capacity,
)
from symfluid.models.parameters import Parameter

if TYPE_CHECKING:
    from symfluid.enclosure.transient.law import TransientLaw
    from symfluid.series.estimate import Estimate

_CACHED_LAWS = 6
# Work is estimated before the digits are known; the kernels count again once they are.
_ESTIMATE_BITS = target_bits(DEFAULT_DIGITS)


class TransientKernel(Protocol):
    """It also has one method for each measure that takes t."""

    def require_within_limit(self, query: Query) -> None: ...
    def side(self, query: Query, point: Fraction) -> int | None: ...
    def side_of_limit(self, query: Query) -> int | None: ...


class Family(ABC):
    """An immutable set of parameters, with the hooks that the three engines hang on."""

    _family: ClassVar[str]
    _parameters: ClassVar[tuple[Parameter, ...]]
    _measures: ClassVar[tuple[str, ...]] = measures_in("buffer")
    # Where there is none, every measure and every check is at a time t.
    _has_stationary_law: ClassVar[bool] = True
    # The conditions that `check` holds the family's own stationary solution against.
    _checked_by: ClassVar[Literal["joint law", "energy balance"]] = "joint law"
    # How many numbers make up a state.
    _state_length = 1

    _values: dict[str, Any]
    _is_symbolic: bool
    _known_stable = False
    _input_bits: int
    _laws: dict[tuple[bool, int], object]

    def __init__(self, **given: object) -> None:
        values = {}
        for parameter in self._parameters:
            value = given.get(parameter.name)
            if value is None and not parameter.optional:
                raise InputError(
                    f"{self._family} needs {parameter.name} ({parameter.meaning}); "
                    f"add {parameter.name}=…"
                )
            values[parameter.name] = None if value is None else parameter.read(value)
        values = self._validated(values)
        entries = list(_entries(tuple(values.values())))
        self.__dict__.update(
            values,
            _values={name: value for name, value in values.items() if value is not None},
            _is_symbolic=any(
                is_symbolic(entry) for entry in entries if type(entry) is not Fraction
            ),
            _input_bits=max(map(_bits, entries)),
            _laws={},
        )

    @classmethod
    def _for_entries(cls, given: Mapping[str, object]) -> type[Self]:
        """The family with any further `_parameters` that the formulas among these entries name."""
        return cls

    @classmethod
    def _build(cls, given: Mapping[str, object], *, leave_free: bool = False) -> Self:
        """Build from names as people type them. `leave_free` makes missing scalars symbols."""
        known = [parameter.name for parameter in cls._parameters]
        values: dict[str, object] = {}
        for name, value in given.items():
            canonical = resolve_name(name, known, f"{cls._family} parameter")
            if canonical in values:
                raise InputError(f"{canonical} is given twice")
            values[canonical] = value
        for parameter in cls._parameters:
            if leave_free and parameter.shape == "scalar" and not parameter.optional:
                values.setdefault(parameter.name, parameter.symbol())
        return cls(**(dict.fromkeys(known) | values))

    # Hooks. Those that compute numbers are called only when no parameter is symbolic.

    def _validated(self, values: dict[str, Any]) -> dict[str, Any]:
        """Check what ties the parameters together, and return them in their final form."""
        return values

    @abstractmethod
    def _chain(self) -> Chain:
        """The generator and the rates."""

    def _flows(self) -> tuple[Vector, Vector] | None:
        """The inflow and the outflow in each typical state of the chain, where they are known."""
        return None

    def _state_count(self) -> int | None:
        """How many values j can take, or None for infinitely many."""
        return None

    @abstractmethod
    def _require_stable(self) -> None:
        """Raise UnstableError, naming the drift and the condition, if there is no steady state."""

    def _mean_drift(self) -> Enclosure:
        """The net rates weighted by the chain's own stationary law, for `show`."""
        raise InputError(f"{self._family} has no single mean drift")

    def _stable_region(self) -> tuple[Any, ...]:
        """SymPy relations, beyond the parameters' signs, under which a stationary law exists."""
        return ()

    def _with_signs(self, sign_of: Callable[[Any], int | None]) -> Self:
        """Tell a family that presumes signs of its symbolic parameters which of them are known."""
        return self

    def _regime_boundaries(self) -> tuple[Any, ...]:
        """SymPy expressions in the parameters, at whose zeros the solution changes its form."""
        return ()

    @abstractmethod
    def _stationary_law(self, bits: int) -> StationaryLaw:
        """The Arb kernel of a stable model."""

    def _require_transient(self, query: Query) -> None:
        """Raise InputError if a query with t does not apply, or is past the limit on work."""
        chain = self._chain()
        if chain.capacity is not None:
            raise InputError(
                f"measures with t need an infinite buffer, but B = {brief(chain.capacity)}; "
                "leave out B, or leave out t for the stationary value"
            )
        if query.arguments.get("start") and not chain.is_finite:
            raise InputError(
                "start names a state of a finite chain; an infinite chain starts in state 0, "
                "so leave start out"
            )
        law = self._transient_planner
        if query.arguments.get("x", 0) >= 0:
            law.require_within_limit(query)

    @cached_property
    def _transient_planner(self) -> TransientKernel:
        return self._transient_law(_ESTIMATE_BITS)

    def _transient_law(self, bits: int) -> TransientKernel:
        """The Arb kernel for queries with t."""
        law = self._chain().transient_law(bits)
        law.stationary = partial(self._in_the_long_run, bits)
        if bits != _ESTIMATE_BITS:
            law.settling = cast("TransientLaw", self._transient_planner).settling
        return law

    def _in_the_long_run(self, bits: int, query: Query) -> Enclosure | None:
        """The value of a query without t, or None if there is no stationary law to give it."""
        try:
            with working_precision(bits):
                return self._enclose(self._query(query.measure, query.arguments), bits)
        except InputError:
            return None

    @abstractmethod
    def _estimate(self, query: Query, digits: int) -> "Estimate":
        """The mpmath route to a stationary query, or OutOfReachError.

        It is not asked for quantiles, nor where the table of measures answers.
        """

    def _transient_estimate(self, query: Query, digits: int) -> "Estimate":
        """The mpmath route to a query with t, or OutOfReachError."""
        from symfluid.series.transient import estimate

        return estimate(self._chain().transient_walk(), query, digits)

    def _formula(self, measure: str, *, transient: bool) -> Any:
        """The closed form, in plain symbols named after the measure's arguments."""
        when = " at a time t" if transient else ""
        raise InputError(f"no closed form of {measure}{when} is known for {self._family}")

    def _formula_at(self, measure: str, arguments: Mapping[str, Any]) -> Any:
        """The closed form without t, where some arguments are given as numbers or symbols."""
        return at_arguments(self._formula(measure, transient=False), measure, arguments)

    def _derivation(self) -> tuple[tuple[str, str], ...]:
        """The steps from the equations to the closed form, as (title, text), for `check`."""
        return ()

    def _exact_form(self, query: Query) -> Any:
        """A SymPy form of a value that is not rational, or None."""
        return None

    # From a query to a value.

    def _measure(self, name: str) -> str:
        measure = resolve_name(name, MEASURES, "measure")
        if measure not in self._measures:
            need = GROUP_NEEDS.get(MEASURES[measure].group)
            reason = f", which needs {need}" if need else ""
            raise InputError(
                f"{self._family} has no measure {measure}{reason}; "
                f"it has {', '.join(self._measures)}"
            )
        return measure

    def _query(self, measure: str, arguments: Mapping[str, object]) -> Query:
        """Validate a request in full, so that bad input is refused before any work starts."""
        query = read_query(self._measure(measure), arguments)
        if self._is_symbolic:
            raise InputError("values need numbers for all parameters; symbols serve formula, check")
        self._require_states(query)
        if query.is_transient:
            self._require_transient(query)
        elif MEASURES[query.measure].needs_stability and not self._known_stable:
            self._require_stable()
            self.__dict__["_known_stable"] = True
        return query

    def _require_states(self, query: Query) -> None:
        states = self._state_count()
        if states is not None:
            for name, value in query.arguments.items():
                if ARGUMENTS[name].is_state and value >= states:
                    raise InputError(f"{name} = {value} is not a state; they are 0 to {states - 1}")
        level, capacity = query.arguments.get("level"), self._values.get("B")
        if level is not None and isinstance(capacity, Fraction) and level > capacity:
            raise InputError(f"level = {brief(level)} is above the capacity B = {brief(capacity)}")

    def _certify(self, query: Query, digits: int) -> Value:
        # Cancellation comes from inputs that nearly coincide, so it grows with their length.
        # A moment raises such a gap to the power of its order.
        input_bits = max([self._input_bits, *map(_bits, query.arguments.values())])
        return certify(
            partial(self._enclose, query),
            digits,
            headroom=DEFAULT_HEADROOM + (16 + 2 * query.arguments.get("n", 0)) * input_bits,
            closed_form=partial(self._exact_form, query),
            side=partial(self._side, query),
        )

    def _enclose(self, query: Query, bits: int) -> Enclosure:
        """One ball for a query. flint must be at `bits`, which also holds its lock."""
        capacity = self._values.get("B")
        known = value_outside(query, capacity)
        if known is not None:
            return known
        law = self._law(bits, query.is_transient)
        result: Enclosure = within_capacity(query, capacity).put_to(law)
        return result

    def _side(self, query: Query, bits: int, point: Fraction) -> int | None:
        """The sign of a value less a rounding tie that its ball holds, if a kernel can tell."""
        law = self._law(bits, query.is_transient)
        found: int | None = law.side(within_capacity(query, self._values.get("B")), point)
        if found is not None or not query.is_transient:
            return found
        found = law.side_of_limit(query)
        if found is None:
            return None
        timeless = {k: v for k, v in query.arguments.items() if k not in ("t", "start")}
        limit = self._in_the_long_run(bits, Query(query.measure, timeless))
        return (
            found if limit is not None and (Split.of(limit) - point).sign() in (0, found) else None
        )

    def _law(self, bits: int, transient: bool = False) -> Any:
        key = (transient, bits)
        if key not in self._laws:
            if len(self._laws) >= _CACHED_LAWS:
                self._laws.popitem()  # the first precisions of the ladder are the most used
            self._laws[key] = (self._transient_law if transient else self._stationary_law)(bits)
        return self._laws[key]

    # Value semantics.

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("models are immutable; build a new one")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("models are immutable; build a new one")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._values == other._values

    def __hash__(self) -> int:
        return hash((self._family, *self._values.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._values), ()

    def __repr__(self) -> str:
        shown = (f"{name}={_literal(value)}" for name, value in self._values.items())
        return f"{type(self).__name__}({', '.join(shown)})"

    def _repr_latex_(self) -> str | None:
        from symfluid.models import notation

        typeset = notation.model(self._family, self._values)
        return typeset and rf"$\displaystyle {typeset}$"


def _entries(value: Any) -> Iterator[Any]:
    if isinstance(value, tuple):
        if tuple in map(type, value):
            for item in value:
                yield from _entries(item)
        else:
            yield from value
    else:
        yield value


def _bits(number: object) -> int:
    return length_in_bits(number) if isinstance(number, (Fraction, int)) else 0


def _literal(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_literal, value))}]"
    if not isinstance(value, Fraction):
        return str(value)
    text = exact_text(value)
    return text if text.lstrip("-").isdigit() else repr(text)

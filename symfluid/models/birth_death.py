"""The fluid queue driven by a finite birth-death chain."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

from symfluid.core.errors import LimitError
from symfluid.core.exact import Scalar
from symfluid.core.limits import MAX_SPECTRAL_STATES, MAX_STATES
from symfluid.core.query import Query
from symfluid.enclosure.finite.system import System
from symfluid.models.chain import FiniteChain, Vector
from symfluid.models.finite import FiniteModel
from symfluid.models.generators import require_length, require_size, require_sizes
from symfluid.models.measures import MEASURES
from symfluid.models.parameters import CAPACITY, Parameter


class BirthDeath(FiniteModel):
    """States 0 to N, with `birth` = [λ0 … λN-1], `death` = [μ1 … μN] and net `rates`.

    `B` is an optional capacity.

    >>> BirthDeath(birth=[2, 1], death=[3, 6], rates=[-2, 1, 4]).empty().exact
    1/4
    """

    _family = "birth-death"
    _parameters = (
        Parameter("birth", "rates up from states 0 to N-1", "vector", longest=MAX_SPECTRAL_STATES),
        Parameter("death", "rates down from states 1 to N", "vector", longest=MAX_SPECTRAL_STATES),
        Parameter(
            "rates", "net rates in states 0 to N", "vector", "real", longest=MAX_SPECTRAL_STATES
        ),
        CAPACITY,
    )

    birth: Vector
    death: Vector
    rates: Vector
    B: Scalar | None

    def __init__(
        self, birth: Any = None, death: Any = None, rates: Any = None, B: Any = None
    ) -> None:
        require_sizes(MAX_SPECTRAL_STATES, rates=rates, birth=birth, death=death)
        super().__init__(birth=birth, death=death, rates=rates, B=B)
        if len(self.rates) > MAX_STATES and (self._is_symbolic or self._spectral is None):
            raise self._too_long(
                "may not have a capacity B, and needs some states of positive net rate, which "
                "lie together at one end"
            )

    def _validated(self, values: dict[str, Any]) -> dict[str, Any]:
        steps = len(values["birth"])
        require_size(steps + 1, "the chain", MAX_SPECTRAL_STATES)
        require_length(values["death"], "death", steps, "μ1 to μN, as many as birth has")
        require_length(values["rates"], "rates", steps + 1, "r0 to rN, one more than birth has")
        return values

    def _chain(self) -> FiniteChain:
        size = len(self.rates)
        rows = [[Fraction(0)] * size for _ in range(size)]
        for i, (up, down) in enumerate(zip(self.birth, self.death, strict=True)):
            rows[i][i + 1], rows[i + 1][i] = up, down
            rows[i][i] -= up
            rows[i + 1][i + 1] -= down
        return FiniteChain(tuple(map(tuple, rows)), self.rates, self.B)

    def _as_birth_death(self) -> tuple[Vector, Vector, Vector] | None:
        return (self.birth, self.death, self.rates) if self.B is None else None

    def _query(self, measure: str, arguments: Mapping[str, object]) -> Query:
        if len(self.rates) > MAX_STATES:
            is_stationary = arguments.get("t") is None
            if not (is_stationary and MEASURES[self._measure(measure)].group == "buffer"):
                raise self._too_long("has only the stationary measures of the buffer")
        return super()._query(measure, arguments)

    @cached_property
    def _system(self) -> System:
        if len(self.rates) > MAX_STATES:
            raise self._too_long(
                "has only the stationary measures of the buffer, and those only where double "
                "precision tells its decay rates apart"
            )
        return super()._system

    def _side(self, query: Query, bits: int, point: Fraction) -> int | None:
        if len(self.rates) > MAX_STATES and (law := self._spectral_law(query, bits)):
            return law.side(query, point)
        return super()._side(query, bits, point)

    def _too_long(self, condition: str) -> LimitError:
        return LimitError(
            f"the chain has {len(self.rates):,} states, past the limit of {MAX_STATES}; "
            f"a longer birth-death chain {condition}"
        )

    def _state_count(self) -> int:
        return len(self.rates)

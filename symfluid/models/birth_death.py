"""The fluid queue driven by a finite birth-death chain."""

from fractions import Fraction
from typing import Any

from symfluid.core.exact import Scalar
from symfluid.models.chain import FiniteChain, Vector
from symfluid.models.finite import FiniteModel
from symfluid.models.generators import require_length, require_size, require_sizes
from symfluid.models.parameters import CAPACITY, Parameter


class BirthDeath(FiniteModel):
    """States 0 to N, with `birth` = [λ0 … λN-1], `death` = [μ1 … μN] and net `rates`.

    `B` is an optional capacity.

    >>> BirthDeath(birth=[2, 1], death=[3, 6], rates=[-2, 1, 4]).empty().exact
    1/4
    """

    _family = "birth-death"
    _parameters = (
        Parameter("birth", "rates up from states 0 to N-1", "vector"),
        Parameter("death", "rates down from states 1 to N", "vector"),
        Parameter("rates", "net rates in states 0 to N", "vector", "real"),
        CAPACITY,
    )

    birth: Vector
    death: Vector
    rates: Vector
    B: Scalar | None

    def __init__(
        self, birth: Any = None, death: Any = None, rates: Any = None, B: Any = None
    ) -> None:
        require_sizes(rates=rates, birth=birth, death=death)
        super().__init__(birth=birth, death=death, rates=rates, B=B)

    def _validated(self, values: dict[str, Any]) -> dict[str, Any]:
        steps = len(values["birth"])
        require_size(steps + 1, "the chain")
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

    def _state_count(self) -> int:
        return len(self.rates)

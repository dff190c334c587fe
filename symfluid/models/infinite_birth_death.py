"""The fluid queue fed by a state-dependent queue whose rates are constant from some state on."""

from collections.abc import Mapping
from typing import Any

from symfluid.core.errors import LimitError, UnstableError
from symfluid.core.exact import Scalar, brief
from symfluid.core.one_drain import OneDrainRates
from symfluid.enclosure.one_drain.background import Background
from symfluid.models.chain import BirthDeathChain, Vector
from symfluid.models.mm1 import MM1
from symfluid.models.one_drain import OneDrainModel
from symfluid.models.parameters import Parameter

MAX_LISTED_RATES = 128


class InfiniteBirthDeath(OneDrainModel):
    """A birth-death chain on 0, 1, 2, …, with net rate `r0` < 0 in state 0 and `r` > 0 elsewhere.

    `birth` is [λ0, λ1, …] and `death` is [μ1, μ2, …]; the last entry of each repeats for ever.
    An M/M/2 queue:

    >>> symfluid.InfiniteBirthDeath(birth=[1], death=[3, 6], r0=-1, r=1).empty().exact
    3/7
    """

    _family = "infinite-birth-death"
    _parameters = (
        Parameter("birth", "birth rates from state 0 on", shape="vector"),
        Parameter("death", "death rates from state 1 on", shape="vector"),
        Parameter("r0", "net rate in state 0", sign="negative"),
        Parameter("r", "net rate in all other states"),
    )

    birth: Vector
    death: Vector
    r0: Scalar
    r: Scalar

    def __init__(self, birth: Any = None, death: Any = None, r0: Any = None, r: Any = None) -> None:
        super().__init__(birth=birth, death=death, r0=r0, r=r)

    def _validated(self, values: dict[str, Any]) -> dict[str, Any]:
        for name in ("birth", "death"):
            if len(_trimmed(values[name])) > MAX_LISTED_RATES:
                raise LimitError(
                    f"{name} lists {len(values[name]):,} rates, past the limit of "
                    f"{MAX_LISTED_RATES}; make the rates constant from an earlier state on"
                )
        return values

    def _rates(self) -> OneDrainRates:
        return OneDrainRates(_trimmed(self.birth), _trimmed(self.death), -self.r0, self.r)

    def _chain(self) -> BirthDeathChain:
        rates = self._rates()
        return BirthDeathChain(
            birth=lambda j: rates.birth(j) if isinstance(j, int) else rates.births[-1],
            death=lambda j: rates.death(j) if isinstance(j, int) else rates.deaths[-1],
            r0=self.r0,
            r=self.r,
            regular_from=rates.last_irregular + 1,
        )

    def _require_stable(self) -> None:
        if self.birth[-1] >= self.death[-1]:
            raise UnstableError(
                "unstable: the queue needs its last birth rate below its last death rate, but "
                f"its drift is {brief(self.birth[-1] - self.death[-1])}; lower the one or raise "
                "the other"
            )
        drift = Background(self._rates()).drift
        if drift >= 0:
            raise UnstableError(
                f"unstable: the mean drift r0*P(X = 0) + r*P(X > 0) is {brief(drift)}, "
                "and it must be negative; lower r or r0"
            )

    def _stable_region(self) -> tuple[Any, ...]:
        import sympy

        return sympy.Lt(self.birth[-1], self.death[-1]), sympy.Lt(
            Background(self._rates()).drift, 0
        )

    def _formula(self, measure: str, *, transient: bool) -> Any:
        from symfluid.symbolic import one_drain

        rates = self._rates()
        if rates.last_irregular and measure in one_drain.MEASURES and not transient:
            return one_drain.formula(rates, measure)
        if rates.last_irregular:
            return super()._formula(measure, transient=transient)
        return self._as_mm1()._formula(measure, transient=transient)

    def _formula_at(self, measure: str, arguments: Mapping[str, Any]) -> Any:
        if self._rates().last_irregular:
            return super()._formula_at(measure, arguments)
        return self._as_mm1()._formula_at(measure, arguments)

    def _as_mm1(self) -> MM1:
        return MM1.from_net_rates(self.birth[0], self.death[0], self.r0, self.r)


def _trimmed(rates: Vector) -> Vector:
    """The rates without the repeats at their end."""
    length = len(rates)
    while length > 1 and rates[length - 2] == rates[-1]:
        length -= 1
    return rates[:length]

"""What the two infinite stationary families share: only state 0 drains the buffer."""

from abc import abstractmethod
from fractions import Fraction
from typing import TYPE_CHECKING

from symfluid.core.balls import Enclosure
from symfluid.core.errors import UnstableError
from symfluid.core.one_drain import OneDrainRates
from symfluid.core.query import Query
from symfluid.enclosure.law import StationaryLaw
from symfluid.enclosure.one_drain.background import Background
from symfluid.enclosure.one_drain.laws import stationary_law
from symfluid.models.model import Model

if TYPE_CHECKING:
    from symfluid.series.estimate import Estimate


class OneDrainModel(Model):
    @abstractmethod
    def _rates(self) -> OneDrainRates: ...

    def _mean_drift(self) -> Enclosure:
        rates = self._rates()
        if rates.births[-1] >= rates.deaths[-1]:
            raise UnstableError("the background queue has no stationary law")
        drift: Fraction = Background(rates).drift
        return drift

    def _stationary_law(self, bits: int) -> StationaryLaw:
        return stationary_law(self._rates(), self._values.get("B"), bits)

    def _estimate(self, query: Query, digits: int) -> "Estimate":
        from symfluid.series.one_drain.measures import estimate

        return estimate(self._rates(), self._values.get("B"), query, digits)

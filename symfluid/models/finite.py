"""What the families with a finite background chain share."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

from symfluid.core.errors import InputError, UnstableError
from symfluid.core.exact import brief, to_fraction
from symfluid.core.names import match_name
from symfluid.enclosure.finite.system import System
from symfluid.models.chain import FiniteChain, Vector
from symfluid.models.measures import DELAY_MEASURES
from symfluid.models.model import Model


class FiniteModel(Model):
    """A fluid queue whose background chain has finitely many states."""

    @abstractmethod
    def _chain(self) -> FiniteChain: ...

    def _flows(self) -> tuple[Vector, Vector] | None:
        """The inflow and the outflow in each state of the chain, where they are known."""
        return None

    @cached_property
    def _system(self) -> System:
        chain = self._chain()
        return System(
            chain.generator,
            chain.rates,
            chain.capacity,
            chain.boundary_generator,
            chain.instant_restart,
        )

    def _measure(self, name: str) -> str:
        if match_name(name, DELAY_MEASURES) and self._flows() is None:
            raise InputError(
                "a delay depends on the inflow and the outflow, and this model has only their "
                "difference; use markov with inflow=[…] and outflow=[…] in place of net rates"
            )
        return super()._measure(name)

    def _require_stable(self) -> None:
        system = self._system
        if system.capacity is None and system.up and system.drift >= 0:
            raise UnstableError(
                f"unstable: the mean drift is {brief(to_fraction(system.drift))}, which fails "
                "drift < 0 (the net rates weighted by the chain's stationary law); lower the "
                "rates or give a buffer capacity B"
            )

    def _stable_region(self) -> tuple[Any, ...]:
        from symfluid.symbolic.finite_chain import stable_region

        chain = self._chain()
        return () if chain.capacity is not None else stable_region(chain.generator, chain.rates)

    def _regime_boundaries(self) -> tuple[Any, ...]:
        from symfluid.symbolic.finite_chain import regime_boundaries

        chain = self._chain()
        return regime_boundaries(chain.generator, chain.rates)

    def _stationary_law(self, bits: int) -> Any:
        from symfluid.enclosure.finite.law import FiniteLaw

        return FiniteLaw(self._system, bits)

    def _estimate(self, query: Any, digits: int) -> Any:
        from symfluid.series.finite.measures import estimate

        return estimate(self._chain(), query, digits)

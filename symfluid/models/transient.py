"""From a model's chain to the engines that answer queries with t."""

from functools import partial
from typing import TYPE_CHECKING

from symfluid.core.errors import InputError
from symfluid.core.exact import brief
from symfluid.core.precision import DEFAULT_DIGITS, target_bits
from symfluid.core.query import Query
from symfluid.enclosure.transient.birth_death import UniformizedBirthDeath
from symfluid.enclosure.transient.finite import UniformizedFinite
from symfluid.enclosure.transient.law import TransientLaw
from symfluid.models.chain import Chain, FiniteChain

if TYPE_CHECKING:
    from symfluid.series.estimate import Estimate

# Work is estimated before the digits are known; the kernels count again once they are.
ESTIMATE_BITS = target_bits(DEFAULT_DIGITS)


def require_transient(chain: Chain, query: Query) -> None:
    """Refuse a query with t that does not apply to the chain, or is past the limit on work."""
    require_supported(chain, query)
    if query.arguments.get("x", 0) >= 0:
        transient_law(chain, ESTIMATE_BITS).require_within_limit(query)


def require_supported(chain: Chain, query: Query) -> None:
    if chain.capacity is not None:
        raise InputError(
            f"measures with t need an infinite buffer, but B = {brief(chain.capacity)}; "
            "leave out B, or leave out t for the stationary value"
        )
    if query.arguments.get("start") and not isinstance(chain, FiniteChain):
        raise InputError(
            "start names a state of a finite chain; an infinite chain starts in state 0, "
            "so leave start out"
        )


def transient_law(chain: Chain, bits: int) -> TransientLaw:
    if isinstance(chain, FiniteChain):
        parts = chain.generator, chain.boundary_generator, chain.rates
        return TransientLaw(partial(UniformizedFinite, *parts), bits)
    source = UniformizedBirthDeath(chain.birth, chain.death, chain.r0, chain.r, chain.regular_from)
    return TransientLaw(lambda _start: source, bits)


def transient_estimate(chain: Chain, query: Query, digits: int) -> "Estimate":
    from symfluid.series import transient

    if isinstance(chain, FiniteChain):
        walk = transient.finite_walk(chain.generator, chain.boundary_generator, chain.rates)
    else:
        walk = transient.birth_death_walk(
            chain.birth, chain.death, chain.r0, chain.r, chain.regular_from
        )
    return transient.estimate(walk, query, digits)

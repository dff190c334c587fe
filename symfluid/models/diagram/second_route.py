"""The second route for an infinite diagram: mpmath on ever higher cuts, until two of them agree.

Here a move across the cut does not happen, so these are not the finite chains of the kernel.
"""

from collections.abc import Callable
from fractions import Fraction

from symfluid.core.errors import OutOfReachError
from symfluid.core.exact import to_fraction
from symfluid.core.graphs import closure
from symfluid.core.query import Query
from symfluid.enclosure.infinite.chain import State, UnboundedChain
from symfluid.models.chain import Matrix, Vector
from symfluid.models.diagram.finite import generator_of
from symfluid.series import transient
from symfluid.series.estimate import Estimate, context
from symfluid.series.finite import measures
from symfluid.series.finite.solution import Queue


def stationary_estimate(
    chain: UnboundedChain, capacity: Fraction | None, query: Query, digits: int, height: int
) -> Estimate:
    """`height` is where to start."""

    def estimate(height: int) -> Estimate | None:
        below = chain.reached(chain.first, height)
        returning = closure([chain.first], lambda k: (j for j in below if k in chain.moves(j)))
        found = _finite(chain, [state for state in below if state in returning], query)
        if found is None:
            return None
        generator, rates, numbered = found
        return measures.estimate(Queue(generator, rates, capacity, generator), numbered, digits)

    return _settled(estimate, height, digits)


def transient_estimate(chain: UnboundedChain, query: Query, digits: int) -> Estimate:
    start = query.arguments.get("start", chain.first)
    query = Query(query.measure, query.arguments | {"start": start})

    def estimate(height: int) -> Estimate | None:
        found = _finite(chain, chain.reached(start, height), query)
        if found is None:
            return None
        generator, rates, numbered = found
        return transient.estimate(transient.finite_walk(generator, None, rates), numbered, digits)

    return _settled(estimate, max(chain.border, chain.height(start)) + 8, digits)


def _finite(
    chain: UnboundedChain, states: list[State], query: Query
) -> tuple[Matrix, Vector, Query] | None:
    """None if the query's state is not among these."""
    if len(states) > measures.MAX_STATES:
        raise OutOfReachError(f"the second route reaches cuts of {measures.MAX_STATES} states")
    named = {name: value for name, value in query.arguments.items() if isinstance(value, tuple)}
    if not {*named.values()} <= {*states}:
        return None
    numbers = {name: states.index(state) for name, state in named.items()}
    generator = generator_of(
        states, lambda j: {k: to_fraction(rate) for k, rate in chain.moves(j).items()}
    )
    rates = tuple(to_fraction(chain.net_rate(state)) for state in states)
    return generator, rates, Query(query.measure, query.arguments | numbers)


def _settled(estimate: Callable[[int], Estimate | None], height: int, digits: int) -> Estimate:
    """The error of the cut is taken to be the change since the one before."""
    mp, previous = context(digits + 30), None
    while True:
        found = estimate(height)
        if found is not None and previous is not None:
            change = abs(mp.mpf(found.value) - mp.mpf(previous.value))
            if change <= abs(mp.mpf(found.value)) * mp.mpf(10) ** (4 - digits):
                return Estimate(found.value, change + mp.mpf(found.error))
        previous, height = found, height + 2 + abs(height) // 8

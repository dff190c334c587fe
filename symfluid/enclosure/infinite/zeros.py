"""The states in which an end of the buffer has exactly no mass, or no density.

`away` is the sign of the net rates that leave that end. Mass rests in the states that move
towards it, and in those of rate zero that follow them. A state that moves away has density there
if mass flows into it, and one of rate zero if density does. False means only that no zero is shown.
"""

from collections.abc import Callable, Iterable

from symfluid.enclosure.infinite.chain import State, UnboundedChain

# States of rate zero that one search follows.
_MOST_FOLLOWED = 200


def has_no_mass(chain: UnboundedChain, state: State, away: int) -> bool:
    if chain.net_rate(state):
        return bool(chain.net_rate(state) * away > 0)
    before = _around(chain, [state], chain.sources)
    if before is not None:
        return all(chain.net_rate(each) * away >= 0 for each in before)
    after = _around(chain, _returning(chain, away), chain.moves)
    return after is not None and state not in after


def has_no_density(chain: UnboundedChain, state: State, away: int) -> bool:
    if chain.net_rate(state) * away < 0:
        return False
    if chain.net_rate(state):
        sources = chain.sources(state)
        if sources is not None:
            return all(has_no_mass(chain, source, away) for source in sources)
    elif (before := _around(chain, [state], chain.sources)) is not None:
        return all(has_no_density(chain, each, away) for each in before if chain.net_rate(each))
    fed = _around(chain, _returning(chain, away), chain.moves)
    after = fed if chain.net_rate(state) else _around(chain, fed, chain.moves)
    return after is not None and state not in after


def _returning(chain: UnboundedChain, away: int) -> list[State] | None:
    """The states that move towards the end, if they are finitely many."""
    if any(pattern.net_rate(chain.border + 1) * away < 0 for pattern in chain.patterns.values()):
        return None
    return [each for each in chain.states_up_to(chain.border) if chain.net_rate(each) * away < 0]


def _around(
    chain: UnboundedChain,
    states: Iterable[State] | None,
    neighbours: Callable[[State], Iterable[State] | None],
) -> set[State] | None:
    """The states and their neighbours, going on through those of rate zero; None if too many."""
    if states is None:
        return None
    found = set(states)
    waiting, most = list(found), len(found) + _MOST_FOLLOWED
    while waiting:
        near = neighbours(waiting.pop())
        if near is None or len(found) > most:
            return None
        new = set(near) - found
        found |= new
        waiting += (each for each in new if not chain.net_rate(each))
    return found

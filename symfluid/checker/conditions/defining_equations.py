"""Picks the equations that define a measure, for those that do not follow from the joint law."""

from collections.abc import Iterator

from symfluid.checker.candidate import Candidate
from symfluid.checker.conditions.backward_equations import busy_derivations, passage_derivations
from symfluid.checker.conditions.birth_death_background import BirthDeathBackground
from symfluid.checker.conditions.matrix_equations import bandwidth_derivations, riccati_derivations
from symfluid.checker.conditions.queue_transforms import queue_derivations
from symfluid.checker.conditions.small_chain import MOST_STATES, DerivedCases, NumberedChain
from symfluid.models.measures import MEASURES


def derivations(candidate: Candidate, order: int | None) -> Iterator[DerivedCases]:
    """`order` is that of a moment, where the claim is about just one."""
    chain, group = candidate.model._chain(), MEASURES[candidate.measure].group
    if (queue := chain.as_birth_death()) is not None:
        yield from queue_derivations(candidate, BirthDeathBackground(queue), order)
    elif not 0 < (chain.state_count or 0) <= MOST_STATES:
        return
    elif group == "busy":
        yield from busy_derivations(NumberedChain(candidate), order)
    elif group == "passage":
        yield from passage_derivations(NumberedChain(candidate))
    elif group == "bandwidth":
        yield from bandwidth_derivations(NumberedChain(candidate))
    elif group == "riccati":
        yield from riccati_derivations(NumberedChain(candidate))

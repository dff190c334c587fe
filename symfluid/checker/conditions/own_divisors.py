"""The divisors that a formula for the joint law has in some states only.

A proof leaves out the zeros of divisors. But the states' equations hang together, so where one
state's formula has no value, nothing is proved of the others either. Such a divisor has to be
shown to have no zero.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from symfluid.checker.shapes import own_divisor
from symfluid.language.tree import INFINITY, LOOPS, TRUE, Expr, divisor_factors, node


class Divisor(NamedTuple):
    factor: Expr
    # The conditions of the cases that it stands in.
    where: tuple[Expr, ...] = ()


def shared_and_own(
    formulas: Sequence[Expr], state_variables: Collection[str]
) -> tuple[list[Divisor], list[Divisor]]:
    """The divisors that are met in every state, and the others.

    >>> from symfluid.language.parser import parse
    >>> shared, own = shared_and_own([parse("1/(a*b)"), parse("1/a + 1/(c + j)")], ["j"])
    >>> [str(d.factor) for d in shared], [str(d.factor) for d in own]
    (['a'], ['b', 'c + j'])
    """
    states = frozenset(state_variables)

    def without_states(divisor: Divisor) -> Divisor:
        return divisor._replace(where=tuple(c for c in divisor.where if states.isdisjoint(c.names)))

    def in_all(groups: Sequence[list[Divisor]]) -> list[Divisor]:
        return [divisor for divisor in groups[0] if all(divisor in group for group in groups)]

    def found(expr: Expr, where: tuple[Expr, ...], *, always: bool) -> list[Divisor]:
        if expr.op == "Piecewise":
            branches, earlier = [], where
            for value, condition in zip(expr.args[::2], expr.args[1::2], strict=True):
                inside = earlier if condition is TRUE else (*earlier, condition)
                branches.append(found(value, inside, always=always))
                earlier = (*earlier, node("not", condition))
            if always and any(not states.isdisjoint(part.names) for part in expr.args[1::2]):
                return in_all(branches)
            return [divisor for branch in branches for divisor in branch]
        parts = expr.args
        if always and expr.op in LOOPS and parts[3] is not INFINITY:
            # In some states the range may be empty.
            parts = parts[1:] if any(not states.isdisjoint(p.names) for p in parts[2:]) else parts
        below = own_divisor(expr)
        here = [Divisor(factor, where) for factor, _ in divisor_factors(below)] if below else []
        if always:
            here = [without_states(d) for d in here if states.isdisjoint(d.factor.names)]
        return [*here, *(d for part in parts for d in found(part, where, always=always))]

    shared = [*dict.fromkeys(in_all([found(formula, (), always=True) for formula in formulas]))]
    every = dict.fromkeys(d for formula in formulas for d in found(formula, (), always=False))
    is_own = (d for d in every if {without_states(d), Divisor(d.factor)}.isdisjoint(shared))
    return shared, list(is_own)

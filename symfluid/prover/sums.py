"""Sums and products: bringing them to one range, telescoping them, and exchanging them."""

from collections.abc import Iterator
from contextlib import suppress

from symfluid.language.structure import is_discrete
from symfluid.language.tree import INFINITY, ZERO, Expr, node, substituted
from symfluid.prover.cases import answers, asked, cut, generic
from symfluid.prover.gosper import Formal, telescoper
from symfluid.prover.trees import as_tree, position
from symfluid.prover.view import Move, View
from symfluid.verifier.goals import linear_parts
from symfluid.verifier.quotient import Quotient
from symfluid.verifier.rejected import Rejected

# Terms to take off each end, until the antidifference has no pole on what is left.
_TRIMS = sorted(((first, last) for first in range(4) for last in range(5)), key=sum)


def ends(view: View, loop: Expr) -> tuple[Quotient, Quotient]:
    """The first and last index; an infinite loop has 0 for the last."""
    low, high = loop.args[2:]
    high = ZERO if high is INFINITY else node("floor", high) if is_discrete(loop) else high
    return view.algebra.value(low), view.algebra.value(high)


def alike(view: View) -> list[list[int]]:
    """The loops in groups whose limits differ by constants."""
    groups: list[list[int]] = []

    def is_like(first: Expr, second: Expr) -> bool:
        gaps = [
            (a - b).constant for a, b in zip(ends(view, first), ends(view, second), strict=True)
        ]
        is_same_kind = first.op == second.op and (first.args[3] is INFINITY) == (
            second.args[3] is INFINITY
        )
        return is_same_kind and (None not in gaps if is_discrete(first) else gaps == [0, 0])

    for number, loop in enumerate(view.loops):
        if loop.op != "Limit" and view.has_value(loop):
            group = next((g for g in groups if is_like(view.loops[g[0]], loop)), None)
            if group is None:
                groups.append(group := [])
            group.append(number)
    return groups


def merged(view: View) -> Iterator[Move]:
    for group in (each for each in alike(view) if len(each) > 1):
        loops = [view.loops[number] for number in group]
        with suppress(Rejected):
            if loops[0].op != "Product":
                linear_parts(view.expr, loops)
            limits = [ends(view, loop) for loop in loops]
            first = max(
                (low for low, _ in limits), key=lambda end: (end - limits[0][0]).constant or 0
            )
            last = min(
                (high for _, high in limits), key=lambda end: (end - limits[0][1]).constant or 0
            )
            for number, (low, high) in zip(group, limits, strict=True):
                if (low, high) != (first, last):
                    after = first - Quotient(1) if low != first else last
                    yield from _cut_or_shortened(view, number, as_tree(after, view.algebra))
                    break
            else:
                yield view.move("merge", loops=group)


def _cut_or_shortened(view: View, number: int, last: Expr) -> Iterator[Move]:
    """Where the cut lies outside the range, the sum is short, and its length is taken in cases."""
    yield from cut(view, number, last)
    low, high = view.loops[number].args[2:]
    for length in range(6) if high is not INFINITY else ():
        yield from asked(view, node("<", high, low + length))


def interior(inner: View) -> Formal:
    """The assumptions well inside the range of a sum, where the term has no special cases."""
    assert inner.outer is not None and inner.index is not None
    low, high = inner.outer.loops[inner.number].args[2:]
    for margin in (3, 1):
        algebra = Formal.of(
            inner.goal,
            node(">=", inner.index, low + margin - 1),
            node("<=", inner.index + margin, high),
        )
        if not algebra.is_empty():
            return algebra
    raise Rejected("the sum is too short")


def telescoped(view: View) -> Iterator[Move]:
    for number, loop in enumerate(view.loops):
        with suppress(Rejected):
            if loop.op == "Sum":
                inner = view.inside(number)
                yield from telescoped(inner)
                yield from _telescoped(view, inner)


def _telescoped(view: View, inner: View) -> Iterator[Move]:
    (low, high), k = view.loops[inner.number].args[2:], inner.index
    assert k is not None
    for old, antidifference in view.hints("telescope"):
        yield view.move(
            "telescope",
            loop=inner.number,
            antidifference=substituted(antidifference, {old.value: k}),
        )
    found = telescoper([[inner.expr]], k, interior(inner))
    if found is None:
        return
    if not view.algebra.holds(node("<=", low - 1, high)):
        yield from asked(view, node("<=", low - 1, high))
        return
    antidifference = found.antidifference / found.weights[0]
    whole = view.goal.with_variable(k)
    for first, last in _TRIMS:
        if last and high is INFINITY:
            continue
        facts = [
            node(">=", k, low + first),
            *([node("<=", k + last - 1, high)] * (high is not INFINITY)),
        ]
        algebra = whole.given(*facts).algebra()
        try:
            algebra.value(antidifference)
        except Rejected:
            if algebra.questions and k.value not in algebra.names(algebra.questions[-1][0]):
                yield from (
                    generic(view, algebra.names(algebra.questions[-1][0]))
                    if view.outer is None
                    else ()
                )
                yield from answers(view, *algebra.questions[-1], algebra)
                return
            continue
        if first or last:
            yield from _cut_or_shortened(
                view, inner.number, low + (first - 1) if first else node("floor", high) - last
            )
        else:
            yield view.move("telescope", loop=inner.number, antidifference=antidifference)
        return


def swapped(view: View) -> Iterator[Move]:
    """Σ_{j=a..b} Σ_{k=c..d(j)} for a d that is linear in j, or the like with c(j)."""
    for number, loop in enumerate(view.loops):
        with suppress(Rejected):
            inner = view.inside(number)
            j, moving = (
                inner.index,
                [
                    i
                    for i, each in enumerate(inner.loops)
                    if inner.index and inner.index.value in each.names
                ],
            )
            if (
                j is not None
                and loop.op == "Sum"
                and len(moving) == 1
                and loop.args[3] is not INFINITY
            ):
                yield from _swapped(view, inner, j, inner.inside(moving[0]))


def _swapped(view: View, inner: View, j: Expr, innermost: View) -> Iterator[Move]:
    outer, limits = (
        list(view.loops[inner.number].args[2:]),
        list(inner.loops[innermost.number].args[2:]),
    )
    new_inner, new_outer, algebra, k = list(outer), list(limits), innermost.algebra, innermost.index
    for side, limit in enumerate(limits):
        if k is not None and j.value in limit.names:
            offset, *slopes = algebra.value(
                limit.args[0] if limit.op == "floor" else limit
            ).in_powers_of(position(j, algebra))
            if len(slopes) != 1 or not slopes[0].constant:
                return
            widest = int((slopes[0].constant > 0) == side)
            new_outer[side] = substituted(limit, {j.value: outer[widest]})
            new_inner[1 - widest] = as_tree((algebra.value(k) - offset) / slopes[0], algebra)
    yield view.move("swap", loop=inner.number, outer=new_outer, inner=new_inner)

"""Infinite series, by their coefficients or by the differential equation of their sum."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from symfluid.language.tree import (
    INFINITY,
    ONE,
    ZERO,
    Expr,
    name,
    node,
    number,
    product,
    substituted,
)
from symfluid.prover import proposals
from symfluid.prover.cases import asked
from symfluid.prover.gosper import Formal, term_ratio
from symfluid.prover.sums import interior
from symfluid.prover.trees import as_tree, position
from symfluid.prover.view import Move, View, move
from symfluid.verifier.coefficients import Expansion
from symfluid.verifier.goals import linear_parts
from symfluid.verifier.quotient import Quotient
from symfluid.verifier.rejected import Rejected
from symfluid.verifier.smoothness import smoothed

_HIGHEST_SHIFT = 3


def _series(view: View) -> list[int]:
    return [i for i, loop in enumerate(view.loops) if loop.op == "Sum" and loop.args[3] is INFINITY]


def by_coefficients(view: View) -> Iterator[Move]:
    if view.value is None or not _series(view):
        return
    for x in map(name, view.reals):
        with suppress(Rejected, ValueError):
            terms = Expansion(x.value, view.goal.names).terms(view.expr, view.goal.algebra())
            endless = [(t, k) for t in terms for k, _, high in t.ranges if high is INFINITY]
            if endless and all(k.value in term.power.names for term, k in endless[:1]):
                rate = Counter(view.algebra.value(term.rate) for term, _ in endless).most_common(1)[
                    0
                ][0]
                yield move(
                    "coefficients", of=x, rate=as_tree(-rate, view.algebra), power=view.fresh("N")
                )


def of_a_single_series(view: View) -> Iterator[Move]:
    """Its term ratio is then a shorter way than its coefficients."""
    if len(view.loops) == 1 and view.value is not None and not view.loops[0].args[0].has("Sum"):
        yield from (each for each in by_term_ratio(view) if each[-1]["rule"] != "reindex")


def by_term_ratio(view: View) -> Iterator[Move]:
    for place in _series(view):
        with suppress(Rejected):
            low, inner = view.loops[place].args[2], view.inside(place)
            if view.algebra.value(low):
                yield view.move("reindex", loop=place, origin=low)
                continue
            for z in map(name, view.reals):
                with suppress(Rejected):
                    yield from _in_powers_of(view, inner, z)


def _in_powers_of(view: View, inner: View, z: Expr) -> Iterator[Move]:
    """The sum is Σ a(n)·zⁿ, and the goal says what it should be."""
    n, formal, loop = inner.index or ZERO, interior(inner), view.loops[inner.number]
    ratio = term_ratio(formal.value(inner.expr), n, formal)
    if ratio is None or z.value in formal.names(ratio := ratio / formal.value(z)):
        return
    parts = linear_parts(view.expr, [loop])
    term = substituted(inner.expr, {z.value: ONE})
    factor = as_tree(formal.reduced(formal.value(inner.expr / (term * z**n))), formal)
    claimed = next(
        (f for on, f in view.hints("sum") if on is z), -parts.get(ONE, ZERO) / parts[loop]
    )
    w = view.fresh("w")
    f = substituted(claimed if factor is ONE else claimed / factor, {z.value: w})
    yield from _summed(view, inner, _PowerSeries(z, factor, term, ratio, w, f), formal)


class _PowerSeries(NamedTuple):
    """Σ factor·term·zⁿ should be factor·f, with z for w; `ratio` is that of the `term`."""

    z: Expr
    factor: Expr
    term: Expr
    ratio: Quotient
    w: Expr
    f: Expr


def _summed(view: View, inner: View, series: _PowerSeries, formal: Formal) -> Iterator[Move]:
    """Where f has a removable singularity at 0, the series is multiplied by a power of z."""
    (z, factor, term, ratio, w, claimed), n = series, inner.index or ZERO
    if not view.algebra.holds(node("<=", z, 0)):
        yield from asked(view, node(">=", z, 0))
    for shift in range(_HIGHEST_SHIFT):
        whole = claimed * w**shift if shift else claimed
        for is_cancelled in (False, True):
            with suppress(Rejected):
                plain = Formal.of(view.goal.about(whole))
                f = as_tree(plain.value(whole), plain) if is_cancelled else whole
                smoothed(f, w.names, view.goal.given(node("==", w, 0)).algebra())
                top, bottom = (_coefficients(part, n, shift, formal) for part in ratio.parts)
                top = [ZERO] * (len(bottom) - len(top)) + top
                steps = (
                    view.move("reindex", loop=inner.number, origin=number(-shift)) if shift else []
                )
                if shift:
                    factor, term = factor / z**shift, substituted(term, {n.value: n - shift})
                named = {"z": z, "factor": factor, "term": term, "w": w, "f": f}
                yield steps + view.move(
                    "series", loop=inner.number, top=top, bottom=bottom, **named
                )
                return


def by_proposal(view: View) -> Iterator[Move]:
    """A hypergeometric series in any argument, whose closed form SymPy proposes."""
    for place in _series(view):
        with suppress(Rejected, ValueError):
            inner, w = view.inside(place), view.fresh("w")
            n, formal = inner.index or ZERO, interior(inner)
            ratio = term_ratio(formal.value(inner.expr), n, formal)
            if ratio is None or view.algebra.value(view.loops[place].args[2]):
                continue
            index = position(n, formal)
            z = ratio.parts[0].in_powers_of(index)[-1] / ratio.parts[1].in_powers_of(index)[-1]
            above, below = [ONE], list[Expr]()
            for factor, count in ratio.factored[1]:
                if index in factor.variables:
                    offset, slope = factor.in_powers_of(index)
                    (above if count > 0 else below).extend(
                        [as_tree(offset / slope, formal)] * abs(count)
                    )
            first, argument = substituted(inner.expr, {n.value: ZERO}), as_tree(z, formal)
            term = product(node("rf", a, n) for a in above[1:]) / product(
                node("rf", b, n) for b in below
            )
            for f in proposals.hypergeometric_sums(above, below, w):
                yield from _summed(
                    view, inner, _PowerSeries(argument, first, term, ratio / z, w, f), formal
                )


def _coefficients(polynomial: Quotient, n: Expr, shift: int, algebra: Formal) -> list[Expr]:
    moved = algebra.value(substituted(as_tree(polynomial, algebra), {n.value: n - shift}))
    return [as_tree(c, algebra) for c in reversed(moved.in_powers_of(position(n, algebra)))]


def by_differential_equation(view: View) -> Iterator[Move]:
    """Both sides start alike at 0, and solve the hinted equation, or else have one derivative."""
    limits = {
        n
        for loop in view.loops
        if loop.op == "Integral"
        for end in loop.args[2:]
        for n in end.names
    }
    guesses = view.hints("differential equation") or [
        (name(x), ZERO) for x in view.reals if x in limits
    ]
    for x, *weights in guesses:
        if x.value in view.expr.names:
            yield move("differential", on=x, start=ZERO, w=view.fresh(x.value), weights=weights)

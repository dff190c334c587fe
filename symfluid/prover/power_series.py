"""Infinite series, by their coefficients or by the differential equation of their sum."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

from symfluid.language.tree import INFINITY, ONE, ZERO, Expr, name, node, substituted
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


def by_term_ratio(view: View) -> Iterator[Move]:
    for number in _series(view):
        with suppress(Rejected):
            low, inner = view.loops[number].args[2], view.inside(number)
            if view.algebra.value(low):
                yield view.move("reindex", loop=number, origin=low)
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
    if view.algebra.holds(node(">=", z, 0)) is None and not view.algebra.holds(node("<=", z, 0)):
        yield from asked(view, node(">=", z, 0))
        return
    parts, w = linear_parts(view.expr, [loop]), view.fresh("w")
    term = substituted(inner.expr, {z.value: ONE})
    factor = as_tree(formal.reduced(formal.value(inner.expr / (term * z**n))), formal)
    claimed = next(
        (f for on, f in view.hints("sum") if on is z), -parts.get(ONE, ZERO) / parts[loop]
    )
    claimed = claimed if factor is ONE else claimed / factor
    for shift in range(_HIGHEST_SHIFT):
        plain = Formal.of(view.goal)
        whole = claimed * z**shift if shift else claimed
        for f in (whole, as_tree(plain.value(whole), plain)):
            with suppress(Rejected):
                smoothed(
                    substituted(f, {z.value: w}),
                    w.names,
                    view.goal.given(node("==", w, 0)).algebra(),
                )
                top, bottom = (_coefficients(part, n, shift, formal) for part in ratio.parts)
                steps = (
                    view.move("reindex", loop=inner.number, origin=-ONE * shift) if shift else []
                )
                yield steps + view.move(
                    "series", loop=inner.number, z=z, factor=factor / z**shift if shift else factor,
                    term=substituted(term, {n.value: n - shift if shift else n}),
                    top=[ZERO] * (len(bottom) - len(top)) + top, bottom=bottom, w=w,
                    f=substituted(f, {z.value: w}),
                )  # fmt: skip
                return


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

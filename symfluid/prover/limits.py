"""Limits at infinity, from the verifier's textbook or by continuity."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from symfluid.language.structure import with_loop_replaced
from symfluid.language.tree import ONE, ZERO, Expr, node, number, substituted
from symfluid.prover.cases import asked
from symfluid.prover.gosper import Formal, term_ratio
from symfluid.prover.modes import TermShape, entry, modes
from symfluid.prover.trees import as_tree, atoms_with, by_monomial, position
from symfluid.prover.view import Move, View
from symfluid.verifier.algebra import Algebra
from symfluid.verifier.coefficients import Expansion
from symfluid.verifier.rejected import Rejected, require
from symfluid.verifier.signs import UNIT

_OF_SPECIAL_FUNCTIONS = {
    "erf": "the limit of the error function",
    "atan": "the limit of the arctangent",
}


def taken(view: View) -> Iterator[Move]:
    for place, loop in enumerate(view.loops):
        for method in (_by_modes, _ballot_limit, _by_continuity) if loop.op == "Limit" else ():
            with suppress(Rejected, ValueError):
                yield from method(view, view.inside(place))


def _by_modes(view: View, inner: View) -> Iterator[Move]:
    low, algebra, x = view.loops[inner.number].args[2], Formal.of(inner.goal), inner.index or ZERO
    found = modes(inner.expr, x, algebra)
    for mode in found:
        yield from asked(view, node(">", mode.rate, 0)) if mode.base is ONE else ()
    yield view.move("table", loop=inner.number, terms=[_of_mode(m, low, x, algebra) for m in found])


def _of_mode(mode: TermShape, low: Expr, x: Expr, algebra: Algebra) -> dict[str, Any]:
    if mode.special is not None:
        *orders, argument = mode.special.args
        b, a = (as_tree(part, algebra) for part in argument.in_powers_of(position(x, algebra)))
        if mode.special.op == "uppergamma":
            theorem, n = "the decay of the incomplete gamma function", as_tree(orders[0], algebra)
            return entry(theorem, mode.weight, low=low, n=n, a=a)
        require(mode.special.op in _OF_SPECIAL_FUNCTIONS, "this limit is not in the textbook")
        return entry(_OF_SPECIAL_FUNCTIONS[mode.special.op], mode.weight, low=low, a=a, b=b)
    if mode.base is not ONE:
        base = mode.base * node("exp", -mode.rate)
        return entry("geometric decay", mode.weight, low=low, n=mode.power, b=base)
    if mode.rate is not ZERO:
        waves = {"b": mode.frequency, "i": number(mode.cosines), "j": number(mode.sines)}
        return entry("exponential decay", mode.weight, low=low, n=mode.power, a=mode.rate, **waves)
    if mode.power is not ZERO:
        return entry(
            "the decay of a negative power", mode.weight, low=low, a=mode.shift, n=-mode.power
        )
    return entry("the limit of a constant", mode.weight, low=low)


def _by_continuity(view: View, inner: View) -> Iterator[Move]:
    """The body as a function of 1/x, or of one exponential of x."""
    x, w, low = inner.index or ZERO, inner.fresh("w"), view.loops[inner.number].args[2]
    formal = Formal.of(inner.goal, node(">", w, 0))
    formal.value(inner.expr)
    choices = [(1 / (x - low + 1), 1 / w + low - 1)]
    for atom in [
        each
        for each in formal.atoms
        if each.op == "pow" and x.value not in formal.names(each.args[0])
    ]:
        if x.value in atom.names:
            base, rate = (
                as_tree(part, formal) for part in (atom.args[0], atom.args[1] / formal.value(x))
            )
            for side in (rate, -rate):
                choices.append((base ** (side * x), node("log", w) / (side * node("log", base))))
    for small, inverse in choices:
        with suppress(Rejected):
            f = as_tree(
                formal.reduced(
                    formal.value(substituted(_by_exp(inner.expr, x), {x.value: inverse}))
                ),
                formal,
            )
            yield view.move("compose", loop=inner.number, small=small, w=w, f=f)


def _by_exp(expr: Expr, x: Expr) -> Expr:
    """With b^x as exp(x·log b), so that a logarithm in place of x cancels."""
    args = [_by_exp(part, x) for part in expr.args]
    is_exponential = expr.op == "pow" and x.value in args[1].names
    return node("exp", args[1] * node("log", args[0])) if is_exponential else expr.with_args(args)


def _ballot_limit(view: View, inner: View) -> Iterator[Move]:
    """Reads θ, p and each u off the terms of a Poisson series with ballot numbers."""
    x, low, entries = inner.index or ZERO, view.loops[inner.number].args[2], []
    for term in Expansion(x.value, inner.goal.names).terms(inner.expr, inner.algebra):
        if x.value not in term.power.names and not term.ranges and term.rate is ZERO:
            entries.append(entry("the limit of a constant", term.coefficient, low=low))
            continue
        ((n, j, _),) = term.ranges
        series = view.goal.with_variable(n).about(term.coefficient, node(">=", n, j))
        (ballots,) = (loop for loop in View(series).loops if n.value in loop.names)
        pairs, k = series.inside(ballots)
        summand = with_loop_replaced(term.coefficient, ballots, pairs.expr)
        algebra = Formal.of(pairs, node(">=", n, j + 2 * k + 4))
        bare = (
            summand * node("factorial", n) / (node("ballot", n - 2 * k + 1, k) * (-term.rate) ** n)
        )
        value = algebra.reduced(algebra.value(bare))
        moving = {*atoms_with(n, value, algebra), *atoms_with(k, value, algebra)}
        for kernel, coefficient in by_monomial(value, moving).items():
            along_n, along_k = (term_ratio(kernel, index, algebra) for index in (n, k))
            require(along_n and along_k, "the terms are not geometric")
            both = as_tree((along_n or UNIT) ** 2 * (along_k or UNIT), algebra)
            p = as_tree(view.algebra.value((1 - node("sqrt", 1 - 4 * both)) / 2), view.algebra)
            u = as_tree(algebra.value(as_tree(along_n or UNIT, algebra) / (1 - p)), algebra)
            first = substituted(as_tree(kernel * coefficient, algebra), {n.value: j, k.value: ZERO})
            values = {"low": low, "a": -term.rate, "p": p, "u": u, "j": j}
            entries.append(
                entry("the convergence of the M/M/1 queue", first / (1 - p) ** j, **values)
            )
    yield view.move("table", loop=inner.number, terms=entries)

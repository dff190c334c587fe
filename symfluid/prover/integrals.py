"""Integrals, from the verifier's textbook or by an antiderivative."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from symfluid.language.tree import (
    INFINITY,
    ONE,
    PI,
    ZERO,
    Expr,
    fresh,
    node,
    number,
    product,
    total,
)
from symfluid.prover import proposals
from symfluid.prover.cases import asked
from symfluid.prover.gosper import Formal
from symfluid.prover.modes import TermShape, entry, modes, partial_fractions
from symfluid.prover.trees import as_tree, atoms_with, by_monomial, position
from symfluid.prover.view import Move, View
from symfluid.verifier.algebra import Algebra
from symfluid.verifier.quotient import Quotient, variable
from symfluid.verifier.rejected import Rejected, require
from symfluid.verifier.signs import NEGATIVE, UNIT, Kind


def worked_out(view: View) -> Iterator[Move]:
    for place, loop in enumerate(view.loops):
        for method in (_by_modes, _semicircle) if loop.op == "Integral" else ():
            with suppress(Rejected, ValueError):
                yield from method(view, view.inside(place))


def by_proposal(view: View) -> Iterator[Move]:
    for place, loop in enumerate(view.loops):
        with suppress(Rejected):
            if loop.op == "Integral" and not loop.args[0].has("Sum", "Integral", "call"):
                inner = view.inside(place)
                for found in proposals.antiderivatives(
                    inner.expr, inner.index or ZERO, inner.algebra
                ):
                    yield view.move("integrate", loop=place, antiderivative=found)


def regularized(view: View) -> Iterator[Move]:
    """Cancels a factor of an integrand that vanishes at an end of its range."""
    for place, loop in enumerate(view.loops):
        with suppress(Rejected):
            if loop.op == "Integral" and loop.args[3] is not INFINITY and not view.has_value(loop):
                inner = view.inside(place)
                plain = _WithoutRecurrences.of(inner.goal)
                for expr in (inner.expr, _with_bessel_over_argument(inner.expr)):
                    body, y = as_tree(_cancelled(expr, plain), plain), inner.index or ZERO
                    if view.has_value(node("Integral", body, y, *loop.args[2:])):
                        yield inner.move("rewrite", to=body)


class _WithoutRecurrences(Formal):
    def function(self, call: Expr, *, by_recurrence: bool = True) -> Quotient:
        return super().function(call, by_recurrence=False)


def _with_bessel_over_argument(expr: Expr) -> Expr:
    """With I_n(z) as z·(I_(n−1) − I_(n+1))/(2n), so that a divisor z cancels."""
    if expr.op != "besseli" or expr.args[0] is ZERO:
        return expr.with_args(map(_with_bessel_over_argument, expr.args))
    n, z = expr.args
    return z * (node("besseli", n - 1, z) - node("besseli", n + 1, z)) / (2 * n)


def _cancelled(expr: Expr, algebra: Algebra) -> Quotient:
    """Only the top is reduced, so that the factors of the bottom stay apart."""
    top, bottom = algebra.value(expr).parts
    return algebra.reduced(top) / bottom


def _by_modes(view: View, inner: View) -> Iterator[Move]:
    (low, high), y = view.loops[inner.number].args[2:], inner.index or ZERO
    algebra = _WithoutRecurrences.of(inner.goal)
    found = [
        m._replace(base=ONE, rate=m.rate - node("log", m.base)) if m.base is not ONE else m
        for m in modes(inner.expr, y, algebra)
    ]
    for mode in found:
        yield from asked(view, node(">" if high is INFINITY else "!=", mode.rate, 0))
        if mode.special is not None and mode.special.op == "besseli":
            slope = as_tree(mode.special.args[1] / algebra.value(y), algebra)
            yield from asked(view, node(">", mode.rate, slope))
    with suppress(Rejected):
        if not view.algebra.value(low):
            entries = [_tabulated(mode, high, y, algebra) for mode in found]
            yield view.move("table", loop=inner.number, terms=entries)
    antiderivative = total(mode.weight * _antiderivative(mode, y, view) for mode in found)
    yield view.move("integrate", loop=inner.number, antiderivative=antiderivative)


def _tabulated(mode: TermShape, high: Expr, y: Expr, algebra: Algebra) -> dict[str, Any]:
    if high is not INFINITY:
        require(mode.has_only("power", "rest"), "this is not in the textbook")
        return entry("Euler's beta integral", mode.weight, a=mode.power + 1, b=mode.rest + 1)
    if mode.has_only("power", "spread"):
        return entry("Gauss's integral", mode.weight, a=mode.power + 1, s=mode.spread)
    if mode.special is None:
        require(mode.has_only("power", "rate"), "this is not in the textbook")
        return entry("Euler's gamma integral", mode.weight, a=mode.power + 1, s=mode.rate)
    n, z = mode.special.args
    theorem = f"the Laplace transform of {mode.special.op[-1].upper()}_n"
    theorem += "" if mode.power is ZERO else " over t"
    values = {"n": as_tree(n, algebra), "a": as_tree(z / algebra.value(y), algebra), "s": mode.rate}
    return entry(theorem, mode.weight, **values)


def _antiderivative(mode: TermShape, y: Expr, view: View) -> Expr:
    require(mode.has_only("power", "shift", "rate"), "there is no plain antiderivative")
    algebra, rate = view.algebra, mode.rate
    n, raised = algebra.value(mode.power).constant, as_tree(algebra.value(mode.power + 1), algebra)
    if algebra.is_zero(algebra.value(rate)):
        base = y if mode.shift is ZERO else y + mode.shift
        return node("log", base) if n == -1 else base**raised / raised
    if n is None and algebra.kind(algebra.value(mode.power)) is Kind.WHOLE:
        k = fresh("k", view.goal.names | y.names)
        term = (rate * y) ** k / node("factorial", k)
        partial = node("factorial", mode.power) * node("Sum", term, k, 0, mode.power)
        return -(node("exp", -(rate * y)) * partial / rate**raised)
    if n is None or n < 0 or n.denominator != 1:
        return -(node("uppergamma", raised, rate * y) / rate**raised)
    parts = (
        product([number(math.perm(int(n), i)), y ** (n - i)]) / rate ** (i + 1)
        for i in range(int(n) + 1)
    )
    return -(node("exp", -(rate * y)) * total(parts))


def _semicircle(view: View, inner: View) -> Iterator[Move]:
    """sin²y times an exponential, or a rational function, of cos y."""
    require(view.loops[inner.number].args[3] is PI, "the range is another")
    algebra, y, entries = Formal.of(inner.goal), inner.index or ZERO, []
    index = position(node("cos", y), algebra)
    value = _cancelled(inner.expr, algebra) / (UNIT - variable(index) ** 2)
    for kernel, coefficient in by_monomial(
        value, set(atoms_with(y, value, algebra)) - {index}
    ).items():
        if kernel != UNIT:
            offset, z = algebra.value(node("log", as_tree(kernel, algebra))).in_powers_of(index)
            scale = as_tree(coefficient, algebra) * node("exp", as_tree(offset, algebra))
            entries.append(entry("Poisson's integral for I_1", scale, z=as_tree(z, algebra)))
            continue
        for weight, shift, power in partial_fractions(coefficient, index):
            require(power == -1 and algebra.signs(shift) == NEGATIVE, "this is not in the table")
            values = {"a": as_tree(-shift, algebra), "b": ONE}
            entries.append(
                entry(
                    "the Stieltjes transform of the semicircle", as_tree(-weight, algebra), **values
                )
            )
    yield view.move("table", loop=inner.number, terms=entries)

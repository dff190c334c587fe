"""Limits and integrals, from the verifier's table or by an antiderivative."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from symfluid.language.tree import (
    INFINITY,
    ONE,
    PI,
    ZERO,
    E,
    Expr,
    node,
    number,
    product,
    substituted,
    total,
)
from symfluid.prover.cases import asked
from symfluid.prover.gosper import Formal, term_ratio
from symfluid.prover.trees import as_tree, at, atoms_with, by_monomial, position
from symfluid.prover.view import Move, View
from symfluid.verifier.algebra import Algebra
from symfluid.verifier.coefficients import Expansion
from symfluid.verifier.quotient import Quotient, variable
from symfluid.verifier.rejected import Rejected, require
from symfluid.verifier.signs import NEGATIVE, UNIT


class Mode(NamedTuple):
    """weight·(x + shift)^power·exp(−rate·x)·base^x·cos^cosines·sin^sines, both of frequency·x."""

    weight: Expr
    power: Expr = ZERO
    rate: Expr = ZERO
    base: Expr = ONE
    frequency: Expr = ZERO
    cosines: int = 0
    sines: int = 0
    shift: Expr = ZERO


def _entry(theorem: str, weight: Expr, **values: Expr) -> dict[str, Any]:
    return {"theorem": theorem, "weight": weight, "values": values}


def worked_out(view: View) -> Iterator[Move]:
    for place, loop in enumerate(view.loops):
        for method in {"Limit": (_limit, _ballot_limit), "Integral": (_integral, _semicircle)}.get(
            loop.op, ()
        ):
            with suppress(Rejected, ValueError):
                yield from method(view, view.inside(place))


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


def modes(expr: Expr, x: Expr, algebra: Algebra) -> Iterator[Mode]:
    value, index = algebra.reduced(algebra.value(expr)), position(x, algebra)
    for kernel, coefficient in by_monomial(value, atoms_with(x, value, algebra)).items():
        mode = _of_kernel(kernel, x, algebra)
        for weight, shift, power in _partial_fractions(coefficient, index):
            weighted, shifted = mode.weight * as_tree(weight, algebra), as_tree(shift, algebra)
            yield mode._replace(
                weight=weighted,
                shift=shifted,
                power=as_tree(algebra.value(mode.power + power), algebra),
            )


def _of_kernel(kernel: Quotient, x: Expr, algebra: Algebra) -> Mode:
    mode, rate, index = Mode(ONE), Quotient(0), position(x, algebra)
    for factor, count in kernel.factored[1]:
        (which,) = factor.variables
        atom = algebra.atoms[which]
        require(
            factor == variable(which) and atom.op in ("pow", "cos", "sin"), "this is not a mode"
        )
        if atom.args[0] == variable(index) and atom.op == "pow":
            mode = mode._replace(power=mode.power + count * as_tree(atom.args[1], algebra))
            continue
        offset, slope = atom.args[-1].in_powers_of(index)
        if atom.op != "pow":
            mode = mode._replace(cosines=count) if atom.op == "cos" else mode._replace(sines=count)
            mode = mode._replace(frequency=as_tree(slope, algebra))
            continue
        base = as_tree(atom.args[0], algebra)
        mode = mode._replace(
            weight=mode.weight * base ** as_tree(offset * Quotient(count), algebra)
        )
        if base is E:
            rate -= slope * Quotient(count)
        else:
            mode = mode._replace(base=mode.base * base ** as_tree(slope * Quotient(count), algebra))
    return mode._replace(rate=as_tree(rate, algebra))


def _partial_fractions(value: Quotient, index: int) -> Iterator[tuple[Quotient, Quotient, int]]:
    """Triples for weight·(x + shift)^power, if the bottom has only linear factors in x."""
    for factor, count in value.parts[1].factored[1]:
        if index in factor.variables:
            offset, slope = factor.in_powers_of(index)
            root = variable(index) + offset / slope
            for power in range(count, 0, -1):
                if weight := at(value * root**power, index, -offset / slope):
                    yield weight, offset / slope, -power
                    value -= weight / root**power
    yield from ((c, Quotient(0), power) for power, c in enumerate(value.in_powers_of(index)) if c)


def _limit(view: View, inner: View) -> Iterator[Move]:
    low, entries = view.loops[inner.number].args[2], []
    for mode in modes(inner.expr, inner.index or ZERO, Formal.of(inner.goal)):
        if mode.base is not ONE:
            base = mode.base * node("exp", -mode.rate)
            entries.append(_entry("geometric decay", mode.weight, low=low, n=mode.power, b=base))
        elif mode.rate is not ZERO:
            yield from asked(view, node(">", mode.rate, 0))
            waves = {"b": mode.frequency, "i": number(mode.cosines), "j": number(mode.sines)}
            entries.append(
                _entry(
                    "exponential decay", mode.weight, low=low, n=mode.power, a=mode.rate, **waves
                )
            )
        elif mode.power is not ZERO:
            entries.append(
                _entry(
                    "the decay of a negative power",
                    mode.weight,
                    low=low,
                    a=mode.shift,
                    n=-mode.power,
                )
            )
        else:
            entries.append(_entry("the limit of a constant", mode.weight, low=low))
    yield view.move("table", loop=inner.number, terms=entries)


def _ballot_limit(view: View, inner: View) -> Iterator[Move]:
    """Reads θ, p and each u off the terms of a Poisson series with ballot numbers."""
    x, low, entries = inner.index or ZERO, view.loops[inner.number].args[2], []
    for term in Expansion(x.value, inner.goal.names).terms(inner.expr, inner.algebra):
        if x.value not in term.power.names and not term.ranges and term.rate is ZERO:
            entries.append(_entry("the limit of a constant", term.coefficient, low=low))
            continue
        ((n, j, _),) = term.ranges
        series = view.goal.with_variable(n).about(term.coefficient, node(">=", n, j))
        (ballots,) = (loop for loop in View(series).loops if n.value in loop.names)
        pairs, k = series.inside(ballots)
        summand = substituted(_with(term.coefficient, ballots, pairs.expr), {})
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
                _entry("the convergence of the M/M/1 queue", first / (1 - p) ** j, **values)
            )
    yield view.move("table", loop=inner.number, terms=entries)


def _with(expr: Expr, old: Expr, new: Expr) -> Expr:
    return new if expr is old else expr.with_args(_with(part, old, new) for part in expr.args)


def _integral(view: View, inner: View) -> Iterator[Move]:
    (low, high), y = view.loops[inner.number].args[2:], inner.index or ZERO
    found = list(modes(inner.expr, y, Formal.of(inner.goal)))
    require(all(m.frequency is ZERO for m in found), "the integrand oscillates")
    rates = [m.rate if m.base is ONE else m.rate - node("log", m.base) for m in found]
    for rate in rates:
        yield from asked(view, node(">", rate, 0) if high is INFINITY else node("!=", rate, 0))
    if high is INFINITY and not view.algebra.value(low) and ZERO not in rates:
        entries = [
            _entry("Euler's gamma integral", m.weight, a=m.power + 1, s=s)
            for m, s in zip(found, rates, strict=True)
        ]
        yield view.move("table", loop=inner.number, terms=entries)
    antiderivative = total(
        m.weight * _antiderivative(m, rate, y, view) for m, rate in zip(found, rates, strict=True)
    )
    yield view.move("integrate", loop=inner.number, antiderivative=antiderivative)


def _antiderivative(mode: Mode, rate: Expr, y: Expr, view: View) -> Expr:
    n = view.algebra.value(mode.power).constant
    if view.algebra.is_zero(view.algebra.value(rate)):
        base = y if mode.shift is ZERO else y + mode.shift
        return (
            node("log", base)
            if n == -1
            else base ** as_tree(view.algebra.value(mode.power + 1), view.algebra)
            / (mode.power + 1)
        )
    require(
        n is not None and n >= 0 and n.denominator == 1, "there is no elementary antiderivative"
    )
    top = int(n or 0)
    parts = (
        product([number(math.perm(top, i)), y ** (top - i)]) / rate ** (i + 1)
        for i in range(top + 1)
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
            entries.append(_entry("Poisson's integral for I_1", scale, z=as_tree(z, algebra)))
            continue
        for weight, shift, power in _partial_fractions(coefficient, index):
            require(power == -1 and algebra.signs(shift) == NEGATIVE, "this is not in the table")
            values = {"a": as_tree(-shift, algebra), "b": ONE}
            entries.append(
                _entry(
                    "the Stieltjes transform of the semicircle", as_tree(-weight, algebra), **values
                )
            )
    yield view.move("table", loop=inner.number, terms=entries)

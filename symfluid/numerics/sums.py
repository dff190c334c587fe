"""Finite sums and products, and infinite sums with a bound on what is left out."""

import itertools
from contextlib import suppress
from typing import Any

from flint import acb, arb, ctx

from symfluid.core.balls import magnitude
from symfluid.language.tree import RELATIONS, Expr
from symfluid.numerics.estimates import estimate_series, grows_again, within
from symfluid.numerics.functions import FUNCTIONS, require_real
from symfluid.numerics.normal_form import infinite_sign
from symfluid.numerics.numbers import (
    Number,
    Undefined,
    ball,
    disc,
    narrower,
    unknown,
    whole,
)
from symfluid.numerics.run import Closure, Loop, Run
from symfluid.numerics.tails.majorants import tail_bound
from symfluid.numerics.tails.telescoping import telescoped_tail

_REMEMBERED_SUMS = 5_000
# Where a sum has not settled by this many terms, we ask whether it ever will.
_PATIENCE = 256
_MOST_TERMS = 120_000
_LATEST_TELESCOPING = 4_000
_SLACK = 16
_NOT_NUMBERS = (*RELATIONS, "and", "or", "not", "True", "False", "list")
_WORTH_SPARING = 16


def finite(loop: Loop) -> Closure:
    """A sum or product over lower ≤ k ≤ upper, which is empty if upper < lower.

    Results are remembered, as an inner sum recurs at every level x and in every derivative.
    """
    names = sorted(loop.expression.names)
    has_loops = loop.body.has("Sum", "Integral")
    remembered: dict[tuple[Any, ...], tuple[Number, int]] = {}

    def evaluate(run: Run) -> Number:
        values = [run.values[name] for name in names]
        if any(type(value) is acb for value in values):
            return _fold(loop, run)
        exact = (value if type(value) is int else (value.p, value.q) for value in values)
        key = (ctx.prec, has_loops and (run.may_estimate, run.spare_bits), *exact)
        if key in remembered:
            run.spend(remembered[key][1])  # so that the limit on work ignores earlier calls
            return remembered[key][0]
        if len(remembered) >= _REMEMBERED_SUMS:
            remembered.clear()
        before = run.terms_left
        result = _fold(loop, run)
        remembered[key] = result, before - run.terms_left
        return result

    return evaluate


def _fold(loop: Loop, run: Run) -> Number:
    first, last = _first_index(loop.lower, run), _last_index(loop.upper, run)
    if first is None or last is None:
        return unknown()
    run.spend(max(last - first + 1, 0))
    is_product = loop.expression.op == "Product"
    result, term, name = int(is_product), loop.term, loop.name
    with run.binding(name):
        values = run.values
        for index in range(first, last + 1):
            values[name] = index
            result = result * term(run) if is_product else result + term(run)
            if is_product and type(result) is not acb and index - first > _PATIENCE:
                result = ball(result)
    return result


def _first_index(limit: Expr, run: Run) -> int | None:
    value = run.value(limit)
    index = whole(value)
    if index is None and not (type(value) is acb and value.contains_integer()):
        raise Undefined("the lower limit of a sum is not an integer")
    return index


def _last_index(limit: Expr, run: Run) -> int | None:
    value = run.value(limit)
    if run.moving & limit.names and not FUNCTIONS["floor"].holomorphic(value):
        return whole(value)
    return whole(FUNCTIONS["floor"].value(value if run.moving else require_real(value)))


def infinite(loop: Loop, run: Run) -> Number:
    below, above = infinite_sign(loop.lower), infinite_sign(loop.upper)
    if below > 0 or above < 0:
        return 0
    if not below:
        return _one_sided(loop, _first_index(loop.lower, run), 1, run)
    if above:
        return _one_sided(loop, 0, 1, run) + _one_sided(loop, 1, -1, run)
    last = _last_index(loop.upper, run)
    return _one_sided(loop, None if last is None else -last, -1, run)


def _one_sided(loop: Loop, first: int | None, direction: int, run: Run) -> Number:
    """The sum over direction·k ≥ first."""
    if first is None:
        return unknown()
    certified, is_tight = _bounded_sum(loop, first, direction, run)
    if is_tight or not run.may_estimate or run.is_surveying():
        return certified

    def term(n: int) -> Number:
        run.spend(1)
        with run.binding(loop.name):
            run.values[loop.name] = direction * (first + n)
            return ball(loop.term(run))

    if not loop.body.has("Sum", "Product", "Integral") and grows_again(term):
        return certified
    return within(certified, estimate_series(term, _horizon(loop, run)))


def _bounded_sum(loop: Loop, first: int, direction: int, run: Run) -> tuple[Number, bool]:
    """The enclosure, and whether the bound on all the remaining terms became negligible.

    Small terms never end the sum: they only prompt a look at that bound.
    """

    def tail(start: int) -> arb:
        return tail_bound(loop.body, loop.name, start, direction, run, is_sum=True)

    total, largest, epsilon = acb(0), arb(0), arb(2) ** -ctx.prec
    size, has_integral = arb(0), loop.body.has("Integral")
    next_look, patience = max(first + 4, 1), max(first, 1) + _PATIENCE
    # Quadrature also tries vast ellipses, and does better with no answer than with a slow one.
    most = 3 * run.longest.get(loop.term, _MOST_TERMS) if run.analytic else 3 * _MOST_TERMS
    with run.binding(loop.name):
        for n in itertools.count(first + 1):
            run.spend(1)
            run.values[loop.name] = direction * (n - 1)
            term = _term(loop, run, largest, size) if has_integral else ball(loop.term(run))
            total, size = total + term, term.abs_upper()
            if not size.is_finite() or n - first > most:
                return unknown(), False
            largest = max(largest, size)
            tolerance = max(largest * epsilon, total.rad())
            if n < patience and (n < next_look or size > tolerance):
                continue
            rest = disc(tail(n), real=False)
            if n >= patience and direction > 0:
                rest = narrower(rest, telescoped_tail(loop.body, loop.name, n, run))
            is_tight = rest.is_finite() and rest.rad() <= _SLACK * tolerance
            is_nothing = largest.is_zero() and abs(rest) < epsilon**2 and n > _horizon(loop, run)
            if is_tight or is_nothing or n - first > _MOST_TERMS:
                break
            if n >= patience:
                far = tail(n + _MOST_TERMS)
                is_promising = far <= tolerance or (far.is_finite() and size >= largest)
                if not is_promising and not _may_telescope_later(loop, n, run):
                    break
                patience += 3 * (n - first)
            next_look = n + max(4, (n - first) // 6)
    if not run.is_surveying():
        run.longest[loop.term] = max(run.longest.get(loop.term, 0), n - first)
    return total + rest, is_tight or is_nothing


def _term(loop: Loop, run: Run, largest: arb, previous: arb) -> Number:
    """After a small term, first try the next one to just the bits that can matter in the sum."""
    saved = run.spare_bits
    spare = 0 if previous.is_zero() else magnitude(largest) - magnitude(previous)
    if spare > _WORTH_SPARING:
        run.spare_bits += spare
        try:
            term = ball(loop.term(run))
        finally:
            run.spare_bits = saved
        if term.rad() <= _SLACK * largest * arb(2) ** (saved - ctx.prec):
            return term
    return ball(loop.term(run))


def _may_telescope_later(loop: Loop, n: int, run: Run) -> bool:
    """Large constants in the terms put off the range in which they follow their power law."""
    if n >= _LATEST_TELESCOPING:
        return False
    return bool(telescoped_tail(loop.body, loop.name, _LATEST_TELESCOPING, run).is_finite())


def _horizon(loop: Loop, run: Run) -> arb:
    """How late the terms may start or change their ways, to judge by the constants in them."""
    known = run.values.keys() - {loop.name}

    def largest_constant(part: Expr) -> arb:
        if part.op not in _NOT_NUMBERS and part.names <= known:
            with suppress(Undefined):
                return arb(ball(run.value(part)).abs_upper())
        parts = part.args[2:] if part.op == "diff" else part.args
        return max(map(largest_constant, parts), default=arb(0))

    return 2 * largest_constant(loop.body)

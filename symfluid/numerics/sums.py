"""Finite sums and products."""

from typing import Any

from flint import acb, ctx

from symfluid.language.tree import Expr
from symfluid.numerics.functions.table import FUNCTIONS, require_real
from symfluid.numerics.numbers import (
    Number,
    Undefined,
    ball,
    unknown,
    whole,
)
from symfluid.numerics.run import Closure, Loop, Run

_REMEMBERED_SUMS = 5_000
# A longer product is kept as a ball.
_MOST_EXACT_FACTORS = 256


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
        if type(result) is not acb or result.is_finite():  # else the run must learn why not
            remembered[key] = result, before - run.terms_left
        return result

    return evaluate


def _fold(loop: Loop, run: Run) -> Number:
    first, last = first_index(loop.lower, run), last_index(loop.upper, run)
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
            if is_product and type(result) is not acb and index - first > _MOST_EXACT_FACTORS:
                result = ball(result)
    return result


def first_index(limit: Expr, run: Run) -> int | None:
    value = run.value(limit)
    index = whole(value)
    if index is None and not (type(value) is acb and value.contains_integer()):
        raise Undefined("the lower limit of a sum is not an integer")
    return index


def last_index(limit: Expr, run: Run) -> int | None:
    value = run.value(limit)
    if run.moving & limit.names and not FUNCTIONS["floor"].holomorphic(value):
        return whole(value)
    return whole(FUNCTIONS["floor"].value(value if run.moving else require_real(value)))

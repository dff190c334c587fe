"""From a tree in normal form to closures. No text is made or executed."""

import operator
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any, NamedTuple

from flint import ctx

from symfluid.core.errors import InputError
from symfluid.core.exact import to_fmpq
from symfluid.core.names import quoted
from symfluid.language.tree import PI, RELATIONS, ZERO, Expr, product, total
from symfluid.numerics import derivatives, series, sums
from symfluid.numerics.cancelling import with_bessel_quotients
from symfluid.numerics.functions.hypergeometric import hypergeometric, hypergeometric_series
from symfluid.numerics.functions.table import (
    CONSTANTS,
    FUNCTIONS,
    OF_MULTIPLES_OF_PI,
    ON_COMPLEX,
    SLOW,
    require_modest,
    require_real,
    short_of_one,
)
from symfluid.numerics.normal_form import factors_of, infinite_sign
from symfluid.numerics.numbers import (
    Number,
    Undefined,
    ball,
    hull,
    is_real,
    power,
    real_signs,
    unknown,
)
from symfluid.numerics.run import SEGMENT, Closure, Loop, Run

_STEPS = ("Heaviside", "sign", "floor", "ceiling")


class _Scope(NamedTuple):
    # Inside infinite sums and integrals, rationals would only grow, to be rounded in the end.
    exact: bool = True
    loops: tuple[str, ...] = ()


def compiled(expression: Expr) -> Closure:
    return _compile(expression, _Scope())


@lru_cache(maxsize=20_000)
def _compile(expression: Expr, scope: _Scope) -> Closure:
    op = expression.op
    if not expression.args:
        return _leaf(expression)
    if scope.loops and scope.loops[-1] not in expression.names:
        return _hoisted(_compile(expression, scope._replace(loops=scope.loops[:-1])), scope)
    if op in FUNCTIONS:
        closure = _function(expression, scope)
        return _step(closure, expression, scope) if op in _STEPS else closure
    if op in RELATIONS:
        return _step(_relation(expression, scope), expression, scope)
    if op not in _BUILDERS:
        raise InputError(f"cannot evaluate {expression.value or op} in {quoted(expression)}")
    return _BUILDERS[op](expression, scope)


def _leaf(leaf: Expr) -> Closure:
    if leaf.op == "name":
        name = leaf.value
        return lambda run: run.values[name]
    if leaf.op == "number":
        number = int(leaf.value) if leaf.value.denominator == 1 else to_fmpq(leaf.value)
        return lambda _: number
    if leaf.op in CONSTANTS:
        constant = CONSTANTS[leaf.op]
        return lambda _: constant()
    if leaf.op != "oo":
        raise InputError(f"cannot evaluate {quoted(leaf)}")
    return _not_finite


def _not_finite(_run: Run) -> Number:
    raise Undefined("it is infinite")


def _hoisted(closure: Closure, scope: _Scope) -> Closure:
    """Computed once a loop, and only if a branch that needs it is taken."""
    loop = scope.loops[-1]

    def invariant(run: Run) -> Number:
        known = run.invariants[loop]
        if closure not in known:
            known[closure] = closure(run)
        return known[closure]

    return invariant


def _step(closure: Closure, expression: Expr, scope: _Scope) -> Closure:
    """A step that does not jump within the range of a quadrature is a constant to it.

    Otherwise a jump just outside the range would make the quadrature crowd its nodes there.
    """
    if not scope.loops:
        return closure
    loop, names = scope.loops[-1], expression.names

    def throughout(run: Run, segment: Number) -> Any:
        with run.binding(loop), suppress(Undefined):
            run.values[loop], run.moving = segment, run.moving | {loop}
            value = closure(run)
            return value if isinstance(value, int) else None
        return None

    def step(run: Run) -> Any:
        known = run.invariants[loop]
        if SEGMENT in known and closure not in known and run.moving & names == {loop}:
            known[closure] = throughout(run, known[SEGMENT])
        constant = known.get(closure)
        return closure(run) if constant is None else constant

    return step


def _folded(operands: list[Closure], combine: Callable[[Any, Any], Any]) -> Closure:
    first, *others = operands
    if len(others) == 1:
        second = others[0]
        return lambda run: combine(first(run), second(run))

    def fold(run: Run) -> Number:
        result = first(run)
        for other in others:
            result = combine(result, other(run))
        return result

    return fold if others else first


def _sum_or_product(expression: Expr, scope: _Scope) -> Closure:
    combine, join = (operator.add, total) if expression.op == "add" else (operator.mul, product)
    varying = [a for a in expression.args if not scope.loops or scope.loops[-1] in a.names]
    fixed = [a for a in expression.args if scope.loops and scope.loops[-1] not in a.names]
    operands = [_compile(argument, scope) for argument in varying]
    if len(fixed) > 1:
        fixed = [join(fixed)]
    return _folded([*(_compile(argument, scope) for argument in fixed), *operands], combine)


def _power(expression: Expr, scope: _Scope) -> Closure:
    base, exponent = expression.args
    bottom, top = _compile(base, scope), _compile(exponent, scope._replace(exact=True))
    names, exact = base.names, scope.exact or exponent.op == "number"

    def direct(run: Run) -> Number:
        analytic = not run.analytic.isdisjoint(names)
        return power(bottom(run), top(run), exact=exact, analytic=analytic)

    def tabled(run: Run) -> Number:
        """In nested sums, the same whole powers of a constant come up again and again."""
        if type(count := top(run)) is not int:
            return direct(run)
        known, key = run.invariants[outermost], (direct, count, ctx.prec)
        if key not in known:
            known[key] = direct(run)
        return known[key]

    if exact or len(scope.loops) < 2 or not names.isdisjoint(scope.loops):
        return direct
    outermost = scope.loops[0]
    return tabled


def _function(expression: Expr, scope: _Scope) -> Closure:
    kind, names, parts = expression.op, expression.names, expression.args
    value, holomorphic, real_only, exact, may_round = FUNCTIONS[kind]
    if kind in OF_MULTIPLES_OF_PI and PI in (factors := factors_of(parts[0])):
        position, value, exact = factors.index(PI), OF_MULTIPLES_OF_PI[kind], True
        parts = (product(factors[:position] + factors[position + 1 :]),)
    if may_round:
        value = partial(value, exact=scope.exact)
    inner = scope._replace(exact=scope.exact or exact)
    operands = [_compile(argument, inner) for argument in parts]

    def call(run: Run) -> Number:
        arguments = [operand(run) for operand in operands]
        if kind in SLOW:
            require_modest(*arguments[: SLOW[kind]])
        if not run.analytic.isdisjoint(names):
            return value(*arguments) if holomorphic(*arguments) else unknown()
        if not real_only or all(map(is_real, arguments)):
            return value(*arguments)
        if not run.moving.isdisjoint(names):
            return unknown()  # its continuation holds only for arguments real along the path
        if kind in ON_COMPLEX:
            return ON_COMPLEX[kind](*arguments)
        return value(*map(require_real, arguments))

    return call


def _hypergeometric(expression: Expr, scope: _Scope) -> Closure:
    above, below = ([_compile(a, scope) for a in side.args] for side in expression.args[:2])
    argument, names = _compile(expression.args[2], scope), expression.names

    as_series = _compile(hypergeometric_series(expression), _Scope())
    has_cut, is_gauss = len(above) > len(below), (len(above), len(below)) == (2, 1)

    def call(run: Run) -> Number:
        z = argument(run)
        upper, lower = ([parameter(run) for parameter in side] for side in (above, below))
        is_off_cut = abs(ball(z)) < 1 or (is_gauss and short_of_one(z))
        if has_cut and run.analytic & names and not is_off_cut:
            return unknown()
        require_modest(*upper, *lower)
        value = hypergeometric(upper, lower, z)
        is_lost = has_cut and not is_gauss and not ball(value).is_finite()
        if is_lost and abs(ball(z)) <= 1 and run.moving.isdisjoint(names):
            # Arb has no method close to the unit circle, past Gauss's function.
            with suppress(Undefined):
                return as_series(run)
        return value

    return call


def _relation(relation: Expr, scope: _Scope) -> Closure:
    holding, names = RELATIONS[relation.op], relation.names
    signs: list[int] = [infinite_sign(side) for side in relation.args]
    # Against an infinite side, the other need only have a value.
    left, right = (
        _compile(ZERO if sign else side, scope._replace(exact=True))
        for side, sign in zip(relation.args, signs, strict=True)
    )
    settled: int | None = (signs[0] > signs[1]) - (signs[0] < signs[1]) if any(signs) else None

    def truth(run: Run) -> bool | None:
        difference = left(run) - right(run)
        if run.moving.isdisjoint(names):
            difference = require_real(difference)
        elif run.analytic.isdisjoint(names) and not is_real(difference):
            return None
        if settled is not None:
            return settled in holding
        outcomes = {sign in holding for sign in real_signs(difference)}
        return outcomes.pop() if len(outcomes) == 1 else None

    return truth


def _connective(expression: Expr, scope: _Scope) -> Closure:
    operands = [_compile(argument, scope) for argument in expression.args]
    decisive, negate = expression.op != "and", expression.op == "not"

    def truth(run: Run) -> bool | None:
        is_open = False
        for operand in operands:
            outcome: bool | None = operand(run)
            if outcome is decisive:
                return decisive != negate
            is_open |= outcome is None
        return None if is_open else decisive == negate

    return truth


def _piecewise(expression: Expr, scope: _Scope) -> Closure:
    pairs = zip(expression.args[::2], expression.args[1::2], strict=True)
    branches = [(_compile(e, scope), _compile(c, scope), c.names) for e, c in pairs]

    def choose(run: Run) -> Number:
        possible: list[Closure] = []
        for branch, condition, names in branches:
            holds = condition(run)
            if holds and not possible:
                return branch(run)
            if holds is None and not run.analytic.isdisjoint(names):
                return unknown()
            if holds is not False:
                possible.append(branch)
            if holds:
                try:
                    return hull(candidate(run) for candidate in possible)
                except Undefined:
                    break
        if possible:
            return unknown()
        raise Undefined("no branch of a Piecewise applies")

    return choose


def _loop(expression: Expr, scope: _Scope) -> Closure:
    body, variable, lower, upper = expression.args
    name, is_integral = variable.value, expression.op == "Integral"
    is_finite = not (infinite_sign(lower) or infinite_sign(upper))
    if is_integral:
        body = with_bessel_quotients(body, name)
    inner = _Scope(scope.exact and is_finite and not is_integral, (*scope.loops, name))
    loop = Loop(expression, body, name, lower, upper, _compile(body, inner))
    if is_integral:
        from symfluid.numerics.integrals import integrate

        return partial(integrate, loop)
    if is_finite:
        return sums.finite(loop)
    if expression.op == "Product":
        raise InputError(f"cannot evaluate an infinite product: {quoted(expression)}")
    return partial(series.infinite, loop)


_BUILDERS: dict[str, Callable[[Expr, _Scope], Closure]] = {
    **dict.fromkeys(("add", "mul"), _sum_or_product),
    **dict.fromkeys(("and", "or", "not"), _connective),
    **dict.fromkeys(("Sum", "Product", "Integral"), _loop),
    "pow": _power,
    "Piecewise": _piecewise,
    "hyper": _hypergeometric,
    "diff": lambda expression, _: derivatives.compiled(expression),
}

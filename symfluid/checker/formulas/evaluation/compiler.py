"""From a SymPy tree to closures. No text is made or executed."""

import operator
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import sympy
from flint import fmpq

from symfluid.checker.formulas.evaluation import integrals, special, sums
from symfluid.checker.formulas.evaluation.functions import (
    CONSTANTS,
    FUNCTIONS,
    ON_COMPLEX,
    SLOW,
    require_modest,
    require_real,
)
from symfluid.checker.formulas.evaluation.numbers import (
    Number,
    Undefined,
    ball,
    hull,
    is_real,
    power,
    real_signs,
    unknown,
)
from symfluid.checker.formulas.evaluation.removable import regular_parts
from symfluid.checker.formulas.evaluation.run import (
    SEGMENT,
    Closure,
    Loop,
    Run,
    name_of,
    names_in,
    outermost,
)
from symfluid.core.errors import InputError
from symfluid.core.exact import rational, to_fmpq
from symfluid.core.names import quoted

_STEPS = ("Heaviside", "sign", "floor", "ceiling")
_SIGNS_THAT_HOLD = {"<": {-1}, "<=": {-1, 0}, "==": {0}, "!=": {-1, 1}, ">=": {0, 1}, ">": {1}}


class _Scope(NamedTuple):
    # Inside infinite sums and integrals, rationals would only grow, to be rounded in the end.
    exact: bool = True
    loops: tuple[str, ...] = ()


def compiled(expression: Any) -> Closure:
    return _compile(expression, _Scope())


@lru_cache(maxsize=20_000)
def _compile(expression: Any, scope: _Scope) -> Closure:
    if expression.is_Atom:
        return _atom(expression)
    if scope.loops and scope.loops[-1] not in names_in(expression):
        return _hoisted(_compile(expression, scope._replace(loops=scope.loops[:-1])), scope)
    kind = type(expression).__name__
    if kind in FUNCTIONS and not isinstance(expression, sympy.core.function.AppliedUndef):
        closure = _function(expression, scope)
        return _step(closure, expression, scope) if kind in _STEPS else closure
    if expression.is_Relational:
        return _step(_relation(expression, scope), expression, scope)
    if kind not in _BUILDERS:
        raise InputError(f"cannot evaluate {kind} in {quoted(expression)}")
    return _BUILDERS[kind](expression, scope)


def _atom(atom: Any) -> Closure:
    if atom.is_Symbol:
        name = name_of(atom)
        return lambda run: run.values[name]
    if atom.is_Rational or atom.is_Float:
        exact = fmpq(atom.p, atom.q) if atom.is_Rational else to_fmpq(rational(atom, "a float"))
        number = int(exact.p) if exact.q == 1 else exact
        return lambda _: number
    if atom.is_Boolean:
        return lambda _: bool(atom)
    if type(atom).__name__ in CONSTANTS:
        constant = CONSTANTS[type(atom).__name__]
        return lambda _: constant()
    if atom not in (sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        raise InputError(f"cannot evaluate {quoted(atom)}")
    return _not_finite


def _not_finite(_run: Run) -> Number:
    raise Undefined("it is infinite or divides by zero")


def _hoisted(closure: Closure, scope: _Scope) -> Closure:
    """Computed once a loop, and only if a branch that needs it is taken."""
    loop = scope.loops[-1]

    def invariant(run: Run) -> Number:
        known = run.invariants[loop]
        if closure not in known:
            known[closure] = closure(run)
        return known[closure]

    return invariant


def _step(closure: Closure, expression: Any, scope: _Scope) -> Closure:
    """A step that does not jump within the range of a quadrature is a constant to it.

    Otherwise a jump just outside the range would make the quadrature crowd its nodes there.
    """
    if not scope.loops:
        return closure
    loop, names = scope.loops[-1], names_in(expression)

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


def _sum_or_product(expression: Any, scope: _Scope) -> Closure:
    combine = operator.add if expression.is_Add else operator.mul
    varying = [a for a in expression.args if not scope.loops or scope.loops[-1] in names_in(a)]
    fixed = [a for a in expression.args if scope.loops and scope.loops[-1] not in names_in(a)]
    operands = [_compile(argument, scope) for argument in varying]
    if len(fixed) > 1:
        fixed = [expression.func(*fixed, evaluate=False)]
    return _folded([*(_compile(argument, scope) for argument in fixed), *operands], combine)


def _power(expression: Any, scope: _Scope) -> Closure:
    base, exponent = expression.args
    if isinstance(base, sympy.factorial | sympy.gamma) and exponent.is_Integer and exponent < 0:
        # 1/n! is 0 at negative n.
        inverse, count = _gamma(base, scope, special.reciprocal_gamma), -int(exponent)
        return lambda run: power(inverse(run), count)
    bottom, top = _compile(base, scope), _compile(exponent, scope._replace(exact=True))
    names, exact = names_in(base), scope.exact or exponent.is_Rational
    return lambda run: power(
        bottom(run), top(run), exact=exact, analytic=not run.analytic.isdisjoint(names)
    )


def _gamma(expression: Any, scope: _Scope, value: Callable[..., Number] = special.gamma) -> Closure:
    argument = _compile(expression.args[0], scope._replace(exact=True))
    shift = int(isinstance(expression, sympy.factorial))
    return lambda run: value(argument(run) + shift, exact=scope.exact)


def _function(expression: Any, scope: _Scope) -> Closure:
    kind, names = type(expression).__name__, names_in(expression)
    value, holomorphic, real_only, exact = FUNCTIONS[kind]
    inner = scope._replace(exact=scope.exact or exact)
    operands = [_compile(argument, inner) for argument in expression.args]

    def call(run: Run) -> Number:
        arguments = [operand(run) for operand in operands]
        if kind in SLOW:
            require_modest(arguments[0])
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


def _hypergeometric(expression: Any, scope: _Scope) -> Closure:
    above, below = ([_compile(a, scope) for a in side] for side in (expression.ap, expression.bq))
    argument, names = _compile(expression.argument, scope), names_in(expression)

    def call(run: Run) -> Number:
        z = ball(argument(run))
        if len(above) > len(below) and run.analytic & names and not abs(z) < 1:
            return unknown()
        upper, lower = ([ball(parameter(run)) for parameter in side] for side in (above, below))
        require_modest(*upper, *lower)
        return z.hypgeom(upper, lower)

    return call


def _relation(relation: Any, scope: _Scope) -> Closure:
    holding, names = _SIGNS_THAT_HOLD[relation.rel_op], names_in(relation)
    if any(side.is_infinite for side in relation.args if side.is_Atom):
        sides = (side if side.is_Atom and side.is_infinite else 0 for side in relation.args)
        settled = bool(relation.func(*sides))
        return lambda _: settled
    left, right = (_compile(side, scope._replace(exact=True)) for side in relation.args)

    def truth(run: Run) -> bool | None:
        difference = left(run) - right(run)
        if run.moving.isdisjoint(names):
            difference = require_real(difference)
        elif run.analytic.isdisjoint(names) and not is_real(difference):
            return None
        outcomes = {sign in holding for sign in real_signs(difference)}
        return outcomes.pop() if len(outcomes) == 1 else None

    return truth


def _connective(expression: Any, scope: _Scope) -> Closure:
    operands = [_compile(argument, scope) for argument in expression.args]
    decisive, negate = not isinstance(expression, sympy.And), isinstance(expression, sympy.Not)

    def truth(run: Run) -> bool | None:
        outcomes = [operand(run) for operand in operands]
        if decisive in outcomes:
            return decisive != negate
        return None if None in outcomes else decisive == negate

    return truth


def _either(expression: Any, scope: _Scope) -> Closure:
    """SymPy's if-then-else, which it makes of a condition on a Piecewise."""
    test, then, otherwise = (_compile(argument, scope) for argument in expression.args)
    return lambda run: None if (holds := test(run)) is None else (then if holds else otherwise)(run)


def _piecewise(expression: Any, scope: _Scope) -> Closure:
    branches = [(_compile(e, scope), _compile(c, scope), names_in(c)) for e, c in expression.args]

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


def _loop(expression: Any, scope: _Scope) -> Closure:
    if any(len(limit) != 3 for limit in expression.limits):
        raise InputError(f"an integral needs both its limits: {quoted(expression)}")
    is_integral = isinstance(expression, sympy.Integral)
    body, variable, *ends = (regular_parts if is_integral else outermost)(expression)
    is_finite = not any(end in (sympy.oo, -sympy.oo) for end in ends)
    name = name_of(variable)
    inner = _Scope(scope.exact and is_finite and not is_integral, (*scope.loops, name))
    loop = Loop(expression, body, name, ends[0], ends[1], _compile(body, inner))
    if is_integral:
        return lambda run: integrals.integrate(loop, run)
    if is_finite:
        return sums.finite(loop)
    if isinstance(expression, sympy.Product):
        raise InputError(f"cannot evaluate an infinite product: {quoted(expression)}")
    return lambda run: sums.infinite(loop, run)


_BUILDERS: dict[str, Callable[[Any, _Scope], Closure]] = {
    **dict.fromkeys(("Add", "Mul"), _sum_or_product),
    **dict.fromkeys(("And", "Or", "Not"), _connective),
    **dict.fromkeys(("Sum", "Product", "Integral"), _loop),
    **dict.fromkeys(("factorial", "gamma"), _gamma),
    "ITE": _either,
    "Pow": _power,
    "Piecewise": _piecewise,
    "hyper": _hypergeometric,
}

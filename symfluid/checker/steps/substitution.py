"""Substitution that never captures a bound variable, and leaves large products as they stand.

SymPy would re-examine every symbolic power in each product that it rebuilds. That is most of the
cost of a proof, and the normal form does the same work better.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy

BINDERS = (sympy.Sum, sympy.Product, sympy.Integral)
_OTHER_BINDERS = (sympy.Derivative, sympy.Subs, sympy.Lambda)


def substitute(expression: Any, symbol: Any, value: Any) -> Any:
    return replaced(expression, {symbol: value})


def replaced(expression: Any, values: Mapping[Any, Any]) -> Any:
    """The expression with the values, all at once, for the free occurrences of their symbols."""
    clashing = set(values).union(*(value.free_symbols for value in values.values()))
    done = dict(values)

    def visit(node: Any) -> Any:
        if node not in done:
            if isinstance(node, _OTHER_BINDERS) and not set(values).isdisjoint(node.variables):
                raise NotImplementedError("the variable of a derivative cannot take a value")
            is_clash = isinstance(node, BINDERS) and not clashing.isdisjoint(node.variables)
            safe = renamed_apart(node) if is_clash else node
            done[node] = rebuilt(safe, [visit(argument) for argument in safe.args])
        return done[node]

    return visit(expression)


def renamed_apart(expression: Any) -> Any:
    """With a fresh symbol, of no assumed sign, for every bound variable."""
    if not isinstance(expression, BINDERS):
        return rebuilt(expression, [renamed_apart(argument) for argument in expression.args])
    *inner, (old, *ends) = expression.limits
    if len(ends) < 2:
        raise NotImplementedError("an integral has no limits")
    body = bound(expression.func, expression.function, *inner)
    kind = "real" if isinstance(expression, sympy.Integral) else "integer"
    new = sympy.Dummy(old.name, **{kind: True})
    body = substitute(renamed_apart(body), old, new)
    return bound(expression.func, body, sympy.Tuple(new, *map(renamed_apart, ends)))


def bound(binder: Any, body: Any, *limits: Any) -> Any:
    """binder(body, *limits) just as written; with no limits, the body."""
    if not limits:
        return body
    node = sympy.Expr.__new__(binder, body, *limits)
    node.is_commutative = body.is_commutative
    return node


def rebuilt(node: Any, arguments: Sequence[Any]) -> Any:
    """The node with new arguments."""
    if all(new is old for new, old in zip(arguments, node.args, strict=True)):
        return node
    if isinstance(node, BINDERS):
        return bound(node.func, *arguments)
    if node.is_Mul:
        return times(*arguments)
    if node.is_Pow and not arguments[1].is_Number and not arguments[0].is_Number:
        return sympy.Pow(*arguments, evaluate=False)
    return node.func(*arguments)


def times(*factors: Any) -> Any:
    """The product, with its symbolic powers left apart."""
    flat = [part for factor in factors for part in sympy.Mul.make_args(factor)]
    plain, heavy = sympy.sift(flat, _is_plain, binary=True)
    product = sympy.Mul(*plain)
    if not heavy or product == 0:
        return product
    if not product.is_commutative:
        return sympy.Mul(product, *heavy)
    parts = [part for part in sympy.Mul.make_args(product) if part != 1] + heavy
    return sympy.Mul(*parts, evaluate=False)


def _is_plain(factor: Any) -> bool:
    if not factor.is_commutative:
        return True
    return not (isinstance(factor, BINDERS) or (factor.is_Pow and not factor.exp.is_Number))

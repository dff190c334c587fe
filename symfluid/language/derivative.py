"""Formal derivatives of trees.

Factors keep their order, and only parts that are free of the variable are dropped. A sum or an
integral is differentiated term by term: whoever uses the result must justify that.
"""

from collections.abc import Iterator
from functools import cache

from symfluid.core.errors import InputError, LimitError
from symfluid.language import tree
from symfluid.language.limits import MAX_DERIVATIVE_SIZE
from symfluid.language.tree import (
    ONE,
    TRUE,
    ZERO,
    Expr,
    divisor_factors,
    fresh,
    literal,
    node,
    product,
    substituted,
    total,
)
from symfluid.language.vocabulary import FUNCTIONS

_NOT_SMOOTH = "diff needs a smooth expression, with no cases or corners"


def derivative(expr: Expr, name: str) -> Expr:
    """
    >>> x = tree.name("x")
    >>> print(derivative(x**3 * node("exp", 2 * x), "x"))
    (3*x^2)*exp(2*x) + x^3*(exp(2*x)*2)
    """
    return _Derivative(name).of(expr)


def without_derivatives(expr: Expr) -> Expr:
    """With each `diff` worked out, except those of unknown functions."""

    @cache
    def visit(part: Expr) -> Expr:
        args = [visit(arg) for arg in part.args]
        if part.op != "diff":
            return part.with_args(args)
        body, variable, point = args
        return substituted(derivative(body, variable.value), {variable.value: point})

    return visit(expr)


def _times(*factors: Expr) -> Expr:
    return product(factor for factor in factors if factor is not ONE)


class _Derivative:
    def __init__(self, name: str) -> None:
        self._name, self._done, self._parts = name, dict[Expr, Expr](), 0

    def of(self, expr: Expr) -> Expr:
        if not self._varies(expr):
            return ZERO
        if expr not in self._done:
            self._done[expr] = total(map(self._counted, self._terms(expr)))
        return self._done[expr]

    def _counted(self, term: Expr) -> Expr:
        self._parts += len(term.args)
        if self._parts > MAX_DERIVATIVE_SIZE:
            raise LimitError(
                f"this is past the limit of {MAX_DERIVATIVE_SIZE:,} parts in a derivative"
            )
        return term

    def _varies(self, *parts: Expr) -> bool:
        return any(self._name in part.names for part in parts)

    def _terms(self, expr: Expr) -> Iterator[Expr]:
        args = expr.args
        match expr.op:
            case "name":
                yield ONE
            case "neg":
                yield -self.of(args[0])
            case "add":
                yield from (self.of(term) for term in args if self._varies(term))
            case "mul":
                for i, factor in enumerate(args):
                    if self._varies(factor):
                        yield _times(*args[:i], self.of(factor), *args[i + 1 :])
            case "div":
                yield from self._quotient(*args)
            case "pow":
                yield from self._power(*args)
            case "Piecewise" if not self._varies(*args[1::2]):
                yield expr.with_args(a if i % 2 else self.of(a) for i, a in enumerate(args))
            case "Sum" if not self._varies(*args[2:]):
                yield expr.with_args([self.of(args[0]), *args[1:]])
            case "Product" if not self._varies(*args[2:]):
                yield self._product(*args)
            case "Integral":
                yield from self._integral(*args)
            case "hyper" if not self._varies(*args[:2]):
                above, below, z = args
                shifted = (side.with_args(a + 1 for a in side.args) for side in (above, below))
                ratio = product(above.args) / product(below.args)
                yield _times(ratio, node("hyper", *shifted, z), self.of(z))
            case "diff" if (expanded := without_derivatives(expr)) is not expr:
                yield self.of(expanded)
            case "call" | "diff":
                yield node("diff", expr, tree.name(self._name), tree.name(self._name))
            case "Piecewise" | "Sum" | "Product":
                raise InputError(_NOT_SMOOTH)
            case _:
                yield from self._function(expr)

    def _quotient(self, top: Expr, bottom: Expr) -> Iterator[Expr]:
        """Factor by factor, so that a factorial stays in the divisor, where its poles give 0."""
        if self._varies(top):
            yield self.of(top) / bottom
        for factor, count in divisor_factors(bottom):
            if self._varies(factor):
                yield -(_times(tree.number(count), top, self.of(factor)) / (bottom * factor))

    def _power(self, base: Expr, exponent: Expr) -> Iterator[Expr]:
        if self._varies(exponent):
            logarithm = ONE if base is tree.E else node("log", base)
            yield _times(base**exponent, logarithm, self.of(exponent))
            if self._varies(base):
                yield _times(base**exponent, exponent, self.of(base)) / base
        elif (count := literal(exponent)) is None:
            # Without its first case, the derivative of a power series would have no value at 0.
            rest = _times(exponent, base ** (exponent - 1), self.of(base))
            yield node("Piecewise", ZERO, node("==", exponent, 0), rest, TRUE)
        elif count:
            lowered = ONE if count == 1 else base if count == 2 else base ** (count - 1)
            yield _times(exponent, lowered, self.of(base))

    def _product(self, body: Expr, index: Expr, low: Expr, high: Expr) -> Expr:
        chosen = fresh(index.value, body.names | low.names | high.names)
        before = node("Product", body, index, low, chosen - 1)
        after = node("Product", body, index, chosen + 1, high)
        middle = substituted(self.of(body), {index.value: chosen})
        return node("Sum", _times(before, middle, after), chosen, low, high)

    def _integral(self, body: Expr, variable: Expr, low: Expr, high: Expr) -> Iterator[Expr]:
        """Leibniz's rule."""
        if self._varies(high):
            yield _times(substituted(body, {variable.value: high}), self.of(high))
        if self._varies(low):
            yield -_times(substituted(body, {variable.value: low}), self.of(low))
        if variable.value != self._name and self._varies(body):
            yield node("Integral", self.of(body), variable, low, high)

    def _function(self, expr: Expr) -> Iterator[Expr]:
        function = FUNCTIONS.get(expr.op)
        if function and function.has_corners:
            raise InputError(_NOT_SMOOTH)
        partials = dict(enumerate(function.partials if function else ()))
        for position, argument in enumerate(expr.args):
            if self._varies(argument):
                if (partial := partials.get(position)) is None:
                    raise InputError(f"this derivative of {expr.op} has no closed form")
                yield _times(partial(*expr.args), self.of(argument))

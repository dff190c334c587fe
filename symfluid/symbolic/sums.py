"""Sums that `evalf` and `doit` work out term by term.

On the series of this package SymPy's own methods take minutes, and may stop before the terms
that matter. Nothing here is certified.
"""

import itertools
import math
from collections.abc import Callable
from typing import Any

import sympy
from flint import arb

from symfluid.core.balls import dyadic, working_precision

_GUARD_BITS = 64
# An endless sum stops after this many negligible terms in a row.
_IDLE_TERMS = 20
_LONGEST_WRITTEN_OUT = 1_000
# SymPy asks for this many bits when it only wonders about a sign, which is not worth a long sum.
_BITS_OF_A_GUESS = 2

_FUNCTIONS: dict[str, Any] = {
    "Add": lambda *terms: sum(terms),
    "Mul": lambda *factors: math.prod(factors),
    "Pow": lambda base, exponent: base**exponent,
    "exp": arb.exp,
    "floor": arb.floor,
    "factorial": lambda n: (n + 1).gamma(),
    "binomial": lambda n, k: _binomial(n, _whole(k)),
    "ballot": lambda k, n: arb(1) if n == 0 else k * _binomial(2 * n + k - 1, _whole(n) - 1) / n,
    "lowergamma": lambda order, z: z.gamma_lower(order),
    "besseli": lambda order, z: z.bessel_i(order),
    "chebyshevu": lambda degree, z: z.chebyshev_u(degree),
}


class Sum(sympy.Sum):  # type: ignore[misc]
    """
    >>> k = sympy.Symbol("k")
    >>> Sum(sympy.exp(-200) * 200**k / sympy.factorial(k), (k, 0, sympy.oo)).evalf(5)
    1.0000
    """

    def doit(self, **hints: Any) -> Any:
        term, index, first, last = _outermost(self)
        if not (first.is_Integer and last.is_Integer and last - first < _LONGEST_WRITTEN_OUT):
            return self
        return sympy.Add(*(term.subs(index, i).doit(**hints) for i in range(first, last + 1)))

    def _eval_evalf(self, prec: int) -> Any:
        if self.free_symbols or prec <= _BITS_OF_A_GUESS:
            return None
        for bits in (prec + _GUARD_BITS, 4 * (prec + _GUARD_BITS)):
            with working_precision(bits):
                value = _compiled(self, bits)({})
                if value.is_exact() or value.rel_accuracy_bits() >= prec:
                    return sympy.Float(sympy.S(dyadic(value)), precision=prec)
        return None


def with_direct_sums(expression: Any) -> Any:
    return expression.replace(sympy.Sum, Sum)


def _outermost(total: Any) -> tuple[Any, Any, Any, Any]:
    *inner, (index, first, last) = total.limits
    return (Sum(total.function, *inner) if inner else total.function), index, first, last


def _compiled(node: Any, bits: int) -> Callable[[dict[Any, arb]], Any]:
    """The value as a function of the indices; not finite if a part is of an unknown kind."""
    if node.is_Symbol:
        return lambda indices: indices[node]
    if isinstance(node, sympy.Sum):
        return _summation(node, bits)
    if not node.free_symbols and not node.has(sympy.Sum):
        constant = _constant(node, bits)
        return lambda _indices: constant
    if type(node).__name__ not in _FUNCTIONS:
        return lambda _indices: arb.nan()
    function, parts = _FUNCTIONS[type(node).__name__], [_compiled(a, bits) for a in node.args]
    return lambda indices: function(*[part(indices) for part in parts])


def _constant(number: Any, bits: int) -> Any:
    if not number.is_Rational and number != sympy.oo:
        number = number.evalf(bits // 3)
        number = sympy.Rational(number) if number.is_Float else number
    if number.is_Rational:
        return arb(number.p) / number.q
    return arb.pos_inf() if number == sympy.oo else arb.nan()


def _summation(total: Any, bits: int) -> Callable[[dict[Any, arb]], arb]:
    body, index, *ends = _outermost(total)
    term, first, last = (_compiled(part, bits) for part in (body, *ends))

    def value(indices: dict[Any, arb]) -> Any:
        start, end, result, idle = first(indices), last(indices), arb(0), 0
        if start.unique_fmpz() is None or end.is_nan():
            return arb.nan()
        for i in itertools.count(_whole(start)):
            if i > end or idle >= _IDLE_TERMS or not result.is_finite():
                break
            added = term(indices | {index: arb(i)})
            result += added
            if not end.is_finite():
                idle = 0 if added.abs_lower() > result.abs_upper() * arb(2) ** -bits else idle + 1
        return result

    return value


def _whole(number: arb) -> int:
    return round(dyadic(number))


def _binomial(top: arb, bottom: int) -> Any:
    return top.bin(bottom) if bottom >= 0 else arb(0)

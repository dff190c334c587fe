"""Coefficients of power series that are given implicitly."""

from collections import defaultdict
from typing import Any

import sympy

_INDICES = sympy.symbols("i k l")


def lagrange_coefficient(function: Any, u: Any, inverse: Any, n: Any) -> Any:
    """[yⁿ] function(u), for n >= 1, where the series u(y) solves y = inverse(u) with u(0) = 0.

    By Lagrange inversion it is [uⁿ⁻¹] function'(u)·(u/inverse(u))ⁿ / n. Both factors must be
    products of powers of linear functions of u, so that the binomial series applies.

    >>> u = sympy.Symbol("u")
    >>> [lagrange_coefficient(u, u, u - u**2, sympy.S(n)) for n in range(1, 6)]
    [1, 1, 2, 5, 14]
    """
    scale, exponents = 1 / n, defaultdict[Any, Any](int)
    for product, power in ((function.diff(u), 1), (u / inverse, n)):
        constant = sympy.S.One
        for factor in sympy.Mul.make_args(sympy.factor(product)):
            constant *= factor.subs(u, 0)
            if factor.has(u):
                base, exponent = factor.as_base_exp()
                slope, intercept = sympy.Poly(base, u).all_coeffs()
                exponents[sympy.factor(slope / intercept)] += exponent * power
        scale *= sympy.factor(constant) ** power
    factors = sorted(exponents.items(), key=lambda item: not _is_negative(item[1]))
    return scale * _product_coefficient(factors, n - 1)


def _product_coefficient(factors: list[tuple[Any, Any]], degree: Any) -> Any:
    """[u^degree] of the product of (1 + slope·u)^exponent over the factors."""
    *others, (slope, exponent) = factors
    indices = _INDICES[: len(others)]
    # This binomial vanishes where the other factors overshoot, so all the limits can be alike.
    rest = degree - sum(indices)
    total = sympy.binomial(exponent, rest) * slope**rest
    for (slope, exponent), index in zip(others, indices, strict=True):
        if _is_negative(exponent):
            total *= sympy.binomial(index - exponent - 1, index) * (-slope) ** index
        else:
            total *= sympy.binomial(exponent, index) * slope**index
    for index in indices:
        if degree.is_Integer:
            total = sympy.Add(*(total.subs(index, value) for value in range(degree + 1)))
        else:
            total = sympy.Sum(total, (index, 0, degree))
    return total


def _is_negative(exponent: Any) -> bool:
    return bool(exponent.could_extract_minus_sign())

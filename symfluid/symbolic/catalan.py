"""The Catalan function C = 1 + z·C², and the ballot numbers that its powers generate."""

import math
from typing import Any

import sympy

from symfluid.symbolic.lagrange import lagrange_coefficient

# Past this index a ballot number stays unevaluated, as it has tens of thousands of digits.
_LARGEST_EVALUATED = 50_000


class ballot(sympy.Function):  # type: ignore[misc]
    """ballot(k, n) = k(2n+k−1)! / (n!(n+k)!), the coefficient of zⁿ in C(z)ᵏ.

    As a coefficient, it is 1 at n = 0 and 0 at negative whole n, whatever k is.

    >>> [ballot(1, n) for n in range(6)], ballot(3, 2), ballot(3, -1)
    ([1, 1, 2, 5, 14, 42], 9, 0)
    >>> ballot(*sympy.symbols("k n")).rewrite(sympy.factorial)
    k*factorial(k + 2*n - 1)/(factorial(n)*factorial(k + n))
    """

    @classmethod
    def eval(cls, k: Any, n: Any) -> Any:
        if n.is_zero:
            return sympy.S.One
        if n.is_integer and n.is_negative:
            return sympy.S.Zero
        if not (k.is_Rational and n.is_Integer and n <= _LARGEST_EVALUATED):
            return None
        if k.is_Integer and k >= 0:
            return k * math.comb(int(2 * n + k - 1), int(n - 1)) / n
        return k * sympy.binomial(2 * n + k - 1, n - 1) / n

    def _eval_rewrite_as_factorial(self, k: Any, n: Any, **_hints: Any) -> Any:
        return k * sympy.factorial(2 * n + k - 1) / (sympy.factorial(n) * sympy.factorial(n + k))

    def _eval_rewrite_as_gamma(self, k: Any, n: Any, **_hints: Any) -> Any:
        return k * sympy.gamma(2 * n + k) / (sympy.gamma(n + 1) * sympy.gamma(n + k + 1))

    def _eval_rewrite_as_binomial(self, k: Any, n: Any, **_hints: Any) -> Any:
        return k * sympy.binomial(2 * n + k, n) / (2 * n + k)

    def _eval_evalf(self, prec: int) -> Any:
        return self.rewrite(sympy.gamma)._eval_evalf(prec) if self.is_number else None

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        k, n = map(printer._print, self.args)
        power = "" if exp is None else f"^{{{exp}}}"
        return rf"\operatorname{{ballot}}{power}\left({k}, {n}\right)"


def catalan_quadratic(value: Any, z: Any) -> Any:
    """The polynomial that vanishes at value = C(z)."""
    return 1 + z * value**2 - value


def derive_ballot(k: Any, n: Any) -> Any:
    """The coefficient of zⁿ in C(z)ᵏ, for n >= 1, from the quadratic by Lagrange inversion.

    >>> derive_ballot(*sympy.symbols("k n"))
    k*binomial(k + 2*n - 1, n - 1)/n
    """
    u, z = sympy.Dummy("u"), sympy.Dummy("z")
    return lagrange_coefficient((1 + u) ** k, u, linear_root(catalan_quadratic(1 + u, z), z), n)


def as_fraction(expression: Any) -> Any:
    """In SymPy's field of rational functions, which cancels many times as fast as `cancel`."""
    return sympy.field(sorted(expression.free_symbols, key=str), sympy.QQ)[0].from_expr(expression)


def linear_root(expression: Any, unknown: Any) -> Any:
    """The one zero of a quotient whose numerator is linear in `unknown`."""
    slope, intercept = sympy.Poly(as_fraction(expression).numer.as_expr(), unknown).all_coeffs()
    return sympy.factor(-intercept / slope)

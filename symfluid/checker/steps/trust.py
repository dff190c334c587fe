"""What SymPy may be left to rebuild. It simplifies as it builds, and not always soundly."""

from typing import Any

import sympy
from sympy.core.function import Application, AppliedUndef

from symfluid.checker.steps.factorials import KINDS
from symfluid.checker.steps.substitution import BINDERS

# What SymPy raises for a part without a value, such as Mod(n, 0) in a case that does not apply.
REFUSALS = (TypeError, ValueError, ZeroDivisionError)

# It takes P_n(−x) for (−1)ⁿ·P_n(x) at negative n, cancels a parameter that ends a hypergeometric
# series, and takes an empty product of zeros for 0.
_MISREAD = (sympy.legendre, sympy.hyper, sympy.Product)
_ROUNDINGS = (sympy.floor, sympy.ceiling, sympy.Mod)
_COMPARISONS = (
    *(sympy.Rel, sympy.sign, sympy.Heaviside, sympy.Abs),
    *(sympy.Min, sympy.Max, sympy.KroneckerDelta),
)
# The signs of other functions are guessed in floating point, or wrong: atan(n) is "never 0".
_OF_KNOWN_SIGN = (
    *(*_ROUNDINGS, *_COMPARISONS, *KINDS, sympy.Piecewise, sympy.logic.boolalg.Boolean),
    *(sympy.exp, sympy.log, sympy.factorial, sympy.gamma, AppliedUndef),
)


def is_trusted(*expressions: Any) -> bool:
    """Whether SymPy keeps their values, whatever is put in for their symbols.

    >>> x = sympy.Symbol("x")
    >>> is_trusted(sympy.floor(x / 2)), is_trusted(sympy.floor(sympy.sqrt(x)))
    (True, False)
    """
    return not any(map(_is_risky, sympy.Tuple(*expressions).atoms(sympy.Basic)))


def _is_risky(node: Any) -> bool:
    is_rounding = isinstance(node, _ROUNDINGS)
    if not (is_rounding or isinstance(node, _COMPARISONS) or (node.is_Pow and node.base == 0)):
        return isinstance(node, _MISREAD)
    parts = node.atoms(sympy.Basic)
    return any(map(_has_unknown_sign, parts)) or (is_rounding and any(map(_is_irrational, parts)))


def _has_unknown_sign(node: Any) -> bool:
    return isinstance(node, (Application, *BINDERS)) and not isinstance(node, _OF_KNOWN_SIGN)


def _is_irrational(node: Any) -> bool:
    """May it be, at rational values of its symbols? SymPy rounds those in floating point."""
    if node.is_Pow:
        return not node.exp.is_integer
    return isinstance(node, sympy.NumberSymbol | sympy.exp | sympy.log)

"""Formulas on one line, for people rather than for SymPy."""

from typing import Any

import sympy
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter


class _Printer(StrPrinter):  # type: ignore[misc]
    def _as_ordered_terms(self, total: Any, order: Any = None) -> list[Any]:
        terms = super()._as_ordered_terms(total, order)
        first = next((term for term in terms if not term.could_extract_minus_sign()), terms[0])
        return [first, *(term for term in terms if term is not first)]

    def _print_factorial(self, call: Any) -> str:
        return f"{self.parenthesize(call.args[0], PRECEDENCE['Func'], strict=True)}!"

    def _print_floor(self, call: Any) -> str:
        return f"floor({self._print(sympy.together(call.args[0]))})"

    def _print_Sum(self, total: Any) -> str:
        spans = ", ".join("{}={}..{}".format(*map(self._print, span)) for span in total.limits)
        return f"sum[{spans}]({self._print(total.function)})"


def plain_text(expression: Any) -> str:
    """
    >>> c, k, r = sympy.symbols("c k r")
    >>> plain_text(sympy.Sum((r - c) ** k / sympy.factorial(k), (k, 0, sympy.oo)))
    'sum[k=0..oo]((r - c)^k/k!)'
    """
    return str(_Printer().doprint(expression)).replace("**", "^").replace("*", " ")


def term_order(expression: Any) -> str | None:
    """The `order` for a printer. To sort terms, SymPy would sum each constant series in them."""
    loops = expression.atoms(sympy.Sum, sympy.Integral)
    return "none" if any(not loop.free_symbols for loop in loops) else None


def sympy_text(expression: Any) -> str:
    """SymPy's spelling, as `str` gives it."""
    return str(sympy.sstr(expression, order=term_order(expression)))

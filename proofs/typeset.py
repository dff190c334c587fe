"""Claims as plain text and as LaTeX."""

from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from .claim import Claim, Equation
from .notation import TEMPLATES, Definition, definitions


class _PlusFirst:
    def _as_ordered_terms(self, total: Any, order: str | None = None) -> list[Any]:
        """r − c, and not −c + r."""
        return sorted(total.as_ordered_terms(order), key=lambda t: t.could_extract_minus_sign())


class _Text(_PlusFirst, StrPrinter):  # type: ignore[misc]
    def _print_Dummy(self, symbol: Any) -> str:
        return str(symbol.name)


class _Latex(_PlusFirst, LatexPrinter):  # type: ignore[misc]
    def _print(self, node: Any, **options: Any) -> str:
        if isinstance(node, sympy.Symbol) and node in TEMPLATES:
            return TEMPLATES[node]
        template = _template(node)
        if template is None:
            return str(super()._print(node, **options))
        shown = template.format(*map(self._print, node.args))
        return rf"\left({shown}\right)^{{{options['exp']}}}" if "exp" in options else shown

    def _print_KroneckerDelta(self, node: Any, exp: str | None = None) -> str:
        shown = rf"\delta_{{{self._print(node.args[0])},{self._print(node.args[1])}}}"
        return shown if exp is None else f"{shown}^{{{exp}}}"

    def _print_Subs(self, node: Any) -> str:
        inner, (old,), (new,) = node.args
        return rf"\left.{self._print(inner)}\right|_{{{self._print(old)}={self._print(new)}}}"


def _template(node: Any) -> str | None:
    if not isinstance(node, sympy.Function):
        return None
    known = {"ballot": r"s\left({0}, {1}\right)", "catalan": "c_{{{0}}}"}
    return TEMPLATES.get(node.func, known.get(node.func.__name__))


def text(equation: Equation | Definition) -> str:
    return " = ".join(map(_Text().doprint, equation))


def latex(expression: Any) -> str:
    # GitHub does not allow \operatorname.
    return str(_Latex().doprint(expression)).replace(r"\operatorname", r"\mathrm")


def condition_text(condition: Any) -> str:
    return str(_Text().doprint(condition))


def abbreviations(claim: Claim) -> list[Definition]:
    return definitions(_everything(claim))


def declarations(claim: Claim) -> dict[str, list[Any]]:
    """The claim's free symbols, by what they were declared to be."""
    symbols = set(_everything(claim).free_symbols)
    for head, body in abbreviations(claim):
        symbols |= body.free_symbols - set(head.args)
    free = sorted((s for s in symbols if not s.is_Dummy), key=lambda symbol: symbol.name)
    kinds: dict[str, list[Any]] = {}
    for symbol in free:
        kinds.setdefault(_kind(symbol), []).append(symbol)
    return dict(sorted(kinds.items()))


def _kind(symbol: Any) -> str:
    if not symbol.is_commutative:
        return "matrix"
    signs = ("positive", "negative", "nonnegative")
    sign = next((name for name in signs if getattr(symbol, f"is_{name}")), "")
    return f"{sign} integer".strip() if symbol.is_integer else sign or "real"


def _everything(claim: Claim) -> Any:
    sides = [side for equation in (*claim.statement, *claim.given) for side in equation]
    return sympy.Tuple(*sides, *claim.assume)

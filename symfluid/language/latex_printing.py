"""A tree as LaTeX, which the parser reads back as the same tree."""

import re
from collections.abc import Mapping

from symfluid.language.latex.spelling import GREEK, OF_ANGLES
from symfluid.language.printing import (
    ATOM,
    BINDING,
    NEGATION,
    NOT,
    OR,
    POWER,
    PRODUCT,
    as_typed,
    number_text,
)
from symfluid.language.tree import TRUE, Expr
from symfluid.language.vocabulary import FUNCTIONS

_SIGNS = {"<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne", "and": r"\land", "or": r"\lor"}
# These run to the end of their term, so they need brackets wherever a factor follows.
_OPEN_ENDED = ("Sum", "Product", "Limit", "diff")
_BINDING = (
    BINDING
    | dict.fromkeys(_OPEN_ENDED, PRODUCT)
    | dict.fromkeys(("div", "Integral", "Piecewise"), POWER)
)
_CONSTANTS = {"pi": r"\pi", "E": "e", "I": r"\mathrm{i}", "oo": r"\infty"}
_ACCENTS = {"hat": r"\hat{%s}", "bar": r"\bar{%s}", "tilde": r"\tilde{%s}"}
_NAME = re.compile(r"([A-Za-z]+)([0-9]+|_[A-Za-z]+)??(?:_(hat|bar|tilde))?")


def latex(expr: Expr, templates: Mapping[str, str] = {}) -> str:
    r"""`templates` typesets names, and unknown functions, with {0}, {1}, … as for `str.format`.

    >>> from symfluid.language.parser import parse
    >>> print(latex(parse("lam/(2*r0) * besseli(n, x)^2")))
    \frac{\lambda}{2 r_{0}} I_{n}\left(x\right)^{2}
    """
    names = {part.value for part in expr.walk() if part.op in ("name", "call")}
    return _Printer(names, templates).at(OR, expr)


def _bracketed(text: str) -> str:
    return rf"\left({text}\right)"


def _letter(word: str) -> str | None:
    word = "lambda" if word == "lam" else word
    return rf"\{word}" if word in GREEK else word if len(word) == 1 else None


def _names_shown(expr: Expr) -> frozenset[str]:
    """The free names, and the variables of derivatives at a point."""
    return expr.names.union(part.args[1].value for part in expr.walk() if part.op == "diff")


class _Printer:
    def __init__(self, names: set[str], templates: Mapping[str, str]) -> None:
        self._names, self._templates = names, templates

    def at(self, needed: int, expr: Expr) -> str:
        expr = as_typed(expr)
        shown = self._bare(expr)
        binding = (
            PRODUCT if expr.op == "number" and "cdot" in shown else _BINDING.get(expr.op, ATOM)
        )
        return shown if binding >= needed else _bracketed(shown)

    def _name(self, name: str) -> str:
        match = _NAME.fullmatch(name)
        if match is None or (letter := _letter(match[1])) is None:
            return r"\mathit{" + name.replace("_", r"\_") + "}"
        letter = _ACCENTS.get(match[3], "%s") % letter
        label = (match[2] or "").removeprefix("_")
        if label.isalpha() and (len(label) > 1 or label in self._names):
            label = rf"\mathrm{{{label}}}"
        return f"{letter}_{{{label}}}" if label else letter

    def _bare(self, expr: Expr) -> str:
        op, args = expr.op, [as_typed(arg) for arg in expr.args]
        match op:
            case "number":
                digits, _, exponent = number_text(expr.value).partition("e")
                return rf"{digits} \cdot 10^{{{exponent}}}" if exponent else digits
            case "name":
                return self._templates.get(expr.value) or self._name(expr.value)
            case "add":
                return self._sum(args)
            case "neg":
                return "-" + self.at(PRODUCT, args[0])
            case "mul":
                return self._product(args)
            case "pow":
                return f"{self._base(args[0])}^{{{self.at(OR, args[1])}}}"
            case "not":
                return r"\lnot " + self.at(NOT, args[0])
            case "Piecewise":
                rows = map(self._case, args[::2], args[1::2])
                return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"
            case "factorial" | "factorial2":
                return self._base(args[0]) + ("!" if op == "factorial" else "!!")
            case "hyper":
                above, below = (", ".join(self.at(OR, a) for a in side.args) for side in args[:2])
                name = f"{{}}_{{{len(args[0].args)}}}F_{{{len(args[1].args)}}}"
                return name + _bracketed(f"{above}; {below}; {self.at(OR, args[2])}")
            case "Sum" | "Product" | "Limit" | "Integral" | "diff":
                return self._binder(op, *args)
        shown = [self.at(OR, arg) for arg in args]
        if op == "div":
            return rf"\frac{{{shown[0]}}}{{{shown[1]}}}"
        if op in BINDING:
            return f" {_SIGNS.get(op, op)} ".join(self.at(BINDING[op] + 1, arg) for arg in args)
        if op == "call":
            if expr.value in self._templates:
                return self._templates[expr.value].format(*shown)
            return self._name(expr.value) + _bracketed(", ".join(shown))
        if op == "root" and shown[1] == "3":  # which \sqrt[3] would turn into cbrt
            return r"\operatorname{root}" + _bracketed(", ".join(shown))
        if op in FUNCTIONS:
            return self._function(op, shown)
        return (
            r"\mathrm{e}"
            if op == "E" and "e" in self._names
            else _CONSTANTS.get(op, rf"\mathrm{{{op}}}")
        )

    def _sum(self, terms: list[Expr]) -> str:
        shown, shown_names = "", list(map(_names_shown, terms))
        for place, term in enumerate(terms):
            is_negative = term.op == "neg"
            size = as_typed(term.args[0]) if is_negative else term
            text = self.at(NEGATION if not place and not is_negative else PRODUCT, size)
            # A later use of a sum's index would seem to belong to the sum.
            later = frozenset[str]().union(*shown_names[place + 1 :])
            if any(p.op in _OPEN_ENDED and p.args[1].value in later for p in size.walk()):
                text = _bracketed(self.at(OR, size))
            shown += (" - " if is_negative else " + ") + text if place else "-" * is_negative + text
        return shown

    def _product(self, factors: list[Expr]) -> str:
        shown = ""
        for place, factor in enumerate(factors):
            may_run_on = place == len(factors) - 1 and factor.op in _OPEN_ENDED
            text = self.at(PRODUCT if may_run_on else POWER, factor)
            if place:
                shown += r" \cdot " if self._needs_dot(factors[place - 1], shown, text) else " "
            shown += text
        return shown

    def _needs_dot(self, previous: Expr, before: str, after: str) -> bool:
        """Where two factors side by side would read as one number, a function or a differential."""
        if after[0].isdigit() or after.startswith("{}") or re.search(r"(?<![\\\w])d$", before):
            return True
        angle = previous.args[0] if previous.op == "pow" else previous
        if angle.op in OF_ANGLES and as_typed(angle.args[0]).op == "add":
            return True
        if previous.op == "number":
            return bool(re.match(r"\\frac\{[0-9.]+\}\{[0-9.]+\}", after))
        base = previous.args[0] if previous.op == "pow" else previous
        stem = re.sub("[_0-9].*", "", base.value) if base.op == "name" else ""
        may_be_function = stem in ("Gamma", "zeta", "psi") or (
            stem.isupper() and stem != base.value
        )
        return after.startswith(r"\left(") and (may_be_function or stem in FUNCTIONS.keys() - GREEK)

    def _base(self, base: Expr) -> str:
        shown = self.at(ATOM, base)
        is_unclear = base.op in ("log", "factorial", "factorial2") or (
            base.op in ("name", "call") and base.value in self._templates and "^" in shown
        )
        return _bracketed(shown) if is_unclear else shown

    def _case(self, value: Expr, when: Expr) -> str:
        condition = r"\text{otherwise}" if when is TRUE else r"\text{if } " + self.at(OR, when)
        return f"{self.at(OR, value)} & {condition}"

    def _binder(self, op: str, body: Expr, *rest: Expr) -> str:
        variable, *ends = (self.at(OR, part) for part in rest)
        if op == "Integral":
            integrand = rf"{self.at(PRODUCT, body)} \, \mathrm{{d}}{variable}"
            return rf"\int_{{{ends[0]}}}^{{{ends[1]}}} {integrand}"
        if op == "diff":
            slope = rf"\frac{{\partial}}{{\partial {variable}}} {self.at(POWER, body)}"
            return (
                slope if rest[0] is rest[1] else rf"\left. {slope} \right|_{{{variable}={ends[0]}}}"
            )
        if op == "Limit":
            return rf"\lim_{{{variable} \to {ends[1]}}} {self.at(PRODUCT, body)}"
        macro, needed = (r"\sum", PRODUCT) if op == "Sum" else (r"\prod", POWER)
        return f"{macro}_{{{variable}={ends[0]}}}^{{{ends[1]}}} {self.at(needed, body)}"

    def _function(self, name: str, shown: list[str]) -> str:
        for notation in FUNCTIONS[name].latex:
            letter = re.findall("[A-Za-z]+", notation.removeprefix(r"\mathrm"))[0]
            is_hidden = any(re.sub("[_0-9].*", "", taken) == letter for taken in self._names)
            if notation.count("#") == len(shown) and not is_hidden:
                sized = re.sub(r"\(([^()]*)\)$", lambda match: _bracketed(match[1]), notation)
                return re.sub(r"#(\d)", lambda match: shown[int(match[1]) - 1], sized)
        macro = {"Min": r"\min", "Max": r"\max"}.get(
            name, rf"\operatorname{{{name}}}".replace("_", r"\_")
        )
        return macro + _bracketed(", ".join(shown))

"""A tree as plain formula text, which the parser reads back as the same tree."""

from collections.abc import Collection
from fractions import Fraction

from flint import fmpz

from symfluid.core.exact import exact_text
from symfluid.language import tree
from symfluid.language.tree import LOOPS, RELATIONS, Expr

# How tightly each kind of node binds. A part is bracketed where its place needs a tighter one.
OR, AND, NOT, RELATION, SUM, NEGATION, PRODUCT, POWER, ATOM = range(9)
BINDING = {
    **dict.fromkeys(RELATIONS, RELATION),
    "or": OR,
    "and": AND,
    "not": NOT,
    "add": SUM,
    "neg": NEGATION,
    "mul": PRODUCT,
    "div": PRODUCT,
    "pow": POWER,
}
# What to write for a constant, the first choice first, since a variable may have taken its name.
_CONSTANTS = {
    "E": ("E", "e", "exp(1)"),
    "I": ("I", "sqrt(-1)"),
    "pi": ("pi", "acos(-1)"),
    "EulerGamma": ("EulerGamma", "(-polygamma(0, 1))"),
    "GoldenRatio": ("GoldenRatio", "((1 + sqrt(5))/2)"),
    "oo": ("oo", "inf", "infinity", "Infinity"),
    "True": ("True", "true", "(0 == 0)"),
    "False": ("False", "false", "(0 != 0)"),
}


def text(expr: Expr, variables: Collection[str] = ()) -> str:
    """`variables` are further names that hide constants where the text will be read.

    >>> x = tree.name("x")
    >>> text((1 - x) ** -x / (2 * x))
    '(1 - x)^(-x)/(2*x)'
    """
    taken = {part.value for part in expr.walk() if part.op == "name"}.union(variables)
    return _Printer(taken).at(OR, expr)


def as_typed(expr: Expr) -> Expr:
    """A negative number, or one with no decimal form, as the tree that its text gives."""
    if expr.op != "number" or (expr.value >= 0 and "/" not in exact_text(expr.value)):
        return expr
    return rational_tree(expr.value)


def rational_tree(value: Fraction) -> Expr:
    """In whole numbers that are not negative, as in -(1/2)."""
    size = tree.number(abs(value.numerator))
    size = size if value.denominator == 1 else size / value.denominator
    return -size if value < 0 else size


def number_text(value: Fraction) -> str:
    is_short = value.denominator == 1 and value < 10**20
    return str(fmpz(value.numerator)) if is_short else exact_text(value)


class _Printer:
    def __init__(self, taken: Collection[str]) -> None:
        self._taken = taken

    def at(self, needed: int, expr: Expr) -> str:
        expr = as_typed(expr)
        shown = self._bare(expr)
        return shown if BINDING.get(expr.op, ATOM) >= needed else f"({shown})"

    def _all(self, *parts: Expr) -> str:
        return ", ".join(self.at(OR, part) for part in parts)

    def _bare(self, expr: Expr) -> str:
        op, args = expr.op, [as_typed(arg) for arg in expr.args]
        match op:
            case "number":
                return number_text(expr.value)
            case "name":
                return str(expr.value)
            case "add":
                return self.at(NEGATION, args[0]) + "".join(map(self._further_term, args[1:]))
            case "neg":
                return "-" + self.at(PRODUCT, args[0])
            case "mul":
                first = self.at(PRODUCT if args[0].op == "div" else POWER, args[0])
                return "*".join([first, *(self.at(POWER, arg) for arg in args[1:])])
            case "div":
                return f"{self.at(PRODUCT, args[0])}/{self.at(POWER, args[1])}"
            case "pow":
                return f"{self.at(ATOM, args[0])}^{self.at(ATOM, args[1])}"
            case "not":
                return "not " + self.at(NOT, args[0])
            case _ if op in BINDING:
                return f" {op} ".join(self.at(BINDING[op] + 1, arg) for arg in args)
            case _ if op in _CONSTANTS:
                return next(choice for choice in _CONSTANTS[op] if choice not in self._taken)
            case _ if op in LOOPS:
                return f"{op}({self._all(args[0])}, ({self._all(*args[1:])}))"
            case "Piecewise":
                pairs = map(self._all, args[::2], args[1::2])
                return f"Piecewise({', '.join(f'({pair})' for pair in pairs)})"
            case "diff":
                slope = f"diff({self._all(*args[:2])})"
                return slope if args[1] is args[2] else f"Subs({slope}, {self._all(*args[1:])})"
            case "list":
                return f"[{self._all(*args)}]"
        return f"{expr.value or op}({self._all(*args)})"

    def _further_term(self, term: Expr) -> str:
        if term.op == "neg":
            return " - " + self.at(PRODUCT, term.args[0])
        return " + " + self.at(PRODUCT, term)

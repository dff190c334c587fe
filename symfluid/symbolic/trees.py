"""Between SymPy expressions and inert trees."""

import operator
from fractions import Fraction
from functools import cache
from typing import Any

import sympy

from symfluid.core.errors import InputError
from symfluid.core.exact import rational
from symfluid.core.names import quoted
from symfluid.language import tree
from symfluid.language.printing import rational_tree
from symfluid.language.syntax import canonical_name
from symfluid.language.tree import Expr, node, product, substituted, total
from symfluid.language.vocabulary import FUNCTIONS, SPELLINGS
from symfluid.symbolic.catalan import ballot

_CONSTANTS = {
    **{op: getattr(sympy, op) for op in ("pi", "E", "I", "EulerGamma", "GoldenRatio", "oo")},
    "True": sympy.true,
    "False": sympy.false,
}
_CONSTANT_NAMES = {constant: op for op, constant in _CONSTANTS.items()}
_BUILDERS = {
    "add": sympy.Add,
    "mul": sympy.Mul,
    "neg": operator.neg,
    "div": operator.truediv,
    "pow": sympy.Pow,
    "and": sympy.And,
    "or": sympy.Or,
    "not": sympy.Not,
    "list": sympy.Tuple,
    "ballot": ballot,
    "bernoulli": lambda n, x=0: sympy.bernoulli(n, x),
}


def from_sympy(expression: Any) -> Expr:
    """The same structure as a tree. Nothing is evaluated, and assumptions on symbols are ignored.

    >>> x, y = sympy.symbols("x y")
    >>> print(from_sympy(sympy.sqrt(x) / (2 * y) - 0.1))
    sqrt(x)/(2*y) - 0.1
    """
    if not isinstance(expression, sympy.Basic):
        if isinstance(expression, bool):
            return node(str(expression))
        return rational_tree(rational(expression, "a formula"))
    return _Converter(expression).convert(expression)


class _Converter:
    def __init__(self, whole: Any) -> None:
        symbols = whole.atoms(sympy.Symbol)
        names = {symbol.name for symbol in symbols if not symbol.is_Dummy}
        spellings: dict[str, str] = {}
        for name in sorted(names):
            if (other := spellings.setdefault(canonical_name(name), name)) != name:
                raise InputError(f"{quoted(other)} and {quoted(name)} are one name; rename one")
        self._done: dict[Any, Expr] = {}
        for dummy in sorted(
            symbols - {s for s in symbols if not s.is_Dummy}, key=sympy.default_sort_key
        ):
            self._done[dummy] = tree.fresh(canonical_name(dummy.name), {*names, *spellings})
            names.add(self._done[dummy].value)

    def convert(self, part: Any) -> Expr:
        if part not in self._done:
            self._done[part] = self._converted(part)
        return self._done[part]

    def _converted(self, part: Any) -> Expr:
        kind, convert = type(part).__name__, self.convert
        if part.is_Symbol:
            return tree.name(part.name)
        if part.is_Rational:
            return rational_tree(Fraction(part.p, part.q))
        if part.is_Float:
            size = tree.number(abs(value := rational(part, "a number")))
            return -size if value < 0 else size
        if part in _CONSTANT_NAMES:
            return node(_CONSTANT_NAMES[part])
        if part is sympy.S.NegativeInfinity:
            return -tree.INFINITY
        if part is sympy.nan or part is sympy.zoo:
            return tree.number(int(part is sympy.zoo)) / 0
        if part.is_Add:
            return total(map(convert, _in_reading_order(part)))
        if part.is_Mul or (part.is_Pow and _is_negative_number(part.exp)):
            return self._quotient(sympy.Mul.make_args(part))
        if part.is_Pow:
            return self._power(part.base, convert(part.exp))
        if part.is_Relational:
            return node(part.rel_op, *map(convert, part.args))
        if kind in ("And", "Or", "Not"):
            return Expr(kind.lower(), map(convert, part.args))
        if kind in ("Sum", "Product", "Integral", "Derivative", "Subs"):
            return self._with_variables(kind, convert(part.args[0]), part)
        if kind == "Piecewise":
            return Expr(kind, (convert(item) for pair in part.args for item in pair))
        if kind == "hyper":
            above, below = (Expr("list", map(convert, side)) for side in part.args[:2])
            return node(kind, above, below, convert(part.args[2]))
        if kind == "UnevaluatedExpr":
            return convert(part.args[0])
        if isinstance(part, sympy.core.function.AppliedUndef):
            return Expr("call", map(convert, part.args), kind)
        if kind == "Heaviside" and part.args[1] is sympy.S.Half:
            return node(kind, convert(part.args[0]))
        if kind == "bernoulli" and len(part.args) == 1:
            return node(kind, convert(part.args[0]), 1)  # SymPy's B_1 is +1/2
        function = FUNCTIONS.get(SPELLINGS.get(kind, kind))
        if function is None or len(part.args) not in function.arities:
            raise InputError(f"a formula cannot hold {quoted(part)}")
        return Expr(function.name, map(convert, part.args))

    def _power(self, base: Any, exponent: Expr) -> Expr:
        if exponent is tree.ONE / 2:
            return node("sqrt", self.convert(base))
        return self.convert(base) if exponent is tree.ONE else self.convert(base) ** exponent

    def _quotient(self, factors: tuple[Any, ...]) -> Expr:
        above, below, is_negative = [], [], False
        for factor in factors:
            if factor.is_Rational:
                is_negative ^= factor.p < 0
                above += [tree.number(abs(factor.p))] if abs(factor.p) != 1 else []
                below += [tree.number(factor.q)] if factor.q != 1 else []
            elif factor.is_Pow and _is_negative_number(factor.exp):
                below.append(self._power(factor.base, self.convert(-factor.exp)))
            else:
                above.append(self.convert(factor))
        size = product(above) / product(below) if below else product(above)
        return -size if is_negative else size

    def _with_variables(self, kind: str, body: Expr, part: Any) -> Expr:
        if kind == "Subs":
            pairs = zip(part.variables, part.point, strict=True)
            return substituted(body, {self._variable(v).value: self.convert(p) for v, p in pairs})
        for variable, *rest in part.args[1:]:
            variable = self._variable(variable)
            if kind == "Derivative" and rest[0].is_Integer:
                for _ in range(rest[0]):
                    body = node("diff", body, variable, variable)
            elif kind != "Derivative" and len(rest) == 2:
                body = node(kind, body, variable, *map(self.convert, rest))
            else:
                raise InputError(f"{quoted(part)} needs both its limits, or a whole order")
        return body

    def _variable(self, part: Any) -> Expr:
        if not part.is_Symbol:
            raise InputError(f"expected a variable, not {quoted(part)}")
        return self.convert(part)


def _is_negative_number(part: Any) -> bool:
    return bool(part.is_Rational and part.p < 0)


def _in_reading_order(whole: Any) -> list[Any]:
    """Terms with a minus sign go last, so that 1 - x and x - 1 both read as usual."""
    # To order any other sum as it prints it, SymPy would evaluate its constants.
    is_polynomial = not whole.has(sympy.Function, sympy.Sum, sympy.Product, sympy.Integral) and all(
        power.exp.is_Integer for power in whole.atoms(sympy.Pow)
    )
    terms = whole.as_ordered_terms() if is_polynomial else whole.args
    return sorted(terms, key=lambda term: bool(term.as_coeff_Mul()[0].is_negative))


def to_sympy(expr: Expr) -> Any:
    """For display and for proposals only: SymPy rewrites what it builds, not always rightly.

    >>> to_sympy(node("Sum", tree.name("k") / 2, tree.name("k"), 0, 3))
    Sum(k/2, (k, 0, 3))
    """

    @cache
    def visit(part: Expr) -> Any:
        op, args = part.op, [visit(arg) for arg in part.args]
        if op == "number":
            return sympy.Rational(part.value.numerator, part.value.denominator)
        if op == "name":
            return sympy.Symbol(part.value)
        if op in _CONSTANTS:
            return _CONSTANTS[op]
        if op in tree.RELATIONS:
            return sympy.Rel(*args, op)
        if op == "Limit":
            return sympy.Limit(args[0], args[1], args[3])
        if op in tree.LOOPS:
            return getattr(sympy, op)(args[0], tuple(args[1:]))
        if op == "Piecewise":
            return sympy.Piecewise(*zip(args[::2], args[1::2], strict=True))
        if op == "diff":
            slope = sympy.Derivative(*args[:2])
            return slope if args[1] == args[2] else sympy.Subs(slope, *args[1:])
        if op == "call":
            return sympy.Function(part.value)(*args)
        return (_BUILDERS.get(op) or getattr(sympy, op, None) or sympy.Function(op))(*args)

    return visit(expr)

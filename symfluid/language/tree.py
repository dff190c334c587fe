"""The inert expression tree. Building one never simplifies, reorders or assumes anything.

| `op`                          | `args`                                  | `value`     |
|-------------------------------|-----------------------------------------|-------------|
| number                        |                                         | a Fraction  |
| name                          |                                         | its name    |
| one of CONSTANTS              |                                         |             |
| add, mul                      | two or more, in the order typed         |             |
| neg; div, pow                 | one; two                                |             |
| one of RELATIONS              | two                                     |             |
| and, or; not                  | two or more; one                        |             |
| Piecewise                     | value, condition, value, condition, …   |             |
| Sum, Product, Integral, Limit | body, variable, low, high               |             |
| diff                          | body, variable, the point of evaluation |             |
| hyper                         | a `list` above, a `list` below, z       |             |
| call, of an unknown function  | its arguments                           | its name    |
| any other: a known function   | its arguments, as SymPy orders them     |             |

a − b is add(a, neg(b)). `Limit` is taken as its variable rises from `low` to `high`, which is oo.
"""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from importlib import import_module
from threading import Lock
from typing import Any, ClassVar, TypeAlias
from weakref import WeakValueDictionary

CONSTANTS = ("pi", "E", "I", "EulerGamma", "GoldenRatio", "oo", "True", "False")
# For each relation, the signs of left − right at which it holds.
RELATIONS = {
    "<": frozenset({-1}),
    "<=": frozenset({-1, 0}),
    "==": frozenset({0}),
    "!=": frozenset({-1, 1}),
    ">=": frozenset({0, 1}),
    ">": frozenset({1}),
}
LOOPS = ("Sum", "Product", "Integral", "Limit")
# These bind args[1] in args[0], and nowhere else.
BINDERS = (*LOOPS, "diff")

Operand: TypeAlias = "Expr | Fraction | int"


class Expr:
    """A node. Equal trees are one object, so `==` and `hash` cost nothing.

    The arithmetic operators build nodes, and nothing more.

    >>> x = name("x")
    >>> (x - x).op, x / 2 == x / 2, sorted((x * name("y")).names)
    ('add', True, ['x', 'y'])
    """

    __slots__ = ("__weakref__", "args", "names", "op", "ops", "value")
    _built: ClassVar["WeakValueDictionary[tuple[Any, ...], Expr]"] = WeakValueDictionary()
    _lock = Lock()

    op: str
    args: tuple["Expr", ...]
    value: Any
    # The names that are free in it. Those of unknown functions do not count.
    names: frozenset[str]
    # The `op` of each node in it.
    ops: frozenset[str]

    def __new__(cls, op: str, args: Iterable[Operand] = (), value: Any = None) -> "Expr":
        parts = tuple([part if type(part) is Expr else number(part) for part in args])
        with cls._lock:
            found = cls._built.get((op, parts, value))
            if found is None:
                found = cls._built[op, parts, value] = super().__new__(cls)
                found.op, found.args, found.value = op, parts, value
                found.ops = frozenset([op]).union(*(part.ops for part in parts))
                free = [part.names for part in parts]
                if op in BINDERS:
                    free[:2] = [free[0] - free[1]]
                found.names = frozenset([value] if op == "name" else ()).union(*free)
        return found

    def __reduce__(self) -> tuple[Any, ...]:
        return Expr, (self.op, self.args, self.value)

    def with_args(self, args: Iterable[Operand]) -> "Expr":
        return Expr(self.op, args, self.value)

    def walk(self) -> Iterator["Expr"]:
        """Each distinct node once, a parent before its children."""
        seen, waiting = set(), [self]
        while waiting:
            if (node := waiting.pop()) not in seen:
                seen.add(node)
                yield node
                waiting += reversed(node.args)

    def has(self, *ops: str) -> bool:
        return not self.ops.isdisjoint(ops)

    def __add__(self, other: Operand) -> "Expr":
        return Expr("add", (self, other))

    def __radd__(self, other: Operand) -> "Expr":
        return Expr("add", (other, self))

    def __sub__(self, other: Operand) -> "Expr":
        return Expr("add", (self, Expr("neg", (other,))))

    def __rsub__(self, other: Operand) -> "Expr":
        return Expr("add", (other, -self))

    def __mul__(self, other: Operand) -> "Expr":
        return Expr("mul", (self, other))

    def __rmul__(self, other: Operand) -> "Expr":
        return Expr("mul", (other, self))

    def __truediv__(self, other: Operand) -> "Expr":
        return Expr("div", (self, other))

    def __rtruediv__(self, other: Operand) -> "Expr":
        return Expr("div", (other, self))

    def __pow__(self, other: Operand) -> "Expr":
        return Expr("pow", (self, other))

    def __rpow__(self, other: Operand) -> "Expr":
        return Expr("pow", (other, self))

    def __neg__(self) -> "Expr":
        return Expr("neg", (self,))

    def __str__(self) -> str:
        return str(import_module("symfluid.language.printing").text(self))

    def __repr__(self) -> str:
        if not self.args:
            return str(self.op if self.value is None else self.value)
        return f"{self.value or self.op}({', '.join(map(repr, self.args))})"


@lru_cache(maxsize=1_000, typed=True)
def number(value: Fraction | int) -> Expr:
    if not isinstance(value, Fraction | int):
        raise TypeError(f"a tree holds exact numbers only; got {type(value).__name__}")
    return Expr("number", (), Fraction(value))


def name(text: str) -> Expr:
    return Expr("name", (), text)


def node(op: str, *args: Operand) -> Expr:
    return Expr(op, args)


ZERO, ONE = number(0), number(1)
PI, E, IMAGINARY_UNIT, INFINITY = node("pi"), node("E"), node("I"), node("oo")
TRUE, FALSE = node("True"), node("False")


def total(terms: Iterable[Expr]) -> Expr:
    return _joined("add", tuple(terms), ZERO)


def product(factors: Iterable[Expr]) -> Expr:
    return _joined("mul", tuple(factors), ONE)


def _joined(op: str, parts: tuple[Expr, ...], neutral: Expr) -> Expr:
    return Expr(op, parts) if len(parts) > 1 else parts[0] if parts else neutral


def literal(expr: Expr) -> Fraction | None:
    """The value of a plain number such as 2, -1 or 1/2, or else None."""
    if expr.op == "number":
        return Fraction(expr.value)
    if expr.op == "neg" and (inner := literal(expr.args[0])) is not None:
        return -inner
    if expr.op == "div" and (bottom := literal(expr.args[1])):
        top = literal(expr.args[0])
        return None if top is None else top / bottom
    return None


def divisor_factors(expr: Expr) -> Iterator[tuple[Expr, int]]:
    """The factors of a divisor, each with its multiplicity.

    To divide, or to raise to a negative whole `literal`, is to take the reciprocal of each. That
    of a factorial or a gamma function is 0 at its poles; that of any other zero has no value.
    """
    count = literal(expr.args[1]) if expr.op == "pow" else None
    if expr.op in ("mul", "neg"):
        yield from [(number(-1), 1)] if expr.op == "neg" else []
        for part in expr.args:
            yield from divisor_factors(part)
    elif count is not None and count > 0 and count.denominator == 1:
        yield from ((base, times * int(count)) for base, times in divisor_factors(expr.args[0]))
    else:
        yield expr, 1


def fresh(stem: str, taken: Iterable[str]) -> Expr:
    """A name like `stem` that is not taken."""
    avoided, found, count = set(taken), stem, 0
    while found in avoided:
        count += 1
        found = f"{stem}{count}"
    return name(found)


def substituted(expr: Expr, values: Mapping[str, Expr]) -> Expr:
    """With the values put in for free names, all at once. Bound variables make way.

    >>> k, n = name("k"), name("n")
    >>> substituted(node("Sum", n * k, k, 0, n), {"n": k}).args[1].value
    'k1'
    """
    done: dict[Expr, Expr] = {}

    def visit(part: Expr) -> Expr:
        if part.names.isdisjoint(values):
            return part
        if part.op == "name":
            return values[part.value]
        if part not in done:
            done[part] = (
                bound(part) if part.op in BINDERS else part.with_args(map(visit, part.args))
            )
        return done[part]

    def bound(part: Expr) -> Expr:
        body, variable, *rest = part.args
        inner = {key: values[key] for key in body.names - variable.names if key in values}
        arriving = frozenset[str]().union(*(value.names for value in inner.values()))
        if variable.value in arriving:
            inner[variable.value] = fresh(variable.value, arriving | body.names)
            variable = inner[variable.value]
        return part.with_args([substituted(body, inner), variable, *map(visit, rest)])

    return visit(expr)

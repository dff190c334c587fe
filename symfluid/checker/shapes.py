"""What the checker needs to know of a tree's shape."""

from collections.abc import Collection, Iterator

from symfluid.language.size import rational_value
from symfluid.language.tree import (
    BINDERS,
    FALSE,
    INFINITY,
    LOOPS,
    ONE,
    RELATIONS,
    TRUE,
    ZERO,
    Expr,
    divisor_factors,
    literal,
    node,
    number,
)
from symfluid.numerics.evaluate import holds
from symfluid.numerics.region import Point, Region

_CASES = (*RELATIONS, "Abs", "sign", "Heaviside", "Min", "Max", "KroneckerDelta")
_ENTIRE = ("add", "mul", "neg", "exp", "sin", "cos", "sinh", "cosh")
_MIRRORED = {"<": ">", "<=": ">="}


def folded(expr: Expr) -> Expr:
    """Arithmetic on numbers as one number, and a comparison of numbers as True or False."""
    if expr.op in RELATIONS and not expr.names:
        return {True: TRUE, False: FALSE, None: expr}[holds(expr, {})]
    value = rational_value(expr)
    return expr if value is None else number(value)


def greater_first(relation: Expr) -> Expr:
    """One form for both a < b and b > a."""
    if relation.op not in RELATIONS:
        return relation
    left, right = map(folded, relation.args)
    if relation.op in _MIRRORED:
        return node(_MIRRORED[relation.op], right, left)
    return node(relation.op, left, right)


def is_denied(relation: Expr, known: Collection[Expr]) -> bool:
    """Whether one of the known relations, each with its greater side first, says the opposite."""
    relation = greater_first(relation)
    opposites = {">": (">", ">="), ">=": (">",)}.get(relation.op, ())
    return any(node(op, *reversed(relation.args)) in known for op in opposites)


def has_cases_in(expr: Expr, name: str, *, in_loops: bool = True) -> bool:
    """Whether a condition, a step or a corner turns on the name."""
    if name not in expr.names or (expr.op in LOOPS and not in_loops):
        return False
    parts = expr.args[2:] if expr.op in BINDERS and expr.args[1].value == name else expr.args
    return expr.op in _CASES or any(has_cases_in(p, name, in_loops=in_loops) for p in parts)


def case_at(expr: Expr, name: str, point: Point) -> Expr:
    """The formula with its cases in `name` settled as they are at a point. It is only a guess."""

    def is_true(condition: Expr) -> bool:
        return bool(holds(condition, point))

    if name not in expr.names or expr.op in BINDERS:
        return expr
    args = [case_at(part, name, point) for part in expr.args]
    if expr.op == "Piecewise":
        return _without_idle_cases(list(zip(args[::2], args[1::2], strict=True))) or expr
    if expr.op in ("and", "or"):
        deciding, idle = (FALSE, TRUE) if expr.op == "and" else (TRUE, FALSE)
        rest = [part for part in args if part is not idle] or [idle]
        return deciding if deciding in rest else rest[0] if len(rest) == 1 else node(expr.op, *rest)
    if expr.op not in _CASES or not expr.names <= point.keys():
        return expr.with_args(args)
    if expr.op in RELATIONS:
        return TRUE if is_true(expr) else FALSE
    if expr.op in ("Min", "Max"):
        return next((part for part in args if is_true(node("==", part, expr))), expr)
    is_positive = is_true(node(">", args[0], 0))
    if expr.op == "Abs":
        return args[0] if is_positive else -args[0]
    below = {"sign": -1, "Heaviside": 0}
    return number(1 if is_positive else below[expr.op]) if expr.op in below else ZERO


def _without_idle_cases(cases: list[tuple[Expr, Expr]]) -> Expr | None:
    kept: list[Expr] = []
    for value, condition in cases:
        if condition is TRUE:
            return node("Piecewise", *kept, value, TRUE) if kept else value
        if condition is not FALSE:
            kept += [value, condition]
    return node("Piecewise", *kept) if kept else None


def is_smooth_in(expr: Expr, name: str) -> bool:
    """Whether the name occurs only in sums, products, powers and exponentials, never as a divisor.

    A proof leaves out the zeros of divisors, so a formula of any other shape could jump unseen.
    """

    def is_smooth(part: Expr, counters: frozenset[Expr]) -> bool:
        """`counters` are the indices of the sums around it that count up from 0 or from j."""
        if name not in part.names or part.op == "name":
            return True
        first, *others = part.args
        if part.op in _ENTIRE:
            return all(is_smooth(arg, counters) for arg in part.args)
        if part.op == "Piecewise":
            is_settled = all(name not in condition.names for condition in part.args[1::2])
            return is_settled and all(is_smooth(value, counters) for value in part.args[::2])
        if part.op == "div":
            below = (f for f, _ in divisor_factors(others[0]) if name in f.names)
            return is_smooth(first, counters) and all(
                _is_exponential(factor) and is_smooth(factor, counters) for factor in below
            )
        if _is_exponential(part):
            return is_smooth(others[0], counters)
        if any(name in other.names for other in others):
            return False
        if part.op == "pow":
            return _is_natural(others[0], counters) and is_smooth(first, counters)
        if part.op == "Sum":
            index, low = others[:2]
            inner = counters | {index} if _is_natural(low, counters) else counters - {index}
            return is_smooth(first, inner)
        return False

    return is_smooth(expr, frozenset([Expr("name", (), "j")]))


def _is_exponential(expr: Expr) -> bool:
    base = expr.args[0] if expr.op == "pow" else None
    return expr.op == "exp" or (base is not None and (base.op == "E" or (literal(base) or 0) > 0))


def _is_natural(expr: Expr, counters: frozenset[Expr]) -> bool:
    if expr.op in ("add", "mul"):
        return all(_is_natural(part, counters) for part in expr.args)
    value = literal(expr)
    return expr in counters or (value is not None and value >= 0 and value.denominator == 1)


def without_infinity(formula: Expr) -> Expr:
    """A case in which a formula is oo is one in which it has no value."""
    if formula.op == "Piecewise":
        return formula.with_args(map(without_infinity, formula.args))
    return ONE / ZERO if formula is INFINITY else formula


def divisors(expr: Expr) -> Iterator[Expr]:
    return filter(None, map(own_divisor, expr.walk()))


def own_divisor(expr: Expr) -> Expr | None:
    """What the outermost operation divides by."""
    if expr.op == "pow" and (expr.args[1].op == "neg" or (literal(expr.args[1]) or 0) < 0):
        return expr.args[0]
    return expr.args[1] if expr.op == "div" else None


def sign_in(region: Region, value: Expr) -> int | None:
    """The sign that the value has in the whole region, if it can be shown to have one."""
    for sign, relation in ((1, "<="), (-1, ">="), (0, "!=")):
        other = folded(node(relation, value, 0))
        if other is FALSE or (other is not TRUE and region.narrowed(other).is_empty()):
            return sign
    return None

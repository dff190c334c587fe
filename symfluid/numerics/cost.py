"""How much work a formula is, and so how many points and digits it can be given."""

from functools import lru_cache

from symfluid.language.tree import LOOPS, Expr
from symfluid.numerics.functions.table import SLOW
from symfluid.numerics.normal_form import normal

_POINTS, _POINTS_FOR_LIMITS = 160, 20


def is_limit(expr: Expr) -> bool:
    """Whether it is an integral or an infinite sum."""
    if expr.op == "Sum":
        return any(end.has("oo") for end in expr.args[2:])
    return expr.op == "Integral"


@lru_cache(maxsize=5_000)
def has_limit(expr: Expr) -> bool:
    return any(map(is_limit, expr.walk()))


@lru_cache(maxsize=5_000)
def loop_depth(expr: Expr) -> int:
    """How many sums, products and integrals stand inside one another."""
    return (expr.op in LOOPS) + max(map(loop_depth, expr.args), default=0)


def has_slow_function(expr: Expr) -> bool:
    return normal(expr).has(*SLOW)


def sampling_effort(*formulas: Expr) -> tuple[int, int]:
    """The `count` and `decades` at which to sample for these formulas."""
    depth = max(map(loop_depth, formulas), default=0)
    if any(map(has_limit, formulas)):
        return _POINTS_FOR_LIMITS, 2 if depth < 2 else 1
    return (_POINTS, (6, 3, 2)[depth]) if depth < 3 else (_POINTS // 4, 1)

"""Equalities and bounds in one form: a bound says that the greater of two sides is one of them."""

from collections.abc import Callable
from fractions import Fraction

from symfluid.core.balls import Enclosure, ball
from symfluid.language.tree import Expr, node

Kernel = Callable[[int], Enclosure]
IN_WORDS = {"==": "is", "<=": "is at most", ">=": "is at least"}
SIGNS = {"==": "=", "<=": "<=", ">=": ">="}


def as_equality(left: Expr, relation: str, right: Expr) -> tuple[Expr, Expr]:
    """Where a bound fails, these two sides are the original ones."""
    if relation == "==":
        return left, right
    return node("Max" if relation == "<=" else "Min", left, right), right


def extreme(left: Kernel, relation: str, right: Kernel) -> Kernel:
    """The left side of `as_equality`, for a bound between two kernels."""

    def kernel(bits: int) -> Enclosure:
        first, second = left(bits), right(bits)
        if isinstance(first, Fraction) and isinstance(second, Fraction):
            return max(first, second) if relation == "<=" else min(first, second)
        return ball(first).max(ball(second)) if relation == "<=" else ball(first).min(ball(second))

    return kernel

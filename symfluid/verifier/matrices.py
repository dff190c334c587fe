"""Expressions whose factors need not commute, as sums of words with numbers for coefficients."""

from functools import reduce
from typing import TypeAlias

from symfluid.language.structure import whole_exponent
from symfluid.language.tree import Expr
from symfluid.verifier.algebra import Algebra
from symfluid.verifier.quotient import Quotient
from symfluid.verifier.rejected import require
from symfluid.verifier.signs import UNIT

Words: TypeAlias = dict[tuple[object, ...], Quotient]
_HIGHEST_POWER = 12


def words(expr: Expr, algebra: Algebra) -> Words:
    """An inverse is a letter of its own; what it inverts is among the hypotheses."""
    op, args = expr.op, expr.args
    if not algebra.has_matrix(expr):
        return {(): algebra.value(expr)}
    if op in ("name", "call", "diff"):
        return {(algebra.unknown(expr),): UNIT}
    if op in ("neg", "div"):
        factor = -UNIT if op == "neg" else algebra.value(1 / args[1])
        return _product(words(args[0], algebra), {(): factor})
    if op == "pow":
        count, base = whole_exponent(expr) or 0, words(args[0], algebra)
        require(0 < abs(count) <= _HIGHEST_POWER, "a matrix has an unknown power")
        inverse: Words = {(frozenset(base.items()),): UNIT}
        return reduce(_product, [base if count > 0 else inverse] * abs(count))
    require(op in ("add", "mul"), f"{op} does not take a matrix")
    return reduce(_sum if op == "add" else _product, (words(part, algebra) for part in args))


def _sum(first: Words, second: Words) -> Words:
    zero = Quotient(0)
    return {w: c for w in first | second if (c := first.get(w, zero) + second.get(w, zero))}


def _product(first: Words, second: Words) -> Words:
    parts = ({a + b: u * v for b, v in second.items()} for a, u in first.items())
    return reduce(_sum, parts, {})

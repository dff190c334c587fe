"""Trees in normal form as FLINT polynomials, with each other kind of part as an unknown."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from typing import Any

from flint import fmpq_mpoly_ctx

from symfluid.core.exact import to_fmpq, to_fraction
from symfluid.language.tree import Expr
from symfluid.numerics.normal_form import HALF, plus, raised, times, whole_number

_MOST_DEGREE = 24
_MOST_TERMS = 400


class TooLarge(Exception):
    """The polynomial is not worth multiplying out."""


class Ring:
    """The polynomials in the parts of some trees that are not sums, products or whole powers."""

    def __init__(self, trees: Iterable[Expr]) -> None:
        found = dict.fromkeys(part for tree in trees for part in _unknowns(tree))
        # A root comes before what is under it, so that its square leads in `is_zero`.
        self.unknowns = sorted(found, key=lambda part: -sum(1 for _ in part.walk()))
        self._context = fmpq_mpoly_ctx.get(("u", max(len(found), 1)), "lex")
        self._generators = dict(zip(self.unknowns, self._context.gens(), strict=False))

    def quotient(self, expr: Expr) -> tuple[Any, Any]:
        """A numerator and a denominator. Common factors are kept."""
        one = self._context.constant(1)
        if expr in self._generators:
            return self._generators[expr], one
        if expr.op == "number":
            return one * to_fmpq(expr.value), one
        (top, bottom), *others = map(self.quotient, expr.args)
        if expr.op == "pow":
            count = int(expr.args[1].value)
            top, bottom = (top, bottom) if count >= 0 else (bottom, top)
            others, top, bottom = [(top, bottom)] * abs(count), one, one
        for above, below in others:
            if expr.op != "add":
                top, bottom = top * above, bottom * below
            elif below == bottom:
                top = top + above
            else:
                top, bottom = top * below + above * bottom, bottom * below
            if max(len(top), len(bottom)) > _MOST_TERMS:
                raise TooLarge
        return top, bottom

    def monomials(self, polynomial: Any) -> Iterator[tuple[dict[Expr, int], Fraction]]:
        """Each term as the degrees of its unknowns, and its coefficient."""
        for degrees, coefficient in polynomial.terms():
            pairs = zip(self.unknowns, degrees, strict=False)
            yield {part: int(degree) for part, degree in pairs if degree}, to_fraction(coefficient)

    def tree(self, polynomial: Any) -> Expr:
        terms = (
            times(coefficient, *(raised(part, degree) for part, degree in degrees.items()))
            for degrees, coefficient in self.monomials(polynomial)
        )
        return plus(*terms)

    def position(self, unknown: Expr) -> int | None:
        """Its number as a variable, if it is an unknown and stands in no other one."""
        holders = [part for part in self.unknowns if not part.names.isdisjoint(unknown.names)]
        return self.unknowns.index(unknown) if holders == [unknown] else None


def _unknowns(expr: Expr) -> Iterator[Expr]:
    count = whole_number(expr.args[1]) if expr.op == "pow" else None
    if expr.op in ("add", "mul") or (count is not None and abs(count) <= _MOST_DEGREE):
        for part in expr.args:
            yield from _unknowns(part)
    elif expr.op != "number":
        yield expr


@lru_cache(maxsize=2_000)
def is_identically_zero(expr: Expr) -> bool:
    """True only if it is 0 wherever it has a value. The square of a square root is known."""
    roots = [part for part in expr.walk() if part.op == "pow" and part.args[1] == HALF]
    ring = Ring([expr, *roots, *(root.args[0] for root in roots)])
    try:
        top = ring.quotient(expr)[0]
        for root in roots:
            above, below = ring.quotient(root.args[0])
            top %= ring.quotient(root)[0] ** 2 * below - above
    except (TooLarge, ZeroDivisionError):
        return False
    return bool(top.is_zero())


@lru_cache(maxsize=2_000)
def irreducible_factors(expr: Expr, *, with_poles: bool = True) -> tuple[Expr, ...]:
    """The factors of its numerator and denominator, scaled so that equal ones are one tree."""
    ring = Ring([expr])
    ring = Ring(sorted(ring.unknowns, key=repr))
    try:
        parts = ring.quotient(expr)[: 1 + with_poles]
    except TooLarge:
        return (expr,)
    return tuple(ring.tree(factor) for part in parts for factor, _ in part.factor()[1])

"""Values of the paper's coefficients b_i(n, k), from (2.1), (3.2) and (3.3) alone."""

from fractions import Fraction
from functools import cache, partial
from math import comb, floor

from symfluid.language.tree import Expr, number, substituted, total
from symfluid.numerics.evaluate import enclose

from .methods import Point


def with_coefficients(side: Expr, point: Point) -> Expr:
    """The side with its finite sums written out, and each b_i(n, k) as its value."""
    beta, q = point["beta"], point["r0"] / (point["r0"] - point["r"])

    def whole(index: Expr) -> int:
        value = enclose(index, point, 64)
        assert isinstance(value, Fraction)  # an index is rational, so it comes out exactly
        return floor(value)

    def written_out(part: Expr) -> Expr:
        if part.op == "call":
            return number(_coefficient(beta, q, *map(whole, part.args)))
        if part.op != "Sum":
            return part.with_args(map(written_out, part.args))
        term, index, low, high = part.args
        values = map(number, range(whole(low), whole(high) + 1))
        return total(written_out(substituted(term, {index.value: value})) for value in values)

    return written_out(side)


@cache
def _coefficient(beta: Fraction, q: Fraction, i: int, n: int, k: int) -> Fraction:
    b = partial(_coefficient, beta, q)
    if i == 0 and k == n:
        return Fraction(0) if n % 2 else comb(n, n // 2) * beta ** (n // 2) / (n // 2 + 1)
    if i == 0:
        return q * b(0, n, k + 1) + (1 - q) * beta * b(1, n - 1, k)
    if k == 0:
        return Fraction(0)
    births = [Fraction(1)]
    for _ in range(i):
        births.append(1 - beta / births[-1])
    return births[i - 1] * b(i - 1, n - 1, k - 1) + beta / births[i] * b(i + 1, n - 1, k - 1)

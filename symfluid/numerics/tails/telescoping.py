"""Certified tails of hypergeometric series that converge slowly, such as Σ catalan(k)/4^k.

If t(n + 1) = r(n)·t(n) and R(n) − r(n)·R(n + 1) = 1 + e(n), the series telescopes:
Σ t(n) = R(N)·t(N) − Σ e(n)·t(n), over n ≥ N. R is chosen so that e(n) is a high power of 1/n.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from typing import Any

from flint import arb, ctx, fmpq, fmpq_poly

from symfluid.language.tree import Expr
from symfluid.numerics.functions.gamma_quotients import as_gammas
from symfluid.numerics.normal_form import whole_number
from symfluid.numerics.numbers import Number, Undefined, ball, disc, unknown
from symfluid.numerics.quotients import (
    UNIT,
    VARIABLE,
    NoQuotient,
    UnreducedQuotient,
    as_quotient,
)
from symfluid.numerics.run import Run

_HIGHEST_ORDER = 100
_STEEPEST_SLOPE = 12


def telescoped_tail(body: Expr, name: str, start: int, run: Run) -> Number:
    """The sum over name ≥ start ≥ 1, or the unknown ball. It rebinds `name` in `run`."""
    try:
        ratio = _Ratios(name, start, run).of(body)
        run.values[name] = start
        return ball(run.value(body)) * _multiplier(ratio, start)
    except (NoQuotient, Undefined):
        if body.op == "add":
            return sum(telescoped_tail(term, name, start, run) for term in body.args)
        return unknown()


@dataclass(frozen=True)
class _Ratios:
    name: str
    start: int
    run: Run

    def of(self, term: Expr) -> UnreducedQuotient:
        """term(n + 1)/term(n). Zeros and poles of the term are zeros of the top or bottom."""
        if self.name not in term.names:
            return UnreducedQuotient()
        with suppress(NoQuotient):
            top, bottom = self._rational(term)
            return UnreducedQuotient(top(VARIABLE + 1) * bottom, bottom(VARIABLE + 1) * top)
        if term.op == "mul":
            return reduce(UnreducedQuotient.times, map(self.of, term.args))
        if term.op == "pow" and (count := whole_number(term.args[1])) is not None:
            return self.of(term.args[0]).to_the(count)
        if term.op == "pow" and self.name not in term.args[0].names:
            return self._rational(term.args[0]).to_the(self._slope(term.args[1]))
        gammas = as_gammas(term)
        if gammas is None:
            raise NoQuotient
        factors = (self._of_gamma(z).to_the(count) for z, count in gammas)
        return reduce(UnreducedQuotient.times, factors)

    def _rational(self, expression: Expr) -> UnreducedQuotient:
        return as_quotient(expression, self.name, self.run.value)

    def _line(self, expression: Expr) -> Any:
        top, bottom = self._rational(expression)
        if top.degree() > 1 or bottom.degree() != 0:
            raise NoQuotient
        return top / bottom[0]

    def _slope(self, expression: Expr) -> int:
        slope = self._line(expression)[1]
        if slope.q != 1 or abs(slope) > _STEEPEST_SLOPE:
            raise NoQuotient
        return int(slope.p)

    def _of_gamma(self, argument: Expr) -> UnreducedQuotient:
        line, slope = self._line(argument), self._slope(argument)
        if line[0].q == 1 and (slope < 0 or line(self.start) <= 0):
            raise NoQuotient  # it meets a pole
        product = reduce(lambda p, i: p * (line + i), range(min(slope, 0), max(slope, 0)), UNIT)
        return UnreducedQuotient(product) if slope >= 0 else UnreducedQuotient(UNIT, product)


def _multiplier(ratio: UnreducedQuotient, start: int) -> Number:
    """A ball around the tail over its first term. Polynomials are in u = 1/n from here on."""
    degree, u = ratio.bottom.degree(), fmpq(1, start)
    if degree < 0 or ratio.top.degree() != degree:
        raise NoQuotient
    top, bottom = (fmpq_poly(part.coeffs()[::-1]) / ratio.bottom[degree] for part in ratio)
    # Gauss's test, which also makes R(n)·t(n) vanish; and |r| < 1, so no term exceeds the first.
    converges = top[0] != 1 or bottom[1] - top[1] > 1
    converges &= top[0] != -1 or bottom[1] + top[1] > 0
    least = _least(bottom, u)
    is_regular = least > 0 and _least(top / top[0], u) > 0
    if not (converges and is_regular and _least(_lowered(bottom**2 - top**2), u) > 0):
        raise NoQuotient
    order = min(3 + ctx.prec // 4, _HIGHEST_ORDER)
    series, residual = _solved(top, bottom, order)
    # e = residual / (u·bottom·(1 + u)^order) falls at least like u², so Σ e ≤ (1 + N)·sup e.
    error = _absolute(residual)(u) / (u * least) * (1 + start)
    return series(u) / u + disc(arb(error), real=True)


def _solved(top: Any, bottom: Any, order: int) -> tuple[Any, Any]:
    """S with R(n) = n·S(1/n), and the numerator of e, by cancelling its lowest terms in turn."""
    shifted, common = top * (1 + VARIABLE) ** (order + 1), bottom * (1 + VARIABLE) ** order
    series, residual = fmpq_poly([]), -VARIABLE * common
    for i in range(order):
        basis, lowest = (common - shifted) * VARIABLE**i, i + int(top[0] == 1)
        weight = -residual[lowest] / basis[lowest]
        series, residual = series + weight * VARIABLE**i, residual + weight * basis
        shifted //= 1 + VARIABLE
    return series, residual


def _absolute(polynomial: Any) -> Any:
    return fmpq_poly([abs(coefficient) for coefficient in polynomial.coeffs()])


def _least(polynomial: Any, u: fmpq) -> Any:
    """A lower bound on [0, u]."""
    return polynomial[0] - _absolute(polynomial - polynomial[0])(u)


def _lowered(polynomial: Any) -> Any:
    """Divided by the highest power of u that divides it."""
    while polynomial != 0 and polynomial[0] == 0:
        polynomial //= VARIABLE
    return polynomial

"""What an expansion adds up to over y = 1/t ≥ N, as a sum or as an integral."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from flint import acb, acb_poly, arb, ctx, fmpq

from symfluid.core.balls import dyadic, working_precision
from symfluid.language.tree import Expr
from symfluid.numerics.expansions.algebra import (
    Expansion,
    ExpansionAlgebra,
    ExpansionTerm,
    SteepExponent,
)
from symfluid.numerics.expansions.expand import Expander
from symfluid.numerics.expansions.taylor import Scale, TooWide
from symfluid.numerics.numbers import Diverges, NoBound, Number, Undefined, ball, disc
from symfluid.numerics.quadrature import arb_integral
from symfluid.numerics.run import Run

# No expansion aims at more.
MOST_BITS = 700
_MANY_BITS, _TERMS_FOR_A_BIT = 400, 5
_GUARD_BITS = 16
_MOST_COEFFICIENTS = 100


def series_tail(body: Expr, name: str, start: int, direction: int, run: Run) -> Number:
    """The sum over direction·name ≥ start ≥ 4. Raises NoBound, or Diverges."""
    if _TERMS_FOR_A_BIT * min(ctx.prec, MOST_BITS) > start and ctx.prec > _MANY_BITS:
        raise TooWide  # the Abel–Plana series could not reach the goal, and a try is costly
    with _algebra(start, ctx.prec, run, is_discrete=True) as (algebra, goal):
        terms = Expander(algebra, name, direction, None).of(body)
        return sum((tail.summed() for tail in _tails(algebra, terms, start, goal)), acb(0))


def integral_tail(
    body: Expr, name: str, end: Expr | None, start: int, direction: int, bits: int, run: Run
) -> Number:
    """The integral over direction·name ≥ start ≥ 4, or 0 < direction·(name − end) ≤ 1/start.

    Under a factor such as exp(i·y²), the variable of the expansion is y² instead of y.
    """
    try:
        return _integral_in_power(1, body, name, end, start, direction, bits, run)
    except SteepExponent as steep:
        return _integral_in_power(steep.degree, body, name, end, start, direction, bits, run)


def _integral_in_power(
    degree: int,
    body: Expr,
    name: str,
    end: Expr | None,
    start: int,
    direction: int,
    bits: int,
    run: Run,
) -> Number:
    with _algebra(start**degree, bits, run, is_discrete=False) as (algebra, goal):
        terms = Expander(algebra, name, direction, end, degree).of(body)
        # With y = 1/t, the variable moves by y^(±1/degree − 1)·dy/degree.
        order = 1 + fmpq(-1 if end is None else 1, degree)
        terms = algebra.product(
            terms, [ExpansionTerm(algebra.scale.polynomial(fmpq(1, degree)), order)]
        )
        tails = _tails(algebra, terms, start**degree, goal)
        return sum((tail.integrated() for tail in tails), acb(0))


@contextmanager
def _algebra(
    start: int, bits: int, run: Run, *, is_discrete: bool
) -> Iterator[tuple[ExpansionAlgebra, int]]:
    """Each coefficient should gain six bits, where the width is far below the radius."""
    goal = min(bits, MOST_BITS) + _GUARD_BITS
    length = min(goal // 6 + 2, _MOST_COEFFICIENTS)
    with working_precision(goal + 4 * _GUARD_BITS + start.bit_length()):
        try:
            yield ExpansionAlgebra(Scale((1 / arb(start)).upper(), length), run, is_discrete), goal
        except Diverges:
            raise
        except Undefined:
            raise NoBound from None  # a rewriting may have a pole that the body has not


def _tails(algebra: ExpansionAlgebra, terms: Expansion, start: int, goal: int) -> list["_Tail"]:
    tails = [_Tail(term, algebra.growth(term), start, goal) for term in terms]
    if all(tail.converges() for tail in tails):
        return tails
    with suppress(NoBound):
        main = algebra.dominant(terms)
        if _Tail(main, algebra.growth(main), start, goal).diverges():
            raise Diverges(f"{'a sum' if algebra.is_discrete else 'an integral'} in it diverges")
    # Terms of equal size, such as the two halves of a cosine, are not shown not to cancel.
    sizeable = (tail for tail in tails if not tail.term.series.first.contains(0))
    algebra.run.seems_to_diverge |= any(tail.diverges() for tail in sizeable)
    raise NoBound


@dataclass(frozen=True)
class _Tail:
    """One term, e^(c·y)·(h(y) + remainder), with h(y) = y^−a·log(y)^m·p(1/y) for a polynomial p."""

    term: ExpansionTerm
    c: Number
    start: int
    goal: int

    @property
    def _order(self) -> arb:
        order: arb = ball(self.term.order).real
        return order

    def converges(self) -> bool:
        c, a = self.c, self._order
        if self.term.rate.factorials:
            return False
        return bool(c.real < 0 or (a > 1 if c.is_zero() else c.real.is_zero() and a > 0))

    def diverges(self) -> bool:
        """A dominant term that does not tend to 0, or keeps its phase and falls too slowly."""
        c, a, factorials = self.c, self._order, self.term.rate.factorials
        if factorials or c.real > 0:
            return factorials >= 0
        return bool(a <= 1 if c.is_zero() else c.real.is_zero() and a <= 0)

    def integrated(self) -> Number:
        return self._integral(self.c) + self._remainder()

    def summed(self) -> Number:
        """By the Abel–Plana formula (DLMF 2.10.2), with h expanded in powers of v = y − N.

        The sum is the integral, plus e^(cN)·Σ h_j·φ⁽ʲ⁾(c) over j < J for φ(c) = 1/(1 − e^c) + 1/c,
        plus an integral over v = ±iu of e^(cy)·(what is left of h)/(e^(2πu) − 1). By Cauchy's
        estimate with radius N/2, what is left is at most u^J·H·(3 + 2u/N)^q/(N/2)^J, where H and
        q are those of `_size`. So the error is at most 2·H·3^q·J!/(d·N/2)^J, if
        d = 2π − |Im c| − q/N is at least 2.
        """
        n, turn = self.start, 2 * arb.pi()
        c = self.c - acb(0, turn * round(dyadic(self.c.imag / turn)))
        size, degree = self._size(arb(n) / 2)
        decay = turn - abs(c.imag) - degree / n
        if not decay > 2:
            raise TooWide
        count = min(n // 2, self.term.series.scale.length + 8)
        error = 2 * size * 3**degree * math.factorial(count) / (decay * n / 2) ** count
        pairs = zip(self._taylor_coefficients(count), _regular_part(c, count), strict=True)
        correction = sum(a * b for a, b in pairs) + disc(error, real=False)
        return self._integral(c) + (c * n).exp() * correction + self._remainder()

    def _h(self, y: Number) -> Number:
        return (
            y ** -acb(self._order) * y.log() ** self.term.logs * self.term.series.polynomial(1 / y)
        )

    def _size(self, least: arb) -> tuple[arb, arb]:
        """H and q with |h(y)| ≤ H·(|y|/least)^q, for Re y > 0 and |y| ≥ least ≥ 1."""
        coefficients, logs = self.term.series.polynomial.coeffs(), self.term.logs
        total = sum((abs(p) / least**k for k, p in enumerate(coefficients)), arb(0))
        size = total * least**-self._order * (least.log() + 2) ** logs
        return size, ((-self._order).max(arb(0)) + logs).upper()

    def _integral(self, c: Number) -> Number:
        """Of e^(cy)·h(y): in closed form if c = 0, and else along a ray on which it falls."""
        n, m = arb(self.start), self.term.logs
        if c.is_zero():
            coefficients = enumerate(self.term.series.polynomial.coeffs())
            return sum(
                (p * _power_integral(n, self._order + k, m) for k, p in coefficients), acb(0)
            )
        is_steep = abs(c.real.mid()) >= abs(c.imag.mid())
        ray = acb(1) if is_steep else acb(0, 1 if c.imag > 0 else -1)
        decay, (size, degree) = -(c * ray).real, self._size(n)
        if not decay > 0:
            raise NoBound
        reach = (2 * (self.goal / 2 + degree * (2 + (1 + 1 / (decay * n)).log())) / decay).upper()
        # Past `reach`, (1 + u/N)^q grows at less than half the rate at which e^(cy) falls.
        beyond = 2 * size * (1 + reach / n) ** degree * (-decay * reach).exp() / decay

        def along(u: Number, _analytic: bool) -> Number:
            y = n + ray * u
            is_off_cut = y.real > 0 or not y.imag.contains(0)
            return (c * ray * u).exp() * self._h(y) if is_off_cut else acb("nan")

        tolerance = arb(2) ** -self.goal
        near = (abs(self._h(acb(n))) * n.min(1 / decay)).mid()
        value = arb_integral(along, acb(0), acb(reach), rel_tol=tolerance, abs_tol=tolerance * near)
        return (c * n).exp() * (ray * value + disc(beyond, real=False))

    def _remainder(self) -> Number:
        """Above both the sum and the integral of |rest|·e^(y·Re c)·y^−s·log(y)^m.

        With log y ≤ log N·(y/N)^(1/log N), that is its value at N times e^(−d·u)·(1 + u/N)^q, at
        y = N + u. For q < −1 this adds up to at most 1 + N/(−q − 1). For d > 0, half the
        exponential times the power stays below max(1, 2q/(dN))^q, and the other half is summed.
        """
        series, n, m = self.term.series, arb(self.start), self.term.logs
        if series.rest.is_zero():
            return acb(0)
        s, decay = self._order + series.length, -self.c.real
        first = abs(series.rest) * (-decay * n).exp() * n**-s * n.log() ** m
        q, totals = (m / n.log() - s).upper(), []
        if q < -1:
            totals.append(1 + n / (-q - 1))
        if decay > 0:
            peak = (2 * q / (decay * n)).max(arb(1)) ** q.max(arb(0))
            totals.append(peak * (1 + 2 / decay))
        if not totals:
            raise NoBound
        return disc(first * min(total.upper() for total in totals), real=False)

    def _taylor_coefficients(self, count: int) -> list[Number]:
        """Of h(N + v) in v."""

        def cut(polynomial: Any) -> Any:
            return acb_poly(polynomial.coeffs()[:count])

        n = acb(self.start)
        inverse = acb_poly([(-1 / n) ** j / n for j in range(count)])
        logarithm = acb_poly([n.log(), *(-((-1 / n) ** j) / j for j in range(1, count))])
        power = [n ** -acb(self._order)]
        for j in range(1, count):
            power.append(power[-1] * (1 - j - self._order) / (j * n))
        found = acb_poly([])
        for coefficient in reversed(self.term.series.polynomial.coeffs()):
            found = cut(found * inverse) + coefficient
        for factor in (acb_poly(power), *[logarithm] * self.term.logs):
            found = cut(found * factor)
        return [found[j] for j in range(count)]


def _power_integral(n: arb, s: arb, m: int) -> arb:
    """Of y^−s·log(y)^m over y ≥ n, for s > 1, by parts."""
    parts = (math.perm(m, i) * n.log() ** (m - i) / (s - 1) ** (i + 1) for i in range(m + 1))
    return n ** (1 - s) * sum(parts, arb(0))


def _regular_part(c: Number, count: int) -> list[Number]:
    """The derivatives of φ(c) = 1/2 − Σ 1/(c + 2πik) over k ≠ 0, as Hurwitz zeta functions."""
    turn = acb(0, 2 * arb.pi())
    above, below = 1 + c / turn, 1 - c / turn
    found = [0.5 - (below.digamma() - above.digamma()) / turn]
    for j in range(1, count):
        zetas = acb(j + 1).zeta(above) - (-1) ** j * acb(j + 1).zeta(below)
        found.append(-((-1) ** j) * math.factorial(j) * zetas / turn ** (j + 1))
    return found

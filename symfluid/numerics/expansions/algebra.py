"""Arithmetic on expansions: finite sums of exp(c/t)·t^(−b/t)·t^order·log(1/t)^logs·series(t)."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from flint import acb, acb_poly, arb, fmpq

from symfluid.core.balls import dyadic
from symfluid.core.exact import to_fraction
from symfluid.numerics.expansions.coefficients import (
    Coefficients,
    binomial_series,
    exponential_series,
    logarithmic_series,
)
from symfluid.numerics.expansions.rates import Rate
from symfluid.numerics.expansions.taylor import Scale, Taylor, TooWide
from symfluid.numerics.numbers import NoBound, Number, ball, hull, is_real, is_zero, whole
from symfluid.numerics.run import Run

_NO_RATE = Rate()
_MOST_TERMS = 48
_STEEPEST_EXPONENT = 4
_MOST_MULTIPLICATIONS = 8
# A function of t^(1/2) takes twice as many powers to reach one order. This is the limit.
_MOST_POWERS_FOR_AN_ORDER = 3


class SteepExponent(NoBound):
    """An exponent grows like 1/t^degree."""

    def __init__(self, degree: int) -> None:
        self.degree = degree


class ExpansionTerm(NamedTuple):
    series: Taylor
    # A real number.
    order: Number = 0
    logs: int = 0
    rate: Rate = _NO_RATE


Expansion: TypeAlias = Sequence[ExpansionTerm]


@dataclass(frozen=True)
class ExpansionAlgebra:
    """Each result holds for all 0 < t ≤ width; what cannot be shown raises NoBound."""

    scale: Scale
    run: Run
    # Whether 1/t is a whole number, as in a sum.
    is_discrete: bool

    def constant(self, value: Number) -> Expansion:
        if not ball(value).is_finite():
            raise NoBound
        return self.total([ExpansionTerm(self.scale.polynomial(value))])

    def growth(self, term: ExpansionTerm) -> Number:
        return term.rate.value(self.run, at_whole_numbers=self.is_discrete)

    def total(self, terms: Iterable[ExpansionTerm]) -> Expansion:
        """With like terms joined, and each series starting at a coefficient not known to be 0."""
        joined: list[ExpansionTerm] = []
        for term in terms:
            for position, other in enumerate(joined):
                gap = whole(term.order - other.order) if term.logs == other.logs else None
                if gap is not None and self._is_same(term.rate, other.rate):
                    low, high = (other, term) if gap >= 0 else (term, other)
                    joined[position] = low._replace(
                        series=low.series + high.series.raised(abs(gap))
                    )
                    break
            else:
                joined.append(term)
        if len(joined) > _MOST_TERMS:
            raise NoBound
        return [self._tidied(term) for term in joined if not term.series.is_zero]

    def _is_same(self, first: Rate, second: Rate) -> bool:
        return first is second or self._vanishes(first + second * -1)

    def _vanishes(self, rate: Rate) -> bool:
        if rate.is_absent or rate.factorials:
            return rate.is_absent
        return is_zero(rate.value(self.run, at_whole_numbers=self.is_discrete))

    def _tidied(self, term: ExpansionTerm) -> ExpansionTerm:
        series, order, logs, rate = term
        while series.length and series.first.is_zero():
            series, order = series.lowered(), order + 1
        return ExpansionTerm(series, order, logs, _NO_RATE if self._vanishes(rate) else rate)

    def product(self, first: Expansion, second: Expansion) -> Expansion:
        return self.total(
            ExpansionTerm(a.series * b.series, a.order + b.order, a.logs + b.logs, a.rate + b.rate)
            for a in first
            for b in second
        )

    def scaled(self, terms: Expansion, constant: Number) -> Expansion:
        return self.total(term._replace(series=term.series.times(constant)) for term in terms)

    def dominant(self, terms: Expansion) -> ExpansionTerm:
        """The term that outgrows each of the others as t falls."""
        for term in terms:
            if not term.series.first.contains(0) and all(
                other is term or self._outgrows(term, other) for other in terms
            ):
                return term
        raise NoBound

    def _outgrows(self, a: ExpansionTerm, b: ExpansionTerm) -> bool:
        rate = (
            0
            if a.rate is b.rate
            else (a.rate + b.rate * -1).value(self.run, at_whole_numbers=False)
        )
        gaps = (
            arb(a.rate.factorials > b.rate.factorials) - arb(a.rate.factorials < b.rate.factorials),
            ball(rate).real,
            ball(b.order - a.order).real,
            arb(a.logs - b.logs),
        )
        return bool(next((gap for gap in gaps if not gap.is_zero()), arb(0)) > 0)

    def factored(self, terms: Expansion) -> tuple[ExpansionTerm, Expansion]:
        """The dominant term, and the expansion over that term's rate, power and logarithms."""
        main = self.dominant(terms)
        if any(t.logs < main.logs or not self._is_same(t.rate, main.rate) for t in terms):
            raise NoBound
        others = (
            ExpansionTerm(t.series, t.order - main.order, t.logs - main.logs)
            for t in terms
            if t is not main
        )
        return main, [ExpansionTerm(main.series), *others]

    def split(self, terms: Expansion) -> tuple[Number, Expansion]:
        """The limit at t = 0, and the rest, in terms that all tend to 0."""
        limit, small = acb(0), []
        for term in terms:
            if term.rate.is_absent and is_zero(term.order) and not term.logs and term.series.length:
                limit += term.series.first
                small.append(ExpansionTerm(term.series.lowered(), 1))
            elif term.rate.is_absent and ball(term.order).real > 0:
                small.append(term)
            else:
                raise NoBound
        return limit, self.total(small)

    def values(self, terms: Expansion) -> Number:
        """A ball around all the values of an expansion that has a limit."""
        limit, small = self.split(terms)
        return limit + sum(hull([0, self._largest(term)]) * term.series.values for term in small)

    def _largest(self, term: ExpansionTerm) -> arb:
        """t^a·log(1/t)^m rises with t until log(1/t) = m/a."""
        order, depth = ball(term.order).real, -self.scale.width.log()
        depth = depth.max(term.logs / order)
        return arb(((-order * depth).exp() * depth**term.logs).upper())

    def sign(self, terms: Expansion) -> int:
        """Of a real expansion, where it never changes."""
        if not terms:
            return 0
        main, rest = self.factored(terms)
        values = self.values(rest)
        if not (is_real(values) and is_real(self.growth(main))):
            raise NoBound
        if values.contains(0):
            raise TooWide
        return 1 if values.real > 0 else -1

    def composed(self, coefficients: Coefficients, terms: Expansion) -> Expansion:
        """A function of an expansion that has a limit."""
        limit, small = self.split(terms)
        count = self.powers_needed(small)
        return self.series_in(small, *coefficients(limit, hull([limit, self.values(terms)]), count))

    def powers_needed(self, small: Expansion) -> int:
        least = min((float(ball(term.order).real) for term in small), default=1.0)
        return math.ceil(self.scale.length / max(least, 1 / _MOST_POWERS_FOR_AN_ORDER))

    def series_in(self, small: Expansion, coefficients: list[Number], rest: Number) -> Expansion:
        """Σ coefficients[j]·small^j over j < n, plus small^n times something in `rest`."""
        if not all(ball(number).is_finite() for number in (*coefficients, rest)):
            raise TooWide
        found: Expansion = []
        power = self.constant(1)
        for coefficient in coefficients:
            found = self.total([*found, *self.scaled(power, coefficient)])
            power = self.product(power, small)
        last = (
            term._replace(series=Taylor(acb_poly([]), 0, term.series.values * rest, self.scale))
            for term in power
        )
        return self.total([*found, *last])

    def power(self, terms: Expansion, exponent: Number) -> Expansion:
        """The principal power: (p·g)^a = p^a·g^a, for a positive p or a whole a."""
        count = whole(exponent)
        if count is not None and (0 <= count <= _MOST_MULTIPLICATIONS or (count > 0 and not terms)):
            found = self.constant(1)
            for _ in range(min(count, _MOST_MULTIPLICATIONS)):
                found = self.product(found, terms)
            return found
        main, rest = self.factored(terms)
        if not is_real(exponent) or (main.logs and (count is None or count < 0)):
            raise NoBound
        rate = main.rate
        if not rate.is_absent:
            is_positive = is_real(rate.value(self.run, at_whole_numbers=False))
            if type(exponent) is acb or (count is None and not is_positive):
                raise NoBound
            rate = rate * to_fraction(fmpq(exponent))
        order = 0 if is_zero(main.order) else main.order * exponent
        outside = ExpansionTerm(self.scale.polynomial(1), order, main.logs * (count or 0), rate)
        return self.product([outside], self.composed(binomial_series(exponent), rest))

    def log(self, terms: Expansion) -> Expansion:
        main, rest = self.factored(terms)
        if main.logs or not main.rate.is_absent:
            raise NoBound
        outside = ExpansionTerm(self.scale.polynomial(-main.order), logs=1)
        return self.total([outside, *self.composed(logarithmic_series, rest)])

    def exp(self, terms: Expansion) -> Expansion:
        """Multiples of 1/t, of log(1/t) and of their product become a rate and a power."""
        parts: dict[tuple[int, int], Number] = {}
        bounded = []
        for term in terms:
            while (order := whole(term.order)) is not None and order < min(term.logs, 1):
                if -_STEEPEST_EXPONENT <= order < -1:
                    raise SteepExponent(-order)
                if not (term.rate.is_absent and term.series.length) or order < -1 or term.logs > 1:
                    raise NoBound
                parts[order, term.logs] = parts.get((order, term.logs), 0) + term.series.first
                term = term._replace(series=term.series.lowered(), order=order + 1)
            bounded.append(term)
        degree, factorials = ball(parts.get((0, 1), 0)), ball(parts.get((-1, 1), 0))
        if not (is_real(degree) and is_real(factorials) and factorials.is_exact()):
            raise NoBound
        rate = Rate(rest=parts.get((-1, 0), 0), factorials=Fraction(dyadic(factorials.real)))
        outside = ExpansionTerm(self.scale.polynomial(1), -degree, 0, rate)
        return self.product([outside], self.composed(exponential_series, self.total(bounded)))

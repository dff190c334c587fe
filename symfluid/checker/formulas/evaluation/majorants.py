"""Rigorous bounds on the tails of sums and integrals, by a rule for each kind of factor."""

from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import sympy
from flint import arb

from symfluid.checker.formulas.evaluation import envelopes
from symfluid.checker.formulas.evaluation.envelopes import Envelope, bounded_by, monomial
from symfluid.checker.formulas.evaluation.numbers import Number, Undefined, hull
from symfluid.checker.formulas.evaluation.region import FAR, Affine, NoBound, Region
from symfluid.checker.formulas.evaluation.removable import regular_parts
from symfluid.checker.formulas.evaluation.run import Run, name_of, names_in, outermost
from symfluid.checker.formulas.evaluation.simpler import (
    as_binomial,
    as_factorials,
    is_holomorphic,
    simpler_bound,
)

_MAX_ENVELOPES = 400
_INTEGRAL_PIECES = (1, 8, 64)


def tail_bound(body: Any, name: str, start: int, direction: int, run: Run, *, is_sum: bool) -> arb:
    """At least the sum or integral of |body| over direction·name ≥ start ≥ 1; +∞ if unknown."""
    forms, whole_names = {name: Affine({FAR: arb(direction)})}, frozenset([name] if is_sum else [])
    region, best = Region(run, arb(start), forms, whole_names), arb.pos_inf()
    for centred in (False, True) if body.has(sympy.Sum, sympy.Integral) else (False,):
        try:
            found = _Rules(region, centred).above(body)
            total = sum((envelopes.tail_of(part, region.start) for part in found), arb(0))
        except (NoBound, Undefined):
            continue
        if total.upper() < best:
            best = total.upper()
    return best


@dataclass(frozen=True)
class _Rules:
    """`above` gives envelopes whose sum is at least |expression|; `below`, one at most that."""

    region: Region
    centred: bool

    def above(self, expression: Any) -> list[Envelope]:
        region = self.region
        if not region.varies(expression):
            return bounded_by(abs(region.constant(expression)))
        if region.run.analytic & names_in(expression) and not is_holomorphic(expression, region):
            raise NoBound
        try:
            return envelopes.above_affine(region.affine(expression), region)
        except NoBound:
            pass
        if expression.is_Add:
            return [part for term in expression.args for part in self.above(term)]
        if expression.is_Mul or as_binomial(expression, region):
            return self._product(sympy.Mul.make_args(expression))
        rule = getattr(self, f"_above_{type(expression).__name__.lower()}", None)
        found: list[Envelope] = (
            rule(expression) if rule else self.above(simpler_bound(expression, region))
        )
        return found

    def below(self, expression: Any) -> Envelope:
        region = self.region
        if not region.varies(expression):
            return monomial(region.constant(expression).abs_lower())
        if region.run.analytic & names_in(expression) and not is_holomorphic(expression, region):
            raise NoBound
        try:
            return envelopes.below_affine(region.affine(expression), region)
        except NoBound:
            pass
        if expression.is_Add:
            return self._below_add(expression.args)
        if expression.is_Mul:
            return reduce(Envelope.times, map(self.below, expression.args))
        if isinstance(expression, sympy.factorial | sympy.gamma):
            m = self._factorial_argument(expression, may_be_negative=True)
            return envelopes.below_factorial(m, region, centred=self.centred)
        base, exponent = expression.as_base_exp()
        if exponent == 1:
            return self.below(as_factorials(expression, region))
        if not region.varies(base):
            return self._exponential(-region.constant(base).log(), exponent).to_the(-1)
        degree = region.real_constant(exponent)
        if degree >= 0:
            return self.below(base).to_the(degree)
        return self._single(self._raised(self.above(base), -degree)).to_the(-1)

    def _below_add(self, terms: tuple[Any, ...]) -> Envelope:
        """|a + rest| ≥ |a|·(1 − sup |rest/a|), for a term that outweighs the rest."""
        for position, term in enumerate(terms):
            try:
                main = self.below(term)
                rest = [p for i, t in enumerate(terms) if i != position for p in self.above(t)]
                share = self._supremum([part.times(main.to_the(-1)) for part in rest])
                return main.times(monomial((1 - share).lower()))
            except NoBound:
                continue
        raise NoBound

    def _product(self, factors: tuple[Any, ...]) -> list[Envelope]:
        binomials = [as_binomial(factor, self.region) for factor in factors]
        found = [Envelope()]
        for factor, binomial in zip(factors, binomials, strict=True):
            if binomial is None:
                found = _times(found, self.above(factor))
        for top, bottom in filter(None, binomials):
            if self.region.least(bottom - top) > 0 or self.region.least(bottom * -1) > 0:
                return []
            found = [
                envelopes.above_binomial(top, bottom, part, self.region, centred=self.centred)
                for part in found
            ]
        return found

    def _above_pow(self, expression: Any) -> list[Envelope]:
        base, exponent = expression.args
        region = self.region
        if not region.varies(base):
            return self._constant_to_the(region.constant(base), exponent)
        if region.varies(exponent):
            return [self._varying_to_the(base, region.affine(exponent))]
        degree = region.real_constant(exponent)
        if degree <= 0:
            return [self.below(base).to_the(degree)]
        return self._raised(self.above(base), degree)

    def _raised(self, parts: list[Envelope], degree: arb) -> list[Envelope]:
        """(Σ of K parts)^p ≤ K^max(p − 1, 0)·Σ part^p, for p > 0."""
        if not degree > 0:
            raise NoBound
        factor = monomial(arb(len(parts) or 1) ** (degree - 1).max(arb(0)).upper())
        return [part.to_the(degree).times(factor) for part in parts]

    def _constant_to_the(self, base: Number, exponent: Any) -> list[Envelope]:
        if not base.contains(0):
            return [self._exponential(base.log(), exponent)]
        form = self.region.affine(exponent)
        if base.is_zero() and self.region.least(form) > 0:
            return []
        if not self.region.never_negative(exponent):
            raise NoBound
        return [Envelope(form * (arb(-1) if base.is_zero() else base.abs_upper().log()))]

    def _varying_to_the(self, base: Any, exponent: Affine) -> Envelope:
        """(c·n^d)^m, where c·n^d bounds the base from the side that the sign of m calls for."""
        if self.region.least(exponent) >= 0:
            bound = self._single(self.above(base))
        elif self.region.least(exponent * -1) >= 0:
            bound = self.below(base)
        else:
            raise NoBound
        if not all(form.is_constant for form in bound):
            raise NoBound
        return Envelope(*(exponent * form.at(arb(0)) for form in bound))

    def _above_exp(self, expression: Any) -> list[Envelope]:
        return [self._exponential(self.region.constant(sympy.S.One), expression.args[0])]

    def _exponential(self, logarithm: Number, exponent: Any) -> Envelope:
        """An envelope above |exp(logarithm·exponent)|."""
        total = Affine()
        for term in sympy.Add.make_args(exponent):
            value, varying = self.region.split(term)
            rate = logarithm * value
            try:
                total += self._real_part_above(rate.real, varying)
            except NoBound:
                total += abs(rate) * self._supremum(self._product(tuple(varying)))
        return Envelope(total)

    def _real_part_above(self, rate: arb, factors: list[Any]) -> Affine:
        """An affine form above rate·Π factors: a falling product is below its tangent."""
        forms = []
        for factor in factors:
            base, count = factor.args if factor.is_Pow and factor.exp in (2, 3, 4) else (factor, 1)
            form = self.region.affine(base)
            forms += [form if count % 2 else self.region.unsigned(form)] * int(count)
        first, *others = forms or [Affine() + 1]
        if others and not (rate <= 0 and all(self.region.least(form) >= 0 for form in forms)):
            raise NoBound
        return reduce(lambda form, other: form * self.region.least(other), others, first * rate)

    def _above_factorial(self, expression: Any) -> list[Envelope]:
        m = self._factorial_argument(expression, may_be_negative=False)
        return [envelopes.above_factorial(m, self.region)]

    _above_gamma = _above_factorial

    def _factorial_argument(self, expression: Any, *, may_be_negative: bool) -> Affine:
        m = expression.args[0] - int(isinstance(expression, sympy.gamma))
        if not (self.region.never_negative(m) or (may_be_negative and self.region.is_whole(m))):
            raise NoBound
        return self.region.affine(m)

    def _above_piecewise(self, expression: Any) -> list[Envelope]:
        found = []
        for branch, condition in expression.args:
            holds = self.region.truth(condition)
            if holds is not False:
                found += self.above(branch)
            if holds:
                return found
        raise NoBound

    def _above_sum(self, expression: Any) -> list[Envelope]:
        return self._over_range(*outermost(expression), is_whole=True)

    def _above_product(self, expression: Any) -> list[Envelope]:
        """Up to `count` factors of size at most c: c^count, if the count is exact or c ≥ 1."""
        body, variable, lower, upper = outermost(expression)
        inner = self.region.within(name_of(variable), lower, upper, is_whole=True)
        rules = replace(self, region=inner)
        if upper == sympy.oo or not self.region.is_whole(upper):
            raise NoBound
        if not self.region.never_negative(upper - lower + 1):
            raise NoBound
        size = rules._supremum(rules.above(body)).max(arb(2) ** -64).upper()
        return [Envelope(self.region.affine(upper - lower + 1) * size.log())]

    def _above_integral(self, expression: Any) -> list[Envelope]:
        body, variable, lower, upper = regular_parts(expression)
        region = self.region
        if upper != sympy.oo and not region.varies(lower) and not region.varies(upper):
            return self._over_segment(body, name_of(variable), lower, upper)
        if upper != sympy.oo and not region.never_negative(upper - lower):
            raise NoBound
        return self._over_range(body, variable, lower, upper, is_whole=False)

    def _over_range(
        self, body: Any, variable: Any, lower: Any, upper: Any, *, is_whole: bool
    ) -> list[Envelope]:
        inner = self.region.within(name_of(variable), lower, upper, is_whole=is_whole)
        _, low, high = inner.ranges[-1]
        if high is not None and self.region.least(low - high) > 0:
            return []
        found = []
        for part in replace(self, region=inner).above(body):
            ends, rate = envelopes.at_ends(part, inner)
            if high is None or rate > 0.125:
                found += _times(ends, bounded_by(envelopes.geometric_total(rate)))
            else:
                found += _times(ends, envelopes.above_affine(high - low + 1, self.region))
        return found

    def _over_segment(self, body: Any, name: str, lower: Any, upper: Any) -> list[Envelope]:
        """Length times supremum, with the variable a ball; in pieces if one ball is too crude."""
        region, run = self.region, self.region.run
        start, length = region.constant(lower), region.constant(upper) - region.constant(lower)
        forms = {key: form for key, form in region.forms.items() if key != name}
        rules = replace(self, region=replace(region, forms=forms))
        is_analytic = run.analytic & (names_in(lower) | names_in(upper))
        for pieces in _INTEGRAL_PIECES:
            found = []
            try:
                with run.binding(name):
                    run.moving |= {name}
                    run.analytic |= {name} if is_analytic else set()
                    for i in range(pieces):
                        run.values[name] = start + length * hull([i, i + 1]) / pieces
                        found += rules.above(body)
                return _times(found, bounded_by(abs(length) / pieces))
            except NoBound:
                continue
        raise NoBound

    def _supremum(self, parts: list[Envelope]) -> arb:
        return sum((envelopes.supremum(part, self.region) for part in parts), arb(0)).upper()

    def _single(self, parts: list[Envelope]) -> Envelope:
        """One envelope above the sum of several."""
        for main in parts:
            try:
                others = [part.times(main.to_the(-1)) for part in parts if part is not main]
                return main.times(monomial(1 + self._supremum(others)))
            except NoBound:
                continue
        raise NoBound


def _times(first: list[Envelope], second: list[Envelope]) -> list[Envelope]:
    if len(first) * len(second) > _MAX_ENVELOPES:
        raise NoBound
    return [a.times(b) for a in first for b in second]

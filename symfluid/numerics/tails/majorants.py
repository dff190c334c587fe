"""Rigorous bounds on the tails of sums and integrals, by a rule for each kind of factor."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce

from flint import arb

from symfluid.language.tree import INFINITY, ONE, Expr
from symfluid.numerics.cancelling import with_bessel_quotients
from symfluid.numerics.derivatives import written_out
from symfluid.numerics.normal_form import factors_of, minus, plus, whole_number
from symfluid.numerics.numbers import NoBound, Number, Undefined, hull
from symfluid.numerics.run import Run
from symfluid.numerics.tails import envelopes
from symfluid.numerics.tails.envelopes import Envelope, bounded_by, monomial
from symfluid.numerics.tails.far_range import FAR, Affine, FarRange
from symfluid.numerics.tails.inequalities import (
    as_binomial,
    is_holomorphic,
    is_never_negative,
    larger_bound,
    smaller_bound,
)

_MAX_ENVELOPES = 400
_INTEGRAL_PIECES = (1, 8, 64)


def tail_bound(body: Expr, name: str, start: int, direction: int, run: Run, *, is_sum: bool) -> arb:
    """At least the sum or integral of |body| over direction·name ≥ start ≥ 1; +∞ if unknown."""
    forms, whole_names = {name: Affine({FAR: arb(direction)})}, frozenset([name] if is_sum else [])
    far, best = FarRange(run, arb(start), forms, whole_names), arb.pos_inf()
    for centred in (False, True) if body.has("Sum", "Integral") else (False,):
        try:
            found = _Rules(far, centred).above(body)
            total = sum((envelopes.tail_of(part, far.start) for part in found), arb(0))
        except (NoBound, Undefined):
            continue
        if total.upper() < best:
            best = total.upper()
    return best


@dataclass(frozen=True)
class _Rules:
    """`above` gives envelopes whose sum is at least |expression|; `below`, one at most that."""

    far: FarRange
    centred: bool

    def above(self, expression: Expr) -> list[Envelope]:
        far = self.far
        if not far.varies(expression):
            return bounded_by(abs(far.constant(expression)))
        if far.run.analytic & expression.names and not is_holomorphic(expression, far):
            raise NoBound
        try:
            return envelopes.above_affine(far.affine(expression), far)
        except NoBound:
            pass
        if expression.op == "add":
            return [part for term in expression.args for part in self.above(term)]
        if expression.op == "mul" or as_binomial(expression, far):
            return self._product(factors_of(expression))
        rule = getattr(self, f"_above_{expression.op.lower()}", None)
        found: list[Envelope] = (
            rule(expression) if rule else self.above(larger_bound(expression, far))
        )
        return found

    def below(self, expression: Expr) -> Envelope:
        far = self.far
        if not far.varies(expression):
            return monomial(far.constant(expression).abs_lower())
        if far.run.analytic & expression.names and not is_holomorphic(expression, far):
            raise NoBound
        try:
            return envelopes.below_affine(far.affine(expression), far)
        except NoBound:
            pass
        if expression.op == "add":
            return self._below_add(expression.args)
        if expression.op == "mul":
            return reduce(Envelope.times, map(self.below, expression.args))
        if expression.op == "gamma":
            return self._below_factorial(expression, may_be_negative=False)
        if expression.op == "rgamma":
            return self._above_gamma(expression)[0].to_the(-1)
        if expression.op == "exp":
            return self._exponential(-far.constant(ONE), expression.args[0]).to_the(-1)
        if expression.op != "pow":
            return self.below(smaller_bound(expression, far))
        base, exponent = expression.args
        if not far.varies(base):
            return self._exponential(-far.constant(base).log(), exponent).to_the(-1)
        degree = far.real_constant(exponent)
        if degree >= 0:
            return self.below(base).to_the(degree)
        return self._single(self._raised(self.above(base), -degree)).to_the(-1)

    def _below_add(self, terms: tuple[Expr, ...]) -> Envelope:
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

    def _product(self, factors: tuple[Expr, ...]) -> list[Envelope]:
        binomials = [as_binomial(factor, self.far) for factor in factors]
        found = [Envelope()]
        for factor, binomial in zip(factors, binomials, strict=True):
            if binomial is None:
                found = _times(found, self.above(factor))
        for top, bottom in filter(None, binomials):
            if self.far.least(bottom - top) > 0 or self.far.least(bottom * -1) > 0:
                return []
            found = [
                envelopes.above_binomial(top, bottom, part, self.far, centred=self.centred)
                for part in found
            ]
        return found

    def _above_pow(self, expression: Expr) -> list[Envelope]:
        base, exponent = expression.args
        far = self.far
        if not far.varies(base):
            return self._constant_to_the(far.constant(base), exponent)
        if far.varies(exponent):
            return [self._varying_to_the(base, far.affine(exponent))]
        degree = far.real_constant(exponent)
        if degree <= 0:
            return [self.below(base).to_the(degree)]
        return self._raised(self.above(base), degree)

    def _raised(self, parts: list[Envelope], degree: arb) -> list[Envelope]:
        """(Σ of K parts)^p ≤ K^max(p − 1, 0)·Σ part^p, for p > 0."""
        if not degree > 0:
            raise NoBound
        factor = monomial(arb(len(parts) or 1) ** (degree - 1).max(arb(0)).upper())
        return [part.to_the(degree).times(factor) for part in parts]

    def _constant_to_the(self, base: Number, exponent: Expr) -> list[Envelope]:
        if not base.contains(0):
            return [self._exponential(base.log(), exponent)]
        form = self.far.affine(exponent)
        if base.is_zero() and self.far.least(form) > 0:
            return []
        if not self.far.never_negative(exponent):
            raise NoBound
        return [Envelope(form * (arb(-1) if base.is_zero() else base.abs_upper().log()))]

    def _varying_to_the(self, base: Expr, exponent: Affine) -> Envelope:
        """(c·n^d)^m, where c·n^d bounds the base from the side that the sign of m calls for."""
        if self.far.least(exponent) >= 0:
            bound = self._single(self.above(base))
        elif self.far.least(exponent * -1) >= 0:
            bound = self.below(base)
        else:
            raise NoBound
        if not all(form.is_constant for form in bound):
            raise NoBound
        return Envelope(*(exponent * form.at(arb(0)) for form in bound))

    def _above_exp(self, expression: Expr) -> list[Envelope]:
        return [self._exponential(self.far.constant(ONE), expression.args[0])]

    def _exponential(self, logarithm: Number, exponent: Expr) -> Envelope:
        """An envelope above |exp(logarithm·exponent)|."""
        total = Envelope()
        for rate, varying in self._summands(logarithm, exponent):
            total = total.times(self._exponential_of_product(rate, varying))
        return total

    def _exponential_of_product(self, rate: Number, factors: list[Expr]) -> Envelope:
        with suppress(NoBound):
            return Envelope(self._real_part_above(rate.real, factors))
        with suppress(NoBound):
            return Envelope(Affine() + abs(rate) * self._supremum(self._product(tuple(factors))))
        if not (rate.real <= 0 and all(is_never_negative(factor, self.far) for factor in factors)):
            raise NoBound
        # The product is at least e^u, which is above its tangent e^m·(1 + u − m) at any m.
        u, start = reduce(Envelope.times, map(self.below, factors)), self.far.start
        m = (u.plain.at(start) + u.times_log.at(start) * start.log()).mid()
        return u.times(Envelope(Affine() + (1 - m))).to_the(rate.real * m.exp())

    def _summands(self, scale: Number, expression: Expr) -> Iterator[tuple[Number, list[Expr]]]:
        """scale·expression as a sum of constants times products of factors that vary."""
        value, varying = self.far.split(expression)
        if len(varying) == 1 and varying[0].op == "add":
            for term in varying[0].args:
                yield from self._summands(scale * value, term)
        else:
            yield scale * value, varying

    def _real_part_above(self, rate: arb, factors: list[Expr]) -> Affine:
        """An affine form above rate·Π factors: a falling product is below its tangent."""
        forms = []
        for factor in factors:
            degree = whole_number(factor.args[1]) if factor.op == "pow" else None
            base, count = (factor.args[0], degree) if degree in (2, 3, 4) else (factor, 1)
            form = self.far.affine(base)
            forms += [form if count % 2 else self.far.unsigned(form)] * count
        first, *others = forms or [Affine() + 1]
        if others and not (rate <= 0 and all(self.far.least(form) >= 0 for form in forms)):
            raise NoBound
        return reduce(lambda form, other: form * self.far.least(other), others, first * rate)

    def _above_gamma(self, expression: Expr) -> list[Envelope]:
        m = self._factorial_argument(expression, may_be_negative=False)
        return [envelopes.above_factorial(m, self.far)]

    def _above_rgamma(self, expression: Expr) -> list[Envelope]:
        return [self._below_factorial(expression, may_be_negative=True).to_the(-1)]

    def _below_factorial(self, expression: Expr, *, may_be_negative: bool) -> Envelope:
        m = self._factorial_argument(expression, may_be_negative=may_be_negative)
        return envelopes.below_factorial(m, self.far, centred=self.centred)

    def _above_diff(self, expression: Expr) -> list[Envelope]:
        return self.above(written_out(expression))

    def _factorial_argument(self, expression: Expr, *, may_be_negative: bool) -> Affine:
        m = plus(expression.args[0], -1)
        if not (self.far.never_negative(m) or (may_be_negative and self.far.is_whole(m))):
            raise NoBound
        return self.far.affine(m)

    def _above_piecewise(self, expression: Expr) -> list[Envelope]:
        found = []
        for branch, condition in zip(expression.args[::2], expression.args[1::2], strict=True):
            holds = self.far.truth(condition)
            if holds is not False:
                found += self.above(branch)
            if holds:
                return found
        raise NoBound

    def _above_sum(self, expression: Expr) -> list[Envelope]:
        return self._over_range(*expression.args, is_whole=True)

    def _above_product(self, expression: Expr) -> list[Envelope]:
        """Up to `count` factors of size at most c: c^count, if the count is exact or c ≥ 1."""
        body, variable, lower, upper = expression.args
        inner = self.far.within(variable.value, lower, upper, is_whole=True)
        rules = replace(self, far=inner)
        if upper == INFINITY or not self.far.is_whole(upper):
            raise NoBound
        if not self.far.never_negative(plus(minus(upper, lower), 1)):
            raise NoBound
        size = rules._supremum(rules.above(body)).max(arb(2) ** -64).upper()
        return [Envelope(self.far.affine(plus(minus(upper, lower), 1)) * size.log())]

    def _above_integral(self, expression: Expr) -> list[Envelope]:
        body, variable, lower, upper = expression.args
        body = with_bessel_quotients(body, variable.value)
        far = self.far
        if upper != INFINITY and not far.varies(lower) and not far.varies(upper):
            return self._over_segment(body, variable.value, lower, upper)
        if upper != INFINITY and not far.never_negative(minus(upper, lower)):
            raise NoBound
        return self._over_range(body, variable, lower, upper, is_whole=False)

    def _over_range(
        self, body: Expr, variable: Expr, lower: Expr, upper: Expr, *, is_whole: bool
    ) -> list[Envelope]:
        inner = self.far.within(variable.value, lower, upper, is_whole=is_whole)
        _, low, high = inner.ranges[-1]
        if high is not None and self.far.least(low - high) > 0:
            return []
        found = []
        for part in replace(self, far=inner).above(body):
            ends, rate = envelopes.at_ends(part, inner)
            if high is None or rate > 0.125:
                found += _times(ends, bounded_by(envelopes.geometric_total(rate)))
            else:
                found += _times(ends, envelopes.above_affine(high - low + 1, self.far))
        return found

    def _over_segment(self, body: Expr, name: str, lower: Expr, upper: Expr) -> list[Envelope]:
        """Length times supremum, with the variable a ball; in pieces if one ball is too crude."""
        far, run = self.far, self.far.run
        start, length = far.constant(lower), far.constant(upper) - far.constant(lower)
        forms = {key: form for key, form in far.forms.items() if key != name}
        rules = replace(self, far=replace(far, forms=forms))
        is_analytic = run.analytic & (lower.names | upper.names)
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
        return sum((envelopes.supremum(part, self.far) for part in parts), arb(0)).upper()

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

"""From a tree to its expansion, by a rule for each kind of part."""

import itertools
from collections.abc import Callable
from contextlib import suppress
from functools import reduce

from flint import ctx, fmpq

from symfluid.language import tree
from symfluid.language.tree import ONE, RELATIONS, ZERO, Expr, fresh, node, number, substituted
from symfluid.numerics.derivatives import slope_of, written_out
from symfluid.numerics.expansions import identities, special_rules
from symfluid.numerics.expansions.algebra import Expansion, ExpansionAlgebra, ExpansionTerm
from symfluid.numerics.expansions.coefficients import circular_series, sampled_series
from symfluid.numerics.expansions.large_arguments import is_large
from symfluid.numerics.expansions.rates import Rate, logarithm_of, rate_of
from symfluid.numerics.normal_form import linear_parts, minus, plus, terms_of, times
from symfluid.numerics.numbers import NoBound, Number, Undefined, ball, unknown, whole
from symfluid.numerics.quotients import NoQuotient, as_quotient
from symfluid.numerics.vanishing import Approach

_MOST_DERIVATIVES = 4
_MOST_UNROLLED = 40


class Expander:
    """The variable is direction/s or, if there is an `end`, end + direction·s; s^degree = t."""

    def __init__(
        self,
        algebra: ExpansionAlgebra,
        name: str,
        direction: int,
        end: Expr | None,
        degree: int = 1,
    ) -> None:
        self.algebra, self.run = algebra, algebra.run
        self.name, self.direction, self.end, self.degree = name, direction, end, degree
        self._done: dict[Expr, Expansion] = {}

    def of(self, expr: Expr) -> Expansion:
        if self.name not in expr.names:
            return self.algebra.constant(self.run.value(expr))
        if expr not in self._done:
            self._done[expr] = self._without_false_start(expr, self._by_rule(expr))
        return self._done[expr]

    def constant(self, expr: Expr) -> Number:
        if self.name in expr.names:
            raise NoBound
        return self.run.value(expr)

    def line(self, expr: Expr) -> tuple[Expr, Expr]:
        """(a, b) with expr = a/t + b."""
        parts = linear_parts(expr, self.name)
        if parts is None or self.end is not None or self.degree > 1:
            raise NoBound
        return times(self.direction, parts[0]), parts[1]

    def _by_rule(self, expr: Expr) -> Expansion:
        op, args = expr.op, expr.args
        if op in identities.ALWAYS:
            return self.of(identities.ALWAYS[op](*args))
        if op in identities.FOR_LARGE_ARGUMENTS and is_large(self.algebra, self.of(args[0])):
            return self.of(identities.FOR_LARGE_ARGUMENTS[op](*args))
        rule: Callable[..., Expansion] | None = getattr(self, f"_of_{op.lower()}", None)
        if rule:
            return rule(*args)
        found = special_rules.expansion(self, expr)
        return self._of_any_function(expr) if found is None else found

    def _of_name(self) -> Expansion:
        step = ExpansionTerm(self.algebra.scale.polynomial(self.direction), fmpq(1, self.degree))
        if self.end is None:
            return [step._replace(order=-step.order)]
        return self.algebra.total([*self.algebra.constant(self.run.value(self.end)), step])

    def _of_add(self, *terms: Expr) -> Expansion:
        return self.algebra.total(itertools.chain(*map(self.of, terms)))

    def _of_mul(self, *factors: Expr) -> Expansion:
        return reduce(self.algebra.product, [*map(self.of, factors)])

    def _of_pow(self, base: Expr, exponent: Expr) -> Expansion:
        if self.name not in exponent.names:
            return self.algebra.power(self.of(base), self.run.value(exponent))
        logarithm = node("log", base) if self.name in base.names else logarithm_of(base, self.run)
        return self._exponential(logarithm, exponent)

    def _of_exp(self, exponent: Expr) -> Expansion:
        return self._exponential(ONE, exponent)

    def _exponential(self, factor: Expr, exponent: Expr) -> Expansion:
        """exp(factor·exponent). A rate that is read off the tree can cancel exactly."""
        rate, others = Rate(), list[Expr]()
        for term in (times(factor, term) for term in terms_of(exponent)):
            try:
                slope, offset = self.line(term)
                rate, others = rate + rate_of(slope, self.run), [*others, offset]
            except NoBound:
                others.append(term)
        outside = ExpansionTerm(self.algebra.scale.polynomial(1), rate=rate)
        return self.algebra.product([outside], self.algebra.exp(self.of(plus(*others))))

    def _of_log(self, z: Expr) -> Expansion:
        return self.algebra.log(self.of(z))

    def _of_sin(self, z: Expr) -> Expansion:
        return self.algebra.composed(circular_series(0), self.of(z))

    def _of_cos(self, z: Expr) -> Expansion:
        return self.algebra.composed(circular_series(1), self.of(z))

    def _of_abs(self, z: Expr) -> Expansion:
        return self.algebra.scaled(self.of(z), self._sign(z))

    def _of_sign(self, z: Expr) -> Expansion:
        return self.algebra.constant(self._sign(z))

    def _of_heaviside(self, z: Expr, middle: Expr) -> Expansion:
        return self.of((ZERO, middle, ONE)[self._sign(z) + 1])

    def _of_max(self, *parts: Expr) -> Expansion:
        return self.of(reduce(lambda a, b: a if self._sign(minus(a, b)) >= 0 else b, parts))

    def _of_min(self, *parts: Expr) -> Expansion:
        return self.of(reduce(lambda a, b: a if self._sign(minus(a, b)) <= 0 else b, parts))

    def _of_piecewise(self, *parts: Expr) -> Expansion:
        for branch, condition in zip(parts[::2], parts[1::2], strict=True):
            if self._holds(condition):
                return self.of(branch)
        raise NoBound

    def _of_diff(self, *parts: Expr) -> Expansion:
        return self.of(written_out(node("diff", *parts)))

    def _of_sum(self, body: Expr, index: Expr, lower: Expr, upper: Expr) -> Expansion:
        """A short sum is written out, and Σ 1/k^m from 1 is a harmonic number."""
        if self.name in upper.names:
            is_harmonic = lower == ONE and body.op == "pow" and body.args[0] == index
            if not (is_harmonic and body.args[1].op == "number" and self.is_whole(upper)):
                raise NoBound
            if self._sign(upper) < 0:
                raise NoBound
            return self.of(node("harmonic", upper, times(-1, body.args[1])))
        first, last = whole(self.constant(lower)), whole(self.constant(upper))
        if first is None or last is None or last - first > _MOST_UNROLLED:
            raise NoBound
        terms = (substituted(body, {index.value: number(k)}) for k in range(first, last + 1))
        return self._of_add(*terms)

    def is_whole(self, expr: Expr) -> bool:
        parts = linear_parts(expr, self.name) if self.algebra.is_discrete else None
        return parts is not None and all(whole(self.run.value(p)) is not None for p in parts)

    def _sign(self, expr: Expr) -> int:
        return self.algebra.sign(self.of(expr))

    def _holds(self, condition: Expr) -> bool:
        if self.name not in condition.names and (outcome := self.run.value(condition)) is not None:
            return bool(outcome)
        if condition.op in RELATIONS:
            return self._sign(minus(*condition.args)) in RELATIONS[condition.op]
        if condition.op not in ("and", "or", "not"):
            raise NoBound
        outcomes = [self._holds(part) for part in condition.args]
        return {"and": all(outcomes), "or": any(outcomes), "not": not outcomes[0]}[condition.op]

    def _of_any_function(self, expr: Expr) -> Expansion:
        """Of one argument that varies, and that tends to a point where it is holomorphic."""
        varying = {argument for argument in expr.args if self.name in argument.names}
        if expr.op in tree.BINDERS or len(varying) != 1 or (z := varying.pop()).op == "list":
            raise NoBound
        place, run = fresh("z", expr.names), self.run
        call = expr.with_args(place if argument == z else argument for argument in expr.args)

        def function(value: Number, analytic: bool) -> Number:
            with run.binding(place.value), suppress(Undefined):
                run.values[place.value] = value
                run.moving |= place.names
                run.analytic |= place.names if analytic else set()
                return ball(run.value(call))
            return unknown()

        return self.algebra.composed(sampled_series(function, ctx.prec // 2), self.of(z))

    def _without_false_start(self, expr: Expr, terms: Expansion) -> Expansion:
        """Balls cannot show that leading coefficients cancel, but exact arithmetic may."""
        if len(terms) != 1 or self.degree > 1 or not terms[0].series.first.contains(0):
            return terms
        if self.end is None:
            return self._of_rational(expr) or terms
        (term,) = terms
        approach = Approach(self.name, self.end, self.direction, self.algebra.scale.width, self.run)
        order = whole(term.order) if term.rate.is_absent and not term.logs else None
        with suppress(NoBound):
            for count in range(_MOST_DERIVATIVES if order is not None and order >= 0 else 0):
                if count == whole(term.order):
                    is_open = term.series.length and term.series.first.contains(0)
                    if not (is_open and approach.vanishes(expr)):
                        break
                    term = ExpansionTerm(term.series.lowered(), count + 1)
                expr = slope_of(expr, self.name)
        return self.algebra.total([term])

    def _of_rational(self, expr: Expr) -> Expansion | None:
        try:
            quotient = as_quotient(expr, self.name, self.run.value)
        except NoQuotient:
            return None
        top, bottom = (self._of_polynomial(part.coeffs()) for part in quotient)
        return self.algebra.product(top, self.algebra.power(bottom, -1))

    def _of_polynomial(self, coefficients: list[Number]) -> Expansion:
        signed = [c * self.direction**degree for degree, c in enumerate(coefficients)]
        series = self.algebra.scale.polynomial(*reversed(signed))
        return self.algebra.total([ExpansionTerm(series, 1 - len(signed))])

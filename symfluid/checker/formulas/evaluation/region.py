"""The far part of a sum or integral: n ≥ N, with inner variables between affine limits.

Everything here holds at every point of the region; what cannot be shown raises NoBound.
"""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import sympy
from flint import arb

from symfluid.checker.formulas.evaluation.numbers import Number, ball, is_real, whole
from symfluid.checker.formulas.evaluation.run import Run, name_of, names_in

# The keys of the constant term and of n in an affine form. Inner variables are k0, k1, ….
ONE, FAR = "1", "n"
_ZERO = arb(0)


class NoBound(Exception):
    """The rules do not bound this expression here."""


@dataclass(frozen=True, slots=True)
class Affine:
    """Σ coefficient·variable. It stands for a quantity that lies in the ball that it gives."""

    terms: dict[str, arb] = field(default_factory=dict)

    def __getitem__(self, name: str) -> arb:
        return self.terms.get(name, _ZERO)

    def __add__(self, other: "Affine | arb | int") -> "Affine":
        added = other.terms if isinstance(other, Affine) else {ONE: arb(other)}
        return Affine(self.terms | {name: self[name] + value for name, value in added.items()})

    def __mul__(self, factor: arb | int) -> "Affine":
        return Affine({name: value * factor for name, value in self.terms.items()})

    def __sub__(self, other: "Affine") -> "Affine":
        return self + other * -1

    def putting(self, name: str, form: "Affine") -> "Affine":
        rest = Affine({key: value for key, value in self.terms.items() if key != name})
        return rest + form * self[name]

    def at(self, n: arb) -> arb:
        return self[FAR] * n + self[ONE]

    @property
    def is_constant(self) -> bool:
        return all(name == ONE or value.is_zero() for name, value in self.terms.items())


class Range(NamedTuple):
    key: str
    low: Affine
    high: Affine | None


@dataclass(frozen=True)
class Region:
    run: Run
    start: arb
    forms: dict[str, Affine]
    whole_names: frozenset[str]
    ranges: tuple[Range, ...] = ()

    def within(self, name: str, lower: Any, upper: Any, *, is_whole: bool) -> "Region":
        """The region with one more inner variable."""
        key = f"k{len(self.ranges)}"
        high = None if upper == sympy.oo else self._limit(upper, sympy.floor, sympy.Min)
        low = self._limit(lower, sympy.ceiling, sympy.Max)
        return replace(
            self,
            forms=self.forms | {name: Affine({key: arb(1)})},
            whole_names=self.whole_names | {name} if is_whole else self.whole_names - {name},
            ranges=(*self.ranges, Range(key, low, high)),
        )

    def varies(self, expression: Any) -> bool:
        return not names_in(expression).isdisjoint(self.forms)

    def constant(self, expression: Any) -> Number:
        if self.varies(expression):
            raise NoBound
        return ball(self.run.value(expression))

    def real_constant(self, expression: Any) -> arb:
        value = self.constant(expression)
        if not is_real(value):
            raise NoBound
        part: arb = value.real
        return part

    def split(self, product: Any) -> tuple[Number, list[Any]]:
        """The value of the constant factors, and the other factors."""
        value, varying = ball(1), []
        for factor in sympy.Mul.make_args(product):
            if self.varies(factor):
                varying.append(factor)
            else:
                value *= self.constant(factor)
        return value, varying

    def affine(self, expression: Any) -> Affine:
        if not self.varies(expression):
            return Affine({ONE: self.real_constant(expression)})
        if expression.is_Symbol:
            return self.forms[name_of(expression)]
        if expression.is_Add:
            return sum(map(self.affine, expression.args), Affine())
        if expression.is_Mul:
            value, varying = self.split(expression)
            if len(varying) == 1 and is_real(value):
                scale: arb = value.real
                return self.affine(varying[0]) * scale
        if isinstance(expression, sympy.floor | sympy.ceiling):
            middle = -0.5 if isinstance(expression, sympy.floor) else 0.5
            return self.affine(expression.args[0]) + arb(middle, 0.5)
        if isinstance(expression, sympy.Abs):
            return self.unsigned(self.affine(expression.args[0]))
        if isinstance(expression, sympy.Min | sympy.Max):
            return self._extreme(expression)
        raise NoBound

    def is_whole(self, expression: Any) -> bool:
        if not self.varies(expression):
            return whole(self.run.value(expression)) is not None
        if expression.is_Symbol:
            return name_of(expression) in self.whole_names
        if isinstance(expression, sympy.Add | sympy.Mul | sympy.Abs | sympy.Min | sympy.Max):
            return all(map(self.is_whole, expression.args))
        return isinstance(expression, sympy.floor | sympy.ceiling)

    def floor_of(self, form: Affine) -> Affine | None:
        """A form in n alone that is nowhere above `form`, or None."""
        for key, low, high in reversed(self.ranges):
            end = low if form[key] >= 0 else high if form[key] <= 0 else None
            if end is None:
                return None
            form = form.putting(key, end)
        return form

    def ceiling_of(self, form: Affine) -> Affine | None:
        low = self.floor_of(form * -1)
        return None if low is None else low * -1

    def least(self, form: Affine) -> arb:
        """A lower bound, which may be −∞."""
        low = self.floor_of(form)
        return low.at(self.start).lower() if low and low[FAR] >= 0 else arb.neg_inf()

    def unsigned(self, form: Affine) -> Affine:
        """|form|, where its sign never changes."""
        for candidate in (form, form * -1):
            if self.least(candidate) >= 0:
                return candidate
        raise NoBound

    def never_negative(self, expression: Any) -> bool:
        least = self.least(self.affine(expression))
        return bool(least >= 0 or (least > -1 and self.is_whole(expression)))

    def truth(self, condition: Any) -> bool | None:
        """Whether a condition holds everywhere, nowhere, or (None) that is not known."""
        if not self.varies(condition):
            outcome: bool | None = self.run.value(condition)
            return outcome
        if isinstance(condition, sympy.And | sympy.Or):
            outcomes, decisive = [self.truth(a) for a in condition.args], condition.func is sympy.Or
            return decisive if decisive in outcomes else None if None in outcomes else not decisive
        if not condition.is_Relational:
            return None
        sign = self.sign(condition.lhs, condition.rhs)
        return None if sign is None else bool(condition.func(sign, 0))

    def sign(self, left: Any, right: Any) -> int | None:
        """The sign of left − right, if it is strict and never changes."""
        try:
            difference = self.affine(left) - self.affine(right)
        except NoBound:
            return None
        return next((sign for sign in (1, -1) if self.least(difference * sign) > 0), None)

    def _extreme(self, expression: Any) -> Affine:
        direction = 1 if isinstance(expression, sympy.Max) else -1
        forms = [self.affine(argument) for argument in expression.args]
        for form in forms:
            if all(other is form or self.least((form - other) * direction) >= 0 for other in forms):
                return form
        raise NoBound

    def _limit(self, end: Any, rounding: Any, narrowing: Any) -> Affine:
        """A limit, or one that takes in more."""
        while self.varies(end) and isinstance(end, rounding | narrowing):
            try:
                if isinstance(end, narrowing):
                    return self.affine(end)
            except NoBound:
                pass
            end = end.args[0]
        if end in (sympy.oo, -sympy.oo):
            raise NoBound
        return self.affine(end)

"""The far part of a sum or integral: n ≥ N, with inner variables between affine limits.

Everything here holds at every point of that range; what cannot be shown raises NoBound.
"""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from symfluid.core.balls import dyadic
from symfluid.language.tree import INFINITY, RELATIONS, Expr
from symfluid.numerics.normal_form import factors_of, infinite_sign
from symfluid.numerics.numbers import NoBound, Number, ball, is_real, whole
from symfluid.numerics.run import Run

# The keys of the constant term and of n in an affine form. Inner variables are k0, k1, ….
ONE, FAR = "1", "n"
_ZERO = arb(0)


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


class IndexRange(NamedTuple):
    key: str
    low: Affine
    high: Affine | None


@dataclass(frozen=True)
class FarRange:
    run: Run
    start: arb
    forms: dict[str, Affine]
    whole_names: frozenset[str]
    ranges: tuple[IndexRange, ...] = ()

    def within(self, name: str, lower: Expr, upper: Expr, *, is_whole: bool) -> "FarRange":
        """This range with one more inner variable."""
        key = f"k{len(self.ranges)}"
        high = None if upper == INFINITY else self._limit(upper, "floor", "Min")
        low = self._limit(lower, "ceiling", "Max")
        return replace(
            self,
            forms=self.forms | {name: Affine({key: arb(1)})},
            whole_names=self.whole_names | {name} if is_whole else self.whole_names - {name},
            ranges=(*self.ranges, IndexRange(key, low, high)),
        )

    def varies(self, expression: Expr) -> bool:
        return not expression.names.isdisjoint(self.forms)

    def constant(self, expression: Expr) -> Number:
        if self.varies(expression):
            raise NoBound
        return ball(self.run.value(expression))

    def real_constant(self, expression: Expr) -> arb:
        value = self.constant(expression)
        if not is_real(value):
            raise NoBound
        part: arb = value.real
        return part

    def size(self, expression: Expr) -> Fraction:
        """A positive rational that is at least the size of a constant."""
        bound = self.constant(expression).abs_upper()
        if not bound < 2**1000:
            raise NoBound
        return Fraction(math.ceil(dyadic((bound * 2**30).upper().max(arb(1)).upper())), 2**30)

    def split(self, product: Expr) -> tuple[Number, list[Expr]]:
        """The value of the constant factors, and the other factors."""
        value, varying = ball(1), []
        for factor in factors_of(product):
            if self.varies(factor):
                varying.append(factor)
            else:
                value *= self.constant(factor)
        return value, varying

    def affine(self, expression: Expr) -> Affine:
        if not self.varies(expression):
            return Affine({ONE: self.real_constant(expression)})
        if expression.op == "name":
            return self.forms[expression.value]
        if expression.op == "add":
            return sum(map(self.affine, expression.args), Affine())
        if expression.op == "mul":
            value, varying = self.split(expression)
            if len(varying) == 1 and is_real(value):
                scale: arb = value.real
                return self.affine(varying[0]) * scale
        if expression.op in ("floor", "ceiling"):
            middle = -0.5 if expression.op == "floor" else 0.5
            return self.affine(expression.args[0]) + arb(middle, 0.5)
        if expression.op == "Abs":
            return self.unsigned(self.affine(expression.args[0]))
        if expression.op in ("Min", "Max"):
            return self._extreme(expression)
        raise NoBound

    def is_whole(self, expression: Expr) -> bool:
        if not self.varies(expression):
            return whole(self.run.value(expression)) is not None
        if expression.op == "name":
            return expression.value in self.whole_names
        if expression.op in ("add", "mul", "Abs", "Min", "Max"):
            return all(map(self.is_whole, expression.args))
        return expression.op in ("floor", "ceiling")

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

    def never_negative(self, expression: Expr) -> bool:
        least = self.least(self.affine(expression))
        return bool(least >= 0 or (least > -1 and self.is_whole(expression)))

    def truth(self, condition: Expr) -> bool | None:
        """Whether a condition holds everywhere, nowhere, or (None) that is not known."""
        if not self.varies(condition):
            outcome: bool | None = self.run.value(condition)
            return outcome
        if condition.op == "not":
            inner = self.truth(condition.args[0])
            return None if inner is None else not inner
        if condition.op in ("and", "or"):
            outcomes, decisive = [self.truth(a) for a in condition.args], condition.op == "or"
            return decisive if decisive in outcomes else None if None in outcomes else not decisive
        if condition.op not in RELATIONS or condition.has("oo"):
            return None
        sign = self.sign(*condition.args)
        return None if sign is None else sign in RELATIONS[condition.op]

    def sign(self, left: Expr, right: Expr) -> int | None:
        """The sign of left − right, if it is strict and never changes."""
        try:
            difference = self.affine(left) - self.affine(right)
        except NoBound:
            return None
        return next((sign for sign in (1, -1) if self.least(difference * sign) > 0), None)

    def _extreme(self, expression: Expr) -> Affine:
        direction = 1 if expression.op == "Max" else -1
        forms = [self.affine(argument) for argument in expression.args]
        for form in forms:
            if all(other is form or self.least((form - other) * direction) >= 0 for other in forms):
                return form
        raise NoBound

    def _limit(self, end: Expr, rounding: str, narrowing: str) -> Affine:
        """A limit, or one that takes in more."""
        while self.varies(end) and end.op in (rounding, narrowing):
            try:
                if end.op == narrowing:
                    return self.affine(end)
            except NoBound:
                pass
            end = end.args[0]
        if infinite_sign(end):
            raise NoBound
        return self.affine(end)

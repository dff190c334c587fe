"""Factorials, floors, and the functions of the textbook."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction

from symfluid.language.tree import Expr, substituted
from symfluid.verifier.powers import Powers
from symfluid.verifier.quotient import Quotient, monomial_value
from symfluid.verifier.rejected import Rejected, require
from symfluid.verifier.signs import NEGATIVE, NIL, NONZERO, POSITIVE, UNIT, Atom, Kind
from symfluid.verifier.textbook import Fact, entries, parse

_LONGEST_SHIFT, _LARGEST_FACTORIAL = 200, 20_000


class Functions(Powers):
    def floor(self, value: Quotient) -> Quotient:
        part = Quotient(0)
        for monomial, weight in value.terms if value.is_polynomial else ():
            if self.kind(monomial_value(monomial)) is Kind.WHOLE:
                part += monomial_value(monomial) * Quotient(math.floor(weight))
        if (rest := value - part).constant is not None:
            return part
        whole = self.atom(Atom("floor", (rest,)), Kind.WHOLE)
        self.learn(rest - whole, NIL | POSITIVE)
        self.learn(whole + UNIT - rest, POSITIVE)
        return part + whole

    def is_off_poles(self, z: Quotient) -> bool:
        """Whether z is never a negative integer."""
        if self.kind(z) is Kind.WHOLE:
            return bool(self.has(z, NIL | POSITIVE))
        fraction = (z - self.floor(z)).constant if z.is_polynomial and self.kind(z) else None
        return bool(fraction or self.varies(z) or self.has(z + UNIT, POSITIVE))

    def factorial(self, z: Quotient, *, inverse: bool = False) -> Quotient:
        """z! or the entire function 1/z!, by z! = z·(z − 1)! from the first of its family."""
        z = self.canonical(z)
        if not self.is_off_poles(z):
            require(inverse, "a factorial may be at a pole")
            if self.kind(z) is Kind.WHOLE and self.signs(z) <= NEGATIVE:
                return Quotient(0)
            return self.atom(Atom("1/factorial", (z,)), min(self.kind(z), Kind.REAL))
        base, shift = self._in_family("factorial", z)
        require(abs(shift) <= (_LONGEST_SHIFT if base else _LARGEST_FACTORIAL), "it is too large")
        if base.constant == Fraction(1, 2):
            value = self.value(parse("sqrt(pi)/2"))
        elif base:
            signs = POSITIVE if self.signs(base + UNIT) == POSITIVE else NONZERO
            value = self.atom(Atom("factorial", (base,)), self.kind(base), signs)
        else:
            value, shift = Quotient(math.factorial(shift)), 0
        # Neither end is a pole, so no factor between them is zero.
        between = (base + Quotient(i) for i in range(min(shift, 0) + 1, max(shift, 0) + 1))
        value *= math.prod(between, start=UNIT) ** (1 if shift > 0 else -1)
        return UNIT / value if inverse else value

    def _in_family(self, family: object, member: Quotient) -> tuple[Quotient, int]:
        """The first member seen that differs from this one by an integer, and that integer."""
        if member.constant is not None:
            return Quotient(member.constant % 1), math.floor(member.constant)
        for base in self._bases.get(family, ()):
            if (shift := (member - base).constant) is not None and shift.denominator == 1:
                return base, int(shift)
        self._bases[family] = (*self._bases.get(family, ()), member)
        return member, 0

    def meets(self, entry: Fact, values: Mapping[str, Expr]) -> bool:
        asked, is_met = len(self.questions), False
        with suppress(Rejected):
            found = {name: self.real(value) for name, value in values.items()}
            is_met = (
                all(self.kind(found[name]) is Kind.WHOLE for name in entry.whole)
                and all(found[name].constant is not None for name in entry.fixed)
                and all(self.holds(substituted(each, values)) for each in entry.conditions)
            )
        del self.questions[asked:]
        return is_met

    def instances(self, section: str, call: Expr, *, always: bool = False) -> Iterator[Expr]:
        """What the entries that apply say of a call; with `always`, those with no conditions."""
        for entry in entries(section, call.op):
            formals = [formal.value for formal in parse(entry.head).args]
            if len(formals) == len(call.args):
                values = dict(zip(formals, call.args, strict=True))
                is_free = not (entry.conditions or entry.whole)
                if is_free or (not always and self.meets(entry, values)):
                    yield substituted(entry.statement, values)

    def require_in_domain(self, call: Expr) -> tuple[Quotient, ...]:
        arguments = tuple(self.canonical(self.real(argument)) for argument in call.args)
        domains = self.instances("domains", call)
        require(any(map(self.holds, domains)), f"{call.op} is not known to be regular here")
        return arguments

    def function(self, call: Expr, *, by_recurrence: bool = True) -> Quotient:
        for argument in call.args:
            self.value(argument)
        for definition in self.instances("values", call):
            with suppress(Rejected):
                return self.reduced(self.value(definition))
        arguments = self.require_in_domain(call)
        if by_recurrence and arguments and arguments[0] and arguments[0].terms[0][1] < 0:
            for mirrored in self.instances("symmetries", call):
                return self.value(mirrored)
        if by_recurrence and entries("recurrences", call.op):
            with suppress(Rejected):
                return self._by_recurrence(call, *arguments)
        return self.atom(Atom(call.op, arguments, call), Kind.REAL)

    def _by_recurrence(self, call: Expr, n: Quotient, *others: Quotient) -> Quotient:
        """Steps from the first order seen, with a window of as many values as the row needs."""
        order, *rest = call.args
        shift = self._in_family((call.op, others), n)[1]
        require(abs(shift) <= _LONGEST_SHIFT, "an order is too high")

        def moved(step: int) -> Expr:
            return call.with_args([order + (step - shift), *rest])

        size = len(entries("recurrences", call.op)[0].statement.args) - 2
        window = [self.function(moved(i), by_recurrence=False) for i in range(size)]
        for step in range(shift - size + 1) if shift >= 0 else range(-1, shift - 1, -1):
            *weights, new = map(self.value, next(self.instances("recurrences", moved(step))).args)
            pivot = weights.pop(-1 if shift >= 0 else 0)
            for weight, known in zip(weights, window, strict=True):
                new -= weight * known
            new *= self.inverse(pivot)
            window = [*window[1:], new] if shift >= 0 else [new, *window[:-1]]
        return window[max(min(shift, size - 1), 0)]

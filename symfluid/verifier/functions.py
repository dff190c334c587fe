"""Factorials, floors, and the functions of the tables."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache

from symfluid.language.parser import parse
from symfluid.language.tree import RELATIONS, Expr, number, substituted
from symfluid.verifier import tables
from symfluid.verifier.assumptions import conjuncts
from symfluid.verifier.powers import Powers
from symfluid.verifier.quotient import Quotient, monomial_value, terms
from symfluid.verifier.rejected import Rejected, require
from symfluid.verifier.signs import ANY, NEGATIVE, NIL, NONZERO, POSITIVE, UNIT, Atom, Kind

_LONGEST_SHIFT, _LARGEST_FACTORIAL = 200, 20_000
_parsed = cache(parse)


class Functions(Powers):
    def floor(self, value: Quotient) -> Quotient:
        part = Quotient(0)
        for monomial, weight in terms(value) if value.is_polynomial else ():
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
        if base == Quotient(Fraction(1, 2)):
            value = self.value(_parsed("sqrt(pi)/2"))
        elif base:
            signs = POSITIVE if self.signs(base + UNIT) == POSITIVE else NONZERO
            value = self.atom(Atom("factorial", (base,)), self.kind(base), signs)
        else:
            require(shift <= _LARGEST_FACTORIAL, "a factorial is too large")
            value, shift = Quotient(math.factorial(max(shift, 0))), 0
        # Neither end is a pole, so no factor between them is zero.
        require(abs(shift) <= _LONGEST_SHIFT, "a factorial is too large")
        between = (base + Quotient(i) for i in range(min(shift, 0) + 1, max(shift, 0) + 1))
        value *= math.prod(between, start=UNIT) ** (1 if shift > 0 else -1)
        return UNIT / value if inverse else value

    def _in_family(self, family: object, member: Quotient) -> tuple[Quotient, int]:
        """The first member seen that differs from this one by an integer, and that integer."""
        if (constant := member.constant) is not None:
            return Quotient(constant % 1), math.floor(constant)
        for base in self._bases.get(family, ()):
            shift = (member - base).constant
            if shift is not None and shift.denominator == 1 and abs(shift) <= _LONGEST_SHIFT:
                return base, int(shift)
        self._bases[family] = (*self._bases.get(family, ()), member)
        return member, 0

    def meets(self, entry: tables.Entry, values: Mapping[str, Expr]) -> bool:
        asked = len(self.questions)
        try:
            found = {name: self.real(value) for name, value in values.items()}
            return (
                all(self.kind(found[name]) is Kind.WHOLE for name in entry.whole)
                and all(found[name].constant is not None for name in entry.fixed)
                and all(self.holds(substituted(each, values)) for each in entry.conditions)
            )
        except Rejected:
            return False
        finally:
            del self.questions[asked:]

    def instances(self, table: str, call: Expr, *, always: bool = False) -> Iterator[Expr]:
        """What the entries that apply say of a call; with `always`, those with no conditions."""
        for entry in tables.entries(table, call.op):
            formals = [formal.value for formal in _parsed(entry.head).args]
            if len(formals) == len(call.args):
                values = dict(zip(formals, call.args, strict=True))
                if not (entry.conditions or entry.whole) or (
                    not always and self.meets(entry, values)
                ):
                    yield substituted(entry.statement, values)

    def require_in_domain(self, call: Expr) -> None:
        for argument in call.args:
            self.real(argument)
        domains = self.instances(tables.DOMAINS, call)
        require(any(map(self.holds, domains)), f"{call.op} is not known to be regular here")

    def function(self, call: Expr, *, by_recurrence: bool = True) -> Quotient:
        for argument in call.args:
            self.value(argument)
        for definition in self.instances(tables.VALUES, call):
            with suppress(Rejected):
                return self.reduced(self.value(definition))
        self.require_in_domain(call)
        if by_recurrence and call.op in tables.RECURRENCES:
            with suppress(Rejected):
                return self._by_recurrence(call)
        arguments = tuple(self.canonical(self.real(argument)) for argument in call.args)
        return self.atom(Atom(call.op, arguments, call), Kind.REAL, ANY)

    def _by_recurrence(self, call: Expr) -> Quotient:
        order, *rest = call.args
        if call.op == "besseli" and self.kind(n := self.value(order)) is Kind.WHOLE:
            order = -order if n and terms(n)[0][1] < 0 else order  # I_(−n) = I_n
        others = tuple(self.canonical(self.value(argument)) for argument in rest)
        _, shift = self._in_family((call.op, others), self.canonical(self.value(order)))
        require(abs(shift) <= _LONGEST_SHIFT, "an order is too high")
        texts, first = tables.RECURRENCES[call.op], order + number(-shift)
        calls = (call.with_args([first + i, *rest]) for i in range(len(texts) - 2))
        window = [self.function(each, by_recurrence=False) for each in calls]
        for step in range(shift - len(window) + 1) if shift >= 0 else range(-1, shift - 1, -1):
            values = dict(zip("nz", (first + step, *rest), strict=False))
            *weights, source = (self.value(substituted(_parsed(t), values)) for t in texts)
            pivot = weights.pop(-1 if shift >= 0 else 0)
            for weight, known in zip(weights, window, strict=True):
                source -= weight * known
            new = source * self.inverse(pivot)
            window = [*window[1:], new] if shift >= 0 else [new, *window[:-1]]
        return window[max(min(shift, len(window) - 1), 0)]

    def learn_properties(self, call: Expr) -> None:
        for relation in conjuncts(*self.instances(tables.PROPERTIES, call)):
            self.learn(self._difference(relation), RELATIONS[relation.op])

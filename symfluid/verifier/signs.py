"""Atoms, and what is known of the signs of rational functions of them.

An atom stands for a number that has a value at every point where the assumptions hold: a variable,
a power, a factorial and so on. So does every Quotient that is passed here: its bottom is never 0.
"""

import copy
import itertools
import math
from enum import IntEnum
from functools import cache
from typing import NamedTuple, Self, TypeAlias

from symfluid.language.tree import Expr
from symfluid.verifier.inequalities import Inequality, possible_signs
from symfluid.verifier.quotient import Monomial, Quotient, monomial_value, variable
from symfluid.verifier.rejected import Rejected

# The signs that a number may have. One that may not be real is at best NONZERO or NIL.
SignSet: TypeAlias = frozenset[int]
ANY, NIL, NONZERO = frozenset({-1, 0, 1}), frozenset({0}), frozenset({-1, 1})
POSITIVE, NEGATIVE = frozenset({1}), frozenset({-1})
UNIT = Quotient(1)


class Kind(IntEnum):
    """What a number is known to be. As a truth value, it says whether the number is real."""

    COMPLEX, REAL, WHOLE = range(3)


_COMPLEX, _REAL, _WHOLE = Kind  # a member is slow to look up


class Atom(NamedTuple):
    """`op` of `args`, which are older atoms. With a `degree`, atom^degree = `radicand`."""

    op: str
    args: tuple[Quotient, ...] = ()
    # A tree with the same value, where `op` and `args` do not spell one.
    source: Expr | None = None
    degree: int = 0
    radicand: Quotient = UNIT
    names: frozenset[str] = frozenset()


class Signs:
    def __init__(self, generic: frozenset[str]) -> None:
        # What is shown need hold for almost all values of these real variables only.
        self.generic = generic
        self.atoms: list[Atom] = []
        self._indices: dict[object, int] = {}
        self._kinds: dict[int, Kind] = {}
        self.known: dict[Quotient, SignSet] = {}
        self._holders: dict[Monomial, frozenset[Quotient]] = {}
        self._answers: dict[object, SignSet] = {}
        # Numbers of which it was asked in vain whether they have some signs: hints for a prover.
        self.questions: list[tuple[Quotient, SignSet]] = []
        self._is_contradictory = False

    def apart(self, *, shares_atoms: bool = False) -> Self:
        """A copy that may learn more, and leaves this one as it is."""
        other, shared = copy.copy(self), ("atoms", "_indices", "questions") if shares_atoms else ()
        vars(other).update((k, copy.copy(v)) for k, v in vars(self).items() if k not in shared)
        return other

    def atom(self, atom: Atom, kind: Kind, signs: SignSet = ANY, key: object = None) -> Quotient:
        """The variable for an atom, which here is known to be of this kind and these signs."""
        index = self._indices.setdefault((*atom[:2], *atom[3:], key), len(self.atoms))
        value = variable(index)
        if index == len(self.atoms):
            names = atom.source.names if atom.source else self.names(*atom.args)
            self.atoms.append(atom._replace(names=names))
        self._kinds[index] = max(kind, self._kinds.get(index, kind))
        if signs != ANY:
            self._record(value, signs, is_news=False)
        return value

    def names(self, *values: Quotient) -> frozenset[str]:
        return frozenset(n for v in values for i in v.variables for n in self.atoms[i].names)

    def kind(self, *values: Quotient) -> Kind:
        found = _WHOLE
        for value in values:
            found = found if value.has_whole_coefficients else _REAL
            for index in value.variables:
                if not (kind := self._kinds.get(index, _COMPLEX)):
                    return kind
                found = kind if kind < found else found
        return found

    def reduced(self, value: Quotient) -> Quotient:
        """With no power of an atom as high as its degree, in the top or in the bottom."""
        last = len(self.atoms)
        while roots := [i for i in value.variables if i < last and self.atoms[i].degree]:
            last = max(roots)
            top, bottom = (self._lowered(part, last) for part in value.parts)
            value = top / bottom
        return value

    def _lowered(self, polynomial: Quotient, index: int) -> Quotient:
        root, total = self.atoms[index], Quotient(0)
        for power, coefficient in enumerate(polynomial.in_powers_of(index)):
            if coefficient:
                whole, rest = divmod(power, root.degree)
                total += coefficient * root.radicand**whole * variable(index) ** rest
        return total

    def is_zero(self, value: Quotient) -> bool:
        has_equations = NIL in self.known.values() or self.kind(value) is Kind.WHOLE
        return not self.reduced(value.parts[0]) or (has_equations and self.signs(value) <= NIL)

    def has(self, value: Quotient, signs: SignSet) -> bool | None:
        """Whether the sign is always among these, or never. None notes the question."""
        found = self.signs(value)
        if found <= signs or not found & signs:
            return found <= signs
        self.questions.append((value, signs))
        return None

    def require_sign(self, value: Quotient, signs: SignSet, problem: str) -> None:
        if not self.has(value, signs):
            raise Rejected(problem)

    def signs(self, value: Quotient) -> SignSet:
        if (constant := value.constant) is not None:
            return POSITIVE if constant > 0 else NEGATIVE if constant else NIL
        if value not in self._answers:
            self._answers[value] = self._signs_by_factors(value)
        return self._answers[value]

    def _signs_by_factors(self, value: Quotient) -> SignSet:
        constant, factors = value.factored
        found = self.signs(Quotient(constant))
        for factor, count in factors:
            mine = self._irreducible_signs(factor) - (NIL if count < 0 else frozenset())
            found = _product(found, _power(mine, count))
        if len(found) > 1 and (len(factors) > 1 or factors[0][1] > 1):
            whole = math.prod((factor ** abs(count) for factor, count in factors), start=UNIT)
            found &= _product(self.signs(Quotient(constant)), self._linear_signs(whole))
        found = self._loosened(value, found)  # the square of a complex number may be negative
        if len(found) > 1 and (lower := self.reduced(value)) != value:
            found = self._loosened(value, found & self.signs(lower))
        return found

    def _loosened(self, value: Quotient, signs: SignSet) -> SignSet:
        """Of a number that may not be real, signs tell only whether it is zero."""
        return signs if self.kind(value) else signs | _product(signs, NEGATIVE)

    def _irreducible_signs(self, factor: Quotient) -> SignSet:
        found = self._linear_signs(factor)
        if 0 in found and self.varies(factor):
            found -= NIL
        if len(found) > 1 and len(factor.terms) > 1:
            found &= self._signs_by_norm(factor)
        return found & self._signs_by_cosine(factor) if len(found) > 1 else found

    def varies(self, value: Quotient) -> bool:
        """Whether it is a polynomial in a generic variable that almost never takes a set value."""
        moving = [i for i in value.variables if self.atoms[i].names & self.generic]
        if not value.is_polynomial or any(self.atoms[i].op != "name" for i in moving):
            return False
        return any(0 not in self.signs(c) for i in moving for c in value.in_powers_of(i)[1:])

    def _signs_by_norm(self, factor: Quotient) -> SignSet:
        """a + b·s, where s² is known, has the sign of its larger term, found from a² − b²·s²."""
        index = max((i for i in factor.variables if self.atoms[i].degree), default=None)
        if index is None or self.atoms[index].degree != 2 or len(factor.in_powers_of(index)) != 2:
            return ANY
        a, b = factor.in_powers_of(index)
        norm = self.signs(self.reduced(a * a - b * b * self.atoms[index].radicand))
        if not self.kind(factor, self.atoms[index].radicand):
            return ANY if 0 in norm else NONZERO
        second = _product(self.signs(b), self._linear_signs(variable(index)))
        pairs = itertools.product(self.signs(a), second)
        found = ({u or v} if u * v >= 0 else {u * n for n in norm} for u, v in pairs)
        return frozenset[int]().union(*found) - (frozenset() if 0 in norm else NIL)

    def _signs_by_cosine(self, factor: Quotient) -> SignSet:
        """a + b·cos lies between a − b and a + b, and strictly so where the cosine is not ±1."""
        index = max((i for i in factor.variables if self.atoms[i].op == "cos"), default=None)
        if index is None or not self.kind(factor) or len(parts := factor.in_powers_of(index)) != 2:
            return ANY
        ends = [self.signs(parts[0] + parts[1]), self.signs(parts[0] - parts[1])]
        pairs = ({u or v} if u * v >= 0 else ANY for u, v in itertools.product(*ends))
        found = frozenset[int]().union(*pairs)
        is_inside = all(0 not in self._linear_signs(variable(index) + s) for s in (UNIT, -UNIT))
        return found if is_inside else found | ends[0] | ends[1]

    def _linear_signs(self, polynomial: Quotient, *, with_products: bool = True) -> SignSet:
        """What the known signs leave possible, with each monomial taken for an unknown."""
        found = self.known.get(polynomial, ANY)
        if len(found) < 2 or not self.kind(polynomial):
            return found
        if (polynomial, with_products) not in self._answers:
            unknowns, system = [m for m, _ in polynomial.terms if m], set[Inequality]()
            for monomial in unknowns:
                for linked in self._holders.get(monomial, ()):
                    system.add((linked, self.known[linked]))
                    unknowns += {m for m, _ in linked.terms if m}.difference(unknowns)
                if with_products and (len(monomial) > 1 or monomial[0][1] > 1):
                    system.add((monomial_value(monomial), self._monomial_signs(monomial)))
            whole = (m for m in unknowns if all(self._kinds[i] is _WHOLE for i, _ in m))
            possible = possible_signs(polynomial, frozenset(system), frozenset(whole))
            self._answers[polynomial, with_products] = possible
        return found & self._answers[polynomial, with_products]

    def _monomial_signs(self, monomial: Monomial) -> SignSet:
        found = POSITIVE
        for index, power in monomial:
            mine = self._linear_signs(variable(index), with_products=False)
            found = _product(found, _power(mine, power))
        return found

    def learn(self, value: Quotient, signs: SignSet) -> bool:
        """Takes it that the value has one of the signs. True if that is about one factor."""
        signs = self._loosened(value, signs) & self.signs(value)
        self._is_contradictory |= not signs
        constant, factors = value.factored
        side, unknown = self.signs(Quotient(constant)), []
        whole = math.prod((factor ** abs(count) for factor, count in factors), start=UNIT)
        self._record(whole, _product(signs, side))
        for factor, count in factors:
            if count < 0 or 0 not in signs:
                self._record(factor, self._irreducible_signs(factor) - NIL)
            mine = _power(self._irreducible_signs(factor), count)
            if mine in (POSITIVE, NEGATIVE) and self.kind(value):
                side = _product(side, mine)
            else:
                unknown.append((factor, count))
        if len(unknown) == 1:
            (factor, count), wanted = unknown[0], _product(signs, side)
            mine = self._irreducible_signs(factor)
            self._record(
                factor, frozenset(s for s in mine if (s if count % 2 else s * s) in wanted)
            )
        elif unknown:
            rest = math.prod((factor ** abs(count) for factor, count in unknown), start=UNIT)
            self._record(rest, _product(signs, side))
        return len(unknown) < 2

    def _record(self, polynomial: Quotient, signs: SignSet, *, is_news: bool = True) -> None:
        if (before := self.known.get(polynomial, ANY)) <= signs:
            return
        signs = before & self._loosened(polynomial, signs)
        if signs != before and polynomial.constant is None:
            self.known[polynomial] = signs
            self._is_contradictory |= not signs
            if is_news:
                self._answers = {key: old for key, old in self._answers.items() if len(old) < 2}
            for monomial, _ in (
                polynomial.terms if signs != NONZERO and self.kind(polynomial) else ()
            ):
                self._holders[monomial] = self._holders.get(monomial, frozenset()) | {polynomial}


def _power(signs: SignSet, count: int) -> SignSet:
    return signs if count % 2 else frozenset(map(abs, signs))


@cache
def _product(first: SignSet, second: SignSet) -> SignSet:
    return frozenset(a * b for a, b in itertools.product(first, second))

"""Powers and exponentials as monomials in a few atoms.

Every rule holds for principal values: b^(e+f) = b^e·b^f always, and (ab)^e = a^e·b^e where e is
whole or a is positive.
"""

import math
from collections.abc import Hashable
from fractions import Fraction
from typing import Any

import sympy
from flint import fmpz

from symfluid.checker.steps.atoms import Atoms, StartAgain
from symfluid.checker.steps.quotient import (
    Quotient,
    dependence,
    fraction,
    over_common_denominator,
    variables,
)
from symfluid.checker.steps.region import NEGATIVE, POSITIVE, ZERO, Region

# None stands for Euler's number.
Base = Quotient | None


class Powers:
    def __init__(self, atoms: Atoms, region: Region) -> None:
        self._atoms, self._region = atoms, region
        # For each base, exponents that are independent over the rationals; the first is 1.
        self._exponents: dict[Hashable, list[Quotient]] = {}
        self._parts: dict[int, tuple[Base, Quotient]] = {}

    def exp(self, exponent: Quotient) -> Quotient:
        return self._power_of_factor(None, self._atoms.canonical(exponent))

    def power(self, base: Quotient, exponent: Quotient) -> Quotient:
        """base^exponent, for a base that is not identically zero."""
        atoms = self._atoms
        base, exponent = atoms.canonical(base), atoms.canonical(exponent)
        is_whole, constant = self._is_whole(exponent), exponent.as_fraction()
        usable = POSITIVE | ZERO if constant is not None and constant > 0 else POSITIVE
        result, rest = atoms.number(1), base
        for factor, count in self._factors(base):
            signs = self._region.signs(atoms.expression(factor))
            if signs <= NEGATIVE | ZERO:
                factor, signs = -factor, frozenset(-sign for sign in signs)
            if is_whole or signs <= usable:
                result *= self._power_of_factor(*self._unnested(factor, exponent * count))
                rest /= factor**count
        return result if not rest - 1 else result * self._power_of_factor(rest, exponent)

    def _factors(self, base: Quotient) -> list[tuple[Quotient, int]]:
        """Irreducible polynomials and positive whole numbers whose product is ±base."""
        found = []
        for part, side in ((base.numerator, 1), (base.denominator, -1)):
            constant, factors = part.factor()
            found += [(Quotient(factor), side * int(count)) for factor, count in factors]
            for whole, way in ((abs(constant.p), side), (constant.q, -side)):
                primes = fmpz(whole).factor_smooth(16) if whole.bit_length() < 999 else [(whole, 1)]
                found += [(self._atoms.number(int(p)), way * int(count)) for p, count in primes]
        return found

    def _unnested(self, factor: Quotient, exponent: Quotient) -> tuple[Base, Quotient]:
        """(b^e)^f as b^(ef), where f is whole or b^e is a real power of a positive number."""
        for index, (base, inner) in self._parts.items():
            if factor.numerator == self._atoms.ring.gen(index):
                is_positive = base is None or self._region.positive(self._atoms.expression(base))
                if self._is_whole(exponent) or (is_positive and self._is_real(inner)):
                    return base, self._atoms.canonical(inner * exponent)
        return factor, exponent

    def _power_of_factor(self, base: Base, exponent: Quotient) -> Quotient:
        key = "e" if base is None else base.key()
        result = self._atoms.number(1)
        for position, weight in self._coordinates(key, exponent).items():
            if position == 0 and base is not None:
                result *= base ** math.floor(weight)
                weight %= 1
            if weight:
                root = self._atoms.layout.roots.get((key, position), 1)
                if root % weight.denominator:
                    self._atoms.layout.roots[key, position] = math.lcm(root, weight.denominator)
                    raise StartAgain
                result *= self._root(key, base, position, root) ** int(weight * root)
        return result

    def _root(self, key: Hashable, base: Base, position: int, root: int) -> Quotient:
        atoms, exponent = self._atoms, self._exponents[key][position]
        value = sympy.E if base is None else atoms.expression(base)
        index = atoms.index(
            ("power", key, position), lambda: value ** (atoms.expression(exponent) / root)
        )
        self._parts[index] = base, exponent / root
        if base is not None and position == 0:
            atoms.radicals[index] = root, base
        elif value == -1 and self._is_whole(exponent):
            atoms.radicals[index] = 2 * root, atoms.number(1)
        return Quotient(atoms.ring.gen(index))

    def _coordinates(self, key: Hashable, exponent: Quotient) -> dict[int, Fraction]:
        """The exponent as a rational combination of the base's exponents, which it may extend."""
        ring = self._atoms.ring
        known = self._exponents.setdefault(key, [self._atoms.number(1)])
        pieces = [(exponent, Fraction(1))]
        if exponent.denominator.is_one():
            terms = exponent.numerator.terms()
            pieces = [(Quotient(ring.from_dict({m: 1})), fraction(c)) for m, c in terms]
        total: dict[int, Fraction] = {}
        for piece, scale in pieces:
            for position, weight in self._located(known, piece).items():
                total[position] = total.get(position, 0) + scale * weight
        return total

    def _located(self, known: list[Quotient], piece: Quotient) -> dict[int, Fraction]:
        for position, other in enumerate(known):
            if other.numerator == piece.numerator and other.denominator == piece.denominator:
                return {position: Fraction(1)}
        known.append(piece)
        last = len(known) - 1
        if all(other.denominator.is_one() for other in known):
            return {last: Fraction(1)}
        columns = [
            {powers: self._atoms.number(fraction(number)) for powers, number in top.terms()}
            for top in over_common_denominator(known)[0]
        ]
        weights = dependence(columns, last)
        if weights is None:
            return {last: Fraction(1)}
        known.pop()
        return {i: weight.constant_term() for i, weight in weights.items() if i != last}

    def _is_whole(self, quotient: Quotient) -> bool:
        return (
            quotient.denominator.is_one()
            and all(number.q == 1 for number in quotient.numerator.coeffs())
            and all(meaning.is_integer for meaning in self._meanings(quotient))
        )

    def _is_real(self, quotient: Quotient) -> bool:
        return all(meaning.is_Symbol or meaning.is_real for meaning in self._meanings(quotient))

    def _meanings(self, quotient: Quotient) -> list[Any]:
        indices = variables(quotient.numerator) + variables(quotient.denominator)
        return [self._atoms.meanings[index] for index in indices]

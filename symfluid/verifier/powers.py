"""Principal powers, exponentials and logarithms, as products of atoms.

Only these laws are used, for b ≠ 0: b^(u + v) = b^u·b^v; (b^u)^n = b^(un) and (bc)^n = b^n·c^n for
whole n; (pb)^u = p^u·b^u and (p^r)^u = p^(ru) for positive p and real r; b^u = exp(u·log b);
and Euler's formula.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from flint import fmpq_mat

from symfluid.core.exact import to_fmpq, to_fraction
from symfluid.language.tree import PI, E
from symfluid.verifier.assumptions import Assumptions
from symfluid.verifier.quotient import Quotient, monomial_value, primes, variable
from symfluid.verifier.signs import ANY, NEGATIVE, NIL, NONZERO, POSITIVE, UNIT, Atom, Kind
from symfluid.verifier.textbook import parse

# exp(iπ·share), for a few shares.
_KNOWN_TURNS: dict[Fraction | None, str] = {
    Fraction(1, 3): "(1 + I*sqrt(3))/2",
    Fraction(1, 4): "(1 + I)/sqrt(2)",
    Fraction(1, 6): "(sqrt(3) + I)/2",
}


class Powers(Assumptions):
    def inverse(self, value: Quotient) -> Quotient:
        self.require_sign(value.parts[0], NONZERO, "a divisor may be zero")
        return UNIT / value

    def canonical(self, value: Quotient) -> Quotient:
        """Reduced, and with no square root in the bottom where its conjugate cannot vanish."""
        value = self.reduced(value)
        for index in reversed(value.variables):
            parts = value.parts[1].in_powers_of(index)
            if self.atoms[index].degree == len(parts) == 2:
                conjugate = parts[0] - parts[1] * variable(index)
                if 0 not in self.signs(conjugate):
                    top, bottom = (self.reduced(part * conjugate) for part in value.parts)
                    value = top / bottom
        return value

    def power(self, base: Quotient, exponent: Quotient) -> Quotient:
        exponent = self.canonical(exponent)
        constant = exponent.constant
        if constant is not None and constant.denominator == 1:
            return (self.inverse(base) if constant < 0 else base) ** abs(int(constant))
        if 0 in self.signs(base):
            self.has(base, NONZERO)
            self.require_sign(exponent, NIL | POSITIVE, "zero may be raised to a negative power")
            if self.is_zero(base) and (is_positive := self.has(exponent, POSITIVE)) is not None:
                return Quotient(int(not is_positive))
            if constant is None:
                is_real = self.kind(base) and self.kind(exponent) is Kind.WHOLE
                return self.atom(Atom("pow", (base, exponent)), Kind(bool(is_real)), key="or 0")
        if self._divides_by_logarithm(exponent):
            argument = self.canonical(exponent * self.logarithm(base))
            if not self._divides_by_logarithm(argument):
                return self.exponential(argument)
        result = UNIT
        for factor, count in self._factors(base, any_sign=self.kind(exponent) is Kind.WHOLE):
            if factor is not UNIT:
                result *= self._simple_power(factor, Quotient(count) * exponent)
        return result

    def _divides_by_logarithm(self, value: Quotient) -> bool:
        return any(self.atoms[index].op == "log" for index in value.parts[1].variables)

    def _factors(self, value: Quotient, *, any_sign: bool) -> Iterator[tuple[Quotient, int]]:
        """Factors that are not negative, or of any sign, and then the rest as one."""
        if not any_sign or any(self.atoms[i].degree for i in value.parts[1].variables):
            value = self.canonical(value)
        constant, factors = value.factored
        rest = Quotient(1 if constant > 0 else -1 if constant else 0)
        for whole, side in ((abs(constant.numerator) or 1, 1), (constant.denominator, -1)):
            yield from ((Quotient(prime), side * count) for prime, count in primes(whole))
        for factor, count in factors:
            signs = self.signs(factor)
            if signs <= NIL | NEGATIVE:
                factor, rest = -factor, rest * (-UNIT) ** count
            if any_sign or not signs >= NONZERO:
                yield factor, count
            else:
                self.has(factor, NIL | POSITIVE)
                rest *= factor**count
        yield rest, 1

    def _as_power(self, value: Quotient) -> tuple[Quotient, ...]:
        """The base and the exponent, if the value is a real power of a positive number."""
        for index in value.variables:
            op, args = self.atoms[index][:2]
            if value is variable(index) and op == "pow" and self.kind(args[1]):
                return args if self.signs(args[0]) == POSITIVE else ()
        return ()

    def _simple_power(self, base: Quotient, exponent: Quotient) -> Quotient:
        if inner := self._as_power(base):
            return self.power(inner[0], inner[1] * exponent)
        result = UNIT
        pieces = [(exponent, Fraction(1))]
        if exponent.is_polynomial:
            pieces = [(monomial_value(monomial), weight) for monomial, weight in exponent.terms]
        for piece, weight in pieces:
            for unit, share in self._in_units(base, piece):
                if (key := (base, unit, weight * share)) not in self._powers:
                    self._powers[key] = self._unit_power(*key)
                result *= self._powers[key]
        return result

    def _in_units(self, base: Quotient, piece: Quotient) -> list[tuple[Quotient, Fraction]]:
        """The piece as a rational combination of earlier exponents of the base, or as a new one."""
        units = self._bases.get(("pow", base), (UNIT,))
        if piece not in units and not all(each.is_polynomial for each in (*units, piece)):
            scale = math.prod({each.parts[1] for each in (*units, piece)}, start=UNIT)
            columns = [dict((each * scale).terms) for each in (*units, piece)]
            monomials = {monomial for column in columns for monomial in column}
            table = [[to_fmpq(column.get(m, 0)) for column in columns] for m in monomials]
            solved, rank = fmpq_mat(table).rref()
            shares = [(u, to_fraction(solved[i, len(units)])) for i, u in enumerate(units[:rank])]
            if sum((unit * Quotient(share) for unit, share in shares), Quotient(0)) == piece:
                return shares
        self._bases["pow", base] = units if piece in units else (*units, piece)
        return [(piece, Fraction(1))]

    def _unit_power(self, base: Quotient, unit: Quotient, weight: Fraction) -> Quotient:
        """base^(unit·weight), by roots of prime degree, which stand on one another."""
        result = UNIT
        for prime, count in primes(weight.denominator):
            degree = prime**count
            share = weight.numerator * pow(weight.denominator // degree, -1, degree) % degree
            radicand = self._unit_power(base, unit, Fraction(prime, degree))
            result *= self._power_atom(base, unit / Quotient(degree), prime, radicand) ** share
            weight -= Fraction(share, degree)
        if not weight:
            return result
        is_sign = base == -UNIT and self.kind(unit) is Kind.WHOLE
        whole = base if unit == UNIT else self._power_atom(base, unit, 2 * is_sign, UNIT)
        return result * self.power(whole, Quotient(weight))

    def _power_atom(self, base: Quotient, exponent: Quotient, *relation: Any) -> Quotient:
        atom = Atom("pow", (base, exponent), None, *relation)
        signs, kind = self.signs(base), self.kind(exponent)
        is_plain = kind and signs <= NIL | POSITIVE
        is_real = is_plain or (kind is Kind.WHOLE and self.kind(base))
        signs = signs if is_plain else ANY if 0 in signs else NONZERO
        value = self.atom(atom, Kind(bool(is_real)), signs)
        if signs == POSITIVE and not atom.degree:
            excess = {a * b for a in self.signs(base - UNIT) for b in self.signs(exponent)}
            self._record(value - UNIT, frozenset(excess), is_news=False)
        return value

    def exponential(self, argument: Quotient) -> Quotient:
        imaginary = self.power(-UNIT, Quotient(Fraction(1, 2)))
        argument, result = self.canonical(argument), UNIT
        for index in argument.variables:
            atom, parts = self.atoms[index], argument.in_powers_of(index)
            if len(parts) == 2 and index not in argument.parts[1].variables:
                if atom.op == "log":
                    argument, result = parts[0], result * self.power(atom.args[0], parts[1])
                elif variable(index) == imaginary:
                    argument, result = parts[0], result * self._turn(parts[1], imaginary)
        return result * self.power(self.value(E), argument)

    def _turn(self, angle: Quotient, imaginary: Quotient) -> Quotient:
        """exp(i·angle), by a cosine and a sine for each term of the angle."""
        result, pi = UNIT, self.value(PI)
        for monomial, weight in angle.terms:
            unit = monomial_value(monomial) / angle.parts[1] / Quotient(weight.denominator)
            if self.kind(unit / pi) is Kind.WHOLE or (unit / pi).constant == Fraction(1, 2):
                result *= self.power(-UNIT, unit / pi * Quotient(weight.numerator))
                continue
            if known := _KNOWN_TURNS.get((unit / pi).constant):
                result *= self.power(self.value(parse(known)), Quotient(weight.numerator))
                continue
            inverse = next((self.atoms[i] for i in unit.variables if unit == variable(i)), None)
            if inverse and inverse.op in ("asin", "atan"):
                turn = self._inverse_turn(inverse.op, inverse.args[0], imaginary)
                result *= self.power(turn, Quotient(weight.numerator))
                continue
            kind = min(self.kind(unit), Kind.REAL)
            is_acute = kind and self.signs(unit) == self.signs(pi - unit) == POSITIVE
            cosine = self.atom(Atom("cos", (unit,)), kind)
            for gap in (UNIT - cosine, UNIT + cosine) if kind else ():
                self.learn(gap, POSITIVE if is_acute else NIL | POSITIVE)
            atom = Atom("sin", (unit,), None, 2, UNIT - cosine * cosine)
            sine = self.atom(atom, kind, POSITIVE if is_acute else ANY)
            step = cosine + imaginary * sine if weight > 0 else cosine - imaginary * sine
            result = self.reduced(result * step ** abs(weight.numerator))
        return result

    def _inverse_turn(self, function: str, z: Quotient, imaginary: Quotient) -> Quotient:
        """exp(i·asin z) or exp(i·atan z), for a real z in the function's domain."""
        if function == "asin":
            return self.power(UNIT - z * z, Quotient(Fraction(1, 2))) + imaginary * z
        return (UNIT + imaginary * z) * self.power(UNIT + z * z, Quotient(Fraction(-1, 2)))

    def logarithm(self, argument: Quotient) -> Quotient:
        self.require_sign(argument, NONZERO, "a logarithm may be taken of zero")
        result = Quotient(0)
        for factor, count in self._factors(argument, any_sign=False):
            if inner := self._as_power(factor):
                result += Quotient(count) * inner[1] * self.logarithm(inner[0])
            elif factor is self.value(E):
                result += Quotient(count)
            elif factor is not UNIT:
                is_positive = self.signs(factor) == POSITIVE
                signs = self.signs(factor - UNIT) if is_positive else ANY
                logarithm = self.atom(Atom("log", (factor,)), Kind(is_positive), signs)
                result += Quotient(count) * logarithm
        return result

"""Rational functions in lowest terms over FLINT's polynomials, and linear systems of them."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

_MOST_TERM_PAIRS = 4_000_000
_MOST_TERMS_OF_A_POWER = 200_000
_MOST_TERMS_OF_AN_ENTRY = 3_000
_HIGHEST_POWER = 100_000
_MOST_BITS_OF_A_POWER = 10_000_000


class NoNormalForm(Exception):
    """The expression is too large, divides by zero, or is of a kind that the steps leave alone."""


class Quotient:
    """numerator / denominator, coprime, with a monic denominator."""

    __slots__ = ("denominator", "numerator")

    def __init__(self, numerator: Any, denominator: Any = None) -> None:
        if denominator is None:
            denominator = numerator.context().constant(1)
        elif denominator.is_zero():
            raise NoNormalForm("division by zero")
        elif not denominator.is_one():
            common = numerator.gcd(denominator) * denominator.leading_coefficient()
            numerator, denominator = numerator / common, denominator / common
        self.numerator, self.denominator = numerator, denominator

    def __bool__(self) -> bool:
        return not self.numerator.is_zero()

    def __neg__(self) -> "Quotient":
        return Quotient(-self.numerator, self.denominator)

    def __add__(self, other: "Quotient | int") -> "Quotient":
        other = self._lifted(other)
        if self.denominator == other.denominator:
            return Quotient(self.numerator + other.numerator, self.denominator)
        common = self.denominator.gcd(other.denominator)
        mine, theirs = self.denominator / common, other.denominator / common
        return Quotient(
            _product(self.numerator, theirs) + _product(other.numerator, mine),
            _product(self.denominator, theirs),
        )

    def __sub__(self, other: "Quotient | int") -> "Quotient":
        return self + -other

    def __mul__(self, other: "Quotient | int") -> "Quotient":
        other = self._lifted(other)
        return Quotient(
            _product(self.numerator, other.numerator), _product(self.denominator, other.denominator)
        )

    def __truediv__(self, other: "Quotient | int") -> "Quotient":
        return self * self._lifted(other) ** -1

    def __pow__(self, exponent: int) -> "Quotient":
        top, bottom = (_power(part, abs(exponent)) for part in (self.numerator, self.denominator))
        return Quotient(top, bottom) if exponent >= 0 else Quotient(bottom, top)

    def as_fraction(self) -> Fraction | None:
        """The value of a constant; None for anything else."""
        if not (self.denominator.is_one() and self.numerator.is_constant()):
            return None
        return fraction(self.numerator.leading_coefficient()) if self else Fraction(0)

    def constant_term(self) -> Fraction:
        """That of a polynomial; 0 for anything else."""
        if not (self and self.denominator.is_one()):
            return Fraction(0)
        last = len(self.numerator) - 1
        is_constant = not any(self.numerator.monomial(last))
        return fraction(self.numerator.coefficient(last)) if is_constant else Fraction(0)

    def key(self) -> tuple[str, str]:
        return str(self.numerator), str(self.denominator)

    def _lifted(self, other: "Quotient | int") -> "Quotient":
        if isinstance(other, Quotient):
            return other
        return Quotient(self.numerator.context().constant(other))


def fraction(number: Any) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def variables(polynomial: Any) -> list[int]:
    return [index for index, degree in enumerate(polynomial.degrees()) if degree > 0]


def coefficients(polynomial: Any, chosen: Sequence[int]) -> dict[tuple[int, ...], Any]:
    """The polynomial's coefficients, by the exponents of the chosen variables."""
    groups: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = {}
    for exponents, number in polynomial.terms():
        others = list(exponents)
        for index in chosen:
            others[index] = 0
        groups.setdefault(tuple(int(exponents[i]) for i in chosen), {})[tuple(others)] = number
    return {powers: polynomial.context().from_dict(terms) for powers, terms in groups.items()}


def over_common_denominator(quotients: Sequence[Quotient]) -> tuple[list[Any], Any]:
    common = quotients[0].denominator
    for quotient in quotients[1:]:
        common = _product(common, quotient.denominator / common.gcd(quotient.denominator))
    return [_product(q.numerator, common / q.denominator) for q in quotients], common


def dependence(columns: Sequence[dict[Any, Quotient]], start: int) -> dict[int, Quotient] | None:
    """Weights w with columns[i] = Σ_{j<i} w[j]·columns[j], for the least i >= start that has any.

    A column is a sparse vector. The answer includes w[i] = −1, so that the whole sum is zero.
    """
    pivots: list[tuple[Any, dict[Any, Quotient], dict[int, Quotient]]] = []
    entries = [entry for column in columns for entry in column.values()]
    if not entries:
        return None
    for position, column in enumerate(columns):
        vector = {row: entry for row, entry in column.items() if entry}
        weights = {position: entries[0] * 0 + 1}
        for row, pivot, pivot_weights in pivots:
            if row in vector:
                factor = vector[row] / pivot[row]
                _subtract(vector, pivot, factor)
                _subtract(weights, pivot_weights, factor)
        if vector:
            pivots.append((min(vector, key=lambda r: len(vector[r].numerator)), vector, weights))
        elif position >= start:
            return {index: -weight for index, weight in weights.items()}
    return None


def _subtract(vector: dict[Any, Quotient], other: dict[Any, Quotient], factor: Quotient) -> None:
    for row, entry in other.items():
        vector[row] = vector[row] - entry * factor if row in vector else -entry * factor
        if len(vector[row].numerator) + len(vector[row].denominator) > _MOST_TERMS_OF_AN_ENTRY:
            raise NoNormalForm("a linear system is too large")
        if not vector[row]:
            del vector[row]


def _product(left: Any, right: Any) -> Any:
    if len(left) * len(right) > _MOST_TERM_PAIRS:
        raise NoNormalForm("a product is too large")
    return left * right


def _power(polynomial: Any, exponent: int) -> Any:
    if exponent > 1 and not polynomial.is_zero():
        degree = exponent * int(polynomial.total_degree())
        bits = exponent * max(number.height_bits() for number in polynomial.coeffs())
        if max(degree, exponent) > _HIGHEST_POWER:
            raise NoNormalForm("a power is too high")
        terms = min(
            math.comb(exponent + len(polynomial) - 1, exponent),
            math.comb(degree + len(variables(polynomial)), degree),
        )
        if terms > _MOST_TERMS_OF_A_POWER or bits * terms > _MOST_BITS_OF_A_POWER:
            raise NoNormalForm("a power is too large")
    return polynomial**exponent

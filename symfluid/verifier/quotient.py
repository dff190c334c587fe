"""Rational functions over the rationals, in a fixed supply of variables. FLINT does the work."""

import math
import re
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, ClassVar, TypeAlias
from weakref import WeakValueDictionary

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpz

from symfluid.core.exact import to_fraction
from symfluid.verifier.rejected import require

_MOST_VARIABLES, _MOST_TERMS, _MOST_BITS, _HIGHEST_DEGREE = 128, 2_000_000, 1_000_000, 10_000
_RING: Any = fmpq_mpoly_ctx.get(("v", _MOST_VARIABLES), "lex")
_ONE = _RING.constant(1)
_INDICES = re.compile(r"v(\d+)").findall
_remembered = lru_cache(maxsize=30_000)
# Pairs of a variable and its exponent.
Monomial: TypeAlias = tuple[tuple[int, int], ...]


class Quotient:
    """top/bottom in lowest terms, with a monic bottom. Equal functions are one object."""

    _built: ClassVar["WeakValueDictionary[tuple[str, str], Quotient]"] = WeakValueDictionary()
    top: Any
    bottom: Any
    variables: tuple[int, ...]
    constant: Fraction | None
    is_polynomial: bool
    has_whole_coefficients: bool
    # The variables of the top and of the bottom.
    _above: frozenset[str]
    _below: frozenset[str]

    def __new__(cls, top: Any, bottom: Any = _ONE, *, in_lowest_terms: bool = False) -> "Quotient":
        if type(top) is not fmpq_mpoly:
            return _number(top)
        if not bottom.is_one():
            require(bottom, "a divisor is zero")
            common = (_ONE if in_lowest_terms else top.gcd(bottom)) * bottom.leading_coefficient()
            top, bottom = (top, bottom) if common.is_one() else (top / common, bottom / common)
        key = top.str(), "" if bottom.is_one() else bottom.str()
        if (new := cls._built.get(key)) is None:
            new = super().__new__(cls)
            new.top, new.bottom, new.is_polynomial = top, bottom, bottom.is_one()
            new._above, new._below = frozenset(_INDICES(key[0])), frozenset(_INDICES(key[1]))
            new.variables = tuple(sorted(map(int, new._above | new._below)))
            new.constant = None if new.variables else to_fraction(sum(top.coeffs(), fmpq(0)))
            new.has_whole_coefficients = new.is_polynomial and "/" not in key[0]
            cls._built[key] = new
        return new

    @_remembered
    def __add__(self, other: "Quotient") -> "Quotient":
        if self.bottom == other.bottom:
            return Quotient(self.top + other.top, self.bottom)
        common = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        top = _times(self.top, theirs) + _times(other.top, mine)
        return Quotient(top, mine * other.bottom, in_lowest_terms=common.is_one())

    def __neg__(self) -> "Quotient":
        return self * _number(-1)

    def __sub__(self, other: "Quotient") -> "Quotient":
        return self + -other

    @_remembered
    def __mul__(self, other: "Quotient") -> "Quotient":
        if self.constant == 1 or other.constant == 1:
            return other if self.constant == 1 else self
        # Polynomials with no variable in common have no common factor.
        are_apart = self._above.isdisjoint(other._below) and self._below.isdisjoint(other._above)
        top, bottom = _times(self.top, other.top), _times(self.bottom, other.bottom)
        return Quotient(top, bottom, in_lowest_terms=are_apart and bool(top))

    def __truediv__(self, other: "Quotient") -> "Quotient":
        """A formal quotient: the caller answers for `other` being nonzero at every point."""
        return self * other**-1

    @_remembered
    def __pow__(self, count: int) -> "Quotient":
        parts, size = (self.top, self.bottom), abs(count)
        for part in parts:
            bits = size * max((c.height_bits() for c in part.coeffs()), default=0)
            is_small = bits <= _MOST_BITS and size * part.total_degree() <= _HIGHEST_DEGREE
            require(is_small and math.comb(len(part) + size, size) < 10**8, "a power is too large")
        top, bottom = (part**size for part in (parts if count >= 0 else reversed(parts)))
        return Quotient(top, bottom, in_lowest_terms=True)

    def __bool__(self) -> bool:
        return bool(self.top)

    @cached_property
    def parts(self) -> tuple["Quotient", "Quotient"]:
        return Quotient(self.top), Quotient(self.bottom)

    @cached_property
    def terms(self) -> tuple[tuple[Monomial, Fraction], ...]:
        """Those of the top."""
        return tuple(
            (tuple((i, int(powers[i])) for i in self.variables if powers[i]), to_fraction(weight))
            for powers, weight in self.top.terms()
        )

    @cached_property
    def factored(self) -> tuple[Fraction, list[tuple["Quotient", int]]]:
        """A constant, and primitive irreducible polynomials with their multiplicities."""
        if not self.is_polynomial:
            (above, tops), (below, bottoms) = (part.factored for part in self.parts)
            return above / below, [*tops, *((f, -m) for f, m in bottoms)]
        # FLINT's time grows with the square of a ring's size, so unused variables are left out.
        ring: Any = fmpq_mpoly_ctx.get(("u", len(self.variables) or 1), "lex")
        there, back = {v: u for u, v in enumerate(self.variables)}, dict(enumerate(self.variables))
        constant, found = self.top.project_to_context(ring, there).factor()
        factors = [(Quotient(f.project_to_context(_RING, back)), int(m)) for f, m in found]
        return to_fraction(constant), factors

    @_remembered
    def in_powers_of(self, index: int) -> tuple["Quotient", ...]:
        """The coefficients of the top, from the power 0 up, each over the bottom."""
        rest, found = self.top, list[Quotient]()
        while rest or not found:
            rest, coefficient = divmod(rest, _RING.gen(index))
            found.append(Quotient(coefficient, self.bottom))
        return tuple(found)


@_remembered
def _number(value: Fraction | int) -> Quotient:
    return Quotient(_RING.constant(fmpq(value.numerator, value.denominator)))


def _times(first: Any, second: Any) -> Any:
    require(len(first) * len(second) <= _MOST_TERMS, "a product is too large to expand")
    return first * second


@_remembered
def variable(index: int) -> Quotient:
    require(index < _MOST_VARIABLES, "there are too many distinct parts")
    return Quotient(_RING.gen(index))


@_remembered
def monomial_value(monomial: Monomial) -> Quotient:
    return math.prod((variable(i) ** power for i, power in monomial), start=Quotient(1))


@_remembered
def primes(number: int) -> list[tuple[int, int]]:
    """The factors of a positive integer. A large one may be left composite."""
    return [(int(factor), int(count)) for factor, count in fmpz(number).factor_smooth(20)]

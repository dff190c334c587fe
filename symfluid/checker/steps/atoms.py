"""A polynomial ring whose variables stand for symbols, powers, factorials and other atoms."""

from collections.abc import Hashable
from fractions import Fraction
from typing import Any

import sympy
from flint import fmpq, fmpq_mpoly_ctx

from symfluid.checker.steps.quotient import NoNormalForm, Quotient, coefficients, variables


class StartAgain(Exception):
    """The ring needs more variables, or a finer root of one; `Layout` has been told which."""


class Layout:
    """What one attempt at a normal form learns for the next."""

    def __init__(self) -> None:
        self.size = 16
        self.roots: dict[Hashable, int] = {}


class Atoms:
    """Variables are independent, but for the relations variable^degree = value of the radicals."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.ring = fmpq_mpoly_ctx.get(("t", layout.size))
        self.meanings: list[Any] = []
        self.radicals: dict[int, tuple[int, Quotient]] = {}
        self._indices: dict[Hashable, int] = {}

    def number(self, value: Fraction | int) -> Quotient:
        return Quotient(self.ring.constant(fmpq(value.numerator, value.denominator)))

    def index(self, key: Hashable, meaning: Any) -> int:
        """The variable for `key`. `meaning` is its SymPy value, or a function that builds it."""
        if key not in self._indices:
            if len(self.meanings) == self.layout.size:
                self.layout.size *= 2
                raise StartAgain
            self.meanings.append(meaning if isinstance(meaning, sympy.Basic) else meaning())
            self._indices[key] = len(self.meanings) - 1
        return self._indices[key]

    def atom(self, key: Hashable, meaning: Any) -> Quotient:
        return Quotient(self.ring.gen(self.index(key, meaning)))

    def reduced(self, quotient: Quotient) -> Quotient:
        """With every radical's degree below that of its relation. Zero if the quotient is."""
        if not self.radicals:
            return quotient
        return self._remainder(quotient.numerator) / self._remainder(quotient.denominator)

    def canonical(self, quotient: Quotient) -> Quotient:
        """Reduced, and with no square root below the line, so that equal values look alike."""
        quotient = self.reduced(quotient)
        for index in sorted(self.radicals, reverse=True):
            if self.radicals[index][0] == 2 and index in variables(quotient.denominator):
                images = list(self.ring.gens())
                images[index] = -images[index]
                conjugate = quotient.denominator.compose(*images)
                norm = self._remainder(quotient.denominator * conjugate)
                if norm:
                    quotient = self.reduced(self._remainder(quotient.numerator * conjugate) / norm)
        return quotient

    def norm(self, polynomial: Any) -> Any:
        """A polynomial free of radicals that vanishes wherever the given one does."""
        for index in sorted(self.radicals, reverse=True):
            if index in variables(polynomial):
                degree, value = self.radicals[index]
                if degree > 12:
                    raise NoNormalForm("a root is too high")
                relation = value.denominator * self.ring.gen(index) ** degree - value.numerator
                polynomial = polynomial.resultant(relation, index)
        return polynomial

    def expression(self, quotient: Quotient) -> Any:
        return self.polynomial(quotient.numerator) / self.polynomial(quotient.denominator)

    def factored(self, quotient: Quotient) -> Any:
        result = sympy.S.One
        for part, side in ((quotient.numerator, 1), (quotient.denominator, -1)):
            constant, factors = part.factor()
            powers = [self.polynomial(factor) ** (side * int(count)) for factor, count in factors]
            result = sympy.Mul(result, rational(constant) ** side, *powers)
        return result

    def polynomial(self, polynomial: Any) -> Any:
        return sympy.Add(*(
            sympy.Mul(rational(number), *(
                self.meanings[index] ** int(power) for index, power in enumerate(powers) if power
            ))
            for powers, number in polynomial.terms()
        ))  # fmt: skip

    def _remainder(self, polynomial: Any) -> Quotient:
        result = Quotient(polynomial)
        # A radical's value holds only earlier variables, so one pass from the last is enough.
        for index in sorted(self.radicals, reverse=True):
            degree, value = self.radicals[index]
            if result.numerator.degrees()[index] >= degree:
                total, root = self.number(0), Quotient(self.ring.gen(index))
                for (power,), part in coefficients(result.numerator, [index]).items():
                    total += Quotient(part) * value ** (power // degree) * root ** (power % degree)
                result = total / Quotient(result.denominator)
        return result


def rational(number: Any) -> Any:
    return sympy.Rational(int(number.numerator), int(number.denominator))

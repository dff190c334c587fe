"""The exact zero test: an expression becomes a rational function of atoms, and that is expanded.

A rule such as n! = n·(n−1)! or I_(n−1) − I_(n+1) = (2n/x)·I_n may bring in a denominator that the
expression did not have. Its zeros are harmless: the expression is continuous across them.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import sympy

from symfluid.checker.steps import factorials
from symfluid.checker.steps.atoms import Atoms, Layout, StartAgain
from symfluid.checker.steps.powers import Powers
from symfluid.checker.steps.quotient import NoNormalForm, Quotient, coefficients, variables
from symfluid.checker.steps.region import Region, as_region

_MOST_ATTEMPTS = 60
_LONGEST_SHIFT = 200
_LARGEST_FACTORIAL = 20_000
_BY_EXPONENTIALS = (sympy.sin, sympy.cos, sympy.tan, sympy.sinh, sympy.cosh, sympy.tanh)


def is_zero(
    expression: Any,
    assumptions: Region | Iterable[Any] = (),
    *,
    modulo: Mapping[Any, Any] | None = None,
) -> bool:
    """True only if the expression is 0 wherever it is defined and the assumptions hold.

    `modulo` maps a symbol to a polynomial of which it is a root. False means "not shown".

    >>> C, z = sympy.symbols("C z")
    >>> n = sympy.Symbol("n", integer=True)
    >>> is_zero((n + 2) * sympy.catalan(n + 1) - (4 * n + 2) * sympy.catalan(n), [n >= 0])
    True
    >>> is_zero(1 / (1 - z * C) - C, modulo={C: 1 + z * C**2 - C})
    True
    """
    roots = dict(modulo or {})
    try:
        atoms, (form, *rest) = normal_forms(
            [expression, *roots, *roots.values()], as_region(assumptions)
        )
        form = atoms.reduced(form)
        for root, relation in zip(rest[: len(roots)], rest[len(roots) :], strict=True):
            (index,) = variables(root.numerator)
            form = _remainder(form.numerator, relation.numerator, index) / _remainder(
                form.denominator, relation.numerator, index
            )
        return not atoms.reduced(form)
    except NoNormalForm:
        return False


def normal_forms(
    expressions: Sequence[Any], region: Region, *, formal: bool = False
) -> tuple[Atoms, list[Quotient]]:
    """The expressions over one ring. `formal` skips the check for poles: for searches only."""
    layout = Layout()
    for _ in range(_MOST_ATTEMPTS):
        reader = _Reader(Atoms(layout), region, formal)
        try:
            return reader.atoms, [reader.read(sympy.S.One * each) for each in expressions]
        except StartAgain:
            continue
    raise NoNormalForm("too many atoms")


def _remainder(polynomial: Any, relation: Any, index: int) -> Quotient:
    """The remainder of a division in one variable, over the field of the others."""
    degree = int(relation.degrees()[index])
    if degree < 1:
        raise NoNormalForm("the relation does not hold its symbol")
    monic = Quotient(relation, coefficients(relation, [index])[degree,])
    rest, root = Quotient(polynomial), Quotient(relation.context().gen(index))
    while (highest := int(rest.numerator.degrees()[index])) >= degree:
        leading = Quotient(coefficients(rest.numerator, [index])[highest,], rest.denominator)
        rest -= leading * monic * root ** (highest - degree)
    return rest


class _Reader:
    def __init__(self, atoms: Atoms, region: Region, formal: bool) -> None:
        self.atoms, self._region, self._formal = atoms, region, formal
        self._powers = Powers(atoms, region)
        self._read: dict[Any, Quotient] = {}

    def read(self, expression: Any) -> Quotient:
        if expression not in self._read:
            self._read[expression] = self._convert(expression)
        return self._read[expression]

    def _convert(self, expression: Any) -> Quotient:
        if expression.is_Rational:
            return self.atoms.number(Fraction(expression.p, expression.q))
        if expression.is_Number or expression is sympy.zoo or not expression.is_commutative:
            raise NoNormalForm(f"{type(expression).__name__} is not an exact finite number")
        if expression.is_Add:
            return sum(map(self.read, expression.args), self.atoms.number(0))
        if expression.is_Mul:
            return math.prod(map(self.read, expression.args), start=self.atoms.number(1))
        if expression.is_Pow or expression in (sympy.E, sympy.I) or expression.func is sympy.exp:
            return self._power(*expression.as_base_exp())
        if isinstance(expression, sympy.Function):
            return self._function(expression)
        return self.atoms.atom(expression, expression)

    def _power(self, base: Any, exponent: Any) -> Quotient:
        if exponent.is_Integer and exponent < 0 and (argument := factorial_of(base)) is not None:
            return self._reciprocal_factorial(argument) ** int(-exponent)
        if base is sympy.E:
            return self._powers.exp(self.read(exponent))
        if exponent.is_Integer:
            return self.read(base) ** int(exponent)
        if not self.atoms.reduced(self.read(base)):
            if self._region.positive(exponent):
                return self.atoms.number(0)
            raise NoNormalForm("a power of zero")
        return self._powers.power(self.read(base), self.read(exponent))

    def _function(self, call: Any) -> Quotient:
        if (argument := factorial_of(call)) is not None:
            return self._factorial(argument)
        if (
            isinstance(call, factorials.KINDS)
            and (product := self._in_factorials(call)) is not None
        ):
            return product
        if isinstance(call, sympy.besseli) and self.atoms.reduced(self.read(call.args[1])):
            return self._bessel(*call.args)
        if isinstance(call, sympy.Abs):
            for sign in (1, -1):
                if self._region.nonnegative(sign * call.args[0]):
                    return self.read(call.args[0]) * sign
        if isinstance(call, _BY_EXPONENTIALS):
            return self.read(call.rewrite(sympy.exp, deep=False))
        if not all(isinstance(argument, sympy.Expr) for argument in call.args):
            return self.atoms.atom(call, call)
        keys = tuple(self.atoms.canonical(self.read(argument)).key() for argument in call.args)
        return self.atoms.atom((call.func, keys), call)

    def _in_factorials(self, call: Any) -> Quotient | None:
        form = factorials.formally(call) if self._formal else factorials.safely(call, self._region)
        if form is None:
            return None
        factors = [*map(self._factorial, form.above), *map(self._reciprocal_factorial, form.below)]
        return math.prod(factors, start=self.read(form.factor))

    def _reciprocal_factorial(self, argument: Any) -> Quotient:
        if argument.is_integer and self._region.positive(-argument):
            return self.atoms.number(0)
        return self._factorial(argument) ** -1

    def _factorial(self, argument: Any) -> Quotient:
        start, shift = self._unshifted(argument)
        if not start:
            if not 0 <= shift <= _LARGEST_FACTORIAL:
                raise NoNormalForm("a factorial is infinite or too large")
            return self.atoms.number(math.factorial(shift))
        if start.as_fraction() == Fraction(1, 2):
            result = self.read(sympy.sqrt(sympy.pi) / 2)
        else:
            result = self.atoms.atom(("!", start.key()), lambda: sympy.factorial(argument - shift))
        for step in range(1, shift + 1):
            result *= start + step
        for step in range(-shift):
            result /= start - step
        return result

    def _bessel(self, order: Any, point: Any) -> Quotient:
        """I_order(point), by the three-term recurrence, from two neighbouring orders."""
        lowest = self.read(order).numerator
        if order.is_integer and not lowest.is_zero() and lowest.leading_coefficient() < 0:
            order = -order
        start, shift = self._unshifted(order)
        if abs(shift) > _LONGEST_SHIFT:
            raise NoNormalForm("a Bessel order is too high")
        x = self.atoms.canonical(self.read(point))
        low, high = (
            self.atoms.atom(
                ("I", start.key(), x.key(), up), sympy.besseli(order - shift + up, point)
            )
            for up in (0, 1)
        )
        for step in range(1, shift + 1):
            low, high = high, low - high * (start + step) * 2 / x
        for step in range(-shift):
            low, high = high + low * (start - step) * 2 / x, low
        return low

    def _unshifted(self, argument: Any) -> tuple[Quotient, int]:
        """argument = start + shift, with the same start for arguments a whole number apart."""
        form = self.atoms.canonical(self.read(argument))
        shift = math.floor(form.constant_term())
        if abs(shift) > _LONGEST_SHIFT and form - shift:
            raise NoNormalForm("a shift is too long")
        return form - shift, shift


def factorial_of(expression: Any) -> Any:
    """m, if the expression is m! or Γ(m+1); else None."""
    if isinstance(expression, sympy.factorial):
        return expression.args[0]
    return expression.args[0] - 1 if isinstance(expression, sympy.gamma) else None

"""The searches of Gosper and Zeilberger. Nothing here is trusted: callers check what it finds."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy

from symfluid.checker.steps.atoms import Atoms
from symfluid.checker.steps.normal_form import normal_forms
from symfluid.checker.steps.quotient import (
    Quotient,
    coefficients,
    dependence,
    over_common_denominator,
    variables,
)
from symfluid.checker.steps.region import Region
from symfluid.checker.steps.substitution import substitute, times

_HIGHEST_DEGREE = 30
_MOST_TERMS = 200


class Telescoper(NamedTuple):
    """Σ weights[i]·terms[i](k) = antidifference(k+1) − antidifference(k), if all is well."""

    weights: list[Any]
    antidifference: Any


def term_ratio(term: Any, index: Any, region: Region) -> Any:
    """term(index+1) / term(index) if that is formally rational in the index; else None.

    >>> n = sympy.Symbol("n", integer=True)
    >>> term_ratio(sympy.catalan(n), n, Region())
    (4*n + 2)/(n + 2)
    """
    following = substitute(term, index, index + 1)
    atoms, (now, then) = normal_forms([term, following], region, formal=True)
    ratio = _rational_ratio(atoms, then, now, index)
    return None if ratio is None else atoms.factored(ratio)


def telescoper(sums: Sequence[Sequence[Any]], index: Any, region: Region) -> Telescoper | None:
    """Weights, free of the index and not all zero, under which each list of terms telescopes."""
    pieces = [
        (which, i, piece)
        for which, terms in enumerate(sums)
        for i, term in enumerate(terms)
        for piece in _products(term, index)
    ]
    if len(pieces) > _MOST_TERMS:
        return None
    kernels = list(dict.fromkeys(_kernel(piece, index) for *_, piece in pieces))
    moved = {kernel: substitute(kernel, index, index + 1) for kernel in kernels}
    needed = [index, *kernels, *moved.values(), *(piece for *_, piece in pieces)]
    atoms, forms = normal_forms(needed, region, formal=True)
    form = dict(zip(needed, forms, strict=True))
    # For each sum and each class of similar terms in it, the terms as multiples of one kernel.
    classes: dict[tuple[int, Any], list[Quotient]] = {}
    for which, i, piece in pieces:
        known = [kernel for owner, kernel in classes if owner == which]
        for kernel in [*known, _kernel(piece, index)]:
            if (ratio := _rational_ratio(atoms, form[piece], form[kernel], index)) is not None:
                classes.setdefault((which, kernel), [atoms.number(0)] * len(sums[0]))[i] += ratio
                break
    equations = {}
    for (which, kernel), multiples in classes.items():
        if any(multiples):
            ratio = _rational_ratio(atoms, form[moved[kernel]], form[kernel], index)
            if not ratio:
                return None
            equations[which, kernel] = _Equation(ratio, multiples, form[index].numerator)
    return _solved(atoms, equations, len(sums[0]))


def _solved(atoms: Atoms, equations: dict[Any, "_Equation"], count: int) -> Telescoper | None:
    unknowns = [(key, d) for key, each in equations.items() for d in range(each.degree + 1)]
    columns = [_column({key: equations[key].left(d)}, equations) for key, d in unknowns]
    for i in range(count):
        columns.append(_column({h: -each.right[i] for h, each in equations.items()}, equations))
    found = dependence(columns, len(unknowns)) if equations else {0: atoms.number(1)}
    if found is None:
        return None
    values = [found.get(position, atoms.number(0)) for position in range(len(columns))]
    scale = Quotient(over_common_denominator(values[len(unknowns) :])[1])
    antidifference = sympy.S.Zero
    for key, equation in equations.items():
        x = atoms.number(0)
        for (owner, d), value in zip(unknowns, values, strict=False):
            if owner == key:
                x += value * Quotient(equation.k**d)
        antidifference += times(atoms.factored(x * scale * equation.multiplier), key[1])
    weights = [atoms.factored(value * scale) for value in values[len(unknowns) :]]
    return Telescoper(weights, antidifference)


def _column(polynomials: dict[Any, Any], equations: dict[Any, "_Equation"]) -> dict[Any, Quotient]:
    return {
        (key, power): Quotient(coefficient)
        for key, polynomial in polynomials.items()
        for power, coefficient in equations[key].in_k(polynomial).items()
    }


class _Equation:
    """Gosper's a(k)·x(k+1) − b(k−1)·x(k) = c(k)·Σ weight_i·p_i(k), for a polynomial x."""

    def __init__(self, ratio: Quotient, multiples: list[Quotient], k: Any) -> None:
        self.k, (self._position,) = k, variables(k)
        tops, bottom = over_common_denominator(multiples)
        ratio *= Quotient(bottom, self._shifted(bottom, 1))
        self._a, b, c = self._gosper_form(ratio.numerator, ratio.denominator)
        self._b = self._shifted(b, -1)
        self.right = [c * top for top in tops]
        self.multiplier = Quotient(self._b, c * bottom)
        self.degree = min(self._degree_bound(), _HIGHEST_DEGREE)

    def left(self, degree: int) -> Any:
        return self._a * (self.k + 1) ** degree - self._b * self.k**degree

    def in_k(self, polynomial: Any) -> dict[int, Any]:
        return {power: c for (power,), c in coefficients(polynomial, [self._position]).items()}

    def _shifted(self, polynomial: Any, shift: int) -> Any:
        images = list(self.k.context().gens())
        images[self._position] += shift
        return polynomial.compose(*images)

    def _gosper_form(self, a: Any, b: Any) -> tuple[Any, Any, Any]:
        """a/b as (a'/b')·c(k+1)/c(k), where a'(k) and b'(k+h) are coprime for whole h >= 0."""
        c = self.k**0
        tops, bottoms = ([f for f, _ in p.factor()[1] if self._degree(f) > 0] for p in (a, b))
        shifts = {
            (self._root_mean(g) - self._root_mean(f)).as_fraction() for f in tops for g in bottoms
        }
        for shift in sorted(int(h) for h in shifts if h and h.denominator == 1):
            if 0 < shift <= _HIGHEST_DEGREE:
                common = a.gcd(self._shifted(b, shift))
                a, b = a / common, b / self._shifted(common, -shift)
                for step in range(1, shift + 1):
                    c *= self._shifted(common, -step)
        return a, b, c

    def _degree_bound(self) -> int:
        a, b, right = self._a, self._b, max(map(self._degree, self.right))
        top = max(self._degree(a), self._degree(b))
        if self._degree(a - b) == top:
            return right - top
        second = self.in_k(b - a).get(top - 1, a * 0)
        special = Quotient(second, self.in_k(a)[top]).as_fraction()
        is_whole = special is not None and special.denominator == 1
        return max(right - top + 1, int(special or 0) if is_whole else 0)

    def _root_mean(self, polynomial: Any) -> Quotient:
        parts, degree = self.in_k(polynomial), self._degree(polynomial)
        return Quotient(-parts.get(degree - 1, polynomial * 0), parts[degree] * degree)

    def _degree(self, polynomial: Any) -> int:
        return int(polynomial.degrees()[self._position])


def _rational_ratio(atoms: Atoms, top: Quotient, bottom: Quotient, index: Any) -> Quotient | None:
    if not bottom:
        return None
    for simplified in (atoms.reduced, atoms.canonical):
        ratio = simplified(top / bottom)
        present = variables(ratio.numerator) + variables(ratio.denominator)
        if all(atoms.meanings[i] == index or not atoms.meanings[i].has(index) for i in present):
            return ratio
    return None


def _products(term: Any, index: Any) -> list[Any]:
    """The term as a sum of products; a factor that is rational in the index stays whole."""
    if _is_rational_in(term, index) or not (term.is_Add or term.is_Mul or term.is_Pow):
        return [term]
    if term.is_Add:
        return [piece for part in term.args for piece in _products(part, index)]
    factors = term.args
    if term.is_Pow:
        if not (term.base.is_Add and term.exp.is_Integer and 1 < term.exp <= 4):
            return [term]
        factors = [term.base] * int(term.exp)
    pieces = [sympy.S.One]
    for factor in factors:
        pieces = [times(a, b) for a in pieces[: _MOST_TERMS + 1] for b in _products(factor, index)]
    return pieces


def _kernel(product: Any, index: Any) -> Any:
    """The factors that are not rational in the index."""
    return times(*(f for f in sympy.Mul.make_args(product) if not _is_rational_in(f, index)))


def _is_rational_in(expression: Any, index: Any) -> bool:
    if expression == index or not expression.has(index):
        return True
    is_arithmetic = expression.is_Add or expression.is_Mul
    if is_arithmetic or (expression.is_Pow and expression.exp.is_Integer):
        return all(_is_rational_in(argument, index) for argument in expression.args)
    return False

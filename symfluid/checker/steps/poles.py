"""Is an expression finite at every whole point of a region?

Real parameters may take exceptional values, as x = 1 does in (1 − xⁿ)/(1 − x): a statement that
holds for almost all of them holds, by continuity, wherever it is defined. An index has no such
excuse, since one pole breaks a telescoping sum or an induction.
"""

from collections.abc import Iterator
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from symfluid.checker.steps import factorials
from symfluid.checker.steps.atoms import Atoms
from symfluid.checker.steps.normal_form import factorial_of, normal_forms
from symfluid.checker.steps.quotient import NoNormalForm, coefficients, variables
from symfluid.checker.steps.region import Region
from symfluid.checker.steps.sums import Summation
from symfluid.symbolic.catalan import ballot

# Finite wherever their arguments are.
_ENTIRE = (
    *(sympy.Add, sympy.Mul, sympy.exp, sympy.sin, sympy.cos, sympy.sinh, sympy.cosh, sympy.Abs),
    *(sympy.floor, sympy.ceiling, sympy.Min, sympy.Max, sympy.KroneckerDelta, AppliedUndef),
)


def obstacles(expression: Any, region: Region) -> Iterator[Any]:
    """Nothing if the expression is finite; else the factors that may vanish, or the odd parts."""
    if expression.has(sympy.zoo, sympy.nan):
        yield expression
    seen: set[Any] = set()
    waiting = [expression]
    while waiting:
        node = waiting.pop()
        if node in seen or node.is_Atom or not (has_index(node) or node.has(sympy.Sum)):
            continue
        seen.add(node)
        if isinstance(node, sympy.Sum | sympy.Product):
            summation = Summation.of(node)
            if summation.is_ordinary(region):
                yield from obstacles(summation.term, summation.inside(region))
            else:
                yield node
        elif node.is_Pow:
            argument = factorial_of(node.base)
            if argument is not None and node.exp.is_Integer and node.exp < 0:
                waiting.append(argument)
                continue
            if not region.nonnegative(node.exp):
                yield from zeros(node.base, region)
            waiting += node.args
        elif isinstance(node, sympy.Derivative) and isinstance(node.expr, AppliedUndef):
            waiting.append(node.expr)
        elif _is_finite_call(node, region):
            waiting += node.args
        else:
            yield node


def is_finite(expression: Any, region: Region) -> bool:
    return next(obstacles(expression, region), None) is None


def zeros(expression: Any, region: Region) -> Iterator[Any]:
    """The factors of a finite expression that may vanish at a whole point."""
    if expression.is_Mul:
        for factor in expression.args:
            yield from zeros(factor, region)
    elif expression.is_Pow:
        argument = factorial_of(expression.base)
        if argument is not None and not factorials.avoids_poles(argument, region):
            yield expression
        else:
            yield from zeros(expression.base, region)
    elif isinstance(expression, factorials.KINDS):
        form = factorials.safely(expression, region)
        if form is None or not all(factorials.avoids_poles(a, region) for a in form.below):
            yield expression
        else:
            yield from zeros(form.factor, region)
    elif not (expression.func is sympy.exp or factorial_of(expression) is not None):
        yield from _zeros_of_sum(expression, region)


def has_index(expression: Any) -> bool:
    return any(symbol.is_integer for symbol in expression.free_symbols)


def _is_finite_call(node: Any, region: Region) -> bool:
    if (argument := factorial_of(node)) is not None:
        return factorials.avoids_poles(argument, region)
    if isinstance(node, sympy.log):
        return region.positive(node.args[0])
    if isinstance(node, sympy.besseli):
        return bool(node.args[0].is_integer) or region.nonnegative(node.args[0])
    if isinstance(node, sympy.binomial | ballot) and node.args[1].is_integer:
        return True
    if isinstance(node, factorials.KINDS):
        return factorials.safely(node, region) is not None
    return isinstance(node, _ENTIRE)


def _zeros_of_sum(expression: Any, region: Region) -> Iterator[Any]:
    try:
        atoms, (form,) = normal_forms([expression], region)
        norm = atoms.norm(form.numerator)
    except NoNormalForm:
        norm = None
    if norm is None or norm.is_zero():
        yield expression
        return
    for factor, _ in norm.factor()[1]:
        if not _is_nonzero(factor, atoms, region):
            yield atoms.polynomial(factor)


def _is_nonzero(irreducible: Any, atoms: Atoms, region: Region) -> bool:
    """As a polynomial in the parameters, has it a coefficient that no whole point makes 0?"""
    present = variables(irreducible)
    free = [index for index in present if _is_free(atoms.meanings[index])]
    if len(present) == 1 and (meaning := atoms.meanings[present[0]]).is_Symbol and not free:
        if irreducible.total_degree() > 1:
            return True
        root = sympy.solve_linear(atoms.polynomial(irreducible), 0, [meaning])[1]
        if not root.is_Integer:
            return True
    parts = coefficients(irreducible, free).values()
    return any(0 not in region.signs(atoms.polynomial(part)) for part in parts)


def _is_free(meaning: Any) -> bool:
    return isinstance(meaning, AppliedUndef) or not has_index(meaning)

"""Reductions of a goal to simpler goals. Each names the textbook fact that it relies on."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import sympy

from symfluid.checker.steps.cases import Goal
from symfluid.checker.steps.combination import linear_weights
from symfluid.checker.steps.gosper import term_ratio
from symfluid.checker.steps.induction import counted_from_zero, induction
from symfluid.checker.steps.normal_form import normal_forms
from symfluid.checker.steps.poles import zeros
from symfluid.checker.steps.power_series import coefficient
from symfluid.checker.steps.region import Region
from symfluid.checker.steps.substitution import substitute
from symfluid.checker.steps.sums import Summation, linear_parts, outer_sums

from .notation import unfolded

_T = TypeVar("_T")


class Tactic(NamedTuple):
    """`reduce` gives goals that together imply its own, or raises NotImplementedError."""

    description: str
    reduce: Callable[[Goal], Iterable[Goal]]


def coefficients(x: Any) -> Tactic:
    """An absolutely convergent power series is 0 if all its coefficients are."""

    def reduce(goal: Goal) -> Iterator[Goal]:
        if x not in goal.expression.free_symbols:
            yield goal
            return
        power = sympy.Dummy("N", integer=True)
        yield Goal(coefficient(goal.expression, x, power, goal.region), goal.region)

    return Tactic(f"the coefficient of every power of {x}", reduce)


def induct(index: Any, factor: Any = 1) -> Tactic:
    """D = 0 at the least index, and D(index+1) − factor·D(index) = 0 from there on."""

    def reduce(goal: Goal) -> list[Goal]:
        counted = _found(counted_from_zero(goal, index), f"{index} has no least value")
        weights = [-unfolded(sympy.S.One * factor), sympy.S.One]
        return _found(induction(*counted, weights), "the factor has a pole")

    return Tactic(f"induction on {index}", reduce)


def initial_values(x: Any, *weights: Any) -> Tactic:
    """D = 0 if D^(n) + Σ weights[i]·D^(i) = 0 for x > 0, and the lower derivatives start at 0."""

    def reduce(goal: Goal) -> Iterator[Goal]:
        derivative, equation = goal.expression, sympy.S.Zero
        for weight in (unfolded(sympy.S.One * each) for each in weights):
            _require(not weight.has(x), "the equation's coefficients are not constant")
            yield Goal(_at_zero(derivative, x, goal.region), goal.region)
            derivative, equation = derivative.diff(x), equation + weight * derivative
        yield Goal(equation + derivative, goal.region)

    return Tactic(f"uniqueness for a linear differential equation in {x}", reduce)


def _at_zero(expression: Any, x: Any, region: Region) -> Any:
    """The value at x = 0, where the expression is known to be analytic."""
    parts = _found(linear_parts(expression, sympy.Integral), "integrals are multiplied")
    total = coefficient(parts.pop(sympy.S.One, sympy.S.Zero), x, sympy.S.Zero, region)
    for integral, factor in parts.items():
        ((_, low, high),) = integral.limits
        _require(not factor.has(x), "an integral's factor is not constant")
        if (high - low).xreplace({x: 0}) != 0:
            total += factor * substitute(integral, x, sympy.S.Zero)
    return total


def hypergeometric_series(z: Any, analytic: Any) -> Tactic:
    """Σ a(n)·zⁿ = f, where Q(n)·a(n+1) = P(n)·a(n) and `analytic` is f in a form regular at 0.

    The same recurrence holds for f's Taylor coefficients if Q(ϑ−1)f − z·P(ϑ)f is constant,
    with ϑ = z·d/dz. Equality near 0 extends to the closed disc by Abel's theorem.
    """

    def reduce(goal: Goal) -> Iterator[Goal]:
        parts = linear_parts(goal.expression) or {}
        f, rest = unfolded(analytic), parts.pop(sympy.S.One, sympy.S.Zero)
        _require(len(parts) == 1 and _is_analytic_at_zero(f, z), "no series, or f is singular")
        ((node, factor),) = parts.items()
        term, n, low, high = Summation.of(node)
        a, region = factor * term / z**n, goal.region.given(n)
        ratio = None if a.has(z) or (low, high) != (0, sympy.oo) else term_ratio(a, n, region)
        _require(ratio, "the series is not hypergeometric")
        top, bottom = sympy.fraction(ratio)
        _require(not any(True for _ in zeros(bottom, region)), "the recurrence breaks off")
        yield Goal(bottom * substitute(a, n, n + 1) - top * a, region)
        yield Goal(substitute(a, n, sympy.S.Zero) - f.xreplace({z: 0}), goal.region)
        equation = _euler(bottom.xreplace({n: n - 1}), n, f, z) - z * _euler(top, n, f, z)
        yield Goal(equation.diff(z), goal.region)
        yield Goal(f + rest, goal.region)

    return Tactic("the term ratio, as a differential equation for the sum", reduce)


def _euler(polynomial: Any, n: Any, f: Any, z: Any) -> Any:
    result = sympy.S.Zero
    for weight in sympy.Poly(polynomial, n).all_coeffs():
        result = z * result.diff(z) + weight * f
    return result


def _is_analytic_at_zero(f: Any, z: Any) -> bool:
    bases = [power.base for power in f.atoms(sympy.Pow) if power.has(z) and power.base != z]
    monomials = [power.exp for power in f.atoms(sympy.Pow) if power.base == z]
    return (
        not f.has(sympy.Function)
        and all(base.xreplace({z: 0}).is_positive for base in bases)
        and all(exponent.is_Integer and exponent > 0 for exponent in monomials)
    )


def swap_sums() -> Tactic:
    """Σ_{j=0}^{n} Σ_{k=0}^{⌊(n−j)/d⌋} = Σ_{k=0}^{⌊n/d⌋} Σ_{j=0}^{n−dk}, for n >= 0."""

    def swapped(node: Any, region: Region) -> Any:
        outer = Summation.of(node)
        parts = linear_parts(outer.term) or {}
        if len(parts) != 1 or sympy.S.One in parts:
            return node
        ((inner_node, factor),) = parts.items()
        inner, j, n = Summation.of(inner_node), outer.index_, outer.high
        for d in (2, 3):
            same = sympy.floor(sympy.expand((n - j) / d)) == inner.high
            if same and outer.low == inner.low == 0 and region.nonnegative(n):
                k = inner.index_
                return sympy.Sum(factor * inner.term, (j, 0, n - d * k), (k, 0, sympy.floor(n / d)))
        raise NotImplementedError("the range is not a triangle")

    def reduce(goal: Goal) -> Iterator[Goal]:
        sums = {node: swapped(node, goal.region) for node in outer_sums(goal.expression)}
        yield Goal(goal.expression.xreplace(sums), goal.region)

    return Tactic("an exchange of two finite sums", reduce)


def peel_products() -> Tactic:
    """Products that differ by their last few factors, as multiples of the shortest."""

    def reduce(goal: Goal) -> Iterator[Goal]:
        k, shortest_product = sympy.Dummy("k", integer=True), sympy.Dummy("product")
        products = {node: Summation.of(node, k) for node in goal.expression.atoms(sympy.Product)}
        _require(len({each[:3] for each in products.values()}) == 1, "the products are unlike")
        first = next(iter(products.values()))
        extra = {node: each.high - first.high for node, each in products.items()}
        _require(all(count.is_Integer for count in extra.values()), "the products are unlike")
        shortest = first._replace(high=first.high + min(extra.values()))
        _require(shortest.is_ordinary(goal.region), "a product's limits are reversed")
        peeled = {
            node: shortest_product
            * sympy.Mul(*(each.at(each.high - i) for i in range(each.high - shortest.high)))
            for node, each in products.items()
        }
        yield Goal(goal.expression.xreplace(peeled), goal.region)

    return Tactic("the last factors of a product", reduce)


def semicircle_integrals(x: Any, b: Any, *poles: Any) -> Tactic:
    """Two textbook integrals over 0 <= y <= π, for b > 0 and each a >= b among `poles`.

    ∫ sin²y·exp(bx·cos y) dy = π·I_1(bx)/(bx), and ∫ sin²y/(a − b·cos y) dy = π(a − √(a²−b²))/b².
    """

    def reduce(goal: Goal) -> Iterator[Goal]:
        t, width = sympy.Dummy("t", real=True), unfolded(b)
        table, bessel = {}, sympy.besseli(1, width * x) / (width * x)
        for a in map(unfolded, poles):
            _require(_are_nonnegative([a, width, a**2 - width**2], goal.region), "a < b")
            table[sympy.exp(-x * (a - width * t))] = sympy.exp(-a * x) * bessel
            table[1 / (a - width * t)] = (a - sympy.sqrt(a**2 - width**2)) / width**2
        parts = _found(linear_parts(goal.expression, sympy.Integral), "integrals are multiplied")
        rest, integrand = parts.pop(sympy.S.One, sympy.S.Zero), sympy.S.Zero
        for integral, factor in parts.items():
            ((y, *ends),) = integral.limits
            in_t = (integral.function / sympy.sin(y) ** 2).xreplace({sympy.cos(y): t})
            _require(ends == [0, sympy.pi] and not in_t.has(y), "an integral is of another kind")
            integrand += factor * in_t
        weights = _found(linear_weights(integrand, list(table), t, goal.region), "not in the table")
        values = (weight * value for weight, value in zip(weights, table.values(), strict=True))
        yield Goal(rest + sympy.pi * sympy.Add(*values), goal.region)

    return Tactic("two tabulated integrals", reduce)


def _are_nonnegative(expressions: Sequence[Any], region: Region) -> bool:
    atoms, forms = normal_forms(expressions, region)
    return all(region.nonnegative(atoms.factored(atoms.reduced(form))) for form in forms)


def _require(condition: object, problem: str) -> None:
    if not condition:
        raise NotImplementedError(problem)


def _found(value: _T | None, problem: str) -> _T:
    if value is None:
        raise NotImplementedError(problem)
    return value

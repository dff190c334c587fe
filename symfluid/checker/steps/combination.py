"""What follows linearly from given equations, among unknowns that need not commute."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from symfluid.checker.steps.normal_form import is_zero, normal_forms
from symfluid.checker.steps.quotient import (
    Quotient,
    coefficients,
    dependence,
    over_common_denominator,
)
from symfluid.checker.steps.region import Region

Word = tuple[Any, ...]
Polynomial = dict[Word, Any]
_ROUNDS = 4
_MOST_MULTIPLES = 400


def follows(expression: Any, zeros: Sequence[Any], region: Region) -> bool:
    """True only if the expression is a sum of terms c·u·zero·v, so that it is 0 when they are.

    The unknowns are noncommutative symbols and values of undefined functions; u and v are words
    in them. An inverse that is written is taken to exist. No c has a pole in the region.

    >>> A, B = sympy.symbols("A B", commutative=False)
    >>> [follows(A * B**2 - B**2 * A, zeros, Region()) for zeros in ([A * B - B * A], [])]
    [True, False]
    """
    powers = sympy.Tuple(expression, *zeros).atoms(sympy.Pow)
    bases = {power.base for power in powers if not power.is_commutative and power.exp.is_negative}
    known = [_words(zero) for zero in zeros]
    for base in sorted(bases, key=sympy.default_sort_key):
        pair = [_words(base), {(base**-1,): sympy.S.One}]
        known += [
            _times(*order) | {(): _times(*order).get((), 0) - 1} for order in (pair, pair[::-1])
        ]
    target = _words(expression)
    for multiples in _widening_multiples(target, known):
        entries = [entry for polynomial in [*multiples, target] for entry in polynomial.values()]
        atoms, forms = normal_forms(entries, region)
        form = dict(zip(entries, forms, strict=True))
        columns = [{word: form[c] for word, c in each.items()} for each in [*multiples, target]]
        weights = dependence(columns, len(multiples))
        if weights is not None:
            bottoms = [atoms.factored(Quotient(weight.denominator)) for weight in weights.values()]
            return all(0 not in region.signs(bottom) for bottom in bottoms)
    return False


def linear_weights(target: Any, basis: Sequence[Any], variable: Any, region: Region) -> Any:
    """Weights, free of the variable, with target = Σ weight·basis; None if none are found."""
    atoms, forms = normal_forms([*basis, target], region)
    moving = [index for index, meaning in enumerate(atoms.meanings) if meaning.has(variable)]
    columns = [
        {powers: Quotient(part) for powers, part in coefficients(top, moving).items()}
        for top in over_common_denominator(forms)[0]
    ]
    found = dependence(columns, len(basis))
    if found is None:
        return None
    weights = [atoms.expression(found.get(i, atoms.number(0))) for i in range(len(basis))]
    total = sympy.Add(*(weight * each for weight, each in zip(weights, basis, strict=True)))
    return weights if is_zero(target - total, region) else None


def _widening_multiples(target: Polynomial, known: list[Polynomial]) -> Iterator[list[Polynomial]]:
    """Ever more of the multiples u·zero·v that share a word with what is there so far."""
    multiples = {((), number, ()): zero for number, zero in enumerate(known)}
    for _ in range(_ROUNDS):
        if len(multiples) > _MOST_MULTIPLES:
            return
        yield list(multiples.values())
        words = dict.fromkeys(word for each in [target, *multiples.values()] for word in each)
        for word, (number, zero) in itertools.product(words, enumerate(known)):
            for start, stop in itertools.combinations(range(len(word) + 1), 2):
                if word[start:stop] in zero:
                    u, v = word[:start], word[stop:]
                    multiples[u, number, v] = {_word(u + inner + v): c for inner, c in zero.items()}


def _words(expression: Any) -> Polynomial:
    if expression.is_commutative and not expression.has(AppliedUndef):
        return {(): expression}
    if expression.is_Add:
        total: Polynomial = {}
        for word, coefficient in (
            item for part in expression.args for item in _words(part).items()
        ):
            total[word] = total.get(word, 0) + coefficient
        return total
    if expression.is_Mul:
        factors = [_words(factor) for factor in expression.args]
    elif expression.is_Pow and expression.exp.is_Integer:
        once = _words(expression.base) if expression.exp > 0 else {(expression.base**-1,): 1}
        factors = [once] * abs(int(expression.exp))
    else:
        return {(expression,): sympy.S.One}
    product: Polynomial = {(): sympy.S.One}
    for factor in factors:
        product = _times(product, factor)
    return product


def _times(left: Polynomial, right: Polynomial) -> Polynomial:
    product: Polynomial = {}
    for (u, a), (v, b) in itertools.product(left.items(), right.items()):
        word = _word(u + v)
        product[word] = product.get(word, 0) + a * b
    return product


def _word(letters: Word) -> Word:
    """With the letters that commute first, in a fixed order."""
    scalars, others = sympy.sift(letters, lambda letter: bool(letter.is_commutative), binary=True)
    return (*sorted(scalars, key=sympy.default_sort_key), *others)

"""Short expressions that have given values at a few points."""

import math
import operator
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property, partial
from itertools import combinations, combinations_with_replacement, permutations
from typing import NamedTuple

from symfluid.checker.repairs.edits import Piece, Style

TOLERANCE = 1e-7
# By chance, most numbers are within the tolerance of a fraction in longer numbers.
_LARGEST_DENOMINATOR, _LARGEST_PRODUCT = 1000, 100_000


class Known(NamedTuple):
    """An expression, which is written out only when needed, and its value at each point."""

    piece: Callable[[], Piece]
    values: tuple[float, ...]


class Guesser:
    def __init__(self, style: Style, parts: Sequence[Known]) -> None:
        self._style, self._parts = style, parts

    def guesses(self, values: Sequence[float], size: int) -> Iterator[Piece]:
        """Size 0 is a number or a part, 1 an operation on parts, and 2 that with a factor."""
        if size == 0:
            yield from self._fraction(values)
            yield from (known.piece() for known in self._parts if _has(known, values))
        elif size == 1:
            yield from (known.piece() for known in self._compounds_with(values))
        else:
            yield from sorted(self._products(values), key=lambda piece: len(piece.text))

    def _fraction(self, values: Sequence[float]) -> Iterator[Piece]:
        if 0 < values[0] < _LARGEST_PRODUCT:
            near = Fraction(values[0]).limit_denominator(_LARGEST_DENOMINATOR)
            top, bottom = (Piece(str(each)) for each in near.as_integer_ratio())
            is_short = near.numerator * near.denominator <= _LARGEST_PRODUCT
            if is_short and all(math.isclose(near, v, rel_tol=TOLERANCE) for v in values):
                yield top if near.denominator == 1 else self._style.quotient(top, bottom)

    def _products(self, values: Sequence[float]) -> Iterator[Piece]:
        for other in (*self._parts, *self._sums):
            if all(other.values):
                for known in self._compounds_with([*map(operator.truediv, values, other.values)]):
                    yield self._style.product(other.piece(), known.piece())
                for known in self._compounds_with([*map(operator.mul, values, other.values)]):
                    yield self._style.quotient(known.piece(), other.piece())

    def _compounds_with(self, values: Sequence[float]) -> list[Known]:
        margin = 2 * TOLERANCE * abs(values[0])
        first, last = (bisect_left(self._keys, values[0] + step) for step in (-margin, margin))
        found = [known for known in self._compounds[first:last] if _has(known, values)]
        return sorted(found, key=lambda known: len(known.piece().text))

    @cached_property
    def _keys(self) -> list[float]:
        return [known.values[0] for known in self._compounds]

    @cached_property
    def _sums(self) -> list[Known]:
        def joined(sign: str) -> Callable[[Piece, Piece], Piece]:
            return lambda first, second: self._style.sum(first, sign, second)

        return [
            *_made(joined("+"), operator.add, *combinations(self._parts, 2)),
            *_made(joined("-"), operator.sub, *permutations(self._parts, 2)),
        ]

    @cached_property
    def _compounds(self) -> list[Known]:
        """In the order of their first values."""
        style, pairs = self._style, list(permutations(self._parts, 2))
        products = [
            *_made(style.product, operator.mul, *combinations_with_replacement(self._parts, 2))
        ]
        singles, rates = [*zip(self._parts)], [*zip([*self._parts, *products])]
        exp, minus_one = partial(style.call, "exp"), style.negative(Piece("1"))
        found = [
            *self._sums,
            *products,
            *_made(style.quotient, operator.truediv, *pairs),
            *_made(style.power, math.pow, *pairs),
            *_made(partial(style.power, minus_one), partial(math.pow, -1), *singles),
            *_made(partial(style.call, "sqrt"), math.sqrt, *rates),
            *_made(style.factorial, lambda value: math.gamma(value + 1), *singles),
            *_made(exp, math.exp, *rates),
            *_made(lambda rate: exp(style.negative(rate)), lambda rate: math.exp(-rate), *rates),
        ]
        return sorted(found, key=lambda known: known.values[0])


def _made(
    write: Callable[..., Piece], value: Callable[..., float], *choices: Sequence[Known]
) -> Iterator[Known]:
    """One operation on each choice of operands at which it has values."""

    def written(operands: Sequence[Known]) -> Piece:
        return write(*(each.piece() for each in operands))

    for operands in choices:
        try:
            values = tuple(map(value, *(each.values for each in operands)))
        except (ArithmeticError, ValueError):
            continue
        if all(map(math.isfinite, values)):
            yield Known(partial(written, operands), values)


def _has(known: Known, values: Sequence[float]) -> bool:
    return all(map(partial(math.isclose, rel_tol=TOLERANCE), known.values, values))

"""Taking finite sums apart: their limits, their ends, and several sums as one."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import sympy

from symfluid.checker.steps.region import Region
from symfluid.checker.steps.substitution import bound, substitute, times

_WHOLE = sympy.Dummy(integer=True).assumptions0


class Summation(NamedTuple):
    """Σ term, for whole `index` from `low` to `high`."""

    term: Any
    index_: Any
    low: Any
    high: Any

    @classmethod
    def of(cls, node: Any, index: Any = None) -> "Summation":
        """The outermost level of a Sum, on `index` or else on a Dummy of no assumed sign."""
        *inner, (old, low, high) = node.limits
        term = bound(node.func, node.function, *inner)
        if index is None:
            is_ours = old.is_Dummy and old.assumptions0 == _WHOLE
            index = old if is_ours else sympy.Dummy(old.name, integer=True)
        return cls(term if index == old else substitute(term, old, index), index, low, high)

    @property
    def length(self) -> Any:
        return self.high - self.low + 1

    def is_ordinary(self, region: Region) -> bool:
        """Are the limits whole, finite and never reversed? People disagree on reversed sums."""
        return bool(self.low.is_integer and self.high.is_integer) and region.nonnegative(
            self.length
        )

    def at(self, point: Any) -> Any:
        return substitute(self.term, self.index_, sympy.S.One * point)

    def inside(self, region: Region) -> Region:
        return region.between(self.index_, self.low, self.high)

    def trimmed(self, first: int, last: int) -> tuple["Summation", Any]:
        """The sum without its first and last few terms, and those terms."""
        ends = [self.low + i for i in range(first)] + [self.high - i for i in range(last)]
        inner = self._replace(low=self.low + first, high=self.high - last)
        return inner, sympy.Add(*map(self.at, ends))

    def as_sum(self) -> Any:
        return bound(sympy.Sum, self.term, sympy.Tuple(self.index_, self.low, self.high))


def outer_sums(expression: Any) -> Iterator[Any]:
    """The sums that no other sum, integral or Piecewise encloses."""
    if isinstance(expression, sympy.Sum):
        yield expression
    elif not isinstance(expression, sympy.Piecewise | sympy.Integral | sympy.Product):
        for argument in expression.args:
            yield from outer_sums(argument)


def linear_parts(expression: Any, kind: Any = sympy.Sum) -> dict[Any, Any] | None:
    """{node: coefficient} for the nodes of a kind, with the rest under 1; None if not linear."""
    if isinstance(expression, kind):
        return {expression: sympy.S.One}
    if not expression.has(kind):
        return {sympy.S.One: expression}
    factor, holders = sympy.S.One, expression.args
    if expression.is_Mul:
        holders = [part for part in expression.args if part.has(kind)]
        factor = times(*(part for part in expression.args if not part.has(kind)))
    if not (expression.is_Add or (expression.is_Mul and len(holders) == 1)):
        return None
    total: dict[Any, Any] = {}
    for holder in holders:
        parts = linear_parts(holder, kind)
        if parts is None:
            return None
        for node, coefficient in parts.items():
            total[node] = total.get(node, 0) + times(factor, coefficient)
    return total


def alike(parts: dict[Any, Any]) -> list[list[Summation]]:
    """The sums with their coefficients moved inside, grouped where limits differ by constants."""
    groups: list[list[Summation]] = []
    for node, coefficient in parts.items():
        _, low, high = node.limits[-1]
        for group in groups:
            if (low - group[0].low).is_Integer and (high - group[0].high).is_Integer:
                break
        else:
            groups.append(group := [])
        summation = Summation.of(node, group[0].index_ if group else None)
        group.append(summation._replace(term=times(coefficient, summation.term)))
    return groups


def merged(group: list[Summation]) -> tuple[Summation, Any]:
    """One sum over the range that all share, and the terms outside it."""
    first = group[0]
    low = first.low + max(each.low - first.low for each in group)
    high = first.high + min(each.high - first.high for each in group)
    ends = [each.trimmed(int(low - each.low), int(each.high - high))[1] for each in group]
    term = sympy.Add(*(each.term for each in group))
    return Summation(term, first.index_, low, high), sympy.Add(*ends)

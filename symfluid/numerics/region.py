"""A region: the values of some names at which some conditions hold."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from symfluid.language.structure import conjuncts
from symfluid.language.tree import Expr
from symfluid.numerics.elimination import contradictory
from symfluid.numerics.evaluate import Point, TooMuchWork, holds

__all__ = ["Point", "Region", "Sample", "is_met"]

Sample = dict[str, Fraction]


@dataclass(frozen=True, init=False)
class Region:
    """Names are real, and whole if they are among `integers`.

    >>> from symfluid.language.parser import parse
    >>> stable = Region(["lam", "mu"], conditions=[parse("0 < lam < mu")])
    >>> stable.contains({"lam": 1, "mu": 2}), stable.narrowed(parse("mu < 0")).is_empty()
    (True, True)
    """

    names: tuple[str, ...]
    integers: frozenset[str]
    conditions: tuple[Expr, ...]

    def __init__(
        self, names: Iterable[str], integers: Iterable[str] = (), conditions: Iterable[Expr] = ()
    ) -> None:
        parts = (part for condition in conditions for part in conjuncts(condition))
        object.__setattr__(self, "names", tuple(dict.fromkeys(names)))
        object.__setattr__(self, "integers", frozenset(integers).intersection(self.names))
        object.__setattr__(self, "conditions", tuple(dict.fromkeys(parts)))

    def contains(self, point: Point) -> bool:
        """True only if the point is certainly inside."""
        is_whole = all(point[name].denominator == 1 for name in self.integers)
        return is_whole and all(is_met(condition, point) for condition in self.conditions)

    def narrowed(self, *conditions: Expr) -> "Region":
        return Region(self.names, self.integers, [*self.conditions, *conditions])

    def is_empty(self) -> bool:
        """True only if that is shown."""
        settled = (condition for condition in self.conditions if not condition.names)
        if any(holds(condition, {}) is False for condition in settled):
            return True
        return contradictory(self.conditions, self.integers)


def is_met(condition: Expr, point: Point) -> bool:
    try:
        return bool(holds(condition, point))
    except TooMuchWork:
        return False

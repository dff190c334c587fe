"""A region: the values of some names at which some conditions hold."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from symfluid.language.structure import conjuncts
from symfluid.language.tree import Expr, number, substituted
from symfluid.numerics.elimination import contradictory
from symfluid.numerics.evaluate import Point, TooMuchWork, holds

__all__ = ["Point", "Region", "Sample", "is_met"]

Sample = dict[str, Fraction]


@dataclass(frozen=True, init=False)
class Region:
    """Names are real, and whole if they are among `integers`.

    >>> from symfluid.language.parser import parse
    >>> stable = Region(["lam", "mu"], conditions=[parse("0 < lam < mu")])
    >>> stable.contains({"lam": 1, "mu": 2}), stable.at({"mu": 0}).is_empty()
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

    def at(self, point: Mapping[str, Fraction | int]) -> "Region":
        """The region of the other names, with those of `point` fixed."""
        values = {name: number(value) for name, value in point.items()}
        others = (name for name in self.names if name not in point)
        return Region(others, self.integers, (substituted(c, values) for c in self.conditions))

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

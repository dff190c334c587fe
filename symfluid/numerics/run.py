"""The state of one evaluation, which the compiled closures share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from flint import arb, ctx

from symfluid.language.limits import MAX_TERMS
from symfluid.language.tree import Expr
from symfluid.numerics.numbers import Number, TooMuchWork, ball

Closure: TypeAlias = Callable[["Run"], Any]
SEGMENT = "segment"


class Loop(NamedTuple):
    """A sum, product or integral over one variable, with its body compiled as `term`."""

    expression: Expr
    body: Expr
    name: str
    lower: Expr
    upper: Expr
    term: Closure


@dataclass(slots=True)
class Run:
    values: dict[str, Number]
    compile: Callable[[Expr], Closure]
    # Whether a sum or integral that has no tight bound may be estimated.
    may_estimate: bool = False
    terms_left: int = MAX_TERMS
    # The variables of integration, and those of them in which holomorphy must be verified.
    moving: frozenset[str] = frozenset()
    analytic: frozenset[str] = frozenset()
    # By loop variable, the values that do not change during that loop; and under SEGMENT, for a
    # quadrature, the ball around its range.
    invariants: dict[str, dict[object, Number]] = field(default_factory=dict)
    # The most terms that each infinite sum has needed for a value.
    longest: dict[Closure, int] = field(default_factory=dict)
    # Bits that an integral need not get right, as it belongs to a small term of a sum.
    spare_bits: int = 0
    # Whether a sum or integral that got no value looks as if it has none.
    seems_to_diverge: bool = False

    def value(self, expression: Expr) -> Any:
        """Of a normal form: a number, or for a condition True, False or None if it is open."""
        return self.compile(expression)(self)

    def spend(self, terms: int) -> None:
        self.terms_left -= terms
        if self.terms_left < 0:
            raise TooMuchWork(f"it needs more than {MAX_TERMS:,} terms at one point")

    def is_surveying(self) -> bool:
        """Whether an outer integral asks for a bound over a wide ball, not for a value."""
        narrow = arb(2) ** -(ctx.prec // 4)
        places = (ball(self.values[name]) for name in self.moving)
        return bool(self.analytic) or any(y.rad() > narrow * abs(y) for y in places)

    @contextmanager
    def binding(self, name: str) -> Iterator[None]:
        """Let a loop set `name`, and restore what it hid afterwards."""
        saved = self.values, self.invariants, self.moving, self.analytic
        self.values = dict(self.values)
        self.invariants = self.invariants | {name: {}}
        self.moving, self.analytic = self.moving - {name}, self.analytic - {name}
        try:
            yield
        finally:
            self.values, self.invariants, self.moving, self.analytic = saved

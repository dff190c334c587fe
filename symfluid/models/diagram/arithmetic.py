"""Exact values of a diagram's formulas: in one state, or in all high states of one kind."""

import math
import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

from flint import arb, fmpq

from symfluid.core.exact import to_fmpq, to_fraction
from symfluid.enclosure.infinite.rational import Rational
from symfluid.language.tree import RELATIONS, Expr, number

MAX_DEGREE = 32
_MAX_POWER_BITS = 40_000


class NoValue(Exception):
    """The message ends a sentence that starts with the formula."""


class NotRational(NoValue):
    pass


class NeedsPeriod(Exception):
    """The formula is rational only on each residue class of the height by this period."""

    def __init__(self, period: int) -> None:
        self.period = period


class Evaluator:
    """A value is an fmpq or, where it varies with the height, a Rational.

    Comparisons of the latter are decided as the height grows along its class `residue` modulo
    `period`, and `settled` is a height from which all of those decisions hold.
    """

    def __init__(self, settled: int = 0, period: int = 1, residue: int = 0) -> None:
        self.settled, self._period, self._residue = settled, period, residue

    def sign(self, value: Any) -> int:
        if isinstance(value, Rational):
            sign, self.settled = value.eventual_sign(self.settled)
            return sign
        return int(value > 0) - int(value < 0)

    def __call__(self, formula: Expr, point: Mapping[str, Any]) -> Any:
        try:
            value = self._value(formula, point)
        except NotRational:
            if any(isinstance(point[name], Rational) for name in formula.names):
                raise
            return _by_balls(formula, point)
        if isinstance(value, Rational):
            if max(value.top.degree(), value.bottom.degree()) > MAX_DEGREE:
                raise NoValue(f"has a degree past the limit of {MAX_DEGREE}")
            return value(0) if value.is_constant else value
        return value

    def _value(self, formula: Expr, point: Mapping[str, Any]) -> Any:
        op, parts = formula.op, formula.args
        if op in ("number", "name"):
            return to_fmpq(formula.value) if op == "number" else point[formula.value]
        if op in ("True", "False"):
            return op == "True"
        if op in ("and", "or"):
            return (all if op == "and" else any)(self(part, point) for part in parts)
        if op == "Piecewise":
            for value, condition in zip(parts[::2], parts[1::2], strict=True):
                if self(condition, point):
                    return self(value, point)
            raise NoValue("has no case that holds")
        if not parts or parts[0].op == "list" or op in ("Sum", "Product", "Integral", "diff"):
            raise NotRational
        return self._applied(op, [self(part, point) for part in parts])

    def _applied(self, op: str, values: list[Any]) -> Any:
        first, last = values[0], values[-1]
        if op in RELATIONS:
            return self.sign(first - last) in RELATIONS[op]
        if op in ("Min", "Max"):
            wanted = 1 if op == "Max" else -1
            return reduce(lambda a, b: a if self.sign(a - b) == wanted else b, values)
        if op in ("add", "mul"):
            return reduce(getattr(operator, op), values)
        if op in ("div", "Mod") and not self.sign(last):
            raise NoValue("divides by zero")
        rules: dict[str, Callable[[], Any]] = {
            "not": lambda: not first,
            "neg": lambda: -first,
            "div": lambda: first / last,
            "pow": lambda: self._power(first, last),
            "Abs": lambda: first * self.sign(first),
            "sign": lambda: fmpq(self.sign(first)),
            "KroneckerDelta": lambda: fmpq(int(not self.sign(first - last))),
            "floor": lambda: self._floor(first),
            "ceiling": lambda: -self._floor(-first),
            "Mod": lambda: first - last * self._floor(first / last),
        }
        if op in rules:
            return rules[op]()
        if op == "Heaviside" and (sign := self.sign(first)):
            return fmpq(int(sign > 0))
        if op == "binomial" and isinstance(first, Rational) and last in range(MAX_DEGREE + 1):
            return math.prod(((first - i) / (i + 1) for i in range(int(last))), start=fmpq(1))
        if any(isinstance(value, Rational) for value in values):
            raise NotRational
        return _by_balls(Expr(op, [number(to_fraction(value)) for value in values]), {})

    def _power(self, base: Any, power: Any) -> Any:
        if isinstance(power, Rational) or power.q != 1:
            raise NotRational
        if power < 0 and not self.sign(base):
            raise NoValue("divides by zero")
        is_far = isinstance(base, Rational)
        if abs(power) > (MAX_DEGREE if is_far else _MAX_POWER_BITS // max(base.height_bits(), 1)):
            raise NoValue("is past the limit on the size of a power")
        return base ** int(power)

    def _floor(self, value: Any) -> Any:
        """The polynomial part of a Rational has one fractional part on the whole residue class."""
        if not isinstance(value, Rational):
            return fmpq(value.floor())
        whole = value.top // value.bottom
        if self._period % (period := int((whole - whole[0]).denom())):
            raise NeedsPeriod(math.lcm(period, self._period))
        at_residue = whole(self._residue)
        floor = Rational(whole - at_residue + at_residue.floor())
        if self.sign(value - floor) < 0:
            floor -= 1
        self.sign(value - floor), self.sign(floor + 1 - value)
        return floor


def _by_balls(formula: Expr, point: Mapping[str, Any]) -> Any:
    """Any other formula, where its value turns out to be rational."""
    from symfluid.language.builder import is_condition
    from symfluid.numerics.evaluate import TooMuchWork, Undefined, enclose, holds

    exact = {name: to_fraction(point[name]) for name in formula.names}
    try:
        found = (holds if is_condition(formula) else enclose)(formula, exact, 128)
    except (Undefined, TooMuchWork):
        raise NoValue("has no value") from None
    if found is None or isinstance(found, arb):
        raise NotRational
    return found if isinstance(found, bool) else to_fmpq(found)

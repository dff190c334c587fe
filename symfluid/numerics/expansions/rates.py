"""Factors exp(c·n)·n^(b·n), with c kept in a form in which an exact zero can be seen."""

import math
from dataclasses import dataclass, field
from fractions import Fraction

from flint import acb, fmpq

from symfluid.core.exact import to_fmpq, to_fraction
from symfluid.language.tree import IMAGINARY_UNIT, PI, Expr, node
from symfluid.numerics.normal_form import factors_of, plus, terms_of, times
from symfluid.numerics.numbers import Number, ball, is_real
from symfluid.numerics.run import Run

_HALF_TURN = times(IMAGINARY_UNIT, PI)
_LARGEST_EXACT_POWER = 1_000


@dataclass(frozen=True)
class Rate:
    """c is Σ weight·constant over `parts`, plus `rest`; b is `factorials`."""

    parts: dict[Expr, Fraction] = field(default_factory=dict)
    rest: Number = 0
    factorials: Fraction = Fraction(0)

    @property
    def is_absent(self) -> bool:
        return not (self.parts or self.factorials) and type(self.rest) is int

    def __add__(self, other: "Rate") -> "Rate":
        if self.is_absent or other.is_absent:
            return other if self.is_absent else self
        weights = {
            k: self.parts.get(k, 0) + other.parts.get(k, 0) for k in self.parts | other.parts
        }
        parts = {constant: Fraction(weight) for constant, weight in weights.items() if weight}
        return Rate(parts, self.rest + other.rest, self.factorials + other.factorials)

    def __mul__(self, factor: Fraction | int) -> "Rate":
        parts = {constant: weight * factor for constant, weight in self.parts.items()}
        rest = 0 if type(self.rest) is int else self.rest * to_fmpq(Fraction(factor))
        return Rate(parts, rest, self.factorials * factor)

    def value(self, run: Run, *, at_whole_numbers: bool) -> Number:
        """c, as a ball. At whole n it matters only modulo 2πi."""
        parts, total = dict(self.parts), ball(self.rest)
        if at_whole_numbers and _HALF_TURN in parts:
            parts[_HALF_TURN] %= 2
        logs = {c: w for c, w in parts.items() if c.op == "log" and c.args[0].op == "number"}
        if _cancel({constant.args[0].value: weight for constant, weight in logs.items()}):
            parts = {constant: weight for constant, weight in parts.items() if constant not in logs}
        return total + sum(run.value(constant) * to_fmpq(w) for constant, w in parts.items())


def _cancel(weights: dict[Fraction, Fraction]) -> bool:
    """Whether Σ weight·log(base) is 0, for positive bases."""
    common = math.lcm(*(weight.denominator for weight in weights.values()))
    counts = {base: int(weight * common) for base, weight in weights.items()}
    if any(abs(count) > _LARGEST_EXACT_POWER for count in counts.values()):
        return False
    return math.prod(base**count for base, count in counts.items()) == 1


def rate_of(constant: Expr, run: Run) -> Rate:
    """The rate c = `constant`, with its rational factors as weights."""
    weight, others = Fraction(1), []
    for factor in factors_of(constant):
        value = run.value(factor)
        if type(value) is acb:
            others.append(factor)
        else:
            weight *= to_fraction(fmpq(value))
    for position, factor in enumerate(others):
        if factor.op == "add":
            rest = others[:position] + others[position + 1 :]
            terms = (times(weight, term, *rest) for term in terms_of(factor))
            return sum((rate_of(term, run) for term in terms), Rate())
    return Rate({times(*sorted(others, key=repr)): weight} if weight else {})


def logarithm_of(base: Expr, run: Run) -> Expr:
    """The principal logarithm of a constant. It is split into parts that may cancel elsewhere."""
    value = run.value(base)
    if type(value) is acb:
        if base.op == "exp" and is_real(run.value(base.args[0])):
            return base.args[0]
        if base.op == "mul" and all(_is_positive(run.value(factor)) for factor in base.args):
            return plus(*(logarithm_of(factor, run) for factor in base.args))
        return node("log", base)
    size = node("log", abs(to_fraction(fmpq(value))))
    return node("add", size, _HALF_TURN) if value < 0 else size


def _is_positive(number: Number) -> bool:
    return is_real(number) and bool(ball(number).real > 0)

"""The two ways to examine a claim: `by` proves it, and `at` evaluates it at some points."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import sympy
from flint import arb

from symfluid.checker.formulas.compare import Outcome, compare
from symfluid.checker.formulas.evaluate import holds
from symfluid.checker.report import Counterexample, Verdict
from symfluid.checker.steps.cases import Goal, plain_cases
from symfluid.checker.steps.combination import follows
from symfluid.checker.steps.identity import Prover
from symfluid.checker.steps.quotient import NoNormalForm
from symfluid.checker.steps.region import Region, declared_signs
from symfluid.checker.steps.substitution import renamed_apart
from symfluid.core.value import Value

from .claim import Claim, Equation, Evidence
from .notation import unfolded
from .tactics import Tactic

Point = Mapping[str, Fraction]
# Turns one side of an equation into what `compare` takes: an expression or a kernel.
Evaluator = Callable[[Any, Point], Any]


class by:
    """Applies the tactics in turn to left − right; the proof steps must close what remains."""

    at_best = Verdict.PROVED

    def __init__(self, *tactics: Tactic) -> None:
        self.tactics = tactics

    def __call__(self, claim: Claim) -> Evidence:
        region, prover = Region(map(unfolded, claim.assume)), Prover()
        if region.is_empty():
            return Evidence(Verdict.UNDECIDED, "the assumptions contradict each other")
        given = [_difference(equation) for equation in claim.given]
        goals = [Goal(_difference(equation), region) for equation in claim.statement]
        is_linear = bool(given) or not all(goal.expression.is_commutative for goal in goals)
        try:
            for tactic in self.tactics:
                cases = [case for goal in goals for case in plain_cases(goal)]
                goals = [new for case in cases for new in tactic.reduce(case)]
            if is_linear:
                is_proved = all(follows(goal.expression, given, goal.region) for goal in goals)
            else:
                is_proved = all(map(prover.proves, goals))
        except (NoNormalForm, NotImplementedError) as error:
            return Evidence(Verdict.UNDECIDED, f"the proof does not apply: {error}")
        if not is_proved:
            return Evidence(Verdict.UNDECIDED, "the proof does not end in an identity")
        last = "a combination of the given equations" if is_linear else prover.description()
        return Evidence(Verdict.PROVED, "; ".join([*(t.description for t in self.tactics), last]))


class at:
    """Compares certified values of the two sides at points, given as {"name": "1/3", …}."""

    at_best = Verdict.AGREES

    def __init__(
        self, *points: Mapping[str, int | str], digits: int = 30, evaluate: Evaluator | None = None
    ) -> None:
        self.points = [{name: Fraction(value) for name, value in p.items()} for p in points]
        self.digits, self._evaluate = digits, evaluate or (lambda side, _point: side)

    def __call__(self, claim: Claim) -> Evidence:
        statement = [Equation(*map(unfolded, equation)) for equation in claim.statement]
        for point in self.points:
            if not self._is_allowed(claim, point):
                return Evidence(Verdict.UNDECIDED, "a point does not satisfy the assumptions")
            for equation in statement:
                found = self._compare(equation, point)
                if found.outcome is Outcome.DIFFERENT:
                    shown = {name: str(value) for name, value in point.items()}
                    counterexample = Counterexample(shown, found.left, found.right)
                    return Evidence(Verdict.REFUTED, "the two sides differ", counterexample)
                if found.outcome is not Outcome.EQUAL:
                    return Evidence(Verdict.UNDECIDED, found.reason)
        return Evidence(Verdict.AGREES, f"to {self.digits} digits, at {self._where()}")

    def _where(self) -> str:
        if len(self.points) > 2:
            return f"{len(self.points)} points"
        shown = (" ".join(f"{name}={value}" for name, value in p.items()) for p in self.points)
        return " and at ".join(shown)

    def _compare(self, equation: Equation, point: Point) -> Any:
        left, right = (self._evaluate(side, point) for side in equation)
        return compare(left, right, point, self.digits)

    def _is_allowed(self, claim: Claim, point: Point) -> bool:
        given = [Equation(*map(unfolded, equation)) for equation in claim.given]
        sides = sympy.Tuple(*(unfolded(side) for equation in claim.statement for side in equation))
        return (
            all(
                _may_be(symbol, point[symbol.name])
                for symbol in sides.free_symbols
                if symbol.name in point
            )
            and all(holds(unfolded(condition), point) for condition in claim.assume)
            and all(self._compare(equation, point).outcome is Outcome.EQUAL for equation in given)
        )


def _may_be(symbol: Any, value: Fraction) -> bool:
    if not symbol.is_commutative:
        return True
    is_of_its_kind = value.denominator == 1 or not symbol.is_integer
    return is_of_its_kind and (value > 0) - (value < 0) in declared_signs(symbol)


def certified(measure: Callable[..., Value], **arguments: Any) -> Callable[[int], arb]:
    """One of a model's measures as a kernel, for an `evaluate` function to return."""

    def kernel(bits: int) -> arb:
        value = measure(**arguments, digits=bits * 3 // 10)
        return arb(value.lower).union(arb(value.upper))

    return kernel


def _difference(equation: Equation) -> Any:
    return renamed_apart(unfolded(sympy.Add(equation.left, -equation.right)))

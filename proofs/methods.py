"""The two ways to examine an entry: `by` proves it, and `at` evaluates it at some points."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

from flint import arb

from symfluid.checker.report import Counterexample, Verdict
from symfluid.core.value import Value
from symfluid.language.tree import Expr
from symfluid.numerics.compare import Comparison, Outcome, compare
from symfluid.numerics.evaluate import holds
from symfluid.prover.search import prove

from .entry import Entry, Evidence

Point = Mapping[str, Fraction]
Kernel = Callable[[int], arb]
# Gives values to the unknown functions and matrices in one side of an equation.
Evaluator = Callable[[Expr, Point], Expr | Kernel]


class by:
    """Asks for a proof. A hint only guides the search, so a wrong one cannot prove anything."""

    at_best = Verdict.PROVED

    def __init__(self, *hints: tuple[str, ...]) -> None:
        self.hints = hints

    def __call__(self, entry: Entry) -> Evidence:
        proof = prove(entry.statement, self.hints)
        if proof is None or proof.statement != entry.statement:
            return Evidence(Verdict.UNDECIDED, "no proof was found")
        return Evidence(Verdict.PROVED, proof.description, proof=proof)


class at:
    """Compares certified values of the two sides at points, given as {"name": "1/3", …}."""

    at_best = Verdict.AGREES

    def __init__(
        self, *points: Mapping[str, int | str], digits: int = 30, evaluate: Evaluator | None = None
    ) -> None:
        self.points = [{name: Fraction(value) for name, value in p.items()} for p in points]
        self.digits, self._evaluate = digits, evaluate or (lambda side, _point: side)

    def __call__(self, entry: Entry) -> Evidence:
        for point in self.points:
            if not self._is_allowed(entry, point):
                return Evidence(Verdict.UNDECIDED, "a point does not satisfy the assumptions")
            for sides in entry.statement.equations:
                found = self._compare(entry, sides, point)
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

    def _compare(self, entry: Entry, sides: tuple[str, str], point: Point) -> Comparison:
        left, right = (self._evaluate(entry.parse(side), point) for side in sides)
        return compare(left, right, point, self.digits)

    def _is_allowed(self, entry: Entry, point: Point) -> bool:
        statement = entry.statement
        return (
            all(point[name].denominator == 1 for name in statement.integers)
            and all(holds(entry.parse(condition), point) for condition in statement.assume)
            and all(
                self._compare(entry, sides, point).outcome is Outcome.EQUAL
                for sides in statement.given
            )
        )


def certified(measure: Callable[..., Value], **arguments: Any) -> Kernel:
    """One of a model's measures as a kernel, for an `evaluate` function to return."""

    def kernel(bits: int) -> arb:
        value = measure(**arguments, digits=bits * 3 // 10)
        return arb(value.lower).union(arb(value.upper))

    return kernel

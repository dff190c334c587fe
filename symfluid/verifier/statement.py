"""What a certificate proves, in the words in which it was typed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from symfluid.language.definitions import Definitions
from symfluid.language.structure import body_at, conjuncts, whole_exponent
from symfluid.language.syntax import canonical_name
from symfluid.language.tree import LOOPS, ONE, Expr, node, total
from symfluid.verifier.goals import Goal, divisors
from symfluid.verifier.rejected import require


@dataclass(frozen=True)
class Statement:
    """Wherever `assume` and `given` hold, both sides of each equation have a value, and are equal.

    Only the points where a divisor or a factorial with a real variable has a pole are left out.
    Names are real numbers, or `integers`, or `matrices`: elements of an algebra, in which each
    inverse that is written exists. The unknown `functions` are smooth, and real unless they are
    among the `matrices`. `symbols` are names that hide the constants e, E and I.
    """

    equations: tuple[tuple[str, str], ...]
    assume: tuple[str, ...] = ()
    integers: tuple[str, ...] = ()
    let: tuple[tuple[str, str], ...] = ()
    given: tuple[tuple[str, str], ...] = ()
    functions: tuple[str, ...] = ()
    matrices: tuple[str, ...] = ()
    symbols: tuple[str, ...] = ()

    def reader(self, *, with_abbreviations: bool = False) -> Definitions:
        """The steps of a certificate are written without the abbreviations."""
        variables = {*self.symbols, *self.integers, *self.matrices}
        # The verifier's own variables start with one of these signs, which no formula can hold.
        is_own = (canonical_name(name).startswith(("#", "@", "$")) for name in variables)
        require(not any(is_own), "a listed name cannot be typed in a formula")
        names = Definitions(self.functions, variables.difference(self.functions))
        for key, text in self.let if with_abbreviations else ():
            names.add(key, text)
        return names

    def goals(self) -> list[Goal]:
        names = self.reader(with_abbreviations=True)
        sides = [(names.parse(left), names.parse(right)) for left, right in self.equations]
        given = [node("==", names.parse(left), names.parse(right)) for left, right in self.given]
        facts = (*conjuncts(*map(names.parse, self.assume)), *given)
        whole = frozenset(map(canonical_name, self.integers))
        goal = Goal(ONE, facts, whole, frozenset(map(canonical_name, self.matrices)))
        # A condition that holds has a meaning, so its divisors are not zero.
        found = dict.fromkeys(d for d in divisors(total(facts), goal.algebra()) if d.names)
        goal = goal.given(*(node("!=", divisor, 0) for divisor in found))
        goals = [replace(goal, expr=left - right, where_defined=True) for left, right in sides]
        return [goal.given(*_inverse_laws(goal)) for goal in goals] if self.matrices else goals


def _evaluated(expr: Expr) -> Iterator[Expr]:
    """Its parts, with the body of a derivative taken at the point of evaluation."""
    yield expr
    for part in [body_at(expr, expr.args[2])] if expr.op == "diff" else expr.args:
        yield from _evaluated(part)


def _inverse_laws(goal: Goal) -> list[Expr]:
    """For the inverses that are written, unless a case or a range might leave one unused."""
    whole = total([goal.expr, *goal.facts])
    parts = () if whole.has("Piecewise", "or", *LOOPS) else dict.fromkeys(_evaluated(whole))
    inverses = [p for p in parts if whole_exponent(p) == -1 and goal.algebra().has_matrix(p)]
    return [node("==", law, 1) for p in inverses for law in (p * p.args[0], p.args[0] * p)]

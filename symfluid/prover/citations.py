"""Identities of the textbook that relate the atoms of a goal, and constants that it rounds."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations

from symfluid.language.tree import ONE, ZERO, Expr, node, substituted
from symfluid.numerics.evaluate import TooMuchWork, Undefined, enclose
from symfluid.prover.gosper import Formal
from symfluid.prover.modes import entry
from symfluid.prover.trees import as_tree, at, position
from symfluid.prover.view import Move, View, move
from symfluid.verifier.quotient import Quotient
from symfluid.verifier.rejected import Rejected
from symfluid.verifier.textbook import entries


def gamma_formulas(view: View) -> Iterator[Move]:
    """Removes a factorial by the reflection or the duplication formula."""
    algebra, value = view.algebra, view.value or Quotient(0)
    calls = {
        i: algebra.atoms[i].args[0] for i in value.variables if algebra.atoms[i].op == "factorial"
    }
    for (_, u), (index, v) in combinations(calls.items(), 2):
        for theorem, gap, z in (
            ("the reflection formula", u + v, u),
            ("the duplication formula", v - u - u, u),
            ("the duplication formula", u - v - v, v),
            ("the duplication formula", (u - v) * Quotient(2), u),
        ):
            if gap.constant is not None and gap.constant.denominator == 1:
                for shift in (1, 0):
                    with suppress(Rejected):
                        yield _eliminating(
                            view, theorem, as_tree(z + Quotient(shift), algebra), index
                        )


def _eliminating(view: View, theorem: str, z: Expr, index: int) -> Move:
    left, right = substituted(entries("theorems", theorem)[0].statement, {"z": z}).args
    algebra, value = view.algebra, view.algebra.value(view.expr)
    equation = algebra.reduced(algebra.value(left - right))
    if len(parts := equation.parts[0].in_powers_of(index)) != 2:
        raise Rejected("the formula is not linear in this factorial")
    factor = (value - at(value, index, -parts[0] / parts[1])) / equation
    steps = move("subtract", fact=len(view.goal.facts), left=as_tree(factor, algebra), right=ONE)
    return move("cite", theorem=theorem, values={"z": z}) + steps


def zeta_series(view: View) -> Iterator[Move]:
    for number, loop in enumerate(view.loops):
        with suppress(Rejected):
            if loop.op == "Sum" and loop.has("oo"):
                inner = view.inside(number)
                k, algebra = inner.index or ZERO, Formal.of(inner.goal)
                weight = substituted(inner.expr, {k.value: ONE})
                order = algebra.value(node("log", weight / inner.expr) / node("log", k))
                if position(k, algebra) not in order.variables:
                    theorem = entry(
                        "the series of the zeta function", weight, s=as_tree(order, algebra)
                    )
                    yield view.move("table", loop=number, terms=[theorem])


def rounded_constants(view: View) -> Iterator[Move]:
    """Arb proposes the floor of a constant, and the cases on both sides of it are then refuted."""
    for part in (each for each in view.expr.walk() if each.op == "floor" and not each.names):
        with suppress(Rejected, Undefined, TooMuchWork, TypeError):
            whole = int(enclose(part, {}, 2_000))  # type: ignore[arg-type]
            argument = as_tree(
                view.algebra.canonical(view.algebra.value(part.args[0])), view.algebra
            )
            for condition in (node(">=", argument, whole), node("<", argument, whole + 1)):
                yield from () if condition in view.goal.facts else [move("cases", on=condition)]

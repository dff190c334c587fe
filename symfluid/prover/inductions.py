"""Induction, on a recurrence that Zeilberger's algorithm finds for the sums of a goal."""

from collections.abc import Iterator
from contextlib import suppress

from symfluid.language.structure import body_at
from symfluid.language.tree import INFINITY, ONE, ZERO, Expr, name, node, substituted, total
from symfluid.prover.gosper import Formal, telescoper
from symfluid.prover.linear import common_bottom, dependence
from symfluid.prover.sums import interior
from symfluid.prover.trees import as_tree, atoms_with, by_monomial, position
from symfluid.prover.view import Move, View, move
from symfluid.verifier.goals import linear_parts
from symfluid.verifier.quotient import Quotient
from symfluid.verifier.rejected import Rejected
from symfluid.verifier.signs import Kind

_HIGHEST_ORDER, _MOST_EXTRA_BASE_CASES = 3, 8


def inductions(view: View) -> Iterator[Move]:
    in_limits = total(end for loop in view.loops for end in loop.args[2:]).names
    for n in map(
        name, sorted(view.expr.names & view.goal.integers, key=lambda n: (n not in in_limits, n))
    ):
        with suppress(Rejected):
            start = _least(view, n)
            weights = None if start is None else _recurrence(view, n)
            if start is not None and weights:
                yield from _induction(view, n, start, weights)


def _least(view: View, n: Expr) -> Expr | None:
    algebra, bounds = view.algebra, list[Quotient]()
    for known, signs in list(algebra.known.items()):
        offset, *slope = known.in_powers_of(position(n, algebra))
        step = slope[0].constant if len(slope) == 1 else None
        is_plain = all(algebra.atoms[i].op == "name" for i in known.variables)
        if (
            step
            and is_plain
            and algebra.kind(known) is Kind.WHOLE
            and (-1 if step > 0 else 1) not in signs
        ):
            root = -offset / Quotient(step)
            bounds.append(
                -algebra.floor(-root) if 0 in signs else algebra.floor(root) + Quotient(1)
            )
    # A bound must not hold only because of another on n, so the greatest constant one comes last.
    bounds.sort(key=lambda bound: (bound.constant is not None, -(bound.constant or 0)))
    usable = [b for b in bounds if algebra.names(b) <= view.expr.names]
    best = next((a for a in usable if all(-1 not in algebra.signs(a - b) for b in usable)), None)
    return as_tree(best if best is not None else usable[0], algebra) if usable else None


def _recurrence(view: View, n: Expr) -> list[Expr] | None:
    for loop in view.loops:
        if loop.op == "Product" and n.value in loop.args[3].names:
            return [-body_at(loop, loop.args[3] + 1), ONE]
    numbers = [i for i, loop in enumerate(view.loops) if loop.op == "Sum" and n.value in loop.names]
    atoms = [] if view.value is None else [view.algebra.atoms[i] for i in view.value.variables]
    if not numbers or (atoms and all(atom.op != "Sum" for atom in atoms)):
        return _of_closed_form(view, n)
    if any(view.loops[i].args[3] is INFINITY for i in numbers):
        return None
    parts, inner = (
        linear_parts(view.expr, [view.loops[i] for i in numbers]),
        view.inside(numbers[0]),
    )
    k, algebra, shifts = inner.index or ZERO, interior(inner), []
    for loop in (view.loops[i] for i in numbers):
        term = parts[loop] * substituted(loop.args[0], {loop.args[1].value: k})
        shifts.append([substituted(term, {n.value: n + i}) for i in range(_HIGHEST_ORDER + 1)])
    for order in range(1, _HIGHEST_ORDER + 1):
        if found := telescoper([terms[: order + 1] for terms in shifts], k, algebra):
            return None if found.weights[-1] is ZERO else found.weights
    return None


def _of_closed_form(view: View, n: Expr) -> list[Expr] | None:
    """For polynomials and other functions with a recurrence, and for products of factorials."""
    algebra, columns = Formal.of(view.goal), list[dict[Quotient, Quotient]]()
    for shift in range(_HIGHEST_ORDER + 1):
        value = algebra.reduced(algebra.value(substituted(view.expr, {n.value: n + shift})))
        moving = atoms_with(n, value, algebra)
        if not moving or any(algebra.atoms[i].op in ("Piecewise", "floor", "call") for i in moving):
            return None
        columns.append(by_monomial(value, moving))
        if weights := dependence(columns, 0):
            scale = common_bottom(weights)
            return [as_tree(weight * scale, algebra) for weight in weights]
    return None


def _induction(view: View, n: Expr, start: Expr, weights: list[Expr]) -> Iterator[Move]:
    """It starts past the last zero of the leading weight; cases cover what comes before."""
    m = view.fresh(n.value)
    weights = [substituted(weight, {n.value: m}) for weight in weights]
    for extra in range(_MOST_EXTRA_BASE_CASES + 1):
        step = view.goal.with_variable(m).given(node(">=", m, start + extra), node("<", m, n))
        with suppress(Rejected):
            if step.algebra().holds(node("!=", weights[-1], 0)):
                later = node(">=", n, start + extra)
                if not extra:
                    yield move("induction", on=n, start=start, index=m, weights=weights)
                elif view.algebra.holds(later) is None:
                    yield move("cases", on=later)
                return

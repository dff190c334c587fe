"""Turns what the verifier could not decide into cases of a goal, or cuts of a sum."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import islice

from symfluid.language.structure import is_discrete, negated
from symfluid.language.tree import BINDERS, INFINITY, RELATIONS, Expr, name, node
from symfluid.prover.trees import as_tree, at, position
from symfluid.prover.view import Move, View, move
from symfluid.verifier.algebra import Algebra
from symfluid.verifier.quotient import Quotient, variable
from symfluid.verifier.rejected import Rejected
from symfluid.verifier.signs import NEGATIVE, NIL, POSITIVE, UNIT, Kind, SignSet
from symfluid.verifier.smoothness import Regularity, smoothed

_RELATION_OF = {signs: relation for relation, signs in RELATIONS.items()}
_NARROW_RANGE = 8


def pinned(view: View) -> Iterator[Move]:
    """Where the facts amount to an equation, it is solved for one variable."""
    algebra = view.algebra
    for known, signs in list(algebra.known.items()):
        is_whole = algebra.kind(known) is Kind.WHOLE
        slack = known - Quotient(next(iter(signs))) if is_whole and len(signs) == 1 else known
        if (
            (is_whole or 0 in signs)
            and algebra.names(known) <= view.goal.names
            and algebra.signs(slack) == NIL
        ):
            yield from _solved(view, slack)


def _solved(view: View, zero: Quotient) -> Iterator[Move]:
    algebra, found = view.algebra, []
    for index in zero.variables:
        atom, parts = algebra.atoms[index], zero.in_powers_of(index)
        if atom.op == "name" and len(parts) == 2 and 0 not in algebra.signs(parts[1]):
            value = -parts[0] / parts[1]
            is_of_its_kind = (
                algebra.kind(value) is Kind.WHOLE or not atom.names & view.goal.integers
            )
            if is_of_its_kind and not atom.names & algebra.names(value):
                # An unknown of which nothing else is assumed goes first.
                uses = sum(
                    bool(fact.names & atom.names) for fact in view.goal.facts if fact.op != "=="
                )
                found.append(
                    (0 if algebra.kind(zero) is Kind.WHOLE else uses, -index, atom.source, value)
                )
    for *_, unknown, value in sorted(found, key=lambda each: each[:2]):
        yield move("put", name=unknown, value=as_tree(value, algebra))


def outer_cases(view: View) -> Iterator[Move]:
    """The hinted cases, and those of a Piecewise that hides a sum, a derivative or a divisor."""
    for (condition,) in view.hints("cases"):
        yield from asked(view, condition) if condition.names <= view.expr.names else ()
    waiting = [view.expr]
    while waiting:
        part = waiting.pop()
        if part.op == "Piecewise" and part.has(*BINDERS, "div"):
            with suppress(Rejected):
                for value, condition in zip(part.args[::2], part.args[1::2], strict=True):
                    if (outcome := view.algebra.holds(condition)) is not False:
                        yield from () if outcome else asked(view, condition)
                        waiting += [value] if outcome else []
                        break
        elif part.op not in BINDERS and part.has("Piecewise"):
            waiting += reversed(part.args)


def asked(view: View, condition: Expr) -> Iterator[Move]:
    """Moves that help to decide the condition."""
    start = len(view.algebra.questions)
    view.algebra.holds(condition)
    for question in view.algebra.questions[start:]:
        yield from answers(view, *question)


def index_cases(view: View) -> Iterator[Move]:
    """Every open question about integers, also inside sums."""
    _ = view.value
    algebra, questions = view.algebra, list(view.algebra.questions)
    for question in questions:
        if algebra.names(question[0]) <= view.goal.integers:
            yield from answers(view, *question)
    if (
        any(not algebra.names(value) <= view.goal.names for value, _ in questions)
        or view.value is None
    ):
        for number, loop in enumerate(view.loops):
            with suppress(Rejected):
                if is_discrete(loop):
                    yield from index_cases(view.inside(number))


def real_cases(view: View) -> Iterator[Move]:
    _ = view.value
    for question in list(view.algebra.questions):
        yield from answers(view, *question)
    for alternative in (fact for fact in view.goal.facts if fact.op == "or"):
        with suppress(Rejected):
            yield from () if view.algebra.holds(alternative) else asked(view, alternative)


def answers(
    view: View, value: Quotient, signs: SignSet, algebra: Algebra | None = None
) -> Iterator[Move]:
    """Moves that help to decide whether the value has one of the signs."""
    algebra = algebra or view.algebra
    if not (value := algebra.reduced(value)) or not algebra.names(value) <= view.goal.names:
        return
    constant, factors = value.factored
    side, unknown = 1 if constant > 0 else -1, []
    for factor, count in factors:
        possible = algebra.signs(factor)
        if len({sign ** (2 - count % 2) for sign in possible}) > 1:
            unknown.append((factor, count, possible))
        elif possible == NEGATIVE:
            side *= (-1) ** (count % 2)
    for factor, count, possible in unknown:
        yield from _lemmas(view, factor, algebra)
        yield from _completed_squares(view, factor, algebra)
        wanted = frozenset(s for s in (-1, 0, 1) if side * s ** (2 - count % 2) in signs)
        if (
            len(unknown) > 1
            or not possible & wanted
            or possible <= wanted
            or not algebra.kind(factor)
        ):
            wanted = NIL if 0 in possible else POSITIVE
        if all(algebra.atoms[index].op != "Piecewise" for index in factor.variables):
            yield from _split(view, factor, wanted, algebra)


def _lemmas(view: View, polynomial: Quotient, algebra: Algebra) -> Iterator[Move]:
    """If the terms in the powers of one variable all have one sign, so has their sum.

    The verifier sees that once each term is a fact, which a case with no other side makes it.
    """
    for index in polynomial.variables if view.outer is None and len(polynomial.terms) > 1 else ():
        # An exponential is known to be above or below 1, so the powers are those of its excess.
        origin = Quotient(int(algebra.atoms[index].op == "pow" and not algebra.atoms[index].degree))
        if not origin and len(polynomial.terms) < 4:
            continue
        weights = at(polynomial, index, variable(index) + origin).in_powers_of(index)
        parts = [c * (variable(index) - origin) ** i for i, c in enumerate(weights) if c]
        for signs in (POSITIVE | NIL, NEGATIVE | NIL):
            if all(algebra.signs(part) <= signs for part in parts):
                for part in (each for each in parts if len(each.terms) > 1):
                    yield from _split(view, part, algebra.signs(part) or signs, algebra)


def _completed_squares(view: View, polynomial: Quotient, algebra: Algebra) -> Iterator[Move]:
    """A quadratic with no real root has one sign. The verifier sees it once a square is a fact."""
    for index in polynomial.variables if view.outer is None else ():
        weights = polynomial.in_powers_of(index)
        if len(weights) == 3 and weights[1] and weights[2].constant is not None:
            c, b, a = weights
            if algebra.signs(b * b - Quotient(4) * a * c) == NEGATIVE:
                square = (Quotient(2) * a * variable(index) + b) ** 2
                yield from _split(view, square, POSITIVE | NIL, algebra)


def _split(view: View, factor: Quotient, wanted: SignSet, algebra: Algebra) -> Iterator[Move]:
    if view.outer is None or view.index is None:
        condition = node(_RELATION_OF[wanted], as_tree(factor, algebra), 0)
        if condition not in view.goal.facts and negated(condition) not in view.goal.facts:
            yield move("cases", on=condition)
        return
    if view.index.value not in algebra.names(factor):
        yield from _split(view.outer, factor, wanted, algebra)
        return
    offset, *slope = factor.in_powers_of(position(view.index, algebra))
    step = slope[0].constant if len(slope) == 1 else None
    if (
        not step
        or algebra.kind(factor) is not Kind.WHOLE
        or view.index.value in algebra.names(offset)
    ):
        return
    if step < 0:
        offset, step, wanted = -offset, -step, frozenset(-sign for sign in wanted)
    if step > 1 and offset.constant is None:
        yield from _residues(view, -offset / Quotient(step), algebra)
    cuts = []
    for shift, below, above in ((0, 0, 1), (1, -1, 0)):
        last = as_tree(algebra.floor((-offset - Quotient(shift)) / Quotient(step)), algebra)
        if (below in wanted) != (above in wanted) and view.algebra.holds(
            node("<=", view.index, last)
        ) is None:
            cuts += list(islice(cut(view.outer, view.number, last), 1))
    if len(cuts) == 2 and all(
        each[0]["rule"] == "cut" and each[0]["loop"] == view.number for each in cuts
    ):
        yield cuts[0] + cuts[1]
    yield from sorted(cuts, key=lambda each: each[0]["rule"] == "cut")


def cut(view: View, number: int, last: Expr) -> Iterator[Move]:
    """Cuts a sum after `last`, or first finds out whether that lies in its range."""
    low, high = view.loops[number].args[2:]
    inside = node("and", node("<=", low - 1, last), node("<=", last, high))
    if view.algebra.holds(inside):
        yield view.move("cut", loop=number, after=last)
    else:
        yield from asked(view, inside)


def _residues(view: View, fraction: Quotient, algebra: Algebra) -> Iterator[Move]:
    while view.outer is not None:
        view = view.outer
    rest = fraction - algebra.floor(fraction)
    for index in rest.variables:
        atom = algebra.atoms[index]
        if atom.op == "floor" and atom.names <= view.goal.integers & view.goal.names:
            for modulus in range(2, 7):
                if algebra.kind(whole := atom.args[0] * Quotient(modulus)) is Kind.WHOLE:
                    yield move(
                        "residues",
                        of=as_tree(whole, algebra),
                        modulus=modulus,
                        quotient=view.fresh("h"),
                    )
                    break


def parities(view: View) -> Iterator[Move]:
    """Removes a floor of a fraction of integers."""
    limits = [
        loop.args[3] for loop in view.loops if is_discrete(loop) and loop.args[3] is not INFINITY
    ]
    for part in (*limits, *(p.args[0] for p in view.expr.walk() if p.op == "floor")):
        if part.names <= view.goal.integers and view.has_value(part):
            yield from _residues(view, view.algebra.value(part), view.algebra)
    for atom in list(view.algebra.atoms):
        if atom.op == "floor" and atom.names <= view.expr.names:
            yield from _residues(view, atom.args[0], view.algebra)


def few_values(view: View) -> Iterator[Move]:
    """An integer that has few values takes them one by one."""
    algebra = view.algebra
    for known, signs in list(algebra.known.items()):
        is_plain = all(algebra.atoms[index].op == "name" for index in known.variables)
        if (
            is_plain
            and algebra.kind(known) is Kind.WHOLE
            and algebra.names(known) & view.expr.names
        ):
            for side in (s for s in (1, -1) if -s not in signs):
                slack = known * Quotient(side) - Quotient(Fraction(0 not in signs))
                if algebra.signs(slack - UNIT * Quotient(_NARROW_RANGE)) <= NEGATIVE | NIL:
                    yield from answers(view, slack, POSITIVE)


def almost_everywhere(view: View) -> Iterator[Move]:
    """Spares the cases in which a real variable takes a special value."""
    has_no_value = view.value is None
    names = view.algebra.names(*(value for value, _ in view.algebra.questions))
    yield from generic(view, frozenset(view.reals) if has_no_value else names)


def generic(view: View, wanted: frozenset[str]) -> Iterator[Move]:
    names = []
    for each in view.reals if wanted.intersection(view.reals) - view.goal.generic else ():
        with suppress(Rejected):
            smoothed(view.expr, [each], view.goal.algebra(), Regularity.MEROMORPHIC)
            names.append(each)
    if wanted.intersection(names) - view.goal.generic:
        yield move("generic", names=[name(each) for each in names])

"""A missing factor or term, or a wrong number, found from the value that it must have.

An unknown takes its place, and the claim is solved for it at a few points. The short expressions
that have those values are then proposed. Floats serve, as nothing here is a verdict.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial
from itertools import islice

from symfluid.checker.deadline import run_within
from symfluid.checker.repairs.edits import Edit, Piece
from symfluid.checker.repairs.guessing import TOLERANCE, Guesser, Known
from symfluid.checker.repairs.omissions import added, divided, multiplied, takes_terms
from symfluid.checker.repairs.screen import Answer, Probe, Screen, Trees
from symfluid.checker.repairs.slips import ONE, TWO, substitution
from symfluid.checker.repairs.subformulas import Subformula, Text
from symfluid.core.balls import ball
from symfluid.core.errors import SymfluidError
from symfluid.language.tree import Expr, name, number
from symfluid.numerics.evaluate import enclose

# Any text may hold a number, so the unknown is read as one that no formula has.
_STAND_IN, _UNKNOWN = Piece("1.0472859"), name("the unknown")
_STAND_IN_TREE = number(Fraction(_STAND_IN.text))
_BITS, _MOST_STEPS, _PATIENCE = 40, 10, 15
_POINTS, _MOST_GUESSES, _MOST_PARTS, _LONGEST_PART = 3, 3, 36, 60
# What holds a whole side, which is no part to build with.
_WHOLE = ("", "compare", "qualified")
_NO_VALUE = (SymfluidError, ArithmeticError, ValueError)


class Solver:
    """`read` gives the formulas after an edit, or None if they cannot be read."""

    def __init__(
        self, screen: Screen, texts: Sequence[Text], read: Callable[[Edit], Trees | None]
    ) -> None:
        self._texts, self._read = texts, read
        wrong = [p for p in screen.probes if p.original is Answer.FAILS and p.relation == "=="]
        self._probes = sorted(wrong, key=_awkwardness)[:_POINTS]
        self._roots = cache(self._solved)
        self._guessers: dict[str, Guesser] = {}

    def factors(self, size: int, subformula: Subformula) -> Iterator[Edit]:
        roots = self._roots(multiplied(subformula, _STAND_IN), 1.0) if subformula.is_term else []
        if all(roots):
            for change, values in ((multiplied, roots), (divided, [1 / root for root in roots])):
                yield from (
                    change(subformula, piece) for piece in self._guesses(subformula, values, size)
                )

    def terms(self, size: int, subformula: Subformula) -> Iterator[Edit]:
        roots = (
            self._roots(added(subformula, "+", _STAND_IN), 0.0) if takes_terms(subformula) else []
        )
        for sign, values in (("+", roots), ("-", [-root for root in roots])):
            yield from (
                added(subformula, sign, piece) for piece in self._guesses(subformula, values, size)
            )

    def numbers(self, size: int, subformula: Subformula) -> Iterator[Edit]:
        if subformula.node.kind == "number":
            roots = self._roots(
                substitution(subformula, _STAND_IN), float(subformula.node.words[0])
            )
            yield from (
                substitution(subformula, piece) for piece in self._guesses(subformula, roots, size)
            )

    def _solved(self, edit: Edit, start: float) -> list[float]:
        """At each point, the value of the unknown at which the claim holds; or none at all."""
        if self._probes and (read := self._read(edit)):
            trees = tuple(tuple(map(_with_unknown, group)) for group in read)
            with suppress(*_NO_VALUE):
                return [_secant(partial(_gap, probe, trees), start) for probe in self._probes]
        return []

    def _guesses(
        self, subformula: Subformula, values: Sequence[float], size: int
    ) -> Iterator[Piece]:
        if values:
            text = subformula.text
            if text.label not in self._guessers:
                self._guessers[text.label] = Guesser(text.style, list(self._parts(text)))
            guesses = self._guessers[text.label].guesses(values, size)
            # Any formula is "repaired" by cancelling what it has, and putting in something else.
            own = [
                each.piece.text
                for each in (subformula, *subformula.parts)
                if size and each.node.parts
            ]
            fresh = (piece for piece in guesses if not any(part in piece.text for part in own))
            yield from islice(fresh, _MOST_GUESSES)

    def _parts(self, text: Text) -> Iterator[Known]:
        """The names that the text may use, and the shorter parts of the texts in those names."""
        names = [word for word in text.names if word not in text.formals]
        alike = (each for each in self._texts if each.style.is_latex == text.style.is_latex)
        written = [
            subformula.piece
            for each in alike
            for subformula in each.subformulas
            if subformula.node.parts
            and subformula.node.kind != "negate"
            and subformula.within not in _WHOLE
            if not any(part.indices() for part in subformula.node.walk())
            if subformula.node.free_names() <= {*names, "pi", "e"}
            if len(subformula.piece.text) <= _LONGEST_PART
        ]
        written.sort(key=lambda piece: len(piece.text))
        pieces = dict.fromkeys([ONE, TWO, *map(text.symbol, (*names, "pi")), *written])
        for piece in islice(pieces, _MOST_PARTS):
            with suppress(*_NO_VALUE):
                if (tree := self._tree(text, piece)) is not None:
                    values = (ball(enclose(tree, probe.point, _BITS)) for probe in self._probes)
                    yield Known(partial(Piece, *piece), tuple(map(float, values)))

    def _tree(self, text: Text, piece: Piece) -> Expr | None:
        """What a piece means in a text. The stand-in marks it, so that it can be found again."""
        marked = text.style.quotient(piece, _STAND_IN)
        trees = self._read(added(text.subformulas[0], "+", marked)) or ()
        parts = (part for group in trees for tree in group for part in tree.walk())
        return next((p.args[0] for p in parts if p.op == "div" and _STAND_IN_TREE in p.args), None)


def _awkwardness(probe: Probe) -> tuple[int, float]:
    """At 0 and 1 many expressions coincide, and at tiny numbers digits are lost."""
    sizes = [abs(Fraction(value)) for value in probe.point.values()]
    return sum(3 * (1000 * size < 1) + (size == 1) for size in sizes), probe.usual_seconds


def _with_unknown(tree: Expr) -> Expr:
    done = {_STAND_IN_TREE: _UNKNOWN}

    def visit(part: Expr) -> Expr:
        if part not in done:
            done[part] = part.with_args(map(visit, part.args))
        return done[part]

    return visit(tree)


def _gap(probe: Probe, trees: Trees, value: float) -> float:
    unknown = {_UNKNOWN.value: Fraction(value)}
    left, right = run_within(
        _PATIENCE * probe.usual_seconds, lambda: probe.sides(trees, _BITS, unknown)
    )
    return float(left - right)


def _secant(function: Callable[[float], float], start: float) -> float:
    """A root near `start`, or an ArithmeticError."""
    a, b = start, start + 0.125
    at_a, at_b = function(a), function(b)
    for _ in range(_MOST_STEPS):
        a, at_a, b = b, at_b, b - at_b * (b - a) / (at_b - at_a)
        if abs(b - a) <= abs(b) * TOLERANCE / 10:
            return b
        at_b = function(b)
    raise ArithmeticError("the steps do not settle")

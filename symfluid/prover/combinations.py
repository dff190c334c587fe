"""A goal as a combination of the given equations, whose factors need not commute."""

from collections.abc import Iterator
from contextlib import suppress

from symfluid.language.tree import ONE, Expr, product
from symfluid.prover.linear import dependence
from symfluid.prover.trees import as_tree, by_monomial
from symfluid.prover.view import Move, View, move
from symfluid.verifier.matrices import Words, words
from symfluid.verifier.rejected import Rejected

_Word = tuple[object, ...]
_ROUNDS, _MOST_MULTIPLES = 3, 300


def combined(view: View) -> Iterator[Move]:
    equations: dict[int, Words] = {}
    for number, fact in enumerate(view.goal.facts):
        with suppress(Rejected):
            if fact.op == "==" and any(
                (found := words(fact.args[0] - fact.args[1], view.algebra)).values()
            ):
                equations[number] = found
    if equations and view.value is not None:
        yield from (_of_matrices if view.goal.matrices else _of_numbers)(view, equations)


def _of_numbers(view: View, equations: dict[int, Words]) -> Iterator[Move]:
    algebra = view.algebra
    values = [*(found[()] for found in equations.values()), algebra.value(view.expr)]
    unknowns = {
        i for v in values[:-1] for i in v.variables if algebra.atoms[i].op in ("call", "diff")
    }
    columns = [by_monomial(value, unknowns) for value in values]
    if weights := dependence(columns, len(equations)):
        pairs = (pair for pair in zip(equations, weights, strict=False) if pair[1])
        steps = (move("subtract", fact=i, left=as_tree(-w, algebra), right=ONE) for i, w in pairs)
        yield [*(step for each in steps for step in each), *move("zero")]


def _of_matrices(view: View, equations: dict[int, Words]) -> Iterator[Move]:
    """Tries the multiples u·equation·v that share a word with the goal or with earlier ones."""
    target = words(view.expr, view.algebra)
    multiples: dict[tuple[int, _Word, _Word], Words] = {}
    for _ in range(_ROUNDS):
        pool = dict.fromkeys(word for each in (target, *multiples.values()) for word in each)
        for number, equation in equations.items():
            for before, after in (
                pair for word in pool for part in equation for pair in _around(part, word)
            ):
                if len(multiples) < _MOST_MULTIPLES:
                    multiples[number, before, after] = {
                        before + w + after: c for w, c in equation.items()
                    }
        if weights := dependence([*multiples.values(), target], len(multiples)):
            letters, steps = _letters(view), []
            for (number, before, after), weight in zip(multiples, weights, strict=False):
                if weight:
                    left = product(
                        [as_tree(-weight, view.algebra), *map(letters.__getitem__, before)]
                    )
                    steps += move(
                        "subtract",
                        fact=number,
                        left=left,
                        right=product(map(letters.__getitem__, after)),
                    )
            yield [*steps, *move("zero")]
            return


def _around(part: _Word, word: _Word) -> Iterator[tuple[_Word, _Word]]:
    for start in range(len(word) - len(part) + 1):
        if word[start : start + len(part)] == part:
            yield word[:start], word[start + len(part) :]


def _letters(view: View) -> dict[object, Expr]:
    found = {}
    for part in (part for expr in (view.expr, *view.goal.facts) for part in expr.walk()):
        with suppress(Rejected, ValueError):
            part = part.args[0] ** -1 if part.op == "pow" else part
            (((letter,), weight),) = words(part, view.algebra).items()
            found.update({letter: part} if weight.constant == 1 else {})
    return found

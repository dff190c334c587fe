"""The kinds of slip, and the order in which they are tried."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import TypeAlias

from symfluid.checker.repairs import omissions, slips
from symfluid.checker.repairs.edits import Edit
from symfluid.checker.repairs.solving import Solver
from symfluid.checker.repairs.subformulas import Text

# Kinds of slip, in words, each with the changes that would undo it, place by place.
Round: TypeAlias = list[tuple[str, Iterable[Iterable[Edit]]]]
_FACTOR, _TERM = "a missing factor", "a missing term"
_NUMBER, _SYMBOL = "a wrong number", "one symbol for another"


def rounds(texts: Sequence[Text], solver: Solver) -> Iterator[Round]:
    """The likeliest and the least numerous first. A round that finds a repair is the last."""

    def everywhere(slip: slips.Slip) -> Iterator[Iterable[Edit]]:
        return (slip(subformula) for text in texts for subformula in text.subformulas)

    def solved(size: int) -> Round:
        ways = {_NUMBER: solver.numbers, _FACTOR: solver.factors, _TERM: solver.terms}
        return [(kind, everywhere(partial(way, size))) for kind, way in ways.items()]

    yield [
        ("a sign", everywhere(slips.signs)),
        ("an extra factor, term or operation", everywhere(slips.extras)),
        ("an index, limit, exponent or number off by one", everywhere(slips.off_by_one)),
        (_SYMBOL, everywhere(slips.symbols)),
    ]
    yield [
        (_NUMBER, everywhere(slips.constants)),
        (_FACTOR, everywhere(omissions.index_factors)),
        ("a wrong operation or function", everywhere(slips.operations)),
        *solved(0),
        *solved(1),
        (_FACTOR, everywhere(omissions.varying_factors)),
        (_TERM, everywhere(omissions.varying_terms)),
        (_SYMBOL, everywhere(slips.symbols_and_numbers)),
        ("a missing power, root or factorial", everywhere(omissions.operations)),
        ("a misplaced bracket", everywhere(slips.brackets)),
        ("the same slip in several places", [slips.repeated(texts)]),
    ]
    yield [
        (_FACTOR, everywhere(omissions.simple_factors)),
        (_TERM, everywhere(omissions.simple_terms)),
        *solved(2),
    ]

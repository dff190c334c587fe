"""What the proofs by defining equations share: a small chain as trees, and proposed solutions."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from symfluid.checker.candidate import Candidate
from symfluid.checker.conditions.background import column_of
from symfluid.checker.conditions.finite_background import FiniteBackground
from symfluid.checker.conditions.from_the_law import MeasureCase
from symfluid.checker.shapes import folded, sign_in, without_infinity
from symfluid.checker.statements import Equality
from symfluid.checker.states import entry_tree
from symfluid.language.tree import ONE, ZERO, Expr, node, number, substituted, total
from symfluid.models.chain import Chain

MOST_STATES = 6
Matrix = list[list[Expr]]


class Lemma(NamedTuple):
    """Equations that hold under some conditions, whatever is assumed of the other arguments."""

    equations: Sequence[Equality]
    where: tuple[Expr, ...] = ()


class DerivedCases(NamedTuple):
    """The cases cover the claim, and the lemmas show that their values are the measure's."""

    reason: str
    cases: Sequence[MeasureCase]
    lemmas: Sequence[Lemma]


class NumberedChain:
    """The states are numbered by their places in the chain's own order."""

    def __init__(self, candidate: Candidate) -> None:
        self.candidate, self._chain = candidate, candidate.model._chain()
        self._own = list(self._chain.states())
        self.states = range(len(self._own))
        self.rates = [entry_tree(self._chain.net_rate(state)) for state in self._own]
        self.generator = self._matrix(self._chain)
        self.while_empty = self._matrix(self._chain.while_empty())
        self.while_full = self._matrix(self._chain.while_full())
        # Whether the arguments i, j and start are those places.
        self.is_numbered = self._own in ([*self.states], [(j,) for j in self.states])

    @cached_property
    def signs(self) -> list[int] | None:
        """Of the net rates, if each has one sign in the whole region. `facts` verify them."""
        region, irrational = self.candidate.region(), self.candidate.irrational
        found = [sign_in(region, substituted(rate, irrational)) for rate in self.rates]
        return None if None in found else [sign or 0 for sign in found]

    def with_sign(self, *signs: int) -> list[int]:
        return [j for j, sign in enumerate(self.signs or ()) if sign in signs]

    @cached_property
    def law(self) -> list[Expr]:
        """π of the generator alone. `facts` verify it."""
        return [self._background.mass(state).constant for state in self._own]

    @cached_property
    def drift(self) -> Expr:
        return folded(dot(self.law, self.rates))

    def facts(self) -> Lemma:
        signs = zip(self.rates, self.signs or (), strict=False)
        found = [(node("sign", rate), number(sign)) for rate, sign in signs if rate.names]
        return Lemma([*found, *self._background.mass(self._own[0]).checks()])

    def proposals(self, measure: str) -> Iterator[Expr]:
        """Formulas that may be a measure: the model's closed form, then the one that is claimed."""
        candidate = self.candidate
        if (known := candidate.closed_form(measure)) is not None:
            yield without_infinity(known)
        if candidate.measure == measure and isinstance(candidate.formula, Expr):
            yield without_infinity(candidate.formula)

    @cached_property
    def _background(self) -> FiniteBackground:
        return FiniteBackground(self._chain)

    def _matrix(self, chain: Chain) -> Matrix:
        columns = [column_of(chain, state) for state in self._own]
        return [[column.get(state, ZERO) for column in columns] for state in self._own]


def dot(row: Sequence[Expr], column: Sequence[Expr]) -> Expr:
    return total(a * b for a, b in zip(row, column, strict=True) if ZERO not in (a, b))


def is_positive(value: Expr) -> Equality:
    return node("sign", value), ONE


def is_nonnegative(value: Expr) -> Equality:
    return node("Abs", value), value

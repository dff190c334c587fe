"""The statements that a formula is the joint law, where `regime_equations` gives the conditions."""

from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from symfluid.checker.candidate import LEVEL
from symfluid.checker.conditions.background import Law
from symfluid.checker.conditions.equations import Equation, EquationTerm
from symfluid.checker.conditions.regime_equations import REGIME_STATEMENTS, RegimeEquations
from symfluid.checker.conditions.stated_law import StatedLaw
from symfluid.checker.shapes import case_at, is_smooth_in
from symfluid.checker.states import entry_tree
from symfluid.core.balls import ball, dyadic
from symfluid.language.tree import INFINITY, Expr, node, substituted
from symfluid.numerics.evaluate import enclose
from symfluid.numerics.sampling import sample_points
from symfluid.verifier.statement import Statement


class StatedRegimeLaw(StatedLaw):
    """Each regime has a formula that is smooth in x, and the law is that from its lower end on."""

    words = REGIME_STATEMENTS

    @cached_property
    def equations(self) -> list[Equation]:
        return self._conditions.inside()

    @cached_property
    def is_smooth(self) -> bool:
        return all(is_smooth_in(formula, "x") for piece in self._pieces for formula in piece)

    def all_statements(self) -> list[Statement]:
        claimed = self._law.on_arguments
        found = [*self.statements_inside(), *self._same_inside(claimed)]
        if self.capacity is not None and self._law.has_cases_in("x"):
            beyond = [node(">=", LEVEL, self.capacity), *claimed]
            found += self._stated(self._conditions.beyond(), self._whole, beyond)
        return found

    def _same_inside(self, claimed: tuple[Expr, ...]) -> Iterator[Statement]:
        states = [*map(entry_tree, self.background.chain.states())]
        for piece, (low, high) in zip(self._laws, pairwise(self._conditions.borders), strict=True):
            if piece is not self._whole:
                below = [] if high is INFINITY else [node("<", LEVEL, high)]
                same = [(self._whole(j, LEVEL), piece(j, LEVEL)) for j in states]
                yield self._statement(same, [node(">=", LEVEL, low), *below, *claimed])

    def _term(self, term: EquationTerm, law: Law) -> Expr:
        return super()._term(term, law if term.regime is None else self._laws[term.regime])

    @cached_property
    def _conditions(self) -> RegimeEquations:
        region = self._writer.region
        return RegimeEquations(self.background.chain, lambda s: not region.narrowed(*s).is_empty())

    @cached_property
    def _pieces(self) -> list[tuple[Expr, ...]]:
        """A guess at the formulas in each regime, with no cases in x."""
        law, borders = self._law, self._conditions.borders
        points = sample_points(law.region(), count=1, decades=1) if law.has_cases_in("x") else []
        if not points:
            return [law.formulas for _ in pairwise(borders)]
        found = []
        for low, high in pairwise(borders):
            inside = low + 1 if high is INFINITY else (4 * low + 3 * high) / 7
            value = enclose(substituted(inside, law.irrational), points[0], 64)
            level = value if isinstance(value, Fraction) else dyadic(ball(value))
            found.append(tuple(case_at(f, "x", {**points[0], "x": level}) for f in law.formulas))
        return found

    @cached_property
    def _laws(self) -> list[Law]:
        return [
            self._whole if piece == self._law.formulas else self._defined(f"G{k}_", piece)
            for k, piece in enumerate(self._pieces)
        ]

    @cached_property
    def _smooth(self) -> Law:
        return self._laws[0]

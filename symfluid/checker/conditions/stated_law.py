"""A formula for the joint law, and the statements that together say that it is the law."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cache, cached_property

from symfluid.checker.candidate import LEVEL, Candidate
from symfluid.checker.conditions.background import Law, Mass
from symfluid.checker.conditions.equations import (
    STATEMENTS,
    Equation,
    EquationTerm,
    background_of,
    settled,
    stationary_equations,
)
from symfluid.checker.conditions.own_divisors import shared_and_own
from symfluid.checker.conditions.proposals import cancelled
from symfluid.checker.shapes import case_at, greater_first, is_denied, is_smooth_in
from symfluid.checker.statements import Equality, Writer
from symfluid.checker.states import coordinates, entry_tree
from symfluid.language.tree import INFINITY, ONE, ZERO, Expr, name, node, total
from symfluid.numerics.evaluate import enclose
from symfluid.numerics.sampling import sample_points
from symfluid.verifier.statement import Statement


class StatedLaw:
    """The equations are about a formula that is smooth in x, so that its limits are its values.

    Where the law has cases in x, a further statement says that it is that formula inside the
    buffer.
    """

    words = STATEMENTS

    def __init__(self, law: Candidate, writer: Writer) -> None:
        self._law, self._writer = law, writer
        self.background = background_of(law.model._chain())
        self.capacity = law.capacity
        self.statements = cache(self._statements)

    @cached_property
    def equations(self) -> list[Equation]:
        known = [*map(greater_first, self._writer.region.conditions)]
        return [
            equation
            for equation in stationary_equations(self.background)
            if not any(is_denied(sign, known) for sign in equation.signs)
        ]

    @cached_property
    def is_smooth(self) -> bool:
        return all(is_smooth_in(formula, "x") for formula in self._inside)

    def at(self, state: Expr, level: Expr) -> Expr:
        """F in a state, at a level inside the buffer or at one of its ends."""
        return self._smooth(state, level)

    def mass(self, mass: Mass) -> Expr:
        shifts = (weight * self.at(entry_tree(i), ZERO) for weight, i in mass.shifts)
        return total([mass.constant, *shifts])

    def _statements(self, name: str) -> list[Statement]:
        """Those of one condition."""
        inside = [node(">=", LEVEL, 0)]
        chosen = (equation for equation in self.equations if equation.name == name)
        return self._stated(chosen, self._smooth, inside)

    def statements_inside(self) -> list[Statement]:
        """That `at` gives the law inside the buffer."""
        names = dict.fromkeys(equation.name for equation in self.equations)
        return [statement for name in names for statement in self.statements(name)]

    def all_statements(self) -> list[Statement]:
        """That the formula is the law wherever it is claimed."""
        found, claimed = self.statements_inside(), self._law.on_arguments
        if self._inside != self._law.formulas:
            inside = [node(">=", LEVEL, 0), *self.below_capacity(LEVEL), *claimed]
            for group in self.background.by_rate():
                state = entry_tree(group.state)
                same = self._whole(state, LEVEL), self._smooth(state, LEVEL)
                found.append(self._statement([same], [*group.where, *inside]))
        if self.capacity is not None and self._law.has_cases_in("x"):
            beyond = [node(">=", LEVEL, self.capacity), *claimed]
            found += self._stated(settled(self.background, "", ()), self._whole, beyond)
        return found

    def has_all_states(self) -> list[Statement]:
        """That the formula has a value in every state wherever it has one in any."""
        law = self._law
        shared, own = shared_and_own(law.formulas, law.state_variables)
        # The verifier leaves out no other zeros, and a smooth formula has none in x.
        real = {*law.parameters} - law.integers
        nonzero = [node("!=", d.factor, 0) for d in shared if not d.where]
        known = [part for part in nonzero if part.names and part.names <= {*law.parameters}]
        states = [node(">=", name(variable), 0) for variable in law.state_variables]
        by_case: dict[tuple[Expr, ...], list[Equality]] = {}
        for factor, where in own:
            if "x" not in factor.names and not real.isdisjoint(factor.names):
                cases = tuple(c for c in where if c.names <= {*law.parameters})
                by_case.setdefault(cases, []).append((node("sign", factor) ** 2, ONE))
        return [
            self._statement([*dict.fromkeys(stated)], [*states, *known, *where])
            for where, stated in by_case.items()
        ]

    def below_capacity(self, level: Expr) -> list[Expr]:
        return [] if self.capacity is None else [node("<", level, self.capacity)]

    def _stated(
        self,
        equations: Iterable[Equation],
        law: Law,
        levels: Sequence[Expr],
    ) -> list[Statement]:
        by_case: dict[tuple[Expr, ...], dict[Equality, None]] = {}
        for equation in equations:
            left, *right = (self._term(term, law) for term in equation.terms)
            constant = [equation.constant] if equation.constant is not ZERO else []
            in_level = any(term.level is LEVEL for term in equation.terms)
            where = (*equation.states, *equation.signs, *(levels if in_level else ()))
            stated = [(left, total([*right, *constant])), *equation.checks()]
            by_case.setdefault(where, {}).update(dict.fromkeys(stated))
        return [self._statement(list(stated), where) for where, stated in by_case.items()]

    def _statement(self, equations: Sequence[Equality], where: Sequence[Expr]) -> Statement:
        # A condition on a state variable concerns only the statements that are written in it.
        names = {name for pair in equations for side in pair for name in side.names}
        variables = {*self._law.state_variables}
        where = [part for part in where if part.names.isdisjoint(variables - names)]
        return self._writer.statement(equations, where, integers=variables & names)

    def _term(self, term: EquationTerm, law: Law) -> Expr:
        if term.level is INFINITY:
            value = node("Limit", law(term.state, LEVEL), LEVEL, 0, INFINITY)
        else:
            value = law(term.state, LEVEL if term.order else term.level)
        for remaining in reversed(range(term.order)):
            value = node("diff", value, LEVEL, LEVEL if remaining else term.level)
        return value if term.weight is ONE else term.weight * value

    @cached_property
    def _inside(self) -> tuple[Expr, ...]:
        """A guess at the formulas with no cases in x."""
        formulas = self._law.formulas
        if self._law.has_cases_in("x"):
            points = sample_points(self._law.region(), count=1, decades=1) or [{}]
            top = self.capacity if self.capacity and self.capacity.names <= {*points[0]} else ONE
            size = enclose(top, points[0], 64)
            level = Fraction(3, 7) * (size if isinstance(size, Fraction) else 1)
            formulas = tuple(case_at(f, "x", {**points[0], "x": level}) for f in formulas)
        return tuple(f if is_smooth_in(f, "x") else cancelled(f) for f in formulas)

    @cached_property
    def _whole(self) -> Law:
        return self._defined("F", self._law.formulas)

    @cached_property
    def _smooth(self) -> Law:
        is_same = self._inside == self._law.formulas
        return self._whole if is_same else self._defined("G", self._inside)

    def _defined(self, stem: str, formulas: Sequence[Expr]) -> Law:
        arguments, is_listed = (*self._law.state_variables, "x"), len(formulas) > 1
        defined = [
            self._writer.define(f"{stem}{j}" if is_listed else stem, formula, *arguments)
            for j, formula in enumerate(formulas)
        ]

        def law(state: Expr, level: Expr) -> Expr:
            parts = coordinates(state)
            return defined[int(parts[0].value) if is_listed else 0](*parts, level)

        return law

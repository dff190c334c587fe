"""A diagram's own equations, written in its state variables and its free parameters.

They are stated for every state within the ranges, whether or not the chain reaches it.
"""

import itertools
from collections.abc import Mapping, Sequence

from symfluid.checker.candidate import LEVEL, Candidate
from symfluid.checker.shapes import folded
from symfluid.checker.states import diagram_values
from symfluid.language.structure import conjuncts
from symfluid.language.tree import (
    FALSE,
    INFINITY,
    TRUE,
    ZERO,
    Expr,
    name,
    node,
    number,
    substituted,
    total,
)
from symfluid.models.diagram import Diagram
from symfluid.models.diagram.description import Transition
from symfluid.numerics.evaluate import holds
from symfluid.verifier.statement import Statement

# A range of up to this many values is written out, value by value.
_FEW_VALUES = 4
_MOST_GROUPS = 24

State = Mapping[str, Expr]


class DiagramEquations:
    """There are no statements for a diagram whose moves cannot be run backwards."""

    def __init__(self, law: Candidate, diagram: Diagram) -> None:
        self._description, self._values = diagram._description, diagram_values(diagram)
        self._variables, self._writer = law.state_variables, law.writer()
        self._law = self._writer.define("F", law.formulas[0], *self._variables, "x")

    def balance(self) -> list[Statement]:
        """r_j F_j'(x) = Σ_i F_i(x) q_ij, for x >= 0."""
        found = []
        for state, where in self._groups():
            inflows = [self._inflow(each, state) for each in self._description.transitions]
            if self._description.ends or None in inflows:
                return []
            leaving = total(self._rate(each, state) for each in self._description.transitions)
            slope = node("diff", self._at(state, LEVEL), LEVEL, LEVEL)
            left = self._in(self._description.net_rate, state) * slope
            right = total(filter(None, inflows)) - leaving * self._at(state, LEVEL)
            found.append(self._statement(left, right, state, [*where, node(">=", LEVEL, 0)]))
        return found

    def at_zero(self) -> list[Statement]:
        """F_j(0) = 0 where r_j > 0."""
        found = []
        for state, where in self._groups():
            fills = _decided(node(">", self._in(self._description.net_rate, state), 0))
            if fills is not FALSE:
                found.append(self._statement(self._at(state, ZERO), ZERO, state, [*where, fills]))
        return found

    def _groups(self) -> list[tuple[State, list[Expr]]]:
        """The lowest values of a variable have equations of their own, and the rest share one."""
        choices = []
        for (own, low, high), shown in zip(
            self._description.variables, self._variables, strict=True
        ):
            first, values = self._in(low, {}), self._few_values(low, high)
            if values is None and first.names & {*self._description.names}:
                values = [name(shown)]
            if values is None:
                steps = (_step(own, each) for each in self._description.transitions)
                count = min(max([1, *(abs(_whole(step) or 0) for step in steps)]), _FEW_VALUES)
                choices.append([(folded(first + k), TRUE) for k in range(count)])
                choices[-1].append((name(shown), node(">=", name(shown), folded(first + count))))
            else:
                choices.append([(value, TRUE) for value in values])
        groups: list[tuple[State, list[Expr]]] = []
        for choice in itertools.islice(itertools.product(*choices), _MOST_GROUPS + 1):
            state = dict(zip(self._description.names, (value for value, _ in choice), strict=True))
            groups.append((state, [*conjuncts(*(c for _, c in choice), self._in_range(state))]))
        kept = [(state, where) for state, where in groups if FALSE not in where]
        return kept if len(groups) <= _MOST_GROUPS else []

    def _inflow(self, transition: Transition, state: State) -> Expr | None:
        """A step comes from one state. A move to a fixed value comes from every value."""
        source, arrives, summed = dict(state), [], []
        for own, low, high in self._description.variables:
            if (new := dict(transition.to).get(own)) is None:
                continue
            if (step := _step(own, transition)) is not None:
                if step.names & {*self._description.names}:
                    return None
                source[own] = folded(state[own] - self._in(step, {}))
            elif any(end and end.names & {*self._description.names} for end in (new, low, high)):
                return None
            else:
                arrives.append(node("==", state[own], self._in(new, {})))
                source[own] = self._writer.variable("i")
                summed.append((source[own], low, high))

        def flow(source: State, summed: Sequence[tuple[Expr, Expr, Expr | None]]) -> Expr:
            if not summed:
                rate = self._rate(transition, source, self._in_range(source), *arrives)
                if rate.op == "Piecewise" and rate.args[2:] == (ZERO, TRUE):
                    # The law need have no value outside the ranges.
                    return _cases(rate.args[0] * self._at(source, LEVEL), rate.args[1])
                return ZERO if rate is ZERO else rate * self._at(source, LEVEL)
            (index, low, high), *rest = summed
            values = self._few_values(low, high) or self._only_value(transition, source, index)
            if values is not None:
                put = ({k: v if v is not index else at for k, v in source.items()} for at in values)
                return total(flow(each, rest) for each in put)
            term, last = flow(source, rest), INFINITY if high is None else self._in(high, {})
            return ZERO if term is ZERO else node("Sum", term, index, self._in(low, {}), last)

        return flow(source, summed)

    def _only_value(self, transition: Transition, source: State, index: Expr) -> list[Expr] | None:
        """The value to which `when` ties a variable, as in n == 1."""
        for part in conjuncts(self._in(transition.when, source)):
            if part.op == "==" and part.args[0] is index and index.value not in part.args[1].names:
                return [part.args[1]]
        return None

    def _rate(self, transition: Transition, state: State, *further: Expr) -> Expr:
        target = {**state, **{own: self._in(new, state) for own, new in transition.to}}
        fires = [*further, self._in(transition.when, state), self._in_range(target)]
        return _cases(self._in(transition.rate, state), _decided(node("and", *fires)))

    def _in_range(self, state: State) -> Expr:
        parts = [TRUE]
        for own, low, high in self._description.variables:
            parts.append(node(">=", state[own], self._in(low, state)))
            parts += [] if high is None else [node("<=", state[own], self._in(high, state))]
        return _decided(node("and", *parts))

    def _few_values(self, low: Expr, high: Expr | None) -> list[Expr] | None:
        first, last = (_whole(end and self._in(end, {})) for end in (low, high))
        if first is None or last is None or last - first >= _FEW_VALUES:
            return None
        return [number(value) for value in range(first, last + 1)]

    def _in(self, formula: Expr, state: State) -> Expr:
        return _decided(substituted(formula, {**self._values, **state}))

    def _at(self, state: State, level: Expr) -> Expr:
        return self._law(*(state[own] for own in self._description.names), level)

    def _statement(self, left: Expr, right: Expr, state: State, where: list[Expr]) -> Statement:
        whole = {*self._variables} & {each for value in state.values() for each in value.names}
        return self._writer.statement([(left, right)], where, integers=whole)


def _step(own: str, transition: Transition) -> Expr | None:
    """d, where the transition leads from n to n + d."""
    new = dict(transition.to).get(own)
    if new is None or new.op != "add" or new.args.count(name(own)) != 1:
        return None
    return folded(total(part for part in new.args if part is not name(own)))


def _whole(value: Expr | None) -> int | None:
    return int(value.value) if value is not None and value.op == "number" else None


def _cases(value: Expr, condition: Expr) -> Expr:
    if condition in (TRUE, FALSE):
        return value if condition is TRUE else ZERO
    return node("Piecewise", value, condition, 0, TRUE)


def _decided(expr: Expr) -> Expr:
    """With the conditions and cases that hold no name settled."""
    if expr.op == "Piecewise":
        kept: list[Expr] = []
        for value, condition in zip(expr.args[::2], map(_decided, expr.args[1::2]), strict=True):
            kept += [] if condition is FALSE else [_decided(value), condition]
            if condition is TRUE:
                break
        return kept[0] if kept[1:2] == [TRUE] else node("Piecewise", *kept) if kept else expr
    if expr.op in ("and", "or"):
        deciding, idle = (FALSE, TRUE) if expr.op == "and" else (TRUE, FALSE)
        rest = [part for part in dict.fromkeys(map(_decided, expr.args)) if part is not idle]
        if deciding in rest or len(rest) < 2:
            return deciding if deciding in rest else (rest or [idle])[0]
        return node(expr.op, *rest)
    if expr.op == "not" and not expr.names:
        return TRUE if holds(expr, {}) else FALSE
    return folded(expr.with_args(map(_decided, expr.args)))

"""The first states of a chain and its balance equations, with the rates as their author wrote them.

It is for a reader, so SymPy may tidy the formulas.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

import sympy

from symfluid.core.errors import InputError
from symfluid.enclosure.infinite.chain import Kind, State
from symfluid.enclosure.infinite.rational import HEIGHT, Rational
from symfluid.language.tree import Expr, name, number, substituted
from symfluid.models.chain import Chain
from symfluid.models.diagram import Diagram
from symfluid.models.diagram.arithmetic import Evaluator
from symfluid.models.diagram.survey import Survey
from symfluid.models.model import Model
from symfluid.symbolic.trees import to_sympy


class Arrow(NamedTuple):
    source: State
    target: State
    rate: Any
    # The end of the buffer at which this rate is in force in place of the usual one.
    end: str | None = None


class Sketch:
    """Of any chain with plain equations. States are tuples here, and rates are SymPy's."""

    names: tuple[str, ...] = ("j",)
    # The variable that runs from left to right in a picture.
    axis = 0

    def __init__(self, chain: Chain) -> None:
        self.chain = chain

    def states(self, count: int) -> list[State]:
        return [(state,) for state in islice(self.chain.states(), count)]

    def sign(self, state: State) -> int:
        return int(sympy.sign(self.net_rate(state)))

    def net_rate(self, state: State) -> Any:
        return sympy.sympify(self.chain.net_rate(state[0]), strict=True)

    def moves(self, state: State, end: str | None = None) -> dict[State, Any]:
        ends = {"empty": self.chain.while_empty(), "full": self.chain.while_full()}
        rates = ends.get(end or "", self.chain).moves_out(state[0])
        return {(k,): sympy.sympify(rate, strict=True) for k, rate in rates.items()}

    def sources(self, state: State) -> tuple[Sequence[State], bool]:
        """Those that lead to it, and whether there are more."""
        return [(source,) for source in self.chain.moves_into(state[0])], False

    def far_equations(self) -> Iterator[str]:
        """Those of all the high states, where they follow a pattern."""
        return iter(())

    def arrows(self, state: State) -> list[Arrow]:
        usual = self.moves(state)
        found = [Arrow(state, target, rate) for target, rate in usual.items()]
        for end, away in (("empty", 1), ("full", -1)):
            if self.sign(state) != away and (end == "empty" or self.chain.capacity is not None):
                there = self.moves(state, end)
                changed = (k for k in usual | there if usual.get(k) != there.get(k))
                found += [Arrow(state, k, there.get(k, sympy.S.Zero), end) for k in changed]
        return found

    def equation(self, state: State) -> str:
        """For 0 < x < B. What flows otherwise at an empty buffer adds terms in F(0)."""
        sources, has_more = self.sources(state)
        terms = []
        for arrow in (a for source in (*sources, state) for a in self.arrows(source)):
            if arrow.end != "full" and state in (arrow.source, arrow.target):
                usual = self.moves(arrow.source).get(arrow.target, 0) if arrow.end else 0
                rate = (arrow.rate - usual) * (1 if arrow.target == state else -1)
                terms.append((rate, f"{_law(arrow.source)}({'0' if arrow.end else 'x'})"))
        return _balance(self.net_rate(state), state, terms) + " + …" * has_more


class DiagramSketch(Sketch):
    def __init__(self, chain: Chain, survey: Survey) -> None:
        super().__init__(chain)
        self._survey, self._rules = survey, survey.rules
        self.names, self.axis = survey.rules.names, survey.axis or 0

    def states(self, count: int) -> list[State]:
        return list(islice(self.chain.states(), count))

    def sign(self, state: State) -> int:
        return Evaluator().sign(self._rules.by_state("net_rate", state))

    def net_rate(self, state: State) -> Any:
        return self._written(self._rules.description.net_rate, state, None, Evaluator())

    def moves(self, state: State, end: str | None = None) -> dict[State, Any]:
        rates: dict[State, Any] = {}
        for transition, target, _ in self._rules.moves(state, end):
            rate = self._written(transition.rate, state, end, Evaluator())
            rates[target] = rates.get(target, 0) + rate
        return rates

    def sources(self, state: State) -> tuple[Sequence[State], bool]:
        found = self._survey.sources(state)
        if found is not None:
            return sorted(found), False
        return [each for each in self.states(12) if state in self.moves(each)][:3], True

    def far_equations(self) -> Iterator[str]:
        survey = self._survey
        height = sympy.Symbol(survey.variable)
        arriving: dict[Kind, list[tuple[Any, str]]] = {kind: [] for kind in survey.patterns}
        has_more = any(fall.height.top[1] for p in survey.patterns.values() for fall in p.falls)
        for kind in survey.patterns:
            state, evaluate = self._far(kind)
            for transition, target, _ in self._rules.moves(state, None, evaluate):
                rate = self._written(transition.rate, state, None, evaluate)
                arriving[kind].append((-rate, f"{_law(survey.at_height(kind, height))}(x)"))
                if (rise := Rational.of(survey.height(target)) - HEIGHT).is_constant:
                    source, step = height - int(rise(0)), survey.height(kind) + int(rise(0))
                    term = rate.subs(height, source), f"{_law(survey.at_height(kind, source))}(x)"
                    arriving[survey.kind(survey.at_height(target, step))].append(term)
        for kind, terms in sorted(arriving.items()):
            state, evaluate = self._far(kind)
            rate = self._written(self._rules.description.net_rate, state, None, evaluate)
            where = f" with Mod({height}, {survey.period}) = {survey.height(kind)}"
            text = _balance(rate, survey.at_height(kind, height), terms) + " + …" * has_more
            yield f"{text}   for large {height}{where * (survey.period > 1)}"

    def _far(self, kind: Kind) -> tuple[tuple[Any, ...], Evaluator]:
        survey = self._survey
        evaluate = Evaluator(survey.border, survey.period, survey.height(kind))
        return survey.at_height(kind, HEIGHT), evaluate

    def _written(
        self, formula: Expr, state: Sequence[Any], end: str | None, evaluate: Evaluator
    ) -> Any:
        """With the state put in and the cases decided, but the parameters by name."""
        point = self._rules.point(state, end)

        def decided(part: Expr) -> Expr:
            if part.op == "Piecewise":
                cases = zip(part.args[::2], part.args[1::2], strict=True)
                return decided(next(value for value, when in cases if evaluate(when, point)))
            if part.op in ("Min", "Max") and part.names <= point.keys():
                chosen = (p for p in part.args if not evaluate.sign(evaluate(p - part, point)))
                return decided(next(chosen))
            return part.with_args(map(decided, part.args))

        values = zip(self.names, state, strict=True)
        known = {k: name(k) if isinstance(v, Rational) else number(Fraction(v)) for k, v in values}
        return to_sympy(substituted(decided(formula), known))


def sketch_of(model: Model) -> Sketch:
    chain = model._chain()
    if isinstance(model, Diagram) and model._survey is not None:
        return DiagramSketch(chain, model._survey)
    if chain.regime_ends() or chain.instant_restart or not model._has_stationary_law:
        raise InputError(f"show does not draw {model._family}; it takes a diagram or a plain chain")
    return Sketch(chain)


def state_text(state: Sequence[Any]) -> str:
    return ",".join(str(value).replace(" ", "") for value in state)


def _law(state: Sequence[Any]) -> str:
    index = state_text(state)
    return f"F_{index if index.isalnum() else f'{{{index}}}'}"


def _balance(net_rate: Any, state: Sequence[Any], terms: list[tuple[Any, str]]) -> str:
    totals: dict[str, Any] = {}
    for rate, law in terms:
        totals[law] = totals.get(law, 0) + rate
    own = f"{_law(state)}(x)"
    ordered = sorted(totals, key=lambda law: (law.endswith("(0)"), law == own))
    right = " + ".join(_product(totals[law], law) for law in ordered if totals[law] != 0)
    left = _product(net_rate, f"{_law(state)}'(x)") if net_rate != 0 else "0"
    return f"{left} = {right.replace('+ -', '- ') or 0}"


def _product(rate: Any, law: str) -> str:
    if all(term.could_extract_minus_sign() for term in sympy.Add.make_args(rate)):
        return f"-{_product(-rate, law)}"
    return law if rate == 1 else f"({rate}) {law}" if rate.is_Add else f"{rate} {law}"

"""The ways to prove a formula for a measure, those that rest on the least coming first."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import islice

from symfluid.checker.candidate import LEVEL, ORDER, Candidate
from symfluid.checker.conditions.comparisons import as_equality
from symfluid.checker.conditions.defining_equations import derivations
from symfluid.checker.conditions.equations import background_of
from symfluid.checker.conditions.from_the_law import MeasureCase, cases_from_the_law
from symfluid.checker.conditions.stated_law import StatedLaw
from symfluid.checker.plan import Reasoning
from symfluid.checker.shapes import folded, without_infinity
from symfluid.checker.statements import Equality, Wording
from symfluid.checker.states import (
    coordinates,
    entry_tree,
    is_open_diagram,
    state_point,
    with_state_as_j,
)
from symfluid.core.errors import SymfluidError
from symfluid.language.tree import FALSE, INFINITY, ONE, TRUE, ZERO, Expr, name, node, substituted
from symfluid.models.measures import ARGUMENTS, MEASURES
from symfluid.numerics.cost import has_limit
from symfluid.numerics.region import Region
from symfluid.verifier.statement import Statement

_NO_CAPACITY = "an exact identity with 0, as a buffer with no capacity is never full"
_MOMENTS = "the chain's linear equations for the moments, which have it as their solution"
_LAW = "the definition of {} from the joint law, which was verified against its conditions"
_CLOSED_FORM = "an exact identity with the built-in closed form, which is itself not verified"
_EXACT_VALUE = "an exact identity with the model's exact value, which is itself not verified"
# In other groups of measures, to equal the built-in closed form is no proof.
_TRUSTED_CLOSED_FORMS = ("buffer", "delay", "energy")
_HIGHEST_ORDER = 4
_ORDERS = {"empty": 0, "mean": 1, "variance": 2}
# These need no integral or limit of the law, so they can be stated from a series too.
_POINTWISE = (
    "joint",
    "cdf",
    "tail",
    "pdf",
    "empty",
    "overflow",
    "loss_rate",
    "delay_cdf",
    "delay_tail",
)


def measure_arguments(candidate: Candidate) -> Iterator[Reasoning]:
    if candidate.capacity is None and candidate.measure in ("overflow", "loss_rate"):
        yield Reasoning(_Claimed(candidate).statements([MeasureCase(ZERO)]), _NO_CAPACITY)
    if not is_open_diagram(candidate.model):
        yield from _from_moments(candidate)
        yield from _from_the_law(candidate)
        yield from _from_defining_equations(candidate)
    if MEASURES[candidate.measure].group in _TRUSTED_CLOSED_FORMS:
        yield from from_closed_form(candidate)
    yield from _from_exact_values(candidate)


def from_closed_form(candidate: Candidate, region: Region | None = None) -> Iterator[Reasoning]:
    """With a `region` of its own, the formula is a transient one."""
    known = candidate.closed_form(candidate.measure, transient=region is not None)
    if known is None or _is_out_of_reach(candidate, known):
        return
    if candidate.arguments != MEASURES[candidate.measure].required:
        return
    states = _states(candidate) or [None]
    cases = [
        MeasureCase(substituted(value, _at_state(candidate, state)), where, state)
        for value, where in _cases(known)
        for state in states
    ]
    yield Reasoning(_Claimed(candidate, known, region=region).statements(cases), _CLOSED_FORM)


def _order(candidate: Candidate) -> int | None:
    """Of the highest moment that a measure needs, where that is one small number."""
    if candidate.measure not in ("moment", "busy_moment"):
        return _ORDERS.get(candidate.measure)
    fixed = (n for n in range(1, _HIGHEST_ORDER + 1) if node("==", ORDER, n) in candidate.assume)
    return next(fixed, None)


def _from_moments(candidate: Candidate) -> Iterator[Reasoning]:
    chain, order = candidate.model._chain(), _order(candidate)
    if order is None or candidate.measure == "busy_moment" or chain.capacity is not None:
        return
    if chain.instant_restart or chain.extensions():
        return
    claimed, background = _Claimed(candidate), background_of(chain)
    moments = background.moments(order, claimed.writer.variable)
    if moments is None:
        return

    def value(by_order: list[Expr]) -> Expr:
        return (
            by_order[2] - by_order[1] ** 2 if candidate.measure == "variance" else by_order[order]
        )

    if "j" not in candidate.arguments:
        cases = [MeasureCase(value([moments.empty, *moments.totals[1:]]))]
    elif moments.parts:
        states = moments.parts[0]
        cases = [
            MeasureCase(value([p[j] for p in moments.parts]), state=entry_tree(j)) for j in states
        ]
    else:
        return
    fills, stays_empty = background.fills(), background.stays_empty()
    filling = [case._replace(where=(fills,), given=moments.given) for case in cases]
    empty = [case._replace(value=ZERO if order else ONE, where=stays_empty) for case in cases]
    yield Reasoning(claimed.statements([*filling, *empty]), _MOMENTS)


def _from_the_law(candidate: Candidate) -> Iterator[Reasoning]:
    joint = candidate.closed_form("joint")
    if joint is None or _is_out_of_reach(candidate, joint):
        return
    if has_limit(joint) and candidate.measure not in _POINTWISE:
        return
    own = replace(
        candidate, measure="joint", formula=joint, assume=(), relation="==", wording=Wording()
    )
    claimed = _Claimed(candidate, joint)
    law = StatedLaw(own, claimed.writer)
    cases = cases_from_the_law(law, candidate, claimed.writer) if law.is_smooth else []
    is_explicit = all(isinstance(case.value, Expr) for case in cases)
    if (is_explicit or candidate.relation == "==") and (stated := claimed.statements(cases)):
        # Stated apart from the user's formula, these are the same for every measure.
        conditions = StatedLaw(own, own.writer(region=candidate.region())).statements_inside()
        yield Reasoning([*stated, *conditions], _LAW.format(candidate.measure))


def _from_defining_equations(candidate: Candidate) -> Iterator[Reasoning]:
    for reason, cases, lemmas in derivations(candidate, _order(candidate)):
        claimed = _Claimed(candidate, *(c.value for c in cases if isinstance(c.value, Expr)))
        # What is assumed of the target or of s holds in a lemma, as it stays fixed there.
        varying = {"level", "start", "i", "j"}
        fixed = [part for part in candidate.on_arguments if part.names.isdisjoint(varying)]
        shown = [
            claimed.writer.statement(equations, [*fixed, *where])
            for equations, where in lemmas
            if equations and FALSE not in where
        ]
        if stated := claimed.statements(cases):
            yield Reasoning([*stated, *shown], reason)


def _from_exact_values(candidate: Candidate) -> Iterator[Reasoning]:
    """For a claim of finitely many numbers."""
    model, states = candidate.model, _states(candidate)
    if model._is_symbolic or candidate.arguments != (("j",) if states else ()):
        return
    cases, variables = [], candidate.state_variables
    for state in states or [None]:
        arguments = (
            {} if state is None else with_state_as_j(variables, state_point(variables, state))
        )
        try:
            exact = model._certify(model._query(candidate.measure, arguments), 1).exact
            if exact is None:
                return
            cases.append(MeasureCase(candidate.from_model(exact), state=state))
        except SymfluidError:
            return
    yield Reasoning(_Claimed(candidate).statements(cases), _EXACT_VALUE)


def _is_out_of_reach(candidate: Candidate, known: Expr) -> bool:
    """Without hints, the prover spends seconds in vain on an integral against a series."""
    has_integral = any(formula.has("Integral") for formula in candidate.formulas)
    return has_integral and has_limit(known) and not known.has("Integral")


def _states(candidate: Candidate) -> list[Expr | None]:
    """Those of a measure that is taken in each of finitely many states."""
    count = candidate.model._state_count() if "j" in candidate.arguments else None
    return [*map(entry_tree, islice(candidate.model._chain().states(), count or 0))]


def _at_state(candidate: Candidate, state: Expr | None) -> dict[str, Expr]:
    parts = () if state is None else coordinates(state)
    return dict(zip(candidate.state_variables, parts, strict=False))


def _where_finite(formula: Expr) -> Iterator[Expr]:
    for value, where in _cases(formula):
        if value is INFINITY:
            yield node("not", node("and", TRUE, *where)) if where else FALSE


def _cases(known: Expr) -> Iterator[tuple[Expr, tuple[Expr, ...]]]:
    """A formula's cases, taken apart as far as is needed to single out those that are oo."""
    if known is INFINITY or without_infinity(known) is known:
        yield known, ()
        return
    earlier: list[Expr] = []
    for value, condition in zip(known.args[::2], known.args[1::2], strict=True):
        yield from ((part, (*earlier, condition, *where)) for part, where in _cases(value))
        earlier.append(node("not", condition))


class _Claimed:
    """States that the candidate's formula is the measure, case by case."""

    def __init__(self, candidate: Candidate, *others: Expr, region: Region | None = None) -> None:
        self._candidate, self.writer = candidate, candidate.writer(*others, region=region)
        self._names = [*candidate.arguments, *(["t"] if region else [])]
        self._defined = cache(self._define)

    def statements(self, cases: Iterable[MeasureCase]) -> list[Statement]:
        found = []
        for case in filter(None, map(self._finite, cases)):
            at_state = _at_state(self._candidate, case.state)
            where = [folded(substituted(part, at_state)) for part in (*self._domain(), *case.where)]
            if FALSE not in where:
                # A state that is put in leaves only the variables that it is written in.
                whole = self._whole() - at_state.keys() | (case.state or ZERO).names
                equations = [*self._equations(case), *case.checks]
                found.append(
                    self.writer.statement(equations, where, integers=whole, given=case.given)
                )
        return found

    def _finite(self, case: MeasureCase) -> MeasureCase | None:
        """A formula for an infinite mean is wrong, so there the statement must have no points.

        It is right if it is oo too, or a lower bound. An infinite decay rate means no tail.
        """
        candidate = self._candidate
        if case.value is not INFINITY:
            return case
        if candidate.measure == "decay_rate" or candidate.relation == ">=":
            return None
        where = (*case.where, *_where_finite(candidate.formulas[0]))
        return MeasureCase(lambda _: [(ZERO, ONE)], where, case.state)

    def _whole(self) -> set[str]:
        whole = {each for each in self._names if each == "n" or ARGUMENTS[each].is_state}
        return whole - {"j"} | {*self._candidate.state_variables} if "j" in whole else whole

    def _domain(self) -> Iterator[Expr]:
        candidate, count = self._candidate, self._candidate.model._state_count()
        for argument in self._names:
            variable = name(argument)
            if argument == "p":
                yield from (node(">", variable, 0), node("<", variable, 1))
            elif argument != "j" or argument in candidate.state_variables:
                yield node(">=", variable, 0)
                yield from (
                    [node("<", variable, count)] if count and ARGUMENTS[argument].is_state else []
                )
        if candidate.stops_at_capacity and candidate.capacity is not None:
            yield node("<", LEVEL, candidate.capacity)
        yield from candidate.on_arguments

    def _equations(self, case: MeasureCase) -> list[Equality]:
        formula = self._formula(case.state)
        if isinstance(case.value, Expr):
            return [as_equality(case.value, self._candidate.relation, formula)]
        return list(case.value(formula))

    def _formula(self, state: Expr | None) -> Expr:
        if state is None:
            return self._defined(self._candidate.formulas[0], ())()
        variables = self._candidate.state_variables
        formula = self._candidate.formula_at({} if state.names else state_point(variables, state))
        return self._defined(formula, variables)(*coordinates(state))

    def _define(self, formula: Expr, arguments: tuple[str, ...]) -> Callable[..., Expr]:
        return self.writer.define("formula", without_infinity(formula), *arguments)

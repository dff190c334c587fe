"""The ways to prove a formula for a measure, those that rest on the least coming first."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache

from symfluid.checker.candidate import LEVEL, Candidate
from symfluid.checker.conditions.comparisons import as_equality
from symfluid.checker.conditions.equations import background_of
from symfluid.checker.conditions.from_the_law import Case, cases_from_the_law
from symfluid.checker.conditions.stated_law import StatedLaw
from symfluid.checker.plan import Argument
from symfluid.checker.shapes import folded
from symfluid.checker.statements import Equality, Wording
from symfluid.core.errors import SymfluidError
from symfluid.language.tree import FALSE, INFINITY, ONE, ZERO, Expr, name, node, number, substituted
from symfluid.models.measures import ARGUMENTS, MEASURES
from symfluid.numerics.cost import has_limit
from symfluid.numerics.region import Region
from symfluid.verifier.statement import Statement

_NO_CAPACITY = "an exact identity with 0, as a buffer with no capacity is never full"
_MOMENTS = "the chain's linear equations for the moments, which have it as their solution"
_LAW = "the definition of {} from the joint law, which was verified against its conditions"
_CLOSED_FORM = "an exact identity with the built-in closed form, which is itself not verified"
_EXACT_VALUE = "an exact identity with the model's exact value, which is itself not verified"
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


def measure_arguments(candidate: Candidate) -> Iterator[Argument]:
    if candidate.capacity is None and candidate.measure in ("overflow", "loss_rate"):
        yield Argument(_Claimed(candidate).statements([Case(ZERO)]), _NO_CAPACITY)
    yield from _from_moments(candidate)
    yield from _from_the_law(candidate)
    yield from from_closed_form(candidate)
    yield from _from_exact_values(candidate)


def from_closed_form(candidate: Candidate, region: Region | None = None) -> Iterator[Argument]:
    """With a `region` of its own, the formula is a transient one."""
    known = candidate.closed_form(candidate.measure, transient=region is not None)
    if known is None or candidate.arguments != MEASURES[candidate.measure].required:
        return
    states: list[Expr | None] = [None]
    if "j" in candidate.arguments and (count := candidate.model._state_count()):
        states = [*map(number, range(count))]
    cases = [
        Case(value if j is None else substituted(value, {"j": j}), where, j)
        for value, where in _finite_cases(known)
        for j in states
    ]
    yield Argument(_Claimed(candidate, known, region=region).statements(cases), _CLOSED_FORM)


def _from_moments(candidate: Candidate) -> Iterator[Argument]:
    chain, order = candidate.model._chain(), _ORDERS.get(candidate.measure)
    if order is None or chain.capacity is not None or chain.instant_restart:
        return
    claimed, background = _Claimed(candidate), background_of(chain)
    moments = background.moments(order, claimed.writer.variable)
    if moments is None:
        return

    def value(by_order: list[Expr]) -> Expr:
        return by_order[2] - by_order[1] ** 2 if order == 2 else by_order[order]

    if "j" not in candidate.arguments:
        cases = [Case(value([moments.empty, *moments.totals[1:]]))]
    elif moments.parts:
        states = moments.parts[0]
        cases = [Case(value([p[j] for p in moments.parts]), state=number(j)) for j in states]
    else:
        return
    fills, stays_empty = background.fills(), background.stays_empty()
    filling = [case._replace(where=(fills,), given=moments.given) for case in cases]
    empty = [case._replace(value=ZERO if order else ONE, where=stays_empty) for case in cases]
    yield Argument(claimed.statements([*filling, *empty]), _MOMENTS)


def _from_the_law(candidate: Candidate) -> Iterator[Argument]:
    joint = candidate.closed_form("joint")
    if joint is None or (has_limit(joint) and candidate.measure not in _POINTWISE):
        return
    own = replace(
        candidate, measure="joint", formula=joint, assume=(), relation="==", wording=Wording()
    )
    claimed = _Claimed(candidate, joint)
    law = StatedLaw(own, claimed.writer)
    cases = cases_from_the_law(law, candidate, claimed.writer) if law.is_smooth else []
    is_explicit = all(isinstance(case.value, Expr) for case in cases)
    if cases and (is_explicit or candidate.relation == "=="):
        # Stated apart from the user's formula, these are the same for every measure.
        conditions = StatedLaw(own, own.writer(region=candidate.region())).statements_inside()
        yield Argument([*claimed.statements(cases), *conditions], _LAW.format(candidate.measure))


def _from_exact_values(candidate: Candidate) -> Iterator[Argument]:
    """For a claim of finitely many numbers."""
    model, states = candidate.model, candidate.model._state_count()
    if model._is_symbolic or candidate.arguments not in ((), ("j",) if states else ()):
        return
    cases = []
    for arguments in [{"j": j} for j in range(states or 0)] if candidate.arguments else [{}]:
        try:
            exact = model._certify(model._query(candidate.measure, arguments), 1).exact
            if exact is None:
                return
            state = number(arguments["j"]) if arguments else None
            cases.append(Case(candidate.from_model(exact), state=state))
        except SymfluidError:
            return
    yield Argument(_Claimed(candidate).statements(cases), _EXACT_VALUE)


def _finite_cases(known: Expr) -> Iterator[tuple[Expr, tuple[Expr, ...]]]:
    """Where a closed form is oo, the measure has no value, so there is nothing to claim."""
    if known is INFINITY:
        return
    if known.op != "Piecewise" or INFINITY not in known.args:
        yield known, ()
        return
    earlier: list[Expr] = []
    for value, condition in zip(known.args[::2], known.args[1::2], strict=True):
        yield from ((part, (*earlier, condition, *where)) for part, where in _finite_cases(value))
        earlier.append(node("not", condition))


def _without_infinity(formula: Expr) -> Expr:
    """A case in which a formula is oo is one in which it has no value."""
    if formula.op == "Piecewise":
        return formula.with_args(map(_without_infinity, formula.args))
    return ONE / ZERO if formula is INFINITY else formula


class _Claimed:
    """States that the candidate's formula is the measure, case by case."""

    def __init__(self, candidate: Candidate, *others: Expr, region: Region | None = None) -> None:
        self._candidate, self.writer = candidate, candidate.writer(*others, region=region)
        self._names = (*candidate.arguments, *(["t"] if region else []))
        self._whole = [each for each in self._names if each == "n" or ARGUMENTS[each].is_state]
        self._defined = cache(self._define)

    def statements(self, cases: Iterable[Case]) -> list[Statement]:
        found = []
        for case in cases:
            at_state = {} if case.state is None else {"j": case.state}
            where = [folded(substituted(part, at_state)) for part in self._domain()]
            where += map(folded, case.where)
            if FALSE not in where:
                is_fixed = case.state is not None and not case.state.names
                integers = [a for a in self._whole if not (a == "j" and is_fixed)]
                equations = [*self._equations(case), *case.checks]
                statement = self.writer.statement
                found.append(statement(equations, where, integers=integers, given=case.given))
        return found

    def _domain(self) -> Iterator[Expr]:
        candidate = self._candidate
        yield from (node(">=", name(argument), 0) for argument in self._names if argument != "p")
        if "p" in self._names:
            yield from (node(">", name("p"), 0), node("<", name("p"), 1))
        if count := candidate.model._state_count():
            yield from (node("<", name(each), count) for each in self._whole if each != "n")
        if candidate.stops_at_capacity and candidate.capacity is not None:
            yield node("<", LEVEL, candidate.capacity)
        yield from candidate.on_arguments

    def _equations(self, case: Case) -> list[Equality]:
        formula = self._formula(case.state)
        if isinstance(case.value, Expr):
            return [as_equality(case.value, self._candidate.relation, formula)]
        return list(case.value(formula))

    def _formula(self, state: Expr | None) -> Expr:
        if state is None:
            return self._defined(self._candidate.formulas[0], ())()
        formula = self._candidate.formula_at({"j": 0 if state.names else state.value})
        return self._defined(formula, ("j",))(state)

    def _define(self, formula: Expr, arguments: tuple[str, ...]) -> Callable[..., Expr]:
        return self.writer.define("formula", _without_infinity(formula), *arguments)

"""A formula for one measure of a model, with the region that it is for."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from flint import arb

from symfluid.checker.shapes import divisors, folded, greater_first, has_cases_in, sign_in
from symfluid.checker.statements import Wording, Writer
from symfluid.checker.states import (
    diagram_signs,
    entry_tree,
    is_diagram,
    is_open_diagram,
    variables_beside,
)
from symfluid.core.balls import dyadic
from symfluid.core.errors import InputError, ModelWarning, UnstableError
from symfluid.core.exact import is_symbolic
from symfluid.core.names import quoted
from symfluid.language.structure import conjuncts
from symfluid.language.tree import (
    FALSE,
    LOOPS,
    Expr,
    divisor_factors,
    name,
    node,
    substituted,
)
from symfluid.models.family import _entries
from symfluid.models.measures import ARGUMENTS, MEASURES
from symfluid.models.model import Model
from symfluid.numerics.boundaries import boundaries_of
from symfluid.numerics.cost import has_limit
from symfluid.numerics.evaluate import Undefined, enclose
from symfluid.numerics.region import Point, Region, is_met
from symfluid.symbolic.trees import from_sympy

LEVEL, STATE, ORDER = name("x"), name("j"), name("n")
_SIGNS = {"positive": ">", "negative": "<", "nonnegative": ">="}


@dataclass(frozen=True)
class Candidate:
    """The formula's names are the model's free parameters and the measure's arguments."""

    model: Model
    measure: str
    # One tree, a tuple of them by state, or None for the certified values themselves.
    formula: Expr | tuple[Expr, ...] | None
    assume: tuple[Expr, ...] = ()
    # The free parameters that are whole numbers.
    integers: frozenset[str] = frozenset()
    # How the measure compares with the formula: "==", or "<=" or ">=" for a bound.
    relation: str = "=="
    wording: Wording = field(default_factory=Wording)
    # Variables that are no part of the model, such as θ in a bound exp(−θx).
    further: tuple[str, ...] = ()
    # The values of the model's symbols that stand in for parameters such as sqrt(2).
    irrational: Mapping[str, Expr] = field(default_factory=dict)
    # The formula is the measure's part in a state, though only the assumptions name that state.
    is_in_assumed_state: bool = False

    def __post_init__(self) -> None:
        for parameter in self.parameters:
            if parameter in ("j", "n", "x", "t", *MEASURES[self.measure].required):
                raise InputError(f"a parameter is the symbol {parameter}, which names an argument")
        if isinstance(self.formula, tuple):
            _require_one_for_each_state(self.model, self.measure, len(self.formula))
        for condition in self.assume:
            if folded(condition) is FALSE:
                raise InputError(f"the assumption {quoted(condition)} is false for this model")

    @property
    def formulas(self) -> tuple[Expr, ...]:
        if self.formula is None:
            return ()
        return self.formula if isinstance(self.formula, tuple) else (self.formula,)

    def formula_at(self, arguments: Point) -> Expr:
        is_listed = isinstance(self.formula, tuple)
        return self.formulas[int(arguments[self.state_variables[0]]) if is_listed else 0]

    @cached_property
    def state_variables(self) -> tuple[str, ...]:
        """In a formula and in a point, they stand for the argument j."""
        return variables_beside(self.model, self.measure)

    @property
    def whole_variables(self) -> frozenset[str]:
        return self.integers.union(self.state_variables, ("n", "i", "start"))

    def mentions(self, argument: str) -> bool:
        return any(argument in formula.names for formula in self.formulas)

    def has_cases_in(self, argument: str) -> bool:
        return any(has_cases_in(formula, argument) for formula in self.formulas)

    @cached_property
    def arguments(self) -> tuple[str, ...]:
        required = MEASURES[self.measure].required
        by_state = isinstance(self.formula, tuple) or any(map(self.mentions, self.state_variables))
        by_state |= self.is_in_assumed_state
        return (*required, "j") if by_state and "j" not in required else required

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The variables other than the measure's arguments."""
        own = (name for name in free_parameters(self.model) if name not in self.irrational)
        inside = (name for value in self.irrational.values() for name in sorted(value.names))
        return tuple(dict.fromkeys([*own, *inside, *self.further]))

    def from_model(self, entry: Any) -> Expr:
        """A number or a SymPy expression that the model gave, in the candidate's variables."""
        return substituted(entry_tree(entry), self.irrational)

    @cached_property
    def boundaries(self) -> tuple[Expr, ...]:
        """Expressions at whose zeros the formula, or what is assumed, changes its form."""
        return tuple(boundaries_of(*self.formulas, *self.assume))

    @cached_property
    def is_series(self) -> bool:
        """Whether it holds an infinite sum or an integral, and so is costly to evaluate."""
        return any(map(has_limit, self.formulas))

    @cached_property
    def has_inner_series(self) -> bool:
        """Whether each term of a sum, or each node of an integral, needs a series of its own."""
        parts = (part for formula in self.formulas for part in formula.walk())
        return any(part.op in LOOPS and has_limit(part.args[0]) for part in parts)

    @property
    def needs_stability(self) -> bool:
        return MEASURES[self.measure].needs_stability

    @property
    def is_moment(self) -> bool:
        """Whether n is the order of a moment, for which a formula is meant from 1 on."""
        return self.measure.endswith("moment")

    @cached_property
    def capacity(self) -> Expr | None:
        capacity = self.model._chain().capacity
        return None if capacity is None else self.from_model(capacity)

    @property
    def stops_at_capacity(self) -> bool:
        """Whether it is meant below the capacity only, as a formula with no cases in x is."""
        is_in_level = self.measure in ("joint", "cdf", "tail", "pdf")
        return self.capacity is not None and is_in_level and not self.has_cases_in("x")

    @cached_property
    def is_whole_law(self) -> bool:
        """Whether it gives F_j(x) for every state and level, so that the equations apply."""
        if (self.measure, self.relation) != ("joint", "==") or self.model._chain().instant_restart:
            return False
        harmless = [node(">", LEVEL, 0), node(">=", LEVEL, 0), node(">=", STATE, 0)]
        harmless += [] if self.capacity is None else [node(">", self.capacity, LEVEL)]
        names = {"x", *self.state_variables}
        on_arguments = (part for part in self.assume if not part.names.isdisjoint(names))
        return all(greater_first(part) in harmless for part in on_arguments)

    @cached_property
    def stated(self) -> tuple[Expr, ...]:
        """The signs of the family's parameters, and what the user assumes."""
        signs = (substituted(sign, self.irrational) for sign in _sign_conditions(self.model))
        return _distinct([*signs, *self.assume])

    @cached_property
    def conditions(self) -> tuple[Expr, ...]:
        """What holds of the free parameters and the arguments, stability included."""
        model = self.model
        if not self.needs_stability and any(p.name == "B" for p in model._parameters):
            # What a family asks of a finite buffer, it asks whatever the drift.
            model = model._build(model._values | {"B": 1})
        stable = map(self.from_model, model._stable_region() if model._is_symbolic else ())
        orders = [node(">=", ORDER, 1)] if self.is_moment else []
        conditions = _distinct([*self.stated, *stable, *orders])
        if FALSE in conditions:
            raise UnstableError(f"unstable: {self.model!r} has no stationary law for any choice")
        return conditions

    def region(self, conditions: Iterable[Expr] | None = None) -> Region:
        """Of the free parameters, under those conditions that mention no argument."""
        names = {*self.parameters}
        chosen = self.conditions if conditions is None else conditions
        return Region(self.parameters, self.integers, tuple(c for c in chosen if c.names <= names))

    def with_known_signs(self) -> "Candidate":
        """The model learns the signs that its constants have, or that the assumptions imply."""

        def sign_of(entry: Any) -> int | None:
            region = self.region(self.stated)
            return None if region.is_empty() else sign_in(region, self.from_model(entry)) or None

        return replace(self, model=self.model._with_signs(sign_of))

    @property
    def on_arguments(self) -> tuple[Expr, ...]:
        return tuple(part for part in self.conditions if not part.names <= {*self.parameters})

    @property
    def region_text(self) -> tuple[str, ...]:
        """The conditions, with the limits of the arguments, so that no verdict claims more."""
        assumed = [each for each in self.arguments if any(each in c.names for c in self.assume)]
        above = [node(">=", name(each), 0) for each in assumed if each in ("x", "s", "level")]
        below = [node("<", LEVEL, name("B"))] * (self.stops_at_capacity and bool(self.formulas))
        parts = dict.fromkeys((*self.conditions, *above, *below))
        # Its stability is no formula in the parameters, and is decided at each choice of them.
        is_narrower = self.needs_stability and self.parameters and is_open_diagram(self.model)
        stable = ["a stable queue"] if is_narrower else []
        return (*(str(self.wording.shown(part)) for part in parts), *stable)

    def closed_form(self, measure: str, *, transient: bool = False) -> Expr | None:
        """The model's own, as SymPy derived it."""
        key = measure, transient
        if key not in self._closed_forms:
            try:
                found = self.from_model(self.model.formula(measure, transient=transient))
                found = substituted(found, {"j": name(self.state_variables[0])})
            except InputError:
                found = None
            self._closed_forms[key] = found
        return self._closed_forms[key]

    @cached_property
    def _closed_forms(self) -> dict[tuple[str, bool], Expr | None]:
        return {}

    def writer(self, *others: Expr, region: Region | None = None) -> Writer:
        """For statements about the formula, and about the other trees."""
        in_use = [
            *self.formulas,
            *others,
            *self.assume,
            *map(name, ARGUMENTS),
            *map(name, self.state_variables),
        ]
        # A statement is about points where its sides have a value. Balls show that of constants.
        below = (part for f in in_use for d in divisors(f) for part, _ in divisor_factors(d))
        series = dict.fromkeys(part for part in below if not part.names and has_limit(part))
        nonzero = (node("!=", part, 0) for part in series)
        region = (region or self.region()).narrowed(*(c for c in nonzero if is_met(c, {})))
        return Writer(region, self.wording, in_use, self.irrational)

    def model_at(self, point: Point) -> Model:
        """The model with numbers for its free parameters. An irrational one is rounded."""

        def value(entry: Any) -> Any:
            if isinstance(entry, tuple):
                return list(map(value, entry))
            try:
                found = enclose(self.from_model(entry), point, 64) if is_symbolic(entry) else entry
            except Undefined as error:
                raise InputError(f"the parameter {entry} has no value: {error}") from None
            return dyadic(found) if isinstance(found, arb) else found

        if not self.model._is_symbolic:
            return self.model
        with warnings.catch_warnings(action="ignore", category=ModelWarning):
            return self.model._build({k: value(entry) for k, entry in self.model._values.items()})


def free_parameters(model: Model) -> tuple[str, ...]:
    entries = filter(is_symbolic, _entries(tuple(model._values.values())))
    return tuple(dict.fromkeys(n for entry in entries for n in sorted(from_sympy(entry).names)))


def concerning(assume: Iterable[Expr], measure: str, variables: Iterable[str]) -> tuple[Expr, ...]:
    """One list of assumptions serves several claims, so some are about other measures."""
    others = ARGUMENTS.keys() - MEASURES[measure].arguments - {*variables}
    return tuple(part for part in conjuncts(*assume) if others.isdisjoint(part.names))


def in_assumed_states(candidates: Sequence[Candidate]) -> list[Candidate]:
    """An assumption on the state that no formula needs says in which state they are meant."""
    if any("j" in each.arguments for each in candidates):
        return list(candidates)
    return [
        replace(each, is_in_assumed_state=True)
        if any(not part.names.isdisjoint(each.state_variables) for part in each.assume)
        else each
        for each in candidates
    ]


def _distinct(conditions: Iterable[Expr]) -> tuple[Expr, ...]:
    by_form: dict[Expr, Expr] = {}
    for condition in conjuncts(*map(folded, conjuncts(*conditions))):
        by_form.setdefault(greater_first(condition), condition)
    return tuple(by_form.values())


def _sign_conditions(model: Model) -> Iterator[Expr]:
    if is_diagram(model):
        yield from diagram_signs(model)
    for parameter in model._parameters:
        value = model._values.get(parameter.name)
        if parameter.sign in _SIGNS:
            entries, relation = list(_entries(value)), _SIGNS[parameter.sign]
        elif parameter.shape in ("matrix", "matrices") and value is not None:
            matrices = [value] if parameter.shape == "matrix" else value
            rows = (pair for matrix in matrices for pair in enumerate(matrix))
            entries = [e for i, row in rows for k, e in enumerate(row) if k != i]
            relation = ">="
        else:
            continue
        yield from (node(relation, from_sympy(e), 0) for e in entries if is_symbolic(e))


def _is_numbered(model: Model) -> bool:
    """Whether the states are 0, 1, 2 and so on, as the places in a list are."""
    if not is_diagram(model):
        return True
    count = model._state_count()
    return count is not None and [*model._chain().states()] == [(j,) for j in range(count)]


def _require_one_for_each_state(model: Model, measure: str, count: int) -> None:
    states = model._state_count()
    if "j" not in MEASURES[measure].arguments:
        raise InputError(f"{measure} has no states; give one expression, not a list")
    if len(variables := model._chain().variables) > 1 or not _is_numbered(model):
        raise InputError(f"give {measure} as one expression in {', '.join(variables)}, not a list")
    if states is None:
        raise InputError(
            f"{model._family} has infinitely many states; give {measure} as one expression in j"
        )
    if count != states:
        raise InputError(f"{measure} needs one formula for each of {states} states; got {count}")

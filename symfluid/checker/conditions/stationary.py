"""The plan for a stationary formula, or for a model's own stationary law."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property, partial
from itertools import chain

from symfluid.checker.candidate import Candidate
from symfluid.checker.conditions.comparisons import SIGNS
from symfluid.checker.conditions.equations import Equation
from symfluid.checker.conditions.residuals import Residuals
from symfluid.checker.conditions.stated_law import StatedLaw
from symfluid.checker.conditions.stationary_points import StationaryInstance, StationaryInstances
from symfluid.checker.conditions.tightest import failures_beyond, tightest_points
from symfluid.checker.conditions.values import value_trial
from symfluid.checker.plan import Obligation, Plan, Reasoning, RunState, Trial, too_costly
from symfluid.checker.states import is_open_diagram
from symfluid.core.balls import Enclosure
from symfluid.core.errors import SymfluidError
from symfluid.numerics.compare import Outcome
from symfluid.numerics.cost import loop_depth
from symfluid.numerics.region import Point
from symfluid.prover.stored import is_stored

_LONGEST_STATEMENT = 90
# A proved series is summed only to confirm the certified values, which carry all the digits.
_MOST_DIGITS_OF_PROVED_SERIES = 100
# Values that the search for a bound's tightest place may take, without and with a series.
_EFFORT_ON_A_BOUND = 300, 40
_UNBOUNDED = ("x", "level", "s")
_GLANCES, _GLANCE_DIGITS = 4, 5
_UNIQUENESS = "uniqueness: the conditions above have only one solution"


def stationary_plan(
    candidate: Candidate, digits: int, general: Candidate | None = None
) -> Plan[StationaryInstance]:
    """A built-in law comes with the `general` one that is proved, of which it is an instance."""
    if candidate.needs_stability and not candidate.model._is_symbolic:
        candidate.model._require_stable()
    check = _Check(candidate, digits, general)
    supports = check.supports
    uniqueness: Callable[[], Iterable[Reasoning]] = check.uniqueness
    if is_open_diagram(candidate.model):
        from symfluid.checker.conditions.open_diagram import DiagramConditions, DiagramInstances

        check.instances = DiagramInstances(candidate, digits)
        supports, uniqueness = DiagramConditions(candidate, digits).supports, tuple
    claim: Obligation[StationaryInstance] | None = None
    if not candidate.is_whole_law:
        from symfluid.checker.conditions.measure_proofs import measure_arguments

        arguments = partial(measure_arguments, candidate)
        claim = Obligation(candidate.measure, _equality(candidate), check.values, arguments)
    elif candidate.formulas:
        statement = "the formula is P(X = j, Q <= x)" + _below_capacity(candidate)
        claim = Obligation("law", statement, check.values, uniqueness)
    return Plan(
        claim,
        supports() if candidate.is_whole_law else (),
        check.instances.first,
        lambda is_proved: check.instances.more(few=is_proved or general is not None),
        closer_look=None if candidate.relation == "==" else check.tightest,
        advice=_advice,
        own_names=candidate.wording.own_names,
    )


class _Check:
    def __init__(self, candidate: Candidate, digits: int, general: Candidate | None) -> None:
        self._candidate, self._digits = candidate, digits
        self._general, self._is_built_in = general or candidate, general is not None
        self.instances = StationaryInstances(candidate)
        # Those of the instance at hand, which all the conditions share.
        self._residuals: Residuals | None = None
        self._law_kind, self._residuals_kind = StatedLaw, Residuals
        if self._general.model._chain().extensions():
            from symfluid.checker.conditions.regime_law import StatedRegimeLaw
            from symfluid.checker.conditions.regime_residuals import RegimeResiduals

            self._law_kind, self._residuals_kind = StatedRegimeLaw, RegimeResiduals

    @cached_property
    def _law(self) -> StatedLaw:
        return self._law_kind(self._general, self._general.writer())

    def supports(self) -> list[Obligation[StationaryInstance]]:
        """The conditions that apply somewhere in the region."""
        region, found = self._general.region(), []
        for name, words in self._law.words.items():
            equations = [equation for equation in self._law.equations if equation.name == name]
            cases = {equation.signs for equation in equations}
            if any(not (signs and region.narrowed(*signs).is_empty()) for signs in cases):
                trials, arguments = partial(self._trials, name), partial(self._arguments, name)
                found.append(Obligation(name, self._own(equations) or words, trials, arguments))
        return found

    def uniqueness(self) -> Iterator[Reasoning]:
        if self._is_worth_proving:
            yield Reasoning([*self._law.all_statements(), *self._law.has_all_states()], _UNIQUENESS)

    def values(self, instance: StationaryInstance, progress: RunState) -> Iterator[Trial]:
        digits, is_proved = self._digits, self._is_proved(progress)
        if is_proved and self._candidate.is_series:
            digits = min(digits, _MOST_DIGITS_OF_PROVED_SERIES)
        # A model that the user fixed is tried whatever it costs.
        if instance.is_within_reach or not (instance.parameters or is_proved):
            # A proved built-in series only confirms the certified values: part of the grid will do.
            for arguments in instance.arguments(progress.rank + (is_proved and self._is_built_in)):
                yield value_trial(instance, arguments, digits, looks_closely=not is_proved)
        else:
            too_long = partial(too_costly, "the series is too long at this capacity")
            yield Trial(instance.parameters, "", digits, too_long)

    def tightest(self, agreeing: Sequence[Point]) -> Iterator[Trial]:
        candidate, names = self._candidate, self._candidate.parameters
        built = cache(lambda *at: self.instances.instance_at(dict(zip(names, at, strict=True))))

        def split(point: Point) -> tuple[StationaryInstance, Point]:
            arguments = {name: value for name, value in point.items() if name not in names}
            return built(*(point[name] for name in names)), arguments

        def in_order(point: Point, bits: int) -> tuple[Enclosure, Enclosure] | None:
            if not candidate.region().contains(point):
                return None
            instance, arguments = split(point)
            capacity = instance.chain.capacity
            if capacity and candidate.stops_at_capacity and arguments["x"] >= capacity:
                return None
            value = instance.certified(candidate.measure)(arguments, bits)
            bound = instance.formula(arguments, bits)
            return (value, bound) if candidate.relation == "<=" else (bound, value)

        effort = _EFFORT_ON_A_BOUND[candidate.is_series]
        # A series is too long to sum far out.
        far = [n for n in candidate.arguments if n in _UNBOUNDED and not candidate.is_series]
        for point in chain(
            tightest_points(in_order, agreeing, candidate.whole_variables, effort),
            failures_beyond(in_order, agreeing, far, effort),
        ):
            yield value_trial(*split(point), self._digits)._replace(only_refutes=True)

    @cached_property
    def _is_worth_proving(self) -> bool:
        """To fail at a proof about sums takes seconds, so a few values come first."""
        if not (self._general.formulas and self._law.is_smooth):
            return False
        if self._is_built_in and any(map(is_stored, self._law.statements_inside())):
            return True
        has_sums = any(map(loop_depth, self._candidate.formulas))
        for instance in self.instances.first() if has_sums else ():
            grid = instance.arguments(0) if instance.is_within_reach else []
            for arguments in grid[:: len(grid) // _GLANCES + 1]:
                with suppress(SymfluidError):
                    found = value_trial(instance, arguments, _GLANCE_DIGITS).run().comparison
                    if found.outcome is Outcome.DIFFERENT:
                        return False
        return True

    def _is_proved(self, progress: RunState) -> bool:
        return not progress.proved.isdisjoint(("law", self._candidate.measure))

    def _arguments(self, name: str) -> Iterator[Reasoning]:
        if self._is_worth_proving:
            yield Reasoning(self._law.statements(name))

    def _trials(self, name: str, at: StationaryInstance, progress: RunState) -> Iterator[Trial]:
        # A proved law and the certified values are the same function, and the values are quicker.
        of_formula = self._candidate.formula is not None and not self._is_proved(progress)
        failure = progress.failure
        # The equations cost a series several sums a point, and the values settle its truth,
        # so past the first choice of parameters they serve only to explain a failure.
        is_costly = of_formula and self._candidate.is_series
        is_needless = is_costly and not failure and (progress.rank or not at.is_within_reach)
        # With an irrational parameter, the instance's rates are only close to the true ones.
        if is_needless or self._candidate.irrational:
            return
        # An end is tried at a level near it, which a wrong formula may pass more slowly.
        if not (failure and name in progress.proved and name in ("limit", "boundary at B")):
            if self._residuals is None or self._residuals.instance is not at:
                digits, suspect = (
                    (failure.digits, failure.point) if failure else (self._digits, None)
                )
                kind = self._residuals_kind
                self._residuals = kind(at, digits, of_formula=of_formula, suspect=suspect)
            yield from self._residuals.trials(name)

    def _own(self, equations: list[Equation]) -> str:
        """An infinite chain's condition in its own rates, where one equation says it all."""
        is_short = len(equations) == 1 and not self._law.background.chain.is_finite
        return str(equations[0]) if is_short else ""


def _equality(candidate: Candidate) -> str:
    formula = ", ".join(str(candidate.wording.shown(part)) for part in candidate.formulas)
    if isinstance(candidate.formula, tuple):
        formula = f"[{formula}]"
    if len(formula) > _LONGEST_STATEMENT:
        formula = "the formula above"
    names = [candidate.wording.own_names.get(name, name) for name in candidate.arguments]
    call = f"({', '.join(names)})" if names else ""
    orders = ", n >= 1" if candidate.is_moment else ""
    sign = SIGNS[candidate.relation]
    return f"{candidate.measure}{call} {sign} {formula}{orders}{_below_capacity(candidate)}"


def _below_capacity(candidate: Candidate) -> str:
    return ", x < B" if candidate.stops_at_capacity else ""


def _advice(instance: StationaryInstance) -> str:
    if instance.fills or not instance.parameters:
        return ""
    return "no rate is positive here, so the buffer stays empty; `assume` can leave that case out"

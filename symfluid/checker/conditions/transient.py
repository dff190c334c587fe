"""The plan for a formula in t, or for a model's own law at time t."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import islice

from symfluid.checker.candidate import Candidate
from symfluid.checker.conditions.comparisons import IN_WORDS
from symfluid.checker.conditions.forward_equations import ForwardEquations
from symfluid.checker.conditions.measure_proofs import from_closed_form
from symfluid.checker.conditions.transient_points import TransientInstance, transient_instances
from symfluid.checker.conditions.values import value_trial
from symfluid.checker.plan import Obligation, Plan, Reasoning, Result, RunState, Trial, too_costly
from symfluid.checker.states import is_diagram, is_open_diagram
from symfluid.core.errors import InputError, LimitError
from symfluid.models.measures import MEASURES
from symfluid.models.model import Model

_FOR_BUILT_IN, _FOR_A_FORMULA, _AFTER_A_PROOF = 3, 6, 4
_Trials = Callable[[ForwardEquations], Iterator[Trial]]
_ON_THE_LAW: dict[str, tuple[str, _Trials]] = {
    "forward equations": (
        "dF_j/dt + r_j dF_j/dx = sum_i F_i(t, x) q_ij",
        ForwardEquations.equations,
    ),
    "initial condition": ("F_j(0, x) = 1 if j = 0, else 0", ForwardEquations.initial),
    "boundary at 0": (
        "F_j(t, 0+) = F_j(t, 0), which is 0 where r_j > 0",
        ForwardEquations.at_zero,
    ),
    "boundary at r t": (
        "F_j(t, x) does not jump at x = r_i t unless r_j = r_i",
        ForwardEquations.continuity,
    ),
}
_ON_THE_MODEL: dict[str, tuple[str, _Trials]] = {
    "other measures": (
        "cdf, tail, empty and mean follow from the F_j",
        ForwardEquations.other_measures,
    ),
}


def transient_plan(
    candidate: Candidate, times: Sequence[Fraction], digits: int
) -> Plan[TransientInstance]:
    """At `times`, or else at times of its own."""
    model, measure = candidate.model, candidate.measure
    if "t" not in MEASURES[measure].optional:
        lacking = f"{model._family} has no stationary law"
        remedy = "leave t out" if model._has_stationary_law else lacking
        raise InputError(f"{measure} is stationary only; {remedy}")

    # The bounds on the slopes in the forward equations need the greatest rates of the chain.
    has_equations = not (is_open_diagram(model) and _has_unbounded_variable(model))
    if not (has_equations or candidate.formulas):
        raise InputError(
            "the law at time t of an infinite diagram is checked by eval --cross-check; "
            "check takes a formula of yours for it"
        )
    count = _FOR_A_FORMULA if candidate.formulas else _FOR_BUILT_IN
    instances = transient_instances(candidate, times, count)

    def first() -> Iterator[TransientInstance]:
        return islice(instances, 1)

    def more(is_proved: bool) -> Iterator[TransientInstance]:
        return islice(instances, _AFTER_A_PROOF if is_proved else None)

    def supports(table: dict[str, tuple[str, _Trials]]) -> list[Obligation[TransientInstance]]:
        return [
            Obligation(name, statement, partial(_law_trials, trials, digits))
            for name, (statement, trials) in table.items()
        ]

    if not candidate.formulas:
        return Plan(None, supports(_ON_THE_LAW | _ON_THE_MODEL), first, more)
    statement = f"the formula is {measure} at time t"
    if candidate.relation != "==":
        statement = f"{measure} at time t {IN_WORDS[candidate.relation]} the formula"
    claim = Obligation(measure, statement, partial(_values, digits), partial(_arguments, candidate))
    is_law = (measure, candidate.relation) == ("joint", "==") and candidate.mentions("t")
    on_the_law = (
        supports(_ON_THE_LAW) if is_law and has_equations and not candidate.irrational else []
    )
    return Plan(claim, on_the_law, first, more, own_names=candidate.wording.own_names)


def _has_unbounded_variable(model: Model) -> bool:
    return is_diagram(model) and any(v.high is None for v in model._description.variables)


def _arguments(candidate: Candidate) -> Iterator[Reasoning]:
    """A law at time t needs no stability, so only a family that has none keeps that region."""
    is_needed = not candidate.model._has_stationary_law
    return from_closed_form(candidate, candidate.region(None if is_needed else candidate.stated))


def _law_trials(
    trials: _Trials, digits: int, instance: TransientInstance, progress: RunState
) -> Iterator[Trial]:
    is_series = instance.candidate.is_series
    # The equations cost a series several sums a point, and the values settle its truth.
    if progress.failure or not (progress.proved or (is_series and progress.rank)):
        times = instance.times()[: 1 if is_series else None]
        yield from trials(ForwardEquations(instance, digits, times))


def _values(digits: int, instance: TransientInstance, _progress: RunState) -> Iterator[Trial]:
    for arguments in instance.arguments():
        trial = value_trial(instance, arguments, digits)
        yield trial._replace(run=partial(_result, trial, instance.is_interior(arguments)))


def _result(trial: Trial, is_interior: bool) -> Result:
    """A right formula may have no value on an edge of the levels that the buffer can have."""
    try:
        result = trial.run()
    except LimitError:
        # Only the user's times, or the formula's own cases, lead this far.
        result = too_costly("no certified value is within the limit")._replace(counts_against=True)
    return result if is_interior else result._replace(counts_against=False)

"""Checks of the law at time t: the built-in solution, and a user's formula."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import sympy

from symfluid.checker.formulas.compare import Comparison, Outcome, compare, has_limit
from symfluid.checker.kolmogorov.relations import (
    STATEMENTS,
    Relation,
    law_relations,
    measure_relations,
)
from symfluid.checker.kolmogorov.sides import Sides, built_in_value
from symfluid.checker.kolmogorov.site import FEW_STATES, Site, sites
from symfluid.checker.laws.claim import Claim
from symfluid.checker.laws.proofs import prove_measure
from symfluid.checker.laws.tally import Tally, Trial, listed, point_text
from symfluid.checker.report import Condition
from symfluid.core.errors import InputError, LimitError
from symfluid.models.measures import MEASURES, read_query
from symfluid.models.model import Model

_BUILT_IN_SITES, _FORMULA_SITES = 3, 6
# Near x = 0 a far state is so unlikely that a closer approach would take very many steps.
_PLACES_WITH_MANY_STATES = 8
_MOST_EXTRA_DIGITS = 200


def transient_conditions(
    model: Model, times: Sequence[Fraction], digits: int
) -> tuple[Condition, ...]:
    """The built-in solution against its equations, at `times` or else at times of its own.

    >>> found = transient_conditions(symfluid.OnOff(1, 3, -1, 2), [Fraction(1)], 10)
    >>> found[0].name, {str(condition.verdict) for condition in found}
    ('forward equations', {'agrees'})
    """
    tallies = {name: Tally(name, statement) for name, statement in STATEMENTS.items()}
    for site in _sites(Claim.read(model, "joint", None), times, _BUILT_IN_SITES):
        places = _places(site, digits)
        relations = [*law_relations(site, places, site.times()), *measure_relations(site)]
        _record(tallies, site, _relation_trials(site, relations, digits, places))
        if any(tally.failure for tally in tallies.values()):
            break
    return _conditions(tallies, always=next(iter(tallies)))


def examine_transient(
    claim: Claim, times: Sequence[Fraction], digits: int, conditions: list[Condition]
) -> None:
    """A formula in t against the certified values and, for `joint`, against the equations.

    Adds to `conditions`, also when time runs out, so that no refutation is lost.
    """
    measure = claim.measure
    if "t" not in MEASURES[measure].optional:
        lacking = f"{claim.model._family} has no stationary law"
        remedy = "leave t out" if claim.model._has_stationary_law else lacking
        raise InputError(f"{measure} is stationary only; {remedy}")
    tallies = {name: Tally(name, statement) for name, statement in STATEMENTS.items()}
    whole = tallies[measure] = Tally(measure, f"the formula is {measure} at time t", _proof(claim))
    try:
        for rank, site in enumerate(_sites(claim, times, 1 if whole.proof else _FORMULA_SITES)):
            _record(tallies, site, _value_trials(site, digits))
            # The equations cost a series several sums a point, and the values settle its truth.
            is_wanted = whole.failure or not (whole.proof or (claim.is_series and rank))
            if measure == "joint" and claim.mentions("t") and is_wanted:
                places, chosen = (
                    _places(site, digits),
                    site.times()[: 1 if claim.is_series else None],
                )
                relations = law_relations(site, places, chosen)
                _record(tallies, site, _relation_trials(site, relations, digits, places))
            if any(tally.failure for tally in tallies.values()):
                break
    finally:
        conditions += _conditions(tallies, always=measure)


def _sites(claim: Claim, times: Sequence[Fraction], count: int) -> Iterator[Site]:
    times = [read_query("empty", {"t": t}).arguments["t"] for t in times]
    for site in sites(claim, times, count):
        site.model._query("empty", {"t": 0 if site.parameters else max(times, default=0)})
        yield site


def _places(site: Site, digits: int) -> int:
    is_small = (site.model._state_count() or 0) <= FEW_STATES
    return digits if is_small else min(digits, _PLACES_WITH_MANY_STATES)


def _proof(claim: Claim) -> str | None:
    """Only a family whose every formula is transient has one to compare with."""
    try:
        claim.model.formula(claim.measure, transient=True)
    except InputError:
        return None
    method = prove_measure(claim)
    return method and f"proved, by {method}"


def _relation_trials(
    site: Site, relations: Iterable[Relation], digits: int, places: int
) -> Iterator[Trial]:
    sides = Sides(site)
    for relation in relations:
        reached = places if relation.slack else digits
        try:
            found = sides.compare(relation, reached)
        except LimitError:
            reason = "the work is past the limit"
            found = Comparison(Outcome.CANNOT_TELL, reason=reason, is_too_costly=True)
        if found.outcome is not Outcome.UNDEFINED:
            yield Trial(relation.name, relation.left[0].point, found, reached, relation.says)


def _value_trials(site: Site, digits: int) -> Iterator[Trial]:
    claim = site.claim
    says = f"left is the formula, and right the certified {claim.measure}"
    for arguments in site.points():
        formula = site.formula_at(arguments)
        certified = partial(built_in_value, site, claim.measure, arguments)
        try:
            found = compare(
                formula, certified, site.parameters | arguments, digits + _extra(formula)
            )
        except LimitError:
            found = Comparison(Outcome.CANNOT_TELL, reason="no certified value is within the limit")
        yield Trial(claim.measure, arguments, found, digits, says)


def _extra(formula: Any) -> int:
    """More digits for a closed form, and enough that no long constant hides in the rounding."""
    sizes = [max(abs(number.p), number.q).bit_length() for number in formula.atoms(sympy.Rational)]
    return min(max(sizes, default=0) * 3 // 10, _MOST_EXTRA_DIGITS) + 20 * (not has_limit(formula))


def _record(tallies: dict[str, Tally], site: Site, trials: Iterable[Trial]) -> None:
    for trial in trials:
        tally = tallies[trial.name]
        tally.add(trial, site.parameters)
        if _casts_doubt(site, trial):
            point = listed(point_text(site.parameters | trial.arguments))
            tally.doubt = tally.doubt or f"at {point} {trial.comparison.reason}"
        if tally.failure and trial.name not in STATEMENTS:
            return


def _casts_doubt(site: Site, trial: Trial) -> bool:
    """Whether a point that could not be decided forbids `agrees`.

    A right formula may divide by zero at an edge or where two regimes meet.
    """
    found = trial.comparison
    if found.outcome is Outcome.CANNOT_TELL and not found.is_certified:
        return True
    if trial.name in STATEMENTS or not site.is_interior(trial.arguments):
        return False
    if found.outcome is Outcome.UNDEFINED:
        return "by zero" not in found.reason
    return found.outcome is Outcome.CANNOT_TELL and not found.is_too_costly


def _conditions(tallies: dict[str, Tally], always: str) -> tuple[Condition, ...]:
    """A condition that no point could be tried on is left out, except the main one."""
    return tuple(
        tally.condition()
        for tally in tallies.values()
        if tally.name == always or tally.points or tally.failure or tally.doubt
    )

"""Reports on a user's formulas: the verdicts, what was read, and where a wrong one holds."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from symfluid.checker.candidate import Candidate, concerning
from symfluid.checker.conditions.identity import Identity, identity_plan
from symfluid.checker.conditions.stationary import stationary_plan
from symfluid.checker.conditions.transient import transient_plan
from symfluid.checker.narrowing import holds_where
from symfluid.checker.plan import Plan, Times
from symfluid.checker.report import Formula, Report
from symfluid.checker.runner import examine
from symfluid.language.latex_printing import latex
from symfluid.language.tree import Expr
from symfluid.numerics.boundaries import boundaries_of
from symfluid.numerics.region import Region

_BOUNDS = {"<=": "at most", ">=": "at least"}


def report_on_identities(identities: Sequence[Identity], digits: int, seconds: float) -> Report:
    """They share their region, and either their left side or, in a chain, a side with the next."""

    def plans(further: Sequence[Expr]) -> list[Plan[Any]]:
        narrowed = (replace(each, assume=(*each.assume, *further)) for each in identities)
        return [identity_plan(identity, digits) for identity in narrowed]

    found, first = examine(plans(()), seconds), identities[0]
    sides = {"left": first.left} | {_BOUNDS.get(i.relation, "right"): i.right for i in identities}
    if any(each.left is not first.left for each in identities):
        chain = [first.left, *(each.right for each in identities)]
        sides = {f"side {rank}": side for rank, side in enumerate(chain, 1)}
    where: tuple[Expr, ...] = ()
    if found.failed_at:
        where = holds_where(plans, boundaries_of(*sides.values()), first.region, found, seconds)
    return Report(
        "identity",
        found.conditions,
        region=tuple(map(str, first.region.conditions)),
        formulas=tuple(_formula(label, side) for label, side in sides.items()),
        holds_where=tuple(map(str, where)),
    )


def report_on_candidates(
    candidates: Sequence[Candidate], times: Times, digits: int, seconds: float
) -> Report:
    """They share their model."""
    plans = partial(candidate_plans, candidates, times, digits)
    found, first = examine(plans(()), seconds), candidates[0]
    where: tuple[Expr, ...] = ()
    if found.failed_at:
        at_zero = [name for name in (*first.state_variables, "x") if found.failed_at.get(name) == 0]
        regimes = map(first.from_model, first.model._regime_boundaries())
        boundaries = [*regimes, *(part for each in candidates for part in each.boundaries)]
        where = holds_where(
            plans, boundaries, Region(at_zero, first.state_variables), found, seconds
        )
    stationary = (each for each in candidates if not _is_transient(each, candidates, times))
    return Report(
        repr(first.model),
        found.conditions,
        region=tuple(dict.fromkeys(part for each in stationary for part in each.region_text)),
        formulas=tuple(formula for each in candidates for formula in _formulas(each)),
        holds_where=tuple(str(first.wording.shown(part)) for part in where),
    )


def candidate_plans(
    candidates: Sequence[Candidate], times: Times, digits: int, further: Sequence[Expr] = ()
) -> list[Plan[Any]]:
    """One for each, under the `further` conditions that concern it."""

    def plan(each: Candidate) -> Plan[Any]:
        if narrower := concerning(further, each.measure, (*each.parameters, *each.state_variables)):
            each = replace(each, assume=(*each.assume, *narrower))
        if _is_transient(each, candidates, times):
            return transient_plan(each, times or (), digits)
        return stationary_plan(each, digits)

    return list(map(plan, candidates))


def _is_transient(candidate: Candidate, among: Sequence[Candidate], times: Times) -> bool:
    if times is not None or candidate.mentions("t") or not candidate.model._has_stationary_law:
        return True
    # An assumption on t that no formula needs says that the formulas are transient all the same.
    assumes_time = any("t" in part.names for each in among for part in each.assume)
    return assumes_time and not any(each.mentions("t") for each in among)


def _formulas(candidate: Candidate) -> Iterator[Formula]:
    label = " ".join(filter(None, (candidate.measure, _BOUNDS.get(candidate.relation))))
    for state, formula in enumerate(candidate.formulas):
        place = f"[{state}]" if isinstance(candidate.formula, tuple) else ""
        yield _formula(label + place, candidate.wording.shown(formula))


def _formula(label: str, expr: Expr) -> Formula:
    return Formula(label, str(expr), latex(expr))

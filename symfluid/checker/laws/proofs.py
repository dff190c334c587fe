"""Exact proofs that a formula is a model's law, or equals one of its closed forms."""

from dataclasses import replace
from functools import cache, partial
from typing import Any

import sympy

from symfluid.checker.equations import STATE, Equation, stationary_equations
from symfluid.checker.laws.ballot_series import BallotSeriesLaw
from symfluid.checker.laws.claim import Claim
from symfluid.checker.laws.exponentials import ExponentialLaw
from symfluid.checker.laws.regimes import INDEX, LEVEL, NoProof, Regime, without_sums
from symfluid.checker.steps import prove_identity
from symfluid.checker.steps.trust import REFUSALS, is_trusted
from symfluid.core.errors import InputError, SymfluidError
from symfluid.models.chain import Chain

_ARGUMENTS = (
    *(LEVEL, INDEX, sympy.Symbol("n", integer=True, nonnegative=True)),
    *(sympy.Symbol(name, nonnegative=True) for name in "ps"),
)
# A formula with cases in j is proved state by state this far, and for all j at once beyond.
_SPECIAL_STATES = 4


def prove_law(claim: Claim) -> dict[str, str | None]:
    """For each condition on the joint law, how it was proved in every regime, or None."""
    if not is_trusted(*claim.expressions, *claim.assume):
        return {}
    chain = claim.model._chain()
    found: dict[str, list[str | None]] = {}
    try:
        for outcome in _regime(claim).by_cases(
            lambda regime: _prove_in(regime, chain, claim), fixed=(LEVEL, INDEX)
        ):
            for name, method in outcome.items():
                found.setdefault(name, []).append(method)
    except (NoProof, *REFUSALS):
        return {}
    return {name: methods[0] if all(methods) else None for name, methods in found.items()}


def prove_measure(claim: Claim) -> str | None:
    """How the claim was shown equal to the model's own closed form, or None."""
    if not is_trusted(*claim.expressions, *claim.assume):
        return None
    if not claim.parameters and _equals_exact_values(claim):
        return "an exact identity with the exact value"
    if "j" in claim.arguments and claim.measure != "joint":
        return None
    try:
        exact = claim.model.formula(claim.measure)
    except InputError:
        return None

    pairs = [(claim.formula, exact)]
    if isinstance(claim.formula, tuple):
        pairs = [(claim.in_state(j), exact.subs("j", j)) for j in range(len(claim.formula))]

    def equal(formula: Any, exact: Any, regime: Regime) -> bool:
        known = regime.branch(exact)
        if known == sympy.oo:
            return True  # the measure has no value here, so there is nothing to claim
        sums = known.atoms(sympy.Sum)
        gap = without_sums(
            regime.branch(formula) - known,
            lambda total: total in sums or total.has(sympy.oo) or total.func is sympy.Integral,
        )
        return prove_identity(gap, 0, regime.region) is not None

    regime = _regime(claim)
    if claim.ends_at_capacity and not claim.has_cases_in("x"):
        regime = regime.given(claim.model._chain().capacity - LEVEL)
    if "p" in claim.arguments:
        regime = regime.given(sympy.Symbol("p")).given(1 - sympy.Symbol("p"))
    try:
        outcomes = [each for pair in pairs for each in regime.by_cases(partial(equal, *pair))]
    except (NoProof, *REFUSALS):
        return None
    return "an exact identity with the closed form" if outcomes and all(outcomes) else None


def _equals_exact_values(claim: Claim) -> bool:
    """For a claim of finitely many numbers: is each the model's own exact value?"""
    states = claim.model._state_count()
    if claim.mentions("t") or claim.arguments not in ((), ("j",) if states else ()):
        return False
    for arguments in [{"j": j} for j in range(states or 0)] if claim.arguments else [{}]:
        try:
            query = claim.model._query(claim.measure, arguments)
            exact = claim.model._certify(query, 1).exact
        except SymfluidError:
            return False
        formula = claim.in_state(arguments.get("j", 0))
        if exact is None or prove_identity(formula, exact) is None:
            return False
    return True


def _regime(claim: Claim) -> Regime:
    def kind(symbol: Any) -> str:
        signs = {"positive": symbol > 0, "negative": symbol < 0}
        return next((sign for sign, relation in signs.items() if relation in claim.region), "real")

    signed = [sympy.Symbol(symbol.name, **{kind(symbol): True}) for symbol in claim.parameters]
    arguments = [symbol for symbol in _ARGUMENTS if symbol.name in claim.arguments]
    return Regime.of([*signed, *arguments], claim.region)


def _prove_in(regime: Regime, chain: Chain, claim: Claim) -> dict[str, str | None]:
    equations = stationary_equations(chain, regime.sign)
    if claim.has_cases_in("j"):
        equations = [part for equation in equations for part in _peeled(equation)]
    if chain.capacity is not None:
        if claim.has_cases_in("x") and not _holds_from_capacity_on(regime, chain, claim):
            raise NoProof("the formula was not shown to be P(X = j) from the capacity on")
        regime = regime.given(chain.capacity - LEVEL)
    methods: dict[str, str | None] = {}

    @cache
    def reader(first_state: int) -> ExponentialLaw | BallotSeriesLaw:
        states = regime.given(STATE - first_state + 1) if first_state else regime
        capacity = None if chain.capacity is None else regime.value(chain.capacity)
        return ExponentialLaw(lambda j: states.branch(claim.in_state(j)), capacity, states)

    series = _series(regime, chain, claim)
    for equation in equations:
        if methods.get(equation.name, "") is not None:
            law = series or reader(equation.first_state or 0)
            methods[equation.name] = law.method if _holds(equation, law, regime) else None
    return methods


def _holds_from_capacity_on(regime: Regime, chain: Chain, claim: Claim) -> bool:
    """There F_j(x) = P(X = j), as it is at every level when no rate is positive."""
    full = regime._replace(region=regime.region.given(regime.value(LEVEL - chain.capacity)))
    law = ExponentialLaw(lambda j: full.branch(claim.in_state(j)), None, full)
    equations = stationary_equations(chain, sign=lambda _rate: -1)
    return full.region.is_empty() or all(_holds(equation, law, full) for equation in equations)


def _series(regime: Regime, chain: Chain, claim: Claim) -> BallotSeriesLaw | None:
    queue = chain.as_birth_death()
    if queue is None or claim.has_cases_in("j"):
        return None
    law = regime.branch(claim.formula)
    if regime.sign(queue.r) > 0 and any(total.has(LEVEL) for total in law.atoms(sympy.Sum)):
        return BallotSeriesLaw(law, queue, regime)
    return None


def _holds(equation: Equation, law: ExponentialLaw | BallotSeriesLaw, regime: Regime) -> bool:
    try:
        left, *right = (
            regime.value(term.weight) * law.read(term.at, regime.value(term.state))
            for term in equation.terms
        )
    except NoProof:
        return False
    return regime.vanishes(left - sympy.Add(*right) - regime.value(equation.constant))


def _peeled(equation: Equation) -> list[Equation]:
    first = equation.first_state
    if first is None:
        return [equation]
    rest = replace(equation, first_state=first + _SPECIAL_STATES)
    return [*map(equation.in_state, range(first, first + _SPECIAL_STATES)), rest]

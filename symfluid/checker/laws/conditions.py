"""Proofs and trials, put together into one verdict for each condition."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import sympy

from symfluid.checker.equations import stationary_equations
from symfluid.checker.formulas.compare import Comparison, Outcome
from symfluid.checker.formulas.evaluate import TooMuchWork, Undefined, enclose
from symfluid.checker.laws.claim import Claim
from symfluid.checker.laws.points import Point, Site
from symfluid.checker.laws.residuals import residual_trials
from symfluid.checker.laws.sites import sites
from symfluid.checker.laws.tally import Tally, Trial, listed, point_text
from symfluid.checker.laws.values import value_trial
from symfluid.checker.report import Condition
from symfluid.core.errors import CertificationError, InputError
from symfluid.symbolic.notation import sympy_text

_LAW = "law"
_STATEMENTS = {
    "idle equation": "r_0 F_0'(x) = sum_i F_i(x) q_i0",
    "equations": "r_j F_j'(x) = sum_i F_i(x) q_ij",
    "boundary at 0": "F_j(0) = 0 where r_j > 0",
    "flow balance": "r_0 F_0(0) = the mean drift",
    "boundary at B": "F_j(B-) = P(X = j) where r_j < 0",
    "limit": "F_j(oo) = P(X = j)",
    "empty buffer": "F_j(x) = P(X = j) if no rate is positive",
}
_LONGEST_STATEMENT = 90
# A proved series is summed only to confirm the certified values, which carry all the digits.
_MOST_DIGITS_OF_PROVED_SERIES = 100
_UNIQUENESS = "uniqueness: the conditions above have only one solution"
_NOT_REAL = "not a real number"


class Examination:
    """The evidence on one claim, as it comes in.

    `proofs` says how each condition was proved. A built-in law comes with the `general` claim
    that they are about, of which it is an instance.
    """

    def __init__(
        self, claim: Claim, proofs: Mapping[str, str | None], general: Claim | None = None
    ) -> None:
        self._claim, self._proofs = claim, proofs
        self._is_built_in = general is not None
        self._is_proved = bool(proofs) and all(proofs.values())
        self._statements = _STATEMENTS | _own_statements(general or claim)
        self._whole = _LAW if claim.is_whole_law else claim.measure
        self._tallies: dict[str, Tally] = {}
        self._refusal: InputError | None = None
        self._advice = ""
        for name in proofs:
            self._tally(name)

    def run(self, digits: int) -> None:
        claim = self._claim
        # A proved law and the certified values are the same function, and the values are quicker.
        of_formula = claim.formula is not None and not self._is_proved
        value_digits = digits
        if self._is_proved and claim.is_series:
            value_digits = min(digits, _MOST_DIGITS_OF_PROVED_SERIES)
        for rank, site in enumerate(sites(claim, few=self._is_built_in or not of_formula)):
            failed = None
            # A model that the user fixed is tried whatever it costs.
            if not (site.is_within_reach or (of_formula and not site.parameters)):
                too_long = self._left_out({}, "the series is too long at this capacity")
                self._tally(self._whole).add(too_long, site.parameters)
            elif claim.formula is not None:
                failed = self._hold_against_values(site, rank, value_digits)
            # The equations cost a series several sums a point, and the values settle its truth,
            # so past the first choice of parameters they serve only to explain a failure.
            is_costly = of_formula and claim.is_series and (rank or not site.is_within_reach)
            if claim.is_whole_law and (failed or not is_costly):
                self._try_conditions(site, digits, failed, of_formula=of_formula)
            if self._has_failed:
                self._advice = _advice(site)
                return
        if self._refusal and not self._tally(self._whole).points:
            raise self._refusal

    @property
    def _has_failed(self) -> bool:
        return any(tally.failure for tally in self._tallies.values())

    def _hold_against_values(self, site: Site, turn: int, digits: int) -> Trial | None:
        """Returns the trial that failed, if one did."""
        tally = self._tally(self._whole)
        before, unexplained = tally.points, ""
        for arguments in site.points(turn):
            trial = self._value_trial(site, arguments, digits)
            found, point = trial.comparison, site.parameters | arguments
            problem = f"at {listed(point_text(point))} {found.reason}"
            if found.outcome is Outcome.UNDEFINED and not self._is_singular(point):
                if _NOT_REAL in found.reason:
                    trial = self._not_real(site, trial)
                tally.doubt = tally.doubt or problem
            elif found.outcome is Outcome.CANNOT_TELL and not found.is_too_costly:
                unexplained = problem
                tally.doubt = tally.doubt or ("" if found.is_certified else problem)
            if tally.proof and not tally.skipped and found.reason and not found.is_too_costly:
                tally.proof += f", wherever the formula has a value ({problem})"
            tally.add(trial, site.parameters)
            if tally.failure:
                return trial
            if found.is_too_costly and not site.is_within_reach:
                break
            if unexplained and found.is_certified and _is_between_regimes(site):
                return None  # a series can be 0/0 here too, which no ball can show
        if tally.points == before:
            tally.doubt = tally.doubt or unexplained
        return None

    def _value_trial(self, site: Site, arguments: Point, digits: int) -> Trial:
        try:
            return value_trial(site, self._whole, arguments, digits)
        except (InputError, CertificationError) as error:
            # Some regimes lack a measure, as an empty buffer lacks a decay rate.
            if isinstance(error, InputError) and not self._refusal:
                self._refusal, tally = error, self._tally(self._whole)
                tally.proof = tally.proof and f"{tally.proof}, except that {error}"
            return self._left_out(arguments, str(error))

    def _left_out(self, arguments: Point, reason: str) -> Trial:
        found = Comparison(Outcome.CANNOT_TELL, reason=reason, is_too_costly=True)
        return Trial(self._whole, arguments, found, 0, "")

    def _not_real(self, site: Site, trial: Trial) -> Trial:
        value = site.model._certify(site.model._query(self._claim.measure, trial.arguments), 15)
        return trial._replace(comparison=Comparison(Outcome.DIFFERENT, _NOT_REAL, str(value)))

    def _is_singular(self, point: Point) -> bool:
        """Whether the formula divides by zero here, as a right one may where two regimes meet."""
        if point.get("x") == 0 or self._claim.formula == sympy.oo:
            return True
        for part in self._claim.expressions:
            for power in part.atoms(sympy.Pow):
                if power.exp.could_extract_minus_sign() and _is_zero_at(power.base, point):
                    return True
        return False

    def _try_conditions(
        self, site: Site, digits: int, failed: Trial | None, *, of_formula: bool
    ) -> None:
        digits, suspect = (failed.digits, failed.arguments) if failed else (digits, None)
        for trial in residual_trials(site, digits, of_formula=of_formula, suspect=suspect):
            tally = self._tally(trial.name)
            # An end is tried at a level near it, which a wrong formula may pass more slowly.
            is_slow = failed and tally.proof and trial.name in ("limit", "boundary at B")
            if not (is_slow and trial.comparison.outcome is Outcome.DIFFERENT):
                tally.add(trial, site.parameters)

    def _tally(self, name: str) -> Tally:
        if name not in self._tallies:
            if name == _LAW:
                statement = "the formula is P(X = j, Q <= x)"
                proof = _UNIQUENESS if self._is_proved else None
            else:
                statement = self._statements.get(name) or _equality(self._claim)
                proof = self._proofs.get(name)
            if name == self._whole and self._claim.ends_at_capacity:
                statement += ", x < B"
            self._tallies[name] = Tally(name, statement, proof and f"proved, by {proof}")
        return self._tallies[name]

    def conditions(self) -> tuple[Condition, ...]:
        order = [*_STATEMENTS, self._whole]
        if self._claim.formula is not None or not self._tallies:
            self._tally(self._whole)
        return tuple(
            tally.condition(self._advice)
            for tally in sorted(self._tallies.values(), key=lambda tally: order.index(tally.name))
            # A formula that matches the values needs no condition that it could not be tried on.
            if tally.name == self._whole
            or self._claim.formula is None
            or any((tally.points, tally.proof, tally.failure))
        )


def _own_statements(claim: Claim) -> dict[str, str]:
    """A birth-death chain's conditions in its own rates, where one equation says it all."""
    chain = claim.model._chain()
    if not (claim.is_whole_law and chain.as_birth_death()):
        return {}
    groups: dict[str, list[str]] = {}
    for equation in stationary_equations(chain, sign=lambda _rate: 1):
        groups.setdefault(equation.name, []).append(str(equation))
    return {name: texts[0] for name, texts in groups.items() if len(texts) == 1}


def _equality(claim: Claim) -> str:
    formula = ", ".join(map(sympy_text, claim.expressions))
    if isinstance(claim.formula, tuple):
        formula = f"[{formula}]"
    if len(formula) > _LONGEST_STATEMENT:
        formula = f"{formula[: _LONGEST_STATEMENT - 3]}..."
    call = f"({', '.join(claim.arguments)})" if claim.arguments else ""
    return f"{claim.measure}{call} = {formula}" + (", n >= 1" if claim.is_moment else "")


def _advice(site: Site) -> str:
    if site.fills or not site.parameters:
        return ""
    return "no rate is positive here, so the buffer stays empty; `assume` can leave that case out"


def _is_between_regimes(site: Site) -> bool:
    boundaries = site.claim.model._regime_boundaries() if site.parameters else ()
    return any(_is_zero_at(sympy.S(boundary), site.parameters) for boundary in boundaries)


def _is_zero_at(expression: Any, point: Point) -> bool:
    if not all(symbol.name in point for symbol in expression.free_symbols):
        return False
    try:
        value = enclose(expression, point, 256)
    except (Undefined, TooMuchWork):
        return False
    return value == 0 if isinstance(value, Fraction) else value.is_finite() and value.contains(0)

"""`symfluid.check`: sends a model, a claim, an identity or a file to the check that fits it."""

import os
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any, cast

import sympy

from symfluid.checker.energy import energy_conditions
from symfluid.checker.formulas.deadline import OutOfTime, read_timeout, run_within
from symfluid.checker.formulas.file import is_formula_file, read_formula_file
from symfluid.checker.formulas.identity import check_identity
from symfluid.checker.laws.built_in import check_built_in
from symfluid.checker.laws.claim import Claim, exactly, read_expression, with_plain_symbols
from symfluid.checker.laws.conditions import Examination
from symfluid.checker.laws.proofs import prove_law, prove_measure
from symfluid.checker.report import Condition, Report, Verdict
from symfluid.checker.transient import examine_transient, transient_conditions
from symfluid.core.errors import InputError, LimitError
from symfluid.core.exact import as_list
from symfluid.core.names import quoted
from symfluid.core.precision import read_digits
from symfluid.models.energy import EnergyQueue
from symfluid.models.measures import read_query
from symfluid.models.model import Model
from symfluid.models.registry import read_model_file

CHECK_DIGITS = 30
CLAIM_SECONDS = 120
MOST_TIMES = 100
_SHARE_OF_TIME_FOR_PROOF = 0.25

Times = list[Fraction] | None


def check(
    model: Any,
    candidate: Any = None,
    *,
    measure: str = "joint",
    assume: Any = (),
    t: Any = None,
    digits: int = CHECK_DIGITS,
    timeout: Any = None,
) -> Report:
    """Check a model's built-in solution or, with `candidate`, a formula for one of its measures.

    A candidate is a SymPy expression, or a list of them by state, for the region that the SymPy
    relations in `assume` narrow. With times `t`, the transient law is checked. In place of the
    model may stand the path of a formula or model file, or a `sympy.Eq` that needs no model.

    The report's `verdict` is "proved", "agrees", "refuted" or, also after `timeout` seconds,
    "undecided". By default a formula has 120 s, and a built-in solution no limit.

    >>> import sympy
    >>> lam, mu = sympy.symbols("lam mu")
    >>> queue = MM1(lam, mu, r=2, c=1)
    >>> print(check(queue, 1 - 2 * lam / mu, measure="empty").verdict)
    proved
    >>> check(queue, 1 - lam / mu, measure="empty").conditions[0].counterexample
    Counterexample(point={'lam': '1', 'mu': '3'}, left='2/3', right='1/3')
    """
    digits, times = read_digits(digits), _read_times(t)
    limit = None if timeout is None else read_timeout(timeout)
    seconds = limit or CLAIM_SECONDS
    relations = _read_relations(assume)
    if isinstance(model, Model) and _is_path(candidate):
        return _check_file(candidate, model, relations, times, digits, seconds)
    if isinstance(model, Model) and candidate is not None:
        claim = Claim.read(model, measure, candidate, relations)
        return _check_claims([claim], times, digits, seconds)
    if candidate is not None:
        raise InputError("a candidate needs a model before it, as in check(MM1(…), candidate)")
    if isinstance(model, sympy.Equality):
        left, right = map(read_expression, model.args)
        return check_identity(left, right, assume=relations, digits=digits, timeout=seconds)
    if isinstance(model, str | os.PathLike):
        if is_formula_file(model):
            return _check_file(model, None, relations, times, digits, seconds)
        family, parameters = read_model_file(model)
        model = family._build(parameters, leave_free=True)
    if not isinstance(model, Model):
        raise InputError(
            f"check takes a model, the path of a formula file or a sympy.Eq; got {quoted(model)}. "
            "If SymPy has already decided an Eq, build it with evaluate=False"
        )
    if relations or model._measure(measure) != "joint":
        raise InputError("measure and assume apply to a candidate; give one, or leave them out")
    try:
        return run_within(limit, lambda: _check_model(model, times, digits))
    except OutOfTime as error:
        return Report(repr(model), (_out_of_time(error),))


def _check_model(model: Model, times: Times, digits: int) -> Report:
    if times is not None or not model._has_stationary_law:
        plain, _ = with_plain_symbols(model)
        return Report(repr(model), transient_conditions(plain, times or (), digits))
    if model._checked_by == "energy balance":
        return Report(repr(model), energy_conditions(cast("EnergyQueue", model), digits))
    return check_built_in(model, digits)


def _check_file(
    path: Any, model: Model | None, assume: list[Any], times: Times, digits: int, seconds: float
) -> Report:
    file = read_formula_file(path)
    relations = [*file.assume, *assume]
    if model is not None and file.model is not type(model):
        raise InputError(f"{path} holds no claim about {model._family}")
    if file.identity is not None:
        return check_identity(
            *file.identity, integers=file.integers, assume=relations, digits=digits, timeout=seconds
        )
    assert file.model is not None
    stated = file.model._build(file.parameters, leave_free=True)
    if model is not None:
        _require_instance(model, stated._values, path)
    claims = [
        Claim.read(model or stated, measure, formula, relations, file.integers)
        for measure, formula in file.claims.items()
    ]
    return _check_claims(claims, times, digits, seconds)


def _require_instance(model: Model, stated: Mapping[str, Any], path: Any) -> None:
    for name, value in stated.items():
        if value not in (sympy.Symbol(name), model._values.get(name)):
            raise InputError(f"{path} sets {name} otherwise than the model; check the file alone")


def _check_claims(claims: list[Claim], times: Times, digits: int, seconds: float) -> Report:
    conditions: list[Condition] = []
    # An assumption on t that no formula needs says that the formulas are transient all the same.
    assumes_time = any(part.has(sympy.Symbol("t")) for claim in claims for part in claim.assume)
    if assumes_time and not any(claim.mentions("t") for claim in claims):
        times = times or []

    def work() -> None:
        for claim in claims:
            _examine(claim, times, digits, seconds / len(claims), conditions)

    try:
        run_within(seconds, work)
    except OutOfTime as error:
        conditions.append(_out_of_time(error))
    stationary = (claim for claim in claims if not _is_transient(claim, times))
    region = dict.fromkeys(part for claim in stationary for part in claim.region_text)
    return Report(repr(claims[0].model), tuple(conditions), region=tuple(region))


def _is_transient(claim: Claim, times: Times) -> bool:
    return times is not None or claim.mentions("t") or not claim.model._has_stationary_law


def _examine(
    claim: Claim, times: Times, digits: int, seconds: float, conditions: list[Condition]
) -> None:
    """Adds to `conditions`, also when time runs out, so that no refutation is lost."""
    if _is_transient(claim, times):
        examine_transient(claim, times or (), digits, conditions)
        return
    if not claim.parameters:
        claim.model._require_stable()
    proofs: dict[str, str | None] = {}
    with suppress(OutOfTime):
        proofs = run_within(seconds * _SHARE_OF_TIME_FOR_PROOF, lambda: _proofs(claim))
    examination = Examination(claim, proofs)
    try:
        examination.run(digits)
    finally:
        conditions += examination.conditions()


def _proofs(claim: Claim) -> dict[str, str | None]:
    return prove_law(claim) if claim.is_whole_law else {claim.measure: prove_measure(claim)}


def _out_of_time(error: OutOfTime) -> Condition:
    detail = f"{error}; allow more with --timeout, or fix some of the parameters"
    return Condition("time limit", "the check ends in time", Verdict.UNDECIDED, detail)


def _is_path(candidate: Any) -> bool:
    is_name = isinstance(candidate, str) and candidate.lower().endswith((".toml", ".json"))
    return is_name or isinstance(candidate, os.PathLike)


def _read_times(given: Any) -> Times:
    if given is None:
        return None
    items = as_list(given)
    if items is not None and len(items) > MOST_TIMES:
        raise LimitError(f"a check takes at most {MOST_TIMES} values of t; got {len(items):,}")
    return [
        read_query("empty", {"t": t}).arguments["t"] for t in ([given] if items is None else items)
    ]


def _read_relations(assume: Any) -> list[Any]:
    items = [assume] if isinstance(assume, sympy.Basic) else as_list(assume)
    relations = [sympy.S(item) if isinstance(item, bool) else item for item in items or ()]
    is_condition = sympy.logic.boolalg.Boolean
    if items is None or not all(isinstance(r, is_condition) and not r.is_Symbol for r in relations):
        raise InputError("assume takes SymPy relations, such as [r > c]")
    return [exactly(relation) for relation in relations]

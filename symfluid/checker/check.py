"""`symfluid.check`: sends a model, a claim, an identity or a file to the plans that fit it."""

import os
from typing import TYPE_CHECKING, Any, cast

from symfluid.checker import sympy_input
from symfluid.checker.conditions.built_in import own_law, some_values
from symfluid.checker.conditions.stationary import stationary_plan
from symfluid.checker.deadline import OutOfTime, read_timeout, run_within
from symfluid.checker.plan import Times
from symfluid.checker.report import Report
from symfluid.checker.runner import examine, out_of_time
from symfluid.core.errors import InputError, LimitError
from symfluid.core.exact import as_list
from symfluid.core.files import read_document
from symfluid.core.names import match_name, quoted
from symfluid.core.precision import read_digits
from symfluid.models.measures import read_query
from symfluid.models.model import Model
from symfluid.models.registry import read_model_file

if TYPE_CHECKING:
    from symfluid.checker.formula_check import FormulaCheck
    from symfluid.models.energy import EnergyQueue

CHECK_DIGITS = 30
CLAIM_SECONDS, REPAIR_SECONDS = 120, 45
MOST_TIMES = 100


def check(
    model: Any,
    candidate: Any = None,
    *,
    measure: str = "joint",
    assume: Any = (),
    t: Any = None,
    digits: int = CHECK_DIGITS,
    timeout: Any = None,
    repair: bool = False,
) -> Report:
    """Check a model's built-in solution or, with `candidate`, a formula for one of its measures.

    A candidate is a SymPy expression, or a list of them by state, for the region that the SymPy
    relations in `assume` narrow. With times `t`, the transient law is checked. In place of the
    model may stand the path of a formula or model file, or a `sympy.Eq` that needs no model.

    The report's `verdict` is "proved", "agrees", "refuted" or, also after `timeout` seconds,
    "undecided". By default a formula has 120 s, and a built-in solution no limit.
    With `repair`, the report's `repairs` are single changes that make a wrong formula true.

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
    relations = sympy_input.read_assumptions(assume)

    # Each kind of check loads its own code, as a quick one would otherwise spend its time on that.
    def formula_check() -> "FormulaCheck":
        from symfluid.checker.formula_check import FormulaCheck

        for_repairs = (limit or REPAIR_SECONDS) if repair else None
        return FormulaCheck(relations, times, digits, limit or CLAIM_SECONDS, for_repairs)

    if isinstance(model, Model) and _is_path(candidate):
        return formula_check().of_file(candidate, model)
    if isinstance(model, Model) and candidate is not None:
        return formula_check().of_candidate(model, measure, candidate)
    if candidate is not None:
        raise InputError("a candidate needs a model before it, as in check(MM1(…), candidate)")
    if sympy_input.is_equation(model):
        return formula_check().of_equation(model)
    if isinstance(model, str | os.PathLike):
        if is_formula_file(model):
            return formula_check().of_file(model)
        family, parameters = read_model_file(model)
        model = family._build(parameters, leave_free=True)
    if not isinstance(model, Model):
        raise InputError(
            f"check takes a model, the path of a formula file or a sympy.Eq; got {quoted(model)}. "
            "If SymPy has already decided an Eq, build it with evaluate=False"
        )
    if relations or model._measure(measure) != "joint":
        raise InputError("measure and assume apply to a candidate; give one, or leave them out")
    if repair:
        raise InputError("repair applies to a formula of yours, and not to a built-in solution")
    try:
        return run_within(limit, lambda: _check_model(model, times, digits))
    except OutOfTime as error:
        return Report(repr(model), (out_of_time(error),))


def is_formula_file(path: str | os.PathLike[str]) -> bool:
    """Whether a file holds formulas, and not just a model."""
    return any(
        match_name(key, ["claim", "claims", "identity", "let"]) for key in read_document(path)
    )


def _check_model(model: Model, times: Times, digits: int) -> Report:
    values = sympy_input.read_candidate(model, "joint", None, ())
    if times is not None or not model._has_stationary_law:
        from symfluid.checker.conditions.transient import transient_plan

        plan = transient_plan(values, times or (), digits)
        return Report(repr(model), examine([plan], None).conditions)
    if model._checked_by == "energy balance":
        from symfluid.checker.conditions.energy import energy_plan

        balances = energy_plan(cast("EnergyQueue", model), digits)
        return Report(repr(model), examine([balances], None).conditions)
    law, general = own_law(values)
    conditions = examine([stationary_plan(law, digits, general)], None).conditions
    derivation, shown = model._derivation(), some_values(law, digits)
    return Report(repr(model), conditions, derivation, shown, law.region_text)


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

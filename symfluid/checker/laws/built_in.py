"""The check of a model's own stationary solution."""

from typing import Any

import sympy

from symfluid.checker.laws.claim import Claim, free_parameters
from symfluid.checker.laws.conditions import Examination
from symfluid.checker.laws.points import Site
from symfluid.checker.laws.proofs import prove_law
from symfluid.checker.report import Report
from symfluid.core.errors import InputError
from symfluid.models.model import Model


def check_built_in(model: Model, digits: int) -> Report:
    claim = _own_claim(model)
    general = _general_claim(model) or claim
    proofs = prove_law(general) if general.formula is not None else {}
    examination = Examination(claim, proofs, general)
    examination.run(digits)
    conditions, values = examination.conditions(), _values(claim, digits)
    return Report(repr(model), conditions, model._derivation(), values, claim.region_text)


def _own_claim(model: Model, assume: tuple[Any, ...] = ()) -> Claim:
    try:
        formula = model.formula("joint")
    except InputError:
        formula = None
    return Claim.read(model, "joint", formula, assume)


def _general_claim(model: Model) -> Claim | None:
    """The family's formula with every parameter free, for rates with the signs of the model's."""
    if free_parameters(model) or any(p.shape != "scalar" for p in model._parameters):
        return None
    general = model._build({name: sympy.Symbol(name) for name in model._values})
    pairs = zip(general._chain().net_rates(), model._chain().net_rates(), strict=True)
    signs = tuple(symbol > 0 if rate > 0 else symbol <= 0 for symbol, rate in pairs)
    claim = _own_claim(general, signs)
    point = {sympy.Symbol(name): value for name, value in model._values.items()}
    return claim if all(relation.subs(point) for relation in claim.region) else None


def _values(claim: Claim, digits: int) -> tuple[tuple[str, str], ...]:
    if claim.parameters:
        return ()
    site = Site(claim, {})
    level = next(x for x in site.levels() if x > 0)
    states = site.states()[:2]
    rows = [(f"F_{j}({level})", site.model.joint(j, level, digits=digits)) for j in states]
    rows.append((f"P(Q > {level})", site.model.tail(level, digits=digits)))
    return tuple((label, str(value)) for label, value in rows)

"""A model's own stationary solution, as a candidate like any other."""

from dataclasses import replace

from symfluid.checker.candidate import Candidate
from symfluid.checker.conditions.equations import background_of
from symfluid.checker.conditions.stationary_points import StationaryInstance
from symfluid.checker.states import entry_tree
from symfluid.language.structure import negated
from symfluid.language.tree import Expr, node, substituted
from symfluid.numerics.evaluate import Point, holds


def own_law(values: Candidate) -> tuple[Candidate, Candidate]:
    """The law to try and the law to prove, from a candidate for the certified values.

    Where a family has a formula in all its parameters, that is proved, for all those in the
    model's regime, and the model's numbers are put into it.
    """
    model = values.model
    if not model._is_symbolic and all(p.shape == "scalar" for p in model._parameters):
        symbols = {p.name: p.symbol() for p in model._parameters if p.name in model._values}
        free = replace(values, model=model._build(symbols))
        general, given = (background_of(each._chain()) for each in (free.model, model))
        signs = (
            node(">" if given.rate(state).value > 0 else "<=", general.rate(state), 0)
            for state, _ in general.by_rate()
        )
        formula = free.closed_form("joint")
        free = replace(free, formula=formula, assume=tuple(signs))
        if formula is not None and free.region().contains(model._values):
            formula, regime = _own_case(formula, model._values)
            free = replace(free, formula=formula, assume=(*free.assume, *regime))
            numbers = {name: entry_tree(value) for name, value in model._values.items()}
            return replace(values, formula=substituted(formula, numbers)), free
    law = replace(values, formula=values.closed_form("joint"))
    return law, law


def _own_case(formula: Expr, parameters: Point) -> tuple[Expr, list[Expr]]:
    """The case of a formula that applies to these parameters, and the conditions of that."""
    regime: list[Expr] = []
    while formula.op == "Piecewise" and formula.args[1].names <= parameters.keys():
        value, condition, *others = formula.args
        applies = holds(condition, parameters)
        if applies is None or not (applies or others):
            break
        regime.append(condition if applies else negated(condition))
        formula = value if applies else formula.with_args(others)
    return formula, regime


def some_values(law: Candidate, digits: int) -> tuple[tuple[str, str], ...]:
    """Certified values for the report, if every parameter has a number."""
    if law.parameters:
        return ()
    instance = StationaryInstance(law, {})
    model, level = instance.model, next(x for x in instance.levels if x > 0)
    rows = []
    for state in instance.states[:2]:
        value = model._certify(instance.query("joint", {**state, "x": level}), digits)
        rows.append((f"F_{','.join(map(str, state.values()))}({level})", value))
    rows.append((f"P(Q > {level})", model._certify(instance.query("tail", {"x": level}), digits)))
    return tuple((label, str(value)) for label, value in rows)

"""What a formula file says, as candidates and identities."""

from collections.abc import Sequence
from dataclasses import replace

from symfluid.checker.candidate import Candidate, free_parameters, in_assumed_states
from symfluid.checker.conditions.identity import Identity
from symfluid.checker.formula_file import FormulaFile
from symfluid.checker.reading.formulas import ReadFormula
from symfluid.checker.statements import Wording
from symfluid.checker.sympy_input import for_model
from symfluid.core.errors import InputError
from symfluid.language.definitions import read_heading
from symfluid.language.tree import Expr, fresh
from symfluid.models.model import Model


def identities_in(file: FormulaFile, assume: Sequence[Expr]) -> list[Identity]:
    conditions = (*(part.tree for part in file.assume), *assume)
    sides = [side for left, _, right in file.identities for side in (left, right)]
    wording, integers = _wording(file, sides), frozenset(file.integers)
    return [
        Identity(left.tree, right.tree, conditions, integers, relation, wording)
        for left, relation, right in file.identities
    ]


def candidates_in(
    file: FormulaFile, assume: Sequence[Expr], model: Model | None
) -> list[Candidate]:
    """About the file's own model or else about `model`, which may fix what the file leaves free."""
    assert file.model is not None
    stated = file.model._build(file.parameters, leave_free=True)
    if model is not None:
        _require_instance(model, stated)
    conditions = [*(part.tree for part in file.assume), *assume]
    further = [name for name in file.free if name not in free_parameters(stated)]
    found = []
    for measure, relation, formulas, by_state in file.claims:
        trees = tuple(formula.tree for formula in formulas)
        formula = trees if by_state else trees[0]
        candidate = for_model(model or stated, measure, formula, conditions, further)
        found.append(
            replace(
                candidate,
                integers=candidate.integers.union(file.integers),
                relation=relation,
                wording=_wording(file, formulas),
                irrational=file.irrational,
            ).with_known_signs()
        )
    return in_assumed_states(found)


def _wording(file: FormulaFile, formulas: Sequence[ReadFormula]) -> Wording:
    """A formula in the author's own arguments is an abbreviation, into which ours are put."""
    texts, let, typed = {}, list(file.let), [*formulas, *file.assume]
    for formula in formulas:
        text = formula.text
        if formula.tree is not formula.as_read:
            taken = {*file.symbols, *file.free, *(read_heading(key)[0] for key, _ in let)}
            let.append((text := fresh("as_typed", taken).value, formula.text))
            for ours, theirs in file.own_names.items():
                text = f"Subs({text}, {theirs}, {ours})" if theirs.isidentifier() else text
        texts[formula.tree] = text
    texts |= {part.tree: part.text for part in file.assume if part.tree is part.as_read}
    as_read = {part.tree: part.as_read for part in typed}
    return Wording(texts, tuple(let), file.symbols, file.own_names, as_read)


def _require_instance(model: Model, stated: Model) -> None:
    for parameter in stated._parameters:
        value = stated._values.get(parameter.name)
        if value not in (None, parameter.symbol(), model._values.get(parameter.name)):
            raise InputError(
                f"the file sets {parameter.name} otherwise than the model; check the file alone"
            )

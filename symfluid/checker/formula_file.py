"""Formula files: claims about a model, or an identity, as trees and as they were typed."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from symfluid.checker.reading.arguments import Arguments
from symfluid.checker.reading.diagrams import diagram_entries
from symfluid.checker.reading.entries import (
    BOUNDS,
    Texts,
    Written,
    read_entries,
    with_relations,
)
from symfluid.checker.reading.formulas import Formulas, Read
from symfluid.checker.reading.formulas import ReadFormula as ReadFormula
from symfluid.checker.reading.model_names import ModelNames
from symfluid.checker.reading.names import Names, in_order
from symfluid.checker.reading.parameters import model_parameters
from symfluid.core.errors import InputError, LimitError
from symfluid.core.files import read_document
from symfluid.core.names import match_name, resolve_name
from symfluid.language.definitions import Definitions, entries_of, read_heading
from symfluid.language.scope import Value, require_known
from symfluid.language.syntax import is_latex
from symfluid.language.tree import Expr, substituted
from symfluid.models.measures import ARGUMENTS
from symfluid.models.model import Model
from symfluid.models.registry import named_model, with_matrices_read

FORMULA_FILE_FORMAT = 1


class IdentitySides(NamedTuple):
    left: ReadFormula
    # "==", "<=" or ">=".
    relation: str
    right: ReadFormula


class MeasureClaim(NamedTuple):
    """That a measure stands in a relation to one formula, or to one for each state."""

    measure: str
    relation: str
    formulas: tuple[ReadFormula, ...]
    by_state: bool


@dataclass(frozen=True)
class FormulaFile:
    """Either `model` and `claims` are set, or `identities` is.

    With `symbols` and `integers` as variables and the entries of `let`, `Definitions` parses the
    text of each formula to its `as_read`.
    """

    model: type[Model] | None = None
    claims: tuple[MeasureClaim, ...] = ()
    # Two where a left side has both bounds.
    identities: tuple[IdentitySides, ...] = ()
    # As `Model._build` takes them: Fractions, SymPy rational functions and lists of those.
    parameters: dict[str, Any] = field(default_factory=dict)
    # The values of the symbols that stand in for parameters such as sqrt(2).
    irrational: dict[str, Expr] = field(default_factory=dict)
    assume: tuple[ReadFormula, ...] = ()
    integers: tuple[str, ...] = ()
    # The variables of the trees, other than a measure's arguments.
    free: tuple[str, ...] = ()
    symbols: tuple[str, ...] = ()
    let: tuple[tuple[str, str], ...] = ()
    # What the author calls a variable of the trees, where that differs.
    own_names: dict[str, str] = field(default_factory=dict)
    # Sentences for the report, on how names were read.
    notes: tuple[str, ...] = ()
    # The claims, sides and abbreviations, by label.
    written: dict[str, Written] = field(default_factory=dict)
    _document: Mapping[str, Any] = field(default_factory=dict, repr=False)

    def in_own_names(self, model_text: str) -> str:
        """The text of the model, with stand-ins and renamed symbols as the author wrote them."""

        def replaced(text: str, names: Mapping[str, str]) -> str:
            return re.sub(r"\b\w+\b(?!=)", lambda word: names.get(word[0], word[0]), text)

        values = {
            name: f"({value})" if value.op == "pow" else str(value)
            for name, value in self.irrational.items()
        }
        return replaced(replaced(model_text, values), self.own_names)

    def with_text(self, label: str, text: str) -> "FormulaFile":
        """The file with one of its `written` texts changed."""
        texts = {key: written.text for key, written in self.written.items()}
        return read_formulas(self._document, texts | {label: text})


def read_formula_file(path: str | os.PathLike[str]) -> FormulaFile:
    document = read_document(path)
    try:
        return read_formulas(with_matrices_read(document, os.path.dirname(path)))
    except InputError as error:
        kind = LimitError if isinstance(error, LimitError) else InputError
        raise kind(f"{path}: {error}") from None


def read_formulas(document: Mapping[str, Any], changed: Mapping[str, str] = {}) -> FormulaFile:
    """The tables of a file. `changed` holds, by label, texts to read in place of its own."""
    model = next((v for key, v in document.items() if match_name(key, ["model"])), None)
    if model is not None and not isinstance(model, str):
        raise InputError('model must name a family, as in model = "mm1"')
    model_class, preset = (None, {}) if model is None else named_model(model)
    diagram = None
    if model_class and model_class._family == "diagram":
        diagram = diagram_entries(document, preset)
        model_class = diagram.family
    parameters = [p.name for p in model_class._parameters] if model_class else []
    entries, texts = read_entries(diagram.rest if diagram else document, parameters), Texts(changed)
    if str(entries.get("format", FORMULA_FILE_FORMAT)) != str(FORMULA_FILE_FORMAT):
        raise InputError(f"its format is {entries['format']}; this release reads format 1")
    if "identity" in entries and (model_class or "claim" in entries):
        raise InputError("give either a model with a [claim], or an [identity], but not both")
    if "identity" in entries:
        file = _identity_file(entries, texts)
    elif not entries.get("claim"):
        raise InputError("there is nothing to check; add a [claim] or an [identity] table")
    elif model_class is None:
        raise InputError('a [claim] needs a model, as in model = "mm1"')
    else:
        file = _model_file(model_class, entries, texts, diagram.variables if diagram else ())
        file = replace(file, parameters=file.parameters | (diagram.cells if diagram else {}))
    return replace(file, written=texts.written, _document=document)


def _identity_file(entries: Mapping[str, Any], texts: Texts) -> FormulaFile:
    if "arguments" in entries:
        raise InputError("[arguments] names the arguments of a measure; an [identity] has none")
    names = _identity_names(entries, texts)
    formulas = Formulas(names, entries["assume"])
    stated = _relations(entries["identity"], formulas)
    sides = [side for left, _, right in stated for side in (left, right)]
    for side in sides:
        names.require_no_late_use(side.parsed)
    symbols = tuple(name for name in names.declared if name not in names.abbreviations)
    known = {*symbols, *names.integers}.union(*(side.parsed.names for side in sides))
    for _ in formulas.conditions:
        # A name that is tied to a variable is one more variable; any other is likely a slip.
        known.update(
            *(c.parsed.names for c in formulas.conditions if known & c.parsed.names.keys())
        )
    for condition in formulas.conditions:
        require_known(condition.parsed, sorted(known), names.abbreviations)
    free = sorted({name for read in [*sides, *formulas.conditions] for name in read.value.names})
    formulas.add_stated_integers([*sides, *formulas.conditions])
    if (
        "i" in free
        and "i" not in names.integers
        and "i" not in names.definitions
        and any(is_latex(s.text) for s in sides)
    ):
        formulas.notes.append(r"i was read as a real variable. The imaginary unit is \mathrm{i}.")
    return FormulaFile(
        identities=tuple(IdentitySides(a.formula(), sign, b.formula()) for a, sign, b in stated),
        assume=tuple(condition.formula() for condition in formulas.conditions),
        integers=tuple(names.integers),
        free=tuple(free),
        symbols=symbols,
        let=tuple(names.let),
        notes=tuple(formulas.notes),
    )


def _identity_names(entries: Mapping[str, Any], texts: Texts) -> Names:
    """Without a model, a parameter is an abbreviation that may use any other."""
    names = Names(entries, [*entries["parameters"], *entries.get("let", {}).items()], texts)
    symbols = [name for name in names.declared if name not in names.abbreviations]
    names.definitions = Definitions(variables=[*symbols, *names.integers], needs_smoothness=True)
    names.know(names.integers)
    parameters = [read_heading(key)[0] for key, _ in entries["parameters"]]

    def needs(name: str) -> list[str]:
        used = names.needs(name, sees_all=name in parameters)
        return [other for other in names.abbreviations if other in used]

    for name in dict.fromkeys([*in_order(parameters, needs), *names.abbreviations]):
        names.define(name)
    return names


def _relations(given: Mapping[str, Any], formulas: Formulas) -> list[tuple[Read, str, Read]]:
    keys = ["left", "right", *BOUNDS, "equation"]
    table = {resolve_name(key, keys, "entry"): value for key, value in given.items()}
    if len(given) == 1 and "equation" in table:
        return formulas.equation("equation", table["equation"])
    bounds = [(key, relation, table[key]) for key, relation in BOUNDS.items() if key in table]
    if "left" not in table or len(given) != 1 + (len(bounds) or "right" in table) or len(given) < 2:
        raise InputError(
            "[identity] needs left and right, once each, or else an equation; "
            "at_most and at_least may take the place of right"
        )
    left = formulas.side("left", table["left"])
    rights = bounds or with_relations("right", table["right"])
    return [(left, relation, formulas.side(label, text)) for label, relation, text in rights]


def _model_file(
    model: type[Model], entries: Mapping[str, Any], texts: Texts, states: Sequence[str]
) -> FormulaFile:
    names, given = ModelNames(model, entries, texts), _by_measure(model, entries["claim"])
    formulas = Formulas(names, entries["assume"])
    stated = [
        (measure, relation, isinstance(value, list), formulas.claims(label, value))
        for measure, item in given.items()
        for label, relation, value in with_relations(measure, item)
    ]
    conditions = formulas.conditions
    reads = [*conditions, *(part for *_, parts in stated for part in parts)]
    formulas.add_stated_integers(reads)
    assumed = [name for condition in conditions for name in condition.parsed.names]
    arguments = Arguments(entries.get("arguments", {}), names, given, assumed, states)
    claims = []
    for measure, relation, by_state, parts in stated:
        for part in parts:
            arguments.require_known(part.parsed, [measure])
        trees = tuple(part.formula(arguments.renaming) for part in parts)
        claims.append(MeasureClaim(measure, relation, trees, by_state))
    for condition in conditions:
        arguments.require_known(condition.parsed, given)
    names.require_all_known(
        [*names.known, *names.declared, *ARGUMENTS, *states, *arguments.renaming]
    )

    values = names.all_values({name for read in reads for name in read.parsed.names})
    values = {name: _renamed(value, arguments.renaming) for name, value in values.items()}
    numbers = [entry for value in values.values() for entry in entries_of(value)]
    free = [*(name for entry in numbers for name in sorted(entry.names)), *arguments.further]
    assume = [condition.formula(arguments.renaming) for condition in conditions]
    for whole in arguments.whole_conditions:
        assume.append(
            ReadFormula("assume", str(whole), whole, substituted(whole, arguments.renaming))
        )
    parameters, irrational = model_parameters(values, [*free, *ARGUMENTS])
    return FormulaFile(
        model=model,
        claims=tuple(claims),
        parameters=parameters,
        irrational=irrational,
        assume=tuple(assume),
        integers=arguments.integers,
        free=tuple(dict.fromkeys(free)),
        symbols=names.symbols,
        let=tuple(names.let),
        own_names=arguments.own_names,
        notes=(*names.notes(), *formulas.notes),
    )


def _by_measure(model: type[Model], table: Mapping[str, Any]) -> dict[str, Any]:
    given = {}
    for key, value in table.items():
        measure = resolve_name(key, model._measures, f"{model._family} measure")
        if measure in given:
            raise InputError(f"{measure} is claimed twice")
        given[measure] = value
    return given


def _renamed(value: Value, renaming: Mapping[str, Expr]) -> Value:
    if isinstance(value, tuple):
        return tuple(_renamed(item, renaming) for item in value)
    return substituted(value, renaming)

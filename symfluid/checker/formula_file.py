"""Formula files: claims about a model, or an identity, as trees and as they were typed."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from symfluid.checker.reading.arguments import Arguments
from symfluid.checker.reading.entries import (
    BOUNDS,
    Texts,
    Written,
    listed,
    read_entries,
    with_relations,
)
from symfluid.checker.reading.model_names import ModelNames
from symfluid.checker.reading.names import Names, in_order
from symfluid.checker.reading.parameters import divides_by_zero, model_parameters
from symfluid.core.errors import InputError, LimitError
from symfluid.core.files import read_document
from symfluid.core.names import match_name, resolve_name
from symfluid.language.definitions import Definitions, entries_of, read_heading
from symfluid.language.scope import Parsed, Value, require_known
from symfluid.language.size import rational_value
from symfluid.language.syntax import Source
from symfluid.language.tree import RELATIONS, Expr, substituted
from symfluid.models.measures import ARGUMENTS
from symfluid.models.model import Model
from symfluid.models.registry import family

FORMULA_FILE_FORMAT = 1


class Formula(NamedTuple):
    """`as_read` is in the author's names, with [let] and the given parameters written out.

    `tree` is the same with a measure's arguments under our names, and is what gets evaluated.
    """

    label: str
    text: str
    as_read: Expr
    tree: Expr


class Identity(NamedTuple):
    left: Formula
    # "==", "<=" or ">=".
    relation: str
    right: Formula


class MeasureClaim(NamedTuple):
    """That a measure stands in a relation to one formula, or to one for each state."""

    measure: str
    relation: str
    formulas: tuple[Formula, ...]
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
    identities: tuple[Identity, ...] = ()
    # As `Model._build` takes them: Fractions, SymPy rational functions and lists of those.
    parameters: dict[str, Any] = field(default_factory=dict)
    # The values of the symbols that stand in for parameters such as sqrt(2).
    irrational: dict[str, Expr] = field(default_factory=dict)
    assume: tuple[Formula, ...] = ()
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

    def with_text(self, label: str, text: str) -> "FormulaFile":
        """The file with one of its `written` texts changed."""
        texts = {key: written.text for key, written in self.written.items()}
        return read_formulas(self._document, texts | {label: text})


def is_formula_file(path: str | os.PathLike[str]) -> bool:
    """Whether a file holds formulas, and not just a model."""
    return any(
        match_name(key, ["claim", "claims", "identity", "let"]) for key in read_document(path)
    )


def read_formula_file(path: str | os.PathLike[str]) -> FormulaFile:
    document = read_document(path)
    try:
        return read_formulas(document)
    except InputError as error:
        kind = LimitError if isinstance(error, LimitError) else InputError
        raise kind(f"{path}: {error}") from None


def read_formulas(document: Mapping[str, Any], changed: Mapping[str, str] = {}) -> FormulaFile:
    """The tables of a file. `changed` holds, by label, texts to read in place of its own."""
    model = next((v for key, v in document.items() if match_name(key, ["model"])), None)
    if model is not None and not isinstance(model, str):
        raise InputError('model must name a family, as in model = "mm1"')
    model_class = None if model is None else family(model)
    parameters = [p.name for p in model_class._parameters] if model_class else []
    entries, texts = read_entries(document, parameters), Texts(changed)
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
        file = _model_file(model_class, entries, texts)
    return replace(file, written=texts.written, _document=document)


class _Read(NamedTuple):
    source: Source
    parsed: Parsed

    def formula(self, renaming: Mapping[str, Expr] = {}) -> Formula:
        value = self.parsed.value
        assert isinstance(value, Expr)
        return Formula(*self.source, value, substituted(value, renaming))


def _number(label: str, value: Any, names: Names) -> _Read:
    source = names.texts.source(label, value)
    read = _Read(source, names.read(source, "number", keep=True))
    if divides_by_zero(read.formula().as_read):
        raise InputError(f"{label} has no value anywhere: it divides by zero")
    return read


def _conditions(entries: Mapping[str, Any], names: Names) -> list[_Read]:
    """Those that the values given do not settle."""
    conditions = []
    for item in entries["assume"]:
        source = names.texts.source("assume", item)
        read = _Read(source, names.read(source, "condition"))
        truth = _truth(read.formula().as_read)
        if truth is False:
            source.fail(0, "this is false with the values given, so there is nothing to check")
        conditions += [] if truth else [read]
    return conditions


def _truth(condition: Expr) -> bool | None:
    """Of a condition that comparisons between rational numbers settle."""
    if condition.op in RELATIONS:
        difference = rational_value(condition.args[0] - condition.args[1])
        if difference is None:
            return None
        return (difference > 0) - (difference < 0) in RELATIONS[condition.op]
    truths = [_truth(part) for part in condition.args]
    if condition.op == "not":
        return None if truths[0] is None else not truths[0]
    if condition.op in ("and", "or"):
        deciding = condition.op == "or"
        return deciding if deciding in truths else None if None in truths else not deciding
    return condition.op == "True"


def _identity_file(entries: Mapping[str, Any], texts: Texts) -> FormulaFile:
    if "arguments" in entries:
        raise InputError("[arguments] names the arguments of a measure; an [identity] has none")
    lets = entries.get("let", {})
    names = Names(entries, [*entries["parameters"], *lets.items()], texts)
    symbols = [name for name in names.declared if name not in names.abbreviations]
    names.definitions = Definitions(variables=[*symbols, *names.integers])
    first = [read_heading(key)[0] for key, _ in entries["parameters"]]
    needs = names.needs_of_abbreviations()
    needs |= {name: names.mentions(names.abbreviations[name].source) for name in first}
    for name in dict.fromkeys([*in_order(first, needs), *names.abbreviations]):
        names.define(name)

    left, *rights = _sides(entries["identity"])
    sides = [_number(label, text, names) for label, _, text in (left, *rights)]
    for side in sides:
        names.require_no_late_use(side.parsed)
    known = {*symbols, *names.integers}.union(*(side.parsed.names for side in sides))
    conditions = _conditions(entries, names)
    for _ in conditions:
        # A name that is tied to a variable is one more variable; any other is likely a slip.
        known.update(*(c.parsed.names for c in conditions if known & c.parsed.names.keys()))
    for condition in conditions:
        require_known(condition.parsed, sorted(known), names.abbreviations)
    left_side, *right_sides = (side.formula() for side in sides)
    assume = tuple(condition.formula() for condition in conditions)
    free = frozenset[str]().union(*(f.tree.names for f in (left_side, *right_sides, *assume)))
    return FormulaFile(
        identities=tuple(
            Identity(left_side, relation, right)
            for (_, relation, _), right in zip(rights, right_sides, strict=True)
        ),
        assume=assume,
        integers=tuple(names.integers),
        free=tuple(sorted(free)),
        symbols=tuple(symbols),
        let=tuple(names.let),
    )


def _sides(given: Mapping[str, Any]) -> list[tuple[str, str, Any]]:
    """The left side, then each formula that it is held against."""
    table = {resolve_name(k, ["left", "right", *BOUNDS], "entry"): v for k, v in given.items()}
    bounds = [(key, relation, table[key]) for key, relation in BOUNDS.items() if key in table]
    if len(table) != len(given) or "left" not in table or ("right" in table) == bool(bounds):
        raise InputError(
            "[identity] needs left and right, once each; at_most or at_least may replace right"
        )
    return [("left", "==", table["left"]), *(bounds or with_relations("right", table["right"]))]


def _model_file(model: type[Model], entries: Mapping[str, Any], texts: Texts) -> FormulaFile:
    names, given = ModelNames(model, entries, texts), _by_measure(model, entries["claim"])
    conditions = _conditions(entries, names)
    assumed = [name for condition in conditions for name in condition.parsed.names]
    arguments = Arguments(entries.get("arguments", {}), names, given, assumed)
    reads, claims = list(conditions), []
    for measure, stated in given.items():
        for label, relation, value in with_relations(measure, stated):
            by_state = isinstance(value, list)
            labels = [f"{label}[{state}]" for state in range(len(value))] if by_state else [label]
            if not labels:
                raise InputError(f"{measure} is an empty list; give one formula for each state")
            parts = [_number(*item, names) for item in zip(labels, listed(value), strict=True)]
            for part in parts:
                arguments.require_known(part.parsed, [measure])
            formulas = tuple(part.formula(arguments.renaming) for part in parts)
            claims.append(MeasureClaim(measure, relation, formulas, by_state))
            reads += parts
    for condition in conditions:
        arguments.require_known(condition.parsed, given)
    names.require_all_known([*names.known, *names.declared, *ARGUMENTS, *arguments.renaming])

    values = names.all_values({name for read in reads for name in read.parsed.names})
    values = {name: _renamed(value, arguments.renaming) for name, value in values.items()}
    trees = [entry for value in values.values() for entry in entries_of(value)]
    free = [*(name for entry in trees for name in sorted(entry.names)), *arguments.further]
    parameters, irrational = model_parameters(values, [*free, *ARGUMENTS])
    return FormulaFile(
        model=model,
        claims=tuple(claims),
        parameters=parameters,
        irrational=irrational,
        assume=tuple(condition.formula(arguments.renaming) for condition in conditions),
        integers=arguments.integers,
        free=tuple(dict.fromkeys(free)),
        symbols=names.symbols,
        let=tuple(names.let),
        own_names=arguments.own_names,
        notes=tuple(names.notes()),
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

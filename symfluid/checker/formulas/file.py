"""Formula files: claims about a model, or an identity."""

import os
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

import sympy

from symfluid.checker.formulas.context import Parsed, require_known, with_poles
from symfluid.checker.formulas.deadline import OutOfTime, run_within
from symfluid.checker.formulas.definitions import Definitions, as_source, read_name
from symfluid.checker.formulas.limits import MAX_DEFINITIONS, MAX_PARSE_SECONDS
from symfluid.core.brackets import read_brackets
from symfluid.core.errors import InputError, LimitError
from symfluid.core.files import read_document
from symfluid.core.names import match_name, resolve_name
from symfluid.models.measures import MEASURES
from symfluid.models.model import Model
from symfluid.models.registry import family

FORMULA_FILE_FORMAT = 1
_TABLES = ("parameters", "let", "claim", "identity")
_KEYS = ("format", "model", "assume", "integers", *_TABLES)
_NOTES = ("title", "name", "description", "source", "comment")
# Abbreviations that a family's formulas may use without defining them.
_CUSTOMARY = {"mm1": {"rho": "lam*r/(mu*c)"}}


class Identity(NamedTuple):
    left: Any
    right: Any


@dataclass(frozen=True)
class FormulaFile:
    """All expressions are in plain symbols, with [let] and the given parameters written out.

    Either `model` and `claims` are set, or `identity` is.
    """

    model: type[Model] | None = None
    # As `Model._build` takes them: Fractions, SymPy expressions and lists of those.
    parameters: dict[str, Any] = field(default_factory=dict)
    assume: tuple[Any, ...] = ()
    # By measure: one expression, or a tuple of them by state.
    claims: dict[str, Any] = field(default_factory=dict)
    integers: tuple[str, ...] = ()
    identity: Identity | None = None


def is_formula_file(path: str | os.PathLike[str]) -> bool:
    """Whether a file holds formulas, and not just a model."""
    return any(
        match_name(key, ["claim", "claims", "identity", "let"]) for key in read_document(path)
    )


def read_formula_file(path: str | os.PathLike[str]) -> FormulaFile:
    document = read_document(path)
    try:
        return run_within(MAX_PARSE_SECONDS, lambda: _read(document))
    except OutOfTime:
        raise LimitError(f"{path} is past the limit of {MAX_PARSE_SECONDS} s to read") from None
    except InputError as error:
        kind = LimitError if isinstance(error, LimitError) else InputError
        raise kind(f"{path}: {error}") from None


def _read(document: dict[str, Any]) -> FormulaFile:
    model = next((v for key, v in document.items() if match_name(key, ["model"])), None)
    if model is not None and not isinstance(model, str):
        raise InputError('model must name a family, as in model = "mm1"')
    model_class = None if model is None else family(model)
    entries = _entries(document, [p.name for p in model_class._parameters] if model_class else [])
    if str(entries.get("format", FORMULA_FILE_FORMAT)) != str(FORMULA_FILE_FORMAT):
        raise InputError(f"its format is {entries['format']}; this release reads format 1")
    if "identity" in entries and (model_class or "claim" in entries):
        raise InputError("give either a model with a [claim], or an [identity], but not both")
    if "identity" in entries:
        return _identity_file(entries)
    if not entries.get("claim"):
        raise InputError("there is nothing to check; add a [claim] or an [identity] table")
    if model_class is None:
        raise InputError('a [claim] needs a model, as in model = "mm1"')
    return _model_file(model_class, entries)


def _entries(document: dict[str, Any], parameters: Collection[str]) -> dict[str, Any]:
    """The top-level entries by name. Parameters may stand there, as in a model file."""
    entries: dict[str, Any] = {}
    loose: dict[str, Any] = {}
    for typed, value in _with_strays(document):
        key = resolve_name(typed, [*_KEYS, *parameters, *_NOTES], "entry")
        if key in entries or key in loose:
            raise InputError(f"{key} is given twice")
        if key in _TABLES and not isinstance(value, dict):
            raise InputError(f"{key} must be a table, under the heading [{key}]")
        if isinstance(value, dict | list) and len(value) > MAX_DEFINITIONS:
            raise LimitError(f"{key} is past the limit of {MAX_DEFINITIONS} entries")
        (loose if key in parameters else entries)[key] = value
    entries["parameters"] = [*loose.items(), *entries.get("parameters", {}).items()]
    return entries


def _with_strays(document: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """TOML files a line written below a heading under that heading; these keys are meant above."""
    for key, value in document.items():
        strays = (
            [k for k in value if k in ("assume", "integers")] if isinstance(value, dict) else []
        )
        yield key, {k: v for k, v in value.items() if k not in strays} if strays else value
        yield from ((stray, value[stray]) for stray in strays)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _conditions(entries: dict[str, Any], names: Definitions) -> list[Parsed]:
    conditions = []
    for item in _listed(entries.get("assume", [])):
        source = as_source("assume", item)
        conditions.append(names.read(source, "condition"))
        if conditions[-1].value == sympy.false:
            source.fail(0, "this is false with the values given, so there is nothing to check")
    return conditions


def _assumptions(conditions: list[Parsed], names: Definitions, known: list[str]) -> list[Any]:
    for parsed in conditions:
        require_known(parsed, known, names.defined)
    return [part for c in conditions for part in sympy.And.make_args(c.value) if part != sympy.true]


def _identity_file(entries: dict[str, Any]) -> FormulaFile:
    names = Definitions(keeps_poles=True)
    integers = [read_name(item, "integers") for item in _listed(entries.get("integers", []))]
    for name in integers:
        names.add_parameter(name, sympy.Symbol(name), is_bindable=True)
    for key, value in [*entries["parameters"], *entries.get("let", {}).items()]:
        names.add(key, value)
    table = {resolve_name(k, Identity._fields, "entry"): v for k, v in entries["identity"].items()}
    if len(table) != 2 or len(entries["identity"]) != 2:
        raise InputError("[identity] needs left and right, once each")
    sides = [names.read(as_source(side, table[side]), "number") for side in Identity._fields]
    for side, parsed in zip(Identity._fields, sides, strict=True):
        _require_value(side, parsed.value)
        names.require_no_late_use(parsed)
    known = {*integers, *sides[0].names, *sides[1].names}
    conditions = _conditions(entries, names)
    for _ in conditions:
        # A name that is tied to a variable is one more variable; any other is likely a slip.
        known.update(*(c.names for c in conditions if known & c.names.keys()))
    assume = _assumptions(conditions, names, sorted(known))
    identity = Identity(*map(with_poles, sides))
    return FormulaFile(assume=tuple(assume), integers=tuple(integers), identity=identity)


def _model_file(model: type[Model], entries: dict[str, Any]) -> FormulaFile:
    names, parameters = Definitions(), _parameters(model, entries["parameters"])
    integers = [read_name(item, "integers") for item in _listed(entries.get("integers", []))]
    for name, value in parameters.items():
        names.add_parameter(name, _as_sympy(value))
    scalars = [
        p.name for p in model._parameters if p.shape == "scalar" and p.name not in parameters
    ]
    symbols = {s.name for value in parameters.values() for s in _symbols(value)}
    for name in [*scalars, *sorted(symbols - {*scalars, *parameters})]:
        names.add_parameter(name, sympy.Symbol(name))
    known, lets = list(names.defined), entries.get("let", {})
    for name, text in _CUSTOMARY.get(model._family, {}).items():
        if name not in [*known, *map(_key_name, lets)]:
            names.add(name, text)
    for key, value in lets.items():
        names.add(key, value)

    claims: dict[str, Any] = {}
    for key, value in entries["claim"].items():
        measure = resolve_name(key, model._measures, f"{model._family} measure")
        if measure in claims:
            raise InputError(f"{measure} is claimed twice")
        claims[measure] = _claim(measure, value, names, known)
    arguments = [name for measure in claims for name in MEASURES[measure].arguments]
    assume = _assumptions(_conditions(entries, names), names, [*known, *arguments])
    names.require_all_known([*known, "j", "x", "t", "n", *arguments])
    # A formula that speaks of the capacity is about a finite buffer of any size.
    for parameter in model._parameters:
        if parameter.optional and parameter.name in scalars and parameter.name in names.used:
            parameters[parameter.name] = parameter.symbol()
    return FormulaFile(model, parameters, tuple(assume), claims, tuple(integers))


def _key_name(key: str) -> str:
    return read_name(key.partition("(")[0], "[let]")


def _claim(measure: str, value: Any, names: Definitions, known: list[str]) -> Any:
    takes = MEASURES[measure]
    for name in takes.required:
        if name in names.defined:
            raise InputError(f"{name} is the argument of {measure}; give your {name} another name")
    formulas = []
    for state, item in enumerate(_listed(value)):
        label = f"{measure}[{state}]" if isinstance(value, list) else measure
        parsed = names.read(as_source(label, item), "number")
        require_known(
            parsed, [*known, *(a for a in takes.arguments if a != "start")], names.defined
        )
        formulas.append(_require_value(label, parsed.value))
    if not formulas:
        raise InputError(f"{measure} is an empty list; give one formula for each state")
    return tuple(formulas) if isinstance(value, list) else formulas[0]


def _require_value(label: str, value: Any) -> Any:
    if value in (sympy.nan, sympy.zoo):
        raise InputError(f"{label} has no value anywhere: it divides by zero, or has a pole")
    return value


def _parameters(model: type[Model], given: list[tuple[str, Any]]) -> dict[str, Any]:
    """A value may use the parameters above it. Any other name in it is a free symbol."""
    names, parameters = Definitions(), {}
    known = [parameter.name for parameter in model._parameters]
    for key, value in given:
        name = resolve_name(key, known, f"{model._family} parameter")
        if name in parameters:
            raise InputError(f"{name} is given twice")
        if isinstance(value, str) and value.lstrip().startswith("["):
            value = read_brackets(value, name)
        parameters[name] = _parameter_value(name, value, names, depth=0)
        if name in names.used and _as_sympy(parameters[name]) != sympy.Symbol(name):
            raise InputError(f"{name} is used before it is given; move it up in [parameters]")
        names.add_parameter(name, _as_sympy(parameters[name]))
    return parameters


def _parameter_value(name: str, value: Any, names: Definitions, depth: int) -> Any:
    if isinstance(value, list) and depth < 2:
        return [_parameter_value(name, item, names, depth + 1) for item in value]
    source = as_source(name, value)
    number = names.read(source, "number").value
    if number.is_Rational:
        return Fraction(number.p, number.q)
    if not (number.free_symbols and number.is_rational_function()):
        source.fail(0, "a parameter must be rational, such as 2, 1/3 or 2*lam")
    return number


def _as_sympy(value: Any) -> Any:
    return tuple(map(_as_sympy, value)) if isinstance(value, list) else sympy.S.One * value


def _symbols(value: Any) -> set[Any]:
    if isinstance(value, list):
        return {symbol for item in value for symbol in _symbols(item)}
    return set(getattr(value, "free_symbols", ()))

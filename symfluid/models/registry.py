"""The families by their command-line names. A new family adds one line to `FAMILIES`."""

import importlib
import os
from fractions import Fraction
from pathlib import Path
from typing import Any

from symfluid.core.errors import InputError
from symfluid.core.exact import exact_text
from symfluid.core.files import read_document
from symfluid.core.names import match_name, resolve_name
from symfluid.models.model import Model

# name: class. The module is the name with underscores; it is loaded on first use.
FAMILIES = {
    "mm1": "MM1",
    "infinite-birth-death": "InfiniteBirthDeath",
    "on-off": "OnOff",
    "birth-death": "BirthDeath",
    "markov": "Markov",
    "multi-regime": "MultiRegime",
    "diagram": "Diagram",
    "energy": "EnergyQueue",
    "chain-sequence": "ChainSequence",
}
MODEL_FILE_FORMAT = 1


def family(name: str) -> type[Model]:
    name = resolve_name(name, FAMILIES, "model")
    module = importlib.import_module(f"symfluid.models.{name.replace('-', '_')}")
    found: type[Model] = getattr(module, FAMILIES[name])
    return found


def with_matrices_read(document: dict[str, Any], folder: str) -> dict[str, Any]:
    """A formula file's entries, with each vector and matrix of its model as lists of texts."""
    name = next((value for key, value in document.items() if match_name(key, ["model"])), None)
    parameters = named_model(name)[0]._parameters if isinstance(name, str) else ()
    known = {parameter.name: parameter for parameter in parameters if parameter.rank}

    def read(key: str, value: Any) -> Any:
        if match_name(key, ["parameters"]) and isinstance(value, dict):
            return {typed: read(typed, item) for typed, item in value.items()}
        found = match_name(key, [parameter.name for parameter in parameters])
        return _as_texts(known[found].loaded(value, folder)) if found in known else value

    return {key: read(key, value) for key, value in document.items()}


def _as_texts(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_as_texts, value))
    return exact_text(value) if isinstance(value, Fraction) else value


def gallery() -> dict[str, Path]:
    """The diagrams that come with symfluid, by name."""
    files = (Path(__file__).parent / "diagram" / "gallery").glob("*.toml")
    return {file.stem: file for file in sorted(files)}


def named_model(name: str) -> tuple[type[Model], dict[str, Any]]:
    """A family with no parameters set, or a diagram of the gallery with its own."""
    if not match_name(name, FAMILIES):
        name = resolve_name(name, [*FAMILIES, *gallery()], "model")
        return read_model_file(gallery()[name])
    return family(name), {}


def read_model_file(path: str | os.PathLike[str]) -> tuple[type[Model], dict[str, Any]]:
    """The family that a TOML or JSON file names, and its parameters as yet unvalidated."""
    entries = list(read_document(path).items())
    names = [value for key, value in entries if match_name(key, ["model"])]
    if len(names) != 1 or not isinstance(names[0], str):
        raise InputError(f'{path} must name its family once, as in model = "markov"')
    for key, value in entries:
        if match_name(key, ["format"]) and str(value) != str(MODEL_FILE_FORMAT):
            raise InputError(f"{path} has format {value}; this release reads {MODEL_FILE_FORMAT}")
    model_class = family(names[0])
    if model_class._family == "diagram":
        from symfluid.models.diagram.parameters import from_file

        given = from_file({k: v for k, v in entries if not match_name(k, ["model", "format"])})
        return model_class._for_entries(given), given
    known = {parameter.name: parameter for parameter in model_class._parameters}
    parameters: dict[str, Any] = {}
    for key, value in entries:
        reserved = match_name(key, ["model", "format", "parameters"])
        if reserved in ("model", "format"):
            continue
        nested = reserved == "parameters" and isinstance(value, dict)
        for typed, item in value.items() if nested else [(key, value)]:
            name = resolve_name(typed, known, f"{model_class._family} parameter")
            if name in parameters:
                raise InputError(f"{path} gives {name} twice")
            parameters[name] = known[name].loaded(item, os.path.dirname(path))
    return model_class, parameters

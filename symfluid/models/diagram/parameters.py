"""A diagram's entries, parameters and states, as commands and tables give them."""

from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any

from symfluid.core.errors import InputError
from symfluid.core.exact import as_list, brief, integer, is_symbolic
from symfluid.core.limits import MAX_STATE_INDEX
from symfluid.core.names import match_name, quoted, resolve_name, suggestion
from symfluid.enclosure.infinite.chain import State
from symfluid.language.syntax import canonical_name
from symfluid.models.diagram.description import BY_STATE, ENTRIES, NUMBER_THE_STATES, Description
from symfluid.models.measures import ARGUMENTS
from symfluid.models.parameters import CAPACITY, Parameter, named_parameter

ENTRY_PARAMETERS = (
    Parameter("states", "the range of each state variable", "formula", "real"),
    Parameter("transitions", "the moves between the states", "formula", "real"),
    Parameter("net_rate", "net rate in each state", "formula", "real"),
    *(Parameter(name, f"{name} in each state", "formula", "real", True) for name in BY_STATE[1:]),
)
# A table's own columns, and the keys of a model file.
_TAKEN = ("suite", "case", "model", "measure", "value", "lower", "upper", "note", "format")


def column_name(name: str) -> str:
    """A parameter such as p, which is also an argument, goes by `parameter_p`."""
    is_taken = name in ARGUMENTS or name.lower() in (*_TAKEN, *ENTRIES, "variance", "parameters")
    return named_parameter(name) if is_taken else name


def declared(names: Iterable[str]) -> tuple[Parameter, ...]:
    own = (Parameter(column_name(name), "parameter of the diagram", sign="real") for name in names)
    return *ENTRY_PARAMETERS, *(each for each in own if each.name != "B"), CAPACITY


def sorted_out(given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The entries, and the values of the named parameters and of B, in any of their spellings."""
    entries: dict[str, Any] = {}
    values: dict[str, Any] = {}

    def put(table: dict[str, Any], name: str, value: Any) -> None:
        if value is not None and table.setdefault(name, value) is not value:
            raise InputError(f"{name} is given twice")

    for key, value in given.items():
        entry = match_name(str(key), (*ENTRIES, "variance", "parameters"))
        if entry == "parameters" and isinstance(value, Mapping):
            for name, item in value.items():
                put(values, canonical_name(str(name)), item)
        elif entry == "parameters" and value is not None:
            raise InputError(f"parameters gives each name a number; got {quoted(value)}")
        elif entry is not None:
            put(entries, "variances" if entry == "variance" else entry, value)
        else:
            put(values, canonical_name(str(key).removeprefix(named_parameter(""))), value)
    return entries, values


def require_values(description: Description, values: Mapping[str, Any]) -> None:
    for name in values.keys() & description.names:
        raise InputError(f"{name} is a state variable, so it cannot also be a parameter")
    for name, low, high in description.variables:
        ends = [end.value for end in (low, high) if end is not None and end.op == "name"]
        if len(ends) == 2 and {*values, *description.names}.isdisjoint(ends):
            raise InputError(
                f"the range of {name} runs from {quoted(ends[0])} to {quoted(ends[1])}, which have "
                f"no values; give them values if they are parameters; {NUMBER_THE_STATES}"
            )
    for name, place in description.parameters().items():
        if name not in values:
            raise InputError(
                f"{place} uses {quoted(name)}, which is no state variable and has no value"
                f"{suggestion(name, [*values, *description.names])} "
                f"(if it is a parameter, give {name} a value)"
            )


def from_file(document: Mapping[str, Any]) -> dict[str, Any]:
    """A model file's entries and values in one table, under the names that commands use."""
    entries, values = sorted_out(document)
    for name, value in values.items():
        if name in document and isinstance(value, list | dict):
            resolve_name(name, ENTRIES, "entry of a diagram")
    # In TOML, a line below [parameters] belongs to that table.
    if "net_rate" not in entries and "inflow" not in entries:
        entries |= {name: values.pop(name) for name in ENTRIES if name in values}
    if not entries.keys() & {"net_rate", "inflow"}:
        for name in values.keys() & document.keys():
            if suggestion(name, ENTRIES):
                resolve_name(name, ENTRIES, "entry of a diagram")
    return entries | {column_name(name): value for name, value in values.items()}


def names_a_state(argument: str, value: object) -> bool:
    is_given = not (value is None or is_symbolic(value))
    return is_given and argument in ARGUMENTS and ARGUMENTS[argument].is_state


def read_state(value: Any, label: str, names: Sequence[str], states: Container[State]) -> State:
    """From a number, or a list with one for each state variable."""
    items = as_list(value)
    if len(items := [value] if items is None else items) != len(names):
        example = f"[{','.join('0' * len(names))}]" if names[1:] else "0"
        raise InputError(
            f"the state {label} must give {' and '.join(names)}, as in {label}={example}"
        )
    state = tuple(integer(item, f"the state {label}", None, MAX_STATE_INDEX) for item in items)
    if state not in states:
        shown = ", ".join(f"{name} = {brief(v)}" for name, v in zip(names, state, strict=True))
        raise InputError(f"{label} is not a state: the diagram never reaches {shown}")
    return state

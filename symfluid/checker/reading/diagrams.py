"""A diagram in a formula file: its own entries, set apart from those that every model has."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from symfluid.core.names import match_name
from symfluid.language.syntax import canonical_name
from symfluid.models.diagram import Diagram
from symfluid.models.diagram.description import ENTRIES, describe
from symfluid.models.diagram.parameters import sorted_out
from symfluid.models.model import Model
from symfluid.models.parameters import CAPACITY, Parameter


class DiagramEntries(NamedTuple):
    # A family whose parameters are the diagram's own, under the names in its formulas.
    family: type[Model]
    variables: tuple[str, ...]
    # The entries, as `Diagram._build` takes them, and the rest of the file.
    cells: dict[str, str]
    rest: dict[str, Any]


def diagram_entries(document: Mapping[str, Any], preset: Mapping[str, Any]) -> DiagramEntries:
    """`preset` is a diagram of the gallery. Only its entries count, and not its numbers."""
    own = {key: value for key, value in document.items() if match_name(key, (*ENTRIES, "variance"))}
    description = describe(sorted_out(preset)[0] | sorted_out(own)[0])
    names = (name for name in description.parameters() if name != CAPACITY.name)
    parameters = (*(Parameter(name, "of the diagram", sign="real") for name in names), CAPACITY)
    rest = {key: value for key, value in document.items() if key not in own}
    for key, table in rest.items():
        if match_name(key, ["parameters"]) and isinstance(table, dict):
            rest[key] = {canonical_name(name): value for name, value in table.items()}
    family = type("Diagram", (Diagram,), {"_parameters": parameters})
    return DiagramEntries(family, description.names, description.cells(), rest)

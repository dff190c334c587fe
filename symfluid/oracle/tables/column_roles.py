"""Which columns of a table hold labels, which hold values, and which hold a point's inputs."""

from collections.abc import Iterable
from functools import lru_cache
from typing import TypeVar

from symfluid.core.errors import InputError
from symfluid.models.measures import MEASURES
from symfluid.oracle.columns import VALUE
from symfluid.oracle.tables.column_names import (
    RESERVED,
    known_name,
    optional_inputs,
    plain_readings,
)
from symfluid.oracle.tables.headings import Heading, read_heading

Role = TypeVar("Role")


@lru_cache(maxsize=256)
def reserved_columns(names: tuple[str, ...]) -> dict[str, tuple[int, ...]]:
    return _indices([known_name(name, RESERVED) for name in names])


@lru_cache(maxsize=256)
def value_columns(
    names: tuple[str, ...], measure: str | None, parameters: tuple[str, ...]
) -> dict[Heading, tuple[int, ...]]:
    """The values that a row reports. Each heading has its measure, by default `measure`."""
    headings = _indices([None if name in parameters else read_heading(name) for name in names])
    if plain := reserved_columns(names).get(VALUE):
        headings = {Heading(None): plain}
    # Beside a column such as tail, the names k and eps=1e-6 are somebody's own.
    if any(len(heading.measure or "") > 1 for heading in headings):
        headings = {h: at for h, at in headings.items() if not _is_stray_letter(h, names, measure)}
    if any(heading.measure and not heading.settings for heading in headings):
        headings = {h: at for h, at in headings.items() if h.measure or not h.settings}
    if measure is None and not (headings and all(heading.measure for heading in headings)):
        raise InputError("no measure is named; add a column `measure`, or give MEASURE after MODEL")
    chosen = {
        heading._replace(measure=heading.measure or measure): columns
        for heading, columns in headings.items()
        if measure is None or heading.measure in (None, measure)
    }
    if headings and not chosen:
        others = ", ".join(dict.fromkeys(str(heading.measure) for heading in headings))
        raise InputError(
            f"there is no column `value` or `{measure}`, only {others}; "
            "rename one, or name them all with --columns"
        )
    return chosen or {Heading(measure): ()}


@lru_cache(maxsize=256)
def input_columns(
    names: tuple[str, ...], takes: tuple[str, ...], variables: tuple[tuple[str, str], ...]
) -> dict[str, tuple[int, ...]]:
    """The columns that bear on a point: what it takes, and what it would be wrong to ignore.

    `N` stands for `n` only where the point takes no N and the table has no column `n`.
    """
    letters = {letter: name for name, letter in variables}
    meanings: list[str | None] = []
    for name in names:
        meaning = known_name(name, takes) or known_name(name, optional_inputs())
        if meaning in names and name != meaning and name.swapcase() == meaning:
            meaning = None
        meanings.append(next(filter(None, map(letters.get, plain_readings(name))), meaning))
    return _indices(meanings)


def _is_stray_letter(heading: Heading, names: tuple[str, ...], measure: str | None) -> bool:
    """Whether a measure of one letter lacks the columns that would show it to be meant."""
    letter = heading.measure or ""
    return len(letter) == 1 and letter != measure and not {*MEASURES[letter].required} <= {*names}


def _indices(roles: Iterable[Role | None]) -> dict[Role, tuple[int, ...]]:
    indices: dict[Role, tuple[int, ...]] = {}
    for index, role in enumerate(roles):
        if role is not None:
            indices[role] = (*indices.get(role, ()), index)
    return indices

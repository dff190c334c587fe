"""Named, versioned sets of cases for other backends."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from symfluid.core.errors import InputError
from symfluid.core.names import quoted, resolve_name
from symfluid.core.query import Query
from symfluid.models.model import Model
from symfluid.models.registry import family
from symfluid.oracle.grid import Grid
from symfluid.oracle.suite_cases import SUITES, CaseSet

SUITE_DIGITS = 20


class SuitePoint(NamedTuple):
    suite: str
    case: str
    model: Model
    query: Query


def suite_points(names: Iterable[str]) -> list[SuitePoint]:
    """The rows of the suites named as `mm1` (its latest version) or `mm1@1`; by default, all."""
    chosen = dict(map(_versioned, list(names) or ["default"]))
    return [
        SuitePoint(suite, case.name, *point)
        for suite, cases in chosen.items()
        for case in cases
        for grid in _grids(case)
        for point in grid.points()
    ]


def suite_sizes() -> dict[str, int]:
    return {name: _size(cases) for name, cases in _all_versions().items()}


def missing_rows(seen: Mapping[str, int]) -> Iterator[str]:
    """Notes on suites that came back short, as when a backend stops half way through a pipe."""
    for name, cases in _all_versions().items():
        if name in seen and seen[name] < (size := _size(cases)):
            yield f"suite {name} has {size} rows, but only {seen[name]} are in the table"


def _all_versions() -> dict[str, tuple[CaseSet, ...]]:
    return {
        f"{name}@{number}": cases
        for name, versions in SUITES.items()
        for number, cases in enumerate(versions, 1)
    }


def _versioned(text: str) -> tuple[str, tuple[CaseSet, ...]]:
    typed, at, version = text.partition("@")
    name = resolve_name(typed, SUITES, "suite")
    latest = len(SUITES[name])
    full_name = f"{name}@{version if at else latest}"
    if full_name not in _all_versions():
        raise InputError(f"there is no suite {quoted(text)}; the latest is {name}@{latest}")
    return full_name, _all_versions()[full_name]


def _size(cases: Iterable[CaseSet]) -> int:
    return sum(grid.size for case in cases for grid in _grids(case))


def _grids(case: CaseSet) -> Iterator[Grid]:
    name, *parameters = case.model.split()
    for request in case.measures.split(";"):
        measure, *arguments = request.split()
        yield Grid(family(name), measure, dict(word.split("=") for word in parameters + arguments))

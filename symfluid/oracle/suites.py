"""Named, versioned sets of cases for other backends."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from symfluid.core.errors import InputError
from symfluid.core.names import quoted, resolve_name
from symfluid.core.query import Query
from symfluid.models.model import Model
from symfluid.models.registry import family
from symfluid.oracle.grid import Grid, Point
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
    return {
        name: sum(grid.size for case in cases for grid in _grids(case))
        for name, cases in _all_versions().items()
    }


class SuiteTally:
    """Notices a suite that came back short or altered: a backend stopped, or rounded an input."""

    def __init__(self) -> None:
        self._times_seen: dict[str, Counter[Point]] = {}
        self._altered, self._first_altered = 0, ""

    def add(self, suite: str, point: Point, line: str) -> None:
        if suite not in self._times_seen:
            if not suite or suite not in _all_versions():
                return
            self._times_seen[suite] = Counter(
                {(each.model, each.query): 0 for each in suite_points([suite])}
            )
        if point in self._times_seen[suite]:
            self._times_seen[suite][point] += 1
        else:
            self._altered, self._first_altered = self._altered + 1, self._first_altered or line

    def notes(self) -> Iterator[str]:
        for name, times in self._times_seen.items():
            if (seen := len(+times)) < len(times):
                yield f"suite {name} has {len(times)} rows, but only {seen} are in the table"
        if self._altered:
            more = f" and {self._altered - 1:,} more" * (self._altered > 1)
            yield (
                f"graded as they stand, but not as their suite has them: line "
                f"{self._first_altered}{more}; was a column dropped, or an input rounded?"
            )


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


def _grids(case: CaseSet) -> Iterator[Grid]:
    name, *parameters = case.model.split()
    for request in case.measures.split(";"):
        measure, *arguments = request.split()
        yield Grid(family(name), measure, dict(word.split("=") for word in parameters + arguments))

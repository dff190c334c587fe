"""Named, versioned sets of cases for other backends."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from symfluid.core.errors import InputError
from symfluid.core.names import quoted, resolve_name
from symfluid.core.query import Query
from symfluid.models.measures import MEASURES
from symfluid.models.model import Model
from symfluid.models.registry import FAMILIES, named_model
from symfluid.oracle.grid import Grid, Point, read_measures
from symfluid.oracle.suite_cases import CaseSet
from symfluid.oracle.suite_versions import SUITES
from symfluid.oracle.tables.column_names import all_inputs

SUITE_DIGITS = 20


class SuitePoint(NamedTuple):
    suite: str
    case: str
    model: Model
    query: Query


class SuiteFilter(NamedTuple):
    """Keeps the rows that a backend can do."""

    # All, if none is named.
    measures: frozenset[str] = frozenset()
    # Parameters, arguments, measures and families.
    without: frozenset[str] = frozenset()

    @classmethod
    def read(cls, measures: Iterable[str], without: Iterable[str]) -> "SuiteFilter":
        """Each text is one name, or several between commas."""
        kept = frozenset(measure for text in measures for measure in read_measures(text))
        typed = [name for text in without for name in text.split(",")]
        known = dict.fromkeys([*all_inputs(), *MEASURES, *FAMILIES]) if typed else {}
        return cls(kept, frozenset(resolve_name(name, known, "name") for name in typed))

    def keeps(self, point: Point) -> bool:
        is_wanted = not self.measures or point[1].measure in self.measures
        return is_wanted and not self.without & _names(point)


def suite_points(names: Iterable[str], keep: SuiteFilter | None = None) -> list[SuitePoint]:
    """The rows of the suites named as `mm1` (its latest version) or `mm1@1`; by default, all."""
    chosen = dict(map(_versioned, list(names) or ["default"]))
    return [
        SuitePoint(suite, case.name, *point)
        for suite, cases in chosen.items()
        for case in cases
        for point in _points(case)
        if keep is None or keep.keeps(point)
    ]


def suite_sizes(keep: SuiteFilter) -> dict[str, int]:
    return {name: len(suite_points([name], keep)) for name in _all_versions()}


class Shortfall(NamedTuple):
    """A suite of which a table lacks some rows, or has them with other inputs."""

    suite: str
    rows: int
    missing: int
    # The filter that would leave just the rows of the table, as in "for tail without B", or "".
    filter: str

    def __str__(self) -> str:
        text = f"{self.missing:,} of the {self.rows:,} rows of {self.suite}"
        return text + f" (the table has all those {self.filter})" * bool(self.filter)


class SuiteTally:
    """Notices a suite that came back short or altered: a backend stopped, or rounded an input."""

    def __init__(self) -> None:
        self._times_seen: dict[str, Counter[Point]] = {}
        self._altered, self._first_altered = 0, ""

    def add(self, suite: str, point: Point, line: str) -> None:
        if suite not in self._times_seen:
            if suite not in _all_versions():
                return
            self._times_seen[suite] = Counter(
                {(each.model, each.query): 0 for each in suite_points([suite])}
            )
        if point in self._times_seen[suite]:
            self._times_seen[suite][point] += 1
        else:
            self._altered, self._first_altered = self._altered + 1, self._first_altered or line

    def shortfalls(self) -> list[Shortfall]:
        return [
            Shortfall(name, len(times), missing, _filter_for(times))
            for name, times in self._times_seen.items()
            if (missing := len(times) - len(+times))
        ]

    def notes(self) -> Iterator[str]:
        for name, rows, missing, kept in self.shortfalls():
            if kept:
                yield f"the table has all {rows - missing} rows of {name} {kept}"
            else:
                yield f"suite {name} has {rows} rows, but only {rows - missing} are in the table"
        if self._altered:
            more = f" and {self._altered - 1:,} more" * (self._altered > 1)
            yield (
                f"graded as they stand, but not as their suite has them: line "
                f"{self._first_altered}{more}; was a column dropped, or an input rounded?"
            )


def _names(point: Point) -> set[str]:
    model, query = point
    return {model._family, query.measure, *model._values, *query.arguments}


def _filter_for(times_seen: Counter[Point]) -> str:
    """What was kept, if each missing row has a name that no row of the table has."""
    present = {name for point in +times_seen for name in _names(point)}
    missing = [point for point, times in times_seen.items() if not times]
    if not present or any(_names(point) <= present for point in missing):
        return ""
    measures = {query.measure for _, query in +times_seen}
    lacking: set[str] = set()
    for model, query in missing:
        if query.measure in measures and not lacking & _names((model, query)):
            names = (model._family, *model._values, *query.arguments)
            lacking.add(next(name for name in names if name not in present))
    lacks_measures = any(query.measure not in measures for _, query in missing)
    parts = [f"for {', '.join(sorted(measures))}"] * lacks_measures
    return " ".join(parts + [f"without {', '.join(sorted(lacking))}"] * bool(lacking))


@cache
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


@cache
def _points(case: CaseSet) -> tuple[Point, ...]:
    """A case belongs to several suites and versions, and is read once."""
    return tuple(point for grid in _grids(case) for point in grid.points())


def _grids(case: CaseSet) -> Iterator[Grid]:
    name, *parameters = case.model.split()
    model_class, fixed = named_model(name)
    for request in case.measures.split(";"):
        measure, *arguments = request.split()
        yield Grid(
            model_class, measure, dict(w.split("=", 1) for w in parameters + arguments), fixed
        )

"""The rows of a grid as cells of text, made in this process or in those of `--jobs`."""

import warnings
from collections.abc import Generator, Iterable, Iterator
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, TypeAlias

from symfluid.core.errors import ModelWarning
from symfluid.core.query import Query
from symfluid.oracle.cell_text import Cells
from symfluid.oracle.columns import MatrixFolder, PointCells, value_cells
from symfluid.oracle.grid import Grid, Row, describe, evaluate
from symfluid.oracle.parallel import Resident, gathered, ordered_batches

if TYPE_CHECKING:
    from concurrent.futures import Executor

# The cells, a remark on an undecided tie, and why the cross-check could not reach the point.
TextRow: TypeAlias = tuple[Cells, str, str]

# With fewer models, a worker would wait while another finishes a model alone.
_LEAST_MODELS_A_JOB = 4


def text_rows(
    results: Iterable[tuple[Row, str]], folder: MatrixFolder | None = None
) -> Generator[TextRow, None, None]:
    point_cells = PointCells(folder)
    for (model, measure, arguments, value), unreached in results:
        cells = point_cells(model, measure, arguments) | value_cells(value)
        if value.undecided:
            yield cells, f"{describe(model, Query(measure, arguments))}: {value.note}", unreached
        else:
            yield cells, "", unreached


def rows_from_workers(
    grid: Grid, digits: int, cross_check: bool, executor: "Executor", jobs: int
) -> Generator[TextRow, None, None]:
    """Each worker keeps a copy of the grid, and is sent only the positions of its points."""
    work = Resident(partial(_rows_at, grid, digits, cross_check))
    has_many_models = grid.size >= _LEAST_MODELS_A_JOB * jobs * grid.points_per_model
    group = grid.points_per_model if has_many_models else 1
    for _, (row, notes) in ordered_batches(work, range(grid.size), executor, group):
        for note in notes:
            warnings.warn(note, stacklevel=1)
        yield row


def _rows_at(
    grid: Grid, digits: int, cross_check: bool, positions: list[int]
) -> Iterator[tuple[TextRow, tuple[Warning | str, ...]]]:
    """The first row carries the warnings of the models, which the parent shows once each."""
    with warnings.catch_warnings(record=True, action="always", category=ModelWarning) as caught:
        points = gathered(islice(grid.points(positions[0]), len(positions)))
        for row in text_rows(gathered(evaluate(points, digits, cross_check=cross_check))):
            yield row, tuple(warning.message for warning in caught)
            caught.clear()

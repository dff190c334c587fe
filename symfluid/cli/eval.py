"""`symfluid eval`: certified values over a grid."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from itertools import islice
from typing import TYPE_CHECKING

import click

from symfluid.cli import table_options as options
from symfluid.cli.arguments import digits_option, files_read, read_assignments, read_model
from symfluid.core.errors import InputError, OutOfReachError
from symfluid.core.precision import DEFAULT_DIGITS
from symfluid.core.progress import tracked
from symfluid.oracle.cell_text import Cells
from symfluid.oracle.columns import LOWER, NOTE, UPPER, VALUE, input_columns
from symfluid.oracle.grid import Grid, evaluate, input_names
from symfluid.oracle.grid_text import TextRow, rows_from_workers, text_rows
from symfluid.oracle.parallel import process_pool
from symfluid.oracle.writers import render

if TYPE_CHECKING:
    from symfluid.oracle.plots import Curves

_UNREACHED_LISTED = 20
# Up to this many rows are held back, to see whether the header needs a column for notes.
_SHORT_TABLE = 100


@click.command("eval")
@click.argument("model")
@click.argument("measure")
@click.argument("words", nargs=-1, metavar="[NAME=VALUE]...")
@digits_option(DEFAULT_DIGITS)
@options.format_option(options.TABLE_FORMATS, "table")
@options.output_option
@options.matrices_option
@options.plot_option
@click.option("--cross-check", is_flag=True, help="Confirm each value by the mpmath route.")
@options.jobs_option
def command(
    model: str,
    measure: str,
    words: tuple[str, ...],
    digits: int,
    table_format: str | None,
    output: str | None,
    matrices: str | None,
    plot: str | None,
    cross_check: bool,
    jobs: int,
) -> None:
    """Certified values of a measure, at a point or over a grid.

    MODEL is a family or a model file, and MEASURE may be several, as in tail,pdf,mean. x=1,2,5
    and x=0:10:0.5 (start:stop:step, ends included) sweep an argument or a parameter, and several
    sweeps make a grid. rates=[-1,2] is one vector, and generator=Q.csv a matrix from a file.

    \b
      symfluid eval mm1 tail lam=2 mu=5 r=2 c=1 x=0:10:2 --digits 50
      symfluid eval markov tail,mean generator='[-1 1; 3 -3]' rates=[-1,2] x=1,2
    """
    if "=" in measure:
        raise InputError("the measure is missing; write symfluid eval MODEL MEASURE name=value…")
    model_class, from_file = read_model(model)
    assignments = read_assignments(words, input_names(model_class))
    grid = Grid(model_class, measure, assignments, from_file)
    if not grid.size:
        empty = next(name for name, sweep in grid.swept.items() if not sweep.size)
        raise InputError(f"{empty} has no values; write {empty}=1,2,5")
    table_format = table_format or options.format_of(output, options.TABLE_FORMATS, "table")
    if plot is not None and len(grid.measures) > 1:
        raise InputError("--plot draws one measure; give one, or leave --plot out")
    options.require_distinct(files_read(model, assignments), output=output, plot=plot)
    columns = [*input_columns(grid.first_points()), VALUE, LOWER, UPPER]
    with ExitStack() as stack:
        stream = stack.enter_context(options.destination(output))
        folder = options.matrix_folder(matrices, output)
        curves = _start_curves(stack, grid, plot) if plot is not None else None
        executor = stack.enter_context(process_pool(min(jobs, grid.size)))
        if executor and not (curves or folder):
            rows = rows_from_workers(grid, digits, cross_check, executor, jobs)
        else:
            results = evaluate(grid.points(), digits, executor, cross_check=cross_check)
            stack.enter_context(closing(results))
            rows = text_rows(curves.recording(results) if curves else results, folder)
        remarks = _Remarks()
        stack.enter_context(closing(rows))
        cells = remarks.telling(tracked(", ".join(grid.measures), rows, grid.size))
        has_note = table_format.startswith("json")  # there a row lists only the cells that it has
        if not has_note:
            has_note, cells = _look_for_note(cells, grid.size if grid.size <= _SHORT_TABLE else 1)
        stream.writelines(render(table_format, columns + [NOTE] * has_note, cells))
    if remarks.unreached:
        raise OutOfReachError(
            f"cross-check undecided: {remarks.unreached:,} of {grid.size:,} values are out of the "
            "second route's reach. They are certified, but by one engine alone"
        )
    if cross_check:
        sys.stdout.flush()
        click.echo(f"cross-check: both engines agree on {grid.size:,} of {grid.size:,}", err=True)


def _start_curves(stack: ExitStack, grid: Grid, path: str) -> "Curves":
    from symfluid.oracle.plots import Curves, drawn

    return stack.enter_context(drawn(Curves(grid), path))


def _look_for_note(rows: Iterator[Cells], count: int) -> tuple[bool, Iterator[Cells]]:
    """Whether one of the first rows has a note, and all the rows. An error keeps its place."""
    first: list[Cells] = []
    failure = None
    try:
        first.extend(islice(rows, count))
    except (Exception, SystemExit) as error:
        failure = error

    def replayed() -> Iterator[Cells]:
        yield from first
        if failure is not None:
            raise failure
        yield from rows

    return any(NOTE in row for row in first), replayed()


class _Remarks:
    """Tells of undecided ties, and of the first points that the cross-check could not reach."""

    def __init__(self) -> None:
        self.unreached = 0

    def telling(self, rows: Iterable[TextRow]) -> Iterator[Cells]:
        for cells, tie, unreached in rows:
            self.unreached += bool(unreached)
            if unreached and self.unreached <= _UNREACHED_LISTED:
                sys.stderr.write(f"not cross-checked: {unreached}\n")
            if tie:
                sys.stderr.write(f"{tie}\n")
            yield cells

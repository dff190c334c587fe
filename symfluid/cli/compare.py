"""`symfluid compare`: grades another backend's table."""

import os
import re
import sys
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import IO, TYPE_CHECKING

import click

from symfluid.cli import table_options as options
from symfluid.cli.arguments import files_read, read_assignments, read_model
from symfluid.cli.exit_codes import EXIT_FAILED, EXIT_UNDECIDED
from symfluid.core.errors import InputError
from symfluid.core.exact import rational
from symfluid.core.files import split_pick
from symfluid.core.names import match_name, quoted, resolve_name, suggestion
from symfluid.core.progress import tracked
from symfluid.models.measures import MEASURES
from symfluid.models.parameters import is_list
from symfluid.oracle.cell_text import printable
from symfluid.oracle.columns import VALUE
from symfluid.oracle.grade import FAIL, PASS, UNDECIDED, Grade, Tolerance
from symfluid.oracle.graded_table import GradedTable
from symfluid.oracle.grader import Grader
from symfluid.oracle.grid import input_names
from symfluid.oracle.parallel import Resident, ordered_batches, process_pool
from symfluid.oracle.tables.column_names import all_inputs, known_name
from symfluid.oracle.tables.entries import Entry, SharedInputs, read_entries
from symfluid.oracle.tables.header import SKIP
from symfluid.oracle.tables.headings import names_column, names_value, read_heading
from symfluid.oracle.tables.notes import ReadingNotes
from symfluid.oracle.tables.reader import Hints, read_records

if TYPE_CHECKING:
    from symfluid.oracle.plots import DigitsPlot

_FORMATS = (*options.TABLE_FORMATS, "junit")
_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^(\[{]*[)\]}])")
_EXIT_CODES = {PASS: 0, FAIL: EXIT_FAILED, UNDECIDED: EXIT_UNDECIDED}


@click.command("compare")
@click.argument("file")
@click.argument("words", nargs=-1, metavar="[MODEL [MEASURE]] [NAME=VALUE]...")
@click.option(
    "--columns",
    metavar="NAMES",
    help="Name the columns in order, with or without a header: x,value or _,x,r1=1,r1=2.",
)
@click.option("--rtol", metavar="R", help="Relative tolerance: 1e-12, or 0 with --as-printed.")
@click.option("--atol", metavar="A", default="0", help="Absolute tolerance: 0.")
@click.option("--as-printed", is_flag=True, help="Allow one unit in the last place typed.")
@options.format_option(_FORMATS, "table")
@options.output_option
@options.matrices_option
@options.plot_option
@options.jobs_option
def command(
    file: str,
    words: tuple[str, ...],
    columns: str | None,
    rtol: str | None,
    atol: str,
    as_printed: bool,
    table_format: str | None,
    output: str | None,
    matrices: str | None,
    plot: str | None,
    jobs: int,
) -> None:
    """Grade another backend's table against certified values.

    FILE is CSV, spaced columns, JSON, Markdown, LaTeX, xlsx, or a file of NumPy, MATLAB or Octave;
    - is stdin. MODEL, MEASURE and NAME=VALUE supply what its columns leave out. Exits 0 if every
    row passes, 1 if one fails.

    \b
      symfluid suite --no-values | your-solver | symfluid compare -
      symfluid compare tails.dat mm1 tail lam=2 mu=5 r=2 c=1 --rtol 1e-9
    """
    tolerance = Tolerance.read(rtol, atol, as_printed)
    file, pick = (file, None) if os.path.exists(file) else split_pick(file)
    given, read = _shared_inputs(list(words), os.path.dirname(file))
    family = given.model_class._family if given.model_class else ""
    hints = Hints(() if columns is None else _column_names(columns, given), pick, family)
    table_format = table_format or options.format_of(output, _FORMATS, "table")
    options.require_distinct(read | {"table": file}, output=output, plot=plot)
    notes = ReadingNotes()
    with ExitStack() as stack:
        stream = stack.enter_context(options.destination(output))
        picture = _start_picture(stack, tolerance, plot) if plot is not None else None
        folder = options.matrix_folder(matrices, output)
        report = stack.enter_context(closing(GradedTable(tolerance, folder)))
        graded = stack.enter_context(closing(_graded(file, hints, given, tolerance, jobs, notes)))
        for entry, result in graded:
            report.add(entry, result)
            if picture:
                picture.add(entry, result)
        for note in [*notes, *report.suites.notes()]:
            click.echo(f"note: {printable(note)}", err=True)
        stream.writelines(report.text(table_format))
    if table_format != "table" or stream is not sys.stdout:
        sys.stdout.flush()
        click.echo(report.summary_line(), err=True)
    raise SystemExit(_EXIT_CODES[report.verdict])


def _start_picture(stack: ExitStack, tolerance: Tolerance, path: str) -> "DigitsPlot":
    from symfluid.oracle.plots import DigitsPlot, drawn

    return stack.enter_context(drawn(DigitsPlot(tolerance), path))


def _shared_inputs(words: list[str], folder: str) -> tuple[SharedInputs, dict[str, str]]:
    """What the words after FILE add to every row, and the files that they name."""
    count = next((index for index, word in enumerate(words) if "=" in word), len(words))
    names = words[:count]
    model = names.pop(0) if names and not match_name(names[0], MEASURES) else None
    model_class, from_file = read_model(model) if model else (None, {})
    own_names = input_names(model_class) if model_class else []
    assignments = read_assignments(words[count:], dict.fromkeys([*own_names, *all_inputs()]))
    for name, text in assignments.items():
        if not is_list(text):
            rational(text, name)  # or 1,2 would be read as a table's decimal comma
    if len(names) > 1:
        raise InputError(f"expected name=value, with no spaces, but got {quoted(names[1])}")
    measure = resolve_name(names[0], MEASURES, "measure") if names else None
    given = SharedInputs(model_class, measure, assignments, from_file, folder)
    return given, files_read(model, assignments)


def _column_names(text: str, given: SharedInputs) -> tuple[str, ...]:
    names = tuple(name.strip() for name in _COMMA_OUTSIDE_BRACKETS.split(text))
    letters = [letter for h in filter(None, map(read_heading, names)) for _, letter in h.variables]
    known = [*letters, *(input_names(given.model_class) if given.model_class else all_inputs())]
    for name in names:
        if not (name == SKIP or names_column(name) or known_name(name, known)):
            raise InputError(
                f"--columns names {quoted(name)}, which is no parameter, argument or measure"
                f"{suggestion(name, [*known, VALUE, *MEASURES])} (write _ to skip a column)"
            )
    if not any(map(names_value, names)):
        raise InputError("--columns must name one column `value`, or after its measure")
    return names


def _graded(
    file: str,
    hints: Hints,
    given: SharedInputs,
    tolerance: Tolerance,
    jobs: int,
    notes: ReadingNotes,
) -> Generator[tuple[Entry, Grade], None, None]:
    with _opened(file) as source, process_pool(jobs) as pool:
        # Until the first lines are in, the screen belongs to whoever types or computes them.
        entries = read_entries(read_records(source, hints, notes), given, notes)
        grader = Grader(tolerance, gets_copies=pool is not None)
        work = Resident(grader) if pool else grader
        yield from tracked("grading", ordered_batches(work, entries, pool))


@contextmanager
def _opened(file: str) -> Iterator[IO[bytes]]:
    """The table's bytes. Bad input within the block is reported under the table's name."""
    if file == "-" and sys.stdin is None:
        raise InputError("stdin is closed; pipe a table in, or name a file")
    with ExitStack() as stack:
        try:
            source = sys.stdin.buffer if file == "-" else stack.enter_context(open(file, "rb"))
        except OSError as error:
            raise InputError(f"cannot read {file}: {error.strerror}") from None
        try:
            yield source
        except InputError as error:
            raise type(error)(f"{'stdin' if file == '-' else file}: {error}") from None

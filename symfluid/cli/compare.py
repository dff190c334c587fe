"""`symfluid compare`: grades another backend's table."""

import sys
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from typing import IO

import click

from symfluid.cli import table_options as options
from symfluid.cli.arguments import read_assignments, read_model
from symfluid.cli.exit_codes import EXIT_FAILED, EXIT_UNDECIDED
from symfluid.core.errors import InputError
from symfluid.core.exact import rational
from symfluid.core.names import match_name, quoted, resolve_name
from symfluid.models.measures import MEASURES
from symfluid.oracle.grade import FAIL, PASS, UNDECIDED, Grade, Tolerance, grade
from symfluid.oracle.graded_table import GradedTable
from symfluid.oracle.parallel import ordered_map, process_pool, shared_model
from symfluid.oracle.plots import Digits, drawn
from symfluid.oracle.progress import Progress
from symfluid.oracle.suites import SuiteTally
from symfluid.oracle.tables.column_names import all_inputs
from symfluid.oracle.tables.entries import Entry, SharedInputs, read_entries
from symfluid.oracle.tables.formats import read_records
from symfluid.oracle.tables.records import Skipped
from symfluid.oracle.writers import printable

_FORMATS = ("table", "json", "junit", "csv", "latex")
_EXIT_CODES = {PASS: 0, FAIL: EXIT_FAILED, UNDECIDED: EXIT_UNDECIDED}


@click.command("compare")
@click.argument("file")
@click.argument("words", nargs=-1, metavar="[MODEL [MEASURE]] [NAME=VALUE]...")
@click.option("--rtol", metavar="R", help="Relative tolerance: 1e-12, or 0 with --as-printed.")
@click.option("--atol", metavar="A", default="0", help="Absolute tolerance: 0.")
@click.option("--as-printed", is_flag=True, help="Allow one unit in the last place typed.")
@options.format_option(_FORMATS, "table")
@options.output_option
@options.plot_option
@options.jobs_option
def command(
    file: str,
    words: tuple[str, ...],
    rtol: str | None,
    atol: str,
    as_printed: bool,
    table_format: str | None,
    output: str | None,
    plot: str | None,
    jobs: int,
) -> None:
    """Grade another backend's table against certified values.

    FILE is CSV, TSV, spaced columns, JSON, JSON Lines, LaTeX or xlsx; - is stdin. MODEL, MEASURE
    and NAME=VALUE supply what its columns leave out. Exits 0 if every row passes, 1 if one fails.

    \b
      symfluid suite --no-values | your-solver | symfluid compare -
      symfluid compare tails.dat mm1 tail lam=2 mu=5 r=2 c=1 --rtol 1e-9
    """
    tolerance = Tolerance.read(rtol, atol, as_printed)
    given = _given(list(words))
    table_format = table_format or options.format_of(output, _FORMATS, "table")
    options.require_distinct(table=file, output=output, plot=plot)
    skipped, tally = Skipped(), SuiteTally()
    with ExitStack() as stack:
        stream = stack.enter_context(options.destination(output))
        picture = stack.enter_context(drawn(Digits(tolerance), plot)) if plot is not None else None
        report = stack.enter_context(closing(GradedTable(tolerance)))
        graded = stack.enter_context(closing(_graded(file, given, tolerance, jobs, skipped)))
        for entry, result in graded:
            report.add(entry, result)
            tally.add(entry.suite, (entry.model, entry.query), entry.line)
            if picture:
                picture.add(entry, result)
        for note in [*skipped.notes(), *tally.notes()]:
            click.echo(f"note: {printable(note)}", err=True)
        stream.writelines(report.text(table_format))
    if table_format != "table" or stream is not sys.stdout:
        sys.stdout.flush()
        click.echo(report.summary_line(), err=True)
    raise SystemExit(_EXIT_CODES[report.verdict])


def _given(words: list[str]) -> SharedInputs:
    count = next((index for index, word in enumerate(words) if "=" in word), len(words))
    names, assignments = words[:count], read_assignments(words[count:], all_inputs())
    for name, text in assignments.items():
        if not text.startswith("["):
            rational(text, name)  # or 1,2 would be read as a table's decimal comma
    has_model = names and not match_name(names[0], MEASURES)
    model_class, from_file = read_model(names.pop(0)) if has_model else (None, {})
    if len(names) > 1:
        raise InputError(f"expected name=value, with no spaces, but got {quoted(names[1])}")
    measure = resolve_name(names[0], MEASURES, "measure") if names else None
    return SharedInputs(model_class, measure, assignments, from_file)


def _graded(
    file: str, given: SharedInputs, tolerance: Tolerance, jobs: int, skipped: Skipped
) -> Generator[tuple[Entry, Grade], None, None]:
    with _opened(file) as source, process_pool(jobs) as pool:
        # Until the first lines are in, the screen belongs to whoever types or computes them.
        entries = read_entries(read_records(source, skipped), given, skipped)
        with Progress("grading", None) as progress:
            yield from progress.counting(ordered_map(partial(_grade, tolerance), entries, pool))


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


def _grade(tolerance: Tolerance, entry: Entry) -> Grade:
    try:
        return grade(shared_model(entry.model), entry.query, entry.text, entry.number, tolerance)
    except InputError as error:
        raise type(error)(f"line {entry.line}: {error}") from None

"""`symfluid suite`: ready-made cases for other backends."""

import click

from symfluid.cli import table_options as options
from symfluid.cli.arguments import digits_option
from symfluid.core.errors import InputError
from symfluid.core.progress import tracked
from symfluid.oracle import columns
from symfluid.oracle.grid import evaluate
from symfluid.oracle.parallel import process_pool
from symfluid.oracle.suites import SUITE_DIGITS, SuiteFilter, suite_points, suite_sizes
from symfluid.oracle.writers import render


@click.command("suite")
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option("--no-values", is_flag=True, help="Leave the value column for a backend to fill.")
@click.option("--list", "only_list", is_flag=True, help="List the suites and their sizes.")
@click.option(
    "--measure", "measures", multiple=True, metavar="NAMES", help="Keep only these, as in tail,cdf."
)
@click.option(
    "--without",
    multiple=True,
    metavar="NAMES",
    help="Leave out rows with these parameters, arguments, measures or families, as in B,t.",
)
@digits_option(SUITE_DIGITS)
@options.format_option(options.TABLE_FORMATS, "csv")
@options.output_option
@options.matrices_option
@options.jobs_option
def command(
    names: tuple[str, ...],
    no_values: bool,
    only_list: bool,
    measures: tuple[str, ...],
    without: tuple[str, ...],
    digits: int,
    table_format: str | None,
    output: str | None,
    matrices: str | None,
    jobs: int,
) -> None:
    """Write cases for another backend, from everyday to hard.

    NAME is a family, or transient, everyday, hard or default; NAME@1 pins a version.

    \b
      symfluid suite --no-values | your-solver | symfluid compare -
      symfluid suite markov --measure tail,cdf --without B,t --format json-numbers
    """
    keep = SuiteFilter.read(measures, without)
    default_format = "table" if only_list else "csv"
    table_format = table_format or options.format_of(output, options.TABLE_FORMATS, default_format)
    if only_list:
        sizes = [{"suite": name, "size": str(size)} for name, size in suite_sizes(keep).items()]
        with options.destination(output) as stream:
            stream.writelines(render(table_format, ["suite", "size"], sizes))
        return
    chosen = suite_points(names, keep)
    if not chosen:
        raise InputError("--measure and --without leave no row of these suites")
    points = [(point.model, point.query) for point in chosen]
    header = [columns.SUITE, columns.CASE, *columns.input_columns(points), columns.VALUE]
    point_cells = columns.PointCells(options.matrix_folder(matrices, output))
    rows = [
        {columns.SUITE: suite, columns.CASE: case, columns.VALUE: ""}
        | point_cells(model, query.measure, query.arguments)
        for suite, case, model, query in chosen
    ]
    with options.destination(output) as stream:
        if not no_values:
            header += [columns.LOWER, columns.UPPER]
            with process_pool(jobs) as executor:
                results = tracked("values", evaluate(points, digits, executor), len(rows))
                for cells, (row, _) in zip(rows, results, strict=True):
                    cells |= columns.value_cells(row.value)
        stream.writelines(render(table_format, header, rows))

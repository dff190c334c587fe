"""`symfluid show`: a model's states, drift and equations, to hold against the paper."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import click

from symfluid.cli import table_options as options
from symfluid.cli.arguments import files_read, read_assignments, read_model
from symfluid.core.errors import CertificationError, InputError, SymfluidError, UnstableError
from symfluid.core.exact import brief
from symfluid.core.precision import certify
from symfluid.models.diagram import Diagram
from symfluid.models.model import Model
from symfluid.models.registry import gallery
from symfluid.oracle import axes, diagram_plot
from symfluid.oracle.cell_text import printable
from symfluid.oracle.sketch import Sketch, sketch_of, state_text
from symfluid.oracle.writers import render

_DIGITS = 6


@click.command("show", short_help="Print a model's states, drift and equations, or draw it.")
@click.argument("model", required=False)
@click.argument("words", nargs=-1, metavar="[NAME=VALUE]...")
@click.option(
    "--states",
    "count",
    type=click.IntRange(1, 500),
    default=8,
    show_default=True,
    help="How many states to list.",
)
@click.option("--plot", metavar="FILE", help="Draw the diagram, as .png, .svg or .pdf.")
def command(model: str | None, words: tuple[str, ...], count: int, plot: str | None) -> None:
    """Print the first states of MODEL, its drift and its balance equations.

    MODEL is a diagram's file, a name from the gallery, or a family with a plain chain. Without
    MODEL, the gallery is listed.

    \b
      symfluid show vacations theta=2
      symfluid show my-diagram.toml --plot my-diagram.png
    """
    if model is None:
        width = max(map(len, gallery()))
        for name, file in gallery().items():
            click.echo(f"{name:{width}}  {_comments(file)[0]}")
        return
    family, from_file = read_model(model)
    assignments = read_assignments(words, [parameter.name for parameter in family._parameters])
    options.require_distinct(files_read(model, assignments), plot=plot)
    queue = family._build(from_file | assignments)
    sketch = sketch_of(queue)
    if plot is not None:
        with axes.figure_in(plot) as figure:
            diagram_plot.draw(figure, sketch, Path(model).stem)
    about = (
        [*_comments(gallery()[model]), f"file: {gallery()[model]}"] if model in gallery() else []
    )
    for line in (*about, *_heading(queue), "", *_body(queue, sketch, count)):
        click.echo(printable(line))


def _comments(file: Path) -> list[str]:
    lines = file.read_text(encoding="utf-8").splitlines()
    return [line.removeprefix("# ") for line in lines if line.startswith("#")]


def _heading(queue: Model) -> Iterator[str]:
    if not isinstance(queue, Diagram):
        yield repr(queue)[:200]
        return
    values = {**queue.parameters, **({} if queue.B is None else {"B": queue.B})}
    yield f"states: {', '.join(map(str, queue._description.variables))}"
    yield from map(str, queue._description.transitions)
    if values:
        yield f"parameters: {' '.join(f'{name}={brief(value)}' for name, value in values.items())}"


def _body(queue: Model, sketch: Sketch, count: int) -> Iterator[str]:
    states, total = sketch.states(count), sketch.chain.state_count
    try:
        queue._require_stable()
        verdict = "the queue is stable"
    except UnstableError as error:
        verdict = str(error)
    label, is_stable = ",".join(sketch.names), verdict == "the queue is stable"
    rows = [
        {
            label: state_text(state),
            "net rate": str(sketch.net_rate(state)),
            "probability": _probability(queue, state) if is_stable else "",
            "moves": "; ".join(
                f"to {state_text(to)} at {rate}" + (f" if {end}" if end else "")
                for _, to, rate, end in sketch.arrows(state)
            ),
        }
        for state in states
    ]
    if total == len(states):
        yield f"all {total} states:"
    else:
        yield f"the first {len(states)} of {total or 'infinitely many'} states:"
    yield from "".join(render("table", list(rows[0]), rows)).splitlines()
    yield ""
    with suppress(InputError):
        yield f"mean drift: {_drift(queue)}"
    yield verdict
    yield ""
    inside = "x > 0" if sketch.chain.capacity is None else "0 < x < B"
    yield f"balance equations, for F_j(x) = P(X = j, Q <= x) and {inside}:"
    if "Brownian noise" in sketch.chain.extensions():
        yield "  (noise adds variance*F_j''(x)/2 to each right side)"
    yield from (f"  {sketch.equation(state)}" for state in states)
    yield from ["  …"] * (total != len(states))
    yield from (f"  {equation}" for equation in sketch.far_equations())


def _drift(queue: Model) -> str:
    drift = queue._mean_drift()
    if isinstance(drift, Fraction) and len(brief(drift)) <= 2 * _DIGITS:
        return brief(drift)
    try:
        return str(certify(lambda _bits: drift, _DIGITS, headroom=0))
    except CertificationError:
        return str(drift)


def _probability(queue: Model, state: tuple[int, ...]) -> str:
    try:
        return str(queue.moment(0, j=state if state[1:] else state[0], digits=_DIGITS))
    except SymfluidError:
        return ""

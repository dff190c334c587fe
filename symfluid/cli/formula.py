"""`symfluid formula`: a measure's closed form."""

from typing import Any

import click
import sympy

from symfluid.cli.arguments import read_model
from symfluid.cli.free_names import read_values_or_symbols
from symfluid.core.errors import InputError
from symfluid.models.measures import ARGUMENTS, MEASURES, read_query
from symfluid.symbolic.notation import sympy_text, term_order
from symfluid.symbolic.python_code import python_code


@click.command("formula", short_help="Print a measure's closed form.")
@click.argument("model")
@click.argument("measure")
@click.argument("words", nargs=-1, metavar="[NAME=VALUE]...")
@click.option(
    "--format",
    "style",
    type=click.Choice(["text", "latex", "python"], case_sensitive=False),
    default="text",
    show_default=True,
    help="SymPy's spelling, LaTeX, or a Python function on mpmath.",
)
def command(model: str, measure: str, words: tuple[str, ...], style: str) -> None:
    """Print the closed form of MEASURE for MODEL, a family or a model file.

    Parameters and arguments that are left out stay symbols. Name B without a value for a free
    capacity, and t for the transient law.

    \b
      symfluid formula mm1 mean
      symfluid formula mm1 joint lam=2 mu=5 r=2 c=1 --format latex
      symfluid formula on-off overflow B
    """
    family, parameters = read_model(model)
    names = [parameter.name for parameter in family._parameters]
    given = read_values_or_symbols(words, [*names, *ARGUMENTS])
    parameters |= {name: given.pop(name) for name in names if name in given}
    queue = family._build(parameters, leave_free=True)
    measure = queue._measure(measure)
    values = _argument_values(measure, given)
    states = queue._state_count()
    if states is not None and values.get("j", 0) >= states:
        raise InputError(f"j = {values['j']} is not a state; they are 0 to {states - 1}")
    expression = _at(queue.formula(measure, transient="t" in given), values)
    if style == "python":
        free = {str(symbol) for symbol in expression.free_symbols}
        takes = [*MEASURES[measure].required, *({"t"} & {*given, *free})]
        arguments = [name for name in takes if name not in values]
        arguments += [name for name in names if name in free]
        summary = f"{measure} of {queue._family}, at mpmath's precision but not certified."
        click.echo(python_code(expression, measure, arguments, summary), nl=False)
    elif style == "latex":
        greek = {sympy.Symbol("lam"): r"\lambda"}
        click.echo(sympy.latex(expression, symbol_names=greek, order=term_order(expression)))
    else:
        click.echo(sympy_text(expression))


def _argument_values(measure: str, given: dict[str, Any]) -> dict[str, Any]:
    """The arguments that have numbers, validated as they are for a value."""
    numbers = {name: text for name, text in given.items() if isinstance(text, str)}
    required = MEASURES[measure].required
    query = read_query(measure, dict.fromkeys([*required, *given], 0) | numbers)
    values = {name: query.arguments[name] for name in numbers}
    if ("j" in given and "j" not in required) or values.pop("start", 0):
        raise InputError(f"the closed form of {measure} takes no j or start; `symfluid eval` does")
    if values.get("x", 0) < 0:
        raise InputError("closed forms hold for x >= 0")
    return values


def _at(expression: Any, values: dict[str, Any]) -> Any:
    expression = expression.subs({sympy.Symbol(name): value for name, value in values.items()})
    return expression.replace(_is_short_sum, lambda total: total.doit())


def _is_short_sum(part: Any) -> bool:
    return isinstance(part, sympy.Sum) and all(
        (last - first).is_Integer and last - first < 20 for _, first, last in part.limits
    )

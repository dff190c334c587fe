"""`symfluid formula`: a measure's closed form."""

from typing import Any

import click
import sympy

from symfluid.cli.arguments import read_model
from symfluid.cli.free_names import read_values_or_symbols
from symfluid.models.formula_arguments import given_numbers
from symfluid.models.measures import ARGUMENTS, MEASURES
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
    values = given_numbers(measure, given).arguments
    # States and orders can select a case; the other numbers go into the finished form.
    whole = {name: v for name, v in (given | values).items() if name in ("i", "j", "n", "start")}
    whole |= {"t": sympy.Symbol("t")} if "t" in given else {}
    expression = _at(queue.formula(measure, **whole), values)
    if style == "python":
        free = {str(symbol) for symbol in expression.free_symbols}
        takes = [*MEASURES[measure].required, *sorted({"j", "t"} & {*given, *free})]
        arguments = [name for name in dict.fromkeys(takes) if name not in values]
        arguments += [name for name in names if name in free]
        summary = f"{measure} of {queue._family}, at mpmath's precision but not certified."
        click.echo(python_code(expression, measure, arguments, summary), nl=False)
    elif style == "latex":
        greek = {sympy.Symbol("lam"): r"\lambda"}
        click.echo(sympy.latex(expression, symbol_names=greek, order=term_order(expression)))
    else:
        click.echo(sympy_text(expression))


def _at(expression: Any, values: dict[str, Any]) -> Any:
    expression = expression.subs({sympy.Symbol(name): value for name, value in values.items()})
    return expression.replace(_is_short_sum, lambda total: total.doit())


def _is_short_sum(part: Any) -> bool:
    return isinstance(part, sympy.Sum) and all(
        (last - first).is_Integer and last - first < 20 for _, first, last in part.limits
    )

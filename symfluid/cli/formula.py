"""`symfluid formula`: a measure's closed form."""

from typing import Any

import click
import sympy

from symfluid.cli.arguments import read_model
from symfluid.cli.free_names import read_values_or_symbols
from symfluid.cli.own_symbols import OwnSymbols
from symfluid.core.exact import is_symbolic
from symfluid.language import tree
from symfluid.language.latex_printing import latex
from symfluid.models.formula_arguments import given_numbers, substituted
from symfluid.models.measures import ARGUMENTS, MEASURES
from symfluid.models.model import Model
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
    capacity, and t for the transient law. A value may be a formula in symbols of your own.

    \b
      symfluid formula mm1 mean
      symfluid formula mm1 joint lam=2 mu=5 r=2 c=1 --format latex
      symfluid formula on-off overflow B
      symfluid formula on-off tail lam=beta mu=alpha r0=-c r1=R-c x=u
    """
    family, parameters = read_model(model)
    names = [parameter.name for parameter in family._parameters]
    given = read_values_or_symbols(words, [*names, *ARGUMENTS])
    given |= {p.name: p.loaded(given[p.name]) for p in family._parameters if p.name in given}
    stated = {name for name, value in given.items() if not is_symbolic(value)}
    own = OwnSymbols(given, {*names} - {*parameters, *stated})
    if (rounded := own.rounded) is not None:
        # Only numbers have their signs and their stability checked.
        _closed_form(family, parameters, measure, rounded, own)
    measure, expression = _closed_form(family, parameters, measure, own.values, own)
    expression = own.restored(expression)
    if style == "python":
        free = {str(symbol) for symbol in expression.free_symbols}
        takes = [*MEASURES[measure].required, *sorted({"j", "t"} & {*given, *free})]
        takes = [symbol for name in takes for symbol in own.standing_for(name)]
        takes += [symbol for name in names for symbol in own.standing_for(name) if symbol in free]
        arguments = list(dict.fromkeys(takes))
        summary = f"{measure} of {family._family}, at mpmath's precision but not certified."
        click.echo(python_code(expression, measure, arguments, summary), nl=False)
    elif style == "latex":
        greek = {s: latex(tree.name(s.name)) for s in expression.free_symbols if "lam" in s.name}
        click.echo(sympy.latex(expression, symbol_names=greek, order=term_order(expression)))
    else:
        click.echo(sympy_text(expression))


def _closed_form(
    family: type[Model],
    parameters: dict[str, Any],
    measure: str,
    stated: dict[str, Any],
    own: OwnSymbols,
) -> tuple[str, Any]:
    """The measure's proper name, and its formula at what the command line states."""
    names = [parameter.name for parameter in family._parameters]
    given = {name: value for name, value in stated.items() if name not in names}
    queue = family._build(
        parameters | {n: stated[n] for n in names if n in stated}, leave_free=True
    )._with_signs(own.sign_of)
    measure = queue._measure(measure)
    values = given_numbers(measure, given).arguments
    # States and orders can select a case; the other numbers go into the finished form.
    whole = {name: v for name, v in (given | values).items() if name in ("i", "j", "n", "start")}
    whole |= {"t": sympy.Symbol("t")} if "t" in given else {}
    rest = {
        name: value for name, value in (given | values).items() if name == "t" or name not in whole
    }
    return measure, _at(queue.formula(measure, **whole), rest)


def _at(expression: Any, values: dict[str, Any]) -> Any:
    return substituted(expression, values).replace(_is_short_sum, lambda total: total.doit())


def _is_short_sum(part: Any) -> bool:
    return isinstance(part, sympy.Sum) and all(
        (last - first).is_Integer and last - first < 20 for _, first, last in part.limits
    )

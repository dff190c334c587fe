"""Named abbreviations. A claim is typeset with the names, and proved with what they stand for."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import sympy

from symfluid.checker.steps.substitution import rebuilt, replaced


class Definition(NamedTuple):
    head: Any
    body: Any


_DEFINITIONS: dict[Any, Definition] = {}
# How a symbol, or a function with its arguments in place of {0}, {1}, …, is typeset.
TEMPLATES: dict[Any, str] = {}


def symbol(name: str, latex: str, **assumptions: bool) -> Any:
    """A free symbol whose typeset form is not its name."""
    return _typeset_as(sympy.Symbol(name, **assumptions), latex)


def unknown(name: str, latex: str, **assumptions: bool) -> Any:
    """An arbitrary function."""
    return _typeset_as(sympy.Function(name, **assumptions), latex)


def _typeset_as(head: Any, latex: str) -> Any:
    # SymPy tells these apart by name and assumptions alone, whichever module made them.
    if TEMPLATES.setdefault(head, latex) != latex:
        raise ValueError(f"{head} is already typeset as {TEMPLATES[head]}")
    return head


def let(name: str, body: Any, latex: str | None = None) -> Any:
    """A symbol that stands for `body`. The body's symbols are never bound or differentiated."""
    new = (
        sympy.Dummy(name, real=True)
        if body.is_commutative
        else sympy.Dummy(name, commutative=False)
    )
    _DEFINITIONS[new] = Definition(new, body)
    if latex:
        TEMPLATES[new] = latex
    return new


def define(name: str, arguments: Sequence[Any], body: Any, latex: str | None = None) -> Any:
    """A function that stands for `body`, in which the `arguments` are symbols."""
    new: Any = type(name, (sympy.Function,), {"nargs": len(arguments), "is_number": False})
    _DEFINITIONS[new] = Definition(new(*arguments), sympy.S.One * body)
    if latex:
        TEMPLATES[new] = latex
    return new


def definitions(expression: Any) -> list[Definition]:
    """Those that the expression rests on, each before the ones that it uses."""
    found: dict[Definition, None] = {}
    waiting = [expression]
    while waiting:
        # Sorted, since the order of SymPy's arguments can change from one run to the next.
        for node in sympy.preorder_traversal(waiting.pop(0), keys=sympy.default_sort_key):
            definition = _definition(node)
            if definition is not None and definition not in found:
                found[definition] = None
                waiting.append(definition.body)
    return list(found)


def unfolded(expression: Any) -> Any:
    """With every abbreviation written out, and the derivatives of known functions taken."""
    definition = _definition(expression)
    if not expression.args and definition is None:
        return expression
    arguments = [unfolded(argument) for argument in expression.args]
    if definition is not None:
        values = dict(zip(definition.head.args, arguments, strict=True))
        return replaced(_unfolded_body(definition), values)
    if isinstance(expression, sympy.Derivative):
        return arguments[0].diff(*arguments[1:])
    if isinstance(expression, sympy.Subs):
        return replaced(arguments[0], dict(zip(arguments[1], arguments[2], strict=True)))
    return rebuilt(expression, arguments)


@sympy.cacheit  # type: ignore[untyped-decorator]
def _unfolded_body(definition: Definition) -> Any:
    return unfolded(definition.body)


def _definition(node: Any) -> Definition | None:
    return _DEFINITIONS.get(node if node.is_Symbol else node.func)

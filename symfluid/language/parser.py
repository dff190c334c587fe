"""From formula text to a tree, as it was typed. The text is never executed."""

from collections.abc import Collection

from symfluid.core.errors import LimitError
from symfluid.language import limits
from symfluid.language.builder import Builder
from symfluid.language.plain import read_plain, require_not_garbled
from symfluid.language.scope import Parsed, Scope, require_known
from symfluid.language.syntax import Node, Source, is_latex
from symfluid.language.tree import Expr


def parse(text: str, variables: Collection[str] | None = None) -> Expr:
    """One number or condition. Names other than `variables`, if those are given, are errors.

    >>> print(parse("λ^2/(2*μ) + x/x"))
    lam^2/(2*mu) + x/x
    >>> print(parse("0 < x ≤ 1"))
    0 < x and x <= 1
    """
    parsed = read(Source("the formula", text), Scope(), "expression")
    if variables is not None:
        require_known(parsed, variables)
    assert isinstance(parsed.value, Expr)
    return parsed.value


def read_syntax(source: Source, scope: Scope, result: str | None = None) -> Node:
    """`result` lets LaTeX open with a left side; see `read_latex`."""
    if len(source.text) > limits.MAX_TEXT_LENGTH:
        limit = limits.MAX_TEXT_LENGTH
        raise LimitError(f"{source.label} is past the limit of {limit:,} characters")
    require_not_garbled(source)
    if not is_latex(source.text):
        return read_plain(source)
    from symfluid.language.latex.display import read_latex

    return read_latex(source, scope, result)


def read(source: Source, scope: Scope, kind: str, syntax: Node | None = None) -> Parsed:
    """`kind` is "number", "condition", "expression" for either, or "value" to allow lists too."""
    builder = Builder(source, scope)
    try:
        return Parsed(getattr(builder, kind)(syntax or read_syntax(source, scope)), builder.names)
    except RecursionError:
        raise LimitError(f"{source.label} is nested too deeply") from None

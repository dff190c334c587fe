"""What SymPy proposes. It is loaded only when the other strategies fail, and is never believed."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from symfluid.language.tree import Expr, name
from symfluid.verifier.algebra import Algebra
from symfluid.verifier.signs import POSITIVE


def antiderivatives(integrand: Expr, y: Expr, algebra: Algebra) -> Iterator[Expr]:
    import sympy

    from symfluid.symbolic.trees import from_sympy

    with suppress(Exception):  # SymPy raises all manner of errors where it gives up
        body, variable = _with_signs([integrand, y], algebra)
        found = sympy.integrate(body, variable, conds="none", meijerg=False)
        if not found.has(sympy.Integral):
            yield from_sympy(found)


def hypergeometric_sums(above: Sequence[Expr], below: Sequence[Expr], w: Expr) -> Iterator[Expr]:
    """Closed forms of the hypergeometric series with these parameters."""
    import sympy

    from symfluid.symbolic.trees import from_sympy, to_sympy

    with suppress(Exception):
        tops, bottoms = (
            [sympy.sympify(to_sympy(each)).doit() for each in side] for side in (above, below)
        )
        found = sympy.hyperexpand(sympy.hyper(tops, bottoms, to_sympy(w).doit()))
        if not found.has(sympy.hyper):
            yield from_sympy(found)


def _with_signs(parts: Sequence[Expr], algebra: Algebra) -> list[Any]:
    import sympy

    from symfluid.symbolic.trees import to_sympy

    def symbol(text: str) -> Any:
        is_positive = algebra.signs(algebra.value(name(text))) == POSITIVE
        return sympy.Symbol(text, **{"positive" if is_positive else "real": True})

    symbols = {sympy.Symbol(text): symbol(text) for part in parts for text in part.names}
    return [to_sympy(part).xreplace(symbols).doit() for part in parts]

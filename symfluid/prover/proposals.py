"""What SymPy proposes. It is loaded only when the other strategies fail, and is never believed."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from symfluid.language.tree import Expr, name
from symfluid.verifier.algebra import Algebra
from symfluid.verifier.signs import POSITIVE

_MOST_CALLS = 400_000


class _GivenUp(BaseException):
    """No Exception, since SymPy catches those."""


@contextmanager
def _attempt() -> Iterator[None]:
    """SymPy may search for ever, or raise any error. Its calls are counted, not timed, so that
    a busy machine finds the same proofs."""
    calls, before = iter(range(_MOST_CALLS)), sys.getprofile()

    def count(_frame: object, event: str, _argument: object) -> None:
        if event == "c_call" and next(calls, None) is None:
            raise _GivenUp

    try:
        with suppress(Exception, _GivenUp):
            sys.setprofile(count)
            yield
    finally:
        sys.setprofile(before)


def antiderivatives(integrand: Expr, y: Expr, algebra: Algebra) -> list[Expr]:
    import sympy

    from symfluid.symbolic.trees import from_sympy

    with _attempt():
        body, variable = _with_signs([integrand, y], algebra)
        found = sympy.integrate(body, variable, conds="none", meijerg=False)
        if not found.has(sympy.Integral):
            return [from_sympy(found)]
    return []


def hypergeometric_sums(above: Sequence[Expr], below: Sequence[Expr], w: Expr) -> list[Expr]:
    """Closed forms of the hypergeometric series with these parameters."""
    import sympy

    from symfluid.symbolic.trees import from_sympy, to_sympy

    sympy.hyperexpand(sympy.hyper([1, 1], [2], sympy.S.Half))  # builds its tables, uncounted
    with _attempt():
        tops, bottoms = (
            [sympy.sympify(to_sympy(each)).doit() for each in side] for side in (above, below)
        )
        found = sympy.hyperexpand(sympy.hyper(tops, bottoms, to_sympy(w).doit()))
        if not found.has(sympy.hyper):
            return [from_sympy(found)]
    return []


def _with_signs(parts: Sequence[Expr], algebra: Algebra) -> list[Any]:
    import sympy

    from symfluid.symbolic.trees import to_sympy

    def symbol(text: str) -> Any:
        is_positive = algebra.signs(algebra.value(name(text))) == POSITIVE
        return sympy.Symbol(text, **{"positive" if is_positive else "real": True})

    symbols = {sympy.Symbol(text): symbol(text) for part in parts for text in part.names}
    return [to_sympy(part).xreplace(symbols).doit() for part in parts]

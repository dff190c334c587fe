"""The counting functions as quotients of gamma functions."""

from collections.abc import Callable

from symfluid.language.tree import PI, Expr, node
from symfluid.numerics.normal_form import HALF, factorial, minus, plus, raised, terms_of, times
from symfluid.numerics.numbers import NoBound

# Each as the arguments of the gamma functions above and below the line.
_QUOTIENTS: dict[str, Callable[..., tuple[list[Expr], list[Expr]]]] = {
    "gamma": lambda z: ([z], []),
    "rgamma": lambda z: ([], [z]),
    "beta": lambda a, b: ([a, b], [plus(a, b)]),
    "binomial": lambda n, k: ([plus(n, 1)], [plus(k, 1), plus(minus(n, k), 1)]),
    "catalan": lambda n: ([plus(n, n, 1)], [plus(n, 1), plus(n, 2)]),
    "ballot": lambda k, n: (
        [plus(k, 1), plus(times(2, n), k)],
        [k, plus(n, 1), plus(n, k, 1)],
    ),
    "rf": lambda a, n: ([plus(a, n)], [a]),
    "ff": lambda a, n: ([plus(a, 1)], [plus(minus(a, n), 1)]),
}


def as_gammas(expr: Expr) -> list[tuple[Expr, int]] | None:
    """Pairs (z, ±1) with expr = Π gamma(z)^±1 wherever no z is a pole; or None."""
    if expr.op not in _QUOTIENTS:
        return None
    above, below = _QUOTIENTS[expr.op](*expr.args)
    return [*((z, 1) for z in above), *((z, -1) for z in below)]


def double_factorial_as_gamma(n: Expr, is_whole: Callable[[Expr], bool]) -> Expr:
    """(2j)!! = 2^j·j! and (2j − 1)!! = 2^j·Γ(j + 1/2)/√π. NoBound if the parity is not known."""
    even, odd = (plus(*(times(HALF, term) for term in terms_of(plus(n, step)))) for step in (0, 1))
    if is_whole(even):
        return times(raised(2, even), factorial(even))
    if is_whole(odd):
        return times(raised(2, odd), node("gamma", plus(odd, HALF)), raised(PI, times(-1, HALF)))
    raise NoBound

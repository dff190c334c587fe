"""Inequalities for the orthogonal polynomials and the counting polynomials, at whole degree n ≥ 0.

Several are Cauchy's estimate: a coefficient of a generating function is at most its size on a
circle, over the radius to the n. Any radius is valid; it is chosen for the first n of the range.
"""

import math
from collections.abc import Callable
from fractions import Fraction

from symfluid.core.balls import dyadic
from symfluid.language.tree import ONE, PI, ZERO, Expr, node
from symfluid.numerics.normal_form import HALF, factorial, over_factorial, plus, raised, times
from symfluid.numerics.numbers import NoBound
from symfluid.numerics.tails.far_range import FarRange


def _chebyshev(far: FarRange, n: Expr, x: Expr) -> Expr:
    """With x = (w + 1/w)/2 and |w| ≥ 1, both kinds and Legendre's are at most (n + 1)·|w|^n."""
    if far.varies(x):
        w = plus(1, times(2, node("Abs", x)))
    elif far.constant(x).imag.is_zero():
        size = far.size(x)
        w = plus(size, raised(size**2 - 1, HALF)) if size > 1 else ONE
    else:
        w = plus(far.size(x), raised(far.size(x) ** 2 + 1, HALF))
    return times(plus(n, 1), raised(w, n))


def _gegenbauer(far: FarRange, n: Expr, a: Expr, x: Expr) -> Expr:
    """The generating function is (1 − w·t)^−a·(1 − t/w)^−a, which (1 − |w|·t)^−2|a| dominates."""
    return times(node("rf", 2 * far.size(a), n), over_factorial(n), _chebyshev(far, n, x))


def _hermite(far: FarRange, n: Expr, x: Expr) -> Expr:
    """Term by term, (2|x| + n)^n; at a constant real x, Cramér's bound (DLMF 18.14.9).

    Both also hold for the probabilists' polynomials, which are H_n(x/√2)/2^(n/2).
    """
    if far.varies(x):
        return raised(plus(1, n, times(2, node("Abs", x))), n)
    far.real_constant(x)
    return raised(times(raised(2, n), factorial(n), node("exp", raised(x, 2))), HALF)


def _laguerre(far: FarRange, n: Expr, *rest: Expr) -> Expr:
    """Term by term, (n + |a| + |x|)^n; or Cauchy's estimate at radius 1 − 1/m.

    The generating function (1 − t)^(−a − 1)·exp(−x·t/(1 − t)) is dominated by the one with |a|
    and −|x|, which is at most m^(|a| + 1)·exp(m·|x|) there.
    """
    a, x = far.size(rest[0] if rest[1:] else ZERO), rest[-1]
    if far.varies(x):
        return raised(plus(1, n, a, node("Abs", x)), n)
    m = math.isqrt(int(dyadic(far.start) / (1 + far.size(x)))) + 2
    return times(raised(m, a + 1), node("exp", m * far.size(x)), raised(Fraction(m, m - 1), n))


def _bell(far: FarRange, n: Expr, x: Expr = ONE) -> Expr:
    """Cauchy's estimate for exp(x·(e^t − 1))."""
    size = far.size(x)
    radius = max(int(dyadic(far.start) / (1 + size)).bit_length() * 2 // 3 - 1, 1)
    largest = node("exp", times(size, node("exp", radius)))
    return times(factorial(n), largest, raised(Fraction(1, radius), n))


def _bernoulli(far: FarRange, n: Expr, x: Expr = ZERO) -> Expr:
    """B_n(x) = Σ binomial(n, k)·B_k·x^(n − k), where |B_k| ≤ 4·k!/(2π)^k (DLMF 24.9.8)."""
    turn = times(2, PI)
    return times(4, factorial(n), raised(turn, times(-1, n)), node("exp", times(turn, far.size(x))))


def _at_whole_degree(rule: Callable[..., Expr]) -> Callable[..., Expr]:
    def checked(far: FarRange, n: Expr, *rest: Expr) -> Expr:
        if not (far.is_whole(n) and far.never_negative(n)):
            raise NoBound
        return rule(far, n, *rest)

    return checked


_BOUNDS: dict[str, Callable[..., Expr]] = {
    **dict.fromkeys(("chebyshevt", "chebyshevu", "legendre"), _chebyshev),
    **dict.fromkeys(("hermite", "hermite_prob"), _hermite),
    "gegenbauer": _gegenbauer,
    "laguerre": _laguerre,
    "bell": _bell,
    "bernoulli": _bernoulli,
    # They count some of the n! permutations, and some of the maps from n things to k.
    "stirling1": lambda _far, n, _k: factorial(n),
    "stirling2": lambda far, n, k: _bell(far, n) if far.varies(k) else raised(far.size(k), n),
}
RULES = {op: _at_whole_degree(rule) for op, rule in _BOUNDS.items()}

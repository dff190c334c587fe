"""Symbols, abbreviations and two tactics for the chain-sequence paper."""

from collections.abc import Iterator
from typing import Any

import sympy
from sympy import Rational, besseli, chebyshevu, exp, sqrt

from symfluid.checker.steps.cases import Goal
from symfluid.checker.steps.substitution import substitute
from symfluid.checker.steps.sums import Summation, linear_parts

from .notation import define, let, symbol, unfolded
from .tactics import Tactic

PAPER = "Parthasarathy–Sericola–Vijayashree"

i, j, k, m, n = sympy.symbols("i j k m n", integer=True)
ell = sympy.Symbol("l", integer=True)
beta, r, t, x, y = sympy.symbols("beta r t x y", positive=True)
r0 = symbol("r0", "r_0", negative=True)
VALID = beta <= Rational(1, 4)
EXAMPLE = {"beta": "1/5", "r": "2", "r0": "-1"}

q = let("q", -r0 / (r - r0))
kappa = let("kappa", beta * q)
U = define("U", [n], chebyshevu(n, 1 / (2 * sqrt(beta))), "U_{{{0}}}")
birth = define("birth", [n], sqrt(beta) * U(n + 1) / U(n), r"\lambda_{{{0}}}")
death = define("death", [n], sqrt(beta) * U(n - 1) / U(n), r"\mu_{{{0}}}")
P = define(
    "P",
    [n, t],
    (n + 1) * U(n) * exp(-t) * besseli(n + 1, 2 * sqrt(beta) * t) / (sqrt(beta) * t),
    "P_{{{0}}}({1})",
)
q0 = define("q0", [t], exp(-t) * besseli(1, 2 * sqrt(kappa) * t) / (sqrt(kappa) * t), "q_0({0})")


def chebyshev() -> Tactic:
    """U_{n+1}(z) = 2z·U_n(z) − U_{n−1}(z), and U_n(z) > 0 for n >= 0 and z >= 1."""
    positive = sympy.Function("U", positive=True)

    def lowered(order: Any, z: Any) -> Any:
        offset, _ = order.as_coeff_Add()
        if offset in (0, 1):
            return positive(order, z)
        step = -1 if offset > 1 else 1
        return 2 * z * lowered(order + step, z) - lowered(order + 2 * step, z)

    def reduce(goal: Goal) -> Iterator[Goal]:
        calls, known = goal.expression.atoms(chebyshevu), goal.region.nonnegative
        for order, z in (call.args for call in calls):
            if not (order.is_integer and known(order) and z.is_positive and known(z**2 - 1)):
                raise NotImplementedError("a Chebyshev polynomial may vanish")
        yield Goal(goal.expression.xreplace({c: lowered(*c.args) for c in calls}), goal.region)

    return Tactic("Chebyshev's recurrence", reduce)


def termwise(index: Any, antidifference: Any = 0) -> Tactic:
    """Series over one range add up to 0 if their terms are G(index + 1) − G(index), with G = 0
    at the first index and G → 0.

    Each part of G must hold a Bessel function whose order rises with the index. That falls like
    1/index!, faster than the powers and rational functions beside it can rise.
    """

    def reduce(goal: Goal) -> Iterator[Goal]:
        parts, known = linear_parts(goal.expression) or {}, unfolded(sympy.S.One * antidifference)
        rest = parts.pop(sympy.S.One, sympy.S.Zero)
        series = [(factor, Summation.of(node, index)) for node, factor in parts.items()]
        ranges = {(each.low, each.high) for _, each in series}
        if len(ranges) != 1 or series[0][1].high != sympy.oo or not _dies_out(known, index):
            raise NotImplementedError("the series do not telescope")
        low, terms = series[0][1].low, sympy.Add(*(factor * each.term for factor, each in series))
        yield Goal(rest - substitute(known, index, low), goal.region)
        step = substitute(known, index, index + 1) - known
        yield Goal(terms - step, goal.region.given(index - low))

    return Tactic(f"a telescoping series in {index}" if antidifference else "term by term", reduce)


def _dies_out(expression: Any, index: Any) -> bool:
    def falls(part: Any) -> bool:
        return part.func is besseli and (part.order - index).is_Integer

    def is_tame(part: Any) -> bool:
        if part.is_Pow and not part.base.has(index):
            return not part.exp.diff(index).has(index)
        return bool(part.is_polynomial(index))

    if expression.is_Add:
        return all(_dies_out(part, index) for part in expression.args)
    factors = sympy.Mul.make_args(expression)
    falling = [f for f in factors if falls(f) or (f.is_Add and _dies_out(f, index))]
    others = (f for f in factors if f not in falling)
    return expression == 0 or (bool(falling) and all(map(is_tame, others)))

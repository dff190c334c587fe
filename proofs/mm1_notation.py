"""The notation of Barbot and Sericola. Matrices are indexed from 0, and given by their entries."""

from typing import Any

import sympy
from sympy import Derivative, KroneckerDelta, Min, Piecewise, Sum, exp, factorial, floor, oo, sqrt

from symfluid.symbolic.catalan import ballot

from .claim import Equation, equal
from .identities import C
from .notation import define, let, symbol, unknown

i, j, k, m, n = sympy.symbols("i j k m n", integer=True)
lam = symbol("lam", r"\lambda", positive=True)
mu, r, c, x, t, B = sympy.symbols("mu r c x t B", positive=True)
z = sympy.Symbol("z", real=True)
delta = KroneckerDelta

p = let("p", lam / (lam + mu))
q = let("q", mu / (lam + mu))
rho = let("rho", lam * r / (mu * c))
theta = let("theta", (lam + mu) / (r - c))
alpha = let("alpha", 2 * sqrt(lam * mu) / (r - c))
g = let("g", mu / r - lam / c)
eta = let("eta", C(p * q * z**2))

STABLE = (r > c, rho < 1, lam < mu)


def matrix(name: str, entry: Any, latex: str | None = None) -> Any:
    return define(name, [i, j], entry, (latex or name) + "_{{{0},{1}}}")


def product(left: Any, right: Any, index: Any = k) -> Any:
    """Entry (i, j) of the product of two infinite matrices."""
    return Sum(left(i, index) * right(index, j), (index, 0, oo))


drift = define("d", [j], Piecewise((-c, sympy.Eq(j, 0)), (r - c, True)), "d_{{{0}}}")
R = matrix("R", delta(i, 0) * delta(j, 0))
S = matrix("S", delta(i, 1) * delta(j, 0))
A = matrix(
    "A", mu * delta(i, j + 1) - (lam + mu) * delta(i, j) + lam * delta(i + 1, j) + mu * R(i, j)
)
P = matrix("P", delta(i, j) + A(i, j) / (lam + mu))
T = matrix("T", delta(i, j) + A(i, j) / (theta * drift(j)))
U = matrix("U", (p * R(i, j) - q * S(i, j)) * r / c)
X = matrix("X", (q * z * eta) ** i * (p * z * eta) ** j)
Y = matrix("Y", Sum(X(i - k, j - k), (k, 0, Min(i, j))))
WX = matrix("WX", Piecewise((X(i - 1, j), i >= 1), (0, True)), "(WX)")


def ballot_sum(weight: Any) -> Any:
    return Sum(ballot(n - 2 * k + 1, k) * p**k * q ** (n - k) * weight, (k, 0, floor((n - j) / 2)))


def poisson(mean: Any) -> Any:
    return exp(-mean) * mean**n / factorial(n)


F = define(
    "F",
    [j, x],
    (p / q) ** j * Sum(poisson(theta * x) * ballot_sum(1 - rho ** (n - 2 * k - j + 1)), (n, j, oo)),
    r"F_{{{0}}}\left({1}\right)",
)
# P(Q > x), by Corollary 2.
tail = define("G", [x], 1 - (r * F(0, x) - c * (1 - rho)) / (r - c))

any_law = unknown("f", r"f_{{{0}}}\left({1}\right)")


def idle_equation(law: Any) -> Equation:
    """The first line of system (1)."""
    return equal(-c * Derivative(law(0, x), x), -lam * law(0, x) + mu * law(1, x))


def busy_equation(law: Any, state: Any) -> Equation:
    """Its second line, for a state >= 1."""
    flow = lam * law(state - 1, x) - (lam + mu) * law(state, x) + mu * law(state + 1, x)
    return equal((r - c) * Derivative(law(state, x), x), flow)

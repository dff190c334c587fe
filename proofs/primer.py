"""The primer's two examples: an on-off source, and a finite birth–death process."""

from typing import Any

import sympy
from sympy import Derivative, Eq, Piecewise, Product, Sum, binomial, exp

from .claim import Claim, Equation, equal
from .methods import Point, at, by
from .notation import define, let, symbol, unknown
from .tactics import induct, peel_products

TITLE = "The primer: on-off and birth–death sources"

i, j, N = sympy.symbols("i j N", integer=True)
lam = symbol("lam", r"\lambda", positive=True)
mu, r1, x, r = sympy.symbols("mu r1 x r", positive=True)
r0, r_i = sympy.Symbol("r0", negative=True), sympy.Symbol("r_i", real=True)

p0, p1 = let("p_0", mu / (lam + mu)), let("p_1", lam / (lam + mu))
zeta = let("zeta", mu / r1 + lam / r0)
_LAW = r"F_{{{0}}}\left({1}\right)"


def _by_state(name: str, off: Any, on: Any, *others: Any, latex: str | None = None) -> Any:
    body = Piecewise((off, Eq(i, 0)), (on, True))
    return define(name, [i, *others], body, latex or name + "_{{{0}}}")


F = _by_state("F", p0 + p1 * r1 / r0 * exp(-zeta * x), p1 * (1 - exp(-zeta * x)), x, latex=_LAW)
_flow = define("rp", [i], Piecewise((p0 * r0, Eq(i, 0)), (p1 * r1, True)), r"(rp)_{{{0}}}")
_STABLE = (p0 * r0 + p1 * r1 < 0,)
_EXAMPLE = {"lam": 1, "mu": 5, "r0": -1, "r1": 2}

birth = unknown("birth", r"\lambda_{{{0}}}", positive=True)
death = unknown("death", r"\mu_{{{0}}}", positive=True)
law = unknown("f", r"f_{{{0}}}\left({1}\right)")


def _potentials(first: int) -> Any:
    product = Product(birth(j) / death(j + 1), (j, first, i - 1))
    body = Piecewise((1, i < first), (product, True)) if first else product
    return define("pi", [i], body, r"\pi_{{{0}}}")


potential, _potential_as_printed = _potentials(0), _potentials(1)


def _net_flow(mass: Any, state: Any) -> Any:
    inflow = birth(state - 1) * mass(state - 1) + death(state + 1) * mass(state + 1)
    return inflow - (birth(state) + death(state)) * mass(state)


_mode = unknown("v", "v_{{{0}}}")
z = sympy.Symbol("z", real=True)
_sources = define(
    "Phi",
    [i, x],
    binomial(N, i) * (p1**i * p0 ** (N - i) - p1**N * (-r1 / r0) ** (N - i) * exp(-zeta * x)),
    r"\Phi_{{{0}}}\left({1}\right)",
)


def _below_x(state: Any) -> Any:
    return law(state, x)


def _detailed_balance(of: Any) -> Equation:
    return equal(birth(i) * of(i), death(i + 1) * of(i + 1))


def _with_constant_rates(side: Any, _point: Point) -> Any:
    return side.replace(birth, lambda _: lam).replace(death, lambda _: mu)


CLAIMS = [
    Claim(
        "on-off-law",
        "Primer, example 1",
        "Two exponentials solve the on-off equations, and the buffer is never empty while on.",
        [
            equal(r0 * Derivative(F(0, x), x), -lam * F(0, x) + mu * F(1, x)),
            equal(r1 * Derivative(F(1, x), x), lam * F(0, x) - mu * F(1, x)),
            equal(F(1, 0), 0),
        ],
        by(),
    ),
    Claim(
        "on-off-limit",
        "Primer, example 1",
        "The exponent is a positive multiple of minus the drift, so stability gives the limit p_i.",
        [equal(zeta, (lam + mu) / (r0 * r1) * (p0 * r0 + p1 * r1))],
        by(),
    ),
    Claim(
        "drift-as-printed",
        "Primer, example 2",
        "In the text we have, the sum for the net input rate starts at i = 1. With two states "
        "it should be the rate at which the empty buffer fails to drain.",
        [equal(Sum(_flow(i), (i, 1, 1)), r0 * F(0, 0))],
        at(_EXAMPLE),
        assume=_STABLE,
        correction="drift",
    ),
    Claim(
        "drift",
        "Primer, example 2, corrected",
        "The sum starts at i = 0.",
        [equal(Sum(_flow(i), (i, 0, 1)), r0 * F(0, 0))],
        by(),
        assume=_STABLE,
    ),
    Claim(
        "potentials-as-printed",
        "Primer, example 2",
        "In the text we have, the product for π_i starts at j = 1. With an empty product read "
        "as 1, it breaks the balance of states 0 and 1; the point has constant rates λ and μ.",
        [_detailed_balance(_potential_as_printed)],
        at({"lam": 1, "mu": 5, "i": 0}, evaluate=_with_constant_rates),
        assume=[i >= 0],
        correction="potentials",
    ),
    Claim(
        "potentials",
        "Primer, example 2, corrected",
        "From j = 0, the product satisfies detailed balance.",
        [_detailed_balance(potential)],
        by(peel_products()),
        assume=[i >= 0],
    ),
    Claim(
        "potentials-are-stationary",
        "Primer, example 2",
        "So it is a constant solution of the equations, as the limit in x must be.",
        [
            equal(
                birth(i - 1) * potential(i - 1) + death(i + 1) * potential(i + 1),
                (birth(i) + death(i)) * potential(i),
            )
        ],
        by(peel_products()),
        assume=[i >= 1],
    ),
    Claim(
        "stationary-equations-as-printed",
        "Primer, example 2",
        "In the text we have, every equation is divided by one rate r. The two-state law meets "
        "the equation of state 1 only for r = r_1, and then not that of state 0.",
        [
            equal(Derivative(F(1, x), x), (lam * F(0, x) - mu * F(1, x)) / r),
            equal(Derivative(F(0, x), x), (mu * F(1, x) - lam * F(0, x)) / r),
        ],
        at(_EXAMPLE | {"r": 2, "x": 1}),
        assume=_STABLE,
        correction="stationary-equations",
    ),
    Claim(
        "stationary-equations",
        "Primer, example 2, corrected",
        "Kolmogorov's equation in equilibrium is divided by the rate r_i of its own state.",
        [equal(Derivative(law(i, x), x), _net_flow(_below_x, i) / r_i)],
        by(),
        assume=[sympy.Ne(r_i, 0)],
        given=[equal(r_i * Derivative(law(i, x), x), _net_flow(_below_x, i))],
    ),
    Claim(
        "birth-death-modes",
        "After the primer, example 2",
        "A solution v of the three-term recurrence gives an exponential solution of the equations.",
        [
            equal(
                r_i * Derivative(exp(z * x) * _mode(i), x),
                _net_flow(lambda state: exp(z * x) * _mode(state), i),
            )
        ],
        by(),
        given=[equal(z * r_i * _mode(i), _net_flow(_mode, i))],
    ),
    Claim(
        "birth-death-law",
        "After the primer, example 2",
        "For N on-off sources, Φ solves the equations and vanishes at 0 in state N. So it is the "
        "law of a stable queue that fills only while all the sources are on.",
        [
            equal(
                (i * r1 + (N - i) * r0) * Derivative(_sources(i, x), x),
                (N - i + 1) * lam * _sources(i - 1, x)
                + (i + 1) * mu * _sources(i + 1, x)
                - ((N - i) * lam + i * mu) * _sources(i, x),
            ),
            equal(_sources(N, 0), 0),
        ],
        by(),
        assume=[i >= 0, i <= N],
    ),
    Claim(
        "flux-across-a-cut",
        "After the primer, example 2",
        "The right sides of the equations telescope. With no flow past either end, the sum of "
        "the r_i·f_i(x) is therefore constant in x.",
        [
            equal(
                Sum(_net_flow(_below_x, i), (i, 0, N)),
                death(N + 1) * law(N + 1, x)
                - birth(N) * law(N, x)
                - death(0) * law(0, x)
                + birth(-1) * law(-1, x),
            )
        ],
        by(induct(N)),
        assume=[N >= 0],
    ),
]

"""The transform, the moments and the spectral form of the M/M/1-driven queue."""

from typing import Any

import sympy
from sympy import (
    Derivative,
    Integral,
    Piecewise,
    Subs,
    Sum,
    besseli,
    cos,
    exp,
    factorial,
    oo,
    pi,
    sin,
    sqrt,
)  # fmt: skip

from symfluid.models.mm1 import MM1

from .claim import Claim, equal
from .methods import Point, at, by, certified
from .mm1_notation import (
    STABLE,
    A,
    alpha,
    c,
    delta,
    drift,
    g,
    j,
    k,
    lam,
    mu,
    n,
    p,
    q,
    r,
    rho,
    tail,
    theta,
    x,
)  # fmt: skip
from .notation import define, let, unknown
from .tactics import coefficients, initial_values, semicircle_integrals

TITLE = "The transform, the moments and the spectral form"

s, y = sympy.symbols("s y", real=True)
w = define("w", [s], (s + theta - sqrt((s + theta) ** 2 - alpha**2)) / (2 * theta * p))
transform = define(
    "Fhat",
    [j, s],
    (1 - rho) * (lam / mu) ** j * w(s) ** (j + 1) / (theta * q * (1 - w(s)) * (1 - rho * w(s))),
    r"\hat F_{{{0}}}\left({1}\right)",
)
content = define(
    "psi",
    [s],
    (1 - rho) / (r - c) * (r * (q - p * w(s)) / (q * (1 - rho * w(s))) - c),
    r"\psi\left({0}\right)",
)

u = define("u", [y], theta - alpha * cos(y))
kappa = let("kappa", 2 * lam * mu * (1 - rho) / (r - c) ** 2)
residue = let("omega", Piecewise(((rho * r - c) / (r - c), rho > c / r), (0, True)))
moment = unknown("content_moment", r"\mathrm{{E}}\left[Q^{{{0}}}\right]")
_SOURCE = "After Barbot–Sericola, (16)"
_SPECTRAL = "Spectral form"


def _mixture(of_rate: Any) -> Any:
    """The spectral measure, applied to a function of the decay rate."""
    density = sin(y) ** 2 * of_rate(u(y)) / (u(y) * (u(y) - g))
    return kappa / pi * Integral(density, (y, 0, pi)) + residue * of_rate(g)


def _derivative_at_zero(order: int) -> Any:
    return Subs(Derivative(content(s), (s, order)), s, 0)


def _with_the_model(side: Any, point: Point) -> Any:
    if side.func != moment:
        return side
    queue = MM1(point["lam"], point["mu"], point["r"], point["c"])
    return certified(queue.moment, n=point["n"])


CLAIMS = [
    Claim(
        "laplace-transform",
        _SOURCE,
        "The Laplace transform of the joint law, rational in w, solves the transformed system.",
        [
            equal(
                drift(j) * (s * transform(j, s) - (1 - rho) * delta(j, 0)),
                Sum(transform(k, s) * A(k, j), (k, 0, oo)),
            )
        ],
        by(),
        assume=[j >= 0, s > 0, *STABLE],
    ),
    Claim(
        "content-transform",
        _SOURCE,
        "By Corollary 2, ψ(s) is the mean of exp(−sQ). It is regular at 0, where it is 1.",
        [
            equal((r * s * transform(0, s) - c * (1 - rho)) / (r - c), content(s)),
            equal(content(0), 1),
        ],
        by(),
        assume=[s > 0, *STABLE],
    ),
    Claim(
        "mean",
        _SOURCE,
        "The mean content.",
        [equal(-_derivative_at_zero(1), rho * (r - c) / ((mu - lam) * (1 - rho)))],
        by(),
        assume=STABLE,
    ),
    Claim(
        "second-moment",
        _SOURCE,
        "The second moment of the content.",
        [
            equal(
                _derivative_at_zero(2),
                2 * rho * (r - c) ** 2 * (mu - lam * rho) / ((mu - lam) ** 3 * (1 - rho) ** 2),
            )
        ],
        by(),
        assume=STABLE,
    ),
    Claim(
        "pole-and-branch-point",
        _SPECTRAL,
        "The pole's rate g never exceeds the branch point's θ − α; they meet at ρ = c/r.",
        [equal(theta - alpha - g, mu * c / (r * (r - c)) * (1 - sqrt(rho * r / c)) ** 2)],
        by(),
        assume=STABLE,
    ),
    Claim(
        "tail-equation",
        _SPECTRAL,
        "The tail G(x) = P(Q > x) obeys a differential equation with one Bessel function in it.",
        [
            equal(
                Derivative(tail(x), (x, 2)) + g * Derivative(tail(x), x),
                kappa * exp(-theta * x) * besseli(1, alpha * x) / (alpha * x),
            )
        ],
        by(coefficients(x)),
        assume=STABLE,
    ),
    Claim(
        "spectral-form",
        _SPECTRAL,
        "The tail is a mixture of exponentials, with an atom at g where ρ > c/r.",
        [equal(tail(x), _mixture(lambda rate: exp(-rate * x)))],
        by(
            initial_values(x, 0, g),
            semicircle_integrals(x, alpha, theta, theta - g),
            coefficients(x),
        ),
        assume=STABLE,
    ),
    Claim(
        "spectral-moments",
        _SPECTRAL,
        "Every moment follows from that mixture. The left side is the value that symfluid gives.",
        [equal(moment(n), _mixture(lambda rate: factorial(n) / rate**n))],
        at(
            {"lam": 2, "mu": 5, "r": 2, "c": 1, "n": 3},
            {"lam": 1, "mu": 5, "r": 2, "c": 1, "n": 6},
            evaluate=_with_the_model,
        ),
        assume=[n >= 1, *STABLE],
    ),
]

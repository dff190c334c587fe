"""The transform, the moments and the spectral form of the M/M/1-driven queue."""

from functools import partial

from symfluid.language.tree import Expr
from symfluid.models import mm1

from .entry import Entry
from .methods import Kernel, Point, at, by, certified
from .mm1_notation import MM1, STABLE
from .notation import Notation

TITLE = "The transform, the moments and the spectral form"

_TRANSFORMS = Notation(
    functions="moment",
    let={
        "w(s)": "(s + theta - sqrt((s + theta)^2 - alpha^2))/(2*theta*p)",
        "Fhat(j, s)": "(1 - rho)*(lam/mu)^j*w(s)^(j + 1)/(theta*q*(1 - w(s))*(1 - rho*w(s)))",
        "psi(s)": "(1 - rho)/(r - c)*(r*(q - p*w(s))/(q*(1 - rho*w(s))) - c)",
        "g": "mu/r - lam/c",
        "u(y)": "theta - alpha*cos(y)",
        "kappa": "2*lam*mu*(1 - rho)/(r - c)^2",
        "omega": "Piecewise(((rho*r - c)/(r - c), rho > c/r), (0, True))",
    },
    latex={
        "Fhat": r"\hat F_{{{0}}}\left({1}\right)",
        "moment": r"\mathrm{{E}}\left[Q^{{{0}}}\right]",
    },
)
_entry = partial(Entry, notation=MM1 | _TRANSFORMS)

_SOURCE = "After Barbot–Sericola, (16)"
_SPECTRAL = "Spectral form"


def _with_the_model(side: Expr, point: Point) -> Expr | Kernel:
    if side.op != "call":
        return side
    queue = mm1.MM1(point["lam"], point["mu"], point["r"], point["c"])
    return certified(queue.moment, n=point["n"])


CLAIMS = [
    _entry(
        "laplace-transform",
        _SOURCE,
        "The Laplace transform of the joint law, rational in w, solves the transformed system.",
        ["d(j)*(s*Fhat(j, s) - (1 - rho)*delta(j, 0)) = Sum(Fhat(k, s)*A(k, j), (k, 0, oo))"],
        by(),
        assume=["j >= 0", "s > 0", *STABLE],
    ),
    _entry(
        "content-transform",
        _SOURCE,
        "By Corollary 2, ψ(s) is the mean of exp(−sQ). It is regular at 0, where it is 1.",
        ["(r*s*Fhat(0, s) - c*(1 - rho))/(r - c) = psi(s)", "psi(0) = 1"],
        by(),
        assume=["s > 0", *STABLE],
    ),
    _entry(
        "mean",
        _SOURCE,
        "The mean content.",
        ["-Subs(diff(psi(s), s), s, 0) = rho*(r - c)/((mu - lam)*(1 - rho))"],
        by(),
        assume=STABLE,
    ),
    _entry(
        "second-moment",
        _SOURCE,
        "The second moment of the content.",
        [
            "Subs(diff(psi(s), s, 2), s, 0)"
            " = 2*rho*(r - c)^2*(mu - lam*rho)/((mu - lam)^3*(1 - rho)^2)"
        ],
        by(),
        assume=STABLE,
    ),
    _entry(
        "pole-and-branch-point",
        _SPECTRAL,
        "The pole's rate g never exceeds the branch point's θ − α; they meet at ρ = c/r.",
        ["theta - alpha - g = mu*c/(r*(r - c))*(1 - sqrt(rho*r/c))^2"],
        by(),
        assume=STABLE,
    ),
    _entry(
        "tail-equation",
        _SPECTRAL,
        "The tail G(x) = P(Q > x) obeys a differential equation with one Bessel function in it.",
        ["diff(G(x), x, 2) + g*diff(G(x), x) = kappa*exp(-theta*x)*besseli(1, alpha*x)/(alpha*x)"],
        by(),
        assume=STABLE,
    ),
    _entry(
        "spectral-form",
        _SPECTRAL,
        "The tail is a mixture of exponentials, with an atom at g where ρ > c/r.",
        [
            "G(x) = kappa/pi*Integral(sin(y)^2*exp(-u(y)*x)/(u(y)*(u(y) - g)), (y, 0, pi))"
            " + omega*exp(-g*x)"
        ],
        by(("cases", "rho == c/r"), ("differential equation", "x", "0", "g")),
        assume=STABLE,
    ),
    _entry(
        "spectral-moments",
        _SPECTRAL,
        "Every moment follows from that mixture. The left side is the value that symfluid gives.",
        [
            "moment(n) = kappa/pi*Integral(sin(y)^2*n!/(u(y)^(n + 1)*(u(y) - g)), (y, 0, pi))"
            " + omega*n!/g^n"
        ],
        at(
            {"lam": 2, "mu": 5, "r": 2, "c": 1, "n": 3},
            {"lam": 1, "mu": 5, "r": 2, "c": 1, "n": 6},
            evaluate=_with_the_model,
        ),
        assume=["n >= 1", *STABLE],
    ),
]

"""Known results on the diagrams of the gallery, in the names of their files.

A law p is that of the background chain. A decay rate g is shown by the positive function zⁿ, which
the generator plus g times the net rate sends to 0.
"""

from functools import partial

from symfluid.language.tree import Expr
from symfluid.models.registry import named_model

from .entry import Entry
from .methods import Kernel, Point, at, by, certified
from .notation import Notation

TITLE = "The gallery of diagrams"

_COMMON = Notation(
    integers="n N",
    positive="lam mu c r theta xi lam1 lam2",
    negative="r0",
    functions="empty",
    latex={
        "p": "p_{{{0}}}",
        "off": "p_{{{0},0}}",
        "on": "p_{{{0},1}}",
        "empty": r"P\left(Q = {0}\right)",
    },
)


def _with(**let: str) -> Notation:
    """A name that ends in _n is a function of n."""
    return _COMMON | Notation(let={name.replace("_n", "(n)"): body for name, body in let.items()})


def _against(diagram: str, *points: dict[str, int | str]) -> at:
    """The unknown function `empty` is the diagram's certified P(Q = 0)."""

    def evaluate(side: Expr, point: Point) -> Expr | Kernel:
        if side.op != "call":
            return side
        family, values = named_model(diagram)
        return certified(family._build(values | dict(point)).empty)

    return at(*points, digits=20, evaluate=evaluate)


def _empty(name: str, source: str, says: str, formula: str, *points: dict[str, int | str]) -> Entry:
    equations = [f"empty(0) = {formula}"]
    return Entry(f"{name}-empty", source, says, equations, _against(name, *points), _COMMON)


_proved = partial(Entry, method=by())
_RATES: dict[str, int | str] = {"lam": 1, "mu": 16, "r0": -1, "r": 3}

CLAIMS = [
    _proved(
        "sources-law",
        "Anick–Mitra–Sondhi",
        "The number of sources that are on is binomial.",
        ["(N - n)*lam*p(n) = (n + 1)*mu*p(n + 1)"],
        notation=_with(p_n="N!/(n!*(N - n)!)*lam^n*mu^(N - n)/(lam + mu)^N"),
        assume=("n >= 0", "n < N"),
    ),
    _proved(
        "sources-decay",
        "Anick–Mitra–Sondhi",
        "With N sources and a link of capacity c, the tail decays at the rate g: the generator "
        "plus g times the net rate sends zⁿ to 0.",
        ["(N - n)*lam*(z - 1) + n*mu*(1/z - 1) + g*(n - c) = 0"],
        notation=_with(g="(mu + lam - N*lam/c)/(1 - c/N)", z="c*mu/((N - c)*lam)"),
        assume=("c < N",),
    ),
    _proved(
        "kosten-law",
        "Kosten",
        "The number of bursts is Poisson.",
        ["lam*p(n) = (n + 1)*mu*p(n + 1)", "Sum(p(k), (k, 0, oo)) = 1"],
        notation=_with(p_n="exp(-lam/mu)*(lam/mu)^n/n!"),
        assume=("n >= 0",),
    ),
    _proved(
        "kosten-decay",
        "Kosten",
        "With infinitely many sources, the tail decays at the rate g, by the same argument.",
        ["lam*(z - 1) + n*mu*(1/z - 1) + g*(n - c) = 0"],
        notation=_with(g="mu - lam/c", z="c*mu/lam"),
    ),
    _proved(
        "mm1n-law",
        "Derived here",
        "The law of the M/M/1/N queue is geometric, cut at N.",
        ["lam*p(n) = mu*p(n + 1)", "Sum(p(k), (k, 0, N)) = 1"],
        notation=_with(p_n="(1 - lam/mu)*(lam/mu)^n/(1 - (lam/mu)^(N + 1))"),
        assume=("n >= 0", "N >= 0", "lam < mu"),
    ),
    _empty(
        "mm1n",
        "Derived here",
        "Only state 0 drains the buffer, so flow balance gives the chance that it is empty.",
        "r/r0 + (1 - r/r0)*(1 - lam/mu)/(1 - (lam/mu)^(N + 1))",
        {"N": 10, "lam": 2, "mu": 5, "r0": -1, "r": 1},
        _RATES | {"N": 3},
    ),
    _proved(
        "discouraged-arrivals-law",
        "Derived here",
        "Arrivals at the rate λ/(n + 1) make the queue length Poisson.",
        ["lam/(n + 1)*p(n) = mu*p(n + 1)"],
        notation=_with(p_n="exp(-lam/mu)*(lam/mu)^n/n!"),
        assume=("n >= 0",),
    ),
    _empty(
        "discouraged-arrivals",
        "Derived here",
        "Flow balance gives the chance of an empty buffer under discouraged arrivals.",
        "r/r0 + (1 - r/r0)*exp(-lam/mu)",
        _RATES,
        {"lam": 1, "mu": 2, "r0": -1, "r": 1},
    ),
    _proved(
        "catastrophes-law",
        "Derived here",
        "With catastrophes the queue length is still geometric, with a smaller ratio a.",
        ["lam*p(n - 1) + mu*p(n + 1) = (lam + mu + xi)*p(n)", "mu*p(1) + xi*(1 - p(0)) = lam*p(0)"],
        notation=_with(
            a="(lam + mu + xi - sqrt((lam + mu + xi)^2 - 4*lam*mu))/(2*mu)", p_n="(1 - a)*a^n"
        ),
        assume=("n >= 1",),
    ),
    _empty(
        "catastrophes",
        "Derived here",
        "Flow balance gives the chance of an empty buffer under catastrophes.",
        "1 - (1 - r/r0)*(lam + mu + xi - sqrt((lam + mu + xi)^2 - 4*lam*mu))/(2*mu)",
        _RATES | {"xi": 2},
    ),
    _proved(
        "vacations-law",
        "Derived here",
        "The law of the queue with multiple vacations is a sum of two geometric ones.",
        [
            "lam*off(n - 1) = (lam + theta)*off(n)",
            "lam*on(n - 1) + theta*off(n) + mu*on(n + 1) = (lam + mu)*on(n)",
            "mu*on(1) = lam*off(0)",
        ],
        notation=_with(
            a="lam/(lam + theta)",
            b="lam/mu",
            off_n="(1 - a)*(1 - b)*a^n",
            on_n="(1 - a)*(1 - b)*b*(b^n - a^n)/(b - a)",
        ),
        assume=("n >= 1", "mu != lam + theta"),
    ),
    _empty(
        "vacations",
        "Derived here",
        "The server works for the share λ/μ of the time, so θ does not affect P(Q = 0).",
        "1 - (1 - r/r0)*lam/mu",
        _RATES | {"theta": 12},
    ),
    _empty(
        "retrials",
        "Derived here",
        "The same holds with retrials.",
        "1 - (1 - r/r0)*lam/mu",
        _RATES | {"theta": 2},
    ),
    _empty(
        "batch-arrivals",
        "Derived here",
        "With arrivals in pairs, the share is (λ₁ + 2λ₂)/μ.",
        "1 - (1 - r/r0)*(lam1 + 2*lam2)/mu",
        {"lam1": 1, "lam2": "1/2", "mu": 32, "r0": -1, "r": 3},
    ),
]

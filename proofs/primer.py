"""The primer's two examples: an on-off source, and a finite birth–death process."""

from functools import partial

from .entry import Entry
from .methods import at, by
from .notation import Notation

TITLE = "The primer: on-off and birth–death sources"

_ON_OFF = Notation(
    integers="i N",
    positive="lam mu r1 r x",
    negative="r0",
    let={
        "p0": "mu/(lam + mu)",
        "p1": "lam/(lam + mu)",
        "zeta": "mu/r1 + lam/r0",
        "F(i, x)": (
            "Piecewise((p0 + p1*r1/r0*exp(-zeta*x), i == 0), (p1*(1 - exp(-zeta*x)), True))"
        ),
        "rp(i)": "Piecewise((r0*p0, i == 0), (r1*p1, True))",
        "Phi(i, x)": "binomial(N, i)*(p1^i*p0^(N - i) - p1^N*(-r1/r0)^(N - i)*exp(-zeta*x))",
        "g": "mu/(r1 - r0) + lam/r0",
        "v(i, x)": "(-r0/(r1 - r0))^i*exp(-g*x)",
    },
    latex={
        "F": r"F_{{{0}}}\left({1}\right)",
        "rp": "(rp)_{{{0}}}",
        "Phi": r"\Phi_{{{0}}}\left({1}\right)",
        "v": r"v_{{{0}}}\left({1}\right)",
    },
)
_entry = partial(Entry, notation=_ON_OFF)

_BIRTH_DEATH = Notation(
    integers="i N",
    positive="lam mu x",
    latex={
        "birth": r"\lambda_{{{0}}}",
        "death": r"\mu_{{{0}}}",
        "b": "b_{{{0}}}",
        "potential": r"\pi_{{{0}}}",
        "f": r"f_{{{0}}}\left({1}\right)",
    },
)
_ANY_RATES = _BIRTH_DEATH | Notation(functions="birth death f")
# An unknown function has no sign, and the product divides by every death rate.
_POTENTIALS = _BIRTH_DEATH | Notation(
    functions="birth b",
    let={
        "death(i)": "exp(b(i))",
        "potential(i)": "Product(birth(j)/death(j + 1), (j, 0, i - 1))",
    },
)
_POTENTIALS_AS_PRINTED = _BIRTH_DEATH | Notation(
    let={
        "birth(i)": "lam",
        "death(i)": "mu",
        "potential(i)": "Product(birth(j)/death(j + 1), (j, 1, i - 1))",
    }
)
_THREE_STATES = Notation(
    positive="lam0 lam1 mu1 mu2 r2 x",
    negative="r0 r1",
    let={
        "a": "lam0/r0 + mu1/r1",
        "b": "lam1/r1 + mu2/r2",
        "z": "-(a + b + sqrt((a - b)^2 + 4*lam1*mu1/r1^2))/2",
        "v": "(mu2 + r2*z)/lam1",
        "S": "mu1*mu2 + lam0*mu2 + lam0*lam1",
        "f0(x)": "(mu1*mu2 + lam0*lam1*(r1*v + r2)/r0*exp(z*x))/S",
        "f1(x)": "(lam0*mu2 - lam0*lam1*v*exp(z*x))/S",
        "f2(x)": "lam0*lam1*(1 - exp(z*x))/S",
    },
)

_STABLE = ("p0*r0 + p1*r1 < 0",)
_EXAMPLE = {"lam": 1, "mu": 5, "r0": -1, "r1": 2}
_DETAILED_BALANCE = "birth(i)*potential(i) = death(i + 1)*potential(i + 1)"

CLAIMS = [
    _entry(
        "on-off-law",
        "Primer, example 1",
        "Two exponentials solve the on-off equations, and the buffer is never empty while on.",
        [
            "r0*diff(F(0, x), x) = -lam*F(0, x) + mu*F(1, x)",
            "r1*diff(F(1, x), x) = lam*F(0, x) - mu*F(1, x)",
            "F(1, 0) = 0",
        ],
        by(),
    ),
    _entry(
        "on-off-limit",
        "Primer, example 1",
        "If the net input rate is negative, the law tends to that of the source.",
        ["Limit(F(0, x), (x, 0, oo)) = p0", "Limit(F(1, x), (x, 0, oo)) = p1"],
        by(),
        assume=_STABLE,
    ),
    _entry(
        "drift-as-printed",
        "Primer, example 2",
        "In the text we have, the sum for the net input rate starts at i = 1. With two states "
        "it should be the rate at which the empty buffer fails to drain.",
        ["Sum(rp(i), (i, 1, 1)) = r0*F(0, 0)"],
        at(_EXAMPLE),
        assume=_STABLE,
        correction="drift",
    ),
    _entry(
        "drift",
        "Primer, example 2, corrected",
        "The sum starts at i = 0.",
        ["Sum(rp(i), (i, 0, 1)) = r0*F(0, 0)"],
        by(),
        assume=_STABLE,
    ),
    _entry(
        "potentials-as-printed",
        "Primer, example 2",
        "In the text we have, the product for π_i starts at j = 1. With an empty product read "
        "as 1, it breaks the balance of states 0 and 1; the point has constant rates λ and μ.",
        [_DETAILED_BALANCE],
        at({"lam": 1, "mu": 5, "i": 0}),
        assume=["i >= 0"],
        notation=_POTENTIALS_AS_PRINTED,
        correction="potentials",
    ),
    _entry(
        "potentials",
        "Primer, example 2, corrected",
        "From j = 0, the product satisfies detailed balance. The death rates are any positive "
        "numbers, written as exponentials.",
        [_DETAILED_BALANCE],
        by(),
        assume=["i >= 0"],
        notation=_POTENTIALS,
    ),
    _entry(
        "potentials-are-stationary",
        "Primer, example 2",
        "So it is a constant solution of the equations, as the limit in x must be.",
        [
            "birth(i - 1)*potential(i - 1) + death(i + 1)*potential(i + 1)"
            " = (birth(i) + death(i))*potential(i)"
        ],
        by(),
        assume=["i >= 1"],
        notation=_POTENTIALS,
    ),
    _entry(
        "stationary-equations-as-printed",
        "Primer, example 2",
        "In the text we have, every equation is divided by one rate r. The two-state law meets "
        "the equation of state 1 only for r = r_1, and then not that of state 0.",
        [
            "diff(F(1, x), x) = (lam*F(0, x) - mu*F(1, x))/r",
            "diff(F(0, x), x) = (mu*F(1, x) - lam*F(0, x))/r",
        ],
        at(_EXAMPLE | {"r": 2, "x": 1}),
        assume=_STABLE,
        correction="stationary-equations",
    ),
    _entry(
        "stationary-equations",
        "Primer, example 2, corrected",
        "Each equation is divided by the rate r_i of its own state. For three states with any "
        "rates, of which the last fills, f solves them and vanishes at 0 in that state.",
        [
            "diff(f0(x), x) = -lam0/r0*f0(x) + mu1/r0*f1(x)",
            "diff(f1(x), x) = lam0/r1*f0(x) - (lam1 + mu1)/r1*f1(x) + mu2/r1*f2(x)",
            "diff(f2(x), x) = lam1/r2*f1(x) - mu2/r2*f2(x)",
            "f2(0) = 0",
        ],
        by(),
        notation=_THREE_STATES,
    ),
    _entry(
        "birth-death-modes",
        "After the primer, example 2",
        "With constant rates λ and μ, and the net rate r_1 in every state but 0, a geometric mode "
        "that decays at the rate g solves the equations of state 0 and of every inner state.",
        [
            "r0*diff(v(0, x), x) = -lam*v(0, x) + mu*v(1, x)",
            "r1*diff(v(i, x), x) = lam*v(i - 1, x) - (lam + mu)*v(i, x) + mu*v(i + 1, x)",
        ],
        by(),
        assume=["i >= 1"],
    ),
    _entry(
        "birth-death-law",
        "After the primer, example 2",
        "For N on-off sources, Φ solves the equations and vanishes at 0 in state N. So it is the "
        "law of a stable queue that fills only while all the sources are on.",
        [
            "(i*r1 + (N - i)*r0)*diff(Phi(i, x), x) = (N - i + 1)*lam*Phi(i - 1, x)"
            " + (i + 1)*mu*Phi(i + 1, x) - ((N - i)*lam + i*mu)*Phi(i, x)",
            "Phi(N, 0) = 0",
        ],
        by(),
        assume=["i >= 0", "i <= N"],
    ),
    _entry(
        "flux-across-a-cut",
        "After the primer, example 2",
        "The right sides of the equations telescope. With no flow past either end, the sum of "
        "the r_i·f_i(x) is therefore constant in x.",
        [
            "Sum(birth(i - 1)*f(i - 1, x) + death(i + 1)*f(i + 1, x)"
            " - (birth(i) + death(i))*f(i, x), (i, 0, N))"
            " = death(N + 1)*f(N + 1, x) - birth(N)*f(N, x) - death(0)*f(0, x) + birth(-1)*f(-1, x)"
        ],
        by(),
        assume=["N >= 0"],
        notation=_ANY_RATES,
    ),
]

"""Section 5 of Parthasarathy, Sericola and Vijayashree, and the closed form that it leads to.

The root at which the double transform's denominator vanishes cancels against its numerator.
What is left splits into partial fractions, and inverts to one series of Bessel functions.
"""

from functools import partial

from .chain_sequence_notation import CHAIN, EXAMPLE, PAPER, VALID
from .entry import Entry
from .methods import at, by
from .notation import Notation

_TRANSFORMS = CHAIN | Notation(
    positive="s w",
    let={
        "theta": "w + (s + 1)/r",
        "nu": "2*sqrt(beta)/r",
        "f": "(theta - sqrt(theta^2 - nu^2))*r^2/(2*beta)",
        "F0": "(1/(r0*w) + q0_star)/(w + (s + 1)/r0 - beta*f/(r0*r))",
        "Fj(j)": "U(j)*(sqrt(beta)*f/r)^j*F0",
        "f1": "-death(1)*Fj(1)/r0",
    },
    latex={"q0_star": "q_0^*", "F0": "F_0^{**}", "Fj": "F_{{{0}}}^{{**}}", "f1": "f_1^{**}"},
)
# In terms of g = βf/r and of h, the value of g at the root, every transform is rational.
_RATIONAL = CHAIN | Notation(
    positive="g h",
    let={"sigma": "h + kappa/h", "w(g)": "(g + beta/g - sigma)/r", "D(g)": "w(g) + (sigma - g)/r0"},
)
_SERIES = CHAIN | Notation(
    let={
        "phi(m, y)": "m*sqrt(beta)^m*besseli(m, 2*sqrt(beta)*y)/y",
        "psi(m, y)": "m*besseli(m, 2*sqrt(kappa)*y)/(sqrt(kappa)^m*y)",
        "A(j, t)": "exp(-t)*U(j)/sqrt(beta)^(j + 2)",
        "F(j, t, x)": "Sum(A(j, t)*phi(m + j, x/r)*psi(m, t - x/r), (m, 1, oo))",
        # A term of (5.18) and what stands in its braces. Its Heaviside factor is 1 for x < r·t.
        "nu": "2*sqrt(beta)/r",
        "braces(k, y)": "y^k*exp(-y/r0)*q0(t - (x - y)/r - y/r0)",
        "V(j, k)": (
            "(r/(2*r0))^k*Integral(exp(-(x - y)/r)*nu^(j + k)*(j + k)*besseli(j + k, nu*(x - y))"
            "/(k!*(x - y))*braces(k, y), (y, 0, x))"
        ),
    },
    latex={
        "phi": r"\varphi_{{{0}}}\left({1}\right)",
        "psi": r"\psi_{{{0}}}\left({1}\right)",
        "A": r"A_{{{0}}}\left({1}\right)",
        "F": r"F_{{{0}}}\left({1}, {2}\right)",
        "braces": r"H_{{{0}}}\left({1}\right)",
        "V": "V_{{{0},{1}}}",
    },
)
_BRACES_AS_PRINTED = Notation(
    let={
        "braces(k, y)": (
            "y^k*exp(-y/r0)*q0(t - (x - y)/r - y/r0) + r0^k*exp(-(t - (x - y)/r))*(t - (x - y)/r)^k"
        )
    }
)
_entry = partial(Entry, notation=_SERIES)

_INSIDE = (VALID, "x < r*t")
_ANTIDIFFERENCE = (
    "A(0, t)/(1 - q)*(kappa*phi(m - 1, x/r)*psi(m, t - x/r) - phi(m, x/r)*psi(m - 1, t - x/r))"
)
_THEOREM_IN_STATE_0 = (
    "exp(-x/r0)*q0(t - x/r0) + exp(-t) - exp(-x/r0)*exp(-(t - x/r0)) + Sum(V(0, k), (k, 1, oo))"
    " = F(0, t, x)"
)

CLAIMS = [
    _entry(
        "chain-continued-fraction",
        f"{PAPER}, (5.8) to (5.10)",
        "The value of the periodic continued fraction.",
        ["f = 1/(theta - beta*f/r^2)"],
        by(),
        assume=[VALID],
        notation=_TRANSFORMS,
    ),
    _entry(
        "chain-double-transform",
        f"{PAPER}, (5.12) and (5.16)",
        "The double transforms solve the transformed equations (5.2).",
        [
            "(s + 1 + r0*w)*Fj(0) - death(1)*Fj(1) = 1/w + r0*q0_star",
            "(s + 1 + r*w)*Fj(j) = birth(j - 1)*Fj(j - 1) + death(j + 1)*Fj(j + 1)",
        ],
        by(),
        assume=[VALID, "j >= 1"],
        notation=_TRANSFORMS,
    ),
    _entry(
        "chain-first-equation",
        f"{PAPER}, (5.5) and (5.6)",
        "The equation of state 0 after the substitution (5.4).",
        ["(w + (s + 1)/r0)*F0 + f1 = 1/(r0*w) + q0_star"],
        by(),
        assume=[VALID],
        notation=_TRANSFORMS,
    ),
    _entry(
        "chain-first-equation-as-printed",
        f"{PAPER}, (5.5) and (5.6)",
        "In the text we have, the second term has a minus sign; (5.7) is right again.",
        ["(w + (s + 1)/r0)*F0 - f1 = 1/(r0*w) + q0_star"],
        at(EXAMPLE | {"s": 1, "w": 1, "q0_star": "1/2"}),
        assume=[VALID],
        notation=_TRANSFORMS,
        correction="chain-first-equation",
    ),
    _entry(
        "chain-cancelled-root",
        f"{PAPER}, (5.13), continued",
        "Write g for βf/r and σ for s + 1. The denominator D vanishes at g = h, the numerator "
        "does so too if q_0 has the transform h/κ, and the quotient splits in two.",
        [
            "D(h) = 0",
            "1/(r0*w(h)) = -h/kappa",
            "(1/(r0*w(g)) + h/kappa)/D(g) = g/(beta*w(g)) + r*g*h/(beta*(kappa - g*h))",
        ],
        by(),
        assume=[VALID, "g < h", "h^2 < kappa"],
        notation=_RATIONAL,
    ),
    _entry(
        "chain-empty-closed-form",
        f"{PAPER}, (3.4), solved",
        "The empty probability has b_0(2k, 0) = c_k·κ^k, whose transform is h/κ.",
        ["exp(t)*q0(t) = Sum(catalan(k)*kappa^k*t^(2*k)/(2*k)!, (k, 0, oo))"],
        by(),
        assume=[VALID],
    ),
    _entry(
        "chain-closed-form",
        f"{PAPER}, (2.5), solved",
        "For 0 < x < rt the joint law is one Bessel series. It solves the equations for j ≥ 1.",
        [
            "diff(F(j, t, x), t) + r*diff(F(j, t, x), x)"
            " = birth(j - 1)*F(j - 1, t, x) - F(j, t, x) + death(j + 1)*F(j + 1, t, x)"
        ],
        by(),
        assume=[*_INSIDE, "j >= 1"],
    ),
    _entry(
        "chain-closed-form-in-state-0",
        f"{PAPER}, (2.5), solved",
        "It solves the equation of state 0.",
        ["diff(F(0, t, x), t) + r0*diff(F(0, t, x), x) = death(1)*F(1, t, x) - F(0, t, x)"],
        by(("telescope", "m", _ANTIDIFFERENCE)),
        assume=_INSIDE,
    ),
    _entry(
        "chain-closed-form-factors",
        f"{PAPER}, (2.7) and (3.38), solved",
        "Its factors are entire. At 0 those with m > 1 vanish, while φ_1 = β and ψ_1 = 1.",
        [
            "phi(m, y) = Sum(ballot(m, k)*beta^(m + k)*y^(m + 2*k - 1)/(m + 2*k - 1)!, (k, 0, oo))",
            "psi(m, y) = Sum(ballot(m, k)*kappa^k*y^(m + 2*k - 1)/(m + 2*k - 1)!, (k, 0, oo))",
        ],
        by(),
        assume=[VALID, "m >= 1"],
    ),
    _entry(
        "chain-closed-form-boundaries",
        f"{PAPER}, (2.7) and (3.38), solved",
        "So at x = 0 it is q_0 in state 0 and nothing elsewhere, and at x = rt the background law.",
        ["A(0, t)*beta*psi(1, t) = q0(t)", "A(j, t)*phi(j + 1, t) = P(j, t)"],
        by(),
        assume=[VALID, "j >= 0"],
    ),
    _entry(
        "chain-theorem-5-1",
        f"{PAPER}, Theorem 5.1",
        "With one term in the braces H, the paper's solution is the Bessel series.",
        [_THEOREM_IN_STATE_0, "(r/(2*sqrt(beta)))^j*U(j)*Sum(V(j, k), (k, 0, oo)) = F(j, t, x)"],
        at(
            EXAMPLE | {"j": 2, "t": 3, "x": 1},
            {"beta": "1/4", "r": "1/2", "r0": "-3", "j": 1, "t": 2, "x": "6/7"},
            digits=20,
        ),
        assume=[*_INSIDE, "j >= 1"],
    ),
    _entry(
        "chain-theorem-5-1-as-printed",
        f"{PAPER}, Theorem 5.1",
        "In the text we have, the braces H hold a second term.",
        [_THEOREM_IN_STATE_0],
        at(EXAMPLE | {"t": 3, "x": 1}, digits=10),
        assume=_INSIDE,
        notation=_SERIES | _BRACES_AS_PRINTED,
        correction="chain-theorem-5-1",
    ),
]

"""The notation of Barbot and Sericola. Matrices are indexed from 0, and given by their entries."""

from .notation import Notation

STABLE = ("r > c", "rho < 1", "lam < mu")


def entries(*names: str) -> dict[str, str]:
    """LaTeX templates for the entries of these matrices."""
    return {name: name + "_{{{0},{1}}}" for name in names}


MM1 = Notation(
    integers="i j k m n",
    positive="lam mu r c x t B",
    functions="f",
    let={
        "delta(i, j)": "KroneckerDelta(i, j)",
        "p": "lam/(lam + mu)",
        "q": "mu/(lam + mu)",
        "rho": "lam*r/(mu*c)",
        "theta": "(lam + mu)/(r - c)",
        "alpha": "2*sqrt(lam*mu)/(r - c)",
        "d(j)": "Piecewise((-c, j == 0), (r - c, True))",
        "R(i, j)": "delta(i, 0)*delta(j, 0)",
        "A(i, j)": "mu*delta(i, j + 1) - (lam + mu)*delta(i, j) + lam*delta(i + 1, j) + mu*R(i, j)",
        "T(i, j)": "delta(i, j) + A(i, j)/(theta*d(j))",
        "F(j, x)": (
            "(p/q)^j*Sum(exp(-theta*x)*(theta*x)^n/n!"
            "*Sum(ballot(n - 2*k + 1, k)*p^k*q^(n - k)*(1 - rho^(n - 2*k - j + 1)),"
            " (k, 0, floor((n - j)/2))), (n, j, oo))"
        ),
        # P(Q > x), by Corollary 2.
        "G(x)": "1 - (r*F(0, x) - c*(1 - rho))/(r - c)",
    },
    latex={
        **entries("R", "A", "T"),
        "delta": r"\delta_{{{0},{1}}}",
        "d": "d_{{{0}}}",
        "F": r"F_{{{0}}}\left({1}\right)",
        "f": r"f_{{{0}}}\left({1}\right)",
    },
)

# System (1) for an unknown law f: its first line, and its second for a state j >= 1.
IDLE_EQUATION = "-c*diff(f(0, x), x) = -lam*f(0, x) + mu*f(1, x)"
BUSY_EQUATION = "(r - c)*diff(f(j, x), x) = lam*f(j - 1, x) - (lam + mu)*f(j, x) + mu*f(j + 1, x)"

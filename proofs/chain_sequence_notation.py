"""The notation of the chain-sequence paper."""

from .notation import Notation

PAPER = "Parthasarathy–Sericola–Vijayashree"
VALID = "beta <= 1/4"
EXAMPLE = {"beta": "1/5", "r": "2", "r0": "-1"}

CHAIN = Notation(
    integers="i j k l m n",
    positive="beta r t x y",
    negative="r0",
    let={
        "q": "-r0/(r - r0)",
        "kappa": "beta*q",
        "U(n)": "chebyshevu(n, 1/(2*sqrt(beta)))",
        "birth(n)": "sqrt(beta)*U(n + 1)/U(n)",
        "death(n)": "sqrt(beta)*U(n - 1)/U(n)",
        "P(n, t)": "(n + 1)*U(n)*exp(-t)*besseli(n + 1, 2*sqrt(beta)*t)/(sqrt(beta)*t)",
        "q0(t)": "exp(-t)*besseli(1, 2*sqrt(kappa)*t)/(sqrt(kappa)*t)",
    },
    latex={
        "U": "U_{{{0}}}",
        "birth": r"\lambda_{{{0}}}",
        "death": r"\mu_{{{0}}}",
        "P": r"P_{{{0}}}\left({1}\right)",
    },
)

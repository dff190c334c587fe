"""Section 3 of Barbot and Sericola: the potential kernels Φ_M = Σ zᵏ·Mᵏ.

By Lemma 1 a matrix is Φ_M exactly if it solves Φ = I + z·Φ·M, so that is what the claims say.
"""

from functools import partial

from .entry import Entry
from .identities import CATALAN
from .methods import at, by
from .mm1_notation import MM1, entries
from .notation import Notation

_ALGEBRA = Notation(
    matrices="H M N Z Phi_M Phi_MN Phi_L",
    latex={"Phi_M": r"\Phi_M", "Phi_MN": r"\Phi_{M+N}", "Phi_L": r"\Phi_{N\Phi_M}"},
)
_KERNELS = Notation(
    let={
        "eta": "C(p*q*z^2)",
        "w": "q*z*eta",
        "S(i, j)": "delta(i, 1)*delta(j, 0)",
        "P(i, j)": "delta(i, j) + A(i, j)/(lam + mu)",
        "U(i, j)": "(p*R(i, j) - q*S(i, j))*r/c",
        "X(i, j)": "(q*z*eta)^i*(p*z*eta)^j",
        "Y(i, j)": "Sum(X(i - k, j - k), (k, 0, Min(i, j)))",
        "WX(i, j)": "Piecewise((X(i - 1, j), i >= 1), (0, True))",
        "Phi_P(i, j)": "eta*(Y(i, j) + w/(1 - w)*X(i, j))",
        "L(i, j)": "eta/(1 - w)*Sum(U(i, m)*X(m, j), (m, 0, oo))",
        "Phi_L(i, j)": "delta(i, j) + z/(1 - rho*w)*L(i, j)",
        "Phi_T(i, j)": (
            "eta*(Y(i, j) + q*z*eta*((1 + rho - rho*w)*X(i, j) - r/c*WX(i, j))"
            "/((1 - w)*(1 - rho*w)))"
        ),
        "phi(j)": "(p*z)^j*eta^(j + 1)/((1 - w)*(1 - rho*w))",
    },
    latex={
        **entries("S", "P", "U", "X", "Y", "L"),
        "WX": "(WX)_{{{0},{1}}}",
        "Phi_P": r"(\Phi_P)_{{{0},{1}}}",
        "Phi_L": r"(\Phi_L)_{{{0},{1}}}",
        "Phi_T": r"(\Phi_T)_{{{0},{1}}}",
        "phi": r"\varphi_{{{0}}}",
    },
)
_FORMULA_12_AS_PRINTED = Notation(
    let={
        "Phi_T(i, j)": (
            "eta*(Y(i, j) + q*z*eta^2*((1 + rho - rho*w)*X(i, j) - r/c*WX(i, j))"
            "/((1 - w)*(1 - rho*w)))"
        )
    }
)
_NOTATION = MM1 | CATALAN | _KERNELS
_entry = partial(Entry, notation=_NOTATION)

_ENTRIES = ("i >= 0", "j >= 0")
_NEAR_ZERO = (*_ENTRIES, "Abs(z) < 1/2")
_NEARER_ZERO = (*_NEAR_ZERO, "Abs(z) < c/(q*r + c)")
_RESOLVENT_IDENTITY = "Phi_MN = Phi_M + z*Phi_MN*N*Phi_M"
_KERNEL_OF_T = "Phi_T(i, j) = delta(i, j) + z*Sum(Phi_T(i, k)*T(k, j), (k, 0, oo))"


def _is_kernel(kernel: str, of: str) -> list[str]:
    return [f"{kernel}*(1 - z*{of}) = 1", f"(1 - z*{of})*{kernel} = 1"]


CLAIMS = [
    _entry(
        "kernel-solves",
        "Barbot–Sericola, Lemma 1",
        "In any algebra, H times the kernel of M solves Z = H + zZM.",
        ["H*Phi_M = H + z*H*Phi_M*M"],
        by(),
        given=_is_kernel("Phi_M", "M"),
        notation=_ALGEBRA,
    ),
    _entry(
        "kernel-is-unique",
        "Barbot–Sericola, Lemma 1",
        "That equation has no other solution.",
        ["Z = H*Phi_M"],
        by(),
        given=["Z = H + z*Z*M", *_is_kernel("Phi_M", "M")],
        notation=_ALGEBRA,
    ),
    _entry(
        "kernel-of-a-sum",
        "Barbot–Sericola, Lemma 2 and (4)",
        "The resolvent identity; (4) is the case M = P, N = U.",
        [_RESOLVENT_IDENTITY],
        by(),
        given=[*_is_kernel("Phi_M", "M"), *_is_kernel("Phi_MN", "(M + N)")],
        notation=_ALGEBRA,
    ),
    _entry(
        "kernel-factorization",
        "Barbot–Sericola, (5)",
        "The kernel of a sum is a product of two kernels; (5) is the case M = P, N = U.",
        ["Phi_MN = Phi_M*Phi_L"],
        by(),
        given=[_RESOLVENT_IDENTITY, *_is_kernel("Phi_L", "N*Phi_M")],
        notation=_ALGEBRA,
    ),
    _entry(
        "uniformized-perturbation",
        "Barbot–Sericola, Lemma 3",
        "T differs from the uniformized chain in two entries.",
        ["T(i, j) = P(i, j) + U(i, j)"],
        by(),
        assume=_ENTRIES,
    ),
    _entry(
        "uniformized-row-norms",
        "Barbot–Sericola, after Lemma 3",
        "The absolute row sums of T, whose largest is its norm ν(T).",
        [
            "Sum(Abs(T(i, j)), (j, 0, oo))"
            " = Piecewise((1 + p*r/c, i == 0), (p + q*(r - c)/c, i == 1), (1, True))"
        ],
        by(),
        assume=["i >= 0", "r > c"],
    ),
    _entry(
        "queue-kernel",
        "Barbot–Sericola, Lemma 4, (7)",
        "The kernel of the uniformized M/M/1 queue.",
        ["Phi_P(i, j) = delta(i, j) + z*Sum(Phi_P(i, k)*P(k, j), (k, 0, oo))"],
        by(),
        assume=_NEAR_ZERO,
    ),
    _entry(
        "perturbation-times-kernel",
        "Barbot–Sericola, Theorem 1, (8)",
        "U times that kernel is a multiple of UX.",
        ["Sum(U(i, k)*Phi_P(k, j), (k, 0, oo)) = L(i, j)"],
        by(),
        assume=_NEAR_ZERO,
    ),
    _entry(
        "rank-one-products",
        "Barbot–Sericola, (10) and (11)",
        "XRX and XSX are multiples of X.",
        [
            "Sum(X(i, k)*R(k, m)*X(m, j), (m, 0, oo), (k, 0, oo)) = X(i, j)",
            "Sum(X(i, k)*S(k, m)*X(m, j), (m, 0, oo), (k, 0, oo)) = p*z*eta*X(i, j)",
        ],
        by(),
        assume=_NEAR_ZERO,
    ),
    _entry(
        "perturbation-squared",
        "Barbot–Sericola, proof of Theorem 1",
        "The square of L is a multiple of L, so its powers are geometric.",
        ["Sum(L(i, k)*L(k, j), (k, 0, oo)) = rho*q*eta*L(i, j)"],
        by(),
        assume=_NEAR_ZERO,
    ),
    _entry(
        "perturbation-kernel",
        "Barbot–Sericola, Theorem 1, (9)",
        "The kernel of L.",
        ["Phi_L(i, j) = delta(i, j) + z*Sum(Phi_L(i, k)*L(k, j), (k, 0, oo))"],
        by(),
        assume=_NEAR_ZERO,
    ),
    _entry(
        "fluid-kernel-as-printed",
        "Barbot–Sericola, Theorem 2, (12)",
        "In the text we have, the inner fraction carries η²; the last line of the proof has η.",
        [_KERNEL_OF_T],
        at({"lam": 1, "mu": 5, "r": 2, "c": 1, "z": "1/10", "i": 0, "j": 0}),
        assume=_NEARER_ZERO,
        notation=_NOTATION | _FORMULA_12_AS_PRINTED,
        correction="fluid-kernel",
    ),
    _entry(
        "fluid-kernel",
        "Barbot–Sericola, Theorem 2, (12), corrected",
        "The kernel of T, with η in the inner fraction.",
        [_KERNEL_OF_T],
        by(),
        assume=_NEARER_ZERO,
    ),
    _entry(
        "fluid-kernel-product",
        "Barbot–Sericola, (13)",
        "It is the product of the two kernels above.",
        ["Phi_T(i, j) = Sum(Phi_P(i, k)*Phi_L(k, j), (k, 0, oo))"],
        by(),
        assume=_NEARER_ZERO,
    ),
    _entry(
        "products-with-perturbation",
        "Barbot–Sericola, (14) and (15)",
        "The products YL and XL.",
        [
            "Sum(Y(i, k)*L(k, j), (k, 0, oo)) = rho*q*eta*X(i, j) - r*q*eta/(c*(1 - w))*WX(i, j)",
            "Sum(X(i, k)*L(k, j), (k, 0, oo)) = rho*q*eta*X(i, j)",
        ],
        by(),
        assume=_NEAR_ZERO,
    ),
    _entry(
        "fluid-kernel-first-row",
        "Barbot–Sericola, (16)",
        "The first row of the kernel of T is geometric.",
        ["Phi_T(0, j) = phi(j)"],
        by(),
        assume=_NEARER_ZERO[1:],
    ),
    _entry(
        "rational-parameter",
        "After Barbot–Sericola, (16)",
        "In w, both z and that row are rational.",
        ["z = w/(q + p*w^2)", "q*z*phi(j) = (lam/mu)^j*w^(j + 1)/((1 - w)*(1 - rho*w))"],
        by(),
        assume=_NEAR_ZERO[1:],
    ),
]

"""Section 3 of Barbot and Sericola: the potential kernels Φ_M = Σ zᵏ·Mᵏ.

By Lemma 1 a matrix is Φ_M exactly if it solves Φ = I + z·Φ·M, so that is what the claims say.
"""

from typing import Any

import sympy
from sympy import Abs, Eq, Piecewise, Rational, Sum, oo

from .claim import Claim, Equation, equal
from .methods import at, by
from .mm1_notation import (
    WX,
    P,
    R,
    S,
    T,
    U,
    X,
    Y,
    c,
    delta,
    eta,
    i,
    j,
    k,
    lam,
    m,
    matrix,
    mu,
    p,
    product,
    q,
    r,
    rho,
    z,
)  # fmt: skip
from .notation import define, let, symbol

_ENTRIES = (i >= 0, j >= 0)
_NEAR_ZERO = (*_ENTRIES, Abs(z) < Rational(1, 2))
_NEARER_ZERO = (*_NEAR_ZERO, Abs(z) < c / (q * r + c))

H, M, N, Z = sympy.symbols("H M N Z", commutative=False)
_kernel_m = symbol("Phi_M", r"\Phi_M", commutative=False)
_kernel_sum = symbol("Phi_MN", r"\Phi_{M+N}", commutative=False)
_kernel_l = symbol("Phi_L", r"\Phi_{N\Phi_M}", commutative=False)

w = let("w", q * z * eta)
phi_p = matrix("Phi_P", eta * (Y(i, j) + w / (1 - w) * X(i, j)), r"(\Phi_P)")
L = matrix("L", eta / (1 - w) * product(U, X, m))
phi_l = matrix("Phi_L", delta(i, j) + z / (1 - rho * w) * L(i, j), r"(\Phi_L)")


def _formula_12(power_of_eta: int) -> Any:
    inner = (1 + rho - rho * w) * X(i, j) - r / c * WX(i, j)
    fraction = q * z * eta**power_of_eta * inner / ((1 - w) * (1 - rho * w))
    return matrix("Phi_T", eta * (Y(i, j) + fraction), r"(\Phi_T)")


phi_t, _phi_t_as_printed = _formula_12(1), _formula_12(2)
first_row = define(
    "phi", [j], (p * z) ** j * eta ** (j + 1) / ((1 - w) * (1 - rho * w)), r"\varphi_{{{0}}}"
)


def _is_kernel(kernel: Any, of: Any) -> Equation:
    return equal(kernel(i, j), delta(i, j) + z * product(kernel, of))


def _inverts(kernel: Any, of: Any) -> list[Equation]:
    return [equal(kernel * (1 - z * of), 1), equal((1 - z * of) * kernel, 1)]


def _sandwich(left: Any, middle: Any) -> Any:
    return Sum(left(i, k) * middle(k, m) * X(m, j), (m, 0, oo), (k, 0, oo))


CLAIMS = [
    Claim(
        "kernel-solves",
        "Barbot–Sericola, Lemma 1",
        "In any algebra, H times the kernel of M solves Z = H + zZM.",
        [equal(H * _kernel_m, H + z * H * _kernel_m * M)],
        by(),
        given=_inverts(_kernel_m, M),
    ),
    Claim(
        "kernel-is-unique",
        "Barbot–Sericola, Lemma 1",
        "That equation has no other solution.",
        [equal(Z, H * _kernel_m)],
        by(),
        given=[equal(Z, H + z * Z * M), *_inverts(_kernel_m, M)],
    ),
    Claim(
        "kernel-of-a-sum",
        "Barbot–Sericola, Lemma 2 and (4)",
        "The resolvent identity; (4) is the case M = P, N = U.",
        [equal(_kernel_sum, _kernel_m + z * _kernel_sum * N * _kernel_m)],
        by(),
        given=[*_inverts(_kernel_m, M), *_inverts(_kernel_sum, M + N)],
    ),
    Claim(
        "kernel-factorization",
        "Barbot–Sericola, (5)",
        "The kernel of a sum is a product of two kernels; (5) is the case M = P, N = U.",
        [equal(_kernel_sum, _kernel_m * _kernel_l)],
        by(),
        given=[
            equal(_kernel_sum, _kernel_m + z * _kernel_sum * N * _kernel_m),
            *_inverts(_kernel_l, N * _kernel_m),
        ],
    ),
    Claim(
        "uniformized-perturbation",
        "Barbot–Sericola, Lemma 3",
        "T differs from the uniformized chain in two entries.",
        [equal(T(i, j), P(i, j) + U(i, j))],
        by(),
        assume=_ENTRIES,
    ),
    Claim(
        "uniformized-row-norms",
        "Barbot–Sericola, after Lemma 3",
        "The absolute row sums of T, whose largest is its norm ν(T).",
        [
            equal(
                Sum(Abs(T(i, j)), (j, 0, oo)),
                Piecewise((1 + p * r / c, Eq(i, 0)), (p + q * (r - c) / c, Eq(i, 1)), (1, True)),
            )
        ],
        by(),
        assume=[i >= 0, r > c],
    ),
    Claim(
        "queue-kernel",
        "Barbot–Sericola, Lemma 4, (7)",
        "The kernel of the uniformized M/M/1 queue.",
        [_is_kernel(phi_p, P)],
        by(),
        assume=_NEAR_ZERO,
    ),
    Claim(
        "perturbation-times-kernel",
        "Barbot–Sericola, Theorem 1, (8)",
        "U times that kernel is a multiple of UX.",
        [equal(product(U, phi_p), L(i, j))],
        by(),
        assume=_NEAR_ZERO,
    ),
    Claim(
        "rank-one-products",
        "Barbot–Sericola, (10) and (11)",
        "XRX and XSX are multiples of X.",
        [equal(_sandwich(X, R), X(i, j)), equal(_sandwich(X, S), p * z * eta * X(i, j))],
        by(),
        assume=_NEAR_ZERO,
    ),
    Claim(
        "perturbation-squared",
        "Barbot–Sericola, proof of Theorem 1",
        "The square of L is a multiple of L, so its powers are geometric.",
        [equal(product(L, L), rho * q * eta * L(i, j))],
        by(),
        assume=_NEAR_ZERO,
    ),
    Claim(
        "perturbation-kernel",
        "Barbot–Sericola, Theorem 1, (9)",
        "The kernel of L.",
        [_is_kernel(phi_l, L)],
        by(),
        assume=_NEAR_ZERO,
    ),
    Claim(
        "fluid-kernel-as-printed",
        "Barbot–Sericola, Theorem 2, (12)",
        "In the text we have, the inner fraction carries η²; the last line of the proof has η.",
        [_is_kernel(_phi_t_as_printed, T)],
        at({"lam": 1, "mu": 5, "r": 2, "c": 1, "z": "1/10", "i": 0, "j": 0}),
        assume=_NEARER_ZERO,
        correction="fluid-kernel",
    ),
    Claim(
        "fluid-kernel",
        "Barbot–Sericola, Theorem 2, (12), corrected",
        "The kernel of T, with η in the inner fraction.",
        [_is_kernel(phi_t, T)],
        by(),
        assume=_NEARER_ZERO,
    ),
    Claim(
        "fluid-kernel-product",
        "Barbot–Sericola, (13)",
        "It is the product of the two kernels above.",
        [equal(phi_t(i, j), product(phi_p, phi_l))],
        by(),
        assume=_NEARER_ZERO,
    ),
    Claim(
        "products-with-perturbation",
        "Barbot–Sericola, (14) and (15)",
        "The products YL and XL.",
        [
            equal(product(Y, L), rho * q * eta * X(i, j) - r * q * eta / (c * (1 - w)) * WX(i, j)),
            equal(product(X, L), rho * q * eta * X(i, j)),
        ],
        by(),
        assume=_NEAR_ZERO,
    ),
    Claim(
        "fluid-kernel-first-row",
        "Barbot–Sericola, (16)",
        "The first row of the kernel of T is geometric.",
        [equal(phi_t(0, j), first_row(j))],
        by(),
        assume=_NEARER_ZERO[1:],
    ),
    Claim(
        "rational-parameter",
        "After Barbot–Sericola, (16)",
        "In w, both z and that row are rational.",
        [
            equal(z, w / (q + p * w**2)),
            equal(q * z * first_row(j), (lam / mu) ** j * w ** (j + 1) / ((1 - w) * (1 - rho * w))),
        ],
        by(),
        assume=_NEAR_ZERO[1:],
    ),
]

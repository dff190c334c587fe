"""Instances of each proved entry, for numerics: a second route that uses no proof step."""

import dataclasses

from symfluid.proofs.methods import at

from symfluid.language.tree import number, substituted

POINT = {
    "lam": 2, "mu": 5, "r": 2, "c": 1, "B": 2, "r0": -1, "r1": 2, "beta": "1/5", "kappa": -2,
    "x": "1/5", "y": "2/3", "t": "1/4", "u": "1/9", "s": "1/3", "z": "1/10", "v": 3,
    "w": "3/4", "g": "1/7", "h": "1/5", "q0_star": "1/2",
    "i": 3, "j": 2, "k": 2, "l": 2, "m": 3, "n": 5, "N": 4, "n_PH": 2, "S_p": 3, "S_m": 5,
}  # fmt: skip
# Blocks of one state each, with Ψ a root of the Riccati equation, and K = −5/2.
_BLOCKS = {"C_p": 2, "C_m": -3, "T_pp": -7, "T_pm": "33/2", "T_mp": 1, "T_mm": "-3/4", "Psi": 3}
_KERNELS = {"H": 7, "M": 2, "N": 3, "Phi_M": "5/4", "Phi_MN": 2, "Phi_L": "8/5", "Z": "35/4"}
_CHANGES = {
    "stationary-equations": {"lam0": 2, "lam1": 3, "mu1": 5, "mu2": 7, "r1": "-1/2", "r2": 4},
    **dict.fromkeys(["density", "density-transform"], _BLOCKS),
    "sources-law": {"n": 2},
    "catastrophes-law": {"xi": 3},
    "vacations-law": {"theta": 4},
    "vacation-starts": _BLOCKS | {"m": 5, "W": "1/3", "h": "2/3"},
    **dict.fromkeys(
        ["kernel-solves", "kernel-is-unique", "kernel-of-a-sum", "kernel-factorization"], _KERNELS
    ),
}
# The unknown functions: arbitrary ones, or those that meet the given equations.
_ARBITRARY = {
    "f(j, x)": "(j + 3)/(x + j^2 + 1)",
    "birth(i)": "i^2 + 2",
    "death(i)": "3*i + 1",
    "a(k)": "k^2 + 1",
    "b(i)": "1/(i + 2)",
}
_SOLUTION = {"f(j, x)": "(lam/mu)^j - (lam/mu)^2*(c/r)^(j - 2)*exp((lam/c - mu/r)*x)"}


def examined_at_points(entry):
    """In an inner state, and in state 0 if the entry speaks of it."""
    points = [POINT | _CHANGES.get(entry.name, {})]
    if {"i >= 0", "j >= 0"} & set(entry.assume):
        points.append(points[0] | {"i": 0, "j": 0})
    method = at(*points, digits=10, evaluate=_far_out)
    return dataclasses.replace(entry, notation=_concrete(entry), method=method).examine()


def _concrete(entry):
    """The entry's notation, with a definition for each unknown function."""
    let = {
        heading: body
        for heading, body in (_SOLUTION if entry.given else _ARBITRARY).items()
        if heading.partition("(")[0] in entry.statement.functions
    }
    let |= {**entry.notation.let, "E(x)": "exp(K*x)"}
    return dataclasses.replace(entry.notation, functions="", let=let)


def _far_out(side, _point):
    if side.op != "Limit":
        return side
    return substituted(side.args[0], {side.args[1].value: number(10**4)})

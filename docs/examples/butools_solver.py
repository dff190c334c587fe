"""Fills in a symfluid suite with the fluid solvers of BuTools, from the package line-solver.

symfluid suite on-off birth-death markov multi-regime riccati --no-values |
    python docs/examples/butools_solver.py | symfluid compare -

The argument ADDA or SDA picks another Riccati method than cyclic reduction, and the argument
multiregime picks the solver of Kankaya and Akar for the queues with thresholds.
"""

import csv
import itertools
import json
import math
import sys

import numpy as np
from line_solver.api.mam.mfq import mfq_ld_distr, mfq_ld_mean, mfq_ld_solve, mfq_multiregime
from line_solver.lib.thirdparty.butools.mam import FluidFundamentalMatrices, GeneralFluidSolve
from scipy.linalg import expm

CHOICES = sys.argv[1:]
DISTRIBUTION = {"joint", "cdf", "tail", "pdf", "empty"}
MOMENTS = {"mean", "moment", "variance"}


def chain(model, given):
    """The generator and the net rates."""
    if model == "on-off":
        lam, mu = given["lam"], given["mu"]
        return [[-lam, lam], [mu, -mu]], [given["r0"], given["r1"]]
    if model == "birth-death":
        moves = np.diag(given["birth"], 1) + np.diag(given["death"], -1)
        return moves - np.diag(moves.sum(axis=1)), given["rates"]
    return given["generator"], given["rates"]


def regimes(model, given):
    """Generators and rates by regime, generators by border, and the borders above 0."""
    if model == "multi-regime":
        generators, rates = np.array(given["generators"]), np.array(given["rates"])
    else:
        generators, rates = (np.array([part]) for part in chain(model, given))
    at_borders = [
        given.get("boundary_generator", generators[0]),
        *generators[:-1],
        given.get("full_generator", generators[-1]),
    ]
    return list(generators), list(rates), at_borders, [*given.get("thresholds", []), given["B"]]


def riccati(model, measure, given):
    generator, rates = map(np.array, chain(model, given))
    up, down = np.flatnonzero(rates > 0).tolist(), np.flatnonzero(rates < 0).tolist()
    scaled = generator / np.abs(rates)[:, None]
    blocks = [np.matrix(scaled[np.ix_(a, b)]) for a in (up, down) for b in (up, down)]
    method = next((name for name in ("ADDA", "SDA") if name in CHOICES), "CR")
    matrix = FluidFundamentalMatrices(*blocks, measure[0].upper(), method=method)
    rows, columns = {"psi": (up, down), "k": (up, up), "u": (down, down)}[measure]
    return matrix[rows.index(given["i"]), columns.index(given["j"])]


def unlimited(model, measure, given):
    generator, rates = chain(model, given)
    boundary = given.get("boundary_generator")
    solution = GeneralFluidSolve(
        np.matrix(generator, dtype=float),
        np.matrix(np.diag(rates), dtype=float),
        np.matrix(boundary, dtype=float) if boundary else [],
    )
    # The density by state is start @ expm(K x) @ closing.
    mass, start, K, closing = map(np.asarray, solution)
    inverse, unit = np.linalg.inv(-K), np.eye(len(K))
    states = given.get("j", slice(None))
    atom = mass[0, states].sum()

    def total(matrix):
        return (start @ matrix @ closing)[0, states].sum()

    def moment(n):
        return math.factorial(n) * total(np.linalg.matrix_power(inverse, n + 1))

    def cdf():
        return atom + total((unit - expm(K * given["x"])) @ inverse)

    return {
        "joint": cdf,
        "cdf": cdf,
        # Not 1 - cdf, which would lose the digits of a small tail that BuTools has.
        "tail": lambda: total(expm(K * given["x"]) @ inverse),
        "pdf": lambda: total(expm(K * given["x"])),
        "empty": mass.sum,
        "mean": lambda: moment(1),
        "moment": lambda: moment(given["n"]),
        "variance": lambda: moment(2) - moment(1) ** 2,
        "decay_rate": lambda: -np.linalg.eigvals(K).real.max(),
        "laplace": lambda: atom + total(np.linalg.inv(given["s"] * unit - K)),
    }[measure]()


def limited(model, measure, given):
    generators, rates, at_borders, borders = regimes(model, given)
    noise = [np.diag(given.get("variances", 0 * rates[0]))] * len(rates)
    solution = mfq_ld_solve(generators, list(map(np.diag, rates)), noise, borders, Qt=at_borders)
    masses = [np.ravel(mass) for mass in solution[0]]

    def at_x(what):
        row = mfq_ld_distr(*solution, borders, what, [given["x"]])[0]
        return row[given.get("j", slice(None))].sum()

    return {
        "joint": lambda: at_x("cdfm"),
        "cdf": lambda: at_x("cdfm"),
        "pdf": lambda: at_x("pdf"),
        "empty": masses[0].sum,
        "overflow": masses[-1].sum,
        "loss_rate": lambda: masses[-1] @ rates[-1],
        "mean": lambda: mfq_ld_mean(*solution, borders),
    }[measure]()


def kankaya_akar(model, measure, given):
    generators, rates, at_borders, borders = regimes(model, given)
    # A threshold has the rate below it, or none where it holds the level.
    inner = [np.where((a > 0) & (b <= 0), 0, a) for a, b in itertools.pairwise(rates)]
    x = given.get("x", given["B"] if measure == "overflow" else 0)
    pdf, _, below, at_most = mfq_multiregime(
        generators, rates, at_borders, [rates[0], *inner, rates[-1]], borders, [x], [x]
    )
    row = pdf if measure == "pdf" else at_most - below if measure == "overflow" else at_most
    return row[0, given.get("j", slice(None))].sum()


def solver_for(model, measure, given):
    """The routine that claims a row, or None."""
    if measure in ("psi", "k", "u"):
        return riccati
    if "B" not in given:
        is_plain = model != "multi-regime" and "variances" not in given
        is_claimed = measure in {*DISTRIBUTION, *MOMENTS, "decay_rate", "laplace"}
        return unlimited if is_plain and is_claimed else None
    # With a capacity the routines give no tail, and 1 - cdf would not be fair to them.
    claimed = {*DISTRIBUTION, "overflow"} - {"tail"}
    if model == "multi-regime":
        if "multiregime" in CHOICES:
            return kankaya_akar if measure in claimed else None
        if any(np.any((a <= 0) & (b > 0)) for a, b in itertools.pairwise(np.array(given["rates"]))):
            return None  # such a threshold needs a rule, and this routine takes none
    # Its masses leave out the fluid that noise pushes over the top.
    claimed |= {"mean"} if "variances" in given else {"mean", "loss_rate"}
    return limited if measure in claimed else None


def main():
    rows = csv.DictReader(sys.stdin)
    filled = csv.DictWriter(sys.stdout, rows.fieldnames, lineterminator="\n")
    filled.writeheader()
    for row in rows:
        labels = ("suite", "case", "model", "measure")
        given = {
            name: json.loads(cell) for name, cell in row.items() if cell and name not in labels
        }
        solve = solver_for(row["model"], row["measure"], given)
        if solve is None:
            continue
        try:
            row["value"] = repr(float(solve(row["model"], row["measure"], given)))
        except (ArithmeticError, TypeError, ValueError) as error:
            row["value"] = type(error).__name__
        filled.writerow(row)


if __name__ == "__main__":
    main()

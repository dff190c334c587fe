"""Fills in a symfluid suite with BuTools' fluid solver, as shipped in the package line-solver.

symfluid suite on-off birth-death markov --no-values |
    python docs/examples/butools_solver.py | symfluid compare -
"""

import csv
import json
import math
import sys

import numpy as np
from line_solver.lib.thirdparty.butools.mam import GeneralFluidSolve
from scipy.linalg import expm

MEASURES = {"joint", "cdf", "tail", "pdf", "empty", "mean", "moment", "variance", "decay_rate"}


def chain(model, given):
    """The generator and the net rates."""
    if model == "on-off":
        lam, mu = given["lam"], given["mu"]
        return [[-lam, lam], [mu, -mu]], [given["r0"], given["r1"]]
    if model == "birth-death":
        moves = np.diag(given["birth"], 1) + np.diag(given["death"], -1)
        return moves - np.diag(moves.sum(axis=1)), given["rates"]
    return given["generator"], given["rates"]


def solve(model, measure, given):
    generator, rates = chain(model, given)
    boundary = given.get("boundary_generator")
    solution = GeneralFluidSolve(
        np.matrix(generator, dtype=float),
        np.matrix(np.diag(rates), dtype=float),
        np.matrix(boundary, dtype=float) if boundary else [],
    )
    # The density by state is start @ expm(K x) @ closing.
    mass, start, K, closing = map(np.asarray, solution)
    inverse = np.linalg.inv(-K)
    states = given.get("j", slice(None))

    def total(matrix):
        return (start @ matrix @ closing)[0, states].sum()

    def moment(n):
        return math.factorial(n) * total(np.linalg.matrix_power(inverse, n + 1))

    def cdf():
        return mass[0, states].sum() + total((np.eye(len(K)) - expm(K * given["x"])) @ inverse)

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
    }[measure]()


def main():
    rows = csv.DictReader(sys.stdin)
    filled = csv.DictWriter(sys.stdout, rows.fieldnames, lineterminator="\n")
    filled.writeheader()
    for row in rows:
        if row["measure"] not in MEASURES or row.get("B"):
            continue  # GeneralFluidSolve does not claim these
        labels = ("suite", "case", "model", "measure")
        given = {
            name: json.loads(cell) for name, cell in row.items() if cell and name not in labels
        }
        try:
            row["value"] = repr(float(solve(row["model"], row["measure"], given)))
        except (ArithmeticError, ValueError) as error:
            row["value"] = type(error).__name__
        filled.writerow(row)


if __name__ == "__main__":
    main()

"""The effective bandwidth, entries of the Riccati matrices, and the phase-type form of the tail."""

from fractions import Fraction

from flint import arb

from symfluid.core.errors import InputError
from symfluid.core.exact import brief, to_fmpq, to_fraction
from symfluid.enclosure.finite.boundary import Boundary
from symfluid.enclosure.finite.matrices import (
    Mat,
    Number,
    block,
    identity,
    ones,
    scaled_columns,
    scaled_rows,
)
from symfluid.enclosure.finite.perron import decay_rate
from symfluid.enclosure.finite.profile import Mode
from symfluid.enclosure.finite.system import System


def effective_bandwidth(system: System, s: Fraction) -> Number:
    """The dominant eigenvalue of R + Q/s. Its limit at s = 0 is the drift."""
    if s == 0 or len(set(system.rates)) == 1:
        return system.drift
    matrix = scaled_rows(system.rates, identity(system.size)) + system.generator / to_fmpq(s)
    found = -decay_rate(matrix)
    # It is zero where s is the decay rate, which no ball can show.
    if isinstance(found, arb) and found.is_finite() and found.contains(0) and _is_critical(matrix):
        return 0
    return found


def _is_critical(matrix: Mat) -> bool:
    """Whether 0 has a positive eigenvector. Only the dominant eigenvalue has one."""
    others = range(1, matrix.nrows())
    try:
        rest = -block(matrix, others, others).solve(block(matrix, others, [0]))
    except ZeroDivisionError:
        return False
    first = matrix[0, 0] + (block(matrix, [0], others) * rest)[0, 0]
    return bool(first == 0) and all(entry > 0 for entry in rest.entries())


def riccati_entry(bottom: Boundary, name: str, i: int, j: int) -> Number:
    """An entry of psi, k or u, by the numbers of the states."""
    system = bottom.system
    signs = {"psi": (1, -1), "k": (1, 1), "u": (-1, -1)}[name]
    places = []
    for argument, state, sign in zip("ij", (i, j), signs, strict=True):
        states = system.up if sign > 0 else system.down
        if state not in states:
            raise InputError(
                f"{name} needs a state of {'positive' if sign > 0 else 'negative'} net rate for "
                f"{argument}, but the rate in that one is {brief(to_fraction(system.rates[state]))}"
            )
        places.append(states.index(state))
    matrix = bottom.psi if name == "psi" else bottom.u if name == "u" else bottom.exponential.matrix
    return matrix[places[0], places[1]]


def phase_type(mode: Mode) -> tuple[Mat, Mat]:
    """α and a subgenerator A with P(Q > x) = α·exp(Ax)·1.

    The tail is start·exp(Kx)·v, where v = (−K)⁻¹·spread·1 is positive. Scaling by V = diag(v)
    gives A = V⁻¹KV, whose rows sum to −V⁻¹·spread·1 < 0.
    """
    flow = mode.orbit.exponential
    weights = (flow.total * (mode.spread * ones(mode.spread.ncols()))).entries()
    matrix = scaled_rows([1 / weight for weight in weights], scaled_columns(flow.matrix, weights))
    return scaled_columns(mode.orbit.start, weights), matrix

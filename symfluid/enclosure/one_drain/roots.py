"""All roots of a long polynomial: found by Aberth's iteration, and then certified in Arb."""

import math
from typing import Any

import numpy
from flint import acb, acb_poly, arb, fmpq_poly

from symfluid.core.balls import plus_or_minus, working_precision

_MOST_ROUNDS, _MOST_SWEEPS = 40, 40
_NOISE = 2.0**-42
# Roots that differ by this share of their size differ by far more than rounding to doubles.
_APART = 2.0**-36
_FIRST_BITS = 48


def isolated_roots(polynomial: fmpq_poly, bits: int) -> list[acb] | None:
    """Each root in a ball of its own, a real one with no imaginary part; None where doubles fail.

    A polynomial of degree n has a root within n·|p/p′| of any point. If n such discs are disjoint,
    each holds one root, and one that is its own mirror image holds a real root.
    """
    degree = polynomial.degree()
    lost = 64 + 2 * degree
    try:
        with working_precision(lost), numpy.errstate(all="raise", under="ignore"):
            guesses = _guesses(acb_poly(polynomial))
    except (FloatingPointError, numpy.linalg.LinAlgError):
        return None
    centres = [acb(z.real) for z in guesses if abs(z.imag) <= _APART * abs(z)]
    centres += [acb(z) for z in guesses if z.imag > _APART * abs(z)]
    goals = [bits]
    while goals[-1] > 2 * _FIRST_BITS:
        goals.append(goals[-1] // 2 + 8)
    with working_precision(bits + lost):
        whole = acb_poly(polynomial)
        slope = whole.derivative()
    for goal in reversed(goals):
        with working_precision(goal + lost):
            moved = [z - (whole(z) / slope(z)).mid() for z in centres]
        with working_precision(goal):
            centres = [(+z).mid() for z in moved]
    roots = []
    with working_precision(bits + lost):
        for z in centres:
            reach = plus_or_minus(degree * abs(whole(z) / slope(z)))
            if not abs(reach) < abs(z) * arb(2) ** (64 - bits):
                return None
            root = z + acb(reach, 0 if z.imag.is_zero() else reach)
            roots += [root] if z.imag.is_zero() else [root, root.conjugate()]
    return roots if len(roots) == degree and _are_apart(list(map(complex, roots))) else None


def _guesses(polynomial: acb_poly) -> list[complex]:
    """No bound depends on this function. It follows the secular method of Bini and Robol.

    With any nodes b, p(z) is a multiple of Π(z − b_j)·(1 + Σ a_j/(z − b_j)). Only the weights a
    need more than doubles, and the nearer the nodes are to the roots, the less that form cancels.
    """
    coefficients = polynomial.coeffs()
    scale = abs(coefficients[0] / coefficients[-1]).root(polynomial.degree())
    scaled = [float((c * scale**k / coefficients[0]).real) for k, c in enumerate(coefficients)]
    # Turning the first guesses a little lets a conjugate pair become two real roots.
    nodes = numpy.roots(scaled[::-1]) * float(scale) * numpy.exp(1e-3j)
    for _ in range(_MOST_ROUNDS):
        values = ((polynomial(acb(b)) / coefficients[-1]).mid() for b in nodes.tolist())
        logs = [-math.inf if value.is_zero() else complex(value.log()) for value in values]
        gaps = nodes[:, None] - nodes + numpy.eye(len(nodes))
        weights = numpy.exp(logs - numpy.log(gaps).sum(axis=1))
        if (abs(weights) <= _APART * abs(nodes)).all():
            return list((nodes - weights).tolist())
        nodes = _aberth(nodes, weights)
    raise FloatingPointError("the iteration has not settled")


def _aberth(nodes: Any, weights: Any) -> Any:
    """Moves each node towards a root, until the value there is lost in rounding."""
    active = numpy.flatnonzero(abs(weights) > _APART * abs(nodes))
    z = nodes.copy()
    z[active] *= 1 + _APART * 1j / 16
    for _ in range(_MOST_SWEEPS):
        inverses = 1 / (z[active, None] - nodes)
        terms = inverses * weights
        values = 1 + terms.sum(axis=1)
        gaps = z[active, None] - z
        gaps[numpy.arange(len(active)), active] = numpy.inf
        pull = (inverses - 1 / gaps).sum(axis=1)
        steps = values / (values * pull - (terms * inverses).sum(axis=1))
        is_clear = abs(values) > _NOISE * abs(terms).sum(axis=1)
        z[active] -= steps * is_clear
        active = active[is_clear & (abs(steps) > _APART * abs(z[active]))]
        if not len(active):
            break
    return z


def _are_apart(roots: list[complex]) -> bool:
    z: Any = numpy.array(roots)
    is_usual = ((abs(z) > 1e-100) & (abs(z) < 1e100)).all()
    return bool(is_usual and (abs(z[:, None] - z) <= _APART * abs(z)).sum() == len(z))

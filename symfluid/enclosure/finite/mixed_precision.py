"""Trial solutions from double precision, which their callers then certify in ball arithmetic.

No bound depends on this module. So the machine's linear algebra may decide how long a solve
takes, but never a certified digit.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy
from flint import arb, arb_mat, ctx

from symfluid.core.balls import working_precision
from symfluid.enclosure.finite.limbs import Doubles
from symfluid.enclosure.finite.matrices import Mat, is_fixed, plus_column

if TYPE_CHECKING:
    from symfluid.enclosure.finite.riccati import Blocks

_DOUBLE_BITS = 50.0
_MOST_DOUBLINGS = 48
_NEGLIGIBLE = 2.0**-56
# A Newton step that gains fewer bits than this shows that the chain is too stiff for doubles.
_LEAST_GAIN = 20


def refined_solution(blocks: "Blocks") -> Mat | None:
    """An approximate stochastic Ψ, refined by Newton's method; None where doubles fail."""
    try:
        with numpy.errstate(all="raise", under="ignore"):
            away, turn, leave, back = map(as_doubles, blocks)
            psi = _doubling(away, turn, leave, back)
            k, u = away + psi @ leave, back + leave @ psi
            gamma = max(_norm(k), _norm(u)) / 2
            # At zero drift K and U are both singular. Adding shift·(1 − Ψ1)·1ᵀ to the equation
            # keeps its solution, and moves U's eigenvalue 0 to −γ.
            shift = gamma / len(u)
            return _refined(blocks, psi, _sylvester(k, u - shift, gamma), arb(shift))
    except (FloatingPointError, numpy.linalg.LinAlgError):
        return None


def occupation_rows(losses: Mat, inflow: Mat) -> tuple[Mat, Mat] | None:
    """Approximately, the rows x and y with x·losses = inflow and y·losses = x·diag(losses)."""
    try:
        with numpy.errstate(all="raise", under="ignore"):
            matrix = as_doubles(losses)
            inverse = numpy.linalg.inv(matrix)
            x = as_doubles(inflow) @ inverse
            return arb_mat(x.tolist()), arb_mat(((x * matrix.diagonal()) @ inverse).tolist())
    except (FloatingPointError, numpy.linalg.LinAlgError):
        return None


def _refined(
    blocks: "Blocks", psi: Doubles, solve: Callable[[Doubles], Doubles], shift: arb
) -> Mat | None:
    """Each step gains about as many bits as the last, which tells when to stop."""
    bits, trial = ctx.prec, _like(blocks.turn, psi)
    rows, columns = (_like(trial, numpy.ones((count, 1))) for count in psi.shape)
    known, gain = 0.0, _DOUBLE_BITS
    while known + gain < bits:
        # The step comes in units of its expected size, which may be below the range of doubles.
        scale = round(known + gain)
        with working_precision(min(bits, scale + 72)):
            residual = plus_column(blocks.residual(trial), (rows - trial * columns) * shift)
        step = solve(as_doubles(residual * arb(2) ** scale))
        trial = (trial + _like(trial, step) * arb(2) ** -scale).mid()
        found = scale - math.log2(_norm(step)) if step.any() else bits
        known, gain = found, min(found - known, _DOUBLE_BITS)
        if gain < _LEAST_GAIN:
            return trial if known > bits - _LEAST_GAIN else None
    return trial


def _doubling(away: Doubles, turn: Doubles, leave: Doubles, back: Doubles) -> Doubles:
    """The algorithm of `riccati._doubling`."""
    up, down = turn.shape
    gamma = max(_norm(away), _norm(back)) / 2**0.5
    shift = gamma / down
    pencil = numpy.block([[shift - back, -leave], [-turn - shift, -away]])
    cayley = 2 * gamma * numpy.linalg.inv(pencil + gamma * numpy.eye(up + down))
    e, g = numpy.eye(down) - cayley[:down, :down], cayley[:down, down:]
    h, f = cayley[down:, :down], numpy.eye(up) - cayley[down:, down:]
    for _ in range(_MOST_DOUBLINGS):
        if _norm(e) * _norm(f) < _NEGLIGIBLE:
            return h
        loop, fh = numpy.linalg.inv(numpy.eye(down) - g @ h), f @ h
        direct, crossed = loop @ e, loop @ g @ f
        e, f, g, h = e @ direct, f @ f + fh @ crossed, g + e @ crossed, h + fh @ direct
    raise FloatingPointError("the doubling has not settled")


def _sylvester(k: Doubles, u: Doubles, gamma: float) -> Callable[[Doubles], Doubles]:
    """The map from R to the E with KE + EU = −R, by Smith's squaring of the Cayley transforms."""
    left = numpy.linalg.inv(gamma * numpy.eye(len(k)) - k)
    right = numpy.linalg.inv(gamma * numpy.eye(len(u)) - u)
    powers = [(2 * gamma * left - numpy.eye(len(k)), 2 * gamma * right - numpy.eye(len(u)))]
    while _norm(powers[-1][0]) * _norm(powers[-1][1]) > _NEGLIGIBLE**0.5:
        if len(powers) > _MOST_DOUBLINGS:
            raise FloatingPointError("the squaring has not settled")
        powers.append((powers[-1][0] @ powers[-1][0], powers[-1][1] @ powers[-1][1]))

    def solve(residual: Doubles) -> Doubles:
        error = 2 * gamma * left @ residual @ right
        for before, after in powers:
            error = error + before @ error @ after
        return error

    return solve


def as_doubles(matrix: Mat) -> Doubles:
    is_array = is_fixed(matrix)
    entries = matrix.doubles() if is_array else numpy.array(list(map(float, matrix.entries())))
    if not numpy.isfinite(entries).all():
        raise FloatingPointError("an entry is past the range of doubles")
    return entries.reshape(matrix.nrows(), matrix.ncols())


def _like(matrix: Mat, doubles: Doubles) -> Mat:
    return matrix.of(doubles) if is_fixed(matrix) else arb_mat(doubles.tolist())


def _norm(matrix: Doubles) -> float:
    return float(abs(matrix).sum(axis=1).max())

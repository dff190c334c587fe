"""The matrices of the energy slides for their numerical example, built apart from the model.

Ψ comes from doubling, and its error is estimated and not bounded: enough for `agrees` only.
"""

import itertools
import math
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from flint import arb, arb_mat

from symfluid.core.balls import ball, working_precision

GENERATOR = [[-8, 4, 4], [3, -12, 9], [2, 0, -2]]
INFLOW = [3, 2, 1]
ALPHA = [Fraction(1, 5), Fraction(4, 5)]
VACATION = [[-2, 1], [0, -3]]
LAM, MU, ROOM = 2, 3, 2
_DOUBLINGS = 20
_SPARE_BITS = 64


class State(NamedTuple):
    phase: int
    customers: int
    stage: int | None = None


STATES = [
    *itertools.starmap(State, itertools.product(range(3), range(ROOM + 1))),
    *itertools.starmap(State, itertools.product(range(3), range(1, ROOM + 1), range(2))),
]


@cache
def matrices(d: Fraction, bits: int) -> dict[str, Any]:
    """By the names that the claims use. "states" lists Θ⁺, then Θ⁻."""
    rate = {s: INFLOW[s.phase] - (d if s.stage is None and s.customers else 0) for s in STATES}
    up, down = [s for s in STATES if rate[s] > 0], [s for s in STATES if rate[s] < 0]
    sides = {"p": up, "m": down}
    with working_precision(bits + _SPARE_BITS):
        found = {f"T_{a}{b}": _table(sides[a], sides[b], _generator) for a in "pm" for b in "pm"}
        for sign, states in sides.items():
            found[f"C_{sign}"] = _table(states, states, lambda s, t: rate[s] * (s == t))
        found["W"] = _table(down, up, _restart)
        psi = found["Psi"] = _return_matrix(found)
        found["m_minus"] = _stationary(found["W"] * psi)
        blocks = [found["C_p"].inv(), psi * (-found["C_m"]).inv()]
        found["Spread"] = arb_mat(
            [a + b for a, b in zip(*(m.tolist() for m in blocks), strict=True)]
        )
    return found | {"states": up + down}


def identity(size: int) -> arb_mat:
    return _table(range(size), range(size), lambda i, j: int(i == j))


def _table(rows: Any, columns: Any, entry: Any) -> arb_mat:
    return arb_mat([[ball(entry(row, column)) for column in columns] for row in rows])


def _generator(s: State, t: State) -> int:
    if s == t:
        return -sum(_generator(s, other) for other in STATES if other != s)
    if t == s._replace(phase=t.phase):
        return GENERATOR[s.phase][t.phase]
    if t == s._replace(customers=s.customers + 1):
        return LAM
    if s.stage is None:
        return MU if t == s._replace(customers=s.customers - 1) else 0
    if t == s._replace(stage=t.stage):
        return -sum(VACATION[s.stage]) if t.stage is None else VACATION[s.stage][t.stage]
    return 0


def _restart(s: State, t: State) -> Fraction:
    return ALPHA[t.stage] if t.stage is not None and t[:2] == s[:2] else Fraction(0)


def _return_matrix(blocks: dict[str, arb_mat]) -> arb_mat:
    """The least solution of XCX − XD − AX + B = 0, by structure-preserving doubling."""
    up, down = blocks["C_p"].inv(), (-blocks["C_m"]).inv()
    b, c = up * blocks["T_pm"], down * blocks["T_mp"]
    a, d = -up * blocks["T_pp"], -down * blocks["T_mm"]
    shift = max(math.ceil(float(m[i, i])) for m in (a, d) for i in range(m.nrows()))
    one_up, one_down = identity(a.nrows()), identity(d.nrows())
    a, d = a + shift * one_up, d + shift * one_down
    w, v = (a - b * d.inv() * c).inv() * (2 * shift), (d - c * a.inv() * b).inv() * (2 * shift)
    e, f, g, h = one_down - v, one_up - w, d.inv() * c * w, w * b * d.inv()
    for _ in range(_DOUBLINGS):
        left, right = e * (one_down - g * h).inv(), f * (one_up - h * g).inv()
        e, f, g, h = (m.mid() for m in (left * e, right * f, g + left * g * f, h + right * h * e))
    return h


def _stationary(chain: arb_mat) -> arb_mat:
    """The row m with m·chain = m and total 1: it solves m·(I − chain + ones) = ones."""
    size = chain.nrows()
    ones = arb_mat([[arb(1)] * size] * size)
    return arb_mat([[arb(1)] * size]) * (identity(size) - chain + ones).inv()

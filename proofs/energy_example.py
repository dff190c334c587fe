"""The matrices of the energy slides for their numerical example, built apart from the model.

Ψ comes from doubling, and its error is estimated and not bounded: enough for `agrees` only.
"""

import itertools
import math
import operator
from fractions import Fraction
from functools import cache, reduce
from typing import Any, NamedTuple

from flint import arb, arb_mat

from symfluid.core.balls import ball, working_precision
from symfluid.language.tree import Expr
from symfluid.models.energy import EnergyQueue
from symfluid.numerics.evaluate import enclose

from .methods import Kernel, Point, certified

GENERATOR = [[-8, 4, 4], [3, -12, 9], [2, 0, -2]]
INFLOW = [3, 2, 1]
ALPHA = [Fraction(1, 5), Fraction(4, 5)]
VACATION = [[-2, 1], [0, -3]]
LAM, MU, ROOM = 2, 3, 2
_DOUBLINGS = 20
_SPARE_BITS = 64
# The model's names for the arguments of the measures that the claims call.
_ARGUMENTS = {"joint": "jx", "laplace": "js", "moment": "jn", "queue_length": "n"}


class State(NamedTuple):
    phase: int
    customers: int
    stage: int | None = None


STATES = [
    *itertools.starmap(State, itertools.product(range(3), range(ROOM + 1))),
    *itertools.starmap(State, itertools.product(range(3), range(1, ROOM + 1), range(2))),
]


def in_the_example(side: Expr, point: Point) -> Kernel:
    """A measure of the model, or a formula in the example's matrices."""
    if side.op in ("name", "call"):
        queue = EnergyQueue(GENERATOR, INFLOW, point["d"], LAM, MU, ROOM, ALPHA, VACATION)
        values = [point[argument.value] for argument in side.args]
        arguments = dict(zip(_ARGUMENTS.get(side.value, ""), values, strict=True))
        return certified(getattr(queue, side.value), **arguments)

    def kernel(bits: int) -> arb:
        known = dict(_matrices(point["d"], bits))
        states = known.pop("states")
        known["ones"] = arb_mat([[1]] * len(states))
        known["M_j"] = arb_mat([[int(s.phase == point.get("j"))] for s in states])
        known["L_n"] = arb_mat([[int(s.customers == point.get("n"))] for s in states])
        value: arb = _value(side, known, point, bits)
        return value

    return kernel


def _value(part: Expr, known: dict[str, arb_mat], point: Point, bits: int) -> Any:
    """A ball or a matrix. A matrix with one entry is a ball, and a ball is a multiple of I."""
    if part.names.isdisjoint(known):
        return ball(enclose(part, point, bits))
    values = [_value(argument, known, point, bits) for argument in part.args]
    match part.op:
        case "name":
            return known[part.value]
        case "neg":
            return -values[0]
        case "exp":
            return values[0].exp()
        case "mul":
            return reduce(_times, values)
        case "add":
            one = _identity(max(each.nrows() for each in values if isinstance(each, arb_mat)))
            return reduce(operator.add, (one * v if isinstance(v, arb) else v for v in values))
        case "pow":
            base, power = values[0], int(values[1].unique_fmpz())
            return base**power if power >= 0 or isinstance(base, arb) else base.inv() ** -power
    raise NotImplementedError(f"{part.op} of a matrix")


def _times(left: Any, right: Any) -> Any:
    value = left * right
    is_number = isinstance(value, arb_mat) and value.nrows() == value.ncols() == 1
    return value[0, 0] if is_number else value


@cache
def _matrices(d: Fraction, bits: int) -> dict[str, Any]:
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
        found["m"] = _stationary(found["W"] * psi)
        blocks = [found["C_p"].inv(), psi * (-found["C_m"]).inv()]
        found["Spread"] = arb_mat(
            [a + b for a, b in zip(*(m.tolist() for m in blocks), strict=True)]
        )
    return found | {"states": up + down}


def _identity(size: int) -> arb_mat:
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
    one_up, one_down = _identity(a.nrows()), _identity(d.nrows())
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
    return arb_mat([[arb(1)] * size]) * (_identity(size) - chain + ones).inv()

"""Nikhil, Telek and Deepak, "M/M/1/N queues with energy required service" (slides, 2024)."""

import functools
import operator
from typing import Any

import sympy
from flint import arb, arb_mat
from sympy import Derivative, Sum, exp, factorial

from symfluid.core.balls import ball
from symfluid.core.exact import to_fraction
from symfluid.models.energy import EnergyQueue

from . import energy_example as example
from .claim import Claim, Equation, equal
from .methods import Point, at, by, certified
from .notation import define, let, symbol, unknown

TITLE = "Nikhil, Telek and Deepak: a queue whose server burns fluid"


def _matrix(name: str, latex: str) -> Any:
    return symbol(name, latex, commutative=False)


j, k, n = sympy.symbols("j k n", integer=True)
x, v = sympy.symbols("x v", positive=True)
C_p, C_m = _matrix("C_p", "C_+"), _matrix("C_m", "C_-")
T_pp, T_pm = _matrix("T_pp", "T_{++}"), _matrix("T_pm", "T_{+-}")
T_mp, T_mm = _matrix("T_mp", "T_{-+}"), _matrix("T_mm", "T_{--}")
m = _matrix("m_minus", "m^-")
Psi, W, ones = sympy.symbols("Psi W e", commutative=False)
N = _matrix("Spread", r"[I\ \Psi]\,\lvert C\rvert^{-1}")
of_phase, of_length = _matrix("M_j", "M_j"), _matrix("L_n", "L_n")
E = unknown("E", r"E\left({0}\right)", commutative=False)

_DOWN = Psi * (-C_m) ** -1
K = let("K", _DOWN * T_mp + C_p**-1 * T_pp)
_K_AS_PRINTED = let("K", _DOWN * T_mp + C_p**-1 * T_mp**-1)
_RICCATI = equal(_DOWN * T_mp * Psi + _DOWN * T_mm + C_p**-1 * T_pp * Psi + C_p**-1 * T_pm, 0)
_EXPONENTIAL = equal(Derivative(E(x), x), E(x) * K)
_SCALAR_BLOCKS = {"C_p": 1, "C_m": -1, "T_pp": -5, "T_pm": 5, "T_mp": 1, "T_mm": -1, "Psi": 1}

_rising_at_zero = let("G_p", m * W * C_p**-1, "G_+")
_falling_at_zero = let("G_m", m * W * _DOWN, "G_-")
kappa = sympy.Symbol("kappa", negative=True)
_antiderivative = define(
    "J",
    [x],
    -exp(kappa * x) * Sum(factorial(n) / factorial(k) * x**k * (-kappa) ** (k - n - 1), (k, 0, n)),
)

room = sympy.Symbol("N", integer=True, positive=True)
stages = symbol("n_PH", "n_{PH}", integer=True, positive=True)
fast = symbol("S_p", r"\lvert S^+\rvert", integer=True, nonnegative=True)
slow = symbol("S_m", r"\lvert S^-\rvert", integer=True, nonnegative=True)

cycle = let("c", m * W * (-K) ** -1 * N * ones)
cycle_time = symbol("cycle_time", r"\mathrm{E}[\text{cycle}]")
joint = unknown("joint", r"\Pr\left(\varphi = {0}, X \le {1}\right)")
laplace = unknown("laplace", r"\mathrm{{E}}\left[e^{{-{1} X}}; \varphi = {0}\right]")
moment = unknown("moment", r"\mathrm{{E}}\left[X^{{{1}}}; \varphi = {0}\right]")
queue_length = unknown("queue_length", "p_{{{0}}}")
_ARGUMENTS = {joint: "jx", laplace: "js", moment: "jn", queue_length: "n"}
_IN_THE_EXAMPLE = "The left side is symfluid's value for the slides' example."


def _density_equations(exponential: Any) -> list[Equation]:
    """G'·C = G·T in blocks, for G = exponential·[I Ψ]·|C|⁻¹."""
    rising, falling = exponential * C_p**-1, exponential * _DOWN
    slope = Derivative(exponential, x)
    return [
        equal(slope, rising * T_pp + falling * T_mp),
        equal(-slope * Psi, rising * T_pm + falling * T_mm),
    ]


def _counts_all_states(idle_phases: Any) -> Equation:
    rising = fast * room * stages + slow * room * stages + idle_phases + fast * room
    return equal(
        let("Theta_p", rising, r"\lvert\Theta^+\rvert")
        + let("Theta_m", slow * room, r"\lvert\Theta^-\rvert"),
        (fast + slow) * (room * stages + room + 1),
    )


def _in_the_example(side: Any, point: Point) -> Any:
    """A measure of the model, or a formula in the example's matrices, as a kernel."""
    if side.is_commutative:
        queue = EnergyQueue(
            example.GENERATOR, example.INFLOW, point["d"], example.LAM, example.MU, example.ROOM,
            example.ALPHA, example.VACATION,
        )  # fmt: skip
        if side == cycle_time:
            return certified(queue.cycle_time)
        values = [point[argument.name] for argument in side.args]
        arguments = dict(zip(_ARGUMENTS[side.func], values, strict=True))
        return certified(getattr(queue, side.func.__name__), **arguments)

    def kernel(bits: int) -> arb:
        known = dict(example.matrices(point["d"], bits))
        states = known["states"]
        known["e"] = arb_mat([[1]] * len(states))
        known["M_j"] = arb_mat([[int(s.phase == point.get("j"))] for s in states])
        known["L_n"] = arb_mat([[int(s.customers == point.get("n"))] for s in states])
        value: arb = _value(side, known, point)
        return value

    return kernel


def _value(node: Any, known: dict[str, Any], point: Point) -> Any:
    """A ball or a matrix. A matrix with one entry is a ball, and a ball is a multiple of I."""
    if node.is_commutative:
        numbers = {s: sympy.Rational(point[s.name]) for s in node.free_symbols}
        return ball(to_fraction(node.xreplace(numbers)))
    if node.is_Symbol:
        return known[node.name]
    parts = [_value(argument, known, point) for argument in node.args]
    if node.is_Mul:
        return functools.reduce(lambda a, b: _plain(a * b), parts)
    if node.is_Add:
        size = max(part.nrows() for part in parts if isinstance(part, arb_mat))
        square = [example.identity(size) * p if isinstance(p, arb) else p for p in parts]
        return functools.reduce(operator.add, square)
    if node.is_Pow:
        base, exponent = parts[0], int(parts[1].unique_fmpz())
        return base**exponent if exponent >= 0 or isinstance(base, arb) else base.inv() ** -exponent
    return parts[0].exp()


def _plain(value: Any) -> Any:
    return (
        value[0, 0] if isinstance(value, arb_mat) and value.nrows() == value.ncols() == 1 else value
    )


def _against_the_model(**arguments: int | str) -> at:
    # The slides' two regimes: every phase drains during service, or the first still fills.
    points = [{"d": "7/2", **arguments}, {"d": "29/10", **arguments}]
    return at(*points, digits=20, evaluate=_in_the_example)


CLAIMS = [
    Claim(
        "rising-states-as-printed",
        "Energy slides, the count of Θ⁺",
        "In the text we have, only the idle states with a fast inflow phase are counted, so "
        "Θ⁺ and Θ⁻ do not make up the state space.",
        [_counts_all_states(fast)],
        at({"S_p": 1, "S_m": 2, "N": 2, "n_PH": 2}),
        correction="rising-states",
    ),
    Claim(
        "rising-states",
        "Energy slides, the count of Θ⁺, corrected",
        "An idle server burns nothing, so every idle state counts.",
        [_counts_all_states(fast + slow)],
        by(),
    ),
    Claim(
        "density-as-printed",
        "Energy slides, K in the proof of Theorem 2",
        "In the text we have, the last term of K has the inverse of the block T₋₊. The density "
        "then fails its equation, even where the blocks are numbers.",
        _density_equations(exp(_K_AS_PRINTED * x)),
        at(_SCALAR_BLOCKS | {"x": 1}),
        given=[_RICCATI],
        correction="density",
    ),
    Claim(
        "density",
        "Energy slides, Theorem 2, corrected",
        "With T₊₊ there, and E(x) = exp(Kx), the density solves G′C = GT, for blocks of any size.",
        _density_equations(E(x)),
        by(),
        given=[_RICCATI, _EXPONENTIAL],
    ),
    Claim(
        "vacation-starts",
        "Energy slides, Theorem 1",
        "The fixed point m⁻ makes the flow up from level 0 equal the flow down into it, restarted.",
        [equal(_rising_at_zero * C_p, -_falling_at_zero * C_m * W)],
        by(),
        given=[equal(m, m * W * Psi)],
    ),
    Claim(
        "density-transform",
        "Energy slides, Theorem 3",
        "An antiderivative that vanishes at infinity; at 0 it is minus the inverse of vI − K.",
        [equal(Derivative(-exp(-v * x) * E(x) * (v - K) ** -1, x), exp(-v * x) * E(x))],
        by(),
        given=[_EXPONENTIAL],
    ),
    Claim(
        "density-moments",
        "Energy slides, Theorem 4",
        "The antiderivative behind the moments. Functions of K commute, so κ stands for K.",
        [
            equal(Derivative(_antiderivative(x), x), x**n * exp(kappa * x)),
            equal(-_antiderivative(0), factorial(n) * (-kappa) ** (-1 - n)),
        ],
        by(),
        assume=[n >= 0],
    ),
    Claim(
        "energy-cycle-time",
        "Energy slides, Theorems 1 and 2",
        f"The mean cycle time. {_IN_THE_EXAMPLE}",
        [equal(cycle_time, cycle)],
        _against_the_model(),
    ),
    Claim(
        "energy-joint-law",
        "Energy slides, Theorem 2",
        f"The density, integrated; the column M_j picks inflow phase j. {_IN_THE_EXAMPLE}",
        [equal(joint(j, x), cycle**-1 * m * W * (-K) ** -1 * (1 - exp(K * x)) * N * of_phase)],
        _against_the_model(j=1, x=2),
    ),
    Claim(
        "energy-transform",
        "Energy slides, Theorem 3",
        f"The Laplace transform of the level. {_IN_THE_EXAMPLE}",
        [equal(laplace(j, v), cycle**-1 * m * W * (v - K) ** -1 * N * of_phase)],
        _against_the_model(j=0, v="1/2"),
    ),
    Claim(
        "energy-moments",
        "Energy slides, Theorem 4",
        f"The moments of the level. {_IN_THE_EXAMPLE}",
        [equal(moment(j, n), factorial(n) * cycle**-1 * m * W * (-K) ** (-1 - n) * N * of_phase)],
        _against_the_model(j=2, n=3),
    ),
    Claim(
        "energy-queue-length",
        "Energy slides, Theorem 5",
        f"The queue length; the column L_n picks the states with n customers. {_IN_THE_EXAMPLE}",
        [equal(queue_length(n), cycle**-1 * m * W * (-K) ** -1 * N * of_length)],
        _against_the_model(n=1),
    ),
]

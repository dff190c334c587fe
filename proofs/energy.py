"""Nikhil, Telek and Deepak, "M/M/1/N queues with energy required service" (slides, 2024)."""

from functools import partial

from .energy_example import in_the_example
from .entry import Entry
from .methods import at, by
from .notation import Notation

TITLE = "Nikhil, Telek and Deepak: a queue whose server burns fluid"

_BLOCKS = Notation(
    integers="j k n",
    positive="x v",
    negative="kappa",
    functions="E joint laplace moment queue_length",
    matrices="C_p C_m T_pp T_pm T_mp T_mm Psi W m h E Spread ones M_j L_n",
    let={
        "K": "Psi*(-C_m)^(-1)*T_mp + C_p^(-1)*T_pp",
        "pi_p": "h*C_p^(-1)",
        "pi_m": "h*Psi*(-C_m)^(-1)",
        "c": "m*W*(-K)^(-1)*Spread*ones",
        "J(x)": "-exp(kappa*x)*Sum(n!/k!*x^k*(-kappa)^(k - n - 1), (k, 0, n))",
    },
    latex={
        "C_p": "C_+",
        "C_m": "C_-",
        "T_pp": "T_{++}",
        "T_pm": "T_{+-}",
        "T_mp": "T_{-+}",
        "T_mm": "T_{--}",
        "pi_p": r"\pi_+",
        "pi_m": r"\pi_-",
        "m": "m^-",
        "Spread": r"[I\ \Psi]\,\lvert C\rvert^{-1}",
        "ones": "e",
        "cycle_time": r"\mathrm{E}[\text{cycle}]",
        "joint": r"\Pr\left(\varphi = {0}, X \le {1}\right)",
        "laplace": r"\mathrm{{E}}\left[e^{{-{1} X}}; \varphi = {0}\right]",
        "moment": r"\mathrm{{E}}\left[X^{{{1}}}; \varphi = {0}\right]",
        "queue_length": "p_{{{0}}}",
    },
)
_K_AS_PRINTED = Notation(let={"K": "Psi*(-C_m)^(-1)*T_mp + C_p^(-1)*T_mp^(-1)"})
_entry = partial(Entry, notation=_BLOCKS)

_COUNTS = Notation(
    integers="N n_PH S_p S_m",
    positive="N n_PH",
    nonnegative="S_p S_m",
    let={"Theta_p": "S_p*N*n_PH + S_m*N*n_PH + S_p + S_m + S_p*N", "Theta_m": "S_m*N"},
    latex={
        "n_PH": "n_{PH}",
        "S_p": r"\lvert S^+\rvert",
        "S_m": r"\lvert S^-\rvert",
        "Theta_p": r"\lvert\Theta^+\rvert",
        "Theta_m": r"\lvert\Theta^-\rvert",
    },
)
_COUNT_AS_PRINTED = Notation(let={"Theta_p": "S_p*N*n_PH + S_m*N*n_PH + S_p + S_p*N"})

_ALL_STATES = "Theta_p + Theta_m = (S_p + S_m)*(N*n_PH + N + 1)"
_RICCATI = "Psi*(-C_m)^(-1)*T_mp*Psi + Psi*(-C_m)^(-1)*T_mm + C_p^(-1)*T_pp*Psi + C_p^(-1)*T_pm = 0"
_EXPONENTIAL = "diff(E(x), x) = E(x)*K"
_SCALAR_BLOCKS = {"C_p": 1, "C_m": -1, "T_pp": -5, "T_pm": 5, "T_mp": 1, "T_mm": -1, "Psi": 1}
_IN_THE_EXAMPLE = "The left side is symfluid's value for the slides' example."


def _density_equations(exponential: str) -> list[str]:
    """G'·C = G·T in blocks, for G = exponential·[I Ψ]·|C|⁻¹."""
    rising, falling = f"{exponential}*C_p^(-1)", f"{exponential}*Psi*(-C_m)^(-1)"
    return [
        f"diff({exponential}, x) = {rising}*T_pp + {falling}*T_mp",
        f"-diff({exponential}, x)*Psi = {rising}*T_pm + {falling}*T_mm",
    ]


def _against_the_model(**arguments: int | str) -> at:
    # The slides' two regimes: every phase drains during service, or the first still fills.
    points = [{"d": "7/2", **arguments}, {"d": "29/10", **arguments}]
    return at(*points, digits=20, evaluate=in_the_example)


CLAIMS = [
    _entry(
        "rising-states-as-printed",
        "Energy slides, the count of Θ⁺",
        "In the text we have, only the idle states with a fast inflow phase are counted, so "
        "Θ⁺ and Θ⁻ do not make up the state space.",
        [_ALL_STATES],
        at({"S_p": 1, "S_m": 2, "N": 2, "n_PH": 2}),
        notation=_COUNTS | _COUNT_AS_PRINTED,
        correction="rising-states",
    ),
    _entry(
        "rising-states",
        "Energy slides, the count of Θ⁺, corrected",
        "An idle server burns nothing, so every idle state counts.",
        [_ALL_STATES],
        by(),
        notation=_COUNTS,
    ),
    _entry(
        "density-as-printed",
        "Energy slides, K in the proof of Theorem 2",
        "In the text we have, the last term of K has the inverse of the block T₋₊. The density "
        "then fails its equation, even where the blocks are numbers.",
        _density_equations("exp(K*x)"),
        at(_SCALAR_BLOCKS | {"x": 1}),
        given=[_RICCATI],
        notation=_BLOCKS | _K_AS_PRINTED,
        correction="density",
    ),
    _entry(
        "density",
        "Energy slides, Theorem 2, corrected",
        "With T₊₊ there, and E(x) = exp(Kx), the density solves G′C = GT, for blocks of any size.",
        _density_equations("E(x)"),
        by(),
        given=[_RICCATI, _EXPONENTIAL],
    ),
    _entry(
        "vacation-starts",
        "Energy slides, Theorem 1",
        "By Theorem 2, π is the mean time that a cycle spends in each state. At the fixed point "
        "m⁻, the net flow into the falling states is m⁻ itself, and π is in balance once that "
        "flow has left through level 0 and restarted by W.",
        ["pi_p*T_pm + pi_m*T_mm = m", "pi_p*T_pp + pi_m*T_mp + (pi_p*T_pm + pi_m*T_mm)*W = 0"],
        by(),
        given=["m = m*W*Psi", "h*K = -m*W", _RICCATI],
    ),
    _entry(
        "density-transform",
        "Energy slides, Theorem 3",
        "An antiderivative that vanishes at infinity; at 0 it is minus the inverse of vI − K.",
        ["diff(-exp(-v*x)*E(x)*(v - K)^(-1), x) = exp(-v*x)*E(x)"],
        by(),
        given=[_EXPONENTIAL],
    ),
    _entry(
        "density-moments",
        "Energy slides, Theorem 4",
        "The antiderivative behind the moments. Functions of K commute, so κ stands for K.",
        ["diff(J(x), x) = x^n*exp(kappa*x)", "-J(0) = n!*(-kappa)^(-1 - n)"],
        by(),
        assume=["n >= 0"],
    ),
    _entry(
        "energy-cycle-time",
        "Energy slides, Theorems 1 and 2",
        f"The mean cycle time. {_IN_THE_EXAMPLE}",
        ["cycle_time = c"],
        _against_the_model(),
    ),
    _entry(
        "energy-joint-law",
        "Energy slides, Theorem 2",
        f"The density, integrated; the column M_j picks inflow phase j. {_IN_THE_EXAMPLE}",
        ["joint(j, x) = c^(-1)*m*W*(-K)^(-1)*(1 - exp(K*x))*Spread*M_j"],
        _against_the_model(j=1, x=2),
    ),
    _entry(
        "energy-transform",
        "Energy slides, Theorem 3",
        f"The Laplace transform of the level. {_IN_THE_EXAMPLE}",
        ["laplace(j, v) = c^(-1)*m*W*(v - K)^(-1)*Spread*M_j"],
        _against_the_model(j=0, v="1/2"),
    ),
    _entry(
        "energy-moments",
        "Energy slides, Theorem 4",
        f"The moments of the level. {_IN_THE_EXAMPLE}",
        ["moment(j, n) = n!*c^(-1)*m*W*(-K)^(-1 - n)*Spread*M_j"],
        _against_the_model(j=2, n=3),
    ),
    _entry(
        "energy-queue-length",
        "Energy slides, Theorem 5",
        f"The queue length; the column L_n picks the states with n customers. {_IN_THE_EXAMPLE}",
        ["queue_length(n) = c^(-1)*m*W*(-K)^(-1)*Spread*L_n"],
        _against_the_model(n=1),
    ),
]

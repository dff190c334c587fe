"""Parameters, arguments and measures as the field writes them, in LaTeX."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from symfluid.core.exact import brief, is_symbolic
from symfluid.core.rounding import latex_number

_GREEK = frozenset(
    "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi pi rho sigma tau phi chi "  # noqa: SIM905
    "psi omega".split()
)
_SYMBOLS = {"lam": r"\lambda", "start": "X(0)", "level": "Q(0)"}
# <Q> and <X> get the time, where there is one. <;j> and <_j> appear only with a state.
_MEASURES = {
    "joint": r"P(<X> = j,\ <Q> \leq x)",
    "cdf": r"P(<Q> \leq x)",
    "tail": r"P(<Q> > x)",
    "pdf": r"f<_j>(x)",
    "empty": r"P(<Q> = 0)",
    "overflow": r"P(Q = B)",
    "mean": r"E[<Q><;j>]",
    "variance": r"\mathrm{Var}[Q<;j>]",
    "moment": r"E[Q^n<;j>]",
    "quantile": r"\min\{x: P(Q \leq x) \geq p\}",
    "tail_quantile": r"\min\{x: P(Q > x) \leq p\}",
    "decay_rate": r"-\lim\ \ln P(Q > x)/x",
    "laplace": r"E[e^{-sQ}<;j>]",
    "delay_cdf": r"P(D \leq x)",
    "delay_tail": r"P(D > x)",
    "delay_moment": r"E[D^n]",
    "busy_cdf": r"P(T_{\mathrm{busy}} \leq x)",
    "busy_tail": r"P(T_{\mathrm{busy}} > x)",
    "busy_moment": r"E[T_{\mathrm{busy}}^n]",
    "busy_laplace": r"E[\exp(-sT_{\mathrm{busy}})]",
    "passage_mean": r"E[T_x]",
    "passage_laplace": r"E[\exp(-sT_x)]",
    "hit_probability": r"P(T_x < T_0)",
    "effective_bandwidth": r"\mathrm{effective\ bandwidth}\ \alpha(s)",
    "psi": r"\Psi_{ij}",
    "k": r"K_{ij}",
    "u": r"U_{ij}",
    "queue_length": r"P(n\ \mathrm{customers})",
    "vacation": r"P(\mathrm{on\ vacation})",
}
# Of a longer vector or matrix, this many rows and columns are shown.
_SHOWN = 8


def symbol(name: str) -> str:
    r"""A parameter or an argument.

    >>> print(*map(symbol, ["lam", "r0", "theta_on", "full_generator"]))
    \lambda r_{0} \theta_{\mathrm{on}} \mathrm{full\ generator}
    """
    if name in _SYMBOLS or name in _GREEK:
        return _SYMBOLS.get(name, "\\" + name)
    if len(name) == 1 or name.isdigit():
        return name
    parts = re.fullmatch(r"([^\W\d_]+)(?:_(\w+)|(\d+))", name)
    if parts and (len(parts[1]) == 1 or parts[1] in _GREEK or parts[1] == "lam"):
        return f"{symbol(parts[1])}_{{{symbol(parts[2] or parts[3])}}}"
    return r"\mathrm{" + re.sub(r"[\W_]+", r"\\ ", name) + "}"


def measure(name: str, arguments: Mapping[str, Any]) -> str:
    """A measure that is given these arguments.

    >>> measure("tail", {"x": 1, "t": 2})
    'P(Q(t) > x)'
    """
    time, has_state = "(t)" * ("t" in arguments), "j" in arguments
    fillers = {"Q": f"Q{time}", "X": f"X{time}", "_j": "_j" * has_state}
    fillers[";j"] = rf";\ X{time} = j" * has_state
    return re.sub(
        r"<(Q|X|_j|;j)>", lambda mark: fillers[mark[1]], _MEASURES.get(name, symbol(name))
    )


def number(value: Fraction | int) -> str:
    return "/".join(map(latex_number, brief(value).split("/"))).replace("…", r"\ldots ")


def model(family: str, values: Mapping[str, Any]) -> str | None:
    """A model with its parameters, or None if one of them is no number, formula or array."""
    try:
        shown = [f"{symbol(name)} = {entry(value)}" for name, value in values.items()]
    except TypeError:
        return None
    return rf"\textsf{{{family}:}}\quad " + r",\quad ".join(shown)


def entry(value: Any) -> str:
    if isinstance(value, Fraction | int):
        return number(value)
    if is_symbolic(value):
        import sympy

        names = {each: symbol(each.name) for each in value.free_symbols}
        return str(sympy.latex(value, symbol_names=names))
    if not isinstance(value, tuple):
        raise TypeError
    is_matrix = bool(value) and all(
        isinstance(row, tuple) and not any(isinstance(each, tuple) for each in row) for row in value
    )
    if not is_matrix:
        return r"\left(" + r",\ ".join(_cells(value)) + r"\right)"
    rows = [" & ".join(_cells(row)) for row in value[:_SHOWN]] + [r"\vdots"] * (len(value) > _SHOWN)
    return r"\begin{pmatrix}" + r" \\ ".join(rows) + r"\end{pmatrix}"


def _cells(entries: tuple[Any, ...]) -> list[str]:
    return [*map(entry, entries[:_SHOWN]), *[r"\cdots"] * (len(entries) > _SHOWN)]

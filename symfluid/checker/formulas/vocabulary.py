"""The functions and constants that a formula may name, and how each is built safely."""

from collections.abc import Callable
from typing import Any, NamedTuple

import sympy

from symfluid.checker.formulas import guards
from symfluid.symbolic.catalan import ballot

CONSTANTS = {
    "pi": sympy.pi,
    "E": sympy.E,
    "e": sympy.E,
    "I": sympy.I,
    "EulerGamma": sympy.EulerGamma,
    "GoldenRatio": sympy.GoldenRatio,
    **dict.fromkeys(("oo", "inf", "infinity", "Infinity"), sympy.oo),
    **dict.fromkeys(("True", "true"), sympy.true),
    **dict.fromkeys(("False", "false"), sympy.false),
}
RELATIONS = {"Lt": "<", "Le": "<=", "Gt": ">", "Ge": ">=", "Eq": "==", "Ne": "!="}
LOOPS = {"Sum": sympy.Sum, "Product": sympy.Product, "Integral": sympy.Integral}
SPELLINGS = {
    "ln": "log",
    "abs": "Abs",
    "min": "Min",
    "max": "Max",
    "ceil": "ceiling",
    "sum": "Sum",
    "summation": "Sum",
    "product": "Product",
    "integrate": "Integral",
    "arcsin": "asin",
    "arccos": "acos",
    "arctan": "atan",
    "Derivative": "diff",
    "RisingFactorial": "rf",
    "FallingFactorial": "ff",
}
_MOST_ARGUMENTS = 50


class Function(NamedTuple):
    build: Callable[..., Any]
    arities: range = range(1, 2)


def divided(numerator: Any, denominator: Any) -> Any:
    """SymPy would take 1/(1/0) for 0."""
    return sympy.nan if denominator == 0 else numerator / denominator


def raised(base: Any, exponent: Any) -> Any:
    if base == sympy.E or isinstance(base, sympy.exp):
        guards.check_argument(base.as_base_exp()[1] * exponent)
    else:
        guards.check_power(base, exponent)
    return sympy.nan if base == 0 and exponent.is_negative else base**exponent


def related(left: Any, right: Any, sign: str) -> Any:
    """SymPy would settle a relation between constants in floating point."""
    return sympy.Rel(left, right, sign, evaluate=bool(left.is_Rational and right.is_Rational))


def _elementary(name: str) -> Function:
    def build(argument: Any) -> Any:
        guards.check_argument(argument)
        return getattr(sympy, name)(argument)

    return Function(build)


def _special(function: Any, least: int = 1, most: int = 0, orders: int = 0) -> Function:
    """Worked out at rationals only: elsewhere SymPy would expand it, or guess at a sign."""

    def build(*arguments: Any) -> Any:
        _check(arguments, orders)
        return function(*arguments, evaluate=all(a.is_Rational for a in arguments))

    return Function(build, range(least, max(least, most) + 1))


def _check(arguments: tuple[Any, ...], orders: int) -> None:
    for position, argument in enumerate(arguments):
        (guards.check_order if position < orders else guards.check_size)(argument)


def _log(argument: Any, base: Any = None) -> Any:
    value = sympy.nan if argument == 0 else sympy.log(argument)
    return value if base is None else divided(value, _log(base))


def _binomial(top: Any, bottom: Any) -> Any:
    """A large top does no harm over a small bottom."""
    guards.check_order(bottom)
    if top.is_Rational:
        guards.check_power(top, abs(bottom) if bottom.is_Integer else top)
    return sympy.binomial(top, bottom, evaluate=bool(top.is_Rational and bottom.is_Integer))


def _unevaluated(function: Any, orders: int, count: int = 2) -> Function:
    def build(*arguments: Any) -> Any:
        _check(arguments, orders)
        return function(*arguments, evaluate=False)

    return Function(build, range(count, count + 1))


_ELEMENTARY = "exp sin cos tan cot sec csc sinh cosh tanh coth sech csch"
_PLAIN = "asin acos atan asinh acosh atanh sinc erf erfc erfi Ei Abs sign floor ceiling re im"
_OF_AN_INDEX = "factorial gamma loggamma catalan fibonacci"
_OF_ORDER_AND_ARGUMENT = (
    "besseli besselj besselk bessely chebyshevt chebyshevu legendre laguerre "
    "lowergamma uppergamma expint polygamma"
)
FUNCTIONS: dict[str, Function] = {
    **{name: _elementary(name) for name in _ELEMENTARY.split()},
    **{name: _special(getattr(sympy, name)) for name in _PLAIN.split()},
    **{name: _special(getattr(sympy, name), orders=1) for name in _OF_AN_INDEX.split()},
    **{name: _unevaluated(getattr(sympy, name), 1) for name in _OF_ORDER_AND_ARGUMENT.split()},
    "sqrt": Function(lambda z: raised(z, sympy.S.Half)),
    "cbrt": Function(lambda z: raised(z, sympy.Rational(1, 3))),
    "root": Function(lambda z, degree: raised(z, divided(1, degree)), range(2, 3)),
    "log": Function(_log, range(1, 3)),
    "Rational": Function(divided, range(2, 3)),
    "S": Function(lambda number: number),
    "binomial": Function(_binomial, range(2, 3)),
    "ballot": _special(ballot, 2, orders=2),
    "rf": _special(sympy.RisingFactorial, 2, orders=2),
    "ff": _special(sympy.FallingFactorial, 2, orders=2),
    "beta": _unevaluated(sympy.beta, 2),
    "harmonic": _special(sympy.harmonic, 1, 2, orders=2),
    "zeta": _unevaluated(sympy.zeta, 1, count=1),
    "LambertW": _special(sympy.LambertW, 1, 2),
    "Heaviside": _special(sympy.Heaviside, 1, 2),
    "KroneckerDelta": _special(sympy.KroneckerDelta, 2),
    "Mod": _special(sympy.Mod, 2),
    "Min": _special(sympy.Min, 1, _MOST_ARGUMENTS),
    "Max": _special(sympy.Max, 1, _MOST_ARGUMENTS),
}

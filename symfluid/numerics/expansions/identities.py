"""Exact rewritings of functions into those that have a rule for their expansion."""

from collections.abc import Callable
from fractions import Fraction

from symfluid.language.tree import IMAGINARY_UNIT, ONE, PI, Expr, node
from symfluid.numerics.normal_form import HALF, minus, over_factorial, plus, raised, times


def _over(top: Expr, bottom: Expr) -> Expr:
    return times(top, raised(bottom, -1))


def _exponentials(z: Expr, sign: int) -> Expr:
    return times(HALF, plus(node("exp", z), times(sign, node("exp", times(-1, z)))))


def _quotient(top: str | None, bottom: str) -> Callable[[Expr], Expr]:
    return lambda z: _over(node(top, z) if top else ONE, node(bottom, z))


def _harmonic(n: Expr, order: Expr = ONE) -> Expr:
    if order == ONE:
        return plus(node("polygamma", 0, plus(n, 1)), node("EulerGamma"))
    return minus(node("zeta", order), node("zeta", order, plus(n, 1)))


def _fibonacci(n: Expr) -> Expr:
    golden = node("GoldenRatio")
    return times(raised(5, Fraction(-1, 2)), minus(raised(golden, n), raised(minus(1, golden), n)))


# These hold everywhere.
ALWAYS: dict[str, Callable[..., Expr]] = {
    "cosh": lambda z: _exponentials(z, 1),
    "sinh": lambda z: _exponentials(z, -1),
    "tan": _quotient("sin", "cos"),
    "cot": _quotient("cos", "sin"),
    "sec": _quotient(None, "cos"),
    "csc": _quotient(None, "sin"),
    "tanh": _quotient("sinh", "cosh"),
    "coth": _quotient("cosh", "sinh"),
    "sech": _quotient(None, "cosh"),
    "csch": _quotient(None, "sinh"),
    "harmonic": _harmonic,
    "atanh": lambda z: times(HALF, minus(node("log", plus(1, z)), node("log", minus(1, z)))),
}

# These hold for a real argument that grows, and is positive where it matters.
FOR_LARGE_ARGUMENTS: dict[str, Callable[..., Expr]] = {
    "cos": lambda z: _exponentials(times(IMAGINARY_UNIT, z), 1),
    "sin": lambda z: times(-1, IMAGINARY_UNIT, _exponentials(times(IMAGINARY_UNIT, z), -1)),
    "sinc": lambda z: _over(node("sin", z), z),
    "atan": lambda z: minus(times(HALF, PI, node("sign", z)), node("atan", raised(z, -1))),
    "asinh": lambda z: node("log", plus(z, raised(plus(1, raised(z, 2)), HALF))),
}

# These hold at a whole first argument, with a constant second one.
AT_WHOLE_NUMBERS: dict[str, Callable[..., Expr]] = {
    "fibonacci": _fibonacci,
    "chebyshevt": lambda n, x: node("cos", times(n, node("acos", x))),
    "chebyshevu": lambda n, x: _over(
        node("sin", times(plus(n, 1), node("acos", x))), node("sin", node("acos", x))
    ),
}


def near_unit(op: str, z: Expr, unit: int) -> Expr:
    """asin or acos, with the branch point at z = unit = ±1 moved into a square root."""
    angle = times(2, node("asin", raised(times(HALF, minus(1, times(unit, z))), HALF)))
    arcsine = times(unit, minus(times(HALF, PI), angle))
    if op == "acos":
        return angle if unit == 1 else minus(PI, angle)
    return arcsine


def bessel_near_zero(op: str, order: Expr, z: Expr) -> Expr:
    """By the power series. K and Y come from those, where the order is not whole."""
    if op in ("besseli", "besselj"):
        square = times(Fraction(1 if op == "besseli" else -1, 4), raised(z, 2))
        series = node("hyper", node("list"), node("list", plus(order, 1)), square)
        return times(raised(times(HALF, z), order), over_factorial(order), series)
    opposite, sine = times(-1, order), node("sin", times(PI, order))
    if op == "besselk":
        gap = minus(node("besseli", opposite, z), node("besseli", order, z))
        return _over(times(HALF, PI, gap), sine)
    first = times(node("besselj", order, z), node("cos", times(PI, order)))
    return _over(minus(first, node("besselj", opposite, z)), sine)


def from_bessel_quotient(sign: Expr, order: Expr, z: Expr, divisions: Expr) -> Expr:
    plain = node("besseli" if sign == ONE else "besselj", order, z)
    return times(plain, raised(z, times(-1, divisions)))

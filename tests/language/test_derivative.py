"""Each rule against difference quotients of certified values, which use no rule."""

from fractions import Fraction
from itertools import product

import pytest

from symfluid.core.balls import ball, working_precision
from symfluid.core.errors import InputError
from symfluid.language.definitions import Definitions
from symfluid.language.derivative import derivative, without_derivatives
from symfluid.language.parser import parse
from symfluid.language.tree import ZERO, Expr, name, node
from symfluid.language.vocabulary import FUNCTIONS
from symfluid.numerics.evaluate import Undefined, enclose

BITS, STEP = 192, Fraction(1, 2**50)
# Both sides of every branch point on the real line, and orders of every kind.
LEVELS = [Fraction(text) for text in ("-7/3", "-2/7", "3/11", "12/5")]
ORDERS = [Fraction(text) for text in ("-2", "-5/4", "0", "2/3", "1", "3")]
RULES = [
    (function.name, count, place)
    for function in FUNCTIONS.values()
    for count in function.arities
    for place, partial in enumerate(function.partials[:count])
    if partial is not None
]


def value(expr, point):
    try:
        # Without a real part, a value that is not real would be refused.
        parts = [ball(enclose(node(part, expr), point, BITS)) for part in ("re", "im")]
    except Undefined:
        return None
    return parts if all(part.is_finite() for part in parts) else None


def matches_quotient(expr, point):
    """None where the derivative or the function has no value."""
    with working_precision(BITS):
        slope = value(derivative(expr, "x"), point)
        ends = [value(expr, point | {"x": point["x"] + step}) for step in (STEP, -STEP)]
        if None in (slope, *ends):
            return None
        errors = [(a - b) / ball(2 * STEP) - s for s, a, b in zip(slope, *ends, strict=True)]
        return all(abs(error) < 1e-18 for error in errors)


@pytest.mark.parametrize(("function", "count", "place"), RULES)
def test_each_function(function, count, place):
    names = ["x" if index == place else f"a{index}" for index in range(count)]
    others = ORDERS if count < 3 else ORDERS[1::2]
    grid = [LEVELS if index == place else [*others, *LEVELS[1:3]] for index in range(count)]
    points = [dict(zip(names, values, strict=True)) for values in product(*grid)]
    expr = Expr(function, map(name, names))
    outcomes = {
        str(point): matches_quotient(expr, point) for point in points[:: 1 + len(points) // 40]
    }
    assert [point for point, outcome in outcomes.items() if outcome is False] == []
    assert sum(outcome is True for outcome in outcomes.values()) >= 2


@pytest.mark.parametrize(
    "text",
    [
        "3*x*sin(x)*y - x/(2*y*(1 + x)^2) + -1/(-x)",
        "x^3 + x^1 + x^0 + x^2 + x^-2 + x^(1/2) + x^y + (2*x)^(y - 3)",
        "y^x + e^(2*x) + x^x + (x - 2)^(x/3)",
        "1/(gamma(x)*x^2)",
        "Piecewise((x, y < 0), (x^2*Abs(y), True))",
        "Sum(k*x^k, (k, 0, y)) + Sum(x, (x, 0, y))*x",
        "Product(x + k*k1, (k, 1, y)) + Product(x, (k, 1, 0))",
        "Integral(exp(x*y), (y, x^2, 2*x)) + Integral(x^2, (x, 0, x))",
        "hyper([1/2, y], [5/2], x) + hyper([], [y], -x^2) + hyper([-1], [-2], x)",
        "diff(x^3*y^2, y) + Subs(diff(x*y^3, y), y, x^2)",
    ],
)
def test_each_construction(text):
    point = {"x": Fraction(2, 5), "y": Fraction(3), "k1": Fraction(2)}
    assert matches_quotient(parse(text), point)


def test_a_power_series_has_a_derivative_at_zero():
    slope = derivative(parse("Sum((k + 2)*x^k/k!, (k, 0, oo))"), "x")
    assert enclose(slope, {"x": 0}, 64) == 3


def test_factors_keep_their_order():
    assert derivative(parse("A*exp(x)*x*C"), "x") is parse("A*exp(x)*x*C + A*exp(x)*C")
    assert derivative(parse("Abs(y) + Sum(x, (x, 0, y))"), "x") is ZERO


def test_an_unknown_function_keeps_its_derivative_inert():
    read = Definitions(functions=["f"]).parse
    found = without_derivatives(read("diff(x*f(x), x) + diff(f(2*x), x, 2) + diff(f(y), x)"))
    assert found is read("(f(x) + x*diff(f(x), x)) + diff(f(2*x), x, 2) + 0")


@pytest.mark.parametrize(
    "text",
    [
        "Abs(x)",
        "floor(x)",
        "Max(x, 1)",
        "re(x)",
        "Piecewise((x, x > 0), (0, True))",
        "Sum(k, (k, 0, x))",
        "Product(k, (k, x, 5))",
        "Limit(x/y, (y, 1, oo))",
        "chebyshevt(x, 2)",
        "hyper([x], [], 2)",
    ],
)
def test_what_has_no_derivative_is_refused(text):
    with pytest.raises(InputError, match=r"smooth|no closed form"):
        derivative(parse(text), "x")

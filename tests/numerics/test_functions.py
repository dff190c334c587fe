"""Each function against SymPy or mpmath, which share no code with Arb."""

from fractions import Fraction

import mpmath
import pytest
import sympy

from symfluid.core.balls import ball, working_precision
from symfluid.language.parser import parse
from symfluid.language.tree import name, node
from symfluid.language.vocabulary import FUNCTIONS
from symfluid.numerics.evaluate import Undefined, enclose
from symfluid.symbolic.trees import from_sympy, to_sympy

A, B = Fraction(3, 7), Fraction(5, 2)
TESTED_APART = ("elliptic_pi", "fibonacci", "factorial2", "bell", "bernoulli", "multinomial")


def sympy_calls():
    for function in FUNCTIONS.values():
        if hasattr(sympy, function.name) and function.name not in TESTED_APART:
            count = 2 if function.name in ("Max", "Min") else function.arities[0]
            if count == 1:
                yield function.name, (B if function.name == "acosh" else A,)
            elif count == 2:
                yield from ((function.name, (3, A)), (function.name, (2, B)))


@pytest.mark.parametrize(("function", "arguments"), list(sympy_calls()))
def test_each_function_means_what_sympy_means(function, arguments):
    expected = getattr(sympy, function)(*map(sympy.Rational, arguments)).n(30)
    parts = (node(part, node(function, *arguments)) for part in ("re", "im"))
    found = complex(*(float(ball(enclose(part, {}, 128))) for part in parts))
    assert found == pytest.approx(complex(expected), rel=1e-13)


@pytest.mark.parametrize("function", ["binomial", "rf", "ff", "ballot", "chebyshevu", "chebyshevt"])
def test_conventions_at_negative_integers_are_sympys(function):
    formula = parse(f"{function}(x, y)")
    for a in range(-4, 5):
        for b in range(-4, 5):
            expected = to_sympy(formula).func(a, b)
            if expected.is_finite:
                assert enclose(formula, {"x": a, "y": b}, 64) == Fraction(str(expected))


MPMATH_CALLS = """
    hyp0f1(2.5, X); hyp1f1(0.3, 2.5, X); hyp2f1(0.3, 1.3, 2.6, -9*X); hyp2f1(-3, 2, -5, X);
    betainc(0.3, 2.5, 0.1, X); gammainc(2.5, X); gammainc(2.5, 0, X); gammainc(2.5, 0.1, X);
    digamma(X); polylog(2.5, X); hurwitz(2.5, X); bell(6, X); bernpoly(5, X); hermite(7, X);
    hermite(2.5, X); laguerre(7, 0.3, X); laguerre(700, 0.3, X); gegenbauer(7, 0.3, X);
    gegenbauer(2.5, 0.3, X); jacobi(7, 0.3, -0.6, X); jacobi(2.5, 0.3, 1.5, X); legenp(5, 3, X);
    legenp(2.5, 0.3, X); legendre(150, X); ellipk(X); ellipe(X); ellipe(X, 0.3); ellipe(0.3, X);
    ellipf(X, 0.3); airyai(X); airybi(X); besselk(0.3, 90*X)
"""


@pytest.mark.parametrize("call", [call.strip() for call in MPMATH_CALLS.split(";")])
@pytest.mark.parametrize("x", ["x", "sqrt(x)"])
def test_values_and_slopes_are_mpmaths(call, x):
    formula = parse(call.replace("X", x))
    function = getattr(mpmath, call.partition("(")[0])

    def expected(place):
        arguments = (to_sympy(part).subs("x", place).n(60) for part in formula.args)
        return function(*(int(a) if a == a // 1 else mpmath.mpf(a) for a in arguments))

    with mpmath.workdps(60), working_precision(128):
        place, step = sympy.Rational(3, 7), sympy.Rational(1, 10**12)
        slope = (expected(place + step) - expected(place - step)) * 10**12 / 2
        for tree, wanted in ((formula, expected(place)), (differentiated(formula), slope)):
            found = ball(enclose(tree, {"x": A}, 128))
            assert float(found) == pytest.approx(float(wanted), rel=1e-14, abs=0)


def differentiated(formula):
    return node("diff", formula, name("x"), name("x"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("bell(10)", 115975),
        ("stirling1(6, 3)", -225),
        ("stirling(6, 3) + stirling2(3, 6)", 90),
        ("bernoulli(1) + bernoulli(12)", Fraction(-1, 2) - Fraction(691, 2730)),
        ("7!! + 8!! + 0!! + (-1)!! + (-5)!!", 105 + 384 + 2 + Fraction(1, 3)),
        ("multinomial(1, 4, 4, 2)", 34650),
        ("hermite_prob(4, 2)", -5),
        ("legendre(-3, 2)", Fraction(11, 2)),
        ("betainc_regularized(2, 3, 0, 1/2)", Fraction(11, 16)),
        ("gammainc(4, 0)", 6),
        ("sin(3*pi) + cos(pi)", -1),
    ],
)
def test_exact_values(text, expected):
    assert enclose(parse(text), {}, 64) == expected


@pytest.mark.parametrize(
    "text",
    [
        "(-2)!!",
        "bell(1/2)",
        "ellipk(1)",
        "betainc(0, 2, 1/2, 0)",
        "polylog(1, 1)",
        "hyp2f1(1, 1, 2, 1)",
        "tan(pi/2)",
    ],
)
def test_where_there_is_no_value(text):
    with pytest.raises(Undefined):
        enclose(parse(text), {}, 64)


def test_sympys_first_bernoulli_number_keeps_its_sign():
    assert enclose(from_sympy(sympy.bernoulli(sympy.Symbol("n"))), {"n": 1}, 64) == Fraction(1, 2)


@pytest.mark.parametrize(("m", "a", "b"), [(1, 1.5, 2), (2.5, 6, 1), (3, 0.5, 9), (0, 1, 2)])
def test_marcums_q_is_its_integral(m, a, b):
    def density(x):
        return (
            x * (x / a) ** (m - 1) * mpmath.exp(-(x * x + a * a) / 2) * mpmath.besseli(m - 1, a * x)
        )

    call = parse(f"marcumq({m}, {a}, x)")
    value, slope = (float(enclose(tree, {"x": b}, 128)) for tree in (call, differentiated(call)))
    pieces, scale = [b + step for step in (0, 1, 3, 8, 20)], density(mpmath.mpf(b))
    integral = scale * mpmath.quad(lambda x: density(x) / scale, pieces)
    assert value == pytest.approx(float(integral), rel=1e-11, abs=0)
    assert slope == pytest.approx(-float(scale), rel=1e-10, abs=0)


def test_a_series_at_one_that_arb_cannot_sum():
    found = enclose(parse("hyper([1, 1, 1], [2, 2], 1)"), {}, 128)
    assert found.rel_accuracy_bits() > 100
    assert float(found) == pytest.approx(float(mpmath.zeta(2)), rel=1e-15)


def test_elliptic_integrals_of_the_third_kind():
    for arguments in ((0.3, 0.5), (0.3, 2, 0.5), (3, 0.25, 2)):
        found = enclose(parse(f"ellippi{arguments}"), {}, 128)
        assert float(found) == pytest.approx(float(mpmath.ellippi(*arguments).real), rel=1e-13)

import pytest
import sympy
from symfluid.proofs import tactics
from symfluid.proofs.claim import Claim, equal
from symfluid.proofs.methods import at, by
from symfluid.proofs.notation import define, unfolded
from sympy import Integral, Product, Sum, cos, exp, factorial, oo, pi, sin, sqrt

k, n = sympy.symbols("k n", integer=True)
x = sympy.Symbol("x", positive=True)
y = sympy.Symbol("y", real=True)
A, B = sympy.symbols("A B", commutative=False)
f = sympy.Function("f")


def verdict(left, right, method, assume=(), given=()):
    return Claim("", "", "", [equal(left, right)], method, assume, given).examine().verdict


def semicircle(a):
    return Integral(sin(y) ** 2 / (a - cos(y)), (y, 0, pi))


SERIES = by(tactics.coefficients(x))
# For each tactic: left, the true right, a false right that is close to it, and the assumptions.
CASES = {
    "a missing first term": (
        SERIES, Sum(x**n / factorial(n), (n, 1, oo)), exp(x) - 1, exp(x), [],
    ),
    "a wrong 30th term": (
        SERIES, Sum(x**n / factorial(n), (n, 0, oo)), exp(x), exp(x) + x**30, [],
    ),
    "odd terms": (
        SERIES, 2 * Sum(x ** (2 * n) / factorial(2 * n), (n, 0, oo)), exp(x) + exp(-x), 2 * exp(x),
        [],
    ),
    "a negative power": (SERIES, Sum(x**n, (n, -1, oo)) * (1 - x), 1 / x, 0, [x < 1]),
    "a wrong base case": (
        by(tactics.induct(n)), Sum(f(k + 1) - f(k), (k, 0, n)), f(n + 1) - f(0), f(n + 1), [n >= 0],
    ),
    "a wrong initial slope": (
        by(tactics.initial_values(x, -1, 0)), exp(x), exp(x), exp(-x), [],
    ),
    "another solution of the same recurrence": (
        by(tactics.hypergeometric_series(y, 1 / (1 - y))),
        Sum(y**n, (n, 0, oo)), 1 / (1 - y), 2 / (1 - y), [],
    ),
    "a product's last factor": (
        by(tactics.peel_products()), Product(f(k), (k, 0, n + 1)),
        f(n + 1) * Product(f(k), (k, 0, n)), f(n) * Product(f(k), (k, 0, n)), [n >= 0],
    ),
    "the other root": (
        by(tactics.semicircle_integrals(x, sympy.S.One, sympy.Integer(3))),
        semicircle(3), pi * (3 - sqrt(8)), pi * (3 + sqrt(8)), [],
    ),
    "the order of factors": (by(), (A + B) ** 2 - A**2 - B**2, A * B + B * A, 2 * A * B, []),
}  # fmt: skip


@pytest.mark.parametrize("name", CASES)
def test_tactic_tells_true_from_nearly_true(name):
    method, left, true, false, assume = CASES[name]
    assert verdict(left, true, method, assume) == "proved"
    assert verdict(left, false, method, assume) == "undecided"


def test_a_tabulated_integral_is_not_used_across_its_pole():
    a = sympy.Rational(1, 2)
    method = by(tactics.semicircle_integrals(x, sympy.S.One, a))
    assert verdict(semicircle(a), pi * (a - sqrt(a**2 - 1)), method) == "undecided"


def test_a_given_equation_is_not_divided_by_what_may_be_zero():
    assert verdict(A, 0, by(), given=[equal(x * A, 0)]) == "proved"
    assert verdict(A, 0, by(), given=[equal(y * A, 0)]) == "undecided"
    assert verdict(A, 0, by(), given=[equal(B * A, 0)]) == "undecided"


def test_contradictory_assumptions_prove_nothing():
    assert verdict(n, n + 1, by(), [n > 0, n < 1]) == "undecided"


def test_points_never_prove_and_refute_only_where_allowed():
    assert verdict(sqrt(x**2 + 2 * x + 1), x + 1, at({"x": 1})) == "agrees"
    assert verdict(sqrt(x**2 + 2 * x + 1), x + 1, at({"x": -2})) == "undecided"
    assert verdict(sqrt(y**2 + 2 * y + 1), y + 1, at({"y": -2}), [y > 0]) == "undecided"
    assert verdict(sqrt(y**2 + 2 * y + 1), y + 1, at({"y": -2})) == "refuted"


def test_an_argument_is_not_captured_by_a_definition_s_own_index():
    triangle = define("t", [n], Sum(n * k, (k, 0, n)))
    assert unfolded(triangle(k)).subs(k, 3).doit() == 18

import random

import pytest
import sympy
from sympy import I, Rational, besseli, binomial, cos, exp, factorial, floor, gamma, log, sin, sqrt

from symfluid.checker.steps import Region, is_zero
from symfluid.checker.steps.gosper import term_ratio

k, n = sympy.symbols("k n", integer=True)
x, y, C = sympy.symbols("x y C", real=True)
lam, mu = sympy.symbols("lam mu", positive=True)
f = sympy.Function("f")
CATALAN = (1 - sqrt(1 - 4 * x)) / (2 * x)

EQUAL = [
    (1 / (x - y) - 1 / (x + y), 2 * y / (x**2 - y**2), []),
    (exp(-(lam / x + mu / y) * n), exp(-lam * n / x) * exp(-mu * n / y), []),
    ((exp(x / 2) + exp(x / 3)) ** 2, exp(x) + 2 * exp(5 * x / 6) + exp(2 * x / 3), []),
    (exp(2 * x / (1 + sqrt(5))), exp(x * (sqrt(5) - 1) / 2), []),
    ((x**2 - y**2) ** n, (x - y) ** (n - 1) * (x + y) ** n * (x - y), []),
    ((lam / mu) ** (n / 2) * sqrt(lam * mu) ** n, lam**n, []),
    (6**n * (-1) ** (n + 2 * k), (-2) ** n * 3**n, []),
    (sqrt((x - y) ** 2), y - x, [x <= y]),
    (CATALAN, 1 + x * CATALAN**2, []),
    (sin(x) ** 2 + cos(x) ** 2, 1, []),
    ((1 + I) ** 2, 2 * I, []),
    (binomial(n + 1, k), binomial(n, k) + binomial(n, k - 1), [n >= 0]),
    (gamma(x + 2), x * (x + 1) * factorial(x - 1), []),
    (besseli(n - 1, x) - besseli(n + 1, x), 2 * n * besseli(n, x) / x, []),
    (besseli(k - n, x) + 1, besseli(n - k, x) + 1, []),
    (f((x**2 - 1) / (x - 1)), f(x + 1), []),
]
UNEQUAL = [
    (sqrt(x**2 + 2 * x + 1), x + 1),
    (sqrt(x) * sqrt(y), sqrt(x * y)),
    (sqrt(1 / x), 1 / sqrt(x)),
    ((x**2) ** y, x ** (2 * y)),
    ((-1) ** (2 * x), 1),
    ((-1) ** (n / 2) * (-1) ** (n / 2), 1),
    ((x * y) ** (n / 2), x ** (n / 2) * y ** (n / 2)),
    (exp(I * x) ** y, exp(I * x * y)),
    (log(x * y), log(x) + log(y)),
    (besseli(-x, y), besseli(x, y)),
    (binomial(n, k), binomial(n, n - k)),
    (floor(x + Rational(1, 2)), floor(x)),
    (0**n, 0),
    (1 / (CATALAN - 1 - x * CATALAN**2), 0),
    (x * 0.1 + y, x / 10 + y + Rational(1, 10**30)),
    ((x + y + lam + mu + 1) ** 10**6, 1),
]


@pytest.mark.parametrize(("left", "right", "assumptions"), EQUAL, ids=str)
def test_equal_forms_and_a_flipped_sign(left, right, assumptions):
    assert is_zero(left - right, assumptions)
    assert not is_zero(left + right, assumptions)


@pytest.mark.parametrize(("left", "right"), UNEQUAL, ids=str)
def test_rules_that_fail_somewhere_are_not_used(left, right):
    assert not is_zero(left - right)


def test_reduction_modulo_the_catalan_quadratic():
    catalan, other = {C: 1 + x * C**2 - C}, {C: 1 - x * C**2 - C}
    cube = C**3 - ((1 - x) * C - 1) / x**2
    assert is_zero(cube, modulo=catalan)
    assert not is_zero(cube, modulo=other)
    assert not is_zero(cube)


def test_term_ratio():
    assert is_zero(term_ratio(binomial(n, k) * x**k, k, Region()) - x * (n - k) / (k + 1))
    assert term_ratio(2 ** (k**2), k, Region()) is None


def test_a_region_never_rules_out_a_sign_that_occurs():
    generator = random.Random(2)
    points = [{k: i, n: j} for i in range(-4, 5) for j in range(-4, 5)]

    def form():
        return sum(generator.randint(-3, 3) * term for term in (1, k, n))

    decided = 0
    for _ in range(40):
        facts = [generator.choice([sympy.Ge, sympy.Gt, sympy.Ne])(form(), 0) for _ in range(3)]
        subject = form() * generator.choice([1, form()])
        inside = [at for at in points if all(fact.xreplace(at) for fact in facts)]
        signs = Region(facts).signs(subject)
        assert {int(sympy.sign(subject.xreplace(at))) for at in inside} <= signs
        decided += len(signs) < 3
    assert decided > 5

import random

import pytest
import sympy
from sympy import (
    Abs,
    Eq,
    KroneckerDelta,
    Max,
    Min,
    Piecewise,
    Rational,
    Sum,
    binomial,
    catalan,
    factorial,
    floor,
    oo,
    rf,
    sqrt,
)  # fmt: skip

from symfluid.checker.steps import prove_identity
from symfluid.symbolic.catalan import ballot

a, b, j, k, m, n = sympy.symbols("a b j k m n", integer=True)
x, y = sympy.symbols("x y", real=True)
HALF = Rational(1, 2)


def upto(term, high=n, low=0):
    return Sum(term, (k, low, high))


TRUE = {
    "squares": (upto(k**2), n * (n + 1) * (2 * n + 1) / 6, [n >= 0]),
    "geometric": (upto(x**k), (1 - x ** (n + 1)) / (1 - x), [n >= 0]),
    "partial fractions": (upto(1 / (k * (k + 1)), low=1), n / (n + 1), [n >= 0]),
    "factorials": (upto(k * factorial(k)), factorial(n + 1) - 1, [n >= 0]),
    "row": (upto(binomial(n, k)), 2**n, [n >= 0]),
    "binomial theorem": (upto(binomial(n, k) * x**k * y ** (n - k)), (x + y) ** n, [n >= 0]),
    "mean": (upto(k * binomial(n, k)), n * 2 ** (n - 1), [n >= 0]),
    "central": (upto(binomial(n, k) ** 2), binomial(2 * n, n), [n >= 0]),
    "alternating": (upto((-1) ** k * binomial(n, k)), KroneckerDelta(n, 0), [n >= 0]),
    "alternating mean": (upto((-1) ** k * k * binomial(n, k)), 0, [n >= 2]),
    "vandermonde": (
        upto(binomial(a, k) * binomial(b, n - k)), binomial(a + b, n), [n >= 0, a >= 0, b >= 0],
    ),
    "real vandermonde": (upto(binomial(x, k) * binomial(y, n - k)), binomial(x + y, n), [n >= 0]),
    "hockey stick": (upto(binomial(k, m), low=m), binomial(n + 1, m + 1), [m >= 0, n >= m]),
    "segner": (upto(catalan(k) * catalan(n - k)), catalan(n + 1), [n >= 0]),
    "central convolution": (
        upto(binomial(2 * k, k) * binomial(2 * n - 2 * k, n - k)), 4**n, [n >= 0],
    ),
    "touchard": (
        upto(binomial(n, 2 * k) * 2 ** (n - 2 * k) * catalan(k), floor(n / 2)),
        catalan(n + 1), [n >= 0],
    ),
    "ballot convolution": (
        upto(ballot(a, k) * ballot(b, n - k)), ballot(a + b, n), [n >= 0, a >= 1, b >= 1],
    ),
    "dixon": (
        upto((-1) ** k * binomial(2 * n, k) ** 3, 2 * n),
        (-1) ** n * factorial(3 * n) / factorial(n) ** 3, [n >= 0],
    ),
    "strehl": (upto(binomial(n, k) ** 3), upto(binomial(n, k) ** 2 * binomial(2 * k, n)), [n >= 0]),
    "nicomachus": (upto(k**3), upto(k) ** 2, [n >= 0]),
    "nested": (Sum(j, (j, 0, k), (k, 0, n)), binomial(n + 2, 3), [n >= 0]),
    "duplication": (rf(HALF, n) * 4**n, factorial(2 * n) / factorial(n), [n >= 0]),
    "reflection": (binomial(-HALF, n) * (-4) ** n, binomial(2 * n, n), [n >= 0]),
    "short row": (upto(binomial(2, k) * k**2), 6, [n >= 2]),
    "halves": (floor(n / 2) + floor((n + 1) / 2), n, []),
    "min and max": (Max(x, y) - Min(x, y), Abs(x - y), []),
    "sifting": (upto(KroneckerDelta(k, n) * k**2, oo), Piecewise((n**2, n > 0), (0, True)), []),
    "ballot at its edge": (
        ballot(a, n), ballot(a - 1, n) + ballot(a + 1, n - 1), [a >= 1, n >= 0],
    ),
    "column": (upto(binomial(k, m)), binomial(n + 1, m + 1), [m >= 0, n >= 0]),
    "pascal everywhere": (binomial(n + 1, m), binomial(n, m) + binomial(n, m - 1), []),
    "few values": (n**3, n, [n >= -1, n <= 1]),
    "equation": (upto(x**k), n + 1, [n >= 0, Eq(x, 1)]),
}  # fmt: skip

# Each holds for all large indices, or for most parameters.
FALSE = {
    "at 0": (upto((-1) ** k * binomial(n, k)), 0, [n >= 0]),
    "at 1": (upto((-1) ** k * k * binomial(n, k)), 0, [n >= 0]),
    "at 5": (upto((-1) ** k * binomial(n, k) * binomial(k, 5)), 0, [n >= 0]),
    "at m": (upto((-1) ** k * binomial(n, k) * binomial(k, m)), 0, [n >= 0, m >= 0]),
    "what doit gets wrong": (upto(binomial(2, k) * k**2), 6, [n >= 1]),
    "at 40": (upto(binomial(n, k)), 2**n + KroneckerDelta(n, 40), [n >= 0]),
    "from 3": (upto(k), n * (n + 1) / 2 + n * (n - 1) * (n - 2), [n >= 0]),
    "pole in the range": (upto(1 / ((k - 7) * (k - 8))), -1 / (n - 7) - Rational(1, 8), [n >= 9]),
    "pole at 1": ((n**2 - 1) / (n - 1), n + 1, [n >= 0]),
    "infinite factorial": (n * factorial(n - 1), factorial(n), [n >= 0]),
    "reversed limits": (upto(k), n * (n + 1) / 2, []),
    "negative row": (binomial(n, k), binomial(n, n - k), []),
    "real row": (binomial(x, k), binomial(x, x - k), [k >= 0]),
    "row -1": (binomial(n - 1, n - 1), 1, [n >= 0]),
    "odd n": (2 * floor(n / 2), n, [n >= 0]),
    "negative x": (sqrt(x**2), x, []),
    "one point": (Piecewise((1, Eq(x, 3)), (0, True)), 0, []),
    "zero to the zero": (upto((-1) ** k * binomial(n, k) * x), 0, [n >= 0, x > 0]),
    "missed delta": (upto(KroneckerDelta(k, n), oo), 1, []),
    "double delta": (upto(Max(KroneckerDelta(k, n), KroneckerDelta(k, m)), oo), 2, [n > 0, m > 0]),
    "contradiction": (n, n + 1, [n > 1, n < 2]),
    "rounded numbers": (sympy.Float(0.1) * x, x / 10, []),
    "infinite sum": (upto(2**k, oo), -1, []),
}


@pytest.mark.parametrize("name", TRUE)
def test_proves_an_identity_but_not_its_neighbour(name):
    left, right, assumptions = TRUE[name]
    assert prove_identity(left, right, assumptions)
    assert prove_identity(left, 1 - right, assumptions) is None


@pytest.mark.parametrize("name", FALSE)
def test_does_not_prove_what_fails_somewhere(name):
    assert prove_identity(*FALSE[name]) is None


def test_declared_signs_count_as_assumptions():
    count = sympy.Symbol("count", integer=True, nonnegative=True)
    assert prove_identity(upto(binomial(count, k), count), 2**count)
    assert prove_identity(upto((-1) ** k * binomial(count, k), count), 0) is None


def test_finite_differences_vanish_exactly_past_the_degree():
    generator = random.Random(1)
    for _ in range(6):
        degree, start = generator.randint(0, 3), generator.randint(0, 4)
        polynomial = sympy.prod(k + generator.randint(-3, 3) for _ in range(degree))
        term = (-1) ** k * binomial(n, k) * polynomial
        proof = prove_identity(upto(term), 0, [n >= start])
        assert (proof is not None) == (start > degree), (polynomial, start)


@pytest.mark.parametrize(
    ("left", "right", "assume"),
    [
        (sympy.ceiling(sqrt(1 + n / sympy.S(10) ** 400)), 1, [Eq(n, 1)]),
        (sympy.exp(sympy.Product(m, (k, 1, n))), 1, [Eq(m, 0)]),
        (KroneckerDelta(sympy.atan(x), 0), 0, [Eq(x, n)]),
    ],
)
def test_sympy_s_own_slips_prove_nothing(left, right, assume):
    assert prove_identity(left, right, assume) is None

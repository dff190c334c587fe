import operator
import random
from fractions import Fraction

import pytest
import sympy

from symfluid.core.errors import InputError
from symfluid.language.definitions import Definitions
from symfluid.language.parser import parse
from symfluid.numerics.evaluate import enclose
from symfluid.symbolic.catalan import ballot
from symfluid.symbolic.trees import from_sympy, to_sympy

k, n, x, y = sympy.symbols("k n x y")
f = sympy.Function("f")


@pytest.mark.parametrize(
    ("expression", "text"),
    [
        (-3 * x / (2 * y**2), "-3*x/(2*y^2)"),
        (1 / sympy.sqrt(x) - 1, "1/sqrt(x) - 1"),
        (0.1 * x, "0.1*x"),
        (Fraction(-1, 3), "-1/3"),
        (sympy.Mul(x, 1 / x, evaluate=False), "x/x"),
        (sympy.Symbol("x", positive=True) ** n, "x^n"),
        (sympy.Sum(k, (k, 0, n), (n, 5, 2)), "Sum(Sum(k, (k, 0, n)), (n, 5, 2))"),
        (sympy.Integral(sympy.exp(x), (x, -sympy.oo, 0)), "Integral(exp(x), (x, -oo, 0))"),
        (sympy.Derivative(f(x), x, 2), "diff(f(x), x, 2)"),
        (f(x).diff(x).subs(x, 0), "Subs(diff(f(x), x), x, 0)"),
        (sympy.Piecewise((x, ~((x > 0) & (y > 0))), (0, True)), None),
        (sympy.hyper([n], [], x), "hyper([n], [], x)"),
        (ballot(k, n), "ballot(k, n)"),
        (sympy.rf(x, n), "rf(x, n)"),
        (sympy.Heaviside(x), "Heaviside(x)"),
        (sympy.Heaviside(x, 1), "Heaviside(x, 1)"),
    ],
)
def test_the_structure_is_kept(expression, text):
    assert from_sympy(expression) is Definitions(["f"]).parse(text or str(expression))


def test_dummies_stay_apart_from_their_namesakes():
    first, second = sympy.Dummy("k"), sympy.Dummy("k")
    total = sympy.Sum(first * second * k, (first, 1, 2), (second, 1, 3))
    assert enclose(from_sympy(total), {"k": 5}, 64) == 90


@pytest.mark.parametrize(
    "expression",
    [
        sympy.Integral(x, x),
        sympy.Derivative(x**2, (x, n)),
        sympy.meijerg([], [], [0], [], x),
        sympy.Symbol("lambda") - sympy.Symbol("lam"),
    ],
)
def test_what_a_tree_cannot_hold_is_refused(expression):
    with pytest.raises(InputError):
        from_sympy(expression)


def test_random_expressions_come_back_from_a_tree_and_from_their_text():
    generator = random.Random(2)
    builders = [
        *(operator.add, operator.sub, operator.mul, operator.truediv, sympy.binomial),
        lambda a, b: sympy.exp(a) * sympy.sqrt(b),
        lambda a, b: sympy.Sum(a * k + b, (k, 0, n)),
    ]
    for _ in range(60):
        parts = [x, y + 1, n, x / 3]
        for _ in range(3):
            parts.append(generator.choice(builders)(*generator.sample(parts, 2)))
        for tree in (from_sympy(parts[-1]), parse(str(parts[-1]))):
            assert (to_sympy(tree) - parts[-1]).expand() == 0, parts[-1]

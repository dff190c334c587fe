"""Seeded trees of the kind that the parser makes."""

import random
from contextlib import suppress
from fractions import Fraction

from symfluid.core.errors import LimitError
from symfluid.language.definitions import Definitions
from symfluid.language.size import require_within_limits
from symfluid.language.tree import INFINITY, TRUE, Expr, name, node, number
from symfluid.language.vocabulary import FUNCTIONS

NAMES = ["x", "k", "n", "lam", "mu", "r0", "d", "e", "I0", "p_on", "a_k", "rates", "Gamma", "T1"]
_SMOOTH = ["exp", "sin", "log", "sqrt", "erf"]


def random_number(generator, depth, *, smooth=False):
    def part(**options):
        return random_number(generator, generator.randrange(depth), **{"smooth": smooth} | options)

    def some():
        return [part() for _ in range(generator.randint(2, 3))]

    if depth == 0:
        digits = number(generator.choice([0, 1, 2, 3, 10, 12, Fraction(1, 4)]))
        constant = node(generator.choice(["pi", "E", "I", "EulerGamma"]))
        return generator.choice([digits, digits, constant, *map(name, generator.sample(NAMES, 3))])
    kinds = ["add", "mul", "mul", "neg", "div", "pow", "function"]
    kind = generator.choice(kinds if smooth else [*kinds, "loop", "cases", "diff", "hyper"])
    variable = name(generator.choice(["k", "x", "lam", "r0"]))
    if kind in ("add", "mul"):
        return Expr(kind, some())
    if kind in ("neg", "div", "pow"):
        return Expr(kind, [part() for _ in range(1 + (kind != "neg"))])
    if kind == "function" and smooth:
        return node(generator.choice(_SMOOTH), part())
    if kind == "function":
        function = generator.choice(list(FUNCTIONS.values()))
        return Expr(function.name, [part() for _ in range(generator.choice(function.arities[:3]))])
    if kind == "loop":
        op, high = generator.choice(["Sum", "Product", "Integral"]), [part(), INFINITY]
        return node(op, part(), variable, part(), generator.choice(high))
    if kind == "diff":
        return node("diff", part(smooth=True), variable, generator.choice([variable, part()]))
    if kind == "hyper":
        sides = (Expr("list", some()[generator.randrange(3) :]) for _ in range(2))
        return node("hyper", *sides, part())
    last = generator.choice([TRUE, random_condition(generator, depth - 1)])
    return node("Piecewise", part(), random_condition(generator, depth - 1), part(), last)


def random_condition(generator, depth):
    kind = generator.choice(["<", "<=", "==", "!=", ">=", ">", *["and", "or", "not"][: 3 * depth]])
    if kind in ("and", "or", "not"):
        return Expr(
            kind, [random_condition(generator, depth - 1) for _ in range(1 + (kind != "not"))]
        )
    return node(kind, random_number(generator, depth), random_number(generator, 0))


def random_trees(seed, count):
    """Each with the definitions that declare its names."""
    generator = random.Random(seed)
    for index in range(count):
        tree = (random_number if index % 8 else random_condition)(
            generator, generator.randint(1, 4)
        )
        with suppress(LimitError):
            require_within_limits(tree)
            yield tree, Definitions(variables=[p.value for p in tree.walk() if p.op == "name"])

import math
import random
from fractions import Fraction
from operator import add, mul, sub, truediv

from symfluid.verifier.quotient import Quotient, variable

POINT = {0: Fraction(101, 7), 5: Fraction(-37, 211), 127: Fraction(1009, 13)}


def _at_the_point(quotient):
    def polynomial(part):
        return sum(weight * math.prod(POINT[i] ** n for i, n in m) for m, weight in part.terms)

    return Fraction(polynomial(quotient.parts[0])) / polynomial(quotient.parts[1])


def test_arithmetic_is_exact_and_leaves_lowest_terms():
    generator = random.Random(1)
    leaves = [(variable(i), value) for i, value in POINT.items()]
    leaves += [(Quotient(n), Fraction(n)) for n in (0, 1, -1, Fraction(2, 3))]

    def built(depth):
        if not depth:
            return generator.choice(leaves)
        (first, a), (second, b) = built(depth - 1), built(generator.randrange(depth))
        if a and generator.random() < 0.2:
            count = generator.choice((-2, -1, 2))
            return first**count, a**count
        operation = generator.choice((add, sub, mul, truediv) if b else (add, sub, mul))
        return operation(first, second), operation(a, b)

    for _ in range(300):
        quotient, value = built(4)
        assert _at_the_point(quotient) == value
        assert quotient.top.gcd(quotient.bottom).is_one()
        assert quotient.bottom.leading_coefficient() == 1
        constant, factors = quotient.factored
        assert math.prod((f**n for f, n in factors), start=Quotient(constant)) is quotient
        assert all(len(factor.top.factor()[1]) == 1 for factor, _ in factors)

import random

import pytest

from symfluid.prover.search import prove
from tests.statements import FALSE, TRUE, statement


@pytest.mark.parametrize("name", TRUE)
def test_proves_an_identity(name):
    assert prove(statement(TRUE[name])).statement == statement(TRUE[name])


@pytest.mark.parametrize("name", FALSE)
def test_does_not_prove_what_fails_somewhere(name):
    assert prove(statement(FALSE[name])) is None


def test_finite_differences_vanish_exactly_past_the_degree():
    generator = random.Random(1)
    for _ in range(6):
        degree, start = generator.randint(0, 3), generator.randint(0, 4)
        polynomial = "".join(f"*(k + {generator.randint(-3, 3)})" for _ in range(degree))
        line = f"Sum((-1)^k*binomial(n, k){polynomial}, (k, 0, n)) = 0; n >= {start}"
        assert (prove(statement(line)) is not None) == (start > degree), line

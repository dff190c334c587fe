import random
from fractions import Fraction

import pytest
import sympy

from symfluid import MM1, BirthDeath, InfiniteBirthDeath, InputError, LimitError, UnstableError
from tests.models.support import assert_engines_agree, assert_same, assert_sum_is_one
from tests.reference import assert_reproduced, reference_rows


@pytest.mark.parametrize("row", reference_rows("infinite-birth-death"))
def test_reference_values(row):
    assert_reproduced(row)


@pytest.mark.parametrize("seed", range(8))
def test_random_models(seed):
    rng = random.Random(seed)
    birth = [Fraction(rng.randint(1, 12), 4) for _ in range(rng.randint(1, 5))]
    death = [Fraction(rng.randint(4, 20), 2) for _ in range(rng.randint(1, 4))] + [4]
    model = InfiniteBirthDeath(birth, death, r0=-8, r=Fraction(rng.randint(2, 8), 2))
    x = Fraction(rng.randint(1, 80), 10)
    for measure in ("cdf", "tail", "pdf"):
        assert_engines_agree(model, measure, x=x)
    assert_engines_agree(model, "joint", j=rng.randrange(9), x=x)
    assert_engines_agree(model, "moment", n=3, j=rng.randrange(9))
    assert_engines_agree(model, "variance")
    assert_engines_agree(model, "decay_rate")
    assert_sum_is_one(model.cdf(x, digits=40), model.tail(x, digits=40))


def test_far_tails_are_those_of_a_long_finite_chain():
    model = InfiniteBirthDeath([1, 2, "1/4"], [3, 1, 20], r0=-2, r=1)
    cut = BirthDeath([1, 2] + ["1/4"] * 20, [3, 1] + [20] * 20, [-2] + [1] * 22)
    assert_same(model.tail("1e9"), cut.tail("1e9"))
    assert_same(model.tail_quantile("1e-300"), cut.tail_quantile("1e-300"))


def test_constant_rates_are_the_mm1_queue():
    model, queue = InfiniteBirthDeath([1, 1], [5, 5, 5], -1, 1), MM1(1, 5, 2, 1)
    assert model.joint(2, 3) == queue.joint(2, 3)
    assert model.formula("mean") == queue.mean().exact


@pytest.mark.parametrize("measure", ["empty", "mean"])
def test_closed_forms_give_the_kernels_exact_values(measure):
    lam, r = sympy.symbols("lam r")
    formula = InfiniteBirthDeath([lam, 2, "1/4"], [3, 1, 20], r0=-2, r=r).formula(measure)
    model = InfiniteBirthDeath([1, 2, "1/4"], [3, 1, 20], r0=-2, r="1/2")
    assert formula.subs({lam: 1, r: sympy.S.Half}) == getattr(model, measure)().exact


def test_bad_input_names_its_cause():
    with pytest.raises(UnstableError, match="last birth rate"):
        InfiniteBirthDeath([1, 3], [3], -1, 1).mean()
    with pytest.raises(UnstableError, match=r"mean drift.* is 0,"):
        InfiniteBirthDeath([1], [2], -1, 1).mean()
    with pytest.raises(InputError, match=r"death\[1\].*positive"):
        InfiniteBirthDeath([1], [2, 0], -1, 1)
    with pytest.raises(InputError, match=r"r0.*negative"):
        InfiniteBirthDeath([1], [2], 1, 1)
    with pytest.raises(LimitError, match="128"):
        InfiniteBirthDeath([1], range(1, 999), -1, 1)

import random

import mpmath
import pytest

from symfluid.core.errors import CrossCheckError, OutOfReachError
from symfluid.models.cross_check import cross_check
from symfluid.models.registry import family
from tests.finite_cases import (
    assert_engines_agree,
    energy,
    multiplexer,
    random_energy,
    random_markov,
)
from tests.reference import reference_rows


@pytest.mark.parametrize("row", reference_rows("on-off", "markov"))
def test_the_second_route_reproduces_the_reference(row):
    model = family(row["model"])(**row["params"])
    estimate = model._estimate(model._query(row["measure"], row["args"]), 40)
    with mpmath.workdps(60):
        assert abs(mpmath.mpf(estimate.value) / mpmath.mpf(row["value"]) - 1) < 1e-40


@pytest.mark.parametrize("seed", range(14))
def test_the_engines_agree_on_random_chains(seed):
    rng = random.Random(seed)
    model = random_markov(rng)
    for measure in ("empty", "overflow", "loss_rate", "variance"):
        assert_engines_agree(model, measure, digits=12)
    for measure in ("cdf", "tail", "pdf", rng.choice(["delay_cdf", "delay_tail"])):
        assert_engines_agree(model, measure, digits=12, x="0.05")
    assert_engines_agree(model, "joint", digits=12, j=1, x=rng.choice([0, "0.25", 2]))
    assert_engines_agree(model, "moment", digits=12, n=rng.randint(0, 3), j=0)
    assert_engines_agree(model, "delay_moment", digits=12, n=2)
    if model.B is None and model._system.trapped is None:
        assert_engines_agree(model, "decay_rate", digits=12)


@pytest.mark.parametrize("seed", range(4))
def test_the_engines_agree_on_random_energy_models(seed):
    model = random_energy(random.Random(seed))
    for measure in ("empty", "vacation", "cycle_time", "decay_rate", "mean"):
        assert_engines_agree(model, measure, digits=12)
    assert_engines_agree(model, "queue_length", digits=12, n=1)
    assert_engines_agree(model, "laplace", digits=12, s="0.7", j=0)
    assert_engines_agree(model, "quantile", digits=12, p="0.9")


def test_a_wrong_value_is_caught():
    model = multiplexer(4, "1.5")
    with pytest.raises(CrossCheckError):
        cross_check(model, model._query("tail", {"x": 1}), model.tail("1.00000000001"))


def test_a_large_chain_is_out_of_reach():
    model = energy(N=20)
    with pytest.raises(OutOfReachError, match="up to 100 states"):
        model._estimate(model._query("mean", {}), 15)

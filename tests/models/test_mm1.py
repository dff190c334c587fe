import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy

from symfluid import MM1, BirthDeath, InputError, LimitError, Markov, UnstableError
from tests.models.support import assert_engines_agree, assert_same, assert_sum_is_one
from tests.reference import assert_reproduced, reference_rows

NEAR = Fraction(1, 10**9)
CORNERS = {
    "pole on the branch point": MM1(1, 4, 2, 1),
    "pole just inside": MM1(1 + NEAR, 4, 2, 1),
    "pole just outside": MM1(1 - NEAR, 4, 2, 1),
    "rho near 1": MM1((1 - NEAR) / 2, 1, 2, 1),
    "queue near its limit": MM1(1 - 2 * NEAR, 1, 1 + NEAR, 1),
    "light load": MM1(NEAR, 1, 2, 1),
}


def random_model(rng, **capacity):
    mu, c = (Fraction(rng.randint(1, 99), rng.randint(1, 20)) for _ in range(2))
    load = Fraction(rng.randint(1, 90), 100)
    rho = load + (1 - load) * Fraction(rng.randint(10, 250 if capacity else 95), 100)
    return MM1(load * mu, mu, rho * c / load, c, **capacity)


def natural_level(rng, model):
    return (model.r - model.c) / model.mu * Fraction(rng.randint(1, 3000), 100)


@pytest.mark.parametrize("row", reference_rows("mm1"))
def test_reference_values(row):
    assert_reproduced(row)


@pytest.mark.parametrize("seed", range(12))
def test_random_models(seed):
    rng = random.Random(seed)
    model = random_model(rng)
    x, j = natural_level(rng, model), rng.randrange(6)
    if seed % 2:
        model = random_model(random.Random(seed), B=x * 2)
        assert_engines_agree(model, "overflow")
        assert_engines_agree(model, "loss_rate")
    else:
        assert_engines_agree(model, "decay_rate")
    for measure in ("cdf", "tail", "pdf"):
        assert_engines_agree(model, measure, x=x)
    for measure in ("delay_cdf", "delay_tail"):
        assert_engines_agree(model, measure, x=x / model.c)
    assert_engines_agree(model, "joint", j=j, x=x)
    assert_engines_agree(model, "moment", n=3, j=j)
    assert_engines_agree(model, "variance")
    assert_engines_agree(model, "delay_moment", n=2)
    assert_engines_agree(model, "quantile", p=Fraction(rng.randint(1, 99), 100))
    assert_sum_is_one(model.cdf(x, digits=40), model.tail(x, digits=40))


@pytest.mark.parametrize("model", CORNERS.values(), ids=CORNERS)
def test_corners_from_tiny_to_huge_levels(model):
    for x in ("1e-12", 7, "1e12"):
        assert_engines_agree(model, "tail", x=x)
    assert_engines_agree(model, "joint", j=3000, x=20 * (model.r - model.c))


def test_a_high_state_on_its_way_to_the_queues_law():
    assert_engines_agree(MM1(2, 5, 2, 1), "joint", j=2000, x=660)
    with mpmath.workdps(40):
        limit = mpmath.mpf(3) / 5 * (mpmath.mpf(2) / 5) ** 2000
        value = MM1(2, 5, 2, 1).joint(j=2000, x="1e12", digits=30)
        assert value.lower <= limit <= value.upper


@pytest.mark.parametrize("r", [2, 5 - NEAR, 5, 5 + NEAR, 8])
def test_finite_buffers_at_any_load(r):
    for capacity in ("1e-9", 3, "1e9"):
        assert_engines_agree(MM1(1, 5, r, 1, B=capacity), "overflow")
    model = MM1(1, 5, r, 1, B=3)
    # The queue passes 44 customers with probability 5^-45.
    cut = BirthDeath([1] * 44, [5] * 44, [-1] + [r - 1] * 44, B=3)
    assert_same(model.mean(), cut.mean())
    assert_same(model.empty(), cut.empty())


@pytest.mark.parametrize("capacity", [None, 2])
def test_delays_are_those_of_a_long_finite_chain(capacity):
    size = 24
    generator = [[(k == i + 1) + 20 * (k == i - 1) for k in range(size)] for i in range(size)]
    for index, row in enumerate(generator):
        row[index] = -sum(row)
    cut = Markov(generator, inflow=[0] + [9] * (size - 1), outflow=[2] * size, B=capacity)
    model = MM1(1, 20, 9, 2, B=capacity)
    assert_same(model.delay_tail("0.4"), cut.delay_tail("0.4"))
    assert_same(model.delay_moment(2), cut.delay_moment(2))


def test_rational_values_are_exact():
    lam, mu, r, c = map(sympy.Rational, ("3/7", "2", "5/2", "1"))
    rho, model = lam * r / (mu * c), MM1(lam, mu, r, c)
    assert model.mean().exact == rho * (r - c) / ((mu - lam) * (1 - rho))
    assert model.empty().exact == model.cdf(0).exact == model.joint(0, 0).exact == 1 - rho
    assert model.moment(0, j=2).exact == (1 - lam / mu) * (lam / mu) ** 2
    assert model.pdf(0).exact == r * lam * (1 - rho) / (c * (r - c))
    assert model.decay_rate().exact == mu / r - lam / c
    assert MM1(1, 9, 2, 1).decay_rate().exact == 4


def test_zeros_ties_and_atoms_terminate():
    model, limited = MM1(2, 5, 2, 1), MM1(2, 5, 2, 1, B=10)
    zeros = [model.joint(3, 0), model.overflow(), model.quantile("0.2"), model.cdf(-1)]
    zeros += [model.delay_cdf(0), limited.tail(10), limited.pdf(11), limited.delay_tail(10)]
    zeros += [MM1(2, 5, 2, 1, B="1e6").quantile("0.2")]
    assert {str(value) for value in zeros} == {"0"}
    assert limited.quantile(1).exact == limited.tail_quantile("1e-9").exact == 10
    assert limited.joint(1, 99).exact == sympy.Rational(6, 25)
    assert str(MM1(1, 4, 2, 1).joint(0, "1e12", digits=1)) in ("0.7", "0.8")
    assert str(MM1(4, 5, 2, 1, B="1e6").quantile("0.4", digits=7)) == "1000000"


@pytest.mark.parametrize("r", [1, "1/2"])
def test_a_buffer_that_never_fills(r):
    model = MM1(1, 2, r, 1)
    assert [model.empty().exact, model.tail(0).exact, model.mean().exact] == [1, 0, 0]
    assert [model.delay_cdf(0).exact, model.quantile(1).exact] == [1, 0]
    assert model.joint(2, 0).exact == sympy.Rational(1, 8)
    assert_engines_agree(model, "joint", j=2, x=1)


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: MM1(3, 5, 2, 1).tail(1), UnstableError, "drift.*0.2.*rho < 1"),
        (lambda: MM1(1, 2, 2, 1).mean(), UnstableError, "rho < 1"),
        (lambda: MM1(5, 5, 1, 2, B=1).mean(), UnstableError, "lam < mu"),
        (lambda: MM1(-1, 5, 2, 1), InputError, "lam.*positive"),
        (lambda: MM1(1, 5, 2), InputError, "needs c"),
        (lambda: MM1(1, float("nan"), 2, 1), InputError, "mu.*finite"),
        (lambda: MM1([1, 2], 5, 2, 1), InputError, "one number"),
        (lambda: MM1(1, 5, 2, 1).joint(1.5, 1), InputError, "state j.*whole"),
        (lambda: MM1(1, 5, 2, 1).quantile(2), InputError, "between 0 and 1"),
        (lambda: MM1(1, 5, 2, 1).quantile(1), InputError, "infinite"),
        (lambda: MM1(1, 5, 2, 1, B=1).decay_rate(), InputError, "infinite"),
        (lambda: MM1(1, 5, 2, 1).tail(1, digits=0), InputError, "digits"),
        (lambda: MM1(1, 5, 2, 1).tail(1, start=0), InputError, "add t="),
        (lambda: MM1(sympy.Symbol("a"), 5, 2, 1).tail(1), InputError, "numbers"),
        (lambda: MM1(1, 5, 2, 1).tail(1, digits=10**9), LimitError, "digits"),
        (lambda: MM1(1, 5, 2, 1).tail(range(10**30)), LimitError, "grid"),
        (lambda: MM1(1, 5, 2, 1).pdf("1e30", j=10**6, digits=10**6), LimitError, "work"),
        (lambda: MM1(1, 5, 2, 1, B=1).moment(101), LimitError, "100"),
    ],
)
def test_bad_input_names_its_cause(call, error, cause):
    with pytest.raises(error, match=cause):
        call()


def test_sequences_give_lists():
    model = MM1(2, 5, 2, 1)
    assert model.tail(np.array([1.0, 2.5])) == [model.tail(1), model.tail("5/2")]
    assert model.joint(range(2), (1, 2)) == [model.joint(j, x) for j in (0, 1) for x in (1, 2)]
    assert model.tail([]) == []


def test_models_are_immutable_and_pickle():
    model = MM1(1, 5, 2, 1)
    value = model.decay_rate()
    assert pickle.loads(pickle.dumps(model)) == model
    assert pickle.loads(pickle.dumps(value)).exact == 6 - 2 * sympy.sqrt(5)
    with pytest.raises(AttributeError):
        model.lam = 2


def test_threads_and_the_callers_precision_change_nothing():
    jobs = [(x, digits) for x in (1, 30, 10**6) for digits in (5, 40, 300)] * 3
    expected = [MM1(1, 5, 2, 1).tail(x, digits=digits) for x, digits in jobs]
    model = MM1(1, 5, 2, 1)
    with flint.ctx.workprec(9), mpmath.workprec(7), ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda job: model.tail(job[0], digits=job[1]), jobs)) == expected
        assert model.moment(3).exact == sympy.Rational(287, 1152)
        assert (flint.ctx.prec, flint.ctx.cap, mpmath.mp.prec) == (9, 10, 7)

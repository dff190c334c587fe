"""The law at time t, against references, closed forms, the stationary law and a simulation."""

import pickle
import random
from fractions import Fraction
from itertools import product

import mpmath
import pytest

from symfluid import MM1, BirthDeath, InfiniteBirthDeath, InputError, LimitError, Markov, OnOff
from symfluid.models.cross_check import cross_check
from tests.reference import assert_reproduced, reference_rows

GENERATOR = [[-3, 1, 1, 1], [2, -3, 1, 0], [1, 1, -4, 2], [3, 0, 1, -4]]
RATES = [1, -2, 0, 3]
BOUNDARY = [[-3, 1, 1, 1], [0, -5, 1, 4], [0, 2, -2, 0], [3, 0, 1, -4]]


def close(value, expected, digits=14):
    with mpmath.workdps(60):
        return abs(mpmath.mpf(value) / mpmath.mpf(expected) - 1) < mpmath.mpf(10) ** -digits


def confirm(model, measure, digits=12, **arguments):
    query = model._query(measure, arguments)
    value = model._certify(query, digits)
    cross_check(model, query, value)
    return value


def random_generator(rng, size, density=0.4):
    rows = [
        [rng.randint(1, 5) * (rng.random() < density or k == (i + 1) % size) for k in range(size)]
        for i in range(size)
    ]
    for i, row in enumerate(rows):
        row[i] -= sum(row)
    return [[Fraction(entry, 2) for entry in row] for row in rows]


@pytest.mark.parametrize("row", reference_rows("on-off", "markov", "mm1", transient=True))
def test_reference_rows(row):
    assert_reproduced(row)


def test_on_off_reaches_its_stationary_law():
    # With these rates the law converges like exp(−0.268·t), and F_1(x) = (1 − exp(−2x))/4.
    source = OnOff(lam=1, mu=3, r0=-1, r1=1)
    assert str(source.empty(t=300, digits=20)) == "0.50000000000000000000"
    assert str(source.mean(t=300, digits=20)) == "0.25000000000000000000"
    with mpmath.workdps(40):
        for x, value in zip((1, 5), source.joint(1, [1, 5], t=300, digits=20), strict=True):
            assert str(value) == mpmath.nstr((1 - mpmath.exp(-2 * x)) / 4, 20, strip_zeros=False)


@pytest.mark.parametrize(
    "model",
    [
        MM1(lam="1/50", mu=1, r=2, c=1),
        InfiniteBirthDeath(birth=["1/20", "1/50"], death=["3/4", "3/4", 1], r0=-2, r=1),
        Markov([[-1, 1], [1, -1]], [-20, 1], boundary_generator=[["-1/2", "1/2"], [1, -1]]),
    ],
    ids=repr,
)
def test_other_models_reach_their_stationary_law(model):
    for measure, arguments in [("tail", {"x": 1}), ("joint", {"j": 1, "x": 1}), ("mean", {"j": 0})]:
        method = getattr(model, measure)
        assert close(method(**arguments, t=60, digits=10), method(**arguments), digits=8)


@pytest.mark.parametrize("seed", range(12))
def test_finite_chains_agree_with_the_published_recurrence(seed):
    rng = random.Random(seed)
    size = rng.randint(2, 4)
    model = Markov(
        random_generator(rng, size),
        [rng.randint(-2, 3) for _ in range(size)],
        boundary_generator=random_generator(rng, size) if seed % 2 else None,
    )
    at = {"t": Fraction(rng.randint(1, 4), 4), "start": rng.randrange(size)}
    x = at["t"] * Fraction(rng.randint(1, 6), 2)
    joints = [confirm(model, "joint", j=j, x=x, **at) for j in range(size)]
    assert sum(map(float, joints)) + float(confirm(model, "tail", x=x, **at)) == pytest.approx(1)
    confirm(model, "mean", j=rng.randrange(size), **at)
    confirm(model, "empty", **at)


def test_a_dense_chain_agrees_with_the_published_recurrence():
    rng = random.Random(1)
    model = Markov(random_generator(rng, 16, density=1), [rng.randint(-1, 2) for _ in range(16)])
    confirm(model, "tail", x="0.03", t="0.02")


@pytest.mark.parametrize(
    "model",
    [
        MM1(lam=3, mu=1, r=3, c=1),
        MM1(lam=1, mu=1, r=1, c=2),
        MM1(lam=1, mu=2, r=1, c=1),
        InfiniteBirthDeath(birth=[2, 1, 3], death=[1, 2, 2, 1], r0=-3, r=2),
    ],
    ids=repr,
)
def test_infinite_chains_agree_with_the_published_recurrence(model):
    for j in (0, 3):
        confirm(model, "joint", j=j, x="0.4", t="0.5")
        confirm(model, "mean", j=j, t="0.5")
    confirm(model, "joint", j=2, x=9, t="0.5")
    confirm(model, "tail", x="0.4", t="0.5")
    confirm(model, "tail", x=0, t="0.5")
    confirm(model, "cdf", x="0.1", t="0.5")
    confirm(model, "mean", t="0.5")


def test_an_infinite_chain_is_the_limit_of_finite_ones():
    queue = MM1(lam=1, mu=2, r=2, c=1)
    cut = BirthDeath(birth=[1] * 25, death=[2] * 25, rates=[-1] + [1] * 25)
    assert str(queue.tail("0.5", t=1)) == str(cut.tail("0.5", t=1))
    assert str(queue.joint(4, "0.5", t=1)) == str(cut.joint(4, "0.5", t=1))


def test_a_boundary_generator_against_a_simulation():
    rng, runs, ends = random.Random(5), 20_000, []
    for _ in range(runs):
        state, level, left = 1, 0.0, 1.0
        while left > 0:
            rate = RATES[state]
            row = (BOUNDARY if level == 0 and rate <= 0 else GENERATOR)[state]
            wait = rng.expovariate(-row[state])
            drained = level / -rate if level and rate < 0 else 2.0
            span = min(wait, drained, left)
            level, left = 0.0 if span == drained else max(level + rate * span, 0.0), left - span
            if span == wait:
                state = rng.choices(range(4), [max(entry, 0) for entry in row])[0]
        ends.append(level)
    model = Markov(GENERATOR, RATES, boundary_generator=BOUNDARY)
    for x in (0, 0.5, 1.5):
        share = sum(level <= x for level in ends) / runs
        assert float(model.cdf(x, t=1, start=1)) == pytest.approx(share, abs=0.012)
    assert float(Markov(GENERATOR, RATES).empty(t=1, start=1)) > 0.05 + ends.count(0) / runs


def test_atoms_are_included_from_the_right():
    model, before = Markov(GENERATOR, RATES), 2 - Fraction(1, 10**40)
    at, below = model.joint(0, [2, before], t=2, digits=30)
    with mpmath.workdps(40):
        assert close(mpmath.mpf(at) - mpmath.mpf(below), mpmath.exp(-6), digits=25)
        assert close(model.tail(3 * before, t=2, start=3, digits=30), mpmath.exp(-8), digits=25)
    assert model.tail(6, t=2, start=3).exact == 0
    assert model.cdf(6, t=2, start=3).exact == 1


def test_time_zero_is_exact():
    model = Markov(GENERATOR, RATES)
    assert [value.exact for value in model.joint(range(4), 0, t=0, start=3)] == [0, 0, 0, 1]
    assert [model.empty(t=0).exact, model.tail(0, t=0).exact, model.mean(t=0).exact] == [1, 0, 0]
    assert model.cdf(-1, t=0).exact == 0


def test_rates_that_are_all_positive():
    model = Markov([[-1, 1], [2, -2]], [1, 3])
    assert model.cdf("1.9", t=2).exact == model.empty(t=2).exact == 0
    assert model.tail("1.9", t=2).exact == model.tail(2, t=2, start=1).exact == 1
    assert model.joint(1, 2, t=2).exact == 0
    with mpmath.workdps(30):
        assert close(model.cdf(2, t=2), mpmath.exp(-2))
        # The mean rate is 1 + 2·P(X = 1) = 5/3 − (2/3)·exp(−3t).
        assert close(model.mean(t=2), (30 - 2 * (1 - mpmath.exp(-6))) / 9)


def test_rates_that_are_never_positive():
    model = Markov([[-1, 1], [2, -2]], [0, -3])
    assert (model.empty(t=2).exact, model.mean(t=2).exact, model.tail(0, t=2).exact) == (1, 0, 0)
    with mpmath.workdps(30):
        assert close(model.joint(1, 0, t=2), (1 - mpmath.exp(-6)) / 3)


def test_a_zero_rate_state_that_only_follows_filling_is_never_empty():
    model = Markov([[-1, 1, 0], [0, -1, 1], [1, 0, -1]], [-1, 1, 0])
    assert model.joint(2, 0, t=1).exact == 0
    with mpmath.workdps(30):
        assert close(model.joint(2, 0, t=1, start=2), mpmath.exp(-1))


def test_a_chain_that_rests_at_an_empty_buffer():
    model = Markov([[-1, 1], [2, -2]], [-1, 3], boundary_generator=[[0, 0], [2, -2]])
    assert [value.exact for value in model.joint([0, 1], 1, t=5)] == [1, 0]
    assert model.mean(t=5).exact == 0
    confirm(model, "mean", t=1, start=1)


def test_one_state():
    assert Markov([[0]], [2]).joint(0, 6, t=3).exact == 1
    assert str(Markov([[0]], [2]).mean(t=3, digits=3)) == "6.00"


def test_small_values_keep_their_digits():
    gap = Fraction(1, 10**60)
    with mpmath.workdps(60):
        # To first order in the gap: switch on at once, and stay on.
        tail = OnOff(lam=1, mu=3, r0=-1, r1=2).tail(80 - gap, t=40)
        assert close(tail, mpmath.exp(-120) / 2 / 10**60)
        # To first order in t: j arrivals in a row, with Q below r·t.
        joint = MM1(lam=2, mu=3, r=2, c=1).joint(j=40, x="0.5e-20", t="1e-20")
        assert close(joint, mpmath.mpf("1e-20") ** 40 / mpmath.factorial(40))


@pytest.mark.parametrize("model", [Markov(GENERATOR, RATES), MM1(1, 2, 3, 1)], ids=repr)
def test_results_do_not_depend_on_the_order_of_calls(model):
    points = list(product((0, 3), ("0.1", "0.9", "1e-30"), ("0.5", 1, 2)))
    random.Random(2).shuffle(points)
    for j, x, t in points:
        warm, cold = model.joint(j, x, t=t), pickle.loads(pickle.dumps(model)).joint(j, x, t=t)
        assert (warm, warm._midpoint) == (cold, cold._midpoint)


def test_work_past_the_limit_is_refused_before_it_starts():
    for model in (OnOff(1, 3, -1, 4), MM1(1, 2, 3, 1)):
        for t in ("1e13", "1e9000"):
            with pytest.raises(LimitError, match="limit is 100,000,000"):
                model._query("tail", {"x": 1, "t": t})
        assert model.tail("4e9", t="1e9").exact == 0
        with pytest.raises(LimitError, match="fewer digits"):
            model.empty(t=1, digits=50_000)
    with pytest.raises(LimitError):
        MM1(1, 2, 3, 1)._query("joint", {"j": 100_000, "x": 1, "t": "1e13"})


def test_queries_that_do_not_apply():
    with pytest.raises(InputError, match="infinite buffer"):
        OnOff(1, 3, -1, 2, B=5).empty(t=1)
    with pytest.raises(InputError, match="starts in state 0"):
        MM1(1, 2, 3, 1).empty(t=1, start=1)
    assert MM1(1, 2, 3, 1).empty(t=1, start=0) == MM1(1, 2, 3, 1).empty(t=1)

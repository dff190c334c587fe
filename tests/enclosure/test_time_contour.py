"""The contour integral in time, against the Poisson sums and limit theorems."""

import random
from fractions import Fraction

import mpmath
import pytest

from symfluid import MM1, BirthDeath, InfiniteBirthDeath, LimitError, Markov, OnOff
from symfluid.core.balls import ball, working_precision
from symfluid.enclosure.transient import birth_death_contour, transform
from symfluid.enclosure.transient.quadrature import QuadratureRule
from symfluid.enclosure.transient.uniformized import Target
from tests.finite_cases import FOUR_STATES, random_generator

BITS = 40


def by_sum(model, target, t, start=0):
    law = model._transient_law(BITS)
    with working_precision(BITS):
        return law._by_sum(law._started_in(start), target, t)


def by_contour(model, target, t, start=0, accuracy=BITS, **changes):
    integrand = model._transient_law(BITS)._started_in(start).integrand(target, t, BITS)
    with working_precision(integrand.precision):
        return integrand.integral(integrand.rule(accuracy)._replace(**changes))


def assert_agree(model, targets, t, start=0, bits=30):
    for target in (Target(*target) for target in targets):
        found = by_contour(model, target, t, start, bits)
        assert found.overlaps(by_sum(model, target, t, start))
        assert found.rel_accuracy_bits() > bits - 6


def assert_widened(found, right):
    assert found.is_finite()
    assert found.contains(right)
    assert not found.mid().overlaps(right)


@pytest.mark.parametrize("seed", range(6))
def test_finite_chains_agree_with_the_sum(seed):
    rng = random.Random(seed)
    rates = [[-2, 1, 0, 2], [-1, 2, -3, 2], [0, 1, 1, 0]][seed % 3]
    boundary = random_generator(rng, 4) if seed >= 3 else None
    model, start = Markov(random_generator(rng, 4), rates, boundary_generator=boundary), seed % 4
    t = 60 / model._transient_law(BITS)._started_in(start).rate
    targets = ("above", None, t / 5), ("within", 1, t / 5), ("state", 2), ("mean", 3)
    assert_agree(model, targets, t, start)


@pytest.mark.parametrize("rates", [[-1, "1/1000", 0, 3], [-1, "1/4", 2, 3], [1, "9/8", 2, 5]])
def test_a_level_that_the_slowest_rate_does_not_reach(rates):
    t = Fraction(24)
    x = t * (max(rates[0], 0) + Fraction(3, 10))
    assert_agree(Markov(FOUR_STATES, rates), [("above", None, x), ("within", 2, x)], t, bits=10)


@pytest.mark.parametrize(
    "model",
    [MM1(2, 5, 2, 1), MM1(3, 2, 3, 1), InfiniteBirthDeath([1, 3, 1], [2, 1, 4, 2], -3, 1)],
    ids=repr,
)
def test_infinite_chains_agree_with_the_sum(model):
    t, x = Fraction(3), Fraction(1)
    levels = [("above", None, x), ("above", 0, x), ("within", 2, x), ("within", 9, x / 10**9)]
    others = [("above", None), ("within", None), ("state", 5), ("mean", None), ("mean", 1)]
    assert_agree(model, [*levels, *others, ("mean", 7)], t, bits=14)


@pytest.mark.parametrize("model", [OnOff(1, 3, -1, 3), MM1(1, 2, 2, 1)], ids=repr)
@pytest.mark.parametrize("changes", [{"kept": 12}, {"nodes": 130, "kept": 60}], ids=str)
def test_a_coarse_rule_widens_the_ball(model, changes):
    target, t = Target("above", None, Fraction(2)), Fraction(40)
    assert_widened(by_contour(model, target, t, **changes), by_sum(model, target, t))


@pytest.mark.parametrize(
    ("target", "radii", "nodes"),
    [
        (Target("mean", None), ("3.1", "3.2", 200), 31),
        (Target("above", None, Fraction(3, 20)), (4, 8, 200), 101),
    ],
    ids=["negative powers", "negative times"],
)
def test_a_rule_that_sums_all_its_nodes_widens_the_ball(target, radii, nodes):
    model, t = BirthDeath([1, 1], [2, 3], [-1, 1, 2]), Fraction(1, 10)
    integrand = model._transient_law(BITS)._started_in(2).integrand(target, t, BITS)
    with working_precision(integrand.precision):
        found = integrand.integral(QuadratureRule(*map(Fraction, radii), nodes, nodes // 2, BITS))
    assert_widened(found, by_sum(model, target, t, 2))


def test_a_coarse_rule_in_the_level_widens_the_ball():
    model, target, t = MM1(1, 2, 2, 1), Target("above", None, Fraction(2)), Fraction(20)
    assert_widened(by_contour(model, target, t, bits=10), by_sum(model, target, t))


def test_a_faulty_trial_widens_the_ball(monkeypatch):
    model, target, t = OnOff(1, 3, -1, 3), Target("mean", None), Fraction(40)
    newton = transform._newton

    def faulty(blocks, guess):
        trial = newton(blocks, guess)
        return trial if trial[0, 0].imag.is_zero() else trial * (1 - 1e-9)

    monkeypatch.setattr(transform, "_newton", faulty)
    assert_widened(by_contour(model, target, t), by_sum(model, target, t))


def test_a_faulty_root_widens_the_ball(monkeypatch):
    model, target, t = MM1(1, 2, 2, 1), Target("mean", None), Fraction(20)
    newton = birth_death_contour.Excursions.large_root

    def faulty(excursions, w, guess=None):
        return (newton(excursions, w, guess) * (1 if guess is None else 1 + 1e-9)).mid()

    monkeypatch.setattr(birth_death_contour.Excursions, "large_root", faulty)
    assert_widened(by_contour(model, target, t), by_sum(model, target, t))


@pytest.mark.parametrize("model", [OnOff(3, 1, -1, 3), MM1(2, 1, 2, 1)], ids=repr)
def test_a_nearly_certain_event_counts_its_complement(model):
    target, t = Target("above", None, Fraction(1)), Fraction(20)
    law = model._transient_law(4)
    assert_widened(law._nearly_certain(law._started_in(0), target, t), by_sum(model, target, t))
    assert str(model.tail(1, t="1e9")) == "1.00000000000000"


def seldom_speeding_up(leak):
    """States 0 and 1 fill at the rate 1 and are left at `leak`, so P(Q(t) <= t) is exp(−leak·t)."""
    rare, out = Fraction(1, 10**60), 1 + leak
    generator = [[-out, 1, leak, 0], [1, -out, leak, 0], [0, 0, -rare, rare], [out, 0, 0, -out]]
    return Markov(generator, [1, 1, 2, 0])


@pytest.mark.parametrize("j", [None, 1])
def test_the_bounds_count_the_paths_that_always_fill(j):
    t, leak = Fraction(100), Fraction(3, 100)
    chain = seldom_speeding_up(leak)._transient_law(BITS)._started_in(0)
    integrand = chain.integrand(Target("within", j, t), t, BITS)
    rule = QuadratureRule(Fraction(1, 1000), Fraction(1, 100), Fraction(1, 10), 21, 5, BITS)
    with working_precision(integrand.precision):
        right = ball(-leak * t).exp() * (1 if j is None else -ball(-2 * t).expm1() / 2)
        assert right < integrand.ceiling() < 3 * right
        found = integrand.integral(rule)
        assert found.contains(right)
        assert found.rad() < 1


def test_an_atom_of_paths_that_always_fill_is_not_taken_for_nothing():
    """The tail is 1 − exp(−35) = 0.999999999999999, which no method reaches."""
    t = 9 * 10**11
    with pytest.raises(LimitError, match="transient work"):
        seldom_speeding_up(Fraction(35, t)).tail(t, t=t)


def test_a_long_horizon_at_zero_drift_follows_the_central_limit():
    """The mean of a reflected Brownian motion is σ·√(2t/π), and here σ² = 3/2."""
    mean = OnOff(1, 3, -1, 3).mean(t=40_000)
    assert abs(float(mean) - (3 * 40_000 / mpmath.pi) ** 0.5) < 1


def test_an_unstable_queue_follows_the_central_limit():
    """Two independent sources of rate 2, each on half the time: the drift is 3/2, and σ² = 2."""
    model = Markov([[-2, 2, 0], [1, -2, 1], [0, 2, -2]], ["-1/2", "3/2", "7/2"])
    tail = model.tail(3 * 10**8 + 20_000, t=2 * 10**8, digits=6)
    assert float(tail) == pytest.approx(float(mpmath.ncdf(-1)), abs=1e-4)

"""The contour integral and the distance from the stationary law, against the Poisson sums."""

import random
from fractions import Fraction
from functools import partial

import mpmath
import pytest

from symfluid import MM1, InfiniteBirthDeath, LimitError, Markov, OnOff
from symfluid.core.balls import ball, working_precision
from symfluid.enclosure.transient import transform
from symfluid.enclosure.transient.contour import TimeContour
from symfluid.enclosure.transient.law import Target
from tests.finite_cases import FOUR_STATES, random_generator

BITS = 40


def by_sum(model, target, t, start=0):
    law = model._transient_law(BITS)
    with working_precision(BITS):
        return law._by_sum(law._started_in(start), target, t)


def contour_of(model, start=0):
    chain = model._chain()
    pace = model._transient_law(BITS)._started_in(start).rate
    boundary = chain.boundary_generator or chain.generator
    return TimeContour(chain.generator, boundary, chain.rates, start, pace, BITS), pace


@pytest.mark.parametrize("seed", range(6))
def test_the_contour_agrees_with_the_sum(seed):
    rng = random.Random(seed)
    rates = [[-2, 1, 0, 2], [-1, 2, -3, 2], [0, 1, 1, 0]][seed % 3]
    boundary = random_generator(rng, 4) if seed >= 3 else None
    model, start = Markov(random_generator(rng, 4), rates, boundary_generator=boundary), seed % 4
    contour, pace = contour_of(model, start)
    t = 90 / pace
    targets = ("above", None, t / 5), ("within", 1, t / 5), ("state", 2), ("mean", 3)
    for target in (Target(*target) for target in targets):
        found = contour.route(target, t, 10**8)()
        assert found.overlaps(by_sum(model, target, t, start))
        assert found.rad() < 1e-9


@pytest.mark.parametrize("field", ["nodes", "kept"])
def test_a_coarse_rule_widens_the_ball(field):
    model, target, t = OnOff(1, 3, -1, 3), Target("above", None, Fraction(2)), Fraction(40)
    contour, _ = contour_of(model)
    with working_precision(200):
        rule = contour.rule(target, t)
    coarse = rule._replace(kept=12) if field == "kept" else rule._replace(nodes=130, kept=60)
    found, right = contour.integral(target, t, coarse), by_sum(model, target, t)
    assert found.contains(right)
    assert not found.mid().overlaps(right)


def test_a_faulty_trial_widens_the_ball(monkeypatch):
    model, target, t = OnOff(1, 3, -1, 3), Target("mean", None), Fraction(40)
    newton = transform._newton

    def faulty(blocks, guess):
        trial = newton(blocks, guess)
        return trial if trial[0, 0].imag.is_zero() else trial * (1 - 1e-9)

    monkeypatch.setattr(transform, "_newton", faulty)
    found, right = contour_of(model)[0].route(target, t, 10**8)(), by_sum(model, target, t)
    assert found.contains(right)
    assert not found.mid().overlaps(right)


@pytest.mark.parametrize(
    ("model", "start"),
    [
        (OnOff(1, 5, -3, 1), 1),
        (Markov(FOUR_STATES, [-9, 1, 0, 2]), 3),
        (Markov(FOUR_STATES, [-1, -1, 0, -2]), 3),
        (MM1(1, 9, 2, 1), 0),
        (MM1(1, 4, 1, 2), 0),
        (InfiniteBirthDeath([1, 2, 1], [9, 5, 7], -2, 1), 0),
    ],
    ids=str,
)
def test_the_distance_from_the_stationary_law_is_bounded(model, start):
    law = model._transient_law(BITS)
    chain = law._started_in(start)
    settling = law._settling(chain)
    targets = [
        Target("state", 1),
        *[Target("within", None), Target("mean", None)] * (chain.top > 0),
    ]
    for t in (Fraction(1, 10), Fraction(2), Fraction(8)):
        for target in targets:
            limit = ball(law.stationary(target.in_the_long_run()))
            bound = (settling.of_mean if target.kind == "mean" else settling.of_probability)(t)
            assert abs(by_sum(model, target, t, start) - limit) < bound
    assert settling.of_probability(Fraction(400)) < 1e-20


def test_a_settled_value_counts_its_distance(monkeypatch):
    monkeypatch.setattr("symfluid.enclosure.transient.law._GUARD_BITS", 100)
    model, t, target = OnOff(1, 5, -3, 1), Fraction(7), Target("within", None)
    law = model._transient_law(2)
    law.stationary = partial(model._in_the_long_run, 100)
    found, right = law._settled(law._started_in(0), target, t), by_sum(model, target, t)
    assert found.contains(right)
    assert not found.mid().overlaps(right)


def test_stable_models_are_answered_at_any_time():
    with mpmath.workdps(40):
        tail = mpmath.nstr(mpmath.exp(-50) * 3 / 4, 30, strip_zeros=False)
    assert str(OnOff(1, 3, -1, 2).tail(100, t="1e9", digits=30)) == tail
    assert str(MM1(2, 5, 2, 1).mean(t="1e9000")) == "1.33333333333333"
    assert OnOff(1, 3, -1, 2).mean(t="1e9").exact is None


def test_a_tie_at_a_huge_time_is_decided_by_the_side_of_the_limit():
    assert str(OnOff(1, 3, -1, 2).empty(t="1e9", digits=1)) == "0.3"
    assert OnOff(1, 3, -1, 2).empty(t="1e9", start=1, digits=1).undecided


def test_a_tail_too_far_out_to_have_settled_is_refused():
    with pytest.raises(LimitError, match="transient work"):
        MM1(2, 5, 2, 1).tail("5e8", t="1e9")


def test_a_long_horizon_at_zero_drift_follows_the_central_limit():
    """The mean of a reflected Brownian motion is σ·√(2t/π), and here σ² = 3/2."""
    mean = OnOff(1, 3, -1, 3).mean(t=40_000)
    assert abs(float(mean) - (3 * 40_000 / mpmath.pi) ** 0.5) < 1

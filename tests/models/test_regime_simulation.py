"""Simulations written from the description of the models, sharing nothing with the kernels.

Each path is looked at in the events of a Poisson clock, which see the stationary law.
"""

import math
import random
from statistics import fmean

import pytest

from symfluid import Markov, MultiRegime
from tests.regime_cases import HIGH, LOW

TICKS, CLOCK = 60_000, 9


def jumped(rng, generator, state):
    weights = [rate + CLOCK * (j == state) for j, rate in enumerate(generator[state])]
    return rng.choices(range(len(weights)), weights)[0]


def moved(borders, rates, state, level, span):
    """The level after `span` in one state. `borders` are 0, the thresholds and B."""
    while span > 0:
        k = sum(border < level for border in borders[1:])
        rate = rates[k][state]
        if rate > 0 and level == borders[k + 1]:
            k += 1
            rate = max(rates[k][state], 0) if k < len(rates) else 0
        if rate == 0 or (rate < 0 and level == 0):
            break
        target = borders[k + (rate > 0)]
        needed = (target - level) / rate
        level, span = (target if needed <= span else level + rate * span), span - needed
    return level


def assert_matches(model, path, levels):
    for x in levels:
        for j in range(3):
            share = fmean(state == j and level <= x for state, level in path)
            assert share == pytest.approx(float(model.joint(j, x)), abs=0.015)
    transform = fmean(math.exp(-3 * level) for _, level in path)
    assert transform == pytest.approx(float(model.laplace(3)), abs=0.025)


AT_FULL = [[-1, 1, 0], [0, -1, 1], [8, 0, -8]]


@pytest.mark.parametrize(
    ("thresholds", "generators", "rates"),
    [
        ([0.5, 1], [LOW, HIGH, LOW], [[-1, 2, 3], [-1, -1, 3], [-2, 2, 1]]),
        ([1], [HIGH, LOW], [[-1, 0, 4], [-1, 3, 1]]),
        ([], [LOW], [[-2, 1, 2]]),
    ],
    ids=["holding and repelling", "zero rate", "full generator alone"],
)
def test_thresholds_and_a_full_generator(thresholds, generators, rates):
    rng, borders = random.Random(1), [0, *thresholds, 1.5]
    state, level, path = 0, 0.0, []
    for _ in range(TICKS):
        level = moved(borders, rates, state, level, rng.expovariate(CLOCK))
        path.append((state, level))
        regime = sum(threshold < level for threshold in thresholds)
        state = jumped(rng, AT_FULL if level == 1.5 else generators[regime], state)
    if thresholds:
        model = MultiRegime(thresholds, generators, rates, B=1.5, full_generator=AT_FULL)
    else:
        model = Markov(*generators, *rates, B=1.5, full_generator=AT_FULL)
    assert_matches(model, path, [0, 0.499, 0.5, 0.999, 1, 1.499, 1.5])


def test_noise():
    """Given its end, the least value of a Brownian path has a known law, so no step is needed."""
    rng, rates, variances = random.Random(1), [-4, -1, 2], [1, 0, 2]
    state, level, path = 0, 0.0, []
    for _ in range(TICKS):
        span = rng.expovariate(CLOCK)
        spread = variances[state] * span
        change = rng.gauss(rates[state] * span, math.sqrt(spread))
        least = (change - math.sqrt(change**2 + 2 * spread * rng.expovariate(1))) / 2
        level = max(level + change, change - least)
        path.append((state, level))
        state = jumped(rng, LOW, state)
    assert_matches(Markov(LOW, rates, variances=variances), path, [0, 0.1, 0.5, 2])

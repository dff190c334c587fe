"""Seeded simulations confirm what the busy period and the passage measures mean."""

import math
import random
import statistics

from symfluid import MM1, Markov
from tests.finite_cases import FOUR_STATES

RUNS = 5_000
WHILE_EMPTY = [[-6, 0, 1, 5], [2, -3, 1, 0], [1, 3, -4, 0], [3, 0, 1, -4]]
RATES, CAPACITY = [-3, 1, 0, 3], 1.5
MODEL = Markov(FOUR_STATES, RATES, boundary_generator=WHILE_EMPTY, B=CAPACITY)


def finite_moves(state, is_empty):
    row = (WHILE_EMPTY if is_empty else FOUR_STATES)[state]
    return {j: rate for j, rate in enumerate(row) if rate > 0}


def queue_moves(state, _):
    return {state + 1: 1} | ({state - 1: 4} if state else {})


def jump(rng, moves):
    return rng.choices(list(moves), list(moves.values()))[0]


def run_to(targets, rng, state, level, moves=finite_moves, rate=RATES.__getitem__):
    """The time at which the level next reaches a target, the target, and the state then."""
    time = 0
    while True:
        speed = rate(state)
        ahead = moves(state, level == 0 and speed <= 0)
        stay = rng.expovariate(sum(ahead.values()))
        end = 0 if speed < 0 else CAPACITY
        for stop in sorted({*targets, end}, reverse=speed < 0):
            if speed and 0 < (wait := (stop - level) / speed) <= stay:
                time, level = time + wait, stop
                if stop in targets:
                    return time, stop, state
                break
        else:
            time, level = time + stay, min(max(level + speed * stay, 0), CAPACITY)
            state = jump(rng, ahead)


def busy_periods(rng, moves=finite_moves, rate=RATES.__getitem__):
    state = 0
    for _ in range(RUNS):
        while rate(state) <= 0:
            state = jump(rng, moves(state, True))
        time, _, state = run_to([0], rng, state, 0, moves, rate)
        yield time


def assert_mean(value, samples):
    samples = list(map(float, samples))
    error = statistics.stdev(samples) / math.sqrt(len(samples))
    assert abs(statistics.fmean(samples) - float(value)) < 4 * error < 0.2 * float(value)


def test_the_busy_period_of_a_finite_buffer():
    times = list(busy_periods(random.Random(1)))
    assert_mean(MODEL.busy_moment(1), times)
    assert_mean(MODEL.busy_moment(2), (time**2 for time in times))
    assert_mean(MODEL.busy_laplace(2), (math.exp(-2 * time) for time in times))
    assert_mean(MODEL.busy_tail(2.5, digits=4), (time > 2.5 for time in times))


def test_the_busy_period_of_mm1_with_a_capacity():
    model = MM1(lam=1, mu=4, r=5, c=1, B=CAPACITY)
    times = list(busy_periods(random.Random(2), queue_moves, lambda state: 4 if state else -1))
    assert_mean(model.busy_moment(1), times)
    assert_mean(model.busy_laplace(1), (math.exp(-time) for time in times))


def test_passages():
    rng = random.Random(3)
    rising = [run_to([1], rng, 2, 0)[0] for _ in range(RUNS)]
    assert_mean(MODEL.passage_mean(1, 2, 0), rising)
    falling = [run_to([0.5], rng, 1, 1.25)[0] for _ in range(RUNS)]
    assert_mean(MODEL.passage_laplace(0.5, 1, 1.25, s=1), (math.exp(-time) for time in falling))
    ends = [run_to([0, 1.25], rng, 2, 0.5)[1] for _ in range(RUNS)]
    assert_mean(MODEL.hit_probability(1.25, 2, 0.5), (end > 0 for end in ends))

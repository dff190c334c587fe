"""Event simulations, written from the models' descriptions and sharing nothing with the kernels."""

import random
from collections import Counter, deque

import pytest

from symfluid import Markov
from tests.finite_cases import FOUR_STATES, SLIDES, energy

EVENTS = 80_000


def jumps(generator, state):
    return [(rate, target) for target, rate in enumerate(generator[state]) if target != state]


def next_event(rng, moves):
    rates, targets = zip(*moves, strict=True)
    return rng.expovariate(sum(rates)), rng.choices(targets, rates)[0]


def energy_moves(given, phase, customers, stage):
    moves = [(rate, (k, customers, stage)) for rate, k in jumps(given["generator"], phase)]
    if customers < given["N"]:
        moves.append((given["lam"], (phase, customers + 1, stage)))
    if stage is not None:
        moves += [(rate, (phase, customers, v)) for rate, v in jumps(given["A"], stage)]
        moves.append((-sum(given["A"][stage]), (phase, customers, None)))
    elif customers:
        moves.append((given["mu"], (phase, customers - 1, None)))
    return moves


@pytest.mark.parametrize("changes", [{"d": 5}, {"inflow": [3, 0, 0], "d": 3, "N": 3, "lam": 6}])
def test_the_energy_model(changes):
    given, rng, totals = SLIDES | changes, random.Random(1), Counter()
    state, level = (0, 0, None), 0.0
    for _ in range(EVENTS):
        phase, customers, stage = state
        rate = given["inflow"][phase] - given["d"] * (stage is None and customers > 0)
        span, state = next_event(rng, energy_moves(given, *state))
        if runs_dry := level + rate * span < 0:
            span, state = level / -rate, (phase, customers, rng.choices([0, 1], given["alpha"])[0])
        totals["time"] += span
        totals["area"] += (level + rate * span / 2) * span
        totals["idle"] += span * (customers == 0)
        totals["vacation"] += span * (stage is not None)
        totals["empty"] += span * (level == rate == 0)
        totals["cycles"] += runs_dry
        totals["starts"] += runs_dry and (phase, customers) == (2, given["N"])
        level = 0.0 if runs_dry else level + rate * span
    model, time = energy(**changes), totals["time"]
    for value, simulated in [
        (model.mean(), totals["area"] / time),
        (model.queue_length(0), totals["idle"] / time),
        (model.vacation(), totals["vacation"] / time),
        (model.empty(), totals["empty"] / time),
        (model.vacation_start()[2][-1], totals["starts"] / totals["cycles"]),
        (model.cycle_time(), time / totals["cycles"]),
    ]:
        assert float(value) == pytest.approx(simulated, rel=0.06)


def test_a_finite_buffer_with_a_boundary_generator_and_its_delays():
    inflow, outflow, capacity = [0, 4, 1, 5], [3, 1, 1, 0], 2
    boundary = [[-9, 1, 7, 1], [2, -3, 1, 0], [1, 0, -1.5, 0.5], [3, 0, 1, -4]]
    rng, totals, marked, delays = random.Random(2), Counter(), deque(), []
    state, level, next_mark = 0, 0.0, 0.5
    for _ in range(EVENTS):
        rate = inflow[state] - outflow[state]
        empty, full = level == 0 and rate <= 0, level == capacity and rate >= 0
        span, target = next_event(rng, jumps(boundary if empty else FOUR_STATES, state))
        entering = outflow[state] if full else inflow[state]
        leaving = inflow[state] if empty else outflow[state]
        end = level + (entering - leaving) * span
        if not 0 <= end <= capacity:
            end = min(max(end, 0), capacity)
            span, target = (end - level) / rate, state
        # One drop is marked in each unit of fluid, and leaves when as much has left as came before.
        while next_mark < totals["in"] + entering * span:
            marked.append((next_mark, totals["time"] + (next_mark - totals["in"]) / entering))
            next_mark += 1
        while marked and marked[0][0] < totals["out"] + leaving * span:
            mark, arrival = marked.popleft()
            delays.append(totals["time"] + (mark - totals["out"]) / leaving - arrival)
        amounts = {"time": 1, "in": entering, "out": leaving, "empty": empty, "full": full}
        amounts |= {"lost": inflow[state] - entering, "area": (level + end) / 2}
        for name, amount in amounts.items():
            totals[name] += amount * span
        state, level = target, end
    model, time = Markov(FOUR_STATES, None, inflow, outflow, boundary, capacity), totals["time"]
    for value, simulated in [
        (model.empty(), totals["empty"] / time),
        (model.overflow(), totals["full"] / time),
        (model.loss_rate(), totals["lost"] / time),
        (model.mean(), totals["area"] / time),
        (model.delay_tail(1), sum(delay > 1 for delay in delays) / len(delays)),
        (model.delay_moment(2), sum(delay**2 for delay in delays) / len(delays)),
    ]:
        assert float(value) == pytest.approx(simulated, rel=0.04)

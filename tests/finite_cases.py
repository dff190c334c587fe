"""Finite-chain models that several test modules share."""

from fractions import Fraction

import mpmath

from symfluid import BirthDeath, EnergyQueue, InputError, Markov
from symfluid.models.cross_check import cross_check

FOUR_STATES = [[-3, 1, 1, 1], [2, -3, 1, 0], [1, 1, -4, 2], [3, 0, 1, -4]]
# A boundary generator for them.
WHILE_EMPTY = [[-3, 1, 1, 1], [0, -5, 1, 4], [0, 2, -2, 0], [3, 0, 1, -4]]
SLIDES = {
    "generator": [[-8, 4, 4], [3, -12, 9], [2, 0, -2]],
    "inflow": [3, 2, 1],
    "d": 4,
    "lam": 2,
    "mu": 3,
    "N": 2,
    "alpha": [0.2, 0.8],
    "A": [[-2, 1], [0, -3]],
}


def energy(**changes):
    return EnergyQueue(**SLIDES | changes)


def multiplexer(sources, link, B=None):
    birth = [Fraction(2, 5) * (sources - j) for j in range(sources)]
    rates = [j - Fraction(link) for j in range(sources + 1)]
    return BirthDeath(birth, range(1, sources + 1), rates, B)


def random_generator(rng, size, *, irreducible=True, decades=0):
    rows = [[rng.choice([0, 0, 1, 2, Fraction(1, 2)]) for _ in range(size)] for _ in range(size)]
    for i, row in enumerate(rows):
        row[(i + 1) % size] += irreducible
        row[:] = [rate * Fraction(10) ** rng.randint(-decades, decades) for rate in row]
        row[i] -= sum(row)
    return rows


def random_markov(rng, *, decades=0):
    """A model with a stationary law, often with zero rates, a capacity or a boundary generator."""
    while True:
        size = rng.randint(2, 5)
        boundary = random_generator(rng, size, irreducible=rng.random() < 0.5)
        try:
            model = Markov(
                random_generator(rng, size, decades=decades),
                inflow=[rng.randint(0, 4) for _ in range(size)],
                outflow=rng.choice([2, [rng.randint(0, 4) for _ in range(size)]]),
                boundary_generator=rng.choice([None, boundary]),
                B=rng.choice([None, 2, Fraction(1, 3)]),
            )
            model.delay_moment(0)
        except InputError:
            continue
        if max(model._chain().rates) > 0:
            return model


def random_energy(rng):
    while True:
        phases = rng.randint(1, 2)
        alpha, stages = rng.choice(
            [([1], [[-2]]), ([1, 0], [[-0.2, 0.2], [0, -0.2]]), ([0, 1], [[-1, 1], [0, -2]])]
        )
        inflow = [rng.choice([0, 1, 3]) for _ in range(phases)]
        rates = rng.choice([3, 5]), rng.randint(1, 4), rng.randint(1, 2), rng.randint(1, 2)
        model = EnergyQueue(random_generator(rng, phases), inflow, *rates, alpha, stages)
        if model._system.drift < 0 and any(inflow):
            return model


def assert_engines_agree(model, measure, digits=20, **arguments):
    query = model._query(measure, arguments)
    cross_check(model, query, model._certify(query, digits))


def assert_close(left, right, digits=25):
    """Call it inside `mpmath.workdps`."""
    left, right = mpmath.mpf(left), mpmath.mpf(right)
    assert abs(left - right) <= abs(right) * mpmath.mpf(10) ** -digits

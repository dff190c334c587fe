"""The linear-cost sums against the double sums as the paper writes them."""

from fractions import Fraction
from math import factorial

import mpmath
import pytest

from symfluid.series.estimate import interval_context, real
from symfluid.series.one_drain.ballot import BallotSeries, queue_transition
from symfluid.series.one_drain.poisson import Majorant, poisson_mixture

LAM, MU, R, C = map(Fraction, (1, 5, 2, 1))


def double_sum(j, mean, factor):
    p, q = LAM / (LAM + MU), MU / (LAM + MU)
    total = sum(
        Fraction(mean**n * (n - 2 * k + 1), factorial(k) * factorial(n - k + 1))
        * p**k
        * q ** (n - k)
        * factor(n - 2 * k - j + 1)
        for n in range(j, 90)
        for k in range((n - j) // 2 + 1)
    )
    return real(mpmath.mp, (p / q) ** j * total) * mpmath.exp(-mean)


def assert_tight_around(interval, expected):
    low, high = map(mpmath.mp.make_mpf, interval._mpi_)
    assert low <= expected <= high < low * (1 + mpmath.mpf(10) ** -33)


@pytest.mark.parametrize("j", [0, 1, 2, 7])
def test_series_17_and_18(j):
    iv, rho = interval_context(40), LAM * R / (MU * C)
    with mpmath.workdps(70):
        assert_tight_around(
            BallotSeries(iv, LAM, MU, R, C).state(j, Fraction(1)),
            double_sum(j, 6, lambda power: (1 - rho**power) / (1 - rho)),
        )
        assert_tight_around(queue_transition(iv, LAM, MU, j, Fraction(1)), double_sum(j, 6, bool))


def test_series_18_is_the_queues_transition_law():
    size = 26
    with mpmath.workdps(30):
        generator = mpmath.zeros(size)
        for state in range(size - 1):
            generator[state, state + 1], generator[state + 1, state] = 1, 5
            generator[state, state] -= 1
            generator[state + 1, state + 1] -= 5
        interval = queue_transition(interval_context(30), LAM, MU, 2, Fraction(1, 2))
        assert abs(mpmath.mp.make_mpf(interval._mpi_[0]) - mpmath.expm(generator / 2)[0, 2]) < 1e-25


@pytest.mark.parametrize("terms", [1, 5, 8, 20])
def test_a_series_cut_early_still_holds_its_sum(terms):
    iv = interval_context(30)
    coefficients = ((n + 1) * 2**n for n in range(99))
    interval = poisson_mixture(iv, Fraction(3), coefficients, Majorant(Fraction(2), 1), terms)
    assert 7 * iv.exp(3) in interval

import random
from fractions import Fraction
from types import SimpleNamespace

import mpmath
import pytest
from flint import arb, arb_mat

from symfluid import LimitError, Markov
from symfluid.core.balls import ball, working_precision
from symfluid.enclosure.finite import delay_tails, outflow_average
from symfluid.enclosure.finite.delay_moments import varying_moment
from symfluid.enclosure.finite.matrices import identity
from tests.finite_cases import FOUR_STATES, assert_close, energy, random_markov

FLOWS = {"inflow": [0, 3, 1, 2], "outflow": [4, 1, 0, 2]}


@pytest.mark.parametrize("seed", range(15))
def test_the_general_moments_obey_littles_law(seed):
    model = random_markov(random.Random(seed))
    with working_precision(120):
        law = model._law(120)
        waiting = varying_moment(law._delay.arrivals, 1)
        assert waiting.overlaps(ball(law.mean()))
        assert waiting.rel_accuracy_bits() > 60


@pytest.mark.parametrize("B", [None, 2])
def test_a_nearly_constant_outflow_gives_nearly_the_constant_one(B):
    nearly = [2, 2, 2 + Fraction(1, 10**30), 2]
    steady, varying = (
        Markov(FOUR_STATES, inflow=[0, 3, 1, 4], outflow=c, B=B) for c in (2, nearly)
    )
    for measure, at in [("delay_tail", "0.3"), ("delay_cdf", "1e-9"), ("delay_moment", 3)]:
        assert getattr(steady, measure)(at, digits=20) == getattr(varying, measure)(at, digits=20)


def test_a_huge_buffer_gives_the_delays_of_an_infinite_one():
    huge, infinite = (Markov(FOUR_STATES, **FLOWS, B=B) for B in (10**4, None))
    assert huge.delay_tail([1, 3]) == infinite.delay_tail([1, 3])
    assert huge.delay_moment(4) == infinite.delay_moment(4)


def test_the_series_and_the_squaring_agree(monkeypatch):
    squared = Markov(FOUR_STATES, **FLOWS).delay_tail(20, digits=30)
    monkeypatch.setattr(outflow_average, "MAX_PAIRS", 0)
    assert Markov(FOUR_STATES, **FLOWS).delay_tail(20, digits=30) == squared
    with pytest.raises(LimitError, match="shorter delay"):
        Markov(FOUR_STATES, **FLOWS).delay_tail("1e12")


def test_the_tail_integrates_to_the_moments():
    model = energy(generator=[[0]], inflow=[1], N=1)
    with mpmath.workdps(15):
        second = mpmath.quad(
            lambda t: 2 * t * mpmath.mpf(model.delay_tail(t)), [0, 4, 60], maxdegree=4
        )
        assert_close(second, model.delay_moment(2), digits=8)


def test_a_finite_buffer_bounds_the_delay():
    model = Markov([[-1, 1], [3, -3]], inflow=[0, 5], outflow=[2, 1], B=3)
    assert model.delay_tail(3).exact == 0
    assert float(model.delay_tail("2.999999")) > 1e-6  # the drops that see only the slow outflow
    full = Markov([[-1, 1], [3, -3]], inflow=[2, 5], outflow=[2, 1], B=3)
    assert full.delay_cdf("1.49").exact == 0
    with mpmath.workdps(30):  # 6/7 of the drops enter in state 0, which must last for 3/2
        assert_close(full.delay_cdf("1.5", digits=30), 6 * mpmath.exp(-1.5) / 7)


def test_a_long_delay_in_a_finite_buffer_is_refused_at_once():
    with pytest.raises(LimitError, match="shorter delay"):
        Markov(FOUR_STATES, **FLOWS, B=2).delay_tail("1e12")


def test_a_tiny_tail_in_a_finite_buffer_keeps_its_digits():
    flows = {"generator": [[-1, 1], [3, -3]], "inflow": [0, "1.0001"], "outflow": [2, 1]}
    tail = Markov(**flows, B=2).delay_tail(1)  # the level 2 is e^−30000 times as rare as 1
    assert tail == Markov(**flows).delay_tail(1)
    assert str(tail).endswith("e-13030")


def test_a_tiny_cdf_in_an_overloaded_buffer_keeps_its_digits():
    steady, varying = (
        Markov([[-1, 1], [3, -3]], inflow=[0, 9], outflow=c, B=10**6)
        for c in (1, [1, 1 + Fraction(1, 10**30)])
    )
    assert varying.delay_cdf(2) == steady.delay_cdf(2)
    assert varying.delay_cdf(2).upper < mpmath.mpf("1e-100000")


@pytest.mark.parametrize("t", ["0.2", "0.5", 1, 2, 3])
def test_the_cdf_and_the_tail_add_up_in_a_finite_buffer(t):
    model = Markov(FOUR_STATES, **FLOWS, B=2)
    assert float(model.delay_cdf(t)) + float(model.delay_tail(t)) == pytest.approx(1, abs=1e-15)


@pytest.mark.parametrize("inflow", [[0, 3, 1, 2], [1, 9, 6, 2], [5, 0, 1, 1]], ids=str)
def test_the_recurrence_and_the_averages_of_the_modes_agree(inflow, monkeypatch):
    def values(is_long):
        monkeypatch.setattr(delay_tails.BoundedTail, "_is_long", lambda *_: is_long)
        model = Markov(FOUR_STATES, inflow=inflow, outflow=[4, 1, 2, 2], B=5)
        return [str(measure(1, digits=25)) for measure in (model.delay_tail, model.delay_cdf)]

    assert values(True) == values(False)


def test_a_long_delay_in_a_large_buffer_is_nearly_that_of_an_infinite_one():
    flows = {"generator": [[-1, 1], [3, -3]], "inflow": [0, 3], "outflow": [2, 1]}
    assert Markov(**flows, B=1000).delay_tail(400) == Markov(**flows).delay_tail(400)


def test_merging_states_with_the_same_outflow_to_come_changes_nothing(monkeypatch):
    model = energy()
    chain = outflow_average.outflow_chain(model._system.generator, model._flows()[1])
    assert len(chain.outflow) == 7  # the inflow phase is of no account
    merged = model.delay_tail(2, digits=25)

    def unmerged(generator, outflow):
        return outflow_average.OutflowChain(arb_mat(generator), outflow, identity(len(outflow)))

    monkeypatch.setattr("symfluid.enclosure.finite.delay.outflow_chain", unmerged)
    assert energy().delay_tail(2, digits=25) == merged


def test_the_series_counts_the_terms_that_it_leaves_out(monkeypatch):
    """With K = −1 and one outflow 1, the average is exp(−t). The sum itself keeps 100 bits."""
    monkeypatch.setattr(outflow_average, "ctx", SimpleNamespace(prec=4))
    with working_precision(100):
        chain = outflow_average.OutflowChain(arb_mat([[-2, 2], [3, -3]]), [1, 1], identity(2))
        average = outflow_average.OutflowAverage(arb_mat([[-1]]), arb_mat([[1, 0]]), chain)
        found, exact = average._series(arb_mat([[1]]), arb(15)), arb(-15).exp()
        assert found.contains(exact)
        assert abs(found.mid() / exact - 1) > 1e-4

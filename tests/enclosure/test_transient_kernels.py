"""The bounds and the caches beneath the transient law."""

from fractions import Fraction

import mpmath
import pytest
from flint import arb

from symfluid import MM1, OnOff
from symfluid.core.balls import ball, working_precision
from symfluid.enclosure.transient import poisson
from symfluid.enclosure.transient.bessel import bessel_i_upto
from symfluid.enclosure.transient.birth_death import UniformizedBirthDeath
from symfluid.enclosure.transient.recurrence import Recurrence
from symfluid.enclosure.transient.store import Store
from symfluid.models.chain_sequence import ChainSequence


@pytest.mark.parametrize("mean", ["1/1000", "7", "400"])
@pytest.mark.parametrize("ratio", ["1", "1/2"])
def test_a_truncated_sum_holds_the_whole(mean, ratio):
    mean, ratio = Fraction(mean), Fraction(ratio)

    def partial_sum(steps):
        return poisson.mixture(mean, [ball(ratio**n) for n in range(steps + 1)])

    # Rounding is negligible at this precision, so only the bound on the rest can reach the sum.
    with working_precision(1000):
        total = poisson.truncated(partial_sum, mean, 40, 0, Fraction(1))
        assert total.contains(ball(mean * (ratio - 1)).exp())
        assert total.rel_accuracy_bits() >= 26


@pytest.mark.parametrize("model", [OnOff(1, 3, -1, 2), MM1(1, 2, 3, 1), ChainSequence(0.2, -1, 2)])
def test_a_coarse_law_holds_a_fine_one(model):
    for measure, arguments in [("tail", {"x": 3}), ("joint", {"j": 1, "x": 1}), ("mean", {})]:
        query = model._query(measure, arguments | {"t": 4})
        with working_precision(20):
            coarse = model._enclose(query, 20)
        with working_precision(200):
            assert coarse.contains(model._enclose(query, 200))


@pytest.mark.parametrize(("last", "z"), [(1, "1e-30"), (30, "5"), (300, "9e4"), (20, "1e9")])
def test_bessel_functions(last, z):
    with working_precision(100), mpmath.workdps(50):
        values = bessel_i_upto(last, arb(z))
        for order in (1, last):
            assert values[order - 1].overlaps(arb(str(mpmath.besseli(order, mpmath.mpf(z)))))
            assert values[order - 1].rel_accuracy_bits() > 60


def count_calls(monkeypatch, owner, name):
    calls, method = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a, **k: calls.append(1) or method(*a, **k))
    return calls


def test_a_grid_reuses_the_recurrence(monkeypatch):
    steps = count_calls(monkeypatch, Recurrence, "after")
    OnOff(1, 3, -1, 2).joint(1, 1, t=5)
    alone = len(steps)
    OnOff(1, 3, -1, 2).joint([0, 1], ["0.1", "0.5", 1], t=[1, 2, 3, 4, 5])
    assert len(steps) - alone < 2 * alone
    tables = count_calls(monkeypatch, UniformizedBirthDeath, "_lines")
    MM1(1, 2, 3, 1).joint([0, 1], ["0.5", 1, 2], t=[4, "4.1", "4.2"])
    assert len(tables) <= 2


def test_one_time_keeps_no_rows():
    model = OnOff(1, 3, -1, 2)
    model.tail([1, 2, 3], t=10)
    (law,) = model._laws.values()
    chain = law._started_in(0)
    assert len(chain._walk._kept) == 1
    assert not any(chain._curves.values())


def test_the_store_drops_its_oldest_entries():
    store = Store(budget=10)
    for key, size in [("a", 4), ("b", 4), ("b", 5), ("c", 4)]:
        store.put(key, size, size)
    assert [store.get(key) for key in "abc"] == [None, 5, 4]
    store.put("d", 99, 99)
    assert [store.get(key) for key in "bcd"] == [None, None, 99]

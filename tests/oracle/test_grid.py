import math
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction
from itertools import islice
from multiprocessing import get_context

import numpy as np
import pytest

import symfluid
from symfluid.oracle.grid import Grid
from symfluid.oracle.parallel import ordered_batches, ordered_map

SOURCE = symfluid.OnOff(lam=1, mu=3, r0=-1, r1=2)


def texts(executor):
    rows = symfluid.grid(SOURCE, "tail", r1=[1, 2], x="0:50:0.25", digits=30, executor=executor)
    return [(row.model, row.arguments, str(row.value)) for row in rows]


def test_rows_hold_their_point_and_its_value():
    for row in symfluid.grid("on-off", "tail", lam=1, mu=3, r0=-1, r1=2, x=np.array([0.1, 7])):
        assert (row.model, row.measure) == (SOURCE, "tail")
        assert float(row.value) == pytest.approx(0.75 * math.exp(-row.arguments["x"] / 2), 1e-14)
    assert row.arguments == {"x": 7}


def test_a_vector_is_one_value_and_none_takes_a_parameter_away():
    chain = symfluid.Markov([[-1, 1], [3, -3]], rates=[-1, 1], B=1)
    (row,) = symfluid.grid(chain, "empty", rates=[-1, 2], B=None)
    assert row.value.exact == Fraction(1, 4)


def test_an_empty_sweep_gives_no_rows():
    assert list(symfluid.grid(SOURCE, "tail", x=[])) == []


def test_bad_input_is_refused_at_the_call():
    with pytest.raises(symfluid.LimitError):
        symfluid.grid(SOURCE, "tail", x=range(10**30))
    with pytest.raises(symfluid.UnstableError, match="at r1=3"):
        symfluid.grid(SOURCE, "tail", x=1, r1=[2, 3])
    with pytest.raises(symfluid.InputError, match="lam is given twice"):
        symfluid.grid(symfluid.OnOff, "mean", lam=1, λ=1)


def test_threads_and_fresh_processes_give_the_same_rows():
    with ThreadPoolExecutor(3) as threads, ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert texts(threads) == texts(pool) == texts(None)


def test_a_dask_cluster_gives_the_same_rows():
    from distributed import Client, LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    # Dask serves HTTP even with no dashboard, on every interface unless it is given an address.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, scheduler_kwargs=scheduler, **loopback
        ) as cluster,
        Client(cluster) as client,
    ):
        assert texts(client.get_executor()) == texts(None)


class Counting(Executor):
    items = 0

    def submit(self, function, work, items):
        self.items += len(items)
        future = Future()
        future.set_result(function(work, items))
        return future


def test_the_look_ahead_is_bounded():
    executor = Counting()
    rows = symfluid.grid(SOURCE, "tail", x=range(10**7), executor=executor)
    assert len(list(islice(rows, 10))) == 10
    assert executor.items < 2000
    executor = Counting()
    ahead = [executor.items - done for done, _ in ordered_map(abs, range(200_000), executor)]
    assert max(ahead[100_000:]) <= max(ahead[:100_000]) < 100_000


@pytest.mark.parametrize("executor", [None, Counting()])
@pytest.mark.parametrize("in_source", [False, True])
def test_every_result_before_an_error_arrives(executor, in_source):
    def checked(number):
        if number == 500:
            raise symfluid.InputError("no")
        return number

    work, items = (abs, map(checked, range(900))) if in_source else (checked, range(900))
    arrived = []
    with pytest.raises(symfluid.InputError):
        arrived.extend(result for _, result in ordered_map(work, items, executor))
    assert arrived == list(range(500))


def test_a_grid_can_start_at_any_point():
    values = {"r1": "1,2", "lam": "1/2:1:1/2", "j": "0,1", "x": "0:2,5,7:8"}
    grid = Grid(symfluid.OnOff, "tail,decay_rate,joint", values, SOURCE._values)
    levels = [0, 1, 2, 5, 7, 8]
    queries = [("tail", {"x": x}) for x in levels] + [("decay_rate", {})]
    queries += [("joint", {"j": j, "x": x}) for j in (0, 1) for x in levels]
    expected = [(r1, lam, *query) for r1 in (1, 2) for lam in (0.5, 1) for query in queries]
    for start in range(len(expected) + 1):
        found = [(m.r1, m.lam, q.measure, q.arguments) for m, q in grid.points(start)]
        assert found == expected[start:]


def test_batches_of_quick_items_keep_their_groups_whole():
    def first_of_batch(batch):
        return (batch[0] for _ in batch)

    starts = [start for _, start in ordered_batches(first_of_batch, range(9000), Counting(), 7)]
    assert len(starts) == 9000
    assert {start % 7 for start in starts[100:]} == {0}

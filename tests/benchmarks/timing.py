"""Times two pieces of work side by side."""

import time
from typing import NamedTuple


class Ratio(NamedTuple):
    """One row of the report. `at_most` is the target for seconds / baseline_seconds."""

    work: str
    seconds: float
    baseline: str
    baseline_seconds: float
    at_most: float | None = None
    note: str = ""


def best_time(work, repeats=7, budget=3.0):
    """The least wall time of `work()`, over up to `repeats` runs or about `budget` seconds.

    `work` must build its model afresh, so that no cache flatters the figure.
    """
    times = []
    while len(times) < repeats and sum(times) < budget:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def in_turns(ours, theirs, rounds=12, budget=6.0):
    """The best times of two pieces of work that take turns, so a slow spell hits both alike."""
    start, times = time.perf_counter(), []
    while len(times) < rounds and time.perf_counter() - start < budget:
        times.append([best_time(work, repeats=10, budget=0.05) for work in (ours, theirs)])
    return tuple(map(min, zip(*times, strict=True)))

"""Times two pieces of work side by side."""

import os
import resource
import subprocess
import sys
import time
from functools import partial
from typing import NamedTuple

# SymPy's bytecode was cached when it was installed, so a fair process may cache symfluid's too.
USUAL_ENVIRONMENT = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}


class Ratio(NamedTuple):
    """One row of the report. Work that nothing else does has no baseline."""

    work: str
    seconds: float
    baseline: str = ""
    baseline_seconds: float | None = None
    note: str = ""


def processor_time():
    """Of this process and its finished children. Other work on the machine hardly changes it."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def best_time(work, repeats=7, budget=3.0):
    """The least processor time of `work()`, over up to `repeats` runs or about `budget` seconds.

    `work` must build its model afresh, so that no cache flatters the figure.
    """
    times, began = [], time.perf_counter()
    while not times or (len(times) < repeats and time.perf_counter() - began < budget):
        start = processor_time()
        work()
        times.append(processor_time() - start)
    return min(times)


def process_time(*arguments):
    """Of a fresh Python process with these arguments."""
    command = [sys.executable, *arguments]
    run = partial(subprocess.run, command, check=True, capture_output=True, env=USUAL_ENVIRONMENT)
    run()  # the first run compiles the modules
    return best_time(run, budget=10)


def in_turns(ours, theirs, rounds=12, budget=6.0):
    """The best times of two pieces of work that take turns, so a slow spell hits both alike."""
    start, times = time.perf_counter(), []
    while len(times) < rounds and time.perf_counter() - start < budget:
        times.append([best_time(work, repeats=10, budget=0.05) for work in (ours, theirs)])
    return tuple(map(min, zip(*times, strict=True)))

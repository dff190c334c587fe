"""Two hundred stops in a row, of every kind. Each must leave no process and no draft."""

import itertools
import random
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from tests.benchmarks.timing import Ratio
from tests.cli.stopping import INSIDE_FLINT, MANY_ROWS, STOPS, clean_ending, stopped

RUNS = 200
# Most runs have workers in mid-message, which is where a pool can hang.
WORK = [(MANY_ROWS, 2)] * 7 + [(MANY_ROWS, 1), (INSIDE_FLINT, 1), (INSIDE_FLINT, 2)]


def run() -> Iterator[Ratio]:
    delays, times = random.Random(1), []
    for (command, jobs), stop in itertools.islice(
        itertools.cycle(itertools.product(WORK, STOPS)), RUNS
    ):
        with tempfile.TemporaryDirectory() as folder:
            ending, seconds = stopped(command, stop, jobs, Path(folder), delays.uniform(0, 0.05))
        assert ending == clean_ending(stop), (len(times), stop, jobs, ending)
        times.append(seconds)
    note = f"all {RUNS} clean; median {statistics.median(times):.2f} s"
    yield Ratio(f"the slowest of {RUNS} stops", max(times), note=note)

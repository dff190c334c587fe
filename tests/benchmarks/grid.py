"""Large grids as whole processes: time that grows linearly, and memory that does not grow."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from tests.benchmarks.timing import Ratio, processor_time

FEW, MANY = 5_000, 50_000
GRADED = 20_000
ROUNDS = 3
TAILS = ["eval", "mm1", "tail", "lam=2", "mu=5", "r=2", "c=1"]
# Linux counts a parent's peak memory as its child's, so a small process stands in between.
LAUNCHER = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def measured(*arguments):
    """The processor time, peak megabytes and elapsed time of a command that writes a file."""
    command = [sys.executable, "-c", LAUNCHER, sys.executable, "-m", "symfluid", *arguments]
    start, used = time.perf_counter(), processor_time()
    peak = int(subprocess.run(command, capture_output=True, check=True).stdout)
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    return processor_time() - used, megabytes, time.perf_counter() - start


def scaling(work, few, many):
    note = f"peak memory {many[1]:.0f} MB against {few[1]:.0f} MB"
    return Ratio(f"{work}, {MANY:,} rows", many[0], f"{FEW:,} rows", few[0], note)


def tails(rows):
    return [*TAILS, f"x={100 / rows}:100:{100 / rows}"]


def grading(table):
    """The two commands take turns, so that a slow spell of the machine hits both alike."""
    commands = [*tails(GRADED), "-o", table], ["compare", table, "-o", os.devnull]
    rounds = [[measured(*command)[0] for command in commands] for _ in range(ROUNDS)]
    writing, reading = map(min, zip(*rounds, strict=True))
    return Ratio(f"`compare`, {GRADED:,} rows", reading, "their `eval`", writing)


def run() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as folder:
        tables = {rows: Path(folder, f"{rows}.csv") for rows in (FEW, MANY)}

        def evaluations(*options):
            return [measured(*tails(rows), "-o", file, *options) for rows, file in tables.items()]

        alone, shared = evaluations(), evaluations("--jobs", "2")
        yield scaling("`eval`", *alone)
        work = f"`eval --jobs 2`, {MANY:,} rows"
        yield Ratio(f"{work}, all processes together", shared[1][0], "one job", alone[1][0])
        yield Ratio(f"{work}, elapsed", shared[1][2], "one job", alone[1][2])
        grades = [measured("compare", table, "-o", os.devnull) for table in tables.values()]
        yield scaling("`compare`", *grades)
        yield Ratio(f"`compare`, {MANY:,} rows", grades[1][0], "their `eval`", alone[1][0])
        yield grading(Path(folder, "graded.csv"))

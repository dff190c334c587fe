"""Large grids as whole processes: time that grows linearly, and memory that does not grow."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from tests.benchmarks.timing import Ratio

FEW, MANY = 10_000, 100_000
TAILS = ["eval", "mm1", "tail", "lam=2", "mu=5", "r=2", "c=1"]
# Linux counts a parent's peak memory as its child's, so a small process stands in between.
LAUNCHER = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def measured(*arguments):
    """The seconds and the peak megabytes of one command, which must write to a file."""
    command = [sys.executable, "-c", LAUNCHER, sys.executable, "-m", "symfluid", *arguments]
    start = time.perf_counter()
    peak = int(subprocess.run(command, capture_output=True, check=True).stdout)
    return time.perf_counter() - start, peak / (2**20 if sys.platform == "darwin" else 2**10)


def scaling(work, few, many):
    note = f"peak memory {many[1]:.0f} MB against {few[1]:.0f} MB"
    return Ratio(f"{work}, {MANY:,} rows", many[0], f"{FEW:,} rows", few[0], 12, note)


def run() -> Iterator[Ratio]:
    with tempfile.TemporaryDirectory() as folder:
        tables = {rows: Path(folder, f"{rows}.csv") for rows in (FEW, MANY)}

        def evaluations(*options):
            return [
                measured(*TAILS, f"x={100 / rows}:100:{100 / rows}", "-o", table, *options)
                for rows, table in tables.items()
            ]

        alone, shared = evaluations(), evaluations("--jobs", "2")
        yield scaling("`eval`", *alone)
        yield scaling("`eval --jobs 2`", *shared)
        yield Ratio(f"`eval --jobs 2`, {MANY:,} rows", shared[1][0], "one job", alone[1][0], 0.8)
        grades = [measured("compare", table, "-o", os.devnull) for table in tables.values()]
        yield scaling("`compare`", *grades)

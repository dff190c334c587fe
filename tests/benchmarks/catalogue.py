"""The whole catalogue, in a fresh process, against its budget of a minute."""

import subprocess
import sys
from collections.abc import Iterator

from tests.benchmarks.timing import Ratio, best_time


def _prove():
    subprocess.run([sys.executable, "-m", "symfluid", "prove"], check=True, capture_output=True)


def run() -> Iterator[Ratio]:
    yield Ratio("symfluid prove, every claim", best_time(_prove), "one minute", 60.0, at_most=1.0)

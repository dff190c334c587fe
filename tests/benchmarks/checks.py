"""The main job and a user's series, each in a fresh process, against a budget of ten seconds."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from tests.benchmarks.timing import Ratio, best_time

_SERIES = Path(__file__).parents[2] / "docs/examples/formulas/right/mm1-ballot-series.toml"
_CHECKS = {
    "check mm1 at 50 digits": ["mm1", "lam=2", "mu=5", "r=2", "c=1", "--digits", "50"],
    "check (17) as printed, all parameters free": [str(_SERIES)],
}


def run() -> Iterator[Ratio]:
    for name, words in _CHECKS.items():
        command = [sys.executable, "-m", "symfluid", "check", *words]
        seconds = best_time(partial(subprocess.run, command, check=True, capture_output=True))
        yield Ratio(name, seconds, "ten seconds", 10.0, at_most=1.0)
